//! Lengths and shapes as a metric sees them.
//!
//! A metric is held as its size tensor H = M^(−1/2), which is interpolated, or as its gauge
//! S = M^(1/2), which maps ideal edges to unit vectors. Neither squares the aspect ratio.

use std::array::from_fn;

use fosls_core::metric::Metric;

use crate::simplex_mesh::Point;
use fosls_core::point::{cross, difference, dot};

/// A symmetric matrix as xx, xy, yy, xz, yz, zz. In 2D the last three are zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tensor<const D: usize>([f64; 6]);

impl<const D: usize> Tensor<D> {
    const ENTRIES: usize = D * (D + 1) / 2;

    pub fn sizes(metric: &Metric) -> Self {
        Self::spectral(metric.axes(), metric.sizes())
    }

    pub fn gauge(metric: &Metric) -> Self {
        Self::spectral(
            metric.axes(),
            &from_fn::<_, D, _>(|k| 1.0 / metric.sizes()[k]),
        )
    }

    /// Σ value_k a_k a_kᵀ
    pub fn spectral(axes: &[Point], values: &[f64]) -> Self {
        let terms = axes.iter().zip(values);
        terms.fold(Self::default(), |sum, (&[x, y, z], &value)| {
            sum.plus(value, &Self([x * x, x * y, y * y, x * z, y * z, z * z]))
        })
    }

    #[inline(always)]
    pub fn plus(mut self, weight: f64, other: &Self) -> Self {
        for i in 0..Self::ENTRIES {
            self.0[i] += weight * other.0[i];
        }
        self
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    #[inline(always)]
    pub fn apply(&self, [x, y, z]: Point) -> Point {
        let [xx, xy, yy, xz, yz, zz] = self.0;
        match D {
            2 => [xx * x + xy * y, xy * x + yy * y, 0.0],
            _ => [
                xx * x + xy * y + xz * z,
                xy * x + yy * y + yz * z,
                xz * x + yz * y + zz * z,
            ],
        }
    }

    /// The length of an edge under this gauge.
    #[inline(always)]
    pub fn length(&self, edge: Point) -> f64 {
        square::<D>(self.apply(edge)).sqrt()
    }

    /// Whether no ideal edge of `metric` is longer than `bound` under this gauge.
    pub fn contains(&self, metric: &Metric, bound: f64) -> bool {
        let semi_axis = |k: usize| metric.axes()[k].map(|x| x * metric.sizes()[k] / bound);
        let [a, b, c] = from_fn(|k| self.apply(if k < D { semi_axis(k) } else { [0.0; 3] }));
        let gram = Self([
            dot(a, a),
            dot(a, b),
            dot(b, b),
            dot(a, c),
            dot(b, c),
            dot(c, c),
        ]);
        let rest = Self([1.0, 0.0, 1.0, 0.0, 0.0, 1.0]).plus(-1.0, &gram);
        rest.factors().0.iter().all(|&pivot| pivot > 0.0)
    }

    /// The pivots and the multipliers yx, zx, zy of L D Lᵀ. Unlike cofactors, they are stable.
    #[inline(always)]
    fn factors(&self) -> ([f64; 3], [f64; 3]) {
        let [xx, xy, yy, xz, yz, zz] = self.0;
        let (a, b) = (xy / xx, xz / xx);
        let (second, coupling) = (yy - a * xy, yz - a * xz);
        let c = coupling / second;
        let third = if D == 2 {
            1.0
        } else {
            zz - b * xz - c * coupling
        };
        ([xx, second, third], [a, b, c])
    }

    pub fn determinant(&self) -> f64 {
        self.factors().0.iter().product()
    }

    /// `None` if round-off has left the matrix indefinite.
    pub fn inverse(&self) -> Option<Self> {
        let (pivots, [a, b, c]) = self.factors();
        let [p, q, r] = pivots.map(f64::recip);
        let (r, e) = (if D == 2 { 0.0 } else { r }, a * c - b);
        let entries = [
            p + a * a * q + e * e * r,
            -a * q - e * c * r,
            q + c * c * r,
            e * r,
            -c * r,
            r,
        ];
        pivots.iter().all(|&x| x > 0.0).then_some(Self(entries))
    }
}

#[inline(always)]
pub(super) fn square<const D: usize>(vector: Point) -> f64 {
    let planar = vector[0] * vector[0] + vector[1] * vector[1];
    if D == 2 {
        planar
    } else {
        planar + vector[2] * vector[2]
    }
}

/// The length of an edge that measures `a` and `b` in the metrics of its ends. The size changes
/// linearly along it, so that cells grow in a geometric progression.
#[inline(always)]
pub(super) fn graded_length(a: f64, b: f64) -> f64 {
    if a < 8.0 * b && b < 8.0 * a {
        // The logarithmic mean, to 1 %, from the geometric and the arithmetic one.
        6.0 * a * b / (4.0 * (a * b).sqrt() + a + b)
    } else {
        a * b * (a / b).ln() / (a - b)
    }
}

/// The share of such an edge, from its end `a`, that holds this share of its length.
pub(super) fn place_on_edge(a: f64, b: f64, share: f64) -> f64 {
    let growth = a / b;
    match (growth - 1.0).abs() < 1e-3 {
        true => share,
        false => (growth.powf(share) - 1.0) / (growth - 1.0),
    }
}

/// Volume over (Σ edge²)^(D/2) under a gauge: 1 for a regular cell, and negative if inverted.
#[inline(always)]
pub(super) fn quality<const D: usize>(gauge: &Tensor<D>, corners: &[Point; 4]) -> f64 {
    let [a, b, c] = from_fn(|i| gauge.apply(difference(corners[i + 1], corners[0])));
    let face = square::<D>(a) + square::<D>(b) + square::<D>(difference(a, b));
    if D == 2 {
        return 12.0_f64.sqrt() * (a[0] * b[1] - a[1] * b[0]) / face;
    }
    let sum = face + square::<D>(c) + square::<D>(difference(a, c)) + square::<D>(difference(b, c));
    432.0_f64.sqrt() * dot(cross(a, b), c) / (sum * sum.sqrt())
}
