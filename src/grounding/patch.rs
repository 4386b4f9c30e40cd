//! Generalises one improvement to all the candidates that it improves.
//!
//! If a candidate model is beaten by flipping some variables, then so is every model that stays a model under the same
//! flips. A minimal model must therefore have a clause that the flips would break, or nothing for them to drop. This
//! is what keeps entailment from visiting the groundings, or the values of the fixed atoms, one by one.

use super::Rank;
use super::formula::Formula;
use crate::sat::{Lit, Sat};
use rustc_hash::FxHashSet;

pub(super) struct Patches<'a> {
    formula: &'a Formula,
    /// For each literal, the clauses that it is in. Built on first use.
    occurrences: Vec<Vec<u32>>,
}

impl<'a> Patches<'a> {
    pub fn new(formula: &'a Formula) -> Self {
        Self { formula, occurrences: Vec::new() }
    }

    /// The solver's model improves on `worse` at `level`. Excludes, under `switch`, all that the difference improves.
    pub fn exclude(&mut self, sat: &mut Sat, worse: &[Lit], level: Rank, switch: Lit) {
        let formula = self.formula;
        if self.occurrences.is_empty() {
            self.occurrences = formula.occurrences();
        }
        let before: FxHashSet<Lit> = worse.iter().copied().collect();
        let lowered = worse.iter().filter(|&&lit| !sat.value(lit)).map(|&lit| !lit);
        let raised = sat.model().iter().filter(|lit| !before.contains(lit)).copied();
        let patch: Vec<Lit> = lowered.chain(raised).filter(|lit| lit.var() < formula.ranks.len()).collect();
        let set: FxHashSet<Lit> = patch.iter().copied().collect();
        let mut touched: Vec<u32> = patch.iter().flat_map(|&lit| &self.occurrences[(!lit).code()]).copied().collect();
        touched.sort_unstable();
        touched.dedup();
        let broken = touched
            .iter()
            .map(|&id| &formula.clauses[id as usize])
            .filter(|clause| !clause.iter().any(|lit| set.contains(lit)));
        let mut escapes: Vec<Lit> =
            broken.map(|clause| sat.all(clause.iter().map(|&lit| !lit).filter(|lit| !set.contains(lit)))).collect();
        escapes.push(sat.all(patch.iter().copied().filter(|lit| formula.ranks[lit.var()] == Some(level))));
        sat.add(escapes.into_iter().chain([!switch]));
    }
}
