//! A loop of your own over the stages. It meets the same meshes as `AdaptiveSolver`.
//! `docs/rust.md` says what a full one adds: the limit on unknowns, and a level to fall back on.

use fosls_plugin::*;
use std::sync::Arc;

fn main() -> Result<(), Error> {
    let walls = DirichletBC::new(0.0, Boundary::All);
    let problem = Problem::new(1e-5, [1.0, 0.5]).with_f(1.0).with_bc(walls);
    let mut mesh = Arc::new(Mesh::unit_square());
    let first = FunctionSpace::new(mesh.clone(), 2)?;
    let problem = problem.with_method(Method::ROBUST).with_scales_of(&first)?;
    let (goals, mut controller) = (Goals::accuracy(1e-4), Controller::new(1_000_000, 200));
    let mut dofs = Vec::new();
    let stop = 'run: loop {
        let form = Form::new(&problem, &FunctionSpace::new(mesh.clone(), 2)?)?;
        let u = minimize(&form, &Factor::new(&form, &Multifrontal)?, None)?;
        dofs.push(u.solution.values().len());
        let mut effort = Effort::Routine;
        let (estimate, plan) = loop {
            let estimate = estimate(&problem, &u, &goals, effort)?;
            match controller.decide(&estimate.summary) {
                Decision::Confirm(more) => effort = more,
                Decision::Refine(plan) => break (estimate, plan),
                stop => break 'run stop,
            }
        };
        let request = request(&estimate, plan, None)?.expect("some cell can be refined");
        mesh = Arc::new(Remeshing::new().apply(&mesh, &request)?);
    };
    println!("{stop:?} after levels of {dofs:?} unknowns");

    let solver = AdaptiveSolver::new(2).with_accuracy(1e-4);
    let outcome = solver.solve(&problem, Mesh::unit_square(), &mut Remeshing::new())?;
    assert!(outcome.levels.iter().map(|level| level.dofs).eq(dofs));
    Ok(())
}
