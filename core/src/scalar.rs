use crate::error::{Error, ErrorKind, require, require_length};
use core::{any::Any, fmt::Debug, ops::Neg};
use num_traits::{FromPrimitive, Num};

/// A number that the plain kernels compute with: `f64`, `f32`, or any dual number that implements
/// the `num-traits` arithmetic and compares by its real part.
pub trait Scalar: Copy + Num + Neg<Output = Self> + PartialOrd + FromPrimitive + 'static {}

impl<T: Copy + Num + Neg<Output = T> + PartialOrd + FromPrimitive + 'static> Scalar for T {}

/// `f64` or `f32`: the types of a kernel's tables and of the tuned path. Sealed.
pub trait Real: Scalar + Into<f64> + Default + Debug + Send + Sync + sealed::Sealed {}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for f32 {}
}

impl Real for f64 {}
impl Real for f32 {}

#[inline(always)]
pub(crate) fn number<T: Scalar>(value: impl Into<f64>) -> T {
    // Floating-point and dual types accept every f64; any other ends in a "not finite" error.
    T::from_f64(value.into()).unwrap_or_else(|| T::one() / T::zero())
}

#[inline(always)]
pub(crate) fn abs<T: Scalar>(x: T) -> T {
    if x < T::zero() { -x } else { x }
}

#[inline(always)]
pub(crate) fn max<T: Scalar>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

#[inline(always)]
pub(crate) fn is_finite<T: Scalar>(x: T) -> bool {
    (x * T::zero()).partial_cmp(&T::zero()).is_some()
}

#[inline(always)]
pub(crate) fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(T::zero(), |sum, (&a, &b)| sum + a * b)
}

/// The Euclidean norm, without overflow or underflow of the squares.
pub(crate) fn norm<T: Scalar>(vector: &[T]) -> T {
    let largest = vector.iter().fold(T::zero(), |m, &v| max(m, abs(v)));
    if largest > T::zero() {
        largest
            * sqrt(
                vector
                    .iter()
                    .fold(T::zero(), |sum, &v| sum + (v / largest) * (v / largest)),
            )
    } else {
        largest
    }
}

/// The spacing of `T` at 1, and its smallest normal number.
#[inline(always)]
pub(crate) fn precision<T: Scalar>() -> (T, T) {
    // A number between the two machine epsilons.
    if T::one() + number(1e-10) > T::one() {
        (number(f64::EPSILON), number(f64::MIN_POSITIVE))
    } else {
        (number(f32::EPSILON), number(f32::MIN_POSITIVE))
    }
}

#[inline(always)]
pub(crate) fn sqrt<T: Scalar>(x: T) -> T {
    let any: &dyn Any = &x;
    if let Some(&x) = any.downcast_ref::<f64>() {
        number(libm::sqrt(x))
    } else if let Some(&x) = any.downcast_ref::<f32>() {
        number(libm::sqrtf(x))
    } else {
        heron(x)
    }
}

/// A square root from the four operations alone, as dual numbers share no trait that has one.
/// The derivatives converge along with the value.
fn heron<T: Scalar>(x: T) -> T {
    if !(x > T::zero() && is_finite(x)) {
        return x;
    }
    let two: T = number(2.0);
    let mut root = T::one();
    while root * root < x {
        root = root * two;
    }
    while root * root > two * x {
        root = root / two;
    }
    // From within a factor of two, seven steps reach any precision in use.
    (0..7).fold(root, |root, _| (root + x / root) / two)
}

pub(crate) fn require_finite<T: Scalar>(values: &[T], name: &'static str) -> Result<(), Error> {
    require(
        values.iter().fold(true, |all, &v| all & is_finite(v)),
        ErrorKind::NotFinite,
        name,
    )
}

/// Checks an input array: its exact length, and that it is finite.
pub(crate) fn input<T: Scalar>(values: &[T], len: usize, name: &'static str) -> Result<(), Error> {
    require_length(values.len(), len, name)?;
    require_finite(values, name)
}

#[inline(always)]
pub(crate) fn require_positive<T: Scalar>(value: T, name: &'static str) -> Result<(), Error> {
    positive_or(value, ErrorKind::OutOfRange, name)
}

#[inline(always)]
pub(crate) fn require_epsilon<T: Scalar>(epsilon: T) -> Result<(), Error> {
    positive_or(epsilon, ErrorKind::NonPositiveEpsilon, "epsilon")
}

#[inline(always)]
fn positive_or<T: Scalar>(value: T, kind: ErrorKind, name: &'static str) -> Result<(), Error> {
    // Every kernel call pays for this, so it is one comparison: the product is 0 or NaN.
    if value > value * T::zero() {
        return Ok(());
    }
    Err(Error::new(
        if is_finite(value) {
            kind
        } else {
            ErrorKind::NotFinite
        },
        name,
    ))
}

/// Passes a result on unless it has overflowed.
pub(crate) fn representable<T: Scalar>(result: T) -> Result<T, Error> {
    require(is_finite(result), ErrorKind::Overflow, "result").map(|()| result)
}
