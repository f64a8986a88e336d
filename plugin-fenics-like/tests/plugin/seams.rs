//! What a toolkit can do from outside: iterate, read the problem, and bring data of its own.

use crate::support::*;
use fosls_plugin::traits::*;
use fosls_plugin::*;

fn small_form() -> Form {
    form(&ridge_problem(2, 0.1, true, sine), Mesh::unit_square(), 1)
}

#[test]
fn action_and_residual_are_those_of_the_assembled_system() {
    let form = small_form();
    let (matrix, vector): (sprs::CsMat<f64>, _) = assemble(&form).unwrap();
    let free = |i: usize| f64::from(!form.constrained()[i]);
    let step: Vec<_> = (0..vector.len())
        .map(|i| free(i) * (i as f64).sin())
        .collect();
    let x: Vec<_> = step
        .iter()
        .zip(form.boundary_values())
        .map(|(a, b)| a + b)
        .collect();
    let (action, residual) = (form.action(&step).unwrap(), form.residual(&x).unwrap());
    for (i, row) in matrix.outer_iterator().enumerate() {
        let product: f64 = row.iter().map(|(j, a)| a * step[j]).sum();
        assert!((action[i] - product).abs() < 1e-11);
        assert!((residual[i] - free(i) * (vector[i] - product)).abs() < 1e-11);
    }
    assert!(matches!(form.action(&[0.0]), Err(Error::Invalid(_))));
}

/// No preconditioner but a factor, with a limit on the iterations.
struct Scaled(f64, usize);

impl LinearSolver for Scaled {
    fn factorize(&self, _: &Form) -> Result<Box<dyn Factorization>, Error> {
        Ok(Box::new(Scaled(self.0, 0)))
    }

    fn max_iterations(&self) -> usize {
        self.1
    }
}

impl Factorization for Scaled {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
        vector.iter_mut().for_each(|entry| *entry *= self.0);
        Ok(())
    }
}

#[test]
fn a_weak_preconditioner_converges_or_says_that_it_has_not() {
    let (form, point) = (small_form(), [0.3, 0.6, 0.0]);
    let direct = solve(&form).unwrap().eval(point).unwrap().u;
    for factor in [1e-12, 1.0, 1e9] {
        let iterated = solve_with(&form, &Scaled(factor, 5000)).unwrap();
        assert_close(iterated.eval(point).unwrap().u, direct, 1e-5);
        let error = solve_with(&form, &Scaled(factor, 20)).unwrap_err();
        assert!(matches!(error, Error::NotConverged { iterations: 20, .. }));
    }
    let solver = AdaptiveSolver::new(0)
        .with_tolerance(1e-4)
        .with_solver(Scaled(1.0, 60));
    let outcome = solver.solve(
        &ridge_problem(2, 0.1, true, sine),
        Mesh::unit_square(),
        &mut Bisection,
    );
    assert!(matches!(
        outcome.unwrap().ending,
        Ending::Failed(Error::NotConverged { .. })
    ));
}

/// Bisects the cells on the Dirichlet facets that the flow leaves, and keeps the layer's width.
struct AtOutflow(f64);

impl Refinement<Mesh> for AtOutflow {
    fn refine(&mut self, mesh: &Mesh, step: &Step<'_>) -> Result<Mesh, Error> {
        let (problem, mut marked) = (step.problem, vec![false; mesh.num_cells()]);
        for (cell, facet) in mesh.boundary_facets() {
            let condition = problem
                .condition_on(mesh.facet_groups(cell, facet))
                .unwrap();
            let (point, mut beta) = (mesh.vertex(mesh.cell(cell)[(facet + 1) % 3]), [0.0; 2]);
            problem.beta().eval(&[point], [0.0; 3], &mut beta);
            if problem.conditions()[condition].kind() == ConditionKind::Dirichlet && point[0] == 1.0
            {
                (marked[cell], self.0) = (true, problem.epsilon() / beta[0]);
            }
        }
        Ok(mesh.refine(&marked)?)
    }
}

#[test]
fn an_outside_refinement_reads_the_problem() {
    let problem = Problem::new(0.01, [4.0, 0.0])
        .with_f(1.0)
        .with_bc(NeumannBC::new(0.0, Boundary::All))
        .with_bc(DirichletBC::new(0.0, Boundary::Groups(vec![1, 2])));
    let (solver, mut refinement) = (AdaptiveSolver::new(0).with_max_levels(2), AtOutflow(0.0));
    let outcome = solver
        .solve(&problem, Mesh::unit_square(), &mut refinement)
        .unwrap();
    assert_eq!((outcome.mesh.num_cells(), refinement.0), (18, 0.0025));
}

/// One value for each cell, and a failure beyond them.
struct PerCell(Vec<f64>);

impl Coefficient for PerCell {
    fn components(&self) -> usize {
        1
    }

    fn eval(&self, _: &[Point], _: Point, values: &mut [f64]) {
        values.fill(f64::NAN);
    }

    fn eval_at(
        &self,
        site: &Site<'_>,
        _: &[Point],
        values: &mut [f64],
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        let per_cell = values.len() / site.cells.len();
        for (cell, values) in site.cells.clone().zip(values.chunks_mut(per_cell)) {
            values.fill(*self.0.get(cell).ok_or("no such cell")?);
        }
        Ok(())
    }
}

#[test]
fn a_coefficient_learns_its_cell_and_can_fail() {
    let mesh = refine_uniformly(Mesh::unit_square(), 4);
    let is_left =
        |cell: usize| f64::from((0..3).all(|i| mesh.vertex(mesh.cell(cell)[i])[0] <= 0.5));
    let problem = || Problem::new(1.0, [0.0; 2]).with_bc(DirichletBC::new(0.0, Boundary::All));
    let [by_cell, by_place] = [
        problem().with_f(PerCell((0..mesh.num_cells()).map(is_left).collect())),
        problem().with_f(|x: Point| f64::from(x[0] < 0.5)),
    ]
    .map(|problem| minimum(&form(&problem, mesh.clone(), 1)).0);
    assert_eq!(by_cell.values(), by_place.values());
    let error = Form::new(
        &problem().with_f(PerCell(vec![0.0; 9])),
        by_cell.function_space(),
    );
    assert!(matches!(error, Err(Error::External(cause)) if cause.to_string() == "no such cell"));
}

#[test]
fn a_solution_is_a_coefficient_on_any_mesh_that_it_covers() {
    // The first solve gives v = −x, and u = x³ solves −Δu / 6 = v.
    let poisson = |g: fn(Point) -> f64| {
        Problem::new(1.0 / 6.0, [0.0; 2]).with_bc(DirichletBC::new(g, Boundary::All))
    };
    let first = minimum(&form(&poisson(|x| -x[0]), Mesh::unit_square(), 2)).0;
    let second = poisson(|x| x[0].powi(3)).with_f(first.clone());
    let elsewhere = form(&second, refine_randomly(Mesh::unit_square(), 3), 2);
    for form in [
        Form::new(&second, first.function_space()).unwrap(),
        elsewhere,
    ] {
        assert_close(
            minimum(&form).0.eval([0.6, 0.3, 0.0]).unwrap().u,
            0.216,
            1e-10,
        );
    }
    let larger = Mesh::new(2, &[0.0, 0.0, 3.0, 0.0, 0.0, 3.0], &[0, 1, 2], &[]).unwrap();
    let space = FunctionSpace::new(std::sync::Arc::new(larger), 1).unwrap();
    assert!(
        Form::new(&second, &space)
            .unwrap_err()
            .to_string()
            .contains("outside")
    );
}
