use crate::program::{Link, Program, source};
use fosls_tests::elements::{Case, cases};

/// The numbers of a case, in the order in which `tests/c/elements.c` reads them.
fn numbers(case: &Case) -> Vec<f64> {
    let x = case.coefficients();
    let mut numbers = [
        &[case.dim(), case.degree, x.len()].map(|count| count as f64)[..],
        &[case.epsilon],
        &case.vertices.concat(),
        &x,
        &[case.flux_residual, case.balance_residual],
        &case.facet_penalty,
        &case.tolerances(),
    ]
    .concat();
    for polynomial in case.beta.iter().chain([&case.c, &case.f, &case.g]) {
        numbers.push(polynomial.0.len() as f64);
        for (coefficient, powers) in &polynomial.0 {
            numbers.push(*coefficient);
            numbers.extend(powers[..case.dim()].iter().map(|&power| f64::from(power)));
        }
    }
    numbers
}

#[test]
fn all_reference_cases_match() {
    let input: Vec<_> = cases()
        .iter()
        .flat_map(numbers)
        .map(|number| number.to_string())
        .collect();
    let program = Program::build(&source("tests/c/elements.c"), Link::Shared, &[]);
    assert_eq!(program.run(&input.join(" ")), "52 cases match\n");
}
