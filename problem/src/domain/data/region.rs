//! The equation in one region, and what an exact solution gives its other data there.

use std::sync::Arc;

use fosls_plugin::traits::{Coefficient, Enclosure, FacetPoints, Point, Site};

use super::formula::{Formula, compile};
use super::reader::Reader;
use crate::expression::Expression;
use crate::problem_file::{Condition, Datum, InputError, Problem, Shape, Spanned};
use crate::samples::Evaluated;

type Result<T> = std::result::Result<T, InputError>;

/// The cells that have one list of groups.
pub struct Region<'a> {
    pub problem: &'a Problem,
    pub reader: &'a Reader<'a>,
    pub dim: usize,
    pub groups: &'a [u32],
}

impl Region<'_> {
    /// A datum that does not depend on the exact solution.
    pub fn plain(&self, datum: &Spanned<Datum>, shape: Shape) -> Result<Vec<Formula>> {
        self.reader.components(datum, shape, self.groups, &|| {
            unreachable!("the reader of problem files refuses it")
        })
    }

    fn scalar(&self, datum: &Spanned<Datum>) -> Result<Formula> {
        Ok(self.plain(datum, Shape::Scalar)?.remove(0))
    }

    /// K, with one component or dim².
    pub fn diffusivity(&self) -> Result<Vec<Formula>> {
        match &self.problem.diffusivity {
            Some(datum) => self.plain(datum, Shape::Tensor),
            None => Ok(vec![Expression::number(1.0).into()]),
        }
    }

    pub fn diffusion_matrix(&self) -> Result<Vec<Formula>> {
        Ok(match &self.diffusivity()?[..] {
            [scalar] => {
                let entry = |index| {
                    if index % (self.dim + 1) == 0 {
                        scalar.clone()
                    } else {
                        Formula::zero()
                    }
                };
                (0..self.dim * self.dim).map(entry).collect()
            }
            matrix => matrix.to_vec(),
        })
    }

    pub fn exact(&self) -> Result<Expression> {
        let u = self.scalar(
            self.problem
                .exact
                .as_ref()
                .expect("it is asked for only if it is given"),
        )?;
        Ok(u.expression()
            .expect("the reader of problem files refuses anything else")
            .clone())
    }

    /// The terms that add up to div β, or none if β can only be sampled.
    pub fn divergence(&self) -> Result<Option<Vec<Expression>>> {
        let beta = self.plain(&self.problem.beta, Shape::Vector)?;
        let beta: Option<Vec<_>> = beta.iter().map(|part| part.expression().cloned()).collect();
        Ok(beta.map(|beta| self.divergence_terms(&beta, false)))
    }

    /// In a body of revolution, v_y / y is added. `on_axis`, that is its limit ∂v_y/∂y.
    fn divergence_terms(&self, vector: &[Expression], on_axis: bool) -> Vec<Expression> {
        let mut terms: Vec<_> = (0..self.dim)
            .map(|axis| vector[axis].derivative(axis))
            .collect();
        if *self.problem.axisymmetric {
            let (radius, limit) = (Expression::coordinate(1), terms[1].clone());
            terms.push(if on_axis {
                limit
            } else {
                radius.select(&(&vector[1] / &radius), &limit)
            });
        }
        terms
    }

    /// K ∇u.
    fn flux(&self) -> Result<Vec<Formula>> {
        let gradient = self.exact()?.gradient(self.dim);
        Ok(self
            .diffusion_matrix()?
            .chunks(self.dim)
            .map(|row| inner_product(&gradient, row))
            .collect())
    }

    /// −div(ε K ∇u) + β·∇u + c u.
    fn derived_source(&self, on_axis: bool) -> Result<Formula> {
        let (problem, u) = (self.problem, self.exact()?);
        let flux: Option<Vec<_>> = self
            .flux()?
            .iter()
            .map(|part| part.expression().cloned())
            .collect();
        let flux = flux.ok_or_else(|| {
            problem.f.error("f cannot be derived from the exact solution, since `diffusivity` is no expression; give `f`")
        })?;
        let terms = self.divergence_terms(&flux, on_axis);
        let divergence = terms
            .iter()
            .fold(Expression::number(0.0), |sum, term| &sum + term);
        let transport = inner_product(
            &u.gradient(self.dim),
            &self.plain(&problem.beta, Shape::Vector)?,
        );
        let source = transport.plus(&u, &self.scalar(&problem.c)?);
        Ok(source.plus(&Expression::number(-*problem.epsilon), &divergence.into()))
    }

    pub fn source(&self) -> Result<Arc<dyn Coefficient>> {
        let f = &self.problem.f;
        let source = compile(&self.reader.components(f, Shape::Scalar, self.groups, &|| {
            self.derived_source(false)
        })?);
        Ok(match f.value {
            Datum::Exact if *self.problem.axisymmetric => Arc::new(Revolved {
                source,
                on_axis: compile(&[self.derived_source(true)?]),
            }),
            _ => source,
        })
    }

    /// The g of a condition.
    pub fn boundary_datum(&self, condition: &Condition) -> Result<Vec<Formula>> {
        let normal_flux = || {
            let normal: Vec<_> = (0..self.dim).map(Expression::normal).collect();
            let epsilon = Expression::number(*self.problem.epsilon);
            Ok(Formula::zero().plus(&epsilon, &inner_product(&normal, &self.flux()?)))
        };
        self.reader.components(
            condition.g(),
            Shape::Scalar,
            self.groups,
            &|| match condition {
                Condition::Dirichlet(_) => Ok(self.exact()?.into()),
                Condition::Neumann(_) => normal_flux(),
                Condition::Robin { alpha, .. } => {
                    Ok(normal_flux()?.plus(&self.exact()?, &self.scalar(alpha)?))
                }
            },
        )
    }
}

fn inner_product(weights: &[Expression], vector: &[Formula]) -> Formula {
    weights
        .iter()
        .zip(vector)
        .fold(Formula::zero(), |sum, (weight, part)| {
            sum.plus(weight, part)
        })
}

/// A source with a term v_y / y whose v_y vanishes on the axis. Bounds would take it for a pole.
/// Near the axis it is a mean of ∂v_y/∂y, so that is bounded in its place.
struct Revolved {
    source: Arc<dyn Coefficient>,
    on_axis: Arc<dyn Coefficient>,
}

impl Coefficient for Revolved {
    fn components(&self) -> usize {
        1
    }

    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]) {
        self.source.eval(points, normal, values);
    }

    fn eval_at(&self, site: &Site<'_>, points: &[Point], values: &mut [f64]) -> Evaluated {
        self.source.eval_at(site, points, values)
    }

    fn eval_on_facets(&self, facets: &[FacetPoints<'_>], values: &mut [f64]) -> Evaluated {
        self.source.eval_on_facets(facets, values)
    }

    fn enclose(&self, site: &Site<'_>, corners: &[Point]) -> Option<Enclosure> {
        let radii = corners.iter().map(|corner| corner[1]);
        let is_near = 2.0 * radii.clone().fold(f64::MAX, f64::min) <= radii.fold(0.0, f64::max);
        if is_near { &self.on_axis } else { &self.source }.enclose(site, corners)
    }
}
