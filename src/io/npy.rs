//! NumPy's `.npy` files, of one or two dimensions.

use crate::diagnostic::{Result, problem};

/// The columns of the array.
pub fn parse(bytes: &[u8]) -> Result<Vec<Vec<f64>>> {
    columns(bytes).ok_or_else(|| {
        problem!(
            File,
            "it is not a whole .npy file of little-endian numbers in one or two dimensions"
        )
    })
}

fn columns(bytes: &[u8]) -> Option<Vec<Vec<f64>>> {
    let (length, rest) = match bytes.strip_prefix(b"\x93NUMPY")? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    let header = std::str::from_utf8(header).ok()?;
    let entry = |key: &str| {
        Some(
            header
                .split_once(key)?
                .1
                .trim_start_matches(['\'', ':', ' ', '(']),
        )
    };
    let shape = entry("shape")?
        .split_once(')')?
        .0
        .split(',')
        .filter(|size| !size.trim().is_empty());
    let (rows, width) = match shape
        .map(|size| size.trim().parse().ok())
        .collect::<Option<Vec<usize>>>()?[..]
    {
        [rows] => (rows, 1),
        [rows, width] => (rows, width),
        _ => return None,
    };
    let shape = (rows, width, entry("fortran_order")?.starts_with("True"));
    match entry("descr")?.get(..3)? {
        "<f8" => decoded(data, shape, f64::from_le_bytes),
        "<f4" => decoded(data, shape, |bytes| f32::from_le_bytes(bytes).into()),
        "<i8" => decoded(data, shape, |bytes| i64::from_le_bytes(bytes) as f64),
        "<i4" => decoded(data, shape, |bytes| i32::from_le_bytes(bytes).into()),
        _ => None,
    }
}

fn decoded<const N: usize>(
    data: &[u8],
    (rows, width, is_by_column): (usize, usize, bool),
    real: impl Fn([u8; N]) -> f64,
) -> Option<Vec<Vec<f64>>> {
    let items = data.as_chunks().0;
    let (row_stride, column_stride) = if is_by_column { (1, rows) } else { (width, 1) };
    let column = |column: usize| {
        (0..rows)
            .map(|row| real(items[row * row_stride + column * column_stride]))
            .collect()
    };
    (rows > 0 && rows.checked_mul(width)? == items.len()).then(|| (0..width).map(column).collect())
}
