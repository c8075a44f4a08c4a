//! Runs a function in a child process, on Linux and macOS.
//!
//! libhdf5 is C, and a damaged file can make it crash, spin, or ask for all the memory. In a child,
//! any of those ends only the child. The host's signal handlers, timers and limits are not touched.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::time::Duration;

use libc::c_int;

use super::{ChildFailure, exit_now};

/// The signals by which a child is stopped from outside, through no fault of its work.
const OUTSIDE_SIGNALS: [c_int; 4] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGKILL];
/// The signals by which a child ends when its work goes wrong. SIGPROF is that of its timer.
const FAULT_SIGNALS: [c_int; 6] = [
    libc::SIGSEGV,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGABRT,
    libc::SIGPROF,
];

/// Set only in a child: the limit on its address space that it inherited.
static INHERITED_LIMIT: OnceLock<libc::rlimit> = OnceLock::new();

pub fn is_child() -> bool {
    INHERITED_LIMIT.get().is_some()
}

/// In a child, starts again the time for which it may compute. Waiting for a disk does not count.
pub fn allow_time(time: Duration) {
    if !is_child() {
        return;
    }
    let timeval = |seconds: u64| libc::timeval {
        tv_sec: seconds as libc::time_t,
        tv_usec: 0,
    };
    let timer = libc::itimerval {
        it_interval: timeval(0),
        it_value: timeval(time.as_secs()),
    };
    // SAFETY: the pointer is to a live value.
    unsafe { libc::setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut()) };
}

/// In a child, lets it take this many bytes more than it has. Only Linux enforces this.
pub fn allow_memory(bytes: u64) {
    let Some((inherited, used)) = INHERITED_LIMIT.get().zip(address_space()) else {
        return;
    };
    let limit = libc::rlimit {
        rlim_cur: inherited.rlim_cur.min(used.saturating_add(bytes)),
        ..*inherited
    };
    // SAFETY: the pointer is to a live value.
    unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) };
}

/// The bytes that this process has mapped.
fn address_space() -> Option<u64> {
    let sizes = std::fs::read_to_string("/proc/self/statm").ok()?;
    let pages: u64 = sizes.split(' ').next()?.parse().ok()?;
    // SAFETY: the call takes no pointer.
    let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    Some(pages * page_size as u64)
}

/// Makes a new child die quietly: with none of the host's handlers, no core file and no message.
fn leave_host_behind() {
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: the pointers are to live values, and zeros are a valid set of signals.
    unsafe {
        libc::setrlimit(libc::RLIMIT_CORE, &limit);
        libc::getrlimit(libc::RLIMIT_AS, &mut limit);

        let mut faults: libc::sigset_t = std::mem::zeroed();
        for signal in FAULT_SIGNALS {
            libc::signal(signal, libc::SIG_DFL);
            libc::sigaddset(&mut faults, signal);
        }
        libc::sigprocmask(libc::SIG_UNBLOCK, &faults, std::ptr::null_mut());

        // A signal that the host ignores, as under `nohup`, stays ignored.
        for signal in OUTSIDE_SIGNALS {
            if libc::signal(signal, libc::SIG_DFL) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
    INHERITED_LIMIT.get_or_init(|| limit);

    if let Ok(null) = std::fs::File::options().write(true).open("/dev/null") {
        // SAFETY: both descriptors are open.
        unsafe { libc::dup2(null.as_raw_fd(), libc::STDERR_FILENO) };
    }
}

/// A process that is computing an answer.
pub struct Child {
    id: libc::pid_t,
    answer: io::PipeReader,
}

impl Child {
    /// Starts `work` in a copy of this process. The copy has no other thread, so `work` must take
    /// no lock that another thread may hold now.
    pub fn start(work: impl FnOnce() -> Vec<u8>) -> io::Result<Self> {
        let (answer, mut sender) = io::pipe()?;
        // SAFETY: the C library keeps its allocator sound across a fork. The child never returns
        // into the host's code.
        match unsafe { libc::fork() } {
            -1 => Err(io::Error::last_os_error()),
            0 => {
                drop(answer);
                leave_host_behind();
                if let Ok(bytes) = catch_unwind(AssertUnwindSafe(work)) {
                    let length = (bytes.len() as u64).to_le_bytes();
                    let _ = sender
                        .write_all(&length)
                        .and_then(|()| sender.write_all(&bytes));
                }
                exit_now(0)
            }
            id => Ok(Self { id, answer }),
        }
    }

    fn read_answer(&mut self) -> io::Result<Vec<u8>> {
        let mut length = [0; 8];
        self.answer.read_exact(&mut length)?;
        let length = u64::from_le_bytes(length);

        let mut bytes = Vec::new();
        (&mut self.answer).take(length).read_to_end(&mut bytes)?;
        if bytes.len() as u64 == length {
            Ok(bytes)
        } else {
            Err(io::ErrorKind::UnexpectedEof.into())
        }
    }

    /// Waits for the end of the child, and gives what its work returned.
    pub fn finish(mut self) -> Result<Vec<u8>, ChildFailure> {
        let answer = self.read_answer();
        drop(self.answer);

        // The answer alone tells success: a host that ignores SIGCHLD gets no status.
        let mut status = 0;
        // SAFETY: the pointer is to a live value.
        while unsafe { libc::waitpid(self.id, &mut status, 0) } < 0
            && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
        {}

        let signal = libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status));
        answer.map_err(|_| match signal {
            Some(libc::SIGPROF) => ChildFailure::Stuck,
            Some(signal) if OUTSIDE_SIGNALS.contains(&signal) => ChildFailure::Stopped(signal),
            _ => ChildFailure::Crashed,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outcome(work: impl FnOnce() -> Vec<u8>) -> Result<Vec<u8>, ChildFailure> {
        Child::start(work).unwrap().finish()
    }

    #[test]
    fn an_answer_may_be_longer_than_a_pipe_holds() {
        assert_eq!(outcome(|| vec![7; 1 << 20]), Ok(vec![7; 1 << 20]));
        assert!(!is_child());
    }

    #[test]
    fn a_crash_ends_only_the_child() {
        assert_eq!(
            outcome(|| std::process::abort()),
            Err(ChildFailure::Crashed)
        );
    }

    #[test]
    fn an_endless_loop_ends_with_its_time() {
        let spin = || {
            allow_time(Duration::from_secs(1));
            loop {
                std::hint::spin_loop();
            }
        };
        assert_eq!(outcome(spin), Err(ChildFailure::Stuck));
    }
}
