//! Ctrl-C: once to stop after the level in progress, and again to quit at once.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::console::Console;

/// Wrappers such as `timeout` deliver one interrupt twice.
const ECHO: Duration = Duration::from_millis(200);
const EXIT_STATUS_OF_SIGINT: i32 = 130;

pub struct Interrupt {
    first: Arc<OnceLock<Instant>>,
}

impl Interrupt {
    /// If no handler can be installed, Ctrl-C keeps its usual effect.
    pub fn catch(console: Console) -> Self {
        let first = Arc::new(OnceLock::new());
        let shared = Arc::clone(&first);
        let _ = ctrlc::set_handler(move || {
            if shared.set(Instant::now()).is_ok() {
                console
                    .note("stopping after this level; press Ctrl-C again to quit without results");
            } else if shared.get().is_some_and(|first| first.elapsed() > ECHO) {
                console.finish();
                std::process::exit(EXIT_STATUS_OF_SIGINT);
            }
        });
        Self { first }
    }

    pub fn is_requested(&self) -> bool {
        self.first.get().is_some()
    }
}
