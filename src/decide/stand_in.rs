//! Tells whether a record can take the place of another in the models of one search. Start with
//! [`Template::signature`].
//!
//! The search has made some variables and edges at its *example*. An edge of the facts is *inert*
//! at a record if, with those variables and edges there, no axiom along it could fail, and it
//! matters at most by being counted. The *signature* of a record is those counts, and the edges
//! that are not inert. For a record with the label and the signature of the example, the search
//! would have made the same clauses with the two names swapped. So swapping all that the two have
//! beyond their facts maps its models to models, and their improvements to improvements.

use crate::classical::{Footprint, Mark};
use crate::kb::{Id, Kb, Role, Target};
use crate::normal::{Bound, Conclusion, Meaning, Premise, RuleSlot, Tbox, sort_and_dedup};
use crate::sat::Lit;
use crate::saturation::{Facts, Node, Source};
use rustc_hash::FxHashSet;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Signature {
    /// For each number restriction that may apply, how many neighbours surely count, as far as that
    /// matters.
    counts: Vec<u32>,
    live: Vec<(Role, Node)>,
}

/// A number restriction that may apply at the example.
struct Restriction {
    bound: Bound,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// An at-least restriction of the KB, which an improvement may meet in another way.
    Need,
    /// One that only a goal has.
    Asked,
    /// An at-most restriction; `true` if the example may get further neighbours under it.
    Limit(bool),
}

/// What the signatures of all templates are read from.
pub(super) struct Scene<'a> {
    kb: &'a Kb,
    facts: &'a Facts,
    /// The normal form with the goals.
    tbox: &'a Tbox,
    /// The nodes that a nominal, a rule or a negative assertion names.
    mentioned: FxHashSet<Node>,
}

impl<'a> Scene<'a> {
    pub fn new(kb: &'a Kb, facts: &'a Facts, tbox: &'a Tbox) -> Self {
        let nominals = tbox.meanings.iter().filter_map(|&meaning| match meaning {
            Meaning::Nominal(one) => Some(Target::Individual(one)),
            _ => None,
        });
        let slots = tbox.rules.iter().flat_map(|rule| rule.slots());
        let constants = slots.filter_map(|slot| match slot {
            RuleSlot::Constant(target) => Some(target),
            _ => None,
        });
        let named = nominals
            .chain(constants)
            .filter_map(|target| facts.find(target));
        Self {
            kb,
            facts,
            tbox,
            mentioned: named.chain(facts.denied_ends()).collect(),
        }
    }

    /// Whether a node is a named individual that no axiom singles out.
    pub fn is_plain(&self, node: Node) -> bool {
        self.facts.is_named(node) && !self.mentioned.contains(&node)
    }
}

/// The example of one search, with all that the search has made.
pub(super) struct Template<'a> {
    scene: &'a Scene<'a>,
    footprint: &'a Footprint,
    example: Node,
    mark: &'a Mark,
    restrictions: Vec<Restriction>,
    /// The roles along which a rule may join what the example has gained with its facts.
    joined: Vec<Role>,
}

impl<'a> Template<'a> {
    pub fn new(scene: &'a Scene<'a>, footprint: &'a Footprint, example: Node) -> Self {
        let mut template = Self {
            scene,
            footprint,
            example,
            mark: footprint.at(example),
            restrictions: Vec::new(),
            joined: Vec::new(),
        };
        template.restrictions = template.restrictions();
        template.joined = template.joined_roles();
        template
    }

    fn restrictions(&self) -> Vec<Restriction> {
        let Scene { facts, tbox, .. } = *self.scene;
        let variables = [facts.context(self.example).label(), &self.mark.variables].concat();
        let triggers = || {
            variables
                .iter()
                .map(|variable| &tbox.index.triggers[variable.var()])
        };
        let mut restrictions = Vec::new();
        // The roles along which the example may get further neighbours.
        let mut growing: Vec<Role> = self.mark.edges.iter().map(|&(role, _)| role).collect();
        for &id in triggers().flat_map(|own| &own.at_least) {
            let bound = tbox.at_least[id];
            let kind = if id < facts.tbox.at_least.len() {
                Kind::Need
            } else {
                Kind::Asked
            };
            if self.count(self.example, &bound, true) < bound.n {
                growing.push(bound.role);
            }
            restrictions.push(Restriction { bound, kind });
        }
        for &id in triggers().flat_map(|own| &own.at_most) {
            let bound = tbox.at_most[id];
            let cluster = tbox.cluster_id(bound.role);
            let kind = Kind::Limit(growing.iter().any(|&role| tbox.cluster_id(role) == cluster));
            restrictions.push(Restriction { bound, kind });
        }
        restrictions
    }

    fn joined_roles(&self) -> Vec<Role> {
        let mut joined = Vec::new();
        for rule in &self.scene.tbox.rules {
            // The atoms of the rule, as each argument sees them.
            let (mut variables, mut roles) = (Vec::new(), Vec::new());
            let premises = rule.premises.iter().map(|premise| match *premise {
                Premise::Holds(lit, slot) => Conclusion::Holds(lit, slot),
                Premise::Edge(role, from, to) => Conclusion::Edge(role, from, to),
            });
            for atom in premises.chain(rule.conclusions.iter().copied()) {
                match atom {
                    Conclusion::Holds(lit, slot) => variables.push((slot, lit)),
                    Conclusion::Edge(role, from, to) => {
                        roles.extend([(from, role, to), (to, role.inverse(), from)])
                    }
                    Conclusion::Same(..) => {}
                }
            }
            let is_made = |role: Role| self.mark.edges.iter().any(|&(own, _)| own == role);
            // Atoms about the same two arguments meet only at a partner, whose edges are all live.
            for &(slot, role, far) in &roles {
                let mut others = roles
                    .iter()
                    .filter(|&&(own, _, end)| own == slot && end != far);
                if variables
                    .iter()
                    .any(|&(own, lit)| own == slot && self.has(self.mark, lit))
                    || others.any(|&(_, role, _)| is_made(role))
                {
                    joined.push(role);
                }
            }
        }
        joined
    }

