//! Goals that look into an analytic outflow layer whose form does not hold, against closed forms.

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::*;
use std::f64::consts::{PI, TAU};

const ACCURACY: f64 = 1e-3;

fn side(group: u32) -> Boundary {
    Boundary::Groups(vec![group])
}

/// A goal's value and estimated error.
type Reading = fn(&Outcome<Mesh>) -> [f64; 2];
const PROBE: Reading = |outcome| {
    [
        outcome.probes[0],
        outcome.estimate.as_ref().unwrap().probes[0],
    ]
};
const FLUX: Reading = |outcome| [outcome.fluxes[0].diffusive, outcome.fluxes[0].errors[0]];

/// On the first mesh the layer is analytic and wrong, and the estimate covers that error without
/// being absurd. The run then ends with the right value.
#[track_caller]
fn assert_mended(
    problem: &Problem,
    mesh: &Mesh,
    solver: AdaptiveSolver,
    read: Reading,
    exact: f64,
    scale: f64,
) {
    let run = |solver: AdaptiveSolver| solver.solve(problem, mesh.clone(), &mut Remeshing::new());
    let first = run(solver.clone().with_max_levels(1)).unwrap();
    let [value, estimate] = read(&first);
    let error = (value - exact).abs();
    assert!(
        !first.solution.analytic_facets().is_empty() && error > ACCURACY * scale,
        "{error}"
    );
    assert!(
        (0.9..40.0).contains(&(estimate / error)),
        "{estimate} for {error}"
    );
    let last = run(solver.with_max_dofs(200_000)).unwrap();
    assert!(
        matches!(last.ending, Ending::Converged),
        "{:?}",
        last.ending
    );
    let error = (read(&last)[0] - exact).abs();
    assert!(error <= ACCURACY * scale, "{error}");
}

fn at(probe: Point) -> AdaptiveSolver {
    AdaptiveSolver::for_accuracy(ACCURACY).with_probes(vec![probe])
}

fn through(group: u32) -> AdaptiveSolver {
    AdaptiveSolver::for_accuracy(ACCURACY).with_fluxes(vec![side(group)])
}

/// The flow comes down from u = 1 at the top onto u = 0 at the bottom.
fn floor(epsilon: f64) -> Problem {
    Problem::new(epsilon, [0.0, -1.0])
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(1.0, side(4)))
        .with_bc(DirichletBC::new(0.0, side(3)))
}

#[test]
fn a_diffusivity_that_varies_across_the_layer() {
    // With K = 1 + a y / ε, u = 1 − K^(−1/a).
    for (epsilon, a) in [(1e-3, 0.1), (1e-5, 0.02), (1e-4, 0.3)] {
        let k = move |[_, y, _]: Point| 1.0 + a * y / epsilon;
        let (probe, problem) = (
            [0.4, 2.0 * epsilon, 0.0],
            floor(epsilon).with_diffusivity(k),
        );
        let exact = 1.0 - k(probe).powf(-1.0 / a);
        assert_mended(&problem, &Mesh::unit_square(), at(probe), PROBE, exact, 1.0);
    }
}

#[test]
fn a_corner_whose_other_wall_does_not_have_the_layer() {
    // With u = 1 on x = 0, 1 − u = e^(−y/2ε) v, where Δv = v / 4ε² on the quarter plane. By images,
    // v is the double layer potential of sign(x) on y = 0, and K₁(r) = ∫ e^(−r cosh t) cosh t dt.
    let sum = |n: usize, end: f64, f: &dyn Fn(f64) -> f64| {
        (0..n)
            .map(|i| f((i as f64 + 0.5) * end / n as f64))
            .sum::<f64>()
            * end
            / n as f64
    };
    let bessel = |r: f64| sum(400, 8.0, &|t| (-r * t.cosh()).exp() * t.cosh());
    let kernel = |s: f64| bessel(0.5 * s.hypot(1.0)) / s.hypot(1.0) / TAU;
    let exact = 1.0 - f64::exp(-0.5) * 2.0 * sum(400, 1.5, &kernel);
    for epsilon in [1e-3, 1e-5] {
        let problem = floor(epsilon).with_bc(DirichletBC::new(1.0, side(1)));
        let solver = at([1.5 * epsilon, epsilon, 0.0]);
        assert_mended(&problem, &Mesh::unit_square(), solver, PROBE, exact, 1.0);
    }
}

#[test]
fn the_mean_on_a_wall_that_the_layer_runs_into() {
    // u = 1 − exp(−y / ε)
    let mean: Reading = |outcome| [outcome.fluxes[0].mean, outcome.fluxes[0].errors[2]];
    for epsilon in [4e-3, 2e-3] {
        assert_mended(
            &floor(epsilon),
            &Mesh::unit_square(),
            through(1),
            mean,
            1.0 - epsilon,
            1.0,
        );
    }
}

