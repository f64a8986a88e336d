//! A problem file's content, validated as far as that needs no mesh.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::datum::Datum;
use super::source::{Span, Spanned};
use crate::expression::Expression;
use crate::mesh_file::Simplices;

/// −div(ε K ∇u) + β·∇u + c u = f, and how to solve it.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The first mesh.
    pub mesh: Spanned<MeshSource>,
    /// Whether x is an axis of revolution and y the radius.
    pub axisymmetric: Spanned<bool>,
    /// ε, positive and finite.
    pub epsilon: Spanned<f64>,
    /// K, unless it is 1.
    pub diffusivity: Option<Spanned<Datum>>,
    /// β.
    pub beta: Spanned<Datum>,
    /// c.
    pub c: Spanned<Datum>,
    /// f. If it is derived from `exact`, it has that one's place.
    pub f: Spanned<Datum>,
    /// The exact solution.
    pub exact: Option<Spanned<Datum>>,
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
    /// The lines along which u is written.
    pub lines: Vec<Line>,
    /// The place that gets pictures of its own.
    pub zoom: Option<Zoom>,
    /// What the user should know about how the file was read.
    pub notes: Vec<String>,
    /// The start of the file.
    pub span: Span,
}

/// Evenly spaced points on a straight line.
#[derive(Clone, Debug)]
pub struct Line {
    /// The first.
    pub from: Spanned<Vec<f64>>,
    /// The last.
    pub to: Spanned<Vec<f64>>,
    /// How many there are, from 2.
    pub points: usize,
}

impl Line {
    /// The points, from the first to the last.
    pub fn positions(&self) -> impl Iterator<Item = [f64; 3]> {
        (0..self.points).map(|index| {
            let share = index as f64 / (self.points - 1) as f64;
            let mut point = [0.0; 3];
            for (x, (&from, &to)) in point.iter_mut().zip(self.from.iter().zip(&*self.to)) {
                *x = if share == 1.0 {
                    to
                } else {
                    from + share * (to - from)
                };
            }
            point
        })
    }
}

/// A window of the domain.
#[derive(Clone, Debug)]
pub struct Zoom {
    /// Its centre.
    pub at: Spanned<Vec<f64>>,
    /// Its width and height, unless they are left to the program.
    pub size: Option<[f64; 2]>,
}

/// Where the first mesh comes from.
#[derive(Clone, Debug)]
pub enum MeshSource {
    /// A mesh file, by a path that is ready to open.
    File(PathBuf),
    /// The paper's 16 triangles.
    UnitSquare,
    /// Tetrahedra that fill the unit cube.
    UnitCube,
    /// A rectangle or a brick.
    Box {
        /// The least coordinates, 2 or 3.
        low: Vec<f64>,
        /// The greatest.
        high: Vec<f64>,
        /// The number of intervals in each direction.
        divisions: Vec<usize>,
    },
    /// A mesh that a program has given.
    Arrays(Arc<Simplices>),
}

/// One `[[boundary]]` entry.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// Where it applies; never empty.
    pub on: Vec<Spanned<Selector>>,
    /// `where`: it applies only where this is not 0.
    pub part: Option<Spanned<Expression>>,
    /// The name by which `fluxes` may list what it covers.
    pub name: Option<Spanned<String>>,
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

/// A boundary condition. Its data may use the normal.
#[derive(Clone, Debug)]
pub enum Condition {
    /// u = g.
    Dirichlet(Spanned<Datum>),
    /// ε n·K∇u = g.
    Neumann(Spanned<Datum>),
    /// ε n·K∇u + α u = g.
    Robin {
        /// α.
        alpha: Spanned<Datum>,
        /// g.
        g: Spanned<Datum>,
    },
}

impl Condition {
    /// g.
    pub fn g(&self) -> &Spanned<Datum> {
        let (Self::Dirichlet(g) | Self::Neumann(g) | Self::Robin { g, .. }) = self;
        g
    }

    /// α, if it has one.
    pub fn alpha(&self) -> Option<&Spanned<Datum>> {
        match self {
            Self::Robin { alpha, .. } => Some(alpha),
            _ => None,
        }
    }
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
