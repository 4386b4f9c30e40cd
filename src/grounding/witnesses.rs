//! The solvers of the minimal-model search where the tableau checks each model. Start with
//! [`LazySearch::possible`].
//!
//! One solver both proposes and improves, under a switch for the exclusions. It cannot generalise
//! an improvement, since its clauses do not say everything. It reports the improvement, and the
//! layer above generalises that on the axioms.

use super::Rank;
use super::lazy::{LazySearch, Point};
use super::search::{Findings, Met, Solvers, search};
use crate::error::Result;
use crate::kb::Atom;
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

/// A goal that so many models have failed to meet is no longer assumed softly.
const MOST_MISSES: u8 = 3;

/// The atoms in which a model differs from a worse one, each with its new value.
pub(crate) type Change = Vec<(Atom, bool)>;

/// What a search has found out.
pub(crate) struct Outcome {
    /// For each goal, whether it holds in some GC-model; `None` if the search left that open.
    pub verdicts: Vec<Option<bool>>,
    /// How candidates were improved, if the search had limited patience.
    pub changes: Vec<Change>,
    /// Present if the search was traced, and all that its witnesses rest on lies within it.
    pub footprint: Option<crate::classical::Footprint>,
}

/// How often each goal has been assumed softly.
#[derive(Default)]
struct Misses(FxHashMap<Lit, u8>);

impl Misses {
    /// The goals that are worth assuming once more.
    fn soften(&mut self, goals: &[Lit]) -> Vec<Lit> {
        let mut soft = goals.to_vec();
        soft.retain(|&goal| {
            let misses = self.0.entry(goal).or_default();
            *misses = misses.saturating_add(1);
            *misses <= MOST_MISSES
        });
        soft
    }
}

struct LazySolvers<'a, 'b, 'c> {
    search: &'c mut LazySearch<'a, 'b>,
    /// The exclusions hold while it is assumed.
    switch: Lit,
    /// What all GC-models are known to meet.
    required: &'c [Lit],
    /// The grounding of the candidate, and then of its improvement.
    point: Point,
    is_minimal: bool,
    /// The atoms of the candidate, if changes are recorded.
    before: Option<Vec<Atom>>,
    changes: Option<Vec<Change>>,
    /// By the candidates, and by the models of the last minimal grounding.
    misses: Misses,
    misses_here: Misses,
}

impl<'a, 'b> LazySearch<'a, 'b> {
    /// For each goal, whether it holds in some GC-model. All GC-models must meet the `required`
    /// literals.
    pub fn possible(
        &mut self,
        goals: &[Lit],
        required: &[Lit],
        patience: Option<usize>,
    ) -> Result<Outcome> {
        let (findings, solvers) = self.run(goals, required, patience)?;
        let [possible, undecided] =
            [findings.possible, findings.undecided].map(FxHashSet::from_iter);
        let verdicts = goals
            .iter()
            .map(|goal| (!undecided.contains(goal)).then(|| possible.contains(goal)))
            .collect();
        Ok(Outcome {
            verdicts,
            changes: solvers.changes.unwrap_or_default(),
            footprint: None,
        })
    }

    /// Whether the goal holds in some GC-model, which is then the solver's model.
    pub fn find(&mut self, goal: Lit) -> Result<bool> {
        if !self.minimises() {
            return self.solve(&[goal]);
        }
        // The search ends at the grounding that meets its only goal.
        let (findings, LazySolvers { point, .. }) = self.run(&[goal], &[], None)?;
        Ok(!findings.possible.is_empty() && self.solve_at(&point, &[goal])?)
    }

    fn run<'c>(
        &'c mut self,
        goals: &[Lit],
        required: &'c [Lit],
        patience: Option<usize>,
    ) -> Result<(Findings, LazySolvers<'a, 'b, 'c>)> {
        let mut solvers = LazySolvers {
            switch: self.sat().switch(),
            search: self,
            required,
            point: Point::new(),
            is_minimal: false,
            before: None,
            changes: patience.map(|_| Vec::new()),
            misses: Misses::default(),
            misses_here: Misses::default(),
        };
        let findings = search(&mut solvers, goals.to_vec(), patience)?;
        solvers.search.sat().retire(solvers.switch);
        Ok((findings, solvers))
    }
}

impl LazySolvers<'_, '_, '_> {
    /// Gives `solve` a literal that implies one of the goals, and reads which the model meets. It
    /// meets as many of the `soft` ones as come easily.
    fn find_any(
        &mut self,
        goals: &[Lit],
        soft: Vec<Lit>,
        solve: impl FnOnce(&mut LazySearch, Lit) -> Result<bool>,
    ) -> Result<Option<Met>> {
        if let &[only] = goals {
            return Ok(solve(self.search, only)?.then(|| vec![true]));
        }
        let any = self.search.sat().switch();
        self.search.sat().add(goals.iter().copied().chain([!any]));
        self.search.soft = soft;
        let is_found = solve(self.search, any);
        self.search.soft.clear();
        self.search.sat().retire(any);
        Ok(is_found?.then(|| {
            goals
                .iter()
                .map(|&goal| self.search.sat().value(goal))
                .collect()
        }))
    }
}

impl Solvers for LazySolvers<'_, '_, '_> {
    type Grounding = Point;

    /// Where nothing is minimised, all models count as having one grounding.
    fn first(&mut self) -> Option<Point> {
        (!self.search.minimises()).then(Point::new)
    }

    fn find(&mut self, goals: &[Lit]) -> Result<Option<Met>> {
        if !self.search.minimises() {
            return Ok(None);
        }
        let (required, switch) = (self.required, self.switch);
        let soft = self.misses.soften(goals);
        self.find_any(goals, soft, |search, any| {
            search.solve(&[required, &[switch, any]].concat())
        })
    }

    fn improve(&mut self) -> Result<bool> {
        self.point = self.search.point();
        self.before = self.changes.is_some().then(|| self.search.oracle().facts());
        // A better model that stays close to the candidate gives a small change.
        let model = self.search.sat().model().to_vec();
        self.search.sat().prefer(model);
        self.is_minimal = self
            .search
            .improve(&self.point, Rank::Fixed, &[])?
            .is_none();
        if !self.is_minimal {
            self.point = self.search.point();
        }
        Ok(!self.is_minimal)
    }

    fn generalise(&mut self) -> bool {
        if let (Some(before), Some(changes)) = (self.before.take(), &mut self.changes) {
            let after = self.search.oracle().facts();
            let dropped = before
                .iter()
                .filter(|atom| after.binary_search(atom).is_err())
                .map(|&atom| (atom, false));
            let added = after
                .iter()
                .filter(|atom| before.binary_search(atom).is_err())
                .map(|&atom| (atom, true));
            changes.push(dropped.chain(added).collect());
        }
        false
    }

    fn minimum(&mut self) -> Result<Option<Point>> {
        if !self.is_minimal {
            self.point = self.search.shrink(std::mem::take(&mut self.point), &[])?;
        }
        self.misses_here = Misses::default();
        Ok(Some(self.point.clone()))
    }

    fn find_at(&mut self, grounding: &Point, goals: &[Lit]) -> Result<Option<Met>> {
        let soft = self.misses_here.soften(goals);
        self.find_any(goals, soft, |search, any| {
            search.solve_at(grounding, &[any])
        })
    }

    fn exclude(&mut self, grounding: &Point) {
        if self.search.minimises() {
            self.search.exclude(grounding, self.switch);
        }
    }
}
