//! All that differs between systems. `windows` offers the names of `unix` and `child`, and `linux`
//! holds tunings that the others go without.

#[cfg(unix)]
mod child;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use child::{Child, allow_memory, allow_time, is_child};
#[cfg(target_os = "linux")]
pub use linux::{advise_huge_pages, keep_apart, tune_heap};
#[cfg(unix)]
pub use unix::{
    FileExt, close_checked, ignore_file_size_signal, is_same_file, rename_over, status_changed,
    temporary_files,
};
#[cfg(windows)]
pub use windows::{
    Child, FileExt, allow_memory, allow_time, close_checked, ignore_file_size_signal, is_child,
    is_same_file, rename_over, status_changed, temporary_files,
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

/// Why a [`Child`] gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(windows, expect(dead_code, reason = "Windows has no child"))]
pub enum ChildFailure {
    Crashed,
    /// It used up the time that it was allowed.
    Stuck,
    /// It was sent this signal from outside.
    Stopped(i32),
}

/// Ends the process at once, with no exit handler.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: this is sound while other threads run, since it runs no more of the program.
    unsafe { libc::_exit(status) }
}
