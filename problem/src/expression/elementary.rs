//! exp, tanh, sin and cos without branches or tables, so that loops over them vectorise.
//!
//! The `wide` crate has them too, but picks its instructions when compiled: in a default build it
//! was little faster than the system's scalar functions.
//!
//! Each reduces its argument by a multiple of ln 2 or π/2 and sums a Taylor series. They need a
//! fused multiply-add, and are then within 2 ulp (tanh within 4).

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

/// Below this, exp is 0: subnormal numbers would slow down everything that touches them.
pub(super) const EXP_UNDERFLOW: f64 = -708.0;
/// The largest argument that [`sin_cos`] reduces accurately.
pub(super) const LARGEST_ANGLE: f64 = 1e9;

/// Adding 1.5 · 2⁵² rounds to an integer, which the low bits of the sum then hold.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 − `LN_2`.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
/// π/2 − `FRAC_PI_2`, as a sum.
const FRAC_PI_2_REST: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];

const INVERSE_FACTORIALS: [f64; 18] = {
    let mut table = [1.0; 18];
    let (mut n, mut factorial) = (1, 1.0);
    while n < table.len() {
        factorial *= n as f64;
        table[n] = 1.0 / factorial;
        n += 1;
    }
    table
};

/// Σ tⁱ / (first + i · step)! for i below `TERMS`.
#[inline(always)]
fn series<const TERMS: usize>(t: f64, first: usize, step: usize) -> f64 {
    let mut sum = INVERSE_FACTORIALS[first + (TERMS - 1) * step];
    for i in (0..TERMS - 1).rev() {
        sum = sum.mul_add(t, INVERSE_FACTORIALS[first + i * step]);
    }
    sum
}

/// For x = k ln 2 + r with |r| ≤ ½ ln 2: 2^(k − 1), which exists for k = 1024 too, and e^r − 1.
#[inline(always)]
fn exp_parts(x: f64) -> (f64, f64) {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-LN_2_REST, k.mul_add(-LN_2, x));
    let half_scale = f64::from_bits(rounded.to_bits().wrapping_add(1022) << 52);
    (half_scale, (r * r).mul_add(series::<12>(r, 2, 1), r))
}

#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    // At 710 the product overflows, as it should.
    let (half_scale, growth) = exp_parts(x.clamp(EXP_UNDERFLOW, 710.0));
    let value = growth.mul_add(2.0, 2.0) * half_scale;
    if x < EXP_UNDERFLOW { 0.0 } else { value }
}

#[inline(always)]
pub(super) fn tanh(x: f64) -> f64 {
    // t/(t + 1) with t = (e^(2|x|) − 1)/2, which rounds to 1 from |x| = 20.
    let (half_scale, growth) = exp_parts(2.0 * x.abs().clamp(0.0, 20.0));
    let t = growth.mul_add(half_scale, half_scale - 0.5);
    (t / (t + 1.0)).copysign(x)
}

#[inline(always)]
pub(super) fn sin_cos(x: f64) -> (f64, f64) {
    // x = k π/2 + r with |r| ≤ π/4.
    let rounded = x.mul_add(FRAC_2_PI, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-FRAC_PI_2, x);
    let r = k.mul_add(-FRAC_PI_2_REST[1], k.mul_add(-FRAC_PI_2_REST[0], r));
    let t = -r * r;
    let sin = (r * t).mul_add(series::<8>(t, 3, 2), r);
    let cos = series::<9>(t, 0, 2);
    // Each quarter turn maps (sin, cos) to (cos, −sin).
    let turns = rounded.to_bits();
    let (sin, cos) = if turns & 1 == 0 {
        (sin, cos)
    } else {
        (cos, sin)
    };
    let signed = |value: f64, turns: u64| f64::from_bits(value.to_bits() ^ ((turns & 2) << 62));
    (signed(sin, turns), signed(cos, turns.wrapping_add(1)))
}
