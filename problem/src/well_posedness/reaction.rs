//! Tests c − ½ div β ≥ 0.

use fosls_core::point::dot;
use fosls_plugin::traits::{Point, SimplexMesh};
use fosls_plugin::{Mesh, Problem};

use super::{ROUND_OFF, SAMPLED_NOISE, Warning};
use crate::facet::Facet;
use crate::geometry::padded;
use crate::samples::{Evaluated, on_facets};

/// From c, and the terms of div β as `[point][term]`. Without terms, β counts as solenoidal.
pub fn at_points(points: &[Point], dim: usize, c: &[f64], terms: &[f64]) -> Option<Warning> {
    let sizes = c.iter().chain(terms).map(|term| term.abs());
    let noise = ROUND_OFF * sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
    let count = terms.len() / c.len();
    let reaction = |i: usize| c[i] - 0.5 * terms[i * count..][..count].iter().sum::<f64>();
    let reactions = (0..c.len()).map(reaction).zip(points);
    let negative = reactions.filter(|(value, _)| value.is_finite() && *value < -noise);
    let (value, at) = negative.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let at = at[..dim].to_vec();
    Some(Warning::NegativeReaction { value, at })
}

/// Tests |Ω| max c − ½ ∮ β·n ≥ 0, in which the noise of β averages out. `speed` is the largest |β|.
pub fn on_average(
    problem: &Problem,
    mesh: &Mesh,
    c: &[f64],
    speed: f64,
) -> Evaluated<Option<Warning>> {
    let radius = |point: &Point| {
        if problem.is_axisymmetric() {
            point[1]
        } else {
            1.0
        }
    };
    let (mut net, mut gross, mut area, mut volume) = (0.0, 0.0, 0.0, 0.0);
    let facets: Vec<_> = Facet::all(mesh).collect();
    on_facets(&facets, [problem.beta()], |facet, points, [beta]| {
        for (point, beta) in points.iter().zip(beta.chunks(mesh.dim())) {
            let weight = radius(point) * facet.measure / points.len() as f64;
            let outflow = dot(padded(beta), facet.normal);
            net += weight * outflow;
            gross += weight * outflow.abs();
            area += weight;
            volume += weight * point[0] * facet.normal[0];
        }
    })?;
    let reaction = volume * c.iter().copied().fold(0.0, f64::max);
    let noise = SAMPLED_NOISE * (gross + 0.1 * speed * area);
    let share = 2.0 * net / (gross + net);
    Ok((reaction - 0.5 * net < -noise).then_some(Warning::NetOutflow { share }))
}
