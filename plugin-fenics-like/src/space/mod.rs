//! The discrete space on a mesh.

mod conformity;
mod dof_map;
mod entities;
mod geometry;
mod kernels;
mod patches;
mod topology;
mod traces;

pub use dof_map::DofMap;
pub(crate) use geometry::{CellMap, affine_map, barycentre, points_of};
pub(crate) use kernels::{Facet, Kernel};
pub(crate) use patches::{NO_PARENT, Patches};

use crate::coefficient::Site;
use crate::collections::DisjointSets;
use crate::debug::debug_as;
use crate::error::{Error, require};
use crate::locator::Locator;
use crate::parallel::map_chunks;
use crate::simplex_mesh::SimplexMesh;
use fosls_core::{Basis, CellSolution, Element};
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use topology::{Topology, cells_of};
use traces::{FacetTraces, traces};

/// No element has more unknowns.
pub(crate) const MAX_CELL_DOFS: usize = 64;

/// RT_k × P_(k+1) on a mesh. Clones share their data.
#[derive(Clone)]
pub struct FunctionSpace(Arc<Data>);

debug_as!(FunctionSpace, "FunctionSpace", |space| {
    element: space.element(),
    cells: space.num_cells(),
    dofs: space.num_dofs(),
});

struct Data {
    mesh: Arc<dyn SimplexMesh>,
    topology: Topology,
    kernel: Arc<Kernel>,
    traces: Vec<FacetTraces>,
    host: Option<HostBasis>,
    /// `[cell][vertex][axis]`, in the kernels' order of the vertices.
    coordinates: Vec<f64>,
    /// `[cell][unknown]`
    dofs: Vec<u32>,
    num_dofs: usize,
    /// Each boundary facet's cell and local number, by ascending cell.
    boundary: Vec<(usize, usize)>,
    locator: OnceLock<Locator>,
    patches: OnceLock<Patches>,
}

/// With it, the kernels take each cell's vertices as the mesh lists them, and not sorted.
struct HostBasis {
    basis: Box<Basis>,
    cells: Vec<[u32; 4]>,
    /// `[cell][unknown]`
    signs: Vec<f64>,
}

impl FunctionSpace {
    /// The space with k = `degree`: 0 to 3 on triangles, 0 to 2 on tetrahedra.
    pub fn new(mesh: Arc<dyn SimplexMesh>, degree: usize) -> Result<Self, Error> {
        let element = Element::new(mesh.dim(), degree)?;
        Self::build(mesh, element, None, None)
    }

    /// The same with a toolkit's own numbering.
    pub fn with_dof_map(
        mesh: Arc<dyn SimplexMesh>,
        degree: usize,
        dof_map: &dyn DofMap,
    ) -> Result<Self, Error> {
        let element = Element::new(mesh.dim(), degree)?;
        Self::build(mesh, element, None, Some(dof_map))
    }

    /// The space in a toolkit's own [basis](Basis::from_tabulation), numbering and
    /// [signs](DofMap::cell_signs). Matrices and coefficients are then in that basis.
    ///
    /// Vertex i of the reference cell maps to vertex i of [`SimplexMesh::cell`], and
    /// σ = J σ̂ / det J with the signed determinant. Fails if u or σ·n would jump between cells.
    pub fn with_basis(
        mesh: Arc<dyn SimplexMesh>,
        basis: &Basis,
        dof_map: &dyn DofMap,
    ) -> Result<Self, Error> {
        require(
            basis.element().dim() == mesh.dim(),
            "the basis and the mesh differ in dimension",
        )?;
        let space = Self::build(mesh, basis.element(), Some(basis), Some(dof_map))?;
        conformity::check(&space).map(|()| space)
    }

