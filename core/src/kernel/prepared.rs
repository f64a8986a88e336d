//! A kernel together with an equation that is checked once, for hosts that go cell by cell.

use super::engine::Engine;
use crate::element::MAX_DOFS;
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, output, require, require_length};
use crate::field::{Extents, Field, Layout, MAX_COMPONENTS};
use crate::scalar::{Real, require_finite};
use crate::tables::Points;
use crate::tuned::{Call, Data, Datum, Form, Operation, Set, Shape};

/// The fields, in the order in which a cell's coefficients hold them.
const NAMES: [&str; 4] = ["diffusivity", "beta", "c", "f"];
const F: usize = Datum::F as usize;

/// An equation for calls on one cell, which then check only that cell. See [`Kernel::prepare`](super::Kernel::prepare).
///
/// Each call takes the cell's `coefficients`: the values of K, β, c and f one after the other, as
/// far as they are given per cell, at vertices or at points. The matrix and the action take them
/// with or without f.
#[derive(Clone, Copy, Debug)]
pub struct Prepared<'k, R> {
    engine: Engine<'k, R>,
    /// `[field][component]`, for those that are constant.
    constants: [[R; MAX_COMPONENTS]; 4],
    /// For each of the two rules.
    plans: [Plan<'k, R>; 2],
    /// The lengths of a cell's vertices and of its vector.
    lengths: [usize; 2],
}

/// What the calls on one rule share.
#[derive(Clone, Copy, Debug)]
struct Plan<'k, R> {
    form: Form<R>,
    routines: &'k Set<R>,
    /// `[field]`
    places: [Place; 4],
    /// The number of a cell's coefficients without f, and with it.
    lengths: [usize; 2],
}

/// Where a field's values are. The narrow types spare the calls some checks.
#[derive(Clone, Copy, Debug)]
enum Place {
    /// Among the constants, with this many components.
    Constant(u8),
    /// Among a cell's coefficients, with this start and length.
    Given(u32, u32),
}

impl<'k, R: Real> Plan<'k, R> {
    fn new(engine: Engine<'k, R>, rule: Points, equation: &Equation<'_, R>) -> Self {
        let (tables, dim) = (engine.tables, engine.tables.sizes().dim);
        let mut form = engine.form(equation);
        let (mut places, mut lengths) = ([Place::Constant(0); 4], [0; 2]);
        for (i, field) in equation.fields().iter().enumerate() {
            // f is at the source points in every call.
            let points = tables.num_points(if i == F { Points::Source } else { rule });
            let len = field.len(
                form.components(dim)[i],
                Extents {
                    dim,
                    cells: 1,
                    points,
                },
            );
            lengths[0] = lengths[1];
            places[i] = if matches!(field, Field::Zero | Field::Constant(_)) {
                Place::Constant(len as u8)
            } else {
                lengths[1] += len;
                Place::Given(lengths[0] as u32, len as u32)
            };
        }

        if rule == Points::Operator {
            form.layouts[F] = Layout::Zero;
        }
        Self {
            form,
            routines: engine.routines.set(tables, rule, &form),
            places,
            lengths,
        }
    }
}

impl<'k, R: Real> Prepared<'k, R> {
    pub(super) fn new(engine: Engine<'k, R>, equation: &Equation<'_, R>) -> Result<Self, Error> {
        let sizes = engine.tables.sizes();
        equation.validate_parameters(sizes.dim)?;
        let components = engine.form(equation).components(sizes.dim);
        let mut constants = [[R::zero(); MAX_COMPONENTS]; 4];
        for (i, field) in equation.fields().iter().enumerate() {
            if let Field::Constant(values) = field {
                require_length(values.len(), components[i], NAMES[i])?;
                require_finite(values, NAMES[i])?;
                constants[i][..values.len()].copy_from_slice(values);
            }
        }
        if let Field::Zero | Field::Constant(_) = equation.diffusivity.field() {
            equation.diffusivity.require_definite(sizes.dim)?;
        }
        Ok(Self {
            engine,
            constants,
            plans: [Points::Operator, Points::Source].map(|rule| Plan::new(engine, rule, equation)),
            lengths: [(sizes.dim + 1) * sizes.dim, sizes.dofs()],
        })
    }

