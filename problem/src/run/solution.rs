//! The last level of a run: its report, its values and its files.

use std::fmt;
use std::sync::OnceLock;

use fosls_plugin::traits::Point;
use fosls_plugin::{Locator, Mesh, Outcome};
use rayon::prelude::*;

use super::ending::Status;
use super::report::Report;
use crate::domain::Domain;
use crate::failure::Failure;
use crate::geometry::padded;
use crate::output::{Arrays, Barycentric, OutputDirectory, Profile, Results, Sample, Window};
use crate::problem_file::Problem;

/// What a [`Run`](super::Run) has found.
pub struct Solution {
    problem: Problem,
    domain: Domain,
    outcome: Outcome<Mesh>,
    status: Status,
    report: Report,
    locator: OnceLock<Locator>,
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Solution")
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}

impl Solution {
    pub(super) fn new(
        problem: Problem,
        domain: Domain,
        outcome: Outcome<Mesh>,
        status: Status,
        warnings: Vec<String>,
    ) -> Self {
        let report = Report::new(&status, &domain, &outcome, warnings);
        Self {
            problem,
            domain,
            outcome,
            status,
            report,
            locator: OnceLock::new(),
        }
    }

    /// Whether the run was solved or converged, and did not end at a limit.
    pub fn is_success(&self) -> bool {
        self.status.shortfall.is_none()
    }

    /// 2 or 3.
    pub fn dim(&self) -> usize {
        self.domain.dim()
    }

    /// The figures of the run.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The solution at each point, or `None` outside the domain. A point on a curved wall is inside.
    pub fn eval(&self, points: &[Point]) -> Vec<Option<Sample>> {
        points.par_iter().map(|&point| self.at(point)).collect()
    }

    /// What `solution.vtu` holds.
    pub fn arrays(&self) -> Arrays {
        self.with_results(&[], Arrays::new)
    }

    /// Writes the output files.
    pub fn write(&self, directory: &OutputDirectory) -> Result<(), Failure> {
        let lines = self.problem.lines.iter();
        let lines: Vec<_> = lines
            .map(|line| Profile::new(line.positions().collect(), &|point| self.at(point)))
            .collect();
        Ok(self.with_results(&lines, |results| directory.write(results))?)
    }

    fn at(&self, point: Point) -> Option<Sample> {
        let mesh = &*self.outcome.mesh;
        let (cell, barycentric, distance) = self
            .locator
            .get_or_init(|| Locator::new(mesh))
            .nearest(mesh, point)?;
        (distance == 0.0 || self.domain.holds(point)).then(|| self.on_cell(cell)(barycentric))
    }

    fn on_cell(&self, cell: usize) -> impl Fn(Barycentric) -> Sample {
        let function = self
            .outcome
            .solution
            .on_cell(cell)
            .expect("the cell was solved on");
        let root_of_epsilon = self.problem.epsilon.sqrt();
        move |point| {
            let state = function.at(&point);
            Sample {
                u: state.u,
                outer_u: function.outer_at(&point).u,
                sigma: state.sigma,
                flux: state.sigma.map(|part| root_of_epsilon * part),
                error: self
                    .outcome
                    .estimate
                    .as_ref()
                    .map(|estimate| estimate.at(cell, &point)),
            }
        }
    }

    fn with_results<T>(&self, lines: &[Profile], inspect: impl FnOnce(&Results) -> T) -> T {
        let (outcome, zoom) = (&self.outcome, self.problem.zoom.as_ref());
        inspect(&Results {
            mesh: &*outcome.mesh,
            u_degree: outcome.solution.function_space().element().degree() + 1,
            on_cell: &|cell| Box::new(self.on_cell(cell)),
            at: &|point| self.at(point),
            u_range: outcome.solution.nodal_range(),
            squared_indicators: &outcome.indicators,
            levels: &self.report.levels,
            lines,
            zoom: zoom.map(|zoom| Window {
                at: padded(&zoom.at),
                size: zoom.size,
            }),
        })
    }
}
