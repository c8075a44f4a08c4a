//! Tells a signal handler that libhdf5 is reading a file, and whether it is getting on.
//!
//! The library is C, and a damaged file may make it crash or spin. The program then ends with an
//! error about that file. A caller of the Rust library keeps its own handlers.

use std::path::Path;
use std::sync::atomic::{AtomicPtr, AtomicU64, Ordering};

static LAST_WORDS: AtomicPtr<String> = AtomicPtr::new(std::ptr::null_mut());
static STEPS: AtomicU64 = AtomicU64::new(0);

struct Watch;

impl Drop for Watch {
    fn drop(&mut self) {
        LAST_WORDS.store(std::ptr::null_mut(), Ordering::SeqCst);
    }
}

/// Calls `read` under the library's lock, so that one file is watched at a time.
pub(super) fn reading<T>(path: &Path, read: impl FnOnce() -> T) -> T {
    let mut words = format!(
        "error: cannot read {}: it is damaged, in a way that libhdf5 fails on",
        path.display()
    );
    hdf5::sync::sync(|| {
        step();
        let _watch = Watch;
        LAST_WORDS.store(&raw mut words, Ordering::SeqCst);
        read()
    })
}

/// Notes that an object, or a piece of a dataset, is done.
pub(super) fn step() {
    STEPS.fetch_add(1, Ordering::Relaxed);
}

/// A count that stays the same only while no file is read, or the library is stuck.
pub fn steps() -> u64 {
    STEPS.load(Ordering::Relaxed)
}

/// The error to end with, if a file is being read. It allocates nothing.
///
/// # Safety
/// The text lasts only while the reading does, which must have crashed or be stuck.
pub unsafe fn last_words() -> Option<&'static str> {
    unsafe { LAST_WORDS.load(Ordering::SeqCst).as_ref() }.map(String::as_str)
}
