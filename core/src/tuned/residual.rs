//! The kernels that go through the residuals: load vector, action and indicator.
//!
//! The flux residual is a polynomial of degree k + 1, so it is taken mode by mode in an orthonormal
//! basis, which needs about half as many terms as quadrature. So is the balance residual where
//! the data are constant.

use super::driver::{Call, Operation};
use super::group::{Group, MAX_PACKS};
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
            squares[0] = Self::flux::<P, ACROSS, D>(call, shape, group, map, x, y);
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
        group: Group<P, ACROSS>,
        map: &Map<P>,
        x: &[P],
        y: &mut [P],
    ) -> P {
        let height = D * shape.dofs;
        let table = &call.tables.modal()[..shape.u.div_ceil(ROW) * height];
        let mut square = P::zero();
        for step in 0..shape.u.div_ceil(group.step()) {
            let mode = step * group.step();
            let (sigma_rows, u_rows) =
                table[mode / ROW * height..][..height].split_at(D * shape.sigma);
            let mut sigma = group.combine(sigma_rows, D, mode, &x[..shape.sigma]);
            let mut slope = group.combine(u_rows, D, mode, &x[shape.sigma..]);
            for pack in 0..group.packs {
                let (sigma, slope, mut residual) =
                    (&mut sigma[pack], &mut slope[pack], [P::zero(); D]);
                for i in 0..D {
                    residual[i] = map.sigma[i][0].mul_add(sigma[0], map.gradient[0][i] * slope[0]);
                    for a in 1..D {
                        residual[i] = map.sigma[i][a]
                            .mul_add(sigma[a], map.gradient[a][i].mul_add(slope[a], residual[i]));
                    }
                    square = residual[i].mul_add(residual[i], square);
                }
                for a in 0..if TESTED { D } else { 0 } {
                    (sigma[a], slope[a]) = (
                        map.sigma[0][a] * residual[0],
                        map.gradient[a][0] * residual[0],
                    );
                    for i in 1..D {
                        sigma[a] = map.sigma[i][a].mul_add(residual[i], sigma[a]);
                        slope[a] = map.gradient[a][i].mul_add(residual[i], slope[a]);
                    }
                }
            }
            if TESTED {
                group.spread(sigma_rows, D, mode, &sigma, &mut y[..shape.sigma]);
                group.spread(u_rows, D, mode, &slope, &mut y[shape.sigma..]);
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
        let varies = call.has_variable_operator();
        let (points, table) = match varies || call.f().varies_within_cells() {
            true => (call.points, call.tables.along_points(call.rule)),
            false => (shape.u, call.tables.along_modes()),
        };
        let beta = Sampler::<P, ACROSS, D, D>::new(group, &call.equation.beta, points);
        let c = Sampler::<P, ACROSS, D, 1>::new(group, &call.equation.c, points);
        let f = Sampler::<P, ACROSS, D, 1>::new(group, &call.f(), points);
        let height = shape.sigma + (D + 1) * (shape.u + 1);
        let mut transport = [map.transport(&beta.origin, c.origin[0]); MAX_PACKS];
        let (mut square, mut f_row) = (P::zero(), [P::zero(); ROW]);
        for step in 0..points.div_ceil(group.step()) {
            let q = step * group.step();
            let (div_rows, rest) = table[q / ROW * height..][..height].split_at(shape.sigma);
            let (u_rows, rest) = rest.split_at((D + 1) * shape.u);
            let axes = &rest[1..=D];
            if varies {
                let (beta, c) = (beta.at(axes, q), c.at(axes, q));
                for pack in 0..group.packs {
                    transport[pack] = map.transport(&beta[pack], c[pack][0]);
                }
            }
            let (mut div, mut u) = ([[P::zero(); 4]; MAX_PACKS], [[P::zero(); 4]; MAX_PACKS]);
            if HAS_X {
                div = group.combine(div_rows, 1, q, &x[..shape.sigma]);
                u = group.combine(u_rows, D + 1, q, &x[shape.sigma..]);
            }
            let f = if f.has_rows() {
                if q.is_multiple_of(ROW) {
                    f.row(q, &mut f_row);
                }
                let mut values = [[P::zero()]; MAX_PACKS];
                for pack in 0..group.packs {
                    values[pack][0] = f_row[(q + pack) % ROW];
                }
                values
            } else {
                f.at(axes, q)
            };
            for pack in 0..group.packs {
                let mut residual = map.volume * f[pack][0] * group.entry(&rest[0], q, pack);
                if HAS_X {
                    residual = map.divergence.mul_add(div[pack][0], -residual);
                    for a in 0..D + 1 {
                        residual = transport[pack][a].mul_add(u[pack][a], residual);
                    }
                }
                square = residual.mul_add(residual, square);
                div[pack][0] = map.divergence * residual;
                for a in 0..D + 1 {
                    u[pack][a] = transport[pack][a] * residual;
                }
            }
            if TESTED {
                group.spread(div_rows, 1, q, &div, &mut y[..shape.sigma]);
                group.spread(u_rows, D + 1, q, &u, &mut y[shape.sigma..]);
            }
        }
        square
    }
}
