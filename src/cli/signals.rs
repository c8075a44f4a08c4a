//! Turns signals into exit statuses.

use std::io::Write;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::{Status, terminal};
use crate::io::hdf5::watch;
use crate::platform::{self, Watchers};
use crate::workspace::discard_staged_files;

const INTERRUPTED: i32 = 130;
/// libhdf5 may compute for this many seconds on one object.
const PATIENCE: u32 = 30;

fn leave(words: &str, status: i32) {
    discard_staged_files(|| {
        terminal::tell(words);
        platform::exit_now(status)
    });
}

/// Nothing here allocates.
pub fn leave_for_lack_of_memory(size: usize) {
    let mut buffer = [0; 256];
    let mut words = std::io::Cursor::new(&mut buffer[..]);
    let _ = write!(
        words,
        "error: out of memory, when asking for {} MB more; a lower --memory or fewer --threads \
         need less",
        size.div_ceil(1 << 20)
    );
    let length = words.position() as usize;
    leave(
        str::from_utf8(&buffer[..length]).unwrap_or_default(),
        Status::BadInput as i32,
    );
}

fn leave_if_reading() {
    // SAFETY: this is called only on a crash, or when the reading is stuck.
    if let Some(words) = unsafe { watch::last_words() } {
        leave(words, Status::BadInput as i32);
    }
}

fn on_busy_second() {
    static STEPS_BEFORE: AtomicU64 = AtomicU64::new(0);
    static SECONDS_STUCK: AtomicU32 = AtomicU32::new(0);
    let steps = watch::steps();
    if STEPS_BEFORE.swap(steps, Ordering::Relaxed) != steps {
        SECONDS_STUCK.store(0, Ordering::Relaxed);
    } else if SECONDS_STUCK.fetch_add(1, Ordering::Relaxed) == PATIENCE {
        leave_if_reading();
    }
}

pub fn guard() {
    // Without the handler an interruption only leaves hidden temporary files behind.
    let _ = ctrlc::set_handler(|| leave("interrupted; no unfinished output is kept", INTERRUPTED));
    platform::guard_process(Watchers {
        on_crash: leave_if_reading,
        on_busy_second,
    });
}
