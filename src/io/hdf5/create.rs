//! Creates an HDF5 file whose datasets are allocated and still empty. It holds no dates, so that
//! equal runs give equal files.

use std::ffi::c_void;
use std::path::Path;

use hdf5::dataset::{AllocTime, DatasetCreate, FillTime, Layout};
use hdf5::types::{IntSize, TypeDescriptor};
use hdf5::{Dataspace, Datatype, PropertyList, globals};
use hdf5_sys::h5a::{H5Acreate2, H5Awrite};
use hdf5_sys::h5d::H5Dcreate2;
use hdf5_sys::h5g::H5Gcreate2;
use hdf5_sys::h5p::{
    H5P_CRT_ORDER_INDEXED, H5P_CRT_ORDER_TRACKED, H5P_DEFAULT, H5Pcreate,
    H5Pset_link_creation_order, H5Pset_link_phase_change, H5Pset_obj_track_times,
};
use hdf5_sys::h5t::{H5Tcopy, H5Tset_size};
use indexmap::IndexMap;

use super::Attribute;
use super::library::{self, c_string, call, object};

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
        child.dataset = Some(NewDataset {
            slot,
            length,
            number,
        });
        child
    }

    /// Makes readers list the children in the order in which they were added, as the MED library
    /// expects.
    pub fn ordered(&mut self) -> &mut Self {
        self.keeps_order = true;
        self
    }

    fn set(&mut self, name: &'static str, value: Attribute) -> &mut Self {
        if self.attributes.iter().all(|&(known, _)| known != name) {
            self.attributes.push((name, value));
        }
        self
    }

    pub fn integers(&mut self, values: &[(&'static str, i64)]) -> &mut Self {
        for &(name, value) in values {
            self.set(name, Attribute::Integer(value));
        }
        self
    }

    pub fn real(&mut self, name: &'static str, value: f64) -> &mut Self {
        self.set(name, Attribute::Real(value))
    }

    pub fn text(&mut self, name: &'static str, value: &str) -> &mut Self {
        self.set(name, Attribute::Text([value.as_bytes(), b"\0"].concat()))
    }
}

impl Slot {
    fn datatype(self) -> hdf5::Result<Datatype> {
        match self {
            Self::Integer => Datatype::from_type::<i32>(),
            Self::Real => Datatype::from_type::<f64>(),
            Self::Name(width) => {
                let byte = TypeDescriptor::Integer(IntSize::U1);
                Datatype::from_descriptor(&TypeDescriptor::FixedArray(Box::new(byte), width))
            }
        }
    }
}

/// A string of `size` bytes, the last of which is NUL.
pub(super) fn text_type(size: usize) -> hdf5::Result<Datatype> {
    let datatype: Datatype = object(|| unsafe { H5Tcopy(*globals::H5T_C_S1) })?;
    call(|| unsafe { H5Tset_size(datatype.id(), size) })?;
    Ok(datatype)
}

fn group_settings() -> hdf5::Result<PropertyList> {
    let settings: PropertyList = object(|| unsafe { H5Pcreate(*globals::H5P_GROUP_CREATE) })?;
    call(|| unsafe { H5Pset_obj_track_times(settings.id(), 0) })?;
    Ok(settings)
}

/// What all the objects of a file are made with.
struct Maker {
    group: PropertyList,
    ordered_group: PropertyList,
    dataset: DatasetCreate,
    scalar: Dataspace,
    /// Where each dataset starts, by its number.
    offsets: Vec<u64>,
}

impl Maker {
    fn new(datasets: usize) -> hdf5::Result<Self> {
        let ordered_group = group_settings()?;
        call(|| unsafe {
            H5Pset_link_creation_order(
                ordered_group.id(),
                H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED,
            )
        })?;
        // An ordered group is never compact, since libhdf5 may shuffle a header when it adds to it.
        call(|| unsafe { H5Pset_link_phase_change(ordered_group.id(), 0, 0) })?;

        let dataset = DatasetCreate::build()
            .layout(Layout::Contiguous)
            .alloc_time(Some(AllocTime::Early))
            .fill_time(FillTime::Never)
            .obj_track_times(false)
            .finish()?;
        let scalar = Dataspace::try_new(())?;
        Ok(Self {
            group: group_settings()?,
            ordered_group,
            dataset,
            scalar,
            offsets: vec![0; datasets],
        })
    }

    fn add_attribute(
        &self,
        owner: &hdf5::Location,
        name: &str,
        value: &Attribute,
    ) -> hdf5::Result<()> {
        let (datatype, bytes) = match value {
            Attribute::Integer(value) => (
                Slot::Integer.datatype()?,
                (*value as i32).to_ne_bytes().to_vec(),
            ),
            Attribute::Real(value) => (Slot::Real.datatype()?, value.to_ne_bytes().to_vec()),
            Attribute::Text(bytes) => (text_type(bytes.len())?, bytes.clone()),
        };
        let name = c_string(name.as_bytes())?;
        let attribute: hdf5::Attribute = object(|| unsafe {
            H5Acreate2(
                owner.id(),
                name.as_ptr(),
                datatype.id(),
                self.scalar.id(),
                H5P_DEFAULT,
                H5P_DEFAULT,
            )
        })?;
        call(|| unsafe {
            H5Awrite(
                attribute.id(),
                datatype.id(),
                bytes.as_ptr().cast::<c_void>(),
            )
        })?;
        Ok(())
    }

    fn add_attributes(&self, owner: &hdf5::Location, new: &NewGroup) -> hdf5::Result<()> {
        for (name, value) in &new.attributes {
            self.add_attribute(owner, name, value)?;
        }
        Ok(())
    }

    fn add_dataset(
        &mut self,
        parent: &hdf5::Group,
        name: &str,
        new: &NewDataset,
    ) -> hdf5::Result<hdf5::Dataset> {
        let name = c_string(name.as_bytes())?;
        let datatype = new.slot.datatype()?;
        let space = Dataspace::try_new(new.length)?;
        let dataset: hdf5::Dataset = object(|| unsafe {
            H5Dcreate2(
                parent.id(),
                name.as_ptr(),
                datatype.id(),
                space.id(),
                H5P_DEFAULT,
                self.dataset.id(),
                H5P_DEFAULT,
            )
        })?;
        if new.length > 0 {
            self.offsets[new.number] = dataset.offset().ok_or("a dataset was given no place")?;
        }
        Ok(dataset)
    }

    fn add_group(
        &self,
        parent: &hdf5::Group,
        name: &str,
        keeps_order: bool,
    ) -> hdf5::Result<hdf5::Group> {
        let name = c_string(name.as_bytes())?;
        let settings = if keeps_order {
            &self.ordered_group
        } else {
            &self.group
        };
        object(|| unsafe {
            H5Gcreate2(
                parent.id(),
                name.as_ptr(),
                H5P_DEFAULT,
                settings.id(),
                H5P_DEFAULT,
            )
        })
    }

    fn fill(&mut self, group: &hdf5::Group, new: &NewGroup) -> hdf5::Result<()> {
        self.add_attributes(group, new)?;
        for (name, child) in &new.children {
            if let Some(dataset) = &child.dataset {
                let made = self.add_dataset(group, name, dataset)?;
                self.add_attributes(&made, child)?;
            } else {
                let made = self.add_group(group, name, child.keeps_order)?;
                self.fill(&made, child)?;
            }
        }
        Ok(())
    }
}

fn lay_out(path: &Path, root: &NewGroup, datasets: usize) -> hdf5::Result<Vec<u64>> {
    let file = library::create(path)?;
    let mut maker = Maker::new(datasets)?;
    let filled = maker.fill(&file, root);
    // The structure reaches the disk only now.
    let closed = file.close();
    filled.and(closed).map(|()| maker.offsets)
}

/// Writes the structure into the file at `path`. Returns where each of the `datasets` starts.
pub fn create(path: &Path, root: &NewGroup, datasets: usize) -> std::io::Result<Vec<u64>> {
    lay_out(path, root, datasets).map_err(|error| {
        library::system_error(&error)
            .unwrap_or_else(|| std::io::Error::other(library::root_cause(&error)))
    })
}
