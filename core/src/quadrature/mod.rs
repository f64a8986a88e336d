//! Quadrature on the interval, the triangle and the tetrahedron.

mod gauss;
mod orbits;

use crate::error::{Error, ErrorKind, require};
use orbits::{Orbit, TETRAHEDRON, TRIANGLE};

/// A rule with positive weights and interior points on a simplex.
///
/// Up to degree 20 on triangles and 8 on tetrahedra the rule is fully symmetric, so an integral
/// does not depend on the order of the vertices. Beyond that it is a collapsed Gauss product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule {
    dim: usize,
    degree: usize,
}

impl Rule {
    /// The highest degree on offer.
    pub const MAX_DEGREE: usize = 30;

    /// A rule that is exact for polynomials of `degree` on the simplex of dimension 1, 2 or 3.
    pub fn new(dim: usize, degree: usize) -> Result<Self, Error> {
        require((1..=3).contains(&dim), ErrorKind::Unsupported, "dimension")?;
        require(
            degree <= Self::MAX_DEGREE,
            ErrorKind::Unsupported,
            "quadrature degree",
        )?;
        Ok(Self { dim, degree })
    }

    /// For arguments that are in range by construction.
    pub(crate) const fn of(dim: usize, degree: usize) -> Self {
        Self { dim, degree }
    }

    /// The degree that was asked for.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of points.
    pub fn num_points(&self) -> usize {
        let mut count = 0;
        self.for_each(|_, _, _| count += 1);
        count
    }

    /// Calls `visit` with each point's number, barycentric coordinates and weight. The weights
    /// add up to 1, and the coordinates on the reference simplex are `barycentric[1..=dim]`.
    pub fn for_each(&self, mut visit: impl FnMut(usize, [f64; 4], f64)) {
        let mut count = 0;
        let mut emit = |point, weight| {
            visit(count, point, weight);
            count += 1;
        };
        let tabulated = match self.dim {
            2 => expand(TRIANGLE, self.degree, &mut emit),
            3 => expand(TETRAHEDRON, self.degree, &mut emit),
            _ => false,
        };
        if !tabulated {
            gauss::collapsed(self.dim, self.degree, &mut emit);
        }
    }
}

/// Emits the smallest tabulated rule of at least `degree`, if there is one.
fn expand<const N: usize>(
    rules: &[(usize, &[Orbit<N>])],
    degree: usize,
    emit: &mut dyn FnMut([f64; 4], f64),
) -> bool {
    let Some((_, orbits)) = rules.iter().find(|rule| rule.0 >= degree) else {
        return false;
    };
    for &(weight, mut coordinates) in *orbits {
        loop {
            let mut point = [0.0; 4];
            point[..N].copy_from_slice(&coordinates);
            emit(point, weight);
            if !next_permutation(&mut coordinates) {
                break;
            }
        }
    }
    true
}

/// Steps to the next distinct permutation in lexicographic order.
fn next_permutation(values: &mut [f64]) -> bool {
    let Some(pivot) = values.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let successor = values
        .iter()
        .rposition(|&v| v > values[pivot])
        .unwrap_or(pivot);
    values.swap(pivot, successor);
    values[pivot + 1..].reverse();
    true
}
