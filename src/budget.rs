//! The deadline of a run and the counters of its work, shared by all its threads.

use crate::error::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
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
    /// The second and third sets of the decidability proof, which only the exhaustive strategy sees.
    pub satisfiable: Counter,
    pub minimal: Counter,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Budget {
    pub deadline: Option<Instant>,
    pub work: Arc<Work>,
}

impl Budget {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self { deadline: timeout.and_then(|time| Instant::now().checked_add(time)), work: Arc::default() }
    }

    /// A budget for a side task, which ends by `time` at the latest and has counters of its own.
    pub fn until(&self, time: Instant) -> Self {
        Self { deadline: Some(self.deadline.map_or(time, |deadline| deadline.min(time))), work: Arc::default() }
    }

    pub fn check(&self) -> Result<()> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(timed_out()),
            _ => Ok(()),
        }
    }
}

pub(crate) fn timed_out() -> Error {
    Error::Limit("the time limit was reached".into())
}
