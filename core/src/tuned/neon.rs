//! NEON packs. This module is compiled only for targets that always have the instruction set.

use super::pack::Pack;
use crate::tables::MAX_LANES;
use core::arch::aarch64::*;
use core::ops::{Add, Div, Mul, Neg, Sub};

/// Calls intrinsics that touch no memory.
macro_rules! neon {
    ($call:expr) => {
        // SAFETY: the target has NEON.
        unsafe { $call }
    };
}

macro_rules! pack {
    (
        $name:ident($register:ty): $real:ty, $lanes:literal;
        $add:ident $sub:ident $mul:ident $div:ident $neg:ident $fma:ident $abs:ident $sqrt:ident $splat:ident $sum:ident;
        all_less: $all_less:ident, transpose: $transpose:ident
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $name($register);

        pack!(@operators $name: Add add $add, Sub sub $sub, Mul mul $mul, Div div $div);

        impl Neg for $name {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(neon!($neg(self.0)))
            }
        }

        // SAFETY: the register is its lanes, in order.
        unsafe impl Pack for $name {
            type Real = $real;
            const LANES: usize = $lanes;

            #[inline(never)]
            fn enable_with<A, B, T>(a: A, b: B, work: impl FnOnce(A, B) -> T) -> T {
                work(a, b)
            }

            #[inline(always)]
            fn transpose(square: &mut [Self; MAX_LANES]) {
                $transpose(square)
            }

            #[inline(always)]
            fn splat(value: $real) -> Self {
                Self(neon!($splat(value)))
            }

            #[inline(always)]
            fn load(values: &[$real]) -> Self {
                let mut lanes = [0.0; $lanes];
                for lane in 0..$lanes {
                    lanes[lane] = values.get(lane).copied().unwrap_or_default();
                }
                // SAFETY: the register is its lanes, and any bits are valid.
                Self(unsafe { core::mem::transmute::<[$real; $lanes], $register>(lanes) })
            }

            #[inline(always)]
            fn store(self, out: &mut [$real]) {
                for lane in 0..$lanes {
                    if lane < out.len() {
                        out[lane] = Self::scalars(&[self])[lane];
                    }
                }
            }

            #[inline(always)]
            fn mul_add(self, b: Self, c: Self) -> Self {
                Self(neon!($fma(c.0, self.0, b.0)))
            }

            #[inline(always)]
            fn abs(self) -> Self {
                Self(neon!($abs(self.0)))
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(neon!($sqrt(self.0)))
            }

            #[inline(always)]
            fn all_less(self, other: Self) -> bool {
                $all_less(self.0, other.0)
            }

            #[inline(always)]
            fn sum(self) -> $real {
                neon!($sum(self.0))
            }
        }
    };
    (@operators $name:ident: $($operator:ident $method:ident $intrinsic:ident),*) => {$(
        impl $operator for $name {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(neon!($intrinsic(self.0, other.0)))
            }
        }
    )*};
}

pack! {
    F64x2(float64x2_t): f64, 2;
    vaddq_f64 vsubq_f64 vmulq_f64 vdivq_f64 vnegq_f64 vfmaq_f64 vabsq_f64 vsqrtq_f64 vdupq_n_f64 vaddvq_f64;
    all_less: f64x2_all_less, transpose: f64x2_transpose
}

pack! {
    F32x4(float32x4_t): f32, 4;
    vaddq_f32 vsubq_f32 vmulq_f32 vdivq_f32 vnegq_f32 vfmaq_f32 vabsq_f32 vsqrtq_f32 vdupq_n_f32 vaddvq_f32;
    all_less: f32x4_all_less, transpose: f32x4_transpose
}

#[inline(always)]
fn f64x2_all_less(a: float64x2_t, b: float64x2_t) -> bool {
    neon!(vminvq_u32(vreinterpretq_u32_u64(vcltq_f64(a, b)))) != 0
}

#[inline(always)]
fn f32x4_all_less(a: float32x4_t, b: float32x4_t) -> bool {
    neon!(vminvq_u32(vcltq_f32(a, b))) != 0
}

#[inline(always)]
fn f64x2_transpose(square: &mut [F64x2; MAX_LANES]) {
    let (a, b) = (square[0].0, square[1].0);
    (square[0].0, square[1].0) = neon!((vzip1q_f64(a, b), vzip2q_f64(a, b)));
}

/// Two rounds of interleaving rows i and i + 2.
#[inline(always)]
fn f32x4_transpose(square: &mut [F32x4; MAX_LANES]) {
    for _ in 0..2 {
        let [F32x4(a), F32x4(b), F32x4(c), F32x4(d), ..] = *square;
        (square[0].0, square[1].0) = neon!((vzip1q_f32(a, c), vzip2q_f32(a, c)));
        (square[2].0, square[3].0) = neon!((vzip1q_f32(b, d), vzip2q_f32(b, d)));
    }
}
