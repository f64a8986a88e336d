//! The tuned path, and the run-time choice of its instruction set.
//!
//! Each kernel is written once over a [`Pack`](pack::Pack) and the sizes of the element. The lanes
//! hold either several cells or, for a single cell, several points or matrix entries: see
//! [`Group`](group::Group).
#![allow(unsafe_code)]

mod driver;
mod group;
mod map;
mod matrix;
mod pack;
mod residual;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use driver::Call;

use crate::element::Element;
use crate::error::Error;
use crate::scalar::Real;
use driver::{Operation, run};
use matrix::Matrix;
use pack::{Pack, Portable};
use residual::{Gradient, Indicator, Load};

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

/// Safe to call once its instruction set is known to be available.
type Routine<R> = unsafe fn(&Call<'_, R>, &mut [R]) -> Result<(), Error>;

/// The kernels of one element, for an instruction set that is available.
#[derive(Clone, Copy, Debug)]
pub struct Routines<R>([Routine<R>; 4]);

macro_rules! routine_calls {
    ($($name:ident $index:literal),*) => {
        impl<R: Real> Routines<R> {$(
            #[inline(always)]
            pub(crate) fn $name(&self, call: &Call<'_, R>, out: &mut [R]) -> Result<(), Error> {
                // SAFETY: `Dispatch::routines` hands out only those whose instruction set it has found.
                unsafe { self.0[$index](call, out) }
            }
        )*}
    };
}
routine_calls!(matrix 0, load 1, gradient 2, indicator 3);

/// Defines `$name`, which looks up the routines compiled for one pack with the given attribute.
macro_rules! instruction_set {
    ($name:ident $(, #[$enable:meta])?) => {
        fn $name<P: Pack>(element: Element) -> Routines<P::Real> {
            $(#[$enable])?
            fn routine<P: Pack, O: Operation>(call: &Call<'_, P::Real>, out: &mut [P::Real]) -> Result<(), Error> {
                run::<P, O>(call, out)
            }
            // The dimension, dim RT_k, dim P_(k+1), that padded to whole rows, and the operator points.
            fn sized<P: Pack, const D: usize, const NS: usize, const NU: usize, const PADDED: usize, const NQ: usize>() -> Routines<P::Real> {
                Routines([
                    routine::<P, Matrix<D, NS, NU, PADDED, NQ>>,
                    routine::<P, Load<D, NS, NU>>,
                    routine::<P, Gradient<D, NS, NU>>,
                    routine::<P, Indicator<D, NS, NU>>,
                ])
            }
            match (element.dim(), element.degree()) {
                (2, 0) => sized::<P, 2, 3, 3, 8, 6>(),
                (2, 1) => sized::<P, 2, 8, 6, 8, 12>(),
                (2, 2) => sized::<P, 2, 15, 10, 16, 16>(),
                (2, _) => sized::<P, 2, 24, 15, 16, 25>(),
                (_, 0) => sized::<P, 3, 4, 4, 8, 14>(),
                (_, 1) => sized::<P, 3, 15, 10, 16, 24>(),
                (_, _) => sized::<P, 3, 36, 20, 24, 46>(),
            }
        }
    };
}
instruction_set!(portable);
#[cfg(target_arch = "x86_64")]
instruction_set!(avx2, #[target_feature(enable = "avx2,fma")]);
#[cfg(target_arch = "x86_64")]
instruction_set!(avx512, #[target_feature(enable = "avx2,fma,avx512f,avx512dq,avx512vl")]);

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
            Simd::Avx512 => avx512::<x86::F64x8>(element),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => avx2::<x86::F64x4>(element),
            _ => portable::<Portable<f64>>(element),
        })
    }
}

impl Dispatch for f32 {
    #[inline(never)]
    fn routines(simd: Simd, element: Element) -> Option<Routines<Self>> {
        simd.is_available().then(|| match simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 | Simd::Avx2 => avx2::<x86::F32x8>(element),
            _ => portable::<Portable<f32>>(element),
        })
    }
}
