//! Turns signals into exit statuses.

use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use libc::c_int;

use super::{Status, terminal};
use crate::io::hdf5::watch;
use crate::workspace::discard_staged_files;

const INTERRUPTED: c_int = 130;
const CRASHES: [c_int; 5] = [
    libc::SIGSEGV,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGABRT,
];
/// libhdf5 may compute for this many seconds on one object.
const PATIENCE: u32 = 30;

/// What each of [`CRASHES`] did before, which is how Rust reports an overflow of its stack.
static FORMER_ACTIONS: OnceLock<[libc::sigaction; CRASHES.len()]> = OnceLock::new();

fn leave(words: &str, status: c_int) {
    discard_staged_files(|| {
        terminal::tell(words);
        // SAFETY: leaving at once, without exit handlers, is sound while other threads run.
        unsafe { libc::_exit(status) }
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
        Status::BadInput as c_int,
    );
}

fn leave_if_reading() {
    // SAFETY: this is called only on a crash, or when the reading is stuck.
    if let Some(words) = unsafe { watch::last_words() } {
        leave(words, Status::BadInput as c_int);
    }
}

extern "C" fn on_crash(signal: c_int) {
    leave_if_reading();
    // The fault is not the file's. It comes again on return, and meets the former action.
    let rank = CRASHES.iter().position(|&crash| crash == signal);
    if let Some((actions, rank)) = FORMER_ACTIONS.get().zip(rank) {
        // SAFETY: the action is one that the system gave.
        unsafe { libc::sigaction(signal, &actions[rank], std::ptr::null_mut()) };
    }
}

extern "C" fn on_busy_second(_: c_int) {
    static STEPS_BEFORE: AtomicU64 = AtomicU64::new(0);
    static SECONDS_STUCK: AtomicU32 = AtomicU32::new(0);
    let steps = watch::steps();
    if STEPS_BEFORE.swap(steps, Ordering::Relaxed) != steps {
        SECONDS_STUCK.store(0, Ordering::Relaxed);
    } else if SECONDS_STUCK.fetch_add(1, Ordering::Relaxed) == PATIENCE {
        leave_if_reading();
    }
}

/// Returns the former action.
fn handle(signal: c_int, handler: extern "C" fn(c_int)) -> libc::sigaction {
    // SAFETY: zeros are a valid action with an empty mask, and the handlers allocate nothing.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        let mut former = action;
        action.sa_sigaction = handler as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK | libc::SA_RESTART;
        libc::sigaction(signal, &action, &mut former);
        former
    }
}

fn guard_reading() {
    FORMER_ACTIONS.get_or_init(|| CRASHES.map(|signal| handle(signal, on_crash)));

    // This timer counts the processor's time, so a slow disk does not set it off.
    handle(libc::SIGVTALRM, on_busy_second);
    let second = libc::timeval {
        tv_sec: 1,
        tv_usec: 0,
    };
    let timer = libc::itimerval {
        it_interval: second,
        it_value: second,
    };
    // SAFETY: the timer's signal has its handler.
    unsafe { libc::setitimer(libc::ITIMER_VIRTUAL, &timer, std::ptr::null_mut()) };
}

pub fn guard() {
    // SAFETY: ignoring a signal has no precondition. A write past the size limit then fails like
    // any other.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    // Without the handler an interruption only leaves hidden temporary files behind.
    let _ = ctrlc::set_handler(|| leave("interrupted; no unfinished output is kept", INTERRUPTED));
    guard_reading();
}
