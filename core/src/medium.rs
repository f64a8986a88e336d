//! The diffusivity K and the radius at one point, as they enter the residuals.

use crate::error::{Error, ErrorKind, require};
use crate::geometry::Matrix;
use crate::scalar::{Scalar, abs, number, precision, require_finite, require_positive, sqrt};

/// A Cholesky pivot of K must exceed its diagonal entry times this many machine epsilons. With fewer,
/// round-off lets a singular K pass. With many more, a strong anisotropy is refused.
pub(crate) const PIVOT_MARGIN: f64 = 8.0;

/// K_ij and K_ji may differ by K_ii + K_jj times this many machine epsilons, which covers a tensor
/// that was rotated or interpolated. Their mean is used.
pub(crate) const SYMMETRY_MARGIN: f64 = 4096.0;

/// The diffusivity K at a point and, in an axisymmetric problem, the point's radius.
#[derive(Clone, Copy, Debug)]
pub struct Medium<T> {
    dim: usize,
    /// The lower triangle C with C Cᵀ = K. It serves for K^(1/2), as only norms are taken.
    factor: Option<Matrix<T>>,
    radius: Option<T>,
}

impl<T: Scalar> Medium<T> {
    /// From K, of which the leading `dim` rows and columns count and must be symmetric positive
    /// definite, and the radius y > 0 if the problem is axisymmetric.
    pub fn new(dim: usize, diffusivity: &[[T; 3]; 3], radius: Option<T>) -> Result<Self, Error> {
        require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")?;
        for row in &diffusivity[..dim] {
            require_finite(&row[..dim], "diffusivity")?;
        }
        if let Some(radius) = radius {
            require_plane(dim)?;
            require_positive(radius, "radius")?;
        }
        let (factor, is_definite) = cholesky(dim, diffusivity);
        require(is_definite, ErrorKind::NotPositiveDefinite, "diffusivity")?;
        Ok(Self {
            dim,
            factor: Some(factor),
            radius,
        })
    }

    /// K = 1, without axisymmetry.
    #[inline(always)]
    pub fn identity(dim: usize) -> Self {
        Self {
            dim,
            factor: None,
            radius: None,
        }
    }

    /// The same K at another radius, which must be greater than zero.
    #[inline(always)]
    pub fn with_radius(self, radius: Option<T>) -> Self {
        Self { radius, ..self }
    }

    /// For a K that has been checked.
    pub(crate) fn of(dim: usize, diffusivity: &Matrix<T>) -> Self {
        Self {
            factor: Some(cholesky(dim, diffusivity).0),
            ..Self::identity(dim)
        }
    }

    #[inline(always)]
    pub(crate) fn dim(&self) -> usize {
        self.dim
    }

    /// C⁻¹ σ
    #[inline(always)]
    pub(crate) fn flux(&self, sigma: [T; 3]) -> [T; 3] {
        let Some(c) = &self.factor else { return sigma };
        let x = sigma[0] / c[0][0];
        let y = (sigma[1] - c[1][0] * x) / c[1][1];
        [x, y, (sigma[2] - c[2][0] * x - c[2][1] * y) / c[2][2]]
    }

    /// Cᵀ ∇u
    #[inline(always)]
    pub(crate) fn gradient(&self, gradient: [T; 3]) -> [T; 3] {
        let Some(c) = &self.factor else {
            return gradient;
        };
        let [x, y, z] = gradient;
        [
            c[0][0] * x + c[1][0] * y + c[2][0] * z,
            c[1][1] * y + c[2][1] * z,
            c[2][2] * z,
        ]
    }

    /// div σ + σ_y / y under axisymmetry, from the plane divergence.
    #[inline(always)]
    pub(crate) fn divergence(&self, sigma: &[T; 3], plane: T) -> T {
        match self.radius {
            Some(radius) => plane + sigma[1] / radius,
            None => plane,
        }
    }

    /// The weight 2π y / `length` of an integrand under axisymmetry, and otherwise 1.
    #[inline(always)]
    pub(crate) fn revolution(&self, length: T) -> T {
        match self.radius {
            Some(radius) => number::<T>(core::f64::consts::TAU) * radius / length,
            None => T::one(),
        }
    }
}

#[inline(always)]
pub(crate) fn require_plane(dim: usize) -> Result<(), Error> {
    require(dim == 2, ErrorKind::Unsupported, "axisymmetry in 3D")
}

/// The factor of K's symmetric part, padded with the identity, and whether K is fit to have one.
fn cholesky<T: Scalar>(dim: usize, k: &Matrix<T>) -> (Matrix<T>, bool) {
    let (epsilon, tiny) = precision::<T>();
    let (mut c, mut is_definite) = ([[T::zero(); 3]; 3], true);
    c[2][2] = T::one();
    for i in 0..dim {
        let mut pivot = k[i][i];
        for j in 0..i {
            let skew = k[j][i] - k[i][j];
            is_definite &= abs(skew) <= epsilon * number(SYMMETRY_MARGIN) * (k[i][i] + k[j][j]);
            let mean = k[i][j] + skew * number(0.5);
            c[i][j] = (0..j).fold(mean, |rest, l| rest - c[i][l] * c[j][l]) / c[j][j];
            pivot = pivot - c[i][j] * c[i][j];
        }
        is_definite &= pivot > epsilon * number(PIVOT_MARGIN) * abs(k[i][i]) + tiny;
        c[i][i] = sqrt(pivot);
    }
    (c, is_definite)
}
