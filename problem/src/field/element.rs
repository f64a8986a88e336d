//! One cell's map from local coordinates, and its inverse.

use std::array::from_fn;

use fosls_core::point::{closest_point, difference, dot};
use fosls_plugin::traits::Point;

use super::source::Source;
use crate::geometry::{inverse, largest};
use crate::grid::{Interpolation, Shape};

/// A point is in a cell within this distance in local coordinates. It allows for round-off in cells
/// stretched 1e7:1, and changes a value by as small a share of its change over the cell.
const INSIDE: f64 = 1e-8;
/// Newton's method ends at a step this small, which leaves an error of about its square.
const CONVERGED: f64 = 1e-6;
/// A sound cell takes under five steps. Beside a collapsed edge each gains only a factor of two.
const NEWTON_STEPS: usize = 25;
/// Iterates stay within this distance of the centre, as the map may fold beyond its cell.
const REACH: f64 = 1.0;
/// Terms above the first degree that move local coordinates by less than this are round-off.
const AFFINE: f64 = 1e-13;

pub(super) struct Element<'a> {
    source: &'a Source,
    pub cell: usize,
    pub interpolation: &'a Interpolation,
    /// The first node. Places are measured from it, so that round-off follows the cell's size.
    origin: Point,
    nodes: Vec<Point>,
    /// The map's coefficients.
    map: Vec<Point>,
    /// The image of the centre, and the rows of the inverse Jacobian there.
    centre: Point,
    inverse: Option<[Point; 3]>,
    is_affine: bool,
}

impl<'a> Element<'a> {
    pub fn new(source: &'a Source, cell: usize) -> Self {
        let mut new = Self {
            source,
            cell: usize::MAX,
            interpolation: source.interpolations.of(source.grid.kinds[cell]),
            origin: [0.0; 3],
            nodes: Vec::new(),
            map: Vec::new(),
            centre: [0.0; 3],
            inverse: None,
            is_affine: false,
        };
        new.load(cell);
        new
    }

    fn shape(&self) -> Shape {
        self.interpolation.kind.shape
    }

    /// Becomes another cell, and keeps its memory.
    pub fn load(&mut self, cell: usize) -> &Self {
        if cell == self.cell {
            return self;
        }
        let grid = &self.source.grid;
        if grid.kinds[cell] != self.interpolation.kind {
            self.interpolation = self.source.interpolations.of(grid.kinds[cell]);
        }
        let nodes = grid.nodes_of(cell);
        (self.cell, self.origin) = (cell, grid.points[nodes[0] as usize]);
        self.nodes.clear();
        self.nodes.extend(
            grid.places(nodes)
                .map(|place| difference(place, self.origin)),
        );
        self.map.clear();
        self.map.extend(self.interpolation.fit(&self.nodes));
        if self.shape() == Shape::Pyramid {
            let centre = self.shape().centre();
            self.centre = self.interpolation.value(&self.map, centre);
            (self.inverse, self.is_affine) = (self.inverse_at(centre), false);
            return self;
        }
        // The centre is at 0, and the monomials start with 1, x, y and in 3D z.
        let (map, dim) = (&self.map, self.shape().dim());
        let third = if dim == 2 { [0.0, 0.0, 1.0] } else { map[3] };
        (self.centre, self.inverse) = (map[0], inverse([map[1], map[2], third]));
        self.is_affine = self.inverse.is_some_and(|rows| {
            map[dim + 1..]
                .iter()
                .all(|&term| largest(rows.map(|row| dot(row, term))) < AFFINE)
        });
        self
    }

    fn inverse_at(&self, local: Point) -> Option<[Point; 3]> {
        let mut columns = self.interpolation.derivatives(&self.map, local);
        if self.shape().dim() == 2 {
            columns[2] = [0.0, 0.0, 1.0];
        }
        inverse(columns)
    }

    /// The local coordinates of a point, if it is in the cell.
    #[inline]
    pub fn locate(&self, point: Point) -> Option<Point> {
        let (target, shape) = (difference(point, self.origin), self.shape());
        let gap = difference(target, self.centre);
        let mut local = self.inverse?.map(|row| dot(row, gap));
        if !self.is_affine {
            local = self.newton(target, from_fn(|j| local[j] + shape.centre()[j]))?;
        }
        (shape.excess(local) <= INSIDE).then_some(local)
    }

    fn newton(&self, target: Point, mut local: Point) -> Option<Point> {
        let mut held_back = 0;
        for _ in 0..NEWTON_STEPS {
            // An iterate that keeps leaving is after a point outside.
            held_back += usize::from(largest(local) > REACH + INSIDE);
            if held_back > 2 {
                return None;
            }
            local = local.map(|x| x.clamp(-REACH, REACH));
            let gap = difference(target, self.interpolation.value(&self.map, local));
            let step = self.inverse_at(local)?.map(|row| dot(row, gap));
            local = from_fn(|j| local[j] + step[j]);
            if largest(step) < CONVERGED {
                return local.iter().all(|x| x.is_finite()).then_some(local);
            }
        }
        None
    }

    /// The local coordinates of the point of the cell's surface that is closest to one outside, and
    /// its distance. A curved facet counts as flat between its nodes.
    pub fn closest(&self, point: Point) -> (Point, f64) {
        let (target, shape) = (difference(point, self.origin), self.shape());
        let mut best = ([0.0; 3], f64::INFINITY);
        for tile in self.interpolation.surface() {
            let (count, mut corners) = (shape.dim(), [[0.0; 3]; 3]);
            for i in 0..count {
                corners[i] = self.interpolation.value(&self.map, shape.local(tile[i]));
            }
            let (weights, distance) = closest_point(&corners[..count], target);
            if distance < best.1 {
                best = (
                    from_fn(|j| (0..count).map(|i| weights[i] * tile[i][j]).sum()),
                    distance,
                );
            }
        }
        (shape.local(best.0), best.1)
    }
}
