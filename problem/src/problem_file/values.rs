//! Reads the values of a document as the types that the format gives them.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::Result;
use super::document::{Item, Value};
use super::source::{InputError, Span, Spanned};
use crate::expression::{Expression, Parameters, Scope};
use crate::names::{fold, quoted, suggestion};

/// The tables of a file.
pub(super) const TABLES: &[&str] = &[
    "parameters",
    "mesh",
    "equation",
    "exact",
    "boundary",
    "method",
    "adapt",
    "output",
];
/// The keys of each table. That of the file itself has the empty name.
const KEYS: [(&str, &[&str]); 11] = [
    ("", TABLES),
    (
        "mesh",
        &[
            "file",
            "builtin",
            "box",
            "divisions",
            "axisymmetric",
            "arrays",
        ],
    ),
    ("equation", &["epsilon", "diffusivity", "beta", "c", "f"]),
    ("exact", &["u"]),
    (
        "boundary",
        &["on", "where", "name", "dirichlet", "neumann", "robin"],
    ),
    ("robin", &["alpha", "g"]),
    (
        "method",
        &[
            "functional",
            "degree",
            "scaling",
            "source_degree",
            "outflow",
        ],
    ),
    (
        "adapt",
        &[
            "accuracy",
            "tolerance",
            "marking",
            "theta",
            "refinement",
            "max_dofs",
            "max_levels",
        ],
    ),
    ("output", &["probes", "fluxes", "lines", "zoom"]),
    ("lines", &["from", "to", "points"]),
    ("zoom", &["at", "size"]),
];

/// What the values of one problem refer to.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub parameters: &'a Parameters,
    /// Where relative paths start.
    pub folder: &'a Path,
}

/// A value and the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub key: &'a str,
    pub item: &'a Item,
    pub context: Context<'a>,
}

