//! The deadline of a run, its tuning and the counters of its work, shared by all its threads.

use crate::error::{Error, Result};
use crate::tuning::Tuning;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A count that many threads raise.
#[derive(Debug, Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Work {
    /// Questions of the form "is there a grounded model such that …".
    pub checks: Counter,
    pub lemmas: Counter,
    pub groundings: Counter,
    /// The second and third sets of the decidability proof, which only the exhaustive strategy
    /// sees.
    pub satisfiable: Counter,
    pub minimal: Counter,
    /// How many goals each stage decided.
    pub by_bounds: Counter,
    pub by_narrow_search: Counter,
    pub by_probing: Counter,
    pub by_symmetry: Counter,
    pub by_analogy: Counter,
    pub by_relaxation: Counter,
    pub by_repair: Counter,
    pub by_exact_search: Counter,
    /// How often each technique within the search was used.
    pub gap_bounds: Counter,
    pub default_witnesses: Counter,
    pub confined_lemmas: Counter,
    pub eager_encodings: Counter,
    pub counted_restrictions: Counter,
    pub supported_parts: Counter,
    pub generalised_changes: Counter,
    /// How many partitions of the names were decided one by one.
    pub partitions: Counter,
    /// How many classes were classified by their contexts, and how many needed the tableau.
    pub by_contexts: Counter,
    pub by_tableau: Counter,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Budget {
    pub deadline: Option<Instant>,
    /// Whoever holds the other end of this flag can stop the work.
    pub cancel: Option<Arc<AtomicBool>>,
    pub work: Arc<Work>,
    pub tuning: Arc<Tuning>,
}

impl Budget {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self::default().renewed(timeout)
    }

    #[cfg(test)]
    pub fn tuned_by(self, seed: u64) -> Self {
        Self {
            tuning: Tuning::drawn(seed).into(),
            ..self
        }
    }

    /// A budget with its own time and counters, which is cancelled together with this one.
    pub fn renewed(&self, timeout: Option<Duration>) -> Self {
        Self {
            deadline: timeout.and_then(|time| Instant::now().checked_add(time)),
            ..self.untallied()
        }
    }

    /// The same limits, with counters of its own.
    pub fn untallied(&self) -> Self {
        Self {
            work: Arc::default(),
            ..self.clone()
        }
    }

    /// A budget for a side task: at most `time`, and at most half of what is left, so that the main
    /// answer is still in time.
    pub fn aside(&self, time: Duration) -> Self {
        let left = self
            .deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()));
        self.renewed(Some(left.map_or(time, |left| time.min(left / 2))))
    }

    /// Whether [`Self::check`] can ever fail.
    pub fn can_stop(&self) -> bool {
        self.deadline.is_some() || self.cancel.is_some()
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }

    pub fn check(&self) -> Result<()> {
        match self.deadline {
            _ if self.is_cancelled() => Err(Error::Limit(crate::error::CANCELLED.into())),
            Some(deadline) if Instant::now() >= deadline => Err(timed_out()),
            _ => Ok(()),
        }
    }
}

pub(crate) fn timed_out() -> Error {
    Error::Limit(crate::error::TIMEOUT.into())
}
