//! One sum of squared residuals, and the matrix, vectors and value that follow from it.

use crate::boundary::BoundaryResidual;
use crate::element::MAX_MAPPED_DOFS;
use crate::equation::{CellPoint, Equation};
use crate::error::{Error, output};
use crate::scalar::{Scalar, dot, input, representable, sqrt};

/// The residuals at one quadrature point: three components of the flux residual, then the scalar one.
pub(crate) struct Sample<T> {
    /// What each basis function adds to the residuals.
    columns: heapless::Vec<[T; 4], MAX_MAPPED_DOFS>,
    /// The weights of the squared flux and scalar residuals.
    weights: [T; 2],
    /// What is subtracted from the scalar residual.
    data: T,
}

impl<T: Scalar> Sample<T> {
    /// The residuals K^(−1/2) σ + √ε K^(1/2) ∇u and √ε div σ + β·∇u + c u − f, from `[σ, div σ]` and
    /// `[∇u, u]` of each basis function.
    pub fn set_cell(
        &mut self,
        equation: &Equation<'_, T>,
        at: CellPoint<T>,
        sigma: impl Iterator<Item = [T; 4]>,
        u: impl Iterator<Item = [T; 4]>,
    ) {
        let (root, medium) = (sqrt(equation.epsilon), equation.medium(&at));
        let beta: [T; 3] = equation.beta.at(at.dim, at.index, &at.barycentric);
        let [c] = equation.c.at(1, at.index, &at.barycentric);
        let [f] = equation.f.at(1, at.index, &at.barycentric);
        self.columns.clear();
        self.columns.extend(sigma.map(|[x, y, z, div]| {
            let divergence = medium.divergence(&[x, y, z], div);
            let [x, y, z] = medium.flux([x, y, z]);
            [x, y, z, root * divergence]
        }));
        self.columns.extend(u.map(|[x, y, z, u]| {
            let transport = dot(&beta, &[x, y, z]) + c * u;
            let [x, y, z] = medium.gradient([x, y, z]);
            [root * x, root * y, root * z, transport]
        }));
        let weight = at.weight * medium.revolution(equation.scales.length);
        self.weights = equation
            .scales
            .residual_weights(at.dim)
            .map(|scale| scale * weight);
        self.data = f;
    }

    /// A boundary residual, from σ·n and u of each basis function. `gradient` gives ∇u of one of
    /// them, and is called only if the residual has that term.
    pub fn set_facet(
        &mut self,
        residual: BoundaryResidual<T>,
        normal_flux: &[T],
        u: &[T],
        gradient: impl Fn(usize) -> [T; 3],
    ) {
        let scalar = |value| [T::zero(), T::zero(), T::zero(), value];
        self.columns.clear();
        self.columns.extend(
            normal_flux
                .iter()
                .map(|&flux| scalar(residual.of_flux * flux)),
        );
        self.columns.extend(u.iter().enumerate().map(|(i, &u)| {
            scalar(match &residual.of_gradient {
                Some(direction) => residual.of_u * u + dot(direction, &gradient(i)),
                None => residual.of_u * u,
            })
        }));
        self.weights = [T::zero(), residual.weight];
        self.data = residual.data;
    }

    fn weighted(&self, [x, y, z, scalar]: [T; 4]) -> [T; 4] {
        let [flux, balance] = self.weights;
        [flux * x, flux * y, flux * z, balance * scalar]
    }

    /// The residuals of the function with coefficients `x`.
    fn residuals(&self, x: &[T]) -> [T; 4] {
        let start = [T::zero(), T::zero(), T::zero(), -self.data];
        (self.columns.iter().zip(x)).fold(start, |sum, (column, &x)| {
            [0, 1, 2, 3].map(|i| sum[i] + column[i] * x)
        })
    }
}

/// Σ_q ‖L_q x − d_q‖², weighted, with inputs that have been checked.
pub(crate) trait Term<T: Scalar> {
    fn dofs(&self) -> usize;
    fn points(&self) -> usize;
    fn sample(&self, q: usize, sample: &mut Sample<T>);

    fn for_each(&self, mut visit: impl FnMut(&Sample<T>)) {
        let mut sample = Sample {
            columns: heapless::Vec::new(),
            weights: [T::zero(); 2],
            data: T::zero(),
        };
        for q in 0..self.points() {
            self.sample(q, &mut sample);
            visit(&sample);
        }
    }

    /// Makes certain that no result will overflow: by Cauchy–Schwarz each is at most the trace of the
    /// matrix plus the functional at `x`.
    fn require_representable(&self, x: &[T]) -> Result<(), Error> {
        let mut bound = T::zero();
        self.for_each(|sample| {
            for column in sample.columns.iter().chain([&sample.residuals(x)]) {
                bound = bound + dot(&sample.weighted(*column), column);
            }
        });
        representable(bound + bound).map(drop)
    }

    /// Zeroes `len` outputs, once nothing can fail.
    fn begin<'o>(&self, x: &[T], out: &'o mut [T], len: usize) -> Result<&'o mut [T], Error> {
        let out = output(out, len)?;
        self.require_representable(x)?;
        out.fill(T::zero());
        Ok(out)
    }

    /// A = Σ Lᵀ L
    fn matrix(&self, out: &mut [T]) -> Result<(), Error> {
        let n = self.dofs();
        let out = self.begin(&[], out, n * n)?;
        self.for_each(|sample| {
            for (i, column) in sample.columns.iter().enumerate() {
                let test = sample.weighted(*column);
                for (entry, trial) in out[i * n..][..=i].iter_mut().zip(&sample.columns) {
                    *entry = *entry + dot(&test, trial);
                }
            }
        });
        for i in 0..n {
            for j in 0..i {
                out[j * n + i] = out[i * n + j];
            }
        }
        Ok(())
    }

    /// b = Σ Lᵀ d
    fn vector(&self, out: &mut [T]) -> Result<(), Error> {
        self.test_residuals(&[], -T::one(), out)
    }

    /// A x − b = Σ Lᵀ (L x − d)
    fn gradient(&self, x: &[T], out: &mut [T]) -> Result<(), Error> {
        input(x, self.dofs(), "x")?;
        self.test_residuals(x, T::one(), out)
    }

    fn test_residuals(&self, x: &[T], sign: T, out: &mut [T]) -> Result<(), Error> {
        let out = self.begin(x, out, self.dofs())?;
        self.for_each(|sample| {
            let residuals = sample.weighted(sample.residuals(x));
            for (entry, column) in out.iter_mut().zip(&sample.columns) {
                *entry = *entry + sign * dot(&residuals, column);
            }
        });
        Ok(())
    }

    /// The flux and scalar parts of the sum at `x`.
    fn value(&self, x: &[T]) -> Result<[T; 2], Error> {
        input(x, self.dofs(), "x")?;
        let [mut flux, mut scalar] = [T::zero(); 2];
        self.for_each(|sample| {
            let residuals = sample.residuals(x);
            let weighted = sample.weighted(residuals);
            flux = flux + dot(&weighted[..3], &residuals[..3]);
            scalar = scalar + weighted[3] * residuals[3];
        });
        representable(flux + scalar).map(|_| [flux, scalar])
    }
}
