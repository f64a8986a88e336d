//! The values of expressions, and the messages for texts that are none.

use std::f64::consts::{E, PI};

use fosls_problem::expression::{Expression, Program, Scope};
use fosls_problem::limits::{EXPRESSION_DEPTH, EXPRESSION_LENGTH};
use proptest::prelude::*;

pub const EPS: f64 = 1e-3;
const SCOPE: Scope = Scope {
    epsilon: Some(EPS),
    on_boundary: true,
};

pub fn parse(text: &str) -> Expression {
    Expression::parse(text, SCOPE).unwrap_or_else(|error| panic!("{text}: {error}"))
}

pub fn values(expression: &Expression, points: &[[f64; 3]]) -> Vec<f64> {
    let mut out = vec![0.0; points.len()];
    Program::new([expression]).eval(points, [0.6, -0.8, 0.0], &mut out);
    out
}

pub fn value(expression: &Expression, point: [f64; 3]) -> f64 {
    values(expression, &[point])[0]
}

#[test]
fn syntax_means_what_it_does_on_paper() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("1/2", 0.5),
        ("y^x^2", 512.0),
        ("y^-1 - -x", 3.5),
        ("x**y * 2", 18.0),
        ("x - y - 1", 0.0),
        ("12/x/y", 2.0),
        ("(−x) – 1e−1*10", -4.0),
        ("x² + y³\u{a0}× 2", 25.0),
        (".5 + 1. + 2E+1 + 1_000", 1021.5),
        ("SIN(Pi/2)*X + π - pi", 3.0),
        ("eps + ε + epsilon", 3.0 * EPS),
        ("e^y", E * E),
        ("nx + 2*ny + nz", -1.0),
        (
            "(x < y) + 2*(x > y) + 4*(x <= 3) + 8*(x ≥ 4) + 16*(x == 3) + 32*(x != 3)",
            22.0,
        ),
        ("1 < x < 2", 0.0),
        ("1 < y < x <= 3", 1.0),
        ("x > 5 or y == 2 and not z > 0", 1.0),
        ("(x > 5 || y > 5) + 2*(x && y) + 4*(!x)", 2.0),
        ("if(z > 0 && log(z) < 1, sqrt(z), 7)", 7.0),
        ("min(x, y, 5) + max(0,x)", 5.0),
        ("hypot(x, 4) + pow(y, x) + arctan2(0, z)", 13.0 + PI),
        (
            "z^3 + z^-2 + z^0 + z^17",
            -0.125 + 4.0 + 1.0 - 0.5f64.powi(17),
        ),
        ("4^1.5 + (x + 1)^1.5 + (x + 1)^-0.5", 16.5),
        (
            "abs(z) + sign(z) + 10*floor(z) + ceil(x/y) + sign(x - 3)",
            -8.5,
        ),
        ("erf(-z) + 2*erfc(-z)", 2.0 - 0.520_499_877_813_046_5),
        ("x +\n\ty", 5.0),
    ] {
        let found = value(&parse(text), [3.0, 2.0, -0.5]);
        assert!(
            (found - expected).abs() <= 1e-15 * expected.abs(),
            "{text} = {found}"
        );
    }
}

#[test]
fn each_name_is_its_function() {
    macro_rules! check {
        ($($name:literal $method:ident)*) => {$(
            let x: f64 = if $name == "acosh" { 1.3 } else { 0.3 };
            let found = value(&parse(&format!("{}(x)", $name)), [x, 0.0, 0.0]);
            assert!((found / x.$method() - 1.0).abs() < 1e-15, $name);
        )*};
    }
    check!("sin" sin "cos" cos "tan" tan "asin" asin "acos" acos "atan" atan "sinh" sinh "cosh" cosh
        "tanh" tanh "asinh" asinh "acosh" acosh "atanh" atanh "exp" exp "expm1" exp_m1 "log" ln
        "ln" ln "log1p" ln_1p "log2" log2 "log10" log10 "sqrt" sqrt "cbrt" cbrt);
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (text, place, cause) in [
        (
            "1 + sinn(x)",
            "sinn",
            "unknown function `sinn`; did you mean `sin`?",
        ),
        ("x/esp", "esp", "did you mean `eps`?"),
        ("t", "t", "expected one of `x`, `y`"),
        ("x*nx", "nx", "only in boundary data"),
        ("0,5*x", ",", "decimal comma"),
        ("(1,5 + x)", ",", "decimal comma"),
        ("sin(0,5*x)", ",", "decimal comma"),
        ("max(x, 0,5)", ",", "decimal comma"),
        ("if(x < 0,5, 1, 0)", ",", "decimal comma"),
        ("2x", "x", "write `*`"),
        ("x(1 - x)", "x", "write `*`"),
        ("sin x", "sin", "in brackets"),
        ("atan2(x)", "atan2", "takes 2 arguments, not 1"),
        ("sin((x)", "(", "never closed"),
        ("x)", ")", "closes nothing"),
        ("x +", "", "ends where a value should follow"),
        ("x * / y", "/", "expected a value"),
        (" ", " ", "empty"),
        ("x = 1", "=", "`==`"),
        ("x[0]", "[", "round brackets"),
        ("1.2.3", "1.2.3", "not a number"),
        ("1e999", "1e999", "too large"),
        ("é + €", "€", "U+20AC"),
    ] {
        let error = Expression::parse(
            text,
            Scope {
                on_boundary: false,
                ..SCOPE
            },
        )
        .unwrap_err();
        assert!(error.message.contains(cause), "{text}: {error}");
        assert_eq!(&text[error.range], place, "{text}");
    }
}

