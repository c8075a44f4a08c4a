//! Calls into libhdf5 that the `hdf5` crate does not make, or makes only for names in UTF-8.
//!
//! A file can put any number into what C calls an enum, and a Rust enum that holds an unlisted number
//! is undefined behaviour. So the functions that return one are declared here with a plain integer.

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::path::Path;

use hdf5::file::{FileAccess, FileCreate};
use hdf5::sync::sync;
use hdf5_sys::h5::{H5_index_t, H5_iter_order_t, herr_t};
use hdf5_sys::h5f::{H5F_ACC_TRUNC, H5Fcreate};
use hdf5_sys::h5i::{H5I_type_t, hid_t};
use hdf5_sys::h5l::{H5L_info2_t, H5L_type_t, H5Lget_val, H5Literate2};
use hdf5_sys::h5o::{H5O_token_t, H5Oopen_by_token};
use hdf5_sys::h5p::{H5P_DEFAULT, H5Pset_file_locking};

unsafe extern "C" {
    /// `hdf5_sys` declares this with a pointer for its mask.
    fn H5PLset_loading_state(mask: c_uint) -> herr_t;
    /// `hdf5_sys` lacks this.
    pub fn H5Dget_chunk_storage_size(dataset: hid_t, corner: *const u64, size: *mut u64) -> herr_t;
    fn H5Iget_type(object: hid_t) -> c_int;
    pub fn H5Pget_layout(settings: hid_t) -> c_int;
    pub fn H5Tget_class(datatype: hid_t) -> c_int;
}

/// Makes a raw call under the library's lock. A negative status becomes the library's error.
pub fn call<T: Copy + Into<i64>>(raw_call: impl FnOnce() -> T) -> hdf5::Result<T> {
    sync(|| {
        let status = raw_call();
        hdf5::h5check::<hid_t>(status.into()).map(|_| status)
    })
}

/// A handle of the `hdf5` crate, which closes its object when it is dropped.
pub trait Handle: Sized {
    fn take(id: hid_t) -> hdf5::Result<Self>;
}

// The crate's own trait for these types is private.
macro_rules! handles {
    ($($name:ident),*) => {$(
        impl Handle for hdf5::$name {
            fn take(id: hid_t) -> hdf5::Result<Self> {
                // SAFETY: `from_id` checks that the identifier is live and of this type.
                unsafe { hdf5::from_id(id) }
            }
        }
    )*};
}
handles!(
    Attribute,
    Dataset,
    Datatype,
    File,
    Group,
    Object,
    PropertyList
);

/// As [`call`], for a call that returns a new object.
pub fn object<T: Handle>(raw_call: impl FnOnce() -> hid_t) -> hdf5::Result<T> {
    sync(|| T::take(call(raw_call)?))
}

/// Bars plug-ins, which a file could otherwise have loaded. This copy of the library is linked
/// statically, so no other user of HDF5 in the process is affected.
pub fn bar_plugins() -> hdf5::Result<()> {
    // SAFETY: the call takes no pointer.
    call(|| unsafe { H5PLset_loading_state(0) }).map(drop)
}

pub fn c_string(bytes: &[u8]) -> hdf5::Result<CString> {
    CString::new(bytes).map_err(|_| "a name holds a NUL character".into())
}

/// A file in the format of HDF5 1.8, the newest that the MED library takes, and with no dates. It
/// is not locked, since many cluster file systems have no locks.
pub fn create(path: &Path) -> hdf5::Result<hdf5::File> {
    use hdf5::file::LibraryVersion::V18;
    let name = c_string(path.as_os_str().as_encoded_bytes())?;
    let access = FileAccess::build()
        .libver_bounds(V18, V18)
        .sec2()
        .finish()?;
    let creation = FileCreate::build().obj_track_times(false).finish()?;
    // SAFETY: the identifiers and the name outlive the calls.
    call(|| unsafe { H5Pset_file_locking(access.id(), 0, 1) })?;
    object(|| unsafe { H5Fcreate(name.as_ptr(), H5F_ACC_TRUNC, creation.id(), access.id()) })
}

/// Where an object is in its file: the bytes of an `H5O_token_t`. Opening it so follows no link.
pub type Address = [u8; 16];

pub struct Link {
    /// In no known encoding.
    pub name: Vec<u8>,
    /// None for a soft or an external link.
    pub address: Option<Address>,
    pub is_soft: bool,
}

struct Listing {
    links: Vec<Link>,
    /// How many more bytes of names there can be. A damaged index may list the same ones for ever.
    room: u64,
}

