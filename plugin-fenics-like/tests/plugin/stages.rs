//! The estimate of any function, its contributions, sizing, and loops over the stages.

use crate::support::{assert_close, refine_uniformly, ridge_problem, sine, unit_mesh};
use fosls_plugin::traits::{Point, Refinement, SimplexMesh, Step};
use fosls_plugin::{
    AdaptiveSolver, Bisection, Boundary, Cause, Controller, Decision, DirichletBC, Effort, Ending,
    Error, Estimate, Factor, Form, Function, FunctionSpace, Goals, Mesh, Method, Multifrontal,
    NeumannBC, Outcome, Places, Problem, Quantity, Remedy, Remeshing, errornorm, estimate,
    minimize, request,
};
use std::sync::Arc;

fn space(mesh: Mesh, degree: usize) -> FunctionSpace {
    FunctionSpace::new(Arc::new(mesh), degree).unwrap()
}

#[test]
fn the_error_of_an_interpolant_is_estimated() {
    for (dim, degree) in [(2, 0), (2, 1), (2, 2), (3, 1)] {
        let w = [0.9, -0.7, if dim == 3 { 0.5 } else { 0.0 }];
        let u = move |x: Point| sine(w[0] * x[0] + w[1] * x[1] + w[2] * x[2])[0];
        let problem = ridge_problem(dim, 0.1, true, sine);
        let space = space(refine_uniformly(unit_mesh(dim), 3), degree);
        let probe = [0.43, 0.61, 0.7 * w[2]];
        let mut goals = Goals::accuracy(1e-9);
        goals.probes = vec![probe];
        // The second is off by far more than its mesh would suggest.
        for defect in [0.0, 0.1] {
            let wrong = move |x: Point| u(x) + defect * x[0] * x[1];
            let interpolant = Function::interpolate(&space, &wrong).unwrap();
            let found = estimate(&problem, &interpolant, &goals, Effort::Thorough).unwrap();
            let form = Form::new(&problem, &space).unwrap();
            let rms = errornorm(&form, &interpolant).unwrap().l2;
            assert!(
                (0.9..1.5).contains(&(found.errors.rms / rms)),
                "{found:?} for {rms}"
            );
            let at_probe = (found.probes[0] - u(probe)).abs();
            assert!(
                found.errors.probes[0] > 0.5 * at_probe,
                "{found:?} for {at_probe}"
            );
        }
    }
}

/// u = x (1 − x), whose diffusive flux through x = 1 is ε.
fn parabola(epsilon: f64) -> Problem {
    Problem::new(epsilon, [1.0, 0.0])
        .with_f(move |[x, ..]: Point| 2.0 * epsilon + 1.0 - 2.0 * x)
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(0.0, Boundary::Groups(vec![1, 2])))
}

#[test]
fn the_flux_of_an_interpolant_is_that_of_its_gradient() {
    // On steps of h, the slope of the linear interpolant at the wall is 1 − h, and
    // its root mean square error is h² / √30.
    let mesh = Mesh::rectangular(&[0.0; 2], &[1.0; 2], &[10, 2]).unwrap();
    let u = Function::interpolate(&space(mesh, 0), &|[x, ..]: Point| x * (1.0 - x)).unwrap();
    let mut goals = Goals::accuracy(0.01);
    goals.fluxes = vec![Boundary::Groups(vec![2])];
    let found = estimate(&parabola(2.0), &u, &goals, Effort::Routine).unwrap();
    assert_close(found.fluxes[0].diffusive, 2.0 * 0.9, 1e-12);
    assert_close(found.fluxes[0].errors[0], 2.0 * 0.1, 0.01);
    assert_close(found.errors.rms, 0.01 / 30.0_f64.sqrt(), 0.01);
    assert_eq!(found.errors.worst.0, Quantity::Flux(0));
}

