//! A file driver through which libhdf5 reads a file that we have open.
//!
//! Given a path, the library might find another file there than the one whose values we read, or
//! none. It would also take a lock, which many cluster file systems lack and a viewer may hold. The
//! two structures are those of `H5FDdevelop.h` in HDF5 1.14.6, which `hdf5_sys` declares for 1.8.

use std::ffi::{c_char, c_int, c_uint, c_ulong, c_void};
use std::sync::LazyLock;

use hdf5::file::FileAccess;
use hdf5_sys::h5::{haddr_t, herr_t};
use hdf5_sys::h5f::{H5F_ACC_RDONLY, H5Fopen};
use hdf5_sys::h5fd::H5FDregister;
use hdf5_sys::h5i::hid_t;
use hdf5_sys::h5p::{H5Pget_driver_info, H5Pset_driver, H5Pset_file_locking};

use super::library::{call, object};
use crate::io::fingerprint::InputFile;
use crate::platform::FileExt;

const SUCCESS: herr_t = 0;
const FAILURE: herr_t = -1;

/// `H5FD_t`, which the library fills in, then what the driver keeps.
#[repr(C)]
struct OpenFile {
    /// Room for the ten members of `H5FD_t`, none of which is wider than 8 bytes.
    public: [u64; 10],
    input: *const InputFile,
    /// The end of the addresses that the file's header declares.
    declared_end: haddr_t,
}

/// A callback that the driver goes without.
type Absent = usize;

/// `H5FD_class_t`.
#[repr(C)]
struct Class {
    version: c_uint,
    value: c_int,
    name: *const c_char,
    largest_address: haddr_t,
    close_degree: c_int,
    terminate_and_superblock: [Absent; 4],
    settings_size: usize,
    copy_and_free_settings: [Absent; 6],
    open: unsafe extern "C" fn(*const c_char, c_uint, hid_t, haddr_t) -> *mut OpenFile,
    close: unsafe extern "C" fn(*mut OpenFile) -> herr_t,
    compare: Absent,
    query: unsafe extern "C" fn(*const OpenFile, *mut c_ulong) -> herr_t,
    allocate_and_free: [Absent; 3],
    get_declared_end: unsafe extern "C" fn(*const OpenFile, c_int) -> haddr_t,
    set_declared_end: unsafe extern "C" fn(*mut OpenFile, c_int, haddr_t) -> herr_t,
    get_size: unsafe extern "C" fn(*const OpenFile, c_int) -> haddr_t,
    get_handle: Absent,
    read: unsafe extern "C" fn(*mut OpenFile, c_int, hid_t, haddr_t, usize, *mut u8) -> herr_t,
    write: extern "C" fn(*mut OpenFile, c_int, hid_t, haddr_t, usize, *const u8) -> herr_t,
    vectors_flush_and_truncate: [Absent; 6],
    lock: extern "C" fn(*mut OpenFile, bool) -> herr_t,
    unlock_delete_and_control: [Absent; 3],
    free_list_map: [c_int; 7],
}

// SAFETY, of every callback: the library passes the `OpenFile` that `open_file` made, until it
// calls `close_file`. The `InputFile` outlives it, as `with_open` sees to.

unsafe extern "C" fn open_file(
    _: *const c_char,
    _: c_uint,
    access: hid_t,
    _: haddr_t,
) -> *mut OpenFile {
    let settings = unsafe { H5Pget_driver_info(access) }.cast::<*const InputFile>();
    if settings.is_null() {
        return std::ptr::null_mut();
    }
    Box::into_raw(Box::new(OpenFile {
        public: [0; 10],
        input: unsafe { *settings },
        declared_end: 0,
    }))
}

unsafe extern "C" fn close_file(file: *mut OpenFile) -> herr_t {
    drop(unsafe { Box::from_raw(file) });
    SUCCESS
}

