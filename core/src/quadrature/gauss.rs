//! Gauss–Legendre rules, and their products collapsed onto a simplex.

use super::Rule;
use core::f64::consts::PI;

/// Points and weights on [0, 1].
type Line = heapless::Vec<(f64, f64), { Rule::MAX_DEGREE / 2 + 2 }>;

fn legendre(count: usize) -> Line {
    let n = count as f64;
    let node = |i: usize| {
        let mut x = -libm::cos(PI * (i as f64 + 0.75) / (n + 0.5));
        let mut slope = 1.0;
        for _ in 0..6 {
            let (value, previous) = (1..count).fold((x, 1.0), |(value, previous), m| {
                let m = m as f64;
                (
                    ((2.0 * m + 1.0) * x * value - m * previous) / (m + 1.0),
                    value,
                )
            });
            slope = n * (previous - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(node).collect()
}

/// Each further axis cones the simplex so far to a new vertex, which raises the degree by one.
pub(super) fn collapsed(dim: usize, degree: usize, emit: &mut dyn FnMut([f64; 4], f64)) {
    let axis = |a: usize| match a < dim {
        true => legendre((degree + a) / 2 + 1),
        false => Line::from_array([(0.0, 1.0 / (a + 1) as f64)]),
    };
    let [first, second, third] = [0, 1, 2].map(axis);
    for &(z, wz) in &third {
        for &(y, wy) in &second {
            for &(x, wx) in &first {
                let rest = (1.0 - y) * (1.0 - z);
                let point = [(1.0 - x) * rest, x * rest, y * (1.0 - z), z];
                emit(point, 6.0 * wx * wy * wz * rest * (1.0 - z));
            }
        }
    }
}
