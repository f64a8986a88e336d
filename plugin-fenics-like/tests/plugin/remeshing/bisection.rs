//! Boxes, groups of cells and curved facets, and their bisection.

use fosls_plugin::traits::SimplexMesh;
use fosls_plugin::{CellGroup, CurvedFacet, Mesh, MeshError};

use super::domains::{assert_on_bump, bump, floor, mapped, unit_box, with_regions};
use super::measures::{assert_same_measures, assert_valid, centre, facet_corners, measures};

fn refined_at_floor(mesh: &Mesh) -> Mesh {
    let mut marked = vec![false; mesh.num_cells()];
    for (cell, facet) in mesh.boundary_facets() {
        marked[cell] |= mesh.facet_groups(cell, facet) == [3];
    }
    mesh.refine(&marked).unwrap()
}

#[test]
fn a_box_has_its_volume_and_sides() {
    let mesh = Mesh::rectangular(&[-1.0, 0.1, 2.0], &[1.0, 0.7, 5.0], &[3, 1, 2]).unwrap();
    let [cells, facets] = measures(&mesh);
    let found = cells.values().chain(facets.values());
    assert_eq!((mesh.num_cells(), facets.len()), (36, 6));
    for (found, expected) in found.zip([3.6, 1.8, 1.8, 6.0, 6.0, 1.2, 1.2]) {
        assert!((found - expected).abs() < 1e-13);
    }
    let refused = |high: &[f64], n: &[usize]| Mesh::rectangular(&[0.0; 2], high, n).unwrap_err();
    assert_eq!(refused(&[1.0], &[1, 1]), MeshError::BoxLengths);
    assert_eq!(
        refused(&[1.0, 0.0], &[1, 1]),
        MeshError::BoxAxis { axis: 1 }
    );
    assert_eq!(
        refused(&[1.0, 1.0], &[0, 1]),
        MeshError::BoxAxis { axis: 0 }
    );
    assert_eq!(refused(&[1.0, 1.0], &[usize::MAX; 2]), MeshError::TooLarge);
}

#[test]
fn groups_of_cells_survive() {
    for dim in 2..=3 {
        let mesh = with_regions(unit_box(dim, 2), &[&|x| x[0] < 0.5, &|x| x[1] > 0.5]);
        let refined = (0..4).fold(mesh.clone(), |mesh, _| refined_at_floor(&mesh));
        assert_eq!(measures(&mesh)[0].len(), 4);
        assert_same_measures(&mesh, &refined, 1e-13);
        assert!(refined.regions().eq([(1, None), (2, None)]));
    }
    let refused = Mesh::unit_square().with_cell_groups(&[CellGroup::new(5, None, &[16])]);
    let expected = MeshError::UnknownGroupCell { group: 5, cell: 16 };
    assert_eq!(refused.unwrap_err(), expected);
}

#[test]
fn new_vertices_reach_the_curve() {
    for (dim, power) in [(2, 1), (3, 1), (2, 3)] {
        let flat = mapped(&unit_box(dim, 3), |x| [x[0], x[1].powi(power), x[2]]);
        let mesh = (0..7).fold(bump(&flat), |mesh, _| refined_at_floor(&mesh));
        assert_valid(&mesh);
        assert_on_bump(&mesh);
        for (cell, facet) in mesh.boundary_facets() {
            let point = mesh.curved_point(cell, facet, centre(&facet_corners(&mesh, cell, facet)));
            match mesh.facet_groups(cell, facet) {
                [3] => assert!((point.unwrap()[1] - floor(point.unwrap())).abs() < 1e-13),
                [4] => assert_eq!(point, None),
                _ => {}
            }
        }
    }
}

#[test]
fn cells_far_thinner_than_the_gap_to_the_curve_are_not_inverted() {
    for dim in 2..=3 {
        let flat = mapped(&unit_box(dim, 3), |x| [x[0], x[1].powi(8), x[2]]);
        assert_valid(&(0..7).fold(bump(&flat), |mesh, _| refined_at_floor(&mesh)));
    }
}

#[test]
fn flat_facets_are_not_curved_and_faulty_ones_are_refused() {
    let with = |order, xs: &[f64]| {
        let nodes: Vec<_> = xs.iter().map(|&x| [x, 1e-17, 0.0]).collect();
        unit_box(2, 1).with_curved_facets(&[CurvedFacet::new(&[0, 1], order, &nodes)])
    };
    assert!(!with(2, &[0.0, 0.4, 1.0]).unwrap().is_curved());
    for (order, xs) in [
        (2, [0.0, 1.0, 0.5]),
        (3, [0.0, 0.5, 1.0]),
        (2, [0.0, f64::NAN, 1.0]),
    ] {
        let error = with(order, &xs).unwrap_err();
        assert!(matches!(error, MeshError::CurvedFacet { facet: 0, .. }));
    }
}
