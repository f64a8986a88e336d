//! The inflow term, against its formula for a u whose gradient is known.

use crate::basis::tabulate;
use crate::support::{Random, assert_close, elements, kernel, reference_cell, result};
use fosls_core::point::{cross, difference, dot, moved, norm, unit};
use fosls_core::{
    Basis, BoundaryTerm, Diffusivity, Element, Equation, ErrorKind, Field, Functional, Kernel,
    MappedFacet, Options, Rule, Scales, Simplex, Tabulation, Trace,
};
use std::f64::consts::TAU;

type Point = [f64; 3];

const EPSILON: f64 = 0.02;
const SCALES: Scales<f64> = Scales {
    length: 2.5,
    speed: 0.7,
};
const SLOPE: Point = [0.6, -0.4, 0.3];

// β and K are linear, so that their values at the vertices describe them too.
fn beta([x, y, z]: Point) -> Point {
    [2.0 * (y - 1.4), 0.3 - x + z, x - 0.2]
}

fn diffusivity([x, y, _]: Point) -> [Point; 3] {
    let shear = 0.2 * x;
    [[2.0 + y, shear, 0.1], [shear, 1.0, -0.3], [0.1, -0.3, 1.5]]
}

fn alpha([x, y, _]: Point) -> f64 {
    0.05 * (x + y - 1.6)
}

fn g([x, y, z]: Point) -> f64 {
    0.1 * (x + 2.0 * y - z).sin()
}

/// u = (1 + a·x)^(k+1), and its gradient.
fn u(element: Element, point: Point) -> (f64, Point) {
    let (k, base) = (element.degree() as i32, 1.0 + dot(SLOPE, point));
    let mut gradient = SLOPE.map(|a| a * f64::from(k + 1) * base.powi(k));
    gradient[element.dim()..].fill(0.0);
    (base.powi(k + 1), gradient)
}

/// One facet of a cell above the axis, measured from its corners.
struct Case {
    element: Element,
    kernel: Kernel<f64, Vec<f64>>,
    cell: Vec<f64>,
    facet: usize,
    normal: Point,
    points: Vec<Point>,
    weights: Vec<f64>,
}

fn cases() -> impl Iterator<Item = Case> {
    elements().flat_map(|element| (0..=element.dim()).map(move |facet| Case::new(element, facet)))
}

fn vertices(dim: usize, cell: &[f64]) -> Vec<Point> {
    let padded = |x: &[f64]| [x[0], x[1], x.get(2).copied().unwrap_or(0.0)];
    cell.chunks(dim).map(padded).collect()
}

/// β and K as `[point][component]`.
fn fields(dim: usize, points: &[Point]) -> [Vec<f64>; 2] {
    let rows = |&point| diffusivity(point).into_iter().take(dim);
    let leading = |vector: Point| vector.into_iter().take(dim);
    [
        points.iter().flat_map(|&x| leading(beta(x))).collect(),
        points.iter().flat_map(rows).flat_map(leading).collect(),
    ]
}

fn equation<'a>(beta: Field<'a, f64>, k: Field<'a, f64>) -> Equation<'a, f64> {
    Equation::new(EPSILON, beta)
        .with_scales(SCALES)
        .with_diffusivity(Diffusivity::Tensor(k))
}

fn at_points([beta, k]: &[Vec<f64>; 2]) -> Equation<'_, f64> {
    equation(Field::AtPoints(beta), Field::AtPoints(k))
}

fn term([alpha, g]: &[Vec<f64>; 2]) -> BoundaryTerm<'_, f64> {
    let (alpha, g) = (Trace::AtPoints(alpha), Trace::AtPoints(g));
    BoundaryTerm::InflowFlux { alpha, g }
}

fn neumann<T: Default>(g: T) -> BoundaryTerm<'static, T> {
    let (alpha, g) = (Trace::Constant(T::default()), Trace::Constant(g));
    BoundaryTerm::InflowFlux { alpha, g }
}

