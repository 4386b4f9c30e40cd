//! Removes variables by resolution, which keeps the minimal groundings.

use super::Rank;
use super::formula::Formula;
use crate::sat::{Clauses, Lit};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

struct Clause {
    /// In order; empty once the clause is removed.
    lits: Vec<Lit>,
    /// One bit for each literal, modulo 128.
    signature: u128,
}

struct Eliminator {
    clauses: Vec<Clause>,
    /// For each literal, the clauses that it is in, and some removed ones.
    occurrences: Vec<Vec<u32>>,
    counts: Vec<i64>,
    /// Each clause under just one of its literals, for finding those that subsume another.
    watches: Vec<Vec<(u128, u32)>>,
    refuted: bool,
    /// Whether a variable stays if resolving on it would copy a long clause.
    spares_long_clauses: bool,
    /// The work after which a step is left half done, and whether one was. The clauses are then
    /// useless.
    most_work: usize,
    abandoned: bool,
    work: usize,
}

fn is_subset(small: &[Lit], large: &[Lit]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len()
        && small
            .iter()
            .all(|lit| rest.find(|other| *other >= lit) == Some(lit))
}

impl Eliminator {
    fn new(formula: &Formula) -> Self {
        let codes = formula.ranks.len() * 2;
        let (occurrences, watches) = (vec![Vec::new(); codes], vec![Vec::new(); codes]);
        let mut this = Self {
            clauses: Vec::new(),
            occurrences,
            counts: vec![0; codes],
            watches,
            refuted: false,
            spares_long_clauses: false,
            most_work: usize::MAX,
            abandoned: false,
            work: 0,
        };
        for clause in formula
            .clauses
            .iter()
            .filter_map(|clause| tidy(clause.to_vec()))
        {
            this.add(clause);
        }
        this
    }

    fn add(&mut self, lits: Vec<Lit>) {
        let signature = lits
            .iter()
            .fold(0, |bits, lit| bits | 1 << (lit.code() % 128));
        self.work += lits
            .iter()
            .map(|lit| self.watches[lit.code()].len())
            .sum::<usize>()
            / 8
            + lits.len();
        let others = lits
            .iter()
            .flat_map(|lit| &self.watches[lit.code()])
            .filter(|other| other.0 & !signature == 0);
        if others
            .map(|other| &self.clauses[other.1 as usize].lits)
            .any(|other| !other.is_empty() && is_subset(other, &lits))
        {
            return;
        }
        let Some(&rarest) = lits.iter().min_by_key(|lit| self.counts[lit.code()]) else {
            return self.refuted = true;
        };
        let (clauses, rivals) = (&self.clauses, &mut self.occurrences[rarest.code()]);
        rivals.retain(|&id| !clauses[id as usize].lits.is_empty());
        self.work += rivals.len();
        let weaker = |id: &u32| {
            signature & !clauses[*id as usize].signature == 0
                && is_subset(&lits, &clauses[*id as usize].lits)
        };
        for id in rivals.iter().copied().filter(weaker).collect::<Vec<_>>() {
            self.remove(id);
        }
        let id = self.clauses.len() as u32;
        for lit in &lits {
            self.occurrences[lit.code()].push(id);
            self.counts[lit.code()] += 1;
        }
        self.watches[rarest.code()].push((signature, id));
        self.clauses.push(Clause { lits, signature });
    }

    fn remove(&mut self, id: u32) -> Vec<Lit> {
        let lits = std::mem::take(&mut self.clauses[id as usize].lits);
        for lit in &lits {
            self.counts[lit.code()] -= 1;
        }
        lits
    }

    /// How many clauses resolving on a variable may add, less those that it removes.
    fn growth(&self, var: usize) -> i64 {
        let (positive, negative) = (self.counts[var * 2], self.counts[var * 2 + 1]);
        positive * negative - positive - negative
    }

    /// Whether resolving on a variable would copy a long clause. That multiplies the formula's
    /// size, though not its clauses.
    fn copies_long_clause(&self, var: usize) -> bool {
        let is_copied = |lit: Lit| {
            let mut lengths = self.occurrences[lit.code()]
                .iter()
                .map(|&id| self.clauses[id as usize].lits.len());
            self.counts[(!lit).code()] > 1 && lengths.any(|length| length > LONGEST_COPIED)
        };
        is_copied(Lit::positive(var)) || is_copied(!Lit::positive(var))
    }

    /// Replaces the clauses of a variable by their resolvents. With `keep`, those in which it is
    /// positive stay.
    fn resolve(&mut self, var: usize, keep: bool) {
        let lit = Lit::positive(var);
        let [positive, negative] = [lit, !lit].map(|side| {
            let ids = self.occurrences[side.code()].clone();
            let clauses = ids.into_iter().map(|id| {
                if keep && side == lit {
                    self.clauses[id as usize].lits.clone()
                } else {
                    self.remove(id)
                }
            });
            clauses
                .filter(|clause| !clause.is_empty())
                .collect::<Vec<_>>()
        });
        let size = |clauses: &[Vec<Lit>]| clauses.iter().map(Vec::len).sum::<usize>();
        let literals = size(&positive) * negative.len() + size(&negative) * positive.len();
        if self.work + literals > self.most_work {
            self.abandoned = true;
            return;
        }
        // Tautologies take time too, and are never added.
        self.work += literals / 4;
        let joined = positive.iter().flat_map(|a| {
            negative.iter().map(move |b| {
                a.iter()
                    .chain(b)
                    .copied()
                    .filter(|other| other.var() != var)
                    .collect()
            })
        });
        let mut resolvents: Vec<Vec<Lit>> = joined.filter_map(tidy).collect();
        resolvents.sort_by_key(Vec::len);
        for clause in resolvents {
            self.abandoned |= self.work > self.most_work;
            if self.abandoned {
                break;
            }
            self.add(clause);
        }
    }

