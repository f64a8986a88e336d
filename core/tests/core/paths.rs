//! Every tuned path against plain quadrature.

use crate::support::{Random, assert_close, elements, instruction_sets, kernel, result};
use fosls_core::{
    Diffusivity, Element, Equation, Error, ErrorKind, Field, Kernel, MappedCell, Options, Points,
    Real, Scales, Simplex, Tabulation,
};
use std::ops::Range;

/// Two whole groups of the widest pack and a rest.
const CELLS: usize = 19;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Zero,
    Constant,
    PerCell,
    AtVertices,
    AtPoints,
}
use Layout::*;

/// The layouts of K, β, c and f, whether K is a tensor, and whether a plane problem is axisymmetric.
/// A K that is `Zero` is the identity.
type Case = ([Layout; 4], bool, bool);

const CASES: [Case; 16] = [
    ([Zero, Constant, Zero, Constant], false, false),
    ([Zero, Constant, Constant, AtPoints], false, false),
    ([Zero, PerCell, PerCell, PerCell], false, false),
    ([Zero, AtVertices, AtVertices, AtVertices], false, false),
    ([Zero, AtPoints, AtPoints, AtPoints], false, false),
    ([Zero, Zero, AtPoints, Zero], false, false),
    ([Zero, AtVertices, Constant, AtPoints], false, false),
    ([Constant, Constant, PerCell, AtVertices], true, false),
    ([PerCell, AtPoints, Zero, AtPoints], true, false),
    ([Constant, AtVertices, Zero, Constant], false, false),
    ([PerCell, PerCell, Constant, AtPoints], false, false),
    ([AtVertices, AtVertices, AtVertices, AtPoints], true, false),
    ([AtVertices, Constant, Zero, PerCell], false, true),
    ([AtPoints, AtPoints, AtPoints, AtPoints], true, true),
    ([AtPoints, Constant, Constant, Constant], false, false),
    ([Constant, Constant, Zero, AtPoints], true, true),
];

/// Random inputs for [`CELLS`] cells, all exact in single precision.
struct Data<R> {
    element: Element,
    vertices: Vec<R>,
    x: Vec<R>,
    pool: Vec<R>,
    scalars: Vec<R>,
    tensors: Vec<R>,
}

impl<R: Real> Data<R> {
    fn new(element: Element, points: usize) -> Self {
        let (dim, mut random) = (element.dim(), Random::new());
        let cast = |values: Vec<f64>| {
            values
                .into_iter()
                .map(|v| R::from_f64(v).unwrap())
                .collect()
        };
        let samples = CELLS * points.max(dim + 1);
        let noise = random.values(samples * dim * dim);
        // Symmetric, with a dominant diagonal.
        let tensors = (0..noise.len()).map(|at| {
            let (i, j) = (at / dim % dim, at % dim);
            noise[at - i * dim - j + i.max(j) * dim + i.min(j)] + 3.5 * f64::from(i == j)
        });
        Self {
            element,
            vertices: cast(random.cells(dim, CELLS).iter().map(|x| x + 0.25).collect()),
            x: cast(random.values(CELLS * element.dofs())),
            pool: cast(random.values(3 * samples + 3)),
            scalars: cast(random.values(samples).iter().map(|k| k + 1.25).collect()),
            tensors: cast(tensors.collect()),
        }
    }

