//! The method that a problem file asks for, or leaves to the program.

use fosls_plugin::traits::Refinement;
use fosls_plugin::{self as plugin, AdaptiveSolver, Bisection, Mesh, Remeshing};

use crate::domain::Domain;
use crate::problem_file::{self as file, Problem};

/// The `equation` with the settings of `[method]`.
pub fn with_method(problem: &Problem, equation: plugin::Problem) -> plugin::Problem {
    let method = &problem.method;
    let mut equation = equation
        .with_functional(match *method.functional {
            file::Functional::G1 => plugin::Functional::G1,
            file::Functional::G2 => plugin::Functional::G2,
            file::Functional::G3 => plugin::Functional::G3,
        })
        .with_scaling(match *method.scaling {
            file::Scaling::Auto => plugin::Scaling::Auto,
            file::Scaling::None => plugin::Scaling::None,
        })
        .with_outflow(match *method.outflow {
            file::Outflow::Resolved => plugin::Outflow::Resolved,
            file::Outflow::Analytic => plugin::Outflow::Analytic,
            file::Outflow::Auto => plugin::Outflow::Auto,
        });
    if let Some(degree) = &method.source_degree {
        equation = equation.with_source_degree(degree.value);
    }
    equation
}

pub fn solver(problem: &Problem, domain: &Domain) -> AdaptiveSolver {
    let accuracy = problem
        .adapt
        .as_ref()
        .and_then(|adapt| adapt.accuracy.as_ref());
    let degree = &problem.method.degree;
    let parts = domain.fluxes.iter().map(|(_, part)| part.clone());
    let mut solver = match (accuracy, degree.given()) {
        (Some(accuracy), None) => AdaptiveSolver::for_accuracy(**accuracy),
        (Some(accuracy), Some(_)) => AdaptiveSolver::new(**degree).with_accuracy(**accuracy),
        (None, _) => AdaptiveSolver::new(**degree),
    }
    .with_probes(domain.probes.clone())
    .with_fluxes(parts.collect());
    let Some(adapt) = &problem.adapt else {
        return solver.with_max_levels(1).with_max_dofs(usize::MAX);
    };
    if adapt.marking.given().is_some() || adapt.theta.given().is_some() {
        solver = solver.with_marking(match *adapt.marking {
            file::Marking::Maximum => plugin::Marking::Maximum(*adapt.theta),
            file::Marking::Doerfler => plugin::Marking::Doerfler(*adapt.theta),
            file::Marking::Uniform => plugin::Marking::Uniform,
        });
    }
    solver
        .with_tolerance(adapt.tolerance.as_ref().map_or(0.0, |goal| goal.value))
        .with_max_dofs(*adapt.max_dofs)
        .with_max_levels(*adapt.max_levels)
}

pub fn refinement(problem: &Problem) -> Box<dyn Refinement<Mesh>> {
    match problem.adapt.as_ref().map(|adapt| *adapt.refinement) {
        Some(file::Refinement::Auto) => Box::new(Remeshing::new()),
        Some(file::Refinement::Bisection) | None => Box::new(Bisection),
    }
}
