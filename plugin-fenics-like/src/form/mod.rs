//! A problem on one space: its cell matrices, residual and constraints.

mod boundary;
mod facet_term;
mod samples;

pub(crate) use facet_term::Residual;

use crate::coefficient::Coefficient;
use crate::debug::debug_as;
use crate::error::{Error, require};
use crate::function::Function;
use crate::outflow::AnalyticLayers;
use crate::problem::Problem;
use crate::sides::Side;
use crate::space::{Facet, FunctionSpace, Kernel};
use crate::vector::axpy;
use boundary::{Conditions, Setting};
use facet_term::FacetTerm;
use fosls_core::{Equation, Points, Scales};
use samples::Samples;
use std::{ops::Range, sync::Arc};

/// In 2D the rule for f is this many degrees above that of the matrix, for sources with layers.
const EXTRA_SOURCE_DEGREE: usize = 4;
/// In 3D the fully symmetric rules end here, and the next has five times the points.
const SOURCE_DEGREE_3D: usize = 8;

type Bound<'a> = (Facet<'a>, Equation<'a, f64>);

/// The least-squares functional of a [`Problem`] on a [`FunctionSpace`], with its data evaluated.
#[derive(Clone)]
pub struct Form {
    pub(crate) problem: Problem,
    pub(crate) scales: Scales<f64>,
    /// Shared by the forms that have the same matrix.
    pub(crate) matrix_token: Arc<()>,
    sides: Arc<[Side]>,
    layers: Option<Arc<AnalyticLayers>>,
    space: FunctionSpace,
    /// In the space's basis, and in the built-in one.
    kernels: [Arc<Kernel>; 2],
    operator: Arc<Samples>,
    source: Arc<Samples>,
    conditions: Arc<Conditions>,
    /// The relative amount added to the diagonal, for a matrix that round-off has made indefinite.
    shift: f64,
}

debug_as!(Form, "Form", |form| { problem: form.problem, space: form.space, scales: form.scales });

impl Form {
    /// Evaluates the data, and checks that they are finite, cover the boundary and determine u.
    pub fn new(problem: &Problem, space: &FunctionSpace) -> Result<Self, Error> {
        problem.check_components(space.dim())?;
        let sides = Side::all(problem, space)?;
        let scales = problem.scales(space)?;
        let least = space.element().operator_rule().degree();
        let degree = problem.method.source_degree.unwrap_or(match space.dim() {
            2 => least + EXTRA_SOURCE_DEGREE,
            _ => SOURCE_DEGREE_3D,
        });
        let kernels = space.kernels(degree.max(least))?;
        let samples = |rule| Samples::new(problem, scales, space, &kernels[0], rule);
        let mut form = Self {
            operator: samples(Points::Operator)?.into(),
            source: samples(Points::Source)?.into(),
            problem: problem.clone(),
            scales,
            matrix_token: Arc::new(()),
            sides: sides.into(),
            layers: None,
            space: space.clone(),
            kernels,
            conditions: Arc::default(),
            shift: 0.0,
        };
        form.impose_conditions(problem.clone()).map(|()| form)
    }

    /// Replaces the source. Nothing else is evaluated again, and a [`Factor`](crate::Factor) stays valid.
    pub fn set_f(&mut self, f: impl Coefficient + 'static) -> Result<(), Error> {
        let problem = self.problem.clone().with_f(f);
        problem.check_components(self.space.dim())?;
        Arc::make_mut(&mut self.source).set_f(problem.f(), &self.space)?;
        self.problem = problem;
        Ok(())
    }

    /// Replaces the data of the [condition](Problem::conditions) with this index. A factor stays valid.
    pub fn set_g(&mut self, index: usize, g: impl Coefficient + 'static) -> Result<(), Error> {
        let mut problem = self.problem.clone();
        require(index < problem.conditions.len(), "no such condition")?;
        problem.conditions[index].g = Arc::new(g);
        problem.check_components(self.space.dim())?;
        self.impose_conditions(problem)
    }

