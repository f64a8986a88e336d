//! The last level as the arrays of a VTK grid.

use fosls_plugin::traits::Point;

use super::nodes::Nodes;
use super::{Results, Sample};

/// Values at the nodes or on the cells, as `[item][component]`.
#[derive(Clone, Debug)]
pub struct Array {
    /// `docs/command.md` describes each.
    pub name: &'static str,
    /// 1 or 3.
    pub components: usize,
    /// The values.
    pub values: Vec<f64>,
}

/// What `solution.vtu` holds.
#[derive(Clone, Debug)]
pub struct Arrays {
    /// VTK's number for the type of all cells.
    pub cell_type: u8,
    /// The nodes of one cell.
    pub nodes_per_cell: usize,
    /// `[cell][node]`, in VTK's order, which starts with the corners.
    pub connectivity: Vec<usize>,
    /// The nodes. The mesh's vertices come first.
    pub positions: Vec<Point>,
    /// Arrays on the nodes.
    pub point_data: Vec<Array>,
    /// Arrays on the cells.
    pub cell_data: Vec<Array>,
    /// The least group of each cell, or 0, if any cell is in a group.
    pub groups: Option<Vec<u32>>,
}

impl Arrays {
    /// Samples the results.
    pub fn new(results: &Results) -> Self {
        let (mesh, nodes) = (results.mesh, Nodes::sample(results));
        let samples = || nodes.samples.iter();
        let scalar = |name, values| Array {
            name,
            components: 1,
            values,
        };
        let vector = |name, of: fn(&Sample) -> Point| Array {
            name,
            components: 3,
            values: samples().flat_map(of).collect(),
        };
        let mut point_data = vec![
            scalar("u", samples().map(|sample| sample.u).collect()),
            vector("sigma", |sample| sample.sigma),
            vector("flux", |sample| sample.flux),
        ];
        let errors: Option<Vec<_>> = samples().map(|sample| sample.error).collect();
        point_data.extend(errors.map(|errors| scalar("error", errors)));
        if samples().any(|sample| sample.u != sample.outer_u) {
            point_data.push(scalar(
                "u_outer",
                samples().map(|sample| sample.outer_u).collect(),
            ));
        }
        let groups = (0..mesh.num_cells()).map(|cell| mesh.cell_groups(cell).iter().min());
        Self {
            cell_type: match (mesh.dim(), results.u_degree) {
                (2, 1) => 5,  // VTK_TRIANGLE
                (_, 1) => 10, // VTK_TETRA
                (2, _) => 69, // VTK_LAGRANGE_TRIANGLE
                _ => 71,      // VTK_LAGRANGE_TETRAHEDRON
            },
            nodes_per_cell: nodes.per_cell,
            connectivity: nodes.connectivity,
            positions: nodes.positions,
            point_data,
            cell_data: vec![scalar(
                "eta",
                results
                    .squared_indicators
                    .iter()
                    .map(|square| square.sqrt())
                    .collect(),
            )],
            groups: groups
                .clone()
                .any(|group| group.is_some())
                .then(|| groups.map(|group| *group.unwrap_or(&0)).collect()),
        }
    }
}
