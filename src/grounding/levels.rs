//! A formula's atoms by rank, and the solvers that the walk and the refutation build on them.

use super::Rank;
use super::formula::Formula;
use crate::budget::Budget;
use crate::error::Result;
use crate::sat::{Cdcl, Clauses, Lit};
use std::collections::BTreeMap;

/// The atoms of each rank that a formula has, the fixed ones first.
#[derive(Debug, Clone)]
pub(super) struct Levels(pub Vec<(Rank, Vec<Lit>)>);

impl Levels {
    pub fn of(formula: &Formula) -> Self {
        let mut levels = BTreeMap::<Rank, Vec<Lit>>::new();
        for (atom, rank) in formula.ranked() {
            levels.entry(rank).or_default().push(atom);
        }
        Self(levels.into_iter().collect())
    }

    pub fn position(&self, rank: Rank) -> usize {
        self.0.partition_point(|&(other, _)| other < rank)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Lit> {
        self.0.iter().flat_map(|(_, atoms)| atoms).copied()
    }

    pub fn minimises(&self) -> bool {
        self.0.iter().any(|&(rank, _)| rank != Rank::Fixed)
    }

    /// A solver for the formula. If `is_tiered`, it decides the atoms first, rank by rank and false first, so that each
    /// model is minimal among those of its assumptions.
    pub fn solver(&self, formula: &Formula, is_tiered: bool, budget: &Budget) -> Cdcl {
        let mut solver = Cdcl::new(if is_tiered { self.0.len() } else { 0 }, budget);
        for rank in &formula.ranks[1..] {
            solver.fresh(rank.filter(|_| is_tiered).map(|rank| self.position(rank)));
        }
        for clause in formula.clauses.iter() {
            solver.add(clause.iter().copied());
        }
        // A variable that was resolved away would be decided anew for each model.
        let mut is_used = vec![false; formula.ranks.len()];
        for lit in formula.clauses.iter().flatten().chain(&formula.goals) {
            is_used[lit.var()] = true;
        }
        for var in (1..is_used.len()).filter(|&var| !is_used[var] && formula.ranks[var].is_none()) {
            solver.add([!Lit::positive(var)]);
        }
        solver
    }

    /// Looks with a tiered solver for a model that is preferred to the one of `holds`, and returns the position of the
    /// level at which it is. The solver's model is then a minimal one.
    pub fn improve(&self, solver: &mut Cdcl, holds: impl Fn(Lit) -> bool) -> Result<Option<usize>> {
        let mut assumptions = Vec::new();
        for (position, (rank, atoms)) in self.0.iter().enumerate() {
            assumptions.extend(atoms.iter().filter(|&&atom| !holds(atom)).map(|&atom| !atom));
            if *rank != Rank::Fixed && atoms.iter().any(|&atom| holds(atom)) {
                let has_model = solver.solve(&assumptions)?;
                debug_assert!(has_model, "the given model meets the assumptions");
                if atoms.iter().any(|&atom| holds(atom) && !solver.value(atom)) {
                    return Ok(Some(position));
                }
            }
            assumptions.extend(atoms.iter().filter(|&&atom| holds(atom)));
        }
        Ok(None)
    }
}

/// Whether the support conditions of these clauses are small enough to state.
pub(super) fn can_support(clauses: &Clauses) -> bool {
    const MOST_LITERALS: usize = 4_000_000;
    let size = |clause: &[Lit]| clause.len() * clause.iter().filter(|lit| lit.is_positive()).count();
    clauses.iter().map(size).sum::<usize>() <= MOST_LITERALS
}

/// Adds the condition that each true atom is the only true literal of one of the clauses. A minimal model meets it for
/// any clauses that say all about the atom's level, since otherwise the atom could be dropped.
pub(super) fn require_support<'a>(solver: &mut Cdcl, atoms: &[Lit], clauses: impl Iterator<Item = &'a [Lit]>) {
    let mut own: Vec<Vec<&[Lit]>> = vec![Vec::new(); atoms.len()];
    for clause in clauses {
        for at in clause.iter().filter_map(|lit| atoms.binary_search(lit).ok()) {
            own[at].push(clause);
        }
    }
    for (&atom, clauses) in atoms.iter().zip(own) {
        debug_assert!(atom.is_positive());
        let others = |clause: &'a [Lit]| clause.iter().copied().filter(move |&lit| lit != atom);
        if let [only] = clauses[..] {
            for other in others(only) {
                solver.add([!atom, !other]);
            }
        } else {
            let mut reasons = vec![!atom];
            for clause in clauses {
                if others(clause).count() == 1 {
                    reasons.extend(others(clause).map(|other| !other));
                    continue;
                }
                let reason = solver.fresh(None);
                solver.add(others(clause).chain([reason]));
                for other in others(clause) {
                    solver.add([!reason, !other]);
                }
                reasons.push(reason);
            }
            solver.add(reasons);
        }
    }
}
