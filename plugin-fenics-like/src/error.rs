use crate::mesh::MeshError;
use crate::simplex_mesh::Point;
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
    /// The diffusivity K.
    Diffusivity,
    /// A function that is [interpolated](crate::Function::interpolate).
    Interpolated,
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Beta => f.write_str("beta"),
            Self::C => f.write_str("c"),
            Self::Diffusivity => f.write_str("the diffusivity"),
            Self::F => f.write_str("f"),
            Self::Exact => f.write_str("the exact solution"),
            Self::Interpolated => f.write_str("the interpolated function"),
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
    /// K is not symmetric and positive definite.
    #[error("the diffusivity is not symmetric and positive definite at {at:?}")]
    NotPositiveDefinite {
        /// Where.
        at: Point,
    },
    /// The mesh of an axisymmetric problem is not in the half-plane y ≥ 0.
    #[error("an axisymmetric mesh must be 2D with y ≥ 0, but it has a vertex at {at:?}")]
    NotAxisymmetric {
        /// A vertex.
        at: Point,
    },
    /// A probe, or a point at which a function is needed, is well outside its mesh.
    #[error("the point {at:?} is outside the mesh")]
    Outside {
        /// The point.
        at: Point,
    },
    /// A flux was asked for whose part of the boundary ends at a jump in Dirichlet data.
    #[error("flux {index} does not exist: the Dirichlet data jump at {at:?}, so it is infinite")]
    UnboundedFlux {
        /// Its place among the fluxes.
        index: usize,
        /// The jump.
        at: Point,
    },
    /// Conjugate gradients ran out of iterations: the preconditioner is too weak for the limit.
    #[error(
        "the linear solver has not converged in {iterations} iterations, which cut the residual to {reduction:.1e} of its size"
    )]
    NotConverged {
        /// The iterations done.
        iterations: usize,
        /// The preconditioned norm of the last residual, over that of the first.
        reduction: f64,
    },
    /// A mesh exceeds the limit.
    #[error("the mesh has {dofs} unknowns, more than the limit of {limit}")]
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
