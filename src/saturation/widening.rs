//! The fixpoint of the [upper bound](super::upper_bound). Start with [`Widening::run`].
//!
//! It is the saturation with every disjunction read as a conjunction. New edges are not listed. A
//! group holds a *port* for each end that it may be, and what one holder demands of its neighbour
//! flows to all holders of the opposite port.

use super::context::{Context, ContextId, Link};
use super::default_witness::{DefaultWitnesses, may_have_default};
use super::facts::Facts;
use super::gains::{Gains, Port};
use super::instances::RuleAgenda;
use super::join::Source;
use super::node::Node;
use super::quotient::{Group, Quotient, UNNAMED};
use crate::kb::{Id, Kb, Predicate, Role, Treatment};
use crate::normal::{Bound, Meaning, OBJECT, Tbox};
use crate::sat::Lit;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// So many pairs of a label and a restriction are tested for whether they conflict. Further ones
/// are taken not to.
const MOST_TESTS: usize = 5000;

/// Something that a group has come to have, and that has not had its effects yet.
enum Event {
    Variable(Group, Lit),
    Port(Group, Port),
}

/// What the widening finds.
pub(super) struct Widened {
    pub gains: Gains,
    /// Whether a blank node may have to be another node.
    pub merges_blanks: bool,
    pub default_witnesses: usize,
}

pub(super) struct Widening<'a> {
    kb: &'a Kb,
    facts: &'a Facts,
    tbox: &'a Tbox,
    quotient: &'a Quotient,
    gains: Gains,
    events: Vec<Event>,
    /// For each port, the groups that hold it and the variables that flow to them.
    holders: Vec<Vec<Group>>,
    inflow: Vec<IndexSet<Lit, FxBuildHasher>>,
    /// For each at-least restriction, whether some group may need a new witness for it.
    is_open: Vec<bool>,
    /// The open restrictions that may yet do with a default witness, each with the one chosen.
    defaults: IndexMap<usize, Option<Group>, FxBuildHasher>,
    seeks_defaults: bool,
    /// The groups whose own restrictions must be looked at again.
    unsettled: IndexSet<Group, FxBuildHasher>,
    conflicts: FxHashMap<(ContextId, usize), bool>,
    rules: RuleAgenda,
    /// The labels of the blank nodes that may have to be another node.
    merging: FxHashSet<ContextId>,
    /// The roles along which any two nodes may be linked.
    anywhere: FxHashSet<Role>,
    work_left: usize,
}

impl<'a> Widening<'a> {
    /// `None` if its table would be too large.
    pub fn new(
        kb: &'a Kb,
        facts: &'a Facts,
        quotient: &'a Quotient,
        most_work: usize,
        seeks_defaults: bool,
    ) -> Option<Self> {
        let tbox = &*facts.tbox;
        Some(Self {
            kb,
            facts,
            tbox,
            quotient,
            gains: Gains::new(tbox, quotient.len())?,
            events: Vec::new(),
            holders: vec![Vec::new(); Port::count(tbox)],
            inflow: vec![IndexSet::default(); Port::count(tbox)],
            is_open: vec![false; tbox.at_least.len()],
            defaults: IndexMap::default(),
            seeks_defaults,
            unsettled: IndexSet::default(),
            conflicts: FxHashMap::default(),
            rules: RuleAgenda::new(facts),
            merging: FxHashSet::default(),
            anywhere: FxHashSet::default(),
            work_left: most_work,
        })
    }

    /// `None` if the work runs out.
    pub fn run(mut self) -> Option<Widened> {
        self.seed();
        while self.work_left > 0 {
            if let Some(event) = self.events.pop() {
                match event {
                    Event::Variable(group, variable) => self.follow_variable(group, variable),
                    Event::Port(group, port) => self.follow_port(group, port),
                }
            } else if !self.unsettled.is_empty() {
                for group in std::mem::take(&mut self.unsettled) {
                    self.review(group);
                }
            } else if let Some(derived) = self.rules.next(self.facts, self.quotient, &self.gains) {
                self.spend(derived.work);
                for (group, variable) in derived.variables {
                    self.gain(group, variable);
                }
                for (group, port) in derived.ports {
                    self.hold(group, port);
                }
            } else if self.defaults_stand() {
                return Some(Widened {
                    gains: self.gains,
                    merges_blanks: !self.merging.is_empty(),
                    default_witnesses: self.defaults.len(),
                });
            }
        }
        None
    }

