use crate::support::*;
use fosls_plugin::traits::{Factorization, LinearSolver, Point};
use fosls_plugin::*;
use std::sync::Arc;

fn sample_form(dim: usize, degree: usize) -> Form {
    let problem = ridge_problem(dim, 0.05, true, sine).with_functional(Functional::G2);
    form(
        &problem,
        refine_randomly(unit_mesh(dim), if dim == 2 { 12 } else { 3 }),
        degree,
    )
}

#[test]
fn each_factorisation_inverts_the_assembled_matrix() {
    for (dim, degree) in ELEMENTS {
        let form = sample_form(dim, degree);
        let (matrix, vector) = assemble(&form).unwrap();
        for solver in [&Multifrontal as &dyn LinearSolver, &SparseCholesky] {
            let mut x: Vec<_> = vector
                .iter()
                .zip(form.boundary_values())
                .map(|(b, fixed)| b - fixed)
                .collect();
            solver.factorize(&form).unwrap().solve(&mut x).unwrap();
            x.iter_mut()
                .zip(form.boundary_values())
                .for_each(|(x, fixed)| *x += fixed);
            for (row, b) in matrix.outer_iterator().zip(&vector) {
                let terms = row.iter().map(|(column, a)| a * x[column]);
                assert!(
                    (terms.clone().sum::<f64>() - b).abs()
                        <= 1e-11 * terms.map(f64::abs).sum::<f64>()
                );
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| {
                let form = sample_form(2, 1);
                (
                    assemble(&form).unwrap(),
                    solve(&form).unwrap().values().to_vec(),
                )
            })
    });
    assert!(one == three);
}

/// Fails at first, and then gives a factor that is off by a different amount in each unknown.
struct Unreliable(std::sync::atomic::AtomicBool);
struct Distorted(Box<dyn Factorization>);

impl LinearSolver for Unreliable {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        match self.0.swap(true, std::sync::atomic::Ordering::Relaxed) {
            true => Ok(Box::new(Distorted(Multifrontal.factorize(form)?))),
            false => Err(Error::Factorization),
        }
    }
}

impl Factorization for Distorted {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
        let distort = |vector: &mut [f64]| {
            vector
                .iter_mut()
                .enumerate()
                .for_each(|(i, v)| *v *= 1.0 + 1e-4 * (i as f64).sin())
        };
        distort(vector);
        self.0.solve(vector).map(|()| distort(vector))
    }
}

#[test]
fn refinement_makes_up_for_a_poor_factor() {
    let form = sample_form(2, 1);
    let [found, expected] = [
        solve_with(&form, &Unreliable(false.into())),
        solve_with(&form, &SparseCholesky),
    ];
    assert_close(
        found.unwrap().eval([0.8, 0.3, 0.0]).unwrap().u,
        expected.unwrap().eval([0.8, 0.3, 0.0]).unwrap().u,
        1e-7,
    );
}

#[test]
fn ill_posed_problems_are_refused_with_the_cause() {
    let space = FunctionSpace::new(Arc::new(Mesh::unit_square()), 1).unwrap();
    let refusal = |problem: Problem| {
        Form::new(&problem, &space)
            .and_then(|form| solve(&form))
            .err()
            .unwrap()
    };
    let (flow, walls) = (
        || Problem::new(0.1, [1.0, 0.0]),
        || DirichletBC::new(0.0, Boundary::All),
    );
    let three_sides = DirichletBC::new(0.0, Boundary::Groups(vec![1, 2, 3]));
    assert!(
        matches!(refusal(flow().with_bc(three_sides)), Error::UncoveredFacet { groups, .. } if groups == [4])
    );
    assert!(matches!(
        refusal(flow().with_bc(NeumannBC::new(0.0, Boundary::All))),
        Error::NotUnique { .. }
    ));
    assert!(matches!(
        refusal(flow().with_bc(RobinBC::new(0.0, 1.0, Boundary::All))),
        Error::NotUnique { .. }
    ));
    assert!(matches!(
        refusal(Problem::new(0.1, [1.0; 3]).with_bc(walls())),
        Error::Components {
            datum: Datum::Beta,
            ..
        }
    ));
    let root = flow()
        .with_bc(walls())
        .with_f(|x: Point| (0.9 - x[0]).sqrt());
    assert!(matches!(refusal(root), Error::NotFinite { datum: Datum::F, at } if at[0] > 0.9));
    assert_eq!(
        refusal(Problem::new(0.0, [1.0; 2]).with_bc(walls())).to_string(),
        "epsilon must be greater than zero"
    );
}

#[test]
fn the_later_condition_wins_a_shared_node() {
    let problem = Problem::new(1.0, [0.0; 2]).with_bc(DirichletBC::new(1.0, Boundary::All));
    let solution = minimum(&form(
        &problem.with_bc(DirichletBC::new(5.0, Boundary::Groups(vec![3]))),
        Mesh::unit_square(),
        1,
    ))
    .0;
    assert_close(solution.eval([1.0, 0.0, 0.0]).unwrap().u, 5.0, 1e-14);
    assert_close(solution.eval([1.0, 0.25, 0.0]).unwrap().u, 1.0, 1e-14);
    assert!(solution.eval([1.0 + 1e-9, 0.5, 0.0]).is_none());
}
