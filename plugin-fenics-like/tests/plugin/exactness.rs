use crate::support::*;
use fosls_plugin::{Boundary, DirichletBC, Functional, Mesh, Problem, errornorm, traits::Point};

fn permutations(count: usize) -> Vec<Vec<usize>> {
    let insert_everywhere = |order: Vec<usize>| {
        (0..=order.len()).map(move |at| [&order[..at], &[order.len()], &order[at..]].concat())
    };
    (0..count).fold(vec![vec![]], |orders, _| {
        orders.into_iter().flat_map(insert_everywhere).collect()
    })
}

#[test]
fn two_cells_give_the_same_solution_under_every_numbering() {
    for (dim, degree) in ELEMENTS {
        // The last two points are the apexes over the shared facet.
        let points: &[Point] = match dim {
            2 => &[
                [0.1, 0.0, 0.0],
                [0.0, 1.1, 0.0],
                [1.0, 0.4, 0.0],
                [-0.8, 0.6, 0.0],
            ],
            _ => &[
                [0.1, 0.0, 0.0],
                [0.0, 1.1, 0.1],
                [0.0, 0.2, 0.9],
                [1.0, 0.4, 0.3],
                [-0.8, 0.3, 0.2],
            ],
        };
        let problem = ridge_problem(dim, 0.1, false, sine).with_functional(Functional::G2);
        let mut expected = None;
        let local_orders = permutations(dim + 1);
        for (case, numbers) in permutations(dim + 2).into_iter().enumerate() {
            let mut coordinates = vec![0.0; points.len() * dim];
            for (point, number) in points.iter().zip(&numbers) {
                coordinates[number * dim..][..dim].copy_from_slice(&point[..dim]);
            }
            let cell = |apex: usize| {
                let order = &local_orders[(case + 5 * apex) % local_orders.len()];
                order
                    .iter()
                    .map(|&i| numbers[if i == dim { apex } else { i }])
                    .collect::<Vec<_>>()
            };
            let mesh =
                Mesh::new(dim, &coordinates, &[cell(dim), cell(dim + 1)].concat(), &[]).unwrap();
            let (solution, eta) = minimum(&form(&problem, mesh, degree));
            let [right, left] =
                [0.3, -0.2].map(|x| solution.eval([x, 0.45, 0.25 * (dim - 2) as f64]).unwrap());
            let found = [eta, right.u, left.u, right.sigma[0], left.sigma[1]];
            found
                .into_iter()
                .zip(*expected.get_or_insert(found))
                .for_each(|(found, expected)| assert_close(found, expected, 1e-10));
        }
    }
}

#[test]
fn polynomials_of_the_space_are_reproduced() {
    for (dim, degree) in ELEMENTS {
        let n = degree as i32 + 1;
        let power = move |t: f64| {
            [0, 1, 2].map(|order| {
                f64::from((n - order + 1..=n).product::<i32>()) * (t + 1.0).powi(n - order)
            })
        };
        for (functional, rounds) in [
            (Functional::G1, 0),
            (Functional::G2, 8 - 2 * dim),
            (Functional::G3, 8 - 2 * dim),
        ] {
            let problem = ridge_problem(dim, 0.01, functional == Functional::G2, power)
                .with_functional(functional);
            let form = form(&problem, refine_randomly(unit_mesh(dim), rounds), degree);
            let (solution, eta) = minimum(&form);
            let errors = errornorm(&form, &solution).unwrap();
            assert!(
                eta < 1e-11 && errors.triple < 1e-11,
                "{dim}D, k = {degree}, {functional:?}: {eta}, {errors:?}"
            );
        }
    }
}

#[test]
fn errors_are_integrated_through_a_layer_that_the_mesh_misses() {
    // u_h = 0, so the error is the "exact" e^((x−1)/w). With β = 0: ‖v‖² = w/2, and σ and ∇v each add ε/2w.
    for (dim, w) in [(2, 1e-2), (2, 1e-4), (2, 1e-7), (3, 1e-2), (3, 1e-5)] {
        let layer = move |x: Point, _| {
            [1.0, 1.0 / w, 0.0, 0.0].map(|factor| factor * ((x[0] - 1.0) / w).exp())
        };
        let problem = Problem::new(0.5, Data(dim, |_, _| [0.0; 4]))
            .with_bc(DirichletBC::new(0.0, Boundary::All))
            .with_exact(Data(dim + 1, layer))
            .with_scaling(fosls_plugin::Scaling::None);
        let form = form(&problem, unit_mesh(dim), 1);
        let errors = errornorm(&form, &minimum(&form).0).unwrap();
        assert_close(errors.l2, (w / 2.0).sqrt(), 0.01);
        assert_close(errors.triple, (w / 2.0 + 0.5 / w).sqrt(), 0.01);
    }
}