    /// Takes on a problem with the same equation. After an error, nothing has changed.
    fn impose_conditions(&mut self, problem: Problem) -> Result<(), Error> {
        let (space, operator) = (&self.space, &self.operator);
        let impose = |layers| {
            let setting = Setting {
                kernel: &self.kernels[1],
                speed: self.scales.speed,
                problem: &problem,
                space,
                layers,
            };
            let conditions = setting.conditions(&self.sides)?;
            let reacting = (0..space.num_cells()).filter(|&cell| operator.has_reaction(cell));
            check_uniqueness(space, reacting.chain(conditions.anchors.iter().copied()))?;
            Ok(Arc::new(conditions))
        };
        let layers = AnalyticLayers::new(&problem, space, &self.sides)?;
        (self.conditions, self.layers) = match impose(layers.as_ref()) {
            // Only the outflow data fix the level of u, so they must be imposed.
            Err(Error::NotUnique { .. }) if layers.is_some() => (impose(None)?, None),
            conditions => (conditions?, layers.map(Arc::new)),
        };
        self.problem = problem;
        Ok(())
    }

    /// The problem, with any data that have been replaced.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The space.
    pub fn function_space(&self) -> &FunctionSpace {
        &self.space
    }

    /// The function with these coefficients, and with the form's analytic layers.
    pub fn function(&self, values: Vec<f64>) -> Result<Function, Error> {
        Ok(Function::new(&self.space, values)?.with_layers(self.layers.clone()))
    }

    /// Whether a Dirichlet or Neumann condition prescribes each unknown.
    pub fn constrained(&self) -> &[bool] {
        &self.conditions.constrained
    }

    /// The prescribed values, and zero for the other unknowns.
    pub fn boundary_values(&self) -> &[f64] {
        &self.conditions.values
    }

    /// A cell's matrix as `[row][column]`, with its facet terms and signs, and before any constraint.
    pub fn cell_matrix(&self, cell: usize, matrix: &mut [f64]) -> Result<(), Error> {
        require(cell < self.space.num_cells(), "the mesh has no such cell")?;
        let (cells, n) = (cell..cell + 1, self.space.element().dofs());
        let equation = self.operator.equation(cells.clone());
        self.kernels[0].matrix(&equation, self.space.coordinates(cells.clone()), matrix)?;
        for term in self.terms(cells.clone()) {
            let ((facet, equation), mut part) = (self.bind(term)?, vec![0.0; n * n]);
            facet.matrix(&equation, &term.residual.term(false), &mut part)?;
            axpy(matrix, 1.0, &part);
        }
        if let Some(signs) = self.space.signs(cells) {
            (0..n * n).for_each(|i| matrix[i] *= signs[i / n] * signs[i % n]);
        }
        if self.shift > 0.0 {
            (0..n).for_each(|i| matrix[i * (n + 1)] *= 1.0 + self.shift);
        }
        Ok(())
    }

    /// The same form, with the diagonal of each cell matrix enlarged by a relative amount.
    pub(crate) fn shifted(&self, shift: f64) -> Self {
        Self {
            shift,
            ..self.clone()
        }
    }

    /// b − A x, with zeros at the constrained unknowns. Start an iterative solver from the
    /// [boundary values](Self::boundary_values).
    ///
    /// It comes from the cells' residuals, and so keeps digits that the matrix has lost.
    pub fn residual(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        let mut residual = self.gradient(x, true)?;
        residual.iter_mut().for_each(|entry| *entry = -*entry);
        Ok(residual)
    }

    /// A x without a matrix, with zeros at the constrained unknowns. It is symmetric and positive
    /// definite for vectors that are zero there too.
    pub fn action(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        self.gradient(x, false)
    }

