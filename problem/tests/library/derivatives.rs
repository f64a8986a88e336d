//! Exact derivatives, against formulas and against difference quotients.

use fosls_problem::expression::Expression;
use proptest::prelude::*;

use crate::expressions::{EPS, parse, value, values};

/// Whether the derivative along `axis` agrees with a fourth-order difference quotient.
fn matches_quotient(function: &Expression, axis: usize, point: [f64; 3]) -> bool {
    let step = 1e-4;
    let at = |steps: f64| {
        let mut shifted = point;
        shifted[axis] += steps * step;
        value(function, shifted)
    };
    let quotient = (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * step);
    let exact = value(&function.derivative(axis), point);
    (exact - quotient).abs() <= 1e-7 * (1.0 + exact.abs() + at(0.0).abs())
}

#[test]
fn every_function_has_its_first_and_second_derivatives() {
    let unary = "sin cos tan asin acos atan sinh cosh tanh asinh atanh exp expm1 log log1p log2 log10 \
                 sqrt cbrt erf erfc abs sign floor ceil";
    let others = [
        "acosh(2 + x*y)",
        "abs(x*x - y)",
        "atan2(x*y, x - y)",
        "hypot(x, y*x)",
        "x^y",
        "2^(x*y)",
        "(x*y)^2.7",
        "(x - y)^-3",
        "(x - y)^21",
        "x/(y + x*x)",
        "min(x*x, y*y)",
        "max(x*x, y*y)",
        "if(x < y, x^3*y, y)",
        "(x > y)*x + (x < y)*y*x",
    ];
    let texts = unary
        .split_whitespace()
        .map(|name| format!("{name}(x*y + x^2)"));
    for text in texts.chain(others.map(String::from)) {
        let function = parse(&text);
        for function in [function.derivative(0), function.derivative(1), function] {
            assert!(
                (0..3).all(|axis| matches_quotient(&function, axis, [0.3, 0.7, 0.1])),
                "{text}"
            );
        }
    }
}

#[test]
fn flat_places_have_slope_zero_not_nan() {
    for (text, x) in [
        ("if(x > 0, sqrt(x), 0)", -1.0),
        ("if(x > 0, x*log(x), 0)", 0.0),
        ("sqrt(max(x, 0))", -1.0),
        ("max(x, 0)^0.3", -1.0),
        ("abs(x)^3", 0.0),
        ("x^2.5", 0.0),
        ("(x^2 + y^2)^1.5", 0.0),
        ("exp(-1/x^2)", 0.0),
        ("sqrt(y) + y^(x + 2)", 1.0),
        ("tanh(x/eps)", 1.0),
        ("1/(1 + exp(x/eps))", 1.0),
    ] {
        let slope = parse(text).derivative(0);
        assert_eq!(value(&slope, [x, 0.0, 0.0]), 0.0, "{text}");
        assert_eq!(value(&slope.derivative(0), [x, 0.0, 0.0]), 0.0, "{text}");
    }
}

#[test]
fn layers_stay_finite_where_their_parts_overflow() {
    let points: Vec<_> = (-10_000..=10_000)
        .map(|i| [f64::from(i) * 1e-4; 3])
        .collect();
    for text in [
        "1/(1 + exp(x/eps))",
        "1/cosh(x/eps)^2",
        "atan(exp(x/eps))",
        "(1 + exp(-x/eps))^-0.5",
    ] {
        let curvature = parse(text).derivative(0).derivative(0);
        for (found, [x, ..]) in values(&curvature, &points).into_iter().zip(&points) {
            // Each decays at least as exp(−|x|/2ε).
            let bound = (2.1 * (-0.5 * x.abs() / EPS).exp() + 1e-14) / (EPS * EPS);
            assert!(found.abs() <= bound, "{text} at {x}: {found}");
        }
    }
}

#[test]
fn long_products_do_not_blow_up() {
    let power = parse(&["x"; 20_000].join("*"));
    assert_eq!(
        value(&power.derivative(0).derivative(0), [1.0; 3]),
        20_000.0 * 19_999.0
    );
}

/// A smooth expression, and its value at `POINT` computed here.
fn smooth() -> impl Strategy<Value = (String, f64)> {
    let leaves = vec![
        ("x", POINT[0]),
        ("y", POINT[1]),
        ("z", POINT[2]),
        ("0", 0.0),
        ("1", 1.0),
        ("1.5", 1.5),
    ];
    let leaf = prop::sample::select(leaves).prop_map(|(text, value)| (text.to_owned(), value));
    leaf.prop_recursive(5, 40, 2, |inner| {
        (0..9, inner.clone(), inner).prop_map(|(operation, (s, a), (t, b))| match operation {
            0 => (format!("({s} + {t})"), a + b),
            1 => (format!("({s} - {t})"), a - b),
            2 => (format!("({s}*{t})"), a * b),
            3 => (format!("({s}/(2 + cos({t})))"), a / (2.0 + b.cos())),
            4 => (format!("sin({s})"), a.sin()),
            5 => (format!("exp(-{s}^2)"), (-a * a).exp()),
            6 => (format!("(sin({s})*{t} - cos({s}))"), a.sin() * b - a.cos()),
            7 => (format!("if(x < y, {s}, {t})"), a),
            _ => (
                format!("((2 + sin({s}))^tanh({t}))"),
                (2.0 + a.sin()).powf(b.tanh()),
            ),
        })
    })
}

const POINT: [f64; 3] = [0.3, 0.7, -0.4];

proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn random_expressions_have_the_right_values_and_slopes((text, expected) in smooth(), axis in 0..3usize) {
        let function = parse(&text);
        prop_assert!((value(&function, POINT) - expected).abs() <= 1e-13 * (1.0 + expected.abs()));
        prop_assert!(matches_quotient(&function, axis, POINT));
        prop_assert!(matches_quotient(&function.derivative(0), axis, POINT));
    }
}
