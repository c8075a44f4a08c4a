//! Turns signals into exit statuses.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Status, terminal};
use crate::platform;
use crate::workspace::discard_staged_files;

const INTERRUPTED: i32 = 130;

static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);

fn leave(words: &str, status: i32) {
    discard_staged_files(|| {
        terminal::tell(words);
        platform::exit_now(status)
    });
}

/// Ends the process after an allocation of `size` bytes has failed. Nothing here allocates.
pub fn leave_for_lack_of_memory(size: usize) {
    // The files and the message belong to the parent, which says that its child has failed.
    if platform::is_child() {
        platform::exit_now(Status::BadInput as i32);
    }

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

/// Whether the process is the `dommage` program, and not a host of the library.
pub fn owns_process() -> bool {
    OWNS_PROCESS.load(Ordering::Relaxed)
}

/// Marks the process as the `dommage` program, and sets how it takes signals.
pub fn guard() {
    OWNS_PROCESS.store(true, Ordering::Relaxed);
    // Without the handler an interruption only leaves hidden temporary files behind.
    let _ = ctrlc::set_handler(|| leave("interrupted; no unfinished output is kept", INTERRUPTED));
    platform::ignore_file_size_signal();
}