#[test]
fn an_error_far_below_what_is_allowed_overflows_nothing() {
    // u = 1e-130 x² outside an analytic layer of the height 1.
    let problem = parabola(1e-9).with_f(|[x, ..]: Point| 2e-130 * x);
    let problem = problem.with_bc(DirichletBC::new(1.0, Boundary::Groups(vec![2])));
    let solver = AdaptiveSolver::new(0).with_accuracy(0.01);
    let outcome = solver.solve(&problem, Mesh::unit_square(), &mut Bisection);
    assert!(matches!(outcome.unwrap().ending, Ending::Converged));
}

#[test]
fn bad_goals_and_functions_are_refused() {
    let (space, problem) = (space(Mesh::unit_square(), 1), parabola(1.0));
    let u = Function::interpolate(&space, &0.0).unwrap();
    let message = |error: Error| error.to_string();
    let fault = |goals| message(estimate(&problem, &u, &goals, Effort::Routine).unwrap_err());
    assert!(fault(Goals::accuracy(0.0)).contains("accuracy"));
    let mut goals = Goals::accuracy(0.1);
    goals.tolerance = 0.1;
    assert!(fault(goals.clone()).contains("needs η"));
    goals.tolerance = 0.0;
    goals.fluxes = vec![Boundary::Groups(vec![9])];
    assert!(fault(goals.clone()).contains("no boundary"));
    (goals.fluxes, goals.probes) = (Vec::new(), vec![[3.0, 0.0, 0.0]]);
    assert!(message(goals.check(&problem, &space).unwrap_err()).contains("outside"));
    let pole = Function::interpolate(&space, &|[x, ..]: Point| 1.0 / x);
    assert!(message(pole.unwrap_err()).contains("not finite"));
    assert!(message(Function::interpolate(&space, &[0.0; 2]).unwrap_err()).contains("scalar"));
}

fn corners(mesh: &dyn SimplexMesh, cell: usize) -> [Point; 3] {
    [0, 1, 2].map(|i| mesh.vertex(mesh.cell(cell)[i]))
}

/// u = x, but for a layer of the width 1e-6 at x = 1.
fn outflow_layer() -> (Function, Estimate) {
    let problem = parabola(1e-6).with_f(1.0);
    let space = space(refine_uniformly(Mesh::unit_square(), 2), 1);
    let outer = Function::interpolate(&space, &|[x, ..]: Point| x).unwrap();
    let found = estimate(&problem, &outer, &Goals::accuracy(1e-4), Effort::Routine).unwrap();
    (outer, found)
}

#[test]
fn a_missing_layer_is_named_with_its_facets_and_width() {
    let (outer, found) = outflow_layer();
    let mut length = 0.0;
    for part in &found.contributions {
        if let (Remedy::Across { width }, &Places::Facet(cell, facet)) = (part.remedy, &part.places)
        {
            let corners = corners(outer.function_space().mesh(), cell);
            let [a, b] = [1, 2].map(|i| corners[(facet + i) % 3]);
            assert_eq!((part.cause, a[0], b[0]), (Cause::UnresolvedLayer, 1.0, 1.0));
            assert_close(width, 1e-6, 0.01);
            // Its height of 1, over what is allowed.
            assert_close(part.size, 1e4, 0.05);
            length += (a[1] - b[1]).abs();
        }
    }
    assert_close(length, 1.0, 1e-12);
}

#[test]
fn sizing_is_a_pure_function_that_follows_the_contributions() {
    let (outer, mut found) = outflow_layer();
    let Decision::Refine(plan) = Controller::new(100_000, 9).decide(&found.summary) else {
        panic!("{found:?}");
    };
    let metrics = |found: &Estimate| {
        request(found, plan, None)
            .unwrap()
            .unwrap()
            .metrics()
            .unwrap()
    };
    let (layered, mesh) = (metrics(&found), outer.function_space().mesh());
    assert_eq!(layered, metrics(&found));
    for (vertex, metric) in layered.iter().enumerate() {
        let is_thin = metric.sizes()[0] < 2e-6 && metric.axes()[0][0].abs() > 0.999;
        assert_eq!(is_thin, mesh.vertex(vertex)[0] == 1.0);
    }
    (found.contributions).retain(|part| !matches!(part.remedy, Remedy::Across { .. }));
    assert!(
        metrics(&found)
            .iter()
            .all(|metric| metric.sizes()[0] > 0.01)
    );
}

