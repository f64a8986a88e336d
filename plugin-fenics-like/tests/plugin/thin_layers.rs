//! Stretched cells at very small ε, with k = 2.

use crate::support::*;
use fosls_plugin::traits::{Point, Refinement, SimplexMesh};
use fosls_plugin::*;

fn run(
    problem: &Problem,
    mesh: Mesh,
    tolerance: f64,
    refinement: &mut dyn Refinement<Mesh>,
) -> Outcome<Mesh> {
    let outcome = AdaptiveSolver::new(2)
        .with_tolerance(tolerance)
        .with_max_dofs(300_000)
        .solve(problem, mesh, refinement)
        .unwrap();
    assert!(
        matches!(outcome.ending, Ending::Converged),
        "{:?}: {:?}",
        outcome.ending,
        outcome.levels.last()
    );
    outcome
}

/// u = x y (1 − e^((x−1)/ε)) (1 − e^((y−1)/ε)) with β = (1, 1), turned about the origin.
fn product(epsilon: f64, angle: f64) -> Problem {
    let (sin, cos) = angle.sin_cos();
    // The factor, its derivative, and −ε d² + d of it.
    let factor = move |t: f64| {
        let layer = ((t - 1.0) / epsilon).exp();
        [
            t * (1.0 - layer),
            1.0 - layer - t * layer / epsilon,
            1.0 + layer,
        ]
    };
    let factors = move |[x, y, _]: Point| [factor(cos * x + sin * y), factor(cos * y - sin * x)];
    let exact = move |point: Point| {
        let [a, b] = factors(point);
        [
            a[0] * b[0],
            cos * a[1] * b[0] - sin * a[0] * b[1],
            sin * a[1] * b[0] + cos * a[0] * b[1],
        ]
    };
    let f = move |point: Point| {
        let [a, b] = factors(point);
        a[2] * b[0] + a[0] * b[2]
    };
    Problem::new(epsilon, [cos - sin, sin + cos])
        .with_f(f)
        .with_exact(exact)
        .with_bc(DirichletBC::new(0.0, Boundary::All))
}

/// The unit square with its inner vertices displaced, turned about the origin.
fn irregular_square(angle: f64) -> Mesh {
    let (mesh, (sin, cos)) = (
        refine_randomly(refine_uniformly(Mesh::unit_square(), 1), 1),
        angle.sin_cos(),
    );
    let place = |vertex: usize| {
        let [x, y] = [0, 1].map(|axis| {
            let t = mesh.vertex(vertex)[axis];
            t + 0.12 * t * (1.0 - t) * ((7 * vertex + 3 * axis) as f64).sin()
        });
        [cos * x - sin * y, sin * x + cos * y]
    };
    let coordinates: Vec<_> = (0..mesh.num_vertices()).flat_map(place).collect();
    let cells: Vec<_> = (0..mesh.num_cells())
        .flat_map(|cell| mesh.cell(cell).into_iter().take(3))
        .collect();
    Mesh::new(2, &coordinates, &cells, &[]).unwrap()
}

#[test]
fn the_cost_of_outflow_layers_hardly_depends_on_epsilon() {
    let angle = 30_f64.to_radians();
    for (mesh, angle) in [(Mesh::unit_square(), 0.0), (irregular_square(angle), angle)] {
        let dofs = [1e-3, 1e-4, 1e-5, 1e-6].map(|epsilon| {
            let outcome = run(
                &product(epsilon, angle),
                mesh.clone(),
                0.02,
                &mut Remeshing::new(),
            );
            let level = outcome.levels.last().unwrap();
            assert!(level.errors.unwrap().l2 < 2e-3, "{level:?}");
            level.dofs
        });
        assert!(dofs[3] <= 4 * dofs[0], "{dofs:?}");
    }
}

