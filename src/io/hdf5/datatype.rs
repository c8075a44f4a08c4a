//! What the values of a dataset or an attribute are.

use hdf5::{Datatype, globals};
use hdf5_sys::h5t::{H5T_class_t, H5Tequal, H5Tis_variable_str};

use super::Scalar;
use super::library::{H5Tget_class, call};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TypeClass {
    Integer,
    Real,
    Text,
    VariableText,
    Array,
    Other,
}

/// The widest number is the x87's long double, in bytes.
const WIDEST_NUMBER: usize = 16;

pub fn class(datatype: &Datatype) -> hdf5::Result<TypeClass> {
    const INTEGER: i32 = H5T_class_t::H5T_INTEGER as i32;
    const FLOAT: i32 = H5T_class_t::H5T_FLOAT as i32;
    const STRING: i32 = H5T_class_t::H5T_STRING as i32;
    const ARRAY: i32 = H5T_class_t::H5T_ARRAY as i32;

    // SAFETY: the identifier is live.
    let class = match call(|| unsafe { H5Tget_class(datatype.id()) })? {
        INTEGER => TypeClass::Integer,
        FLOAT => TypeClass::Real,
        STRING if call(|| unsafe { H5Tis_variable_str(datatype.id()) })? > 0 => {
            TypeClass::VariableText
        }
        STRING => TypeClass::Text,
        ARRAY => TypeClass::Array,
        _ => TypeClass::Other,
    };
    if matches!(class, TypeClass::Integer | TypeClass::Real) && datatype.size() > WIDEST_NUMBER {
        return Err("a type of number has no valid layout".into());
    }
    Ok(class)
}

/// What the bytes of the values are, if they need no conversion.
pub fn plain(datatype: &Datatype, class: TypeClass) -> hdf5::Result<Option<Scalar>> {
    let (standard, scalar) = match (class, datatype.size()) {
        (TypeClass::Text | TypeClass::Array, _) | (TypeClass::Integer, 1) => {
            return Ok(Some(Scalar::Byte));
        }
        (TypeClass::Integer, 4) => (*globals::H5T_STD_I32LE, Scalar::I32),
        (TypeClass::Integer, 8) => (*globals::H5T_STD_I64LE, Scalar::I64),
        (TypeClass::Real, 4) => (*globals::H5T_IEEE_F32LE, Scalar::F32),
        (TypeClass::Real, 8) => (*globals::H5T_IEEE_F64LE, Scalar::F64),
        _ => return Ok(None),
    };
    let is_standard = call(|| unsafe { H5Tequal(datatype.id(), standard) })? > 0;
    Ok(is_standard.then_some(scalar))
}
