//! The order of the stages.

use super::inquiry::Inquiry;
use super::{analogy, bounds, exact, guesses, narrow, probing, relaxation, repair, symmetry};
use crate::budget::{Counter, Work};
use crate::error::{Error, Result, until_limit};
use crate::grounding::{Compiled, Problem};
use crate::normal::Goal;

struct Stage {
    name: &'static str,
    /// It does nothing if it is switched off, or does not fit the KB.
    run: fn(&mut Inquiry) -> Result<()>,
    counter: fn(&Work) -> &Counter,
}

/// The cheapest first. The last leaves nothing open.
const STAGES: [Stage; 14] = [
    Stage {
        name: "bounds",
        run: bounds::run,
        counter: |work| &work.by_bounds,
    },
    Stage {
        name: "probing",
        run: probing::run_for_many,
        counter: |work| &work.by_probing,
    },
    Stage {
        name: "symmetry",
        run: symmetry::run,
        counter: |work| &work.by_symmetry,
    },
    Stage {
        name: "analogy",
        run: analogy::run,
        counter: |work| &work.by_analogy,
    },
    Stage {
        name: "narrow search",
        run: narrow::run,
        counter: |work| &work.by_narrow_search,
    },
    Stage {
        name: "probing",
        run: probing::run,
        counter: |work| &work.by_probing,
    },
    Stage {
        name: "relaxation",
        run: relaxation::run_for_many,
        counter: |work| &work.by_relaxation,
    },
    Stage {
        name: "repair",
        run: repair::run,
        counter: |work| &work.by_repair,
    },
    Stage {
        name: "narrow search by subjects",
        run: narrow::run_by_subjects,
        counter: |work| &work.by_narrow_search,
    },
    Stage {
        name: "wide repair",
        run: repair::run_wide_for_few,
        counter: |work| &work.by_repair,
    },
    Stage {
        name: "relaxation",
        run: relaxation::run,
        counter: |work| &work.by_relaxation,
    },
    Stage {
        name: "wide repair",
        run: repair::run_wide,
        counter: |work| &work.by_repair,
    },
    Stage {
        name: "guessed identities",
        run: guesses::run,
        counter: |work| &work.by_narrow_search,
    },
    Stage {
        name: "exact search",
        run: |inquiry| {
            exact::run(inquiry, |problem, compiled, goals| {
                decide(problem, compiled, goals)?.whole()
            })
        },
        counter: |work| &work.by_exact_search,
    },
];

/// What is known of some goals.
pub(crate) struct Decided {
    /// For each, whether it holds in some GC-model, unless a limit left that open. `None` if there
    /// is no GC-model.
    pub verdicts: Option<Vec<Option<bool>>>,
    pub stopped: Option<Error>,
}

impl Decided {
    /// The verdicts, or the limit that left some open.
    pub fn whole(self) -> Result<Option<Vec<bool>>> {
        let whole = |all: Vec<Option<bool>>| {
            all.into_iter()
                .map(|one| one.expect("no limit left it open"))
                .collect()
        };
        self.stopped
            .map_or_else(|| Ok(self.verdicts.map(whole)), Err)
    }
}

/// Decides for each goal whether it holds in some GC-model. A limit leaves the verdicts that were
/// reached before it.
pub(crate) fn decide(problem: Problem, compiled: &Compiled, goals: &[Goal]) -> Result<Decided> {
    if compiled.facts.conflict().is_some() {
        return Ok(Decided {
            verdicts: None,
            stopped: None,
        });
    }
    let mut inquiry = Inquiry::new(problem, compiled, goals);
    let ending = until_limit(run_stages(&mut inquiry))?;
    let (has_witness, mut verdicts) = (inquiry.has_model == Some(true), inquiry.into_verdicts());
    if ending.is_err() && !has_witness {
        // That a goal holds in all GC-models shows it to be possible only if there is one.
        for verdict in &mut verdicts {
            verdict.take_if(|is_possible| *is_possible);
        }
    }
    Ok(Decided {
        verdicts: (!matches!(ending, Ok(false))).then_some(verdicts),
        stopped: ending.err(),
    })
}

/// Returns whether there is a GC-model.
fn run_stages(inquiry: &mut Inquiry) -> Result<bool> {
    for stage in &STAGES {
        let before = inquiry.open_count();
        if before == 0 {
            break;
        }
        let ending = (stage.run)(inquiry);
        let decided = before - inquiry.open_count();
        (stage.counter)(&inquiry.problem.budget.work).add(decided as u64);
        log::debug!("{}: {decided} of {before} goals decided", stage.name);
        ending?;
    }
    debug_assert!(inquiry.open_count() == 0 || inquiry.has_model == Some(false));
    inquiry
        .has_model
        .map_or_else(|| inquiry.compiled.has_model(inquiry.problem), Ok)
}
