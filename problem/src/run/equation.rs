//! A problem's equation in the plugin's terms.

use fosls_plugin::{self as plugin, DirichletBC, NeumannBC, RobinBC};

use crate::domain::Domain;
use crate::problem_file::{Condition, Problem};

pub fn equation(problem: &Problem, domain: &Domain) -> plugin::Problem {
    let data = &domain.data;
    let mut equation = plugin::Problem::new(*problem.epsilon, data.beta.clone())
        .with_c(data.c.clone())
        .with_f(data.f.clone())
        .with_axisymmetry(*problem.axisymmetric);
    if let Some(diffusivity) = &data.diffusivity {
        equation = equation.with_diffusivity(diffusivity.clone());
    }
    if let Some(exact) = &data.exact {
        equation = equation.with_exact(exact.clone());
    }
    for (entry, boundary) in problem.boundaries.iter().enumerate() {
        let (g, on) = (
            data.conditions[entry].g.clone(),
            domain.covers[entry].clone(),
        );
        equation = match (&boundary.condition, data.conditions[entry].alpha.clone()) {
            (Condition::Dirichlet(_), _) => equation.with_bc(DirichletBC::new(g, on)),
            (_, None) => equation.with_bc(NeumannBC::new(g, on)),
            (_, Some(alpha)) => equation.with_bc(RobinBC::new(alpha, g, on)),
        };
    }
    equation
}
