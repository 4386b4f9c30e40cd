//! A ground node as a place where successors are needed and lemmas are learned.

use super::confinement::Confinement;
use super::equality::Merged;
use super::ground::Ground;
use super::offers::Offers;
use super::place::{Place, Term, edge, same};
use super::relaxation::Relaxation;
use super::setup::Setup;
use super::site::{
    Demand, Enumeration, Existential, Neighbours, Shortfall, Site, Slot, Task, View, lemma, survey,
};
use super::soft::SoftAssumptions;
use crate::kb::{Id, Role};
use crate::normal::{Bound, Meaning, OBJECT, sort_and_dedup};
use crate::sat::{Lit, Sat};
use crate::saturation::{Node, WORLD};

/// So many witnesses that a rule leaves are all offered, even by a narrow or a relaxed oracle.
const FEW_WITNESSES: usize = 8;

/// How the ground part is read.
#[derive(Clone, Copy)]
pub(super) enum Reading<'a> {
    /// As the solver's model has it.
    Model(&'a Merged),
    /// As the worst model that the solver could give would have it. It may make any of these nodes
    /// equal.
    Pessimistic(&'a rustc_hash::FxHashSet<Node>),
}

struct NodeView<'a, 'b> {
    ground: &'b Ground<'a>,
    node: Node,
    reading: Reading<'b>,
}

fn node_of(slot: Slot) -> Node {
    match slot {
        Slot::Node(node) => node,
        _ => unreachable!("the neighbours of a ground node are ground nodes"),
    }
}

impl NodeView<'_, '_> {
    fn may_hold(&self, lit: Lit) -> bool {
        match self.reading {
            Reading::Model(_) => self.ground.sat.value(lit),
            Reading::Pessimistic(_) => self.ground.sat.simplify(lit) != Lit::FALSE,
        }
    }
}

impl View for NodeView<'_, '_> {
    fn holds(&self, lit: Lit) -> bool {
        self.holds_at(Slot::Node(self.node), lit)
    }

    fn holds_at(&self, slot: Slot, lit: Lit) -> bool {
        let term = self.ground.term(node_of(slot), lit);
        if matches!(self.reading, Reading::Pessimistic(_)) {
            self.ground.is_sure(term)
        } else {
            self.ground.holds(term)
        }
    }

    /// Most of them do not exist here, so this walks along those that do.
    fn failing(&self, lits: &[Lit]) -> Vec<Lit> {
        let variables = &self.ground.nodes[self.node].variables;
        let mut possible: Vec<usize> = Vec::new();
        if !lits.is_empty() {
            let own = variables.iter().filter(|(_, cell)| self.may_hold(cell.lit));
            possible.extend(own.map(|(variable, _)| variable.var()));
            possible.sort_unstable();
        }
        let mut rest = possible.into_iter().peekable();
        let is_model = matches!(self.reading, Reading::Model(_));
        let fails = |lit: &Lit| {
            while rest.next_if(|&var| var < lit.var()).is_some() {}
            match self.ground.tbox.meaning(*lit) {
                Meaning::Auxiliary | Meaning::Class(_) | Meaning::Claim(_) if is_model => {
                    (rest.peek() == Some(&lit.var())) != lit.is_positive()
                }
                _ => !self.holds(*lit),
            }
        };
        lits.iter().copied().filter(fails).collect()
    }

    fn wanted(&self) -> Vec<usize> {
        let variables = self.ground.nodes[self.node]
            .variables
            .iter()
            .filter(|entry| self.may_hold(entry.1.lit));
        variables
            .flat_map(|entry| &self.ground.tbox.index.triggers[entry.0.var()].at_least)
            .copied()
            .filter(|&need| !self.ground.waived.contains(&(self.node, need)))
            .collect()
    }

    fn links(&self) -> impl Iterator<Item = (Role, Slot, bool)> {
        let edges = self.ground.nodes[self.node]
            .edges
            .iter()
            .filter(|one| self.may_hold(one.2));
        edges.filter_map(|&(role, other, lit)| match self.reading {
            Reading::Model(merged) => {
                (!merged.contains_key(&other)).then_some((role, Slot::Node(other), true))
            }
            Reading::Pessimistic(mergeable) => Some((
                role,
                Slot::Node(other),
                self.ground.sat.simplify(lit) == Lit::TRUE && !mergeable.contains(&other),
            )),
        })
    }
}

struct NodeSite<'a, 'b>(&'b mut Ground<'a>, Node);

impl Site for NodeSite<'_, '_> {
    fn sat(&mut self) -> &mut Sat {
        &mut self.0.sat
    }

    fn here(&mut self, lit: Lit) -> Lit {
        self.0.at(self.1, lit)
    }

    fn there(&mut self, slot: Slot, lit: Lit) -> Lit {
        self.0.at(node_of(slot), lit)
    }

    fn link(&mut self, slot: Slot, role: Role) -> Lit {
        self.0.lit((edge(role, self.1, node_of(slot)), true))
    }

    fn besides(&mut self, slot: Slot, demand: &Demand) -> Lit {
        match demand.needs[..] {
            [(need, _)] if demand.room.is_empty() && self.0.ends_in_a_loop(need) => {
                let (role, node) = (self.0.tbox.at_least[need].role, node_of(slot));
                self.0.lit((edge(role, node, node), true))
            }
            _ => Lit::TRUE,
        }
    }

    fn may_link(&self, slot: Slot, role: Role) -> bool {
        self.0.peek((edge(role, self.1, node_of(slot)), true)) != Some(Lit::FALSE)
    }

    fn same(&mut self, a: Slot, b: Slot, holds: bool) -> Lit {
        self.0.lit((same(node_of(a), node_of(b)), holds))
    }

    fn is_apart(&self, slot: Slot) -> bool {
        !self.0.is_loose(node_of(slot))
    }

    fn remote(&mut self, term: Term) -> Lit {
        self.0.lit(term)
    }
}

/// Up to this many possible neighbours, a violated at-most restriction is stated for all of them at
/// once.
const WHOLE_NEIGHBOURHOOD: usize = 64;

impl Ground<'_> {
    /// Whether each witness of an at-least restriction on a transitive role needs one in turn, and
    /// all are named. The chain then returns to some witness, which has an edge to itself. A search
    /// would have to find that out for each order of the names.
    fn ends_in_a_loop(&self, need: usize) -> bool {
        let (facts, tbox) = (self.facts, self.tbox);
        let Bound {
            off,
            n,
            role,
            filler,
        } = tbox.at_least[need];
        let recurs = || {
            let given = [
                &tbox.index.edges[role.index()].always[..],
                &[filler, OBJECT],
            ]
            .concat();
            let variables = facts.lacking(tbox, facts.label(WORLD), &given);
            variables.is_some_and(|all| all.contains(&!off))
        };
        n == 1
            && tbox.is_ruled_transitive(role)
            && self.kb.pattern.grounds(&tbox.rbox, role)
            && recurs()
    }

    pub(super) fn tasks(&self, node: Node, reading: Reading) -> Vec<Task> {
        survey(
            self.tbox,
            &NodeView {
                ground: self,
                node,
                reading,
            },
        )
    }
}

