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

/// What the header of a file says of its array.
struct Header<'a> {
    rows: usize,
    width: usize,
    is_by_column: bool,
    is_big_endian: bool,
    /// NumPy's letter for the type of an item, such as `f`.
    kind: &'a str,
    /// The size of an item, in bytes.
    size: usize,
}

impl<'a> Header<'a> {
    /// Reads a Python dict such as `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2)}`.
    fn parse(text: &'a str) -> Option<Self> {
        let after_key = |key: &str| {
            let (_, rest) = text.split_once(key)?;
            Some(rest.trim_start_matches(['\'', ':', ' ', '(']))
        };

        let (shape, _) = after_key("shape")?.split_once(')')?;
        let sizes = shape
            .split(',')
            .map(str::trim)
            .filter(|size| !size.is_empty());
        let sizes: Vec<usize> = sizes.map(|size| size.parse().ok()).collect::<Option<_>>()?;
        let (rows, width) = match sizes[..] {
            [rows] => (rows, 1),
            [rows, width] => (rows, width),
            _ => return None,
        };

        let (description, _) = after_key("descr")?.split_once('\'')?;
        let (order, item) = description.split_at_checked(1)?;
        let (kind, size) = item.split_at_checked(1)?;
        let size: usize = size
            .parse()
            .ok()
            .filter(|size| [1, 2, 4, 8, 16].contains(size))?;

        Some(Self {
            rows,
            width,
            is_by_column: after_key("fortran_order")?.starts_with("True"),
            is_big_endian: order == ">",
            kind,
            size,
        })
    }
}

fn columns(bytes: &[u8]) -> Option<Vec<Vec<f64>>> {
    // The length of the header takes two bytes in version 1 of the format, and four since.
    let (length, rest) = match bytes.strip_prefix(b"\x93NUMPY")? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    let Header {
        rows,
        width,
        is_by_column,
        is_big_endian,
        kind,
        size,
    } = Header::parse(std::str::from_utf8(header).ok()?)?;

    let item = |bytes: &[u8]| {
        let append = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
        let bits = if is_big_endian {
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

/// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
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
    if !is_x86 {
        return None;
    }
    let is_negative = bits >> 79 & 1 == 1;
    Some(if is_negative { -magnitude } else { magnitude })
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
