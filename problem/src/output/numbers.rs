//! Numbers as people read them.

/// 1234567 as "1,234,567".
pub fn grouped(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// A number rounded to this many significant digits, without trailing zeros.
pub fn short(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// A point as "(0.5, 1e-7)".
pub fn position(point: &[f64]) -> String {
    let coordinates: Vec<_> = point.iter().map(|&x| short(x, 7)).collect();
    format!("({})", coordinates.join(", "))
}
