//! The error estimate, analytic outflow layers and fluxes, with callbacks for data.

use crate::support::*;
use fosls_plugin::traits::Point;
use fosls_plugin::*;

fn converge(solver: AdaptiveSolver, problem: &Problem, mesh: Mesh) -> Outcome<Mesh> {
    let outcome = solver
        .with_max_dofs(150_000)
        .solve(problem, mesh, &mut Remeshing::new())
        .unwrap();
    assert!(
        matches!(outcome.ending, Ending::Converged),
        "{:?}",
        outcome.estimate
    );
    outcome
}

fn once(degree: usize) -> AdaptiveSolver {
    AdaptiveSolver::new(degree).with_max_levels(1)
}

fn side(group: u32) -> Boundary {
    Boundary::Groups(vec![group])
}

#[test]
fn the_estimate_is_the_true_error_of_a_smooth_solution() {
    for ((dim, degree), epsilon) in ELEMENTS
        .into_iter()
        .zip([1.0, 1e-6, 0.01].into_iter().cycle())
    {
        let (problem, probe) = (ridge_problem(dim, epsilon, true, sine), [0.37, 0.61, 0.0]);
        let mesh = refine_randomly(unit_mesh(dim), 2);
        let (cell, place) = locate(&mesh, probe).unwrap();
        let outcome = once(degree)
            .with_probes(vec![probe])
            .solve(&problem, mesh, &mut Bisection)
            .unwrap();
        let (estimate, truth) = (
            outcome.estimate.unwrap(),
            outcome.levels[0].errors.unwrap().l2,
        );
        assert!(
            (0.8..2.0).contains(&(estimate.rms / truth)),
            "{dim}D, k = {degree}: {estimate:?}, {truth}"
        );
        let error = sine(0.9 * probe[0] - 0.7 * probe[1])[0] - outcome.probes[0];
        assert!((estimate.at(cell, &place) - error).abs() < 0.5 * truth.max(error.abs()));
    }
}

/// u = Π x_i (1 − e^((x_i − 1)/ε)) with β = (1, …, 1), up to O(ε).
fn corner_of_layers(dim: usize, epsilon: f64) -> Problem {
    let f = move |x: Point| {
        (0..dim)
            .map(|i| (0..dim).filter(|&j| j != i).map(|j| x[j]).product::<f64>())
            .sum::<f64>()
    };
    Problem::new(epsilon, Data(dim, |_, _| [1.0; 4]))
        .with_f(f)
        .with_bc(DirichletBC::new(0.0, Boundary::All))
        .with_outflow(Outflow::Analytic)
}

#[test]
fn analytic_layers_multiply_where_sides_meet() {
    for dim in [2, 3] {
        let (solution, _) = minimum(&form(&corner_of_layers(dim, 1e-9), unit_mesh(dim), 2));
        assert_eq!(solution.analytic_facets().len(), [4, 24][dim - 2]);
        for depths in [
            [1.0, 3e8, 2e8],
            [0.5, 2.0, 4e8],
            [1.0, 0.3, 2.0],
            [0.0, 1.0, 1.0],
        ] {
            let point = [0, 1, 2].map(|i| f64::from(i < dim) * (1.0 - 1e-9 * depths[i]));
            let exact: f64 = (0..dim)
                .map(|i| -point[i] * (-depths[i]).exp_m1())
                .product();
            assert!(
                (solution.eval(point).unwrap().u - exact).abs() < 1e-6,
                "{depths:?}"
            );
        }
    }
}

#[test]
fn all_that_is_made_diffuses_out_through_an_analytic_layer() {
    // The outer solution at x = 1 is y, so the flux there is ∫ y dy.
    let solver = once(1).with_fluxes(vec![side(2)]);
    let outcome = solver
        .solve(
            &corner_of_layers(2, 1e-9),
            Mesh::unit_square(),
            &mut Bisection,
        )
        .unwrap();
    assert_close(outcome.fluxes[0].diffusive, 0.5, 1e-6);
    assert_eq!(
        (outcome.fluxes[0].convective, outcome.fluxes[0].mean),
        (0.0, 0.0)
    );
    assert!(outcome.balance.unwrap().abs() < 1e-6);
}

#[test]
fn a_layer_follows_a_varying_velocity() {
    // u = 1 − exp((1 + y) (x − 1) / ε), up to O(ε).
    let problem = Problem::new(1e-7, |x: Point| [1.0 + x[1], 0.0])
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(1.0, side(1)))
        .with_bc(DirichletBC::new(0.0, side(2)));
    let solver = AdaptiveSolver::for_accuracy(1e-4).with_probes(vec![[1.0 - 1e-7, 0.3, 0.0]]);
    let outcome = converge(solver, &problem, Mesh::unit_square());
    assert!(outcome.levels.len() == 1 && (outcome.probes[0] + (-1.3_f64).exp_m1()).abs() < 1e-6);
}

