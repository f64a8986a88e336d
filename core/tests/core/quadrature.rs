use fosls_core::Rule;

fn factorial(n: usize) -> f64 {
    (1..=n).map(|i| i as f64).product()
}

#[test]
fn every_rule_integrates_the_barycentric_monomials_of_its_degree() {
    for dim in 1..=3 {
        for degree in 0..=Rule::MAX_DEGREE {
            let mut points = Vec::new();
            Rule::new(dim, degree)
                .unwrap()
                .for_each(|_, point, weight| points.push((point, weight)));
            assert!(
                points
                    .iter()
                    .all(|(point, weight)| *weight > 0.0 && point[..=dim].iter().all(|&l| l > 0.0))
            );
            // Since Σ λ = 1, these span all lower degrees too.
            let stride = if points.len() > 500 { 7 } else { 1 };
            for code in (0..(degree + 1).pow(dim as u32)).step_by(stride) {
                let [a, b, c] = [0, 1, 2].map(|i| code / (degree + 1).pow(i) % (degree + 1));
                let Some(rest) = degree.checked_sub(a + b + c) else {
                    continue;
                };
                let powers = [rest, a, b, c];
                let exact = factorial(dim) * powers.map(factorial).iter().product::<f64>()
                    / factorial(degree + dim);
                let monomial = |point: &[f64; 4]| {
                    (0..4)
                        .map(|i| point[i].powi(powers[i] as i32))
                        .product::<f64>()
                };
                let sum: f64 = points
                    .iter()
                    .map(|(point, weight)| weight * monomial(point))
                    .sum();
                approx::assert_relative_eq!(sum, exact, epsilon = 0.0, max_relative = 2e-13);
            }
        }
    }
}
