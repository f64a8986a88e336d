//! The few vector operations that the tuned kernels are written in.

use crate::geometry::Ring;
use crate::scalar::{Real, abs, number, sqrt};
use crate::tables::MAX_LANES;
use core::ops::{Add, Div, Mul, Neg, Sub};

/// A SIMD register of at most [`MAX_LANES`] lanes.
///
/// Packs are only touched inside [`Pack::enable`]. All code that does so is `#[inline(always)]`, and
/// so are its closures, so that it is compiled with the instruction set.
///
/// # Safety
///
/// A pack has the size and the layout of an array of its lanes.
pub(super) unsafe trait Pack: Ring + Div<Output = Self> {
    type Real: Real;
    const LANES: usize;

    /// How many packs the registers hold.
    const REGISTERS: usize = 16;

    /// Runs `work` as a function of its own, compiled for the pack's instruction set. Unlike what it
    /// captures, the two arguments reach it in registers, and are known to be apart from all else.
    fn enable_with<A, B, T>(a: A, b: B, work: impl FnOnce(A, B) -> T) -> T;
    /// Transposes the square that the first `LANES` packs form.
    fn transpose(square: &mut [Self; MAX_LANES]);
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
    fn enable<T>(work: impl FnOnce() -> T) -> T {
        Self::enable_with(
            (),
            (),
            #[inline(always)]
            |(), ()| work(),
        )
    }

    /// The same pack, computed before any later load is made. Where a loop needs every register, an early
    /// load would push a sum out to memory.
    #[inline(always)]
    fn settled(self) -> Self {
        self
    }

    /// From the value of each lane.
    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> Self::Real) -> Self {
        let mut lanes = [Self::Real::default(); MAX_LANES];
        each_lane!(Self::LANES, |lane| {
            lanes[lane] = value(lane);
        });
        Self::load(&lanes)
    }

    /// Each of the first `count` lanes gets the next of them, in a circle.
    #[inline(always)]
    fn rotated(self, count: usize) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| {
                Self::scalars(&[self])[if lane < count {
                    (lane + 1) % count
                } else {
                    lane
                }]
            },
        )
    }

    /// The sum of the lanes, in every lane.
    #[inline(always)]
    fn total(self) -> Self {
        Self::splat(self.sum())
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(Self::Real::default())
    }

    /// −0, the start of a sum. Unlike 0 it changes no number, so the compiler drops the addition.
    #[inline(always)]
    fn nothing() -> Self {
        Self::number(-0.0)
    }

    #[inline(always)]
    fn number(value: f64) -> Self {
        Self::splat(number(value))
    }

    /// start + Σ a_i b_i, over the length of `a`, which is at most 4.
    #[inline(always)]
    fn dot(a: &[Self], b: &[Self], start: Self) -> Self {
        let mut sum = start;
        each_axis!(4, |i| {
            if i < a.len() {
                sum = a[i].mul_add(b[i], sum);
            }
        });
        sum
    }

    /// In each lane, the sum of the lanes of the pack with that index.
    #[inline(always)]
    fn sums(mut square: [Self; MAX_LANES]) -> Self {
        Self::transpose(&mut square);
        each_axis!(Self::LANES / 2, |i| square[i] =
            square[2 * i] + square[2 * i + 1]);
        each_axis!(Self::LANES / 4, |i| square[i] =
            square[2 * i] + square[2 * i + 1]);
        each_axis!(Self::LANES / 8, |i| square[i] =
            square[2 * i] + square[2 * i + 1]);
        square[0]
    }

    #[inline(always)]
    fn all_finite(packs: &[Self]) -> bool {
        let mut zeros = Self::nothing();
        for pack in packs {
            zeros = pack.mul_add(Self::zero(), zeros);
        }
        zeros.all_less(Self::number(1.0))
    }

    /// The lanes of all the packs.
    #[inline(always)]
    fn scalars(packs: &[Self]) -> &[Self::Real] {
        // SAFETY: the trait's contract.
        unsafe { core::slice::from_raw_parts(packs.as_ptr().cast(), packs.len() * Self::LANES) }
    }

    #[inline(always)]
    fn scalars_mut(packs: &mut [Self]) -> &mut [Self::Real] {
        // SAFETY: the trait's contract.
        unsafe {
            core::slice::from_raw_parts_mut(packs.as_mut_ptr().cast(), packs.len() * Self::LANES)
        }
    }
}

/// Two lanes in plain Rust, which the compiler maps to SSE2 or scalar code.
#[derive(Clone, Copy)]
#[repr(transparent)]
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

// SAFETY: it is an array of its lanes.
unsafe impl<R: Real> Pack for Portable<R> {
    type Real = R;
    const LANES: usize = 2;

    #[inline(never)]
    fn enable_with<A, B, T>(a: A, b: B, work: impl FnOnce(A, B) -> T) -> T {
        work(a, b)
    }

    #[inline(always)]
    fn transpose(square: &mut [Self; MAX_LANES]) {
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
