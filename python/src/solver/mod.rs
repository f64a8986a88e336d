//! `fosls.solve`: the command's own run on a thread, while the caller's thread listens for Ctrl-C.

mod callback;
mod grid;
mod memory;
mod settings;
mod solution;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use fosls_problem::output::LevelRecord;
use fosls_problem::{Observer, Run};
use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::errors::{SolverError, of_failure};
use callback::Gate;
pub use grid::Grid;
use settings::Request;
pub use solution::Solution;

/// How often signals are looked for: too short for a person to notice.
const PATIENCE: Duration = Duration::from_millis(50);
/// That of a main thread on Linux. Python's callbacks run on these threads too.
const STACK_BYTES: usize = 8 << 20;

/// Threads of one call's own, or one for each core if `threads` is 0. Rayon's global ones would be
/// missing in a process that `multiprocessing` has forked, which would then hang.
fn builder(threads: usize) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_BYTES)
}

fn no_threads(error: ThreadPoolBuildError) -> PyErr {
    SolverError::new_err(format!("cannot start threads: {error}"))
}

fn pool(threads: usize) -> PyResult<ThreadPool> {
    builder(threads).build().map_err(no_threads)
}

enum Event {
    /// A kind, and its text.
    Message(&'static str, String),
    End(Box<PyResult<Solution>>),
}

/// Passes on what the run says, and ends it once nobody listens.
struct Messenger(mpsc::Sender<Event>);

impl Messenger {
    fn say(&self, kind: &'static str, text: impl Into<String>) -> ControlFlow<()> {
        match self.0.send(Event::Message(kind, text.into())) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    }

    fn run(&mut self, request: Request) -> PyResult<Solution> {
        let (settings, messages) = request.finish()?;
        for (kind, text) in messages {
            let _ = self.say(kind, text);
        }
        let run = Run::prepare(&settings, self).map_err(of_failure)?;
        run.solve(self).map(Solution).map_err(of_failure)
    }
}

impl Observer for Messenger {
    fn note(&mut self, text: &str) {
        let _ = self.say("note", text);
    }

    fn level(&mut self, number: usize, level: &LevelRecord) -> ControlFlow<()> {
        if number == 0 {
            self.say("line", level.heading())?;
        }
        self.say("line", level.row(number))?;
        self.say("level", serde_json::json!(level).to_string())
    }
}

/// Solves a file, if any, with `changes` as keys and values. `listen(kind, text)` hears each message,
/// and a "tick" while there is none.
///
/// If it raises, or a signal does, this returns at once. The run then calls Python no more, and ends
/// with the level that it is on.
#[pyfunction]
pub fn solve(
    py: Python<'_>,
    file: Option<PathBuf>,
    changes: Vec<(String, Bound<'_, PyAny>)>,
    threads: usize,
    listen: Bound<'_, PyAny>,
) -> PyResult<Solution> {
    let gate = Arc::new(Gate::default());
    let request = Request::new(file.as_deref(), &changes, &gate)?;
    let (sender, mut events) = mpsc::channel();
    // Python would otherwise make and free a thread's state at each callback.
    let calls_back = request.has_callbacks();
    let work = move |thread: ThreadBuilder| match calls_back {
        true => Python::attach(|py| py.detach(|| thread.run())),
        false => thread.run(),
    };
    std::thread::Builder::new().spawn(move || {
        let mut messenger = Messenger(sender);
        let run = |pool: &ThreadPool| pool.install(|| messenger.run(request));
        let end = builder(threads).build_scoped(work, run);
        let end = end.map_err(no_threads).flatten();
        let _ = messenger.0.send(Event::End(Box::new(end)));
    })?;

    loop {
        let waiting = &mut events;
        let (kind, text) = match py.detach(move || waiting.recv_timeout(PATIENCE)) {
            Ok(Event::End(end)) => break *end,
            Ok(Event::Message(kind, text)) => (kind, text),
            Err(RecvTimeoutError::Timeout) => ("tick", String::new()),
            Err(RecvTimeoutError::Disconnected) => {
                break Err(SolverError::new_err(
                    "the solver has panicked: a bug in fosls",
                ));
            }
        };
        if let Err(error) = py.check_signals().and_then(|()| listen.call1((kind, text))) {
            py.detach(|| gate.close());
            break Err(error);
        }
    }
}
