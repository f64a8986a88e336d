//! Boundary conditions.

use crate::traits::Coefficient;
use std::sync::Arc;

/// A part of the boundary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// All of it.
    All,
    /// The facets in any of these groups.
    Groups(Vec<u32>),
}

impl Boundary {
    pub(crate) fn covers(&self, facet_groups: &[u32]) -> bool {
        match self {
            Self::All => true,
            Self::Groups(groups) => facet_groups.iter().any(|group| groups.contains(group)),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Kind {
    Dirichlet,
    Neumann,
    Robin { alpha: Arc<dyn Coefficient> },
}

/// Any of [`DirichletBC`], [`NeumannBC`] and [`RobinBC`].
#[derive(Clone)]
pub struct BoundaryCondition {
    pub(crate) kind: Kind,
    pub(crate) g: Arc<dyn Coefficient>,
    pub(crate) on: Boundary,
}

/// u = g, with g interpolated at the nodes. Under G2 and G3 it is a penalty on outflow facets.
#[derive(Clone)]
pub struct DirichletBC(BoundaryCondition);

impl DirichletBC {
    /// The condition on a part of the boundary.
    pub fn new(g: impl Coefficient + 'static, on: Boundary) -> Self {
        Self(BoundaryCondition {
            kind: Kind::Dirichlet,
            g: Arc::new(g),
            on,
        })
    }
}

/// ε ∂u/∂n = g, imposed on the flux.
#[derive(Clone)]
pub struct NeumannBC(BoundaryCondition);

impl NeumannBC {
    /// The condition on a part of the boundary.
    pub fn new(g: impl Coefficient + 'static, on: Boundary) -> Self {
        Self(BoundaryCondition {
            kind: Kind::Neumann,
            g: Arc::new(g),
            on,
        })
    }
}

/// ε ∂u/∂n + α u = g, as a term of the functional.
#[derive(Clone)]
pub struct RobinBC(BoundaryCondition);

impl RobinBC {
    /// The condition on a part of the boundary.
    pub fn new(
        alpha: impl Coefficient + 'static,
        g: impl Coefficient + 'static,
        on: Boundary,
    ) -> Self {
        Self(BoundaryCondition {
            kind: Kind::Robin {
                alpha: Arc::new(alpha),
            },
            g: Arc::new(g),
            on,
        })
    }
}

macro_rules! is_condition {
    ($($name:ident),*) => {$(
        impl From<$name> for BoundaryCondition {
            fn from(condition: $name) -> Self {
                condition.0
            }
        }
    )*};
}
is_condition!(DirichletBC, NeumannBC, RobinBC);
