//! From a cell and the solution on it to the metric of the cells that should replace it.

use core::array::from_fn;

use libm::{pow, sqrt};

use super::frame::{Frame, Vector, combine, from_regular};
use super::tensor::{Metric, cell_columns, require_dim};
use crate::element::Element;
use crate::error::{Error, ErrorKind, require};
use crate::scalar::{input, require_finite, require_positive};
use crate::solution::CellSolution;

const MAX_DEGREE: usize = 5;
/// The nodes of the highest degree on a tetrahedron.
const MAX_NODES: usize = 56;
/// The entries of its highest derivative.
const MAX_ENTRIES: usize = 3usize.pow(MAX_DEGREE as u32);
/// The share of a polynomial's largest value that is taken for round-off.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;

/// One step of a cell towards its best shape and size.
///
/// The shape comes from the derivatives of order p of a polynomial u of degree p, taken in the frame
/// in which the cell is regular. With G = Σ ∇(D^(p−1) u) ∇(D^(p−1) u)ᵀ, the cell is stretched by
/// G^(−1/2p), scaled to keep its volume. At a fixed point u varies alike in all of the cell's
/// directions. Where those derivatives are noise, or p = 1, the cell relaxes towards isotropy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    stretch: f64,
    refinement: f64,
    coarsening: f64,
    noise: f64,
    gain: f64,
}

impl Default for Step {
    /// A step may change the aspect ratio by 4, divide the size by 4, or double it. Larger steps
    /// trust a solution that does not yet resolve its layers; smaller ones need more meshes.
    fn default() -> Self {
        Self {
            stretch: 4.0,
            refinement: 4.0,
            coarsening: 2.0,
            noise: 0.0,
            gain: 1.0,
        }
    }
}

/// The barycentric coordinates of the nodes (i, j, k) / degree, with i running fastest and k
/// slowest. Vertex 0 is (0, 0, 0). The dimension is 2 or 3, and the degree 1 to 5.
pub fn lattice(dim: usize, degree: usize) -> Result<impl Iterator<Item = [f64; 4]>, Error> {
    require_dim(dim)?;
    let supported = (1..=MAX_DEGREE).contains(&degree);
    require(supported, ErrorKind::Unsupported, "degree")?;
    Ok(indices(dim, degree)
        .map(move |[i, j, k]| [degree - i - j - k, i, j, k].map(|n| n as f64 / degree as f64)))
}

fn indices(dim: usize, degree: usize) -> impl Iterator<Item = [usize; 3]> {
    let side = degree + 1;
    (0..side.pow(dim as u32))
        .map(move |index| [index % side, index / side % side, index / (side * side)])
        .filter(move |[i, j, k]| i + j + k <= degree)
}

impl Step {
    /// The greatest factors, each at least 1, by which one step changes the aspect ratio, divides
    /// the size and multiplies it.
    pub fn with_limits(
        self,
        stretch: f64,
        refinement: f64,
        coarsening: f64,
    ) -> Result<Self, Error> {
        let limits = [stretch, refinement, coarsening];
        require_finite(&limits, "limits")?;
        let in_range = limits.iter().all(|&limit| limit >= 1.0);
        require(in_range, ErrorKind::OutOfRange, "limits")?;
        Ok(Self {
            stretch,
            refinement,
            coarsening,
            ..self
        })
    }

    /// A polynomial whose highest terms vary by less than this across a cell shapes nothing.
    /// Round-off is always allowed for.
    pub fn with_noise(self, noise: f64) -> Result<Self, Error> {
        require_finite(&[noise], "noise")?;
        require(noise >= 0.0, ErrorKind::OutOfRange, "noise")?;
        Ok(Self { noise, ..self })
    }

    /// Stretches by G^(−gain/2p), within the limit. The default 1 is exact for a sum of powers. More
    /// speeds up layers that are not yet resolved, and from 2 on the shapes no longer settle.
    pub fn with_gain(self, gain: f64) -> Result<Self, Error> {
        require_positive(gain, "gain")?;
        Ok(Self { gain, ..self })
    }

    /// The shape from u_h, and the size at which the cell's `indicator` η_K² becomes `target`.
    pub fn metric(
        &self,
        element: Element,
        solution: &CellSolution<f64>,
        indicator: f64,
        target: f64,
    ) -> Result<Metric, Error> {
        let (dim, degree) = (element.dim(), element.degree() + 1);
        let simplex = solution.simplex();
        let is_tetrahedron = simplex.facet_diameter(3).is_ok();
        require(
            is_tetrahedron == (dim == 3),
            ErrorKind::OutOfRange,
            "element",
        )?;
        let vertex = |v: usize| simplex.point(&from_fn(|i| f64::from(i == v)));
        let corners: [Vector; 4] = from_fn(|v| vertex(v.min(dim)));
        let vertices: [f64; 12] = from_fn(|n| corners[(n / dim).min(dim)][n % dim]);
        let u = |at: &[f64; 4]| solution.at(at).u;
        let shape = self.shape(dim, &vertices[..dim * (dim + 1)], degree, u)?;
        shape.scaled(self.size_factor(indicator, target, degree as f64 + 0.5 * dim as f64)?)
    }

    /// The factor on a cell's size, within the limits, that takes its `indicator` η_K² to `target`
    /// if η_K ∝ h^rate.
    pub fn size_factor(&self, indicator: f64, target: f64, rate: f64) -> Result<f64, Error> {
        require_positive(rate, "rate")?;
        for (value, name) in [(indicator, "indicator"), (target, "target")] {
            require_finite(&[value], name)?;
            require(value >= 0.0, ErrorKind::OutOfRange, name)?;
        }
        if indicator == 0.0 {
            return Ok(self.coarsening);
        }
        Ok(pow(target / indicator, 0.5 / rate).clamp(1.0 / self.refinement, self.coarsening))
    }

