//! The ground facts of a KB: a label for each node, and the edges between nodes. Start with
//! [`Facts::new`].
//!
//! Nodes with the same label share one context, so the work on labels is done once for each kind of
//! record.

use super::agenda::Agenda;
use super::context::{Context, ContextId, Contexts, Link};
use super::edges::Edges;
use super::join::Source;
use super::node::{Fact, Node, WORLD};
use crate::budget::Budget;
use crate::error::Result;
use crate::kb::{Atom, Axiom, Concept, Id, IndId, Kb, Predicate, Role, RoleId, Target};
use crate::normal::{Item, Meaning, NAMED, OBJECT, Tbox, sort_and_dedup};
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Why the canonical model violates an axiom at a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Defect {
    /// This part of the normal form leaves a choice.
    Open(Item),
    /// An edge leaves a choice between its ends, or between roles.
    Edge,
    /// It must be the same as another node.
    Identity,
    /// It says something of the whole model.
    Global,
    /// The saturation is switched off.
    Unexamined,
}

/// Invariant: each fact holds in every grounded model. If the facts are saturated and there is no
/// conflict, every axiom holds at every node outside `violated`, with all other atoms false and
/// with the successors of its context.
#[derive(Debug, Clone)]
pub(crate) struct Facts {
    pub tbox: Arc<Tbox>,
    /// Whether different named individuals are different elements.
    pub(super) una: bool,
    pub(super) is_saturated: bool,
    /// What each node stands for, and whether that is named. Of a group of aliases it is the
    /// leader.
    targets: Vec<Option<(Target, bool)>>,
    individuals: Vec<Node>,
    values: Vec<Node>,
    pub(super) contexts: Contexts,
    pub(super) labels: Vec<ContextId>,
    /// Every label that a node has or had.
    pub(super) used_labels: FxHashSet<ContextId>,
    pub edges: Edges,
    /// Whether any edge is derived and not asserted.
    pub(super) has_derived_edges: bool,
    pub(super) denied: FxHashSet<(RoleId, Node, Node)>,
    /// The nodes at which a denied edge starts.
    pub(super) deniers: FxHashSet<Node>,
    /// For each node, the `DifferentIndividuals` axioms that it is in, in order.
    differences: FxHashMap<Node, Vec<usize>>,
    /// The asserted atoms of each complete predicate, as their ends.
    pub(super) tables: FxHashMap<Predicate, FxHashSet<[Node; 2]>>,
    pub(super) violated: BTreeMap<Node, Defect>,
    /// The nodes that every model makes equal.
    pub(super) merges: Vec<[Node; 2]>,
    /// A node at which the facts contradict each other.
    pub(super) conflict: Option<Node>,
    /// The values that rules compute and the KB lacks, each with its rule. While there are any, the
    /// facts fall short.
    pub missing: Vec<(crate::data::Value, usize)>,
    pub(super) agenda: Agenda,
}

impl Facts {
    /// The assertions of a KB, and if `saturates` all that follows from them.
    pub fn new(
        kb: &Kb,
        tbox: Arc<Tbox>,
        una: bool,
        saturates: bool,
        budget: &Budget,
    ) -> Result<Self> {
        let mut contexts = Contexts::default();
        let mut facts = Self {
            tables: tbox
                .complete
                .iter()
                .map(|&predicate| (predicate, FxHashSet::default()))
                .collect(),
            tbox,
            una,
            // Constraint networks have a calculus of their own, in which every element is a node.
            is_saturated: saturates && kb.algebra.is_none(),
            targets: vec![None],
            individuals: Vec::new(),
            values: Vec::new(),
            labels: vec![contexts.inert(&[])],
            contexts,
            used_labels: FxHashSet::default(),
            edges: Edges::default(),
            has_derived_edges: false,
            denied: FxHashSet::default(),
            deniers: FxHashSet::default(),
            differences: FxHashMap::default(),
            violated: BTreeMap::new(),
            merges: Vec::new(),
            conflict: None,
            missing: Vec::new(),
            agenda: Agenda::default(),
        };
        facts.add_nodes(kb);
        let asserted = facts
            .tbox
            .assertions
            .iter()
            .map(|&(variable, one)| Fact::Holds(variable, facts.node(one)));
        let mut asserted: Vec<Fact> = asserted.collect();
        for (at, axiom) in kb.axioms().enumerate() {
            asserted.extend(facts.read(kb, axiom, at));
        }
        let all: Vec<Node> = facts.nodes().collect();
        facts.start(kb, &all, &asserted, budget)?;
        if facts.is_saturated {
            facts.saturate(kb, true, budget)?;
            facts.examine(&all, budget)?;
        } else {
            facts.check_denials();
            facts.violated = all
                .into_iter()
                .map(|node| (node, Defect::Unexamined))
                .collect();
        }
        Ok(facts)
    }

