//! The operations that expressions are made of, and their values.
//!
//! NaN passes through comparisons, `min` and `max`, so that bad data cannot hide behind them.

use super::elementary;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unary {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Expm1,
    Log,
    Log1p,
    Log2,
    Log10,
    Sqrt,
    Cbrt,
    Erf,
    Erfc,
    Abs,
    Sign,
    Floor,
    Ceil,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => libm::asinh(a),
            Self::Acosh => libm::acosh(a),
            Self::Atanh => libm::atanh(a),
            Self::Exp if a < elementary::EXP_UNDERFLOW => 0.0,
            Self::Exp => a.exp(),
            Self::Expm1 => a.exp_m1(),
            Self::Log => a.ln(),
            Self::Log1p => a.ln_1p(),
            Self::Log2 => a.log2(),
            Self::Log10 => a.log10(),
            Self::Sqrt => a.sqrt(),
            Self::Cbrt => a.cbrt(),
            Self::Erf => libm::erf(a),
            Self::Erfc => libm::erfc(a),
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Add,
    Sub,
    Mul,
    /// The product in the chain rule, where a vanishing factor beats an overflowed or undefined one.
    /// So 1/(1 + exp(x/ε)) and sqrt(max(x, 0)) have slope 0 where they are flat.
    Chain,
    Div,
    Pow,
    Atan2,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
}

/// A factor so small that only the reciprocal of something about to overflow gets there.
const VANISHING: f64 = 1e-150;

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let unless_nan = |value| {
            if a.is_nan() | b.is_nan() {
                f64::NAN
            } else {
                value
            }
        };
        let truth = |holds| unless_nan(if holds { 1.0 } else { 0.0 });
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Chain => {
                let vanishes = (a.abs() < VANISHING) | (b.abs() < VANISHING);
                if vanishes & !(a * b).is_finite() {
                    0.0
                } else {
                    a * b
                }
            }
            Self::Div => a / b,
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Min => unless_nan(if a <= b { a } else { b }),
            Self::Max => unless_nan(if a >= b { a } else { b }),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b),
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::Chain | Self::Equal)
    }
}

/// `if(condition, a, b)`. The branch not taken has no effect, whatever its value.
#[inline(always)]
pub(super) fn select(condition: f64, a: f64, b: f64) -> f64 {
    let taken = if condition != 0.0 { a } else { b };
    if condition.is_nan() { condition } else { taken }
}
