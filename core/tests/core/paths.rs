//! Every tuned path against plain quadrature.

use crate::support::{Random, assert_close, elements, instruction_sets, kernel, result};
use fosls_core::{
    Element, Equation, Field, Kernel, MappedCell, Options, Points, Real, Scales, Simplex,
    Tabulation,
};

/// Two whole groups of the widest pack and a rest.
const CELLS: usize = 19;

/// β, c and f in the layouts numbered by `kinds`, for `cells` out of [`CELLS`].
fn equation<'a, R: Real>(
    kinds: [usize; 3],
    pool: &'a [R],
    dim: usize,
    points: usize,
    cells: std::ops::Range<usize>,
) -> Equation<'a, R> {
    let field = |which: usize, components: usize| {
        let part = |samples: usize| {
            &pool[which..][cells.start * samples * components..cells.end * samples * components]
        };
        match kinds[which] {
            0 => Field::Zero,
            1 => Field::Constant(&pool[which..][..components]),
            2 => Field::PerCell(part(1)),
            3 => Field::AtVertices(part(dim + 1)),
            _ => Field::AtPoints(part(points)),
        }
    };
    let [epsilon, length, speed] = [0.0625, 1.5, 0.75].map(|value| R::from_f64(value).unwrap());
    Equation::new(epsilon, field(0, dim))
        .with_c(field(1, 1))
        .with_f(field(2, 1))
        .with_scales(Scales { length, speed })
}

fn compare<R: Real>(
    element: Element,
    tuned: &Kernel<R, Vec<R>>,
    plain: &Kernel<f64, Vec<f64>>,
    tolerance: f64,
) {
    let (dim, n, mut random) = (element.dim(), element.dofs(), Random::new());
    let (vertices, x) = (random.cells(dim, CELLS), random.values(CELLS * n));
    let pool = random.values(3 * CELLS * plain.num_points(Points::Source) + 2);
    let [vertices_r, x_r, pool_r] = [&vertices, &x, &pool].map(|v| {
        v.iter()
            .map(|&v| R::from_f64(v).unwrap())
            .collect::<Vec<_>>()
    });
    let (per_cell, plain) = ((dim + 1) * dim, plain.plain());
    for kinds in [
        [1, 0, 1],
        [2, 2, 2],
        [3, 3, 3],
        [4, 4, 4],
        [0, 4, 0],
        [3, 1, 4],
        [1, 2, 4],
    ] {
        for (operation, len) in [n * n, n, n, n, 2].into_iter().enumerate() {
            let points = tuned.num_points(if operation < 2 {
                Points::Operator
            } else {
                Points::Source
            });
            let run = |cells: std::ops::Range<usize>| {
                let (v, x) = (
                    &vertices_r[cells.start * per_cell..cells.end * per_cell],
                    &x_r[cells.start * n..cells.end * n],
                );
                let e = equation(kinds, &pool_r, dim, points, cells.clone());
                result(cells.len() * len, |out| match operation {
                    0 => tuned.matrix(&e, v, out),
                    1 => tuned.action(&e, v, x, out),
                    2 => tuned.load(&e, v, out),
                    3 => tuned.gradient(&e, v, x, out),
                    _ => tuned.indicator(&e, v, x, out),
                })
            };
            let batch = run(0..CELLS);
            for cell in [0, 5, 15, 18] {
                let (v, x) = (
                    &vertices[cell * per_cell..][..per_cell],
                    &x[cell * n..][..n],
                );
                let e = equation(kinds, &pool, dim, points, cell..cell + 1);
                let expected = result(len, |out| match operation {
                    0 => plain.matrix(&e, v, out),
                    1 => plain.action(&e, v, x, out),
                    2 => plain.load(&e, v, out),
                    3 => plain.gradient(&e, v, x, out),
                    _ => plain
                        .indicator(&e, v, x)
                        .map(|parts| out.copy_from_slice(&parts)),
                });
                let single = run(cell..cell + 1);
                assert_close(&single, &expected, tolerance);
                assert_close(&batch[cell * len..][..len], &expected, tolerance);
                assert!(operation > 0 || (0..len).all(|i| single[i] == single[i % n * n + i / n]));
            }
        }
    }
}

#[test]
fn tuned_kernels_equal_plain_quadrature() {
    for element in elements() {
        let options = Options::default().with_source_degree(2 * element.degree() + 6);
        let plain = kernel(element, options);
        for simd in instruction_sets() {
            compare::<f64>(
                element,
                &kernel(element, options.with_simd(simd)),
                &plain,
                1e-13,
            );
            compare::<f32>(
                element,
                &kernel(element, options.with_simd(simd)),
                &plain,
                2e-5,
            );
        }
    }
}

#[test]
fn the_general_entry_equals_the_affine_kernels() {
    for element in elements() {
        let (dim, n, kernel, mut random) = (
            element.dim(),
            element.dofs(),
            kernel::<f64>(element, Options::default()),
            Random::new(),
        );
        let (vertices, x, pool) = (random.cells(dim, 1), random.values(n), random.values(200));
        let [sigma, div_sigma, u, grad_u] = crate::basis::tabulate(&kernel, &vertices);
        let (measure, mut weights) = (Simplex::new(dim, &vertices).unwrap().measure(), Vec::new());
        element
            .operator_rule()
            .for_each(|_, _, share| weights.push(share * measure));
        let basis = Tabulation {
            sigma: &sigma,
            div_sigma: &div_sigma,
            u: &u,
            grad_u: &grad_u,
        };
        let cell = MappedCell::new(dim, &weights, basis).unwrap();
        let e = equation([4, 4, 4], &pool, dim, weights.len(), 0..1);
        assert_close(
            &result(n * n, |out| cell.matrix(&e, out)),
            &result(n * n, |out| kernel.matrix(&e, &vertices, out)),
            1e-13,
        );
        assert_close(
            &result(n, |out| cell.load(&e, out)),
            &result(n, |out| kernel.load(&e, &vertices, out)),
            1e-13,
        );
        assert_close(
            &result(n, |out| cell.action(&e, &x, out)),
            &result(n, |out| kernel.action(&e, &vertices, &x, out)),
            1e-13,
        );
        assert_close(
            &cell.indicator(&e, &x).unwrap(),
            &result(2, |out| kernel.indicator(&e, &vertices, &x, out)),
            1e-13,
        );
    }
}
