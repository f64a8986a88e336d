//! The routines that go through the residuals: load vector, gradient and indicator.
//!
//! x is first expanded in orthonormal [modes](Modal). A residual whose coefficients are uniform in
//! the cell is a polynomial, and is taken mode by mode. Any other is taken to the points and back.
//! The transpose of the expansion then tests the weighted residuals with each basis function.

mod by_modes;
mod by_moments;
mod by_points;
mod samples;

use super::call::{ANY, Call, Operation, known_sizes};
use super::diffusion::apply_uniform;
use super::group::{Group, transpose_out, write_vector};
use super::map::{Jacobian, Map};
use super::pack::Pack;
use super::products::Products;
use super::sampler::Sampler;
use super::scratch::{Filling, Scratch};
use super::screen::screen_diffusivity;
use crate::element::{MAX_DOFS, MAX_U};
use crate::tables::{MAX_LANES, Modal, Rows, Sampled, Unknown};
use samples::Run;

/// The most packs of points that are worked on at once. More would not stay in the first-level cache.
const RUN: usize = 25;

/// The modes of all components on the largest element.
const MAX_MODES: usize = 4 * (MAX_U + known_sizes(3, 2).derivatives);

/// One cell. An unchecked one is refused unless it is regular and its result is finite, which also proves
/// its data finite.
pub(super) fn single<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> bool {
    P::enable_with(
        call,
        out,
        #[inline(always)]
        |call, out| Cell::<P, false, D, K>::new(call, Group::FIRST).run(out),
    )
}

/// All the checked cells of the call, one in each lane.
pub(super) fn batch<P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    cells: usize,
    out: &mut [P::Real],
) {
    P::enable_with(
        call,
        out,
        #[inline(always)]
        |call, out| {
            for group in Group::covering(cells) {
                Cell::<P, true, D, K>::new(call, group).run(out);
            }
        },
    );
}