const SOURCE: Point = [0.3137, 0.4211, 0.0];

fn narrow_source() -> Problem {
    let bump = |[x, y, _]: Point| (-((x - SOURCE[0]).hypot(y - SOURCE[1]) / 2e-3).powi(2)).exp();
    parabola(1e-3).with_f(move |x: Point| 1.0 + 1e4 * bump(x))
}

#[test]
fn a_source_that_the_mesh_misses_is_blamed_on_its_cell() {
    let space = space(refine_uniformly(Mesh::unit_square(), 2), 1);
    let u = Function::interpolate(&space, &|[x, ..]: Point| x).unwrap();
    let found = estimate(
        &narrow_source(),
        &u,
        &Goals::accuracy(0.01),
        Effort::Thorough,
    )
    .unwrap();
    let mut parts = found.contributions.iter();
    let part = parts
        .find(|part| part.cause == Cause::DataOscillation)
        .unwrap();
    let Places::Cells(cells) = &part.places else {
        panic!("{part:?}");
    };
    let &(cell, size) = cells.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert_eq!(cell, fosls_plugin::locate(space.mesh(), SOURCE).unwrap().0);
    assert!(
        size > 1.0 && size > 0.99 * part.size,
        "{size} of {}",
        part.size
    );
}

/// The unknowns of each level of a loop over the stages, and whether it converged.
fn by_hand(problem: &Problem, goals: &Goals) -> (Vec<usize>, bool) {
    let (mut mesh, mut dofs) = (Mesh::unit_square(), Vec::new());
    let problem = problem
        .clone()
        .with_scales_of(&space(mesh.clone(), 2))
        .unwrap();
    let mut controller = Controller::new(1_000_000, 200);
    loop {
        let form = Form::new(&problem, &space(mesh.clone(), 2)).unwrap();
        let u = minimize(&form, &Factor::new(&form, &Multifrontal).unwrap(), None).unwrap();
        dofs.push(u.solution.values().len());
        let mut effort = Effort::Routine;
        let (found, plan) = loop {
            let found = estimate(&problem, &u, goals, effort).unwrap();
            match controller.decide(&found.summary) {
                Decision::Confirm(more) => effort = more,
                Decision::Refine(plan) => break (found, plan),
                stop => return (dofs, matches!(stop, Decision::Stop(Ending::Converged))),
            }
        };
        let request = request(&found, plan, None).unwrap().unwrap();
        mesh = Remeshing::new().apply(&mesh, &request).unwrap();
    }
}

fn dofs(outcome: &Outcome<Mesh>) -> Vec<usize> {
    outcome.levels.iter().map(|level| level.dofs).collect()
}

#[test]
fn a_loop_over_the_stages_meets_the_levels_of_the_solver() {
    let mut by_tolerance = Goals::default();
    by_tolerance.tolerance = 1e-3;
    let mut at_a_probe = Goals::accuracy(3e-3);
    at_a_probe.probes = vec![[0.9, SOURCE[1], 0.0]];
    for (problem, goals) in [
        (narrow_source().with_method(Method::ROBUST), at_a_probe),
        (
            parabola(1e-4).with_f(1.0).with_method(Method::default()),
            by_tolerance,
        ),
    ] {
        let solver = AdaptiveSolver::new(2).with_tolerance(goals.tolerance);
        let solver = (goals.accuracy.into_iter()).fold(solver, AdaptiveSolver::with_accuracy);
        let solver = solver.with_probes(goals.probes.clone());
        let outcome = solver.solve(&problem, Mesh::unit_square(), &mut Remeshing::new());
        let expected = dofs(&outcome.unwrap());
        assert!(expected.len() > 3, "{expected:?} for {goals:?}");
        assert_eq!(by_hand(&problem, &goals), (expected, true));
    }
}

