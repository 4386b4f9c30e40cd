//! Seeks GC-models in which each missing link leads to one of a few names.
//!
//! Sound because it only sets closed atoms false. A grounding below one that respects this respects
//! it too, so what is minimal among those is minimal. It refutes a goal only if it turns out to
//! have left out nothing.

use super::inquiry::Inquiry;
use super::repair::Attempt;
use crate::classical::Narrowing;
use crate::error::Result;
use crate::grounding::{Compiled, Guided, MOST_FAVOURITES, Prepared, Problem};
use crate::normal::Goal;

/// Whether the KB has enough names for a narrow search to differ from the exact one.
pub(super) fn applies(inquiry: &Inquiry) -> bool {
    let kb = inquiry.problem.kb;
    !kb.pattern.treatments.is_empty()
        && inquiry
            .stages()
            .narrow
            .is_some_and(|width| Narrowing::pays(width, kb.individuals.len()))
}

pub(super) fn run(inquiry: &mut Inquiry) -> Result<()> {
    if !applies(inquiry) {
        return Ok(());
    }
    let (problem, goals) = (inquiry.problem, inquiry.open_goals());
    let guided = Guided::prepared(
        inquiry.distinct(),
        inquiry.compiled,
        inquiry.prepared()?,
        &goals,
    )?
    .narrowed();
    if let Some(outcome) =
        guided.possible(goals.len(), Some(problem.budget.tuning.narrow_rejections))?
    {
        inquiry.has_model = Some(true);
        // Without the UNA, what is refuted here may hold where names coincide.
        let verdicts = outcome.verdicts.into_iter();
        inquiry.record(
            verdicts.map(|verdict| verdict.filter(|&is_possible| is_possible || problem.una)),
        );
    }
    inquiry.has_gaps = guided.has_narrowed();
    inquiry.is_favoured = goals.len() <= MOST_FAVOURITES;
    if inquiry.open_count() > 0 {
        let reason = match (inquiry.has_gaps, problem.una) {
            (true, _) => "it left out names that a link may lead to",
            (_, false) => "it kept all names apart",
            _ => "too many candidates were not minimal",
        };
        log::debug!("narrow search: it leaves goals open, since {reason}");
    }
    Ok(())
}

/// Takes the goals a few at a time, so that their subjects are offered to all nodes. That finds
/// the witnesses in which a missing link leads to a subject only by way of another.
pub(super) fn run_by_subjects(inquiry: &mut Inquiry) -> Result<()> {
    let are_few = inquiry.open_count() <= inquiry.problem.budget.tuning.few_goals;
    if !inquiry.has_gaps || inquiry.is_favoured || !are_few {
        return Ok(());
    }
    let (prepared, goals) = (inquiry.prepared()?, inquiry.open_goals());
    let mut is_found = Vec::new();
    let ending = in_batches(inquiry, &prepared, &goals, &mut is_found);
    is_found.resize(goals.len(), false);
    inquiry.record_witnesses(is_found);
    ending
}

/// Appends for each goal in turn whether it has a witness. It gives up if the first batch has none.
fn in_batches(
    inquiry: &Inquiry,
    prepared: &Prepared,
    goals: &[Goal],
    is_found: &mut Vec<bool>,
) -> Result<()> {
    for batch in goals.chunks(MOST_FAVOURITES) {
        let attempts = attempts(inquiry, prepared, batch, false)?;
        is_found.extend(attempts.iter().map(|attempt| attempt.is_found));
        if !is_found.contains(&true) {
            break;
        }
    }
    Ok(())
}

/// Runs one narrow search for some goals.
pub(super) fn attempts(
    inquiry: &Inquiry,
    prepared: &Prepared,
    goals: &[Goal],
    is_traced: bool,
) -> Result<Vec<Attempt>> {
    let guided = Guided::prepared(
        inquiry.distinct(),
        inquiry.compiled,
        prepared.clone(),
        goals,
    )?;
    Attempt::of(
        &guided.narrowed().traced(is_traced),
        goals.len(),
        inquiry.problem,
    )
}

/// For a verb that reads models, and not just verdicts: gives `read` the narrow search, and the
/// exact one if it gets nothing from that and something was left out.
pub(crate) fn with_model<T>(
    problem: Problem,
    compiled: &Compiled,
    goals: &[Goal],
    mut read: impl FnMut(&Guided) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let narrow = Guided::new(problem, compiled, goals)?.narrowed();
    match read(&narrow)? {
        None if narrow.has_narrowed() => read(&Guided::new(problem, compiled, goals)?),
        found => Ok(found),
    }
}