    fn spend(&mut self, steps: usize) {
        self.work_left = self.work_left.saturating_sub(steps);
    }

    fn context(&self, group: Group) -> &'a Context {
        self.facts.context(self.quotient.first(group))
    }

    fn is_blank(&self, group: Group) -> bool {
        let node = self.quotient.first(group);
        group != UNNAMED && !self.facts.is_named(node) && !self.facts.is_value(node)
    }

    fn may_fail(&self, group: Group, lit: Lit) -> bool {
        self.gains.may_fail(self.context(group), group, lit)
    }

    /// What is open from the start: the fixed predicates, the unions of roles, and whatever the
    /// facts leave undecided.
    fn seed(&mut self) {
        let tbox = self.tbox;
        for predicate in self.kb.pattern.with(Treatment::Fixed) {
            match predicate {
                Predicate::Class(class) => self.gain_everywhere(tbox.class(class).as_slice()),
                Predicate::Role(role) => self.link_anywhere(role.forward()),
            }
        }
        for clause in &tbox.role_clauses {
            let is_hierarchy =
                matches!(clause[..], [(sub, false), (sup, true)] if tbox.rbox.includes(sup, sub));
            for &(role, _) in clause.iter().filter(|(_, sign)| *sign && !is_hierarchy) {
                self.link_anywhere(role);
                self.hold(UNNAMED, Port::start(role));
                self.hold(UNNAMED, Port::end(role));
            }
        }
        for group in self.quotient.ground() {
            for &id in &self.context(group).limits {
                self.pass(group, tbox.at_most[id].role, tbox.at_most[id].filler);
            }
            if self.is_blank(group) && self.may_merge(group) {
                self.merge(group);
            }
        }
        let violated = self
            .facts
            .violated
            .keys()
            .map(|&node| self.quotient.of(node));
        for group in violated.collect::<IndexSet<Group, FxBuildHasher>>() {
            self.unsettled.insert(group);
            self.seed_choices(group);
        }
    }

    fn seed_choices(&mut self, group: Group) {
        let (tbox, context) = (self.tbox, self.context(group));
        for &option in context.choices.iter().flat_map(|&id| &tbox.clauses[id]) {
            self.gain(group, option);
        }
        for &(role, other) in self.quotient.edges(group) {
            for &(here, there) in &tbox.index.edges[role.index()].either {
                if !context.holds(here) && !self.context(other).holds(there) {
                    self.gain(group, here);
                    self.gain(other, there);
                }
            }
        }
    }

    /// Lets a literal be true at a group. A negative one needs nothing for that.
    fn gain(&mut self, group: Group, lit: Lit) {
        self.spend(1);
        let is_new = lit.is_positive()
            && !lit.is_constant()
            && !self.gains.has(group, lit)
            && !self.context(group).holds(lit);
        if is_new && self.can_have(group, lit) {
            self.gains.add(group, lit);
            self.events.push(Event::Variable(group, lit));
        }
    }

    /// `false` if the variable is outside the group's label, and so false there in all models.
    fn can_have(&self, group: Group, variable: Lit) -> bool {
        let (facts, node) = (self.facts, self.quotient.first(group));
        match self.tbox.meaning(variable) {
            _ if facts.is_value(node) => false,
            _ if self.is_blank(group) => true,
            Meaning::Named => false,
            Meaning::Nominal(one) => group != UNNAMED && !facts.is_named(facts.node(one)),
            Meaning::Class(class) if group == UNNAMED => {
                !self.kb.pattern.is_grounded(Predicate::Class(class))
            }
            Meaning::Class(class) => !self.tbox.complete.contains(&Predicate::Class(class)),
            _ => true,
        }
    }

    fn gain_everywhere(&mut self, variables: &[Lit]) {
        for group in self.quotient.ground() {
            if self.work_left == 0 {
                return;
            }
            for &variable in variables {
                self.gain(group, variable);
            }
        }
    }

    /// Gives a group a port, through which it may have any number of edges.
    fn hold(&mut self, group: Group, port: Port) {
        self.gains.raise_quota(port, None);
        self.hold_within_quota(group, port);
    }

    fn hold_within_quota(&mut self, group: Group, port: Port) {
        self.spend(1);
        if self.gains.add_port(group, port) {
            self.holders[port.index()].push(group);
            self.events.push(Event::Port(group, port));
        }
    }

    fn link_anywhere(&mut self, role: Role) {
        if !self.anywhere.insert(role) {
            return;
        }
        for group in self.quotient.ground() {
            self.hold(group, Port::start(role));
            self.hold(group, Port::end(role));
        }
    }

    /// Lets a literal be true at all holders of a port, present and future.
    fn flow(&mut self, port: Port, lit: Lit) {
        if lit.is_positive() && !lit.is_constant() && self.inflow[port.index()].insert(lit) {
            for at in 0..self.holders[port.index()].len() {
                self.gain(self.holders[port.index()][at], lit);
            }
        }
    }

    /// Lets a literal be true at all neighbours of a group along a role, old and new.
    fn pass(&mut self, group: Group, role: Role, lit: Lit) {
        if !lit.is_positive() || lit.is_constant() {
            return;
        }
        let edges = self.quotient.edges(group);
        self.spend(1 + edges.len() / 4);
        for &(own, other) in edges {
            if self.tbox.rbox.includes(role, own) {
                self.gain(other, lit);
            }
        }
        for at in 0..self.gains.ports_within(role).len() {
            let port = self.gains.ports_within(role)[at];
            if self.gains.has_port(group, port) {
                self.flow(port.opposite(), lit);
            }
        }
    }

    fn follow_variable(&mut self, group: Group, variable: Lit) {
        let tbox = self.tbox;
        let triggers = &tbox.index.triggers[variable.var()];
        self.spend(triggers.clauses.len());
        for clause in triggers.clauses.iter().map(|&id| &tbox.clauses[id]) {
            if clause.iter().all(|&lit| self.may_fail(group, lit)) {
                for &option in clause {
                    self.gain(group, option);
                }
            }
        }
        for &(role, there) in &triggers.passes {
            self.pass(group, role, there);
        }
        for &id in &triggers.at_most {
            self.pass(group, tbox.at_most[id].role, tbox.at_most[id].filler);
        }
        for &need in &triggers.at_least {
            self.open(group, need);
        }
        // A neighbour may have counted on this variable being false.
        for &(role, _) in &triggers.fillers {
            let edges = self.quotient.edges(group).iter();
            let counting = edges.filter(|&&(own, _)| tbox.rbox.includes(role.inverse(), own));
            self.unsettled.extend(counting.map(|&(_, other)| other));
        }
        match tbox.meaning(variable) {
            Meaning::Loop(role) => self.link(group, role.forward(), group),
            Meaning::Reached(role, source) => {
                let source = self.quotient.of(self.facts.node(source));
                self.link(source, role.forward(), group);
            }
            Meaning::Named | Meaning::Nominal(_) if self.is_blank(group) => self.merge(group),
            _ => {}
        }
        self.rules.note(&triggers.rules);
        self.unsettle(group);
    }

    fn link(&mut self, from: Group, role: Role, to: Group) {
        self.hold(from, Port::start(role));
        self.hold(to, Port::end(role));
    }

    fn follow_port(&mut self, group: Group, port: Port) {
        let tbox = self.tbox;
        if group == UNNAMED {
            self.gain(group, OBJECT);
        }
        // An edge that ends at a blank node could end at whatever that is the same as.
        if self.is_blank(group) && port == Port::start(port.role()) && self.is_counted(port.role())
        {
            self.merge(group);
        }
        for at in 0..self.inflow[port.index()].len() {
            self.gain(group, self.inflow[port.index()][at]);
        }
        for sup in tbox.rbox.supers(port.role()) {
            self.spend(tbox.passes[sup.index()].len() / 4);
            for &(here, there) in &tbox.passes[sup.index()] {
                if there.is_positive() && self.may_fail(group, here) {
                    self.flow(port.opposite(), there);
                }
            }
            if self.gains.has_port(group, port.opposite())
                && let Some(&own_loop) = tbox.variables.get(&Meaning::Loop(sup.id()))
            {
                self.gain(group, own_loop);
            }
        }
        for limit in tbox
            .cluster(port.role())
            .at_most
            .iter()
            .map(|&id| &tbox.at_most[id])
        {
            if tbox.rbox.includes(limit.role, port.role()) && self.may_fail(group, limit.off) {
                self.flow(port.opposite(), limit.filler);
            }
        }
        self.rules
            .note(&tbox.index.edges[port.role().index()].rules);
        self.unsettle(group);
    }

    fn unsettle(&mut self, group: Group) {
        if !self.context(group).links.is_empty() {
            self.unsettled.insert(group);
        }
    }

    /// Opens the at-least restrictions of a label whose successors may no longer do.
    fn review(&mut self, group: Group) {
        for link in &self.context(group).links {
            self.spend(1);
            if !self.is_met(group, link.serves[0]) && !self.keeps_successors(group, link) {
                self.open(group, link.serves[0]);
            }
        }
    }

    /// Whether the edges of each node of a group meet a restriction in all trimmed models.
    fn is_met(&mut self, group: Group, need: usize) -> bool {
        let bound = &self.tbox.at_least[need];
        let is_stable = bound.filler.is_positive() && (bound.n == 1 || self.merging.is_empty())
            || self.merging.is_empty() && !self.neighbour_may_gain(group, bound);
        let members = self.quotient.members(group);
        self.spend(members.len());
        is_stable
            && members
                .iter()
                .all(|&node| self.facts.is_served(node, bound))
    }

    /// Whether the filler of a restriction may become false at an old neighbour.
    fn neighbour_may_gain(&self, group: Group, bound: &Bound) -> bool {
        let mut edges = self.quotient.edges(group).iter();
        !bound.filler.is_positive()
            && edges.any(|&(own, other)| {
                self.tbox.rbox.includes(bound.role, own) && self.gains.has(other, !bound.filler)
            })
    }

    /// Whether the unnamed successors that a context has for a link do in all trimmed models.
    fn keeps_successors(&self, group: Group, link: &Link) -> bool {
        let (facts, tbox) = (self.facts, self.tbox);
        let is_violated = facts.violated.contains_key(&self.quotient.first(group));
        let is_gained = |lit: Lit| !lit.is_positive() && self.gains.has(group, !lit);
        let is_shaken = |&role: &Role| {
            let cluster = tbox.cluster(role);
            let mut limits = cluster.at_most.iter().map(|&id| &tbox.at_most[id]);
            let mut ports = cluster.roles.iter().flat_map(|&own| Port::along(own));
            cluster.visible.iter().any(|&lit| is_gained(lit))
                || is_violated && (cluster.counted || !tbox.leads_to_objects(role))
                || cluster.counted && ports.any(|port| self.gains.has_port(group, port))
                || limits.any(|limit| {
                    is_gained(limit.off)
                        || self.neighbour_may_gain(group, limit)
                        || !self.merging.is_empty()
                })
        };
        // Where the facts have served the link, the node has no such successors.
        let need = &tbox.at_least[link.serves[0]];
        let may_lose_witness = !need.filler.is_positive() || need.n > 1 && !self.merging.is_empty();
        facts.contexts.is_usable(link) && !may_lose_witness && !link.roles.iter().any(is_shaken)
    }

    /// Lets a group need new witnesses for an at-least restriction.
    fn open(&mut self, group: Group, need: usize) {
        let bound = self.tbox.at_least[need];
        let is_grounded = self.kb.pattern.grounds(&self.tbox.rbox, bound.role);
        let is_met = bound.n == 1 && bound.filler.is_positive() && self.is_met(group, need);
        if is_met || is_grounded && group == UNNAMED {
            return;
        }
        self.hold_within_quota(group, Port::start(bound.role));
        if std::mem::replace(&mut self.is_open[need], true) {
            return;
        }
        // Trimming keeps no more witnesses than the restriction asks for.
        self.gains
            .raise_quota(Port::start(bound.role), Some(bound.n as usize));
        if self.seeks_defaults && may_have_default(self.kb, self.tbox, &bound) {
            self.defaults.insert(need, None);
        } else {
            self.admit_any_witness(need);
        }
    }

    /// At a fixpoint, whether each restriction that waits for a default witness has a confirmed
    /// one. The others get one to try, or else admit any witness.
    fn defaults_stand(&mut self) -> bool {
        let mut changes = Vec::new();
        for (need, chosen) in self.defaults.clone() {
            let bound = &self.tbox.at_least[need];
            let start = Port::start(bound.role).index();
            let search = if chosen.is_none() {
                self.quotient.len()
            } else {
                0
            };
            self.spend(self.holders[start].len() + search / 4);
            let (starts, witnesses) = (
                &self.holders[start],
                DefaultWitnesses {
                    facts: self.facts,
                    quotient: self.quotient,
                    gains: &self.gains,
                },
            );
            match chosen {
                _ if !self.merging.is_empty() => changes.push((need, None)),
                None => changes.push((need, witnesses.choose(bound, starts))),
                Some(end) if witnesses.confirm(bound, starts, end) => {}
                Some(_) => changes.push((need, None)),
            }
        }
        for &(need, witness) in &changes {
            if let Some(end) = witness {
                self.defaults.insert(need, witness);
                self.hold(end, Port::end(self.tbox.at_least[need].role));
            } else {
                self.defaults.swap_remove(&need);
                self.admit_any_witness(need);
            }
        }
        changes.is_empty()
    }

    fn admit_any_witness(&mut self, need: usize) {
        let bound = self.tbox.at_least[need];
        let is_grounded = self.kb.pattern.grounds(&self.tbox.rbox, bound.role);
        for end in (0..self.quotient.len()).map(Group::new) {
            let is_unnamed = !self.facts.is_named(self.quotient.first(end));
            let is_barred = is_grounded && is_unnamed || self.is_passed_over(end, &bound);
            if !is_barred && self.may_serve(end, need) {
                self.hold(end, Port::end(bound.role));
                self.gain(end, bound.filler);
            }
        }
    }

    /// Whether a transitive role leads from each node of a group to another witness, and not back.
    /// Whatever has the one has the other, so trimming keeps that instead.
    fn is_passed_over(&self, group: Group, need: &Bound) -> bool {
        let (facts, role) = (self.facts, need.role);
        let leads_on = |&node: &Node| {
            facts
                .edges
                .neighbours(&self.tbox.rbox, node, role)
                .any(|next| {
                    facts.is_named(next)
                        && facts.has(need.filler, next)
                        && !facts.has_edge(role, next, node)
                })
        };
        need.n == 1
            && need.filler.is_positive()
            && self.tbox.is_ruled_transitive(role)
            && self.quotient.members(group).iter().all(leads_on)
    }

    /// `false` if no node of a group can be a witness for a restriction.
    fn may_serve(&mut self, group: Group, need: usize) -> bool {
        let (facts, tbox, node) = (self.facts, self.tbox, self.quotient.first(group));
        let Bound { role, filler, .. } = tbox.at_least[need];
        self.spend(1);
        if group == UNNAMED {
            return true;
        } else if facts.is_value(node) == tbox.leads_to_objects(role) {
            return false;
        } else if facts.is_value(node) || !filler.is_positive() {
            return self.context(group).holds(filler);
        }
        let key = (facts.label(node), need);
        if self.conflicts.len() >= MOST_TESTS {
            return self.conflicts.get(&key) != Some(&true);
        }
        !*self
            .conflicts
            .entry(key)
            .or_insert_with(|| facts.refutes(facts.label(node), &tbox.asked_of_witness(need)))
    }

    /// Whether the far end of an edge may count its start.
    fn is_counted(&self, role: Role) -> bool {
        !self.tbox.cluster(role.inverse()).at_most.is_empty()
    }

    /// Whether its facts may make a blank node be another node.
    fn may_merge(&self, group: Group) -> bool {
        let is_identity =
            |&lit: &Lit| matches!(self.tbox.meaning(lit), Meaning::Named | Meaning::Nominal(_));
        let mut edges = self.quotient.edges(group).iter();
        edges.any(|&(role, _)| self.is_counted(role))
            || self.context(group).label().iter().any(is_identity)
    }

    /// A blank node that is another node brings its label and its edges to that one.
    fn merge(&mut self, group: Group) {
        if self.merging.is_empty() {
            // Neighbours that were counted as two may be one, and each may have more variables.
            self.unsettled.extend(self.quotient.ground());
        }
        if self
            .merging
            .insert(self.facts.label(self.quotient.first(group)))
        {
            self.gain_everywhere(self.context(group).label());
        }
        for &(role, _) in self.quotient.edges(group) {
            self.link_anywhere(role);
        }
    }
}
