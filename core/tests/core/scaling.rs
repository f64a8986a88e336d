//! Units, norms and layer advice, against values worked out by hand.

use crate::support::{Random, assert_close, elements, kernel, reference_cell, result};
use fosls_core::{
    BoundaryTerm, Element, Equation, Field, Functional, Layer, Options, Points, Scales, Trace,
    is_outflow, peclet, streamline_weight,
};

#[test]
fn scaled_terms_do_not_depend_on_the_units() {
    for element in elements() {
        let (dim, kernel, mut random) = (
            element.dim(),
            kernel::<f64>(element, Options::default()),
            Random::new(),
        );
        let (cell, x, beta) = (
            random.cells(dim, 1),
            random.values(element.dofs()),
            random.values(dim),
        );
        let exact = random.values(kernel.num_points(Points::Source) * (dim + 1));
        let terms = |length: f64, speed: f64| {
            let times =
                |values: &[f64], factor: f64| values.iter().map(|v| v * factor).collect::<Vec<_>>();
            let (cell, beta, rates) = (
                times(&cell, length),
                times(&beta, speed),
                times(&[0.7, 1.3], speed / length),
            );
            // σ = −√ε ∇u, and its unknowns are fluxes through facets.
            let (sigma, u) = x.split_at(element.sigma_dofs());
            let x = [
                times(sigma, (speed / length).sqrt() * length.powi(dim as i32 - 1)),
                u.to_vec(),
            ]
            .concat();
            let equation = Equation::new(0.01 * speed * length, Field::Constant(&beta))
                .with_c(Field::Constant(&rates[..1]))
                .with_f(Field::Constant(&rates[1..]))
                .with_scales(Scales { length, speed });
            let mut terms = result(2, |out| kernel.indicator(&equation, &cell, &x, out));
            let penalty = |functional| BoundaryTerm::Penalty {
                functional,
                g: Trace::Constant(0.4),
            };
            let robin = BoundaryTerm::Robin {
                alpha: Trace::Constant(2.0 * speed),
                g: Trace::Constant(speed),
            };
            for term in [penalty(Functional::G2), penalty(Functional::G3), robin] {
                terms.push(
                    kernel
                        .facet(&cell, 0)
                        .unwrap()
                        .indicator(&equation, &term, &x)
                        .unwrap(),
                );
            }
            let (u, gradient) = exact.split_at(kernel.num_points(Points::Source));
            terms.push(
                kernel
                    .error_norms(&equation, &cell, &x, u, &times(gradient, 1.0 / length))
                    .unwrap()
                    .triple,
            );
            terms
        };
        for (found, expected) in terms(1e-6, 3e4).into_iter().zip(terms(1.0, 1.0)) {
            assert_close(&[found], &[expected], 1e-12);
        }
    }
}

#[test]
fn the_triple_norm_of_x_on_the_reference_triangle() {
    let (kernel, cell) = (
        kernel::<f64>(Element::new(2, 0).unwrap(), Options::default()),
        reference_cell(2),
    );
    let points = result(12, |out| kernel.points(Points::Source, &cell, out));
    let u: Vec<_> = points.iter().step_by(2).copied().collect();
    let equation = Equation::new(0.01, Field::Constant(&[3.0, 4.0]));
    let norms = kernel
        .error_norms(&equation, &cell, &[0.0; 6], &u, &[1.0, 0.0].repeat(6))
        .unwrap();
    let delta = 2.0 * 2f64.sqrt() / 5.0;
    assert_close(
        &[norms.l2, norms.triple],
        &[1.0 / 12.0, 1.0 / 12.0 + 0.5 * (0.02 + 9.0 * delta)],
        1e-14,
    );
}

#[test]
fn delta_switches_at_a_peclet_number_of_one() {
    assert_eq!(peclet(0.25, 2.0, 0.5), Ok(2.0));
    assert_eq!(streamline_weight(0.25, 2.0, 0.5), Ok(0.5));
    assert_eq!(streamline_weight(0.25, 2.0, 0.25), Ok(0.25));
    assert_eq!(streamline_weight(0.25, 0.0, 1.0), Ok(4.0));
}

#[test]
fn outflow_is_judged_relative_to_the_speed() {
    for speed in [1e-200, 1.0, 1e200] {
        assert_eq!(is_outflow(&[1e-11 * speed, speed], &[1.0, 0.0]), Ok(true));
        assert_eq!(is_outflow(&[1e-13 * speed, speed], &[1.0, 0.0]), Ok(false));
    }
    assert_eq!(is_outflow(&[0.0, 0.0], &[1.0, 0.0]), Ok(false));
}

#[test]
fn layer_widths_follow_the_asymptotics() {
    let layer = |beta: [f64; 2], c| Layer::new(1e-8, &beta, &[2.0, 0.0], c, 1.0, 2).unwrap();
    for (layer, width) in [
        (layer([4.0, 1.0], 0.0), 2.5e-9),
        (layer([0.0, 4.0], 0.0), 5e-5),
        (layer([0.0, 0.0], 1.0), 1e-4),
    ] {
        assert_close(&[layer.width], &[width], 1e-6);
        let last = layer.first * layer.ratio.powi(layer.count as i32 - 1);
        assert!(layer.first <= width * 1.001 && (10.0 * width..50.0 * width).contains(&last));
    }
    assert_eq!(layer([-1.0, 1.0], 0.0).count, 0);
    assert_eq!(layer([0.0, 0.0], 0.0).count, 0);
}
