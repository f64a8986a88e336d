//! The tuned path, and the run-time choice of its instruction set.
//!
//! Each kernel is written once over a [`Pack`](pack::Pack) and the dimension. The lanes
//! hold either several cells or, for a single cell, several points or matrix entries: see
//! [`Group`](group::Group).
#![allow(unsafe_code)]

mod driver;
mod group;
mod map;
mod matrix;
mod pack;
mod residual;
mod sampler;
mod shape;
mod tensors;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use driver::Call;

use crate::element::Element;
use crate::error::Error;
use driver::run;
use matrix::Matrix;
use pack::{Pack, Portable};
use residual::{Gradient, Indicator, Load};
use shape::ANY;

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
}

impl Simd {
    /// Whether this processor and system can run it.
    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => x86::has_avx2(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => x86::has_avx512(),
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }

    /// The widest that is available.
    pub fn best() -> Self {
        [Self::Avx512, Self::Avx2]
            .into_iter()
            .find(|simd| simd.is_available())
            .unwrap_or(Self::Portable)
    }
}

type Routine<R> = fn(&Call<'_, R>, &mut [R]) -> Result<(), Error>;

/// The kernels of one element, for an instruction set that is available.
#[derive(Clone, Copy, Debug)]
pub struct Routines<R> {
    pub(crate) matrix: Routine<R>,
    pub(crate) load: Routine<R>,
    pub(crate) gradient: Routine<R>,
    pub(crate) indicator: Routine<R>,
}

fn routines<P: Pack, const D: usize, const K: usize>() -> Routines<P::Real> {
    Routines {
        matrix: run::<P, Matrix, D, K>,
        load: run::<P, Load, D, K>,
        gradient: run::<P, Gradient, D, K>,
        indicator: run::<P, Indicator, D, K>,
    }
}

fn any_degree<P: Pack>(element: Element) -> Routines<P::Real> {
    if element.dim() == 2 {
        routines::<P, 2, ANY>()
    } else {
        routines::<P, 3, ANY>()
    }
}

/// Unrolls the loops of the three smallest elements, whose overhead would otherwise dominate. For
/// the others that would cost much compile time and gain little.
#[cfg(target_arch = "x86_64")]
fn unrolled_if_small<P: Pack>(element: Element) -> Routines<P::Real> {
    match (element.dim(), element.degree()) {
        (2, 0) => routines::<P, 2, 0>(),
        (2, 1) => routines::<P, 2, 1>(),
        (3, 0) => routines::<P, 3, 0>(),
        _ => any_degree::<P>(element),
    }
}

/// Seals [`Real`], and keeps the kernels' machine code in this crate.
pub trait Dispatch: Sized {
    /// `None` if the instruction set is not available.
    #[doc(hidden)]
    fn routines(simd: Simd, element: Element) -> Option<Routines<Self>>;
}

impl Dispatch for f64 {
    #[inline(never)]
    fn routines(simd: Simd, element: Element) -> Option<Routines<Self>> {
        simd.is_available().then(|| match simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 => unrolled_if_small::<x86::F64x8>(element),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => unrolled_if_small::<x86::F64x4>(element),
            _ => any_degree::<Portable<f64>>(element),
        })
    }
}

impl Dispatch for f32 {
    #[inline(never)]
    fn routines(simd: Simd, element: Element) -> Option<Routines<Self>> {
        simd.is_available().then(|| match simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 | Simd::Avx2 => any_degree::<x86::F32x8>(element),
            _ => any_degree::<Portable<f32>>(element),
        })
    }
}