    fn build(
        mesh: Arc<dyn SimplexMesh>,
        element: Element,
        basis: Option<&Basis>,
        dof_map: Option<&dyn DofMap>,
    ) -> Result<Self, Error> {
        let (dim, n, num_cells) = (element.dim(), element.dofs(), mesh.num_cells());
        require(num_cells > 0, "the mesh has no cells")?;
        require(
            num_cells.saturating_mul(n).max(mesh.num_vertices()) < u32::MAX as usize,
            "the mesh is too large for 32-bit indices",
        )?;
        let cells = cells_of(&*mesh)?;
        let mut host = basis.map(|basis| HostBasis {
            basis: Box::new(basis.clone()),
            cells: cells.clone(),
            signs: vec![1.0; num_cells * n],
        });
        let topology = Topology::new(dim, mesh.num_vertices(), cells)?;

        let builtin;
        let dof_map = match dof_map {
            Some(dof_map) => dof_map,
            None => {
                builtin = topology.number(element.layout().map(|dof| dof.entity));
                &builtin
            }
        };
        let (mut dofs, num_dofs) = (vec![0; num_cells * n], dof_map.num_dofs());
        (dofs.chunks_mut(n).enumerate()).for_each(|(cell, dofs)| dof_map.cell_dofs(cell, dofs));
        require(
            num_dofs <= dofs.len() && dofs.iter().all(|&dof| (dof as usize) < num_dofs),
            "the dof map does not fit its own count",
        )?;
        if let Some(HostBasis { signs, .. }) = &mut host {
            (signs.chunks_mut(n).enumerate()).for_each(|(cell, out)| dof_map.cell_signs(cell, out));
            let are_signs = signs.iter().all(|sign| sign.abs() == 1.0);
            require(are_signs, "a sign must be 1 or −1")?;
        }

        let cells = host.as_ref().map_or(&topology.sorted, |host| &host.cells);
        let mut coordinates = Vec::with_capacity(num_cells * (dim + 1) * dim);
        for &vertex in cells.iter().flat_map(|cell| &cell[..=dim]) {
            coordinates.extend(mesh.vertex(vertex as usize).into_iter().take(dim));
        }
        let boundary = topology.boundary();
        let boundary = boundary.map(|(cell, opposite)| (cell, position(&cells[cell], opposite)));
        let kernel = match basis {
            Some(basis) => kernels::of_basis(basis, None)?,
            None => kernels::builtin(element, None)?,
        };
        Ok(Self(Arc::new(Data {
            boundary: boundary.collect(),
            traces: traces(element, basis.map(|_| &*kernel))?,
            locator: OnceLock::new(),
            patches: OnceLock::new(),
            mesh,
            topology,
            kernel,
            host,
            coordinates,
            dofs,
            num_dofs,
        })))
    }

    /// The mesh.
    pub fn mesh(&self) -> &dyn SimplexMesh {
        &*self.0.mesh
    }

    /// The element.
    pub fn element(&self) -> Element {
        self.0.kernel.element()
    }

    /// dim RT_k + dim P_(k+1), constrained and cell-interior unknowns included.
    pub fn num_dofs(&self) -> usize {
        self.0.num_dofs
    }

    /// The numbers of a cell's unknowns, as a [`DofMap`] gives them.
    ///
    /// # Panics
    /// If there is no such cell.
    pub fn cell_dofs(&self, cell: usize) -> &[u32] {
        self.dofs(cell..cell + 1)
    }

    /// The space, unless it has more unknowns than the limit.
    pub fn within(self, limit: usize) -> Result<Self, Error> {
        match self.num_dofs() {
            dofs if dofs > limit => Err(Error::TooManyDofs { dofs, limit }),
            _ => Ok(self),
        }
    }

    pub(crate) fn dim(&self) -> usize {
        self.element().dim()
    }

    pub(crate) fn dofs(&self, cells: Range<usize>) -> &[u32] {
        let n = self.element().dofs();
        &self.0.dofs[cells.start * n..cells.end * n]
    }

    /// The signs of some cells' unknowns, unless all are 1.
    pub(crate) fn signs(&self, cells: Range<usize>) -> Option<&[f64]> {
        let n = self.element().dofs();
        Some(&self.0.host.as_ref()?.signs[cells.start * n..cells.end * n])
    }

    /// Turns some cells' coefficients from global into local ones, or back.
    pub(crate) fn orient(&self, cells: Range<usize>, values: &mut [f64]) {
        let signs = self.signs(cells).unwrap_or_default();
        (values.iter_mut().zip(signs)).for_each(|(value, sign)| *value *= sign);
    }

    /// The local coefficients of some cells, from a global vector.
    pub(crate) fn gather(&self, cells: Range<usize>, vector: &[f64]) -> Vec<f64> {
        let dofs = self.dofs(cells.clone()).iter();
        let mut values: Vec<_> = dofs.map(|&dof| vector[dof as usize]).collect();
        self.orient(cells, &mut values);
        values
    }

