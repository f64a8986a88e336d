//! Bounds on expressions over convex hulls, against dense samples and closed forms.

use std::array::from_fn;

use fosls_problem::expression::{Bounds, Expression, Program};
use proptest::prelude::*;
use proptest::sample::select;

use crate::expressions::{parse, values};

type Point = [f64; 3];

fn bounds(expression: &Expression, corners: &[Point]) -> Bounds {
    let mut found = None;
    Program::new([expression]).bounds(corners, [0.6, -0.8, 0.0], |one| found = Some(one));
    found.unwrap()
}

/// A triangle with x from `left` to `right`, and y from 0 to 1.
fn between(left: f64, right: f64) -> [Point; 3] {
    [[left, 0.0, 0.0], [left, 1.0, 0.0], [right, 0.5, 0.0]]
}

#[test]
fn features_are_found_however_narrow() {
    for text in [
        "0.3 < x < 0.3 + 1e-12",
        "exp(-((x - 0.3)^2 + (y - 0.5)^2)/1e-20)",
        "1/(1 + 1e16*(x - 0.3)^2)",
        "abs(x - 0.3)",
        "max(0, 1 - 1e9*abs(x - 0.3)) > 0",
        "not (x > 0.3)",
        "floor(3*x)",
        "sign(x - 0.3)",
        "sqrt(x)",
        "log(x + 1e-3)",
        "tanh((x - 0.3)/eps)",
        "atan((x - 0.3)/eps)",
        "erf(y/eps)",
        "sin(40*x)",
        "tan(4*x)",
        "(1 - (x - 0.3)^2)^1000",
        "atan2(y - 0.5, x - 2)",
        "2^(-x/eps)",
    ] {
        assert!(!bounds(&parse(text), &between(0.0, 0.5)).smooth, "{text}");
    }
}

#[test]
fn features_elsewhere_or_on_the_border_leave_a_hull_smooth() {
    for text in [
        "x < 0.5",
        "x <= 0.1 + 0.2",
        "x == 0.3",
        "0.3 < x < 0.5 || y > 7",
        "abs(x - 0.3) + sign(y) + floor(y) + ceil(2*x)",
        "y*(1 - y) > 0",
        "if(x > 0.5, sqrt(x - 0.5), sin(pi*y))",
        "(x > 0.5)*abs(y - 0.5)",
        "max(x - 0.5, 0)^0.3 + min(x*x, 4)",
        "sin(2*x)*(1 - exp((x - 1)/eps))",
        "tanh(x/eps) + erf(x/eps) + erfc(x/eps) + atan(x/eps)",
        "atan2(y, x - 2) + hypot(x + 1, y)",
    ] {
        let function = parse(text);
        for function in [function.derivative(0).derivative(0), function] {
            assert!(bounds(&function, &between(0.3, 0.5)).smooth, "{text}");
        }
    }
}

#[test]
fn bounds_are_tight_on_thin_oblique_cells() {
    // 1e-9 thin and 1e-5 long, along the unit circle at (0.6, 0.8).
    let at = |along: f64, across: f64| {
        [
            0.6 * (1.0 + across) - 0.8 * along,
            0.8 * (1.0 + across) + 0.6 * along,
            0.0,
        ]
    };
    let corners = [at(-5e-6, 0.0), at(5e-6, 0.0), at(0.0, 1e-9)];
    for distance in [
        "0.6*x + 0.8*y - 1",
        "hypot(x, y) - 1",
        "hypot(x + 3, y + 4) - 6",
    ] {
        let found = bounds(&parse(&format!("tanh(({distance})/1e-9)")), &corners);
        assert!(
            found.smooth && found.spread() < 1.05 * 1f64.tanh(),
            "{found:?}"
        );
    }
}

fn any_expression() -> impl Strategy<Value = String> {
    let unary = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log2 \
                 log10 sqrt cbrt erf erfc abs sign floor ceil - !";
    let binary = "A+B A-B A*B A/B A^B A*A A^3 A^-2 A^2.7 A^-0.3 A^18 A^-19 atan2(A,B) min(A,B) max(A,B) \
                  A<B A>=B A==B A&&B if(A<0.2,A,B)";
    let words = |text: &'static str| select(text.split_whitespace().collect::<Vec<_>>());
    let leaf = words("x y z x y nx 0.3 2 17 (x-y) (x*y)").prop_map(String::from);
    leaf.prop_recursive(4, 24, 2, move |inner| {
        prop_oneof![
            (words(unary), inner.clone()).prop_map(|(name, a)| format!("({name}({a}))")),
            (words(binary), inner.clone(), inner)
                .prop_map(|(form, a, b)| format!("({})", form.replace('A', &a).replace('B', &b))),
        ]
    })
}

fn any_hull() -> impl Strategy<Value = Vec<Point>> {
    let point = || prop::array::uniform3(-1.5..1.5f64);
    (point(), -3.0..0.3f64, prop::collection::vec(point(), 2..=8)).prop_map(
        |(centre, decades, offsets)| {
            let corner = |offset: &Point| from_fn(|j| centre[j] + 10f64.powf(decades) * offset[j]);
            offsets.iter().map(corner).collect()
        },
    )
}

/// Points inside the hull, many of them near its edges and corners.
fn samples(corners: &[Point]) -> Vec<Point> {
    let sample = |n: usize| {
        let weight = |i: usize| {
            (n as f64 * [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0f64][i].sqrt())
                .fract()
                .powi(1 + n as i32 % 9)
                + 1e-7
        };
        let total: f64 = (0..corners.len()).map(weight).sum();
        from_fn(|j| {
            (0..corners.len())
                .map(|i| weight(i) / total * corners[i][j])
                .sum()
        })
    };
    (1..=200).map(sample).collect()
}

proptest! {
    #![proptest_config(crate::seeded(4000))]

    #[test]
    fn every_sample_is_within_the_bounds(text in any_expression(), corners in any_hull()) {
        let function = parse(&text);
        for function in [function.derivative(0), function] {
            let found = bounds(&function, &corners);
            prop_assert!(found.low <= found.high && found.spread() >= 0.0);
            for value in values(&function, &samples(&corners)).into_iter().filter(|value| value.is_finite()) {
                let slack = 1e-7 * (1.0 + value.abs());
                prop_assert!(found.low - slack <= value && value <= found.high + slack, "{value} {found:?}");
            }
        }
    }

    #[test]
    fn a_smooth_function_is_close_to_a_polynomial(text in any_expression(), corners in any_hull()) {
        let function = parse(&text);
        let found = bounds(&function, &corners);
        if found.smooth {
            let on_edge = |n: usize| from_fn(|j| corners[0][j] + (n as f64 + 0.5) / 200.0 * (corners[1][j] - corners[0][j]));
            let along = values(&function, &(0..200).map(on_edge).collect::<Vec<_>>());
            // A jump of 1e-4 or a kink of 2 % of the spread would show in the fourth differences.
            for w in along.windows(5).filter(|w| w.iter().all(|value| value.is_finite())) {
                let fourth = w[0] - 4.0 * w[1] + 6.0 * w[2] - 4.0 * w[3] + w[4];
                prop_assert!(fourth.abs() <= 3e-4 * found.spread() + 1e-9 * (1.0 + w[2].abs()), "{fourth} {found:?}");
            }
        }
    }
}
