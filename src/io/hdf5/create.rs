//! Makes an HDF5 file whose datasets are allocated and still empty.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use hdf5::globals::{
    H5P_DATASET_CREATE, H5P_FILE_ACCESS, H5P_GROUP_CREATE, H5T_C_S1, H5T_IEEE_F64LE, H5T_STD_I8LE, H5T_STD_I32LE,
};
use hdf5_sys::h5a::{H5Acreate2, H5Awrite};
use hdf5_sys::h5d::{H5D_alloc_time_t, H5D_fill_time_t, H5Dcreate2, H5Dget_offset};
use hdf5_sys::h5f::{H5F_ACC_TRUNC, H5F_libver_t, H5Fclose, H5Fcreate};
use hdf5_sys::h5g::H5Gcreate2;
use hdf5_sys::h5i::hid_t;
use hdf5_sys::h5p::*;
use hdf5_sys::h5s::{H5S_class_t, H5Screate, H5Screate_simple};
use hdf5_sys::h5t::{H5Tarray_create2, H5Tcopy, H5Tset_size};
use indexmap::IndexMap;

use super::Attribute;
use super::isolate::{Handle, Outcome, isolated};

/// The type of a new dataset's items.
#[derive(Clone, Copy)]
pub enum Slot {
    Integer,
    Real,
    /// An array of this many bytes.
    Name(usize),
}

struct NewDataset {
    slot: Slot,
    length: usize,
    /// Its place among the offsets that [`create`] returns.
    number: usize,
}

/// A group to be made, or a dataset.
#[derive(Default)]
pub struct NewGroup {
    attributes: Vec<(&'static str, Attribute)>,
    children: IndexMap<String, NewGroup>,
    dataset: Option<NewDataset>,
    keeps_order: bool,
}

impl NewGroup {
    /// The group `name`, which is added if it is new.
    pub fn group(&mut self, name: &str) -> &mut Self {
        self.children.entry(name.to_owned()).or_default()
    }

    pub fn has(&self, name: &str) -> bool {
        self.children.contains_key(name)
    }

    pub fn dataset(&mut self, name: &str, slot: Slot, length: usize, number: usize) -> &mut Self {
        let child = self.group(name);
        child.dataset = Some(NewDataset { slot, length, number });
        child
    }

    /// Makes HDF5 list the children in the order in which they were added, as the MED library expects.
    pub fn ordered(&mut self) -> &mut Self {
        self.keeps_order = true;
        self
    }

    fn set(&mut self, name: &'static str, value: Attribute) -> &mut Self {
        if self.attributes.iter().all(|attribute| attribute.0 != name) {
            self.attributes.push((name, value));
        }
        self
    }