    /// Gives a node to each individual and value that has none, and returns the new nodes.
    pub(super) fn add_nodes(&mut self, kb: &Kb) -> Vec<Node> {
        let (first, known) = (self.targets.len(), self.individuals.len());
        let sizes = kb.own_sizes();
        self.individuals.resize(sizes.individuals, WORLD);
        let new = || (known..sizes.individuals).map(IndId::new);
        for one in new().filter(|&one| self.tbox.leader(one) == one) {
            self.individuals[one.index()] = Node::new(self.targets.len());
            self.targets
                .push(Some((Target::Individual(one), kb.is_named(one))));
        }
        for one in new() {
            self.individuals[one.index()] = self.individuals[self.tbox.leader(one).index()];
        }
        for value in (self.values.len()..sizes.values).map(|value| Target::Value(Id::new(value))) {
            self.values.push(Node::new(self.targets.len()));
            self.targets.push(Some((value, kb.is_ground(value))));
        }
        self.labels
            .resize(self.targets.len(), self.labels[WORLD.index()]);
        self.edges.grow(self.targets.len());
        (first..self.targets.len()).map(Node::new).collect()
    }

    /// Takes note of an assertion, which is the statement at `position`, and returns the fact that
    /// it states.
    pub(super) fn read(&mut self, kb: &Kb, axiom: &Axiom, position: usize) -> Option<Fact> {
        if !self.tables.is_empty()
            && let Some(atom) = Atom::asserted_by(axiom, &kb.concepts)
            && let Some(ends) = self
                .find(atom.ends().1)
                .filter(|_| atom.is_ground(kb))
                .map(|to| [self.node(atom.ends().0), to])
            && let Some(table) = atom
                .predicate()
                .and_then(|predicate| self.tables.get_mut(&predicate))
        {
            table.insert(ends);
        }
        match *axiom {
            Axiom::Unrelated(role, from, to) => {
                let from = self.node(from);
                self.deniers.insert(from);
                self.denied.insert((role, from, self.find(to)?));
                self.conflict = self
                    .conflict
                    .or(matches!(role, RoleId::TOP | RoleId::TOP_DATA).then_some(from));
            }
            Axiom::Different(ref all) => {
                for &one in all {
                    let node = self.individuals[one.index()];
                    let groups = self.differences.entry(node).or_default();
                    self.conflict = self
                        .conflict
                        .or((groups.last() == Some(&position)).then_some(node));
                    groups.push(position);
                }
            }
            _ => {}
        }
        self.stated_by(kb, axiom)
    }

    /// The fact that a positive assertion states, if the normal form can express it.
    pub(super) fn stated_by(&self, kb: &Kb, axiom: &Axiom) -> Option<Fact> {
        match *axiom {
            Axiom::Member(concept, member) => {
                let plain = || match kb.concepts[concept] {
                    Concept::Class(class) => self.tbox.claim(class),
                    _ => None,
                };
                Some(Fact::Holds(
                    self.tbox.members.get(&concept).copied().or_else(plain)?,
                    self.node(member),
                ))
            }
            Axiom::Related(RoleId::TOP | RoleId::TOP_DATA, ..) => None,
            Axiom::Related(role, from, to) => {
                Some(Fact::Edge(role.forward(), self.node(from), self.find(to)?))
            }
            _ => None,
        }
    }

