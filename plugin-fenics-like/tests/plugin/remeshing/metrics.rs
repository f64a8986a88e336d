//! How well a new mesh meets its metric.

use std::array::from_fn;

use fosls_plugin::fosls_core::metric::Metric;
use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Mesh, RemeshOptions};

use super::domains::unit_box;
use super::measures::{assert_valid, centre, corners, metrics_at, remeshed, simplex};

/// Checks the count against the integral of the metric, and each cell's edges and volume in it.
#[track_caller]
fn assert_meets(mesh: &Mesh, metric: impl Fn(Point) -> Metric, expected: f64) {
    let ratio = mesh.num_cells() as f64 / expected;
    assert!((0.8..1.35).contains(&ratio), "{ratio} times the cells");
    for cell in 0..mesh.num_cells() {
        let corners = corners(mesh, cell);
        let metric = metric(centre(&corners));
        let volume = metric.complexity(simplex(&corners).measure());
        assert!(volume > 0.1, "a cell has {volume} of the ideal volume");
        for (i, j) in (0..corners.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let length = metric.length(&from_fn(|k| corners[i][k] - corners[j][k]));
            assert!((0.3..2.0).contains(&length), "an edge has length {length}");
        }
    }
}

/// The measure of a regular cell with unit edges.
fn regular(dim: usize) -> f64 {
    [3.0_f64.sqrt() / 4.0, 2.0_f64.sqrt() / 12.0][dim - 2]
}

#[test]
fn refining_and_coarsening_reach_a_constant_oblique_metric() {
    for (dim, along, fine) in [(2, 0.1, 60), (3, 0.25, 14)] {
        let metric = |_| Metric::layer(dim, &[1.0, 2.0, -1.0], 0.4 * along, along).unwrap();
        let expected = 1.0 / (regular(dim) * 0.4 * along.powi(dim as i32));
        for divisions in [1, fine] {
            assert_meets(
                &remeshed(&unit_box(dim, divisions), metric),
                metric,
                expected,
            );
        }
    }
}

#[test]
fn one_call_grades_a_wall_layer_in_a_logarithmic_number_of_cells() {
    for (dim, thickness) in [(2, 1e-7), (2, 1e-14), (3, 1e-7)] {
        let across = |x: Point| thickness + 0.5 * (1.0 - x[0]);
        let metric = |x| Metric::layer(dim, &[1.0, 0.0, 0.0], across(x), 0.25).unwrap();
        let mesh = remeshed(&unit_box(dim, 2), metric);
        assert_valid(&mesh);
        let rows = 2.0 * (0.5 / thickness).ln();
        assert_meets(
            &mesh,
            metric,
            rows * 4.0_f64.powi(dim as i32 - 1) / regular(dim),
        );
    }
}

#[test]
fn an_oblique_interior_layer_is_found_over_some_calls() {
    let distance = |x: Point| (0.8 * x[0] - 0.6 * x[1] - 0.1).abs();
    let metric = |x| Metric::layer(2, &[0.8, -0.6, 0.0], 1e-5 + 0.3 * distance(x), 0.1).unwrap();
    let mesh = (0..8).fold(unit_box(2, 3), |mesh, _| remeshed(&mesh, metric));
    // ∫ dA / across, where the level lines are 1.25 long up to the distance 0.1, and fade to 0.7.
    let rows = |d: f64| (d / (1e-5 / 0.3)).ln() / 0.3;
    let integral = 2.5 * (rows(0.1) + (0.7 / 0.6 * 7.0_f64.ln() - 1.0) / 0.3);
    assert_meets(&mesh, metric, integral / (0.1 * regular(2)));
}

#[test]
fn gradation_limits_the_growth_away_from_a_point() {
    let first = unit_box(2, 1);
    let size = |x: Point| if x == [0.0; 3] { 1e-6 } else { 100.0 };
    let metrics = metrics_at(&first, |x| Metric::isotropic(2, size(x)).unwrap());
    let mesh = first.remesh(&metrics, RemeshOptions::default().with_gradation(1.3));
    // The size is r ln 1.3 on a quarter of the plane.
    let slope = 1.3_f64.ln();
    let metric = |x: Point| Metric::isotropic(2, 1e-6 + slope * x[0].hypot(x[1])).unwrap();
    let integral = std::f64::consts::FRAC_PI_2 * ((slope / 1e-6).ln() - 1.0) / (slope * slope);
    assert_meets(&mesh.unwrap(), metric, integral / regular(2));
}

#[test]
fn the_limit_on_cells_coarsens_the_whole_metric() {
    for (dim, divisions) in [(2, 2), (2, 50), (3, 2)] {
        let first = unit_box(dim, divisions);
        let tiny = |_| Metric::isotropic(dim, 1e-30).unwrap();
        let wall =
            |x: Point| Metric::layer(dim, &[1.0, 0.0, 0.0], 1e-9 + 0.1 * x[0], 0.05).unwrap();
        for metrics in [metrics_at(&first, tiny), metrics_at(&first, wall)] {
            let mesh = first.remesh(&metrics, RemeshOptions::default().with_max_cells(1500));
            let mesh = mesh.unwrap();
            assert_valid(&mesh);
            assert!(
                (700..=1500).contains(&mesh.num_cells()),
                "{}",
                mesh.num_cells()
            );
        }
    }
}

#[test]
fn a_layer_thinner_than_round_off_stops_there() {
    let metric = |x: Point| Metric::layer(2, &[1.0, 0.0, 0.0], 1e-40 + (1.0 - x[0]), 0.5).unwrap();
    let mesh = remeshed(&unit_box(2, 2), metric);
    assert_valid(&mesh);
    let gaps = (0..mesh.num_vertices()).map(|v| 1.0 - mesh.vertex(v)[0]);
    assert!(gaps.filter(|&gap| gap > 0.0).fold(1.0, f64::min) < 1e-14);
    assert!(mesh.num_cells() < 300);
}
