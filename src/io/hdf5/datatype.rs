//! The type of a value, and numbers of any byte order, width or precision.

use std::borrow::Cow;

use rust_hdf5::format::messages::datatype::{ByteOrder, DatatypeMessage, IeeeFormat};
use rust_hdf5::format::{FormatContext, FormatResult};

use super::Scalar;
use super::source::invalid;

/// A run of bits in a number of up to 16 bytes.
#[derive(Clone, Copy)]
struct Bits {
    order: ByteOrder,
    first: u32,
    count: u32,
}

impl Bits {
    fn new(size: u32, order: ByteOrder, first: u32, count: u32) -> FormatResult<Self> {
        match size <= 16 && count > 0 && first + count <= 8 * size {
            true => Ok(Self { order, first, count }),
            false => Err(invalid("a type of number has no valid layout")),
        }
    }

    fn all(self) -> u128 {
        u128::MAX >> (128 - self.count)
    }

    fn of(self, bytes: &[u8]) -> u128 {
        let push = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
        let word = if self.order == ByteOrder::BigEndian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        };
        word >> self.first & self.all()
    }
}

#[derive(Clone, Copy)]
pub struct IntegerLayout {
    bits: Bits,
    is_signed: bool,
}

impl IntegerLayout {
    /// The nearest value that 64 bits hold.
    pub fn value(self, bytes: &[u8]) -> i64 {
        let (word, unused) = (self.bits.of(bytes), 128 - self.bits.count);
        let value = if self.is_signed {
            (word << unused).cast_signed() >> unused
        } else {
            word.try_into().unwrap_or(i128::MAX)
        };
        value.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }
}

#[derive(Clone, Copy)]
pub struct RealLayout {
    sign: Bits,
    exponent: Bits,
    mantissa: Bits,
    bias: u32,
    /// False for the x87's long double, which stores its leading 1.
    implies_one: bool,
}

impl RealLayout {
    pub fn value(self, bytes: &[u8]) -> f64 {
        let (exponent, mantissa) = (self.exponent.of(bytes), self.mantissa.of(bytes));
        let fraction_bits = self.mantissa.count - u32::from(!self.implies_one);
        let size = if exponent == self.exponent.all() {
            if mantissa & ((1 << fraction_bits) - 1) == 0 { f64::INFINITY } else { f64::NAN }
        } else {
            let one = u128::from(self.implies_one && exponent != 0) << fraction_bits;
            let power = exponent.clamp(1, 1 << 40) as i64 - i64::from(self.bias) - i64::from(fraction_bits);
            libm::ldexp((mantissa | one) as f64, power.clamp(-9999, 9999) as i32)
        };
        if self.sign.of(bytes) == 0 { size } else { -size }
    }
}

#[derive(Clone, Copy)]
pub enum Class {
    Integer(IntegerLayout),
    Real(RealLayout),
    Text,
    VariableText,
    Array,
    Other,
}

#[derive(Clone, Copy)]
pub struct Datatype {
    pub class: Class,
    /// Of one value, in bytes.
    pub size: usize,
    /// What its bytes are, if they need no conversion.
    pub plain: Option<Scalar>,
}

impl Datatype {
    pub fn parse(message: &[u8]) -> FormatResult<Self> {
        let [class, flags, _, _, a, b, c, d, ..] = *message else { return Err(invalid("a type is cut short")) };
        let size = u32::from_le_bytes([a, b, c, d]) as usize;
        let (class, plain) = match class & 15 {
            _ if size == 0 => return Err(invalid("a type has no size")),
            0 | 1 => Self::number(&DatatypeMessage::decode(message, &FormatContext::default_v3())?.0, flags)?,
            3 => (Class::Text, Some(Scalar::Byte)),
            9 if flags & 15 == 1 => (Class::VariableText, None),
            10 => (Class::Array, Some(Scalar::Byte)),
            _ => (Class::Other, None),
        };
        Ok(Self { class, size, plain })
    }

    fn number(datatype: &DatatypeMessage, flags: u8) -> FormatResult<(Class, Option<Scalar>)> {
        Ok(match *datatype {
            DatatypeMessage::FixedPoint { size, byte_order, signed, bit_offset, bit_precision } => {
                let bits = Bits::new(size, byte_order, bit_offset.into(), bit_precision.into())?;
                let plain = match size {
                    1 => Some(Scalar::Byte),
                    4 if *datatype == DatatypeMessage::i32_type() => Some(Scalar::I32),
                    8 if *datatype == DatatypeMessage::i64_type() => Some(Scalar::I64),
                    _ => None,
                };
                (Class::Integer(IntegerLayout { bits, is_signed: signed }), plain)
            }
            DatatypeMessage::FloatingPoint {
                size,
                byte_order,
                sign_location,
                exponent_location,
                exponent_size,
                mantissa_location,
                mantissa_size,
                exponent_bias,
                ..
            } => {
                let bits = |first: u8, count: u8| Bits::new(size, byte_order, first.into(), count.into());
                let layout = RealLayout {
                    sign: bits(sign_location, 1)?,
                    exponent: bits(exponent_location, exponent_size)?,
                    mantissa: bits(mantissa_location, mantissa_size.min(127))?,
                    bias: exponent_bias,
                    implies_one: flags >> 4 & 3 == 2,
                };
                let plain = match datatype.ieee_format().filter(|_| byte_order == ByteOrder::LittleEndian) {
                    Some(IeeeFormat::Binary32) => Some(Scalar::F32),
                    Some(IeeeFormat::Binary64) => Some(Scalar::F64),
                    _ => None,
                };
                (Class::Real(layout), plain)
            }
            _ => (Class::Other, None),
        })
    }

    /// Values as the bytes of [`Self::plain`], or else of 64-bit reals.
    pub fn convert(self, values: &[u8]) -> Cow<'_, [u8]> {
        let each = values.chunks_exact(self.size);
        match self.class {
            Class::Integer(layout) if self.plain.is_none() => {
                each.flat_map(|bytes| (layout.value(bytes) as f64).to_le_bytes()).collect()
            }
            Class::Real(layout) if self.plain.is_none() => {
                each.flat_map(|bytes| layout.value(bytes).to_le_bytes()).collect()
            }
            _ => values.into(),
        }
    }
}
