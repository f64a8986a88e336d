//! The instruction sets, and the machine code that each has for an element.

use super::call::{ANY, Call};
use super::form::Form;
use super::mapped::{self, MappedCall};
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
use super::neon;
use super::pack::{Pack, Portable};
use super::screen::{Verdict, absolute_sum, screen};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use super::{call::Operation, lowest, tiny, tiny_pointwise, twin::Twin, x86};
use super::{matrix, pointwise, residual};
use crate::element::Element;
use crate::scalar::{Real, Scalar};
use core::any::Any;

/// An instruction set for the tuned kernels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// What the compiler makes of plain Rust for the build's target.
    Portable,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512 F, DQ and VL. Single precision keeps to 256-bit registers, which its rows fill.
    Avx512,
    /// NEON on AArch64.
    Neon,
}

impl Simd {
    /// Whether this processor and system can run it.
    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            Self::Neon => cfg!(all(target_arch = "aarch64", target_feature = "neon")),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2 => x86::has_avx2(),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx512 => x86::has_avx512(),
            #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
            _ => false,
        }
    }

    /// The widest that is available.
    pub fn best() -> Self {
        [Self::Avx512, Self::Avx2, Self::Neon]
            .into_iter()
            .find(|simd| simd.is_available())
            .unwrap_or(Self::Portable)
    }
}

