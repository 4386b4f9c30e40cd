//! Answers the goals of an eagerly encoded KB. Start with [`Formula::answer`].
//!
//! A goal such as "some element is a `C`" has *alternatives*, of which one must hold in some
//! minimal model. One may be easy to meet and another very hard to refute. So the search goes in
//! passes of growing patience, and each pass leaves out the alternatives of the goals that have
//! been met.

use super::eager::possible_goals;
use super::formula::Formula;
use crate::budget::Budget;
use crate::error::Result;
use crate::sat::{Clauses, Lit};
use rustc_hash::FxHashSet;

/// Each pass rejects so many times more candidates in a row than the one before.
const GROWTH: usize = 4;
/// The patience of the last pass of a search that may give up.
const LAST_PATIENCE: usize = 256;
/// A rejection costs about a pass over the clauses of a part. Such a search spends at most so many
/// clauses on rejections in a row, unless those are very few.
const MOST_FRUITLESS_WORK: usize = 1_000_000;
const LEAST_PATIENCE: usize = 4;

impl Formula {
    /// For each goal, whether it holds in some minimal model; `None` if there is no model. If the
    /// search `may_give_up`, `false` means "not known yet".
    pub fn answer(
        mut self,
        goals: &[Lit],
        may_give_up: bool,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>> {
        let alternatives = self.open_disjunctions(goals);
        let (mut is_met, mut patience) = (
            vec![false; goals.len()],
            budget.tuning.first_pass_rejections,
        );
        let mut has_choice = alternatives.iter().any(|lits| lits.len() > 1);
        loop {
            let limit = if has_choice {
                Some(patience)
            } else {
                may_give_up.then_some(LAST_PATIENCE)
            };
            let Some([possible, undecided]) = self.pass(limit, may_give_up, budget)? else {
                return Ok(None);
            };
            self.goals.clear();
            has_choice = false;
            for (lits, is_met) in alternatives.iter().zip(&mut is_met) {
                *is_met |= lits.iter().any(|lit| possible.contains(lit));
                let before = self.goals.len();
                self.goals.extend(
                    lits.iter()
                        .filter(|lit| !*is_met && undecided.contains(lit)),
                );
                has_choice |= self.goals.len() > before + 1;
            }
            if self.goals.is_empty() || may_give_up && limit >= Some(LAST_PATIENCE) {
                return Ok(Some(is_met));
            }
            patience = patience.saturating_mul(GROWTH);
        }
    }

    /// For each goal, `false` if a search of bounded patience shows that it holds in no minimal
    /// model.
    pub fn may_meet(mut self, goals: &[Lit], budget: &Budget) -> Result<Vec<bool>> {
        let alternatives = self.open_disjunctions(goals);
        let patience =
            LAST_PATIENCE.min(budget.tuning.first_pass_rejections + GROWTH * goals.len());
        let [possible, undecided] = self.pass(Some(patience), true, budget)?.unwrap_or_default();
        let may_hold = |lit: &Lit| possible.contains(lit) || undecided.contains(lit);
        Ok(alternatives
            .iter()
            .map(|lits| lits.iter().any(may_hold))
            .collect())
    }

    /// The formula's goals that hold in some minimal model, and those that are undecided; `None` if
    /// there is no model.
    fn pass(
        &self,
        patience: Option<usize>,
        may_give_up: bool,
        budget: &Budget,
    ) -> Result<Option<[FxHashSet<Lit>; 2]>> {
        let Some(parts) = self.split() else {
            return Ok(None);
        };
        let findings = parts.each_shape(|shape| {
            let affordable = (MOST_FRUITLESS_WORK / (1 + shape.clauses.len())).max(LEAST_PATIENCE);
            let patience = patience.map(|given| {
                if may_give_up {
                    given.min(affordable)
                } else {
                    given
                }
            });
            possible_goals(&shape.condensed(), patience, budget)
        })?;
        let is_forced = |goal: &Lit| parts.forced[goal.var()] == Some(goal.is_positive());
        let mut possible: FxHashSet<Lit> = self.goals.iter().copied().filter(is_forced).collect();
        let mut undecided = FxHashSet::default();
        for part in &parts.parts {
            let Some(found) = &findings[part.shape] else {
                return Ok(None);
            };
            possible.extend(found.possible.iter().map(|&goal| part.lift(goal)));
            undecided.extend(found.undecided.iter().map(|&goal| part.lift(goal)));
        }
        Ok(Some([possible, undecided]))
    }

    /// Sets the goals. A goal that only stands for a disjunction would tie the disjuncts' parts
    /// together, so it is replaced by them. Returns for each goal the literals of which one must be
    /// possible.
    fn open_disjunctions(&mut self, goals: &[Lit]) -> Clauses {
        // For each variable, its only clause if it occurs once and negated.
        let (mut uses, mut only) = (vec![0_u8; self.ranks.len()], vec![0; self.ranks.len()]);
        for (id, lit) in self
            .clauses
            .iter()
            .enumerate()
            .flat_map(|(id, clause)| clause.iter().map(move |lit| (id, lit)))
        {
            uses[lit.var()] = uses[lit.var()].saturating_add(1 + u8::from(lit.is_positive()));
            only[lit.var()] = id;
        }
        goals
            .iter()
            .filter(|goal| !goal.is_positive())
            .for_each(|goal| uses[goal.var()] = u8::MAX);
        let (mut alternatives, mut opened) = (Clauses::default(), FxHashSet::default());
        for &goal in goals {
            let (mut open, mut leaves) = (
                smallvec::SmallVec::<[Lit; 4]>::from_elem(goal, 1),
                smallvec::SmallVec::<[Lit; 4]>::new(),
            );
            while let Some(lit) = open.pop() {
                let clause =
                    (lit.is_positive() && uses[lit.var()] == 1 && self.ranks[lit.var()].is_none())
                        .then(|| &self.clauses[only[lit.var()]]);
                match clause.filter(|clause| {
                    clause.len() > 2
                        && clause.iter().all(|&other| {
                            other == !lit || other.is_positive() || uses[other.var()] != 1
                        })
                }) {
                    Some(clause) => {
                        opened.insert(only[lit.var()]);
                        open.extend(clause.iter().copied().filter(|&other| other != !lit));
                    }
                    None => leaves.push(lit),
                }
            }
            self.goals.extend(leaves.iter().copied());
            alternatives.push(leaves);
        }
        if !opened.is_empty() {
            let old = std::mem::take(&mut self.clauses);
            old.iter()
                .enumerate()
                .filter(|clause| !opened.contains(&clause.0))
                .for_each(|clause| self.clauses.push(clause.1.iter().copied()));
        }
        alternatives
    }
}

#[cfg(test)]
mod tests {
    use super::super::formula::tests::{minimal_models, random_formula};
    use super::*;
    use proptest::prelude::{prop_assert_eq, proptest};

    proptest! {
        #![proptest_config(crate::testing::cases(1500))]

        #[test]
        fn a_disjunction_is_possible_if_an_alternative_is(
            seed: u64,
            disjunctions in proptest::collection::vec(proptest::collection::btree_map(1..9_usize, proptest::bool::ANY, 1..5), 1..4),
        ) {
            let mut formula = random_formula(seed);
            let (models, mut goals, mut expected) = (minimal_models(&formula), Vec::new(), Vec::new());
            for values in disjunctions {
                let goal = Lit::positive(formula.ranks.len());
                formula.ranks.push(None);
                formula.clauses.push(values.iter().map(|(&var, &sign)| Lit::positive(var).signed(sign)).chain([!goal]));
                goals.push(goal);
                expected.push(models.iter().any(|(_, row)| values.iter().any(|(var, &sign)| (row >> var & 1 == 1) == sign)));
            }
            let found = formula.answer(&goals, false, &Budget::default().tuned_by(seed)).unwrap();
            prop_assert_eq!(found, (!models.is_empty()).then_some(expected));
        }
    }
}