#[test]
fn the_flux_of_a_layer_that_another_lowers_in_a_corner() {
    // u = (1 − exp(−x / w)) (1 − exp(−y / ε)), with w = ε / slip.
    for (epsilon, slip) in [(1e-3, 0.2), (1e-5, 4e-3)] {
        let u = move |[x, y, _]: Point| (-slip * x / epsilon).exp_m1() * (-y / epsilon).exp_m1();
        let problem = Problem::new(epsilon, [-slip, -1.0])
            .with_bc(DirichletBC::new(u, Boundary::All))
            .with_bc(DirichletBC::new(0.0, Boundary::Groups(vec![1, 3])));
        let exact = 1.0 - epsilon / slip;
        assert_mended(
            &problem,
            &Mesh::unit_square(),
            through(3),
            FLUX,
            exact,
            exact,
        );
    }
}

/// A ring from r = 1 to 2 with 12 curved facets on each circle. The inner one is group 1.
fn ring() -> Mesh {
    let place = |r: f64, i: f64| [r * (PI * i / 6.0).cos(), r * (PI * i / 6.0).sin()];
    let vertices = (0..24).flat_map(|i| place(f64::from(1 + i / 12), f64::from(i)));
    let next = |i: usize| (i + 1) % 12;
    let cells = (0..12).flat_map(|i| [i, next(i), 12 + i, next(i), 12 + next(i), 12 + i]);
    let circle = |first: usize| Vec::from_iter((0..12).flat_map(|i| [first + i, first + next(i)]));
    let circles = [circle(0), circle(12)];
    let groups = [1, 2].map(|number| FacetGroup::new(number, None, &circles[number as usize - 1]));
    let mesh = Mesh::new(
        2,
        &Vec::from_iter(vertices),
        &Vec::from_iter(cells),
        &groups,
    )
    .unwrap();
    let arc = |i: u32| {
        let node = |j: u32| place(f64::from(1 + i / 12), f64::from(i) + f64::from(j) / 6.0);
        Vec::from_iter((0..=6).map(node).map(|[x, y]| [x, y, 0.0]))
    };
    let (ends, arcs) = (circles.concat(), Vec::from_iter((0..24).map(arc)));
    let facets = ends.chunks(2).zip(&arcs);
    let curved = Vec::from_iter(facets.map(|(ends, nodes)| CurvedFacet::new(ends, 6, nodes)));
    mesh.with_curved_facets(&curved).unwrap()
}

fn sink(epsilon: f64, power: i32) -> Problem {
    let inward = move |[x, y, _]: Point| [x, y].map(|part| -part / x.hypot(y).powi(power));
    Problem::new(epsilon, inward)
        .with_bc(DirichletBC::new(0.0, side(1)))
        .with_bc(DirichletBC::new(1.0, side(2)))
}

#[test]
fn a_probe_in_the_layer_of_a_curved_wall() {
    // u = 1 − r^(−1/ε)
    let (epsilon, r) = (4e-3, 1.004);
    let probe = [r * f64::cos(0.2), r * f64::sin(0.2), 0.0];
    let exact = 1.0 - f64::powf(r, -1.0 / epsilon);
    assert_mended(&sink(epsilon, 2), &ring(), at(probe), PROBE, exact, 1.0);
}

#[test]
fn the_flux_through_a_curved_wall_is_not_that_through_its_chords() {
    // All that arrives at unit speed diffuses out.
    for epsilon in [1e-6, 1e-10] {
        assert_mended(&sink(epsilon, 1), &ring(), through(1), FLUX, TAU, TAU);
    }
}

#[test]
fn a_flow_without_divergence_has_the_same_flux_through_chords() {
    let outcome = through(1)
        .solve(&sink(1e-3, 2), ring(), &mut Remeshing::new())
        .unwrap();
    assert!(matches!(outcome.ending, Ending::Converged));
    assert_eq!(outcome.solution.analytic_facets().len(), 12);
    assert!((outcome.fluxes[0].diffusive / TAU - 1.0).abs() < ACCURACY);
}

#[test]
fn a_layer_whose_form_holds_stays_analytic() {
    let solver = through(3).with_probes(vec![[0.4, 1e-9, 0.0], [1e-9, 1e-9, 0.0]]);
    let outcome = solver
        .solve(&floor(1e-9), Mesh::unit_square(), &mut Remeshing::new())
        .unwrap();
    assert!(matches!(outcome.ending, Ending::Converged));
    assert_eq!(outcome.mesh.num_cells(), Mesh::unit_square().num_cells());
    let exact = [1.0 - f64::exp(-1.0), 1.0];
    for (read, exact) in [PROBE, FLUX].into_iter().zip(exact) {
        assert!((read(&outcome)[0] - exact).abs() < 1e-6);
    }
}
