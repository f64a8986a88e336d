//! Compiles expressions into one list of instructions on registers.

use std::collections::HashMap;

use fosls_plugin::traits::{Coefficient, Enclosure, Point, Site};

use super::Expression;
use super::bounds::{self, Bounds};
use super::graph::{Graph, Id, Node};
use super::machine::{self, Code, Instruction};
use super::operation::Unary;

/// Several expressions compiled together, so that shared subterms are computed once.
#[derive(Clone, Debug)]
pub struct Program {
    code: Code,
    nodes: Vec<Node>,
    /// The node of each output.
    roots: Vec<Id>,
    constant: Option<Vec<f64>>,
}

impl Program {
    /// Compiles `outputs`.
    pub fn new<'a>(outputs: impl IntoIterator<Item = &'a Expression>) -> Self {
        let mut graph = Graph::default();
        let roots: Vec<_> = outputs
            .into_iter()
            .map(|e| graph.import(&e.nodes))
            .collect();
        let constant = roots.iter().map(|&root| graph.value(root)).collect();
        let (nodes, roots) = graph.extract(&roots);
        Self {
            code: compile(&nodes, &roots),
            nodes,
            roots,
            constant,
        }
    }

    /// The number of values at each point.
    pub fn outputs(&self) -> usize {
        self.code.outputs.len()
    }

    /// The values, if all are the same everywhere.
    pub fn constant(&self) -> Option<&[f64]> {
        self.constant.as_deref()
    }

    /// Writes the values to `out`, laid out as `[point][output]`. A point's values do not depend on
    /// the other points. Only a thread's first call allocates.
    ///
    /// # Panics
    /// If `out` does not have `points.len() * self.outputs()` entries.
    pub fn eval(&self, points: &[[f64; 3]], normal: [f64; 3], out: &mut [f64]) {
        assert_eq!(out.len(), points.len() * self.outputs());
        if !out.is_empty() {
            machine::run(&self.code, points, normal, out);
        }
    }

    /// Visits the bounds of each output over the convex hull of the `corners`. Only a thread's first
    /// call allocates.
    ///
    /// # Panics
    /// Unless there are 1 to 8 corners.
    pub fn bounds(&self, corners: &[[f64; 3]], normal: [f64; 3], visit: impl FnMut(Bounds)) {
        bounds::enclose(&self.nodes, &self.roots, corners, normal, visit);
    }
}

impl Coefficient for Program {
    fn components(&self) -> usize {
        self.outputs()
    }

    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]) {
        Program::eval(self, points, normal, values);
    }

    fn enclose(&self, site: &Site<'_>, corners: &[Point]) -> Option<Enclosure> {
        let mut all = Enclosure::new(0.0, true);
        if self.constant.is_none() {
            self.bounds(corners, site.normal, |one| {
                all = Enclosure::new(all.spread.max(one.spread()), all.smooth && one.smooth);
            });
        }
        Some(all)
    }

    fn is_constant(&self) -> bool {
        self.constant.is_some()
    }
}

/// Gives each node a register. That of an intermediate result is reused after its last use, which
/// keeps the working set in the first-level cache.
fn compile(nodes: &[Node], roots: &[Id]) -> Code {
    let mut last_use = vec![0; nodes.len()];
    let mut waves = HashMap::new();
    let mut register = vec![usize::MAX; nodes.len()];
    let mut code = Code::default();
    for (id, node) in nodes.iter().enumerate() {
        node.operands().iter().for_each(|&a| last_use[a] = id);
        if let Node::Unary(wave @ (Unary::Sin | Unary::Cos), angle) = *node {
            waves.insert((wave, angle), id);
        }
        // These are filled once for all batches, so they keep their registers.
        if matches!(node, Node::Number(_) | Node::Normal(_)) {
            register[id] = code.uniforms.len();
            code.uniforms.push(*node);
        }
    }
    roots.iter().for_each(|&root| last_use[root] = usize::MAX);
    let discard = code.uniforms.len();
    code.registers = discard + 1;

    let mut free = Vec::new();
    for (id, node) in nodes.iter().enumerate() {
        if register[id] == usize::MAX {
            let on_registers = node.renumbered(&register);
            let mut allocate = |id: Id| {
                register[id] = free.pop().unwrap_or_else(|| {
                    code.registers += 1;
                    code.registers - 1
                });
                register[id]
            };
            let instruction = if let Node::Unary(Unary::Sin | Unary::Cos, angle) = *node {
                let [sin, cos] = [Unary::Sin, Unary::Cos].map(|wave| {
                    waves
                        .get(&(wave, angle))
                        .map_or(discard, |&id| allocate(id))
                });
                Instruction::SinCos {
                    angle: register[angle],
                    sin,
                    cos,
                }
            } else {
                Instruction::Compute(on_registers, allocate(id))
            };
            code.instructions.push(instruction);
        }
        for &a in node.operands() {
            if last_use[a] == id && register[a] > discard {
                last_use[a] = usize::MAX;
                free.push(register[a]);
            }
        }
    }
    code.outputs = roots.iter().map(|&root| register[root]).collect();
    code
}
