//! Finds the demands that the solver's model makes, at a cost that follows what has changed. Start
//! with [`Survey::update`].
//!
//! A node that is as in the canonical model has the successors of its context. One that is as in
//! the last model has the demands that it had there.

use super::equality::Merged;
use super::ground::Ground;
use super::node::Reading;
use super::place::Place;
use super::site::{Demand, Neighbours};
use crate::kb::Id;
use crate::sat::Lit;
use crate::saturation::{Node, WORLD};
use bitvec::vec::BitVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// All is forgotten once there are so many demands more than nodes that could make them.
const MOST_SPARE_DEMANDS: usize = 10_000;

#[derive(Default)]
pub(super) struct Survey {
    pub demands: IndexSet<Demand, FxBuildHasher>,
    /// The tasks of some nodes in the last model, each with the position of its demand.
    pub tasks: FxHashMap<Node, Vec<(usize, Neighbours)>>,
    /// The variables of the solver that have a place and were true in the last model.
    model: BitVec,
    /// How many places had been made true then.
    stated: usize,
    /// The variables of the normal form that a restriction reads at a neighbour.
    fillers: FxHashSet<usize>,
}

impl Survey {
    pub fn new(ground: &Ground) -> Self {
        let bounds = ground.tbox.at_least.iter().chain(&ground.tbox.at_most);
        Self {
            fillers: bounds.map(|bound| bound.filler.var()).collect(),
            ..Self::default()
        }
    }

    /// Brings the tasks of these nodes up to date with the solver's model.
    pub fn update(&mut self, ground: &Ground, merged: &Merged, nodes: &[Node]) {
        let mut model: BitVec = BitVec::repeat(false, ground.places.len());
        for lit in ground
            .sat
            .model()
            .iter()
            .filter(|lit| lit.var() < ground.places.len())
        {
            model.set(lit.var(), true);
        }
        self.model.resize(model.len(), false);
        let flipped = std::mem::replace(&mut self.model, model) ^ &self.model;
        let stated = &ground.stated[std::mem::replace(&mut self.stated, ground.stated.len())..];
        if self.demands.len() > self.tasks.len() + MOST_SPARE_DEMANDS {
            self.demands.clear();
            self.tasks.clear();
        }
        if !self.tasks.is_empty() {
            let changed = flipped.iter_ones().filter_map(|var| ground.places[var]);
            let is_touched = ground.touched(changed.chain(stated.iter().copied()), |variable| {
                self.fillers.contains(&variable.var())
            });
            self.tasks
                .retain(|node, _| !is_touched[node.index()] && !is_touched[WORLD.index()]);
        }
        for &node in nodes {
            self.tasks.entry(node).or_insert_with(|| {
                let tasks = ground.tasks(node, Reading::Model(merged)).into_iter();
                tasks
                    .map(|task| (self.demands.insert_full(task.demand).0, task.neighbours))
                    .collect()
            });
            debug_assert!(
                ground
                    .tasks(node, Reading::Model(merged))
                    .iter()
                    .map(|task| (&task.demand, &task.neighbours))
                    .eq(self.tasks[&node]
                        .iter()
                        .map(|(id, neighbours)| (&self.demands[*id], neighbours))),
                "what is remembered of a node still holds"
            );
        }
    }
}

impl Ground<'_> {
    /// For each node, whether the solver's model may violate a number restriction there. The others
    /// are as in the canonical model, and so are their neighbours as far as they count on those.
    pub(super) fn disturbed(&self) -> Vec<bool> {
        let model = self.sat.model().iter();
        let chosen = model.filter_map(|lit| *self.places.get(lit.var())?);
        let falsifies_filler =
            |variable: Lit| !self.tbox.index.triggers[variable.var()].fillers.is_empty();
        let mut is_disturbed =
            self.touched(chosen.chain(self.stated.iter().copied()), falsifies_filler);
        for node in self.facts.violated().keys() {
            is_disturbed[node.index()] = true;
        }
        is_disturbed
    }

    /// For each node, whether one of these places is at it, or is a literal that it reads at a
    /// neighbour.
    fn touched(
        &self,
        places: impl Iterator<Item = Place>,
        is_read: impl Fn(Lit) -> bool,
    ) -> Vec<bool> {
        let mut is_touched = vec![false; self.nodes.len()];
        let mut is_seen = is_touched.clone();
        for place in places {
            match place {
                Place::At(node, variable) => {
                    is_touched[node.index()] = true;
                    is_seen[node.index()] = is_seen[node.index()] || is_read(variable);
                }
                // A loop or an identity is a literal too.
                Place::Same(..) => return vec![true; self.nodes.len()],
                Place::Edge(_, a, b) => {
                    (is_touched[a.index()], is_touched[b.index()]) = (true, true);
                    is_seen[a.index()] |= a == b;
                }
                Place::Made(_) => {}
            }
        }
        for node in self
            .nodes
            .awake()
            .iter()
            .filter(|node| is_seen[node.index()])
        {
            for &(_, other, _) in &self.nodes[*node].edges {
                is_touched[other.index()] = true;
            }
        }
        is_touched
    }
}
