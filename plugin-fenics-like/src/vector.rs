//! Arithmetic on vectors of any length. That on points is in [`fosls_core::point`].

/// Runs `work` with the widest vectors that the processor has. It and all that it calls must be
/// `#[inline(always)]` to gain by that.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// With independent partial sums, which vectorise.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|i| sums[i] += a[i] * b[i]);
    }
    let whole = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    let rest = a_rest.iter().zip(b_rest);
    rest.fold(whole, |sum, (a, b)| sum + a * b)
}

/// y += a x
#[inline(always)]
pub(crate) fn axpy(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

#[inline(always)]
pub(crate) fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The largest Euclidean norm among `[point][component]`.
pub(crate) fn largest_norm(values: &[f64], components: usize) -> f64 {
    let squares = values.chunks(components).map(|vector| dot(vector, vector));
    squares.fold(0.0, f64::max).sqrt()
}

/// The least and the greatest value.
pub(crate) fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    values.into_iter().fold([f64::MAX, f64::MIN], widen)
}

#[inline(always)]
pub(crate) fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

#[inline(always)]
pub(crate) fn product(matrix: &[[f64; 3]; 3], vector: [f64; 3]) -> [f64; 3] {
    matrix.map(|row| row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2])
}

/// The inverse of a small `[row][column]` matrix, or `None` if it is singular.
pub(crate) fn inverse(size: usize, matrix: &[f64]) -> Option<Vec<f64>> {
    use faer::linalg::solvers::DenseSolveCore;
    let lu = faer::MatRef::from_row_major_slice(matrix, size, size).partial_piv_lu();
    let inverse = lu.inverse();
    let entries: Vec<_> = (0..size * size)
        .map(|index| inverse[(index / size, index % size)])
        .collect();
    entries.iter().all(|x| x.is_finite()).then_some(entries)
}