unsafe extern "C" fn add_link(
    _: hid_t,
    name: *const c_char,
    info: *const H5L_info2_t,
    listing: *mut c_void,
) -> herr_t {
    const GO_ON: herr_t = 0;
    const STOP: herr_t = 1;
    // SAFETY: the library gives a string and its link, and `links` gave the listing.
    let listing = unsafe { &mut *listing.cast::<Listing>() };
    let name = unsafe { CStr::from_ptr(name) }.to_bytes().to_vec();
    let link_type = unsafe { (&raw const (*info).type_).cast::<c_int>().read() };
    let is_hard = link_type == H5L_type_t::H5L_TYPE_HARD as c_int;
    let address = is_hard.then(|| unsafe { (&raw const (*info).u).cast::<Address>().read() });

    let Some(room) = listing.room.checked_sub(name.len() as u64 + 1) else {
        return STOP;
    };
    listing.room = room;
    let is_soft = link_type == H5L_type_t::H5L_TYPE_SOFT as c_int;
    listing.links.push(Link {
        name,
        address,
        is_soft,
    });
    GO_ON
}

/// The members of a group, in a file of `file_size` bytes.
pub fn links(group: &hdf5::Group, file_size: u64) -> hdf5::Result<Vec<Link>> {
    let mut listing = Listing {
        links: Vec::new(),
        room: file_size,
    };
    let status = call(|| unsafe {
        H5Literate2(
            group.id(),
            H5_index_t::H5_INDEX_NAME,
            H5_iter_order_t::H5_ITER_NATIVE,
            std::ptr::null_mut(),
            Some(add_link),
            (&raw mut listing).cast(),
        )
    })?;
    if status == 0 {
        Ok(listing.links)
    } else {
        Err("its list of members goes round in a loop".into())
    }
}

/// The path that the soft link `name` of a group holds. It is not followed.
pub fn soft_target(group: &hdf5::Group, name: &[u8]) -> hdf5::Result<Vec<u8>> {
    const LONGEST_PATH: usize = 4096;
    let name = CString::new(name).map_err(|_| "a name holds a zero byte")?;
    let mut path = vec![0_u8; LONGEST_PATH];
    call(|| unsafe {
        H5Lget_val(
            group.id(),
            name.as_ptr(),
            path.as_mut_ptr().cast(),
            LONGEST_PATH,
            H5P_DEFAULT,
        )
    })?;
    path.truncate(path.iter().position(|&byte| byte == 0).unwrap_or(0));
    Ok(path)
}

pub enum Member {
    Group(hdf5::Group),
    Dataset(hdf5::Dataset),
    NamedType,
}

pub fn member(file: &hdf5::File, address: Address) -> hdf5::Result<Member> {
    // SAFETY: a token is 16 plain bytes, and the identifiers are live.
    let token = unsafe { std::mem::transmute::<Address, H5O_token_t>(address) };
    let id = call(|| unsafe { H5Oopen_by_token(file.id(), token) })?;
    let kind = call(|| unsafe { H5Iget_type(id) })?;

    if kind == H5I_type_t::H5I_GROUP as c_int {
        object(|| id).map(Member::Group)
    } else if kind == H5I_type_t::H5I_DATASET as c_int {
        object(|| id).map(Member::Dataset)
    } else {
        object::<hdf5::Object>(|| id).map(|_| Member::NamedType)
    }
}

/// What the library says of a failure, from the call that was made down to the root of the trouble.
pub fn causes(error: &hdf5::Error) -> Vec<String> {
    match error {
        hdf5::Error::Internal(cause) => vec![cause.clone()],
        hdf5::Error::HDF5(stack) => {
            let frames = stack.clone().expand().unwrap_or_default();
            // A cause may quote a name, whose bytes the crate takes for UTF-8 unchecked.
            frames
                .iter()
                .map(|frame| super::clean_text(frame.desc().as_bytes()))
                .collect()
        }
    }
}

pub fn root_cause(error: &hdf5::Error) -> String {
    causes(error)
        .pop()
        .unwrap_or_else(|| "HDF5 gives no cause".into())
}

/// The number that follows `label` in one of the library's messages.
pub fn number_after(message: &str, label: &str) -> Option<u64> {
    let (_, rest) = message.split_once(label)?;
    rest.split(|character: char| !character.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

/// The system's own error, if that is what made the library fail.
pub fn system_error(error: &hdf5::Error) -> Option<std::io::Error> {
    let code = causes(error)
        .iter()
        .find_map(|cause| number_after(cause, "errno = "))?;
    Some(std::io::Error::from_raw_os_error(code.try_into().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_taken_from_a_message() {
        let message = "truncated file: eof = 96, sblock->base_addr = 0, stored_eof = 2048";
        assert_eq!(number_after(message, "stored_eof = "), Some(2048));
        assert_eq!(number_after(message, "errno = "), None);
    }

    #[test]
    fn a_missing_folder_gives_the_error_of_the_system() {
        let error = create(Path::new("no such folder/file.med")).unwrap_err();
        assert_eq!(
            system_error(&error).unwrap().kind(),
            std::io::ErrorKind::NotFound
        );
    }
}
