//! Some goals, and what the stages have found out about them so far.

use crate::error::Result;
use crate::grounding::{Compiled, Prepared, Problem, Stages};
use crate::kb::{IndId, Target};
use crate::normal::{Goal, sort_and_dedup};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// Invariant: the goals in `open` are those without a verdict, other than the followers. A verdict
/// means something only if there is a GC-model.
pub(super) struct Inquiry<'a> {
    pub problem: Problem<'a>,
    pub compiled: &'a Compiled,
    goals: &'a [Goal],
    verdicts: Vec<Option<bool>>,
    open: Vec<usize>,
    /// Pairs of a goal and another whose verdict it will get.
    followers: Vec<(usize, usize)>,
    prepared: Option<Prepared>,
    /// Whether there is a GC-model, once a search has shown that.
    pub has_model: Option<bool>,
    /// Whether the narrow search left out names that a missing link may lead to.
    pub has_gaps: bool,
    /// Whether the relaxation has had the goals.
    pub is_relaxed: bool,
    pub is_repaired_widely: bool,
    /// Whether a narrow search has offered the subjects of the open goals to all nodes.
    pub is_favoured: bool,
}

impl<'a> Inquiry<'a> {
    pub fn new(problem: Problem<'a>, compiled: &'a Compiled, goals: &'a [Goal]) -> Self {
        let (verdicts, open) = (vec![None; goals.len()], (0..goals.len()).collect());
        Self {
            problem,
            compiled,
            goals,
            verdicts,
            open,
            followers: Vec::new(),
            prepared: None,
            has_model: None,
            has_gaps: false,
            is_relaxed: false,
            is_repaired_widely: false,
            is_favoured: false,
        }
    }

    pub fn stages(&self) -> Stages {
        self.compiled.plan.stages
    }

    /// The problem of the models in which different names are different elements.
    pub fn distinct(&self) -> Problem<'a> {
        Problem {
            una: true,
            ..self.problem
        }
    }

    pub fn open_count(&self) -> usize {
        self.open.len()
    }

    pub fn open_goals(&self) -> Cow<'a, [Goal]> {
        if self.open.len() == self.goals.len() {
            return Cow::Borrowed(self.goals);
        }
        self.open.iter().map(|&at| self.goals[at].clone()).collect()
    }

    /// The named individuals that stand in the open goals outside a class expression, in order.
    pub fn open_names(&self) -> Vec<IndId> {
        let mut names = Vec::new();
        for &at in &self.open {
            self.goals[at].visit(&mut |part| {
                names.extend(part.subject());
                if let Goal::Atom(atom, _) = *part
                    && let (_, Target::Individual(object)) = atom.ends()
                {
                    names.push(object);
                }
            });
        }
        names.retain(|&one| self.problem.kb.is_named(one));
        sort_and_dedup(&mut names);
        names
    }

    /// The normal form with the open goals. Those only get fewer, so it serves all later stages.
    pub fn prepared(&mut self) -> Result<Prepared> {
        let prepared = match self.prepared.take() {
            Some(known) => known,
            None => self.compiled.prepare(self.problem, &self.open_goals())?,
        };
        Ok(self.prepared.insert(prepared).clone())
    }

    /// Takes a verdict, or none, for each open goal.
    pub fn record(&mut self, verdicts: impl IntoIterator<Item = Option<bool>>) {
        let mut verdicts = verdicts.into_iter();
        self.open.retain(|&at| {
            self.verdicts[at] = verdicts.next().expect("there is one for each open goal");
            self.verdicts[at].is_none()
        });
    }

    /// Takes for each open goal whether a GC-model was found for it.
    pub fn record_witnesses(&mut self, found: impl IntoIterator<Item = bool>) {
        let before = self.open.len();
        self.record(found.into_iter().map(|is_found| is_found.then_some(true)));
        if self.open.len() < before {
            self.has_model = Some(true);
        }
    }

    /// Takes note that open goals with the same key have the same verdict. One of those stays open.
    pub fn identify(&mut self, key: impl Fn(&Goal) -> Option<Goal>) {
        let mut leaders = FxHashMap::default();
        self.open.retain(|&at| {
            let leader = key(&self.goals[at]).map_or(at, |key| *leaders.entry(key).or_insert(at));
            self.followers
                .extend((leader != at).then_some((at, leader)));
            leader == at
        });
    }

    pub fn into_verdicts(mut self) -> Vec<Option<bool>> {
        for (follower, leader) in self.followers {
            self.verdicts[follower] = self.verdicts[leader];
        }
        self.verdicts
    }
}
