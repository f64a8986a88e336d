//! AVX2 and AVX-512 packs.
//!
//! These use `core::arch` directly because the choice has to be made without `std`: there,
//! fearless_simd detects nothing, and pulp does not ask whether the system saves the wide registers.
//! The types are only ever used inside functions that enable their instruction set.

use super::pack::Pack;
use core::arch::x86_64::*;
use core::mem::MaybeUninit;
use core::ops::{Add, Div, Mul, Neg, Sub};

cpufeatures::new!(avx2, "avx2", "fma");
cpufeatures::new!(avx512, "avx512f", "avx512dq", "avx512vl");

pub(super) fn has_avx2() -> bool {
    avx2::get()
}

pub(super) fn has_avx512() -> bool {
    avx2::get() && avx512::get()
}

/// Gives the calling function a frame with the alignment of a register. The compiler does not do so just to
/// spill one, and in half of all processes those spills would then straddle cache lines.
#[inline(always)]
fn align_stack<Register>() {
    core::hint::black_box(&mut MaybeUninit::<Register>::uninit());
}

macro_rules! pack {
    (
        $name:ident($register:ty): $real:ty, $lanes:literal, $registers:literal, $features:literal;
        $add:ident $sub:ident $mul:ident $div:ident $fma:ident $sqrt:ident $xor:ident $andnot:ident $splat:ident $load:ident $store:ident;
        load_first: $load_first:expr, store_first: $store_first:expr, all_less: $all_less:expr, sum: $sum:expr,
        transpose: $transpose:expr, $(sums: $sums:expr, total: $total:expr, settled: $settled:expr,)?
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $name($register);

        pack!(@operators $name: Add add $add, Sub sub $sub, Mul mul $mul, Div div $div);

        impl Neg for $name {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $xor(self.0, $splat(-0.0)) })
            }
        }

        // SAFETY: the register is its lanes, in order.
        unsafe impl Pack for $name {
            type Real = $real;
            const LANES: usize = $lanes;
            const REGISTERS: usize = $registers;

            #[inline(always)]
            fn enable_with<A, B, T>(a: A, b: B, work: impl FnOnce(A, B) -> T) -> T {
                #[target_feature(enable = $features)]
                fn enabled<A, B, T>(a: A, b: B, work: impl FnOnce(A, B) -> T) -> T {
                    align_stack::<$register>();
                    work(a, b)
                }
                // SAFETY: routines over this type are handed out only where it is available.
                unsafe { enabled(a, b, work) }
            }

            #[inline(always)]
            fn transpose(square: &mut [Self; 8]) {
                // SAFETY: the instruction set is enabled wherever this type is used.
                unsafe { $transpose(square) }
            }

            $(#[inline(always)]
            fn sums(square: [Self; 8]) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $sums(square[0].0, square[1].0, square[2].0, square[3].0) })
            }

            #[inline(always)]
            fn total(self) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $total(self.0) })
            }

            #[inline(always)]
            fn settled(self) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $settled(self.0) })
            })?

            #[inline(always)]
            fn splat(value: $real) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $splat(value) })
            }

            #[inline(always)]
            fn load(values: &[$real]) -> Self {
                // SAFETY: reads a whole register only if the slice holds one, and else its length.
                Self(unsafe {
                    if values.len() >= $lanes { $load(values.as_ptr()) } else { $load_first(values.as_ptr(), values.len()) }
                })
            }

            #[inline(always)]
            fn store(self, out: &mut [$real]) {
                // SAFETY: writes a whole register only if the slice holds one, and else its length.
                unsafe {
                    if out.len() >= $lanes { $store(out.as_mut_ptr(), self.0) } else { $store_first(out.as_mut_ptr(), out.len(), self.0) }
                }
            }

            #[inline(always)]
            fn mul_add(self, b: Self, c: Self) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $fma(self.0, b.0, c.0) })
            }

            #[inline(always)]
            fn abs(self) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $andnot($splat(-0.0), self.0) })
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $sqrt(self.0) })
            }

            #[inline(always)]
            fn all_less(self, other: Self) -> bool {
                // SAFETY: the instruction set is enabled wherever this type is used.
                unsafe { $all_less(self.0, other.0) }
            }

            #[inline(always)]
            fn sum(self) -> $real {
                // SAFETY: the instruction set is enabled wherever this type is used.
                unsafe { $sum(self.0) }
            }
        }
    };
    (@operators $name:ident: $($operator:ident $method:ident $intrinsic:ident),*) => {$(
        impl $operator for $name {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the instruction set is enabled wherever this type is used.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    )*};
}

