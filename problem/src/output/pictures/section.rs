//! The mesh as polygons in a plane: the triangles themselves, or a slice through the tetrahedra.

use std::array::from_fn;

use fosls_plugin::traits::Point;

use super::axis::{Axis, bounds};
use super::zoom::{NARROWEST, layer_width};
use crate::output::numbers::short;
use crate::output::{Barycentric, Results, Window};

const NAMES: [&str; 3] = ["x", "y", "z"];
/// For each normal, the coordinates that are horizontal, vertical and normal to the picture.
const DIRECTIONS: [[usize; 3]; 3] = [[1, 2, 0], [0, 2, 1], [0, 1, 2]];
/// A zoom is this many times as wide as the layer at its centre.
const ZOOM_PER_LAYER: f64 = 3.0;
/// Where there is no layer, it is this share of the domain's shortest side.
const ZOOM_PER_DOMAIN: f64 = 0.25;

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
    /// The picture's width and height, in any unit.
    pub proportions: [f64; 2],
    directions: [usize; 3],
    /// The value of the normal coordinate.
    level: f64,
    /// ±1: a plane along faces shows the cells on this side of them.
    side: f64,
}

/// The least and greatest value of each coordinate.
fn bounding_box(results: &Results) -> [[f64; 2]; 3] {
    let mesh = results.mesh;
    from_fn(|j| bounds((0..mesh.num_vertices()).map(|v| mesh.vertex(v)[j])))
}

impl<'a, 'b> Section<'a, 'b> {
    /// In 3D the slice halves the shortest side of the bounding box, and z if there is none.
    pub fn new(results: &'a Results<'b>) -> Self {
        let mesh = results.mesh;
        let sides = bounding_box(results);
        let length = |j: usize| sides[j][1] - sides[j][0];
        let shorter = |best, j| {
            if length(j) < 0.99 * length(best) {
                j
            } else {
                best
            }
        };
        let normal = [1, 0].into_iter().fold(2, shorter);
        let directions = DIRECTIONS[normal];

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
            proportions: from_fn(|i| length(directions[i])),
            directions,
            level,
            side: 1.0,
        }
    }

    /// The part of a window that is in the bounding box. In 3D the slice goes through its centre, and
    /// leaves out the direction that has the least of a layer.
    pub fn zoomed(results: &'a Results<'b>, Window { at, size }: Window) -> Self {
        let (dim, sides) = (results.mesh.dim(), bounding_box(results));
        let length = |j: usize| sides[j][1] - sides[j][0];
        let at: Point = from_fn(|j| at[j].clamp(sides[j][0], sides[j][1]));
        let widths: Point = from_fn(|j| layer_width(results, at, j, length(j)).unwrap_or(f64::MAX));
        let normal = (0..3)
            .max_by(|&a, &b| widths[a].total_cmp(&widths[b]))
            .filter(|_| dim == 3)
            .unwrap_or(2);
        let directions = DIRECTIONS[normal];
        let fitted =
            (0..dim).map(|j| (ZOOM_PER_LAYER * widths[j]).min(ZOOM_PER_DOMAIN * length(j)));
        let size = size.unwrap_or([fitted.fold(f64::MAX, f64::min); 2]);
        let halves: [f64; 2] =
            from_fn(|i| (0.5 * size[i]).max(NARROWEST * at[directions[i]].abs()));
        let spans: [_; 2] = from_fn(|i| {
            let (centre, [low, high]) = (at[directions[i]], sides[directions[i]]);
            [low.max(centre - halves[i]), high.min(centre + halves[i])]
        });
        Self {
            results,
            axes: from_fn(|i| Axis::new(NAMES[directions[i]], spans[i])),
            proportions: from_fn(|i| (spans[i][1] - spans[i][0]) / halves[i]),
            directions,
            level: at[normal],
            side: if at[normal] < 0.5 * (sides[normal][0] + sides[normal][1]) {
                1.0
            } else {
                -1.0
            },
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
            let heights = points.map(|point| self.side * (point[self.directions[2]] - self.level));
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

/// The part of an edge that is in the picture.
pub fn visible(a: &Corner, b: &Corner) -> Option<(Corner, Corner)> {
    // The margin keeps an edge on the picture's border.
    const PICTURE: [f64; 2] = [-1e-4, 1.0 + 1e-4];
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for j in 0..2 {
        let [enters, leaves] = bounds(
            PICTURE
                .iter()
                .map(|border| (border - a.at[j]) / (b.at[j] - a.at[j])),
        );
        (first, last) = (first.max(enters), last.min(leaves));
    }
    (first <= last).then(|| (a.towards(b, first), a.towards(b, last)))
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
