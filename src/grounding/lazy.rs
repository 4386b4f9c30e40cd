//! Groundings in the tableau, where atoms come into being as the search goes on: finding a model,
//! shrinking its grounding, and excluding what that beats.

use super::search::{Layers, exclusion};
use super::{Grounding, Problem, Rank};
use crate::classical::Oracle;
use crate::error::Result;
use crate::kb::{Atom, Predicate};
use crate::sat::{Lit, Sat};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The ranked variables that a model makes true, in order.
pub(crate) type Point = Vec<Lit>;

pub(crate) struct LazySearch<'a, 'b> {
    oracle: &'b mut Oracle<'a>,
    problem: Problem<'a>,
    derived: &'b [Predicate],
    /// How many of the oracle's atoms are ranked. More come into being as the search goes on.
    seen: usize,
    ranked: Vec<(Lit, Rank)>,
    ranks: FxHashMap<Lit, Rank>,
    /// Whether any atom is minimised. If none is, every grounded model is a GC-model.
    minimises: bool,
    /// What every search assumes, as if it were an axiom.
    premise: Lit,
    /// What a model is to satisfy besides, where that comes easily.
    pub(super) soft: Vec<Lit>,
}

impl<'a, 'b> LazySearch<'a, 'b> {
    /// A search of the whole KB. The closed predicates in `derived` hold of just their asserted
    /// atoms.
    pub fn new(oracle: &'b mut Oracle<'a>, problem: Problem<'a>, derived: &'b [Predicate]) -> Self {
        Self {
            oracle,
            problem,
            derived,
            seen: 0,
            ranked: Vec::new(),
            ranks: FxHashMap::default(),
            minimises: problem.minimises(derived),
            premise: Lit::TRUE,
            soft: Vec::new(),
        }
    }

    pub(super) fn sat(&mut self) -> &mut Sat {
        self.oracle.sat()
    }

