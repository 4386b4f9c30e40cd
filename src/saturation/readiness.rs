//! The least candidate for a KB with [gaps](super::gaps). Start with [`Readiness::new`].
//!
//! Suppose that a structure has no closed atom beyond the facts, satisfies all axioms but for the
//! gaps, and is *ready*: it would stay so with any edges that could fill them, and with those that
//! rules derive from these.
//!
//! Take a GC-model, and add its edges for the gaps to that structure. The result is a model whose
//! closed atoms the GC-model has too. So no GC-model has a closed atom beyond such edges.

use super::context::{ContextId, Contexts};
use super::facts::Facts;
use super::gains::{Gains, Port};
use super::gaps::Gaps;
use super::instances::RuleAgenda;
use super::join::Source;
use super::node::Node;
use super::quotient::{Group, Quotient};
use crate::budget::Budget;
use crate::error::Result;
use crate::kb::{Id, Kb, Predicate, Role, Treatment};
use crate::normal::{Bound, Conclusion, Premise, sort_and_dedup};
use crate::sat::Lit;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Beyond so many pairs of a kind of gap and a node, or of a kind of gap and a label, it gives up.
const MOST_ENDS: usize = 200_000;
const MOST_CONTEXTS: usize = 50_000;

/// All of these nodes satisfy this literal.
pub(crate) type Everywhere = (Rc<[Node]>, Lit);

/// The edges of one role from any of some nodes to any of some others.
struct Bundle {
    role: Role,
    starts: Rc<[Node]>,
    ends: Rc<[Node]>,
}

pub(crate) struct Readiness {
    /// The gaps, each as a node and the position of an at-least restriction.
    pub needs: FxHashSet<(Node, usize)>,
    /// The predicates of which a ready structure has just the facts.
    pub frozen: Vec<Predicate>,
    /// A structure is ready if it meets one of each two.
    pub conditions: Vec<[Everywhere; 2]>,
    /// For each node, the ends of new edges that it may be.
    pub(super) ports: Gains,
}

impl Readiness {
    /// `None` if it cannot be put into conditions. The KB must have
    /// no fixed predicate, and different named nodes must be different elements.
    pub fn new(kb: &Kb, facts: &Facts, gaps: Gaps, budget: &Budget) -> Result<Option<Self>> {
        let kinds = gaps.kinds;
        let is_feasible = kinds.len() * facts.node_count() <= MOST_ENDS
            && kinds.len() * facts.label_count() <= MOST_CONTEXTS;
        let Some(ports) = is_feasible
            .then(|| Gains::new(&facts.tbox, facts.node_count()))
            .flatten()
        else {
            return Ok(None);
        };
        let mut frozen: Vec<Predicate> = kb.pattern.with(Treatment::Closed).collect();
        frozen.retain(|predicate| !facts.tbox.complete.contains(predicate));
        let mut builder = Builder {
            kb,
            facts,
            budget,
            contexts: Contexts::default(),
            bundles: Vec::new(),
            readiness: Self {
                needs: FxHashSet::default(),
                frozen,
                conditions: Vec::new(),
                ports,
            },
        };
        for ((label, needs), starts) in kinds {
            builder.add_kind(label, &needs, starts.into())?;
        }
        let is_expressible = builder.follow_rules()
            && std::mem::take(&mut builder.bundles)
                .iter()
                .all(|bundle| builder.provide_for(bundle));
        if !is_expressible {
            log::debug!("least candidate: a rule or a role axiom reads the missing links");
        }
        Ok(is_expressible.then_some(builder.readiness))
    }

    /// The closed predicates that no filling adds to, and that are not complete anyway.
    pub fn untouched(&self, kb: &Kb, facts: &Facts) -> Vec<Predicate> {
        let is_filled = |predicate: Predicate| matches!(predicate, Predicate::Role(role) if facts.nodes().any(|node| self.ports.may_link(Group::new(node.index()), role.forward())));
        let mut predicates = self.frozen.clone();
        predicates.retain(|&one| {
            kb.pattern.is_closed(one) && !facts.tbox.complete.contains(&one) && !is_filled(one)
        });
        predicates
    }
}

