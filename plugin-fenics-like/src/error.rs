use crate::mesh::MeshError;
use crate::traits::Point;
use std::fmt;

/// One of the functions that define a [`Problem`](crate::Problem).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    /// The velocity.
    Beta,
    /// The reaction.
    C,
    /// The source.
    F,
    /// The exact solution or its gradient.
    Exact,
    /// The data of the boundary condition with this index.
    Boundary(usize),
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Beta => f.write_str("beta"),
            Self::C => f.write_str("c"),
            Self::F => f.write_str("f"),
            Self::Exact => f.write_str("the exact solution"),
            Self::Boundary(index) => write!(f, "boundary condition {index}"),
        }
    }
}

/// Why a problem could not be set up or solved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A datum evaluates to NaN or an infinity.
    #[error("{datum} is not finite at {at:?}")]
    NotFinite {
        /// Which.
        datum: Datum,
        /// Where.
        at: Point,
    },
    /// A datum has the wrong number of components.
    #[error("{datum} has {found} components instead of {expected}")]
    Components {
        /// Which.
        datum: Datum,
        /// How many it has.
        found: usize,
        /// How many it needs.
        expected: usize,
    },
    /// No condition covers a boundary facet.
    #[error("no boundary condition covers the facet at {at:?}, of the groups {groups:?}")]
    UncoveredFacet {
        /// The groups that hold the facet.
        groups: Vec<u32>,
        /// Its centroid.
        at: Point,
    },
    /// A connected part of the domain has c = 0 and only Neumann conditions.
    #[error("the solution is not unique: around {at:?}, c = 0 and only the flux is prescribed")]
    NotUnique {
        /// A point of that part.
        at: Point,
    },
    /// The first mesh already exceeds the limit.
    #[error("the first mesh has {dofs} unknowns, more than the limit of {limit}")]
    TooManyDofs {
        /// Its unknowns.
        dofs: usize,
        /// The limit.
        limit: usize,
    },
    /// An argument or a trait implementation breaks its contract.
    #[error("{0}")]
    Invalid(&'static str),
    /// The Cholesky factorisation broke down.
    #[error("round-off has made the matrix indefinite")]
    Factorization,
    /// A layer is so thin that its cells would be lost in round-off, or be too many if made short enough.
    #[error("a boundary layer is too thin for double precision")]
    LayerTooThin,
    /// The factor does not fit into memory.
    #[error("out of memory for the Cholesky factor")]
    OutOfMemory,
    /// A kernel refused its input.
    #[error(transparent)]
    Kernel(#[from] fosls_core::Error),
    /// A mesh could not be built or refined.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// A toolkit's own failure.
    #[error(transparent)]
    External(Box<dyn std::error::Error + Send + Sync>),
}

pub(crate) fn require(holds: bool, contract: &'static str) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Invalid(contract))
    }
}
