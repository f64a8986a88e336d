//! Where a value was written, and errors that point there.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use miette::{Diagnostic, LabeledSpan, NamedSource, SourceCode};

use crate::names::quoted;

/// A longer line is named but not shown.
const LONGEST_SHOWN_LINE: usize = 400;

struct Source {
    text: NamedSource<String>,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    File,
    /// One `--set`.
    Override,
    /// One value from a program, named by its key.
    Setting,
}

/// A stretch of a problem file or of an override.
#[derive(Clone)]
pub struct Span {
    source: Arc<Source>,
    range: Range<usize>,
    /// The value was left out, and this is the place of the table that lacks it.
    is_default: bool,
}

impl Span {
    pub(super) fn of_file(name: &str, text: String) -> Self {
        Self::whole(NamedSource::new(name, text), Kind::File)
    }

    pub(super) fn of_override(text: String) -> Self {
        Self::whole(NamedSource::new("--set", text), Kind::Override)
    }

    pub(super) fn of_setting(key: &str, text: String) -> Self {
        Self::whole(NamedSource::new(key, text), Kind::Setting)
    }

    fn whole(text: NamedSource<String>, kind: Kind) -> Self {
        let range = 0..text.inner().len();
        Self {
            source: Arc::new(Source { text, kind }),
            range,
            is_default: false,
        }
    }

    /// The part at `range`, counted from this span's start.
    pub(super) fn part(&self, range: Range<usize>) -> Self {
        let [start, end] = [range.start, range.end.max(range.start)]
            .map(|offset| self.range.start + self.text().floor_char_boundary(offset));
        Self {
            source: self.source.clone(),
            range: start..end,
            is_default: false,
        }
    }

    /// The part without white space around it.
    pub(super) fn trimmed(&self) -> Self {
        let start = self.text().len() - self.text().trim_start().len();
        self.part(start..self.text().trim_end().len())
    }

    pub(super) fn is_in_file(&self) -> bool {
        self.source.kind == Kind::File
    }

    pub(super) fn is_override(&self) -> bool {
        self.source.kind == Kind::Override
    }

    /// The text as it was written.
    pub fn text(&self) -> &str {
        &self.source.text.inner()[self.range.clone()]
    }

    /// The line that the span starts in, split there.
    pub(super) fn line(&self) -> (&str, &str) {
        let (before, after) = self.source.text.inner().split_at(self.range.start);
        (
            before.rsplit('\n').next().unwrap_or(""),
            after.split('\n').next().unwrap_or(""),
        )
    }

    /// An error that points here.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        InputError {
            place: self.to_string(),
            cause: cause.into(),
            span: Some(self.clone()),
        }
    }

    /// An error about the whole file, such as something that it lacks.
    pub(super) fn file_error(&self, cause: impl Into<String>) -> InputError {
        InputError::in_file(self.source.text.name(), cause)
    }

    /// Whether printing its lines is of use, and safe for a terminal.
    fn can_be_shown(&self) -> bool {
        let (before, after) = self.line();
        let is_plain = |c: char| !c.is_control() || c == '\n' || c == '\t';
        before.len() + after.len().max(self.range.len()) <= LONGEST_SHOWN_LINE
            && self.source.text.inner().chars().all(is_plain)
    }
}

/// `file:line:column`, the override, or the key.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (name, text) = (self.source.text.name(), self.source.text.inner());
        match self.source.kind {
            Kind::Setting => f.write_str(quoted(name).trim_matches('`')),
            Kind::Override => write!(f, "{name} {}", quoted(text).trim_matches('`')),
            Kind::File => {
                let line = 1 + text[..self.range.start].matches('\n').count();
                write!(f, "{name}:{line}:{}", 1 + self.line().0.chars().count())
            }
        }
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A value and where it was written. A default has the place of the table that lacks it.
#[derive(Clone, Debug)]
pub struct Spanned<T> {
    /// The value.
    pub value: T,
    /// Its place.
    pub span: Span,
}

impl<T> Spanned<T> {
    pub(super) fn new(value: T, span: &Span) -> Self {
        Self {
            value,
            span: span.clone(),
        }
    }

    /// The default for a key that the `table` lacks.
    pub(super) fn by_default(value: T, table: &Span) -> Self {
        let mut spanned = Self::new(value, table);
        spanned.span.is_default = true;
        spanned
    }

    /// The value if it was written, and `None` if it is a default.
    pub fn given(&self) -> Option<&T> {
        (!self.span.is_default).then_some(&self.value)
    }

    /// Another value with this one's place.
    pub fn with<U>(&self, value: U) -> Spanned<U> {
        Spanned::new(value, &self.span)
    }

    /// An error that points at the value.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.span.error(cause)
    }
}

impl<T> Deref for Spanned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

/// Bad input. It displays as `place: cause`, and as a diagnostic also shows the line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct InputError {
    place: String,
    cause: String,
    span: Option<Span>,
}

impl InputError {
    pub(super) fn in_file(name: &str, cause: impl Into<String>) -> Self {
        Self {
            place: name.to_owned(),
            cause: cause.into(),
            span: None,
        }
    }

    fn shown(&self) -> Option<&Span> {
        self.span.as_ref().filter(|span| span.can_be_shown())
    }
}

impl Diagnostic for InputError {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.shown()?.source.text)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = LabeledSpan::underline(self.shown()?.range.clone());
        Some(Box::new(std::iter::once(label)))
    }
}