impl Case {
    fn new(element: Element, facet: usize) -> Self {
        let dim = element.dim();
        let cells = Random::new().cells(dim, facet + 1);
        let mut cell = cells[facet * (dim + 1) * dim..].to_vec();
        cell.chunks_mut(dim).for_each(|vertex| vertex[1] += 1.0);
        let mut corners = vertices(dim, &cell);
        let inward = difference(corners.remove(facet), corners[0]);
        let edge = |i| corners.get(i).map(|&end| difference(end, corners[0]));
        let area = cross(edge(1).unwrap(), edge(2).unwrap_or([0.0, 0.0, 1.0]));
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        let rule = Rule::new(dim - 1, 2 * element.degree() + 4).unwrap();
        rule.for_each(|_, shares, weight| {
            let add = |sum, (&corner, share)| moved(sum, share, corner);
            points.push(corners.iter().zip(shares).fold([0.0; 3], add));
            weights.push(weight * norm(area) / (dim - 1) as f64);
        });
        Self {
            element,
            kernel: kernel(element, Options::default()),
            cell,
            facet,
            normal: unit(area).map(|x| -x * dot(area, inward).signum()),
            points,
            weights,
        }
    }

    /// The interpolant of u, with a σ that must not matter.
    fn coefficients(&self) -> Vec<f64> {
        let simplex = Simplex::new(self.element.dim(), &self.cell).unwrap();
        let value = |node| u(self.element, simplex.point(&node)).0;
        let dofs = self.element.layout();
        dofs.map(|dof| dof.node.map_or(7.0, value)).collect()
    }

    fn fields(&self) -> [Vec<f64>; 2] {
        fields(self.element.dim(), &self.points)
    }

    fn data(&self) -> [Vec<f64>; 2] {
        [alpha, g].map(|datum| self.points.iter().copied().map(datum).collect())
    }

    fn formula(&self, axisymmetric: bool) -> f64 {
        let (Scales { length, speed }, n) = (SCALES, self.normal);
        let integrand = |x: Point| {
            let (k, (u, gradient)) = (diffusivity(x), u(self.element, x));
            let flux = |vector| EPSILON * dot(n, k.map(|row| dot(row, vector)));
            let misfit =
                (flux(gradient) + alpha(x) * u - g(x)) / (flux(n) + alpha(x).abs() * length);
            let revolution = if axisymmetric {
                TAU * x[1] / length
            } else {
                1.0
            };
            revolution * (dot(beta(x), n).min(0.0) / speed * misfit).powi(2)
        };
        let terms = self.points.iter().zip(&self.weights);
        let integral: f64 = terms.map(|(&x, weight)| weight * integrand(x)).sum();
        length.powi(3 - self.element.dim() as i32) * integral
    }

    fn symmetries(&self) -> impl Iterator<Item = bool> {
        [false, true].into_iter().take(4 - self.element.dim())
    }
}

#[test]
fn the_indicator_is_the_formula_with_fields_at_points_or_vertices() {
    let mut partly_inflow = 0;
    for case in cases() {
        let dim = case.element.dim();
        let facet = case.kernel.facet(&case.cell, case.facet).unwrap();
        let (x, sampled, data) = (case.coefficients(), case.fields(), case.data());
        let [beta_h, k_h] = fields(dim, &vertices(dim, &case.cell));
        let linear = equation(Field::AtVertices(&beta_h), Field::AtVertices(&k_h));
        for equation in [at_points(&sampled), linear] {
            for axisymmetric in case.symmetries() {
                let equation = equation.with_axisymmetry(axisymmetric);
                let found = facet.indicator(&equation, &term(&data), &x).unwrap();
                assert_close(&[found], &[case.formula(axisymmetric)], 1e-11);
            }
        }
        let enters = |&x: &Point| dot(beta(x), case.normal) < 0.0;
        partly_inflow +=
            usize::from(case.points.iter().any(enters) && !case.points.iter().all(enters));
    }
    assert!(partly_inflow >= elements().count());
}

