//! Runs a piece of libhdf5's work in a forked process, so that a crash or a hang is only an error.

use std::ffi::CStr;
use std::io::{Read, Write};
use std::os::fd::AsRawFd;

use hdf5_sys::h5i::{H5Idec_ref, hid_t};
use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// What the work in the child ends with. An error is the cause, in words.
pub type Outcome<T> = std::result::Result<T, String>;

/// The memory that the child may take beyond what it inherits.
const MEMORY: u64 = 900 << 20;

/// An open object of the library, which is closed when this is dropped.
pub struct Handle(pub hid_t);

impl Handle {
    pub fn new(id: hid_t, failure: impl FnOnce() -> String) -> Outcome<Self> {
        if id < 0 { Err(failure()) } else { Ok(Self(id)) }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the identifier came from the library and is released once.
        unsafe { H5Idec_ref(self.0) };
    }
}

/// Confines the child, and starts the library in it.
fn prepare(seconds: u64) {
    let pages =
        std::fs::read_to_string("/proc/self/statm").ok().and_then(|text| text.split(' ').next()?.parse::<u64>().ok());
    let set_variable = |name: &CStr, value: &CStr| {
        // SAFETY: the child has a single thread, and both strings end in NUL.
        unsafe { libc::setenv(name.as_ptr(), value.as_ptr(), 1) }
    };
    // Locks fail on many cluster file systems, and a filter plug-in is code that a file could ask for.
    set_variable(c"HDF5_USE_FILE_LOCKING", c"FALSE");
    set_variable(c"HDF5_PLUGIN_PRELOAD", c"::");
    // SAFETY: plain system calls on values that outlive them.
    unsafe {
        let inherited = pages.map(|pages| pages * libc::sysconf(libc::_SC_PAGESIZE) as u64);
        for (resource, limit) in [
            (libc::RLIMIT_CORE, Some(0)),
            (libc::RLIMIT_CPU, Some(seconds)),
            (libc::RLIMIT_AS, inherited.map(|size| size + MEMORY)),
        ] {
            limit.map(|limit| libc::setrlimit(resource, &libc::rlimit { rlim_cur: limit, rlim_max: limit }));
        }
        libc::signal(libc::SIGINT, libc::SIG_DFL);
        libc::signal(libc::SIGTERM, libc::SIG_DFL);
        if let Ok(null) = std::fs::OpenOptions::new().write(true).open("/dev/null") {
            libc::dup2(null.as_raw_fd(), libc::STDOUT_FILENO);
            libc::dup2(null.as_raw_fd(), libc::STDERR_FILENO);
        }
    }
    hdf5::silence_errors(true);
}

/// Runs `work` in a child that may use `seconds` of processor time, and brings back what it returns.
pub fn isolated<T: Serialize + DeserializeOwned>(seconds: u64, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    // A second child would hold the first one's pipe open.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _guard = ONE_AT_A_TIME.lock();
    let (mut reader, mut writer) = std::io::pipe().map_err(|error| error.to_string())?;
    // SAFETY: the child uses only the allocator, which is safe across a fork, and libhdf5, which this
    // process never enters. It leaves by `_exit`, so no destructor or exit handler of the parent runs.
    let child = unsafe { libc::fork() };
    if child == 0 {
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            prepare(seconds);
            postcard::to_stdvec(&work()).map(|bytes| writer.write_all(&bytes))
        }));
        // SAFETY: as above.
        unsafe { libc::_exit(0) }
    }
    if child < 0 {
        return Err(format!("no process could be started for HDF5: {}", std::io::Error::last_os_error()));
    }
    drop(writer);
    let mut bytes = Vec::new();
    let _ = reader.read_to_end(&mut bytes);
    // SAFETY: `child` is a child of this process, and the status is not asked for.
    while unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) } < 0
        && std::io::Error::last_os_error().kind() == std::io::ErrorKind::Interrupted
    {}
    postcard::from_bytes(&bytes).unwrap_or_else(|_| Err("it is damaged: the HDF5 library crashed or hung on it".into()))
}
