//! Refutes at once the goals that ask a class of records whose facts rule it out. It is
//! failed-literal probing, done once for each label.
//!
//! Sound because saturation derives only what holds in every model. If a label and a class together
//! have no element, then no individual with that label is in the class.

use super::inquiry::Inquiry;
use crate::error::Result;
use crate::grounding::Problem;
use crate::kb::{ConceptId, Target};
use crate::normal::{Goal, sort_and_dedup};
use crate::saturation::{ContextId, Contexts};
use rustc_hash::FxHashMap;

/// Probes the labels that many goals ask one class of.
pub(super) fn run_for_many(inquiry: &mut Inquiry) -> Result<()> {
    probe(inquiry, inquiry.problem.budget.tuning.probed_goals)
}

/// Probes all labels, if a narrow search has left out too much to refute anything.
pub(super) fn run(inquiry: &mut Inquiry) -> Result<()> {
    if inquiry.has_gaps {
        probe(inquiry, 1)
    } else {
        Ok(())
    }
}

fn probe(inquiry: &mut Inquiry, least: usize) -> Result<()> {
    let Problem { kb, budget, .. } = inquiry.problem;
    if !inquiry.stages().probe
        || !inquiry.compiled.facts.is_saturated()
        || inquiry.open_count() < least
    {
        return Ok(());
    }
    let (prepared, goals) = (inquiry.prepared()?, inquiry.open_goals());
    let (facts, tbox) = (prepared.facts(), prepared.tbox());
    let probe = |goal: &Goal| match *goal {
        Goal::Member(class, one) => {
            Some((facts.label(facts.find(Target::Individual(one))?), class))
        }
        _ => None,
    };
    let mut counts = FxHashMap::<(ContextId, ConceptId), usize>::default();
    for key in goals.iter().filter_map(probe) {
        *counts.entry(key).or_default() += 1;
    }
    let (mut contexts, mut failed) = (Contexts::default(), Vec::new());
    for ((label, class), _) in counts.into_iter().filter(|&(_, count)| count >= least) {
        let wanted = tbox.goals[&class];
        if wanted.is_positive() && !wanted.is_constant() {
            let mut core = [facts.variables(label), &[wanted]].concat();
            sort_and_dedup(&mut core);
            let id = contexts.of(kb, tbox, &core, budget)?;
            failed.extend(contexts[id].is_dead.then_some((label, class)));
        }
    }
    failed.sort_unstable();
    inquiry.record(
        goals
            .iter()
            .map(|goal| failed.binary_search(&probe(goal)?).is_ok().then_some(false)),
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::query::{Settings, class_from_text};

    #[test]
    fn a_range_rules_out_a_whole_table() {
        let records: String = (0..60)
            .map(|at| format!("Staff(s{at})\nRoom(r{at})\n"))
            .collect();
        let schema = "closed in\nStaff DisjointWith Room\nStaff SubClassOf in some Room\nvisits Range Room\n";
        let (mut kb, settings) = (
            crate::testing::kb(&format!("{schema}{records}")),
            Settings::default(),
        );
        let class = class_from_text(&mut kb, "inverse visits some (in value r0)").unwrap();
        assert_eq!(
            settings.instances(&mut kb, class, true).unwrap().0.len(),
            60
        );
        assert_eq!(settings.budget.work.by_probing.get(), 60);
    }
}
