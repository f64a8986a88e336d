use crate::support::{Random, assert_close, elements, kernel, result};
use fosls_core::condensation::{condense, expand};
use fosls_core::{Equation, ErrorKind, Field, Options};

fn times(matrix: &[f64], x: &[f64]) -> Vec<f64> {
    let product = |row: &[f64]| row.iter().zip(x).map(|(a, x)| a * x).sum();
    matrix.chunks(x.len()).map(product).collect()
}

#[test]
fn a_solution_solves_the_reduced_system_and_is_recovered() {
    for element in elements() {
        let (dim, n, mut random) = (element.dim(), element.dofs(), Random::new());
        let (vertices, x, beta) = (random.cells(dim, 1), random.values(n), random.values(dim));
        let equation = Equation::new(0.01, Field::Constant(&beta));
        let kernel = kernel::<f64>(element, Options::default());
        let matrix = result(n * n, |out| kernel.matrix(&equation, &vertices, out));
        let inside = |entity: u8| u8::from(entity.count_ones() as usize == dim + 1);
        let interior: Vec<_> = element.layout().map(|dof| inside(dof.entity)).collect();
        let kept: Vec<_> = (0..n).filter(|&i| interior[i] == 0).map(|i| x[i]).collect();
        let m = kept.len();
        let [mut reduced, mut vector, mut recovery] =
            [m * m, m, (n - m) * (m + 1)].map(|len| vec![0.0; len]);
        condense(
            &matrix,
            &times(&matrix, &x),
            &interior,
            &mut reduced,
            &mut vector,
            &mut recovery,
        )
        .unwrap();
        assert_close(&times(&reduced, &kept), &vector, 1e-12);
        assert!((0..m * m).all(|i| reduced[i] == reduced[i % m * m + i / m]));
        assert_close(
            &result(n, |out| expand(&recovery, &interior, &kept, out)),
            &x,
            1e-11,
        );
    }
}

#[test]
fn a_refused_condensation_writes_nothing() {
    for (matrix, interior, kind) in [
        ([1.0, 2.0, 2.0, 1.0], [1, 1], ErrorKind::NotPositiveDefinite),
        ([1e-300, 1e100, 1e100, 1.0], [1, 0], ErrorKind::Overflow),
        ([1.0, 0.0, 0.0, 1.0], [2, 0], ErrorKind::OutOfRange),
    ] {
        let mut outputs = [[7.0; 4]; 3];
        let [reduced, vector, recovery] = &mut outputs;
        let error = condense(&matrix, &[1.0; 2], &interior, reduced, vector, recovery);
        assert_eq!((error.unwrap_err().kind(), outputs), (kind, [[7.0; 4]; 3]));
    }
}