struct Builder<'a> {
    kb: &'a Kb,
    facts: &'a Facts,
    budget: &'a Budget,
    contexts: Contexts,
    bundles: Vec<Bundle>,
    readiness: Readiness,
}

impl Builder<'_> {
    /// The edges that meet the largest of the needs are made to meet them all.
    fn add_kind(&mut self, label: ContextId, needs: &[usize], starts: Rc<[Node]>) -> Result<()> {
        let facts = self.facts;
        let bounds = needs.iter().map(|&id| facts.tbox.at_least[id]);
        let largest = bounds
            .clone()
            .max_by_key(|need| need.n)
            .expect("a gap has a need");
        let (role, mut fits, mut ends) = (largest.role, FxHashMap::default(), Vec::new());
        for end in facts.nodes() {
            if !facts.is_named(end) || facts.is_value(end) == facts.tbox.leads_to_objects(role) {
                continue;
            }
            let is_fit = match fits.get(&facts.label(end)) {
                Some(&known) => known,
                None => self.may_fill(label, &largest, end)?,
            };
            fits.insert(facts.label(end), is_fit);
            ends.extend(is_fit.then_some(end));
        }
        let ends: Rc<[Node]> = ends.into();
        for (need, &id) in bounds.zip(needs) {
            self.readiness
                .needs
                .extend(starts.iter().map(|&start| (start, id)));
            self.require(ends.clone(), need.filler);
        }
        let ports = &mut self.readiness.ports;
        ports.raise_quota_to(Port::start(role), largest.n as usize);
        ports.raise_quota(Port::end(role), None);
        for (nodes, port) in [(&starts, Port::start(role)), (&ends, Port::end(role))] {
            for node in nodes.iter() {
                ports.add_port(Group::new(node.index()), port);
            }
        }
        self.bundles.push(Bundle { role, starts, ends });
        Ok(())
    }

    /// `false` if in no model an edge from a node with this label to `end` serves the need.
    fn may_fill(&mut self, label: ContextId, need: &Bound, end: Node) -> Result<bool> {
        let (facts, tbox) = (self.facts, &*self.facts.tbox);
        let mut wanted: Vec<Lit> = facts.contexts[label].demands(tbox, need.role).collect();
        wanted.push(need.filler);
        if facts.is_value(end) {
            return Ok(wanted.iter().all(|&lit| facts.has(lit, end)));
        }
        let Some(far) = self.extend(facts.label(end), &wanted)? else {
            return Ok(false);
        };
        let returned: Vec<Lit> = self.contexts[far]
            .demands(tbox, need.role.inverse())
            .collect();
        Ok(self.extend(label, &returned)?.is_some())
    }

    /// The context of a label with these literals, unless no element has them all.
    fn extend(&mut self, label: ContextId, lits: &[Lit]) -> Result<Option<ContextId>> {
        let mut core = self.facts.variables(label).to_vec();
        core.extend(
            lits.iter()
                .filter(|lit| lit.is_positive() && !lit.is_constant()),
        );
        sort_and_dedup(&mut core);
        let id = self
            .contexts
            .of(self.kb, &self.facts.tbox, &core, self.budget)?;
        let context = &self.contexts[id];
        Ok((!context.is_dead && lits.iter().all(|&lit| context.holds(lit))).then_some(id))
    }

    fn require(&mut self, nodes: Rc<[Node]>, lit: Lit) {
        self.readiness
            .conditions
            .push([(nodes.clone(), Lit::FALSE), (nodes, lit)]);
    }

    /// Adds the edges that rules derive. Returns `false` if a rule reads a new edge and is more
    /// than a chain, since its other premises could then hold here and not in the GC-model.
    fn follow_rules(&mut self) -> bool {
        let (facts, tbox) = (self.facts, &self.facts.tbox);
        if tbox.rules.is_empty() {
            return true;
        }
        let (quotient, mut agenda) = (Quotient::by_node(facts), RuleAgenda::default());
        let mut grown: IndexSet<Role> = self.bundles.iter().map(|bundle| bundle.role).collect();
        let mut concluded = IndexSet::new();
        loop {
            for role in grown.drain(..) {
                let triggers = &tbox.index.edges[role.index()].rules;
                if !triggers
                    .iter()
                    .all(|trigger| self.freeze_chain(trigger.rule))
                {
                    return false;
                }
                agenda.note(triggers);
            }
            let Some(derived) = agenda.next(facts, &quotient, &self.readiness.ports) else {
                break;
            };
            for (group, port) in derived.ports {
                self.readiness.ports.raise_quota(port, None);
                concluded.insert(port.made_for());
                if self.readiness.ports.add_port(group, port) {
                    grown.insert(port.made_for());
                }
            }
        }
        for role in concluded {
            let [starts, ends] = [Port::start(role), Port::end(role)].map(|port| {
                let holds = |&node: &Node| self.readiness.ports.has_port(quotient.of(node), port);
                facts.nodes().filter(holds).collect()
            });
            self.bundles.push(Bundle { role, starts, ends });
        }
        true
    }

    /// Whether a rule derives an edge from edges alone. The roles that it reads are then frozen.
    fn freeze_chain(&mut self, id: usize) -> bool {
        let (rule, frozen) = (&self.facts.tbox.rules[id], &mut self.readiness.frozen);
        for premise in &rule.premises {
            match *premise {
                Premise::Edge(role, ..) if !role.id().is_builtin() => {
                    let read = Predicate::Role(role.id());
                    frozen.extend((!frozen.contains(&read)).then_some(read));
                }
                _ => return false,
            }
        }
        matches!(rule.conclusions[..], [Conclusion::Edge(role, ..)] if !role.id().is_builtin())
    }

    /// Adds the conditions under which the edges of a bundle break no axiom. Returns `false` if
    /// there are none.
    fn provide_for(&mut self, Bundle { role, starts, ends }: &Bundle) -> bool {
        let (facts, tbox) = (self.facts, &*self.facts.tbox);
        for sup in tbox.rbox.supers(*role) {
            for &(here, there) in &tbox.passes[sup.index()] {
                self.readiness
                    .conditions
                    .push([(starts.clone(), here), (ends.clone(), there)]);
            }
            if let Some(own_loop) = tbox.stated_loop(sup.id()) {
                let mut both = starts
                    .iter()
                    .filter(|start| ends.binary_search(start).is_ok());
                if !both.all(|&node| facts.refutes(facts.label(node), &[own_loop])) {
                    return false;
                }
            }
        }
        for (nodes, side) in [(starts, *role), (ends, role.inverse())] {
            for &id in &tbox.cluster(side).at_most {
                if tbox.rbox.includes(tbox.at_most[id].role, side) {
                    let tight = nodes
                        .iter()
                        .copied()
                        .filter(|&node| !self.has_room(node, id));
                    self.require(tight.collect(), tbox.at_most[id].off);
                }
            }
        }
        // The GC-model has all these edges, and breaks no clause that only forbids some.
        let mut clauses = tbox.index.edges[role.index()].constraints.iter();
        clauses.all(|&id| {
            tbox.role_clauses[id]
                .iter()
                .all(|&(own, sign)| !sign && self.is_closed(own))
        })
    }

    fn is_closed(&self, role: Role) -> bool {
        self.kb.pattern.is_closed(Predicate::Role(role.id()))
    }

    /// Whether a node meets an at-most restriction whatever edges are added: they are too few to
    /// break it, or the GC-model meets it with the same edges.
    fn has_room(&self, node: Node, id: usize) -> bool {
        let (facts, limit) = (self.facts, &self.facts.tbox.at_most[id]);
        let are_few = || {
            let old = facts
                .edges
                .distinct_neighbours(&facts.tbox.rbox, node, limit.role);
            let new = self
                .readiness
                .ports
                .most_links(Group::new(node.index()), limit.role);
            new.is_some_and(|new| old.len() + new <= limit.n as usize)
        };
        self.is_closed(limit.role)
            && (limit.filler == Lit::FALSE && facts.context(node).limits.contains(&id) || are_few())
    }
}
