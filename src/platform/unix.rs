//! Files and signals on Linux and macOS.

use std::fs::{File, Permissions};
use std::io;
use std::os::fd::IntoRawFd;
pub use std::os::unix::fs::FileExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::OnceLock;

use libc::c_int;

use super::Watchers;

const CRASHES: [c_int; 5] = [
    libc::SIGSEGV,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGABRT,
];

static WATCHERS: OnceLock<Watchers> = OnceLock::new();
/// What each of [`CRASHES`] did before, which is how Rust reports an overflow of its stack.
static FORMER_ACTIONS: OnceLock<[libc::sigaction; CRASHES.len()]> = OnceLock::new();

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

extern "C" fn on_crash(signal: c_int) {
    WATCHERS.get().inspect(|watchers| (watchers.on_crash)());
    // The fault comes again on return, and meets the former action.
    let rank = CRASHES.iter().position(|&crash| crash == signal);
    if let Some((actions, rank)) = FORMER_ACTIONS.get().zip(rank) {
        // SAFETY: the action is one that the system gave.
        unsafe { libc::sigaction(signal, &actions[rank], std::ptr::null_mut()) };
    }
}

extern "C" fn on_timer(_: c_int) {
    WATCHERS
        .get()
        .inspect(|watchers| (watchers.on_busy_second)());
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

pub fn guard_process(watchers: Watchers) {
    // SAFETY: ignoring a signal has no precondition. A write past the size limit then fails like
    // any other.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };

    WATCHERS.get_or_init(|| watchers);
    FORMER_ACTIONS.get_or_init(|| CRASHES.map(|signal| handle(signal, on_crash)));
    handle(libc::SIGVTALRM, on_timer);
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
