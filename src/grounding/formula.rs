//! A settled KB as a propositional formula: simplified, and split into independent parts.

use super::Rank;
use crate::partition::Partition;
use crate::sat::{Clauses, Lit};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Formula {
    pub clauses: Clauses,
    /// For each variable, its rank if it is an atom. Variable 0 is the constant.
    pub ranks: Vec<Option<Rank>>,
    /// The literals that questions are asked about. Simplification keeps their variables.
    pub goals: Vec<Lit>,
}

/// The independent parts of a formula. Parts that differ only in their variables share a shape, which is solved once.
pub(super) struct Parts {
    /// The value of each variable that is the same in all minimal models.
    pub forced: Vec<Option<bool>>,
    pub shapes: IndexSet<Formula, FxBuildHasher>,
    pub parts: Vec<Part>,
}

pub(super) struct Part {
    pub shape: usize,
    /// For each variable of the shape from 1 on, the variable of the whole.
    variables: Vec<u32>,
}

impl Part {
    pub fn lift(&self, lit: Lit) -> Lit {
        Lit::positive(self.variables[lit.var() - 1] as usize).signed(lit.is_positive())
    }
}

impl Formula {
    pub fn ranked(&self) -> impl Iterator<Item = (Lit, Rank)> {
        self.ranks.iter().enumerate().filter_map(|(var, rank)| Some((Lit::positive(var), (*rank)?)))
    }

    /// For each literal, the clauses that it is in.
    pub fn occurrences(&self) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); self.ranks.len() * 2];
        for (id, clause) in self.clauses.iter().enumerate() {
            clause.iter().for_each(|lit| lists[lit.code()].push(id as u32));
        }
        lists
    }

    /// For each variable, whether a goal mentions it.
    pub fn asked(&self) -> Vec<bool> {
        let mut asked = vec![false; self.ranks.len()];
        self.goals.iter().for_each(|goal| asked[goal.var()] = true);
        asked
    }

    /// Propagates units, and fixes the variables that only one value can help: free ones that occur with one sign, and
    /// minimised ones that never occur positively. Returns the values and the clauses that are still open.
    fn simplify(&self) -> Option<(Vec<Option<bool>>, Vec<bool>)> {
        let (occurrences, asked) = (self.occurrences(), self.asked());
        let mut counts: Vec<usize> = occurrences.iter().map(Vec::len).collect();
        let mut lengths: Vec<usize> = self.clauses.iter().map(<[Lit]>::len).collect();
        let (mut values, mut open) = (vec![None; self.ranks.len()], vec![true; self.clauses.len()]);
        values[0] = Some(true);
        let mut units: Vec<Lit> =
            self.clauses.iter().filter(|clause| clause.len() == 1).map(|clause| clause[0]).collect();
        let mut absent: Vec<Lit> = (1..self.ranks.len())
            .map(Lit::positive)
            .flat_map(|lit| [!lit, lit])
            .filter(|lit| counts[lit.code()] == 0)
            .collect();
        if lengths.contains(&0) {
            return None;
        }
        loop {
            let lit = match units.pop() {
                Some(unit) if values[unit.var()] == Some(!unit.is_positive()) => return None,
                Some(unit) => unit,
                None => match absent.pop().map(|lit| (lit, self.ranks[lit.var()])) {
                    Some((lit, None)) if !asked[lit.var()] => !lit,
                    Some((lit, Some(Rank::Level(_)))) if lit.is_positive() => !lit,
                    Some(_) => continue,
                    None => return Some((values, open)),
                },
            };
            if values[lit.var()].is_some() {
                continue;
            }
            values[lit.var()] = Some(lit.is_positive());
            for &id in occurrences[lit.code()].iter().filter(|&&id| std::mem::take(&mut open[id as usize])) {
                for &other in &self.clauses[id as usize] {
                    counts[other.code()] -= 1;
                    absent.extend((counts[other.code()] == 0).then_some(other));
                }
            }
            for id in occurrences[(!lit).code()].iter().map(|&id| id as usize).filter(|&id| open[id]) {
                lengths[id] -= 1;
                if lengths[id] <= 1 {
                    units.push(*self.clauses[id].iter().find(|other| values[other.var()].is_none())?);
                }
            }
        }
    }

    /// The independent parts, or `None` if propagation alone refutes the formula.
    pub fn split(&self) -> Option<Parts> {
        let (forced, open) = self.simplify()?;
        let free = |id: usize| self.clauses[id].iter().copied().filter(|lit| forced[lit.var()].is_none());
        let mut groups = Partition::new(self.ranks.len());
        let live = || (0..self.clauses.len()).filter(|&id| open[id]);
        live().for_each(|id| free(id).zip(free(id).skip(1)).for_each(|(a, b)| groups.join(a.var(), b.var())));
        // Sorting by group lays out each part as its variables, then its clauses, then its goals.
        let variables = (1..self.ranks.len()).filter(|&var| forced[var].is_none()).map(|var| (var, 0, var));
        let clauses = live().filter_map(|id| Some((free(id).next()?.var(), 1, id)));
        let goals = self
            .goals
            .iter()
            .enumerate()
            .filter(|(_, goal)| forced[goal.var()].is_none())
            .map(|(at, goal)| (goal.var(), 2, at));
        let mut items: Vec<(u32, u8, u32)> = variables
            .chain(clauses)
            .chain(goals)
            .map(|(var, kind, at)| (groups.find(var) as u32, kind, at as u32))
            .collect();
        items.sort_unstable();
        let (mut shapes, mut parts) = (IndexSet::default(), Vec::new());
        let mut local = vec![Lit::TRUE; self.ranks.len()];
        for group in items.chunk_by(|a, b| a.0 == b.0) {
            let (mut shape, mut variables) = (Formula { ranks: vec![None], ..Formula::default() }, Vec::new());
            for (kind, at) in group.iter().map(|item| (item.1, item.2 as usize)) {
                match kind {
                    0 => {
                        local[at] = Lit::positive(shape.ranks.len());
                        shape.ranks.push(self.ranks[at]);
                        variables.push(at as u32);
                    }
                    1 => shape.clauses.push(free(at).map(|lit| local[lit.var()].signed(lit.is_positive()))),
                    _ => shape.goals.push(local[self.goals[at].var()].signed(self.goals[at].is_positive())),
                }
            }
            parts.push(Part { shape: shapes.insert_full(shape).0, variables });
        }
        Some(Parts { forced, shapes, parts })
    }
}
