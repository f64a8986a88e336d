//! Status codes, and each thread's record of its last failure.

use fosls_core::{Error, ErrorKind, TabulationFault};
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// FOSLS_OK or one of the FOSLS_ERROR_ values. Later releases may add more.
pub type fosls_status = c_int;

/// The call succeeded.
pub const FOSLS_OK: fosls_status = 0;
/// A required pointer is null.
pub const FOSLS_ERROR_NULL_POINTER: fosls_status = 1;
/// A pointer is not aligned for its type.
pub const FOSLS_ERROR_MISALIGNED: fosls_status = 2;
/// An input has another length than its layout gives, or an output is too short.
pub const FOSLS_ERROR_WRONG_LENGTH: fosls_status = 3;
/// A length exceeds the address space.
pub const FOSLS_ERROR_LENGTH_OVERFLOW: fosls_status = 4;
/// An output shares memory with another argument.
pub const FOSLS_ERROR_OVERLAP: fosls_status = 5;
/// A struct's `size` is not one that this release knows.
pub const FOSLS_ERROR_STRUCT_SIZE: fosls_status = 6;
/// An integer is none of the constants that are allowed in its place.
pub const FOSLS_ERROR_UNKNOWN_ENUM: fosls_status = 7;
/// The dimension, degree, rule, basis or instruction set is not available.
pub const FOSLS_ERROR_UNSUPPORTED: fosls_status = 8;
/// An input holds NaN or an infinity.
pub const FOSLS_ERROR_NOT_FINITE: fosls_status = 9;
/// ε ≤ 0.
pub const FOSLS_ERROR_NON_POSITIVE_EPSILON: fosls_status = 10;
/// An index, fraction, scale, mask entry or indicator is outside its range.
pub const FOSLS_ERROR_OUT_OF_RANGE: fosls_status = 11;
/// A cell's volume is lost in the round-off of its coordinates.
pub const FOSLS_ERROR_DEGENERATE_CELL: fosls_status = 12;
/// The inputs are finite, but the result might not be.
pub const FOSLS_ERROR_OVERFLOW: fosls_status = 13;
/// A handle could not be allocated.
pub const FOSLS_ERROR_OUT_OF_MEMORY: fosls_status = 14;
/// A bug in the library was caught. This status alone may leave outputs half written.
pub const FOSLS_ERROR_INTERNAL: fosls_status = 15;
/// The diffusivity K is not symmetric positive definite.
pub const FOSLS_ERROR_NOT_POSITIVE_DEFINITE: fosls_status = 20;
/// A host's quadrature weights give its cell a negative measure, or a square a negative integral.
pub const FOSLS_ERROR_NEGATIVE_WEIGHTS: fosls_status = 21;
/// A tabulation has the length of another degree.
pub const FOSLS_ERROR_TABULATION_DEGREE: fosls_status = 32;
/// A tabulation has its indices in another order.
pub const FOSLS_ERROR_TABULATION_LAYOUT: fosls_status = 33;
/// A tabulation was made at other points, or at the right ones in another order.
pub const FOSLS_ERROR_TABULATION_POINT_ORDER: fosls_status = 34;
/// The tabulated functions are dependent, or span another space.
pub const FOSLS_ERROR_TABULATION_SPAN: fosls_status = 35;
/// The tabulated divergences are not those of σ.
pub const FOSLS_ERROR_TABULATION_DIVERGENCE: fosls_status = 36;
/// The tabulated gradients are not those of u.
pub const FOSLS_ERROR_TABULATION_GRADIENT: fosls_status = 37;
/// The host's facet numbers do not name the facet that two cells share.
pub const FOSLS_ERROR_HOST_FACET_NUMBER: fosls_status = 48;
/// The host's signs reverse σ·n between two cells.
pub const FOSLS_ERROR_HOST_SIGNS: fosls_status = 49;
/// Two cells disagree on the order or the constraints of the unknowns that they share.
pub const FOSLS_ERROR_HOST_ORIENTATION: fosls_status = 50;

