//! What a run has to say while it works.

use std::ops::ControlFlow;

use crate::output::LevelRecord;

/// Follows a run. Each method does nothing by default.
pub trait Observer {
    /// What the run is busy with now.
    fn activity(&mut self, _text: &str) {}

    /// Something about how the input was read.
    fn note(&mut self, _text: &str) {}

    /// A reason to doubt the result. The report lists these too.
    fn warning(&mut self, _text: &str) {}

    /// The level with this `number`, from 0, is solved. A break makes it the last.
    fn level(&mut self, _number: usize, _level: &LevelRecord) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Observes nothing.
impl Observer for () {}

/// Passes messages on to an observer, and keeps the warnings for the report.
pub struct Log<'a> {
    pub observer: &'a mut dyn Observer,
    pub warnings: Vec<String>,
}

impl<'a> Log<'a> {
    pub fn new(observer: &'a mut dyn Observer) -> Self {
        let warnings = Vec::new();
        Self { observer, warnings }
    }

    pub fn note(&mut self, text: &str) {
        self.observer.note(text);
    }

    pub fn warn(&mut self, text: &str) {
        self.observer.warning(text);
        self.warnings.push(text.into());
    }
}
