//! Models of the elementary functions of a model, and where they count as rough.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::interval::Interval;
use super::model::Model;
use crate::expression::operation::Unary;

/// Over an argument range this wide, exp, sin or erf is still close to a polynomial of degree 5.
/// Wider, and samples miss features; narrower, and ordinary data look rough on coarse meshes.
const WIDEST_SMOOTH: f64 = 4.0;
/// The same near a pole or branch point, as a multiple of the distance to it.
const WIDEST_PER_DISTANCE: f64 = 3.0;
/// exp of less than this is below round-off, even in a second derivative across a layer of 1e-10.
const NEGLIGIBLE_EXPONENT: f64 = -80.0;

const POSITIVE: Interval = Interval {
    low: 0.0,
    high: f64::INFINITY,
};

/// Whether `range` is too wide for a singularity at this `distance` from it.
fn is_near(range: Interval, distance: f64) -> bool {
    range.width() >= WIDEST_PER_DISTANCE * distance
}

/// `f` of the part of `a` in `range`. On each side of 0, `f` is monotonic, and convex or concave.
fn curve<const N: usize>(
    a: &Model<N>,
    range: Interval,
    rough: bool,
    f: impl Fn(f64) -> f64,
) -> Model<N> {
    let Interval { low, high } = range;
    let (first, last) = (f(low), f(high));
    let has_zero = low < 0.0 && 0.0 < high;
    let (knot, at_knot) = if has_zero {
        (0.0, f(0.0))
    } else {
        (low, first)
    };
    let values = Interval::around([first, at_knot, last]);
    let slope = (last - first) / (high - low);
    if !slope.is_finite() || !range.width().is_finite() {
        return Model::flat(values, rough);
    }
    // A convex function is nowhere farther from its chord than twice as far as in the middle.
    let bulge = |[from, to]: [f64; 2], ends: f64| 2.0 * f(0.5 * (from + to)) - ends;
    let left = if has_zero {
        bulge([low, knot], first + at_knot)
    } else {
        0.0
    };
    let right = bulge([knot, high], at_knot + last);
    let chords = Interval::around([0.0, at_knot - first - slope * (knot - low)]);
    a.mapped(
        [low, first, slope],
        chords + Interval::around([0.0, left, right]),
        values,
        rough,
    )
}

/// Any function without a switch, of an argument that is not constant.
pub(super) fn unary<const N: usize>(operation: Unary, a: &Model<N>) -> Model<N> {
    use Unary::*;
    let domain = match operation {
        Log | Log2 | Log10 | Sqrt => POSITIVE,
        Log1p => Interval::new(-1.0, f64::INFINITY),
        Acosh => Interval::new(1.0, f64::INFINITY),
        Asin | Acos | Atanh => Interval::new(-1.0, 1.0),
        _ => Interval::ALL,
    };
    if a.range.high < domain.low || domain.high < a.range.low {
        return Model::unknown();
    }
    let range = a.range.within(domain);
    let is_wide = range.width() > WIDEST_SMOOTH;
    let rough = match operation {
        Sin | Cos => return wave(operation, a),
        Tan => return tangent(a),
        Exp if range.high < NEGLIGIBLE_EXPONENT => false,
        Erfc if range.low > (-NEGLIGIBLE_EXPONENT).sqrt() => false,
        _ if a.rough => true,
        Exp | Expm1 | Sinh | Cosh | Tanh | Erf | Erfc => is_wide,
        Atan | Asinh => is_near(range, range.distance_to(0.0).hypot(1.0)),
        Cbrt => is_near(range, range.distance_to(0.0)),
        Log | Log2 | Log10 | Sqrt | Log1p | Acosh | Asin | Acos | Atanh => is_near(
            range,
            (range.low - domain.low).min(domain.high - range.high),
        ),
        Abs | Sign | Floor | Ceil => true,
    };
    curve(a, range, rough, |t| operation.apply(t))
}

