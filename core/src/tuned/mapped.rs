//! A mapped cell as a least-squares system L x ≈ d, with dim + 1 rows for each quadrature point.
//!
//! The rows are formed a run of points at a time, with the basis functions in the lanes.

use super::call::{ANY, Operation};
use super::diffusion::Diffusion;
use super::form::{Data, Datum};
use super::gram::Gram;
use super::group::{Group, write_vector};
use super::map::Map;
use super::pack::Pack;
use super::products::Products;
use super::rooted::{Residuals, RoomForResiduals, leave_room};
use super::sampler::{Coefficient, Point, Transport};
use super::scratch::{Filling, Scratch};
use super::window::Window;
use crate::basis::Tabulation;
use crate::element::MAX_MAPPED_DOFS;
use crate::scalar::{dot, number};
use crate::tables::Rows;
use core::ops::Range;

/// The entries of L that are held at once: 32 KiB, or a first-level cache. With fewer, the matrix of
/// a large cell is read and written too often.
const ENTRIES: usize = 4096;

/// The most rows of L that are held at once.
const MAX_ROWS: usize = 128;

/// A mapped cell whose basis, radii and lengths have been checked.
pub(crate) struct MappedCall<'a, R> {
    pub operation: Operation,
    pub data: Data<'a, R>,
    pub weights: &'a [R],
    pub radii: &'a [R],
    pub basis: &'a Tabulation<'a, R>,
    /// The unknowns of σ and of u.
    pub dofs: [usize; 2],
    /// A bound on the values of the basis.
    pub gain: R,
    pub x: &'a [R],
}

impl<R> MappedCall<'_, R> {
    /// Of the rows of L. A field with fewer functions than lanes still takes a whole pack.
    #[inline(always)]
    fn stride<P: Pack>(&self) -> usize {
        (self.dofs[0] + self.dofs[1].max(P::LANES)).next_multiple_of(P::LANES)
    }

    /// The runs of points whose rows are held at once. All but the last have the same length.
    #[inline(always)]
    fn runs<P: Pack, const D: usize>(
        &self,
    ) -> impl Iterator<Item = Range<usize>> + Clone + use<R, P, D> {
        let (points, stride, mut end) = (self.weights.len(), self.stride::<P>(), 0);
        // Small cells are spared the divisions.
        let len = match points * (D + 1) {
            rows if rows <= MAX_ROWS && rows * stride <= ENTRIES => points,
            _ => points.div_ceil(points.div_ceil((ENTRIES / stride).min(MAX_ROWS) / (D + 1))),
        };
        core::iter::from_fn(move || {
            let start = end;
            end = points.min(start + len);
            (start < end).then_some(start..end)
        })
    }
}

/// False, with nothing written, if a weight is negative, a value is in doubt, or a result might overflow.
pub(super) fn integrate<P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    out: &mut [P::Real],
) -> bool {
    let mut room = Scratch::new();
    if call.operation != Operation::Matrix {
        return P::enable(
            #[inline(always)]
            || vector::<P, D>(call, &mut room, out),
        );
    }
    let (runs, dofs) = (call.runs::<P, D>(), call.dofs[0] + call.dofs[1]);
    // The first run is checked as it is formed, which is still before anything is written.
    for run in runs.clone().skip(1) {
        if !residuals::<P, D>(call, run, &mut RoomForResiduals::<P::Real>::new().filling()) {
            return false;
        }
    }
    for run in runs {
        let (is_first, is_last) = (run.start == 0, run.end == call.weights.len());
        let Some(rows) = rows::<P, D>(call, run, &mut room) else {
            return false;
        };
        Gram {
            rows,
            dofs,
            is_first,
            is_last,
        }
        .add::<P>(out);
    }
    true
}

