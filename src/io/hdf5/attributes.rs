//! The attributes of a group that hold one number or one string.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char};

use hdf5::globals;
use hdf5_sys::h5::H5free_memory;
use hdf5_sys::h5a::{H5Aexists, H5Aopen, H5Aread};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::h5s::H5Sget_simple_extent_npoints;

use super::Attribute;
use super::datatype::{self, TypeClass};
use super::library::{c_string, call, object};

fn variable_text(
    attribute: &hdf5::Attribute,
    datatype: &hdf5::Datatype,
) -> hdf5::Result<Option<Vec<u8>>> {
    let mut text: *mut c_char = std::ptr::null_mut();
    call(|| unsafe { H5Aread(attribute.id(), datatype.id(), (&raw mut text).cast()) })?;
    if text.is_null() {
        return Ok(None);
    }
    // SAFETY: the library made this string, for its caller to free.
    let bytes = unsafe { CStr::from_ptr(text) }.to_bytes().to_vec();
    call(|| unsafe { H5free_memory(text.cast()) })?;
    Ok(Some(bytes))
}

fn value(attribute: &hdf5::Attribute, file_size: u64) -> hdf5::Result<Option<Attribute>> {
    let space = attribute.space()?;
    if call(|| unsafe { H5Sget_simple_extent_npoints(space.id()) })? != 1 {
        return Ok(None);
    }
    let datatype = attribute.dtype()?;
    Ok(match datatype::class(&datatype)? {
        TypeClass::Integer => {
            let mut value = 0_i64;
            call(|| unsafe {
                H5Aread(
                    attribute.id(),
                    *globals::H5T_NATIVE_INT64,
                    (&raw mut value).cast(),
                )
            })?;
            Some(Attribute::Integer(value))
        }
        TypeClass::Real => {
            let mut value = 0_f64;
            call(|| unsafe {
                H5Aread(
                    attribute.id(),
                    *globals::H5T_NATIVE_DOUBLE,
                    (&raw mut value).cast(),
                )
            })?;
            Some(Attribute::Real(value))
        }
        TypeClass::Text if datatype.size() as u64 > file_size => {
            return Err("a string is longer than the file".into());
        }
        TypeClass::Text => {
            let mut bytes = vec![0_u8; datatype.size()];
            call(|| unsafe { H5Aread(attribute.id(), datatype.id(), bytes.as_mut_ptr().cast()) })?;
            Some(Attribute::Text(bytes))
        }
        TypeClass::VariableText => variable_text(attribute, &datatype)?.map(Attribute::Text),
        TypeClass::Array | TypeClass::Other => None,
    })
}

/// Those of `wanted` that the group has.
pub fn read(
    group: &hdf5::Group,
    wanted: &[&'static str],
    file_size: u64,
) -> hdf5::Result<BTreeMap<String, Attribute>> {
    let mut found = BTreeMap::new();
    for &name in wanted {
        let c_name = c_string(name.as_bytes())?;
        if call(|| unsafe { H5Aexists(group.id(), c_name.as_ptr()) })? > 0 {
            let attribute =
                object(|| unsafe { H5Aopen(group.id(), c_name.as_ptr(), H5P_DEFAULT) })?;
            found.extend(value(&attribute, file_size)?.map(|value| (name.to_owned(), value)));
        }
    }
    Ok(found)
}
