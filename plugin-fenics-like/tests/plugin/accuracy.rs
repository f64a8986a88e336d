//! The error estimate, analytic outflow layers and fluxes, with callbacks for data.

use crate::support::*;
use fosls_plugin::fosls_core::Rule;
use fosls_plugin::traits::Point;
use fosls_plugin::*;
use std::ops::Range;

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
            (0.8..1.5).contains(&(estimate.rms / truth)),
            "{dim}D, k = {degree}: {estimate:?}, {truth}"
        );
        let error = sine(0.9 * probe[0] - 0.7 * probe[1])[0] - outcome.probes[0];
        assert!((estimate.at(cell, &place) - error).abs() < 0.5 * truth.max(error.abs()));
    }
}

/// A smooth problem with the closed form u = sin(2 w·x), and a single solve of it.
struct Ridge {
    dim: usize,
    degree: usize,
    epsilon: f64,
}

impl Ridge {
    /// u and ∇u.
    fn exact(&self, x: Point) -> (f64, Point) {
        let w = [0.9, -0.7, if self.dim == 3 { 0.5 } else { 0.0 }];
        let [u, slope, _] = sine(dot(w, x));
        (u, w.map(|w| w * slope))
    }

    fn probes(&self) -> Vec<Point> {
        let steps = [0.618, 0.414, if self.dim == 3 { 0.732 } else { 0.0 }];
        let probe = |i: u8| steps.map(|step: f64| (step * f64::from(i)).fract());
        (1..=8).map(probe).collect()
    }

    /// The diffusive flux, the convective flux and the mean of u on one of the sides 1 to 4.
    fn fluxes(&self, group: u32) -> [f64; 3] {
        let (axis, end) = ((group as usize - 1) / 2, f64::from((group - 1) % 2));
        let (normal, mut sums) = (2.0 * end - 1.0, [0.0; 3]);
        let gauss = Rule::new(1, 19).unwrap();
        gauss.for_each(|_, along, of_along| {
            gauss.for_each(|_, z, of_z| {
                let mut x = [along[1], along[1], z[1]];
                x[axis] = end;
                let ((u, gradient), beta) = (self.exact(x), [1.0 + 0.5 * x[1], 0.4 - 0.2 * x[0]]);
                sums[0] -= of_along * of_z * self.epsilon * gradient[axis] * normal;
                sums[1] += of_along * of_z * beta[axis] * normal * u;
                sums[2] += of_along * of_z * u;
            });
        });
        sums
    }

    fn solve(&self, goals: impl FnOnce(AdaptiveSolver) -> AdaptiveSolver) -> Outcome<Mesh> {
        let problem = ridge_problem(self.dim, self.epsilon, true, sine);
        let mesh = refine_randomly(unit_mesh(self.dim), 2);
        let solver = goals(once(self.degree));
        solver.solve(&problem, mesh, &mut Bisection).unwrap()
    }

