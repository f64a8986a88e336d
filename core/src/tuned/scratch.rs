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
        let mut filling = self.filling();
        filling.append_with(
            len,
            #[inline(always)]
            |_| value,
        );
        filling.values()
    }

    #[inline(always)]
    pub fn room(&mut self) -> &mut [MaybeUninit<T>; N] {
        self.0.as_mut()
    }

    /// For values of any type that come one after the other, with room for as many as fit.
    #[inline(always)]
    pub fn filling<U>(&mut self) -> Filling<'_, U> {
        const { assert!(align_of::<U>() <= align_of::<Self>()) };
        let len = size_of::<[T; N]>() / size_of::<U>();
        // SAFETY: the memory is aligned and large enough, and any bytes will do.
        let room = unsafe { core::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), len) };
        Filling { room, len: 0 }
    }
}

/// A [`Scratch`] that is being filled from its start.
pub(super) struct Filling<'a, T> {
    room: &'a mut [MaybeUninit<T>],
    len: usize,
}

impl<'a, T: Copy> Filling<'a, T> {
    /// Appends the first `count` of some values, which are meant to come from registers.
    #[inline(always)]
    pub fn append<const N: usize>(&mut self, values: &[T; N], count: usize) {
        let room = &mut self.room[self.len..][..count.min(N)];
        each_lane!(N, |i| {
            if i < count {
                room[i].write(values[i]);
            }
        });
        self.len += room.len();
    }

    /// Appends the value at each index below `count`.
    #[inline(always)]
    pub fn append_with(&mut self, count: usize, value: impl Fn(usize) -> T) {
        let room = &mut self.room[self.len..][..count];
        for i in 0..count {
            room[i].write(value(i));
        }
        self.len += count;
    }

    #[inline(always)]
    pub fn values(self) -> &'a mut [T] {
        // SAFETY: this many have been appended.
        unsafe { self.room[..self.len].assume_init_mut() }
    }
}
