//! The kernels that go through the residuals: load vector, action and indicator.
//!
//! The flux residual is a polynomial of degree k + 1, so it is taken mode by mode in an orthonormal
//! basis, which needs about half as many terms as the quadrature that the balance residual uses.

use super::driver::{Call, Operation};
use super::group::Group;
use super::map::Map;
use super::pack::Pack;
use super::sampler::Sampler;
use super::shape::{Scratch, Shape};
use crate::element::MAX_DOFS;
use crate::kernel::ROW;

/// Evaluates the residuals of x, or without `HAS_X` only f. With `TESTED` it writes their products
/// with those of each basis function, and otherwise their squared norms.
pub(super) struct Residual<const HAS_X: bool, const TESTED: bool>;

pub(super) type Load = Residual<false, true>;
pub(super) type Gradient = Residual<true, true>;
pub(super) type Indicator = Residual<true, false>;

impl<const HAS_X: bool, const TESTED: bool> Operation for Residual<HAS_X, TESTED> {
    #[inline(always)]
    fn lengths(shape: Shape) -> [usize; 2] {
        [
            if HAS_X { shape.dofs } else { 0 },
            if TESTED { shape.dofs } else { 2 },
        ]
    }

    #[inline(always)]
    fn apply<P: Pack, const ACROSS: bool, const D: usize>(
        call: &Call<'_, P::Real>,
        shape: Shape,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        out: &mut [P::Real],
    ) {
        let (mut x, mut y) = (Scratch::<P, MAX_DOFS>::new(), Scratch::<P, MAX_DOFS>::new());
        let x = x.filled(if HAS_X { shape.dofs } else { 0 }, P::zero());
        let y = y.filled(if TESTED { shape.dofs } else { 0 }, P::zero());
        let mut squares = [P::zero(); 2];
        if HAS_X {
            group.read(call.x, x);
            squares[0] = Self::flux::<P, ACROSS, D>(call, shape, map, x, y);
        }
        squares[1] = Self::balance::<P, ACROSS, D>(call, shape, group, map, x, y);
        Group::<P, ACROSS>::write(if TESTED { y } else { &squares }, out);
    }
}

impl<const HAS_X: bool, const TESTED: bool> Residual<HAS_X, TESTED> {
    #[inline(always)]
    fn flux<P: Pack, const ACROSS: bool, const D: usize>(
        call: &Call<'_, P::Real>,
        shape: Shape,
        map: &Map<P>,
        x: &[P],
        y: &mut [P],
    ) -> P {
        let height = D * shape.dofs;
        let table = &call.tables.modal()[..shape.u.div_ceil(ROW) * height];
        let mut square = P::zero();
        for step in 0..shape.u.div_ceil(Group::<P, ACROSS>::STEP) {
            let mode = step * Group::<P, ACROSS>::STEP;
            let (sigma_rows, u_rows) =
                table[mode / ROW * height..][..height].split_at(D * shape.sigma);
            let mut sigma = Group::<P, ACROSS>::combine(sigma_rows, D, mode, &x[..shape.sigma]);
            let mut slope = Group::<P, ACROSS>::combine(u_rows, D, mode, &x[shape.sigma..]);
            let mut residual = [P::zero(); D];
            for a in 0..D {
                for i in 0..D {
                    residual[i] = map.sigma[i][a]
                        .mul_add(sigma[a], map.gradient[a][i].mul_add(slope[a], residual[i]));
                }
            }
            if TESTED {
                for a in 0..D {
                    (sigma[a], slope[a]) = (
                        map.sigma[0][a] * residual[0],
                        map.gradient[a][0] * residual[0],
                    );
                    for i in 1..D {
                        sigma[a] = map.sigma[i][a].mul_add(residual[i], sigma[a]);
                        slope[a] = map.gradient[a][i].mul_add(residual[i], slope[a]);
                    }
                }
                Group::<P, ACROSS>::spread(sigma_rows, mode, &sigma[..D], &mut y[..shape.sigma]);
                Group::<P, ACROSS>::spread(u_rows, mode, &slope[..D], &mut y[shape.sigma..]);
            } else {
                for i in 0..D {
                    square = residual[i].mul_add(residual[i], square);
                }
            }
        }
        square
    }

    #[inline(always)]
    fn balance<P: Pack, const ACROSS: bool, const D: usize>(
        call: &Call<'_, P::Real>,
        shape: Shape,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        x: &[P],
        y: &mut [P],
    ) -> P {
        let (points, table) = (call.points(), call.tables.along_points(call.rule));
        let beta = Sampler::<P, ACROSS, D, D>::new(group, &call.equation.beta, points);
        let c = Sampler::<P, ACROSS, D, 1>::new(group, &call.equation.c, points);
        let f = Sampler::<P, ACROSS, D, 1>::new(group, &call.f(), points);
        let height = shape.sigma + (D + 1) * (shape.u + 1);
        let mut square = P::zero();
        for step in 0..points.div_ceil(Group::<P, ACROSS>::STEP) {
            let q = step * Group::<P, ACROSS>::STEP;
            let (div_rows, rest) = table[q / ROW * height..][..height].split_at(shape.sigma);
            let (u_rows, rest) = rest.split_at((D + 1) * shape.u);
            let (root, axes) = (Group::<P, ACROSS>::entry(&rest[0], q), &rest[1..=D]);
            let transport = map.transport(&beta.at(axes, q), c.at(axes, q)[0]);
            let mut residual = map.volume * f.at(axes, q)[0] * root;
            if HAS_X {
                let [div, ..] = Group::<P, ACROSS>::combine(div_rows, 1, q, &x[..shape.sigma]);
                let u = Group::<P, ACROSS>::combine(u_rows, D + 1, q, &x[shape.sigma..]);
                residual = -residual;
                for a in 0..D + 1 {
                    residual = transport[a].mul_add(u[a], residual);
                }
                residual = map.divergence.mul_add(div, residual);
            }
            if TESTED {
                let mut tested = transport;
                for a in 0..D + 1 {
                    tested[a] = transport[a] * residual;
                }
                Group::<P, ACROSS>::spread(
                    div_rows,
                    q,
                    &[map.divergence * residual],
                    &mut y[..shape.sigma],
                );
                Group::<P, ACROSS>::spread(u_rows, q, &tested[..=D], &mut y[shape.sigma..]);
            } else {
                square = residual.mul_add(residual, square);
            }
        }
        square
    }
}
