//! Points and simplices, against values worked out by hand.

use crate::support::{Random, assert_close};
use fosls_core::Simplex;
use fosls_core::point::{
    closest_point, cross, determinant, difference, dot, facet_coordinates, facet_distance,
    facet_normal, moved, norm, plane_normal, unit,
};

const TETRAHEDRON: [[f64; 3]; 4] = [
    [0.0, 0.0, 0.0],
    [2.0, 0.0, 0.0],
    [0.0, 2.0, 0.0],
    [0.0, 0.0, 2.0],
];

#[test]
fn vector_algebra() {
    let (a, b) = ([2.0, -3.0, 6.0], [1.0, 5.0, 7.0]);
    assert_eq!(dot(a, b), 29.0);
    assert_eq!(cross(a, b), [-51.0, -8.0, 13.0]);
    assert_close(&plane_normal(a, b), &[-51.0, -8.0, 13.0], 1e-15);
    assert_eq!(norm(a), 7.0);
    assert_eq!(unit(a), [2.0 / 7.0, -3.0 / 7.0, 6.0 / 7.0]);
    assert_eq!(difference(a, b), [1.0, -8.0, -1.0]);
    assert_eq!(moved(a, -2.0, b), [0.0, -13.0, -8.0]);
}

#[test]
fn the_normal_of_a_needle_is_orthogonal_to_its_edges() {
    let long = [0.3, 0.7, -1.1];
    let other = moved(long, 1e-12, [0.9, -0.2, 0.4]);
    let normal = unit(plane_normal(long, other));
    assert!(dot(normal, long).abs() < 1e-15 && dot(normal, other).abs() < 1e-15);
}

#[test]
fn the_closest_point_is_a_corner_or_lies_on_an_edge_or_a_face() {
    let third = 1.0_f64 / 3.0;
    for (corners, point, weights, distance) in [
        (2, [0.5, 3.0, 4.0], [0.75, 0.25, 0.0, 0.0], 5.0),
        (2, [5.0, 0.0, 4.0], [0.0, 1.0, 0.0, 0.0], 5.0),
        (3, [0.5, 1.0, -3.0], [0.25, 0.25, 0.5, 0.0], 3.0),
        (3, [3.0, 3.0, 1.0], [0.0, 0.5, 0.5, 0.0], 3.0),
        (3, [-1.0, -2.0, 2.0], [1.0, 0.0, 0.0, 0.0], 3.0),
        (4, [1.0; 3], [0.0, third, third, third], third.sqrt()),
        // From within, the surface counts.
        (4, [0.5, 0.125, 0.5], [0.5, 0.25, 0.0, 0.25], 0.125),
    ] {
        let found = closest_point(&TETRAHEDRON[..corners], point);
        assert_close(&found.0, &weights, 1e-15);
        assert_close(&[found.1], &[distance], 1e-15);
    }
}

#[test]
fn a_degenerate_simplex_has_a_closest_point() {
    let [origin, end, ..] = TETRAHEDRON;
    assert_eq!(closest_point(&[origin; 3], [0.0, 3.0, 4.0]).1, 5.0);
    assert_eq!(closest_point(&[origin, end, end], [1.0, 3.0, 4.0]).1, 5.0);
    assert_eq!(closest_point(&[], origin).1, f64::INFINITY);
}

#[test]
fn a_barycentric_coordinate_rises_by_one_towards_its_vertex() {
    let triangle = Simplex::new(2, &[1.0, 1.0, 3.0, 1.0, 1.0, 5.0]).unwrap();
    let expected = [
        [-0.5, -0.25, 0.0],
        [0.5, 0.0, 0.0],
        [0.0, 0.25, 0.0],
        [0.0; 3],
    ];
    assert_eq!(triangle.barycentric_gradients(), expected);

    // ∇λ_i · (x_j − x_0) = δ_ij − δ_i0, in both orientations.
    for dim in [2, 3] {
        for cell in Random::new().cells(dim, 4).chunks((dim + 1) * dim) {
            let gradients = Simplex::new(dim, cell).unwrap().barycentric_gradients();
            for (i, gradient) in gradients[..=dim].iter().enumerate() {
                for (j, vertex) in cell.chunks(dim).enumerate() {
                    let rise: f64 = (0..dim).map(|a| gradient[a] * (vertex[a] - cell[a])).sum();
                    assert!((rise - f64::from(i == j) + f64::from(i == 0)).abs() < 1e-14);
                }
            }
        }
    }
}

#[test]
fn volumes_normals_and_projections() {
    assert_eq!([2, 3].map(|dim| determinant(dim, &TETRAHEDRON)), [4.0, 8.0]);
    assert_eq!(facet_normal(&TETRAHEDRON[..2]), [0.0, -2.0, 0.0]);
    assert_eq!(facet_normal(&TETRAHEDRON[1..]), [4.0, 4.0, 4.0]);
    let point = [0.5, 3.0, -1.0];
    assert_eq!(
        facet_coordinates(&TETRAHEDRON[..2], point),
        [0.75, 0.25, 0.0]
    );
    assert_eq!(
        facet_coordinates(&TETRAHEDRON[..3], point),
        [-0.75, 0.25, 1.5]
    );
    let distances = [0, 1, 2, 3].map(|facet| facet_distance(&TETRAHEDRON, facet, point));
    assert_close(&distances, &[-0.5 / 3.0_f64.sqrt(), 0.5, 3.0, -1.0], 1e-15);
    assert_eq!(facet_distance(&TETRAHEDRON[..3], 2, point), 3.0);
}
