//! The few vector operations that the tuned kernels are written in.

use crate::geometry::Ring;
use crate::kernel::{ROW, Row};
use crate::scalar::{Real, abs, sqrt};
use core::ops::{Add, Div, Mul, Neg, Sub};

/// A SIMD register of at most [`ROW`] lanes.
///
/// Packs are only touched inside [`Pack::enable`]. All code that does so is `#[inline(always)]` and
/// free of other closures, so that it is compiled with the instruction set.
pub(super) trait Pack: Ring + Div<Output = Self> {
    type Real: Real;
    /// The pack for rows of at most four entries. It is available wherever this one is.
    type Narrow: Pack<Real = Self::Real>;
    const LANES: usize;

    /// Runs `work` as a function of its own, compiled for the pack's instruction set.
    fn enable<T>(work: impl FnOnce() -> T) -> T;
    /// Transposes the square that the first `LANES` packs form.
    fn transpose(square: &mut [Self; ROW]);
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

    /// The pack of a row that holds index `at` modulo the row's length.
    #[inline(always)]
    fn from_row(row: &Row<Self::Real>, at: usize) -> Self {
        Self::load(&row[at % ROW / Self::LANES * Self::LANES..][..Self::LANES])
    }
}

/// Two lanes in plain Rust, which the compiler maps to SSE2, NEON or scalar code.
#[derive(Clone, Copy)]
pub(super) struct Portable<R>([R; 2]);

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<R: Real> $operator for Portable<R> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (Self(a), Self(b)) = (self, other);
                Self([a[0].$method(b[0]), a[1].$method(b[1])])
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

impl<R: Real> Neg for Portable<R> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self([-self.0[0], -self.0[1]])
    }
}

impl<R: Real> Pack for Portable<R> {
    type Real = R;
    type Narrow = Self;
    const LANES: usize = 2;

    #[inline(never)]
    fn enable<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn transpose(square: &mut [Self; ROW]) {
        let [Self([a, b]), Self([c, d]), ..] = *square;
        (square[0], square[1]) = (Self([a, c]), Self([b, d]));
    }

    #[inline(always)]
    fn splat(value: R) -> Self {
        Self([value, value])
    }

    #[inline(always)]
    fn load(values: &[R]) -> Self {
        Self(match *values {
            [a, b, ..] => [a, b],
            [a] => [a, R::zero()],
            [] => [R::zero(), R::zero()],
        })
    }

    #[inline(always)]
    fn store(self, out: &mut [R]) {
        match out {
            [a, b, ..] => [*a, *b] = self.0,
            [a] => *a = self.0[0],
            [] => {}
        }
    }

    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        self * b + c
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self([abs(self.0[0]), abs(self.0[1])])
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self([sqrt(self.0[0]), sqrt(self.0[1])])
    }

    #[inline(always)]
    fn all_less(self, other: Self) -> bool {
        (self.0[0] < other.0[0]) & (self.0[1] < other.0[1])
    }

    #[inline(always)]
    fn sum(self) -> R {
        self.0[0] + self.0[1]
    }
}
