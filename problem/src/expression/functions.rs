//! The functions that an expression can call, by name.

use super::graph::{Graph, Id};
use super::operation::{Binary, Unary};

#[derive(Clone, Copy)]
pub(super) enum Function {
    Unary(Unary),
    Binary(Binary),
    /// A binary operation folded over two or more arguments.
    Fold(Binary),
    Hypot,
    If,
}

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("atan2", Function::Binary(Binary::Atan2)),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("asinh", Function::Unary(Unary::Asinh)),
    ("acosh", Function::Unary(Unary::Acosh)),
    ("atanh", Function::Unary(Unary::Atanh)),
    ("exp", Function::Unary(Unary::Exp)),
    ("expm1", Function::Unary(Unary::Expm1)),
    ("log", Function::Unary(Unary::Log)),
    ("ln", Function::Unary(Unary::Log)),
    ("log1p", Function::Unary(Unary::Log1p)),
    ("log2", Function::Unary(Unary::Log2)),
    ("log10", Function::Unary(Unary::Log10)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("cbrt", Function::Unary(Unary::Cbrt)),
    ("pow", Function::Binary(Binary::Pow)),
    ("hypot", Function::Hypot),
    ("erf", Function::Unary(Unary::Erf)),
    ("erfc", Function::Unary(Unary::Erfc)),
    ("abs", Function::Unary(Unary::Abs)),
    ("sign", Function::Unary(Unary::Sign)),
    ("floor", Function::Unary(Unary::Floor)),
    ("ceil", Function::Unary(Unary::Ceil)),
    ("min", Function::Fold(Binary::Min)),
    ("max", Function::Fold(Binary::Max)),
    ("if", Function::If),
];

impl Function {
    /// Looks up a name in lower case. `arcsin` and the like stand for `asin`.
    pub fn named(name: &str) -> Option<Self> {
        let short = name.strip_prefix("arc").map(|rest| format!("a{rest}"));
        let name = short.as_deref().unwrap_or(name);
        FUNCTIONS
            .iter()
            .find(|entry| entry.0 == name)
            .map(|entry| entry.1)
    }

    /// The fewest arguments it takes.
    pub fn arity(self) -> usize {
        match self {
            Self::Unary(_) => 1,
            Self::Binary(_) | Self::Fold(_) | Self::Hypot => 2,
            Self::If => 3,
        }
    }

    /// The call, or `None` for the wrong number of arguments.
    pub fn call(self, graph: &mut Graph, arguments: &[Id]) -> Option<Id> {
        Some(match (self, arguments) {
            (Self::Unary(operation), &[a]) => graph.unary(operation, a),
            (Self::Binary(operation), &[a, b]) => graph.binary(operation, a, b),
            (Self::Fold(operation), [first, rest @ ..]) if !rest.is_empty() => rest
                .iter()
                .fold(*first, |a, &b| graph.binary(operation, a, b)),
            (Self::Hypot, &[a, b]) => {
                let [a, b] = [a, b].map(|side| graph.power(side, 2.0));
                let sum = graph.binary(Binary::Add, a, b);
                graph.unary(Unary::Sqrt, sum)
            }
            (Self::If, &[condition, a, b]) => graph.select(condition, a, b),
            _ => return None,
        })
    }
}