#[test]
fn a_source_with_a_layer_of_its_own_gets_its_layer_meshed() {
    // With s = (1 − x) / ε, u = 1 − e^(−s/2) has the source e^(−s/2) / (−4 ε), not the usual layer.
    const EPSILON: f64 = 1e-5;
    let layer = |x: Point| (0.5 * (x[0] - 1.0) / EPSILON).exp();
    let problem = Problem::new(EPSILON, [1.0, 0.0])
        .with_f(move |x: Point| -0.25 * layer(x) / EPSILON)
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(1.0, side(1)))
        .with_bc(DirichletBC::new(0.0, side(2)));
    let probe = [1.0 - 2.0 * EPSILON, 0.4, 0.0];
    let outcome = converge(
        AdaptiveSolver::for_accuracy(1e-3).with_probes(vec![probe]),
        &problem,
        Mesh::unit_square(),
    );
    assert!((outcome.probes[0] - (1.0 - layer(probe))).abs() < 2e-3);
    assert!(outcome.solution.analytic_facets().is_empty());
}

#[test]
fn outflow_data_that_alone_fix_the_level_stay_imposed() {
    let problem = Problem::new(1e-3, [1.0, 0.0])
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(3.0, side(2)))
        .with_outflow(Outflow::Analytic);
    let (solution, _) = minimum(&form(&problem, Mesh::unit_square(), 1));
    assert!(solution.analytic_facets().is_empty());
    assert_close(solution.eval([0.1, 0.5, 0.0]).unwrap().u, 3.0, 1e-6);
}

#[test]
fn a_narrow_inlet_from_a_callback_is_found_and_followed() {
    // At ε = 1e-8 a slot of width 0.004 arrives whole. Its mass is below the accuracy asked.
    let slot = |x: Point| f64::from((0.6113..0.6153).contains(&x[1])) + x[1];
    let problem = Problem::new(1e-8, [1.0, 0.0])
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(slot, side(1)));
    let solver = AdaptiveSolver::for_accuracy(0.05).with_probes(vec![[0.9, 0.6133, 0.0]]);
    assert!((converge(solver, &problem, Mesh::unit_square()).probes[0] - 1.6133).abs() < 0.1);
}

#[test]
fn a_thin_insulating_sheet_between_sample_points_is_found() {
    // In series, the sheet's resistance 0.004 / 0.004 is that of all the rest.
    let k = |x: Point| {
        if (0.371..0.375).contains(&x[0]) {
            0.004
        } else {
            1.0
        }
    };
    let problem = Problem::new(1.0, [0.0; 2])
        .with_diffusivity(k)
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(
            |x: Point| x[0],
            Boundary::Groups(vec![1, 2]),
        ));
    let solver = AdaptiveSolver::for_accuracy(0.03)
        .with_max_levels(8)
        .with_probes(vec![[0.5, 0.5, 0.0]]);
    let outcome = solver
        .solve(&problem, Mesh::unit_square(), &mut Bisection)
        .unwrap();
    let (error, estimate) = (
        (outcome.probes[0] - 1.496 / 1.996).abs(),
        outcome.estimate.unwrap(),
    );
    assert!(
        error < 0.06 || estimate.worst.1 > 1.0,
        "{error} passes for converged"
    );
}

#[test]
fn a_flux_that_ends_at_a_jump_is_refused() {
    let problem = Problem::new(0.1, [1.0, 0.0])
        .with_bc(DirichletBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(1.0, side(3)));
    let run = |parts| {
        once(1)
            .with_fluxes(parts)
            .solve(&problem, Mesh::unit_square(), &mut Bisection)
    };
    assert!(run(vec![side(4), Boundary::All]).is_ok());
    let error = run(vec![side(4), side(3)]).unwrap_err();
    assert!(matches!(error, Error::UnboundedFlux { index: 1, at } if at[1] == 0.0));
}

#[test]
fn a_probe_just_outside_stays_valid_while_the_cells_beside_it_shrink() {
    let problem = Problem::new(1.0, [0.0; 2])
        .with_f(2.0)
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(0.0, side(1)));
    let run = |x: f64| {
        let solver = AdaptiveSolver::new(1)
            .with_marking(Marking::Uniform)
            .with_max_levels(9);
        solver
            .with_probes(vec![[x, 0.4, 0.0]])
            .solve(&problem, Mesh::unit_square(), &mut Bisection)
    };
    // u = x (2 − x)
    assert_close(run(1.05).unwrap().probes[0], 1.0, 1e-9);
    assert!(matches!(run(1.5), Err(Error::Outside { .. })));
}
