//! The eager encoding of a KB: simplified, and split into independent parts.

use super::lex_leader::Swap;
use super::{Grounding, Rank};
use crate::error::Result;
use crate::kb::Atom;
use crate::partition::Partition;
use crate::sat::{Clauses, Lit};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Below this many clauses in all, the parts are solved on one thread.
const PARALLEL_FROM: usize = 2000;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Formula {
    pub clauses: Clauses,
    /// For each variable, its rank if it is an atom. Variable 0 is the constant.
    pub ranks: Vec<Option<Rank>>,
    /// The literals that questions are asked about. Simplification keeps their variables.
    pub goals: Vec<Lit>,
    /// What the model of a goal must satisfy besides, though a model that improves it need not.
    pub assumed: Vec<Lit>,
    /// Symmetries of its minimal models, under which the verdicts that are asked for stay the same.
    pub swaps: Vec<Swap>,
}

/// The independent parts of a formula. Parts that differ only in their variables share a shape,
/// which is solved once.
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

/// Something that belongs to one part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Member {
    Variable(u32),
    Clause(u32),
    Goal(u32),
    Assumed(u32),
    Swap(u32),
}

impl Parts {
    /// Adds the atoms that are true in all minimal models to `known`, and gives the others by their
    /// literals.
    pub fn sort_atoms(
        &self,
        atoms: &[(Atom, Lit)],
        mut known: Grounding,
    ) -> (Grounding, FxHashMap<Lit, Atom>) {
        let mut others = FxHashMap::default();
        for &(atom, lit) in atoms {
            match self.forced[lit.var()] {
                Some(true) => known.push(atom),
                _ => _ = others.insert(lit, atom),
            }
        }
        (known, others)
    }

    /// Applies `solve` to each shape, on all threads if there is enough to do.
    pub fn each_shape<T: Send>(
        &self,
        solve: impl Fn(&Formula) -> Result<T> + Sync + Send,
    ) -> Result<Vec<T>> {
        let shapes: Vec<&Formula> = self.shapes.iter().collect();
        if shapes.len() > 1
            && shapes
                .iter()
                .map(|shape| shape.clauses.len())
                .sum::<usize>()
                >= PARALLEL_FROM
        {
            shapes.into_par_iter().map(solve).collect()
        } else {
            shapes.into_iter().map(solve).collect()
        }
    }
}

impl Part {
    pub fn lift(&self, lit: Lit) -> Lit {
        Lit::positive(self.variables[lit.var() - 1] as usize).signed(lit.is_positive())
    }
}

impl Formula {
    pub fn ranked(&self) -> impl Iterator<Item = (Lit, Rank)> {
        self.ranks
            .iter()
            .enumerate()
            .filter_map(|(var, rank)| Some((Lit::positive(var), (*rank)?)))
    }

    /// For each literal, the clauses that it is in.
    pub fn occurrences(&self) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); self.ranks.len() * 2];
        for (id, clause) in self.clauses.iter().enumerate() {
            for lit in clause {
                lists[lit.code()].push(id as u32);
            }
        }
        lists
    }

    /// For each variable, whether a goal or an assumption mentions it.
    pub fn asked(&self) -> Vec<bool> {
        let mut asked = vec![false; self.ranks.len()];
        for goal in self.goals.iter().chain(&self.assumed) {
            asked[goal.var()] = true;
        }
        asked
    }

    /// Propagates units, and fixes the variables that only one value can help: free ones that occur
    /// with one sign, and minimised ones that never occur positively. Returns the values and the
    /// clauses that are still open.
    fn simplify(&self) -> Option<(Vec<Option<bool>>, Vec<bool>)> {
        let (occurrences, asked) = (self.occurrences(), self.asked());
        let mut counts: Vec<usize> = occurrences.iter().map(Vec::len).collect();
        let mut lengths: Vec<usize> = self.clauses.iter().map(<[Lit]>::len).collect();
        let (mut values, mut open) = (vec![None; self.ranks.len()], vec![true; self.clauses.len()]);
        values[0] = Some(true);
        let mut units: Vec<Lit> = self
            .clauses
            .iter()
            .filter(|clause| clause.len() == 1)
            .map(|clause| clause[0])
            .collect();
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
            for &id in occurrences[lit.code()]
                .iter()
                .filter(|&&id| std::mem::take(&mut open[id as usize]))
            {
                for &other in &self.clauses[id as usize] {
                    counts[other.code()] -= 1;
                    absent.extend((counts[other.code()] == 0).then_some(other));
                }
            }
            for id in occurrences[(!lit).code()]
                .iter()
                .map(|&id| id as usize)
                .filter(|&id| open[id])
            {
                lengths[id] -= 1;
                if lengths[id] <= 1 {
                    units.push(
                        *self.clauses[id]
                            .iter()
                            .find(|other| values[other.var()].is_none())?,
                    );
                }
            }
        }
    }

    /// The independent parts, or `None` if propagation alone refutes the formula or an assumption.
    pub fn split(&self) -> Option<Parts> {
        let (forced, open) = self.simplify()?;
        let free = |id: usize| {
            self.clauses[id]
                .iter()
                .copied()
                .filter(|lit| forced[lit.var()].is_none())
        };
        let mut groups = Partition::new(self.ranks.len());
        let live = || (0..self.clauses.len()).filter(|&id| open[id]);
        for (a, b) in live().flat_map(|id| free(id).zip(free(id).skip(1))) {
            groups.join(a.var(), b.var());
        }
        // Sorting by group lays out each part as its variables, then its clauses, its goals and its
        // swaps.
        let mut members = Vec::new();
        members.extend(
            (1..self.ranks.len())
                .filter(|&var| forced[var].is_none())
                .map(|var| (var as u32, Member::Variable(var as u32))),
        );
        members.extend(
            live()
                .filter_map(|id| Some((free(id).next()?.var() as u32, Member::Clause(id as u32)))),
        );
        let goals = self
            .goals
            .iter()
            .zip(0..)
            .filter(|(goal, _)| forced[goal.var()].is_none());
        members.extend(goals.map(|(goal, at)| (goal.var() as u32, Member::Goal(at))));
        for (lit, at) in self.assumed.iter().zip(0..) {
            match forced[lit.var()] {
                None => members.push((lit.var() as u32, Member::Assumed(at))),
                Some(value) if value != lit.is_positive() => return None,
                Some(_) => {}
            }
        }
        let swaps: Vec<Swap> = self
            .swaps
            .iter()
            .map(|swap| within_one_part(swap, &forced, &mut groups))
            .collect();
        members.extend(
            swaps
                .iter()
                .zip(0..)
                .filter_map(|(swap, at)| Some((swap.first()?[0].var() as u32, Member::Swap(at)))),
        );
        for (var, _) in &mut members {
            *var = groups.find(*var as usize) as u32;
        }
        members.sort_unstable();
        let (mut shapes, mut parts) = (IndexSet::default(), Vec::new());
        let mut local = vec![Lit::TRUE; self.ranks.len()];
        for group in members.chunk_by(|(a, _), (b, _)| a == b) {
            let (mut shape, mut variables) = (
                Formula {
                    ranks: vec![None],
                    ..Formula::default()
                },
                Vec::new(),
            );
            for &(_, member) in group {
                let localised = |lit: Lit| local[lit.var()].signed(lit.is_positive());
                match member {
                    Member::Clause(id) => shape.clauses.push(free(id as usize).map(localised)),
                    Member::Goal(at) => shape.goals.push(localised(self.goals[at as usize])),
                    Member::Assumed(at) => shape.assumed.push(localised(self.assumed[at as usize])),
                    Member::Swap(at) => shape.swaps.push(
                        swaps[at as usize]
                            .iter()
                            .map(|pair| pair.map(localised))
                            .collect(),
                    ),
                    Member::Variable(var) => {
                        local[var as usize] = Lit::positive(shape.ranks.len());
                        shape.ranks.push(self.ranks[var as usize]);
                        variables.push(var);
                    }
                }
            }
            parts.push(Part {
                shape: shapes.insert_full(shape).0,
                variables,
            });
        }
        Some(Parts {
            forced,
            shapes,
            parts,
        })
    }
}

