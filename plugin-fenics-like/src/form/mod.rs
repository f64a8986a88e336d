//! A problem on one space: its cell matrices, residual and constraints.

mod boundary;
mod samples;

use crate::collections::DisjointSets;
use crate::error::{Error, require};
use crate::problem::Problem;
use crate::space::{FunctionSpace, Kernel, new_kernel};
use boundary::{Conditions, FacetTerm};
use fosls_core::{Equation, Facet, Options, Points, Scales};
use samples::Samples;
use std::{ops::Range, sync::Arc};

/// The least-squares functional of a [`Problem`] on a [`FunctionSpace`], with its data evaluated.
#[derive(Clone)]
pub struct Form {
    pub(crate) problem: Problem,
    pub(crate) scales: Scales<f64>,
    space: FunctionSpace,
    kernel: Arc<Kernel>,
    operator: Arc<Samples>,
    source: Arc<Samples>,
    conditions: Arc<Conditions>,
    /// The relative amount added to the diagonal, for a matrix that round-off has made indefinite.
    shift: f64,
}

impl Form {
    /// Evaluates the data, and checks that they are finite, cover the boundary and determine u.
    pub fn new(problem: &Problem, space: &FunctionSpace) -> Result<Self, Error> {
        let element = space.element();
        problem.check_components(element.dim())?;
        let scales = problem.scales(space)?;
        let least = element.operator_rule().degree();
        // In 3D the fully symmetric rules end at degree 8, and the next has five times the points.
        let degree =
            problem
                .source_degree
                .unwrap_or(if element.dim() == 2 { least + 4 } else { 8 });
        let kernel = Arc::new(new_kernel(
            element,
            Options::default().with_source_degree(degree.max(least)),
        )?);
        let operator = Samples::new(problem, scales, space, &kernel, Points::Operator)?.into();
        let source = Samples::new(problem, scales, space, &kernel, Points::Source)?.into();
        let conditions = Conditions::new(problem, space, &kernel)?.into();
        let form = Self {
            problem: problem.clone(),
            scales,
            space: space.clone(),
            kernel,
            operator,
            source,
            conditions,
            shift: 0.0,
        };
        form.check_uniqueness()?;
        Ok(form)
    }

    /// The space.
    pub fn function_space(&self) -> &FunctionSpace {
        &self.space
    }

    /// Whether a Dirichlet or Neumann condition prescribes each unknown.
    pub fn constrained(&self) -> &[bool] {
        &self.conditions.constrained
    }

    /// The prescribed values, and zero for the other unknowns.
    pub fn boundary_values(&self) -> &[f64] {
        &self.conditions.values
    }

