//! A problem file in the plugin's terms.

use fosls_plugin::traits::{Coefficient, Point, Refinement};
use fosls_plugin::{self as plugin, AdaptiveSolver, Bisection, Boundary, LayeredBisection, Mesh};
use fosls_plugin::{DirichletBC, NeumannBC, RobinBC};

use super::domain::Domain;
use crate::expression::{Expression, Program};
use crate::problem_file::{self as file, Condition, Problem};

impl Coefficient for Program {
    fn components(&self) -> usize {
        self.outputs()
    }

    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]) {
        Program::eval(self, points, normal, values);
    }

    fn is_constant(&self) -> bool {
        self.constant().is_some()
    }
}

fn scalar(expression: &Expression) -> Program {
    Program::new([expression])
}

pub fn equation(problem: &Problem, domain: &Domain) -> plugin::Problem {
    let (beta, method) = (problem.beta.iter().map(|part| &part.value), &problem.method);
    let mut equation = plugin::Problem::new(*problem.epsilon, Program::new(beta))
        .with_c(scalar(&problem.c))
        .with_f(scalar(&problem.f))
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
    if let Some(u) = &problem.exact {
        let gradient = u.gradient(problem.beta.len());
        equation = equation.with_exact(Program::new([&u.value].into_iter().chain(&gradient)));
    }
    for (boundary, cover) in problem.boundaries.iter().zip(&domain.covers) {
        let on = cover.clone().map_or(Boundary::All, Boundary::Groups);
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

pub fn solver(problem: &Problem) -> AdaptiveSolver {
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
