//! Any bytes are an error, or a mesh in any format whose indices are in range.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mesh = match fosls_problem::mesh_file::parse(bytes) {
        Ok(mesh) => mesh,
        Err(error) => return assert!(error.to_string().len() < 2000),
    };
    assert_eq!(mesh.cells.len(), mesh.cell_tags.len() * (mesh.dim + 1));
    assert!(mesh.vertices.as_flattened().iter().all(|x| x.is_finite()));
    let facets = mesh.groups.iter().flat_map(|group| &group.facets);
    assert!(
        facets
            .chain(&mesh.cells)
            .all(|&vertex| vertex < mesh.vertices.len())
    );
    if let Err(error) = mesh.build() {
        assert!(error.to_string().len() < 2000);
    }
});
