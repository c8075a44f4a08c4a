//! Lists the groups, attributes and datasets of a file. All of this runs in the child process.
//!
//! It calls the C interface, because names need not be UTF-8 and a dataset's type is known only once
//! it is open. Every pointer passed is to a live buffer of the size that the call is told.

use std::ffi::{CStr, CString, c_char, c_void};
use std::fs::File;
use std::os::unix::fs::FileExt;

use hdf5::globals::{H5T_IEEE_F32LE, H5T_IEEE_F64LE, H5T_STD_I32LE, H5T_STD_I64LE};
use hdf5_sys::h5::{H5_index_t, H5_iter_order_t, HADDR_UNDEF, herr_t};
use hdf5_sys::h5a::{H5Aexists, H5Aget_space, H5Aget_type, H5Aopen, H5Aread};
use hdf5_sys::h5d::{
    H5D_layout_t, H5Dget_create_plist, H5Dget_offset, H5Dget_space, H5Dget_storage_size, H5Dget_type, H5Dread,
};
use hdf5_sys::h5f::{H5F_ACC_RDONLY, H5Fopen};
use hdf5_sys::h5i::{H5I_type_t, H5Iget_type, hid_t};
use hdf5_sys::h5l::{H5L_info_t, H5L_type_t, H5Literate};
use hdf5_sys::h5o::H5Oopen;
use hdf5_sys::h5p::{H5P_DEFAULT, H5Pget_external_count, H5Pget_layout, H5Pget_nfilters};
use hdf5_sys::h5s::{H5S_ALL, H5Sget_simple_extent_npoints};
use hdf5_sys::h5t::{H5T_class_t, H5Tequal, H5Tget_class, H5Tget_size, H5Tis_variable_str};

use super::isolate::{Handle, Outcome};
use super::{Attribute, Dataset, Group, Scalar, clean_text};

const DEEPEST: usize = 8;
/// No filter packs better than this, so a dataset that claims more is corrupt.
const BEST_COMPRESSION: u64 = 1100;

/// Says which attributes to read from the group at a path, and whether to go into it.
pub type Plan = fn(&[&[u8]]) -> (&'static [&'static CStr], bool);

pub struct Scanner<'a> {
    pub file_size: u64,
    /// Where datasets that are not plain bytes in the file are decoded to.
    pub spill: Option<&'a File>,
    pub plan: Plan,
    /// How many more groups may be opened. Links can make a small file look endless.
    pub budget: u64,
}

fn damaged(path: &[u8]) -> impl FnOnce() -> String {
    move || {
        format!(
            "it is damaged: HDF5 cannot read {}",
            if path.is_empty() { "its root".into() } else { clean_text(path) }
        )
    }
}

extern "C" fn collect(_: hid_t, name: *const c_char, link: *const H5L_info_t, links: *mut c_void) -> herr_t {
    // SAFETY: the library passes a valid name and link, and `links` is the vector given to H5Literate.
    unsafe {
        (*links.cast::<Vec<(CString, bool)>>())
            .push((CStr::from_ptr(name).into(), (*link).type_ == H5L_type_t::H5L_TYPE_HARD))
    };
    0
}

