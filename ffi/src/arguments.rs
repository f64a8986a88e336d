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
}

/// Runs an exported function.
#[inline(always)]
pub(crate) fn call(body: impl FnOnce(&mut Arguments) -> Outcome) -> fosls_status {
    guard(
        #[inline(always)]
        || body(&mut Arguments::default()),
    )
}

impl Arguments {
    /// Checks an array that is not empty, and returns what `written` would hold for it.
    #[inline(always)]
    fn check<T>(&self, (data, len): In<T>, name: &str) -> Outcome<(usize, usize)> {
        let (start, bytes) = (data.addr(), len.wrapping_mul(size_of::<T>()));
        // Every kernel call pays for this, so two ranges are told apart by a single comparison, and
        // finding the cause is left to `refusal`.
        let is_apart =
            |&(last, extent): &(usize, usize)| last.wrapping_sub(start) >= extent + bytes;
        // In units of the alignment. The rotation takes null and misaligned addresses out of range.
        let (unit, units) = (
            align_of::<T>(),
            len.saturating_mul(size_of::<T>() / align_of::<T>()),
        );
        let before = start.wrapping_sub(unit).rotate_right(unit.ilog2());
        if units > isize::MAX as usize / unit
            || before >= usize::MAX / unit - units
            || !self.written[..self.outputs].iter().all(is_apart)
        {
            return Err(refusal((data, len), name));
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
        require(size == size_of::<T>(), FOSLS_ERROR_STRUCT_SIZE, name)?;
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
            _ => return Err(Failure::new(FOSLS_ERROR_STRUCT_SIZE, name)),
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

/// Why an array has failed its check.
#[cold]
#[inline(never)]
fn refusal<T>((data, len): In<T>, name: &str) -> Failure {
    let bytes = len
        .checked_mul(size_of::<T>())
        .filter(|&bytes| bytes <= isize::MAX as usize);
    let status = if data.is_null() {
        FOSLS_ERROR_NULL_POINTER
    } else if !data.is_aligned() {
        FOSLS_ERROR_MISALIGNED
    } else if bytes
        .and_then(|bytes| data.addr().checked_add(bytes))
        .is_none()
    {
        FOSLS_ERROR_LENGTH_OVERFLOW
    } else {
        FOSLS_ERROR_OVERLAP
    };
    Failure::new(status, name)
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