unsafe extern "C" fn query(_: *const OpenFile, features: *mut c_ulong) -> herr_t {
    /// `H5FD_FEAT_ACCUMULATE_METADATA`: neighbouring reads of the structure share a buffer.
    const ACCUMULATE_METADATA: c_ulong = 0b110;
    unsafe { *features = ACCUMULATE_METADATA };
    SUCCESS
}

unsafe extern "C" fn get_declared_end(file: *const OpenFile, _: c_int) -> haddr_t {
    unsafe { (*file).declared_end }
}

unsafe extern "C" fn set_declared_end(file: *mut OpenFile, _: c_int, end: haddr_t) -> herr_t {
    unsafe { (*file).declared_end = end };
    SUCCESS
}

unsafe extern "C" fn get_size(file: *const OpenFile, _: c_int) -> haddr_t {
    unsafe { (*(*file).input).size }
}

/// What lies past the end of the file reads as zeros, as the library expects.
unsafe extern "C" fn read(
    file: *mut OpenFile,
    _: c_int,
    _: hid_t,
    offset: haddr_t,
    size: usize,
    out: *mut u8,
) -> herr_t {
    let input = unsafe { &*(*file).input };
    let stored = input.size.saturating_sub(offset).min(size as u64) as usize;
    unsafe { out.write_bytes(0, size) };
    let out = unsafe { std::slice::from_raw_parts_mut(out, stored) };
    match input.file.read_exact_at(out, offset) {
        Ok(()) => SUCCESS,
        Err(_) => FAILURE,
    }
}

extern "C" fn refuse_to_write(
    _: *mut OpenFile,
    _: c_int,
    _: hid_t,
    _: haddr_t,
    _: usize,
    _: *const u8,
) -> herr_t {
    FAILURE
}

/// Only with a driver that can lock does the library refuse a file whose writer has not closed it.
extern "C" fn pretend_to_lock(_: *mut OpenFile, _: bool) -> herr_t {
    SUCCESS
}

/// Negative if the library refuses the driver. The library's lock must be held at the first use.
static DRIVER: LazyLock<hid_t> = LazyLock::new(|| {
    /// The numbers from 256 to 511 are left to drivers that the HDF Group has not listed.
    const PRIVATE_NUMBER: c_int = 400;
    const CLOSE_WHEN_UNUSED: c_int = 1;
    let class = Class {
        version: 1,
        value: PRIVATE_NUMBER,
        name: c"dommage".as_ptr(),
        largest_address: i64::MAX as haddr_t,
        close_degree: CLOSE_WHEN_UNUSED,
        terminate_and_superblock: [0; 4],
        settings_size: size_of::<*const InputFile>(),
        copy_and_free_settings: [0; 6],
        open: open_file,
        close: close_file,
        compare: 0,
        query,
        allocate_and_free: [0; 3],
        get_declared_end,
        set_declared_end,
        get_size,
        get_handle: 0,
        read,
        write: refuse_to_write,
        vectors_flush_and_truncate: [0; 6],
        lock: pretend_to_lock,
        unlock_delete_and_control: [0; 3],
        free_list_map: [0; 7],
    };
    // SAFETY: the library copies the class, whose name and callbacks are static.
    unsafe { H5FDregister((&raw const class).cast()) }
});

/// Opens `input` for the time of `work`, which must keep no object of the file.
pub fn with_open<T>(input: &InputFile, work: impl FnOnce(&hdf5::File) -> T) -> hdf5::Result<T> {
    let access = FileAccess::try_new()?;
    let settings: *const InputFile = input;
    // SAFETY: the identifiers are live, and the library copies the pointer that `settings` holds.
    call(|| unsafe {
        H5Pset_driver(access.id(), *DRIVER, (&raw const settings).cast::<c_void>())
    })?;
    call(|| unsafe { H5Pset_file_locking(access.id(), 0, 1) })?;
    let file = object(|| unsafe { H5Fopen(c"input".as_ptr(), H5F_ACC_RDONLY, access.id()) })?;
    Ok(work(&file))
}