impl Scanner<'_> {
    /// The group at `path`, which is empty for the root.
    pub fn scan(&mut self, file: &CStr, path: &[u8]) -> Outcome<Group> {
        let name = CString::new([path, b"/"].concat()).map_err(|error| error.to_string())?;
        // SAFETY: see the module's comment.
        let (_file, group) = unsafe {
            let file = Handle::new(H5Fopen(file.as_ptr(), H5F_ACC_RDONLY, H5P_DEFAULT), damaged(b""))?;
            let group = Handle::new(H5Oopen(file.0, name.as_ptr(), H5P_DEFAULT), damaged(path))?;
            (file, group)
        };
        self.group(&group, path.to_vec(), true)
    }

    fn group(&mut self, handle: &Handle, path: Vec<u8>, is_start: bool) -> Outcome<Group> {
        let parts: Vec<&[u8]> = path.split(|&byte| byte == b'/').skip(1).collect();
        if parts.len() > DEEPEST || self.budget == 0 {
            return Err(format!("its links go round in a loop at {}", clean_text(&path)));
        }
        self.budget -= 1;
        let (names, descends) = (self.plan)(&parts);
        let mut group = Group::default();
        for name in names {
            group.attributes.extend(attribute(handle, name, &path)?.map(|value| (clean_text(name.to_bytes()), value)));
        }
        let mut links: Vec<(CString, bool)> = Vec::new();
        let (index, order) = (H5_index_t::H5_INDEX_NAME, H5_iter_order_t::H5_ITER_NATIVE);
        // SAFETY: see the module's comment.
        if (descends || is_start)
            && unsafe { H5Literate(handle.0, index, order, &mut 0, Some(collect), (&raw mut links).cast()) } < 0
        {
            return Err(damaged(&path)());
        }
        for (name, is_hard) in links {
            let inner = [&path[..], b"/", name.to_bytes()].concat();
            if !is_hard {
                return Err(format!(
                    "{} is a soft or external link, which can point outside the file",
                    clean_text(&inner)
                ));
            }
            // SAFETY: see the module's comment.
            let object = Handle::new(unsafe { H5Oopen(handle.0, name.as_ptr(), H5P_DEFAULT) }, damaged(&inner))?;
            let key = if name.to_bytes().trim_ascii().is_empty() { String::new() } else { clean_text(name.to_bytes()) };
            // SAFETY: see the module's comment.
            match unsafe { H5Iget_type(object.0) } {
                H5I_type_t::H5I_GROUP => group.groups.extend([(key, self.group(&object, inner, false)?)]),
                H5I_type_t::H5I_DATASET => {
                    group.datasets.extend(self.dataset(&object, &inner)?.map(|dataset| (key, dataset)))
                }
                _ => {}
            }
        }
        Ok(Group { path, ..group })
    }

    fn dataset(&mut self, handle: &Handle, path: &[u8]) -> Outcome<Option<Dataset>> {
        let name = clean_text(path);
        // SAFETY: see the module's comment. The buffer of H5Dread holds every value in the memory type.
        unsafe {
            let kind = Handle::new(H5Dget_type(handle.0), damaged(path))?;
            let space = Handle::new(H5Dget_space(handle.0), damaged(path))?;
            let properties = Handle::new(H5Dget_create_plist(handle.0), damaged(path))?;
            let (scalar, memory_type, per_item) = match (H5Tget_class(kind.0), H5Tget_size(kind.0)) {
                (H5T_class_t::H5T_FLOAT, 4) => (Scalar::F32, *H5T_IEEE_F32LE, 1),
                (H5T_class_t::H5T_FLOAT, _) => (Scalar::F64, *H5T_IEEE_F64LE, 1),
                (H5T_class_t::H5T_INTEGER, 2 | 4) => (Scalar::I32, *H5T_STD_I32LE, 1),
                (H5T_class_t::H5T_INTEGER, 2..) => (Scalar::I64, *H5T_STD_I64LE, 1),
                (H5T_class_t::H5T_INTEGER | H5T_class_t::H5T_ARRAY | H5T_class_t::H5T_STRING, size) => {
                    (Scalar::Byte, kind.0, size as u64)
                }
                _ => return Ok(None),
            };
            let layout = H5Pget_layout(properties.0);
            let is_inside =
                matches!(layout, H5D_layout_t::H5D_COMPACT | H5D_layout_t::H5D_CONTIGUOUS | H5D_layout_t::H5D_CHUNKED);
            if !is_inside || H5Pget_external_count(properties.0) != 0 {
                return Err(format!("the values of {name} are stored outside the file (external or virtual storage)"));
            }
            let length = (H5Sget_simple_extent_npoints(space.0) as u64).saturating_mul(per_item);
            let size = length.saturating_mul(scalar.size() as u64);
            let stored = H5Dget_storage_size(handle.0).min(self.file_size);
            let declared = (length / per_item.max(1)).saturating_mul(H5Tget_size(kind.0) as u64);
            if declared > stored.saturating_mul(if H5Pget_nfilters(properties.0) > 0 { BEST_COMPRESSION } else { 1 }) {
                return Err(format!("{name} declares {length} values, but the file stores only {stored} bytes for it"));
            }
            let mut dataset =
                Dataset { scalar, length: length as usize, offset: H5Dget_offset(handle.0), is_spilled: false };
            if size == 0 {
                dataset.offset = 0;
            } else if dataset.offset == HADDR_UNDEF || H5Tequal(kind.0, memory_type) <= 0 {
                let mut bytes = Vec::new();
                bytes
                    .try_reserve_exact(size as usize)
                    .map_err(|_| format!("{name} is compressed and too large to decode ({size} bytes)"))?;
                bytes.resize(size as usize, 0_u8);
                if H5Dread(handle.0, memory_type, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes.as_mut_ptr().cast()) < 0 {
                    return Err(damaged(path)());
                }
                let failure =
                    |error: std::io::Error| format!("{name} cannot be decoded into the temporary folder: {error}");
                let spill = self.spill.ok_or_else(|| failure(std::io::ErrorKind::PermissionDenied.into()))?;
                (dataset.offset, dataset.is_spilled) = (spill.metadata().map_err(failure)?.len(), true);
                spill.write_all_at(&bytes, dataset.offset).map_err(failure)?;
            } else if dataset.offset.saturating_add(size) > self.file_size {
                return Err(format!("the values of {name} lie beyond the end of the file"));
            }
            Ok(Some(dataset))
        }
    }
}

fn attribute(object: &Handle, name: &CStr, path: &[u8]) -> Outcome<Option<Attribute>> {
    // SAFETY: see the module's comment. The attribute is read only if it holds one value.
    unsafe {
        if H5Aexists(object.0, name.as_ptr()) == 0 {
            return Ok(None);
        }
        let attribute = Handle::new(H5Aopen(object.0, name.as_ptr(), H5P_DEFAULT), damaged(path))?;
        let kind = Handle::new(H5Aget_type(attribute.0), damaged(path))?;
        let space = Handle::new(H5Aget_space(attribute.0), damaged(path))?;
        let read = |kind: hid_t, size: usize| {
            let mut bytes = vec![0_u8; size];
            if H5Aread(attribute.0, kind, bytes.as_mut_ptr().cast()) < 0 { Err(damaged(path)()) } else { Ok(bytes) }
        };
        let word = |kind: hid_t| read(kind, 8).map(|bytes| bytemuck::pod_read_unaligned::<[u8; 8]>(&bytes));
        Ok(Some(match H5Tget_class(kind.0) {
            _ if H5Sget_simple_extent_npoints(space.0) != 1 => return Ok(None),
            H5T_class_t::H5T_INTEGER => Attribute::Integer(i64::from_le_bytes(word(*H5T_STD_I64LE)?)),
            H5T_class_t::H5T_FLOAT => Attribute::Real(f64::from_le_bytes(word(*H5T_IEEE_F64LE)?)),
            H5T_class_t::H5T_STRING if H5Tis_variable_str(kind.0) > 0 => match usize::from_ne_bytes(word(kind.0)?) {
                0 => return Ok(None),
                address => Attribute::Text(CStr::from_ptr(address as *const c_char).to_bytes().to_vec()),
            },
            H5T_class_t::H5T_STRING => Attribute::Text(read(kind.0, H5Tget_size(kind.0))?),
            _ => return Ok(None),
        }))
    }
}
