//! The first example of Cai, Chen and Yang: boundary layers along x = 1 and y = 1.

use fosls_plugin::{
    AdaptiveSolver, Bisection, Boundary, DirichletBC, Mesh, Problem, Scaling, traits::Point,
};
use std::f64::consts::FRAC_PI_2 as K;

const EPS: f64 = 1e-3;

fn u([x, y, _]: Point) -> f64 {
    (K * x).sin() + (K * y).sin() * (1.0 - (K * x).sin()) - (-(1.0 - x) * (1.0 - y) / EPS).exp()
}

fn f([x, y, _]: Point) -> f64 {
    let ((sx, cx), (sy, cy), (a, b)) = ((K * x).sin_cos(), (K * y).sin_cos(), (1.0 - x, 1.0 - y));
    let smooth =
        (EPS * K * K * sx + K * cx) * (1.0 - sy) + (EPS * K * K * sy + K * cy) * (1.0 - sx);
    smooth + (a * a + b * b - a - b) / EPS * (-a * b / EPS).exp()
}

fn main() -> Result<(), fosls_plugin::Error> {
    let problem = Problem::new(EPS, [1.0, 1.0])
        .with_f(f)
        .with_bc(DirichletBC::new(u, Boundary::All));
    let solver = AdaptiveSolver::new(1).with_tolerance(0.5);
    let outcome = solver.solve(
        &problem.with_scaling(Scaling::None),
        Mesh::unit_square(),
        &mut Bisection,
    )?;
    let u_h = outcome
        .solution
        .eval([0.9, 0.5, 0.0])
        .map_or(0.0, |state| state.u);
    println!(
        "{:?} with {} unknowns",
        outcome.ending,
        outcome.solution.values().len()
    );
    assert!((u_h - u([0.9, 0.5, 0.0])).abs() < 0.01);
    Ok(())
}