    /// Gives each of these nodes, which are in order, the label of what is asserted of it, and adds
    /// the asserted edges.
    pub(super) fn start(
        &mut self,
        kb: &Kb,
        nodes: &[Node],
        asserted: &[Fact],
        budget: &Budget,
    ) -> Result<()> {
        let (mut variables, mut edges) = (Vec::new(), Vec::new());
        for &fact in asserted {
            match fact {
                Fact::Holds(variable, node) => variables.push((node, variable)),
                Fact::Edge(role, from, to) => edges.push((role, from, to)),
            }
        }
        self.edges.extend(&edges);
        let tbox = self.tbox.clone();
        let mut ranges = Vec::new();
        for (&meaning, &variable) in &tbox.variables {
            match meaning {
                Meaning::Range(range, inside) => ranges.push((range, inside, variable)),
                Meaning::Nominal(one) => variables.push((self.node(one), variable)),
                _ => {}
            }
        }
        variables.sort_unstable();
        let (mut rest, mut core) = (&variables[..], Vec::new());
        for &node in nodes {
            core.clear();
            core.extend(self.is_named(node).then_some(NAMED));
            while let Some((&(owner, variable), later)) =
                rest.split_first().filter(|((owner, _), _)| *owner <= node)
            {
                core.extend((owner == node).then_some(variable));
                rest = later;
            }
            if let Some(Target::Value(value)) = self.target(node) {
                let holding = ranges
                    .iter()
                    .filter(|&&(range, inside, _)| kb.contains(range, kb.value(value)) == inside);
                core.extend(holding.map(|&(.., variable)| variable));
            } else {
                core.push(OBJECT);
            }
            sort_and_dedup(&mut core);
            let label = if self.is_saturated {
                self.contexts.of(kb, &tbox, &core, budget)?
            } else {
                self.contexts.inert(&core)
            };
            self.relabel(node, label);
        }
        Ok(())
    }

