//! The result of a run, for `--json` and for people.

use fosls_plugin::{Level, Mesh, Outcome};
use serde::{Serialize, Serializer};

use super::ending::Status;
use crate::domain::Domain;
use crate::names::quoted;
use crate::output::numbers::{grouped, position, short};
use crate::output::{LevelRecord, TrueErrors};

/// The JSON report. `docs/command.md` describes the fields.
#[derive(Debug, Serialize)]
pub struct Report {
    status: &'static str,
    cells: usize,
    dofs: usize,
    degree: usize,
    estimator: f64,
    error_estimate: Option<ErrorEstimate>,
    probes: Vec<f64>,
    #[serde(skip)]
    probe_positions: Vec<Vec<f64>>,
    #[serde(serialize_with = "as_object")]
    fluxes: Vec<(String, Flux)>,
    balance: Option<f64>,
    u_min: f64,
    u_max: f64,
    #[serde(flatten)]
    errors: Option<TrueErrors>,
    frozen: Vec<FrozenCells>,
    warnings: Vec<String>,
    pub(super) levels: Vec<LevelRecord>,
}

#[derive(Debug, Serialize)]
struct ErrorEstimate {
    rms: f64,
    probes: Vec<f64>,
    #[serde(serialize_with = "as_object")]
    fluxes: Vec<(String, Flux)>,
}

#[derive(Debug, Serialize)]
struct Flux {
    diffusive: f64,
    convective: f64,
    mean: f64,
}

#[derive(Debug, Serialize)]
struct FrozenCells {
    at: Vec<f64>,
    cells: usize,
    share: f64,
}

fn as_object<S: Serializer>(entries: &[(String, Flux)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(entries.iter().map(|(name, flux)| (name, flux)))
}

pub fn record(level: &Level) -> LevelRecord {
    LevelRecord {
        cells: level.cells,
        dofs: level.dofs,
        estimator: level.estimator,
        estimated_error: level.estimated_error,
        seconds: level.seconds,
        errors: level.errors.map(|errors| TrueErrors {
            error_l2: errors.l2,
            error_energy: errors.triple,
            effectivity: Some(level.estimator / errors.triple).filter(|ratio| ratio.is_finite()),
        }),
    }
}

impl Report {
    pub(super) fn new(
        status: &Status,
        domain: &Domain,
        outcome: &Outcome<Mesh>,
        warnings: Vec<String>,
    ) -> Self {
        let levels: Vec<_> = outcome.levels.iter().map(record).collect();
        let last = *levels.last().expect("a run has a level");
        let [u_min, u_max] = outcome.solution.nodal_range();
        let frozen = outcome.frozen.iter().map(|region| FrozenCells {
            at: region.at[..domain.dim()].to_vec(),
            cells: region.cells,
            share: region.share,
        });
        let fluxes = |numbers: fn(&fosls_plugin::Flux) -> [f64; 3]| {
            let flux = |[diffusive, convective, mean]: [f64; 3]| Flux {
                diffusive,
                convective,
                mean,
            };
            let names = domain.fluxes.iter().map(|(name, _)| name.clone());
            names
                .zip(outcome.fluxes.iter().map(numbers).map(flux))
                .collect()
        };
        Self {
            status: status.name,
            cells: last.cells,
            dofs: last.dofs,
            degree: outcome.solution.function_space().element().degree(),
            estimator: last.estimator,
            error_estimate: outcome.estimate.as_ref().map(|estimate| ErrorEstimate {
                rms: estimate.rms,
                probes: estimate.probes.clone(),
                fluxes: fluxes(|flux| flux.errors),
            }),
            probes: outcome.probes.clone(),
            probe_positions: domain
                .probes
                .iter()
                .map(|probe| probe[..domain.dim()].to_vec())
                .collect(),
            fluxes: fluxes(|flux| [flux.diffusive, flux.convective, flux.mean]),
            balance: outcome.balance,
            u_min,
            u_max,
            errors: last.errors,
            frozen: frozen.collect(),
            warnings,
            levels,
        }
    }

    /// The lines that the command prints after the table of levels.
    pub fn summary(&self) -> Vec<String> {
        let [eta, low, high] = [self.estimator, self.u_min, self.u_max].map(|x| short(x, 4));
        let (status, dofs, estimate) = (
            self.status,
            grouped(self.dofs),
            self.error_estimate.as_ref(),
        );
        let mut lines = vec![format!(
            "{status}: η = {eta} with {dofs} DoF; u_h from {low} to {high}"
        )];
        lines.extend(estimate.map(|estimate| {
            format!(
                "estimated error: {} in the root mean square",
                short(estimate.rms, 2)
            )
        }));
        for (index, (probe, value)) in self.probe_positions.iter().zip(&self.probes).enumerate() {
            let error = estimate.map_or(String::new(), |estimate| {
                format!(" ± {}", short(estimate.probes[index], 2))
            });
            lines.push(format!(
                "u_h{} = {}{error}",
                position(probe),
                short(*value, 7)
            ));
        }
        let errors = estimate.map_or(&[][..], |estimate| &estimate.fluxes);
        for ((name, flux), (_, error)) in self.fluxes.iter().zip(errors) {
            let both = |value, error| format!("{} ± {}", short(value, 5), short(error, 2));
            let diffusive = both(flux.diffusive, error.diffusive);
            let convective = both(flux.convective, error.convective);
            let mean = both(flux.mean, error.mean);
            lines.push(format!(
                "flux out of {}: diffusive {diffusive}, convective {convective}; mean of u {mean}",
                quoted(name)
            ));
        }
        if let Some(balance) = self.balance.filter(|_| !self.fluxes.is_empty()) {
            lines.push(format!("balance: {} of the turnover", short(balance, 2)));
        }
        lines
    }
}
