//! The candidate space and its minimal elements. This layer knows atoms, not concepts.

mod cubes;
mod eliminate;
pub(crate) mod exhaustive;
mod formula;
mod guided;
mod hitting;
mod patch;
mod polarity;
mod search;

pub(crate) use guided::Guided;
pub(crate) use search::{Search, Watch};

use crate::budget::Budget;
use crate::classical::{Goal, Oracle, Tbox};
use crate::error::Result;
use crate::kb::{Atom, Id, IndId, Interpretation, Kb, Predicate, Treatment, pairs};

/// The true closed and fixed atoms and the equalities of a model, in order. Of each group of aliases only the leader
/// occurs.
pub(crate) type Grounding = Vec<Atom>;

/// Takes results one by one, and returns whether it wants more.
pub(crate) type Sink<'a, T> = &'a mut dyn FnMut(&[T]) -> Result<bool>;

/// The part that an atom plays when models are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rank {
    /// Only models that agree on it are compared.
    Fixed,
    /// It is minimised; level 0 has the highest priority.
    Level(u32),
    /// It is reported, but follows from the equalities.
    Derived,
}

/// A KB with the settings under which it is reasoned about.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub kb: &'a Kb,
    pub una: bool,
    pub budget: &'a Budget,
}

impl<'a> Problem<'a> {
    pub fn oracle(&self, tbox: &'a Tbox) -> Result<Oracle<'a>> {
        Oracle::new(self.kb, tbox, self.una, self.budget)
    }

    /// Whether some grounded model meets the goal. Without a goal, that is whether there is a GC-model.
    pub fn has_model(&self, goal: Option<&Goal>) -> Result<bool> {
        let tbox = Tbox::new(self.kb, goal.map_or(&[], std::slice::from_ref), &[]);
        let mut oracle = Oracle::new(self.kb, &tbox, self.una, self.budget)?;
        let wanted: Vec<_> = goal.map(|goal| oracle.goal(goal)).into_iter().collect();
        oracle.solve(&wanted)
    }

    /// One named individual for each group of aliases.
    pub fn leaders(&self) -> Vec<IndId> {
        let aliases = self.kb.aliases();
        self.kb.named().filter(|one| aliases[one.index()] == *one).collect()
    }

    /// All atoms of some predicates over the leaders.
    pub fn atoms(&self, predicates: impl IntoIterator<Item = Predicate>) -> Vec<Atom> {
        let aliases = self.kb.aliases();
        let atoms = predicates.into_iter().flat_map(|predicate| self.kb.atoms_of(predicate));
        atoms.filter(|&atom| atom.rename(|one| aliases[one.index()]) == atom).collect()
    }

    /// The equalities between leaders that may hold: none under the UNA.
    pub fn equalities(&self) -> Vec<Atom> {
        if self.una { Vec::new() } else { pairs(&self.leaders()).map(|(a, b)| Atom::Same(a, b)).collect() }
    }

    /// The atoms on which two models must agree to be compared.
    pub fn fixed_atoms(&self) -> Vec<Atom> {
        [self.atoms(self.kb.pattern.with(Treatment::Fixed)), self.equalities()].concat()
    }

    pub fn rank(&self, atom: Atom) -> Rank {
        match atom.predicate().filter(|&predicate| self.kb.pattern.treatment(predicate) == Some(Treatment::Closed)) {
            Some(predicate) => Rank::Level(self.kb.pattern.level(predicate)),
            None => Rank::Fixed,
        }
    }

    /// Whether `a` is preferred to `b`, straight from the definition.
    #[cfg(test)]
    pub fn prefers(&self, a: &[Atom], b: &[Atom]) -> bool {
        let lacking = |of: &[Atom], from: &[Atom]| {
            of.iter().filter(|atom| from.binary_search(atom).is_err()).map(|&atom| self.rank(atom)).min()
        };
        match (lacking(a, b), lacking(b, a)) {
            (gained, Some(dropped @ Rank::Level(_))) => gained.is_none_or(|gained| gained > dropped),
            _ => false,
        }
    }

    /// Every atom that a grounding may have: the closed ones, the fixed ones and the equalities.
    pub fn grounding_atoms(&self) -> Vec<Atom> {
        [self.atoms(self.kb.pattern.with(Treatment::Closed)), self.fixed_atoms()].concat()
    }

    /// The grounding of a finite model.
    pub fn grounding_of(&self, model: &Interpretation) -> Grounding {
        let mut atoms = self.grounding_atoms();
        atoms.retain(|&atom| model.holds(self.kb, atom));
        atoms.sort_unstable();
        atoms
    }

    /// For each goal, whether it holds in some model that has one of these groundings. It takes no shortcut.
    pub fn possible_under(&self, groundings: impl IntoIterator<Item = Grounding>, goals: &[Goal]) -> Result<Vec<bool>> {
        let tbox = Tbox::new(self.kb, goals, &[]);
        let mut oracle = Oracle::new(self.kb, &tbox, self.una, self.budget)?;
        let lits: Vec<_> = goals.iter().map(|goal| oracle.goal(goal)).collect();
        let (mut search, mut verdicts) = (Search::lazy(&mut oracle, *self, &[]), vec![false; goals.len()]);
        for grounding in groundings {
            let Some(point) = search.locate(&grounding) else { continue };
            for (verdict, &lit) in verdicts.iter_mut().zip(&lits).filter(|goal| !*goal.0) {
                *verdict = search.solve_exactly(&point, &[lit])?;
            }
        }
        Ok(verdicts)
    }
}
