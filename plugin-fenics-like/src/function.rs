//! A discrete solution, and its values at points.

use crate::coefficient::{Coefficient, Site, sample};
use crate::debug::debug_as;
use crate::error::{Datum, Error, require};
use crate::locator::Locator;
use crate::outflow::{AnalyticLayers, FreeSide, SolvedLayers};
use crate::simplex_mesh::{Point, SimplexMesh};
use crate::space::FunctionSpace;
use crate::vector::{extremes, vectorized};
use fosls_core::{CellSolution, Simplex, State};
use std::sync::Arc;

/// (σ_h, u_h), as coefficients in a [`FunctionSpace`], with any [analytic layers](crate::Outflow).
///
/// It is also a [`Coefficient`] with the value u, on its own mesh or on another that this covers.
#[derive(Clone)]
pub struct Function {
    space: FunctionSpace,
    values: Arc<Vec<f64>>,
    layers: Option<Arc<SolvedLayers>>,
    /// Without σ_h, an estimate takes −ε K ∇u_h for the flux.
    pub(crate) has_flux: bool,
}

debug_as!(Function, "Function", |function| { space: function.space });

impl Function {
    /// From one finite coefficient per unknown. [`Form::function`](crate::Form::function) also adds
    /// the analytic layers.
    pub fn new(space: &FunctionSpace, values: Vec<f64>) -> Result<Self, Error> {
        let fits = values.len() == space.num_dofs();
        require(fits, "a function needs one value per unknown")?;
        let are_finite = values.iter().all(|value| value.is_finite());
        require(are_finite, "a function's values must be finite")?;
        Ok(Self {
            space: space.clone(),
            values: Arc::new(values),
            layers: None,
            has_flux: true,
        })
    }

    /// The nodal interpolant of any u in P_(k+1), such as another method's solution, with σ_h = 0.
    /// The space must have the built-in basis.
    pub fn interpolate(space: &FunctionSpace, u: &dyn Coefficient) -> Result<Self, Error> {
        require(u.components() == 1, "only a scalar can be interpolated")?;
        require(space.has_builtin_basis(), "a host's basis has no nodes")?;
        let nodes = Vec::from_iter(space.element().layout().filter_map(|dof| dof.node));
        let chunks = space.map_chunks(|cells| {
            let points = space.physical_points(cells.clone(), &nodes);
            sample(u, Datum::Interpolated, &space.site(cells), &points)
        })?;
        let (first, mut values) = (space.element().sigma_dofs(), vec![0.0; space.num_dofs()]);
        let dofs = (0..space.num_cells()).flat_map(|cell| &space.cell_dofs(cell)[first..]);
        (dofs.zip(chunks.concat())).for_each(|(&dof, value)| values[dof as usize] = value);
        let mut function = Self::new(space, values)?;
        function.has_flux = false;
        Ok(function)
    }

    pub(crate) fn with_layers(self, layers: Option<Arc<AnalyticLayers>>) -> Self {
        let layers = layers.map(|layers| Arc::new(SolvedLayers::new(layers, self.values.clone())));
        Self { layers, ..self }
    }

    pub(crate) fn layers(&self) -> Option<&AnalyticLayers> {
        self.layers.as_ref().map(|solved| &*solved.layers)
    }

    fn free_sides(&self) -> impl Iterator<Item = &FreeSide> {
        self.layers().into_iter().flat_map(|all| &all.free)
    }

    /// The space.
    pub fn function_space(&self) -> &FunctionSpace {
        &self.space
    }

    /// The coefficients. They do not hold the analytic layers.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The boundary facets that carry an analytic layer, each as its cell and the place of the
    /// opposite vertex in [`SimplexMesh::cell`].
    pub fn analytic_facets(&self) -> Vec<(usize, usize)> {
        let facet = |free: &FreeSide| (free.side.cell, free.side.mesh_facet(&self.space));
        self.free_sides().map(facet).collect()
    }

    /// The least and greatest values at the nodes of u_h, on both sides of any analytic layer.
    pub fn nodal_range(&self) -> [f64; 2] {
        let (space, element) = (&self.space, self.space.element());
        let nodes: Vec<_> = element.layout().filter_map(|dof| dof.node).collect();
        let cells = 0..space.num_cells();
        let outer = if space.has_builtin_basis() {
            let dofs = cells.flat_map(|cell| &space.cell_dofs(cell)[element.sigma_dofs()..]);
            extremes(dofs.map(|&dof| self.values[dof as usize]))
        } else {
            let parts = cells.filter_map(|cell| self.restrict(cell).ok());
            extremes(parts.flat_map(|part| extremes(nodes.iter().map(|node| part.at(node).u))))
        };
        let free = self.free_sides();
        let parts = free.filter_map(|free| self.in_kernel_order(free.side.cell).ok());
        let walls = parts.flat_map(|part| extremes(nodes.iter().map(|node| part.at(node).u)));
        extremes(walls.chain(outer))
    }

    /// The function at a point, or `None` outside the mesh. The first call builds an index.
    pub fn eval(&self, point: Point) -> Option<State<f64>> {
        let (cell, barycentric) = self.space.locator().locate(self.space.mesh(), point)?;
        Some(self.on_cell(cell).ok()?.at_point(&barycentric, point))
    }