pack! {
    F64x8(__m512d): f64, 8, 32, "avx2,fma,avx512f,avx512dq,avx512vl";
    _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd _mm512_sqrt_pd
    _mm512_xor_pd _mm512_andnot_pd _mm512_set1_pd _mm512_loadu_pd _mm512_storeu_pd;
    load_first: f64x8_load_first, store_first: f64x8_store_first, all_less: f64x8_all_less, sum: _mm512_reduce_add_pd,
    transpose: f64x8_transpose,
}

pack! {
    F64x4(__m256d): f64, 4, 16, "avx2,fma";
    _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd _mm256_sqrt_pd
    _mm256_xor_pd _mm256_andnot_pd _mm256_set1_pd _mm256_loadu_pd _mm256_storeu_pd;
    load_first: f64x4_load_first, store_first: f64x4_store_first, all_less: f64x4_all_less, sum: f64x4_sum,
    transpose: f64x4_transpose, sums: f64x4_sums, total: f64x4_total, settled: f64x4_settled,
}

pack! {
    F32x8(__m256): f32, 8, 16, "avx2,fma";
    _mm256_add_ps _mm256_sub_ps _mm256_mul_ps _mm256_div_ps _mm256_fmadd_ps _mm256_sqrt_ps
    _mm256_xor_ps _mm256_andnot_ps _mm256_set1_ps _mm256_loadu_ps _mm256_storeu_ps;
    load_first: f32x8_load_first, store_first: f32x8_store_first, all_less: f32x8_all_less, sum: f32x8_sum,
    transpose: f32x8_transpose,
}

/// Defines a load and store of the first `len` lanes, which the pointer must be valid for.
macro_rules! first_lanes {
    ($features:literal, $real:ty, $register:ty, |$pointer:ident, $len:ident, $value:ident| $load_name:ident: $load:expr, $store_name:ident: $store:expr) => {
        #[inline]
        #[target_feature(enable = $features)]
        unsafe fn $load_name($pointer: *const $real, $len: usize) -> $register {
            // SAFETY: the access is kept to the lanes that the caller vouches for.
            unsafe { $load }
        }

        #[inline]
        #[target_feature(enable = $features)]
        unsafe fn $store_name($pointer: *mut $real, $len: usize, $value: $register) {
            // SAFETY: the access is kept to the lanes that the caller vouches for.
            unsafe { $store }
        }
    };
}

first_lanes!("avx512f", f64, __m512d, |pointer, len, value|
    f64x8_load_first: _mm512_maskz_loadu_pd((1 << len) - 1, pointer),
    f64x8_store_first: _mm512_mask_storeu_pd(pointer, (1 << len) - 1, value));
first_lanes!("avx2", f64, __m256d, |pointer, len, value|
f64x4_load_first: _mm256_maskload_pd(pointer, first_words(2 * len)),
// A masked store takes tens of cycles on AMD's processors.
f64x4_store_first: {
    let mut rest = _mm256_castpd256_pd128(value);
    if len >= 2 {
        _mm_storeu_pd(pointer, rest);
        rest = _mm256_extractf128_pd::<1>(value);
    }
    if len % 2 == 1 {
        _mm_store_sd(pointer.add(len - 1), rest);
    }
});
first_lanes!("avx2", f32, __m256, |pointer, len, value|
    f32x8_load_first: _mm256_maskload_ps(pointer, first_words(len)),
    f32x8_store_first: _mm256_maskstore_ps(pointer, first_words(len), value));

/// A mask of the first `count` 32-bit words.
#[inline]
#[target_feature(enable = "avx2")]
fn first_words(count: usize) -> __m256i {
    _mm256_cmpgt_epi32(
        _mm256_set1_epi32(count as i32),
        _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
    )
}

#[inline]
#[target_feature(enable = "avx512f")]
fn f64x8_all_less(a: __m512d, b: __m512d) -> bool {
    _mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b) == 0xff
}

#[inline]
#[target_feature(enable = "avx2")]
fn f64x4_all_less(a: __m256d, b: __m256d) -> bool {
    _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(a, b)) == 0xf
}

