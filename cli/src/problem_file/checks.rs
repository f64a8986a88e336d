//! Checks that span several keys, or that need to know the mesh.

use super::problem::{Condition, Problem, Selector};
use super::{InputError, Result, Span, Spanned};
use crate::names::{fold, quoted, suggestion};
use crate::text::{DECIMAL_COMMA, find_decimal_comma};

/// The highest degree on tetrahedra.
const HIGHEST_DEGREE_IN_3D: usize = 2;

/// The error for a list of the wrong length, which decimal commas may have made too long.
pub(super) fn length_error(list: &Span, cause: String, too_long: bool) -> InputError {
    match find_decimal_comma(list.text()) {
        Some(_) if too_long && list.text().contains(", ") => {
            list.error(format!("{cause}; {DECIMAL_COMMA}"))
        }
        _ => list.error(cause),
    }
}

impl Problem {
    /// Checks β, the probes and the degree against the mesh's dimension.
    pub fn check_dimension(&self, dim: usize) -> Result<()> {
        let beta = (&self.beta.span, self.beta.len(), "`beta`", "components");
        let probes = self
            .probes
            .iter()
            .map(|probe| (&probe.span, probe.len(), "this probe", "coordinates"));
        for (span, length, subject, parts) in std::iter::once(beta).chain(probes) {
            if length != dim {
                let cause = format!(
                    "{subject} has {length} {parts}, but the mesh is {dim}D and needs {dim}"
                );
                return Err(length_error(span, cause, length > dim));
            }
        }
        if dim == 3 && *self.axisymmetric {
            return Err(self
                .axisymmetric
                .error("an axisymmetric problem needs a 2D mesh, and this one is 3D"));
        }
        let degree = &self.method.degree;
        if dim == 3 && degree.value > HIGHEST_DEGREE_IN_3D {
            let cause = format!(
                "`degree` must be from 0 to {HIGHEST_DEGREE_IN_3D} in 3D, not {}",
                degree.value
            );
            return Err(degree.error(cause));
        }
        Ok(())
    }

    /// Refuses a problem that, as written, fixes u only up to a constant.
    pub(super) fn check_uniqueness(&self) -> Result<()> {
        let mut last_flux = None;
        for boundary in &self.boundaries {
            match &boundary.condition {
                Condition::Neumann(g) => last_flux = Some(g),
                Condition::Robin { alpha, .. } if alpha.constant() == Some(0.0) => {
                    last_flux = Some(alpha)
                }
                _ => return Ok(()),
            }
        }
        match last_flux {
            Some(datum) if self.c.constant() == Some(0.0) => Err(datum.error(
                "the problem has no unique solution: with only Neumann conditions and c = 0, any \
                 constant can be added to u; give a Dirichlet or Robin condition somewhere, or c > 0",
            )),
            _ => Ok(()),
        }
    }
}

impl Spanned<Selector> {
    /// The numbers of the selected `groups`, given as numbers and names, or `None` for the whole
    /// boundary. A name is matched exactly, else in any letter case, else as a number in quotes.
    pub fn resolve(&self, groups: &[(u32, Option<&str>)]) -> Result<Option<Vec<u32>>> {
        let named = |matches: &dyn Fn(&str) -> bool| -> Vec<_> {
            groups
                .iter()
                .filter(|group| group.1.is_some_and(matches))
                .collect()
        };
        let (written, mut found) = match &self.value {
            Selector::All => return Ok(None),
            Selector::Number(number) => (number.to_string(), Vec::new()),
            Selector::Name(name) => {
                let (exact, folded) = (named(&|other| other == name), fold(name));
                (
                    name.clone(),
                    if exact.is_empty() {
                        named(&|other| fold(other) == folded)
                    } else {
                        exact
                    },
                )
            }
        };
        if found.is_empty() {
            found.extend(
                groups
                    .iter()
                    .find(|group| written.trim().parse() == Ok(group.0)),
            );
        }
        let name = quoted(&written);
        match found.as_slice() {
            [] => Err(self.error(format!("unknown boundary group {name}; {}", self.hint(&written, groups)))),
            [first, rest @ ..] if rest.iter().any(|other| other.1 != first.1) => Err(self.error(format!(
                "{name} matches several groups that differ only in letter case; write one exactly"
            ))),
            _ => Ok(Some(found.iter().map(|group| group.0).collect())),
        }
    }

    fn hint(&self, written: &str, groups: &[(u32, Option<&str>)]) -> String {
        if groups.is_empty() {
            return "the mesh has no boundary groups, so write on = \"all\", or add a Physical Curve \
                    (in 3D a Physical Surface)".to_owned();
        }
        let by_number = matches!(self.value, Selector::Number(_));
        let labels = groups.iter().map(|&(number, name)| match name {
            Some(name) if !by_number => name.to_owned(),
            _ => number.to_string(),
        });
        let labels: Vec<_> = labels.chain(["all".to_owned()]).collect();
        suggestion(
            written,
            &labels.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    }
}
