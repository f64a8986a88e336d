//! Runs compiled expressions on batches of points, with the widest vectors that the CPU has.
//!
//! Each instruction is a loop over a batch, so decoding it costs little per point. The loops are
//! plain Rust that the compiler vectorises, once for each instruction set.

use std::cell::RefCell;

use pulp::{Arch, Simd, WithSimd};

use super::elementary;
use super::graph::Node;
use super::operation::{Binary, Unary, select};

/// Loops run over a multiple of this many points, and so have no scalar remainder.
const LANES: usize = 8;
/// Points in a batch.
const BATCH: usize = 128;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Register([f64; BATCH]);

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    /// A node whose operands are registers, and another register for its result.
    Compute(Node, usize),
    SinCos {
        angle: usize,
        sin: usize,
        cos: usize,
    },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Code {
    /// What the first registers hold: numbers and components of the normal.
    pub uniforms: Vec<Node>,
    pub instructions: Vec<Instruction>,
    /// The register of each output.
    pub outputs: Vec<usize>,
    pub registers: usize,
}

thread_local! {
    static REGISTERS: RefCell<Vec<Register>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn run(code: &Code, points: &[[f64; 3]], normal: [f64; 3], out: &mut [f64]) {
    REGISTERS.with_borrow_mut(|registers| {
        if registers.len() < code.registers {
            registers.resize(code.registers, Register([0.0; BATCH]));
        }
        Arch::new().dispatch(Run {
            code,
            points,
            normal,
            out,
            registers,
        });
    });
}

struct Run<'a> {
    code: &'a Code,
    points: &'a [[f64; 3]],
    normal: [f64; 3],
    out: &'a mut [f64],
    registers: &'a mut [Register],
}

impl WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self {
            code,
            points,
            normal,
            out,
            registers,
        } = self;
        // Every vector instruction set that is dispatched to has a fused multiply-add.
        let fused = size_of::<S::f64s>() > size_of::<f64>() && !cfg!(target_family = "wasm");
        let filled = points.len().next_multiple_of(LANES).min(BATCH);
        for (uniform, register) in code.uniforms.iter().zip(&mut *registers) {
            register.0[..filled].fill(match *uniform {
                Node::Normal(axis) => normal[axis],
                number => number.as_number().unwrap_or(f64::NAN),
            });
        }
        let stride = code.outputs.len();
        for (points, out) in points.chunks(BATCH).zip(out.chunks_mut(BATCH * stride)) {
            for &instruction in &code.instructions {
                execute(instruction, points, registers, fused);
            }
            for (output, &register) in code.outputs.iter().enumerate() {
                let values = &registers[register].0[..points.len()];
                if stride == 1 {
                    out.copy_from_slice(values);
                    continue;
                }
                for (row, &value) in out.chunks_exact_mut(stride).zip(values) {
                    row[output] = value;
                }
            }
        }
    }
}

/// Sets `$result` to `$value` lane by lane, where each `$operand` names a register outside `$value`
/// and its lane inside. A macro, because a closure may be compiled without the vector instructions.
macro_rules! lanewise {
    ($result:ident, $others:ident, |$($operand:ident),*| $value:expr) => {{
        $(let $operand = &$others.get($operand).0[..$result.len()];)*
        for lane in 0..$result.len() {
            $(let $operand = $operand[lane];)*
            $result[lane] = $value;
        }
    }};
}

/// The registers before and after the one being written.
struct Others<'a>(&'a [Register], &'a [Register]);

impl<'a> Others<'a> {
    #[inline(always)]
    fn get(&self, index: usize) -> &'a Register {
        match index.checked_sub(self.0.len() + 1) {
            Some(later) => &self.1[later],
            None => &self.0[index],
        }
    }
}

#[inline(always)]
fn execute(instruction: Instruction, points: &[[f64; 3]], registers: &mut [Register], fused: bool) {
    let lanes = points.len().next_multiple_of(LANES).min(BATCH);
    let (node, target) = match instruction {
        Instruction::Compute(node, target) => (node, target),
        Instruction::SinCos { angle, sin, cos } => {
            let Ok([angle, sin, cos]) = registers.get_disjoint_mut([angle, sin, cos]) else {
                unreachable!("results get registers of their own");
            };
            return sin_cos(&angle.0[..lanes], &mut sin.0, &mut cos.0, fused);
        }
    };
    let (before, rest) = registers.split_at_mut(target);
    let (result, after) = rest.split_at_mut(1);
    let (result, others) = (&mut result[0].0[..lanes], Others(before, after));
    match node {
        Node::Number(_) | Node::Normal(_) => unreachable!("uniforms are filled beforehand"),
        Node::Coordinate(axis) => {
            for (value, point) in result.iter_mut().zip(points) {
                *value = point[axis];
            }
            let last = result[points.len() - 1];
            result[points.len()..].fill(last);
        }
        Node::Unary(operation, a) => match operation {
            Unary::Exp if fused => lanewise!(result, others, |a| elementary::exp(a)),
            Unary::Tanh if fused => lanewise!(result, others, |a| elementary::tanh(a)),
            Unary::Sqrt => lanewise!(result, others, |a| Unary::Sqrt.apply(a)),
            Unary::Abs => lanewise!(result, others, |a| Unary::Abs.apply(a)),
            _ => lanewise!(result, others, |a| scalar_unary(operation, a)),
        },
        Node::Binary(operation, [a, b]) => {
            // One loop for each operation, so that the choice is made outside it.
            macro_rules! loops {
                ($($name:ident)*) => {
                    match operation {$(
                        Binary::$name => {
                            lanewise!(result, others, |a, b| Binary::$name.apply(a, b))
                        }
                    )*}
                };
            }
            loops!(Add Sub Mul Chain Div Pow Atan2 Min Max Less LessOrEqual Equal)
        }
        Node::Select([condition, a, b]) => {
            lanewise!(result, others, |condition, a, b| select(condition, a, b))
        }
    }
}

/// Out of line, to keep the calls into the maths library in one place.
#[inline(never)]
fn scalar_unary(operation: Unary, a: f64) -> f64 {
    operation.apply(a)
}

#[inline(always)]
fn sin_cos(angles: &[f64], sin: &mut [f64; BATCH], cos: &mut [f64; BATCH], fused: bool) {
    let mut any_large = false;
    if fused {
        for ((&angle, sin), cos) in angles.iter().zip(&mut *sin).zip(&mut *cos) {
            (*sin, *cos) = elementary::sin_cos(angle);
            any_large |= angle.abs() > elementary::LARGEST_ANGLE;
        }
    }
    if any_large || !fused {
        for ((&angle, sin), cos) in angles.iter().zip(sin).zip(cos) {
            if !fused || angle.abs() > elementary::LARGEST_ANGLE {
                (*sin, *cos) = angle.sin_cos();
            }
        }
    }
}
