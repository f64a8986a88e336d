//! Layer advice and analytic outflow layers, against closed forms.

use approx::assert_relative_eq;
use fosls_core::outflow::OutflowLayer;
use fosls_core::{ErrorKind, Layer, Mismatch, Scales};

#[test]
fn an_outflow_layer_solves_the_equation_across_it() {
    // −ε u'' + 3 u' + 4 u = 0 with ε = 1 has the solution e^(4x).
    let layer = OutflowLayer::new(1.0, &[3.0, 7.0], &[2.0, 0.0], 4.0);
    let layer = layer.unwrap().unwrap();
    assert_relative_eq!(layer.value(2.0, 0.5), 2.0 * (-2.0_f64).exp());
    assert_relative_eq!(layer.flux(2.0, 0.0), 8.0);
}

#[test]
fn only_thin_layers_that_the_flow_crosses_are_free() {
    let free = |epsilon, beta: [f64; 2], thickness| {
        let layer = OutflowLayer::new(epsilon, &beta, &[1.0, 0.0], 0.0).unwrap();
        layer.is_some_and(|layer| layer.is_free(thickness, 2, 1.0, 1e-3))
    };
    assert!(free(1e-8, [1.0, 1.0], 0.1));
    assert!(!free(1e-8, [-1.0, 1.0], 0.1), "inflow");
    assert!(!free(1e-8, [1e-3, 1.0], 0.1), "grazing");
    assert!(!free(1e-8, [1.0, 1.0], 1e-7), "a thin cell");
    assert!(!free(2e-3, [1.0, 1.0], 0.5), "a wide layer");
}

#[test]
fn inflow_data_are_sampled_beyond_the_layer() {
    let layer = OutflowLayer::new(1e-6, &[1.0, 1.0], &[1.0, 0.0], 0.0);
    let layer = layer.unwrap().unwrap();
    let [x, y, _] = layer.outer_point(&[1.0, 0.0], &[0.5, 0.0]).unwrap();
    assert!(((x - 1.0) / 1e-6).exp() < 1e-8 && x > 1.0 - 1e-4 && y == 0.0);
    let along = layer.outer_point(&[1.0, 0.0], &[1.0, 0.5]).unwrap();
    assert_eq!(along, [1.0, 0.0, 0.0]);
}

#[test]
fn a_no_slip_wall_has_leveques_width() {
    let width = |beta: [f64; 2], shear| {
        let layer = Layer::with_shear(1e-9, &beta, shear, &[0.0, -1.0], 0.0, 2.0, 2);
        layer.unwrap().width
    };
    assert_relative_eq!(width([0.0; 2], 2.0), 1e-3, max_relative = 1e-12);
    // With slip, 1e-9 = (5e-4 + 500 w) w² at w = 1e-3 / ∛500, to first order in the slip.
    assert_relative_eq!(width([1e-3, 0.0], 1e3), 1.2566e-4, max_relative = 1e-4);
    assert_relative_eq!(width([0.0, -1.0], 2.0), 1e-9, max_relative = 1e-12);
}

#[test]
fn a_flux_wall_has_the_height_of_its_similarity_solution() {
    // With the flux √ε through the wall, u = 2 √(x / π) on it.
    let layer = Layer::new(1e-8, &[1.0, 0.0], &[0.0, -1.0], 0.0, 1.0, 2).unwrap();
    let exact = 2.0 / core::f64::consts::PI.sqrt();
    assert_relative_eq!(layer.height(1e-8, 0.0, 1e-4), exact, max_relative = 0.15);
}

#[test]
fn an_unseen_slot_counts_by_its_width_until_it_diffuses() {
    let slot = Mismatch::of_samples(&[0.495, 0.01, 0.495], &[0.0, 1.0, 0.0], &[0.0; 3]).unwrap();
    let error = |epsilon| slot.squared_error(2, epsilon, Scales::default()).unwrap();
    assert_relative_eq!(error(1e-10), 0.01);
    // A plume of mass m has the mean square m² / √(2 π ε) over a unit length.
    let plume = 1e-4 / (2.0 * core::f64::consts::PI * 1e-2).sqrt();
    assert!(plume < error(1e-2) && error(1e-2) < 3.0 * plume);
    let uneven = Mismatch::of_samples(&[1.0], &[0.0; 2], &[0.0]);
    assert_eq!(uneven.unwrap_err().kind(), ErrorKind::WrongLength);
}
