//! Ctrl-C: once to stop after the level in progress, and again to quit at once.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// Wrappers such as `timeout` deliver one interrupt twice.
const ECHO: Duration = Duration::from_millis(200);
const EXIT_STATUS_OF_SIGINT: i32 = 130;

#[derive(Clone)]
pub struct Interrupt {
    first: Arc<OnceLock<Instant>>,
}

impl Interrupt {
    /// If no handler can be installed, Ctrl-C keeps its usual effect.
    pub fn catch(
        on_first: impl Fn() + Send + 'static,
        before_quitting: impl Fn() + Send + 'static,
    ) -> Self {
        let first = Arc::new(OnceLock::new());
        let shared = Arc::clone(&first);
        let _ = ctrlc::set_handler(move || {
            if shared.set(Instant::now()).is_ok() {
                on_first();
            } else if shared.get().is_some_and(|first| first.elapsed() > ECHO) {
                before_quitting();
                std::process::exit(EXIT_STATUS_OF_SIGINT);
            }
        });
        Self { first }
    }

    pub fn is_requested(&self) -> bool {
        self.first.get().is_some()
    }
}