#[test]
fn the_matrix_and_the_load_are_those_of_the_indicator() {
    let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for case in cases() {
        let (n, fields, data) = (case.element.dofs(), case.fields(), case.data());
        let facet = case.kernel.facet(&case.cell, case.facet).unwrap();
        let (equation, term, x) = (at_points(&fields), term(&data), Random::new().values(n));
        let matrix = result(n * n, |out| facet.matrix(&equation, &term, out));
        let load = result(n, |out| facet.load(&equation, &term, out));
        let gradient = result(n, |out| facet.gradient(&equation, &term, &x, out));
        let rows = matrix.chunks(n).zip(&load);
        let expected: Vec<_> = rows.map(|(row, b)| inner(row, &x) - b).collect();
        assert_close(&gradient, &expected, 1e-12);

        // η²(x) = xᵀ A x − 2 bᵀ x + η²(0)
        let indicator = |x: &[f64]| facet.indicator(&equation, &term, x).unwrap();
        let expected = inner(&gradient, &x) - inner(&load, &x) + indicator(&vec![0.0; n]);
        assert_close(&[indicator(&x)], &[expected], 1e-11);
    }
}

#[test]
fn it_is_zero_where_the_flow_leaves_or_rests() {
    for case in cases() {
        let (n, data) = (case.element.dofs(), case.data());
        let facet = case.kernel.facet(&case.cell, case.facet).unwrap();
        for beta in [
            Field::Zero,
            Field::Constant(&case.normal[..case.element.dim()]),
        ] {
            let (equation, term, x) = (
                Equation::new(1e-300, beta),
                term(&data),
                case.coefficients(),
            );
            let matrix = result(n * n, |out| facet.matrix(&equation, &term, out));
            let load = result(n, |out| facet.load(&equation, &term, out));
            assert_eq!([matrix, load].concat(), vec![0.0; n * n + n]);
            assert_eq!(facet.indicator(&equation, &term, &x), Ok(0.0));
        }
    }
}

#[test]
fn a_wrong_slope_costs_the_same_for_any_epsilon_in_single_precision() {
    let kernel = kernel::<f32>(Element::new(2, 0).unwrap(), Options::default());
    let facet = kernel.facet(&[0.0, 0.0, 1.0, 0.0, 0.0, 2.0], 1).unwrap();
    for epsilon in [1.0_f32, 1e-10, 1e-30] {
        // u = x has ∂u/∂n = −1 where the data ask for 4, on a side of length 2 with β·n = −3.
        let equation = Equation::new(epsilon, Field::PerCell(&[3.0, 8.0]));
        let x = [0.0, 0.0, 0.0, 0.0, 1.0, 0.0];
        let found = facet.indicator(&equation, &neumann(4.0 * epsilon), &x);
        assert_close(&[found.unwrap()], &[2.0 * 9.0 * 25.0], 1e-5);
    }
}

#[test]
fn a_hosts_basis_gives_the_formula() {
    for case in cases() {
        // The host has the functions of u in reverse order.
        let (element, dim, m) = (case.element, case.element.dim(), case.element.u_dofs());
        let [sigma, div_sigma, u, grad_u] = &mut tabulate(&case.kernel, &reference_cell(dim));
        u.chunks_mut(m).for_each(<[f64]>::reverse);
        grad_u.chunks_mut(m * dim).for_each(<[f64]>::reverse);
        grad_u.chunks_mut(dim).for_each(<[f64]>::reverse);
        let mut x = case.coefficients();
        x[element.sigma_dofs()..].reverse();

        let tabulation = Tabulation {
            sigma,
            div_sigma,
            u,
            grad_u,
        };
        let basis = Basis::from_tabulation(element, &tabulation).unwrap();
        let host = Kernel::new(&basis, Options::default(), |len| vec![0.0; len]).unwrap();
        let facet = host.facet(&case.cell, case.facet).unwrap();
        let found = facet.indicator(&at_points(&case.fields()), &term(&case.data()), &x);
        assert_close(&[found.unwrap()], &[case.formula(false)], 1e-10);
    }
}

