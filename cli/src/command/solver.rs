//! The method that a problem file asks for, or leaves to the program.

use fosls_plugin::traits::Refinement;
use fosls_plugin::{self as plugin, AdaptiveSolver, Bisection, LayeredBisection, Mesh};

use super::domain::Domain;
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
        });
    if let Some(degree) = &method.source_degree {
        equation = equation.with_source_degree(degree.value);
    }
    equation
}

pub fn solver(problem: &Problem, _domain: &Domain) -> AdaptiveSolver {
    let solver = AdaptiveSolver::new(*problem.method.degree);
    let Some(adapt) = &problem.adapt else {
        return solver.with_max_levels(1).with_max_dofs(usize::MAX);
    };
    solver
        .with_marking(match *adapt.marking {
            file::Marking::Maximum => plugin::Marking::Maximum(*adapt.theta),
            file::Marking::Doerfler => plugin::Marking::Doerfler(*adapt.theta),
            file::Marking::Uniform => plugin::Marking::Uniform,
        })
        .with_tolerance(adapt.tolerance.as_ref().map_or(0.0, |goal| goal.value))
        .with_max_dofs(*adapt.max_dofs)
        .with_max_levels(*adapt.max_levels)
}

pub fn refinement(problem: &Problem) -> Box<dyn Refinement<Mesh>> {
    match problem.adapt.as_ref().map(|adapt| *adapt.refinement) {
        Some(file::Refinement::Auto) => Box::new(LayeredBisection::new()),
        Some(file::Refinement::Bisection) | None => Box::new(Bisection),
    }
}
