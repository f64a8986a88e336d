//! The one place where a caller's pointers are checked and become references.

use crate::status::*;
use fosls_core::Real;
use std::alloc::{Layout, alloc};

/// An array that a call reads, and its length.
pub(crate) type In<T> = (*const T, usize);
/// An array that a call writes, and its length.
pub(crate) type Out<T> = (*mut T, usize);

/// The addresses that one call writes to. Claim its outputs first, then read its inputs.
#[derive(Default)]
pub(crate) struct Arguments {
    /// The address of each output's last byte, and how far that is from its first.
    written: [(usize, usize); 3],
    outputs: usize,
    /// Whether this is the [first attempt](hurried_call) at a call.
    is_hurried: bool,
}

/// Runs an exported function.
#[inline(always)]
pub(crate) fn call(body: impl FnOnce(&mut Arguments) -> Outcome) -> fosls_status {
    guard(
        #[inline(always)]
        || body(&mut Arguments::default()),
    )
}

/// The same for a function whose work may take less time than exact checks would. A first attempt passes only
/// arguments that are plainly in order, and keeps no account of the others. For those, `body` runs again.
#[inline(always)]
pub(crate) fn hurried_call(body: impl Fn(&mut Arguments) -> Outcome) -> fosls_status {
    #[cold]
    #[inline(never)]
    fn again(body: impl Fn(&mut Arguments) -> Outcome) -> Outcome {
        body(&mut Arguments::default())
    }
    guard(
        #[inline(always)]
        move || match body(&mut Arguments {
            is_hurried: true,
            ..Arguments::default()
        }) {
            Err(Failure::DOUBT) => again(body),
            outcome => outcome,
        },
    )
}

impl Arguments {
    #[inline(always)]
    pub fn refuse(&self, status: fosls_status, name: &str) -> Failure {
        if self.is_hurried {
            Failure::DOUBT
        } else {
            Failure::new(status, name)
        }
    }

    #[inline(always)]
    pub fn require(&self, holds: bool, status: fosls_status, name: &str) -> Outcome {
        if holds {
            Ok(())
        } else {
            Err(self.refuse(status, name))
        }
    }

    /// Leaves what follows to the second attempt.
    #[inline(always)]
    pub fn take_time(&self) -> Outcome {
        if self.is_hurried {
            Err(Failure::DOUBT)
        } else {
            Ok(())
        }
    }

    /// Checks an array that is not empty, and returns what `written` would hold for it.
    #[inline(always)]
    fn check<T>(&self, (data, len): In<T>, name: &str) -> Outcome<(usize, usize)> {
        let (start, bytes) = (data.addr(), len.wrapping_mul(size_of::<T>()));
        // Two ranges are told apart by a single comparison.
        let is_apart_from = |slot: usize| {
            let (last, extent) = self.written[slot];
            slot >= self.outputs || last.wrapping_sub(start) >= extent.wrapping_add(bytes)
        };
        let is_apart = is_apart_from(0) && is_apart_from(1) && is_apart_from(2);
        if self.is_hurried {
            // In units of the alignment. The rotation makes null and misaligned addresses huge.
            let (unit, units) = (
                align_of::<T>(),
                len.saturating_mul(size_of::<T>() / align_of::<T>()),
            );
            let before = start.wrapping_sub(unit).rotate_right(unit.ilog2());
            if before | units > usize::MAX / 4 / unit || !is_apart {
                return Err(Failure::DOUBT);
            }
            // SAFETY: null has just been refused.
            unsafe { std::hint::assert_unchecked(!data.is_null()) };
        } else {
            let fits = len.checked_mul(size_of::<T>()).is_some_and(|bytes| {
                bytes <= isize::MAX as usize && start.checked_add(bytes).is_some()
            });
            self.require(!data.is_null(), FOSLS_ERROR_NULL_POINTER, name)?;
            self.require(data.is_aligned(), FOSLS_ERROR_MISALIGNED, name)?;
            self.require(fits, FOSLS_ERROR_LENGTH_OVERFLOW, name)?;
            self.require(is_apart, FOSLS_ERROR_OVERLAP, name)?;
        }
        Ok((start + bytes - 1, bytes - 1))
    }