    /// A cell's matrix as `[row][column]`, with its facet terms and before any constraint.
    pub fn cell_matrix(&self, cell: usize, matrix: &mut [f64]) -> Result<(), Error> {
        require(cell < self.space.num_cells(), "the mesh has no such cell")?;
        let (cells, n) = (cell..cell + 1, self.space.element().dofs());
        let equation = self.operator.equation(cells.clone());
        self.kernel
            .matrix(&equation, self.space.coordinates(cells.clone()), matrix)?;
        for term in self.terms(cells) {
            let mut addition = vec![0.0; n * n];
            self.facet(term)?.matrix(
                &equation,
                &term.term(self.problem.functional, false),
                &mut addition,
            )?;
            add(matrix, &addition);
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

    /// b − A x for the free unknowns, from the cells' residuals rather than from the matrix.
    pub(crate) fn residual(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        self.negative_gradient(x, true)
    }

    /// −A x for the free unknowns.
    pub(crate) fn negative_action(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        self.negative_gradient(x, false)
    }

    fn negative_gradient(&self, x: &[f64], with_data: bool) -> Result<Vec<f64>, Error> {
        let n = self.space.element().dofs();
        let chunks = self.space.map_chunks(|cells| {
            let (vertices, x) = (
                self.space.coordinates(cells.clone()),
                self.space.gather(cells.clone(), x),
            );
            let (mut local, source) = (vec![0.0; x.len()], self.source.equation(cells.clone()));
            if with_data && self.source.has_constant_operator() {
                self.kernel.gradient(&source, vertices, &x, &mut local)?;
            } else {
                // A variable β or c may give the two rules different matrices, and A is the operator's.
                self.kernel.action(
                    &self.operator.equation(cells.clone()),
                    vertices,
                    &x,
                    &mut local,
                )?;
                if with_data {
                    let mut load = vec![0.0; x.len()];
                    self.kernel.load(&source, vertices, &mut load)?;
                    local
                        .iter_mut()
                        .zip(load)
                        .for_each(|(entry, load)| *entry -= load);
                }
            }
            let mut addition = vec![0.0; n];
            for term in self.terms(cells.clone()) {
                let first = (term.cell - cells.start) * n;
                let boundary_term = term.term(self.problem.functional, with_data);
                self.facet(term)?.gradient(
                    &source,
                    &boundary_term,
                    &x[first..][..n],
                    &mut addition,
                )?;
                add(&mut local[first..], &addition);
            }
            Ok((cells, local))
        })?;
        let mut global = vec![0.0; x.len()];
        for (cells, local) in chunks {
            self.space
                .dofs(cells)
                .iter()
                .zip(local)
                .for_each(|(&dof, entry)| global[dof as usize] -= entry);
        }
        global
            .iter_mut()
            .zip(self.constrained())
            .for_each(|(entry, &fixed)| *entry = if fixed { 0.0 } else { *entry });
        Ok(global)
    }

    /// The cell integrals of η_K² for some cells of one chunk.
    pub(crate) fn cell_indicators(
        &self,
        cells: Range<usize>,
        x: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let (mut parts, vertices) = (
            vec![0.0; 2 * cells.len()],
            self.space.coordinates(cells.clone()),
        );
        self.kernel.indicator(
            &self.source.equation(cells.clone()),
            vertices,
            &self.space.gather(cells, x),
            &mut parts,
        )?;
        Ok(parts.chunks(2).map(|parts| parts[0] + parts[1]).collect())
    }

    /// β at some points of a cell, as `[point][axis]`.
    pub(crate) fn velocity(&self, cell: usize) -> &[f64] {
        self.source.values(0, cell..cell + 1)
    }

    /// The facet terms of some cells.
    pub(crate) fn terms(&self, cells: Range<usize>) -> &[FacetTerm] {
        let terms = &self.conditions.terms;
        let rest = &terms[terms.partition_point(|term| term.cell < cells.start)..];
        &rest[..rest.iter().take_while(|term| term.cell < cells.end).count()]
    }

    pub(crate) fn facet(&self, term: &FacetTerm) -> Result<Facet<'_, f64, f64>, Error> {
        Ok(self
            .kernel
            .facet(self.space.coordinates(term.cell..term.cell + 1), term.facet)?)
    }

    /// ε and the scales, which is all that facet terms read.
    pub(crate) fn parameters(&self) -> Equation<'_, f64> {
        self.operator.equation(0..0)
    }

    /// Each connected part needs a reaction, or a condition that involves u itself.
    fn check_uniqueness(&self) -> Result<(), Error> {
        let (space, cells) = (&self.space, 0..self.space.num_cells());
        let mut parts = DisjointSets::new(space.mesh().num_vertices());
        for vertices in cells.clone().map(|cell| space.vertices(cell)) {
            vertices[1..]
                .iter()
                .for_each(|&vertex| parts.join(vertex, vertices[0]));
        }
        let mut determined = vec![false; space.mesh().num_vertices()];
        for cell in cells
            .clone()
            .filter(|&cell| self.operator.has_reaction(cell))
            .chain(self.conditions.anchors.iter().copied())
        {
            determined[parts.find(space.vertices(cell)[0]) as usize] = true;
        }
        match cells
            .map(|cell| space.vertices(cell)[0])
            .find(|&vertex| !determined[parts.find(vertex) as usize])
        {
            Some(vertex) => Err(Error::NotUnique {
                at: space.mesh().vertex(vertex as usize),
            }),
            None => Ok(()),
        }
    }
}

fn add(sum: &mut [f64], addition: &[f64]) {
    sum.iter_mut()
        .zip(addition)
        .for_each(|(sum, addition)| *sum += addition);
}
