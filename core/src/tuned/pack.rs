//! The few vector operations that the tuned kernels are written in.

use crate::geometry::Ring;
use crate::kernel::{ROW, Row};
use crate::scalar::{Real, abs, sqrt};
use core::ops::{Add, Div, Mul, Neg, Sub};

/// A SIMD register of at most [`ROW`] lanes.
///
/// Everything that touches a pack is `#[inline(always)]` and free of closures, so that it is
/// compiled inside the one function that enables the instruction set.
pub(super) trait Pack: Ring + Div<Output = Self> {
    type Real: Real;
    const LANES: usize;

    fn splat(value: Self::Real) -> Self;
    /// The first lanes from `values`, and zeros if there are too few.
    fn load(values: &[Self::Real]) -> Self;
    /// As many lanes as `out` has room for.
    fn store(self, out: &mut [Self::Real]);
    /// self · b + c
    fn mul_add(self, b: Self, c: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// Whether every lane is less than the other's. False for NaN.
    fn all_less(self, other: Self) -> bool;
    fn sum(self) -> Self::Real;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(Self::Real::default())
    }

    #[inline(always)]
    fn lanes(self) -> Row<Self::Real> {
        let mut lanes = [Self::Real::default(); ROW];
        self.store(&mut lanes);
        lanes
    }

    /// Every `stride`th value.
    #[inline(always)]
    fn gather(values: &[Self::Real], stride: usize) -> Self {
        let values = &values[..=(Self::LANES - 1).saturating_mul(stride)];
        let mut lanes = [Self::Real::default(); ROW];
        for lane in 0..Self::LANES {
            // SAFETY: the slice was just cut to end at the last lane's index.
            lanes[lane] = unsafe { *values.get_unchecked(lane * stride) };
        }
        Self::load(&lanes)
    }
}

/// Four lanes in plain Rust, which the compiler maps to SSE2, NEON or scalar code.
#[derive(Clone, Copy)]
pub(super) struct Portable<R>([R; 4]);

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<R: Real> $operator for Portable<R> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (Self(a), Self(b)) = (self, other);
                Self([a[0].$method(b[0]), a[1].$method(b[1]), a[2].$method(b[2]), a[3].$method(b[3])])
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

impl<R: Real> Neg for Portable<R> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.map(Neg::neg))
    }
}

impl<R: Real> Pack for Portable<R> {
    type Real = R;
    const LANES: usize = 4;

    #[inline(always)]
    fn splat(value: R) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    fn load(values: &[R]) -> Self {
        Self(match values.first_chunk() {
            Some(&whole) => whole,
            None => [0, 1, 2, 3].map(|lane| values.get(lane).copied().unwrap_or_default()),
        })
    }

    #[inline(always)]
    fn store(self, out: &mut [R]) {
        match out.first_chunk_mut() {
            Some(whole) => *whole = self.0,
            None => out
                .iter_mut()
                .zip(self.0)
                .for_each(|(out, lane)| *out = lane),
        }
    }

    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        self * b + c
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.map(abs))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.map(sqrt))
    }

    #[inline(always)]
    fn all_less(self, other: Self) -> bool {
        (0..4).all(|lane| self.0[lane] < other.0[lane])
    }

    #[inline(always)]
    fn sum(self) -> R {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }
}
