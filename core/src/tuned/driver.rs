//! Checks a call, then takes its cells through a kernel in groups.

use super::group::{Group, MAX_PACKS};
use super::map::{Jacobian, Magnitudes, Map, Roots};
use super::pack::{Pack, Portable};
use super::shape::{ANY, Shape};
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, output, require, require_length};
use crate::field::{Extents, Field};
use crate::geometry::Simplex;
use crate::kernel::{Points, Tables};
use crate::scalar::{Real, abs, number, require_finite};

/// The inputs of a tuned kernel.
pub(crate) struct Call<'a, R> {
    pub tables: Tables<'a, R>,
    pub rule: Points,
    /// Of the rule.
    pub points: usize,
    pub equation: &'a Equation<'a, R>,
    pub vertices: &'a [R],
    pub x: &'a [R],
}

impl<'a, R: Real> Call<'a, R> {
    #[inline(always)]
    pub(super) fn has_variable_operator(&self) -> bool {
        self.equation.beta.varies_within_cells() || self.equation.c.varies_within_cells()
    }

    /// f, which calls on the operator rule ignore.
    #[inline(always)]
    pub(super) fn f(&self) -> Field<'a, R> {
        if self.rule == Points::Source {
            self.equation.f
        } else {
            Field::Zero
        }
    }
}

/// A tuned kernel.
pub(super) trait Operation {
    const IS_MATRIX: bool = false;

    /// The lengths of x and of the output for one cell.
    fn lengths(shape: Shape) -> [usize; 2];

    /// Whether to put several cells in a pack when there are enough.
    #[inline(always)]
    fn suits_groups<R: Real>(_: &Call<'_, R>, _: Shape) -> bool {
        true
    }

    /// `out` is the group's part.
    fn apply<P: Pack, const ACROSS: bool, const D: usize>(
        call: &Call<'_, P::Real>,
        shape: Shape,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        out: &mut [P::Real],
    );
}

/// The routine of an operation in dimension `D`, for degree `K` or [`ANY`].
pub(super) fn run<P: Pack, O: Operation, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> Result<(), Error> {
    // Outside `enable`, since libm's square root is SSE code, which is slow beside wide registers.
    let roots = Roots::new(call.equation, D);
    if const { K == 0 && O::IS_MATRIX } && call.vertices.len() == (D + 1) * D {
        match (call.equation.beta, call.equation.c) {
            (Field::Constant(beta), c @ (Field::Zero | Field::Constant([_]))) => {
                let c = if c.values().is_empty() {
                    &[P::Real::default()]
                } else {
                    c.values()
                };
                return lone_matrix::<P::Narrow, O, D, K, false>(call, [beta, c], roots, out);
            }
            (Field::AtVertices(beta), Field::AtVertices(c)) => {
                return lone_matrix::<P::Narrow, O, D, K, true>(call, [beta, c], roots, out);
            }
            _ => {}
        }
    }
    P::enable(
        #[inline(always)]
        || check_and_run::<P, O, D, K>(call, roots, out),
    )
}

/// The same code for one cell, with the layouts of β and c spelt out so that the compiler drops their
/// handling. At the lowest degree that costs about as much as the arithmetic.
#[inline(always)]
fn lone_matrix<P: Pack, O: Operation, const D: usize, const K: usize, const LINEAR: bool>(
    call: &Call<'_, P::Real>,
    [beta, c]: [&[P::Real]; 2],
    roots: Roots<P::Real>,
    out: &mut [P::Real],
) -> Result<(), Error> {
    P::enable(
        #[inline(always)]
        || {
            let (beta, c) = if LINEAR {
                (Field::AtVertices(beta), Field::AtVertices(c))
            } else {
                (Field::Constant(beta), Field::Constant(c))
            };
            let equation = Equation {
                beta,
                c,
                ..*call.equation
            };
            let vertices = &call.vertices[..(D + 1) * D];
            let call = Call {
                rule: Points::Operator,
                equation: &equation,
                vertices,
                x: &[],
                ..*call
            };
            check_and_run::<P, O, D, K>(&call, roots, out)
        },
    )
}

#[inline(always)]
fn check_and_run<P: Pack, O: Operation, const D: usize, const K: usize>(
    call: &Call<'_, P::Real>,
    roots: Roots<P::Real>,
    out: &mut [P::Real],
) -> Result<(), Error> {
    let shape = Shape::new::<P::Real, D, K>(call);
    let [inputs, outputs] = O::lengths(shape);
    let cells = call.vertices.len() / ((D + 1) * D);
    if call.vertices.len() != cells * (D + 1) * D {
        let len = call.vertices.len();
        return Err(Error::wrong_length(
            len,
            len.next_multiple_of((D + 1) * D),
            "vertices",
        ));
    }
    let extents = Extents {
        dim: D,
        cells,
        points: call.points,
    };
    call.equation
        .validate_shape(extents, call.rule == Points::Source)?;
    require_length(call.x.len(), cells.saturating_mul(inputs), "x")?;
    let out = output(out, cells.saturating_mul(outputs))?;

    let mut done = 0;
    if cells > 1 {
        check_batch::<P, D>(call, cells, roots)?;
        if O::suits_groups(call, shape) {
            done = cells - cells % P::LANES;
            let groups = cells / P::LANES;
            let constant = matches!(
                (call.equation.beta, call.equation.c),
                (Field::Constant(_), Field::Constant(_) | Field::Zero)
            );
            if const { K != ANY && !O::IS_MATRIX } && constant && call.points == shape.points {
                run_groups::<P, O, D, K, true>(call, groups, roots, out);
            } else {
                run_groups::<P, O, D, K, false>(call, groups, roots, out);
            }
        }
    }
    for cell in done..cells {
        let group = Group::<P, false>::new(cell);
        let jacobian = Jacobian::<P, D>::new(group, call.vertices);
        // A lone cell is checked here, where its Jacobian is at hand.
        if cells == 1 && !jacobian.is_safe(roots, magnitudes::<P>(call)) {
            // A copy, so that the call itself can stay in registers.
            let equation = *call.equation;
            find_fault::<P::Real, D>(
                &Call {
                    equation: &equation,
                    ..*call
                },
                cells,
            )?;
        }
        O::apply::<P, false, D>(
            call,
            shape,
            group,
            &jacobian.map(roots),
            &mut out[cell * outputs..][..outputs],
        );
    }
    Ok(())
}