    pub fn oracle(&mut self) -> &mut Oracle<'a> {
        self.oracle
    }

    pub(super) fn problem(&self) -> Problem<'a> {
        self.problem
    }

    pub fn minimises(&self) -> bool {
        self.minimises
    }

    pub fn set_premise(&mut self, premise: Lit) {
        self.premise = premise;
    }

    /// Takes note of the atoms that the oracle has made since the last call.
    fn sync(&mut self) {
        let mut known = FxHashMap::default();
        for &(atom, lit) in self.oracle.atoms()[self.seen..]
            .iter()
            .filter(|(_, lit)| !lit.is_constant())
        {
            let is_derived = atom
                .predicate()
                .is_some_and(|predicate| self.derived.contains(&predicate));
            let rank = if is_derived {
                Rank::Derived
            } else {
                *known
                    .entry(atom.predicate())
                    .or_insert_with(|| self.problem.rank(atom))
            };
            self.ranked.push((lit, rank));
            self.ranks.insert(lit, rank);
        }
        self.seen = self.oracle.atoms().len();
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        let found = match self.premise {
            Lit::TRUE => self.oracle.solve_softly(assumptions, &self.soft)?,
            premise => self
                .oracle
                .solve_softly(&[&[premise], assumptions].concat(), &self.soft)?,
        };
        self.sync();
        Ok(found)
    }

    /// The grounding of the last model.
    pub fn point(&mut self) -> Point {
        let mut point = self.sat().model().to_vec();
        point.retain(|lit| self.ranks.contains_key(lit));
        point.sort_unstable();
        point
    }

    /// The atoms of a point, facts included.
    pub fn grounding(&self, point: &[Lit]) -> Grounding {
        self.grounding_with(point, self.oracle.known_atoms())
    }

    /// The same, given the atoms that are facts.
    pub(super) fn grounding_with(&self, point: &[Lit], mut atoms: Grounding) -> Grounding {
        let holds =
            |&&(_, lit): &&(Atom, Lit)| lit == Lit::TRUE || point.binary_search(&lit).is_ok();
        atoms.extend(
            self.oracle
                .atoms()
                .iter()
                .filter(holds)
                .map(|&(atom, _)| atom),
        );
        atoms.sort();
        atoms
    }

    /// The point of a grounding, unless the KB evidently rules it out.
    pub fn locate(&mut self, grounding: &[Atom]) -> Option<Point> {
        let mut point: Point = grounding
            .iter()
            .map(|&atom| self.oracle().atom(atom))
            .collect();
        self.sync();
        let own = |atom: &Atom| grounding.binary_search(atom).is_ok();
        let listed = self
            .oracle()
            .atoms()
            .iter()
            .filter(|atom| own(&atom.0) || atom.1 == Lit::TRUE);
        let (possible, lits): (Vec<bool>, Vec<Lit>) =
            listed.map(|atom| (own(&atom.0), atom.1)).unzip();
        let possible = self.oracle().known_atoms().iter().all(own)
            && !point.contains(&Lit::FALSE)
            && !possible.contains(&false);
        point = lits.into_iter().filter(|lit| !lit.is_constant()).collect();
        point.sort_unstable();
        possible.then_some(point)
    }

    /// Solves with the atoms that rank before `limit` as in `point`, and those of rank `limit`
    /// within it. Atoms that come into being on the way are held to the same.
    fn solve_within(&mut self, point: &[Lit], limit: Rank, others: &[Lit]) -> Result<bool> {
        loop {
            let held = self
                .ranked
                .iter()
                .map(|&(lit, rank)| (lit.signed(point.binary_search(&lit).is_ok()), rank));
            let held = held.filter(|&(lit, rank)| {
                rank < limit || rank == limit && rank != Rank::Derived && !lit.is_positive()
            });
            let (assumptions, known): (Vec<Lit>, _) = (
                held.map(|atom| atom.0)
                    .chain(others.iter().copied())
                    .collect(),
                self.ranked.len(),
            );
            if !self.solve(&assumptions)? {
                return Ok(false);
            }
            let new: Vec<Lit> = self.ranked[known..]
                .iter()
                .filter(|atom| atom.1 <= limit && atom.1 != Rank::Derived)
                .map(|atom| atom.0)
                .collect();
            if !new.into_iter().any(|lit| self.sat().value(lit)) {
                return Ok(true);
            }
        }
    }

    /// Whether some model with exactly this grounding satisfies the assumptions.
    pub fn solve_at(&mut self, point: &[Lit], assumptions: &[Lit]) -> Result<bool> {
        if self.minimises {
            self.solve_within(point, Rank::Derived, assumptions)
        } else {
            self.solve(assumptions)
        }
    }

    /// Whether some model has exactly this grounding, fixed atoms included even where nothing is
    /// minimised.
    pub fn solve_exactly(&mut self, point: &[Lit], assumptions: &[Lit]) -> Result<bool> {
        self.solve_within(point, Rank::Derived, assumptions)
    }

    fn levels(&self, point: &[Lit]) -> Vec<Rank> {
        let levels: std::collections::BTreeSet<Rank> =
            point.iter().map(|lit| self.ranks[lit]).collect();
        levels
            .into_iter()
            .filter(|rank| matches!(rank, Rank::Level(_)))
            .collect()
    }

    fn members(&self, point: &[Lit], rank: Rank) -> Vec<Lit> {
        point
            .iter()
            .copied()
            .filter(|lit| self.ranks[lit] == rank)
            .collect()
    }

    /// Finds a model within `cube` that is preferred to `point`, and returns the level at which it
    /// is. Levels before `from` are known to be minimal.
    pub fn improve(&mut self, point: &[Lit], from: Rank, cube: &[Lit]) -> Result<Option<Rank>> {
        for level in self
            .levels(point)
            .into_iter()
            .filter(|&level| level >= from)
        {
            let (switch, members) = (self.sat().switch(), self.members(point, level));
            self.sat()
                .add(members.iter().chain([&switch]).map(|&lit| !lit));
            let found = self.solve_within(point, level, &[cube, &[switch]].concat());
            self.sat().retire(switch);
            if found? {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }

    /// A grounding within `cube` that is at least as good as `point` and is minimal there.
    pub fn shrink(&mut self, mut point: Point, cube: &[Lit]) -> Result<Point> {
        // A model that follows the last one would drop one atom at a time.
        self.sat().prefer([]);
        let mut from = Rank::Fixed;
        while let Some(level) = self.improve(&point, from, cube)? {
            (point, from) = (self.point(), level);
        }
        Ok(point)
    }

    /// While `switch` is assumed, excludes `point` and the groundings that it is preferred to.
    /// Atoms made later can slip past, in which case the same point is found and excluded again.
    pub fn exclude(&mut self, point: &[Lit], switch: Lit) {
        let mut layers = BTreeMap::<Rank, Vec<Lit>>::new();
        for &(atom, rank) in self
            .ranked
            .iter()
            .filter(|(_, rank)| *rank != Rank::Derived)
        {
            layers
                .entry(rank)
                .or_default()
                .push(atom.signed(point.binary_search(&atom).is_ok()));
        }
        let (layers, sat): (Layers, _) = (layers.into_iter().collect(), self.sat());
        for clause in exclusion(&layers, || sat.local(switch)) {
            sat.add(clause.into_iter().chain([!switch]));
        }
    }
}
