use fosls_plugin::traits::{Coefficient, Point, SimplexMesh};
use fosls_plugin::{
    Boundary, DirichletBC, Form, Function, FunctionSpace, Mesh, NeumannBC, Problem, RobinBC,
    indicators, solve,
};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::sync::Arc;

pub const ELEMENTS: [(usize, usize); 7] = [(2, 0), (2, 1), (2, 2), (2, 3), (3, 0), (3, 1), (3, 2)];

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// A coefficient from a closure of the point and the normal.
pub struct Data<F>(pub usize, pub F);

impl<F: Fn(Point, Point) -> [f64; 4] + Send + Sync> Coefficient for Data<F> {
    fn components(&self) -> usize {
        self.0
    }

    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]) {
        for (&point, values) in points.iter().zip(values.chunks_mut(self.0)) {
            values.copy_from_slice(&self.1(point, normal)[..self.0]);
        }
    }
}

/// A problem with variable β and c whose solution is u = profile(w·x). `profile` gives its value and
/// two derivatives. With `mixed`, side 2 has a Robin and side 4 a Neumann condition.
pub fn ridge_problem(
    dim: usize,
    epsilon: f64,
    mixed: bool,
    profile: impl Fn(f64) -> [f64; 3] + Copy + Send + Sync + 'static,
) -> Problem {
    let depth = f64::from(dim == 3);
    let w = [0.9, -0.7, 0.5 * depth];
    let beta = move |[x, y, _]: Point| [1.0 + 0.5 * y, 0.4 - 0.2 * x, 0.3 * depth];
    let (c, alpha) = (|x: Point| 1.0 + x[0], |x: Point| 2.0 + x[1]);
    let u = move |x: Point| profile(dot(w, x));
    let flux = move |x: Point, normal: Point| epsilon * u(x)[1] * dot(w, normal);
    let problem = Problem::new(
        epsilon,
        Data(dim, move |x, _| [beta(x)[0], beta(x)[1], beta(x)[2], 0.0]),
    )
    .with_c(c)
    .with_f(move |x: Point| {
        -epsilon * dot(w, w) * u(x)[2] + dot(beta(x), w) * u(x)[1] + c(x) * u(x)[0]
    })
    .with_exact(Data(dim + 1, move |x, _| {
        [u(x)[0], u(x)[1] * w[0], u(x)[1] * w[1], u(x)[1] * w[2]]
    }))
    .with_bc(DirichletBC::new(move |x: Point| u(x)[0], Boundary::All));
    if !mixed {
        return problem;
    }
    let robin = Data(1, move |x, normal| {
        [flux(x, normal) + alpha(x) * u(x)[0]; 4]
    });
    problem
        .with_bc(RobinBC::new(alpha, robin, Boundary::Groups(vec![2])))
        .with_bc(NeumannBC::new(
            Data(1, move |x, normal| [flux(x, normal); 4]),
            Boundary::Groups(vec![4]),
        ))
}

pub fn sine(t: f64) -> [f64; 3] {
    [
        (2.0 * t).sin(),
        2.0 * (2.0 * t).cos(),
        -4.0 * (2.0 * t).sin(),
    ]
}

pub fn unit_mesh(dim: usize) -> Mesh {
    if dim == 2 {
        Mesh::unit_square()
    } else {
        Mesh::unit_cube()
    }
}

pub fn refine_uniformly(mesh: Mesh, rounds: usize) -> Mesh {
    (0..rounds).fold(mesh, |mesh, _| {
        mesh.refine(&vec![true; mesh.num_cells()]).unwrap()
    })
}

pub fn refine_randomly(mesh: Mesh, rounds: usize) -> Mesh {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    (0..rounds).fold(mesh, |mesh, _| {
        let marked: Vec<_> = (0..mesh.num_cells())
            .map(|_| random.random_bool(0.2))
            .collect();
        mesh.refine(&marked).unwrap()
    })
}

pub fn form(problem: &Problem, mesh: impl SimplexMesh + 'static, degree: usize) -> Form {
    Form::new(
        problem,
        &FunctionSpace::new(Arc::new(mesh), degree).unwrap(),
    )
    .unwrap()
}

/// The solution and η.
pub fn minimum(form: &Form) -> (Function, f64) {
    let solution = solve(form).unwrap();
    let eta = indicators(form, &solution)
        .unwrap()
        .iter()
        .sum::<f64>()
        .sqrt();
    (solution, eta)
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} for {expected}"
    );
}
