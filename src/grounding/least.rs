//! The least candidate, in which the closed predicates hold of just their facts. Start with
//! [`Compiled::frozen`].
//!
//! If it is a model, it is the only minimal grounding. If it fails only by missing links, it still
//! bounds all that a GC-model has besides, as `saturation/readiness.rs` argues.

use super::{Compiled, Problem};
use crate::classical::{Narrowing, Setup};
use crate::error::Result;
use crate::kb::{Kb, Predicate, Treatment};
use crate::normal::{Bound, sort_and_dedup};
use crate::sat::Lit;
use crate::saturation::{Facts, Gaps, Readiness, UpperBound};
use std::collections::BTreeSet;
use std::sync::OnceLock;

/// The least candidate is first tried on so many violated nodes, at which it mostly fails if it
/// fails at all.
const SAMPLE: usize = 8;

/// The upper bounds of some facts, each worked out when it is first needed by anything that shares
/// them.
#[derive(Debug, Default)]
pub(super) struct UpperBounds {
    widened: OnceLock<Option<UpperBound>>,
    tightened: OnceLock<Option<Tightened>>,
}

/// What follows if the least candidate is a model but for its gaps.
#[derive(Debug)]
struct Tightened {
    bound: UpperBound,
    frozen: Vec<Predicate>,
}

impl UpperBounds {
    pub fn is_tightened(&self) -> bool {
        matches!(self.tightened.get(), Some(Some(_)))
    }

    /// The tightest that has been worked out, or else the first.
    pub fn best(&self, Problem { kb, budget, .. }: Problem, facts: &Facts) -> Option<&UpperBound> {
        // It knows nothing of what a newer name or literal may need.
        if facts.lacks_a_name(kb) {
            return None;
        }
        let widened = self
            .widened
            .get_or_init(|| UpperBound::new(kb, facts, budget));
        self.tightened
            .get()
            .and_then(|known| Some(&known.as_ref()?.bound))
            .or(widened.as_ref())
    }
}

impl Compiled {
    /// The closed predicates that hold of just their facts in every GC-model in which different
    /// named nodes differ.
    pub fn frozen(&self, problem: Problem) -> Result<&[Predicate]> {
        let problem = Problem {
            una: true,
            ..problem
        };
        let frozen = self.frozen_levels(problem)?;
        let is_tried =
            self.plan.stages.bounds && self.plan.stages.gap_bound && self.may_try_least(problem.kb);
        let mut closed = problem.kb.pattern.with(Treatment::Closed);
        let is_settled =
            |one: Predicate| frozen.contains(&one) || self.facts.tbox.complete.contains(&one);
        if !is_tried || closed.all(is_settled) || self.facts.lacks_a_name(problem.kb) {
            return Ok(frozen);
        }
        if self.upper_bound.tightened.get().is_none() {
            _ = self
                .upper_bound
                .tightened
                .set(self.tighten(problem, frozen)?);
        }
        let tightened = self.upper_bound.tightened.get().and_then(Option::as_ref);
        Ok(tightened.map_or(frozen, |own| &own.frozen))
    }

    /// Whether [`Self::frozen`] has tightened the upper bound.
    pub fn is_tightened(&self) -> bool {
        self.upper_bound.is_tightened()
    }

    fn may_try_least(&self, kb: &Kb) -> bool {
        self.plan.stages.least
            && self.facts.is_saturated()
            && kb.pattern.with(Treatment::Fixed).next().is_none()
    }

    /// Tries the least candidate with its gaps left open.
    fn tighten(&self, problem: Problem, frozen: &[Predicate]) -> Result<Option<Tightened>> {
        let (Problem { kb, budget, .. }, facts) = (problem, &*self.facts);
        let promising = Gaps::new(kb, facts).and_then(|gaps| {
            let widened = self.upper_bound(problem)?;
            gaps.are_bounded_loosely(kb, facts, widened)
                .then_some((gaps, widened))
        });
        let Some((gaps, widened)) = promising else {
            return Ok(None);
        };
        let Some(readiness) = Readiness::new(kb, facts, gaps, budget)? else {
            return Ok(None);
        };
        let setup = Setup {
            frozen: readiness.frozen.clone(),
            narrowing: self.plan.stages.narrow.map(|width| Narrowing {
                width,
                ..Narrowing::default()
            }),
            ..Setup::default()
        };
        let is_ready = self
            .prepare(problem, &[])?
            .oracle(problem, setup)?
            .finds_ready(&readiness)?;
        log::debug!(
            "least candidate: with {} gaps left open it {}",
            readiness.needs.len(),
            if is_ready { "is a model" } else { "fails" }
        );
        budget.work.gap_bounds.add(is_ready.into());
        let mut frozen = [frozen, &readiness.untouched(kb, facts)].concat();
        sort_and_dedup(&mut frozen);
        Ok(is_ready.then(|| Tightened {
            bound: widened.filling(kb, facts, readiness),
            frozen,
        }))
    }

