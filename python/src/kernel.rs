//! The integrals over cells, in batches.

use fosls_core::{Basis, Element, Options, Points, Rule, Scales, Simplex, Tabulation};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{EquationArrays, Flat, In, Out, count, dimension, rows, slice};
use crate::errors::{OrRaise, bad_input};

#[pyclass(frozen, module = "fosls._native")]
pub struct Kernel(pub fosls_core::Kernel<f64, Vec<f64>>);

#[pymethods]
impl Kernel {
    /// `tabulation` is σ, div σ, u and ∇u.
    #[new]
    fn new(
        dim: usize,
        degree: usize,
        source_degree: usize,
        tabulation: Option<[In<'_>; 4]>,
    ) -> PyResult<Self> {
        let element = Element::new(dim, degree).or_raise()?;
        let basis = match &tabulation {
            None => Basis::builtin(element),
            Some([sigma, div_sigma, u, grad_u]) => {
                let tabulation = Tabulation {
                    sigma: slice(sigma)?,
                    div_sigma: slice(div_sigma)?,
                    u: slice(u)?,
                    grad_u: slice(grad_u)?,
                };
                Basis::from_tabulation(element, &tabulation).or_raise()?
            }
        };
        let options = Options::default().with_source_degree(source_degree);
        let kernel = fosls_core::Kernel::new(&basis, options, |len| vec![0.0; len]);
        kernel.or_raise().map(Self)
    }

    /// The unknowns of σ and of u, and the points on a facet.
    fn sizes(&self) -> (usize, usize, usize) {
        let element = self.0.element();
        let on_facet = self.0.num_facet_points();
        (element.sigma_dofs(), element.u_dofs(), on_facet)
    }

    /// For each built-in unknown: its entity as a set of vertices, its rank there, and its node.
    fn layout(&self) -> Vec<(u8, usize, Option<[f64; 4]>)> {
        let dofs = self.0.element().layout();
        dofs.map(|dof| (dof.entity, dof.index, dof.node)).collect()
    }

    fn points(&self, of_source: bool, vertices: In<'_>, mut out: Out<'_>) -> PyResult<()> {
        let rule = match of_source {
            true => Points::Source,
            false => Points::Operator,
        };
        let out = out.as_slice_mut().map_err(bad_input)?;
        self.0.points(rule, slice(&vertices)?, out).or_raise()
    }

    fn integrals(
        &self,
        py: Python<'_>,
        integral: &str,
        equation: EquationArrays<'_>,
        vertices: In<'_>,
        x: In<'_>,
        mut out: Out<'_>,
    ) -> PyResult<()> {
        let (equation, vertices, x) = (&equation.view(None)?, slice(&vertices)?, slice(&x)?);
        let out = out.as_slice_mut().map_err(bad_input)?;
        py.detach(|| match integral {
            "matrix" => self.0.matrix(equation, vertices, out).or_raise(),
            "load" => self.0.load(equation, vertices, out).or_raise(),
            "action" => self.0.action(equation, vertices, x, out).or_raise(),
            "gradient" => self.0.gradient(equation, vertices, x, out).or_raise(),
            "indicator" => self.0.indicator(equation, vertices, x, out).or_raise(),
            other => Err(bad_input(format!("there is no integral {other}"))),
        })
    }

    /// `[cell][point][u, div σ, σ, ∇u]`, at the same barycentric points in each cell.
    fn states<'py>(
        &self,
        py: Python<'py>,
        vertices: In<'_>,
        x: In<'_>,
        barycentric: Vec<[f64; 4]>,
    ) -> PyResult<Flat<'py>> {
        let (element, cells) = (self.0.element(), count(&vertices));
        let dim = element.dim();
        let vertices = rows(&vertices, cells, (dim + 1) * dim)?;
        let x = rows(&x, cells, element.dofs())?;
        let mut out = Vec::new();
        for cell in 0..cells {
            let solution = self.0.solution(vertices[cell], x[cell]).or_raise_at(cell)?;
            for state in barycentric.iter().map(|point| solution.at(point)) {
                out.extend([state.u, state.div_sigma]);
                out.extend(state.sigma[..dim].iter().chain(&state.grad_u[..dim]));
            }
        }
        Ok(out.into_pyarray(py))
    }
}

/// The barycentric coordinates of a rule's points, and its weights.
#[pyfunction]
pub fn quadrature(dim: usize, degree: usize) -> PyResult<(Vec<[f64; 4]>, Vec<f64>)> {
    let mut rule = (Vec::new(), Vec::new());
    let add = |_, point, weight| rule.extend([(point, weight)]);
    Rule::new(dim, degree).or_raise()?.for_each(add);
    Ok(rule)
}

/// `[cell][measure, diameter]`
#[pyfunction]
pub fn cell_sizes<'py>(py: Python<'py>, vertices: In<'_>) -> PyResult<Flat<'py>> {
    let (dim, mut out) = (dimension(&vertices)?, Vec::new());
    for (cell, vertices) in slice(&vertices)?.chunks((dim + 1) * dim).enumerate() {
        let simplex = Simplex::new(dim, vertices).or_raise_at(cell)?;
        out.extend([simplex.measure(), simplex.diameter()]);
    }
    Ok(out.into_pyarray(py))
}

#[pyfunction]
pub fn speed_scale(length: f64, epsilon: f64, largest_beta: f64, largest_c: f64) -> f64 {
    Scales::of_problem(length, epsilon, largest_beta, largest_c).speed
}
