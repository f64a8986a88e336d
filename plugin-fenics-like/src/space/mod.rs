//! The discrete space on a mesh.

mod dof_map;
mod entities;

use crate::error::{Error, require};
use crate::traits::{DofMap, Point, SimplexMesh};
use dof_map::EntityDofMap;
use entities::Entities;
use fosls_core::{Basis, Element, Options, Rule, Simplex};
use rayon::prelude::*;
use std::{ops::Range, sync::Arc};

pub(crate) type Kernel = fosls_core::Kernel<f64, Vec<f64>>;

/// The cells of one parallel task and one batched kernel call. Being fixed, it keeps results
/// independent of the number of threads.
pub(crate) const CHUNK: usize = 128;

/// RT_k × P_(k+1) on a mesh. Clones share their data.
#[derive(Clone)]
pub struct FunctionSpace(Arc<Data>);

struct Data {
    mesh: Arc<dyn SimplexMesh>,
    kernel: Kernel,
    /// Each cell's vertices in ascending order, which is what the kernels' local numbers refer to.
    cells: Vec<[u32; 4]>,
    /// `[cell][vertex][axis]`
    coordinates: Vec<f64>,
    /// `[cell][unknown]`
    dofs: Vec<u32>,
    num_dofs: usize,
    /// Each boundary facet's cell and local number, by ascending cell.
    boundary: Vec<(usize, usize)>,
}

impl FunctionSpace {
    /// The space with k = `degree`: 0 to 3 on triangles, 0 to 2 on tetrahedra.
    pub fn new(mesh: Arc<dyn SimplexMesh>, degree: usize) -> Result<Self, Error> {
        Self::build(mesh, degree, None)
    }

    /// The same with a toolkit's own numbering.
    pub fn with_dof_map(
        mesh: Arc<dyn SimplexMesh>,
        degree: usize,
        dof_map: &dyn DofMap,
    ) -> Result<Self, Error> {
        Self::build(mesh, degree, Some(dof_map))
    }

