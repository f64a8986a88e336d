/// Why a mesh cannot be built or refined. Cells and vertices are counted from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say what each field is")]
pub enum MeshError {
    #[error("a mesh has dimension 2 or 3, not {dim}")]
    Dimension { dim: usize },
    #[error("the array of {array} has {length} entries, which is not a multiple of {stride}")]
    ArrayLength {
        array: &'static str,
        length: usize,
        stride: usize,
    },
    #[error("the mesh has no cells")]
    NoCells,
    #[error("the mesh has more than 2^30 cells or vertices")]
    TooLarge,
    #[error("vertex {vertex} has a coordinate that is not finite")]
    NonFiniteVertex { vertex: usize },
    #[error("vertex {vertex} belongs to no cell")]
    UnusedVertex { vertex: usize },
    #[error("cell {cell} refers to vertex {vertex}, which does not exist")]
    UnknownCellVertex { cell: usize, vertex: usize },
    #[error("group {group} refers to vertex {vertex}, which does not exist")]
    UnknownGroupVertex { group: u32, vertex: usize },
    #[error("cell {cell} is degenerate: its size is zero to within round-off")]
    DegenerateCell { cell: usize },
    #[error("cell {cell} has the same vertices as cell {other}")]
    DuplicateCell { cell: usize, other: usize },
    #[error("cell {cell} is folded over cell {other}: they lie on one side of their common facet")]
    FoldedCell { cell: usize, other: usize },
    #[error("the mesh is not a manifold: cell {cell} has a facet that two other cells share")]
    NonManifold { cell: usize },
    #[error("there are {marks} marks for {cells} cells")]
    MarkCount { marks: usize, cells: usize },
    #[error("cell {cell} is too small to be bisected in double precision")]
    CellTooSmall { cell: usize },
    #[error("group {group} refers to cell {cell}, which does not exist")]
    UnknownGroupCell { group: u32, cell: usize },
    #[error("curved facet {facet} {fault}")]
    CurvedFacet { facet: usize, fault: &'static str },
    #[error("a box needs as many upper bounds and divisions as lower bounds")]
    BoxLengths,
    #[error(
        "along axis {axis}, a box needs finite bounds with low < high and at least one division"
    )]
    BoxAxis { axis: usize },
    #[error("there are {metrics} metrics for {vertices} vertices")]
    MetricCount { metrics: usize, vertices: usize },
    #[error("the metric of vertex {vertex} has another dimension than the mesh")]
    MetricDimension { vertex: usize },
    #[error("the gradation must be greater than 1")]
    Gradation,
    #[error(
        "the domain could not be meshed with {limit} cells; the coarsest mesh found has {cells}"
    )]
    CellLimit { limit: usize, cells: usize },
}