/// The load vector, gradient or indicator. Only a finite one is written, which proves f and x finite.
#[inline(always)]
fn vector<P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    room: &mut Scratch<P::Real, ENTRIES>,
    out: &mut [P::Real],
) -> bool {
    type Vector<P> = Scratch<<P as Pack>::Real, MAX_MAPPED_DOFS>;
    let (points, packs) = (
        call.weights.len(),
        (call.dofs[0] + call.dofs[1]).div_ceil(P::LANES),
    );
    let (mut x, mut y) = (Vector::<P>::new(), Vector::<P>::new());
    let (mut x, mut y) = (x.filling(), y.filling());
    for pack in 0..packs {
        x.append(
            &[P::load(call.x.get(pack * P::LANES..).unwrap_or_default())],
            1,
        );
        y.append(&[P::zero()], 1);
    }
    let x = Rows::column(&x.values()[..call.x.len().div_ceil(P::LANES)]);
    let (y, mut squares) = (y.values(), [number::<P::Real>(0.0); 2]);
    let f = Coefficient::<P, false, D, 1>::new(Group::FIRST, &call.data, Datum::F, points);
    let sign = P::number(if call.operation == Operation::Load {
        1.0
    } else {
        -1.0
    });
    for run in call.runs::<P, D>() {
        let Some(rows) = rows::<P, D>(call, run.clone(), room) else {
            return false;
        };
        let mut residuals = Scratch::<P, { MAX_ROWS / 2 }>::new();
        let residuals = residuals.filled(rows.count.div_ceil(P::LANES), P::zero());
        Products::<false, ANY>::project(rows, x, residuals);
        let residuals = &mut P::scalars_mut(residuals)[..rows.count];
        for (pack, residuals) in residuals.chunks_mut((D + 1) * P::LANES).enumerate() {
            let (point, map) = plane_map::<P, D>(call, run.start + pack * P::LANES);
            let sources = [sign * map.balance.sqrt() * f.at(&point)[0]];
            for (point, &source) in residuals.chunks_exact_mut(D + 1).zip(P::scalars(&sources)) {
                point[D] = point[D] + source;
                squares = [
                    squares[0] + dot(&point[..D], &point[..D]),
                    squares[1] + point[D] * point[D],
                ];
            }
        }
        if call.operation != Operation::Indicator {
            let mut part = Vector::<P>::new();
            let mut part = part.filling();
            Products::<false, ANY>::combine(rows, residuals, packs, &mut part);
            for (y, &part) in y.iter_mut().zip(&*part.values()) {
                *y = *y + part;
            }
        }
    }
    let squares = [P::load(&squares)];
    let result = if call.operation == Operation::Indicator {
        &squares[..]
    } else {
        y
    };
    let is_finite = P::all_finite(result);
    if is_finite {
        write_vector(result, out);
    }
    is_finite
}

/// The pack of points that starts at this one, and its map without K.
#[inline(always)]
fn plane_map<P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    index: usize,
) -> (Point<P, D>, Map<P, D>) {
    let (form, weight) = (call.data.form, P::load(&call.weights[index..]));
    let mut map = Map::identity(form, weight);
    if const { D == 2 } && form.axisymmetric {
        map.set_radius(P::load(&call.radii[index..]), form.scales.length);
    }
    (
        Point {
            index,
            axes: [P::zero(); D],
            weight,
        },
        map,
    )
}

/// Appends the residuals at a run of points. True if K is surely definite there, and they leave room.
#[inline(never)]
fn residuals<P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    run: Range<usize>,
    out: &mut Filling<'_, [Residuals<P, D>; 2]>,
) -> bool {
    P::enable_with(
        call,
        out,
        #[inline(always)]
        move |call, out| {
            let (group, points) = (Group::<P, false>::FIRST, call.weights.len());
            let diffusion = Diffusion::new::<false>(group, &call.data, points);
            let transport = Transport::new(group, &call.data, points);
            let (mut is_surely_definite, mut squares) = (true, P::nothing());
            for pack in 0..run.len().div_ceil(P::LANES) {
                let (point, mut map) = plane_map(call, run.start + pack * P::LANES);
                is_surely_definite &= diffusion.apply::<false>(&point, &mut map);
                let [sigma, u] = map.rooted(transport.at(&point, &map));
                squares = squares + (sigma.square() + u.square());
                out.append(&[[sigma, u]], 1);
            }
            is_surely_definite && leave_room(squares, call.gain)
        },
    )
}

