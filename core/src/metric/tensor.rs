//! The metric at one point.

use core::array::from_fn;

use libm::{log, sqrt};

use super::frame::{Frame, Vector, combine, from_regular};
use crate::error::{Error, ErrorKind, output, require};
use crate::geometry::Simplex;
use crate::point::{cross, dot, moved, norm};
use crate::scalar::{input, require_finite, require_positive};

/// Sizes stay within this factor of 1, so that volumes and the entries of M are finite.
const LARGEST_SIZE: f64 = 1e100;

/// A symmetric positive definite tensor M, in which an ideal edge e has the length √(eᵀ M e) = 1.
///
/// It is held as orthonormal axes a_k and sizes h_k, with M = Σ a_k a_kᵀ / h_k². At an aspect ratio
/// r the sizes lose a factor r of their precision, where the entries of M would lose r².
/// Sizes lie between 1e-100 and 1e100. Vectors have three entries, the last being zero in 2D.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metric {
    dim: usize,
    pub(super) frame: Frame,
}

pub(super) fn require_dim(dim: usize) -> Result<(), Error> {
    require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")
}

/// The columns of the map from the regular simplex with unit edges to a cell.
pub(super) fn cell_columns(dim: usize, vertices: &[f64]) -> Result<[Vector; 3], Error> {
    Simplex::new(dim, vertices)?;
    let mut columns = [[0.0; 3]; 3];
    for i in 0..dim {
        let edge = |k: usize| {
            vertices
                .get((k + 1) * dim + i)
                .map_or(0.0, |x| x - vertices[i])
        };
        let row = from_regular(from_fn(edge));
        (0..dim).for_each(|k| columns[k][i] = row[k]);
    }
    Ok(columns)
}

impl Metric {
    pub(super) fn of_frame(dim: usize, frame: Frame, name: &'static str) -> Result<Self, Error> {
        let allowed = 1.0 / LARGEST_SIZE..=LARGEST_SIZE;
        let in_range = frame.sizes[..dim].iter().all(|h| allowed.contains(h));
        require(in_range, ErrorKind::OutOfRange, name)?;
        let frame = frame.sorted(dim);
        Ok(Self { dim, frame })
    }

    /// The same size in every direction.
    pub fn isotropic(dim: usize, size: f64) -> Result<Self, Error> {
        require_dim(dim)?;
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        Self::from_axes(&axes[..dim], &[size; 3][..dim])
    }

    /// The size `sizes[k]` along `axes[k]`, for `dim` of each. The axes may have any length, and
    /// are orthogonal to six digits.
    pub fn from_axes(axes: &[[f64; 3]], sizes: &[f64]) -> Result<Self, Error> {
        let dim = axes.len();
        require_dim(dim)?;
        require_finite(axes.as_flattened(), "axes")?;
        input(sizes, dim, "sizes")?;
        let mut frame = Frame {
            axes: [[0.0; 3]; 3],
            sizes: [0.0; 3],
        };
        frame.sizes[..dim].copy_from_slice(sizes);
        for k in 0..dim {
            let mut axis = direction(dim, axes[k], "axes")?;
            for &earlier in &frame.axes[..k] {
                let overlap = dot(axis, earlier);
                require(overlap.abs() < 1e-6, ErrorKind::OutOfRange, "axes")?;
                axis = moved(axis, -overlap, earlier);
            }
            frame.axes[k] = direction(dim, axis, "axes")?;
        }
        Self::of_frame(dim, frame, "sizes")
    }

    /// The size `across` along `normal`, and `along` in every direction orthogonal to it.
    pub fn layer(dim: usize, normal: &[f64; 3], across: f64, along: f64) -> Result<Self, Error> {
        require_dim(dim)?;
        require_finite(normal, "normal")?;
        let [x, y, z] = direction(dim, *normal, "normal")?;
        let tangent = match z.abs() > x.abs() {
            true => [0.0, -z, y],
            false => [-y, x, 0.0],
        };
        let axes = [[x, y, z], tangent, cross([x, y, z], tangent)];
        Self::from_axes(&axes[..dim], &[across, along, along][..dim])
    }

    /// The metric in which a cell, given as `[vertex][axis]`, is regular with unit edges.
    pub fn of_simplex(dim: usize, vertices: &[f64]) -> Result<Self, Error> {
        let frame = Frame::of_columns(dim, cell_columns(dim, vertices)?);
        Self::of_frame(dim, frame, "vertices")
    }

    /// From the entries that [`Metric::entries`] gives. They must be positive definite.
    pub fn from_entries(dim: usize, entries: &[f64]) -> Result<Self, Error> {
        require_dim(dim)?;
        input(entries, dim * (dim + 1) / 2, "entries")?;
        // The Cholesky factor of M, by columns, has the axes of M and the reciprocal sizes.
        let mut columns = [[0.0; 3]; 3];
        for ((k, i), &entry) in upper_triangle(dim).zip(entries) {
            let rest = (0..k).fold(entry, |rest, j| rest - columns[j][k] * columns[j][i]);
            require(i > k || rest > 0.0, ErrorKind::OutOfRange, "entries")?;
            columns[k][i] = if i == k {
                sqrt(rest)
            } else {
                rest / columns[k][k]
            };
        }
        let mut frame = Frame::of_columns(dim, columns);
        frame.sizes[..dim].iter_mut().for_each(|h| *h = 1.0 / *h);
        Self::of_frame(dim, frame, "entries")
    }

