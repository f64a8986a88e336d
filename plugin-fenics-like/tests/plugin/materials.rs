//! The diffusivity K and axisymmetry, against closed forms.

use crate::support::*;
use fosls_plugin::traits::Point;
use fosls_plugin::*;

/// The order in h of η and of ‖u − u_h‖, from one halving of all edges.
fn rates(problem: &Problem, dim: usize, degree: usize) -> [f64; 2] {
    let coarse = if dim == 2 || degree == 0 { 4 } else { 2 };
    let [before, after] = [coarse, 2 * coarse].map(|divisions| {
        let mesh =
            Mesh::rectangular(&[0.0; 3][..dim], &[1.0; 3][..dim], &[divisions; 3][..dim]).unwrap();
        let form = form(problem, mesh, degree);
        let (solution, eta) = minimum(&form);
        [eta, errornorm(&form, &solution).unwrap().l2]
    });
    [0, 1].map(|i| (before[i] / after[i]).log2())
}

fn assert_rates(problem: impl Fn(usize) -> Problem) {
    for (dim, degree) in ELEMENTS {
        let rates = rates(&problem(dim), dim, degree);
        assert!(
            rates.iter().all(|&rate| rate > degree as f64 + 0.8),
            "{dim}D, k = {degree}: {rates:?}"
        );
    }
}

fn with_solution(
    problem: Problem,
    dim: usize,
    exact: impl Fn(Point) -> [f64; 4] + Copy + Send + Sync + 'static,
) -> Problem {
    problem
        .with_exact(Data(dim + 1, move |x, _| exact(x)))
        .with_bc(DirichletBC::new(move |x: Point| exact(x)[0], Boundary::All))
}

/// u = sin(w·x) with K = (1 + x) A, so div(K ∇u) = (A w)_x cos − (1 + x) w·A w sin.
fn graded_material(dim: usize, a: [[f64; 3]; 3]) -> Problem {
    let w = [0.9, -0.7, 0.5 * f64::from(dim == 3)];
    let aw = a.map(|row| dot(row, w));
    let f = move |x: Point| {
        (w[0] - aw[0]) * dot(w, x).cos() + (1.0 + x[0]) * dot(w, aw) * dot(w, x).sin()
    };
    let problem = Problem::new(1.0, Data(dim, |_, _| [1.0, 0.0, 0.0, 0.0])).with_f(f);
    with_solution(problem, dim, move |x| {
        let (sin, cos) = dot(w, x).sin_cos();
        [sin, w[0] * cos, w[1] * cos, w[2] * cos]
    })
}

#[test]
fn a_scalar_diffusivity_keeps_the_rates() {
    let identity = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    assert_rates(|dim| graded_material(dim, identity).with_diffusivity(|x: Point| 1.0 + x[0]));
}

#[test]
fn a_tensor_diffusivity_keeps_the_rates() {
    const A: [[f64; 3]; 3] = [[2.0, 0.6, -0.3], [0.6, 1.0, 0.2], [-0.3, 0.2, 0.5]];
    assert_rates(|dim| match dim {
        2 => graded_material(2, A)
            .with_diffusivity(|x: Point| [0, 1, 2, 3].map(|i| (1.0 + x[0]) * A[i / 2][i % 2])),
        _ => graded_material(3, A).with_diffusivity(|x: Point| -> [f64; 9] {
            std::array::from_fn(|i| (1.0 + x[0]) * A[i / 3][i % 3])
        }),
    });
}

#[test]
fn a_jump_of_ten_thousand_on_a_mesh_line_keeps_the_rates() {
    // K u = sin(x − ½) cos y has a continuous value and flux, and −div(K ∇u) is twice it.
    let k = |x: Point| if x[0] < 0.5 { 1.0 } else { 1e4 };
    assert_rates(|dim| {
        let problem = Problem::new(1.0, Data(dim, |_, _| [0.0; 4])).with_diffusivity(k);
        with_solution(
            problem.with_f(|x: Point| 2.0 * (x[0] - 0.5).sin() * x[1].cos()),
            dim,
            move |x| {
                let ((s, c), (t, d)) = ((x[0] - 0.5).sin_cos(), x[1].sin_cos());
                [s * d, c * d, -s * t, 0.0].map(|value| value / k(x))
            },
        )
    });
}

#[test]
fn a_body_of_revolution_keeps_the_rates_and_needs_no_condition_on_its_axis() {
    // u = sin x cos r has Δu = −2 u − sin x sin r / r.
    let exact = |x: Point| {
        [
            x[0].sin() * x[1].cos(),
            x[0].cos() * x[1].cos(),
            -x[0].sin() * x[1].sin(),
        ]
    };
    for epsilon in [1.0, 1e-8] {
        let problem = Problem::new(epsilon, [1.0, 0.0])
            .with_axisymmetry(true)
            .with_f(move |x: Point| {
                epsilon * (2.0 * exact(x)[0] - exact(x)[2] / x[1]) + exact(x)[1]
            })
            .with_exact(exact)
            .with_bc(DirichletBC::new(
                move |x: Point| exact(x)[0],
                Boundary::Groups(vec![1, 2, 4]),
            ));
        for degree in 0..4 {
            let rates = rates(&problem, 2, degree);
            assert!(
                rates.iter().all(|&rate| rate > degree as f64 + 0.8),
                "k = {degree}: {rates:?}"
            );
        }
    }
}

#[test]
fn bad_materials_and_axes_are_refused_with_their_place() {
    let problem = || Problem::new(1.0, [0.0; 2]).with_bc(DirichletBC::new(0.0, Boundary::All));
    let refusal = |problem: Problem, mesh: Mesh| {
        let space = FunctionSpace::new(std::sync::Arc::new(mesh), 1).unwrap();
        Form::new(&problem, &space).unwrap_err()
    };
    let indefinite = problem().with_diffusivity(|x: Point| [1.0, 1.25 * x[0], 1.25 * x[0], 1.0]);
    assert!(
        matches!(refusal(indefinite, Mesh::unit_square()), Error::NotPositiveDefinite { at } if at[0] >= 0.8)
    );
    let skew = problem().with_diffusivity([1.0, 0.5, 0.0, 1.0]);
    assert!(matches!(
        refusal(skew, Mesh::unit_square()),
        Error::NotPositiveDefinite { .. }
    ));
    let across = Mesh::new(2, &[0.0, -1.0, 1.0, 0.0, 0.0, 1.0], &[0, 1, 2], &[]).unwrap();
    assert!(
        matches!(refusal(problem().with_axisymmetry(true), across), Error::NotAxisymmetric { at } if at[1] == -1.0)
    );
}
