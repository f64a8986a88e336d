//! VTK's types of numbers. All are read as `f64`, which holds every index within the limits exactly.

use crate::grid::{FileError, Result};
use crate::names::quoted;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Scalar {
    /// By its name in XML or legacy files.
    pub fn named(name: &str) -> Result<Self> {
        let lower = name.to_ascii_lowercase();
        Ok(match lower.strip_prefix("vtktype").unwrap_or(&lower) {
            "int8" | "char" | "signed_char" => Self::Signed(1),
            "int16" | "short" => Self::Signed(2),
            "int32" | "int" | "vtkidtype" => Self::Signed(4),
            "int64" | "long" => Self::Signed(8),
            "uint8" | "unsigned_char" => Self::Unsigned(1),
            "uint16" | "unsigned_short" => Self::Unsigned(2),
            "uint32" | "unsigned_int" => Self::Unsigned(4),
            "uint64" | "unsigned_long" => Self::Unsigned(8),
            "float32" | "float" => Self::Single,
            "float64" | "double" => Self::Double,
            _ => {
                return Err(FileError::new(format!(
                    "{} is not a type of number",
                    quoted(name)
                )));
            }
        })
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        match self {
            Self::Signed(1) => each(bytes, big_endian, |b| i8::from_le_bytes(b).into()),
            Self::Signed(2) => each(bytes, big_endian, |b| i16::from_le_bytes(b).into()),
            Self::Signed(4) => each(bytes, big_endian, |b| i32::from_le_bytes(b).into()),
            Self::Signed(_) => each(bytes, big_endian, |b| i64::from_le_bytes(b) as f64),
            Self::Unsigned(1) => each(bytes, big_endian, |b| u8::from_le_bytes(b).into()),
            Self::Unsigned(2) => each(bytes, big_endian, |b| u16::from_le_bytes(b).into()),
            Self::Unsigned(4) => each(bytes, big_endian, |b| u32::from_le_bytes(b).into()),
            Self::Unsigned(_) => each(bytes, big_endian, |b| u64::from_le_bytes(b) as f64),
            Self::Single => each(bytes, big_endian, |b| f32::from_le_bytes(b).into()),
            Self::Double => each(bytes, big_endian, f64::from_le_bytes),
        }
    }
}

fn each<const N: usize>(
    bytes: &[u8],
    big_endian: bool,
    from_little: impl Fn([u8; N]) -> f64,
) -> Vec<f64> {
    let number = |&(mut number): &[u8; N]| {
        if big_endian {
            number.reverse();
        }
        from_little(number)
    };
    bytes.as_chunks().0.iter().map(number).collect()
}

/// A whole number from 0.
pub(super) fn index(number: f64) -> Option<usize> {
    Some(number as usize).filter(|&index| index as f64 == number)
}
