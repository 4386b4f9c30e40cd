//! An upper bound on what a minimal model needs beyond the facts. Start with [`UpperBound::new`].
//!
//! Take any grounded model and *trim* it: keep the facts, the variables that the upper bound
//! allows, and the edges that witness an open at-least restriction, and drop all else. The bound is
//! closed under every option of every rule that could then apply, so the result is a model again.
//! It has no more closed atoms, and the same fixed ones. So no GC-model has a closed atom outside
//! the bound, and each GC-model has a trimmed one with the same grounding. Along an open role,
//! trimming may take a [default witness](super::default_witness) in place of the model's own.
//!
//! The bound is worked out for each node, so a gap touches only the records that its consequences
//! can reach. Where that takes too long, the nodes with one label are taken together. It reads
//! every choice as made in all ways at once, which [`UpperBound::filling`] makes up for.

use super::facts::Facts;
use super::gains::Gains;
use super::node::Node;
use super::quotient::{Group, Quotient};
use super::readiness::Readiness;
use super::widening::{Widened, Widening};
use crate::budget::Budget;
use crate::kb::{Id, Kb, Predicate, Role, RoleId, Treatment};
use crate::sat::Lit;

/// Beyond this many steps on labels there is no bound.
const MOST_WORK: usize = 30_000_000;
/// The steps that a bound by nodes may take for each node and edge, and besides.
const WORK_PER_FACT: usize = 100;
const LEAST_WORK: usize = 1_000_000;

#[derive(Debug, Clone, Default)]
pub(crate) struct UpperBound {
    /// For each node; empty if nothing is gained.
    groups: Vec<Group>,
    gains: Gains,
    /// Whether a blank node may have to be another node.
    merges_blanks: bool,
    filled: Filled,
}

/// A tighter bound on the closed predicates, by which they gain only what fills the
/// [gaps](super::gaps). The default bounds none.
#[derive(Debug, Clone, Default)]
struct Filled {
    variables: Vec<Lit>,
    roles: Vec<RoleId>,
    /// Each node is a group of its own here.
    ports: Gains,
}

impl UpperBound {
    /// The bound for models in which different named nodes are different elements; `None` if it
    /// takes too long to find.
    pub fn new(kb: &Kb, facts: &Facts, budget: &Budget) -> Option<Self> {
        let tbox = &facts.tbox;
        if !facts.is_saturated || tbox.index.has_universal || !tbox.existentials.is_empty() {
            return None;
        } else if facts.violated.is_empty() && kb.pattern.with(Treatment::Fixed).next().is_none() {
            return Some(Self::default());
        }
        let by_node = || {
            let quotient = Quotient::by_node(facts);
            let work = LEAST_WORK + WORK_PER_FACT * (quotient.len() + quotient.edge_count());
            Self::on(kb, facts, quotient, work, budget)
        };
        let by_label = || Self::on(kb, facts, Quotient::by_label(facts), MOST_WORK, budget);
        budget
            .tuning
            .bound_by_node
            .then(by_node)
            .flatten()
            .or_else(by_label)
    }

    fn on(
        kb: &Kb,
        facts: &Facts,
        quotient: Quotient,
        most_work: usize,
        budget: &Budget,
    ) -> Option<Self> {
        let seeks_defaults = budget.tuning.default_witnesses;
        let found =
            Widening::new(kb, facts, &quotient, most_work, seeks_defaults).and_then(Widening::run);
        let ending = if found.is_some() {
            "is found"
        } else {
            "gives up"
        };
        log::debug!(
            "upper bound: on {} groups of nodes it {ending}",
            quotient.len() - 1
        );
        let Widened {
            gains,
            merges_blanks,
            default_witnesses,
        } = found?;
        budget.work.default_witnesses.add(default_witnesses as u64);
        Some(Self {
            groups: quotient.groups,
            gains,
            merges_blanks,
            filled: Filled::default(),
        })
    }

