//! Exact differentiation in one sweep. Each node adds a bounded number of new ones.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E};

use super::graph::{Graph, Id, Node};
use super::operation::Binary::{self, Add, Chain, Div, Mul, Sub};
use super::operation::Unary;

/// ∂`root`/∂x_`axis`.
pub(super) fn differentiate(graph: &mut Graph, root: Id, axis: usize) -> Id {
    let mut slopes: Vec<Id> = Vec::with_capacity(root + 1);
    for id in 0..=root {
        let slope = match graph.node(id) {
            Node::Coordinate(own) if own == axis => graph.number(1.0),
            Node::Number(_) | Node::Coordinate(_) | Node::Normal(_) => graph.number(0.0),
            Node::Unary(operation, a) => {
                let outer = unary_slope(graph, operation, a, id);
                graph.binary(Chain, outer, slopes[a])
            }
            Node::Binary(operation, operands) => {
                binary_slope(graph, operation, operands, operands.map(|a| slopes[a]), id)
            }
            Node::Select([condition, a, b]) => graph.select(condition, slopes[a], slopes[b]),
        };
        slopes.push(slope);
    }
    slopes[root]
}

/// The derivative of `value = operation(a)` with respect to `a`.
fn unary_slope(graph: &mut Graph, operation: Unary, a: Id, value: Id) -> Id {
    use Unary::*;
    // sign · (constant + factor · t²)^exponent
    let mut quadratic = |sign: f64, constant: f64, factor: f64, t: Id, exponent: f64| {
        let square = graph.power(t, 2.0);
        let (constant, term) = (graph.number(constant), graph.scale(factor, square));
        let sum = graph.binary(Add, constant, term);
        let power = graph.power(sum, exponent);
        graph.scale(sign, power)
    };
    let (factor, term) = match operation {
        Tan => return quadratic(1.0, 1.0, 1.0, value, 1.0),
        Tanh => return quadratic(1.0, 1.0, -1.0, value, 1.0),
        Asin => return quadratic(1.0, 1.0, -1.0, a, -0.5),
        Acos => return quadratic(-1.0, 1.0, -1.0, a, -0.5),
        Atan => return quadratic(1.0, 1.0, 1.0, a, -1.0),
        Asinh => return quadratic(1.0, 1.0, 1.0, a, -0.5),
        Acosh => return quadratic(1.0, -1.0, 1.0, a, -0.5),
        Atanh => return quadratic(1.0, 1.0, -1.0, a, -1.0),
        Sign | Floor | Ceil => return graph.number(0.0),
        Sin => (1.0, graph.unary(Cos, a)),
        Cos => (-1.0, graph.unary(Sin, a)),
        Sinh => (1.0, graph.unary(Cosh, a)),
        Cosh => (1.0, graph.unary(Sinh, a)),
        Exp | Expm1 => (1.0, graph.unary(Exp, a)),
        Abs => (1.0, graph.unary(Sign, a)),
        Log => (1.0, graph.power(a, -1.0)),
        Log2 => (LOG2_E, graph.power(a, -1.0)),
        Log10 => (LOG10_E, graph.power(a, -1.0)),
        Sqrt => (0.5, graph.power(value, -1.0)),
        Cbrt => (1.0 / 3.0, graph.power(value, -2.0)),
        Log1p => {
            let one = graph.number(1.0);
            let sum = graph.binary(Add, one, a);
            (1.0, graph.power(sum, -1.0))
        }
        Erf | Erfc => {
            let square = graph.power(a, 2.0);
            let exponent = graph.scale(-1.0, square);
            let sign = if operation == Erf { 1.0 } else { -1.0 };
            (sign * FRAC_2_SQRT_PI, graph.unary(Exp, exponent))
        }
    };
    graph.scale(factor, term)
}

/// The derivative of `value = operation(a, b)`, given those of `a` and `b`.
fn binary_slope(
    graph: &mut Graph,
    operation: Binary,
    [a, b]: [Id; 2],
    [da, db]: [Id; 2],
    value: Id,
) -> Id {
    match operation {
        Add | Sub => graph.binary(operation, da, db),
        Mul | Chain => products(graph, [da, b], Add, [a, db]),
        Div => {
            let one = graph.number(1.0);
            let numerator = products(graph, [da, one], Sub, [value, db]);
            let reciprocal = graph.binary(Div, one, b);
            graph.binary(Chain, numerator, reciprocal)
        }
        Binary::Pow => {
            // b a^(b − 1) da + a^b log(a) db; the second term drops out for a constant exponent.
            let one = graph.number(1.0);
            let lowered = graph.binary(Sub, b, one);
            let power = graph.binary(Binary::Pow, a, lowered);
            let by_base = graph.binary(Chain, b, power);
            let log = graph.unary(Unary::Log, a);
            let by_exponent = graph.binary(Chain, value, log);
            products(graph, [by_base, da], Add, [by_exponent, db])
        }
        Binary::Atan2 => {
            let numerator = products(graph, [b, da], Sub, [a, db]);
            let radius_squared = products(graph, [a, a], Add, [b, b]);
            let reciprocal = graph.power(radius_squared, -1.0);
            graph.binary(Chain, numerator, reciprocal)
        }
        Binary::Min | Binary::Max => {
            let first_taken = graph.binary(Binary::Equal, value, a);
            graph.select(first_taken, da, db)
        }
        Binary::Less | Binary::LessOrEqual | Binary::Equal => graph.number(0.0),
    }
}

/// The sum or difference of two chain-rule products.
fn products(graph: &mut Graph, [a, b]: [Id; 2], join: Binary, [c, d]: [Id; 2]) -> Id {
    let (left, right) = (graph.binary(Chain, a, b), graph.binary(Chain, c, d));
    graph.binary(join, left, right)
}
