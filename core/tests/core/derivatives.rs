//! Dual numbers against central differences.

use crate::support::{Random, assert_close, elements, kernel, result};
use fosls_core::{BoundaryTerm, Equation, Field, Functional, Kernel, Options, Scalar, Trace};
use num_dual::Dual64;

/// Every kernel's output for the inputs `[ε, β, vertices]`.
fn outputs<T: Scalar>(kernel: &Kernel<f64, Vec<f64>>, inputs: &[T]) -> Vec<Vec<T>> {
    let (dim, n) = (kernel.element().dim(), kernel.element().dofs());
    let (beta, vertices) = inputs[1..].split_at(dim);
    let x: Vec<_> = Random::new()
        .values(n)
        .into_iter()
        .map(|v| T::from_f64(v).unwrap())
        .collect();
    let equation = Equation::new(inputs[0], Field::Constant(beta))
        .with_c(Field::Constant(&x[..1]))
        .with_f(Field::Constant(&x[1..2]));
    let facet = kernel.facet(vertices, 1).unwrap();
    let penalty = BoundaryTerm::Penalty {
        functional: Functional::G2,
        g: Trace::Constant(x[0]),
    };
    let robin = BoundaryTerm::Robin {
        alpha: Trace::Constant(beta[0]),
        g: Trace::Constant(x[0]),
    };
    // The flow enters through some facets, and leaves through the others.
    let inflow = BoundaryTerm::InflowFlux {
        alpha: Trace::Constant(beta[0]),
        g: Trace::Constant(x[0]),
    };
    let inflow = |facet| {
        let facet = kernel.facet(vertices, facet).unwrap();
        facet.indicator(&equation, &inflow, &x).unwrap()
    };
    vec![
        (0..=dim).map(inflow).collect(),
        result(n * n, |out| kernel.plain().matrix(&equation, vertices, out)),
        result(n, |out| kernel.plain().load(&equation, vertices, out)),
        kernel
            .plain()
            .indicator(&equation, vertices, &x)
            .unwrap()
            .to_vec(),
        [penalty, robin]
            .map(|term| facet.indicator(&equation, &term, &x).unwrap())
            .to_vec(),
    ]
}

#[test]
fn kernels_differentiate_with_respect_to_epsilon_beta_and_a_vertex() {
    for element in elements() {
        let (dim, kernel, mut random) = (
            element.dim(),
            kernel(element, Options::default()),
            Random::new(),
        );
        let inputs = [vec![0.3], random.values(dim), random.cells(dim, 1)].concat();
        for varied in [0, 1, 1 + dim, inputs.len() - 1] {
            let direction = |i| f64::from(i == varied);
            let duals: Vec<_> = inputs
                .iter()
                .enumerate()
                .map(|(i, &v)| Dual64::new(v, direction(i)))
                .collect();
            let [ahead, behind] = [1e-5, -1e-5].map(|step| {
                outputs(
                    &kernel,
                    &inputs
                        .iter()
                        .enumerate()
                        .map(|(i, v)| v + step * direction(i))
                        .collect::<Vec<_>>(),
                )
            });
            for ((dual, ahead), behind) in outputs(&kernel, &duals).iter().zip(ahead).zip(behind) {
                let differences: Vec<_> = ahead
                    .iter()
                    .zip(behind)
                    .map(|(a, b)| (a - b) / 2e-5)
                    .collect();
                assert_close(
                    &dual.iter().map(|d| d.eps).collect::<Vec<_>>(),
                    &differences,
                    1e-6,
                );
            }
        }
    }
}
