//! Files and signals on Linux and macOS.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::fd::IntoRawFd;
pub use std::os::unix::fs::FileExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

/// False if either does not exist.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| {
        path.metadata()
            .ok()
            .map(|metadata| (metadata.dev(), metadata.ino()))
    };
    identity(one).is_some_and(|one| identity(other) == Some(one))
}

/// Makes files with the permissions of any other.
pub fn temporary_files() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.permissions(Permissions::from_mode(0o666));
    builder
}

/// A network file system tells of a full disk only when a descriptor is closed.
pub fn close_checked(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is owned here and closed once.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

pub fn rename_over(from: &Path, to: &Path) -> io::Result<()> {
    std::fs::rename(from, to)
}

/// When the file or its name last changed, in seconds and nanoseconds. No program can set it back.
pub fn status_changed(metadata: &Metadata) -> Option<(i64, i64)> {
    Some((metadata.ctime(), metadata.ctime_nsec()))
}

/// Makes a write past the limit on a file's size fail like any other, and not end the process.
pub fn ignore_file_size_signal() {
    // SAFETY: ignoring a signal has no precondition.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}
