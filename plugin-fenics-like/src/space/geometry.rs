//! The positions and sizes of a space's cells.

use super::FunctionSpace;
use crate::error::Error;
use crate::simplex_mesh::Point;
use crate::vector::dot;
use fosls_core::point::{difference, moved};
use fosls_core::{Rule, Simplex};
use std::ops::Range;

/// A point is just outside the mesh if its distance is below this share of the nearest cell's
/// diameter. An arc of 90° bulges by a fifth of its chord.
const JUST_OUTSIDE: f64 = 0.25;

/// The derivative of the map from the reference cell, whose axes are λ_1, λ_2 and λ_3. It is the same
/// at every point, since cells are [affine](affine_map).
pub(crate) struct CellMap {
    /// ∇λ_i, whose length is one over the height on facet i.
    pub gradients: [Point; 4],
    pub measure: f64,
}

impl CellMap {
    /// A vector's components along the reference axes: its products with ∇λ_1, ∇λ_2 and ∇λ_3.
    #[inline(always)]
    pub fn to_reference(&self, vector: Point) -> Point {
        let [_, x, y, z] = &self.gradients;
        [dot(x, &vector), dot(y, &vector), dot(z, &vector)]
    }

    /// A gradient, from the derivatives along the reference axes.
    #[inline(always)]
    pub fn gradient(&self, slopes: impl Iterator<Item = f64>) -> Point {
        let mut sum = [0.0; 3];
        for (slope, &axis) in slopes.zip(&self.gradients[1..]) {
            sum = moved(sum, slope, axis);
        }
        sum
    }

    /// max |β·∇λ_i|: one over the time in which a flow crosses the cell.
    pub fn crossing_rate(&self, beta: Point) -> f64 {
        let rates = self.gradients.iter().map(|slope| dot(slope, &beta).abs());
        rates.fold(0.0, f64::max)
    }
}

/// Takes barycentric coordinates to positions in a segment, triangle or tetrahedron.
#[inline(always)]
pub(crate) fn affine_map(corners: &[Point]) -> impl Fn(&[f64; 4]) -> Point + use<> {
    let origin = corners[0];
    let edge = |i: usize| difference(*corners.get(i).unwrap_or(&origin), origin);
    let (a, b, c) = (edge(1), edge(2), edge(3));
    move |l| {
        let along = |i: usize| origin[i] + (l[1] * a[i] + l[2] * b[i] + l[3] * c[i]);
        [along(0), along(1), along(2)]
    }
}

impl FunctionSpace {
    pub(crate) fn cell_map(&self, cell: usize) -> Result<CellMap, Error> {
        let simplex = self.simplex(cell)?;
        let (gradients, measure) = (simplex.barycentric_gradients(), simplex.measure());
        Ok(CellMap { gradients, measure })
    }

    pub(crate) fn centroid(&self, cell: usize) -> Point {
        affine_map(&self.corners(cell))(&barycentre(self.dim()))
    }

    /// The mesh's nearest point: its cell, its barycentric coordinates in the kernels' order, its
    /// position and its distance.
    pub(crate) fn nearest(&self, point: Point) -> Option<(usize, [f64; 4], Point, f64)> {
        let (cell, weights, distance) = self.locator().nearest(self.mesh(), point)?;
        let place = self.mesh_order(cell).map(|i| weights[i]);
        match distance > 0.0 {
            true => Some((
                cell,
                place,
                self.simplex(cell).ok()?.point(&place),
                distance,
            )),
            false => Some((cell, place, point, distance)),
        }
    }

    /// Whether a point at this distance from a cell is only just outside, as on a curved wall.
    pub(crate) fn is_near(&self, cell: usize, distance: f64) -> bool {
        distance <= JUST_OUTSIDE * self.diameter(cell)
    }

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
            points.extend(barycentric.iter().map(affine_map(&self.corners(cell))));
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

/// The barycentric coordinates of the centroid of a simplex.
pub(crate) fn barycentre(dim: usize) -> [f64; 4] {
    [0, 1, 2, 3].map(|i| {
        if i <= dim {
            1.0 / (dim + 1) as f64
        } else {
            0.0
        }
    })
}