    /// A global vector's function on one cell, with the vertices in the kernels' order.
    pub(crate) fn restrict(&self, cell: usize, vector: &[f64]) -> Result<CellSolution<f64>, Error> {
        let (cells, dofs) = (cell..cell + 1, self.cell_dofs(cell));
        let x = &mut [0.0; MAX_CELL_DOFS][..dofs.len()];
        (x.iter_mut().zip(dofs)).for_each(|(x, &dof)| *x = vector[dof as usize]);
        self.orient(cells.clone(), x);
        Ok(self.0.kernel.solution(self.coordinates(cells), x)?)
    }

    /// Kernels with a rule of this degree for f: in this space's basis, and in the built-in one.
    pub(crate) fn kernels(&self, source_degree: usize) -> Result<[Arc<Kernel>; 2], Error> {
        let builtin = kernels::builtin(self.element(), Some(source_degree))?;
        let own = match &self.0.host {
            Some(host) => kernels::of_basis(&host.basis, Some(source_degree))?,
            None => builtin.clone(),
        };
        Ok([own, builtin])
    }

    pub(crate) fn has_builtin_basis(&self) -> bool {
        self.0.host.is_none()
    }

    pub(crate) fn traces(&self, facet: usize) -> &FacetTraces {
        &self.0.traces[facet]
    }

    /// Numbers other unknowns, each on an entity given as a set of a cell's sorted vertices.
    pub(crate) fn number(&self, entities: &[u8]) -> impl DofMap + use<> {
        self.0.topology.number(entities.iter().copied())
    }

    pub(crate) fn num_cells(&self) -> usize {
        self.0.topology.sorted.len()
    }

    /// A cell's vertices in the kernels' order.
    pub(crate) fn vertices(&self, cell: usize) -> &[u32] {
        let host = self.0.host.as_ref();
        &host.map_or(&self.0.topology.sorted, |host| &host.cells)[cell][..=self.dim()]
    }

    /// The vertices, in sets that these cells connect.
    pub(crate) fn connected_by(&self, cells: impl Iterator<Item = usize>) -> DisjointSets {
        let mut sets = DisjointSets::new(self.mesh().num_vertices());
        for vertices in cells.map(|cell| self.vertices(cell)) {
            (vertices[1..].iter()).for_each(|&vertex| sets.join(vertex, vertices[0]));
        }
        sets
    }

    /// The place of a vertex among those of a cell.
    pub(crate) fn local_vertex(&self, cell: usize, vertex: u32) -> usize {
        position(self.vertices(cell), vertex)
    }

    pub(crate) fn site(&self, cells: Range<usize>) -> Site<'_> {
        Site::new(self.mesh(), cells)
    }

    pub(crate) fn boundary(&self) -> &[(usize, usize)] {
        &self.0.boundary
    }

    /// For each vertex in the kernels' order, its place in the mesh's own list.
    pub(crate) fn mesh_order(&self, cell: usize) -> [usize; 4] {
        let (own, mut order) = (self.mesh().cell(cell), [0, 1, 2, 3]);
        if self.has_builtin_basis() {
            order[..=self.dim()].sort_unstable_by_key(|&i| own[i]);
        }
        order
    }

    /// Built at the first call.
    pub(crate) fn locator(&self) -> &Locator {
        self.0.locator.get_or_init(|| Locator::new(self.mesh()))
    }

    /// The order in which a direct solver merges the cells, found at the first call.
    pub(crate) fn patches(&self) -> Result<&Patches, Error> {
        if let Some(patches) = self.0.patches.get() {
            return Ok(patches);
        }
        // Outside the lock, since a thread that waits for parallel work may come here again.
        let patches = Patches::new(self)?;
        Ok(self.0.patches.get_or_init(|| patches))
    }

    /// Works on each chunk of cells in parallel.
    pub(crate) fn map_chunks<T: Send>(
        &self,
        work: impl Fn(Range<usize>) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        map_chunks(self.num_cells(), work)
    }

    /// Works on each cell in parallel.
    pub(crate) fn map_cells<T: Send>(
        &self,
        work: impl Fn(usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let chunks = self.map_chunks(|cells| cells.map(&work).collect::<Result<Vec<_>, _>>())?;
        Ok(chunks.into_iter().flatten().collect())
    }
}

fn position(vertices: &[u32], vertex: u32) -> usize {
    let found = vertices.iter().position(|&other| other == vertex);
    found.expect("the vertex belongs to the cell")
}
