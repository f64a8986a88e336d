//! The kernels that go through the residuals: load vector, action and indicator.
//!
//! The flux residual is a polynomial of degree k + 1, so it is taken mode by mode in an orthonormal
//! basis, which needs about half as many terms as the quadrature that the balance residual uses.

use super::driver::{Call, Operation};
use super::group::{Group, Sampler};
use super::map::Map;
use super::pack::Pack;
use crate::kernel::ROW;

/// A value for each basis function.
struct Coefficients<P, const NS: usize, const NU: usize> {
    sigma: [P; NS],
    u: [P; NU],
}

impl<P: Pack, const NS: usize, const NU: usize> Coefficients<P, NS, NU> {
    #[inline(always)]
    fn zero() -> Self {
        Self {
            sigma: [P::zero(); NS],
            u: [P::zero(); NU],
        }
    }
}

/// Evaluates the residuals of x, or with `HAS_X` unset only f. With `TESTED` it writes their
/// products with each basis function's, and otherwise their squared norms.
#[inline(always)]
fn integrate<
    P: Pack,
    const ACROSS: bool,
    const D: usize,
    const NS: usize,
    const NU: usize,
    const HAS_X: bool,
    const TESTED: bool,
>(
    call: &Call<'_, P::Real>,
    group: Group<P, ACROSS>,
    map: &Map<P>,
    out: &mut [P::Real],
) {
    let n = NS + NU;
    let (mut x, mut y) = (
        Coefficients::<P, NS, NU>::zero(),
        Coefficients::<P, NS, NU>::zero(),
    );
    let mut squares = [P::zero(); 2];
    if HAS_X {
        let part = group.part(call.x, n);
        for i in 0..NS {
            x.sigma[i] = Group::<P, ACROSS>::read(part, n, i);
        }
        for i in 0..NU {
            x.u[i] = Group::<P, ACROSS>::read(part, n, NS + i);
        }
        squares[0] = flux::<P, ACROSS, D, NS, NU, TESTED>(call, map, &x, &mut y);
    }
    squares[1] = balance::<P, ACROSS, D, NS, NU, HAS_X, TESTED>(call, group, map, &x, &mut y);
    if TESTED {
        for i in 0..NS {
            Group::<P, ACROSS>::write(out, n, i, y.sigma[i]);
        }
        for i in 0..NU {
            Group::<P, ACROSS>::write(out, n, NS + i, y.u[i]);
        }
    } else {
        for part in 0..2 {
            Group::<P, ACROSS>::write(out, 2, part, squares[part]);
        }
    }
}

#[inline(always)]
fn flux<
    P: Pack,
    const ACROSS: bool,
    const D: usize,
    const NS: usize,
    const NU: usize,
    const TESTED: bool,
>(
    call: &Call<'_, P::Real>,
    map: &Map<P>,
    x: &Coefficients<P, NS, NU>,
    y: &mut Coefficients<P, NS, NU>,
) -> P {
    let n = NS + NU;
    let table = &call.tables.modal()[..NU.div_ceil(ROW) * D * n];
    let mut square = P::zero();
    for step in 0..NU.div_ceil(Group::<P, ACROSS>::STEP) {
        let mode = step * Group::<P, ACROSS>::STEP;
        let rows = &table[mode / ROW * D * n..][..D * n];
        let mut residual = [P::zero(); D];
        for a in 0..D {
            let sigma = Group::<P, ACROSS>::combine(&rows[a * n..], mode, &x.sigma);
            let slope = Group::<P, ACROSS>::combine(&rows[a * n + NS..], mode, &x.u);
            for i in 0..D {
                residual[i] =
                    map.sigma[i][a].mul_add(sigma, map.gradient[a][i].mul_add(slope, residual[i]));
            }
        }
        for a in 0..D {
            if TESTED {
                let (mut sigma, mut slope) = (
                    map.sigma[0][a] * residual[0],
                    map.gradient[a][0] * residual[0],
                );
                for i in 1..D {
                    sigma = map.sigma[i][a].mul_add(residual[i], sigma);
                    slope = map.gradient[a][i].mul_add(residual[i], slope);
                }
                Group::<P, ACROSS>::spread(&rows[a * n..], mode, sigma, &mut y.sigma);
                Group::<P, ACROSS>::spread(&rows[a * n + NS..], mode, slope, &mut y.u);
            } else {
                square = residual[a].mul_add(residual[a], square);
            }
        }
    }
    square
}

