//! A kernel together with an equation that is checked once, for hosts that go cell by cell.

use super::engine::Engine;
use crate::element::MAX_DOFS;
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, output, require, require_length};
use crate::field::{Diffusivity, Extents, Field, MAX_COMPONENTS};
use crate::scalar::{Real, require_finite};
use crate::tables::Points;
use crate::tuned::Operation;

/// The fields, in the order in which a cell's coefficients hold them.
const NAMES: [&str; 4] = ["diffusivity", "beta", "c", "f"];
const F: usize = 3;

/// An equation for calls on one cell, which then check only that cell. See [`Kernel::prepare`](super::Kernel::prepare).
///
/// Each call takes the cell's `coefficients`: the values of K, β, c and f one after the other, as
/// far as they are given per cell, at vertices or at points. The matrix and the action take them
/// with or without f.
#[derive(Clone, Copy, Debug)]
pub struct Prepared<'k, R> {
    engine: Engine<'k, R>,
    /// Its fields tell the layouts, and have no values.
    equation: Equation<'k, R>,
    weights: [R; 2],
    /// `[field][component]`, for those that are constant.
    constants: [[R; MAX_COMPONENTS]; 4],
    /// `[rule][field]`
    places: [[Place; 4]; 2],
    /// `[rule]`: the number of a cell's coefficients without f, and with it.
    lengths: [[usize; 2]; 2],
    is_definite: bool,
}

/// Where a field's values are.
#[derive(Clone, Copy, Debug)]
enum Place {
    /// Among the constants, with this many components.
    Constant(u8),
    /// In this range of a cell's coefficients.
    Given(u32, u32),
}

impl<'k, R: Real> Prepared<'k, R> {
    pub(super) fn new(engine: Engine<'k, R>, equation: &Equation<'_, R>) -> Result<Self, Error> {
        let dim = engine.tables.sizes().dim;
        equation.validate_parameters(dim)?;
        let fields = [
            equation.diffusivity.field(),
            equation.beta,
            equation.c,
            equation.f,
        ];
        let components = [equation.diffusivity.components(dim), dim, 1, 1];
        let mut constants = [[R::zero(); MAX_COMPONENTS]; 4];
        let (mut places, mut lengths) = ([[Place::Constant(0); 4]; 2], [[0; 2]; 2]);
        for (i, field) in fields.iter().enumerate() {
            if let Field::Constant(values) = field {
                require_length(values.len(), components[i], NAMES[i])?;
                require_finite(values, NAMES[i])?;
                constants[i][..values.len()].copy_from_slice(values);
            }
            for rule in [Points::Operator, Points::Source] {
                // f is at the source points in every call.
                let points = engine
                    .tables
                    .num_points(if i == F { Points::Source } else { rule });
                let len = field.len(
                    components[i],
                    Extents {
                        dim,
                        cells: 1,
                        points,
                    },
                );
                let [before, end] = &mut lengths[rule as usize];
                *before = *end;
                places[rule as usize][i] = if matches!(field, Field::Constant(_)) {
                    Place::Constant(len as u8)
                } else {
                    *end += len;
                    Place::Given(*before as u32, *end as u32)
                };
            }
        }
        let is_definite = matches!(fields[0], Field::Zero | Field::Constant(_));
        if is_definite {
            equation.diffusivity.require_definite(dim)?;
        }
        let diffusivity = match equation.diffusivity {
            Diffusivity::Identity => Diffusivity::Identity,
            Diffusivity::Scalar(field) => Diffusivity::Scalar(field.emptied()),
            Diffusivity::Tensor(field) => Diffusivity::Tensor(field.emptied()),
        };
        let layouts = Equation::new(equation.epsilon, equation.beta.emptied())
            .with_c(equation.c.emptied())
            .with_f(equation.f.emptied())
            .with_scales(equation.scales)
            .with_diffusivity(diffusivity)
            .with_axisymmetry(equation.axisymmetric);
        Ok(Self {
            engine,
            equation: layouts,
            weights: engine.weights(equation),
            constants,
            places,
            lengths,
            is_definite,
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
        let (sizes, [without_f, with_f]) =
            (self.engine.tables.sizes(), self.lengths[rule as usize]);
        let [inputs, outputs] = operation.lengths(sizes.dofs());
        require_length(vertices.len(), (sizes.dim + 1) * sizes.dim, "vertices")?;
        if rule == Points::Source || coefficients.len() != without_f {
            require_length(coefficients.len(), with_f, "coefficients")?;
        }
        require_length(x.len(), inputs, "x")?;
        let out = output(out, outputs)?;

        let values = |field: usize| match self.places[rule as usize][field] {
            Place::Constant(len) => &self.constants[field][..len.into()],
            Place::Given(start, end) => &coefficients[start as usize..end as usize],
        };
        let mut equation = self.equation;
        if let Diffusivity::Scalar(field) | Diffusivity::Tensor(field) = &mut equation.diffusivity {
            field.set_values(values(0));
        }
        equation.beta.set_values(values(1));
        equation.c.set_values(values(2));
        if rule == Points::Source {
            equation.f.set_values(values(F));
        }
        let mut call = self
            .engine
            .call(operation, rule, &equation, self.weights, vertices, x);
        call.is_definite = self.is_definite;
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
        let Equation {
            diffusivity,
            beta,
            c,
            ..
        } = self.equation;
        let at_points = [diffusivity.field(), beta, c]
            .iter()
            .any(|field| matches!(field, Field::AtPoints(_)));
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