#[inline]
#[target_feature(enable = "avx2")]
fn f32x8_all_less(a: __m256, b: __m256) -> bool {
    _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(a, b)) == 0xff
}

#[inline]
#[target_feature(enable = "avx2")]
fn f64x4_sum(a: __m256d) -> f64 {
    let pair = _mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd::<1>(a));
    _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn f64x4_settled(mut a: __m256d) -> __m256d {
    // SAFETY: there is no instruction, only something that needs `a` and might touch memory.
    unsafe { core::arch::asm!("/* {} */", inout(ymm_reg) a, options(nostack, preserves_flags)) };
    a
}

#[inline]
#[target_feature(enable = "avx2")]
fn f64x4_total(a: __m256d) -> __m256d {
    let pairs = _mm256_add_pd(a, _mm256_permute2f128_pd::<1>(a, a));
    _mm256_add_pd(pairs, _mm256_permute_pd::<0b0101>(pairs))
}

#[inline]
#[target_feature(enable = "avx2")]
fn f64x4_sums(a: __m256d, b: __m256d, c: __m256d, d: __m256d) -> __m256d {
    let (ab, cd) = (_mm256_hadd_pd(a, b), _mm256_hadd_pd(c, d));
    _mm256_add_pd(
        _mm256_blend_pd::<0b1100>(ab, cd),
        _mm256_permute2f128_pd::<0x21>(ab, cd),
    )
}

#[inline]
#[target_feature(enable = "avx2")]
fn f32x8_sum(a: __m256) -> f32 {
    let four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps::<1>(a));
    let pair = _mm_add_ps(four, _mm_movehl_ps(four, four));
    _mm_cvtss_f32(_mm_add_ss(pair, _mm_movehdup_ps(pair)))
}

/// Replaces rows i and j of a square by two shuffles of them.
macro_rules! shuffle {
    ($square:ident, $low:expr, $high:expr, $(($i:literal, $j:literal)),*) => {$(
        let (a, b) = ($square[$i].0, $square[$j].0);
        ($square[$i].0, $square[$j].0) = ($low(a, b), $high(a, b));
    )*};
}

// The transposes are `#[inline(always)]`, which rules out `#[target_feature]`. So they are unsafe,
// and their callers vouch for the instruction set.

#[inline(always)]
unsafe fn f64x8_transpose(s: &mut [F64x8; 8]) {
    // SAFETY: register shuffles only.
    unsafe {
        shuffle!(
            s,
            _mm512_unpacklo_pd,
            _mm512_unpackhi_pd,
            (0, 1),
            (2, 3),
            (4, 5),
            (6, 7)
        );
        shuffle!(
            s,
            _mm512_shuffle_f64x2::<0x88>,
            _mm512_shuffle_f64x2::<0xdd>,
            (0, 2),
            (1, 3),
            (4, 6),
            (5, 7)
        );
        shuffle!(
            s,
            _mm512_shuffle_f64x2::<0x88>,
            _mm512_shuffle_f64x2::<0xdd>,
            (0, 4),
            (1, 5),
            (2, 6),
            (3, 7)
        );
    }
}

#[inline(always)]
unsafe fn f64x4_transpose(s: &mut [F64x4; 8]) {
    // SAFETY: register shuffles only.
    unsafe {
        shuffle!(s, _mm256_unpacklo_pd, _mm256_unpackhi_pd, (0, 1), (2, 3));
        shuffle!(
            s,
            _mm256_permute2f128_pd::<0x20>,
            _mm256_permute2f128_pd::<0x31>,
            (0, 2),
            (1, 3)
        );
    }
}

#[inline(always)]
unsafe fn f32x8_transpose(s: &mut [F32x8; 8]) {
    // SAFETY: register shuffles only.
    unsafe {
        shuffle!(
            s,
            _mm256_shuffle_ps::<0x88>,
            _mm256_shuffle_ps::<0xdd>,
            (0, 1),
            (2, 3),
            (4, 5),
            (6, 7)
        );
        shuffle!(
            s,
            _mm256_shuffle_ps::<0x88>,
            _mm256_shuffle_ps::<0xdd>,
            (0, 2),
            (1, 3),
            (4, 6),
            (5, 7)
        );
        shuffle!(
            s,
            _mm256_permute2f128_ps::<0x20>,
            _mm256_permute2f128_ps::<0x31>,
            (0, 4),
            (1, 5),
            (2, 6),
            (3, 7)
        );
    }
}