    /// The equation on some of the cells, and what a prepared call takes of it.
    fn equation(
        &self,
        (layouts, is_tensor, axisymmetric): Case,
        points: usize,
        cells: &Range<usize>,
    ) -> (Equation<'_, R>, Vec<R>) {
        let (dim, mut coefficients) = (self.element.dim(), Vec::new());
        let k = if is_tensor {
            (&self.tensors[..], dim * dim)
        } else {
            (&self.scalars[..], 1)
        };
        let sources = [
            k,
            (&self.pool[1..], dim),
            (&self.pool[2..], 1),
            (&self.pool[3..], 1),
        ];
        let [k, beta, c, f] = std::array::from_fn(|i| {
            let (values, components) = sources[i];
            let mut part = |samples: usize| {
                let part =
                    &values[cells.start * samples * components..cells.end * samples * components];
                coefficients.extend_from_slice(part);
                part
            };
            match layouts[i] {
                Zero => Field::Zero,
                Constant => Field::Constant(&values[..components]),
                PerCell => Field::PerCell(part(1)),
                AtVertices => Field::AtVertices(part(dim + 1)),
                AtPoints => Field::AtPoints(part(points)),
            }
        });
        let [epsilon, length, speed] = [0.0625, 1.5, 0.75].map(|value| R::from_f64(value).unwrap());
        let equation = Equation::new(epsilon, beta)
            .with_c(c)
            .with_f(f)
            .with_scales(Scales { length, speed })
            .with_axisymmetry(axisymmetric && dim == 2)
            .with_diffusivity(match (layouts[0], is_tensor) {
                (Zero, _) => Diffusivity::Identity,
                (_, false) => Diffusivity::Scalar(k),
                (_, true) => Diffusivity::Tensor(k),
            });
        (equation, coefficients)
    }

    fn cells(&self, cells: &Range<usize>) -> [&[R]; 2] {
        [&self.vertices, &self.x]
            .map(|all| &all[cells.start * all.len() / CELLS..cells.end * all.len() / CELLS])
    }
}

/// The matrix, action, load, gradient and indicator: the length of each, and its rule.
fn operations(element: Element) -> impl Iterator<Item = (usize, (usize, Points))> {
    let (n, operator, source) = (element.dofs(), Points::Operator, Points::Source);
    [
        (n * n, operator),
        (n, operator),
        (n, source),
        (n, source),
        (2, source),
    ]
    .into_iter()
    .enumerate()
}

/// Calls the method for one of the [`operations`].
macro_rules! apply {
    ($operation:expr, $on:expr, ($($argument:expr),*), $x:expr, $out:expr, indicator: $indicator:expr) => {
        match $operation {
            0 => $on.matrix($($argument,)* $out),
            1 => $on.action($($argument,)* $x, $out),
            2 => $on.load($($argument,)* $out),
            3 => $on.gradient($($argument,)* $x, $out),
            _ => $indicator,
        }
    };
}

fn store(parts: Result<[f64; 2], Error>, out: &mut [f64]) -> Result<(), Error> {
    parts.map(|parts| out.copy_from_slice(&parts))
}

/// The cells that are compared: in the first group, at the end of the last whole one, and the last.
const COMPARED: [usize; 3] = [1, 15, 18];

/// By plain quadrature, as `[case][operation][compared cell]`.
fn expected(kernel: &Kernel<f64, Vec<f64>>, data: &Data<f64>) -> Vec<Vec<f64>> {
    let (plain, mut all) = (kernel.plain(), Vec::new());
    for case in CASES {
        for (operation, (len, rule)) in operations(data.element) {
            all.extend(COMPARED.map(|cell| {
                let cells = cell..cell + 1;
                let ((e, _), [v, x]) = (data.equation(case, kernel.num_points(rule), &cells), data.cells(&cells));
                result(len, |out| apply!(operation, plain, (&e, v), x, out, indicator: store(plain.indicator(&e, v, x), out)))
            }));
        }
    }
    all
}

fn compare<R: Real>(element: Element, options: Options, expected: &[Vec<f64>], tolerance: f64) {
    let tuned = kernel::<R>(element, options);
    let data = Data::<R>::new(element, tuned.num_points(Points::Source));
    let (n, mut expected) = (element.dofs(), expected.iter());
    for case in CASES {
        for (operation, (len, rule)) in operations(element) {
            let points = tuned.num_points(rule);
            let run = |cells: Range<usize>| {
                let ((e, _), [v, x]) = (data.equation(case, points, &cells), data.cells(&cells));
                result(
                    cells.len() * len,
                    |out| apply!(operation, tuned, (&e, v), x, out, indicator: tuned.indicator(&e, v, x, out)),
                )
            };
            let batch = run(0..CELLS);
            for (cell, expected) in COMPARED.into_iter().zip(&mut expected) {
                println!("{element:?}, {options:?}, {case:?}, operation {operation}, cell {cell}");
                let single = run(cell..cell + 1);
                let short_batch = &run(cell - 1..cell + 1)[len..];
                for found in [&single[..], short_batch, &batch[cell * len..][..len]] {
                    assert_close(found, expected, tolerance);
                    assert!(
                        operation > 0 || (0..len).all(|i| found[i] == found[i % n * n + i / n])
                    );
                }

                let cells = cell..cell + 1;
                let ((e, mut w), [v, x]) =
                    (data.equation(case, points, &cells), data.cells(&cells));
                if rule == Points::Operator && case.0[3] == AtPoints {
                    w.truncate(w.len() - points);
                }
                let prepared = tuned.prepare(&e).unwrap();
                let found = result(
                    len,
                    |out| apply!(operation, prepared, (v, &w), x, out, indicator: prepared.indicator(v, &w, x, out)),
                );
                assert!(found == single);
            }
        }
    }
}

