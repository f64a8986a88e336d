//! Metric tensors, against closed forms in rotated frames.

use approx::assert_relative_eq;
use fosls_core::metric::{
    LogMean, Metric, Step, budget_factor, lattice, target_for_cells, target_for_error,
};
use fosls_core::{Basis, Element, ErrorKind, Kernel, Options, Simplex};

type Vector = [f64; 3];

/// Orthonormal axes: a turn about z, after one about x in 3D.
fn turned(dim: usize, angle: f64) -> Vec<Vector> {
    let (s, c) = angle.sin_cos();
    let (t, d) = (1.7 * angle * (dim - 2) as f64).sin_cos();
    [[c, s * d, s * t], [-s, c * d, c * t], [0.0, -t, d]][..dim].to_vec()
}

/// Each dimension with some rotations, the identity among them.
fn frames() -> impl Iterator<Item = (usize, Vec<Vector>)> {
    (2..=3).flat_map(|dim| (0..12).map(move |n| (dim, turned(dim, 0.37 * f64::from(n)))))
}

/// The regular simplex with unit edges, stretched by `sizes` along `axes`.
fn cell(axes: &[Vector], sizes: &[f64]) -> Vec<f64> {
    let dim = axes.len();
    let regular = [
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.5, 0.75_f64.sqrt(), 0.0],
        [0.5, (1.0_f64 / 12.0).sqrt(), (2.0_f64 / 3.0).sqrt()],
    ];
    let spin = turned(dim, 0.9);
    let mut vertices = Vec::new();
    for corner in &regular[..=dim] {
        let along = |k: usize| sizes[k] * dot(&spin[k], corner);
        vertices.extend((0..dim).map(|i| (0..dim).map(|k| along(k) * axes[k][i]).sum::<f64>()));
    }
    vertices
}

fn dot(a: &Vector, b: &Vector) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

#[track_caller]
fn assert_sizes(metric: &Metric, axes: &[Vector], sizes: &[f64], tolerance: f64) {
    for (axis, size) in axes.iter().zip(sizes) {
        assert_relative_eq!(metric.length(axis) * size, 1.0, max_relative = tolerance);
    }
    let volume: f64 = metric.sizes().iter().product();
    let expected: f64 = sizes[..axes.len()].iter().product();
    assert_relative_eq!(volume / expected, 1.0, max_relative = tolerance);
}

#[test]
fn a_thin_cell_has_unit_edges_in_its_own_metric() {
    for (dim, axes) in frames() {
        let sizes = [1e-7, 1.0, 0.3];
        let vertices = cell(&axes, &sizes);
        let metric = Metric::of_simplex(dim, &vertices).unwrap();
        assert_sizes(&metric, &axes, &sizes, 1e-7);
        assert_relative_eq!(metric.aspect(), 1e7, max_relative = 1e-7);
        let measure = Simplex::new(dim, &vertices).unwrap().measure();
        assert_relative_eq!(metric.complexity(measure), 1.0, max_relative = 1e-7);
    }
}

#[test]
fn entries_are_the_upper_triangle_by_rows() {
    let metric = Metric::layer(3, &[3.0, 0.0, 4.0], 0.2, 1.0).unwrap();
    let mut entries = [0.0; 6];
    metric.entries(&mut entries).unwrap();
    // I + 24 n nᵀ
    let expected = [9.64, 0.0, 11.52, 1.0, 0.0, 16.36];
    assert_relative_eq!(entries[..], expected[..], epsilon = 1e-13);
    let axes = [[0.6, 0.0, 0.8], [0.0, 1.0, 0.0], [-0.8, 0.0, 0.6]];
    let read = Metric::from_entries(3, &expected).unwrap();
    assert_sizes(&read, &axes, &[0.2, 1.0, 1.0], 1e-13);
}

#[test]
fn means_intersections_and_bounds_act_on_each_axis() {
    for (dim, axes) in frames() {
        let metric = |sizes: Vector| Metric::from_axes(&axes, &sizes[..dim]).unwrap();
        let (a, b) = (metric([1e-7, 1.0, 16.0]), metric([1e-3, 1e-4, 1.0]));
        let mut mean = LogMean::default();
        mean.add(&a, 3.0).unwrap();
        mean.add(&b, 1.0).unwrap();
        assert_sizes(&mean.mean().unwrap(), &axes, &[1e-6, 0.1, 8.0], 1e-9);
        for both in [a.intersection(&b), b.intersection(&a)] {
            assert_sizes(&both.unwrap(), &axes, &[1e-7, 1e-4, 1.0], 1e-7);
        }
        let bounded = a.bounded(1e-6, 4.0, 2e6).unwrap();
        assert_sizes(&bounded, &axes, &[1e-6, 1.0, 2.0], 1e-9);
    }
}

#[test]
fn an_intersection_of_crossed_layers_is_as_fine_as_both() {
    for (dim, axes) in frames() {
        let normals = [axes[0], turned(dim, 0.2)[1]];
        let [a, b] = normals.map(|n| Metric::layer(dim, &n, 1e-7, 1.0).unwrap());
        let both = a.intersection(&b).unwrap();
        for direction in both.axes().iter().chain(a.axes()).chain(b.axes()) {
            let [a, b, both] = [a, b, both].map(|metric| metric.length(direction));
            assert!(both >= a.max(b) * (1.0 - 1e-6) && both <= a.hypot(b) * (1.0 + 1e-6));
        }
    }
}

