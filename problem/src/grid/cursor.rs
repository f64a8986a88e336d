//! Reads lines and numbers, the numbers as text or as binary.

use super::error::{FileError, Place, Result, limited};
use crate::names::quoted;
use crate::text::{DECIMAL_COMMA, find_decimal_comma};

/// How the numbers in a binary file are stored.
#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub big_endian: bool,
    /// The bytes of a `size_t`: 4 or 8.
    pub size_bytes: usize,
}

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last line or number began.
    mark: usize,
    pub binary: Option<Binary>,
    /// The word that heads the section being read.
    pub section: &'a [u8],
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            position: 0,
            mark: 0,
            binary: None,
            section: b"",
        }
    }

    /// An error at the last line or number read. If that ends the file it may have been cut short,
    /// which is then the cause.
    pub fn error(&self, cause: impl Into<String>) -> FileError {
        if self.position == self.bytes.len()
            && !self.bytes.last().is_some_and(u8::is_ascii_whitespace)
        {
            return self.truncated();
        }
        self.located(cause.into())
    }

    fn located(&self, cause: String) -> FileError {
        FileError::new(cause).at(self.place())
    }

    /// Where the last line or number began.
    pub fn place(&self) -> Place {
        match self.binary {
            Some(_) => Place::Byte(self.mark),
            None => Place::line_of(self.bytes, self.mark),
        }
    }

    fn section_name(&self) -> String {
        quoted(&String::from_utf8_lossy(self.section))
    }

    pub fn truncated(&self) -> FileError {
        self.located(format!(
            "the file is truncated: it ends inside {}",
            self.section_name()
        ))
    }

    /// The error for text that was just read, and is not what the format has in this place.
    pub fn unexpected(&self, expected: &str, found: &[u8]) -> FileError {
        let found = String::from_utf8_lossy(found);
        let hint = if found.starts_with('$') {
            format!("; {} has fewer entries than it claims", self.section_name())
        } else if find_decimal_comma(&found).is_some() {
            format!("; {DECIMAL_COMMA}")
        } else {
            String::new()
        };
        self.error(format!(
            "expected {expected}, found {}{hint}",
            quoted(&found)
        ))
    }

    fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let length = rest.iter().position(|&b| !belongs(b)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Skips white space, then takes bytes up to one that `ends` the text.
    fn text(&mut self, ends: impl Fn(u8) -> bool) -> Option<&'a [u8]> {
        self.take_while(|b| b.is_ascii_whitespace());
        (self.position < self.bytes.len()).then(|| {
            self.mark = self.position;
            self.take_while(|b| !ends(b))
        })
    }

    /// The next line that is not blank, trimmed. Binary data may follow its one line end.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        let line = self.text(is_line_end)?;
        self.skip_line_end();
        Some(line.trim_ascii_end())
    }

    fn skip_line_end(&mut self) {
        for byte in [b'\r', b'\n'] {
            self.position += usize::from(self.bytes.get(self.position) == Some(&byte));
        }
    }

    /// What is left of the current line, trimmed.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = self.take_while(|b| !is_line_end(b));
        self.skip_line_end();
        rest.trim_ascii()
    }

    /// The next word, which is left to be read.
    pub fn peek(&self) -> &'a [u8] {
        self.clone().word().unwrap_or_default()
    }

    /// The next `length` bytes.
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let bytes = self.bytes[self.position..].get(..length);
        let bytes = bytes.ok_or_else(|| self.truncated())?;
        self.mark = self.position;
        self.position += length;
        Ok(bytes)
    }

    pub fn word(&mut self) -> Result<&'a [u8]> {
        self.text(|b| b.is_ascii_whitespace())
            .ok_or_else(|| self.truncated())
    }

    /// Checks that a text record fills its line, so that a missing or extra number is found at once.
    pub fn end_record(&mut self) -> Result<()> {
        if self.binary.is_some() {
            return Ok(());
        }
        match self.rest_of_line() {
            [] => Ok(()),
            rest => Err(self.error(format!(
                "{} is left over: this line has a number too many, or the one before too few",
                quoted(&String::from_utf8_lossy(rest))
            ))),
        }
    }

    fn is_section_end(&self, line: &[u8]) -> bool {
        line.split_at_checked(4).is_some_and(|(end, name)| {
            end.eq_ignore_ascii_case(b"$End") && name.eq_ignore_ascii_case(&self.section[1..])
        })
    }

    /// Takes the line that ends the section, which must come next.
    pub fn end_section(&mut self) -> Result<()> {
        match self.line() {
            Some(line) if self.is_section_end(line) => Ok(()),
            Some(line) => Err(self.error(format!(
                "expected the end of {}, found {}; does it have more entries than it claims?",
                self.section_name(),
                quoted(&String::from_utf8_lossy(line))
            ))),
            None => Err(self.truncated()),
        }
    }

    pub fn skip_section(&mut self) -> Result<()> {
        while let Some(line) = self.line() {
            if self.is_section_end(line) {
                return Ok(());
            }
        }
        Err(self.truncated())
    }

    /// An unsigned binary number of `length` bytes.
    pub fn raw(&mut self, length: usize, big_endian: bool) -> Result<u64> {
        let bytes = self.take(length)?;
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Ok(if big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        })
    }

    pub fn parsed<T: std::str::FromStr>(&mut self, expected: &str) -> Result<T> {
        let word = self.word()?;
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| self.unexpected(expected, word))
    }

    /// A whole number that is text in binary files too.
    pub fn text_size(&mut self) -> Result<u64> {
        self.parsed("a whole number from 0")
    }

    /// A number that is text in binary files too.
    pub fn text_real(&mut self) -> Result<f64> {
        self.parsed("a number")
    }

    /// The format's `size_t`.
    pub fn size(&mut self) -> Result<u64> {
        match self.binary {
            Some(binary) => self.raw(binary.size_bytes, binary.big_endian),
            None => self.text_size(),
        }
    }

    /// A tag that is an `int` in binary files.
    pub fn int_tag(&mut self) -> Result<u64> {
        match self.binary {
            Some(binary) => self.raw(4, binary.big_endian),
            None => self.text_size(),
        }
    }

    /// The format's `int`.
    pub fn int(&mut self) -> Result<i32> {
        match self.binary {
            Some(binary) => Ok(self.raw(4, binary.big_endian)? as i32),
            None => self.parsed("a whole number below 2^31"),
        }
    }

    /// The format's `double`.
    pub fn real(&mut self) -> Result<f64> {
        match self.binary {
            Some(binary) => self.raw(8, binary.big_endian).map(f64::from_bits),
            None => self.text_real(),
        }
    }

    pub fn point(&mut self) -> Result<[f64; 3]> {
        Ok([self.real()?, self.real()?, self.real()?])
    }

    /// Reads and drops `count` numbers.
    pub fn skip<T>(&mut self, count: u64, read: fn(&mut Self) -> Result<T>) -> Result<()> {
        (0..count).try_for_each(|_| read(self).map(drop))
    }

    /// Refuses a count of `things` that is over its limit.
    pub fn limited(&self, count: u64, limit: u64, things: &str) -> Result<u64> {
        limited(count, limit, things).map_err(|error| error.at(self.place()))?;
        Ok(count)
    }
}
