//! Turns boundary conditions into constrained unknowns and facet terms.

use crate::conditions::Kind;
use crate::space::{FunctionSpace, Kernel, map_in_order};
use crate::traits::{Point, sample};
use crate::{Datum, Error, Problem};
use fosls_core::{BoundaryTerm, Functional, Trace, is_outflow};

/// A term of the functional on one facet.
pub(crate) struct FacetTerm {
    pub cell: usize,
    pub facet: usize,
    /// α at the facet's points for a Robin term, and `None` for a penalty.
    pub alpha: Option<Vec<f64>>,
    /// g at the facet's points for a Robin term, and the cell's coefficients of g_h for a penalty.
    g: Vec<f64>,
}

impl FacetTerm {
    /// The term with its data, or with g = 0.
    pub fn term(&self, functional: Functional, with_data: bool) -> BoundaryTerm<'_, f64> {
        let data = |g| if with_data { g } else { Trace::Constant(0.0) };
        match &self.alpha {
            Some(alpha) => BoundaryTerm::Robin {
                alpha: Trace::AtPoints(alpha),
                g: data(Trace::AtPoints(&self.g)),
            },
            None => BoundaryTerm::Penalty {
                functional,
                g: data(Trace::Coefficients(&self.g)),
            },
        }
    }
}

pub(super) struct Conditions {
    /// Whether each unknown is prescribed.
    pub constrained: Vec<bool>,
    /// The prescribed values, and zero elsewhere.
    pub values: Vec<f64>,
    /// By ascending cell.
    pub terms: Vec<FacetTerm>,
    /// The cells with a facet that fixes the level of u.
    pub anchors: Vec<usize>,
}

/// What its condition means for one facet.
struct Resolved {
    condition: usize,
    /// Local unknowns and their values.
    values: Vec<(usize, f64)>,
    term: Option<FacetTerm>,
}

impl Conditions {
    pub fn new(problem: &Problem, space: &FunctionSpace, kernel: &Kernel) -> Result<Self, Error> {
        let (element, boundary) = (space.element(), space.boundary());
        let nodes: Vec<_> = element
            .layout()
            .enumerate()
            .filter_map(|(local, dof)| Some((local, dof.node?)))
            .collect();
        let mut facets = map_in_order(boundary.len(), |index| {
            resolve(problem, space, kernel, &nodes, boundary[index])
        })?;

        // g_h has one value per node, that of the last condition to reach it.
        let (mut constrained, mut values) =
            (vec![false; space.num_dofs()], vec![0.0; space.num_dofs()]);
        let mut order: Vec<_> = (0..facets.len()).collect();
        order.sort_by_key(|&index| facets[index].condition);
        for index in order {
            for &(local, value) in &facets[index].values {
                let dof = space.cell_dofs(boundary[index].0)[local] as usize;
                values[dof] = value;
                constrained[dof] |= facets[index].term.is_none();
            }
        }
        let mut anchors = Vec::new();
        for (facet, &(cell, _)) in facets.iter_mut().zip(boundary) {
            let transfers = facet
                .term
                .iter()
                .flat_map(|term| term.alpha.iter().flatten())
                .any(|&alpha| alpha != 0.0);
            if transfers || matches!(problem.conditions[facet.condition].kind, Kind::Dirichlet) {
                anchors.push(cell);
            }
            if let Some(penalty @ FacetTerm { alpha: None, .. }) = &mut facet.term {
                penalty.g = vec![0.0; element.u_dofs()];
                for &(local, _) in &facet.values {
                    penalty.g[local - element.sigma_dofs()] =
                        values[space.cell_dofs(cell)[local] as usize];
                }
            }
        }
        values
            .iter_mut()
            .zip(&constrained)
            .filter(|(_, fixed)| !**fixed)
            .for_each(|(value, _)| *value = 0.0);
        Ok(Self {
            constrained,
            values,
            terms: facets.into_iter().filter_map(|facet| facet.term).collect(),
            anchors,
        })
    }
}

fn resolve(
    problem: &Problem,
    space: &FunctionSpace,
    kernel: &Kernel,
    nodes: &[(usize, [f64; 4])],
    (cell, index): (usize, usize),
) -> Result<Resolved, Error> {
    let (element, facet) = (
        space.element(),
        kernel.facet(space.coordinates(cell..cell + 1), index)?,
    );
    let groups = space
        .mesh()
        .facet_groups(cell, space.mesh_order(cell)[index]);
    let uncovered = || Error::UncoveredFacet {
        groups: groups.to_vec(),
        at: facet.centroid(),
    };
    let condition = problem.condition_on(groups).ok_or_else(uncovered)?;
    let data =
        |datum, points: &[Point]| sample(datum, Datum::Boundary(condition), points, facet.normal());
    let g = &*problem.conditions[condition].g;
    let (values, term) = match &problem.conditions[condition].kind {
        Kind::Dirichlet => {
            let (simplex, dim) = (space.simplex(cell)?, element.dim());
            let on_facet = nodes.iter().filter(|(_, node)| node[index] == 0.0);
            let points: Vec<_> = on_facet
                .clone()
                .map(|(_, node)| simplex.point(node))
                .collect();
            let values = on_facet
                .map(|&(local, _)| local)
                .zip(data(g, &points)?)
                .collect();
            let weak = problem.functional != Functional::G1
                && is_outflow(
                    &sample(&*problem.beta, Datum::Beta, &[facet.centroid()], [0.0; 3])?,
                    &facet.normal()[..dim],
                )?;
            (
                values,
                weak.then(|| FacetTerm {
                    cell,
                    facet: index,
                    alpha: None,
                    g: Vec::new(),
                }),
            )
        }
        Kind::Neumann => {
            let dofs = element.facet_sigma_dofs(index);
            let (g, mut flux) = (
                data(g, &facet.points().collect::<Vec<_>>())?,
                vec![0.0; dofs.len()],
            );
            facet.neumann_values(problem.epsilon, &Trace::AtPoints(&g), &mut flux)?;
            (dofs.zip(flux).collect(), None)
        }
        Kind::Robin { alpha } => {
            let points: Vec<_> = facet.points().collect();
            (
                Vec::new(),
                Some(FacetTerm {
                    cell,
                    facet: index,
                    alpha: Some(data(&**alpha, &points)?),
                    g: data(g, &points)?,
                }),
            )
        }
    };
    Ok(Resolved {
        condition,
        values,
        term,
    })
}
