//! An equation in two parts: its form, which can be prepared once, and the values of its fields.

use crate::equation::{Equation, Scales};
use crate::field::{Diffusivity, Field, Layout};
use crate::scalar::Scalar;

/// The fields of an equation, in the order in which arrays hold them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Datum {
    K,
    Beta,
    C,
    F,
}

/// What K is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Identity,
    Scalar,
    Tensor,
}

/// All of an equation but the values of its fields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Form<R> {
    pub epsilon: R,
    pub scales: Scales<R>,
    /// Of the flux and balance residuals.
    pub weights: [R; 2],
    /// For each [`Datum`].
    pub layouts: [Layout; 4],
    pub shape: Shape,
    pub axisymmetric: bool,
}

impl<R: Scalar> Form<R> {
    /// For quadrature weights that are shares of `measure`.
    #[inline(always)]
    pub fn new(equation: &Equation<'_, R>, dim: usize, measure: R) -> Self {
        let ([k, beta, c, f], [flux, balance]) =
            (equation.fields(), equation.scales.residual_weights(dim));
        Self {
            epsilon: equation.epsilon,
            scales: equation.scales,
            weights: [flux * measure, balance * measure],
            layouts: [k.layout(), beta.layout(), c.layout(), f.layout()],
            shape: match equation.diffusivity {
                Diffusivity::Identity => Shape::Identity,
                Diffusivity::Scalar(_) => Shape::Scalar,
                Diffusivity::Tensor(_) => Shape::Tensor,
            },
            axisymmetric: equation.axisymmetric,
        }
    }

    #[inline(always)]
    pub fn layout(&self, datum: Datum) -> Layout {
        self.layouts[datum as usize]
    }

    /// Of each field.
    #[inline(always)]
    pub fn components(&self, dim: usize) -> [usize; 4] {
        [
            if self.shape == Shape::Tensor {
                dim * dim
            } else {
                1
            },
            dim,
            1,
            1,
        ]
    }

    /// Whether a field varies within cells.
    #[inline(always)]
    pub fn varies(&self, datum: Datum) -> bool {
        matches!(self.layout(datum), Layout::AtVertices | Layout::AtPoints)
    }

    /// Whether β or c does.
    #[inline(always)]
    pub fn has_varying_transport(&self) -> bool {
        self.varies(Datum::Beta) || self.varies(Datum::C)
    }

    /// Whether both are linear in each cell, or simpler.
    #[inline(always)]
    pub fn has_linear_transport(&self) -> bool {
        self.layout(Datum::Beta) != Layout::AtPoints && self.layout(Datum::C) != Layout::AtPoints
    }

    /// Whether K or the radius varies within cells, so that the flux residual needs quadrature too.
    #[inline(always)]
    pub fn has_varying_medium(&self) -> bool {
        self.axisymmetric || self.varies(Datum::K)
    }
}

/// A form with the values of its fields.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a, R> {
    pub form: &'a Form<R>,
    /// For each [`Datum`].
    pub values: [&'a [R]; 4],
}

impl<'a, R: Scalar> Data<'a, R> {
    /// `form` is that of the equation.
    #[inline(always)]
    pub fn new(form: &'a Form<R>, equation: &Equation<'a, R>) -> Self {
        let [k, beta, c, f] = equation.fields();
        Self {
            form,
            values: [k.values(), beta.values(), c.values(), f.values()],
        }
    }

    #[inline(always)]
    pub fn of(&self, datum: Datum) -> &'a [R] {
        self.values[datum as usize]
    }

    /// Whether the values have the lengths of a single cell, which has so many [samples](Layout::samples).
    #[inline(always)]
    pub fn fit_one_cell(&self, dim: usize, samples: &[usize; 5]) -> bool {
        let components = self.form.components(dim);
        let fits = |i: usize| {
            self.values[i].len() == samples[self.form.layouts[i] as usize] * components[i]
        };
        fits(0) && fits(1) && fits(2) && fits(3)
    }

    /// The equation again, for the checks that name a fault.
    pub fn equation(&self) -> Equation<'a, R> {
        let form = self.form;
        let [k, beta, c, f] = core::array::from_fn(|i| Field::new(form.layouts[i], self.values[i]));
        Equation::new(form.epsilon, beta)
            .with_c(c)
            .with_f(f)
            .with_scales(form.scales)
            .with_axisymmetry(form.axisymmetric)
            .with_diffusivity(match form.shape {
                Shape::Identity => Diffusivity::Identity,
                Shape::Scalar => Diffusivity::Scalar(k),
                Shape::Tensor => Diffusivity::Tensor(k),
            })
    }
}
