//! A program's own function gets the facets of a condition in batches, whatever it is a part of.

use std::sync::{Arc, Mutex};

use fosls_plugin::traits::{Coefficient, FacetPoints, Point};
use fosls_problem::mesh_file::{CellSet, Simplices};
use fosls_problem::{Run, Setting, Settings};

/// 1 + x + 2y, which is also the solution. It keeps the number of facets in each batch.
#[derive(Default)]
struct Counting(Mutex<Vec<usize>>);

fn linear([x, y, _]: Point) -> f64 {
    1.0 + x + 2.0 * y
}

impl Coefficient for Counting {
    fn components(&self) -> usize {
        1
    }

    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]) {
        linear.eval(points, normal, values);
    }

    fn eval_on_facets(
        &self,
        facets: &[FacetPoints<'_>],
        values: &mut [f64],
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        self.0.lock().unwrap().push(facets.len());
        linear.eval_on_facets(facets, values)
    }
}

/// Six squares in a row, with 14 edges on the boundary. The squares 0, 2 and 4 have 7 of them.
fn strip() -> Simplices {
    let region = |number: u32, name: &str| CellSet {
        number,
        name: Some(name.into()),
        cells: (0..12)
            .filter(|cell| cell / 2 % 2 + 1 == number as usize)
            .collect(),
    };
    Simplices {
        dim: 2,
        vertices: (0..14)
            .map(|i| [f64::from(i / 2), f64::from(i % 2), 0.0])
            .collect(),
        cells: (0..12).flat_map(|i| [i, i + 1, i + 2]).collect(),
        cell_groups: vec![region(1, "even"), region(2, "odd")],
        ..Simplices::default()
    }
}

/// Solves with this `condition`, in which the function stands under `key`. Returns its batches.
fn batches(condition: &str, key: &str) -> Vec<usize> {
    let (function, mut settings) = (Arc::new(Counting::default()), Settings::new());
    for assignment in [
        "equation={epsilon=0.5, beta=[1, 1]}",
        "exact.u=1 + x + 2*y",
        &format!("boundary.0={{on=all, {condition}}}"),
    ] {
        settings.assign(assignment).unwrap();
    }
    settings
        .set("mesh.arrays", Setting::Mesh(Arc::new(strip())))
        .unwrap();
    settings
        .set(
            &format!("boundary.0.{key}"),
            Setting::Function(function.clone()),
        )
        .unwrap();
    let solution = Run::prepare(&settings, &mut ())
        .unwrap()
        .solve(&mut ())
        .unwrap();
    let points = [[0.5, 0.0, 0.0], [3.5, 1.0, 0.0], [4.2, 0.3, 0.0]];
    for (sample, point) in solution.eval(&points).into_iter().zip(points) {
        assert!((sample.unwrap().u - linear(point)).abs() < 1e-9);
    }
    function.0.lock().unwrap().clone()
}

#[test]
fn a_function_gets_all_facets_of_its_condition_at_once() {
    // One batch for the solution, and one for its estimate.
    assert_eq!(batches("dirichlet=0", "dirichlet"), [14; 2]);
}

#[test]
fn a_function_in_a_region_gets_all_facets_of_the_region_at_once() {
    let condition = "dirichlet={regions={even=0, odd=\"1 + x + 2*y\"}}";
    assert_eq!(batches(condition, "dirichlet.regions.even"), [7; 2]);
}

#[test]
fn a_function_within_a_derived_datum_gets_batches_too() {
    // g = ε ∂u/∂n + α u. The solution and its estimate ask for α and for g, and the checks for α.
    assert_eq!(batches("robin={alpha=0, g=exact}", "robin.alpha"), [14; 5]);
}
