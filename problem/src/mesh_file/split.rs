//! Cuts quadrangles, hexahedra, prisms and pyramids into simplices that conform.
//!
//! In 3D, points are ranked by their height along one direction, and a quadrangular face is cut from
//! its lowest corner. That depends on the face alone, so neighbours agree. A cell is then the cone
//! from its own lowest corner over the other faces (Dompierre et al., 1999), or from a new point at
//! its centre if that would fold. Ranking by height rather than by number makes the diagonals of a
//! thin layer parallel, and the result independent of the numbering.

use fosls_core::point::{difference, dot, facet_normal};
use fosls_plugin::traits::Point;

use crate::geometry::mean;
use crate::grid::{FileError, Grid, NodeIndex, Result, Shape, position};

/// Directions that no mesh is aligned with. The later ones are tried if a cell folds.
const DIRECTIONS: [Point; 3] = [
    [1.0, 0.754_877_666, 0.569_840_291],
    [-0.618_033_989, 1.0, 0.414_213_562],
    [0.302_775_638, -0.732_050_808, 1.0],
];
/// The least share of a face or cell that a part should have. Less would leave slivers, and more
/// would add centres to sound cells.
const LEAST_SHARE: f64 = 1e-2;

/// A triangle has 0 for its fourth node.
pub(super) type Simplex = [NodeIndex; 4];

pub(super) struct Split {
    pub simplices: Vec<Simplex>,
    /// The grid's cell that each came from.
    pub parents: Vec<u32>,
    direction: Point,
}

impl Split {
    /// The cells of dimension `dim`, simplices first. Centres are added to the grid's points.
    pub fn new(grid: &mut Grid, dim: usize) -> Result<Self> {
        let (mut cells, points) = (Vec::from_iter(grid.cells_of_dim(dim)), grid.points.len());
        cells.sort_by_key(|&cell| grid.corners_of(cell).len() > dim + 1);
        let mut folded = 0;
        for direction in DIRECTIONS {
            grid.points.truncate(points);
            let mut split = Self {
                simplices: Vec::new(),
                parents: Vec::new(),
                direction,
            };
            match cells.iter().find(|&&cell| split.add(grid, cell).is_none()) {
                Some(&cell) => folded = cell,
                None => return Ok(split),
            }
        }
        let corner = grid.points[grid.corners_of(folded)[0] as usize];
        Err(FileError::new(format!(
            "element {} at {} is degenerate or twisted, so it cannot be split into tetrahedra",
            grid.tags[folded],
            position(&corner)
        )))
    }

    fn add(&mut self, grid: &mut Grid, cell: usize) -> Option<()> {
        match (grid.kinds[cell].shape, grid.corners_of(cell)) {
            (Shape::Triangle, &[a, b, c]) => self.simplices.push([a, b, c, 0]),
            (Shape::Tetrahedron, &[a, b, c, d]) => self.simplices.push([a, b, c, d]),
            (Shape::Quadrangle, corners) => match distinct(corners.iter().copied())[..] {
                [a, b, c] => self.simplices.push([a, b, c, 0]),
                _ => self.simplices.extend(halves(corners, &grid.points)),
            },
            _ => self.add_cone(grid, cell)?,
        }
        self.parents.resize(self.simplices.len(), cell as u32);
        Some(())
    }

    fn add_cone(&mut self, grid: &mut Grid, cell: usize) -> Option<()> {
        let (corners, points) = (grid.corners_of(cell), &grid.points);
        let lowest = corners[self.lowest(corners, points)];
        let (mut surface, mut cut_from_lowest) = (Vec::new(), true);
        for face in grid.kinds[cell].shape.facets() {
            let triangles = self.triangles(face.iter().map(|&i| corners[i]), points);
            let touching = triangles
                .iter()
                .filter(|triangle| triangle.contains(&lowest))
                .count();
            cut_from_lowest &= touching == 0 || touching == triangles.len();
            surface.extend(triangles);
        }
        let far = surface
            .iter()
            .filter(|triangle| !triangle.contains(&lowest));
        let (far, centre): (Vec<_>, _) = (far.copied().collect(), mean(grid.places(corners)));
        let from_corner = match cut_from_lowest {
            true => least_share(points[lowest as usize], &far, points),
            false => 0.0,
        };
        let (apex, base) = if from_corner >= LEAST_SHARE {
            (lowest, far)
        } else if least_share(centre, &surface, points) > from_corner.max(0.0) {
            grid.points.push(centre);
            (grid.points.len() as NodeIndex - 1, surface)
        } else {
            (from_corner > 0.0).then_some((lowest, far))?
        };
        self.simplices
            .extend(base.iter().map(|&[a, b, c]| [apex, a, b, c]));
        Some(())
    }

