//! What the command prints. No failure to write to standard error ends a run.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use fosls_problem::output::LevelRecord;
use fosls_problem::{Failure, Observer, Report};
use indicatif::{ProgressBar, ProgressStyle};
use miette::{GraphicalReportHandler, GraphicalTheme};

use super::interrupt::Interrupt;

#[derive(Clone)]
pub struct Console {
    /// Drawn only on a terminal.
    progress: ProgressBar,
    /// Until there is a level to save, Ctrl-C ends the process as usual.
    interrupt: Option<Interrupt>,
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
            interrupt: None,
        }
    }

    /// Removes the line below the table for good.
    pub fn finish(&self) {
        self.progress.finish_and_clear();
    }

    pub fn line(&self, text: &str) {
        let line = format!("{text}\n");
        let _ = self
            .progress
            .suspend(|| io::stderr().write_all(line.as_bytes()));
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

impl Observer for Console {
    fn activity(&mut self, text: &str) {
        self.progress.set_message(text.to_owned());
    }

    fn note(&mut self, text: &str) {
        self.line(&format!("note: {text}"));
    }

    fn warning(&mut self, text: &str) {
        self.line(&format!("warning: {text}"));
    }

    fn level(&mut self, number: usize, level: &LevelRecord) -> ControlFlow<()> {
        if self.interrupt.is_none() {
            let (first, second) = (self.clone(), self.clone());
            let stopping =
                "note: stopping after this level; press Ctrl-C again to quit without results";
            self.interrupt = Some(Interrupt::catch(
                move || first.line(stopping),
                move || second.finish(),
            ));
        }
        if number == 0 {
            self.line(&level.heading());
        }
        self.line(&level.row(number));
        match self.interrupt.as_ref().is_some_and(Interrupt::is_requested) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

/// The report on standard output. A reader that has gone away, as `head` does, is no failure.
pub fn print(report: &Report) -> Result<(), Failure> {
    let text = serde_json::to_string_pretty(report).expect("a report is valid JSON") + "\n";
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::StandardOutput(error))
        }
        _ => Ok(()),
    }
}
