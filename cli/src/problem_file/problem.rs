//! A problem file's content, validated as far as that needs no mesh.

use std::fmt;
use std::path::PathBuf;

use super::source::{Span, Spanned};
use crate::expression::Expression;

/// −ε Δu + β·∇u + c u = f, and how to solve it.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The first mesh.
    pub mesh: Spanned<MeshSource>,
    /// Whether x is an axis of revolution and y the radius.
    pub axisymmetric: Spanned<bool>,
    /// ε, positive and finite.
    pub epsilon: Spanned<f64>,
    /// β, with 2 or 3 components.
    pub beta: Spanned<Vec<Spanned<Expression>>>,
    /// c.
    pub c: Spanned<Expression>,
    /// f. If it was derived from `exact`, it has that one's place.
    pub f: Spanned<Expression>,
    /// The exact solution.
    pub exact: Option<Spanned<Expression>>,
    /// The conditions in the file's order; the later wins.
    pub boundaries: Vec<Boundary>,
    /// `[method]`.
    pub method: Method,
    /// `[adapt]`; without it, there is one solve.
    pub adapt: Option<Adapt>,
    /// Points of 2 or 3 coordinates.
    pub probes: Vec<Spanned<Vec<f64>>>,
    /// The parts of the boundary whose fluxes are reported.
    pub fluxes: Vec<Spanned<Selector>>,
    /// What the user should know about how the file was read.
    pub notes: Vec<String>,
    /// The start of the file.
    pub span: Span,
}

/// Where the first mesh comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum MeshSource {
    /// A Gmsh file, by a path that is ready to open.
    File(PathBuf),
    /// The paper's 16 triangles.
    UnitSquare,
    /// Tetrahedra that fill the unit cube.
    UnitCube,
}

/// One `[[boundary]]` entry.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// Where it applies; never empty.
    pub on: Vec<Spanned<Selector>>,
    /// What holds there.
    pub condition: Condition,
}

/// A part of the boundary.
#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    /// The whole boundary.
    All,
    /// A group by name.
    Name(String),
    /// A group by number.
    Number(u32),
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::Name(name) => f.write_str(name),
            Self::Number(number) => write!(f, "{number}"),
        }
    }
}

/// A boundary condition. Its data may use the normal, and `"exact"` is already resolved.
#[derive(Clone, Debug)]
pub enum Condition {
    /// u = g.
    Dirichlet(Spanned<Expression>),
    /// ε ∂u/∂n = g.
    Neumann(Spanned<Expression>),
    /// ε ∂u/∂n + α u = g.
    Robin {
        /// α.
        alpha: Spanned<Expression>,
        /// g.
        g: Spanned<Expression>,
    },
}

/// The discretisation.
#[derive(Clone, Debug)]
pub struct Method {
    /// The functional to minimise.
    pub functional: Spanned<Functional>,
    /// k in RT_k × P_(k+1), from 0 to 3.
    pub degree: Spanned<usize>,
    /// Whether to make the problem dimensionless.
    pub scaling: Spanned<Scaling>,
    /// The degree of the quadrature rule for f, from 1 to 30.
    pub source_degree: Option<Spanned<usize>>,
    /// Whether outflow layers are meshed. The default is `Auto` under an accuracy, else `Resolved`.
    pub outflow: Spanned<Outflow>,
}

/// How layers at Dirichlet outflow boundaries are represented.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outflow {
    /// By the mesh.
    Resolved,
    /// By their asymptotic form.
    Analytic,
    /// By that form where it is accurate enough, and by the mesh elsewhere.
    Auto,
}

/// How Dirichlet data are imposed on the outflow boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Functional {
    /// Strongly.
    G1,
    /// By a penalty of weight 1/(ε h).
    G2,
    /// By a penalty of weight 1/h.
    G3,
}

/// Which units the functional is formed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scaling {
    /// Those of the mesh's size and the flow's speed.
    Auto,
    /// The user's.
    None,
}

/// The adaptive loop.
#[derive(Clone, Debug)]
pub struct Adapt {
    /// Which cells are refined.
    pub marking: Spanned<Marking>,
    /// The marking's parameter, in (0, 1].
    pub theta: Spanned<f64>,
    /// How they are refined.
    pub refinement: Spanned<Refinement>,
    /// The estimated error to reach, relative to the range of u, in (0, 1).
    pub accuracy: Option<Spanned<f64>>,
    /// The estimator to reach, from 0. With neither goal, the run goes on to a limit.
    pub tolerance: Option<Spanned<f64>>,
    /// No larger system is solved.
    pub max_dofs: Spanned<usize>,
    /// No more levels are solved.
    pub max_levels: Spanned<usize>,
}

/// A marking strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marking {
    /// Cells whose indicator is near the largest.
    Maximum,
    /// The fewest cells that hold a share of the estimator.
    Doerfler,
    /// Every cell.
    Uniform,
}

/// A refinement strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// The command's choice.
    Auto,
    /// Bisection and nothing else.
    Bisection,
}