/// States the lemmas of the ground part, and chooses the neighbours that they offer.
pub(super) struct Learner {
    pub offers: Offers,
    confinement: Confinement,
    /// See [`Setup::relaxes`].
    pub relaxation: Option<Relaxation>,
    pub soft: SoftAssumptions,
}

impl Learner {
    pub fn new(ground: &Ground, setup: Setup) -> Self {
        let relaxation = setup.relaxes.then(|| Relaxation::new(ground));
        Self {
            offers: Offers::new(setup.narrowing),
            confinement: Confinement::default(),
            relaxation,
            soft: SoftAssumptions::default(),
        }
    }

    /// The neighbours that the lemma for a shortfall at `node` offers. A narrow offer adds its
    /// selector to the shortfall.
    pub fn slots(
        &mut self,
        ground: &mut Ground,
        node: Node,
        shortfall: &mut Shortfall,
        counted: &Neighbours,
    ) -> Vec<Slot> {
        let mut slots = counted.slots(shortfall);
        let (tbox, demand) = (ground.tbox, &shortfall.demand);
        let cluster = &tbox.index.clusters[demand.cluster];
        if demand.needs.is_empty() {
            let role = tbox.at_most[demand.room[0].0].role;
            let neighbours = ground.nodes[node].edges.iter();
            let all: Vec<Slot> = neighbours
                .filter(|one| one.0 == role)
                .map(|one| Slot::Node(one.1))
                .collect();
            if all.len() <= WHOLE_NEIGHBOURHOOD || ground.una {
                slots = all;
            }
        } else {
            let nodes = if shortfall.enumerations.contains(&Enumeration::Named) {
                self.named_successors(ground, node, shortfall)
            } else {
                ground.narrow_candidates(shortfall)
            };
            slots.extend(nodes.into_iter().map(Slot::Node));
            slots.extend((cluster.has_loop && cluster.counted).then_some(Slot::Node(node)));
        }
        sort_and_dedup(&mut slots);
        slots
    }

