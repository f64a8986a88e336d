//! A problem file in the plugin's terms.

use fosls_plugin as plugin;
use fosls_plugin::{DirichletBC, NeumannBC, RobinBC};

use super::domain::Domain;
use crate::expression::{Expression, Program};
use crate::problem_file::{Condition, Problem};

fn scalar(expression: &Expression) -> Program {
    Program::new([expression])
}

pub fn equation(problem: &Problem, domain: &Domain) -> plugin::Problem {
    let beta = problem.beta.iter().map(|part| &part.value);
    let mut equation = plugin::Problem::new(*problem.epsilon, Program::new(beta))
        .with_c(scalar(&problem.c))
        .with_f(scalar(&problem.f));
    if let Some(u) = &problem.exact {
        let gradient = u.gradient(problem.beta.len());
        equation = equation.with_exact(Program::new([&u.value].into_iter().chain(&gradient)));
    }
    for (boundary, on) in problem.boundaries.iter().zip(&domain.covers) {
        let on = on.clone();
        equation = match &boundary.condition {
            Condition::Dirichlet(g) => equation.with_bc(DirichletBC::new(scalar(g), on)),
            Condition::Neumann(g) => equation.with_bc(NeumannBC::new(scalar(g), on)),
            Condition::Robin { alpha, g } => {
                equation.with_bc(RobinBC::new(scalar(alpha), scalar(g), on))
            }
        };
    }
    equation
}