/// An operation on a group of cells.
#[derive(Clone, Copy)]
struct Cell<'a, P: Pack, const ACROSS: bool, const D: usize, const K: usize> {
    call: &'a Call<'a, P::Real>,
    group: Group<P, ACROSS>,
    /// Without x, only f is left of the residuals.
    has_x: bool,
    /// Whether the residuals are tested with the basis, rather than squared.
    is_tested: bool,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize, const K: usize> Cell<'a, P, ACROSS, D, K> {
    /// The components of [`Modal`] after those of σ̂.
    const DIVERGENCE: usize = D;
    const GRADIENT: usize = D + 1;
    const U: usize = 2 * D + 1;

    #[inline(always)]
    fn new(call: &'a Call<'a, P::Real>, group: Group<P, ACROSS>) -> Self {
        Self {
            call,
            group,
            has_x: call.operation != Operation::Load,
            is_tested: call.operation != Operation::Indicator,
        }
    }

    #[inline(always)]
    fn view(self) -> Modal {
        Modal {
            sizes: self.call.sizes::<D, K>(P::LANES),
            width: Group::<P, ACROSS>::WIDTH,
        }
    }

    /// The table that expands the basis functions of one field.
    #[inline(always)]
    fn expansion(self, unknown: Unknown) -> Rows<'a, P::Real> {
        self.view()
            .grid(unknown)
            .of(self.call.tables.modal(self.view()))
    }

    /// Whether the flux residual needs quadrature too.
    #[inline(always)]
    fn is_general(self) -> bool {
        K == ANY && self.call.data.form.has_varying_medium()
    }

    #[inline(always)]
    fn run(self, out: &mut [P::Real]) -> bool {
        let (call, len) = (self.call, self.view().start(Self::U + 1));
        let jacobian = Jacobian::<P, D>::new(self.group, call.vertices);
        let mut map = jacobian.map(call.data.form);
        let is_surely_valid = if self.is_general() {
            let is_above_axis = !call.data.form.axisymmetric || jacobian.is_surely_above_axis();
            ACROSS || call.is_checked || is_above_axis && screen_diffusivity::<P, D>(&call.data).0
        } else {
            apply_uniform::<false, P, ACROSS, D, D>(&call.data, self.group, &mut map)
        };
        if !(ACROSS || is_surely_valid && jacobian.is_surely_regular() || call.is_checked) {
            return false;
        }
        let (mut modes, mut duals) = (
            Scratch::<P, MAX_MODES>::new(),
            Scratch::<P, MAX_MODES>::new(),
        );
        // The duals are half the derivatives of the functional with respect to the modes.
        let (mut modes, duals) = (modes.filling(), duals.filled(len, P::nothing()));
        let mut squares = [P::nothing(); 2];
        let modes = if self.has_x {
            self.expand(&mut modes);
            &modes.values()[..len]
        } else {
            &[][..]
        };
        if self.has_x && !self.is_general() {
            squares[0] = self.flux_by_modes(&map, modes, duals);
        }
        let form = call.data.form;
        if !self.is_general() && !form.has_varying_transport() {
            squares[1] = self.balance_by_modes(&map, modes, duals);
        } else if !self.is_general() && !self.has_x && form.has_linear_transport() {
            self.load_by_moments(&map, duals);
        } else {
            self.by_points(&jacobian.radii(), &map, modes, duals, &mut squares);
        }
        if self.is_tested {
            self.test(duals, out)
        } else {
            self.write_squares(squares, out)
        }
    }

    #[inline(always)]
    fn expand(self, modes: &mut Filling<'_, P>) {
        let (sizes, mut x) = (self.view().sizes, Scratch::<P, MAX_DOFS>::new());
        let x = if ACROSS {
            let x = x.filled(sizes.dofs(), P::nothing());
            self.group.read(self.call.x, x);
            P::scalars(x)
        } else {
            self.group.part(self.call.x, sizes.dofs())
        };
        let (sigma, u) = x.split_at(sizes.sigma * Group::<P, ACROSS>::CELLS);
        let (of_sigma, len) = (
            self.view().start(Self::GRADIENT),
            self.view().start(Self::U + 1),
        );
        Products::<ACROSS, K>::combine(self.expansion(Unknown::Sigma), sigma, of_sigma, modes);
        Products::<ACROSS, K>::combine(self.expansion(Unknown::U), u, len - of_sigma, modes);
    }

    #[inline(always)]
    fn test(self, duals: &[P], out: &mut [P::Real]) -> bool {
        let (view, mut y) = (self.view(), Scratch::<P, MAX_DOFS>::new());
        let sizes = view.sizes;
        let sigma = Group::<P, ACROSS>::packs(sizes.sigma);
        let y = y.filled(sigma + Group::<P, ACROSS>::packs(sizes.u), P::nothing());
        let (of_sigma, of_u) = duals.split_at(view.start(Self::GRADIENT));
        let table = self.expansion(Unknown::Sigma);
        if self.has_x || self.is_general() {
            Products::<ACROSS, K>::project(table, Rows::column(of_sigma), y);
        } else {
            // Without axisymmetry, f is tested with div σ̂ alone.
            let first = view.start(Self::DIVERGENCE);
            Products::<ACROSS, K>::project(
                table.skip_columns(first * view.width),
                Rows::column(&of_sigma[first..]),
                y,
            );
        }
        Products::<ACROSS, K>::project(
            self.expansion(Unknown::U),
            Rows::column(of_u),
            &mut y[sigma..],
        );

        let out = self.group.part_mut(out, sizes.dofs());
        if ACROSS {
            transpose_out(y, out);
        } else if self.call.is_checked || P::all_finite(y) {
            write_vector(&y[..sigma], &mut out[..sizes.sigma]);
            write_vector(&y[sigma..], &mut out[sizes.sigma..]);
        } else {
            return false;
        }
        true
    }

    #[inline(always)]
    fn write_squares(self, squares: [P; 2], out: &mut [P::Real]) -> bool {
        let out = self.group.part_mut(out, 2);
        if ACROSS {
            transpose_out(&squares, out);
            return true;
        }
        let mut square = [P::zero(); MAX_LANES];
        [square[0], square[1]] = squares;
        let sums = P::sums(square);
        let is_fit = self.call.is_checked || P::all_finite(&[sums]);
        if is_fit {
            sums.store(out);
        }
        is_fit
    }

    /// In the balance residual. The load vector has the opposite sign.
    #[inline(always)]
    fn coefficient_of_f(self, map: &Map<P, D>) -> P {
        if self.has_x {
            -map.determinant
        } else {
            map.determinant
        }
    }

    /// The rule's points. A routine for a fixed degree gets only those of the operator rule.
    #[inline(always)]
    fn points(self) -> Sampled {
        let sizes = self.view().sizes;
        let points = if const { K == ANY } {
            self.call.tables.num_points(self.call.rule)
        } else {
            sizes.points
        };
        Sampled { sizes, points }
    }

    /// The number of runs that the points are taken in.
    #[inline(always)]
    fn runs(self) -> usize {
        Group::<P, ACROSS>::packs(self.points().points).div_ceil(RUN)
    }

    /// One run of points, and the modes at them.
    #[inline(always)]
    fn run_of_points(self, index: usize) -> (Run<'a, P, ACROSS, D>, Rows<'a, P::Real>) {
        let view = self.points();
        let table = self.call.sampled::<K>(view);
        let sampler = Sampler::new(view, table);
        // The points of a fixed degree fit one run, whose length the compiler then knows.
        assert!(K == ANY || sampler.packs <= RUN);
        let packs = if const { K == ANY } {
            index * RUN..sampler.packs.min((index + 1) * RUN)
        } else {
            0..sampler.packs
        };
        let modes = view
            .modes(view.sizes.u)
            .of(table)
            .skip_columns(packs.start * Group::<P, ACROSS>::WIDTH);
        (
            Run {
                data: &self.call.data,
                group: self.group,
                sampler,
                points: view.points,
                packs,
            },
            modes,
        )
    }
}