/// The default source rule has routines of its own, and a finer one takes the general ones.
fn compare_all(extra_degrees: usize) {
    for element in elements() {
        let options =
            Options::default().with_source_degree(2 * element.degree() + 4 + extra_degrees);
        let plain = kernel(element, options);
        let expected = expected(
            &plain,
            &Data::new(element, plain.num_points(Points::Source)),
        );
        for simd in instruction_sets() {
            compare::<f64>(element, options.with_simd(simd), &expected, 1e-13);
            compare::<f32>(element, options.with_simd(simd), &expected, 2e-5);
        }
    }
}

#[test]
fn tuned_kernels_equal_plain_quadrature() {
    compare_all(0);
}

#[test]
fn so_they_do_with_a_finer_source_rule() {
    compare_all(2);
}

#[test]
fn one_call_for_matrix_and_load_needs_one_set_of_points() {
    let element = Element::new(2, 1).unwrap();
    let kernel = kernel::<f64>(element, Options::default().with_source_degree(8));
    let (data, cells) = (Data::new(element, 16), 0..1);
    let (mut matrix, mut load, [v, _]) = ([0.0; 196], [0.0; 14], data.cells(&cells));
    let (e, w) = data.equation(CASES[6], 16, &cells);
    kernel
        .prepare(&e)
        .unwrap()
        .matrix_and_load(v, &w, &mut matrix, &mut load)
        .unwrap();
    assert_eq!(result(196, |out| kernel.matrix(&e, v, out)), matrix);
    assert_eq!(result(14, |out| kernel.load(&e, v, out)), load);
    let (e, w) = data.equation(CASES[4], 16, &cells);
    let error = kernel
        .prepare(&e)
        .unwrap()
        .matrix_and_load(v, &w, &mut matrix, &mut load);
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn the_general_entry_equals_the_affine_kernels() {
    for element in elements() {
        let (dim, kernel) = (element.dim(), kernel::<f64>(element, Options::default()));
        let (points, cells) = (kernel.num_points(Points::Source), 0..1);
        let (data, single) = (
            Data::<f64>::new(element, points),
            Data::<f32>::new(element, points),
        );
        let ([v, x], plain) = (data.cells(&cells), kernel.plain());
        let (simplex, mut weights, mut radii) =
            (Simplex::new(dim, v).unwrap(), Vec::new(), Vec::new());
        element.operator_rule().for_each(|_, point, share| {
            weights.push(share * simplex.measure());
            radii.push(simplex.point(&point)[1]);
        });
        let [sigma, div_sigma, u, grad_u] = crate::basis::tabulate(&kernel, v);
        let arrays = [weights, radii, sigma, div_sigma, u, grad_u];
        let rounded = arrays
            .clone()
            .map(|array| array.iter().map(|&value| value as f32).collect());
        let (cell, rounded) = (mapped(dim, &arrays), mapped(dim, &rounded));
        for case in CASES
            .into_iter()
            .filter(|case| !case.0.contains(&AtVertices))
        {
            let (e, e32) = (
                data.equation(case, points, &cells).0,
                single.equation(case, points, &cells).0,
            );
            for (operation, (len, _)) in operations(element) {
                let expected = result(
                    len,
                    |out| apply!(operation, plain, (&e, v), x, out, indicator: store(plain.indicator(&e, v, x), out)),
                );
                let found = result(
                    len,
                    |out| apply!(operation, cell, (&e), x, out, indicator: store(cell.indicator(&e, x), out)),
                );
                assert_close(&found, &expected, 1e-13);
                let x = single.cells(&cells)[1];
                let found = result(
                    len,
                    |out| apply!(operation, rounded, (&e32), x, out, indicator: rounded.indicator(&e32, x).map(|parts| out.copy_from_slice(&parts))),
                );
                assert_close(&found, &expected, 2e-5);
            }
        }
    }
}

fn mapped<R: Real>(
    dim: usize,
    [weights, radii, sigma, div_sigma, u, grad_u]: &[Vec<R>; 6],
) -> MappedCell<'_, R> {
    let basis = Tabulation {
        sigma,
        div_sigma,
        u,
        grad_u,
    };
    MappedCell::new(dim, weights, basis)
        .unwrap()
        .with_radii(radii)
}

