//! Finds the instances of a rule by joining its premises along edges. The saturation joins what is
//! true, and the tableau what may be.

use super::Node;
use crate::kb::{Role, Target};
use crate::normal::{Premise, Rule, RuleSlot as Slot, Trigger};
use crate::sat::Lit;
use smallvec::SmallVec;

/// The atoms that premises are matched against.
pub(crate) trait Source {
    fn node_count(&self) -> usize;
    fn node_of(&self, target: Target) -> Node;
    /// Whether a node is a named individual or a data value.
    fn is_named(&self, node: Node) -> bool;
    fn has(&self, variable: Lit, node: Node) -> bool;
    fn has_edge(&self, role: Role, from: Node, to: Node) -> bool;
    fn neighbours(&self, role: Role, node: Node) -> SmallVec<[Node; 8]>;
    /// An estimate of how many neighbours there are.
    fn degree(&self, node: Node) -> usize;
}

/// Takes an instance, as a function from the rule's slots to nodes.
type Sink<'a> = &'a mut dyn FnMut(&dyn Fn(Slot) -> Node);

/// One search for instances.
pub(crate) struct Join<'a, S> {
    source: &'a S,
    rule: &'a Rule,
    binding: SmallVec<[Option<Node>; 6]>,
    /// The premises that are not matched yet.
    open: SmallVec<[&'a Premise; 6]>,
    found: Sink<'a>,
}

impl<'a, S: Source> Join<'a, S> {
    pub fn new(source: &'a S, rule: &'a Rule, found: Sink<'a>) -> Self {
        Self {
            source,
            rule,
            binding: SmallVec::from_elem(None, rule.is_named.len()),
            open: rule.premises.iter().collect(),
            found,
        }
    }

    /// Finds the instances in which the trigger's premise is about these nodes. A variable has the
    /// same node twice.
    pub fn from(mut self, trigger: Trigger, ends: [Node; 2]) {
        let [from, to] = trigger.orient(ends);
        let fits = match *self.open.swap_remove(trigger.premise) {
            Premise::Holds(_, slot) => self.bind(slot, from),
            Premise::Edge(_, first, second) => self.bind(first, from) && self.bind(second, to),
        };
        if fits {
            self.run();
        }
    }

    /// Finds the instances whose first variable is one of these nodes. A rule without variables has
    /// its one instance only if `is_first`.
    pub fn starting_at(mut self, nodes: &[Node], is_first: bool) {
        if !self.binding.is_empty() {
            self.try_each(Slot::Variable(0), nodes.iter().copied());
        } else if is_first {
            self.run();
        }
    }

    fn value(&self, slot: Slot) -> Option<Node> {
        match slot {
            Slot::Variable(variable) => self.binding[variable],
            Slot::Constant(target) => Some(self.source.node_of(target)),
            Slot::Computed(_) => None,
        }
    }

    fn bind(&mut self, slot: Slot, node: Node) -> bool {
        match (self.value(slot), slot) {
            (None, Slot::Variable(variable))
                if !self.rule.is_named[variable] || self.source.is_named(node) =>
            {
                self.binding[variable] = Some(node);
                true
            }
            (known, _) => known == Some(node),
        }
    }

    /// Roughly how many ways there are to match a premise now.
    fn cost(&self, premise: &Premise) -> usize {
        match *premise {
            Premise::Holds(_, slot) => self.value(slot).map_or(usize::MAX - 1, |_| 0),
            Premise::Edge(_, from, to) => match (self.value(from), self.value(to)) {
                (Some(_), Some(_)) => 0,
                (Some(end), None) | (None, Some(end)) => 1 + self.source.degree(end),
                (None, None) => usize::MAX - 2,
            },
        }
    }

    /// Finds all instances that extend the binding, the cheapest premise first.
    pub fn run(&mut self) {
        let Some(at) = (0..self.open.len()).min_by_key(|&at| self.cost(self.open[at])) else {
            let (binding, source) = (&self.binding, self.source);
            return (self.found)(&|slot| match slot {
                Slot::Variable(variable) => {
                    binding[variable].expect("every variable is in a premise")
                }
                Slot::Constant(target) => source.node_of(target),
                Slot::Computed(_) => unreachable!("the caller knows what is computed"),
            });
        };
        let (premise, source) = (self.open[at], self.source);
        let (first, second) = match *premise {
            Premise::Holds(_, slot) => (slot, slot),
            Premise::Edge(_, from, to) => (from, to),
        };
        if self.value(first).is_none() && self.value(second).is_none() {
            return self.try_each(first, (0..source.node_count() as u32).map(Node));
        }
        self.open.remove(at);
        match (premise, self.value(first), self.value(second)) {
            (&Premise::Edge(role, ..), Some(from), None) => {
                self.try_each(second, source.neighbours(role, from))
            }
            (&Premise::Edge(role, ..), None, Some(to)) => {
                self.try_each(first, source.neighbours(role.inverse(), to))
            }
            (&Premise::Edge(role, ..), Some(from), Some(to)) if source.has_edge(role, from, to) => {
                self.run()
            }
            (&Premise::Holds(variable, _), Some(node), _) if source.has(variable, node) => {
                self.run()
            }
            _ => {}
        }
        self.open.insert(at, premise);
    }

    /// Goes on with each node in a slot that is not bound yet.
    fn try_each(&mut self, slot: Slot, nodes: impl IntoIterator<Item = Node>) {
        let Slot::Variable(variable) = slot else {
            unreachable!("a constant is always bound")
        };
        for node in nodes {
            if self.bind(slot, node) {
                self.run();
                self.binding[variable] = None;
            }
        }
    }
}
