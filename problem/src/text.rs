//! Reading files up to a size, and decoding text as editors save it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The byte-order mark in UTF-8.
pub const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Reads a whole file, unless it has more than `limit` bytes.
pub fn read_limited(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let too_large = || {
        let message = format!("it is larger than the limit of {} MiB", limit >> 20);
        io::Error::new(io::ErrorKind::FileTooLarge, message)
    };
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    // A pipe has no size to ask for.
    if file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Decodes UTF-16 or UTF-32, known by its byte-order mark or by the zeros of a first ASCII
/// character. Returns `None` for anything else.
pub fn decode_wide(bytes: &[u8]) -> Option<String> {
    let utf32 = |unit: fn([u8; 4]) -> u32| -> String {
        let units = bytes.as_chunks().0.iter().map(|&b| char::from_u32(unit(b)));
        units
            .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| -> String {
        let units = char::decode_utf16(bytes.as_chunks().0.iter().map(|&b| unit(b)));
        units
            .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..0x80, 0, 0, 0, ..] => Some(utf32(u32::from_le_bytes)),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..0x80, ..] => Some(utf32(u32::from_be_bytes)),
        [0xFF, 0xFE, ..] | [1..0x80, 0, ..] => Some(utf16(u16::from_le_bytes)),
        [0xFE, 0xFF, ..] | [0, 1..0x80, ..] => Some(utf16(u16::from_be_bytes)),
        _ => None,
    }
}

/// Decoded text.
pub struct Decoded {
    /// The text, without a byte-order mark and with `\n` for every line end.
    pub text: String,
    /// The bytes were not Unicode, and were taken for Windows-1252.
    pub guessed: bool,
}

/// Decodes UTF-8, UTF-16 or UTF-32, and failing those Windows-1252.
pub fn decode(bytes: &[u8]) -> Decoded {
    let bytes = bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes);
    let unicode = decode_wide(bytes).or_else(|| String::from_utf8(bytes.to_vec()).ok());
    let guessed = unicode.is_none();
    let text = unicode.unwrap_or_else(|| bytes.iter().map(|&b| windows_1252(b)).collect());
    let text = text
        .trim_start_matches('\u{FEFF}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    Decoded { text, guessed }
}

/// Windows-1252 is Latin-1 but for the bytes 0x80 to 0x9F.
fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
    let special = byte
        .checked_sub(0x80)
        .and_then(|i| FROM_0X80.chars().nth(i.into()));
    special.unwrap_or(byte.into())
}

/// Whether `c` is a minus sign, or a dash that word processors put in its place.
pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2010}'..='\u{2013}' | '\u{2212}' | '\u{FF0D}')
}

/// The offset of the first comma that stands directly between two digits.
pub fn find_decimal_comma(text: &str) -> Option<usize> {
    let is_match = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    text.as_bytes().windows(3).position(is_match).map(|i| i + 1)
}

/// What to tell someone who wrote one.
pub const DECIMAL_COMMA: &str = "this looks like a decimal comma; write a point, as in 0.5";
