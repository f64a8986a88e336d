//! Two packs that act as one.

use super::pack::Pack;
use crate::tables::MAX_LANES;
use core::ops::{Add, Div, Mul, Neg, Sub};

/// A multiply-add of AVX2 cannot broadcast an entry of a table by itself. With twice as many cells to a
/// pack, each entry that is loaded serves two of them, and the loads no longer set the pace.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Twin<P>(P, P);

macro_rules! halfwise {
    ($($operator:ident $method:ident),*) => {$(
        impl<P: Pack> $operator for Twin<P> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }
    )*};
}
halfwise!(Add add, Sub sub, Mul mul, Div div);

impl<P: Pack> Neg for Twin<P> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

// SAFETY: it is the lanes of one half, and then those of the other.
unsafe impl<P: Pack> Pack for Twin<P> {
    type Real = P::Real;
    const LANES: usize = 2 * P::LANES;
    const REGISTERS: usize = P::REGISTERS / 2;

    #[inline(always)]
    fn enable_with<A, B, T>(a: A, b: B, work: impl FnOnce(A, B) -> T) -> T {
        P::enable_with(a, b, work)
    }

    #[inline(always)]
    fn transpose(square: &mut [Self; MAX_LANES]) {
        let [mut a, mut b, mut c, mut d] = [[P::zero(); MAX_LANES]; 4];
        each_lane!(P::LANES, |i| {
            (Self(a[i], b[i]), Self(c[i], d[i])) = (square[i], square[P::LANES + i]);
        });
        P::transpose(&mut a);
        P::transpose(&mut b);
        P::transpose(&mut c);
        P::transpose(&mut d);
        each_lane!(P::LANES, |i| {
            (square[i], square[P::LANES + i]) = (Self(a[i], c[i]), Self(b[i], d[i]));
        });
    }

    #[inline(always)]
    fn splat(value: P::Real) -> Self {
        Self(P::splat(value), P::splat(value))
    }

    #[inline(always)]
    fn load(values: &[P::Real]) -> Self {
        match values.split_at_checked(P::LANES) {
            Some((first, rest)) => Self(P::load(first), P::load(rest)),
            None => Self(P::load(values), P::zero()),
        }
    }

    #[inline(always)]
    fn store(self, out: &mut [P::Real]) {
        match out.split_at_mut_checked(P::LANES) {
            Some((first, rest)) => {
                self.0.store(first);
                self.1.store(rest);
            }
            None => self.0.store(out),
        }
    }

    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        Self(self.0.mul_add(b.0, c.0), self.1.mul_add(b.1, c.1))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs(), self.1.abs())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt(), self.1.sqrt())
    }

    #[inline(always)]
    fn all_less(self, other: Self) -> bool {
        self.0.all_less(other.0) & self.1.all_less(other.1)
    }

    #[inline(always)]
    fn sum(self) -> P::Real {
        (self.0 + self.1).sum()
    }
}