    /// The same, but a point just outside the mesh, as on a curved wall, takes the nearest value.
    pub fn eval_nearest(&self, point: Point) -> Option<State<f64>> {
        let (cell, place, nearest, distance) = self.space.nearest(point)?;
        let state = self.in_kernel_order(cell).ok()?.at_point(&place, nearest);
        self.space.is_near(cell, distance).then_some(state)
    }

    /// u at the nearest point, however far that is.
    pub(crate) fn nearest_value(&self, point: Point) -> Option<f64> {
        let (cell, place, nearest, _) = self.space.nearest(point)?;
        Some(self.in_kernel_order(cell).ok()?.at_point(&place, nearest).u)
    }

    /// The function on one cell.
    pub fn on_cell(&self, cell: usize) -> Result<CellFunction, Error> {
        require(cell < self.space.num_cells(), "the mesh has no such cell")?;
        Ok(CellFunction {
            order: self.space.mesh_order(cell),
            ..self.in_kernel_order(cell)?
        })
    }

    /// The same with the vertices in the kernels' order.
    pub(crate) fn in_kernel_order(&self, cell: usize) -> Result<CellFunction, Error> {
        let layers = self.layers.as_ref();
        let layers = layers.filter(|solved| solved.layers.may_reach(self.space.corners(cell)));
        Ok(CellFunction {
            polynomial: self.restrict(cell)?,
            order: [0, 1, 2, 3],
            layers: layers.cloned(),
        })
    }

    /// The polynomial on one cell, with the vertices in the kernels' order.
    pub(crate) fn restrict(&self, cell: usize) -> Result<CellSolution<f64>, Error> {
        self.space.restrict(cell, &self.values)
    }
}

impl Coefficient for Function {
    fn components(&self) -> usize {
        1
    }

    /// NaN outside the mesh.
    fn eval(&self, points: &[Point], _: Point, values: &mut [f64]) {
        for (&point, value) in points.iter().zip(values) {
            *value = self.eval_nearest(point).map_or(f64::NAN, |state| state.u);
        }
    }

    fn eval_at(
        &self,
        site: &Site<'_>,
        points: &[Point],
        values: &mut [f64],
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        if !std::ptr::addr_eq(site.mesh, self.space.mesh()) {
            for (&at, value) in points.iter().zip(values) {
                *value = self.eval_nearest(at).ok_or(Error::Outside { at })?.u;
            }
            return Ok(());
        }
        let per_cell = (points.len() / site.cells.len().max(1)).max(1);
        let groups = points.chunks(per_cell).zip(values.chunks_mut(per_cell));
        for (cell, (points, values)) in site.cells.clone().zip(groups) {
            let part = self.in_kernel_order(cell)?;
            for (&point, value) in points.iter().zip(values) {
                *value = part.at_point(&part.simplex().barycentric(&point), point).u;
            }
        }
        Ok(())
    }
}

/// A [`Function`] on one cell.
#[derive(Clone)]
pub struct CellFunction {
    /// Without the layers, and with the vertices in the kernels' order.
    pub(crate) polynomial: CellSolution<f64>,
    order: [usize; 4],
    /// If one may reach the cell.
    layers: Option<Arc<SolvedLayers>>,
}

debug_as!(CellFunction, "CellFunction", |function| { solution: function.polynomial });

impl CellFunction {
    /// The function at barycentric coordinates that follow the mesh's own order of the vertices.
    /// The diffusive flux −ε K ∇u is √ε σ.
    #[inline]
    pub fn at(&self, barycentric: &[f64; 4]) -> State<f64> {
        match self.layers {
            None => self.outer_at(barycentric),
            Some(_) => {
                let point = self.simplex().point(&self.order.map(|i| barycentric[i]));
                self.at_point(barycentric, point)
            }
        }
    }

    /// The same without the analytic layers: the polynomial that holds outside them.
    #[inline]
    pub fn outer_at(&self, barycentric: &[f64; 4]) -> State<f64> {
        (self.polynomial).at(&self.order.map(|vertex| barycentric[vertex]))
    }

    /// With the position too, which tells the distance from a wall more exactly.
    pub(crate) fn at_point(&self, barycentric: &[f64; 4], point: Point) -> State<f64> {
        let mut state = self.outer_at(barycentric);
        self.add_layers(point, &mut state);
        state
    }

    #[inline]
    pub(crate) fn add_layers(&self, point: Point, state: &mut State<f64>) {
        if let Some(layers) = &self.layers {
            // Data that fail at one point of a wall, such as a corner, leave it without a layer.
            let _ = layers.add(point, state);
        }
    }

    pub(crate) fn simplex(&self) -> &Simplex<f64> {
        self.polynomial.simplex()
    }
}

/// Overwrites `states` with a polynomial at many barycentric points.
pub(crate) fn states_at(
    polynomial: &CellSolution<f64>,
    places: &[[f64; 4]],
    states: &mut Vec<State<f64>>,
) {
    states.clear();
    states.reserve(places.len());
    vectorized(
        #[inline(always)]
        || {
            for place in places {
                states.push(polynomial.at(place));
            }
        },
    );
}

/// A cell that holds the point, and the point's barycentric coordinates there. Points on the
/// boundary are found, up to round-off. For more than one point, keep a [`Locator`].
pub fn locate(mesh: &dyn SimplexMesh, point: Point) -> Option<(usize, [f64; 4])> {
    Locator::new(mesh).locate(mesh, point)
}
