//! Lists with one entry for each dimension.

use super::values::Field;
use super::{InputError, Result, Span, Spanned};
use crate::expression::Scope;
use crate::text::{DECIMAL_COMMA, find_decimal_comma};

/// The error for a list of the wrong length, which decimal commas may have made too long.
pub(super) fn length_error(list: &Span, cause: String, too_long: bool) -> InputError {
    match find_decimal_comma(list.text()) {
        Some(_) if too_long && list.text().contains(", ") => {
            list.error(format!("{cause}; {DECIMAL_COMMA}"))
        }
        _ => list.error(cause),
    }
}

impl Field<'_> {
    /// The entries of a list of 2 or 3 `parts`.
    pub(super) fn components(self, parts: &str) -> Result<Vec<Self>> {
        let entries = self
            .list()
            .ok_or_else(|| self.must_be(&format!("a list of 2 or 3 {parts}")))?;
        if (2..=3).contains(&entries.len()) {
            return Ok(entries);
        }
        let subject = match self.key {
            "probes" => "a probe".to_owned(),
            "box" => "a corner".to_owned(),
            key => format!("`{key}`"),
        };
        let cause = format!(
            "{subject} needs 2 or 3 {parts}, one for each dimension, but has {}",
            entries.len()
        );
        Err(length_error(&self.item.span, cause, entries.len() > 3))
    }

    /// A point of 2 or 3 constant coordinates.
    pub(super) fn point(self, scope: Scope) -> Result<Spanned<Vec<f64>>> {
        let coordinates = self
            .components("coordinates")?
            .into_iter()
            .map(|x| x.number(scope));
        Ok(self.spanned(coordinates.collect::<Result<_>>()?))
    }
}
