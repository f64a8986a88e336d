//! Checks of the data against the first mesh.

use std::array::from_fn;
use std::ops::Range;

use fosls_plugin::Mesh;
use fosls_plugin::traits::{Coefficient, Point, SimplexMesh, Site};

use crate::domain::Domain;
use crate::domain::data::{Evaluated, Regional};
use crate::facet::{Facet, between, dot, length};
use crate::failure::Failure;
use crate::observer::Log;
use crate::output::numbers::{position, short};
use crate::problem_file::{Condition, Problem};

/// Terms that should cancel do so to this share of their size, if they are expressions.
const ROUND_OFF: f64 = 1e-9;
/// A velocity from a flow solver meets its walls, and conserves mass, to about this share.
const SAMPLED_NOISE: f64 = 0.02;
/// Flow along a curved wall crosses its flat facets at less than this angle, in both directions.
const GRAZING: f64 = 0.25;
/// A facet is sampled as if each edge were cut into this many.
const FACET_CUTS: usize = 8;
const ILL_POSED: &str = "The method assumes that it is not, so the problem may be ill-posed and η may understate the error";

/// Refuses what cannot be solved, and warns of what may be ill-posed.
pub fn check(problem: &Problem, domain: &Domain, log: &mut Log) -> Result<(), Failure> {
    let samples = Samples::new(&domain.mesh);
    require_symmetry(problem, domain, &samples)?;
    let speeds = samples.of(&domain.data.beta)?;
    let speeds = speeds.chunks(domain.mesh.dim()).map(length);
    let speed = speeds.filter(|speed| speed.is_finite()).fold(0.0, f64::max);
    if let Some(text) = negative_reaction(domain, &samples)? {
        log.warn(&text);
    } else if domain.data.divergence.is_none()
        && let Some(text) = net_outflow(problem, domain, &samples, speed)?
    {
        log.warn(&text);
    }
    Ok(warn_of_open_inflow(problem, domain, speed, log)?)
}

fn require_symmetry(problem: &Problem, domain: &Domain, samples: &Samples) -> Result<(), Failure> {
    let dim = domain.mesh.dim();
    let matrix = domain
        .data
        .diffusivity
        .as_ref()
        .filter(|k| k.components() > 1);
    let Some((datum, matrix)) = problem.diffusivity.as_ref().zip(matrix) else {
        return Ok(());
    };
    for (k, at) in samples.of(matrix)?.chunks(dim * dim).zip(&samples.points) {
        for (i, j) in (0..dim).flat_map(|i| (0..i).map(move |j| (i, j))) {
            // Single precision in a file rounds the two entries apart.
            if (k[i * dim + j] - k[j * dim + i]).abs() > 1e-6 * length(k) {
                let [above, below] = [k[j * dim + i], k[i * dim + j]].map(|entry| short(entry, 7));
                let place = position(&at[..dim]);
                return Err(datum.error(format!(
                    "`diffusivity` must be symmetric, but at {place} it has {above} above the diagonal and {below} below"
                )).into());
            }
        }
    }
    Ok(())
}

/// The method's stability rests on c − ½ div β ≥ 0. A β that can only be sampled counts as
/// solenoidal here, since the divergence of its interpolant is mostly noise.
fn negative_reaction(domain: &Domain, samples: &Samples) -> Evaluated<Option<String>> {
    let c = samples.of(&domain.data.c)?;
    let terms = domain
        .data
        .divergence
        .as_ref()
        .map(|terms| samples.of(terms))
        .transpose()?
        .unwrap_or_default();
    let sizes = c.iter().chain(&terms).map(|term| term.abs());
    let noise = ROUND_OFF * sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
    let count = terms.len() / c.len();
    let reaction = |i: usize| c[i] - 0.5 * terms[i * count..][..count].iter().sum::<f64>();
    let reactions = (0..c.len()).map(reaction).zip(&samples.points);
    let negative = reactions.filter(|(value, _)| value.is_finite() && *value < -noise);
    Ok(negative
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(value, at)| {
            let (value, place) = (short(value, 3), position(&at[..domain.mesh.dim()]));
            format!("c − ½ div β is negative, {value} at {place}. {ILL_POSED}")
        }))
}

/// The same over the whole domain, where div β is the net outflow and the noise averages out.
fn net_outflow(
    problem: &Problem,
    domain: &Domain,
    samples: &Samples,
    speed: f64,
) -> Evaluated<Option<String>> {
    let dim = domain.mesh.dim();
    let radius = |point: &Point| if *problem.axisymmetric { point[1] } else { 1.0 };
    let (mut net, mut gross, mut area, mut volume) = (0.0, 0.0, 0.0, 0.0);
    for facet in Facet::all(&domain.mesh) {
        let points = facet.points(FACET_CUTS);
        let beta = domain.data.beta.sample(&facet.site(), &points)?;
        for (point, beta) in points.iter().zip(beta.chunks(dim)) {
            let (weight, outflow) = (
                radius(point) * facet.measure / points.len() as f64,
                dot(beta, &facet.normal),
            );
            (net, gross, area) = (
                net + weight * outflow,
                gross + weight * outflow.abs(),
                area + weight,
            );
            volume += weight * point[0] * facet.normal[0];
        }
    }
    let reaction = volume * samples.of(&domain.data.c)?.into_iter().fold(0.0, f64::max);
    let noise = SAMPLED_NOISE * (gross + 0.1 * speed * area);
    Ok((reaction - 0.5 * net < -noise).then(|| {
        let share = short(200.0 * net / (gross + net), 2);
        format!("c − ½ div β is negative on average: {share} % of the flow that leaves the domain never entered it. {ILL_POSED}")
    }))
}