    /// Eliminates the variables cheapest first, while the next one `is_affordable`. Returns whether
    /// all went.
    fn run(
        &mut self,
        variables: Vec<usize>,
        keep: impl Fn(usize) -> bool,
        is_affordable: impl Fn(&Self, i64) -> bool,
    ) -> bool {
        let mut heap: BinaryHeap<_> = variables
            .into_iter()
            .map(|var| Reverse((self.growth(var), var)))
            .collect();
        while let Some(Reverse((noted, var))) = heap.pop() {
            let growth = self.growth(var);
            if growth > noted {
                heap.push(Reverse((growth, var)));
            } else if self.spares_long_clauses && self.copies_long_clause(var) {
                continue;
            } else if !self.abandoned && is_affordable(self, growth) {
                self.resolve(var, keep(var));
            } else {
                return false;
            }
        }
        true
    }

    fn into_clauses(self) -> impl Iterator<Item = Vec<Lit>> {
        let live = self
            .clauses
            .into_iter()
            .map(|clause| clause.lits)
            .filter(|lits| !lits.is_empty());
        live.chain(self.refuted.then(Vec::new))
    }
}

/// The clause in order, unless it is a tautology.
fn tidy(mut lits: Vec<Lit>) -> Option<Vec<Lit>> {
    // A resolvent is two ordered runs, which a stable sort just merges.
    lits.sort();
    lits.dedup();
    lits.windows(2)
        .all(|two| two[0].var() != two[1].var())
        .then_some(lits)
}

/// Steps of work after which elimination is given up; about a tenth of a second.
pub(super) const MOST_WORK: usize = 20_000_000;
/// Where a formula is only to be made smaller, the steps that it may take for each clause, and
/// besides.
const WORK_PER_CLAUSE: usize = 50;
const LEAST_WORK: usize = 500_000;
/// A longer clause, such as the options of a missing link, is not copied where a formula is only to
/// be made smaller.
const LONGEST_COPIED: usize = 8;
const MOST_RESOLVENTS: i64 = 200_000;

impl Formula {
    /// The same formula without the free variables whose removal adds no clauses.
    pub fn condensed(&self) -> Self {
        let (mut eliminator, asked) = (Eliminator::new(self), self.asked());
        let free = (1..self.ranks.len())
            .filter(|&var| self.ranks[var].is_none() && !asked[var])
            .collect();
        eliminator.spares_long_clauses = true;
        let most_work =
            MOST_WORK.min(eliminator.work + LEAST_WORK + WORK_PER_CLAUSE * self.clauses.len());
        eliminator.run(
            free,
            |_| false,
            |this, growth| growth <= 0 && this.work < most_work,
        );
        Self {
            clauses: eliminator.into_clauses().collect(),
            ranks: self.ranks.clone(),
            goals: self.goals.clone(),
            assumed: self.assumed.clone(),
            swaps: self.swaps.clone(),
        }
    }

    /// What is left once these variables are resolved away, of which those that `keep` accepts stay
    /// where they are positive. `None` if that takes more than so much work.
    fn without(
        &self,
        mut variables: Vec<usize>,
        keep: impl Fn(usize) -> bool,
        work: usize,
    ) -> Option<Clauses> {
        let mut eliminator = Eliminator::new(self);
        eliminator.most_work = eliminator.work.saturating_add(work);
        variables.retain(|&var| eliminator.counts[var * 2] + eliminator.counts[var * 2 + 1] > 0);
        let is_affordable = |this: &Eliminator, growth: i64| {
            growth < MOST_RESOLVENTS && this.work <= this.most_work
        };
        let is_done = eliminator.run(variables, keep, is_affordable) && !eliminator.abandoned;
        is_done.then(|| eliminator.into_clauses().collect())
    }

    fn variables_below(&self, rank: Rank) -> Vec<usize> {
        (1..self.ranks.len())
            .filter(|&var| self.ranks[var].is_none_or(|own| own > rank))
            .collect()
    }

    /// What the formula says about the atoms of this rank and of those before it.
    pub fn projected(&self, rank: Rank, work: usize) -> Option<Self> {
        let clauses = self.without(self.variables_below(rank), |_| false, work)?;
        Some(Self {
            clauses,
            ranks: self.ranks.clone(),
            ..Self::default()
        })
    }

    /// Clauses in which no atom of this rank is negated, and that some true atoms meet exactly if a
    /// model lies within them. Atoms of earlier ranks stay as conditions. The minimal groundings
    /// are the minimal hitting sets of these.
    pub fn closed_upwards(&self, rank: Rank, work: usize) -> Option<Clauses> {
        // Keeping only the positive clauses of an atom reads it as "may be true".
        let variables = (1..self.ranks.len())
            .filter(|&var| self.ranks[var].is_none_or(|own| own >= rank))
            .collect();
        self.without(variables, |var| self.ranks[var] == Some(rank), work)
    }

    /// Whether no clause negates an atom of this rank beside a positive one.
    pub fn is_tight(&self, rank: Rank) -> bool {
        let has = |clause: &[Lit], sign: bool| {
            clause
                .iter()
                .any(|lit| lit.is_positive() == sign && self.ranks[lit.var()] == Some(rank))
        };
        !self
            .clauses
            .iter()
            .any(|clause| has(clause, true) && has(clause, false))
    }

    pub fn has_free_variables(&self) -> bool {
        self.clauses
            .iter()
            .flatten()
            .any(|lit| self.ranks[lit.var()].is_none())
    }
}