#[test]
fn layered_meshes_are_conforming_and_keep_their_groups() {
    let mesh = run(
        &product(1e-6, 0.0),
        Mesh::unit_square(),
        0.005,
        &mut Remeshing::new(),
    )
    .mesh;
    let (mut area, mut lengths) = (0.0, [0.0; 4]);
    for cell in 0..mesh.num_cells() {
        let side = |i: usize| {
            [0, 1, 2].map(|axis| {
                mesh.vertex(mesh.cell(cell)[(i + 1) % 3])[axis]
                    - mesh.vertex(mesh.cell(cell)[(i + 2) % 3])[axis]
            })
        };
        area += 0.5 * (side(0)[0] * side(1)[1] - side(0)[1] * side(1)[0]).abs();
        for i in 0..3 {
            let a = side(i);
            mesh.facet_groups(cell, i)
                .iter()
                .for_each(|&group| lengths[group as usize - 1] += dot(a, a).sqrt());
        }
    }
    lengths
        .into_iter()
        .chain([area])
        .for_each(|measure| assert_close(measure, 1.0, 1e-11));
    // A hanging node would leave a facet without a neighbour and without a group.
    let sides = Problem::new(1.0, [0.0; 2])
        .with_bc(DirichletBC::new(0.0, Boundary::Groups(vec![1, 2, 3, 4])));
    assert!(Form::new(&sides, &FunctionSpace::new(mesh, 0).unwrap()).is_ok());
}

#[test]
fn layers_along_the_flow_meet_an_outflow_layer() {
    let problem = Problem::new(1e-6, [0.0, 1.0])
        .with_f(1.0)
        .with_bc(DirichletBC::new(0.0, Boundary::All));
    let solution = run(&problem, Mesh::unit_square(), 0.002, &mut Remeshing::new()).solution;
    let [low, high] = solution.nodal_range();
    assert!(low >= -0.01 && high <= 1.01, "{low}, {high}");
    for index in 0..25 * 25 {
        let [x, y] = [index % 25, index / 25].map(|i| 0.02 + 0.04 * f64::from(i));
        let u = solution.eval([x, y, 0.0]).unwrap().u;
        assert!((u - y).abs() <= 1e-3, "{u} at {x}, {y}");
    }
}

#[test]
fn without_layers_it_costs_what_bisection_does() {
    for epsilon in [1.0, 2e-2, 1e-3, 1e-6, 1e-12] {
        let problem = ridge_problem(2, epsilon, false, |t| {
            [0, 1, 2].map(|order| sine(3.0 * t)[order] * 3_f64.powi(order as i32))
        });
        for tolerance in [3e-2, 1e-3] {
            let dofs = |refinement: &mut dyn Refinement<Mesh>| {
                run(&problem, Mesh::unit_square(), tolerance, refinement)
                    .solution
                    .values()
                    .len()
            };
            assert!(
                2 * dofs(&mut Remeshing::new()) <= 3 * dofs(&mut Bisection),
                "ε = {epsilon}, {tolerance}"
            );
        }
    }
}

#[test]
fn every_functional_converges_at_a_similar_cost() {
    let [strong, g2, g3] = [Functional::G1, Functional::G2, Functional::G3].map(|functional| {
        let problem = product(1e-6, 0.0).with_functional(functional);
        run(&problem, Mesh::unit_square(), 0.003, &mut Remeshing::new())
            .solution
            .values()
            .len()
    });
    assert!(g2.max(g3) < 2 * strong, "{strong}, {g2}, {g3}");
}

#[test]
fn round_off_is_named_past_the_thinnest_layer_that_works() {
    let outcome = run(
        &product(1e-8, 0.0),
        Mesh::unit_square(),
        0.02,
        &mut Remeshing::new(),
    );
    assert!(outcome.levels.last().unwrap().errors.unwrap().l2 < 2e-3);
    for epsilon in [1e-10, 1e-14] {
        let outcome = AdaptiveSolver::new(2).solve(
            &product(epsilon, 0.0),
            Mesh::unit_square(),
            &mut Remeshing::new(),
        );
        assert!(matches!(outcome.unwrap().ending, Ending::RoundOff));
    }
}

#[test]
fn layers_reach_into_an_acute_corner() {
    // The flow enters at x = 0 and leaves through both long sides. Away from them u = x.
    let wedge = Mesh::new(2, &[0.0, 0.0, 2.0, 0.2, 0.0, 0.6], &[0, 1, 2], &[]).unwrap();
    let problem = Problem::new(1e-6, [1.0, 0.0])
        .with_f(1.0)
        .with_bc(DirichletBC::new(0.0, Boundary::All));
    let solution = run(&problem, wedge, 0.005, &mut Remeshing::new()).solution;
    for [x, y] in [[0.5, 0.3], [1.5, 0.2]] {
        assert_close(solution.eval([x, y, 0.0]).unwrap().u, x, 2e-3);
    }
}