/// The longest prefix of a swap that lies in one part. A pair with a forced variable is tied in all
/// minimal models.
fn within_one_part(swap: &Swap, forced: &[Option<bool>], groups: &mut Partition) -> Swap {
    let mut part = None;
    let is_inside = |pair: &[Lit; 2]| {
        pair.iter().all(|lit| {
            let own = groups.find(lit.var());
            *part.get_or_insert(own) == own
        })
    };
    swap.iter()
        .copied()
        .filter(|pair| pair.iter().all(|lit| forced[lit.var()].is_none()))
        .take_while(is_inside)
        .collect()
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    /// A formula over nine variables, of any ranks.
    pub fn random_formula(seed: u64) -> Formula {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let all = [
            Some(Rank::Level(0)),
            Some(Rank::Level(0)),
            None,
            Some(Rank::Level(1)),
            Some(Rank::Fixed),
            Some(Rank::Level(2)),
        ];
        let kinds = &all[..rng.random_range(1..=all.len())];
        let ranks = std::iter::once(None)
            .chain((0..9).map(|_| *kinds.choose(rng).unwrap()))
            .collect();
        let mut formula = Formula {
            ranks,
            ..Formula::default()
        };
        for _ in 0..rng.random_range(0..16) {
            let length = rng.random_range(2..=3);
            formula
                .clauses
                .push((0..length).map(|_| {
                    Lit::positive(rng.random_range(1..10)).signed(rng.random_ratio(2, 3))
                }));
        }
        formula
    }

    /// The minimal models from the truth table, in order: each as its true atoms and its row.
    pub fn minimal_models(formula: &Formula) -> Vec<(Vec<Lit>, u32)> {
        let holds = |row: u32, lit: Lit| (row >> lit.var() & 1 == 1) == lit.is_positive();
        let rows = (0..1 << formula.ranks.len()).step_by(2);
        let models: Vec<u32> = rows
            .filter(|&row| {
                formula
                    .clauses
                    .iter()
                    .all(|clause| clause.iter().any(|&lit| holds(row, lit)))
            })
            .collect();
        let beats = |a: u32, b: u32| {
            let first = |of: u32| {
                formula
                    .ranked()
                    .filter(|&(atom, _)| holds(of, atom))
                    .map(|(_, rank)| rank)
                    .min()
            };
            matches!(first(b & !a), Some(dropped @ Rank::Level(_)) if first(a & !b).is_none_or(|gained| gained > dropped))
        };
        let atoms = |row: u32| {
            formula
                .ranked()
                .map(|(atom, _)| atom)
                .filter(|&atom| holds(row, atom))
                .collect()
        };
        let mut minimal: Vec<_> = models
            .iter()
            .filter(|&&row| !models.iter().any(|&other| beats(other, row)))
            .map(|&row| (atoms(row), row))
            .collect();
        minimal.sort();
        minimal
    }
}
