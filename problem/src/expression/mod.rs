//! Expressions in x, y, z and the normal: parsed, differentiated exactly, and compiled for batches.
//!
//! text → [`Expression`] → derivatives and arithmetic → [`Program`] → values or [`Bounds`].
//!
//! exmex 0.21 was tried first. It reads `-x^2` as (−x)², refuses `1e-3*x` and `if(…)`, cannot
//! differentiate abs, min or atan2, and shares no subterms, which makes a derived f far slower.

mod bounds;
mod derivative;
mod elementary;
mod functions;
mod graph;
mod lexer;
mod machine;
mod operation;
mod parameters;
mod parser;
mod program;

use std::ops::{Add, Div, Mul, Range, Sub};
use std::sync::Arc;

pub use bounds::Bounds;
use graph::{Graph, Id, Node};
use operation::{Binary, Unary};
pub use parameters::{Parameters, names_in};
pub use program::Program;

/// What the names in an expression may refer to, besides `x`, `y`, `z` and `pi`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope {
    /// The value of `eps`, where it is known.
    pub epsilon: Option<f64>,
    /// Whether `nx`, `ny` and `nz` exist.
    pub on_boundary: bool,
}

/// Why a text is not an expression.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ExpressionError {
    /// The cause.
    pub message: String,
    /// The bytes of the text that are at fault.
    pub range: Range<usize>,
}

impl ExpressionError {
    fn new(range: Range<usize>, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { message, range }
    }
}

/// A scalar function of position and, on the boundary, of the normal. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Expression {
    /// Operands come before their users, and the result is last.
    nodes: Arc<[Node]>,
}

impl Expression {
    /// Parses `text`.
    pub fn parse(text: &str, scope: Scope) -> Result<Self, ExpressionError> {
        Self::parse_with(text, scope, &Parameters::default())
    }

    /// Parses a `text` that may use `parameters`.
    pub fn parse_with(
        text: &str,
        scope: Scope,
        parameters: &Parameters,
    ) -> Result<Self, ExpressionError> {
        let mut graph = Graph::default();
        let root = parser::parse(text, scope, parameters, &mut graph)?;
        Ok(Self::extract(&graph, root))
    }

    /// The same value everywhere.
    pub fn number(value: f64) -> Self {
        Self::build(|graph| graph.number(value))
    }

    /// x, y or z (0, 1 or 2).
    pub fn coordinate(axis: usize) -> Self {
        assert!(axis < 3);
        Self::build(|graph| graph.insert(Node::Coordinate(axis)))
    }

    /// A component (0, 1 or 2) of the outward unit normal.
    pub fn normal(axis: usize) -> Self {
        assert!(axis < 3);
        Self::build(|graph| graph.insert(Node::Normal(axis)))
    }

    /// The value, if it depends on neither position nor normal.
    pub fn constant(&self) -> Option<f64> {
        self.nodes.last().and_then(Node::as_number)
    }

    /// Whether the value depends on the normal.
    pub fn uses_normal(&self) -> bool {
        self.nodes
            .iter()
            .any(|node| matches!(node, Node::Normal(_)))
    }

    /// The partial derivative along x, y or z (0, 1 or 2). At a kink or a jump it is that of the
    /// branch taken.
    pub fn derivative(&self, axis: usize) -> Self {
        Self::build(|graph| {
            let root = graph.import(&self.nodes);
            derivative::differentiate(graph, root, axis)
        })
    }

    /// The first `dim` partial derivatives.
    pub fn gradient(&self, dim: usize) -> Vec<Self> {
        (0..dim).map(|axis| self.derivative(axis)).collect()
    }

    /// `if(self, a, b)`.
    pub fn select(&self, a: &Self, b: &Self) -> Self {
        Self::build(|graph| {
            let [condition, a, b] = [self, a, b].map(|part| graph.import(&part.nodes));
            graph.select(condition, a, b)
        })
    }

    /// Functions whose changes of sign hold all jumps and kinks, those of inner terms first.
    pub fn switches(&self) -> impl Iterator<Item = Self> {
        use Binary::{Less, LessOrEqual, Max, Min, Sub};
        let mut graph = Graph::default();
        let root = graph.import(&self.nodes);
        let mut found = Vec::new();
        (0..=root).filter_map(move |id| {
            let switch = match graph.node(id) {
                Node::Binary(Less | LessOrEqual | Min | Max, [a, b]) => graph.binary(Sub, a, b),
                Node::Unary(Unary::Abs | Unary::Sign, a) => a,
                Node::Unary(Unary::Floor | Unary::Ceil, a) => {
                    let angle = graph.scale(std::f64::consts::PI, a);
                    graph.unary(Unary::Sin, angle)
                }
                _ => return None,
            };
            let is_new = !found.contains(&switch);
            found.push(switch);
            is_new.then(|| Self::extract(&graph, switch))
        })
    }

    fn build(root: impl FnOnce(&mut Graph) -> Id) -> Self {
        let mut graph = Graph::default();
        let root = root(&mut graph);
        Self::extract(&graph, root)
    }

    fn extract(graph: &Graph, root: Id) -> Self {
        let nodes = graph.extract(&[root]).0.into();
        Self { nodes }
    }

    fn combine(&self, operation: Binary, other: &Self) -> Self {
        Self::build(|graph| {
            let (a, b) = (graph.import(&self.nodes), graph.import(&other.nodes));
            graph.binary(operation, a, b)
        })
    }
}

macro_rules! arithmetic {
    ($($operation:ident $method:ident),*) => {$(
        impl $operation for &Expression {
            type Output = Expression;

            fn $method(self, other: Self) -> Expression {
                self.combine(Binary::$operation, other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);