#[test]
fn a_mapped_facet_gives_the_formula() {
    for case in cases() {
        // The basis is 1 and u, and the normals have different lengths.
        let dim = case.element.dim();
        let [mut values, mut gradients, mut normals, mut radii] = [const { Vec::new() }; 4];
        for &point in &case.points {
            let (value, gradient) = u(case.element, point);
            values.extend([1.0, value]);
            gradients.extend([&[0.0; 3][..dim], &gradient[..dim]].concat());
            normals.extend(case.normal[..dim].iter().map(|n| n * point[1]));
            radii.push(point[1]);
        }
        let facet = MappedFacet::new(dim, 1.0, &case.weights, &[], &values).unwrap();
        let facet = facet
            .with_normals(&normals)
            .with_gradients(&gradients)
            .with_radii(&radii);
        let (fields, data) = (case.fields(), case.data());
        for axisymmetric in case.symmetries() {
            let equation = at_points(&fields).with_axisymmetry(axisymmetric);
            let found = facet
                .indicator(&equation, &term(&data), &[0.0, 1.0])
                .unwrap();
            assert_close(&[found], &[case.formula(axisymmetric)], 1e-12);
        }
    }
}

#[test]
fn normals_let_g2_take_a_tensor_on_a_mapped_facet() {
    let facet = MappedFacet::new(2, 0.5, &[3.0], &[], &[1.0]).unwrap();
    let k = Diffusivity::Tensor(Field::Constant(&[2.0, 1.0, 1.0, 3.0]));
    let equation = Equation::new(0.25, Field::Zero).with_diffusivity(k);
    let (functional, g) = (Functional::G2, Trace::Constant(0.0));
    let term = BoundaryTerm::Penalty { functional, g };
    // n·K n = 3.5
    let found = facet
        .with_normals(&[4.0, 4.0])
        .indicator(&equation, &term, &[1.0]);
    assert_close(&[found.unwrap()], &[3.0 / (0.25 * 3.5 * 0.5)], 1e-15);
}

#[test]
fn bad_input_is_named() {
    use ErrorKind::{NotFinite, NotPositiveDefinite, OutOfRange, Unsupported, WrongLength};
    let bare = MappedFacet::new(2, 1.0, &[1.0], &[], &[1.0]).unwrap();
    let facet = bare.with_normals(&[1.0, 0.0]).with_gradients(&[1.0, 0.0]);
    let flow = |beta| Equation::new(1.0, beta);
    let good = flow(Field::Constant(&[-1.0, 0.0]));
    let negative = Diffusivity::Scalar(Field::Constant(&[-1.0]));
    for (facet, equation, kind, name) in [
        (bare, good, WrongLength, "normals"),
        (facet.with_normals(&[0.0; 2]), good, OutOfRange, "normals"),
        (facet.with_gradients(&[]), good, WrongLength, "grad_u"),
        (
            facet.with_gradients(&[f64::NAN; 2]),
            good,
            NotFinite,
            "grad_u",
        ),
        (facet, flow(Field::AtPoints(&[1.0])), WrongLength, "beta"),
        (
            facet,
            flow(Field::Constant(&[f64::NAN; 2])),
            NotFinite,
            "beta",
        ),
        (
            facet,
            flow(Field::AtVertices(&[1.0; 6])),
            Unsupported,
            "a field at the vertices",
        ),
        (
            facet,
            good.with_diffusivity(negative),
            NotPositiveDefinite,
            "diffusivity",
        ),
    ] {
        let error = facet
            .indicator(&equation, &neumann(0.0), &[1.0])
            .unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(error.argument().starts_with(name), "{error}");
    }
}
