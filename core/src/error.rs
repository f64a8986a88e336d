use core::fmt;

/// Why a call was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The dimension, degree, rule, basis or instruction set is not available.
    #[error("is not supported")]
    Unsupported,
    /// An input has another length than its layout gives, or an output is too short.
    #[error("has the wrong length")]
    WrongLength,
    /// An input holds NaN or an infinity.
    #[error("is not finite")]
    NotFinite,
    /// ε ≤ 0.
    #[error("must be greater than zero")]
    NonPositiveEpsilon,
    /// A facet number, fraction, scale, weight, mask entry or indicator is outside its range.
    #[error("is out of range")]
    OutOfRange,
    /// The cell's volume is lost in the round-off of its coordinates.
    #[error("span a degenerate cell")]
    DegenerateCell,
    /// The inputs are finite, but the result might not be.
    #[error("is too large for this floating-point type")]
    Overflow,
    /// A host's tabulation is not a basis of RT_k × P_(k+1).
    #[error("{0}")]
    Tabulation(TabulationFault),
    /// K is not symmetric, or has an eigenvalue that is not greater than zero beyond round-off.
    #[error("is not symmetric positive definite")]
    NotPositiveDefinite,
    /// A host's quadrature weights give its cell a negative measure, or a square a negative integral.
    #[error("are negative; use |det J|, and a rule with positive weights")]
    NegativeWeights,
}

/// What is wrong with one array of a [`Tabulation`](crate::Tabulation).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TabulationFault {
    /// The length belongs to another degree.
    #[error("has the length of another degree; k counts from 0 in RT_k × P_(k+1)")]
    Degree,
    /// The values fit once the indices are exchanged.
    #[error("has its indices in another order than [point][function][axis]")]
    Layout,
    /// The values are not those of polynomials of degree k + 1 at the named points.
    #[error("does not hold polynomials of degree k + 1 at the named points, in their order")]
    PointOrder,
    /// The functions are dependent, or span another space.
    #[error("does not span the space")]
    Span,
    /// The divergences are not those of the values.
    #[error("is not the divergence of sigma")]
    Divergence,
    /// The gradients are not those of the values.
    #[error("is not the gradient of u")]
    Gradient,
}

/// The length that an array should have, and the one that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lengths {
    /// What its layout gives. An output may be longer.
    pub expected: usize,
    /// What was passed.
    pub actual: usize,
}

/// A refused call: the cause, the argument at fault and, where one is to blame, the cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    argument: &'static str,
    cell: Option<usize>,
    lengths: Option<Lengths>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, argument: &'static str) -> Self {
        Self {
            kind,
            argument,
            cell: None,
            lengths: None,
        }
    }

    #[inline(always)]
    pub(crate) fn wrong_length(actual: usize, expected: usize, argument: &'static str) -> Self {
        Self {
            lengths: Some(Lengths { expected, actual }),
            ..Self::new(ErrorKind::WrongLength, argument)
        }
    }

    pub(crate) fn in_cell(self, cell: usize) -> Self {
        Self {
            cell: Some(cell),
            ..self
        }
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The name of the argument at fault.
    pub fn argument(&self) -> &'static str {
        self.argument
    }

    /// The first faulty cell, counted within the call.
    pub fn cell(&self) -> Option<usize> {
        self.cell
    }

    /// For an array of the wrong length, unless the other arguments leave the right one open.
    pub fn lengths(&self) -> Option<Lengths> {
        self.lengths
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(cell) = self.cell {
            write!(f, "cell {cell}: ")?;
        }
        write!(f, "{} {}", self.argument, self.kind)?;
        match self.lengths {
            Some(Lengths { expected, actual }) => write!(f, ": expected {expected}, got {actual}"),
            None => Ok(()),
        }
    }
}

impl core::error::Error for Error {}

#[inline(always)]
pub(crate) fn require(holds: bool, kind: ErrorKind, argument: &'static str) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::new(kind, argument))
    }
}

#[inline(always)]
pub(crate) fn require_length(
    actual: usize,
    expected: usize,
    argument: &'static str,
) -> Result<(), Error> {
    if actual == expected {
        Ok(())
    } else {
        Err(Error::wrong_length(actual, expected, argument))
    }
}

/// The first `len` entries of an output buffer.
#[inline(always)]
pub(crate) fn output<T>(out: &mut [T], len: usize) -> Result<&mut [T], Error> {
    let actual = out.len();
    out.get_mut(..len)
        .ok_or(Error::wrong_length(actual, len, "output"))
}
