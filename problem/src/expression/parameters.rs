//! Constants that the user has named.

use std::cell::Cell;

use unicode_normalization::UnicodeNormalization;

use super::lexer::{Token, tokenize};
use crate::names::{fold, quoted};

/// Named constants. Unlike the built-in names, they differ by letter case, as `h` and `H` do.
#[derive(Debug, Default)]
pub struct Parameters {
    entries: Vec<Parameter>,
}

#[derive(Debug)]
struct Parameter {
    name: String,
    value: f64,
    used: Cell<bool>,
}

/// The micro sign and the Greek letter are one name, as are both ways to write an accent.
fn normal_form(name: &str) -> String {
    name.nfkc().collect()
}

/// The names in an expression, in order. A text that is no expression may have none.
pub fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let tokens = tokenize(text).unwrap_or_default().into_iter();
    tokens
        .filter(|token| token.0 == Token::Name)
        .map(|token| &text[token.1])
}

impl Parameters {
    /// The spellings of ε.
    pub const EPSILON: [&str; 3] = ["eps", "epsilon", "ε"];

    /// With these names, which are NaN until they are defined.
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let entries = names.into_iter().map(|name| Parameter {
            name: normal_form(name),
            value: f64::NAN,
            used: Cell::new(false),
        });
        Self {
            entries: entries.collect(),
        }
    }

    /// Says why a parameter cannot have this name, if it cannot.
    pub fn check_name(name: &str) -> Result<(), String> {
        if names_in(name).next() != Some(name) {
            return Err(format!(
                "{} cannot be used in an expression: a name is a letter and then letters, digits or \
                 `_`, and is not `and`, `or` or `not`",
                quoted(name)
            ));
        }
        match ["x", "y", "z", "nx", "ny", "nz", "pi", "π", "e"]
            .contains(&normal_form(name).as_str())
        {
            true => Err(format!(
                "{} is a built-in name; choose another",
                quoted(name)
            )),
            false => Ok(()),
        }
    }

    /// Whether a name that is no parameter's stands for ε.
    pub fn means_epsilon(name: &str) -> bool {
        Self::EPSILON.contains(&fold(name).as_str())
    }

    /// The index of a name.
    pub fn position(&self, name: &str) -> Option<usize> {
        let name = normal_form(name);
        self.entries.iter().position(|entry| entry.name == name)
    }

    /// Gives the parameter with this index its value.
    pub fn define(&mut self, index: usize, value: f64) {
        self.entries[index].value = value;
    }

    /// The value of the parameter with this index.
    pub fn value(&self, index: usize) -> f64 {
        self.entries[index].value
    }

    /// Whether an expression has used the parameter with this index.
    pub fn is_used(&self, index: usize) -> bool {
        self.entries[index].used.get()
    }

    pub(super) fn look_up(&self, name: &str) -> Option<f64> {
        let entry = &self.entries[self.position(name)?];
        entry.used.set(true);
        Some(entry.value)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }
}