    fn build(
        mesh: Arc<dyn SimplexMesh>,
        degree: usize,
        dof_map: Option<&dyn DofMap>,
    ) -> Result<Self, Error> {
        let (dim, num_vertices) = (mesh.dim(), mesh.num_vertices());
        let element = Element::new(dim, degree)?;
        require(mesh.num_cells() > 0, "the mesh has no cells")?;
        require(
            mesh.num_cells()
                .saturating_mul(element.dofs())
                .max(num_vertices)
                < u32::MAX as usize,
            "the mesh is too large for 32-bit indices",
        )?;
        let sorted = |cell| {
            let mut vertices = mesh
                .cell(cell)
                .map(|vertex| vertex.min(num_vertices) as u32);
            vertices[dim + 1..].fill(0);
            vertices[..=dim].sort_unstable();
            vertices
        };
        let cells: Vec<_> = (0..mesh.num_cells())
            .into_par_iter()
            .with_min_len(8 * CHUNK)
            .map(sorted)
            .collect();
        require(
            cells.iter().all(|cell| (cell[dim] as usize) < num_vertices),
            "a cell has a vertex that the mesh lacks",
        )?;
        let mut coordinates = vec![0.0; cells.len() * (dim + 1) * dim];
        let locate = |(out, cell): (&mut [f64], &[u32; 4])| {
            for (out, &vertex) in out.chunks_mut(dim).zip(cell) {
                out.iter_mut()
                    .zip(mesh.vertex(vertex as usize))
                    .for_each(|(out, x)| *out = x);
            }
        };
        let (facets, ()) = rayon::join(
            || Entities::new(dim, num_vertices, &cells, dim as u32),
            || {
                coordinates
                    .chunks_mut((dim + 1) * dim)
                    .zip(&cells)
                    .for_each(locate)
            },
        );
        require(
            facets.valence.iter().all(|&cells| cells <= 2),
            "a facet belongs to more than two cells",
        )?;
        // In ascending order of their vertex sets, the facets are opposite vertex dim, …, 0.
        let outer = facets
            .numbers
            .iter()
            .enumerate()
            .filter(|&(_, &facet)| facets.valence[facet as usize] == 1);
        let boundary = outer
            .map(|(slot, _)| (slot / (dim + 1), dim - slot % (dim + 1)))
            .collect();

        let builtin;
        let dof_map = match dof_map {
            Some(dof_map) => dof_map,
            None => {
                builtin = EntityDofMap::new(element, num_vertices, &cells, &facets);
                &builtin
            }
        };
        let (mut dofs, num_dofs) = (vec![0; cells.len() * element.dofs()], dof_map.num_dofs());
        dofs.chunks_mut(element.dofs())
            .enumerate()
            .for_each(|(cell, dofs)| dof_map.cell_dofs(cell, dofs));
        require(
            num_dofs <= dofs.len() && dofs.iter().all(|&dof| (dof as usize) < num_dofs),
            "the dof map does not fit its own count",
        )?;
        let kernel = new_kernel(element, Options::default())?;
        Ok(Self(Arc::new(Data {
            mesh,
            kernel,
            cells,
            coordinates,
            dofs,
            num_dofs,
            boundary,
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
    pub(crate) fn within(self, limit: usize) -> Result<Self, Error> {
        match self.num_dofs() {
            dofs if dofs > limit => Err(Error::TooManyDofs { dofs, limit }),
            _ => Ok(self),
        }
    }

    pub(crate) fn dofs(&self, cells: Range<usize>) -> &[u32] {
        let n = self.element().dofs();
        &self.0.dofs[cells.start * n..cells.end * n]
    }

    /// The coefficients of some cells, from a global vector.
    pub(crate) fn gather(&self, cells: Range<usize>, vector: &[f64]) -> Vec<f64> {
        self.dofs(cells)
            .iter()
            .map(|&dof| vector[dof as usize])
            .collect()
    }

    pub(crate) fn kernel(&self) -> &Kernel {
        &self.0.kernel
    }

    pub(crate) fn num_cells(&self) -> usize {
        self.0.cells.len()
    }

    /// A cell's vertices in the kernels' order.
    pub(crate) fn vertices(&self, cell: usize) -> &[u32] {
        &self.0.cells[cell][..=self.element().dim()]
    }

    pub(crate) fn coordinates(&self, cells: Range<usize>) -> &[f64] {
        let dim = self.element().dim();
        &self.0.coordinates[cells.start * (dim + 1) * dim..cells.end * (dim + 1) * dim]
    }

    pub(crate) fn simplex(&self, cell: usize) -> Result<Simplex<f64>, Error> {
        Ok(Simplex::new(
            self.element().dim(),
            self.coordinates(cell..cell + 1),
        )?)
    }

    pub(crate) fn boundary(&self) -> &[(usize, usize)] {
        &self.0.boundary
    }

    /// For each vertex in the kernels' order, its place in the mesh's own list.
    pub(crate) fn mesh_order(&self, cell: usize) -> [usize; 4] {
        let own = self.mesh().cell(cell);
        let mut order = [0, 1, 2, 3];
        order[..=self.element().dim()].sort_unstable_by_key(|&i| own[i]);
        order
    }

    /// The points with these barycentric coordinates in each cell, as `[cell][point]`.
    pub(crate) fn physical_points(
        &self,
        cells: Range<usize>,
        barycentric: &[[f64; 4]],
    ) -> Vec<Point> {
        let dim = self.element().dim();
        let mut points = Vec::with_capacity(cells.len() * barycentric.len());
        for cell in self.coordinates(cells).chunks((dim + 1) * dim) {
            let coordinate = |vertex: usize, axis: usize| {
                if vertex <= dim && axis < dim {
                    cell[vertex * dim + axis]
                } else {
                    0.0
                }
            };
            let origin = [0, 1, 2].map(|axis| coordinate(0, axis));
            let [a, b, c] = [1, 2, 3]
                .map(|vertex| [0, 1, 2].map(|axis| coordinate(vertex, axis) - origin[axis]));
            points.extend(barycentric.iter().map(|l| {
                let along = |i: usize| origin[i] + (l[1] * a[i] + l[2] * b[i] + l[3] * c[i]);
                [along(0), along(1), along(2)]
            }));
        }
        points
    }

    /// Works on each chunk of cells in parallel.
    pub(crate) fn map_chunks<T: Send>(
        &self,
        work: impl Fn(Range<usize>) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let cells = self.num_cells();
        map_in_order(cells.div_ceil(CHUNK), |chunk| {
            work(chunk * CHUNK..cells.min((chunk + 1) * CHUNK))
        })
    }
}

/// Maps `0..count` in parallel. Of several errors it returns the first, whichever thread met it.
pub(crate) fn map_in_order<T: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    (0..count)
        .into_par_iter()
        .map(&work)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

pub(crate) fn new_kernel(element: Element, options: Options) -> Result<Kernel, Error> {
    Ok(Kernel::new(&Basis::builtin(element), options, |len| {
        vec![0.0; len]
    })?)
}

/// The barycentric coordinates of a rule's points.
pub(crate) fn points_of(rule: Rule) -> Vec<[f64; 4]> {
    let mut points = Vec::new();
    rule.for_each(|_, point, _| points.push(point));
    points
}
