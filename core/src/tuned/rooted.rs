//! The residuals at a pack of points as the rows of a least-squares system, for matrices by quadrature.

use super::call::MAX_POINTS;
use super::map::Map;
use super::pack::Pack;
use super::scratch::Scratch;
use crate::tables::MAX_LANES;

impl<P: Pack, const D: usize> Map<P, D> {
    /// The residuals of σ and of u, times the roots of their weights.
    #[inline(always)]
    pub fn rooted(&self, transport: [P; 4]) -> [Residuals<P, D>; 2] {
        let (balance, mut flux) = (self.balance.sqrt(), [self.sigma, self.gradient]);
        let [mut sigma, mut u] = [[P::zero(); 4]; 2];
        each_axis!(D, |i| {
            let root = self.rows[i].sqrt();
            each_axis!(D, |a| {
                (flux[0][i][a], flux[1][i][a]) = (root * flux[0][i][a], root * flux[1][i][a]);
            });
            (sigma[i], u[i]) = (balance * self.hoop[i], balance * transport[i]);
        });
        (sigma[D], u[D]) = (balance * self.root, balance * transport[D]);
        [
            Residuals {
                flux: flux[0],
                balance: sigma,
            },
            Residuals {
                flux: flux[1],
                balance: u,
            },
        ]
    }
}

/// Room for the [`Residuals`] of both fields in 3D, at [`MAX_POINTS`] points.
pub(super) type RoomForResiduals<R> = Scratch<R, { 2 * (9 + 4) * MAX_POINTS }>;

/// Whether no entry of a matrix can overflow, from the [squares](Residuals::square) of its residuals and a
/// bound on the basis. That also proves its data finite.
#[inline(always)]
pub(super) fn leave_room<P: Pack>(squares: P, gain: P::Real) -> bool {
    let gain = P::splat(gain) * P::number(MAX_LANES as f64);
    P::all_finite(&[squares * gain * gain])
}

/// The matrix that takes a function's vector and scalar to its flux and balance residuals.
#[derive(Clone, Copy)]
pub(super) struct Residuals<P, const D: usize> {
    pub flux: [[P; D]; D],
    pub balance: [P; 4],
}

impl<P: Pack, const D: usize> Residuals<P, D> {
    #[inline(always)]
    pub fn of(&self, function: &[P; 4]) -> [P; 4] {
        let mut residuals = [P::zero(); 4];
        each_axis!(D, |i| {
            residuals[i] = P::dot(&self.flux[i], function, P::nothing());
        });
        residuals[D] = P::dot(&self.balance[..D + 1], function, P::nothing());
        residuals
    }

    /// The sum of the squares of the entries.
    #[inline(always)]
    pub fn square(&self) -> P {
        let mut sum = P::dot(&self.balance[..D + 1], &self.balance, P::nothing());
        each_axis!(D, |i| {
            sum = P::dot(&self.flux[i], &self.flux[i], sum);
        });
        sum
    }

    /// One lane, in all lanes.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Self {
        let mut copy = *self;
        each_axis!(D + 1, |a| {
            copy.balance[a] = P::splat(P::scalars(&self.balance)[a * P::LANES + lane]);
        });
        each_axis!(D, |i| {
            each_axis!(D, |a| {
                copy.flux[i][a] = P::splat(P::scalars(&self.flux[i])[a * P::LANES + lane]);
            });
        });
        copy
    }
}
