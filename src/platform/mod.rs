//! All that differs between systems. `unix` and `windows` offer the same names, and `linux` holds
//! tunings that the others go without.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(target_os = "linux")]
pub use linux::{advise_huge_pages, keep_apart, tune_heap};
#[cfg(unix)]
pub use unix::{FileExt, close_checked, guard_process, is_same_file, rename_over, temporary_files};
#[cfg(windows)]
pub use windows::{
    FileExt, close_checked, guard_process, is_same_file, rename_over, temporary_files,
};

#[cfg(not(target_os = "linux"))]
mod untuned {
    pub fn tune_heap() {}

    pub fn advise_huge_pages(_: *mut u8, _: usize) {}

    pub fn keep_apart(_: &[std::thread::JoinHandle<()>]) -> impl Fn() + Sync + use<> {
        || ()
    }
}
#[cfg(not(target_os = "linux"))]
pub use untuned::{advise_huge_pages, keep_apart, tune_heap};

/// What the program does when a library fails in a way that is no error. Neither may allocate.
#[derive(Clone, Copy)]
#[cfg_attr(windows, expect(dead_code, reason = "Windows has no such signals"))]
pub struct Watchers {
    /// If it returns, the crash takes its usual course.
    pub on_crash: fn(),
    /// For each second of the processor's time, so that a slow disk does not count.
    pub on_busy_second: fn(),
}

/// Ends the process at once, with no exit handler.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: this is sound while other threads run, since it runs no more of the program.
    unsafe { libc::_exit(status) }
}
