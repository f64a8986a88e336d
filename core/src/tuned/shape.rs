//! The sizes of an element, known either to the compiler or only at run time.

use super::driver::Call;
use crate::element::Element;
use crate::scalar::Real;
use core::mem::MaybeUninit;

/// In place of a degree: the routine serves every degree, and reads its sizes from the tables.
pub(super) const ANY: usize = usize::MAX;

/// The most points of an operator rule, rounded up to whole rows.
pub(super) const MAX_POINTS: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// dim RT_k
    pub sigma: usize,
    /// dim P_(k+1)
    pub u: usize,
    pub dofs: usize,
    /// Of the operator rule.
    pub points: usize,
    /// Whether the compiler knows that a row of the matrix is too short to fill packs with.
    pub is_tiny: bool,
}

impl Shape {
    #[inline(always)]
    pub fn new<R: Real, const D: usize, const K: usize>(call: &Call<'_, R>) -> Self {
        let element = Element::of(
            D,
            if K == ANY {
                call.tables.element().degree()
            } else {
                K
            },
        );
        let points = match (D, K) {
            (2, 0) => 6,
            (2, 1) => 12,
            (3, 0) => 14,
            _ => call.tables.num_points(crate::Points::Operator),
        };
        Self {
            sigma: element.sigma_dofs(),
            u: element.u_dofs(),
            dofs: element.dofs(),
            points,
            is_tiny: K == 0,
        }
    }
}

/// Stack space for the largest element, of which a call initialises only what its own needs.
pub(super) struct Scratch<T, const N: usize>(MaybeUninit<[T; N]>);

impl<T: Copy, const N: usize> Scratch<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(MaybeUninit::uninit())
    }

    #[inline(always)]
    pub fn filled(&mut self, len: usize, value: T) -> &mut [T] {
        let all: &mut [MaybeUninit<T>] = self.0.as_mut();
        let part = &mut all[..len];
        for i in 0..len {
            part[i].write(value);
        }
        // SAFETY: every element of the part has just been written.
        unsafe { part.assume_init_mut() }
    }
}
