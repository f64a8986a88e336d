//! The Rust kernels against exact single-cell values.

use fosls_core::{
    BoundaryTerm, Equation, Field, Functional, Options, Points, Simd, Simplex, Trace,
};
use fosls_tests::elements::{Case, cases, quadratic_form, sample};
use std::slice::from_ref;

#[track_caller]
fn assert_close(case: &Case, what: &str, found: f64, expected: f64, tolerance: f64) {
    let error = (found / expected - 1.0).abs();
    assert!(
        error <= tolerance,
        "{what} on the {}, k = {}: off by {error:e}",
        case.cell,
        case.degree
    );
}

#[test]
fn cell_kernels_match_on_every_instruction_set() {
    let cases = cases();
    assert_eq!(cases.len(), 52);
    for case in &cases {
        let (dim, vertices, x) = (case.dim(), case.vertices.concat(), case.coefficients());
        let [of_indicator, of_form] = case.tolerances();
        for simd in [Simd::Portable, Simd::Avx2, Simd::Avx512]
            .into_iter()
            .filter(|simd| simd.is_available())
        {
            // The default source rule has the operator's points.
            let kernel = case.kernel(Options::default().with_simd(simd));
            let mut points = vec![0.0; kernel.num_points(Points::Source) * dim];
            kernel
                .points(Points::Source, &vertices, &mut points)
                .unwrap();
            let [beta, c, f] = [&case.beta[..], from_ref(&case.c), from_ref(&case.f)]
                .map(|field| sample(field, dim, &points));
            let equation = match case.c.is_constant() {
                true => Equation::new(case.epsilon, Field::Constant(&beta[..dim]))
                    .with_c(Field::Constant(&c[..1])),
                false => {
                    Equation::new(case.epsilon, Field::AtPoints(&beta)).with_c(Field::AtPoints(&c))
                }
            }
            .with_f(Field::AtPoints(&f));

            let mut tuned = [0.0; 2];
            kernel
                .indicator(&equation, &vertices, &x, &mut tuned)
                .unwrap();
            for parts in [
                tuned,
                kernel.plain().indicator(&equation, &vertices, &x).unwrap(),
            ] {
                assert_close(case, "flux", parts[0], case.flux_residual, of_indicator);
                assert_close(
                    case,
                    "balance",
                    parts[1],
                    case.balance_residual,
                    of_indicator,
                );
            }

            let (mut matrix, mut load) = (vec![0.0; x.len() * x.len()], x.clone());
            kernel.matrix(&equation, &vertices, &mut matrix).unwrap();
            kernel.load(&equation, &vertices, &mut load).unwrap();
            let measure = Simplex::new(dim, &vertices).unwrap().measure();
            let mut form = quadratic_form(&matrix, &load, &x);
            kernel
                .rule(Points::Source)
                .for_each(|q, _, share| form += measure * share * f[q] * f[q]);
            assert_close(
                case,
                "form",
                form,
                case.flux_residual + case.balance_residual,
                of_form,
            );
        }
    }
}

#[test]
fn facet_penalties_match() {
    for case in &cases() {
        let (kernel, vertices, x) = (
            case.kernel(Options::default()),
            case.vertices.concat(),
            case.coefficients(),
        );
        let equation = Equation::new(case.epsilon, Field::Zero);
        let [of_indicator, of_form] = case.tolerances();
        for (index, &penalty) in case.facet_penalty.iter().enumerate() {
            let facet = kernel.facet(&vertices, index).unwrap();
            let g: Vec<_> = facet.points().map(|point| case.g.at(&point)).collect();
            for (functional, expected) in [
                (Functional::G3, penalty),
                (Functional::G2, penalty / case.epsilon),
            ] {
                let term = BoundaryTerm::Penalty {
                    functional,
                    g: Trace::AtPoints(&g),
                };
                assert_close(
                    case,
                    "penalty",
                    facet.indicator(&equation, &term, &x).unwrap(),
                    expected,
                    of_indicator,
                );

                let (mut matrix, mut load) = (vec![0.0; x.len() * x.len()], x.clone());
                facet.matrix(&equation, &term, &mut matrix).unwrap();
                facet.load(&equation, &term, &mut load).unwrap();
                let data = facet
                    .indicator(&equation, &term, &vec![0.0; x.len()])
                    .unwrap();
                assert_close(
                    case,
                    "penalty form",
                    quadratic_form(&matrix, &load, &x) + data,
                    expected,
                    of_form,
                );
            }
        }
    }
}
