//! The diffusivity K and axisymmetry, against the formulas written out.

use crate::support::{Random, assert_close, elements, kernel, reference_cell, result};
use fosls_core::{
    Diffusivity, Element, Equation, ErrorKind, Field, Medium, Options, Scales, Simplex,
};
use std::f64::consts::TAU;

const K: [[f64; 3]; 3] = [[2.0, 1.0, 0.0], [1.0, 2.0, 1.0], [0.0, 1.0, 2.0]];
const SCALES: Scales<f64> = Scales {
    length: 2.0,
    speed: 0.5,
};

fn inverse(dim: usize) -> [[f64; 3]; 3] {
    let (adjugate, determinant) = match dim {
        2 => ([[2.0, -1.0, 0.0], [-1.0, 2.0, 0.0], [0.0; 3]], 3.0),
        _ => ([[3.0, -2.0, 1.0], [-2.0, 4.0, -2.0], [1.0, -2.0, 3.0]], 4.0),
    };
    adjugate.map(|row| row.map(|entry| entry / determinant))
}

fn form(a: &[f64; 3], matrix: &[[f64; 3]; 3], b: &[f64; 3]) -> f64 {
    (0..9)
        .map(|i| a[i / 3] * matrix[i / 3][i % 3] * b[i % 3])
        .sum()
}

#[test]
fn indicators_norms_and_densities_follow_the_formulas() {
    let cases = elements().flat_map(|element| [(element, false), (element, true)]);
    for (element, axisymmetric) in cases.filter(|case| case.0.dim() == 2 || !case.1) {
        let (dim, kernel) = (element.dim(), kernel::<f64>(element, Options::default()));
        let mut random = Random::new();
        let vertices: Vec<_> = random.cells(dim, 1).iter().map(|x| x + 0.25).collect();
        let x = random.values(element.dofs());
        let tensor: Vec<_> = (0..dim * dim).map(|i| K[i / dim][i % dim]).collect();
        let (beta, [c, f], root) = ([0.0; 3], [3.0, 2.0], 0.5);
        let equation = Equation::new(root * root, Field::Zero)
            .with_c(Field::Constant(&[3.0]))
            .with_f(Field::Constant(&[2.0]))
            .with_scales(SCALES)
            .with_diffusivity(Diffusivity::Tensor(Field::Constant(&tensor)))
            .with_axisymmetry(axisymmetric);
        let solution = kernel.solution(&vertices, &x).unwrap();
        let cell = Simplex::new(dim, &vertices).unwrap();
        let of_flux = SCALES.length.powi(1 - dim as i32) / SCALES.speed;
        let of_balance = of_flux * SCALES.length / SCALES.speed;
        let identity = [0, 1, 2].map(|i| [0, 1, 2].map(|j| f64::from(i == j)));
        let (mut parts, mut norms, mut density) = ([0.0; 2], [0.0; 2], 0.0);
        element.operator_rule().for_each(|_, point, share| {
            let (s, y) = (solution.at(&point), cell.point(&point)[1]);
            let (ring, hoop) = match axisymmetric {
                true => (TAU * y / SCALES.length, s.sigma[1] / y),
                false => (1.0, 0.0),
            };
            let weight = share * cell.measure() * ring;
            let squares = form(&s.sigma, &inverse(dim), &s.sigma)
                + root * root * form(&s.grad_u, &K, &s.grad_u);
            let mixed = 2.0 * root * form(&s.sigma, &identity, &s.grad_u);
            parts[0] += weight * of_flux * (squares + mixed);
            parts[1] += weight * of_balance * (root * (s.div_sigma + hoop) + c * s.u - f).powi(2);
            norms[0] += weight * s.u * s.u * if axisymmetric { SCALES.length } else { 1.0 };
            norms[1] += weight * of_flux * (squares + SCALES.speed / SCALES.length * s.u * s.u);
            let medium = Medium::new(dim, &K, axisymmetric.then_some(y)).unwrap();
            density += share
                * cell.measure()
                * SCALES.indicator_density_in(&medium, root * root, &beta, [c, f], &s);
        });
        assert_close(
            &result(2, |out| kernel.indicator(&equation, &vertices, &x, out)),
            &parts,
            1e-13,
        );
        assert_close(&[density], &[parts[0] + parts[1]], 1e-13);
        let zeros = vec![0.0; dim * element.operator_rule().num_points()];
        let found = kernel
            .error_norms(
                &equation,
                &vertices,
                &x,
                &zeros[..zeros.len() / dim],
                &zeros,
            )
            .unwrap();
        assert_close(
            &[found.l2 / norms[0], found.triple / norms[1]],
            &[1.0; 2],
            1e-13,
        );
    }
}

