//! Any text is an error that points into it, or can be differentiated twice and evaluated.
#![no_main]

use fosls_problem::expression::{Expression, Program, Scope};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let scope = Scope {
        epsilon: Some(1e-3),
        on_boundary: true,
    };
    let function = match Expression::parse(text, scope) {
        Ok(function) => function,
        Err(error) => return assert!(text.get(error.range).is_some()),
    };
    let outputs = [
        function.derivative(0).derivative(1),
        function.derivative(0),
        function,
    ];
    let (points, normal) = ([[0.3, -0.7, 0.0], [1e12, 0.0, 2.0]], [0.6, 0.8, 0.0]);
    let mut together = [0.0; 6];
    Program::new(&outputs).eval(&points, normal, &mut together);
    // Neither the other outputs nor the other points may change a value.
    for (output, expected) in outputs.iter().zip(together) {
        let mut alone = [0.0];
        Program::new([output]).eval(&points[..1], normal, &mut alone);
        assert!(alone[0] == expected || alone[0].is_nan() && expected.is_nan());
    }
});