    /// Whether the variable of a literal has been made at a node.
    fn has(&self, mark: &Mark, lit: Lit) -> bool {
        mark.variables
            .binary_search(&Lit::positive(lit.var()))
            .is_ok()
    }

    /// The truth of a literal at a node, if it is the same in all models of the search with
    /// `subject` in the place of the example.
    fn truth(&self, subject: Node, node: Node, lit: Lit) -> Option<bool> {
        let Scene {
            kb, facts, tbox, ..
        } = *self.scene;
        let variable = Lit::positive(lit.var());
        if lit.is_constant() || facts.has(variable, node) {
            return Some(lit.is_positive());
        }
        let mark = if node == subject {
            self.mark
        } else {
            self.footprint.at(node)
        };
        let holds = match (tbox.meaning(lit), facts.target(node)) {
            (Meaning::Range(range, inside), Some(Target::Value(value))) => {
                kb.contains(range, kb.value(value)) == inside
            }
            (Meaning::Global, _) => return None,
            (Meaning::Nominal(_), _) if self.footprint.may_merge(node) => return None,
            (Meaning::Nominal(one), _) => facts.find(Target::Individual(one)) == Some(node),
            (Meaning::Loop(role), _) if facts.has_edge(role.forward(), node, node) => true,
            (Meaning::Loop(_), _) if !mark.edges.is_empty() => return None,
            _ if self.has(mark, lit) => return None,
            _ => false,
        };
        Some(holds == lit.is_positive())
    }

    /// How many neighbours under a restriction surely give its filler this value.
    fn count(&self, node: Node, bound: &Bound, value: bool) -> u32 {
        let Scene { facts, tbox, .. } = *self.scene;
        let mut neighbours = facts
            .edges
            .distinct_neighbours(&tbox.rbox, node, bound.role);
        neighbours.retain(|other| self.truth(node, *other, bound.filler) == Some(value));
        neighbours.len() as u32
    }

    /// The signature of a record with the label of the example; `None` if the search has given it
    /// more than the example's place would keep.
    pub fn signature(&self, node: Node) -> Option<Signature> {
        let Scene { facts, tbox, .. } = *self.scene;
        debug_assert!(facts.label(node) == facts.label(self.example) && self.scene.is_plain(node));
        let own = self.footprint.at(node);
        let is_covered =
            own.edges.is_empty() && own.variables.iter().all(|&lit| self.has(self.mark, lit));
        if node != self.example && !is_covered || self.footprint.is_pinned(node) {
            return None;
        }
        let (mut counts, mut live) = (Vec::new(), Vec::new());
        for &Restriction { ref bound, kind } in &self.restrictions {
            let count = self.count(node, bound, matches!(kind, Kind::Need | Kind::Asked));
            counts.push(match kind {
                Kind::Need | Kind::Asked => count.min(bound.n),
                Kind::Limit(true) => count,
                Kind::Limit(false) => u32::from(count > bound.n),
            });
            let is_met = matches!(kind, Kind::Need | Kind::Asked) && count >= bound.n;
            live.extend(facts.edges.at(node).iter().filter(|&&(role, other)| {
                let may_count = tbox.rbox.includes(bound.role, role)
                    && self.truth(node, other, bound.filler).is_none();
                // Any neighbour in the cluster may be made to serve without a new closed atom.
                let may_serve =
                    kind == Kind::Need && tbox.cluster_id(role) == tbox.cluster_id(bound.role);
                !is_met && (may_serve || may_count)
            }));
        }
        let edges = facts.edges.at(node).iter();
        live.extend(edges.filter(|&&(role, other)| !self.is_inert(node, role, other)));
        sort_and_dedup(&mut live);
        // The swap would move the far end of such an edge too.
        let is_inner = |&(_, other): &(Role, Node)| other == node || other == self.example;
        (!live.iter().any(is_inner)).then_some(Signature { counts, live })
    }

    /// Whether an edge of the facts meets the passes, the rules and the restrictions at its far
    /// end, whatever values the search's variables have.
    fn is_inert(&self, node: Node, role: Role, other: Node) -> bool {
        let tbox = self.scene.tbox;
        let holds = |end: Node, lit: Lit| self.truth(node, end, lit) == Some(true);
        let is_partner =
            |&(_, end): &(Role, Node)| end == other || end == self.example && node == other;
        let supers = tbox.rbox.supers(role);
        let mut passes = supers.iter().flat_map(|sup| &tbox.passes[sup.index()]);
        let back = tbox.cluster(role.inverse());
        let needs = back.at_least.iter().map(|&id| &tbox.at_least[id]);
        let mut bounds = needs.chain(back.at_most.iter().map(|&id| &tbox.at_most[id]));
        passes.all(|&(here, there)| holds(node, here) || holds(other, there))
            && bounds.all(|bound| {
                self.truth(node, node, bound.filler).is_some() || holds(other, bound.off)
            })
            && !supers.iter().any(|sup| self.joined.contains(sup))
            && !self.mark.edges.iter().any(is_partner)
            && !self.footprint.may_merge(other)
    }
}
