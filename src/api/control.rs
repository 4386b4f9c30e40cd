//! How questions are run and watched: limits, threads, progress and statistics.

use super::KnowledgeBase;
use crate::budget::Work;
use crate::error::{Result, input};
use crate::query::{Settings, Strategy};
use crate::saturation::Defect;
use crate::syntax::write::Printer;
use serde::Serialize;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const PROGRESS_PERIOD: Duration = Duration::from_millis(100);
/// So many of the axioms that leave individuals open are named.
const MOST_CAUSES: usize = 3;

/// Stops the questions of a [`KnowledgeBase`] from another thread. Its copies are one and the same
/// switch.
#[derive(Debug, Clone, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the running questions, and all until [`Self::reset`], fail with
    /// [`crate::Error::Limit`].
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets questions run again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

/// The work of all questions so far.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// The searches for a model.
    pub checks: u64,
    /// The clauses that the tableau has learned.
    pub lemmas: u64,
    /// The minimal groundings that a count has come upon.
    pub groundings: u64,
}

/// What each stage has decided, over all questions so far.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// The work that was done.
    #[serde(flatten)]
    pub progress: Progress,
    /// The individuals, after aliases are joined, of which the saturation alone gives a model.
    pub settled_individuals: u64,
    /// The others, which the tableau gets.
    pub open_individuals: u64,
    /// The different sets of classes that the saturation found.
    pub labels: u64,
    /// The commonest reasons for an individual to stay open, mostly axioms, each with the number of
    /// those.
    pub kept_open_by: Vec<(String, u64)>,
    /// The queries and candidate instances that lay outside the bounds of the saturation.
    pub decided_by_bounds: u64,
    /// Those that a search among a few candidates decided.
    pub decided_by_narrow_search: u64,
    /// Those that ask a class of a record whose facts rule it out.
    pub decided_by_probing: u64,
    /// Those that differ from another only by names that nothing tells apart.
    pub decided_by_symmetry: u64,
    /// Those that got the witness of a record which differs only where it does not matter.
    pub decided_by_analogy: u64,
    /// Those that were refuted without choosing the missing links.
    pub decided_by_relaxation: u64,
    /// Those that got a witness by a choice of a few missing links.
    pub decided_by_repair: u64,
    /// Those that the full search decided.
    pub decided_by_exact_search: u64,
    /// How often the closed predicates were shown to gain nothing but the missing links.
    pub gap_bounds: u64,
    /// For how many restrictions one name stood for all that a missing open link may lead to.
    pub default_witnesses: u64,
    /// How many lemmas offered only the names that a rule allows.
    pub confined_lemmas: u64,
    /// How often all lemmas of the tableau could be stated beforehand.
    pub eager_encodings: u64,
    /// The number restrictions whose subjects were counted.
    pub counted_restrictions: u64,
    /// The independent parts that were searched under support conditions.
    pub supported_parts: u64,
    /// The improvements of models that were generalised on the axioms.
    pub generalised_changes: u64,
    /// The partitions of the names that were decided one by one.
    pub partitions_tried: u64,
    /// The classes whose superclasses the saturation gave.
    pub classified_by_saturation: u64,
    /// The classes that needed the tableau.
    pub classified_by_tableau: u64,
}

type Report = dyn Fn(&Progress) + Send + Sync;

/// What a question gets besides its settings. A panic leaves none of it half changed.
#[derive(Clone, Default)]
pub(super) struct Control {
    timeout: Option<Duration>,
    pool: Option<Arc<AssertUnwindSafe<rayon::ThreadPool>>>,
    report: Option<Arc<AssertUnwindSafe<Box<Report>>>>,
}

impl std::fmt::Debug for Control {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Control")
            .field("timeout", &self.timeout)
            .finish_non_exhaustive()
    }
}

impl Progress {
    fn of(work: &Work) -> Self {
        Self {
            checks: work.checks.get(),
            lemmas: work.lemmas.get(),
            groundings: work.groundings.get(),
        }
    }
}

impl KnowledgeBase {
    /// Sets whether different names denote different elements, as they do by default.
    pub fn set_unique_names(&mut self, unique: bool) -> &mut Self {
        self.settings.una = unique;
        self
    }

    /// Sets how the minimal groundings are found.
    pub fn set_strategy(&mut self, strategy: Strategy) -> &mut Self {
        self.settings.strategy = strategy;
        self
    }

    /// Sets the time that each question may take before it fails with [`crate::Error::Limit`].
    pub fn set_timeout(&mut self, timeout: Option<Duration>) -> &mut Self {
        self.control.timeout = timeout;
        self
    }