    /// The nodes to offer for a shortfall that any name might lift.
    fn named_successors(
        &mut self,
        ground: &mut Ground,
        node: Node,
        shortfall: &mut Shortfall,
    ) -> Vec<Node> {
        let (tbox, demand) = (ground.tbox, &shortfall.demand);
        let roles = &tbox.index.clusters[demand.cluster].roles;
        let edges = ground.nodes[node].edges.iter();
        let old = edges.filter(|one| roles.contains(&one.0)).map(|one| one.1);
        let is_frozen = |&(need, _): &(usize, u32)| {
            let mut supers = tbox.rbox.supers(tbox.at_least[need].role).iter();
            supers.any(|&role| ground.gains_no_edge(node, role))
        };
        if !ground.is_loose(node) && demand.needs.iter().all(is_frozen) {
            return old.collect();
        }
        let confined = match demand.needs[..] {
            [(need, _)] => self.confinement.witnesses(ground, node, need),
            _ => None,
        };
        let is_exact = self.relaxation.is_none() && !self.offers.narrows();
        if let Some(all) = &confined
            && (is_exact || all.len() <= FEW_WITNESSES)
        {
            ground.budget.work.confined_lemmas.add(1);
            let others = ground.narrow_candidates(shortfall);
            old.chain(others).chain(all.iter().copied()).collect()
        } else if let Some(relaxation) = &mut self.relaxation {
            let nodes = old.collect();
            let mut needs = demand.needs.iter();
            let selector = if needs.any(|&(need, _)| ground.is_for_goal(need)) {
                Lit::TRUE
            } else {
                relaxation.selector(ground, node, demand)
            };
            shortfall.remotes.push((Place::Made(selector), true));
            nodes
        } else {
            let mut nodes = ground.narrow_candidates(shortfall);
            let likely = confined.as_deref().unwrap_or_default();
            nodes.extend(self.offers.named(ground, node, shortfall, likely));
            nodes
        }
    }

    pub fn learn(
        &mut self,
        ground: &mut Ground,
        node: Node,
        shortfall: &Shortfall,
        slots: &[Slot],
    ) {
        let mut clause = lemma(ground.tbox, &mut NodeSite(ground, node), shortfall, slots);
        clause.extend(
            shortfall
                .demand
                .aliases
                .iter()
                .map(|&alias| ground.lit((same(node, alias), false))),
        );
        if ground.is_optional(node) {
            clause.push(ground.at(node, !OBJECT));
        }
        ground.sat.add(clause);
        self.soft.add(ground, shortfall);
        ground.budget.work.lemmas.add(1);
    }

    /// Learns that an existential needs one of these nodes, or one of the remotes of its shortfall.
    pub fn confine(
        &mut self,
        ground: &mut Ground,
        existential: &Existential,
        shortfall: &Shortfall,
        nodes: Vec<Node>,
    ) {
        let mut clause: Vec<Lit> = shortfall
            .remotes
            .iter()
            .map(|&term| ground.lit(term))
            .collect();
        let label = [&existential.label[..], &[OBJECT]].concat();
        for node in nodes {
            if ground.may_satisfy(node, &label) {
                ground.wake(node);
                let lits: Vec<Lit> = label.iter().map(|&lit| ground.at(node, lit)).collect();
                clause.push(ground.sat.all(lits));
            }
        }
        ground
            .sat
            .add(clause.into_iter().chain([!existential.wanted]));
        self.soft.add(ground, shortfall);
        ground.budget.work.lemmas.add(1);
    }
}
