//! Stack space for the largest element, of which a call initialises only what its own needs.

use core::mem::MaybeUninit;

/// Aligned to a cache line.
#[repr(align(64))]
pub(super) struct Scratch<T, const N: usize>(MaybeUninit<[T; N]>);

impl<T: Copy, const N: usize> Scratch<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(MaybeUninit::uninit())
    }

    #[inline(always)]
    pub fn filled(&mut self, len: usize, value: T) -> &mut [T] {
        self.matrix(
            1,
            len,
            #[inline(always)]
            |_, _| value,
        )
    }

    /// Row by row, from the entry at each row and column.
    #[inline(always)]
    pub fn matrix(
        &mut self,
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> T,
    ) -> &mut [T] {
        let all: &mut [MaybeUninit<T>] = self.0.as_mut();
        let part = &mut all[..rows * columns];
        for row in 0..rows {
            for column in 0..columns {
                part[row * columns + column].write(entry(row, column));
            }
        }
        // SAFETY: every element of the part has just been written.
        unsafe { part.assume_init_mut() }
    }
}
