//! Lagrange polynomials of any degree on a simplex.

const MAX_DEGREE: usize = 5;
/// The points that are evaluated together. Their factors stay in the first-level cache.
const BLOCK: usize = 32;

/// The basis with the nodes α / degree, in the order of the metric's [lattice](fosls_core::metric::lattice).
/// Cells with sorted vertices meet the nodes of a common entity in the same order.
#[derive(Clone)]
pub(crate) struct Lagrange {
    pub dim: usize,
    pub degree: usize,
    pub nodes: Vec<[u8; 4]>,
}

impl Lagrange {
    pub fn new(dim: usize, degree: usize) -> Self {
        let base = degree + 1;
        let node = |code: usize| {
            let [x, y, z] = [code % base, code / base % base, code / (base * base)];
            Some([degree.checked_sub(x + y + z)?, x, y, z].map(|a| a as u8))
        };
        let nodes = (0..base.pow(dim as u32)).filter_map(node).collect();
        Self { dim, degree, nodes }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn points(&self) -> impl Iterator<Item = [f64; 4]> {
        let point = |node: &[u8; 4]| node.map(|a| f64::from(a) / self.degree as f64);
        self.nodes.iter().map(point)
    }

    /// p_(j+1)(t) / p_j(t) as its slope and its value at 0. The basis is ℓ_α(λ) = Π_i p_(α_i)(λ_i).
    #[inline(always)]
    fn line(&self, j: usize) -> [f64; 2] {
        [self.degree as f64, -(j as f64)].map(|x| x / (j + 1) as f64)
    }

    /// Each p_m(t) and two derivatives.
    fn factors(&self, t: f64) -> [[f64; 3]; MAX_DEGREE + 1] {
        let mut factors = [[1.0, 0.0, 0.0]; MAX_DEGREE + 1];
        for j in 0..self.degree {
            let ([slope, start], [p, first, second]) = (self.line(j), factors[j]);
            let line = slope * t + start;
            factors[j + 1] = [
                p * line,
                first * line + p * slope,
                second * line + 2.0 * first * slope,
            ];
        }
        factors
    }

    /// Each function at a point.
    pub fn values(&self, point: &[f64; 4]) -> impl Iterator<Item = f64> {
        let factors = point.map(|t| self.factors(t));
        let value = move |node: &[u8; 4]| (0..4).map(|i| factors[i][node[i] as usize][0]).product();
        self.nodes.iter().map(value)
    }

    /// The same at many points, as `[function][point]`.
    #[inline(always)]
    pub fn values_at(&self, points: &[[f64; 4]]) -> Vec<f64> {
        let mut values = vec![0.0; self.len() * points.len()];
        let mut factors = [[[1.0; BLOCK]; 4]; MAX_DEGREE + 1];
        for (block, own) in points.chunks(BLOCK).enumerate() {
            for i in 0..=self.dim {
                let mut t = [0.0; BLOCK];
                for (t, point) in t.iter_mut().zip(own) {
                    *t = point[i];
                }
                for j in 0..self.degree {
                    let [slope, start] = self.line(j);
                    for q in 0..BLOCK {
                        factors[j + 1][i][q] = factors[j][i][q] * (slope * t[q] + start);
                    }
                }
            }
            for (node, row) in self.nodes.iter().zip(values.chunks_mut(points.len())) {
                let [a, b, c, d] = [0, 1, 2, 3].map(|i| &factors[node[i] as usize][i]);
                for (value, q) in row[block * BLOCK..].iter_mut().zip(0..BLOCK) {
                    *value = (a[q] * b[q]) * (c[q] * d[q]);
                }
            }
        }
        values
    }

    /// The polynomial with these nodal values, at a point.
    pub fn evaluate(&self, nodal: &[f64], point: &[f64; 4]) -> f64 {
        self.values(point).zip(nodal).map(|(l, x)| l * x).sum()
    }

    /// The derivative of each function along some reference axes.
    pub(super) fn derivatives(&self, point: &[f64; 4], axes: &[usize]) -> Vec<f64> {
        let (factors, mut sums) = (point.map(|t| self.factors(t)), vec![0.0; self.len()]);
        // Along axis a, λ_(a+1) grows and λ_0 falls. Each bit of `choice` picks one of the two.
        for choice in 0..1 << axes.len() {
            let mut orders = [0; 4];
            for (bit, axis) in axes.iter().enumerate() {
                orders[if choice >> bit & 1 == 1 { 0 } else { axis + 1 }] += 1;
            }
            let sign = if orders[0] == 1 { -1.0 } else { 1.0 };
            for (sum, node) in sums.iter_mut().zip(&self.nodes) {
                let parts = (0..4).map(|i| factors[i][node[i] as usize][orders[i]]);
                *sum += sign * parts.product::<f64>();
            }
        }
        sums
    }
}
