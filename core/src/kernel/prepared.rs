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
    components: [usize; 4],
    /// `[rule][field]`: how many of a cell's coefficients belong to the field.
    lengths: [[usize; 4]; 2],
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
        let (mut constants, mut lengths) = ([[R::zero(); MAX_COMPONENTS]; 4], [[0; 4]; 2]);
        for (i, field) in fields.iter().enumerate() {
            if let Field::Constant(values) = field {
                require_length(values.len(), components[i], NAMES[i])?;
                require_finite(values, NAMES[i])?;
                constants[i][..values.len()].copy_from_slice(values);
                continue;
            }
            lengths[0][i] = field.len(
                components[i],
                Extents {
                    dim,
                    cells: 1,
                    points: engine.tables.num_points(Points::Operator),
                },
            );
            lengths[1][i] = field.len(
                components[i],
                Extents {
                    dim,
                    cells: 1,
                    points: engine.tables.num_points(Points::Source),
                },
            );
        }
        if lengths[0][0] == 0 {
            equation.diffusivity.require_definite(dim)?;
        }
        Ok(Self {
            engine,
            equation: with_values(equation, [&[]; 4]),
            weights: engine.weights(equation),
            constants,
            components,
            lengths,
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
        let (sizes, lengths) = (self.engine.tables.sizes(), self.lengths[rule as usize]);
        let [inputs, outputs] = operation.lengths(sizes.dofs());
        require_length(vertices.len(), (sizes.dim + 1) * sizes.dim, "vertices")?;
        let before_f = lengths[0] + lengths[1] + lengths[2];
        if rule == Points::Source || coefficients.len() != before_f {
            require_length(
                coefficients.len(),
                before_f + self.lengths[Points::Source as usize][3],
                "coefficients",
            )?;
        }
        require_length(x.len(), inputs, "x")?;
        let out = output(out, outputs)?;

        let (mut values, mut rest) = ([&coefficients[before_f..]; 4], coefficients);
        for i in 0..4 {
            if lengths[i] == 0 {
                values[i] = &self.constants[i][..self.components[i].min(MAX_COMPONENTS)];
            } else if i < 3 {
                (values[i], rest) = rest.split_at(lengths[i]);
            }
        }
        let equation = &with_values(&self.equation, values);
        let mut call = self
            .engine
            .call(operation, rule, equation, self.weights, vertices, x);
        call.is_definite = lengths[0] == 0;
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

/// The equation with other values of K, β, c and f in the same layouts.
#[inline(always)]
fn with_values<'a, R: Real>(
    equation: &Equation<'_, R>,
    [k, beta, c, f]: [&'a [R]; 4],
) -> Equation<'a, R> {
    Equation {
        epsilon: equation.epsilon,
        beta: equation.beta.with_values(beta),
        c: equation.c.with_values(c),
        f: equation.f.with_values(f),
        scales: equation.scales,
        diffusivity: match equation.diffusivity {
            Diffusivity::Identity => Diffusivity::Identity,
            Diffusivity::Scalar(field) => Diffusivity::Scalar(field.with_values(k)),
            Diffusivity::Tensor(field) => Diffusivity::Tensor(field.with_values(k)),
        },
        axisymmetric: equation.axisymmetric,
    }
}
