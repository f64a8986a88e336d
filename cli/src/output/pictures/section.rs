//! The mesh as polygons in a plane: the triangles themselves, or a slice through the tetrahedra.

use std::array::from_fn;

use super::axis::Axis;
use crate::output::numbers::short;
use crate::output::{Barycentric, Results};

const NAMES: [&str; 3] = ["x", "y", "z"];

/// A point of a polygon: where it is in the unit square of the picture, and where in its cell.
#[derive(Clone, Copy, Default)]
pub struct Corner {
    pub at: [f64; 2],
    pub in_cell: Barycentric,
}

impl Corner {
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            at: from_fn(|j| self.at[j] + share * (other.at[j] - self.at[j])),
            in_cell: from_fn(|i| self.in_cell[i] + share * (other.in_cell[i] - self.in_cell[i])),
        }
    }
}

pub struct Section<'a, 'b> {
    results: &'a Results<'b>,
    /// The horizontal and the vertical axis.
    pub axes: [Axis; 2],
    /// The coordinates that are horizontal, vertical and normal to the picture.
    directions: [usize; 3],
    /// The value of the normal coordinate.
    level: f64,
}

fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let empty = [f64::INFINITY, f64::NEG_INFINITY];
    values.fold(empty, |[low, high], x| [low.min(x), high.max(x)])
}

impl<'a, 'b> Section<'a, 'b> {
    /// In 3D the slice halves the shortest side of the bounding box, and z if there is none.
    pub fn new(results: &'a Results<'b>) -> Self {
        let mesh = results.mesh;
        let sides: [_; 3] =
            from_fn(|j| bounds((0..mesh.num_vertices()).map(|v| mesh.vertex(v)[j])));
        let length = |j: usize| sides[j][1] - sides[j][0];
        let shorter = |best, j| {
            if length(j) < 0.99 * length(best) {
                j
            } else {
                best
            }
        };
        let normal = [1, 0].into_iter().fold(2, shorter);
        let directions = [[1, 2, 0], [0, 2, 1], [0, 1, 2]][normal];

        // The middle of a domain in several parts may be empty.
        let span = |cell| bounds(results.corners(cell).iter().map(|corner| corner[normal]));
        let middle = |[low, high]: [f64; 2]| 0.5 * (low + high);
        let mut level = middle(sides[normal]);
        let mut spans = (0..mesh.num_cells()).map(span);
        if mesh.dim() == 3 && !spans.any(|[low, high]| (low..high).contains(&level)) {
            level = middle(span(0));
        }
        Self {
            results,
            axes: from_fn(|i| Axis::new(NAMES[directions[i]], sides[directions[i]])),
            directions,
            level,
        }
    }

    /// Says where the slice is, to follow a title.
    pub fn place(&self) -> String {
        match self.results.mesh.dim() {
            2 => String::new(),
            _ => format!(
                ", slice at {} = {}",
                NAMES[self.directions[2]],
                short(self.level, 6)
            ),
        }
    }

    /// Visits each cell that meets the plane, with the corners of its convex polygon in order.
    pub fn for_each_polygon(&self, mut visit: impl FnMut(usize, &[Corner])) {
        let mesh = self.results.mesh;
        for cell in 0..mesh.num_cells() {
            let points = self.results.corners(cell);
            let corner = |i: usize| Corner {
                at: from_fn(|j| self.axes[j].fraction(points[i][self.directions[j]])),
                in_cell: from_fn(|j| f64::from(i == j)),
            };
            if mesh.dim() == 2 {
                visit(cell, &[0, 1, 2].map(corner));
                continue;
            }
            let heights = points.map(|point| point[self.directions[2]] - self.level);
            let cut = |[below, above]: [usize; 2]| {
                let share = heights[below] / (heights[below] - heights[above]);
                corner(below).towards(&corner(above), share)
            };
            let mut order = [0, 1, 2, 3];
            order.sort_by_key(|&i| heights[i] > 0.0);
            let [a, b, c, d] = order;
            match heights.iter().filter(|&&height| height > 0.0).count() {
                1 => visit(cell, &[[a, d], [b, d], [c, d]].map(cut)),
                2 => visit(cell, &[[a, c], [a, d], [b, d], [b, c]].map(cut)),
                3 => visit(cell, &[[a, b], [a, c], [a, d]].map(cut)),
                _ => {}
            }
        }
    }
}

/// The edges of a polygon, each from its lower end, so that both of its cells compute alike.
pub fn edges(polygon: &[Corner]) -> impl Iterator<Item = (&Corner, &Corner)> {
    let next = polygon.iter().cycle().skip(1);
    let upwards = |a: &Corner, b: &Corner| (a.at[1], a.at[0]) < (b.at[1], b.at[0]);
    let pairs = polygon.iter().zip(next);
    pairs.map(move |(a, b)| if upwards(a, b) { (a, b) } else { (b, a) })
}

/// Visits the pixels, counted from the lower left, whose centres lie in a convex polygon.
///
/// Coordinates in the cell are interpolated along edges and rows. That needs no inverse map, so it
/// stays accurate on slivers.
pub fn for_each_pixel(
    polygon: &[Corner],
    [width, height]: [u32; 2],
    mut visit: impl FnMut([u32; 2], Barycentric),
) {
    let centre = |pixel: u32, count: u32| (f64::from(pixel) + 0.5) / f64::from(count);
    let first_from = |x: f64, count: u32| ((x * f64::from(count) - 0.5).ceil() as u32).min(count);
    let [bottom, top] = bounds(polygon.iter().map(|corner| corner.at[1]));
    for row in first_from(bottom, height)..first_from(top, height) {
        let y = centre(row, height);
        let mut crossings = edges(polygon)
            .filter(|(a, b)| {
                (first_from(a.at[1], height)..first_from(b.at[1], height)).contains(&row)
            })
            .map(|(a, b)| a.towards(b, ((y - a.at[1]) / (b.at[1] - a.at[1])).clamp(0.0, 1.0)));
        let (Some(a), Some(b)) = (crossings.next(), crossings.next()) else {
            continue;
        };
        let (left, right) = if a.at[0] < b.at[0] { (a, b) } else { (b, a) };
        for column in first_from(left.at[0], width)..first_from(right.at[0], width) {
            let share = (centre(column, width) - left.at[0]) / (right.at[0] - left.at[0]);
            visit(
                [column, row],
                left.towards(&right, share.clamp(0.0, 1.0)).in_cell,
            );
        }
    }
}
