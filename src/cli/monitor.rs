//! A thread that shows progress on a terminal, and ends a run that outlives its deadline.

use super::report::{Exit, Out};
use crate::budget::{Budget, timed_out};
use std::io::{IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The reasoner stops itself at the deadline and reports what it has. It gets this long to do so.
const GRACE: Duration = Duration::from_secs(1);
const QUIET_START: Duration = Duration::from_secs(1);

#[derive(Default)]
struct State {
    /// Whether a progress line is on the screen.
    shown: bool,
    /// Set once the result is being written.
    silenced: bool,
    /// What to show instead of the reasoner's counters.
    status: Option<String>,
}

#[derive(Clone, Default)]
pub(super) struct Monitor(Arc<Mutex<State>>);

impl Monitor {
    /// Starts the thread, if it has anything to do.
    pub fn start(&self, budget: &Budget, is_json: bool) {
        let (monitor, budget, started, on_terminal) =
            (self.clone(), budget.clone(), Instant::now(), std::io::stderr().is_terminal());
        let is_needed = on_terminal || budget.deadline.is_some();
        let watch = move || {
            while budget.deadline.is_none_or(|deadline| Instant::now() < deadline + GRACE) {
                std::thread::sleep(Duration::from_millis(100));
                let mut state = monitor.state();
                if on_terminal && !state.silenced && started.elapsed() > QUIET_START {
                    let counters =
                        format!("{} checks, {} groundings", budget.work.checks.get(), budget.work.groundings.get());
                    _ = write!(
                        std::io::stderr(),
                        "\r\x1b[K{} s: {}",
                        started.elapsed().as_secs(),
                        state.status.as_ref().unwrap_or(&counters)
                    );
                    state.shown = true;
                }
            }
            monitor.clear();
            let mut out = Out::new(is_json);
            out.unknown(&timed_out());
            if out.has_pending() {
                _ = out.flush();
            }
            std::process::exit(Exit::Unknown as i32);
        };
        if is_needed {
            std::thread::spawn(watch);
        }
    }

    fn state(&self) -> std::sync::MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_status(&self, status: String) {
        self.state().status = Some(status);
    }

    /// Takes the progress line off the screen for good.
    pub fn clear(&self) {
        let mut state = self.state();
        if std::mem::take(&mut state.shown) {
            _ = write!(std::io::stderr(), "\r\x1b[K");
        }
        state.silenced = true;
    }

    /// The same, if results go to the terminal too.
    pub fn make_way(&self) {
        if std::io::stdout().is_terminal() {
            self.clear();
        }
    }
}
