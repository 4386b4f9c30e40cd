//! Lists the minimal groundings of a part that asks for one of some atoms and otherwise only
//! forbids, as a missing link of a functional role does.
//!
//! If one clause of atoms subsumes all that have an atom positively, a model stays one when all
//! true atoms but one of that clause are dropped. So the minimal groundings are those of its atoms
//! that the other clauses allow.

use super::Sink;
use super::formula::Formula;
use super::levels::Levels;
use crate::budget::Budget;
use crate::error::Result;
use crate::normal::sort_and_dedup;
use crate::sat::Lit;
use rustc_hash::FxHashSet;

pub(super) struct OneOf {
    /// The other clauses.
    forbidding: Formula,
    options: Vec<Lit>,
}

impl OneOf {
    /// `None` if the formula, whose atoms must all be minimised, is not of that form.
    pub fn new(formula: &Formula) -> Option<Self> {
        let is_asked = |lit: &Lit| lit.is_positive() && formula.ranks[lit.var()].is_some();
        let (asking, forbidding): (Vec<&[Lit]>, Vec<&[Lit]>) = formula
            .clauses
            .iter()
            .partition(|clause| clause.iter().any(is_asked));
        let mut options = asking.iter().min_by_key(|clause| clause.len())?.to_vec();
        sort_and_dedup(&mut options);
        let is_subsumed = |clause: &&[Lit]| {
            let lits: FxHashSet<&Lit> = clause.iter().collect();
            options.iter().all(|option| lits.contains(option))
        };
        if !options.iter().all(is_asked) || !asking.iter().all(is_subsumed) {
            return None;
        }
        let clauses = forbidding.into_iter().map(<[Lit]>::to_vec).collect();
        let forbidding = Formula {
            clauses,
            ranks: formula.ranks.clone(),
            ..Formula::default()
        };
        Some(Self {
            forbidding,
            options,
        })
    }

    /// Gives each minimal grounding to the sink, and returns whether it still wants more.
    pub fn each(&self, budget: &Budget, sink: Sink<Lit>) -> Result<bool> {
        let mut solver = Levels::of(&self.forbidding).solver(&self.forbidding, false, budget);
        for &option in &self.options {
            budget.check()?;
            if solver.solve(&[option])? && !sink(&[option])? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use crate::query::Settings;

    #[test]
    fn a_functional_link_has_one_option_for_each_target_that_can_take_it() {
        let targets: String = (0..300).map(|at| format!("Dept(d{at})\n")).collect();
        let schema = "closed dept, Dept\nFunctional dept\nStaff DisjointWith Dept\n\
            Staff SubClassOf dept some Dept\nStaff(ann)\nStaff(bob)\nnot dept(bob, d7)\n";
        let kb = crate::testing::kb(&format!("{schema}{targets}"));
        assert_eq!(
            Settings::default().count(&kb).unwrap(),
            (300_u32 * 299).into()
        );
    }
}
