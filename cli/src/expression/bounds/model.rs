//! A function on a convex hull, as an affine part and a bounded rest.

use std::array::from_fn;

use super::interval::Interval;

/// The round-off of a few operations, relative to their operands.
pub(super) const ROUND_OFF: f64 = 4.0 * f64::EPSILON;

/// At the point Σ λᵢ cornerᵢ, the function lies in Σ λᵢ `at[i]` + `rest`, and also in `range`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Model<const N: usize> {
    at: [f64; N],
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
    #[inline]
    fn new(at: [f64; N], rest: Interval, range: Interval, rough: bool) -> Self {
        let by_affine = Interval::around(at) + rest;
        if !(by_affine.width().is_finite() && rest.width() < range.width()) {
            return Self::flat(range, rough);
        }
        Self {
            at,
            rest,
            range: by_affine.within(range),
            rough,
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let at = from_fn(|i| self.at[i] + other.at[i]);
        Self::new(
            at,
            self.rest + other.rest,
            self.range + other.range,
            self.rough | other.rough,
        )
    }

    pub fn minus(&self, other: &Self) -> Self {
        let at = from_fn(|i| self.at[i] - other.at[i]);
        Self::new(
            at,
            self.rest - other.rest,
            self.range - other.range,
            self.rough | other.rough,
        )
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let by = Interval::point(factor);
        Self::new(
            self.at.map(|a| factor * a),
            by * self.rest,
            by * self.range,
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
        let (a, b) = (Interval::around(self.at), Interval::around(other.at));
        let mut rest = a * other.rest + self.rest * (b + other.rest);
        if a.width() > 0.0 && b.width() > 0.0 {
            let (per_a, per_b) = (a.width().recip(), b.width().recip());
            let [alike, opposed] = [per_b, -per_b].map(|per_b| {
                let mixed: [f64; N] =
                    from_fn(|i| (self.at[i] - a.low) * per_a + (other.at[i] - b.low) * per_b);
                Interval::around(mixed).width().powi(2) * a.width() * b.width() / 16.0
            });
            rest = rest + Interval::new(-alike, opposed);
        }
        let rest = rest.widened(ROUND_OFF * a.magnitude() * b.magnitude());
        let at = from_fn(|i| self.at[i] * other.at[i]);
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
        let at = self.at.map(|a| value + slope * (a - t));
        let rest = Interval::point(slope) * self.rest + deviation;
        let sizes = range.magnitude() + slope.abs() * self.range.magnitude();
        Self::new(at, rest.widened(ROUND_OFF * sizes), range, rough)
    }
}
