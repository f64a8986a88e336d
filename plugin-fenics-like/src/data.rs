//! The coefficients of the equation at a list of points.

use crate::coefficient::{Coefficient, Site, require_finite, sample_unchecked};
use crate::error::{Datum, Error};
use crate::problem::Problem;
use crate::simplex_mesh::Point;
use crate::vector::{dot, product};
use fosls_core::{Diffusivity, Equation, Field};

/// K may be this far from symmetric, relative to its diagonal: enough for single precision.
const ASYMMETRY: f64 = 1e-6;

/// K, padded with the identity in 2D.
pub(crate) type Tensor = [[f64; 3]; 3];

/// One datum's values, stored once if it is constant.
#[derive(Clone)]
pub(crate) struct Values {
    /// `[point][component]`, or `[component]` for a constant.
    pub values: Vec<f64>,
    pub components: usize,
    stride: usize,
}

impl Values {
    /// The first `strict` points must have finite values.
    pub fn new(
        coefficient: &dyn Coefficient,
        datum: Datum,
        site: &Site<'_>,
        points: &[Point],
        strict: usize,
    ) -> Result<Self, Error> {
        let components = coefficient.components();
        let (values, stride) = if coefficient.is_constant() && !points.is_empty() {
            let mut first = site.clone();
            first.cells.end = first.cells.start + 1;
            (sample_unchecked(coefficient, &first, &points[..1])?, 0)
        } else {
            (sample_unchecked(coefficient, site, points)?, components)
        };
        let checked = &values[..values.len().min(strict * components)];
        require_finite(checked, datum, points, components)?;
        Ok(Self {
            values,
            components,
            stride,
        })
    }

    /// The components at one point.
    #[inline(always)]
    pub fn at(&self, point: usize) -> &[f64] {
        &self.values[point * self.stride..][..self.components]
    }

    /// The components from `first` on, padded with zeros.
    #[inline(always)]
    pub fn vector(&self, point: usize, first: usize) -> Point {
        match self.at(point)[first..] {
            [x, y] => [x, y, 0.0],
            [x, y, z] => [x, y, z],
            _ => [0.0; 3],
        }
    }

    pub fn is_constant(&self) -> bool {
        self.stride == 0
    }

    #[inline(always)]
    fn tensor(&self, point: usize) -> Tensor {
        match *self.at(point) {
            [a, b, c, d] => [[a, b, 0.0], [c, d, 0.0], [0.0, 0.0, 1.0]],
            [a, b, c, d, e, f, g, h, i] => [[a, b, c], [d, e, f], [g, h, i]],
            [k, ..] => [[k, 0.0, 0.0], [0.0, k, 0.0], [0.0, 0.0, k]],
            [] => IDENTITY,
        }
    }
}

const IDENTITY: Tensor = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// β, c, K and f at some points.
#[derive(Clone)]
pub(crate) struct Data {
    pub beta: Values,
    pub c: Values,
    pub f: Values,
    pub diffusivity: Option<Values>,
}

impl Data {
    /// All but f, which is zero. All values are finite.
    pub fn operator(problem: &Problem, site: &Site<'_>, points: &[Point]) -> Result<Self, Error> {
        Self::new(problem, &0.0, site, points, points.len())
    }

    /// With this f. The first `strict` points must have finite values and a positive definite K.
    pub fn new(
        problem: &Problem,
        f: &dyn Coefficient,
        site: &Site<'_>,
        points: &[Point],
        strict: usize,
    ) -> Result<Self, Error> {
        let values = |coefficient, datum| Values::new(coefficient, datum, site, points, strict);
        let diffusivity = problem.diffusivity();
        let data = Self {
            beta: values(problem.beta(), Datum::Beta)?,
            c: values(problem.c(), Datum::C)?,
            f: values(f, Datum::F)?,
            diffusivity: (diffusivity.map(|k| values(k, Datum::Diffusivity))).transpose()?,
        };
        if let Some(k) = &data.diffusivity {
            let count = if k.is_constant() { 1 } else { points.len() };
            if let Some(q) = (0..count.min(strict)).find(|&q| !is_definite(&k.tensor(q))) {
                return Err(Error::NotPositiveDefinite { at: points[q] });
            }
        }
        Ok(data)
    }

    /// Puts some `part` of each datum's values into an equation for the kernels.
    pub fn equation<'a>(
        &'a self,
        mut equation: Equation<'a, f64>,
        part: impl Fn(&'a Values) -> &'a [f64],
    ) -> Equation<'a, f64> {
        let field = |values: &'a Values| match values.is_constant() {
            true => Field::Constant(&values.values),
            false => Field::AtPoints(part(values)),
        };
        (equation.beta, equation.c, equation.f) =
            (field(&self.beta), field(&self.c), field(&self.f));
        equation.with_diffusivity(match &self.diffusivity {
            None => Diffusivity::Identity,
            Some(k) if k.components == 1 => Diffusivity::Scalar(field(k)),
            Some(k) => Diffusivity::Tensor(field(k)),
        })
    }

    #[inline(always)]
    pub fn beta(&self, point: usize) -> Point {
        self.beta.vector(point, 0)
    }

    #[inline(always)]
    pub fn c(&self, point: usize) -> f64 {
        self.c.at(point)[0]
    }

    #[inline(always)]
    pub fn f(&self, point: usize) -> f64 {
        self.f.at(point)[0]
    }

    /// β·∇u + c u
    #[inline(always)]
    pub fn transport(&self, point: usize, u: f64, gradient: Point) -> f64 {
        transport::<3>(self.beta(point), self.c(point), u, gradient)
    }

    /// K
    #[inline(always)]
    pub fn tensor(&self, point: usize) -> Tensor {
        (self.diffusivity.as_ref()).map_or(IDENTITY, |k| k.tensor(point))
    }

    /// K v
    #[inline(always)]
    pub fn diffused(&self, point: usize, vector: Point) -> Point {
        (self.diffusivity.as_ref()).map_or(vector, |k| product(&k.tensor(point), vector))
    }

    /// n·K n
    pub fn across(&self, point: usize, normal: Point) -> f64 {
        dot(&normal, &self.diffused(point, normal))
    }

    /// The mean of K's diagonal.
    pub fn mean_diffusivity(&self, point: usize, dim: usize) -> f64 {
        let tensor = self.tensor(point);
        (0..dim).map(|i| tensor[i][i]).sum::<f64>() / dim as f64
    }
}

/// β·∇u + c u, the terms of the equation beside diffusion, in any axes.
#[inline(always)]
pub(crate) fn transport<const DIM: usize>(beta: Point, c: f64, u: f64, gradient: Point) -> f64 {
    let mut sum = c * u;
    for axis in 0..DIM {
        sum += beta[axis] * gradient[axis];
    }
    sum
}

/// By the leading minors of K scaled to a unit diagonal.
fn is_definite(k: &Tensor) -> bool {
    let roots = [0, 1, 2].map(|i| k[i][i].sqrt());
    let scaled = |i: usize, j: usize| k[i][j] / roots[i] / roots[j];
    let pairs = [(0, 1), (0, 2), (1, 2)];
    let [a, b, c] = pairs.map(|(i, j)| scaled(i, j));
    let is_mirrored = |&(i, j): &(usize, usize)| (scaled(i, j) - scaled(j, i)).abs() <= ASYMMETRY;
    pairs.iter().all(is_mirrored) && a * a < 1.0 && a * a + b * b + c * c < 1.0 + 2.0 * a * b * c
}