/// A host's refinement from a closure, which says nothing of what it needs.
struct Host<F>(F);

impl<F: FnMut(&Mesh, &Step<'_>) -> Result<Mesh, Error>> Refinement<Mesh> for Host<F> {
    fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        self.0(mesh, step)
    }
}

#[test]
fn asking_for_metrics_changes_nothing() {
    let (problem, solver) = (parabola(1e-2).with_f(1.0), AdaptiveSolver::new(1));
    let solver = solver.with_tolerance(0.05);
    let [silent, asking] = [false, true].map(|asks| {
        let mut host = Host(|mesh: &Mesh, step: &Step<'_>| {
            if asks {
                assert_eq!(step.metrics()?.len(), mesh.num_vertices());
            }
            Bisection.refine(mesh, step)
        });
        let outcome = solver
            .solve(&problem, Mesh::unit_square(), &mut host)
            .unwrap();
        assert!(matches!(outcome.ending, Ending::Converged));
        let estimates = outcome.levels.iter().map(|level| level.estimated_error);
        (dofs(&outcome), estimates.collect::<Vec<_>>())
    });
    assert_eq!(silent, asking);
    // Bisection needs no metric, so it gets the same meshes from fewer estimates.
    let own = solver
        .solve(&problem, Mesh::unit_square(), &mut Bisection)
        .unwrap();
    assert_eq!(dofs(&own), silent.0);
    assert!(
        own.levels
            .iter()
            .any(|level| level.estimated_error.is_none())
    );
}

#[test]
fn a_refinement_that_asks_for_metrics_after_all_is_told_so() {
    struct Fickle;
    impl Refinement<Mesh> for Fickle {
        fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
            step.metrics().and_then(|_| Bisection.refine(mesh, step))
        }

        fn needs_metrics(&self, _: bool) -> bool {
            false
        }
    }
    let solver = AdaptiveSolver::new(1).with_tolerance(0.05);
    let outcome = solver.solve(
        &parabola(1e-2).with_f(1.0),
        Mesh::unit_square(),
        &mut Fickle,
    );
    assert!(
        outcome
            .unwrap()
            .ending
            .to_string()
            .contains("needs_metrics")
    );
}

#[test]
fn a_failure_while_an_overshoot_is_polished_is_reported_with_the_level_that_converged() {
    let step = |[_, y, _]: Point| f64::from(y > 0.3);
    let problem = Problem::new(1e-7, [1.0, 0.4])
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(step, Boundary::Groups(vec![1, 3])));
    let solver = AdaptiveSolver::new(1).with_accuracy(0.03);
    let run = |last: usize, error: fn() -> Error| {
        let mut calls = 0;
        let mut host = Host(|mesh: &Mesh, step: &Step<'_>| {
            calls += 1;
            match calls < last {
                true => Remeshing::new().refine(mesh, step),
                false => Err(error()),
            }
        });
        solver
            .solve(&problem, Mesh::unit_square(), &mut host)
            .unwrap()
    };
    // The first level that meets the accuracy is the first after which a limit does no harm.
    let has_converged =
        |last: &usize| matches!(run(*last, || Error::LayerTooThin).ending, Ending::Converged);
    let first = (1..40).find(has_converged).unwrap();
    let failed = run(first, || Error::External("the remesher failed".into()));
    assert_eq!(failed.ending.to_string(), "the remesher failed");
    assert_eq!(failed.levels.len(), first);
    assert!(failed.estimate.unwrap().worst.1 <= 1.0);
}