    /// Writes the upper triangle of M row by row, as Mmg takes it: m₁₁, m₁₂, m₂₂ in 2D, and
    /// m₁₁, m₁₂, m₁₃, m₂₂, m₂₃, m₃₃ in 3D.
    pub fn entries(&self, out: &mut [f64]) -> Result<(), Error> {
        let out = output(out, self.dim * (self.dim + 1) / 2)?;
        let matrix = self.frame.matrix(self.dim, |h| 1.0 / (h * h));
        for (entry, (i, j)) in out.iter_mut().zip(upper_triangle(self.dim)) {
            *entry = matrix[i][j];
        }
        Ok(())
    }

    /// 2 or 3.
    #[inline]
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The `dim` sizes, ascending.
    #[inline]
    pub fn sizes(&self) -> &[f64] {
        &self.frame.sizes[..self.dim]
    }

    /// The unit axis of each size.
    #[inline]
    pub fn axes(&self) -> &[[f64; 3]] {
        &self.frame.axes[..self.dim]
    }

    /// The greatest size over the least.
    pub fn aspect(&self) -> f64 {
        self.frame.sizes[self.dim - 1] / self.frame.sizes[0]
    }

    /// √(eᵀ M e)
    #[inline]
    pub fn length(&self, edge: &[f64; 3]) -> f64 {
        norm(self.to_unit_ball(edge))
    }

    /// How many ideal cells fill this area or volume. Its sum over a mesh is the expected count.
    pub fn complexity(&self, measure: f64) -> f64 {
        let regular = sqrt([3.0 / 16.0, 1.0 / 72.0][self.dim - 2]);
        measure / (regular * self.sizes().iter().product::<f64>())
    }

    /// Every size times `factor`.
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        require_positive(factor, "factor")?;
        let mut frame = self.frame;
        frame.sizes = frame.sizes.map(|h| h * factor);
        Self::of_frame(self.dim, frame, "factor")
    }

    /// Clamps the sizes, then shrinks the long ones to `aspect` times the shortest. `least` may be
    /// zero, and the other two infinite.
    pub fn bounded(&self, least: f64, greatest: f64, aspect: f64) -> Result<Self, Error> {
        let ordered = least >= 0.0 && least <= greatest;
        require(ordered, ErrorKind::OutOfRange, "size bounds")?;
        require(aspect >= 1.0, ErrorKind::OutOfRange, "aspect")?;
        let mut frame = self.frame;
        let longest = aspect * frame.sizes[0].clamp(least, greatest);
        for size in &mut frame.sizes[..self.dim] {
            *size = size.clamp(least, greatest).min(longest);
        }
        Self::of_frame(self.dim, frame, "size bounds")
    }

    /// The coarsest metric that is as fine as both in every direction: the largest ellipsoid
    /// within their two unit balls.
    pub fn intersection(&self, other: &Self) -> Result<Self, Error> {
        self.within(other, 1.0)
    }

    /// Refines this metric so that sizes grow by at most the factor `growth` > 1 from cell to cell,
    /// on the way from a point `offset` away that has the metric `other`.
    ///
    /// All sizes of `other` grow by 1 + ℓ ln(growth), with ℓ the length of `offset` in it. So a thin
    /// layer limits the size across itself, and soon stops limiting the sizes along itself.
    /// The result equals `self` exactly if nothing has to change.
    pub fn graded(&self, other: &Self, offset: &[f64; 3], growth: f64) -> Result<Self, Error> {
        require_finite(offset, "offset")?;
        require(growth > 1.0, ErrorKind::OutOfRange, "growth")?;
        self.within(
            other,
            1.0 + other.length(offset) * log(growth.min(f64::MAX)),
        )
    }

    /// The intersection with `other` enlarged by `factor`.
    fn within(&self, other: &Self, factor: f64) -> Result<Self, Error> {
        require(self.dim == other.dim, ErrorKind::OutOfRange, "dimension")?;
        // Where `other` is the unit ball, cut this ellipsoid's semi-axes to `factor`.
        let columns = self.frame.columns().map(|c| other.to_unit_ball(&c));
        if columns.iter().map(|&c| dot(c, c)).sum::<f64>() <= factor * factor {
            return Ok(*self);
        }
        let mut seen = Frame::of_columns(self.dim, columns);
        if seen.sizes[self.dim - 1] <= factor {
            return Ok(*self);
        }
        seen.sizes = seen.sizes.map(|size| size.min(factor));
        let back = other.frame.columns();
        let frame = Frame::of_columns(self.dim, seen.columns().map(|c| combine(&back, &c)));
        Self::of_frame(self.dim, frame, "metric")
    }

    #[inline]
    fn to_unit_ball(self, vector: &Vector) -> Vector {
        from_fn(|k| match k < self.dim {
            true => dot(self.frame.axes[k], *vector) / self.frame.sizes[k],
            false => 0.0,
        })
    }
}

fn upper_triangle(dim: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..dim).flat_map(move |i| (i..dim).map(move |j| (i, j)))
}

/// The unit vector along an argument of any length but zero.
fn direction(dim: usize, mut vector: Vector, name: &'static str) -> Result<Vector, Error> {
    vector[dim..].fill(0.0);
    let length = crate::scalar::norm(&vector);
    require(length > 0.0, ErrorKind::OutOfRange, name)?;
    Ok(vector.map(|x| x / length))
}