/// The library's version, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn fosls_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// What a status means. The string is static, and any integer has one.
#[unsafe(no_mangle)]
pub extern "C" fn fosls_status_message(status: fosls_status) -> *const c_char {
    message(status).as_ptr()
}

/// This thread's last failure in UTF-8, naming the argument and the cell, or "" before the first.
/// The string lasts until the thread fails again or ends. A success does not clear it.
#[unsafe(no_mangle)]
pub extern "C" fn fosls_last_error_message() -> *const c_char {
    LAST_MESSAGE.with(|text| text.as_ptr().cast_const().cast())
}

/// The first faulty cell of this thread's last failure, counted within that call, or -1.
#[unsafe(no_mangle)]
pub extern "C" fn fosls_last_error_cell() -> isize {
    LAST_CELL.get()
}

fn message(status: fosls_status) -> &'static CStr {
    match status {
        FOSLS_OK => c"success",
        FOSLS_ERROR_NULL_POINTER => c"null pointer",
        FOSLS_ERROR_MISALIGNED => c"misaligned pointer",
        FOSLS_ERROR_WRONG_LENGTH => c"wrong length",
        FOSLS_ERROR_LENGTH_OVERFLOW => c"length exceeds the address space",
        FOSLS_ERROR_OVERLAP => c"overlaps an output",
        FOSLS_ERROR_STRUCT_SIZE => c"the member `size` is not the struct's sizeof",
        FOSLS_ERROR_UNKNOWN_ENUM => c"not one of the constants allowed here",
        FOSLS_ERROR_UNSUPPORTED => c"not supported",
        FOSLS_ERROR_NOT_FINITE => c"NaN or infinity",
        FOSLS_ERROR_NON_POSITIVE_EPSILON => c"epsilon must be greater than zero",
        FOSLS_ERROR_OUT_OF_RANGE => c"out of range",
        FOSLS_ERROR_DEGENERATE_CELL => c"degenerate cell",
        FOSLS_ERROR_OVERFLOW => c"too large for this floating-point type",
        FOSLS_ERROR_OUT_OF_MEMORY => c"out of memory",
        FOSLS_ERROR_INTERNAL => c"internal error",
        FOSLS_ERROR_NOT_POSITIVE_DEFINITE => c"not symmetric positive definite",
        FOSLS_ERROR_NEGATIVE_WEIGHTS => c"negative quadrature weights",
        FOSLS_ERROR_TABULATION_DEGREE => c"tabulation of another degree",
        FOSLS_ERROR_TABULATION_LAYOUT => c"tabulation with its indices in another order",
        FOSLS_ERROR_TABULATION_POINT_ORDER => c"tabulation at other points or in another order",
        FOSLS_ERROR_TABULATION_SPAN => c"tabulation does not span the space",
        FOSLS_ERROR_TABULATION_DIVERGENCE => c"tabulated divergence does not fit the values",
        FOSLS_ERROR_TABULATION_GRADIENT => c"tabulated gradient does not fit the values",
        FOSLS_ERROR_HOST_FACET_NUMBER => c"wrong facet number",
        FOSLS_ERROR_HOST_SIGNS => c"wrong signs",
        FOSLS_ERROR_HOST_ORIENTATION => c"wrong orientation",
        _ => c"unknown status",
    }
}

const MESSAGE_CAPACITY: usize = 256;

thread_local! {
    static LAST_MESSAGE: Cell<[u8; MESSAGE_CAPACITY]> = const { Cell::new([0; MESSAGE_CAPACITY]) };
    static LAST_CELL: Cell<isize> = const { Cell::new(-1) };
}