    pub fn integers(&mut self, values: &[(&'static str, i64)]) -> &mut Self {
        values.iter().fold(self, |group, &(name, value)| group.set(name, Attribute::Integer(value)))
    }

    pub fn real(&mut self, name: &'static str, value: f64) -> &mut Self {
        self.set(name, Attribute::Real(value))
    }

    pub fn text(&mut self, name: &'static str, value: &str) -> &mut Self {
        self.set(name, Attribute::Text([value.as_bytes(), b"\0"].concat()))
    }
}

fn handle(id: hid_t) -> Outcome<Handle> {
    Handle::new(id, failure)
}

fn failure() -> String {
    format!("HDF5 could not make it ({})", std::io::Error::last_os_error())
}

fn c_string(bytes: &[u8]) -> Outcome<CString> {
    CString::new(bytes).map_err(|error| error.to_string())
}

fn write_attribute(object: hid_t, name: &str, value: &Attribute) -> Outcome<()> {
    // SAFETY: the buffer holds one value of the attribute's type.
    unsafe {
        let (kind, bytes) = match value {
            Attribute::Integer(value) => (*H5T_STD_I32LE, (*value as i32).to_le_bytes().to_vec()),
            Attribute::Real(value) => (*H5T_IEEE_F64LE, value.to_le_bytes().to_vec()),
            Attribute::Text(bytes) => (*H5T_C_S1, bytes.clone()),
        };
        let (kind, space) = (handle(H5Tcopy(kind))?, handle(H5Screate(H5S_class_t::H5S_SCALAR))?);
        if matches!(value, Attribute::Text(_)) {
            H5Tset_size(kind.0, bytes.len());
        }
        let attribute =
            handle(H5Acreate2(object, c_string(name.as_bytes())?.as_ptr(), kind.0, space.0, H5P_DEFAULT, H5P_DEFAULT))?;
        if H5Awrite(attribute.0, kind.0, bytes.as_ptr().cast()) < 0 { Err(failure()) } else { Ok(()) }
    }
}

fn create_dataset(parent: hid_t, name: &CString, dataset: &NewDataset, offsets: &mut [u64]) -> Outcome<Handle> {
    // SAFETY: every pointer is to one live dimension, or to a string that ends in NUL.
    unsafe {
        let kind = handle(match dataset.slot {
            Slot::Integer => H5Tcopy(*H5T_STD_I32LE),
            Slot::Real => H5Tcopy(*H5T_IEEE_F64LE),
            Slot::Name(width) => H5Tarray_create2(*H5T_STD_I8LE, 1, &(width as u64)),
        })?;
        let space = handle(H5Screate_simple(1, &(dataset.length as u64), std::ptr::null()))?;
        let properties = handle(H5Pcreate(*H5P_DATASET_CREATE))?;
        H5Pset_alloc_time(properties.0, H5D_alloc_time_t::H5D_ALLOC_TIME_EARLY);
        H5Pset_fill_time(properties.0, H5D_fill_time_t::H5D_FILL_TIME_NEVER);
        H5Pset_obj_track_times(properties.0, 0);
        let made = handle(H5Dcreate2(parent, name.as_ptr(), kind.0, space.0, H5P_DEFAULT, properties.0, H5P_DEFAULT))?;
        offsets[dataset.number] = H5Dget_offset(made.0);
        Ok(made)
    }
}

fn fill(object: hid_t, group: &NewGroup, offsets: &mut [u64]) -> Outcome<()> {
    group.attributes.iter().try_for_each(|(name, value)| write_attribute(object, name, value))?;
    for (name, child) in &group.children {
        let name = c_string(name.as_bytes())?;
        let made = match &child.dataset {
            Some(dataset) => create_dataset(object, &name, dataset, offsets)?,
            // SAFETY: the name ends in NUL.
            None => unsafe {
                let properties = handle(H5Pcreate(*H5P_GROUP_CREATE))?;
                H5Pset_obj_track_times(properties.0, 0);
                if child.keeps_order {
                    // In a compact group the native order is that of the header, which HDF5 may shuffle.
                    H5Pset_link_creation_order(properties.0, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
                    H5Pset_link_phase_change(properties.0, 0, 0);
                }
                handle(H5Gcreate2(object, name.as_ptr(), H5P_DEFAULT, properties.0, H5P_DEFAULT))?
            },
        };
        fill(made.0, child, offsets)?;
    }
    Ok(())
}

/// Writes the structure, in the format of HDF5 1.8 and with no dates, so that equal runs give equal
/// files. Returns where each of the `datasets` starts.
pub fn create(path: &Path, root: &NewGroup, datasets: usize) -> Outcome<Vec<u64>> {
    let name = c_string(path.as_os_str().as_bytes())?;
    // SAFETY: the name ends in NUL, and the file is closed once, after every object in it.
    isolated(3600, || unsafe {
        let (creation, access) =
            (handle(H5Pcreate(*hdf5::globals::H5P_FILE_CREATE))?, handle(H5Pcreate(*H5P_FILE_ACCESS))?);
        H5Pset_obj_track_times(creation.0, 0);
        H5Pset_libver_bounds(access.0, H5F_libver_t::H5F_LIBVER_V18, H5F_libver_t::H5F_LIBVER_V18);
        let file = std::mem::ManuallyDrop::new(handle(H5Fcreate(name.as_ptr(), H5F_ACC_TRUNC, creation.0, access.0))?);
        let mut offsets = vec![0; datasets];
        fill(file.0, root, &mut offsets)?;
        if H5Fclose(file.0) < 0 { Err(failure()) } else { Ok(offsets) }
    })
}