/// The rows at a run of points, unless its values are in doubt.
#[inline(never)]
fn rows<'a, P: Pack, const D: usize>(
    call: &MappedCall<'_, P::Real>,
    run: Range<usize>,
    room: &'a mut Scratch<P::Real, ENTRIES>,
) -> Option<Rows<'a, P::Real>> {
    let mut scratch = RoomForResiduals::<P::Real>::new();
    let mut coefficients = scratch.filling();
    if !residuals::<P, D>(call, run.clone(), &mut coefficients) {
        return None;
    }
    let (coefficients, stride, count) = (
        &*coefficients.values(),
        call.stride::<P>(),
        run.len() * (D + 1),
    );
    let room = &mut room.room()[..count * stride];
    P::enable_with(
        call,
        &mut *room,
        #[inline(always)]
        move |call, room| {
            macro_rules! write {
                ($point:expr, $column:expr, $values:expr) => {
                    let (corner, values) = ($point.as_mut_ptr(), $values);
                    for row in 0..D + 1 {
                        // SAFETY: a point has dim + 1 rows, and the stride leaves room for each pack below.
                        unsafe { corner.add(row * stride + $column).cast::<P>().write_unaligned(values[row]) };
                    }
                };
            }
            // With this one, the packs of the fields cover the rows.
            for point in room.chunks_exact_mut((D + 1) * stride) {
                write!(point, stride - P::LANES, [P::zero(); 4]);
            }
            let fields = [
                (call.basis.sigma, call.basis.div_sigma, 0),
                (call.basis.grad_u, call.basis.u, call.dofs[0]),
            ];
            for (field, (vectors, scalars, start)) in fields.into_iter().enumerate() {
                let count = call.dofs[field];
                let at_points = |values, each: usize| {
                    Window::new(
                        Rows {
                            values,
                            count: run.end,
                            stride: each,
                        },
                        0,
                        each,
                    )
                    .some_rows(run.start, run.len())
                };
                let (vectors, scalars) = (at_points(vectors, count * D), at_points(scalars, count));
                for (q, point) in room.chunks_exact_mut((D + 1) * stride).enumerate() {
                    let residuals = coefficients[q / P::LANES][field].lane(q % P::LANES);
                    let (vectors, scalars) = (vectors.row(q), scalars.row(q));
                    if count < P::LANES {
                        write!(
                            point,
                            start,
                            residuals.of(&functions::<P, D>(vectors, scalars))
                        );
                        continue;
                    }
                    for pack in 0..count.div_ceil(P::LANES) {
                        // The last pack may overlap the one before.
                        let first = (pack * P::LANES).min(count - P::LANES);
                        // SAFETY: it ends within the point's `count` functions.
                        let (vectors, scalars) = unsafe {
                            (
                                vectors.get_unchecked(first * D..first * D + D * P::LANES),
                                scalars.get_unchecked(first..first + P::LANES),
                            )
                        };
                        write!(
                            point,
                            start + first,
                            residuals.of(&functions::<P, D>(vectors, scalars))
                        );
                    }
                }
            }
        },
    );
    // SAFETY: every row has just been written.
    let values = unsafe { room.assume_init_ref() };
    Some(Rows {
        values,
        count,
        stride,
    })
}

/// The vectors and then the scalars of at most a pack of functions.
#[inline(always)]
fn functions<P: Pack, const D: usize>(vectors: &[P::Real], scalars: &[P::Real]) -> [P; 4] {
    let (mut mixed, mut values) = ([P::zero(); D], [P::load(scalars); 4]);
    for i in 0..D {
        mixed[i] = P::load(vectors.get(i * P::LANES..).unwrap_or_default());
    }
    for a in 0..D {
        values[a] = P::from_fn(
            #[inline(always)]
            |lane| P::scalars(&mixed)[lane * D + a],
        );
    }
    values
}
