//! The binary arrays of XML files: raw or base64, plain or compressed.
//!
//! A plain array starts with its size in bytes. A compressed one starts with the number of blocks,
//! the plain size of a full block and of the last (0 if that is full), and each compressed size.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rayon::prelude::*;

use super::numbers::{Scalar, index};
use crate::grid::error::limited;
use crate::grid::{FileError, Result, require};
use crate::limits;
use crate::names::quoted;

/// No block inflates to more than this many times its size.
const LZ4_RATIO: usize = 255;
const LZMA_RATIO: usize = 8192;
/// The dictionaries of LZMA, in bytes, up to that of its highest level.
const LZMA_DICTIONARY: (usize, usize) = (4 << 10, 64 << 20);

#[derive(Clone, Copy)]
pub(super) enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// What a file's root element says of all its arrays.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub header: Scalar,
    pub big_endian: bool,
    pub compressor: Option<Compressor>,
}

/// Bytes from the start of an array on.
pub(super) enum Stream<'a> {
    Raw(&'a [u8]),
    /// The text, and what was decoded beyond the last request.
    Base64(&'a [u8], Vec<u8>),
}

fn cut_short() -> FileError {
    FileError::new("it has fewer bytes than it claims; the file is truncated or damaged")
}

impl<'a> Stream<'a> {
    /// Some writers encode a header and its data apart, and some together. Decoding no further than
    /// needed reads both.
    fn take(&mut self, length: usize) -> Result<Cow<'a, [u8]>> {
        match self {
            Self::Raw(rest) => rest
                .split_off(..length)
                .map(Cow::from)
                .ok_or_else(cut_short),
            Self::Base64(rest, spare) => {
                let mut bytes = std::mem::take(spare);
                let characters = length
                    .saturating_sub(bytes.len())
                    .div_ceil(3)
                    .saturating_mul(4);
                let text = rest.split_off(..characters).ok_or_else(cut_short)?;
                let decoded = STANDARD.decode_vec(text, &mut bytes);
                decoded.map_err(|_| FileError::new("it is not valid base64"))?;
                *spare = bytes.get(length..).ok_or_else(cut_short)?.to_vec();
                bytes.truncate(length);
                Ok(bytes.into())
            }
        }
    }
}

impl Encoding {
    fn sizes(&self, stream: &mut Stream, count: usize) -> Result<Vec<usize>> {
        let bytes = stream.take(count.saturating_mul(self.header.bytes()))?;
        let sizes = self.header.decode(&bytes, self.big_endian).into_iter();
        sizes
            .map(|size| index(size).ok_or_else(cut_short))
            .collect()
    }

    /// The plain bytes of an array. If their number is known, any other claim is refused unread.
    pub fn read<'a>(
        &self,
        stream: &mut Stream<'a>,
        expected: Option<usize>,
    ) -> Result<Cow<'a, [u8]>> {
        let check = |size: usize| {
            limited(size as u64, limits::ARRAY_BYTES, "bytes in one array")?;
            let expected = expected.unwrap_or(size);
            require(size == expected, || {
                format!("it claims {size} bytes, but {expected} are expected")
            })
        };
        let Some(compressor) = self.compressor else {
            let size = self.sizes(stream, 1)?[0];
            check(size)?;
            return stream.take(size);
        };
        let head = self.sizes(stream, 3)?;
        let (count, full) = (head[0], head[1]);
        let last = if head[2] == 0 { full } else { head[2] };
        let before_last = count
            .checked_sub(1)
            .map(|blocks| blocks.saturating_mul(full));
        check(before_last.map_or(0, |size| size.saturating_add(last)))?;
        let lengths = self.sizes(stream, count)?;
        let packed = stream.take(
            lengths
                .iter()
                .fold(0, |sum, &length| length.saturating_add(sum)),
        )?;
        let mut rest = &packed[..];
        let blocks: Vec<_> = lengths
            .iter()
            .filter_map(|&length| rest.split_off(..length))
            .collect();
        let plain = blocks
            .par_iter()
            .enumerate()
            .map(|(i, block)| compressor.inflate(block, if i + 1 == count { last } else { full }));
        let plain: Option<Vec<_>> = plain.collect();
        let damaged = "a compressed block is damaged, or does not have the size that it claims";
        Ok(plain
            .ok_or_else(|| FileError::new(damaged))?
            .concat()
            .into())
    }
}

impl Compressor {
    pub fn named(name: &str) -> Result<Option<Self>> {
        Ok(match name {
            "" => None,
            "vtkZLibDataCompressor" => Some(Self::Zlib),
            "vtkLZ4DataCompressor" => Some(Self::Lz4),
            "vtkLZMADataCompressor" => Some(Self::Lzma),
            _ => {
                let name = quoted(name);
                return Err(FileError::new(format!(
                    "the compressor {name} is none of zlib, LZ4 and LZMA"
                )));
            }
        })
    }

    /// The output grows with what the block yields, and stops at the `size` that it claims.
    fn inflate(self, block: &[u8], size: usize) -> Option<Vec<u8>> {
        let read = |reader: &mut dyn Read| {
            let mut plain = Vec::new();
            reader.take(size as u64 + 1).read_to_end(&mut plain).ok()?;
            Some(plain)
        };
        let plain = match self {
            Self::Zlib => read(&mut flate2::bufread::ZlibDecoder::new(block)),
            Self::Lzma => {
                // An xz stream has a head of 12 bytes, then one that starts with its length.
                let head = 12 + 4 * (usize::from(*block.get(12)?) + 1);
                let room = size.min(block.len().saturating_mul(LZMA_RATIO));
                let dictionary = room.clamp(LZMA_DICTIONARY.0, LZMA_DICTIONARY.1) as u32;
                read(&mut lzma_rust2::Lzma2Reader::new(
                    block.get(head..)?,
                    dictionary,
                    None,
                ))
            }
            Self::Lz4 => {
                let room = size.min(block.len().saturating_mul(LZ4_RATIO));
                lz4_flex::block::decompress(block, room).ok()
            }
        };
        plain.filter(|plain| plain.len() == size)
    }
}
