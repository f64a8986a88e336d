//! Tests α + ½ β·n ≥ 0 wherever u is not given.

use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{ConditionKind, Error, Mesh, Problem};

use super::{FACET_CUTS, Warning};
use crate::facet::{Facet, dot, length};
use crate::samples::sample;

/// Flow along a curved wall crosses its flat facets at less than this angle, in both directions.
const GRAZING: f64 = 0.25;

/// At most one warning for each condition. A β·n within `noise` of zero counts as zero.
pub fn open_inflows(problem: &Problem, mesh: &Mesh, noise: f64) -> Result<Vec<Warning>, Error> {
    let dim = mesh.dim();
    let mut worst: Vec<Option<(f64, f64, Point)>> = vec![None; problem.conditions().len()];
    let is_wall = |facet: &Facet| !(problem.is_axisymmetric() && facet.is_on_axis());
    for facet in Facet::all(mesh).filter(is_wall) {
        let uncovered = || Error::UncoveredFacet {
            groups: facet.groups().to_vec(),
            at: facet.centre(),
        };
        let index = problem.condition_on(facet.groups()).ok_or_else(uncovered)?;
        let condition = &problem.conditions()[index];
        if condition.kind() == ConditionKind::Dirichlet {
            continue;
        }
        let (site, points) = (facet.site(), facet.points(FACET_CUTS));
        let beta = sample(problem.beta(), &site, &points).map_err(Error::External)?;
        let alpha = sample(condition.alpha(), &site, &points).map_err(Error::External)?;
        let beta_at = |i: usize| &beta[i * dim..][..dim];
        let margin = |i: usize| alpha[i] + 0.5 * dot(beta_at(i), &facet.normal);
        let all_negative = (0..points.len()).all(|i| margin(i) < 0.0);
        for i in 0..points.len() {
            let is_plain = all_negative || margin(i) < -0.5 * GRAZING * length(beta_at(i));
            if is_plain && margin(i) < worst[index].map_or(-0.5 * noise, |worst| worst.0) {
                worst[index] = Some((margin(i), alpha[i], points[i]));
            }
        }
    }
    let warnings = worst
        .into_iter()
        .enumerate()
        .filter_map(|(condition, worst)| {
            let (value, alpha, at) = worst?;
            Some(Warning::OpenInflow {
                condition,
                value,
                alpha,
                at: at[..dim].to_vec(),
            })
        });
    Ok(warnings.collect())
}
