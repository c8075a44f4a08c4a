//! What becomes of a calculation whose memory runs out in a host, such as Python, that must go on.
//!
//! Rust ends the process when an allocation fails, and an allocator may not unwind. So a thread of
//! ours that gets no memory sleeps for ever, and the caller that waits for it gives an error. What
//! the thread holds is never freed, so large arrays are first asked for in a way that can fail.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

static ABANDONED: AtomicUsize = AtomicUsize::new(0);

thread_local!(static IS_OURS: Cell<bool> = const { Cell::new(false) });

/// Notes that this thread is not one of the host's.
pub fn own_this_thread() {
    IS_OURS.set(true);
}

/// How many threads have been abandoned since the process started.
pub fn abandoned_threads() -> usize {
    ABANDONED.load(Ordering::Relaxed)
}

/// Returns only on a thread of the host. It allocates nothing.
pub fn abandon_this_thread() {
    if IS_OURS.get() {
        ABANDONED.fetch_add(1, Ordering::Relaxed);
        loop {
            std::thread::sleep(Duration::MAX);
        }
    }
}
