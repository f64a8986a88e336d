use crate::support::*;
use fosls_plugin::{Functional, errornorm};

#[test]
fn smooth_solutions_converge_with_order_k_plus_one() {
    for (dim, degree) in ELEMENTS {
        for (mixed, functional) in [(false, Functional::G3), (true, Functional::G1)] {
            let problem = ridge_problem(dim, 0.5, mixed, sine).with_functional(functional);
            // `dim` rounds of bisection halve h.
            let coarse = refine_uniformly(unit_mesh(dim), dim);
            let [before, after] = [coarse.clone(), refine_uniformly(coarse, dim)].map(|mesh| {
                let form = form(&problem, mesh, degree);
                let (solution, eta) = minimum(&form);
                [eta, errornorm(&form, &solution).unwrap().triple]
            });
            for (before, after) in before.into_iter().zip(after) {
                let rate = (before / after).log2();
                assert!(
                    (-0.15..0.35).contains(&(rate - (degree + 1) as f64)),
                    "{dim}D, k = {degree}, mixed: {mixed}: rate {rate}"
                );
            }
        }
    }
}
