//! Decides the goals that lie outside what the upper bound leaves open.
//!
//! Sound because the facts hold in every grounded model, and no GC-model has a closed atom beyond
//! the upper bound. A goal that holds in all trimmed models is possible too, since each GC-model
//! has a trimmed one with the same grounding.

use super::inquiry::Inquiry;
use crate::error::Result;
use crate::grounding::Problem;
use crate::kb::Predicate;
use crate::normal::Goal;
use crate::saturation::{Bounds, Scope, in_chunks};

pub(super) fn run(inquiry: &mut Inquiry) -> Result<()> {
    let compiled = inquiry.compiled;
    if !inquiry.stages().bounds || !compiled.facts.is_saturated() {
        return Ok(());
    }
    // The bound by the gaps costs a search, which only the goals that are left call for.
    if !compiled.is_tightened() {
        evaluate(inquiry, compiled.frozen_levels(inquiry.distinct())?)?;
    }
    if inquiry.open_count() > 0 {
        let frozen = compiled.frozen(inquiry.problem)?;
        if compiled.is_tightened() {
            evaluate(inquiry, frozen)?;
        }
    }
    Ok(())
}

fn evaluate(inquiry: &mut Inquiry, frozen: &[Predicate]) -> Result<()> {
    let (Problem { kb, una, budget }, compiled) = (inquiry.problem, inquiry.compiled);
    let upper_bound = compiled.upper_bound(inquiry.problem);
    let found = in_chunks(&inquiry.open_goals(), |goals| {
        budget.check()?;
        let [mut every, mut trimmed] = [Scope::Every, Scope::Trimmed]
            .map(|scope| Bounds::new(kb, &compiled.facts, upper_bound, frozen, scope));
        let verdict = |goal: &Goal| match every.meets(goal) {
            None => (trimmed.meets(goal) == Some(true)).then_some((Scope::Trimmed, true)),
            verdict => verdict.map(|holds| (Scope::Every, holds)),
        };
        Ok(goals.iter().map(verdict).collect())
    })?;
    // Without the UNA there may be GC-models and yet none that keeps the names apart.
    let needs_distinct = !una && found.contains(&Some((Scope::Trimmed, true)));
    let has_trimmed = !needs_distinct || compiled.has_model(inquiry.distinct())?;
    let counts = |&(scope, _): &(Scope, bool)| has_trimmed || scope == Scope::Every;
    inquiry.record(
        found
            .into_iter()
            .map(|one| one.filter(counts).map(|(_, holds)| holds)),
    );
    Ok(())
}