#[test]
fn gradation_limits_the_size_across_a_layer_and_not_along_it() {
    for (dim, axes) in frames() {
        let wall = Metric::layer(dim, &axes[0], 1e-7, 0.01).unwrap();
        let coarse = Metric::isotropic(dim, 0.5).unwrap();
        let graded = coarse.graded(&wall, &axes[0].map(|x| 1e-3 * x), 2.5);
        let sizes = [1e-7 + 1e-3 * 2.5_f64.ln(), 0.5, 0.5];
        assert_sizes(&graded.unwrap(), &axes, &sizes, 1e-7);
        assert_eq!(coarse.graded(&wall, &axes[0], 2.5), Ok(coarse));
    }
}

#[test]
fn one_step_finds_the_shape_for_a_sum_of_powers() {
    let step = Step::default().with_limits(100.0, 4.0, 2.0).unwrap();
    for (dim, axes) in frames() {
        for degree in 2..=5 {
            // u = Σ (x_k / h_k)^p with lower terms, on a cell of the right volume and a wrong shape.
            let best = [1e-6, 1.0, 0.5];
            let vertices = cell(&axes, &[3e-6, 1.0 / 3.0, 0.5]);
            let simplex = Simplex::new(dim, &vertices).unwrap();
            let u = |at: &[f64; 4]| {
                let along = |k: usize| dot(&axes[k], &simplex.point(at)) / best[k];
                (0..dim).map(|k| (along(k) + 0.3).powi(degree)).sum()
            };
            let shape = step.shape(dim, &vertices, degree as usize, u).unwrap();
            assert_sizes(&shape, &axes, &best, 1e-4);
            let twice = step.with_gain(2.0).unwrap();
            let shape = twice.shape(dim, &vertices, degree as usize, u).unwrap();
            assert_sizes(&shape, &axes, &[1e-6 / 3.0, 3.0, 0.5], 1e-4);
        }
    }
}

#[test]
fn noise_and_linear_functions_relax_the_shape() {
    let axes = turned(2, 0.4);
    let vertices = cell(&axes, &[1e-4, 1.0]);
    let quiet = Step::default().with_noise(1e-6).unwrap();
    for (step, degree, bend) in [
        (Step::default(), 1, 1.0),
        (Step::default(), 3, 0.0),
        (quiet, 2, 1e-7),
    ] {
        let u = |at: &[f64; 4]| 300.0 + at[2] + bend * at[1] * at[1];
        let shape = step.shape(2, &vertices, degree, u).unwrap();
        assert_sizes(&shape, &axes, &[2e-4, 0.5], 1e-9);
    }
}

#[test]
fn a_solution_gives_the_shape_and_its_indicator_the_size() {
    let element = Element::new(2, 1).unwrap();
    let basis = Basis::builtin(element);
    let kernel = Kernel::new(&basis, Options::default(), |len| vec![0.0; len]).unwrap();
    let axes = turned(2, 0.4);
    let vertices = cell(&axes, &[1.0, 1.0]);
    let simplex = Simplex::new(2, &vertices).unwrap();
    let u = |at| dot(&axes[0], &simplex.point(&at)).powi(2);
    let x: Vec<f64> = element
        .layout()
        .map(|dof| dof.node.map_or(0.0, u))
        .collect();
    let solution = kernel.solution(&vertices, &x).unwrap();
    // η_K ∝ h³, so an eighth of it takes half the size.
    let metric = Step::default().metric(element, &solution, 64.0, 1.0);
    assert_sizes(&metric.unwrap(), &axes, &[0.25, 1.0], 1e-9);
}

#[test]
fn targets_meet_their_budgets() {
    // At the target 1, with the rate 3 in 2D, these become 4, 9, 1 and 0 cells.
    let indicators = [64.0, 729.0, 1.0, 0.0];
    let for_cells = target_for_cells(2, 3.0, &indicators, 14.0).unwrap();
    let for_error = target_for_error(2, 3.0, &indicators, 14.0_f64.sqrt()).unwrap();
    assert_relative_eq!(for_cells, 1.0, max_relative = 1e-14);
    assert_relative_eq!(for_error, 1.0, max_relative = 1e-14);
    assert_relative_eq!(budget_factor(3, 800.0, 100.0).unwrap(), 2.0);
}

#[test]
fn bad_input_is_refused() {
    let (plane, space) = (Metric::isotropic(2, 1.0), Metric::isotropic(3, 1.0));
    let (plane, space) = (plane.unwrap(), space.unwrap());
    let out_of_range = [
        Metric::isotropic(2, 0.0),
        Metric::from_axes(&[[1.0, 0.0, 0.0], [1.0, 1.0, 0.0]], &[1.0, 2.0]),
        Metric::layer(2, &[0.0, 0.0, 1.0], 1.0, 1.0),
        Metric::from_entries(2, &[1.0, 2.0, 1.0]),
        plane.intersection(&space),
        plane.bounded(2.0, 1.0, 1.0),
        plane.bounded(0.0, 1.0, f64::NAN),
        plane.scaled(1e300),
        plane.graded(&plane, &[1.0; 3], 1.0),
        LogMean::default().mean(),
    ];
    for result in out_of_range {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::OutOfRange);
    }
    let vertices = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
    let not_finite = Step::default().shape(2, &vertices, 2, |_| f64::NAN);
    assert_eq!(not_finite.unwrap_err().kind(), ErrorKind::NotFinite);
    assert_eq!(lattice(3, 6).err().unwrap().kind(), ErrorKind::Unsupported);
}