    /// The place in `nodes` of the one with the lowest rank.
    fn lowest(&self, nodes: &[NodeIndex], points: &[Point]) -> usize {
        let height = |i: usize| dot(points[nodes[i] as usize], self.direction);
        let by_rank = |&a: &usize, &b: &usize| {
            height(a)
                .total_cmp(&height(b))
                .then(nodes[a].cmp(&nodes[b]))
        };
        (0..nodes.len()).min_by(by_rank).unwrap_or(0)
    }

    /// The triangles of a face in 3D, turning as it does. A collapsed face has fewer.
    pub fn triangles(
        &self,
        face: impl Iterator<Item = NodeIndex>,
        points: &[Point],
    ) -> Vec<[NodeIndex; 3]> {
        let face = distinct(face);
        if face.len() < 4 {
            return face.try_into().into_iter().collect();
        }
        let cut = |from: usize| [from, from + 2].map(|i| [i, i + 1, i + 2].map(|j| face[j % 4]));
        // The smaller half over the larger, negative if the diagonal lies outside.
        let balance = |halves: [[NodeIndex; 3]; 2]| {
            let [a, b] = halves.map(|half| normal(half, points));
            dot(a, b) / dot(a, a).max(dot(b, b))
        };
        let lowest = self.lowest(&face, points);
        let (usual, other) = (cut(lowest), cut(lowest + 1));
        let is_poor =
            balance(usual) < LEAST_SHARE && balance(other) > 2.0 * balance(usual).max(0.0);
        if is_poor { other } else { usual }.to_vec()
    }
}

/// The corners of a polygon, less those that repeat the one before.
fn distinct(polygon: impl Iterator<Item = NodeIndex>) -> Vec<NodeIndex> {
    let mut corners: Vec<_> = polygon.collect();
    corners.dedup();
    if corners.first() == corners.last() {
        corners.pop();
    }
    corners
}

fn normal(triangle: [NodeIndex; 3], points: &[Point]) -> Point {
    facet_normal(&triangle.map(|node| points[node as usize]))
}

/// The smallest tetrahedron of a cone over the whole, which is not positive if the cone folds.
fn least_share(apex: Point, base: &[[NodeIndex; 3]], points: &[Point]) -> f64 {
    let volume = |&triangle: &[NodeIndex; 3]| {
        dot(
            normal(triangle, points),
            difference(points[triangle[0] as usize], apex),
        )
    };
    let whole: f64 = base.iter().map(volume).sum();
    let least = base
        .iter()
        .map(|triangle| volume(triangle) / whole)
        .fold(1.0, f64::min);
    if whole.is_normal() { least } else { 0.0 }
}

/// Cuts along the diagonal that lies inside, and along the shorter one if both do.
fn halves(quadrangle: &[NodeIndex], points: &[Point]) -> [Simplex; 2] {
    let corner = |i: usize| quadrangle[i % 4];
    let side = |from: usize, to: usize| {
        let [from, to] = [from, to].map(|i| points[corner(i) as usize]);
        [to[0] - from[0], to[1] - from[1]]
    };
    let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
    // The smaller half over the larger, negative if the diagonal from corner i lies outside.
    let balance = |i: usize| {
        let [a, b] = [
            cross(side(i, i + 1), side(i, i + 2)),
            cross(side(i, i + 2), side(i, i + 3)),
        ];
        if a.abs() < b.abs() { a / b } else { b / a }
    };
    let length = |i: usize| side(i, i + 2)[0].hypot(side(i, i + 2)[1]);
    // The margins keep round-off from deciding for rectangles, and from leaving a flat half.
    let second = if balance(0).min(balance(1)) > 1e-3 {
        length(1) < length(0) * (1.0 - 1e-6)
    } else {
        balance(1) > balance(0)
    };
    let first = usize::from(second);
    [first, first + 2].map(|i| [corner(i), corner(i + 1), corner(i + 2), 0])
}
