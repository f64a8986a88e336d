//! The facets on the boundary, each with its geometry and condition.

use crate::coefficient::{FacetPoints, Site, require_finite, sample};
use crate::conditions::ConditionKind;
use crate::error::{Datum, Error};
use crate::parallel::map_in_order;
use crate::problem::Problem;
use crate::simplex_mesh::Point;
use crate::space::{FunctionSpace, barycentre};
use fosls_core::{Simplex, point::moved};

/// A vertex is on the axis if its radius is below this share of the largest one.
const ON_AXIS: f64 = 1e-12;
/// The equation's data are sampled at least this share of a cell inside it, where those that are
/// singular on the boundary are finite.
const INSET: f64 = 1e-10;

/// One facet on the boundary.
#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub cell: usize,
    /// The opposite vertex, in the kernels' order.
    pub facet: usize,
    /// The index and kind of its condition, or `None` on the axis of a body of revolution.
    pub condition: Option<(usize, ConditionKind)>,
    pub simplex: Simplex<f64>,
    pub normal: Point,
    pub measure: f64,
    /// The distance of the opposite vertex.
    pub thickness: f64,
    dim: usize,
}

impl Side {
    /// Without its condition.
    pub fn new(space: &FunctionSpace, cell: usize, facet: usize) -> Result<Self, Error> {
        let (simplex, dim) = (space.simplex(cell)?, space.dim());
        let measure = simplex.facet_measure(facet)?;
        Ok(Self {
            normal: simplex.facet_normal(facet)?,
            thickness: dim as f64 * simplex.measure() / measure,
            condition: None,
            cell,
            facet,
            simplex,
            measure,
            dim,
        })
    }

    /// All of them, by ascending cell.
    pub fn all(problem: &Problem, space: &FunctionSpace) -> Result<Vec<Self>, Error> {
        let axis = problem.axisymmetric.then(|| axis_radius(space));
        let (axis, boundary) = (axis.transpose()?, space.boundary());
        map_in_order(boundary.len(), |index| {
            let mut side = Self::new(space, boundary[index].0, boundary[index].1)?;
            if !axis.is_some_and(|radius| side.corners().iter().all(|x| x[1] <= radius)) {
                let groups = side.groups(space);
                let uncovered = || Error::UncoveredFacet {
                    groups: groups.to_vec(),
                    at: side.centroid(),
                };
                let index = problem.condition_on(groups).ok_or_else(uncovered)?;
                side.condition = Some((index, problem.conditions[index].kind()));
            }
            Ok(side)
        })
    }

    pub fn is_dirichlet(&self) -> bool {
        matches!(self.condition, Some((_, ConditionKind::Dirichlet)))
    }

    /// The place of the opposite vertex in the mesh's own list.
    pub fn mesh_facet(&self, space: &FunctionSpace) -> usize {
        space.mesh_order(self.cell)[self.facet]
    }