#[test]
fn limits_are_reached_but_not_passed() {
    let nested = |depth: usize| format!("{}x{}", "abs(".repeat(depth), ")".repeat(depth));
    assert_eq!(value(&parse(&nested(EXPRESSION_DEPTH)), [-2.0; 3]), 2.0);
    let terms = EXPRESSION_LENGTH / 2;
    let longest = "+x".repeat(terms);
    assert_eq!(value(&parse(&longest), [1.0; 3]), terms as f64);
    for (text, cause) in [
        (nested(EXPRESSION_DEPTH + 1), "nested deeper"),
        ("-".repeat(50_000), "nested deeper"),
        ("!".repeat(50_000), "nested deeper"),
        ("x^".repeat(20_000), "nested deeper"),
        (longest + " ", "longer than the limit"),
    ] {
        assert!(
            Expression::parse(&text, SCOPE)
                .unwrap_err()
                .message
                .contains(cause)
        );
    }
}

#[test]
fn nan_is_not_hidden() {
    for text in [
        "min(log(x), 1)",
        "max(1, log(x))",
        "if(log(x) < 1, 1, 2)",
        "exp(log(x))",
        "sin(log(x))",
    ] {
        assert!(value(&parse(text), [-1.0; 3]).is_nan(), "{text}");
    }
}

#[test]
fn constants_are_known_before_any_point() {
    let outputs = [
        parse("2*eps"),
        parse("if(eps < 1, 4, x)"),
        parse("3*x").derivative(0),
    ];
    assert_eq!(
        Program::new(&outputs).constant(),
        Some(&[2.0 * EPS, 4.0, 3.0][..])
    );
    assert_eq!(Program::new(&[parse("1"), parse("y")]).constant(), None);
    assert_eq!(Program::new(&[parse("nx")]).constant(), None);
}

#[test]
fn outputs_are_interleaved_for_any_number_of_points() {
    let program = Program::new(&["x*y + z", "x*y", "7", "y", "x*y"].map(parse));
    for count in [0, 1, 7, 8, 9, 127, 128, 129, 1000] {
        let points: Vec<_> = (0..count).map(|i| [f64::from(i), 2.0, -1.0]).collect();
        let expected: Vec<_> = points
            .iter()
            .flat_map(|&[x, y, z]| [x * y + z, x * y, 7.0, y, x * y])
            .collect();
        let mut out = vec![f64::NAN; expected.len()];
        program.eval(&points, [0.0; 3], &mut out);
        assert_eq!(out, expected);
    }
}

#[test]
fn vectorised_functions_are_within_a_few_ulp_of_the_system_library() {
    let sweep = |width: f64| (-20_000..=20_000).map(move |i| f64::from(i) * width / 20_000.0);
    let near_zeros = (1..20_000).map(|k| f64::from(k) * f64::from(k) * PI / 2.0);
    let angles = [1e-200, 1.0, 30.0, 1e5, 2e9, 1e300]
        .into_iter()
        .flat_map(sweep)
        .chain(near_zeros);
    let exponents = [1e-200, 1.0, 708.0]
        .into_iter()
        .flat_map(sweep)
        .chain([709.78]);
    let check = |text: &str, ulps: u64, reference: fn(f64) -> f64, arguments: Vec<f64>| {
        let points: Vec<_> = arguments.iter().map(|&x| [x; 3]).collect();
        for (found, x) in values(&parse(text), &points).into_iter().zip(arguments) {
            assert!(
                found.to_bits().abs_diff(reference(x).to_bits()) <= ulps,
                "{text} at {x:e}"
            );
        }
    };
    check("sin(x)", 2, f64::sin, angles.clone().collect());
    check("tanh(x)", 4, f64::tanh, angles.clone().collect());
    check("cos(x)", 2, f64::cos, angles.collect());
    check("exp(x)", 2, f64::exp, exponents.collect());
    let extremes = [-f64::INFINITY, -1e300, -709.0, 709.79, f64::INFINITY].map(|x| [x; 3]);
    assert_eq!(
        values(&parse("exp(x)"), &extremes),
        [0.0, 0.0, 0.0, f64::INFINITY, f64::INFINITY]
    );
}

proptest! {
    #![proptest_config(crate::seeded(2000))]

    #[test]
    fn any_text_gives_a_program_or_an_error_inside_it(
        text in r"([xyz0-9.e,()+*/^<>=!&| −²é-]|sin\(|if\(|max\(|nx|eps){0,12}",
    ) {
        match Expression::parse(&text, SCOPE) {
            Ok(expression) => {
                let slope = expression.derivative(0);
                let [alone, in_batch] = [&[[0.3; 3]][..], &[[0.3; 3], [1e10; 3]]].map(|p| values(&slope, p)[0]);
                prop_assert!(alone == in_batch || alone.is_nan() && in_batch.is_nan());
            }
            Err(error) => prop_assert!(text.get(error.range).is_some()),
        }
    }
}
