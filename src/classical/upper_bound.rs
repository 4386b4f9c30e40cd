//! The nodes at which a closed predicate can hold in a GC-model: those of its facts, and those that
//! the upper bound allows. Once the predicate is frozen, they are those of its facts and of the
//! atoms that exist.
//!
//! Without this bound a goal could be met by closed atoms at any node, and the search would reject
//! each such grounding.

use super::ground::Ground;
use super::place::Place;
use super::site::{Enumeration, Shortfall};
use crate::kb::{ClassId, Predicate, Role, Sort, Treatment};
use crate::normal::sort_and_dedup;
use crate::sat::Lit;
use crate::saturation::{Node, Source, UpperBound, WORLD};

impl Ground<'_> {
    /// The upper bound, if it bounds this predicate.
    fn upper_bound_of(&self, predicate: Predicate) -> Option<&UpperBound> {
        self.upper_bound.filter(|_| {
            self.kb.pattern.treatment(predicate) == Some(Treatment::Closed)
                && !self.is_table(predicate)
                && !matches!(predicate, Predicate::Role(role) if !self.tbox.is_explicit(role.forward()))
        })
    }

    /// Whether a place, which is no fact and is at named nodes, is a closed atom that no GC-model
    /// has.
    pub(super) fn is_beyond_upper_bound(&self, place: Place) -> bool {
        let Some(upper_bound) = self
            .upper_bound
            .and_then(|_| self.upper_bound_of(self.predicate(place)?))
        else {
            return false;
        };
        match place {
            Place::At(node, variable) => !upper_bound.may_gain(node, variable),
            Place::Edge(role, from, to) => {
                !upper_bound.may_link(from, role.forward())
                    || !upper_bound.may_link(to, role.forward().inverse())
            }
            Place::Same(..) | Place::Made(_) => false,
        }
    }

    /// Whether a named node can have no edge of a role beyond those that exist.
    pub(super) fn gains_no_edge(&self, node: Node, role: Role) -> bool {
        let predicate = Predicate::Role(role.id());
        self.is_frozen(predicate)
            || self.target(node).is_some()
                && self
                    .upper_bound_of(predicate)
                    .is_some_and(|upper_bound| !upper_bound.may_link(node, role))
    }

    /// Whether [`Self::possible_members`] or [`Self::possible_sources`] bounds a predicate.
    pub(super) fn is_bounded(&self, predicate: Predicate) -> bool {
        self.is_table(predicate) || self.upper_bound_of(predicate).is_some()
    }

    pub(super) fn has_closed_fact(&self, node: Node) -> bool {
        self.kb
            .pattern
            .grounded()
            .any(|predicate| self.facts.has_atom(predicate, node))
    }

    /// Whether a node has an atom of a predicate that may be true and need not be a fact.
    fn has_open_atom(&self, predicate: Predicate, node: Node) -> bool {
        match predicate {
            Predicate::Class(class) => self
                .tbox
                .class(class)
                .is_some_and(|variable| self.is_possible(node, variable)),
            Predicate::Role(role) => self.nodes[node]
                .edges
                .iter()
                .any(|(own, ..)| own.id() == role),
        }
    }

    fn is_possible(&self, node: Node, variable: Lit) -> bool {
        self.nodes[node].variables.contains_key(&variable) && self.has(variable, node)
    }

    /// The named nodes, in order, that a closed atom can make an element be.
    pub(super) fn possible_holders(&self, sort: Sort) -> Vec<Node> {
        let mut nodes = self.named_nodes(sort);
        if self
            .kb
            .pattern
            .grounded()
            .all(|predicate| self.is_table(predicate))
        {
            let has_open_atom = |node: Node| {
                self.kb
                    .pattern
                    .grounded()
                    .any(|one| self.has_open_atom(one, node))
            };
            nodes.retain(|&node| self.has_closed_fact(node) || has_open_atom(node));
        }
        nodes
    }

    fn all_but_the_world(&self) -> impl Iterator<Item = Node> + use<> {
        self.all_nodes().filter(|&node| node != WORLD)
    }

    pub(super) fn possible_members(&self, class: ClassId) -> impl Iterator<Item = Node> {
        let (facts, upper_bound) = (self.facts, self.upper_bound_of(Predicate::Class(class)));
        let variable = self
            .tbox
            .class(class)
            .expect("a closed class has a variable");
        self.all_but_the_world().filter(move |&node| {
            facts.context(node).holds(variable)
                || self.is_possible(node, variable) && self.target(node).is_some()
                || upper_bound.is_some_and(|upper_bound| upper_bound.may_gain(node, variable))
        })
    }

    /// The nodes at which an edge of a role may start.
    pub(super) fn possible_sources(&self, role: Role) -> impl Iterator<Item = Node> {
        let (facts, upper_bound) = (self.facts, self.upper_bound_of(Predicate::Role(role.id())));
        self.all_but_the_world().filter(move |&node| {
            facts
                .edges
                .neighbours(&self.tbox.rbox, node, role)
                .next()
                .is_some()
                || self.nodes[node].edges.iter().any(|&(own, ..)| own == role)
                    && self.target(node).is_some()
                || upper_bound.is_some_and(|upper_bound| upper_bound.may_link(node, role))
        })
    }

    /// The nodes that the enumerations of a shortfall lead to, other than by being named.
    pub(super) fn narrow_candidates(&self, shortfall: &Shortfall) -> Vec<Node> {
        let narrow: Vec<Enumeration> = shortfall
            .enumerations
            .iter()
            .filter(|&enumeration| *enumeration != Enumeration::Named)
            .cloned()
            .collect();
        self.candidates(
            &narrow,
            self.kb
                .sort(self.tbox.index.clusters[shortfall.demand.cluster].roles[0]),
        )
    }

    /// The nodes of one sort that the enumerations lead to.
    pub(super) fn candidates(&self, enumerations: &[Enumeration], sort: Sort) -> Vec<Node> {
        let mut nodes = Vec::new();
        for enumeration in enumerations {
            match enumeration {
                Enumeration::Nodes(some) => nodes.extend(some),
                Enumeration::Named => nodes.extend(self.possible_holders(sort)),
                Enumeration::Objects(count) => nodes.extend(
                    self.all_nodes()
                        .take(*count)
                        .filter(|&node| self.is_object(node)),
                ),
            }
        }
        sort_and_dedup(&mut nodes);
        nodes
    }
}

#[cfg(test)]
mod tests {
    use crate::query::{self, Settings};
    use crate::testing::kb;

    #[test]
    fn a_role_that_may_arrive_anywhere_is_confined_to_elements() {
        let mut kb = kb("closed D, A, s\nA EquivalentTo s some (r only B)\n\
            r only (not D) SubClassOf (inverse r some {a}) and (inverse s some A)\nr only B SubClassOf s some B\n\
            B SubClassOf not C and (s only (not C))\ns(a, b)\n(s only (s some (not A)))(a)\n(not C)(b)\n(r only D)(a)");
        let goal = query::refute_text(&mut kb, "s some (not C) SubClassOf A").unwrap();
        assert_eq!(
            Settings::default().entailed(&kb, &[goal]).unwrap().0,
            [false]
        );
    }
}