/// The energy estimate needs α + ½ β·n ≥ 0 wherever u is not given. One warning for each entry.
fn warn_of_open_inflow(problem: &Problem, domain: &Domain, speed: f64, log: &mut Log) -> Evaluated {
    let (dim, data) = (domain.mesh.dim(), &domain.data);
    let noise = speed
        * if data.divergence.is_some() {
            ROUND_OFF
        } else {
            SAMPLED_NOISE
        };
    let mut worst: Vec<Option<(f64, f64, Point)>> = vec![None; problem.boundaries.len()];
    for facet in
        Facet::all(&domain.mesh).filter(|facet| !(*problem.axisymmetric && facet.is_on_axis()))
    {
        let entry = domain
            .covers
            .iter()
            .rposition(|cover| facet.is_in(cover))
            .expect("all facets are covered");
        if matches!(problem.boundaries[entry].condition, Condition::Dirichlet(_)) {
            continue;
        }
        let (site, points) = (facet.site(), facet.points(FACET_CUTS));
        let beta = data.beta.sample(&site, &points)?;
        let alpha = data.conditions[entry]
            .alpha
            .as_ref()
            .map(|alpha| alpha.sample(&site, &points))
            .transpose()?;
        let alpha = alpha.unwrap_or_else(|| vec![0.0; points.len()]);
        let beta_at = |i: usize| &beta[i * dim..][..dim];
        let margin = |i: usize| alpha[i] + 0.5 * dot(beta_at(i), &facet.normal);
        let all_negative = (0..points.len()).all(|i| margin(i) < 0.0);
        for i in 0..points.len() {
            let is_plain = all_negative || margin(i) < -0.5 * GRAZING * length(beta_at(i));
            if is_plain && margin(i) < worst[entry].map_or(-0.5 * noise, |worst| worst.0) {
                worst[entry] = Some((margin(i), alpha[i], points[i]));
            }
        }
    }
    for (boundary, worst) in problem.boundaries.iter().zip(worst) {
        let Some((margin, alpha, at)) = worst else {
            continue;
        };
        let cause = match alpha < 0.0 {
            true => {
                "A negative α feeds u with itself, so the problem may be ill-posed or very sensitive; check its sign"
            }
            false => {
                "Flow enters there, and the condition does not fix what it carries in, so u may be very \
                 sensitive to the data. If the feed is known, give it as `dirichlet`, or as `robin` with \
                 alpha = −β·n and g = alpha times the feed"
            }
        };
        let (span, value, place) = (
            &boundary.condition.g().span,
            short(margin, 3),
            position(&at[..dim]),
        );
        log.warn(&format!(
            "α + ½ β·n is negative, {value} at {place}, under the condition at {span}. {cause}"
        ));
    }
    Ok(())
}

/// A point near each corner of each cell, or of evenly spaced runs of cells in a large mesh.
struct Samples<'a> {
    mesh: &'a Mesh,
    runs: Vec<Range<usize>>,
    points: Vec<Point>,
}

impl<'a> Samples<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        const MOST_CELLS: usize = 100_000;
        const RUN: usize = 256;
        let (cells, corners) = (mesh.num_cells(), mesh.dim() + 1);
        let starts = (0..cells).step_by(RUN * cells.div_ceil(MOST_CELLS));
        let runs: Vec<_> = starts.map(|start| start..cells.min(start + RUN)).collect();
        let near = move |cell: usize, corner: usize| -> Point {
            let vertex = |i: usize| mesh.vertex(mesh.cell(cell)[i]);
            let centroid =
                |j: usize| (0..corners).map(|i| vertex(i)[j]).sum::<f64>() / corners as f64;
            between(vertex(corner), from_fn(centroid), 0.1)
        };
        let sampled = runs.iter().cloned().flatten();
        let points = sampled
            .flat_map(|cell| (0..corners).map(move |corner| near(cell, corner)))
            .collect();
        Self { mesh, runs, points }
    }

    fn of(&self, datum: &Regional) -> Evaluated<Vec<f64>> {
        let (mut values, mut rest) = (Vec::new(), &self.points[..]);
        for run in &self.runs {
            let points;
            (points, rest) = rest.split_at(run.len() * (self.mesh.dim() + 1));
            values.extend(datum.sample(&Site::new(self.mesh, run.clone()), points)?);
        }
        Ok(values)
    }
}
