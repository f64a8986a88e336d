//! A function on a convex hull, as an affine part and a bounded rest.

use super::interval::Interval;

/// The round-off of a few operations, relative to their operands.
pub(super) const ROUND_OFF: f64 = 4.0 * f64::EPSILON;

/// At the point Σ λᵢ cornerᵢ, the function lies in Σ λᵢ `at[i]` + `rest`, and also in `range`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Model<const N: usize> {
    at: [f64; N],
    /// The extremes of `at`.
    span: Interval,
    pub rest: Interval,
    pub range: Interval,
    /// Whether it may have a jump, kink, pole, layer or fast wave.
    pub rough: bool,
}

impl<const N: usize> Model<N> {
    /// Nothing is known but the range. A constant is never rough.
    pub fn flat(range: Interval, rough: bool) -> Self {
        // In the rest, a constant would widen the rest of each product that it enters.
        let level = range
            .as_point()
            .filter(|value| value.is_finite())
            .unwrap_or(0.0);
        Self {
            at: [level; N],
            span: Interval::point(level),
            rest: range - Interval::point(level),
            range,
            rough: rough && range.as_point().is_none(),
        }
    }

    pub fn constant(value: f64) -> Self {
        Self::flat(Interval::point(value), true)
    }

    pub fn unknown() -> Self {
        Self::flat(Interval::ALL, true)
    }

    pub fn affine(at: [f64; N]) -> Self {
        Self::new(at, Interval::point(0.0), Interval::around(at), false)
    }

    /// Drops an affine part that tells less than the `range`, and else narrows the range by it.
    #[inline(always)]
    fn new(at: [f64; N], rest: Interval, range: Interval, rough: bool) -> Self {
        let span = Interval::around(at);
        let by_affine = span + rest;
        if !(by_affine.width().is_finite() && rest.width() < range.width()) {
            return Self::flat(range, rough);
        }
        Self {
            at,
            span,
            rest,
            range: by_affine.within(range),
            rough,
        }
    }

    #[inline(always)]
    fn zipped(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> [f64; N] {
        let mut at = self.at;
        for i in 0..N {
            at[i] = combine(at[i], other.at[i]);
        }
        at
    }

    pub fn plus(&self, other: &Self) -> Self {
        let at = self.zipped(other, |a, b| a + b);
        Self::new(
            at,
            self.rest + other.rest,
            self.range + other.range,
            self.rough | other.rough,
        )
    }

    pub fn minus(&self, other: &Self) -> Self {
        let at = self.zipped(other, |a, b| a - b);
        Self::new(
            at,
            self.rest - other.rest,
            self.range - other.range,
            self.rough | other.rough,
        )
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::new(
            self.zipped(self, |a, _| factor * a),
            self.rest * factor,
            self.range * factor,
            self.rough,
        )
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self.range.as_point(), other.range.as_point()) {
            (Some(factor), _) => other.scaled(factor),
            (_, Some(factor)) => self.scaled(factor),
            _ => self.product(other, self.range * other.range),
        }
    }

    pub fn squared(&self) -> Self {
        self.product(self, self.range.abs() * self.range.abs())
    }

    /// With a and b the affine parts, a b is its own interpolant less the covariance of a and b
    /// under the weights λ. That is Var(a + b) − Var(a − b) over 4, and a variance is at most the
    /// square of half the range. Scaling a and b to the same width makes this sharp for squares.
    fn product(&self, other: &Self, range: Interval) -> Self {
        let (a, b) = (self.span, other.span);
        let mut rest = a * other.rest + self.rest * (b + other.rest);
        if a.width() > 0.0 && b.width() > 0.0 {
            let (per_a, per_b) = (a.width().recip(), b.width().recip());
            let across = self.zipped(self, |at, _| (at - a.low) * per_a);
            let [mut alike, mut opposed] = [across; 2];
            for i in 0..N {
                let along = (other.at[i] - b.low) * per_b;
                (alike[i], opposed[i]) = (across[i] + along, across[i] - along);
            }
            let variance =
                |mixed| Interval::around(mixed).width().powi(2) * a.width() * b.width() / 16.0;
            rest = rest + Interval::new(-variance(alike), variance(opposed));
        }
        let rest = rest.widened(ROUND_OFF * a.magnitude() * b.magnitude());
        let at = self.zipped(other, |a, b| a * b);
        Self::new(at, rest, range, self.rough | other.rough)
    }

    /// A function of this one, which maps it into `range` and stays within `deviation` of the line
    /// through `(t, value)` with this `slope`.
    pub fn mapped(
        &self,
        [t, value, slope]: [f64; 3],
        deviation: Interval,
        range: Interval,
        rough: bool,
    ) -> Self {
        let at = self.zipped(self, |a, _| value + slope * (a - t));
        let rest = self.rest * slope + deviation;
        let sizes = range.magnitude() + slope.abs() * self.range.magnitude();
        Self::new(at, rest.widened(ROUND_OFF * sizes), range, rough)
    }
}