/// With `CONSTANT`, β and c are constants and the rule has the operator's points, and the compiler is told.
fn run_groups<P: Pack, O: Operation, const D: usize, const K: usize, const CONSTANT: bool>(
    call: &Call<'_, P::Real>,
    groups: usize,
    roots: Roots<P::Real>,
    out: &mut [P::Real],
) {
    P::enable(
        #[inline(always)]
        || {
            let shape = Shape::new::<P::Real, D, K>(call);
            let c = [call
                .equation
                .c
                .values()
                .first()
                .copied()
                .unwrap_or_default()];
            let equation = Equation {
                beta: Field::Constant(call.equation.beta.values()),
                c: Field::Constant(&c),
                ..*call.equation
            };
            let call = &if CONSTANT {
                Call {
                    equation: &equation,
                    points: shape.points,
                    ..*call
                }
            } else {
                Call { ..*call }
            };
            let outputs = P::LANES * O::lengths(shape)[1];
            for index in 0..groups {
                let mut group = Group::<P, true>::new(index * P::LANES);
                // Loops that are not unrolled need more work in each pass, where there are registers for it.
                if K == ANY && P::LANES > 4 {
                    group.packs = MAX_PACKS;
                }
                let map = Jacobian::<P, D>::new(group, call.vertices).map(roots);
                O::apply::<P, true, D>(
                    call,
                    shape,
                    group,
                    &map,
                    &mut out[index * outputs..][..outputs],
                );
            }
        },
    );
}

fn check_batch<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
    cells: usize,
    roots: Roots<P::Real>,
) -> Result<(), Error> {
    P::enable(
        #[inline(always)]
        || {
            let (data, mut safe) = (magnitudes::<P>(call), true);
            for index in 0..cells / P::LANES {
                safe &=
                    Jacobian::<P, D>::new(Group::<P, true>::new(index * P::LANES), call.vertices)
                        .is_safe(roots, data);
            }
            for cell in cells - cells % P::LANES..cells {
                safe &= Jacobian::<P, D>::new(Group::<P, false>::new(cell), call.vertices)
                    .is_safe(roots, data);
            }
            if safe {
                Ok(())
            } else {
                find_fault::<P::Real, D>(call, cells)
            }
        },
    )
}

#[inline(always)]
fn magnitudes<P: Pack>(call: &Call<'_, P::Real>) -> Magnitudes<P::Real> {
    Magnitudes {
        beta: absolute_sum::<P>(call.equation.beta.values()),
        c: absolute_sum::<P>(call.equation.c.values()),
        f: absolute_sum::<P>(call.f().values()),
        functions: number::<P::Real>(call.tables.gain())
            * (absolute_sum::<P>(call.x) + number(1.0)),
    }
}

/// A sum rather than a maximum, because it passes NaN on.
#[inline(always)]
fn absolute_sum<P: Pack>(values: &[P::Real]) -> P::Real {
    match *values {
        [] => P::Real::default(),
        [a] => abs(a),
        [a, b] => abs(a) + abs(b),
        [a, b, c] => abs(a) + abs(b) + abs(c),
        _ => {
            let (mut even, mut odd, mut rest) = (P::zero(), P::zero(), values);
            while rest.len() >= 2 * P::LANES {
                even = even + P::load(rest).abs();
                odd = odd + P::load(&rest[P::LANES..]).abs();
                rest = &rest[2 * P::LANES..];
            }
            if rest.len() > P::LANES {
                odd = odd + P::load(&rest[P::LANES..]).abs();
            }
            (even + P::load(rest).abs() + odd).sum()
        }
    }
}

/// Names the first faulty cell. There may be none, since the fast check pools the data of all cells.
#[cold]
#[inline(never)]
fn find_fault<R: Real, const D: usize>(call: &Call<'_, R>, cells: usize) -> Result<(), Error> {
    let check = |cell: usize| {
        let equation = call.equation.with_f(call.f()).of_cell(cell, cells);
        let [vertices, x] = [call.vertices, call.x]
            .map(|values| Field::PerCell(values).of_cell(cell, cells).values());
        Simplex::new(D, vertices)?;
        equation.validate(D, call.points)?;
        require_finite(x, "x")?;
        let data = magnitudes::<Portable<R>>(&Call {
            equation: &equation,
            vertices,
            x,
            ..*call
        });
        let jacobian = Jacobian::<Portable<R>, D>::new(Group::<_, false>::new(0), vertices);
        require(
            jacobian.is_safe(Roots::new(&equation, D), data),
            ErrorKind::Overflow,
            "result",
        )
    };
    (0..cells).try_for_each(|cell| check(cell).map_err(|error| error.in_cell(cell)))
}
