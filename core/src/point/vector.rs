//! Vector algebra in three dimensions.

/// a · b
#[inline(always)]
pub fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// a × b
#[inline(always)]
pub fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

/// |a|
#[inline(always)]
pub fn norm(a: [f64; 3]) -> f64 {
    libm::sqrt(dot(a, a))
}

/// a / |a|, for an a that is not zero.
#[inline(always)]
pub fn unit(a: [f64; 3]) -> [f64; 3] {
    let length = norm(a);
    [a[0] / length, a[1] / length, a[2] / length]
}

/// a − b
#[inline(always)]
pub fn difference(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// point + length · direction
#[inline(always)]
pub fn moved(point: [f64; 3], length: f64, direction: [f64; 3]) -> [f64; 3] {
    let ([x, y, z], [a, b, c]) = (point, direction);
    [x + length * a, y + length * b, z + length * c]
}

/// a × b, for an a that is not zero. Making b orthogonal to a first keeps round-off from tilting
/// the product when the two are nearly parallel, as the edges of a thin triangle are.
#[inline(always)]
pub fn plane_normal(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    cross(a, moved(b, -(dot(a, b) / dot(a, a)), a))
}
