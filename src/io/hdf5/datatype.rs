//! What the values of a dataset or an attribute are.

use hdf5::{Datatype, globals};
use hdf5_sys::h5t::{H5T_class_t, H5Tequal, H5Tget_class, H5Tis_variable_str};

use super::Scalar;
use super::library::call;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Integer,
    Real,
    Text,
    VariableText,
    Array,
    Other,
}

/// The widest number is the x87's long double, in bytes.
const WIDEST_NUMBER: usize = 16;

pub fn class(datatype: &Datatype) -> hdf5::Result<Class> {
    // SAFETY: the identifier is live, and the lock is held.
    let class = match hdf5::sync::sync(|| unsafe { H5Tget_class(datatype.id()) }) {
        H5T_class_t::H5T_INTEGER => Class::Integer,
        H5T_class_t::H5T_FLOAT => Class::Real,
        H5T_class_t::H5T_STRING if call!(H5Tis_variable_str(datatype.id()))? > 0 => Class::VariableText,
        H5T_class_t::H5T_STRING => Class::Text,
        H5T_class_t::H5T_ARRAY => Class::Array,
        _ => Class::Other,
    };
    if matches!(class, Class::Integer | Class::Real) && datatype.size() > WIDEST_NUMBER {
        return Err("a type of number has no valid layout".into());
    }
    Ok(class)
}

/// What the bytes of the values are, if they need no conversion.
pub fn plain(datatype: &Datatype, class: Class) -> hdf5::Result<Option<Scalar>> {
    let (standard, scalar) = match (class, datatype.size()) {
        (Class::Text | Class::Array, _) | (Class::Integer, 1) => return Ok(Some(Scalar::Byte)),
        (Class::Integer, 4) => (*globals::H5T_STD_I32LE, Scalar::I32),
        (Class::Integer, 8) => (*globals::H5T_STD_I64LE, Scalar::I64),
        (Class::Real, 4) => (*globals::H5T_IEEE_F32LE, Scalar::F32),
        (Class::Real, 8) => (*globals::H5T_IEEE_F64LE, Scalar::F64),
        _ => return Ok(None),
    };
    let is_standard = call!(H5Tequal(datatype.id(), standard))? > 0;
    Ok(is_standard.then_some(scalar))
}