    fn gradient(&self, x: &[f64], with_data: bool) -> Result<Vec<f64>, Error> {
        let (space, n) = (&self.space, self.space.element().dofs());
        let fits = x.len() == space.num_dofs();
        require(fits, "a vector needs one value per unknown")?;
        let chunks = space.map_chunks(|cells| {
            let vertices = space.coordinates(cells.clone());
            let x = space.gather(cells.clone(), x);
            let (mut local, source) = (vec![0.0; x.len()], self.source.equation(cells.clone()));
            if with_data && self.source.has_constant_operator() {
                self.kernels[0].gradient(&source, vertices, &x, &mut local)?;
            } else {
                // Variable data may give the two rules different matrices, and A is the operator's.
                let operator = self.operator.equation(cells.clone());
                self.kernels[0].action(&operator, vertices, &x, &mut local)?;
                if with_data {
                    let mut load = vec![0.0; x.len()];
                    self.kernels[0].load(&source, vertices, &mut load)?;
                    axpy(&mut local, -1.0, &load);
                }
            }
            for term in self.terms(cells.clone()) {
                let own = (term.cell - cells.start) * n..(term.cell - cells.start + 1) * n;
                let ((facet, equation), mut part) = (self.bind(term)?, vec![0.0; n]);
                let term = term.residual.term(with_data);
                facet.gradient(&equation, &term, &x[own.clone()], &mut part)?;
                axpy(&mut local[own], 1.0, &part);
            }
            space.orient(cells.clone(), &mut local);
            Ok((cells, local))
        })?;
        let mut global = vec![0.0; x.len()];
        for (cells, local) in chunks {
            let dofs = space.dofs(cells).iter();
            (dofs.zip(local)).for_each(|(&dof, entry)| global[dof as usize] += entry);
        }
        for (entry, &fixed) in global.iter_mut().zip(self.constrained()) {
            *entry = if fixed { 0.0 } else { *entry };
        }
        Ok(global)
    }

    pub(crate) fn require_own(&self, function: &Function) -> Result<(), Error> {
        let sizes = |space: &FunctionSpace| (space.element(), space.num_dofs(), space.num_cells());
        let is_own = sizes(&self.space) == sizes(function.function_space());
        require(is_own, "the function belongs to another space")
    }

    /// η_K² of each cell.
    pub(crate) fn indicators(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        let chunks = (self.space).map_chunks(|cells| self.cell_indicators(cells, x))?;
        self.with_facet_terms(chunks.concat(), x)
    }

    /// The same without the facet terms, for some cells of one chunk.
    pub(crate) fn cell_indicators(
        &self,
        cells: Range<usize>,
        x: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let (space, equation) = (&self.space, self.source.equation(cells.clone()));
        let (x, mut parts) = (space.gather(cells.clone(), x), vec![0.0; 2 * cells.len()]);
        self.kernels[0].indicator(&equation, space.coordinates(cells), &x, &mut parts)?;
        Ok(parts.chunks(2).map(|part| part[0] + part[1]).collect())
    }

    /// Adds the facet terms to the cells' own parts of η_K².
    pub(crate) fn with_facet_terms(
        &self,
        mut indicators: Vec<f64>,
        x: &[f64],
    ) -> Result<Vec<f64>, Error> {
        for term in &self.conditions.terms {
            let x = self.space.gather(term.cell..term.cell + 1, x);
            let (facet, equation) = self.bind(term)?;
            indicators[term.cell] += facet.indicator(&equation, &term.residual.term(true), &x)?;
        }
        Ok(indicators)
    }

    /// β at some points of a cell, as `[point][axis]`.
    pub(crate) fn velocity(&self, cell: usize) -> &[f64] {
        self.source.velocity(cell)
    }

    /// The facet terms of some cells.
    pub(crate) fn terms(&self, cells: Range<usize>) -> &[FacetTerm] {
        let terms = &self.conditions.terms;
        let rest = &terms[terms.partition_point(|term| term.cell < cells.start)..];
        &rest[..rest.iter().take_while(|term| term.cell < cells.end).count()]
    }

    /// What the kernels need to integrate a term.
    pub(crate) fn bind<'a>(&'a self, term: &'a FacetTerm) -> Result<Bound<'a>, Error> {
        let vertices = self.space.coordinates(term.cell..term.cell + 1);
        let equation = term.residual.equation(self.operator.parameters);
        Ok((self.kernels[0].facet(vertices, term.facet)?, equation))
    }
}

/// Each connected part needs an anchor: a cell with a reaction, or with a condition on u itself.
fn check_uniqueness(
    space: &FunctionSpace,
    anchors: impl Iterator<Item = usize>,
) -> Result<(), Error> {
    let mut parts = space.connected_by(0..space.num_cells());
    let mut determined = vec![false; space.mesh().num_vertices()];
    anchors.for_each(|cell| determined[parts.find(space.vertices(cell)[0]) as usize] = true);
    let mut firsts = (0..space.num_cells()).map(|cell| space.vertices(cell)[0]);
    let loose = firsts.find(|&vertex| !determined[parts.find(vertex) as usize]);
    let at = loose.map(|vertex| space.mesh().vertex(vertex as usize));
    at.map_or(Ok(()), |at| Err(Error::NotUnique { at }))
}
