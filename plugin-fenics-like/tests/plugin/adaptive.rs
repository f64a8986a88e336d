//! How adaptive runs end.

use crate::support::*;
use fosls_plugin::traits::{Factorization, LinearSolver, Point};
use fosls_plugin::*;
use std::ops::ControlFlow;

fn run(solver: AdaptiveSolver, problem: &Problem) -> Outcome<Mesh> {
    solver
        .solve(problem, Mesh::unit_square(), &mut Bisection)
        .unwrap()
}

/// Breaks down on more than this many unknowns.
struct Limited(usize, fn() -> Error);

impl LinearSolver for Limited {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        if form.function_space().num_dofs() > self.0 {
            Err(self.1())
        } else {
            Multifrontal.factorize(form)
        }
    }
}

#[test]
fn each_limit_is_named_and_keeps_the_last_good_level() {
    let (problem, solver) = (ridge_problem(2, 0.1, true, sine), || {
        AdaptiveSolver::new(0).with_marking(Marking::Uniform)
    });
    // The meshes have 41, 81, 145, 289, … unknowns.
    let stop_at_third = &mut |level: &Level| {
        if level.cells < 64 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    let outcomes = [
        run(solver().with_max_levels(3), &problem),
        run(solver().with_max_dofs(288), &problem),
        run(
            solver().with_solver(Limited(200, || Error::Factorization)),
            &problem,
        ),
        run(
            solver().with_solver(Limited(200, || Error::OutOfMemory)),
            &problem,
        ),
        solver()
            .solve_observed(&problem, Mesh::unit_square(), &mut Bisection, stop_at_third)
            .unwrap(),
    ];
    for (outcome, ending) in outcomes.iter().zip([
        "MaxLevels",
        "MaxDofs",
        "RoundOff",
        "Failed(OutOfMemory)",
        "Interrupted",
    ]) {
        assert_eq!(format!("{:?}", outcome.ending), ending);
        assert_eq!(
            (
                outcome.levels.len(),
                outcome.solution.values().len(),
                outcome.indicators.len()
            ),
            (3, 145, 64)
        );
    }
    let too_small = solver()
        .with_max_dofs(40)
        .solve(&problem, Mesh::unit_square(), &mut Bisection);
    assert!(matches!(
        too_small,
        Err(Error::TooManyDofs {
            dofs: 41,
            limit: 40
        })
    ));
}

#[test]
fn a_jump_in_the_data_is_frozen_and_reported() {
    let step = DirichletBC::new(|x: Point| f64::from(x[0] > 0.3), Boundary::Groups(vec![3]));
    let problem = Problem::new(1.0, [0.0, 0.0])
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(step);
    for marking in [Marking::Maximum(0.6), Marking::Doerfler(0.5)] {
        let outcome = run(
            AdaptiveSolver::new(1)
                .with_marking(marking)
                .with_tolerance(0.05),
            &problem,
        );
        assert!(
            matches!(outcome.ending, Ending::Converged),
            "{:?}",
            outcome.ending
        );
        let region = outcome.frozen[0];
        assert!(
            (region.at[0] - 0.3).hypot(region.at[1]) < 1e-5 && region.share > 0.9,
            "{region:?}"
        );
    }
}

#[test]
fn a_source_that_the_rule_misses_does_not_pass_for_convergence() {
    // No point of the ordinary rule sees this f, so it gives u_h = 0 and η = 0. In truth η = ‖f‖ = 1.
    let problem = Problem::new(1.0, [0.0, 0.0])
        .with_f(|x: Point| 2e6_f64.sqrt() * ((x[0] - 1.0) * 1e6).exp())
        .with_bc(DirichletBC::new(0.0, Boundary::All));
    let outcome = run(
        AdaptiveSolver::new(1)
            .with_tolerance(0.5)
            .with_max_levels(3),
        &problem,
    );
    assert!(matches!(outcome.ending, Ending::MaxLevels));
    outcome
        .levels
        .iter()
        .for_each(|level| assert_close(level.estimator, 1.0, 0.01));
}