    fn largest_probe_error(&self, outcome: &Outcome<Mesh>) -> f64 {
        let pairs = self.probes().into_iter().zip(&outcome.probes);
        largest(pairs.map(|(x, u)| u - self.exact(x).0))
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap()
}

/// The bounds are those of docs/validation.md. The error at one probe or side may happen to be near
/// zero, so the largest estimate is compared with the largest error.
#[test]
fn the_effectivity_is_within_its_documented_bounds() {
    for (dim, degree) in ELEMENTS {
        for epsilon in [1.0, 0.01, 1e-6] {
            let ridge = Ridge {
                dim,
                degree,
                epsilon,
            };
            let outcome = ridge.solve(|solver| {
                let solver = solver.with_probes(ridge.probes());
                solver.with_fluxes((1..=4).map(side).collect())
            });
            let check = |name: &str, ratio: f64, bounds: Range<f64>| {
                let line = format!("{dim}D, k = {degree}, ε = {epsilon}, {name}: {ratio:.2}");
                println!("{line}");
                assert!(bounds.contains(&ratio), "{line}");
            };
            let estimate = outcome.estimate.as_ref().unwrap();
            let rms = outcome.levels[0].errors.unwrap().l2;
            check("rms", estimate.rms / rms, 0.8..1.5);
            let probes = largest(estimate.probes.iter().copied());
            let ratio = probes / ridge.largest_probe_error(&outcome);
            check("probes", ratio, 0.8..10.0);
            for (i, name) in ["diffusive", "convective", "mean"].into_iter().enumerate() {
                let errors = (1..).zip(&outcome.fluxes).map(|(group, flux)| {
                    [flux.diffusive, flux.convective, flux.mean][i] - ridge.fluxes(group)[i]
                });
                let estimates = outcome.fluxes.iter().map(|flux| flux.errors[i]);
                check(name, largest(estimates) / largest(errors), 0.7..10.0);
            }
        }
    }
}

#[test]
fn each_goal_is_met_only_if_its_true_error_is_within_the_accuracy() {
    let ridge = Ridge {
        dim: 2,
        degree: 1,
        epsilon: 1.0,
    };
    let (range, [flux, ..]) = (1.0 + 1.4_f64.sin(), ridge.fluxes(1));
    let first = ridge.solve(|solver| {
        let solver = solver.with_probes(ridge.probes());
        solver.with_fluxes(vec![side(1)])
    });
    let rms = first.levels[0].errors.unwrap().l2 / range;
    let at_probes = ridge.largest_probe_error(&first) / range;
    let of_flux = (first.fluxes[0].diffusive / flux - 1.0).abs();
    for (error, probes, parts) in [
        (rms, vec![], vec![]),
        (at_probes, ridge.probes(), vec![]),
        (of_flux, vec![], vec![side(1)]),
    ] {
        let converges = |accuracy: f64| {
            let outcome = ridge.solve(|solver| {
                let solver = solver.with_accuracy(accuracy).with_probes(probes.clone());
                solver.with_fluxes(parts.clone())
            });
            matches!(outcome.ending, Ending::Converged)
        };
        assert!(converges(1.5 * error), "{error} is overestimated");
        assert!(!converges(0.8 * error), "{error} is underestimated");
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
fn reaction_steepens_an_analytic_layer_and_adds_to_its_flux() {
    // u = 1 − exp(λ (x − 1)), with ε λ² = λ + c.
    for (epsilon, c) in [(1e-3, 20.0), (1e-6, 3e5)] {
        let problem = Problem::new(epsilon, [1.0, 0.0])
            .with_c(c)
            .with_f(c)
            .with_bc(NeumannBC::new(0.0, Boundary::All))
            .with_bc(DirichletBC::new(1.0, side(1)))
            .with_bc(DirichletBC::new(0.0, side(2)))
            .with_outflow(Outflow::Analytic);
        let solver = once(1).with_fluxes(vec![side(2)]);
        let outcome = solver
            .solve(&problem, Mesh::unit_square(), &mut Bisection)
            .unwrap();
        assert_eq!(outcome.solution.analytic_facets().len(), 2);
        let (flux, exact) = (outcome.fluxes[0], 0.5 + f64::sqrt(0.25 + epsilon * c));
        assert_close(flux.diffusive, exact, 1e-9);
        assert!(flux.errors[0] < 1e-9);
    }
}

#[test]
fn a_layer_does_not_reach_through_a_gap_thinner_than_itself() {
    // Two squares in line, a fifth of a width apart. The second has nothing but u = 0.
    for epsilon in [1e-3, 1e-8] {
        let corners = |left: f64| [left, 0.0, left + 1.0, 0.0, left + 1.0, 1.0, left, 1.0];
        let back = 1.0 + 0.2 * epsilon;
        let coordinates = [corners(0.0), corners(back)].concat();
        let cells = [0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7];
        let groups = [
            FacetGroup::new(1, None, &[0, 3, 4, 7]),
            FacetGroup::new(2, None, &[1, 2]),
        ];
        let problem = Problem::new(epsilon, [1.0, 0.0])
            .with_bc(NeumannBC::new(0.0, Boundary::All))
            .with_bc(DirichletBC::new(0.0, side(1)))
            .with_bc(DirichletBC::new(1.0, side(2)))
            .with_outflow(Outflow::Analytic);
        let mesh = Mesh::new(2, &coordinates, &cells, &groups).unwrap();
        let solution = solve(&form(&problem, mesh, 1)).unwrap();
        let u = |x: f64| solution.eval([x, 0.4, 0.0]).unwrap().u;
        assert_close(u(1.0 - epsilon), f64::exp(-1.0), 1e-6);
        assert_close(u(1.0), 1.0, 1e-6);
        assert!(u(back + epsilon).abs() < 1e-9);
    }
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
    assert!((outcome.probes[0] - (1.0 - layer(probe))).abs() < 1e-3);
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
    assert!((converge(solver, &problem, Mesh::unit_square()).probes[0] - 1.6133).abs() < 0.08);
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
    // Without the sheet, u would be 0.5 at the probe.
    let solver = AdaptiveSolver::for_accuracy(0.1).with_probes(vec![[0.5, 0.5, 0.0]]);
    let error = converge(solver, &problem, Mesh::unit_square()).probes[0] - 1.496 / 1.996;
    assert!(error.abs() < 0.1, "{error}");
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
