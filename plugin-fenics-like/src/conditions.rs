//! Boundary conditions.

use crate::coefficient::Coefficient;
use crate::debug::debug_as;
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
    /// Whether a facet with these groups belongs to it.
    pub fn covers(&self, facet_groups: &[u32]) -> bool {
        match self {
            Self::All => true,
            Self::Groups(groups) => facet_groups.iter().any(|group| groups.contains(group)),
        }
    }
}

/// What a [`BoundaryCondition`] prescribes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConditionKind {
    /// u = g
    Dirichlet,
    /// ε n·K∇u = g
    Neumann,
    /// ε n·K∇u + α u = g
    Robin,
}

/// Any of [`DirichletBC`], [`NeumannBC`] and [`RobinBC`].
#[derive(Clone)]
pub struct BoundaryCondition {
    kind: ConditionKind,
    alpha: Arc<dyn Coefficient>,
    pub(crate) g: Arc<dyn Coefficient>,
    on: Boundary,
}

debug_as!(BoundaryCondition, "BoundaryCondition", |condition| { kind: condition.kind, on: condition.on });

impl BoundaryCondition {
    fn new(kind: ConditionKind, g: impl Coefficient + 'static, on: Boundary) -> Self {
        Self {
            kind,
            alpha: Arc::new(0.0),
            g: Arc::new(g),
            on,
        }
    }

    /// Which of the three it is.
    pub fn kind(&self) -> ConditionKind {
        self.kind
    }

    /// The data.
    pub fn g(&self) -> &dyn Coefficient {
        &*self.g
    }

    /// α of a Robin condition, and zero for the others.
    pub fn alpha(&self) -> &dyn Coefficient {
        &*self.alpha
    }

    /// Where it holds.
    pub fn on(&self) -> &Boundary {
        &self.on
    }
}

/// u = g, with g interpolated at the nodes. Under G2 and G3 it is a penalty on outflow facets.
#[derive(Clone, Debug)]
pub struct DirichletBC(BoundaryCondition);

impl DirichletBC {
    /// The condition on a part of the boundary.
    pub fn new(g: impl Coefficient + 'static, on: Boundary) -> Self {
        Self(BoundaryCondition::new(ConditionKind::Dirichlet, g, on))
    }
}

/// ε n·K∇u = g, imposed on the flux.
#[derive(Clone, Debug)]
pub struct NeumannBC(BoundaryCondition);

impl NeumannBC {
    /// The condition on a part of the boundary.
    pub fn new(g: impl Coefficient + 'static, on: Boundary) -> Self {
        Self(BoundaryCondition::new(ConditionKind::Neumann, g, on))
    }
}

/// ε n·K∇u + α u = g, as a term of the functional.
#[derive(Clone, Debug)]
pub struct RobinBC(BoundaryCondition);

impl RobinBC {
    /// The condition on a part of the boundary.
    pub fn new(
        alpha: impl Coefficient + 'static,
        g: impl Coefficient + 'static,
        on: Boundary,
    ) -> Self {
        Self(BoundaryCondition {
            alpha: Arc::new(alpha),
            ..BoundaryCondition::new(ConditionKind::Robin, g, on)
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
