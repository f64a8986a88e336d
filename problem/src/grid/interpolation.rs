//! Polynomials through the values at a cell's nodes.
//!
//! They are kept as coefficients of monomials in *local* coordinates, which are the reference ones
//! less the centroid. A pyramid's are those of a collapsed cube, (x/w − ½, y/w − ½, w) with
//! w = 1 − z, in which its rational functions are polynomials.

use std::array::from_fn;

use fosls_plugin::traits::Point;

use super::cell_type::{CellType, MAX_ORDER};
use super::shape::Shape;

#[derive(Debug)]
pub(crate) struct Interpolation {
    pub kind: CellType,
    /// The nodes' reference coordinates.
    pub nodes: Vec<Point>,
    /// The monomials, by rising degree and then with x before y before z.
    powers: Vec<[usize; 3]>,
    /// For each monomial, the nodes that its coefficient depends on, with their weights.
    weights: Vec<Vec<(usize, f64)>>,
    surface: Vec<[Point; 3]>,
}

type Powers = [[f64; MAX_ORDER + 1]; 3];

impl Interpolation {
    pub fn new(kind: CellType) -> Self {
        let order = usize::from(kind.order);
        let all = (0..(order + 1).pow(3))
            .map(|i| [0, 1, 2].map(|j| i / (order + 1).pow(j) % (order + 1)));
        let mut powers: Vec<_> = all.filter(|&power| has_monomial(kind, power)).collect();
        powers.sort_by_key(|power| power.iter().sum::<usize>());
        let mut new = Self {
            kind,
            nodes: kind.reference_nodes().collect(),
            powers,
            weights: Vec::new(),
            surface: surface(kind),
        };
        let vandermonde = new
            .nodes
            .iter()
            .map(|&node| new.monomials(kind.shape.local(node)).collect());
        let nonzero = |row: Vec<f64>| {
            row.into_iter()
                .enumerate()
                .filter(|entry| entry.1 != 0.0)
                .collect()
        };
        new.weights = inverse(vandermonde.collect())
            .into_iter()
            .map(nonzero)
            .collect();
        new
    }

    /// The coefficients of the polynomial with the given values at the nodes.
    pub fn fit<const N: usize>(&self, values: &[[f64; N]]) -> impl Iterator<Item = [f64; N]> {
        self.weights.iter().map(|row| {
            row.iter().fold([0.0; N], |sum, &(node, weight)| {
                from_fn(|j| sum[j] + weight * values[node][j])
            })
        })
    }

    #[inline]
    fn powers_at(&self, local: Point) -> Powers {
        let mut table = [[1.0; MAX_ORDER + 1]; 3];
        for power in 0..usize::from(self.kind.order) {
            (0..3).for_each(|j| table[j][power + 1] = table[j][power] * local[j]);
        }
        table
    }

    #[inline]
    fn monomials(&self, local: Point) -> impl Iterator<Item = f64> {
        let [x, y, z] = self.powers_at(local);
        self.powers.iter().map(move |&[i, j, k]| x[i] * y[j] * z[k])
    }

    #[inline]
    pub fn value<const N: usize>(&self, coefficients: &[[f64; N]], local: Point) -> [f64; N] {
        let terms = self.monomials(local).zip(coefficients);
        terms.fold([0.0; N], |sum, (monomial, coefficient)| {
            from_fn(|j| sum[j] + monomial * coefficient[j])
        })
    }

    /// The derivatives along the three local axes.
    pub fn derivatives(&self, coefficients: &[Point], local: Point) -> [Point; 3] {
        let (table, mut sums) = (self.powers_at(local), [[0.0; 3]; 3]);
        for (power, coefficient) in self.powers.iter().zip(coefficients) {
            let [x, y, z] = from_fn(|j| table[j][power[j]]);
            let [dx, dy, dz] = from_fn(|j| power[j] as f64 * table[j][power[j].saturating_sub(1)]);
            for (sum, slope) in sums.iter_mut().zip([dx * y * z, x * dy * z, x * y * dz]) {
                *sum = from_fn(|j| sum[j] + slope * coefficient[j]);
            }
        }
        sums
    }

    /// Segments or triangles between the nodes, which make up the facets of the reference cell.
    pub fn surface(&self) -> &[[Point; 3]] {
        &self.surface
    }
}

fn surface(kind: CellType) -> Vec<[Point; 3]> {
    let (order, mut tiles) = (usize::from(kind.order), Vec::new());
    for facet in kind.shape.facets() {
        let corners = [facet[0], facet[1], facet[facet.len() - 1]];
        let at = |(i, j): (usize, usize)| {
            let [s, t] = [i, j].map(|steps| steps as f64 / order as f64);
            kind.shape.between(&corners, &[1.0 - s - t, s, t])
        };
        for (i, j) in (0..order * order).map(|square| (square % order, square / order)) {
            let (lower, upper) = match facet.len() {
                2 => (j == 0, false),
                3 => (i + j < order, i + j + 1 < order),
                _ => (true, true),
            };
            tiles.extend(lower.then(|| [(i, j), (i + 1, j), (i, j + 1)].map(at)));
            tiles.extend(upper.then(|| [(i + 1, j + 1), (i, j + 1), (i + 1, j)].map(at)));
        }
    }
    tiles
}

