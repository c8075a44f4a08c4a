//! NumPy's `.npy` files, of one or two dimensions.

use crate::diagnostic::{Result, problem};

/// The columns of the array.
pub fn parse(bytes: &[u8]) -> Result<Vec<Vec<f64>>> {
    columns(bytes)
        .ok_or_else(|| problem!(File, "it is not a whole .npy file of little-endian numbers in one or two dimensions"))
}

fn columns(bytes: &[u8]) -> Option<Vec<Vec<f64>>> {
    let (length, rest) = match bytes.strip_prefix(b"\x93NUMPY")? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    let header = std::str::from_utf8(header).ok()?;
    let entry = |key: &str| Some(header.split_once(key)?.1.trim_start_matches(['\'', ':', ' ', '(']));
    let shape = entry("shape")?.split_once(')')?.0.split(',').filter(|size| !size.trim().is_empty());
    let (rows, width) = match shape.map(|size| size.trim().parse().ok()).collect::<Option<Vec<usize>>>()?[..] {
        [rows] => (rows, 1),
        [rows, width] => (rows, width),
        _ => return None,
    };
    let values: Vec<f64> = match entry("descr")?.get(..3)? {
        "<f8" => data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect(),
        "<f4" => data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect(),
        "<i8" => data.as_chunks().0.iter().map(|&bytes| i64::from_le_bytes(bytes) as f64).collect(),
        "<i4" => data.as_chunks().0.iter().map(|&bytes| i32::from_le_bytes(bytes).into()).collect(),
        _ => return None,
    };
    let (row_stride, column_stride) = if entry("fortran_order")?.starts_with("True") { (1, rows) } else { (width, 1) };
    let column = |column: usize| (0..rows).map(|row| values[row * row_stride + column * column_stride]).collect();
    (rows > 0 && rows.checked_mul(width)? == values.len()).then(|| (0..width).map(column).collect())
}
