//! The positions and sizes of a space's cells.

use super::FunctionSpace;
use crate::error::Error;
use crate::simplex_mesh::Point;
use crate::vector::{difference, dot};
use fosls_core::{Rule, Simplex};
use std::ops::Range;

impl FunctionSpace {
    pub(crate) fn coordinates(&self, cells: Range<usize>) -> &[f64] {
        let size = (self.dim() + 1) * self.dim();
        &self.0.coordinates[cells.start * size..cells.end * size]
    }

    pub(crate) fn simplex(&self, cell: usize) -> Result<Simplex<f64>, Error> {
        Ok(Simplex::new(self.dim(), self.coordinates(cell..cell + 1))?)
    }

    /// The side of a square or cube with the measure of the mesh.
    pub(crate) fn length(&self) -> Result<f64, Error> {
        let measures = self.map_cells(|cell| Ok(self.simplex(cell)?.measure()))?;
        Ok(measures.iter().sum::<f64>().powf(1.0 / self.dim() as f64))
    }

    /// The points with these barycentric coordinates in each cell, as `[cell][point]`.
    pub(crate) fn physical_points(
        &self,
        cells: Range<usize>,
        barycentric: &[[f64; 4]],
    ) -> Vec<Point> {
        let mut points = Vec::with_capacity(cells.len() * barycentric.len());
        for cell in cells {
            let [origin, a, b, c] = self.corners(cell);
            let [a, b, c] = [
                difference(a, origin),
                difference(b, origin),
                difference(c, origin),
            ];
            points.extend(barycentric.iter().map(|l| {
                let along = |i: usize| origin[i] + (l[1] * a[i] + l[2] * b[i] + l[3] * c[i]);
                [along(0), along(1), along(2)]
            }));
        }
        points
    }

    /// A cell's vertices in the kernels' order. A triangle's first is its fourth too.
    #[inline]
    pub(crate) fn corners(&self, cell: usize) -> [Point; 4] {
        match *self.coordinates(cell..cell + 1) {
            [a, b, c, d, e, f] => [[a, b, 0.0], [c, d, 0.0], [e, f, 0.0], [a, b, 0.0]],
            ref all => std::array::from_fn(|vertex| all.as_chunks().0[vertex]),
        }
    }

    /// The longest edge of a cell, at less cost than its [`simplex`](Self::simplex).
    pub(crate) fn diameter(&self, cell: usize) -> f64 {
        let (corners, mut square) = (self.corners(cell), 0.0);
        for (a, b) in [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3)] {
            let edge = difference(corners[a], corners[b]);
            square = dot(&edge, &edge).max(square);
        }
        square.sqrt()
    }
}

/// The barycentric coordinates of a rule's points, and its weights.
pub(crate) fn points_of(rule: Rule) -> (Vec<[f64; 4]>, Vec<f64>) {
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    rule.for_each(|_, point, weight| {
        points.push(point);
        weights.push(weight);
    });
    (points, weights)
}