/// A table with no unknown key.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    name: &'a str,
    entries: &'a [(Spanned<String>, Item)],
    pub span: &'a Span,
    context: Context<'a>,
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &'static str) -> Option<Field<'a>> {
        let entry = self.entries.iter().find(|entry| entry.0.value == key);
        entry.map(|(_, item)| Field {
            key,
            item,
            context: self.context,
        })
    }

    pub fn require(&self, key: &'static str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| match self.name {
            "" => self
                .span
                .file_error(format!("the table [{key}] is missing")),
            name => self.span.error(format!("`{name}` needs the key `{key}`")),
        })
    }

    /// The table under `key`, or an empty one.
    pub fn table_or_empty(&self, key: &'static str) -> Result<Self> {
        let empty = Self {
            name: key,
            entries: &[],
            ..*self
        };
        self.get(key).map_or(Ok(empty), Field::table)
    }

    /// Reads the value under `key`, if there is one.
    pub fn optional<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(Field<'a>) -> Result<T>,
    ) -> Result<Option<Spanned<T>>> {
        self.get(key)
            .map(|field| Ok(field.spanned(read(field)?)))
            .transpose()
    }

    /// Reads the value under `key`, or gives `default`.
    pub fn or<T>(
        &self,
        key: &'static str,
        default: T,
        read: impl FnOnce(Field<'a>) -> Result<T>,
    ) -> Result<Spanned<T>> {
        Ok(self
            .optional(key, read)?
            .unwrap_or_else(|| Spanned::by_default(default, self.span)))
    }

    /// Refuses `keys`, which have a meaning only beside the absent key `owner`.
    pub fn refuse(&self, keys: &[&'static str], owner: &str) -> Result<()> {
        match keys.iter().find_map(|key| self.get(key)) {
            Some(field) => Err(field
                .item
                .error(format!("`{}` goes only with `{owner}`", field.key))),
            None => Ok(()),
        }
    }

    /// The one of `keys` that is there.
    pub fn one_of(&self, keys: &[&'static str]) -> Result<Field<'a>> {
        let listed = || {
            keys.iter()
                .map(|key| quoted(key))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let mut given = keys.iter().filter_map(|key| self.get(key));
        match (given.next(), given.next()) {
            (Some(field), None) => Ok(field),
            (None, _) => Err(self
                .span
                .error(format!("`{}` needs one of {}", self.name, listed()))),
            (_, Some(second)) => Err(second.item.error(format!("give only one of {}", listed()))),
        }
    }
}

impl<'a> Field<'a> {
    pub fn spanned<T>(self, value: T) -> Spanned<T> {
        Spanned::new(value, &self.item.span)
    }

    pub fn must_be(self, expected: &str) -> InputError {
        let found = match self.item.value {
            Value::Table(_) => "a table".to_owned(),
            _ => quoted(self.item.span.text()),
        };
        self.item
            .error(format!("`{}` must be {expected}, not {found}", self.key))
    }

    /// The entries of a table, whatever their keys.
    pub fn entries(self) -> Result<&'a [(Spanned<String>, Item)]> {
        let Value::Table(entries) = &self.item.value else {
            return Err(self.must_be("a table"));
        };
        let mut seen = HashSet::new();
        match entries.iter().find(|entry| !seen.insert(entry.0.as_str())) {
            Some((key, _)) => Err(key.error(format!("the key {} is given twice", quoted(key)))),
            None => Ok(entries),
        }
    }

    /// The table of the format that has this field's key.
    pub fn table(self) -> Result<Table<'a>> {
        let table = KEYS.iter().find(|table| table.0 == self.key);
        self.table_of(table.map_or(&[], |table| table.1))
    }

    pub fn table_of(self, known: &[&str]) -> Result<Table<'a>> {
        let entries = self.entries()?;
        if let Some((key, _)) = entries
            .iter()
            .find(|entry| !known.contains(&entry.0.as_str()))
        {
            let hint = match KEYS.iter().find(|table| table.1.contains(&key.as_str())) {
                Some(("", _)) => "it is a table of its own".to_owned(),
                Some((home, _)) => format!("it belongs in `{home}`"),
                None => suggestion(key, known),
            };
            return Err(key.error(format!("unknown key {}; {hint}", quoted(key))));
        }
        Ok(Table {
            name: self.key,
            entries,
            span: &self.item.span,
            context: self.context,
        })
    }

    pub fn check_count(entries: &[Self], limit: usize, things: &str) -> Result<()> {
        match entries.get(limit) {
            Some(extra) => Err(extra
                .item
                .error(format!("there are more {things} than the limit of {limit}"))),
            None => Ok(()),
        }
    }

    /// A path that is ready to open.
    pub fn path(self, expected: &str) -> Result<PathBuf> {
        let written = self.text().map(str::trim).filter(|path| !path.is_empty());
        let written = written
            .ok_or_else(|| self.must_be(expected))?
            .replace('\\', "/");
        let path = self.context.folder.join(&written);
        // Outside the file, a path is as likely to start from the working directory.
        let is_local =
            !self.item.span.is_in_file() && !path.exists() && Path::new(&written).exists();
        Ok(if is_local { written.into() } else { path })
    }

    /// The entries of a list.
    pub fn list(self) -> Option<Vec<Self>> {
        let Value::List(items) = &self.item.value else {
            return None;
        };
        Some(items.iter().map(|item| Self { item, ..self }).collect())
    }

    /// The entries of a list, or a single value as the only one.
    pub fn one_or_more(self) -> Vec<Self> {
        self.list().unwrap_or_else(|| vec![self])
    }

    pub fn text(self) -> Option<&'a str> {
        match &self.item.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn is_word(self, word: &str) -> bool {
        self.text().is_some_and(|text| fold(text) == word)
    }

    pub fn flag(self) -> Result<bool> {
        match self.item.value {
            Value::Flag(flag) => Ok(flag),
            _ if self.is_word("true") => Ok(true),
            _ if self.is_word("false") => Ok(false),
            _ => Err(self.must_be("true or false")),
        }
    }

    /// One of the named `choices`, in any letter case and with any separator between words.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let plain = |name: &str| fold(name).replace(|c: char| !c.is_alphanumeric(), "");
        let written = self.text().unwrap_or(self.item.span.text());
        let chosen = choices
            .iter()
            .find(|choice| plain(choice.0) == plain(written));
        chosen.map(|choice| choice.1).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            let hint = suggestion(written, &names);
            self.item
                .error(format!("unknown {} {}; {hint}", self.key, quoted(written)))
        })
    }

    pub fn expression(self, scope: Scope) -> Result<Expression> {
        let expression = match &self.item.value {
            Value::Number(number) => Expression::number(*number),
            Value::Text(text) => Expression::parse_with(text, scope, self.context.parameters)
                .map_err(|error| {
                    // Escapes in the string would shift the place, so then it is the whole string.
                    let span = &self.item.span;
                    let place = span
                        .text()
                        .find(text.as_str())
                        .map_or(span.clone(), |start| {
                            span.part(start + error.range.start..start + error.range.end)
                        });
                    place.error(format!("in `{}`: {error}", self.key))
                })?,
            _ => return Err(self.must_be("a number or an expression")),
        };
        match expression.constant() {
            Some(value) if !value.is_finite() => Err(self.item.error(format!(
                "`{}` is not finite: it evaluates to {value} everywhere",
                self.key
            ))),
            _ => Ok(expression),
        }
    }

    /// A number, which may be in quotes or a constant expression.
    pub fn number(self, scope: Scope) -> Result<f64> {
        let constant = match self.item.value {
            Value::Number(_) | Value::Text(_) => self.expression(scope)?.constant(),
            _ => None,
        };
        constant.ok_or_else(|| self.must_be("a constant number"))
    }

    /// A number that `is_valid`, as `expected` puts it in words.
    pub fn number_that(
        self,
        scope: Scope,
        expected: &str,
        is_valid: impl Fn(f64) -> bool,
    ) -> Result<f64> {
        Some(self.number(scope)?)
            .filter(|&number| is_valid(number))
            .ok_or_else(|| self.must_be(expected))
    }

    pub fn whole_number(self, range: RangeInclusive<usize>) -> Result<usize> {
        let expected = match range.clone().into_inner() {
            (first, usize::MAX) => format!("a whole number from {first}"),
            (first, last) => format!("a whole number from {first} to {last}"),
        };
        let is_valid = |n: f64| n >= 0.0 && n.fract() == 0.0 && range.contains(&(n as usize));
        Ok(self.number_that(Scope::default(), &expected, is_valid)? as usize)
    }
}