/// The interpolations of some cells, each type's built once.
#[derive(Debug, Default)]
pub(crate) struct Interpolations(Vec<Interpolation>);

impl Interpolations {
    pub fn new(kinds: impl Iterator<Item = CellType>) -> Self {
        let mut known: Vec<Interpolation> = Vec::new();
        for kind in kinds.flat_map(|kind| [kind, kind.corners_only()]) {
            if known.iter().all(|other| other.kind != kind) {
                known.push(Interpolation::new(kind));
            }
        }
        Self(known)
    }

    pub fn highest_order(&self) -> u8 {
        self.0
            .iter()
            .map(|known| known.kind.order)
            .max()
            .unwrap_or(1)
    }

    /// For one of the types given, or the linear one of its shape.
    #[inline]
    pub fn of(&self, kind: CellType) -> &Interpolation {
        let own = self.0.iter().find(|known| known.kind == kind);
        own.expect("each cell's type has an interpolation")
    }
}

fn has_monomial(kind: CellType, [i, j, k]: [usize; 3]) -> bool {
    let (order, shape) = (usize::from(kind.order), kind.shape);
    let in_complete = match shape {
        Shape::Point => i + j + k == 0,
        Shape::Line => j + k == 0,
        Shape::Triangle => k == 0 && i + j <= order,
        Shape::Quadrangle => k == 0,
        Shape::Tetrahedron => i + j + k <= order,
        Shape::Hexahedron => true,
        Shape::Prism => i + j <= order,
        Shape::Pyramid => i.max(j) <= k,
    };
    // A serendipity cell is above the first degree in one direction at a time.
    let degrees = match shape {
        Shape::Quadrangle | Shape::Hexahedron => [i, j, k],
        Shape::Pyramid => [i, j, 0],
        _ => [i + j, k, 0],
    };
    in_complete && (kind.complete || degrees.iter().filter(|&&degree| degree > 1).count() <= 1)
}

/// Gauss–Jordan elimination with partial pivoting.
fn inverse(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let n = rows.len();
    for (i, row) in rows.iter_mut().enumerate() {
        row.extend((0..n).map(|j| f64::from(i == j)));
    }
    for i in 0..n {
        let largest = (i..n).max_by(|&a, &b| rows[a][i].abs().total_cmp(&rows[b][i].abs()));
        rows.swap(i, largest.unwrap_or(i));
        let pivot: Vec<_> = rows[i].iter().map(|x| x / rows[i][i]).collect();
        for row in &mut rows {
            let factor = row[i];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(x, p)| *x -= factor * p);
        }
        rows[i] = pivot;
    }
    rows.into_iter().map(|row| row[n..].to_vec()).collect()
}

impl Shape {
    /// The local coordinates of a point of the reference cell.
    pub fn local(self, [x, y, z]: Point) -> Point {
        const THIRD: f64 = 1.0 / 3.0;
        match self {
            Self::Point | Self::Line => [x - 0.5, 0.0, 0.0],
            Self::Triangle => [x - THIRD, y - THIRD, 0.0],
            Self::Quadrangle => [x - 0.5, y - 0.5, 0.0],
            Self::Tetrahedron => [x - 0.25, y - 0.25, z - 0.25],
            Self::Hexahedron => [x - 0.5, y - 0.5, z - 0.5],
            Self::Prism => [x - THIRD, y - THIRD, z - 0.5],
            Self::Pyramid if z >= 1.0 => [0.0; 3],
            Self::Pyramid => [x / (1.0 - z) - 0.5, y / (1.0 - z) - 0.5, 1.0 - z],
        }
    }

    /// The centroid's local coordinates.
    pub fn centre(self) -> Point {
        [0.0, 0.0, if self == Self::Pyramid { 0.75 } else { 0.0 }]
    }

    /// How far local coordinates are outside the reference cell; negative inside.
    #[inline]
    pub fn excess(self, [x, y, z]: Point) -> f64 {
        let triangle = || (-x).max(-y).max(x + y) - 1.0 / 3.0;
        let square = || x.abs().max(y.abs()) - 0.5;
        match self {
            Self::Point | Self::Line => x.abs() - 0.5,
            Self::Triangle => triangle(),
            Self::Quadrangle => square(),
            Self::Tetrahedron => (-x).max(-y).max(-z).max(x + y + z) - 0.25,
            Self::Hexahedron => square().max(z.abs() - 0.5),
            Self::Prism => triangle().max(z.abs() - 0.5),
            Self::Pyramid => (square() * z.abs()).max((z - 0.5).abs() - 0.5),
        }
    }

    /// The point of the reference cell with these weights of some of its corners.
    pub fn between(self, corners: &[usize], weights: &[f64]) -> Point {
        let terms = corners.iter().zip(weights);
        let term = |j: usize| {
            move |(&corner, weight): (&usize, &f64)| weight * f64::from(self.corners()[corner][j])
        };
        from_fn(|j| terms.clone().map(term(j)).sum())
    }
}
