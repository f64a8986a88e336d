//! The settings of a problem before they are checked: a file, a program's values, or both.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fosls_plugin::traits::Coefficient;

use super::document::{self, Item, Value};
use super::{Function, InputError, Problem, Result, Span, Spanned, overrides, tables};
use crate::mesh_file::Simplices;
use crate::{limits, text};

/// A value that a program gives in place of text in a file.
#[derive(Clone)]
pub enum Setting {
    /// `true` or `false`.
    Flag(bool),
    /// A number.
    Number(f64),
    /// A name, a path or an expression.
    Text(String),
    /// A list.
    List(Vec<Setting>),
    /// A table.
    Table(Vec<(String, Setting)>),
    /// The value of `mesh.arrays`.
    Mesh(Arc<Simplices>),
    /// A datum, or one component of it.
    Function(Arc<dyn Coefficient>),
}

/// Much as a file would have it.
impl fmt::Debug for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::List(items) => f.debug_list().entries(items.iter().take(8)).finish(),
            Self::Table(_) => f.write_str("a table"),
            Self::Mesh(_) => f.write_str("a mesh"),
            Self::Function(_) => f.write_str("a function"),
        }
    }
}

impl Setting {
    /// Each part gets its own key as its place.
    fn into_item(self, key: &str, depth: usize) -> Result<Item> {
        let span = Span::of_setting(key, format!("{self:?}"));
        if depth > overrides::DEEPEST {
            return Err(span.error("lists and tables are nested deeper than any key takes"));
        }
        let part = |step: &dyn fmt::Display, part: Self| {
            part.into_item(&format!("{key}.{step}"), depth + 1)
        };
        let value = match self {
            Self::Flag(flag) => Value::Flag(flag),
            Self::Number(number) => Value::Number(number),
            Self::Text(text) => Value::Text(text),
            Self::Mesh(mesh) => Value::Mesh(mesh),
            Self::Function(function) => Value::Function(Function(function)),
            Self::List(items) => {
                let items = items
                    .into_iter()
                    .enumerate()
                    .map(|(index, item)| part(&index, item));
                Value::List(items.collect::<Result<_>>()?)
            }
            Self::Table(entries) => {
                let entries = entries.into_iter().map(|(name, value)| {
                    let item = part(&name, value)?;
                    Ok((Spanned::new(name, &item.span), item))
                });
                Value::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Spanned { value, span })
    }
}

/// The keys and values of a problem. `docs/problem-files.md` describes them.
#[derive(Clone, Debug)]
pub struct Settings {
    root: Item,
    /// Where relative paths start.
    folder: PathBuf,
    notes: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

impl Settings {
    /// None yet. Paths start from the working directory.
    pub fn new() -> Self {
        let span = Span::of_setting("settings", String::new());
        Self {
            root: Spanned::new(Value::Table(Vec::new()), &span),
            folder: PathBuf::new(),
            notes: Vec::new(),
        }
    }

    /// Those of a problem file.
    pub fn from_file(path: &Path) -> Result<Self> {
        let bytes = text::read_limited(path, limits::PROBLEM_FILE_BYTES).map_err(|error| {
            InputError::in_file(
                &path.to_string_lossy(),
                format!("cannot read the problem file: {error}"),
            )
        })?;
        Self::from_bytes(path, &bytes)
    }

    pub(super) fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self> {
        let decoded = text::decode(bytes);
        let note = || {
            format!(
                "{} is not UTF-8, and was read as Windows-1252",
                path.display()
            )
        };
        Ok(Self {
            root: document::parse(&path.to_string_lossy(), &decoded.text)?,
            folder: path.parent().unwrap_or(Path::new("")).to_owned(),
            notes: decoded.guessed.then(note).into_iter().collect(),
        })
    }

    /// Applies `KEY=VALUE`, as `--set` does.
    pub fn assign(&mut self, assignment: &str) -> Result<()> {
        overrides::apply(&mut self.root, assignment)
    }

    /// Replaces whatever stands under a key such as `equation.epsilon` or `boundary.0.on`.
    pub fn set(&mut self, key: &str, value: Setting) -> Result<()> {
        let item = value.into_item(key, 0)?;
        overrides::replace(&mut self.root, &Span::of_setting(key, key.to_owned()), item)
    }

    /// Checks them, as far as that needs no mesh.
    pub fn problem(&self) -> Result<Problem> {
        let mut problem = tables::read(&self.root, &self.folder)?;
        problem.check_uniqueness()?;
        problem.notes.clone_from(&self.notes);
        Ok(problem)
    }
}
