//! The SUPG form on one cell.
//!
//! With L u = −div(ε K ∇u) + β·∇u + c u, it is (ε K ∇u, ∇v) + (β·∇u + c u, v) + τ (L u, β·∇v).
//! At a point, v enters only by its value and its reference slopes. So the cell matrix is the
//! product of a fixed table of those with rows that hold everything else.

use super::table::Quadrature;
use crate::data::transport;
use crate::simplex_mesh::Point;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

const LANES: usize = 4;
/// Some trial functions side by side.
type Tile = [f64; LANES];

/// The pairs of reference axes in a second derivative. The first three are those of 2D.
const PAIRS: [[usize; 2]; 6] = [[0, 0], [0, 1], [1, 1], [0, 2], [1, 2], [2, 2]];
/// After the matrix, each row of the product has the load and ∫ v.
const EXTRA_COLUMNS: usize = 2;

/// The equation at a point. Vectors are along the [reference axes](crate::space::CellMap).
pub(super) struct Operator {
    pub weight: f64,
    /// β
    pub flow: Point,
    /// ε ∇λ_a·K ∇λ_b
    pub diffusion: [Point; 3],
    /// The part of −div(ε K ∇u) that is of first order.
    pub drift: Point,
    pub c: f64,
    pub f: f64,
    pub tau: f64,
}

/// τ for polynomials of this degree.
#[inline(always)]
pub(super) fn stabilisation(degree: f64, flow: Point, diffusion: &[Point; 3], c: f64) -> f64 {
    // Half the sums over all λ_i, with λ_0 = 1 − λ_1 − λ_2 − λ_3.
    let ([a, b, d], [x, y, z]) = (flow, diffusion);
    let crossing = 0.5 * (a.abs() + b.abs() + d.abs() + (a + b + d).abs());
    let stiffness = x[0] + y[1] + z[2] + x[1] + x[2] + y[2];
    1.0 / (2.0 * degree * crossing + 4.0 / 3.0 * degree.powi(4) * stiffness + c.abs())
}

#[derive(Clone, Copy, Default)]
struct Derivatives {
    value: Tile,
    slopes: [Tile; 3],
    curvatures: [Tile; 6],
}

/// The basis at the points of a rule, as `[point][tile]`, padded with zeros.
pub(super) struct TrialTable(Vec<Derivatives>);

fn tiles(rule: &Quadrature) -> usize {
    (rule.basis.len() + EXTRA_COLUMNS).div_ceil(LANES)
}

impl TrialTable {
    pub fn new(rule: &Quadrature) -> Self {
        let (dim, tiles) = (rule.basis.dim, tiles(rule));
        let mut table = vec![Derivatives::default(); rule.weights.len() * tiles];
        for (point, own) in rule.table.points.iter().zip(table.chunks_mut(tiles)) {
            let mut fill = |axes: &[usize], slot: &dyn Fn(&mut Derivatives) -> &mut Tile| {
                for (function, value) in rule.basis.derivatives(point, axes).into_iter().enumerate()
                {
                    slot(&mut own[function / LANES])[function % LANES] = value;
                }
            };
            fill(&[], &|tile| &mut tile.value);
            (0..dim).for_each(|axis| fill(&[axis], &|tile| &mut tile.slopes[axis]));
            for pair in 0..dim * (dim + 1) / 2 {
                fill(&PAIRS[pair], &|tile| &mut tile.curvatures[pair]);
            }
        }
        Self(table)
    }
}

/// The workspace for one cell after another.
pub(super) struct Integrator<'a> {
    rule: &'a Quadrature,
    trial: &'a TrialTable,
    /// `[point][v, its slope along each axis][tile]`: what these are multiplied by.
    rows: Vec<Tile>,
    /// `[test][column]`
    product: Vec<f64>,
}

impl<'a> Integrator<'a> {
    pub fn new(rule: &'a Quadrature, trial: &'a TrialTable) -> Self {
        Self {
            rows: vec![[0.0; LANES]; trial.0.len() * (rule.basis.dim + 1)],
            product: vec![0.0; rule.basis.len() * tiles(rule) * LANES],
            rule,
            trial,
        }
    }

    #[inline(always)]
    pub fn set_point<const DIM: usize>(&mut self, point: usize, at: &Operator) {
        let (n, tiles) = (self.rule.basis.len(), tiles(self.rule));
        let rows = &mut self.rows[point * (DIM + 1) * tiles..][..(DIM + 1) * tiles];
        let upwind = at.flow.map(|x| at.weight * at.tau * x);
        for (tile, u) in self.trial.0[point * tiles..][..tiles].iter().enumerate() {
            let (mut carried, mut strong) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                let gradient = [u.slopes[0][lane], u.slopes[1][lane], u.slopes[2][lane]];
                carried[lane] = transport::<DIM>(at.flow, at.c, u.value[lane], gradient);
            }
            for a in 0..DIM {
                strong = add(strong, at.drift[a], u.slopes[a]);
            }
            for pair in 0..DIM * (DIM + 1) / 2 {
                let [a, b] = PAIRS[pair];
                let count = if a == b { 1.0 } else { 2.0 };
                strong = add(strong, -count * at.diffusion[a][b], u.curvatures[pair]);
            }
            strong = add(strong, 1.0, carried);
            rows[tile] = add([0.0; LANES], at.weight, carried);
            for a in 0..DIM {
                let mut row = add([0.0; LANES], upwind[a], strong);
                for b in 0..DIM {
                    row = add(row, at.weight * at.diffusion[a][b], u.slopes[b]);
                }
                rows[(a + 1) * tiles + tile] = row;
            }
        }
        let (entries, width) = (rows.as_flattened_mut(), tiles * LANES);
        (entries[n], entries[n + 1]) = (at.weight * at.f, at.weight);
        for a in 0..DIM {
            entries[(a + 1) * width + n] = upwind[a] * at.f;
        }
    }

    /// For each test function its row of the matrix, its load and its integral, once all points are set.
    pub fn integrate(&mut self) -> impl Iterator<Item = (&[f64], f64, f64)> {
        let (n, width) = (self.rule.basis.len(), tiles(self.rule) * LANES);
        let count = self.rule.jets.len() / n;
        matmul(
            MatMut::from_column_major_slice_mut(&mut self.product, width, n),
            Accum::Replace,
            MatRef::from_column_major_slice(self.rows.as_flattened(), width, count),
            MatRef::from_column_major_slice(&self.rule.jets, count, n),
            1.0,
            Par::Seq,
        );
        (self.product.chunks_exact(width)).map(move |row| (&row[..n], row[n], row[n + 1]))
    }
}

#[inline(always)]
fn add(mut sum: Tile, factor: f64, tile: Tile) -> Tile {
    for lane in 0..LANES {
        sum[lane] += factor * tile[lane];
    }
    sum
}