    /// The next shape of a cell, at its present volume, for a polynomial of degree 1 to 5 that is
    /// given as a function of barycentric coordinates.
    pub fn shape(
        &self,
        dim: usize,
        vertices: &[f64],
        degree: usize,
        mut u: impl FnMut(&[f64; 4]) -> f64,
    ) -> Result<Metric, Error> {
        let (mut values, mut count) = ([0.0; MAX_NODES], 0);
        for node in lattice(dim, degree)? {
            values[count] = u(&node);
            count += 1;
        }
        self.shape_from_values(dim, vertices, degree, &values[..count])
    }

    /// [`Step::shape`] from the polynomial's values on the [`lattice`].
    pub fn shape_from_values(
        &self,
        dim: usize,
        vertices: &[f64],
        degree: usize,
        values: &[f64],
    ) -> Result<Metric, Error> {
        input(values, lattice(dim, degree)?.count(), "values")?;
        let cell = cell_columns(dim, vertices)?;
        let frame = match self.variation(dim, degree, values) {
            Some(mut stretch) => {
                let strongest = stretch.sizes[dim - 1];
                let factor = |g: f64| pow(g.max(0.0) / strongest, -0.5 * self.gain / degree as f64);
                stretch.sizes =
                    unit_product(dim, stretch.sizes.map(|g| factor(g).min(self.stretch)));
                Frame::of_columns(dim, stretch.columns().map(|c| combine(&cell, &c)))
            }
            None => self.relaxed(dim, Frame::of_columns(dim, cell)),
        };
        Metric::of_frame(dim, frame, "vertices")
    }

    /// The eigenvectors and eigenvalues of G, up to a factor, unless it is noise.
    fn variation(&self, dim: usize, degree: usize, values: &[f64]) -> Option<Frame> {
        let largest = values.iter().fold(0.0, |largest, u| u.abs().max(largest));
        if degree == 1 || largest == 0.0 {
            return None;
        }
        let tensor = highest_differences(dim, degree, values, largest);
        let mut g = [[0.0; 3]; 3];
        for gradient in tensor[..dim.pow(degree as u32)].chunks(dim) {
            for i in 0..dim {
                (0..dim).for_each(|j| g[i][j] += gradient[i] * gradient[j]);
            }
        }
        // A difference of order p weighs the values by 2^p in all.
        let noise = (ROUND_OFF + self.noise / largest) * f64::from(1 << degree);
        (sqrt(g[0][0] + g[1][1] + g[2][2]) > noise).then(|| Frame::of_symmetric(dim, g))
    }

    /// Takes the square root of the aspect ratio, within the limit.
    fn relaxed(&self, dim: usize, mut frame: Frame) -> Frame {
        let longest = frame.sizes[dim - 1];
        let factors = frame.sizes.map(|h| sqrt(longest / h).min(self.stretch));
        let factors = unit_product(dim, factors);
        frame.sizes = from_fn(|k| frame.sizes[k] * factors[k]);
        frame
    }
}

fn unit_product(dim: usize, factors: Vector) -> Vector {
    let mean = pow(factors[..dim].iter().product(), 1.0 / dim as f64);
    from_fn(|k| if k < dim { factors[k] / mean } else { 0.0 })
}

/// D^p u / (p^p · unit) in the cell's regular frame, with p indices that each run to `dim`.
fn highest_differences(dim: usize, degree: usize, values: &[f64], unit: f64) -> [f64; MAX_ENTRIES] {
    // Newton's table along each edge from vertex 0 leaves Δ₁^i Δ₂^j Δ₃^k u at (i, j, k).
    const SIDE: usize = MAX_DEGREE + 1;
    const STRIDES: [usize; 3] = [1, SIDE, SIDE * SIDE];
    let place = |[i, j, k]: [usize; 3]| i + SIDE * (j + SIDE * k);
    let mut table = [0.0; SIDE * SIDE * SIDE];
    for (index, value) in indices(dim, degree).zip(values) {
        table[place(index)] = value / unit;
    }
    for (axis, stride) in STRIDES.into_iter().enumerate().take(dim) {
        for start in indices(dim, degree).filter(|index| index[axis] == 0) {
            let last = degree - start.iter().sum::<usize>();
            for step in (1..=last).flat_map(|order| (order..=last).rev()) {
                let at = place(start) + step * stride;
                table[at] -= table[at - stride];
            }
        }
    }

    let mut places = [0; MAX_ENTRIES];
    let mut len = 1;
    for _ in 0..degree {
        for axis in 1..dim {
            (0..len).for_each(|n| places[axis * len + n] = places[n] + STRIDES[axis]);
        }
        places[..len].iter_mut().for_each(|at| *at += STRIDES[0]);
        len *= dim;
    }
    let [mut tensor, mut before] = [[0.0; MAX_ENTRIES]; 2];
    (0..len).for_each(|n| tensor[n] = table[places[n]]);
    // Each pass converts the fastest index from edges to the regular frame, and makes it the slowest.
    for _ in 0..degree {
        before[..len].copy_from_slice(&tensor[..len]);
        for (n, along) in before[..len].chunks(dim).enumerate() {
            let regular = from_regular(from_fn(|k| along.get(k).copied().unwrap_or(0.0)));
            (0..dim).for_each(|k| tensor[k * (len / dim) + n] = regular[k]);
        }
    }
    tensor
}