    /// All nodes but the world.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + Clone + use<> {
        (1..self.targets.len()).map(Node::new)
    }

    pub fn node(&self, individual: IndId) -> Node {
        self.individuals[individual.index()]
    }

    /// The node of an individual or value, unless that is newer than the facts.
    pub fn find(&self, target: Target) -> Option<Node> {
        match target {
            Target::Individual(one) => self.individuals.get(one.index()).copied(),
            Target::Value(value) => self.values.get(value.index()).copied(),
            Target::Point(_) => None,
        }
    }

    /// How many individuals and how many values have a node.
    pub fn sizes(&self) -> (usize, usize) {
        (self.individuals.len(), self.values.len())
    }

    /// Whether the KB has a name or a literal that is newer than the facts.
    pub fn lacks_a_name(&self, kb: &Kb) -> bool {
        let individuals = (self.individuals.len()..kb.individuals.len()).map(IndId::new);
        let values = (self.values.len()..kb.value_ids().len()).map(Id::new);
        let mut late = individuals
            .map(Target::Individual)
            .chain(values.map(Target::Value));
        late.any(|target| kb.is_ground(target))
    }

    pub fn target(&self, node: Node) -> Option<Target> {
        self.targets
            .get(node.index())
            .copied()
            .flatten()
            .map(|(target, _)| target)
    }

    pub fn is_value(&self, node: Node) -> bool {
        matches!(self.target(node), Some(Target::Value(_)))
    }

    /// Whether a node is a named individual or one of the KB's literals.
    pub fn is_named(&self, node: Node) -> bool {
        matches!(self.targets.get(node.index()), Some(Some((_, true))))
    }

    pub fn context(&self, node: Node) -> &Context {
        &self.contexts[self.label(node)]
    }

    pub fn label(&self, node: Node) -> ContextId {
        *self
            .labels
            .get(node.index())
            .unwrap_or(&self.labels[WORLD.index()])
    }

    /// Whether the successor under a link must be named.
    pub fn leads_to_a_name(&self, link: &Link) -> bool {
        self.contexts[link.child].holds(NAMED)
    }

    pub fn label_count(&self) -> usize {
        self.used_labels.len()
    }

    pub fn is_denied(&self, role: RoleId, from: Node, to: Node) -> bool {
        !self.denied.is_empty() && self.denied.contains(&(role, from, to))
    }

    /// The nodes at either end of a denied edge.
    pub fn denied_ends(&self) -> impl Iterator<Item = Node> {
        self.denied.iter().flat_map(|&(_, from, to)| [from, to])
    }

    pub fn are_different(&self, a: Node, b: Node) -> bool {
        let both = self.differences.get(&a).zip(self.differences.get(&b));
        both.is_some_and(|(a, b)| a.iter().any(|group| b.binary_search(group).is_ok()))
    }

    /// How many of these nodes, at least, are different elements.
    pub fn fewest_elements(&self, nodes: &[Node], una: bool) -> usize {
        let mut groups = FxHashMap::<usize, usize>::default();
        for &group in nodes
            .iter()
            .filter_map(|node| self.differences.get(node))
            .flatten()
        {
            *groups.entry(group).or_default() += 1;
        }
        let named = nodes
            .iter()
            .filter(|&&node| una && self.is_named(node))
            .count();
        groups
            .into_values()
            .fold(named.max(nodes.len().min(1)), usize::max)
    }

    pub fn is_saturated(&self) -> bool {
        self.is_saturated
    }

    pub fn violated(&self) -> &BTreeMap<Node, Defect> {
        &self.violated
    }

    pub fn merges(&self) -> &[[Node; 2]] {
        &self.merges
    }

    pub fn conflict(&self) -> Option<Node> {
        self.conflict
    }

    /// Whether a node is in a class, or at either end of an edge of a role.
    pub fn has_atom(&self, predicate: Predicate, node: Node) -> bool {
        match predicate {
            Predicate::Class(class) => self
                .tbox
                .class(class)
                .is_some_and(|variable| self.has(variable, node)),
            Predicate::Role(role) => self.edges.groups(node).any(|(own, _)| {
                self.tbox
                    .rbox
                    .supers(own)
                    .iter()
                    .any(|sup| sup.id() == role)
            }),
        }
    }

    /// The variables of a label, in order.
    pub fn variables(&self, label: ContextId) -> &[Lit] {
        self.contexts[label].label()
    }

    /// The class atoms of a node, and the role atoms that start at it, as far as they are about
    /// what is named.
    pub fn atoms_at(&self, node: Node, mut visit: impl FnMut(Atom)) {
        let Some(Target::Individual(one)) = self.target(node).filter(|_| self.is_named(node))
        else {
            return;
        };
        for &variable in self.context(node).label() {
            if let Meaning::Class(class) = self.tbox.meaning(variable) {
                visit(Atom::Class(class, one));
            }
        }
        for &(role, other) in self
            .edges
            .at(node)
            .iter()
            .filter(|&&(_, other)| self.is_named(other))
        {
            for sup in self
                .tbox
                .rbox
                .supers(role)
                .iter()
                .filter(|sup| !sup.is_inverse())
            {
                visit(Atom::Role(
                    sup.id(),
                    one,
                    self.target(other).expect("a named node has a target"),
                ));
            }
        }
    }
}

impl Source for Facts {
    fn node_count(&self) -> usize {
        self.targets.len()
    }

    fn node_of(&self, target: Target) -> Node {
        self.find(target)
            .expect("what a rule mentions is as old as the normal form")
    }

    fn is_named(&self, node: Node) -> bool {
        self.is_named(node) || self.is_value(node)
    }

    fn has(&self, variable: Lit, node: Node) -> bool {
        self.context(node).holds(variable)
    }

    fn has_edge(&self, role: Role, from: Node, to: Node) -> bool {
        self.edges.contains(&self.tbox.rbox, role, from, to)
    }

    fn neighbours(&self, role: Role, node: Node) -> SmallVec<[Node; 8]> {
        self.edges.distinct_neighbours(&self.tbox.rbox, node, role)
    }

    fn degree(&self, node: Node) -> usize {
        self.edges.at(node).len()
    }
}
