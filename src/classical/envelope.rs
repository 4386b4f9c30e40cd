//! The nodes at which a closed predicate can hold in a GC-model: those of its facts, and those that the leeway allows.
//!
//! Without this bound a goal could be met by closed atoms at any node, and the search would reject each such grounding.

use super::Oracle;
use super::ground::{Ground, Node, Place};
use crate::kb::{ClassId, Predicate, Role, Treatment};
use crate::saturation::{Leeway, Source};

impl<'a> Oracle<'a> {
    /// Rules out the closed atoms beyond the leeway of the facts. Different names must be different elements.
    pub fn keep_within(&mut self, leeway: &'a Leeway) {
        let ground = &mut self.ground;
        debug_assert!(ground.una);
        // The leeway knows nothing of what a newer name may need.
        if ground.all_nodes().skip(ground.facts.node_count()).any(|node| ground.target(node).is_some()) {
            return;
        }
        ground.leeway = Some(leeway);
        for at in 0..ground.atoms.len() {
            let (atom, lit) = ground.atoms[at];
            if ground.is_beyond_leeway(ground.place_of(atom)) {
                ground.sat.add([!lit]);
            }
        }
        if let Some(unnamed) = &mut self.unnamed {
            unnamed.generic.confine_closed(ground);
        }
    }
}

impl Ground<'_> {
    /// The leeway, if it bounds this predicate.
    fn leeway_of(&self, predicate: Predicate) -> Option<&Leeway> {
        self.leeway.filter(|_| {
            self.kb.pattern.treatment(predicate) == Some(Treatment::Closed)
                && !self.is_table(predicate)
                && !matches!(predicate, Predicate::Role(role) if !self.tbox.is_explicit(role.forward()))
        })
    }

    /// Whether a place, which is no fact and is at named nodes, is a closed atom that no GC-model has.
    pub(super) fn is_beyond_leeway(&self, place: Place) -> bool {
        let Some(leeway) = self.leeway.and_then(|_| self.leeway_of(self.predicate(place)?)) else { return false };
        match place {
            Place::At(node, variable) => !leeway.may_gain(self.facts, node, variable),
            Place::Edge(role, from, to) => {
                !leeway.may_link(self.facts, from, role.forward())
                    || !leeway.may_link(self.facts, to, role.forward().inverse())
            }
            Place::Same(..) | Place::Made(_) => false,
        }
    }

    /// Whether [`Self::possible_members`] or [`Self::possible_sources`] bounds a predicate.
    pub(super) fn is_enveloped(&self, predicate: Predicate) -> bool {
        self.is_table(predicate) || self.leeway_of(predicate).is_some()
    }

    pub(super) fn possible_members(&self, class: ClassId) -> impl Iterator<Item = Node> {
        let (facts, leeway) = (self.facts, self.leeway_of(Predicate::Class(class)));
        let variable = self.tbox.class(class).expect("a closed class has a variable");
        facts.nodes().filter(move |&node| {
            facts.context(node).holds(variable) || leeway.is_some_and(|leeway| leeway.may_gain(facts, node, variable))
        })
    }

    /// The nodes at which an edge of a role may start.
    pub(super) fn possible_sources(&self, role: Role) -> impl Iterator<Item = Node> {
        let (facts, leeway) = (self.facts, self.leeway_of(Predicate::Role(role.id())));
        facts.nodes().filter(move |&node| {
            facts.edges.neighbours(&self.tbox.rbox, node, role).next().is_some()
                || leeway.is_some_and(|leeway| leeway.may_link(facts, node, role))
        })
    }
}