/// A point whose weight is negative takes the plain code. One that is far too light to count must not
/// change the result.
#[test]
fn mapped_cells_of_any_size_equal_plain_quadrature() {
    let mut random = Random::new();
    for (dim, sigma, u, points) in [
        (2, 0, 1, 2),
        (2, 4, 4, 5),
        (2, 24, 16, 70),
        (3, 6, 8, 9),
        (3, 240, 144, 6),
    ] {
        let lengths = [1, 1, sigma * dim, sigma, u, u * dim];
        let mut arrays = lengths.map(|each| random.values(each * points));
        arrays[0].iter_mut().for_each(|weight| *weight += 1.5);
        let (n, x, beta) = (
            sigma + u,
            random.values(sigma + u),
            random.values(dim * points),
        );
        let e = Equation::new(0.1, Field::AtPoints(&beta)).with_f(Field::Constant(&[2.0]));
        for (operation, len) in [n * n, n, n, n, 2].into_iter().enumerate() {
            let [tuned, plain] = [0.0, -1e-100].map(|weight| {
                arrays[0][1] = weight;
                let cell = mapped(dim, &arrays);
                result(len, |out| apply!(operation, cell, (&e), &x, out, indicator: store(cell.indicator(&e, &x), out)))
            });
            assert_close(&tuned, &plain, 1e-13);
        }
    }
}

/// A single cell has no check of its own for most values, and relies on what they do to the result.
#[test]
fn no_bad_value_gets_past_a_single_cell() {
    for (element, simd) in
        elements().flat_map(|element| instruction_sets().map(move |simd| (element, simd)))
    {
        let kernel = kernel::<f64>(element, Options::default().with_simd(simd));
        let (points, cells) = (kernel.num_points(Points::Source), 0..1);
        let data = Data::<f64>::new(element, points);
        for (case, (operation, (len, rule))) in CASES
            .into_iter()
            .flat_map(|case| operations(element).map(move |operation| (case, operation)))
        {
            let ((mut e, mut w), [v, x]) =
                (data.equation(case, points, &cells), data.cells(&cells));
            if rule == Points::Operator {
                (e, w) = data.equation(
                    ([case.0[0], case.0[1], case.0[2], Zero], case.1, case.2),
                    points,
                    &cells,
                );
            }
            let prepared = kernel.prepare(&e).unwrap();
            let good = [v, &w, if matches!(operation, 0 | 2) { &[] } else { x }].concat();
            // Every value of a small cell, and of a large one some from the last on.
            let places = (0..good.len())
                .rev()
                .step_by(1 + good.len() * element.dofs() / 400);
            for (at, bad) in places.zip(
                [f64::NAN, f64::INFINITY, f64::NEG_INFINITY]
                    .into_iter()
                    .cycle(),
            ) {
                let (mut all, mut out) = (good.clone(), vec![7.0; len]);
                all[at] = bad;
                let (v, (w, x)) = (&all[..v.len()], all[v.len()..].split_at(w.len()));
                let outcome = apply!(operation, prepared, (v, w), x, &mut out, indicator: prepared.indicator(v, w, x, &mut out));
                assert_eq!(
                    outcome.map_err(|error| error.kind()),
                    Err(ErrorKind::NotFinite),
                    "{element:?}, {case:?}, {operation}, {at}"
                );
                assert!(out.iter().all(|&value| value == 7.0));
            }
        }
    }
}
