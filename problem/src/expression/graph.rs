//! A graph of operations in which equal subterms are one node and constants are folded.
//!
//! Operands always precede their users, so every pass is a loop and none recurses.

use std::collections::HashMap;

use super::operation::{Binary, Unary};

/// The index of a node.
pub(super) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`.
    Number(u64),
    Coordinate(usize),
    Normal(usize),
    Unary(Unary, Id),
    Binary(Binary, [Id; 2]),
    /// Condition, value if it holds, value if not.
    Select([Id; 3]),
}

impl Node {
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn operands(&self) -> &[Id] {
        match self {
            Self::Number(_) | Self::Coordinate(_) | Self::Normal(_) => &[],
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => operands,
            Self::Select(operands) => operands,
        }
    }

    /// The same operation on the operands `new[old]`.
    pub fn renumbered(self, new: &[Id]) -> Self {
        match self {
            Self::Number(_) | Self::Coordinate(_) | Self::Normal(_) => self,
            Self::Unary(operation, a) => Self::Unary(operation, new[a]),
            Self::Binary(operation, operands) => Self::Binary(operation, operands.map(|a| new[a])),
            Self::Select(operands) => Self::Select(operands.map(|a| new[a])),
        }
    }
}

/// Whole powers up to this one become products.
const LARGEST_EXPANDED_POWER: f64 = 16.0;

#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id]
    }

    pub fn value(&self, id: Id) -> Option<f64> {
        self.nodes[id].as_number()
    }

    /// Adds a node without simplifying it, unless it is there already.
    pub fn insert(&mut self, mut node: Node) -> Id {
        if let Node::Binary(operation, operands) = &mut node
            && operation.commutes()
        {
            // A constant comes first.
            operands.sort_by_key(|&id| (self.value(id).is_none(), id));
        }
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// Adds the nodes of an expression and returns its result.
    pub fn import(&mut self, nodes: &[Node]) -> Id {
        let mut ids = Vec::with_capacity(nodes.len());
        for node in nodes {
            ids.push(self.insert(node.renumbered(&ids)));
        }
        ids[nodes.len() - 1]
    }

    /// The nodes that `roots` depend on, and the places of the roots among them.
    pub fn extract(&self, roots: &[Id]) -> (Vec<Node>, Vec<Id>) {
        let mut needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|&root| needed[root] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if needed[id] {
                node.operands().iter().for_each(|&a| needed[a] = true);
            }
        }
        let (mut nodes, mut new) = (Vec::new(), vec![0; self.nodes.len()]);
        for id in (0..self.nodes.len()).filter(|&id| needed[id]) {
            new[id] = nodes.len();
            nodes.push(self.nodes[id].renumbered(&new));
        }
        (nodes, roots.iter().map(|&root| new[root]).collect())
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.insert(Node::Number(value.to_bits()))
    }

    pub fn unary(&mut self, operation: Unary, a: Id) -> Id {
        match self.value(a) {
            Some(a) => self.number(operation.apply(a)),
            None => self.insert(Node::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Chain, Div, Mul, Pow, Sub};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.number(operation.apply(a, b)),
            (Add | Mul | Chain, None, Some(_)) => self.binary(operation, b, a),
            (Add, Some(0.0), _) | (Mul | Chain, Some(1.0), _) => b,
            (Sub, _, Some(0.0)) | (Div, _, Some(1.0)) => a,
            (Mul | Chain, Some(0.0), _) => self.number(0.0),
            (Sub, Some(0.0), _) => self.scale(-1.0, b),
            (Chain, Some(factor), _) if factor.is_finite() => self.scale(factor, b),
            // The reciprocal of a power of two is exact.
            (Div, _, Some(d)) if d.recip().is_normal() && d.to_bits() << 12 == 0 => {
                self.scale(d.recip(), a)
            }
            (Pow, _, Some(exponent)) => self.power(a, exponent),
            (Pow, Some(std::f64::consts::E), _) => self.unary(Unary::Exp, b),
            _ => self.insert(Node::Binary(operation, [a, b])),
        }
    }

    pub fn select(&mut self, condition: Id, a: Id, b: Id) -> Id {
        match self.value(condition) {
            Some(value) if value.is_nan() => condition,
            Some(0.0) => b,
            Some(_) => a,
            None if a == b => a,
            None => self.insert(Node::Select([condition, a, b])),
        }
    }

    /// 1 where `a` is 0, and 0 elsewhere.
    pub fn not(&mut self, a: Id) -> Id {
        let zero = self.number(0.0);
        self.binary(Binary::Equal, a, zero)
    }

    /// `factor · a`, merged with a constant factor in `a`.
    pub fn scale(&mut self, mut factor: f64, mut a: Id) -> Id {
        if let Node::Binary(Binary::Mul, [inner, rest]) = self.nodes[a]
            && let Some(inner) = self.value(inner)
            && (factor * inner).is_normal()
        {
            (factor, a) = (factor * inner, rest);
        }
        let factor = self.number(factor);
        self.binary(Binary::Mul, factor, a)
    }

    /// `a` to a constant power, by products and a square root where those do.
    pub fn power(&mut self, a: Id, exponent: f64) -> Id {
        if exponent.abs() > LARGEST_EXPANDED_POWER || (2.0 * exponent).fract() != 0.0 {
            let exponent = self.number(exponent);
            return self.insert(Node::Binary(Binary::Pow, [a, exponent]));
        }
        let one = self.number(1.0);
        let mut product = match exponent.fract() {
            0.0 => one,
            _ => self.unary(Unary::Sqrt, a),
        };
        let (mut square, mut bits) = (a, exponent.abs() as u32);
        while bits != 0 {
            if bits & 1 == 1 {
                product = self.binary(Binary::Mul, product, square);
            }
            (square, bits) = (self.binary(Binary::Mul, square, square), bits >> 1);
        }
        if exponent < 0.0 {
            self.binary(Binary::Div, one, product)
        } else {
            product
        }
    }
}
