//! Evaluates goals in three values, between the facts and their upper bound. Start with
//! [`Bounds::meets`].
//!
//! A verdict of `None` only means that the tableau must be asked. So each case below gives a
//! sufficient reason for its answer, and none needs to be complete.

use super::context::ContextId;
use super::facts::Facts;
use super::join::Source;
use super::node::Node;
use super::upper_bound::UpperBound;
use crate::kb::{Atom, ClassId, Concept, ConceptId, Kb, Predicate, Role, Target, Treatment};
use crate::normal::{Expansion, Goal, Meaning, Tbox};
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

/// So many definitions are looked into within each other. They may be cyclic.
const MOST_DEFINITIONS: usize = 8;

/// The models that a verdict is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// All GC-models.
    Every,
    /// The trimmed GC-models in which different named nodes are different elements.
    Trimmed,
}

pub(crate) struct Bounds<'a> {
    kb: &'a Kb,
    facts: &'a Facts,
    upper_bound: Option<&'a UpperBound>,
    /// The closed predicates that are known to hold of just their facts.
    frozen: &'a [Predicate],
    scope: Scope,
    known: FxHashMap<(ConceptId, Node), Option<bool>>,
    /// Whether a label conflicts with a further variable, or with another label.
    refutes: FxHashMap<(ContextId, Lit), bool>,
    clashes: FxHashMap<(ContextId, ContextId), bool>,
    /// The labels of the nodes that have an atom of an unforced predicate whose far end may be in
    /// the expression.
    donors: FxHashMap<(Lender, ConceptId, bool), Vec<ContextId>>,
    /// Whether a new edge of a closed role can end where the expression has the value.
    arrivals: FxHashMap<(Role, ConceptId, bool), bool>,
    /// How many definitions are being evaluated.
    depth: usize,
}

/// What a node could borrow by being the same as another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Lender {
    Class(Lit),
    Role(Role),
}

/// The fewest and the most neighbours that a node may have in some expression.
struct Count {
    least: usize,
    most: Option<usize>,
}

