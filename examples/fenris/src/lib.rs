//! All the glue between Fenris and fosls: a mesh, a linear solver and a refinement.

pub mod longest_edge;

use fenris::connectivity::Tri3d2Connectivity as Triangle;
use fenris::mesh::TriangleMesh2d;
use fenris::nalgebra::DMatrixViewMut;
use fenris::nalgebra_sparse::{CooMatrix, CscMatrix, factorization::CscCholesky};
use fosls_plugin::{Error, Form, assemble_into, traits::*};

pub struct FenrisMesh(pub TriangleMesh2d<f64>);

impl SimplexMesh for FenrisMesh {
    fn dim(&self) -> usize {
        2
    }
    fn num_vertices(&self) -> usize {
        self.0.vertices().len()
    }
    fn num_cells(&self) -> usize {
        self.0.connectivity().len()
    }
    fn vertex(&self, vertex: usize) -> Point {
        self.0.vertices()[vertex].coords.push(0.0).into()
    }
    fn cell(&self, cell: usize) -> [usize; 4] {
        let Triangle([a, b, c]) = self.0.connectivity()[cell];
        [a, b, c, 0]
    }
    fn facet_groups(&self, _cell: usize, _facet: usize) -> &[u32] {
        &[]
    }
}

pub struct FenrisCholesky;
struct Wrapped<T>(T);

impl MatrixSink for Wrapped<CooMatrix<f64>> {
    fn add(&mut self, dofs: &[u32], block: &[f64]) {
        let pairs = dofs.iter().flat_map(|i| dofs.iter().map(move |j| (i, j)));
        for ((&i, &j), &entry) in pairs.zip(block) {
            self.0.push(i as usize, j as usize, entry);
        }
    }
}

impl LinearSolver for FenrisCholesky {
    fn factorize(&self, form: &Form) -> Result<Box<dyn Factorization>, Error> {
        let size = form.function_space().num_dofs();
        let mut matrix = Wrapped(CooMatrix::new(size, size));
        assemble_into(form, &mut matrix)?;
        let factor = CscCholesky::factor(&CscMatrix::from(&matrix.0));
        Ok(Box::new(Wrapped(factor.or(Err(Error::Factorization))?)))
    }
}

impl Factorization for Wrapped<CscCholesky<f64>> {
    fn solve(&self, vector: &mut [f64]) -> Result<(), Error> {
        let (factor, size) = (&self.0, vector.len());
        factor.solve_mut(DMatrixViewMut::from_slice(vector, size, 1));
        Ok(())
    }
}

pub struct LongestEdge;

impl Refinement<FenrisMesh> for LongestEdge {
    fn refine(&mut self, mesh: &FenrisMesh, step: &Step<'_>) -> Result<FenrisMesh, Error> {
        Ok(FenrisMesh(longest_edge::refine(&mesh.0, step.marked)))
    }
}
