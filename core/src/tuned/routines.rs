//! The instruction sets, and the machine code that each has for an element.

use super::call::{ANY, Call};
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
use super::neon;
use super::pack::{Pack, Portable};
use super::pointwise::{self, MappedCall};
use super::screen::{Verdict, absolute_sum, screen, screen_diffusivity};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use super::x86;
use super::{matrix, residual, tiny};
use crate::element::Element;
use crate::scalar::Scalar;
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

/// Computes the cell with this index. False, with nothing written, if it is unchecked and in doubt.
pub(super) type Single<R> = fn(&Call<'_, R>, usize, &mut [R]) -> bool;

/// Computes this many checked cells, which are enough to fill a pack.
pub(super) type Batch<R> = fn(&Call<'_, R>, usize, &mut [R]);

/// The routines for one kind of result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair<R> {
    pub single: Single<R>,
    pub batch: Batch<R>,
}

/// For matrices, and for all other results.
pub(super) type Set<R> = [Pair<R>; 2];

/// The routines of one element, for an instruction set that is available.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Routines<R> {
    /// Of the pack for a single cell, which the tables are laid out for.
    pub lanes: usize,
    /// The cells of a batch that share a pack.
    pub(super) group: usize,
    /// For a K that is uniform in each cell, no axisymmetry, and as many points as the operator rule has.
    pub(super) usual: Set<R>,
    /// For all other calls.
    pub(super) general: Set<R>,
    /// Whether the batched matrix serves all data, and not only those that are uniform in each cell.
    pub(super) batches_any_matrix: bool,
    pub(super) screen: fn(&Call<'_, R>, usize) -> Verdict,
    pub(super) screen_diffusivity: fn(&Call<'_, R>) -> (bool, R),
}

/// `P` takes single cells and the rows of matrices, and `W` all else in batches. Where `W` is wider
/// it saves compile time by having code of its own only for the small elements.
fn routines<W: Pack, P: Pack<Real = W::Real>, const D: usize, const K: usize>() -> Routines<W::Real>
{
    let batch: Batch<W::Real> = if const { K == 0 } {
        tiny::batch::<W, P, D>
    } else {
        matrix::batch::<P, D, K>
    };
    Routines {
        lanes: P::LANES,
        group: W::LANES,
        usual: [
            Pair {
                single: matrix::single::<P, D, K>,
                batch,
            },
            Pair {
                single: residual::single::<P, D, K>,
                batch: if const { W::LANES == P::LANES || K < 4 - D } {
                    residual::batch::<W, D, K>
                } else {
                    residual::batch::<W, D, ANY>
                },
            },
        ],
        general: [
            Pair {
                single: pointwise::affine_matrix::<P, D>,
                batch,
            },
            Pair {
                single: residual::single::<P, D, ANY>,
                batch: residual::batch::<W, D, ANY>,
            },
        ],
        batches_any_matrix: K == 0,
        screen: screen::<P, D>,
        screen_diffusivity: screen_diffusivity::<P, D>,
    }
}

fn any_degree<P: Pack>(element: Element) -> Routines<P::Real> {
    match element.dim() {
        2 => routines::<P, P, 2, ANY>(),
        _ => routines::<P, P, 3, ANY>(),
    }
}

/// Code for each element, whose sizes the compiler knows. That about doubles the speed but costs
/// compile time, so only double precision on x86 has it.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
fn each_degree<W: Pack<Real = f64>>(element: Element) -> Routines<f64> {
    use x86::F64x4;
    match (element.dim(), element.degree()) {
        (2, 0) => routines::<W, F64x4, 2, 0>(),
        (2, 1) => routines::<W, F64x4, 2, 1>(),
        (2, 2) => routines::<W, F64x4, 2, 2>(),
        (2, _) => routines::<W, F64x4, 2, 3>(),
        (_, 0) => routines::<W, F64x4, 3, 0>(),
        (_, 1) => routines::<W, F64x4, 3, 1>(),
        _ => routines::<W, F64x4, 3, 2>(),
    }
}

/// The routines for mapped cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MappedRoutines<R> {
    /// Σ |values|, or NaN.
    pub absolute_sum: fn(&[R]) -> R,
    /// In 2D and 3D. False, with nothing written, if a weight is negative or a result might overflow.
    pub integrate: [Integrate<R>; 2],
}

type Integrate<R> = fn(&MappedCall<'_, R>, &mut [R]) -> bool;

fn mapped<P: Pack>() -> MappedRoutines<P::Real> {
    MappedRoutines {
        absolute_sum: absolute_sum::<P>,
        integrate: [pointwise::mapped::<P, 2>, pointwise::mapped::<P, 3>],
    }
}

/// Chooses the packs of an available instruction set for `f64` and `f32`. The choices are made in
/// functions that are not generic, so that all machine code stays in this crate.
macro_rules! choose {
    ($name:ident($($argument:ident: $type:ty)?) -> $result:ident, $for_x86:ident, $otherwise:ident) => {
        #[inline(never)]
        fn $name(simd: Simd, $($argument: $type)?) -> ($result<f64>, $result<f32>) {
            match simd {
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Simd::Avx512 => ($for_x86::<x86::F64x8>($($argument)?), $otherwise::<x86::F32x8>($($argument)?)),
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Simd::Avx2 => ($for_x86::<x86::F64x4>($($argument)?), $otherwise::<x86::F32x8>($($argument)?)),
                #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
                Simd::Neon => ($otherwise::<neon::F64x2>($($argument)?), $otherwise::<neon::F32x4>($($argument)?)),
                _ => ($otherwise::<Portable<f64>>($($argument)?), $otherwise::<Portable<f32>>($($argument)?)),
            }
        }
    };
}
choose!(affine_routines(element: Element) -> Routines, each_degree, any_degree);
choose!(mapped_routines() -> MappedRoutines, mapped, mapped);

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