#[test]
fn a_bad_diffusivity_or_radius_is_named_with_its_cell() {
    use ErrorKind::{NotFinite, NotPositiveDefinite, OutOfRange, Unsupported, WrongLength};
    let plane = kernel::<f64>(Element::new(2, 1).unwrap(), Options::default());
    for (cells, bad) in [(1, 0), (11, 2), (11, 10)] {
        let mut vertices = reference_cell(2).repeat(cells);
        let refusal = |equation: Equation<'_, f64>, vertices: &[f64]| {
            let mut out = vec![7.0; cells * 14 * 14];
            let error = plane.matrix(&equation, vertices, &mut out).err()?;
            assert!(out.iter().all(|&value| value == 7.0));
            Some((error.kind(), error.argument(), error.cell()))
        };
        let equation = Equation::new(1.0, Field::Zero);
        for (tensor, fault) in [
            ([1.0, 0.5, 0.5 + 1e-15, 1.0], None),
            ([1e8, 0.0, 0.0, 1e-8], None),
            ([1.0, 0.5, 0.4, 1.0], Some(NotPositiveDefinite)),
            ([1.0, 2.0, 2.0, 1.0], Some(NotPositiveDefinite)),
            ([0.1, 0.3, 0.3, 0.9], Some(NotPositiveDefinite)),
            ([-1.0, 0.0, 0.0, -1.0], Some(NotPositiveDefinite)),
            ([1.0, f64::NAN, 0.0, 1.0], Some(NotFinite)),
        ] {
            for (samples, layout) in [(1, 0), (3, 1), (12, 2)] {
                let mut values = [1.0, 0.0, 0.0, 1.0].repeat(cells * samples);
                values[4 * (samples * (bad + 1) - 1)..][..4].copy_from_slice(&tensor);
                let field = [Field::PerCell, Field::AtVertices, Field::AtPoints][layout](&values);
                assert_eq!(
                    refusal(
                        equation.with_diffusivity(Diffusivity::Tensor(field)),
                        &vertices
                    ),
                    fault.map(|kind| (kind, "diffusivity", Some(bad)))
                );
            }
        }
        for (field, kind, cell) in [
            (Field::Zero, NotPositiveDefinite, Some(0)),
            (Field::Constant(&[-1.0]), NotPositiveDefinite, Some(0)),
            (Field::Constant(&[1.0; 4]), WrongLength, None),
        ] {
            let scalar = equation.with_diffusivity(Diffusivity::Scalar(field));
            assert_eq!(
                refusal(scalar, &vertices),
                Some((kind, "diffusivity", cell))
            );
        }
        for (y, fault) in [
            (-1e-17, None),
            (-1e-3, Some((OutOfRange, "radius", Some(bad)))),
        ] {
            vertices[6 * bad + 3] = y;
            assert_eq!(refusal(equation.with_axisymmetry(true), &vertices), fault);
        }
    }
    let space = kernel::<f64>(Element::new(3, 0).unwrap(), Options::default());
    let equation = Equation::new(1.0, Field::Zero).with_axisymmetry(true);
    let error = space.matrix(&equation, &reference_cell(3), &mut [0.0; 64]);
    assert_eq!(error.unwrap_err().kind(), Unsupported);
}

#[test]
fn the_speed_of_a_residence_time_is_at_least_that_of_diffusion() {
    let speed = |time| Scales::of_residence_time(2.0, 0.5, time).speed;
    assert_eq!([0.125, 100.0, f64::INFINITY].map(speed), [16.0, 0.25, 0.25]);
}

#[test]
fn a_cell_of_a_batch_gets_its_own_values_and_every_constant() {
    let values = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let batch = Equation::new(0.5, Field::Constant(&values[..2]))
        .with_c(Field::PerCell(&values[..3]))
        .with_diffusivity(Diffusivity::Scalar(Field::AtPoints(&values)));
    assert!(matches!(
        batch.of_cell(1, 3).unwrap(),
        Equation {
            beta: Field::Constant([1.0, 2.0]),
            c: Field::PerCell([2.0]),
            f: Field::Zero,
            diffusivity: Diffusivity::Scalar(Field::AtPoints([3.0, 4.0])),
            ..
        }
    ));
    for (cell, cells, name) in [(3, 3, "cell"), (0, 0, "cell"), (0, 2, "c")] {
        assert_eq!(batch.of_cell(cell, cells).unwrap_err().argument(), name);
    }
}