#[inline(always)]
fn balance<
    P: Pack,
    const ACROSS: bool,
    const D: usize,
    const NS: usize,
    const NU: usize,
    const HAS_X: bool,
    const TESTED: bool,
>(
    call: &Call<'_, P::Real>,
    group: Group<P, ACROSS>,
    map: &Map<P>,
    x: &Coefficients<P, NS, NU>,
    y: &mut Coefficients<P, NS, NU>,
) -> P {
    let (points, table) = (call.points(), call.tables.along_points(call.rule));
    let beta = Sampler::<P, ACROSS, D, D>::new(group, &call.equation.beta, points);
    let c = Sampler::<P, ACROSS, D, 1>::new(group, &call.equation.c, points);
    let f = Sampler::<P, ACROSS, D, 1>::new(group, &call.f(), points);
    let (values, weights) = (NS + D * NU, NS + (D + 1) * NU);
    let height = weights + 1 + D;
    let mut square = P::zero();
    for step in 0..points.div_ceil(Group::<P, ACROSS>::STEP) {
        let q = step * Group::<P, ACROSS>::STEP;
        let rows = &table[q / ROW * height..][..height];
        let axes = &rows[weights + 1..];
        let convection = map.convection(&beta.at(axes, q));
        let reaction = map.volume * c.at(axes, q)[0];
        let mut residual =
            map.volume * f.at(axes, q)[0] * Group::<P, ACROSS>::entry(&rows[weights], q);
        if HAS_X {
            residual = map
                .divergence
                .mul_add(Group::<P, ACROSS>::combine(rows, q, &x.sigma), -residual);
            residual = reaction.mul_add(
                Group::<P, ACROSS>::combine(&rows[values..], q, &x.u),
                residual,
            );
            for a in 0..D {
                residual = convection[a].mul_add(
                    Group::<P, ACROSS>::combine(&rows[NS + a * NU..], q, &x.u),
                    residual,
                );
            }
        }
        if TESTED {
            Group::<P, ACROSS>::spread(rows, q, map.divergence * residual, &mut y.sigma);
            Group::<P, ACROSS>::spread(&rows[values..], q, reaction * residual, &mut y.u);
            for a in 0..D {
                Group::<P, ACROSS>::spread(
                    &rows[NS + a * NU..],
                    q,
                    convection[a] * residual,
                    &mut y.u,
                );
            }
        } else {
            square = residual.mul_add(residual, square);
        }
    }
    square
}

macro_rules! operation {
    ($name:ident, has_x: $has_x:literal, tested: $tested:literal) => {
        pub(super) struct $name<const D: usize, const NS: usize, const NU: usize>;

        impl<const D: usize, const NS: usize, const NU: usize> Operation for $name<D, NS, NU> {
            const DIM: usize = D;
            const INPUTS: usize = if $has_x { NS + NU } else { 0 };
            const OUTPUTS: usize = if $tested { NS + NU } else { 2 };

            #[inline(always)]
            fn apply<P: Pack, const ACROSS: bool>(
                call: &Call<'_, P::Real>,
                group: Group<P, ACROSS>,
                map: &Map<P>,
                out: &mut [P::Real],
            ) {
                integrate::<P, ACROSS, D, NS, NU, $has_x, $tested>(call, group, map, out);
            }
        }
    };
}
operation!(Load, has_x: false, tested: true);
operation!(Gradient, has_x: true, tested: true);
operation!(Indicator, has_x: true, tested: false);