    #[inline(always)]
    pub unsafe fn output<'a, T>(
        &mut self,
        (data, len): Out<T>,
        name: &str,
    ) -> Outcome<&'a mut [T]> {
        let slot = self.outputs;
        self.outputs += 1;
        if len == 0 {
            // Apart from every valid array.
            self.written[slot] = (usize::MAX, 0);
            return Ok(&mut []);
        }
        self.written[slot] = self.check((data.cast_const(), len), name)?;
        // SAFETY: the array is aligned, fits the address space and is apart from other outputs, and
        // inputs are checked against it. The caller vouches that it is valid.
        Ok(unsafe { std::slice::from_raw_parts_mut(data, len) })
    }

    #[inline(always)]
    pub unsafe fn input<'a, T>(&self, (data, len): In<T>, name: &str) -> Outcome<&'a [T]> {
        if len == 0 {
            return Ok(&[]);
        }
        self.check((data, len), name)?;
        // SAFETY: the array is aligned, fits the address space and is apart from the outputs. The
        // caller vouches that it is valid.
        Ok(unsafe { std::slice::from_raw_parts(data, len) })
    }

    /// A single output.
    #[inline(always)]
    pub unsafe fn result<'a, T>(&mut self, value: *mut T, name: &str) -> Outcome<&'a mut T> {
        Ok(&mut self.output((value, 1), name)?[0])
    }

    /// A handle.
    #[inline(always)]
    pub unsafe fn handle<'a, T>(&self, handle: *const T, name: &str) -> Outcome<&'a T> {
        Ok(&self.input((handle, 1), name)?[0])
    }

    /// A struct that starts with its size. Nothing else of it is touched before that is known.
    #[inline(always)]
    pub unsafe fn sized<'a, T>(&self, value: *const T, name: &str) -> Outcome<&'a T> {
        self.check((value, 1), name)?;
        // SAFETY: the pointer is aligned, and the caller vouches for at least this first member.
        let size = unsafe { value.cast::<usize>().read() };
        self.require(size == size_of::<T>(), FOSLS_ERROR_STRUCT_SIZE, name)?;
        // SAFETY: as in `input`.
        Ok(unsafe { &*value })
    }

    /// A struct that starts with its size and may be the first member of an `E`, whose size it then has.
    #[inline(always)]
    pub unsafe fn extensible<'a, T, E>(
        &self,
        value: *const T,
        name: &str,
    ) -> Outcome<(&'a T, Option<&'a E>)> {
        self.check((value, 1), name)?;
        // SAFETY: the pointer is aligned, and the caller vouches for at least this first member.
        let extension = match unsafe { value.cast::<usize>().read() } {
            size if size == size_of::<T>() => None,
            size if size == size_of::<E>() => Some(self.handle(value.cast::<E>(), name)?),
            _ => return Err(self.refuse(FOSLS_ERROR_STRUCT_SIZE, name)),
        };
        // SAFETY: as in `input`.
        Ok((unsafe { &*value }, extension))
    }

    /// An output struct that starts with its size.
    pub unsafe fn sized_result<'a, T>(&mut self, value: *mut T, name: &str) -> Outcome<&'a mut T> {
        self.sized(value.cast_const(), name)?;
        self.result(value, name)
    }
}

/// The first `len` entries of an output.
pub(crate) fn prefix<T>(out: &mut [T], len: usize) -> Outcome<&mut [T]> {
    let actual = out.len();
    out.get_mut(..len)
        .ok_or_else(|| Failure::wrong_length(actual, len, "out"))
}

/// Copies a result to the start of an output.
pub(crate) fn store<T: Copy>(out: &mut [T], values: &[T]) -> Outcome {
    prefix(out, values.len()).map(|out| out.copy_from_slice(values))
}

/// An array's rows of `width` entries.
pub(crate) fn rows<'a, T>(
    values: &'a [T],
    width: usize,
    name: &str,
) -> Outcome<std::slice::Chunks<'a, T>> {
    match values.len() {
        len if len.is_multiple_of(width) => Ok(values.chunks(width)),
        len => Err(Failure::wrong_length(
            len,
            len.next_multiple_of(width),
            name,
        )),
    }
}

/// Up to `N` values, followed by zeros.
pub(crate) fn padded<T: Copy + Into<U>, U: Default, const N: usize>(values: &[T]) -> [U; N] {
    std::array::from_fn(|i| values.get(i).map_or_else(U::default, |&value| value.into()))
}

pub(crate) fn require_finite<R: Real>(values: &[R], status: fosls_status, name: &str) -> Outcome {
    require(
        values.iter().all(|&value| value.into().is_finite()),
        status,
        name,
    )
}

/// Writes the first `width` entries of `map` of each row of `points`, once all are known to be finite.
pub(crate) fn map_points<R: Real, const N: usize>(
    points: std::slice::Chunks<'_, R>,
    (out, width): (&mut [R], usize),
    map: impl Fn(&[R]) -> [R; N],
) -> Outcome {
    let out = prefix(out, points.len().saturating_mul(width))?;
    for point in points.clone() {
        require_finite(point, FOSLS_ERROR_NOT_FINITE, "points")?;
        require_finite(&map(point)[..width], FOSLS_ERROR_OVERFLOW, "result")?;
    }
    for (point, out) in points.zip(out.chunks_mut(width)) {
        out.copy_from_slice(&map(point)[..width]);
    }
    Ok(())
}

/// Like `Box::new`, but without aborting when memory runs out.
pub(crate) fn new_handle<T>(value: T) -> Outcome<*mut T> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout's size is not zero.
    let handle = unsafe { alloc(Layout::new::<T>()) }.cast::<T>();
    require(!handle.is_null(), FOSLS_ERROR_OUT_OF_MEMORY, "handle")?;
    // SAFETY: the memory was just allocated for a `T`.
    unsafe { handle.write(value) };
    Ok(handle)
}

pub(crate) unsafe fn free_handle<T>(handle: *mut T) {
    if !handle.is_null() && handle.is_aligned() {
        // SAFETY: `new_handle` allocated it as a `Box` would, and the caller gives it up.
        drop(unsafe { Box::from_raw(handle) });
    }
}

/// Runs an exported function that takes no pointer but that to its result.
pub(crate) unsafe fn compute<T>(
    result: *mut T,
    value: impl FnOnce() -> Outcome<T>,
) -> fosls_status {
    call(|arguments| {
        let result = arguments.result(result, "result")?;
        value().map(|value| *result = value)
    })
}
