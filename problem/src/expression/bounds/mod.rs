//! Bounds on expressions over the convex hull of a few points, up to round-off.
//!
//! Each node gets a first-order model, which stays tight on a thin cell of any direction, and a
//! plain interval. Roughness is judged at each nonlinear node from its argument: the terms of a
//! derived source are huge and cancel, so the result's range says little.

mod curves;
mod interval;
mod model;

use std::array::from_fn;
use std::cell::RefCell;
use std::cmp::Ordering;

use super::graph::{Id, Node};
use super::operation::{Binary, Unary};
use interval::Interval;
use model::{Model, ROUND_OFF};

/// A switch that cuts less than this share off a hull only touches it.
const TOUCH: f64 = 1e-12;

/// What is certain about an expression inside a convex hull. On the hull's border, a switch that
/// only touches it may give other values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// No value is less. It may be infinite, as may `high`, but not NaN.
    pub low: f64,
    /// No value is greater.
    pub high: f64,
    /// The width of a band around an affine function that holds it.
    pub bend: f64,
    /// Whether there is no jump, kink, pole, layer or fast wave.
    pub smooth: bool,
}

impl Bounds {
    /// The most that the value varies by.
    pub fn spread(&self) -> f64 {
        Interval::new(self.low, self.high).width()
    }
}

#[derive(Default)]
struct Sweep<const N: usize> {
    models: Vec<Model<N>>,
    /// The first node that has the same values: behind a decided switch, the branch taken.
    origins: Vec<Id>,
}

thread_local! {
    static SIMPLICES: RefCell<Sweep<4>> = RefCell::default();
    static BOXES: RefCell<Sweep<8>> = RefCell::default();
}

/// Visits the bounds of each of the `roots`.
pub(super) fn enclose(
    nodes: &[Node],
    roots: &[Id],
    corners: &[[f64; 3]],
    normal: [f64; 3],
    visit: impl FnMut(Bounds),
) {
    match corners.len() {
        1..=4 => SIMPLICES
            .with_borrow_mut(|sweep| sweep.run(nodes, corners, normal).report(roots, visit)),
        5..=8 => {
            BOXES.with_borrow_mut(|sweep| sweep.run(nodes, corners, normal).report(roots, visit))
        }
        count => panic!("a hull has 1 to 8 corners, not {count}"),
    }
}

impl<const N: usize> Sweep<N> {
    fn run(&mut self, nodes: &[Node], corners: &[[f64; 3]], normal: [f64; 3]) -> &Self {
        self.models.clear();
        self.origins.clear();
        for (id, node) in nodes.iter().enumerate() {
            let node = node.renumbered(&self.origins);
            let taken = self.branch_taken(node);
            let model = match (taken, node) {
                (Some(branch), _) => self.models[branch],
                (_, Node::Number(bits)) => Model::constant(f64::from_bits(bits)),
                (_, Node::Normal(axis)) => Model::constant(normal[axis]),
                (_, Node::Coordinate(axis)) => {
                    Model::affine(from_fn(|i| corners.get(i).unwrap_or(&corners[0])[axis]))
                }
                (_, Node::Unary(operation, a)) => unary(operation, &self.models[a]),
                (_, Node::Binary(operation, operands)) => self.binary(operation, operands),
                (_, Node::Select([_, a, b])) => {
                    Model::flat(self.models[a].range.hull(self.models[b].range), true)
                }
            };
            self.models.push(model);
            self.origins.push(taken.unwrap_or(id));
        }
        self
    }

    fn report(&self, roots: &[Id], mut visit: impl FnMut(Bounds)) {
        for model in roots.iter().map(|&root| &self.models[root]) {
            let (Interval { low, high }, smooth) = (model.range, !model.rough);
            visit(Bounds {
                low,
                high,
                bend: model.rest.width(),
                smooth,
            });
        }
    }

    fn order(&self, [a, b]: [Id; 2]) -> Option<Ordering> {
        match a == b {
            true => Some(Ordering::Equal),
            false => order(&self.models[a], &self.models[b]),
        }
    }