/// The status of a failure that is already on this thread's record. It is as wide as a pointer, or
/// else the pointers that share an [`Outcome`] with it would be moved in halves.
#[derive(PartialEq)]
pub(crate) struct Failure(isize);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    /// Of a [first attempt](crate::arguments::hurried_call), and not on record.
    pub(crate) const DOUBT: Self = Self(-1);

    #[cold]
    #[inline(never)]
    pub fn new(status: fosls_status, argument: &str) -> Self {
        let cause = message(status).to_str().unwrap_or_default();
        Self::record(status, None, format_args!("{argument}: {cause}"))
    }

    #[cold]
    #[inline(never)]
    pub fn wrong_length(actual: usize, expected: usize, argument: &str) -> Self {
        let text =
            format_args!("{argument} has the wrong length: expected {expected}, got {actual}");
        Self::record(FOSLS_ERROR_WRONG_LENGTH, None, text)
    }

    /// For an error of a call that saw only this cell of a batch.
    #[cold]
    pub fn in_cell(error: Error, cell: usize) -> Self {
        let text = format_args!("cell {cell}: {error}");
        Self::record(status_of(error.kind()), Some(cell), text)
    }

    fn record(status: fosls_status, cell: Option<usize>, text: std::fmt::Arguments<'_>) -> Self {
        let mut buffer = [0; MESSAGE_CAPACITY];
        // A text that does not fit is cut short, and the last byte still ends it.
        let _ = (&mut buffer[..MESSAGE_CAPACITY - 1]).write_fmt(text);
        LAST_MESSAGE.set(buffer);
        LAST_CELL.set(cell.map_or(-1, usize::cast_signed));
        Self(status as isize)
    }
}

impl From<Error> for Failure {
    #[inline(always)]
    fn from(error: Error) -> Self {
        #[cold]
        #[inline(never)]
        fn record(error: Error) -> u8 {
            Failure::record(
                status_of(error.kind()),
                error.cell(),
                format_args!("{error}"),
            )
            .0 as u8
        }
        // From a narrow type, so that the compiler knows that it is no doubt, and keeps no arguments for one.
        Self(record(error).into())
    }
}

fn status_of(kind: ErrorKind) -> fosls_status {
    use {ErrorKind::*, TabulationFault::*};
    match kind {
        Unsupported => FOSLS_ERROR_UNSUPPORTED,
        WrongLength => FOSLS_ERROR_WRONG_LENGTH,
        NotFinite => FOSLS_ERROR_NOT_FINITE,
        NonPositiveEpsilon => FOSLS_ERROR_NON_POSITIVE_EPSILON,
        OutOfRange => FOSLS_ERROR_OUT_OF_RANGE,
        DegenerateCell => FOSLS_ERROR_DEGENERATE_CELL,
        Overflow => FOSLS_ERROR_OVERFLOW,
        NotPositiveDefinite => FOSLS_ERROR_NOT_POSITIVE_DEFINITE,
        NegativeWeights => FOSLS_ERROR_NEGATIVE_WEIGHTS,
        Tabulation(Degree) => FOSLS_ERROR_TABULATION_DEGREE,
        Tabulation(Layout) => FOSLS_ERROR_TABULATION_LAYOUT,
        Tabulation(PointOrder) => FOSLS_ERROR_TABULATION_POINT_ORDER,
        Tabulation(Span) => FOSLS_ERROR_TABULATION_SPAN,
        Tabulation(Divergence) => FOSLS_ERROR_TABULATION_DIVERGENCE,
        Tabulation(Gradient) => FOSLS_ERROR_TABULATION_GRADIENT,
        _ => FOSLS_ERROR_INTERNAL,
    }
}

#[inline(always)]
pub(crate) fn require(holds: bool, status: fosls_status, argument: &str) -> Outcome {
    if holds {
        Ok(())
    } else {
        Err(Failure::new(status, argument))
    }
}

/// Runs the body of an exported function, and lets no panic reach the host.
#[inline(always)]
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> fosls_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => FOSLS_OK,
        Ok(Err(failure)) => failure.0 as fosls_status,
        Err(_) => Failure::new(FOSLS_ERROR_INTERNAL, "libfosls").0 as fosls_status,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("a bug")), FOSLS_ERROR_INTERNAL);
        assert!(
            LAST_MESSAGE
                .get()
                .starts_with(b"libfosls: internal error\0")
        );
    }
}