    #[inline(always)]
    fn run(
        &self,
        operation: Operation,
        rule: Points,
        [vertices, coefficients, x]: [&[R]; 3],
        out: &mut [R],
    ) -> Result<(), Error> {
        let (plan, [inputs, outputs]) = (
            &self.plans[rule as usize],
            operation.lengths(self.lengths[1]),
        );
        require_length(vertices.len(), self.lengths[0], "vertices")?;
        if rule == Points::Source || coefficients.len() != plan.lengths[0] {
            require_length(coefficients.len(), plan.lengths[1], "coefficients")?;
        }
        require_length(x.len(), inputs, "x")?;
        let out = output(out, outputs)?;

        let values = |field: usize| match plan.places[field] {
            Place::Constant(len) => &self.constants[field][..len.into()],
            Place::Given(start, len) => {
                &coefficients[start as usize..start as usize + len as usize]
            }
        };
        let k = if plan.form.shape == Shape::Identity {
            &[]
        } else {
            values(0)
        };
        let f = if rule == Points::Source {
            values(F)
        } else {
            &[]
        };
        let data = Data {
            form: &plan.form,
            values: [k, values(1), values(2), f],
        };
        let call = Call {
            tables: self.engine.tables,
            operation,
            rule,
            data,
            vertices,
            x,
            is_checked: false,
        };
        if plan.routines.try_one(&call, out) {
            return Ok(());
        }
        self.engine.routines.run(&call, 1, out)
    }

    /// The cell matrix A.
    #[inline(always)]
    pub fn matrix(&self, vertices: &[R], coefficients: &[R], out: &mut [R]) -> Result<(), Error> {
        self.run(
            Operation::Matrix,
            Points::Operator,
            [vertices, coefficients, &[]],
            out,
        )
    }

    /// The load vector b.
    #[inline(always)]
    pub fn load(&self, vertices: &[R], coefficients: &[R], out: &mut [R]) -> Result<(), Error> {
        self.run(
            Operation::Load,
            Points::Source,
            [vertices, coefficients, &[]],
            out,
        )
    }

    /// A and b. If K, β or c is given at points, the kernel's two rules must be the same.
    pub fn matrix_and_load(
        &self,
        vertices: &[R],
        coefficients: &[R],
        matrix: &mut [R],
        load: &mut [R],
    ) -> Result<(), Error> {
        let at_points = self.plans[Points::Operator as usize]
            .form
            .layouts
            .contains(&Layout::AtPoints);
        let tables = self.engine.tables;
        require(
            !at_points || tables.rule(Points::Operator) == tables.rule(Points::Source),
            ErrorKind::Unsupported,
            "one call for matrix and load, with K, beta or c at the points of two rules,",
        )?;
        let load = output(load, tables.sizes().dofs())?;
        // Held back, so that a refused matrix leaves both outputs untouched.
        let held = &mut [R::zero(); MAX_DOFS][..load.len()];
        self.load(vertices, coefficients, held)?;
        self.matrix(vertices, coefficients, matrix)?;
        load.copy_from_slice(held);
        Ok(())
    }

    /// A x.
    #[inline(always)]
    pub fn action(
        &self,
        vertices: &[R],
        coefficients: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.run(
            Operation::Gradient,
            Points::Operator,
            [vertices, coefficients, x],
            out,
        )
    }

    /// A x − b, formed from the residuals.
    #[inline(always)]
    pub fn gradient(
        &self,
        vertices: &[R],
        coefficients: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.run(
            Operation::Gradient,
            Points::Source,
            [vertices, coefficients, x],
            out,
        )
    }

    /// The flux and balance parts of η_K².
    #[inline(always)]
    pub fn indicator(
        &self,
        vertices: &[R],
        coefficients: &[R],
        x: &[R],
        out: &mut [R],
    ) -> Result<(), Error> {
        self.run(
            Operation::Indicator,
            Points::Source,
            [vertices, coefficients, x],
            out,
        )
    }
}
