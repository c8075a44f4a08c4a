//! HDF5 files, through the `hdf5` crate.
//!
//! libhdf5 holds one lock, so it only walks or creates the structure of a file, and says where each
//! dataset's bytes are. Those are then read or written directly, from any thread. The walk is done
//! in a child process, since a damaged file can make the library crash: see `read.rs`.
//!
//! Each raw call passes live identifiers, and pointers to values that outlive the call.

mod attributes;
mod create;
mod dataset;
mod datatype;
mod driver;
mod filters;
mod library;
mod limits;
mod read;
mod scan;
mod spill;
mod szip;
mod unpack;

use std::collections::BTreeMap;

pub use create::{NewGroup, Slot, create};
pub use read::{Hdf5File, SIGNATURE};

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Result, problem};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Attribute {
    Integer(i64),
    Real(f64),
    Text(Vec<u8>),
}

/// The type of a dataset's values, which are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scalar {
    Byte,
    I32,
    I64,
    F32,
    F64,
}

impl Scalar {
    pub fn size(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::I32 | Self::F32 => 4,
            Self::I64 | Self::F64 => 8,
        }
    }
}

/// `length` values that are known to lie within the file.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Dataset {
    pub scalar: Scalar,
    pub length: usize,
    offset: u64,
    /// Whether the values were decoded into a temporary file, as compressed ones are.
    is_spilled: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Group {
    /// The bytes of its path in the file.
    path: Vec<u8>,
    /// None for the root.
    address: Option<library::Address>,
    attributes: BTreeMap<String, Attribute>,
    pub groups: BTreeMap<String, Group>,
    pub datasets: BTreeMap<String, Dataset>,
}

/// Text that ends at its first NUL, without trailing blanks. Bytes that are not UTF-8 are Latin-1.
pub fn clean_text(bytes: &[u8]) -> String {
    let bytes = bytes
        .split(|&byte| byte == 0)
        .next()
        .unwrap_or_default()
        .trim_ascii_end();
    std::str::from_utf8(bytes).map_or_else(
        |_| bytes.iter().map(|&byte| char::from(byte)).collect(),
        str::to_owned,
    )
}

impl Group {
    pub fn lacks(&self, what: &str) -> crate::diagnostic::Problem {
        problem!(Med, "{}/ has no {what}", clean_text(&self.path))
    }

    pub fn group(&self, name: &str) -> Result<&Self> {
        self.groups
            .get(name)
            .ok_or_else(|| self.lacks(&format!("group {name}")))
    }

    /// The groups inside the group `name`; none if it is absent.
    pub fn groups_in(&self, name: &str) -> impl Iterator<Item = (&String, &Self)> + use<'_> {
        self.groups
            .get(name)
            .into_iter()
            .flat_map(|group| &group.groups)
    }

    pub fn dataset(&self, name: &str) -> Result<Dataset> {
        self.datasets
            .get(name)
            .copied()
            .ok_or_else(|| self.lacks(&format!("dataset {name}")))
    }

    pub fn integer(&self, name: &str) -> Result<i64> {
        match self.attributes.get(name) {
            Some(Attribute::Integer(value)) => Ok(*value),
            _ => Err(self.lacks(&format!("integer attribute {name}"))),
        }
    }

    pub fn real(&self, name: &str) -> Result<f64> {
        match self.attributes.get(name) {
            Some(Attribute::Real(value)) => Ok(*value),
            _ => self
                .integer(name)
                .map(|value| value as f64)
                .map_err(|_| self.lacks(&format!("real attribute {name}"))),
        }
    }

    /// Empty if there is no such attribute.
    pub fn bytes(&self, name: &str) -> &[u8] {
        if let Some(Attribute::Text(bytes)) = self.attributes.get(name) {
            bytes
        } else {
            &[]
        }
    }

    pub fn text(&self, name: &str) -> String {
        clean_text(self.bytes(name))
    }
}
