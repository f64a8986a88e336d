//! Closed intervals, whose ends may be infinite but are never NaN.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    /// An end that is NaN is unknown.
    #[inline]
    pub fn new(low: f64, high: f64) -> Self {
        Self {
            low: if low.is_nan() { Self::ALL.low } else { low },
            high: if high.is_nan() { Self::ALL.high } else { high },
        }
    }

    #[inline]
    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// The smallest interval that holds all `values`, or everything if one is NaN.
    #[inline]
    pub fn around<const N: usize>(values: [f64; N]) -> Self {
        let (mut lows, mut highs, mut unknown) = (values, values, false);
        for value in values {
            unknown |= value.is_nan();
        }
        // In halves, which vectorises.
        let mut count = N;
        while count > 1 {
            let rest = count.div_ceil(2);
            for i in 0..count / 2 {
                lows[i] = if lows[rest + i] < lows[i] {
                    lows[rest + i]
                } else {
                    lows[i]
                };
                highs[i] = if highs[rest + i] > highs[i] {
                    highs[rest + i]
                } else {
                    highs[i]
                };
            }
            count = rest;
        }
        let (low, high) = (lows[0], highs[0]);
        if unknown {
            Self::ALL
        } else {
            Self { low, high }
        }
    }

    #[inline]
    pub fn as_point(self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    #[inline]
    pub fn width(self) -> f64 {
        if self.low == self.high {
            0.0
        } else {
            self.high - self.low
        }
    }

    /// The largest absolute value.
    #[inline]
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    #[inline]
    pub fn distance_to(self, value: f64) -> f64 {
        (self.low - value).max(value - self.high).max(0.0)
    }

    pub fn abs(self) -> Self {
        Self::new(self.distance_to(0.0), self.magnitude())
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The part within `other`, or the end of `other` that is nearest if there is none.
    #[inline]
    pub fn within(self, other: Self) -> Self {
        // Unlike `max` and `min`, comparisons need not look for NaN.
        let clamp = |x: f64| {
            let x = if x < other.low { other.low } else { x };
            if x > other.high { other.high } else { x }
        };
        Self {
            low: clamp(self.low),
            high: clamp(self.high),
        }
    }

    #[inline]
    pub fn widened(self, margin: f64) -> Self {
        Self::new(self.low - margin, self.high + margin)
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(self.low - other.high, self.high - other.low)
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self::around([
            product(a.low, b.low),
            product(a.low, b.high),
            product(a.high, b.low),
            product(a.high, b.high),
        ])
    }
}

impl Mul<f64> for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::around([product(self.low, factor), product(self.high, factor)])
    }
}

/// An infinite end stands for large finite values, so zero times it is zero.
#[inline]
fn product(a: f64, b: f64) -> f64 {
    if (a * b).is_nan() { 0.0 } else { a * b }
}