    /// The bound that holds if some structure is ready.
    pub fn filling(&self, kb: &Kb, facts: &Facts, readiness: Readiness) -> Self {
        let mut filled = Filled {
            ports: readiness.ports,
            ..Filled::default()
        };
        for predicate in kb.pattern.with(Treatment::Closed) {
            match predicate {
                Predicate::Class(class) => filled.variables.extend(facts.tbox.class(class)),
                Predicate::Role(role) => filled.roles.push(role),
            }
        }
        Self {
            filled,
            ..self.clone()
        }
    }

    /// Whether a variable outside a node's label may be true there.
    pub fn may_gain(&self, node: Node, variable: Lit) -> bool {
        let group = self.groups.get(node.index());
        group.is_some_and(|&group| self.gains.has(group, variable))
            && !self.filled.variables.contains(&variable)
    }

    /// Whether a node may have neighbours along a role beyond its edges and the successors of its
    /// context.
    pub fn may_link(&self, node: Node, role: Role) -> bool {
        self.most_links(node, role) != Some(0)
    }

    /// How many such neighbours it may have, if there is a bound.
    pub(super) fn most_links(&self, node: Node, role: Role) -> Option<usize> {
        let Some(&group) = self.groups.get(node.index()) else {
            return Some(0);
        };
        let Filled { roles, ports, .. } = &self.filled;
        let filling = roles
            .contains(&role.id())
            .then(|| ports.most_links(Group::new(node.index()), role));
        self.gains
            .most_links(group, role)
            .into_iter()
            .chain(filling.flatten())
            .min()
    }

    pub(super) fn merges_blanks(&self) -> bool {
        self.merges_blanks
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::normal::{Recipe, Tbox};

    const STAFF: &str = "closed boss, Led, site
        Staff SubClassOf boss some Staff
        Staff DisjointWith Town
        boss o in SubPropertyOf site
        boss some Led SubClassOf Led
        Staff(ann)\nStaff(bob)\nStaff(cy)\nStaff(di)\nStaff(eve)\nTown(york)
        boss(ann, ann)\nLed(ann)\nin(ann, york)
        boss(cy, bob)\nboss(di, di)\nboss(eve, di)";

    #[test]
    fn a_gap_touches_only_what_it_can_reach() {
        let kb = crate::testing::kb(STAFF);
        let tbox = Tbox::new(&kb, &Recipe::default());
        let facts = Facts::new(&kb, tbox.into(), true, true, &Budget::default()).unwrap();
        let bound = UpperBound::new(&kb, &facts, &Budget::default()).unwrap();
        let those = |test: &dyn Fn(Node) -> bool| -> Vec<&str> {
            let names = kb.named().filter(|&one| test(facts.node(one)));
            names
                .map(|one| crate::kb::local_name(kb.individuals.name(one)))
                .collect()
        };
        let led = facts.tbox.class(kb.classes.find("Led").unwrap()).unwrap();
        let [boss, site] = ["boss", "site"].map(|name| kb.roles.find(name).unwrap().forward());
        assert_eq!(those(&|node| bound.may_gain(node, led)), ["bob", "cy"]);
        assert_eq!(those(&|node| bound.may_link(node, site)), ["bob"]);
        assert_eq!(
            those(&|node| bound.may_link(node, site.inverse())),
            ["york"]
        );
        assert_eq!(
            those(&|node| bound.most_links(node, boss) == Some(1)),
            ["bob"]
        );
        assert!(!those(&|node| bound.may_link(node, boss.inverse())).contains(&"york"));
    }

    #[test]
    fn a_gap_in_a_transitive_role_ends_where_the_facts_lead_no_further() {
        let kb = crate::testing::kb(
            "closed in\nTransitive in\nWine SubClassOf in some Region\nWine(hock)
            Region(alsace)\nRegion(france)\nin(alsace, france)",
        );
        let tbox = Tbox::new(&kb, &Recipe::default());
        let facts = Facts::new(&kb, tbox.into(), true, true, &Budget::default()).unwrap();
        let bound = UpperBound::new(&kb, &facts, &Budget::default()).unwrap();
        let contains = kb.roles.find("in").unwrap().forward().inverse();
        let may_gain =
            |name: &str| bound.may_link(facts.node(kb.individuals.find(name).unwrap()), contains);
        assert!(may_gain("france") && !may_gain("alsace"));
    }
}
