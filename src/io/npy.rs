//! NumPy's `.npy` files, of one or two dimensions.

use crate::diagnostic::{Result, problem};

/// The columns of the array.
pub fn parse(bytes: &[u8]) -> Result<Vec<Vec<f64>>> {
    columns(bytes).ok_or_else(|| {
        problem!(
            File,
            "it is not a whole .npy file of integers or reals in one or two dimensions"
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
    let is_by_column = entry("fortran_order")?.starts_with("True");
    let (order, kind) = entry("descr")?.split_once('\'')?.0.split_at_checked(1)?;
    let (kind, size) = kind.split_at_checked(1)?;
    let size: usize = size
        .parse()
        .ok()
        .filter(|size| [1, 2, 4, 8, 16].contains(size))?;
    let item = |bytes: &[u8]| {
        let append = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
        let bits = if order == ">" {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        };
        number(kind, size, bits)
    };
    if rows == 0 || rows.checked_mul(width)? != data.len() / size {
        return None;
    }
    let (row_stride, column_stride) = if is_by_column { (1, rows) } else { (width, 1) };
    let column = |column: usize| {
        let mut values = Vec::with_capacity(rows);
        for row in 0..rows {
            values.push(item(
                &data[size * (row * row_stride + column * column_stride)..][..size],
            )?);
        }
        Some(values)
    };
    (0..width).map(column).collect()
}

/// The value of an item of NumPy's `kind`, of `size` bytes.
fn number(kind: &str, size: usize, bits: u128) -> Option<f64> {
    let unused = 128 - 8 * size;
    Some(match (kind, size) {
        ("f", 8) => f64::from_bits(bits as u64),
        ("f", 4) => f32::from_bits(bits as u32).into(),
        ("f", 2) => half(bits as u16),
        ("f", 16) => extended(bits)?,
        ("i", _) => ((bits << unused) as i128 >> unused) as f64,
        ("u" | "b", _) => bits as f64,
        _ => return None,
    })
}

fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => libm::ldexp(fraction, -24),
        0x1f => f64::NAN,
        exponent => libm::ldexp(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }
}

/// The `longdouble` of x86, whose 64 bits of mantissa start with a 1. None for another machine's.
fn extended(bits: u128) -> Option<f64> {
    let mantissa = bits as u64;
    let exponent = (bits >> 64) as i32 & 0x7fff;
    let magnitude = libm::ldexp(mantissa as f64, exponent - 16383 - 63);
    let is_x86 = mantissa >> 63 == 1 || mantissa == 0 && exponent == 0;
    is_x86.then_some(if bits >> 79 & 1 == 1 {
        -magnitude
    } else {
        magnitude
    })
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn minus_two_in_several_types() {
        assert_eq!(number("i", 2, 0xfffe), Some(-2.0));
        assert_eq!(number("u", 2, 0xfffe), Some(65534.0));
        assert_eq!(number("f", 2, 0xc000), Some(-2.0));
        assert_eq!(number("f", 16, 0xc000_8000_0000_0000_0000), Some(-2.0));
    }
}