fn wave<const N: usize>(operation: Unary, a: &Model<N>) -> Model<N> {
    let (Interval { low, high }, width) = (a.range, a.range.width());
    if width >= TAU {
        return Model::flat(Interval::new(-1.0, 1.0), true);
    }
    let (first, last) = (operation.apply(low), operation.apply(high));
    let crest = if operation == Unary::Sin {
        FRAC_PI_2
    } else {
        0.0
    };
    let reaches = |phase: f64| ((low - phase) / TAU).ceil() * TAU + phase <= high;
    let top = if reaches(crest) { 1.0 } else { first };
    let bottom = if reaches(crest + PI) { -1.0 } else { first };
    let values = Interval::around([first, last, top, bottom]);
    // The chord's error is f″ (t − low)(high − t)/2, and f″ = −f.
    let deviation = values * Interval::new(0.0, width * width / 8.0);
    let line = [low, first, (last - first) / width];
    a.mapped(line, deviation, values, a.rough || width > WIDEST_SMOOTH)
}

fn tangent<const N: usize>(a: &Model<N>) -> Model<N> {
    let a = a.minus(&Model::constant((a.range.low / PI).round() * PI));
    let to_pole = FRAC_PI_2 - a.range.magnitude();
    match to_pole > 0.0 {
        true => curve(&a, a.range, a.rough || is_near(a.range, to_pole), f64::tan),
        false => Model::unknown(),
    }
}

pub(super) fn reciprocal<const N: usize>(a: &Model<N>) -> Model<N> {
    let (Interval { low, high }, to_pole) = (a.range, a.range.distance_to(0.0));
    if let Some(value) = a.range.as_point() {
        Model::constant(value.recip())
    } else if low == 0.0 {
        Model::flat(Interval::new(high.recip(), f64::INFINITY), true)
    } else if high == 0.0 {
        Model::flat(Interval::new(f64::NEG_INFINITY, low.recip()), true)
    } else if to_pole == 0.0 {
        Model::unknown()
    } else {
        curve(a, a.range, a.rough || is_near(a.range, to_pole), f64::recip)
    }
}

pub(super) fn power<const N: usize>(base: &Model<N>, exponent: &Model<N>) -> Model<N> {
    let Some(p) = exponent.range.as_point() else {
        if base.range.low < 0.0 {
            return Model::unknown();
        }
        return unary(Unary::Exp, &exponent.times(&unary(Unary::Log, base)));
    };
    let is_whole = p.fract() == 0.0;
    if p < 0.0 {
        return reciprocal(&power(base, &Model::constant(-p)));
    } else if !is_whole && base.range.high < 0.0 {
        return Model::unknown();
    }
    let range = base
        .range
        .within(if is_whole { Interval::ALL } else { POSITIVE });
    let sizes = range.abs();
    let is_steep = p * (sizes.high / sizes.low).ln() > WIDEST_SMOOTH;
    let rough = base.rough || is_steep || is_near(range, sizes.low);
    curve(base, range, rough, |t| t.powf(p))
}

/// atan2, as atan of a quotient whose denominator is the farther from 0.
pub(super) fn angle<const N: usize>(y: &Model<N>, x: &Model<N>) -> Model<N> {
    let atan = |a: &Model<N>, b| unary(Unary::Atan, &a.times(&reciprocal(b)));
    let (from_x, from_y) = (x.range.distance_to(0.0), y.range.distance_to(0.0));
    let half_plane = match y.range {
        Interval { low: 0.0.., .. } => Some(1.0),
        Interval { high: ..0.0, .. } => Some(-1.0),
        _ => None,
    };
    match half_plane {
        Some(side) if from_y > from_x => Model::constant(side * FRAC_PI_2).minus(&atan(x, y)),
        _ if x.range.low > 0.0 => atan(y, x),
        Some(side) if from_x > 0.0 => Model::constant(side * PI).plus(&atan(y, x)),
        Some(side) => Model::flat(Interval::around([0.0, side * PI]), true),
        None => Model::flat(Interval::new(-PI, PI), true),
    }
}