    pub fn groups<'a>(&self, space: &'a FunctionSpace) -> &'a [u32] {
        space.mesh().facet_groups(self.cell, self.mesh_facet(space))
    }

    /// The numbers of its vertices.
    pub fn vertices(&self, space: &FunctionSpace) -> Vec<u32> {
        let mut vertices = space.vertices(self.cell).to_vec();
        vertices.remove(self.facet);
        vertices
    }

    /// The sorted vertices of the rim opposite one of its own.
    pub fn rim(&self, space: &FunctionSpace, opposite: usize) -> Vec<u32> {
        let mut rim = self.vertices(space);
        rim.remove(opposite);
        rim.sort_unstable();
        rim
    }

    /// The cell's barycentric coordinates of a point, from those on the facet.
    pub fn lift(&self, on_facet: &[f64; 4]) -> [f64; 4] {
        lift(self.facet, on_facet)
    }

    pub fn point(&self, on_facet: &[f64; 4]) -> Point {
        self.simplex.point(&self.lift(on_facet))
    }

    /// The point at this distance inside the cell, on the way to the opposite vertex.
    pub fn point_within(&self, on_facet: &[f64; 4], depth: f64) -> Point {
        let share = (depth / self.thickness).clamp(INSET, 1.0);
        let mut barycentric = self.lift(on_facet).map(|weight| weight * (1.0 - share));
        barycentric[self.facet] = share;
        self.simplex.point(&barycentric)
    }

    /// A point of the facet, moved just inside the cell.
    pub fn inset(&self, point: Point) -> Point {
        moved(point, -INSET * self.thickness, self.normal)
    }

    pub fn corners(&self) -> Vec<Point> {
        let corner = |i: usize| self.point(&std::array::from_fn(|j| f64::from(i == j)));
        (0..self.dim).map(corner).collect()
    }

    pub fn centroid(&self) -> Point {
        self.point(&barycentre(self.dim - 1))
    }

    pub fn diameter(&self) -> f64 {
        let diameter = self.simplex.facet_diameter(self.facet);
        diameter.expect("the facet exists")
    }

    /// For boundary data. Those of the equation are asked without the normal.
    pub fn site<'a>(&self, space: &'a FunctionSpace) -> Site<'a> {
        self.inside(space).with_normal(self.normal)
    }

    pub fn inside<'a>(&self, space: &'a FunctionSpace) -> Site<'a> {
        space.site(self.cell..self.cell + 1)
    }

    /// g at some points.
    pub fn g(&self, of: &Problem, space: &FunctionSpace, at: &[Point]) -> Result<Vec<f64>, Error> {
        let (index, _) = self
            .condition
            .ok_or(Error::Invalid("the axis has no data"))?;
        let g = of.conditions[index].g();
        sample(g, Datum::Boundary(index), &self.site(space), at)
    }
}

/// g and α at the given points of each side, by one call for each condition. On the axis they are zero.
pub(crate) fn boundary_data(
    problem: &Problem,
    space: &FunctionSpace,
    sides: &[Side],
    points: &[Vec<Point>],
) -> Result<Vec<[Vec<f64>; 2]>, Error> {
    let zeros = |points: &Vec<Point>| [0, 1].map(|_| vec![0.0; points.len()]);
    let mut data: Vec<_> = points.iter().map(zeros).collect();
    for (index, condition) in problem.conditions.iter().enumerate() {
        let is_own = |&side: &usize| sides[side].condition.is_some_and(|own| own.0 == index);
        let own = (0..sides.len()).filter(|side| is_own(side) && !points[*side].is_empty());
        let facet = |side: usize| FacetPoints {
            site: sides[side].site(space),
            points: &points[side],
        };
        let facets: Vec<_> = own.clone().map(facet).collect();
        let all = facets.iter().flat_map(|facet| facet.points);
        for (part, datum) in [condition.g(), condition.alpha()].into_iter().enumerate() {
            let mut values = vec![0.0; all.clone().count()];
            (datum.eval_on_facets(&facets, &mut values)).map_err(Error::External)?;
            require_finite(&values, Datum::Boundary(index), all.clone(), 1)?;
            let mut values = values.into_iter();
            for side in own.clone() {
                data[side][part] = values.by_ref().take(points[side].len()).collect();
            }
        }
    }
    Ok(data)
}

/// The radius up to which a vertex lies on the axis, for a mesh that is fit for one.
fn axis_radius(space: &FunctionSpace) -> Result<f64, Error> {
    let mesh = space.mesh();
    let mut vertices = (0..mesh.num_vertices()).map(|vertex| mesh.vertex(vertex));
    let radius = ON_AXIS * vertices.clone().map(|x| x[1]).fold(0.0, f64::max);
    match vertices.find(|x| mesh.dim() != 2 || x[1] < -radius) {
        Some(at) => Err(Error::NotAxisymmetric { at }),
        None => Ok(radius),
    }
}

/// A cell's barycentric coordinates of a point, from those on the facet opposite a vertex.
pub(crate) fn lift(facet: usize, on_facet: &[f64; 4]) -> [f64; 4] {
    std::array::from_fn(|i| match i.cmp(&facet) {
        std::cmp::Ordering::Less => on_facet[i],
        std::cmp::Ordering::Equal => 0.0,
        std::cmp::Ordering::Greater => on_facet[i - 1],
    })
}