/// `Some(decisive)` if any verdict is that, its opposite if all are that, and else `None`.
fn combine(verdicts: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut result = Some(!decisive);
    for verdict in verdicts {
        match verdict {
            Some(value) if value == decisive => return verdict,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

impl<'a> Bounds<'a> {
    pub fn new(
        kb: &'a Kb,
        facts: &'a Facts,
        upper_bound: Option<&'a UpperBound>,
        frozen: &'a [Predicate],
        scope: Scope,
    ) -> Self {
        let (known, refutes, clashes, donors, arrivals) = Default::default();
        Self {
            kb,
            facts,
            upper_bound,
            frozen,
            scope,
            known,
            refutes,
            clashes,
            donors,
            arrivals,
            depth: 0,
        }
    }

    /// Whether a goal holds in all models of the scope, or in none.
    pub fn meets(&mut self, goal: &Goal) -> Option<bool> {
        let node = |one| self.facts.find(Target::Individual(one));
        match *goal {
            Goal::Member(class, member) => self.truth(class, node(member)?),
            Goal::Atom(Atom::Class(class, member), holds) => {
                Some(self.class(class, node(member)?)? == holds)
            }
            Goal::Atom(Atom::Role(role, from, to), holds) => {
                Some(self.edge(role.forward(), node(from)?, self.facts.find(to)?)? == holds)
            }
            Goal::Atom(Atom::Same(a, b), holds) => Some(self.same(node(a)?, node(b)?)? == holds),
            Goal::All(ref parts) => combine(parts.iter().map(|part| self.meets(part)), false),
            Goal::Any(ref parts) => combine(parts.iter().map(|part| self.meets(part)), true),
            Goal::Inhabited(_) | Goal::Network(..) => None,
        }
    }

    /// Whether a node is an element of its own, so that it has no facts of other nodes.
    fn is_apart(&self, node: Node) -> bool {
        match self.scope {
            _ if self.facts.is_value(node) => true,
            Scope::Every => self.facts.una && self.facts.is_named(node),
            Scope::Trimmed => {
                self.facts.is_named(node)
                    || self
                        .upper_bound
                        .is_some_and(|upper_bound| !upper_bound.merges_blanks())
            }
        }
    }

    fn same(&self, a: Node, b: Node) -> Option<bool> {
        let differ = || self.is_apart(a) && self.is_apart(b) || self.facts.are_different(a, b);
        (a == b || differ()).then_some(a == b)
    }

    /// Whether a node is in a class expression, or a value in a data range.
    pub fn truth(&mut self, id: ConceptId, node: Node) -> Option<bool> {
        let (kb, facts) = (self.kb, self.facts);
        if let Some(Target::Value(value)) = facts.target(node) {
            return Some(kb.contains(id, kb.value(value)));
        }
        let at_least = |Count { least, most }, n: u32| {
            if least >= n as usize {
                Some(true)
            } else {
                (most? < n as usize).then_some(false)
            }
        };
        match kb.concepts[id] {
            Concept::Top => Some(true),
            Concept::Bottom => Some(false),
            Concept::Class(class) => self.class(class, node),
            Concept::Not(inner) => self.truth(inner, node).map(|holds| !holds),
            Concept::And(ref parts) => {
                combine(parts.iter().map(|&part| self.truth(part, node)), false)
            }
            Concept::Or(ref parts) => {
                combine(parts.iter().map(|&part| self.truth(part, node)), true)
            }
            Concept::OneOf(ref members) => combine(
                members
                    .iter()
                    .map(|&one| self.same(node, facts.find(Target::Individual(one))?)),
                true,
            ),
            Concept::HasSelf(role) => self.edge(role, node, node),
            Concept::Some(role, filler) => at_least(self.count(node, role, (filler, true), 1), 1),
            Concept::All(role, filler) => {
                at_least(self.count(node, role, (filler, false), 1), 1).map(|some| !some)
            }
            Concept::Min(n, role, filler) => at_least(self.count(node, role, (filler, true), n), n),
            Concept::Max(n, role, filler) => {
                at_least(self.count(node, role, (filler, true), n + 1), n + 1).map(|more| !more)
            }
            Concept::Datatype(_)
            | Concept::Defined(_)
            | Concept::Values(_)
            | Concept::Constraint(_) => None,
        }
    }

    /// The same, for an expression that may be asked of this node again.
    fn remembered(&mut self, id: ConceptId, node: Node) -> Option<bool> {
        if self.kb.concepts[id].parts().is_empty() {
            return self.truth(id, node);
        } else if let Some(&known) = self.known.get(&(id, node)) {
            return known;
        }
        let verdict = self.truth(id, node);
        self.known.insert((id, node), verdict);
        verdict
    }

    pub fn class(&mut self, class: ClassId, node: Node) -> Option<bool> {
        match self.facts.tbox.unfolding.get(class) {
            Some(&Expansion::Exactly(body)) => self.remembered(body, node),
            Some(Expansion::Also(bodies)) => {
                let own = self.variable(class, node);
                combine(
                    std::iter::once(own)
                        .chain(bodies.iter().map(|&body| self.remembered(body, node))),
                    true,
                )
            }
            None => self
                .variable(class, node)
                .or_else(|| self.by_definition(class, node)),
        }
    }

    /// The variable of a split name does not imply its definition, so only the definition can
    /// refute it.
    fn by_definition(&mut self, class: ClassId, node: Node) -> Option<bool> {
        let body = self
            .facts
            .tbox
            .splits
            .definition(class)
            .filter(|_| self.depth < MOST_DEFINITIONS)?;
        self.depth += 1;
        let verdict = self.remembered(body, node);
        self.depth -= 1;
        verdict
    }

    /// Whether the upper bound bounds a predicate in this scope.
    fn is_bounded(&self, predicate: Predicate) -> bool {
        self.scope == Scope::Trimmed
            || self.kb.pattern.treatment(predicate) == Some(Treatment::Closed)
    }

    /// Whether a predicate holds of just its facts, among nodes that are apart.
    fn is_table(&self, predicate: Predicate) -> bool {
        let tbox = &self.facts.tbox;
        tbox.complete.contains(&predicate)
            || tbox.unforced.contains(&predicate)
            || self.frozen.contains(&predicate)
    }

    /// Whether a predicate holds of just its facts and of what equality makes of them.
    fn is_unforced(&self, predicate: Predicate) -> bool {
        self.facts.tbox.complete.contains(&predicate)
            || self.facts.tbox.unforced.contains(&predicate)
    }

    fn variable(&mut self, class: ClassId, node: Node) -> Option<bool> {
        let (facts, predicate) = (self.facts, Predicate::Class(class));
        let variable = facts.tbox.class(class)?;
        if facts.has(variable, node) {
            return Some(true);
        }
        let is_out_of_reach = |upper_bound: &UpperBound| {
            self.is_bounded(predicate) && !upper_bound.may_gain(node, variable)
        };
        let is_false = self.is_apart(node)
            && (self.is_table(predicate) || self.upper_bound.is_some_and(is_out_of_reach))
            || *self
                .refutes
                .entry((facts.label(node), variable))
                .or_insert_with(|| {
                    facts.refutes(
                        facts.label(node),
                        &[facts.tbox.claim(class).unwrap_or(variable)],
                    )
                })
            || self.is_unforced(predicate)
                && !self.may_borrow(node, Lender::Class(variable), (ConceptId::TOP, true));
        is_false.then_some(false)
    }

    fn edge(&self, role: Role, from: Node, to: Node) -> Option<bool> {
        let facts = self.facts;
        if facts.has_edge(role, from, to) {
            return Some(true);
        } else if role.id().is_builtin() {
            return None;
        }
        let mut others = facts.edges.neighbours(&facts.tbox.rbox, from, role);
        (self.has_no_other_neighbour(from, role)
            && others.all(|other| self.same(other, to) == Some(false)))
        .then_some(false)
    }

    /// Whether the edges of a node are all that it has along a role.
    pub fn has_no_other_neighbour(&self, node: Node, role: Role) -> bool {
        let (facts, tbox, predicate) = (self.facts, &self.facts.tbox, Predicate::Role(role.id()));
        let (context, rbox) = (facts.context(node), &tbox.rbox);
        let has_unnamed = || {
            let mut links = context
                .links
                .iter()
                .filter(|link| link.roles.iter().any(|&own| rbox.includes(role, own)));
            links.any(|link| {
                link.serves
                    .iter()
                    .any(|&need| !facts.is_served(node, &tbox.at_least[need]))
            })
        };
        let is_out_of_reach = |upper_bound: &UpperBound| {
            self.is_bounded(predicate) && !upper_bound.may_link(node, role) && !has_unnamed()
        };
        tbox.is_explicit(role)
            && (self.is_apart(node)
                && (self.is_table(predicate) || self.upper_bound.is_some_and(is_out_of_reach))
                || facts.is_full(node, role))
    }

    /// Counts the neighbours at which the filler has the given value. Counting stops when `enough`
    /// are sure.
    fn count(
        &mut self,
        node: Node,
        role: Role,
        (filler, inside): (ConceptId, bool),
        enough: u32,
    ) -> Count {
        let facts = self.facts;
        let (mut apart, mut sure, mut possible) = (0, 0, 0);
        for other in facts
            .edges
            .distinct_neighbours(&facts.tbox.rbox, node, role)
        {
            let verdict = self.remembered(filler, other);
            possible += usize::from(verdict != Some(!inside));
            if verdict == Some(inside) {
                (sure, apart) = (1, apart + usize::from(self.is_apart(other)));
                if apart.max(sure) >= enough as usize {
                    return Count {
                        least: apart.max(sure),
                        most: None,
                    };
                }
            }
        }
        let is_unforced =
            self.is_unforced(Predicate::Role(role.id())) && facts.tbox.rbox.is_simple(role);
        let is_closed = self.has_no_other_neighbour(node, role)
            || possible == 0
                && is_unforced
                && !self.may_borrow(node, Lender::Role(role), (filler, inside));
        let unnamed = usize::from(inside && self.has_successor_in(node, role, filler));
        Count {
            least: apart.max(sure).max(unnamed),
            most: if is_closed || !self.may_arrive(node, role, (filler, inside)) {
                Some(possible)
            } else {
                self.most_new(node, role).map(|new| possible + new)
            },
        }
    }

    /// The upper bound, if it bounds the new edges of a node along a role in every GC-model.
    fn bound_on_links(&self, node: Node, role: Role) -> Option<&'a UpperBound> {
        let is_closed = self.kb.pattern.is_closed(Predicate::Role(role.id()));
        let applies = is_closed && self.facts.tbox.is_explicit(role) && self.is_apart(node);
        self.upper_bound.filter(|_| applies)
    }

    /// The most neighbours that a node may have along a closed role, beyond its edges.
    fn most_new(&self, node: Node, role: Role) -> Option<usize> {
        self.bound_on_links(node, role)?.most_links(node, role)
    }

    /// Whether a new edge from a node may end where the filler has the given value. Along a closed
    /// role it ends at a name, for which it is new too.
    fn may_arrive(&mut self, node: Node, role: Role, (filler, inside): (ConceptId, bool)) -> bool {
        let (facts, key) = (self.facts, (role, filler, inside));
        let bound = self.bound_on_links(node, role);
        let Some(bound) =
            bound.filter(|bound| !bound.merges_blanks() && facts.tbox.leads_to_objects(role))
        else {
            return true;
        };
        if let Some(&known) = self.arrivals.get(&key) {
            return known;
        }
        // A cyclic definition may ask this again meanwhile.
        self.arrivals.insert(key, true);
        let mut ends = facts
            .nodes()
            .filter(|&end| bound.may_link(end, role.inverse()));
        let arrives = ends.any(|end| self.remembered(filler, end) != Some(!inside));
        self.arrivals.insert(key, arrives);
        arrives
    }

    /// Whether the context of a node has a successor along a role that is in a class name.
    fn has_successor_in(&self, node: Node, role: Role, filler: ConceptId) -> bool {
        let (facts, tbox) = (self.facts, &self.facts.tbox);
        let variable = match self.kb.concepts[filler] {
            Concept::Top => Some(Lit::TRUE),
            Concept::Class(class) => tbox.variables.get(&Meaning::Class(class)).copied(),
            _ => None,
        };
        let mut links = facts
            .context(node)
            .links
            .iter()
            .filter(|link| link.roles.iter().any(|&own| tbox.rbox.includes(role, own)));
        variable
            .is_some_and(|variable| links.any(|link| facts.contexts[link.child].holds(variable)))
    }

    /// Whether a node may be the same as one that has an atom, whose far end may give the filler
    /// that value.
    fn may_borrow(
        &mut self,
        node: Node,
        lender: Lender,
        (filler, inside): (ConceptId, bool),
    ) -> bool {
        let (facts, key) = (self.facts, (lender, filler, inside));
        if !self.donors.contains_key(&key) {
            let mut labels = FxHashSet::default();
            for donor in facts.nodes() {
                let mut lends = || match lender {
                    Lender::Class(variable) => facts.has(variable, donor),
                    Lender::Role(role) => facts
                        .edges
                        .neighbours(&facts.tbox.rbox, donor, role)
                        .any(|other| self.remembered(filler, other) != Some(!inside)),
                };
                if !labels.contains(&facts.label(donor)) && lends() {
                    labels.insert(facts.label(donor));
                }
            }
            self.donors.insert(key, labels.into_iter().collect());
        }
        let own = facts.label(node);
        self.donors[&key].iter().any(|&donor| {
            !*self
                .clashes
                .entry((own, donor))
                .or_insert_with(|| facts.clash(own, donor))
        })
    }
}

impl Facts {
    /// Whether a node has the one neighbour along a role that it may have.
    pub fn is_full(&self, node: Node, role: Role) -> bool {
        let rbox = &self.tbox.rbox;
        let mut limits = self
            .context(node)
            .limits
            .iter()
            .map(|&id| &self.tbox.at_most[id]);
        limits.any(|limit| limit.is_functional() && rbox.includes(limit.role, role))
            && self.edges.neighbours(rbox, node, role).next().is_some()
    }

    /// Whether Horn clauses show that no element has a label and the variables among these
    /// literals.
    pub fn refutes(&self, label: ContextId, lits: &[Lit]) -> bool {
        self.lacking(&self.tbox, label, lits).is_none()
    }

    /// The variables that the Horn clauses of a normal form add to a label that gains the variables
    /// among these literals; `None` if no element can have both.
    pub fn lacking(&self, tbox: &Tbox, label: ContextId, lits: &[Lit]) -> Option<FxHashSet<Lit>> {
        let context = &self.contexts[label];
        let (mut extra, mut open) = (FxHashSet::default(), lits.to_vec());
        open.retain(|lit| lit.is_positive() && !lit.is_constant());
        while let Some(variable) = open.pop() {
            let triggers = tbox
                .index
                .triggers
                .get(variable.var())
                .filter(|_| !context.holds(variable) && extra.insert(variable));
            for clause in triggers
                .into_iter()
                .flat_map(|triggers| &triggers.clauses)
                .map(|&id| &tbox.clauses[id])
            {
                let is_true = |lit: Lit| {
                    context.holds(Lit::positive(lit.var()))
                        || extra.contains(&Lit::positive(lit.var()))
                };
                let mut options = clause
                    .iter()
                    .copied()
                    .filter(|&lit| lit.is_positive() || !is_true(lit));
                match (options.next(), options.next()) {
                    (None, _) => return None,
                    (Some(only), None) if only.is_positive() => open.push(only),
                    _ => {}
                }
            }
        }
        Some(extra)
    }

    /// Whether Horn clauses show that no element has both labels.
    pub fn clash(&self, a: ContextId, b: ContextId) -> bool {
        self.refutes(a, self.contexts[b].label())
    }
}
