//! The matrix of an affine cell within which K or the radius varies, by quadrature.
//!
//! Each block is a product of the [rooted residuals](super::map::Map::rooted) of its functions, with a row
//! for each residual at each point. K cancels in σ·∇u and is not in div σ, so without axisymmetry those
//! terms are still reference tensors.

use super::call::{ANY, Call};
use super::diffusion::Diffusion;
use super::group::Group;
use super::map::Jacobian;
use super::pack::Pack;
use super::rooted::{RoomForResiduals, leave_room};
use super::sampler::Transport;
use super::scratch::Scratch;
use super::screen::{screen_diffusivity, screen_factors};
use super::writer::{Writer, append_rows, as_rows};
use crate::scalar::number;
use crate::tables::{Block, Rows, Tabulated, Unknown};

/// The rows of the largest element, in double precision: 46 points, with 3 rows of 36 functions and 4 of 20.
const LARGE: usize = 46 * (3 * 36 + 4 * 20);

/// The same for the largest that has code of its own. Each page of the stack costs a call time.
const SMALL: usize = 25 * 3 * (24 + 16);

/// One cell. An unchecked one is refused if any of its values is in doubt.
pub(super) fn single<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> bool {
    P::enable_with(
        call,
        out,
        #[inline(always)]
        |call, out| {
            if const { K == ANY } {
                matrix::<P, D, K, false, LARGE>(call, out)
            } else {
                matrix::<P, D, K, true, SMALL>(call, out)
            }
        },
    )
}

#[inline(always)]
fn matrix<P: Pack, const D: usize, const K: usize, const INLINE: bool, const ROOM: usize>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> bool {
    let (sizes, group, data) = (
        call.sizes::<D, K>(P::LANES),
        Group::<P, false>::FIRST,
        &call.data,
    );
    let (jacobian, points) = (Jacobian::<P, D>::new(group, call.vertices), sizes.points);
    let sampler = call.sampler::<P, false, D>(sizes);
    let (diffusion, transport) = (
        Diffusion::new::<INLINE>(group, data, points),
        Transport::new(group, data, points),
    );
    let (map, radii) = (jacobian.map(data.form), jacobian.radii());
    let mut residuals = RoomForResiduals::<P::Real>::new();
    let (mut residuals, mut squares) = (residuals.filling(), P::nothing());
    for pack in 0..sampler.packs {
        let point = sampler.point(pack);
        let map = diffusion.local_map::<INLINE>(data, &point, &radii, map);
        let [sigma, u] = map.rooted(transport.at(&point, &map));
        squares = squares + (sigma.square() + u.square());
        residuals.append(&[[sigma, u]], 1);
    }
    let axisymmetric = D == 2 && data.form.axisymmetric;
    let is_valid = call.is_checked
        || leave_room(squares, number(call.tables.gain()))
            && jacobian.is_surely_regular()
            && (!axisymmetric || jacobian.is_surely_above_axis())
            && if INLINE {
                screen_factors::<P, D>(data).0
            } else {
                screen_diffusivity::<P, D>(data).0
            };
    if !is_valid {
        return false;
    }

    // For each field the rows of the balance residual, and then those of the flux residual.
    let (residuals, table) = (
        &*residuals.values(),
        call.tables.tabulated(Tabulated(sizes)),
    );
    let mut rows = Scratch::<f64, ROOM>::new();
    let mut rows = rows.filling();
    macro_rules! append {
        ($unknown:expr, $with_balance:expr) => {
            let field = $unknown as usize;
            if $with_balance {
                append_rows::<P, K>(
                    (sizes, table),
                    ($unknown, D + 1),
                    #[inline(always)]
                    |pack| &residuals[pack][field].balance,
                    &mut rows,
                );
            }
            for i in 0..D {
                append_rows::<P, K>(
                    (sizes, table),
                    ($unknown, D),
                    #[inline(always)]
                    |pack| &residuals[pack][field].flux[i],
                    &mut rows,
                );
            }
        };
    }
    append!(Unknown::U, true);
    append!(Unknown::Sigma, axisymmetric);
    let (u, sigma) = rows
        .values()
        .split_at((D + 1) * points * sizes.padded(Unknown::U) / P::LANES);
    let u = as_rows(sizes, Unknown::U, (D + 1) * points, u);
    let sigma = as_rows(
        sizes,
        Unknown::Sigma,
        (D + usize::from(axisymmetric)) * points,
        sigma,
    );

    let (one, mut tensors, mut scale, mut mixed) =
        (P::number(1.0), [P::zero(); 2], P::number(1.0), [u, sigma]);
    if !axisymmetric {
        tensors = [
            map.balance * map.root * map.root,
            map.flux * map.determinant * map.root,
        ];
        scale = map.balance.sqrt() * map.root;
        mixed = [
            Rows { count: points, ..u },
            Tabulated(sizes).grid(Unknown::Sigma, D).of(table),
        ];
    }
    let (writer, out) = (
        Writer::new(call.tables, sizes),
        &mut out[..sizes.dofs() * sizes.dofs()],
    );
    writer.update::<P, K>(
        Block::SigmaSigma,
        (Block::SigmaSigma.terms(D) - 1, &tensors[..1]),
        one,
        [sigma; 2],
        out,
    );
    writer.update::<P, K>(Block::USigma, (0, &tensors[1..]), scale, mixed, out);
    writer.update::<P, K>(Block::UU, (0, &[]), one, [u; 2], out);
    true
}