    /// The operand that an `if`, `min` or `max` equals throughout.
    fn branch_taken(&self, node: Node) -> Option<Id> {
        let (first, a, b) = match node {
            Node::Select([condition, a, b]) => (
                order(&self.models[condition], &Model::constant(0.0))?.is_ne(),
                a,
                b,
            ),
            Node::Binary(Binary::Min, [a, b]) => (self.order([a, b])?.is_le(), a, b),
            Node::Binary(Binary::Max, [a, b]) => (self.order([a, b])?.is_ge(), a, b),
            _ => return None,
        };
        Some(if first { a } else { b })
    }

    fn binary(&self, operation: Binary, operands: [Id; 2]) -> Model<N> {
        let [a, b] = operands.map(|id| &self.models[id]);
        if let (Some(a), Some(b)) = (a.range.as_point(), b.range.as_point()) {
            return Model::constant(operation.apply(a, b));
        }
        let truth = |holds: fn(Ordering) -> bool| match self.order(operands) {
            Some(order) => Model::constant(f64::from(holds(order))),
            None => Model::flat(Interval::new(0.0, 1.0), true),
        };
        let endwise = |pick: fn(f64, f64) -> f64| {
            let (low, high) = (
                pick(a.range.low, b.range.low),
                pick(a.range.high, b.range.high),
            );
            Model::flat(Interval::new(low, high), true)
        };
        match operation {
            Binary::Add => a.plus(b),
            Binary::Sub => a.minus(b),
            Binary::Mul | Binary::Chain if operands[0] == operands[1] => a.squared(),
            Binary::Mul => a.times(b),
            Binary::Chain => chain(a, b),
            Binary::Div => a.times(&curves::reciprocal(b)),
            Binary::Pow => curves::power(a, b),
            Binary::Atan2 => curves::angle(a, b),
            Binary::Min => endwise(f64::min),
            Binary::Max => endwise(f64::max),
            Binary::Less => truth(Ordering::is_lt),
            Binary::LessOrEqual => truth(Ordering::is_le),
            Binary::Equal => truth(Ordering::is_eq),
        }
    }
}

/// The chain rule's product is 0 where one factor vanishes and the other overflows.
fn chain<const N: usize>(a: &Model<N>, b: &Model<N>) -> Model<N> {
    let product = a.times(b);
    match product.range.magnitude().is_finite() {
        true => product,
        false => Model::flat(product.range.hull(Interval::point(0.0)), true),
    }
}

/// How `a` compares with `b` throughout the inside of the hull, if in one way.
fn order<const N: usize>(a: &Model<N>, b: &Model<N>) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (a.range.as_point(), b.range.as_point()) {
        return a.partial_cmp(&b);
    }
    let difference = a.minus(b);
    let Interval { low, high } = difference.range;
    // A smooth difference that merely reaches 0 does so on the border. A rough one may stay there.
    let sizes = a.range.magnitude() + b.range.magnitude();
    let slack = match difference.rough || !sizes.is_finite() {
        true => 0.0,
        false => TOUCH * (high - low) + ROUND_OFF * sizes,
    };
    if low > -slack && high > slack {
        Some(Ordering::Greater)
    } else if high < slack && low < -slack {
        Some(Ordering::Less)
    } else {
        (low == 0.0 && high == 0.0).then_some(Ordering::Equal)
    }
}

fn unary<const N: usize>(operation: Unary, a: &Model<N>) -> Model<N> {
    if let Some(value) = a.range.as_point() {
        return Model::constant(operation.apply(value));
    }
    let against = |value: f64| order(a, &Model::constant(value));
    let stepped = || {
        let [low, high] = [a.range.low, a.range.high].map(|end| operation.apply(end));
        Model::flat(Interval::new(low, high), true)
    };
    match operation {
        Unary::Abs => match against(0.0) {
            Some(Ordering::Less) => a.scaled(-1.0),
            Some(_) => *a,
            None => Model::flat(a.range.abs(), true),
        },
        Unary::Sign => {
            against(0.0).map_or_else(stepped, |order| Model::constant(f64::from(order as i8)))
        }
        Unary::Floor | Unary::Ceil => {
            let step = (0.5 * (a.range.low + a.range.high)).floor();
            match (against(step), against(step + 1.0)) {
                (Some(Ordering::Greater), Some(Ordering::Less)) => {
                    Model::constant(operation.apply(step + 0.5))
                }
                _ => stepped(),
            }
        }
        _ => curves::unary(operation, a),
    }
}
