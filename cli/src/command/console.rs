//! What is said on standard error. No failure to write there ends a run.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use miette::{GraphicalReportHandler, GraphicalTheme};

use super::failure::Failure;
use crate::output::LevelRecord;
use crate::output::numbers::{grouped, short};

#[derive(Clone)]
pub struct Console {
    /// Drawn only on a terminal.
    progress: ProgressBar,
    warnings: Vec<String>,
}

impl Console {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed_precise} {wide_msg}");
        let progress = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
        if !progress.is_hidden() {
            progress.enable_steady_tick(Duration::from_millis(200));
        }
        Self {
            progress,
            warnings: Vec::new(),
        }
    }

    /// Says what is going on, in the line below the table.
    pub fn activity(&self, text: impl Into<String>) {
        self.progress.set_message(text.into());
    }

    /// Removes that line for good.
    pub fn finish(&self) {
        self.progress.finish_and_clear();
    }

    pub fn line(&self, text: &str) {
        let line = format!("{text}\n");
        let _ = self
            .progress
            .suspend(|| io::stderr().write_all(line.as_bytes()));
    }

    pub fn note(&self, text: &str) {
        self.line(&format!("note: {text}"));
    }

    pub fn warn(&mut self, text: &str) {
        self.line(&format!("warning: {text}"));
        self.warnings.push(text.into());
    }

    /// All warnings so far.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A row of the table, after the heading if it is the first.
    pub fn level(&self, number: usize, level: &LevelRecord) {
        if number == 0 {
            let errors = level
                .errors
                .map(|_| "   error_l2  error_energy  effectivity");
            let errors = errors.unwrap_or_default();
            self.line(&format!(
                "level      cells       dofs  estimator{errors}  seconds"
            ));
        }
        let (cells, dofs) = (grouped(level.cells), grouped(level.dofs));
        let mut row = format!(
            "{number:>5} {cells:>10} {dofs:>10} {:>10.3e}",
            level.estimator
        );
        if let Some(errors) = level.errors {
            let effectivity = errors.effectivity.map_or("-".into(), |e| short(e, 3));
            let (l2, energy) = (errors.error_l2, errors.error_energy);
            row += &format!(" {l2:>10.3e} {energy:>13.3e} {effectivity:>12}");
        }
        self.line(&format!("{row} {:>8.2}", level.seconds));
    }

    /// The message on one line, and below it the line of the file that it is about.
    pub fn fail(&self, failure: &Failure) {
        let coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let mut theme = match coloured {
            true => GraphicalTheme::unicode(),
            false => GraphicalTheme::unicode_nocolor(),
        };
        theme.characters.error = "error:".into();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut text = String::new();
        match handler.render_report(&mut text, failure) {
            Ok(()) => self.line(text.trim()),
            Err(_) => self.line(&format!("error: {failure}")),
        }
    }
}

/// A point as "(0.5, 1e-7)".
pub fn position(point: &[f64]) -> String {
    let coordinates: Vec<_> = point.iter().map(|&x| short(x, 7)).collect();
    format!("({})", coordinates.join(", "))
}
