use crate::simplex_mesh::SimplexMesh;
use crate::{FacetGroup, Mesh, MeshError};

const SQUARE: [f64; 8] = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0];
const HALVES: [usize; 6] = [0, 1, 2, 0, 2, 3];

fn refusal(dim: usize, coordinates: &[f64], cells: &[usize]) -> MeshError {
    Mesh::new(dim, coordinates, cells, &[]).unwrap_err()
}

#[test]
fn built_in_sides_lie_where_their_names_say() {
    for (mesh, cells, per_side) in [(Mesh::unit_square(), 16, 2), (Mesh::unit_cube(), 48, 8)] {
        assert_eq!(mesh.num_cells(), cells);
        assert_eq!(mesh.boundary_facets().count(), 2 * mesh.dim * per_side);
        let names = ["left", "right", "bottom", "top", "front", "back"];
        for (cell, facet) in mesh.boundary_facets() {
            let &[group] = mesh.facet_groups(cell, facet) else {
                panic!("a side is in one group");
            };
            let side = group as usize - 1;
            assert_eq!(mesh.group(names[side]), Some(group));
            for local in (0..=mesh.dim).filter(|&local| local != facet) {
                let vertex = mesh.vertex(mesh.cell(cell)[local]);
                assert_eq!(vertex[side / 2], (side % 2) as f64);
            }
        }
    }
}

#[test]
fn groups_may_overlap_and_interior_ones_are_no_boundary() {
    let groups = [
        FacetGroup::new(9, Some("walls"), &[1, 0, 2, 3, 0, 1]),
        FacetGroup::new(2, None, &[0, 1]),
        FacetGroup::new(5, Some("diagonal"), &[0, 2]),
    ];
    let mesh = Mesh::new(2, &SQUARE, &HALVES, &groups).unwrap();
    let listed: Vec<_> = mesh.boundary_groups().collect();
    assert_eq!(listed, [(2, None), (9, Some("walls"))]);
    assert_eq!(mesh.group("diagonal"), None);
    assert_eq!(mesh.facet_groups(0, 2), [2, 9]);
    assert_eq!(mesh.facet_groups(1, 0), [9]);
    assert!(mesh.facet_groups(0, 0).is_empty());
    assert_eq!(mesh.boundary_facets().count(), 4);
}

#[test]
fn bad_arrays_are_named() {
    use MeshError::*;
    assert_eq!(refusal(1, &SQUARE, &HALVES), Dimension { dim: 1 });
    assert_eq!(refusal(2, &SQUARE, &[]), NoCells);
    let ragged = refusal(2, &SQUARE, &HALVES[..5]);
    assert!(matches!(ragged, ArrayLength { length: 5, .. }));
    assert_eq!(refusal(2, &SQUARE, &[0, 1, 2]), UnusedVertex { vertex: 3 });
    let unknown = refusal(2, &SQUARE, &[0, 1, 2, 0, 2, 4]);
    assert_eq!(unknown, UnknownCellVertex { cell: 1, vertex: 4 });
    let mut broken = SQUARE;
    broken[5] = f64::NAN;
    assert_eq!(refusal(2, &broken, &HALVES), NonFiniteVertex { vertex: 2 });
    let (group, vertex) = (3, 8);
    let groups = [FacetGroup::new(group, None, &[0, 8])];
    let unknown = Mesh::new(2, &SQUARE, &HALVES, &groups).unwrap_err();
    assert_eq!(unknown, UnknownGroupVertex { group, vertex });
}

#[test]
fn bad_cells_are_named() {
    use MeshError::*;
    let repeated = refusal(2, &SQUARE, &[0, 1, 2, 0, 3, 3]);
    assert_eq!(repeated, DegenerateCell { cell: 1 });
    // Collinear but for the rounding of the coordinates.
    let line = [100.1, 100.2, 100.2, 100.4, 100.4, 100.8];
    assert_eq!(refusal(2, &line, &[0, 1, 2]), DegenerateCell { cell: 0 });
    let plane = [0.1, 0.2, 0.7, 0.3, 0.3, 0.4, 0.6, 0.1, 0.3, 0.2, 0.7, 0.1];
    let flat = refusal(3, &plane, &[0, 1, 2, 3]);
    assert_eq!(flat, DegenerateCell { cell: 0 });
    let twice = refusal(2, &SQUARE, &[0, 1, 2, 0, 2, 3, 2, 1, 0]);
    assert_eq!(twice, DuplicateCell { cell: 2, other: 0 });
    let folded = refusal(2, &SQUARE, &[0, 1, 2, 1, 0, 3]);
    assert_eq!(folded, FoldedCell { cell: 1, other: 0 });
    let five = [&SQUARE[..], &[-1.0, 2.0]].concat();
    let fan = refusal(2, &five, &[0, 1, 2, 0, 2, 3, 0, 2, 4]);
    assert_eq!(fan, NonManifold { cell: 2 });
}

#[test]
fn tiny_huge_and_stretched_cells_are_accepted() {
    let (sin, cos) = 0.7f64.sin_cos();
    let rotate = |[x, y, z]: [f64; 3]| {
        let (x, y) = (cos * x - sin * y, sin * x + cos * y);
        [cos * x - sin * z, y, sin * x + cos * z]
    };
    for size in [1e-12, 1.0, 1e12] {
        let thin = 1e-8 * size;
        let triangle = [0.0, 0.0, size * cos, size * sin, -thin * sin, thin * cos];
        Mesh::new(2, &triangle, &[1, 2, 0], &[]).unwrap();
        let needle = [[size, 0., 0.], [0.; 3], [0., thin, 0.], [0., 0., thin]].map(rotate);
        Mesh::new(3, needle.as_flattened(), &[0, 1, 2, 3], &[]).unwrap();
    }
}
