//! Finds the *gaps*: the at-least restrictions on closed roles that named nodes have by their
//! facts, and that their edges cannot meet. Every model fills each with some new edges.

use super::context::ContextId;
use super::facts::Facts;
use super::join::Source;
use super::node::Node;
use super::upper_bound::UpperBound;
use crate::kb::{Kb, Predicate, Role, Treatment};
use crate::normal::Bound;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The search for a [ready](super::readiness) structure costs about a pass over all individuals. It
/// pays if it would tighten the upper bound at one in so many.
const LEAST_SHARE: usize = 8;

/// A label, and its at-least restrictions on one role that are gaps.
type Kind = (ContextId, Vec<usize>);

pub(crate) struct Gaps {
    pub(super) kinds: IndexMap<Kind, Vec<Node>, FxBuildHasher>,
}

impl Gaps {
    /// `None` if there is none.
    pub fn new(kb: &Kb, facts: &Facts) -> Option<Self> {
        let (tbox, mut kinds) = (&facts.tbox, IndexMap::<Kind, Vec<Node>, _>::default());
        let mut may_serve = FxHashMap::default();
        for &node in facts.violated.keys().filter(|&&node| facts.is_named(node)) {
            let mut is_gap = |&id: &usize| {
                let Bound {
                    role, filler, n, ..
                } = tbox.at_least[id];
                let mut neighbours = facts.edges.distinct_neighbours(&tbox.rbox, node, role);
                neighbours.retain(|&mut other| {
                    let known = may_serve.entry((facts.label(other), id));
                    *known.or_insert_with(|| {
                        facts.has(filler, other)
                            || filler.is_positive()
                                && !facts.is_value(other)
                                && !facts.refutes(facts.label(other), &[filler])
                    })
                });
                neighbours.len() < n as usize && kb.pattern.grounds(&tbox.rbox, role)
            };
            let needs = facts.context(node).links.iter().map(|link| link.serves[0]);
            let mut needs: Vec<usize> = needs.filter(&mut is_gap).collect();
            needs.sort_unstable_by_key(|&id| (tbox.at_least[id].role, id));
            for alike in needs.chunk_by(|&a, &b| tbox.at_least[a].role == tbox.at_least[b].role) {
                kinds
                    .entry((facts.label(node), alike.to_vec()))
                    .or_default()
                    .push(node);
            }
        }
        (!kinds.is_empty()).then_some(Self { kinds })
    }

    /// Whether a bound lets many nodes gain closed atoms that no filling would give them.
    pub fn are_bounded_loosely(&self, kb: &Kb, facts: &Facts, bound: &UpperBound) -> bool {
        let tbox = &facts.tbox;
        let starts: FxHashSet<Node> = self.kinds.values().flatten().copied().collect();
        let arrives = |side: Role| {
            let mut roles = self
                .kinds
                .keys()
                .map(|(_, needs)| tbox.at_least[needs[0]].role);
            roles.any(|role| tbox.rbox.includes(side, role.inverse()))
        };
        let (mut variables, mut sides) = (Vec::new(), Vec::new());
        for predicate in kb.pattern.with(Treatment::Closed) {
            match predicate {
                Predicate::Class(class) => variables.extend(tbox.class(class)),
                Predicate::Role(role) => sides.extend([role.forward(), role.forward().inverse()]),
            }
        }
        sides.retain(|&side| !arrives(side));
        let is_loose = |&node: &Node| {
            let may_link = |&side: &Role| bound.may_link(node, side) && !facts.is_full(node, side);
            variables
                .iter()
                .any(|&variable| bound.may_gain(node, variable))
                || !starts.contains(&node) && sides.iter().any(may_link)
        };
        facts.nodes().filter(is_loose).count() * LEAST_SHARE >= facts.sizes().0
    }
}
