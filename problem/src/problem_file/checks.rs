//! Checks that span several keys, or that need to know the mesh.

use super::lists::length_error;
use super::problem::{Condition, Problem};
use super::{Datum, Result, Spanned};

/// The highest degree on tetrahedra.
const HIGHEST_DEGREE_IN_3D: usize = 2;

impl Problem {
    /// Checks the data, the points and the degree against the mesh's dimension.
    pub fn check_dimension(&self, dim: usize) -> Result<()> {
        let mut lists = Vec::new();
        let data = [
            (Some(&self.beta), "`beta`", "components"),
            (self.diffusivity.as_ref(), "`diffusivity`", "rows"),
        ];
        for (datum, subject, parts) in data {
            for part in datum.into_iter().flat_map(Spanned::parts) {
                if let Datum::List(items) = &part.value {
                    lists.push((&part.span, items.len(), subject, parts));
                }
            }
        }
        let ends = self.lines.iter().flat_map(|line| [&line.from, &line.to]);
        let others = ends
            .chain(self.zoom.iter().map(|zoom| &zoom.at))
            .map(|point| (point, "this point"));
        let points = self
            .probes
            .iter()
            .map(|probe| (probe, "this probe"))
            .chain(others);
        lists.extend(
            points.map(|(point, subject)| (&point.span, point.len(), subject, "coordinates")),
        );
        for (span, length, subject, parts) in lists {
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
