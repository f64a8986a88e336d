//! The elements of an XML document.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::grid::error::Place;
use crate::grid::{FileError, Result, require};
use crate::names::quoted;

/// VTK's elements nest seven deep.
const DEPTH: usize = 32;

#[derive(Default)]
pub(super) struct Element<'a> {
    pub name: String,
    attributes: Vec<(String, String)>,
    /// The text outside its children.
    pub text: Cow<'a, str>,
    pub children: Vec<Element<'a>>,
    /// Where its tag ends in the document.
    pub position: usize,
}

impl<'a> Element<'a> {
    /// The root element. With `is_start`, the text is only the start of a document.
    pub fn parse(document: &'a str, is_start: bool) -> Result<Self> {
        let (mut reader, mut open) = (Reader::from_str(document), vec![Self::default()]);
        let located =
            |error: FileError, at: u64| error.at(Place::line_of(document.as_bytes(), at as usize));
        loop {
            let event = reader.read_event();
            let event =
                event.map_err(|error| located(malformed(error), reader.error_position()))?;
            let position = reader.buffer_position();
            match event {
                Event::Eof => break,
                event => Self::add(&mut open, event, position as usize)
                    .map_err(|error| located(error, position))?,
            }
        }
        if let [_, .., inner] = open.as_slice() {
            require(is_start, || {
                format!(
                    "the file is truncated: it ends inside {}",
                    quoted(&inner.name)
                )
            })?;
        }
        while open.len() > 1 {
            Self::close(&mut open);
        }
        let root = open
            .pop()
            .and_then(|document| document.children.into_iter().next());
        root.ok_or_else(|| FileError::new("the file is truncated: it has no XML element"))
    }

    fn add(open: &mut Vec<Self>, event: Event<'a>, position: usize) -> Result<()> {
        match event {
            Event::Start(tag) => open.push(Self::new(&tag, position)?),
            Event::Empty(tag) => {
                open.push(Self::new(&tag, position)?);
                Self::close(open);
            }
            Event::End(_) => Self::close(open),
            Event::Text(text) => Self::append(open, text.into_inner()),
            Event::CData(text) => Self::append(open, text.into_inner()),
            Event::GeneralRef(reference) => {
                let character = reference.resolve_char_ref().ok().flatten();
                Self::append(open, character.unwrap_or('&').to_string().into());
            }
            _ => {}
        }
        require(open.len() <= DEPTH, || {
            "the XML is nested too deeply for a VTK file".to_owned()
        })
    }

    fn new(tag: &BytesStart, position: usize) -> Result<Self> {
        let mut attributes = Vec::new();
        // The check for repeated attributes takes quadratic time.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            // Some writers do not escape names.
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.map_or_else(|_| attribute.value.to_string(), Cow::into_owned);
            attributes.push((attribute.key.0.to_owned(), value));
        }
        Ok(Self {
            name: tag.name().0.to_owned(),
            attributes,
            position,
            ..Self::default()
        })
    }

    fn close(open: &mut Vec<Self>) {
        if let (Some(child), Some(parent)) = (open.pop(), open.last_mut()) {
            parent.children.push(child);
        }
    }

    fn append(open: &mut [Self], text: Cow<'a, str>) {
        match open.last_mut() {
            Some(element) if element.text.is_empty() => element.text = text,
            Some(element) => element.text.to_mut().push_str(&text),
            None => {}
        }
    }

    /// An attribute, trimmed; empty if it is absent.
    pub fn get(&self, key: &str) -> &str {
        let attribute = self
            .attributes
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(key));
        attribute.map_or("", |(_, value)| value.trim())
    }

    /// The children with this name.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children
            .iter()
            .filter(move |child| child.name.eq_ignore_ascii_case(name))
    }
}

fn malformed(cause: impl ToString) -> FileError {
    let cause = quoted(&cause.to_string());
    FileError::new(format!("the XML is truncated or malformed: {cause}"))
}
