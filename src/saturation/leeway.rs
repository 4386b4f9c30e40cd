//! An upper bound on what a minimal model needs beyond the facts. Start with [`Leeway::new`].
//!
//! Take any grounded model and *trim* it: keep the facts, the variables that the leeway allows, and the edges that
//! witness an open at-least restriction, and drop all else. The bound is closed under every option of every rule that
//! could then apply, so the result is a model again. It has no more closed atoms, and the same fixed ones. So no GC-model
//! has a closed atom outside the bound, and each GC-model has a trimmed twin with the same grounding.
//!
//! The bound is worked out for each label and not for each node. What may cross an edge is taken to reach every node.

use super::calm::Unrest;
use super::context::ContextId;
use super::facts::{Facts, Node};
use crate::kb::{Id, Kb, Predicate, Role, Treatment};
use crate::normal::{Conclusion, Item, Meaning, NAMED, OBJECT};
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

/// Beyond this many steps there is no bound.
const MOST_WORK: usize = 30_000_000;

#[derive(Debug, Clone, Default)]
pub(crate) struct Leeway {
    /// For each label, the further variables that may be true.
    extra: FxHashMap<ContextId, FxHashSet<Lit>>,
    /// The variables that may be demanded of any node.
    crossing: FxHashSet<Lit>,
    /// The roles along which a restless node may gain edges, and those along which any node may.
    from_restless: FxHashSet<Role>,
    from_any: FxHashSet<Role>,
    /// Whether a blank node may have to be another node.
    merges_blanks: bool,
}

/// The search for the fixpoint.
struct Widening<'a> {
    facts: &'a Facts,
    leeway: Leeway,
    /// The variables that are extra for some label.
    volatile: FxHashSet<Lit>,
    open_needs: FxHashSet<usize>,
    open_rules: FxHashSet<usize>,
    work: usize,
}

impl Leeway {
    /// The bound for models in which different named nodes are different elements; `None` if it takes too long to find.
    pub fn new(kb: &Kb, facts: &Facts) -> Option<Self> {
        let (leeway, volatile, open_needs, open_rules) = Default::default();
        let mut widening = Widening { facts, leeway, volatile, open_needs, open_rules, work: 0 };
        if !facts.is_saturated || facts.tbox.index.has_universal || !facts.tbox.wishes.is_empty() {
            return None;
        } else if facts.restless.is_empty() && kb.pattern.with(Treatment::Fixed).next().is_none() {
            return Some(widening.leeway);
        }
        widening.seed(kb);
        loop {
            let size = widening.size();
            widening.widen();
            if widening.work > MOST_WORK {
                return None;
            } else if widening.size() == size {
                return Some(widening.leeway);
            }
        }
    }

    /// Whether a variable outside a node's label may be true there.
    pub(super) fn may_gain(&self, facts: &Facts, node: Node, variable: Lit) -> bool {
        self.extra.get(&facts.label(node)).is_some_and(|extra| extra.contains(&variable))
    }

    /// Whether a node may have neighbours along a role beyond its edges and the successors of its context.
    pub(super) fn may_link(&self, facts: &Facts, node: Node, role: Role) -> bool {
        let rbox = &facts.tbox.rbox;
        let is_own = |own: Role| rbox.includes(role, own) && facts.restless.contains_key(&node);
        self.from_any.iter().any(|&any| rbox.includes(role, any) || rbox.includes(role, any.inverse()))
            || self.from_restless.iter().any(|&own| is_own(own) || rbox.includes(role, own.inverse()))
    }

    pub(super) fn merges_blanks(&self) -> bool {
        self.merges_blanks
    }
}

