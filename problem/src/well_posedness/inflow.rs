//! Tests α + ½ β·n ≥ 0 wherever u is not given.

use fosls_core::point::dot;
use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{ConditionKind, Error, Mesh, Problem};

use super::Warning;
use crate::facet::Facet;
use crate::geometry::{magnitude, padded};
use crate::samples::on_facets;

/// Flow along a curved wall crosses its flat facets at less than this angle, in both directions.
const GRAZING: f64 = 0.25;

/// At most one warning for each condition. A β·n within `noise` of zero counts as zero.
pub fn open_inflows(problem: &Problem, mesh: &Mesh, noise: f64) -> Result<Vec<Warning>, Error> {
    let (dim, mut warnings) = (mesh.dim(), Vec::new());
    for (index, facets) in facets_by_condition(problem, mesh)?.iter().enumerate() {
        let condition = &problem.conditions()[index];
        if condition.kind() == ConditionKind::Dirichlet {
            continue;
        }
        let (mut least, mut worst) = (-0.5 * noise, None);
        let visit = |facet: &Facet, points: &[Point], [beta, alpha]: [&[f64]; 2]| {
            let beta_at = |i: usize| &beta[i * dim..][..dim];
            let margin = |i: usize| alpha[i] + 0.5 * dot(padded(beta_at(i)), facet.normal);
            let all_negative = (0..points.len()).all(|i| margin(i) < 0.0);
            for i in 0..points.len() {
                let is_plain = all_negative || margin(i) < -0.5 * GRAZING * magnitude(beta_at(i));
                if is_plain && margin(i) < least {
                    (least, worst) = (margin(i), Some((alpha[i], points[i])));
                }
            }
        };
        on_facets(facets, [problem.beta(), condition.alpha()], visit).map_err(Error::External)?;
        warnings.extend(worst.map(|(alpha, at)| Warning::OpenInflow {
            condition: index,
            value: least,
            alpha,
            at: at[..dim].to_vec(),
        }));
    }
    Ok(warnings)
}

/// Those on the axis of a body of revolution are under none.
fn facets_by_condition<'a>(
    problem: &Problem,
    mesh: &'a Mesh,
) -> Result<Vec<Vec<Facet<'a>>>, Error> {
    let mut facets = vec![Vec::new(); problem.conditions().len()];
    let is_wall = |facet: &Facet| !(problem.is_axisymmetric() && facet.is_on_axis());
    for facet in Facet::all(mesh).filter(is_wall) {
        let uncovered = || Error::UncoveredFacet {
            groups: facet.groups().to_vec(),
            at: facet.centre(),
        };
        let index = problem.condition_on(facet.groups()).ok_or_else(uncovered)?;
        facets[index].push(facet);
    }
    Ok(facets)
}