    /// Gives the questions so many threads of their own. By default they, and the listing of
    /// groundings in any case, use the rayon pool that they are called in.
    pub fn set_threads(&mut self, threads: usize) -> Result<&mut Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(8 << 20)
            .build();
        self.control.pool =
            Some(Arc::new(AssertUnwindSafe(pool.map_err(|cause| {
                input!("cannot start {threads} threads: {cause}")
            })?)));
        Ok(self)
    }

    /// Lets a switch stop the questions.
    pub fn set_canceller(&mut self, canceller: &Canceller) -> &mut Self {
        self.settings.budget.cancel = Some(canceller.0.clone());
        self
    }

    /// Calls `report` from another thread, ten times a second while a question runs.
    pub fn set_progress(
        &mut self,
        report: impl Fn(&Progress) + Send + Sync + 'static,
    ) -> &mut Self {
        self.control.report = Some(Arc::new(AssertUnwindSafe(Box::new(report))));
        self
    }

    /// The work that the questions to this KB and its copies have taken.
    pub fn statistics(&self) -> Statistics {
        let work = &self.settings.budget.work;
        let mut statistics = Statistics {
            progress: Progress::of(work),
            decided_by_bounds: work.by_bounds.get(),
            decided_by_narrow_search: work.by_narrow_search.get(),
            decided_by_probing: work.by_probing.get(),
            decided_by_symmetry: work.by_symmetry.get(),
            decided_by_analogy: work.by_analogy.get(),
            decided_by_relaxation: work.by_relaxation.get(),
            decided_by_repair: work.by_repair.get(),
            decided_by_exact_search: work.by_exact_search.get(),
            gap_bounds: work.gap_bounds.get(),
            default_witnesses: work.default_witnesses.get(),
            confined_lemmas: work.confined_lemmas.get(),
            eager_encodings: work.eager_encodings.get(),
            counted_restrictions: work.counted_restrictions.get(),
            supported_parts: work.supported_parts.get(),
            generalised_changes: work.generalised_changes.get(),
            partitions_tried: work.partitions.get(),
            classified_by_saturation: work.by_contexts.get(),
            classified_by_tableau: work.by_tableau.get(),
            ..Statistics::default()
        };
        let Some(compiled) = self.settings.cache.oldest() else {
            return statistics;
        };
        let (facts, mut causes) = (
            &compiled.facts,
            std::collections::BTreeMap::<Defect, u64>::new(),
        );
        for node in facts.nodes().filter(|&node| !facts.is_value(node)) {
            match facts.violated().get(&node) {
                Some(&defect) => *causes.entry(defect).or_default() += 1,
                None => statistics.settled_individuals += 1,
            }
        }
        (statistics.open_individuals, statistics.labels) =
            (causes.values().sum(), facts.label_count() as u64);
        let mut causes = Vec::from_iter(causes);
        causes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let describe = |defect: Defect| match defect {
            Defect::Open(item) => facts
                .tbox
                .source(item)
                .map_or("the pattern".into(), |source| {
                    let place = self
                        .kb
                        .place(source.origin)
                        .map(|place| place + ": ")
                        .unwrap_or_default();
                    place + &Printer::readable(&self.kb).axiom(&source.axiom)
                }),
            Defect::Edge => "a choice between the ends of an edge".into(),
            Defect::Identity => "having to be the same as another individual".into(),
            Defect::Global => "the universal role".into(),
            Defect::Unexamined => "the constraint network".into(),
        };
        statistics.kept_open_by = causes
            .into_iter()
            .take(MOST_CAUSES)
            .map(|(defect, count)| (describe(defect), count))
            .collect();
        statistics
    }

    #[cfg(feature = "python")]
    pub(crate) fn is_compiled(&self) -> bool {
        self.settings.cache.oldest().is_some()
    }

    /// Makes the questions use the rayon pool that they are called in.
    #[cfg(feature = "python")]
    pub(crate) fn drop_threads(&mut self) {
        self.control.pool = None;
    }

    /// Runs one question on the calling thread.
    pub(super) fn run_here<T>(&self, question: impl FnOnce(&Settings) -> Result<T>) -> Result<T> {
        self.kb.check_pattern()?;
        let mut settings = self.settings.clone();
        settings.budget.deadline = self
            .control
            .timeout
            .and_then(|time| Instant::now().checked_add(time))
            .or(settings.budget.deadline);
        if settings.budget.is_cancelled() {
            settings.budget.check()?;
        }
        let Some(report) = &self.control.report else {
            return question(&settings);
        };
        std::thread::scope(|scope| {
            let (_running, ended) = channel::<()>();
            let work = &settings.budget.work;
            scope.spawn(move || {
                while ended.recv_timeout(PROGRESS_PERIOD) == Err(RecvTimeoutError::Timeout) {
                    (report.0)(&Progress::of(work));
                }
            });
            question(&settings)
        })
    }

    /// Runs one question on the KB's threads.
    pub(super) fn run<T: Send>(
        &self,
        question: impl FnOnce(&Settings) -> Result<T> + Send,
    ) -> Result<T> {
        match &self.control.pool {
            Some(pool) => pool.install(|| self.run_here(question)),
            None => self.run_here(question),
        }
    }
}
