//! The few names that can be a new witness where a rule reads the new edge. Start with
//! [`Confinement::witnesses`].
//!
//! Let `boss o in` be within a closed `site`, and let `ann` be `in` a town that can gain no `site`
//! edge. Whoever gets `ann` as a boss must then have that town as a site already. An offer of any
//! other name would be refuted by unit propagation, so a lemma may leave those out.

use super::ground::Ground;
use crate::kb::{Id, Role};
use crate::normal::{Conclusion, Premise, Rule, RuleSlot, Trigger};
use crate::sat::Lit;
use crate::saturation::{Join, Node, Source, WORLD};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A rule that links each witness of a restriction to another node, the *anchor*.
struct Confiner {
    /// The premises that do not speak of the witness. The first binds the start of the new edge.
    rest: Rule,
    anchor: RuleSlot,
    /// From the anchor to the witness.
    role: Role,
}

#[derive(Default)]
pub(super) struct Confinement {
    /// For each at-least restriction.
    confiners: FxHashMap<usize, Vec<Confiner>>,
    /// For a restriction, an anchor and its role, the neighbours that could serve.
    candidates: FxHashMap<(usize, Node, Role), Rc<[Node]>>,
}

impl Confinement {
    /// All names that a node can gain as witnesses for a restriction, if a rule confines them.
    pub fn witnesses(&mut self, ground: &Ground, node: Node, need: usize) -> Option<Rc<[Node]>> {
        if !ground.una || !ground.budget.tuning.confinement || !ground.is_named(node) {
            return None;
        }
        let confiners = self
            .confiners
            .entry(need)
            .or_insert_with(|| Confiner::all(ground, need));
        let (anchor, role) = confiners
            .iter()
            .find_map(|one| Some((one.closed_anchor(ground, node)?, one.role)))?;
        let back = ground.tbox.at_least[need].role.inverse();
        let candidates = self.candidates.entry((need, anchor, role));
        let candidates = candidates.or_insert_with(|| {
            let neighbours = ground.neighbours(role, anchor).into_iter();
            neighbours
                .filter(|&other| !is_taken(ground, other, back))
                .collect()
        });
        Some(candidates.clone())
    }
}

/// Whether a node has its one neighbour along a role, and that is no other node.
fn is_taken(ground: &Ground, node: Node, role: Role) -> bool {
    let facts = ground.facts;
    let are_named = || {
        let mut neighbours = facts.neighbours(role, node).into_iter();
        neighbours.all(|other| facts.is_named(other))
    };
    ground.is_named(node) && facts.is_full(node, role) && are_named()
}

impl Confiner {
    fn all(ground: &Ground, need: usize) -> Vec<Self> {
        let (facts, tbox, bound) = (ground.facts, ground.tbox, ground.tbox.at_least[need]);
        if !tbox.leads_to_objects(bound.role) {
            return Vec::new();
        }
        let triggers = &tbox.index.edges[bound.role.index()];
        let wanted = tbox.asked_of_witness(need);
        let implied = facts.lacking(tbox, facts.label(WORLD), &wanted);
        let implied = implied.unwrap_or_default();
        let of = |trigger: &Trigger| Self::new(&tbox.rules[trigger.rule], trigger, &implied);
        triggers.rules.iter().filter_map(of).collect()
    }

    /// `None` unless the rule concludes an edge at the witness, and asks nothing of that but the
    /// `implied` variables.
    fn new(rule: &Rule, trigger: &Trigger, implied: &FxHashSet<Lit>) -> Option<Self> {
        let (&Premise::Edge(_, from, to), &[Conclusion::Edge(role, first, second)]) =
            (&rule.premises[trigger.premise], &rule.conclusions[..])
        else {
            return None;
        };
        let [start, witness] = trigger.orient([from, to]);
        let (anchor, role) = match (first == witness, second == witness) {
            (false, true) => (first, role),
            (true, false) => (second, role.inverse()),
            _ => return None,
        };
        let mut premises = vec![Premise::Holds(Lit::TRUE, start)];
        for (at, premise) in rule.premises.iter().enumerate() {
            match *premise {
                _ if at == trigger.premise => {}
                Premise::Holds(variable, slot) if slot == witness => {
                    implied.get(&variable)?;
                }
                Premise::Edge(_, from, to) if from == witness || to == witness => return None,
                _ => premises.push(premise.clone()),
            }
        }
        let is_plain = matches!(witness, RuleSlot::Variable(_))
            && start != witness
            && !matches!(anchor, RuleSlot::Computed(_))
            && rule.tests.atoms.is_empty();
        let rest = Rule {
            premises,
            ..rule.clone()
        };
        is_plain.then_some(Self { rest, anchor, role })
    }

    /// An anchor that the facts give to a node, and that can gain no edge.
    fn closed_anchor(&self, ground: &Ground, node: Node) -> Option<Node> {
        let mut found = None;
        let mut take = |node_of: &dyn Fn(RuleSlot) -> Node| {
            let anchor = node_of(self.anchor);
            if ground.is_named(anchor) && ground.gains_no_edge(anchor, self.role) {
                found.get_or_insert(anchor);
            }
        };
        let first = Trigger {
            rule: 0,
            premise: 0,
            is_reversed: false,
        };
        Join::new(ground.facts, &self.rest, &mut take).from(first, [node; 2]);
        found
    }
}

#[cfg(test)]
mod tests {
    use crate::query::{Settings, class_from_text};

    #[test]
    fn a_new_report_needs_the_site_already() {
        let mut kb = crate::testing::kb(
            "closed site, desk\nboss o in SubPropertyOf site
            boss Domain Staff\nStaff SubClassOf desk some Thing\nStaff(new)
            in(ann, york)\nin(bob, bath)\nsite(cy, york)\ndesk(cy, d)\ndesk(di, d)",
        );
        let settings = Settings::default();
        let class = class_from_text(&mut kb, "inverse boss some Staff");
        let members = settings.instances(&mut kb, class.unwrap(), true).unwrap().0;
        let has = |name: &str| members.contains(&kb.individuals.find(name).unwrap());
        assert!(has("ann") && !has("bob"));
        assert!(settings.budget.work.confined_lemmas.get() > 0);
    }
}