impl Widening<'_> {
    fn size(&self) -> usize {
        let Leeway { crossing, from_restless, from_any, merges_blanks, .. } = &self.leeway;
        let sets = [crossing.len(), from_restless.len(), from_any.len(), self.volatile.len(), self.open_needs.len()];
        sets.iter().sum::<usize>() + self.open_rules.len() + usize::from(*merges_blanks)
    }

    /// Being named is never demanded of a node that is not: an edge that needs it goes to a named one.
    fn cross(&mut self, lits: impl IntoIterator<Item = Lit>) {
        self.leeway
            .crossing
            .extend(lits.into_iter().filter(|&lit| lit.is_positive() && !lit.is_constant() && lit != NAMED));
    }

    /// What is open from the start: the fixed predicates, and whatever the restless nodes leave undecided.
    fn seed(&mut self, kb: &Kb) {
        let (facts, tbox) = (self.facts, &self.facts.tbox);
        for predicate in kb.pattern.with(Treatment::Fixed) {
            match predicate {
                Predicate::Class(class) => self.cross(tbox.class(class)),
                Predicate::Role(role) => _ = self.leeway.from_any.insert(role.forward()),
            }
        }
        for clause in tbox.role_clauses.iter().filter(|clause| clause.len() > 2) {
            self.leeway.from_any.extend(clause.iter().filter(|(_, sign)| *sign).map(|&(role, _)| role));
        }
        for (&node, &unrest) in &facts.restless {
            let context = facts.context(node);
            for need in context.links.iter().map(|link| link.serves[0]) {
                if !facts.is_served(node, &tbox.at_least[need]) && self.open_needs.insert(need) {
                    self.cross([tbox.at_least[need].filler]);
                    self.leeway.from_restless.insert(tbox.at_least[need].role);
                }
            }
            for (role, group) in facts.edges.groups(node) {
                for &(here, there) in &tbox.index.edges[role.index()].either {
                    if !context.holds(here) && group.iter().any(|&(_, other)| !facts.context(other).holds(there)) {
                        self.cross([here, there]);
                    }
                }
            }
            if let Unrest::Open(Item::Rule(rule)) = unrest {
                self.open_rules.insert(rule);
            }
        }
        // A node records only one rule that is open at it.
        if !self.open_rules.is_empty() {
            self.open_rules.extend((0..tbox.rules.len()).filter(|&rule| tbox.rules[rule].conclusions.len() > 1));
        }
    }

    /// One round over all labels, and that of an unnamed element.
    fn widen(&mut self) {
        let (facts, tbox) = (self.facts, &self.facts.tbox);
        let open: Vec<Role> =
            self.leeway.from_any.union(&self.leeway.from_restless).flat_map(|&role| [role, role.inverse()]).collect();
        for &role in &open {
            let triggers = &tbox.index.edges[role.index()];
            self.cross(triggers.always.iter().copied().chain(triggers.either.iter().map(|&(_, there)| there)));
            self.cross(
                tbox.rbox.supers(role).iter().filter_map(|sup| tbox.variables.get(&Meaning::Loop(sup.id())).copied()),
            );
            self.open_rules.extend(triggers.rules.iter().map(|trigger| trigger.rule));
        }
        if !open.is_empty() {
            self.close(&|lit| lit == OBJECT, vec![OBJECT]);
        }
        for &label in facts.used_labels.iter().filter(|&&label| facts.contexts[label].holds(OBJECT)) {
            if self.work <= MOST_WORK {
                self.widen_label(label, &open);
            }
        }
        for conclusion in self.open_rules.clone().into_iter().flat_map(|rule| &tbox.rules[rule].conclusions) {
            match *conclusion {
                Conclusion::Holds(lit, _) => self.cross([lit]),
                Conclusion::Edge(role, ..) => _ = self.leeway.from_any.insert(role),
                Conclusion::Same(..) => {}
            }
        }
        self.widen_blanks();
    }

    fn widen_label(&mut self, label: ContextId, open: &[Role]) {
        let (tbox, context) = (&self.facts.tbox, &self.facts.contexts[label]);
        let options =
            context.choices.iter().flat_map(|&clause| &tbox.clauses[clause]).copied().filter(|lit| lit.is_positive());
        let extra = self.close(&|lit| context.holds(lit), options.collect());
        for &role in open {
            self.cross(context.demands(tbox, role));
        }
        self.cross(context.limits.iter().map(|&id| tbox.at_most[id].filler));
        // The successors of the context are no longer enough if more is passed to them, or they are counted anew.
        for link in &context.links {
            let is_counted = |role: Role| {
                let is_open = |&other: &Role| tbox.cluster_id(other) == tbox.cluster_id(role);
                tbox.cluster(role).counted && (!extra.is_empty() || open.iter().any(is_open))
            };
            let is_passed = |role: Role| {
                let mut passes = extra.iter().flat_map(|variable| &tbox.index.triggers[variable.var()].passes);
                passes.any(|&(along, _)| tbox.rbox.includes(along, role))
            };
            let is_watched = |role: Role| {
                let mut demands = self.facts.contexts[link.child].demands(tbox, role.inverse());
                demands.any(|lit| !lit.is_positive() && extra.contains(&!lit))
            };
            let filler = tbox.at_least[link.serves[0]].filler;
            let is_shaken = link.roles.iter().any(|&role| is_counted(role) || is_passed(role) || is_watched(role));
            if is_shaken && self.facts.contexts.is_usable(link)
                || !filler.is_positive() && self.volatile.contains(&!filler)
            {
                self.open(link.serves[0]);
            }
        }
        self.leeway.extra.insert(label, extra);
    }

    /// Lets any node need new witnesses for an at-least restriction.
    fn open(&mut self, need: usize) {
        let bound = self.facts.tbox.at_least[need];
        self.open_needs.insert(need);
        self.cross([bound.filler]);
        self.leeway.from_any.insert(bound.role);
    }

    /// The variables beyond a label that the crossing ones and `options` may lead to, with their effects noted.
    fn close(&mut self, is_known: &dyn Fn(Lit) -> bool, mut options: Vec<Lit>) -> FxHashSet<Lit> {
        let tbox = &*self.facts.tbox;
        let (mut extra, is_unnamed) = (FxHashSet::default(), options == [OBJECT]);
        options.extend(&self.leeway.crossing);
        while let Some(variable) = options.pop() {
            if is_known(variable) && !(is_unnamed && variable == OBJECT) || !extra.insert(variable) {
                continue;
            }
            let triggers = &tbox.index.triggers[variable.var()];
            self.work += 1 + triggers.clauses.len();
            for clause in triggers.clauses.iter().map(|&id| &tbox.clauses[id]) {
                let may_fail = |&lit: &Lit| {
                    if lit.is_positive() { !is_known(lit) } else { is_known(!lit) || extra.contains(&!lit) }
                };
                if clause.iter().all(may_fail) {
                    options.extend(clause.iter().filter(|lit| lit.is_positive()));
                }
            }
            self.cross(triggers.passes.iter().map(|&(_, there)| there));
            self.cross(triggers.at_most.iter().map(|&id| tbox.at_most[id].filler));
            for &need in &triggers.at_least {
                self.open(need);
            }
            if let Meaning::Loop(role) | Meaning::Reached(role, _) = tbox.meaning(variable) {
                self.leeway.from_any.insert(role.forward());
            }
            self.open_rules.extend(triggers.rules.iter().map(|trigger| trigger.rule));
        }
        extra.remove(&OBJECT);
        self.volatile.extend(&extra);
        extra
    }

    /// A blank node that may have to be another node brings its label and its edges to that one.
    fn widen_blanks(&mut self) {
        let (facts, tbox) = (self.facts, &self.facts.tbox);
        let is_identity = |lit: &Lit| matches!(tbox.meaning(*lit), Meaning::Named | Meaning::Nominal(_));
        let mut seen = FxHashSet::default();
        for node in facts.nodes().filter(|&node| !facts.is_named(node) && !facts.is_value(node)) {
            let (context, extra) = (facts.context(node), self.leeway.extra.get(&facts.label(node)));
            let is_counted = facts.edges.groups(node).any(|(role, _)| !tbox.cluster(role.inverse()).at_most.is_empty());
            if is_counted || context.label().iter().chain(extra.into_iter().flatten()).any(is_identity) {
                self.leeway.merges_blanks = true;
                self.leeway.from_any.extend(facts.edges.groups(node).map(|(role, _)| role));
                if seen.insert(facts.label(node)) {
                    self.cross(context.label().iter().copied().filter(|&lit| lit != OBJECT));
                }
            }
        }
        // Neighbours that were counted as two may be one.
        for need in (0..tbox.at_least.len()).filter(|&need| tbox.at_least[need].n > 1) {
            if self.leeway.merges_blanks {
                self.open(need);
            }
        }
    }
}