    /// Those of [`Self::frozen`] that are known before the gaps are looked at. If some model makes
    /// do with the facts on the highest levels of priority, it beats all that do not. Different
    /// names must be different elements.
    pub fn frozen_levels(&self, problem: Problem) -> Result<&[Predicate]> {
        if let Some(known) = self.frozen.get() {
            return Ok(known);
        }
        let pattern = &problem.kb.pattern;
        let closed = || {
            pattern
                .with(Treatment::Closed)
                .filter(|predicate| !self.facts.tbox.complete.contains(predicate))
        };
        let may_try = self.may_try_least(problem.kb);
        let mut found = Vec::new();
        for lowest in closed()
            .filter(|_| may_try)
            .map(|predicate| pattern.priority(predicate))
            .collect::<BTreeSet<_>>()
        {
            let frozen: Vec<Predicate> = closed()
                .filter(|&predicate| pattern.priority(predicate) >= lowest)
                .collect();
            let setup = Setup {
                frozen: frozen.clone(),
                sample: Some(SAMPLE),
                ..Setup::default()
            };
            if self.is_model() || self.meets(problem, None, setup)? {
                log::debug!(
                    "least candidate: {} closed predicates need only their facts",
                    frozen.len()
                );
                _ = self.has_distinct_model.set(true);
                found = frozen;
                break;
            }
        }
        Ok(self.frozen.get_or_init(|| found))
    }

    /// The variables that no GC-model has anywhere, since they need an atom of a predicate that is
    /// empty in all.
    pub fn impossible(&self, problem: Problem) -> Result<Vec<Lit>> {
        let (facts, tbox, mut variables) = (&self.facts, &self.facts.tbox, Vec::new());
        let are_distinct = problem.una || problem.kb.named().nth(1).is_none();
        for &predicate in tbox.complete.iter().chain(if are_distinct {
            self.frozen(problem)?
        } else {
            &[]
        }) {
            if facts.nodes().any(|node| facts.has_atom(predicate, node)) {
                continue;
            }
            match predicate {
                Predicate::Class(class) => variables.extend(tbox.class(class)),
                Predicate::Role(role) => {
                    let is_below = |need: &&Bound| {
                        tbox.rbox
                            .supers(need.role)
                            .iter()
                            .any(|sup| sup.id() == role)
                    };
                    variables.extend(tbox.at_least.iter().filter(is_below).map(|need| !need.off));
                }
            }
        }
        Ok(variables)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::grounding::{Plan, Stages};

    /// The price needs a currency, and the widening lets any name be that, and so need a user.
    const MONEY: &str = "closed user, peg
        Currency SubClassOf user some State
        Price SubClassOf (in some Currency) or (in some Fund)
        Fund SubClassOf peg some Thing
        Price(fare)\nCurrency(euro)\nCurrency(gold)\nuser(euro, malta)\nOther(x)\n";

    /// The frozen predicates, and the names that may gain a user.
    fn bounded(text: &str) -> (usize, Vec<String>) {
        let (kb, budget) = (crate::testing::kb(text), Budget::default());
        let problem = Problem {
            kb: &kb,
            una: true,
            budget: &budget,
        };
        let compiled = Compiled::new(problem, Plan::new(Stages::ALL)).unwrap();
        let frozen = compiled.frozen(problem).unwrap().len();
        let (bound, user) = (
            compiled.upper_bound(problem).unwrap(),
            kb.roles.find("user").unwrap(),
        );
        let names = kb
            .named()
            .filter(|&one| bound.may_link(compiled.facts.node(one), user.forward()));
        (
            frozen,
            names
                .map(|one| crate::kb::local_name(kb.individuals.name(one)).to_owned())
                .collect(),
        )
    }

    #[test]
    fn only_the_gap_gains_a_link() {
        assert_eq!(bounded(MONEY), (1, vec!["gold".to_owned()]));
    }

    #[test]
    fn a_filling_that_needs_a_closed_atom_in_turn_leaves_the_widening() {
        let (frozen, names) = bounded(&format!("{MONEY}State SubClassOf Currency or Fund"));
        assert!(frozen == 0 && names.contains(&"x".to_owned()));
    }
}