/// Computes one cell. False, with nothing written, if it is unchecked and in doubt.
type Single<R> = fn(&Call<'_, R>, &mut [R]) -> bool;

/// The code for several cells at once.
#[derive(Clone, Copy, Debug)]
pub(super) struct Batch<R> {
    /// Computes this many checked cells, which are enough to fill a pack.
    pub run: fn(&Call<'_, R>, usize, &mut [R]),
    /// The cells that share a pack.
    group: usize,
    /// Whether β and c must be constant within each cell.
    needs_uniform_transport: bool,
}

impl<R: Real> Batch<R> {
    /// With a cell in each lane of `P`, for any β and c.
    fn of<P: Pack<Real = R>>(run: fn(&Call<'_, R>, usize, &mut [R])) -> Self {
        Self {
            run,
            group: P::LANES,
            needs_uniform_transport: false,
        }
    }

    #[inline(always)]
    pub fn serves(&self, form: &Form<R>, cells: usize) -> bool {
        cells >= self.group && !(self.needs_uniform_transport && form.has_varying_transport())
    }
}

/// The code for one operation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Routine<R> {
    pub single: Single<R>,
    /// Without it, the cells of a batch are taken singly.
    pub batch: Option<Batch<R>>,
}

/// For each [`Operation`](super::Operation).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Set<R>(pub(super) [Routine<R>; 4]);

/// The routines of one element, for an instruction set that is available.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Routines<R> {
    /// Of the pack for a single cell, which the tables are laid out for.
    pub lanes: usize,
    /// For a K that is uniform in each cell, no axisymmetry, and the points of the operator rule.
    pub(super) usual: Set<R>,
    /// For all other calls.
    pub(super) general: Set<R>,
    pub(super) screen: fn(&Call<'_, R>, usize) -> Verdict,
}

/// `P` takes single cells and the rows of matrices, and `W` the vectors of a batch.
fn routines<W: Pack, P: Pack<Real = W::Real>, const D: usize, const K: usize>() -> Routines<W::Real>
{
    let matrix = Routine {
        single: matrix::single::<P, D, K>,
        batch: Some(Batch {
            needs_uniform_transport: true,
            ..Batch::of::<P>(matrix::batch::<P, D, K>)
        }),
    };
    let vector = Routine {
        single: residual::single::<P, D, K>,
        // With more unknowns, the calls to shared products cost nothing that can be measured.
        batch: Some(Batch::of::<W>(if const { D == 2 && K == 1 } {
            residual::batch::<W, D, K>
        } else {
            residual::batch::<W, D, ANY>
        })),
    };
    with_usual::<W, P, D, K>([matrix, vector, vector, vector])
}

fn with_usual<W: Pack, P: Pack<Real = W::Real>, const D: usize, const K: usize>(
    usual: [Routine<W::Real>; 4],
) -> Routines<W::Real> {
    // Only the smaller matrices by quadrature gain from sizes that the compiler knows.
    let single = if const { K == 0 || D == 2 && K != ANY } {
        pointwise::single::<P, D, K>
    } else {
        pointwise::single::<P, D, ANY>
    };
    let vector = Routine {
        single: residual::single::<P, D, ANY>,
        batch: Some(Batch::of::<W>(residual::batch::<W, D, ANY>)),
    };
    let matrix = Routine {
        single,
        batch: None,
    };
    Routines {
        lanes: P::LANES,
        usual: Set(usual),
        general: Set([matrix, vector, vector, vector]),
        screen: screen::<P, D>,
    }
}

fn any_degree<P: Pack>(element: Element) -> Routines<P::Real> {
    match element.dim() {
        2 => routines::<P, P, 2, ANY>(),
        _ => routines::<P, P, 3, ANY>(),
    }
}

/// The closed forms, with the cells of a batch in the lanes of `L`.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
fn lowest_order<W: Pack<Real = f64>, L: Pack<Real = f64>, const D: usize>() -> Routines<f64> {
    use x86::F64x4;
    macro_rules! vector {
        ($operation:ident) => {
            Routine {
                single: lowest::single::<F64x4, D, { Operation::$operation as usize }>,
                batch: Some(Batch::of::<L>(
                    lowest::batch::<L, D, { Operation::$operation as usize }>,
                )),
            }
        };
    }
    let matrix = Routine {
        single: matrix::single::<F64x4, D, 0>,
        batch: Some(Batch::of::<L>(tiny::batch::<L, F64x4, D>)),
    };
    with_usual::<W, F64x4, D, 0>([matrix, vector!(Load), vector!(Gradient), vector!(Indicator)])
}

/// With batches of matrices for a varying K or radius, which take their cells in the lanes of `L`.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
fn with_tiny<L: Pack<Real = f64>, const D: usize, const K: usize>(
    mut routines: Routines<f64>,
) -> Routines<f64> {
    let matrix = &mut routines.general.0[Operation::Matrix as usize];
    matrix.batch = Some(Batch::of::<L>(tiny_pointwise::batch::<L, x86::F64x4, D, K>));
    routines
}

/// Code for each element, whose sizes the compiler knows. That about doubles the speed but costs
/// compile time, so only double precision on x86 has it.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
fn each_degree<W: Pack<Real = f64>, L: Pack<Real = f64>>(element: Element) -> Routines<f64> {
    use x86::F64x4;
    match (element.dim(), element.degree()) {
        (2, 0) => with_tiny::<L, 2, 0>(lowest_order::<W, L, 2>()),
        (2, 1) => with_tiny::<L, 2, 1>(routines::<W, F64x4, 2, 1>()),
        (2, 2) => routines::<W, F64x4, 2, 2>(),
        (2, _) => routines::<W, F64x4, 2, 3>(),
        (_, 0) => with_tiny::<L, 3, 0>(lowest_order::<W, L, 3>()),
        (_, 1) => routines::<W, F64x4, 3, 1>(),
        _ => routines::<W, F64x4, 3, 2>(),
    }
}

/// The routines for mapped cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MappedRoutines<R> {
    /// Σ |values|, or NaN.
    pub absolute_sum: fn(&[&[R]]) -> R,
    /// In 2D and 3D. False, with nothing written, if a weight is negative or a result might overflow.
    pub integrate: [Integrate<R>; 2],
}

type Integrate<R> = fn(&MappedCall<'_, R>, &mut [R]) -> bool;

fn mapped_with<P: Pack>() -> MappedRoutines<P::Real> {
    MappedRoutines {
        absolute_sum: absolute_sum::<P>,
        integrate: [mapped::integrate::<P, 2>, mapped::integrate::<P, 3>],
    }
}

// The choices of packs for `f64` and `f32` are made in functions that are not generic, so that all machine
// code stays in this crate.

#[inline(never)]
fn affine_routines(simd: Simd, element: Element) -> (Routines<f64>, Routines<f32>) {
    match simd {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        Simd::Avx512 => (
            each_degree::<x86::F64x8, x86::F64x8>(element),
            any_degree::<x86::F32x8>(element),
        ),
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        Simd::Avx2 => (
            each_degree::<Twin<x86::F64x4>, x86::F64x4>(element),
            any_degree::<x86::F32x8>(element),
        ),
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        Simd::Neon => (
            any_degree::<neon::F64x2>(element),
            any_degree::<neon::F32x4>(element),
        ),
        _ => (
            any_degree::<Portable<f64>>(element),
            any_degree::<Portable<f32>>(element),
        ),
    }
}

#[inline(never)]
fn mapped_routines(simd: Simd) -> (MappedRoutines<f64>, MappedRoutines<f32>) {
    match simd {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        Simd::Avx512 => (mapped_with::<x86::F64x8>(), mapped_with::<x86::F32x8>()),
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        Simd::Avx2 => (mapped_with::<x86::F64x4>(), mapped_with::<x86::F32x8>()),
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        Simd::Neon => (mapped_with::<neon::F64x2>(), mapped_with::<neon::F32x4>()),
        _ => (
            mapped_with::<Portable<f64>>(),
            mapped_with::<Portable<f32>>(),
        ),
    }
}

/// The one of the two that has the type `T`, if any.
fn of_type<T: Copy + 'static>(double: &dyn Any, single: &dyn Any) -> Option<T> {
    double.downcast_ref().or(single.downcast_ref()).copied()
}

impl<R: Scalar> Routines<R> {
    /// `None` if the instruction set is not available.
    pub fn new(simd: Simd, element: Element) -> Option<Self> {
        let (double, single) = simd
            .is_available()
            .then(|| affine_routines(simd, element))?;
        of_type(&double, &single)
    }
}

impl<T: Scalar> MappedRoutines<T> {
    /// For the best instruction set. `None` unless `T` is `f64` or `f32`.
    pub fn new() -> Option<Self> {
        let (double, single) = mapped_routines(Simd::best());
        of_type(&double, &single)
    }
}
