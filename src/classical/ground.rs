//! The ground part: the individuals, and whatever other elements have a place of their own, in one SAT solver.
//!
//! A variable is made only when something could force it to be true, and a clause is instantiated only once all its
//! negated variables exist. What does not exist is false. Facts become constants and never reach the solver.

use super::tbox::{Meaning, OBJECT, Tbox};
use crate::budget::Budget;
use crate::data::{self, Value};
use crate::error::Result;
use crate::kb::{Atom, Axiom, Id, IndId, Kb, PointId, Predicate, Role, RoleId, Target, Treatment, ids};
use crate::network::Relations;
use crate::sat::{Lit, Sat};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::collections::VecDeque;

ids! {
    /// An element, data value or network variable of the ground part.
    Node,
}

/// The node that holds the global variables. It is not an element.
pub(super) const WORLD: Node = Node(0);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    World,
    Named(IndId),
    /// An individual that may be any element, a named one too.
    Blank(IndId),
    /// An element unlike those of all other nodes, which exists only if its `OBJECT` variable is true.
    Anonymous,
    /// A neighbour made by the NN-rule. It too may not exist, but if it does it may be any element.
    Neighbour,
    /// The value at this position of `Ground::values`.
    Value(usize),
    Point(Option<PointId>),
}

/// Something that is true or false in the ground part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Place {
    At(Node, Lit),
    Edge(RoleId, Node, Node),
    /// The smaller node comes first.
    Same(Node, Node),
    /// A variable that is in the solver already.
    Made(Lit),
}

/// A place (`true`) or its negation (`false`).
pub(super) type Term = (Place, bool);

pub(super) fn edge(role: Role, from: Node, to: Node) -> Place {
    if role.is_inverse() { Place::Edge(role.id(), to, from) } else { Place::Edge(role.id(), from, to) }
}

pub(super) fn same(a: Node, b: Node) -> Place {
    Place::Same(a.min(b), a.max(b))
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    pub lit: Lit,
    /// Whether the clauses in which it is negated have been instantiated.
    active: bool,
}

#[derive(Debug, Clone)]
pub(super) struct NodeData {
    pub kind: Kind,
    /// The variables that exist here, in order.
    pub variables: SmallVec<[(Lit, Cell); 4]>,
    /// The edges that may be true.
    pub edges: Vec<(Role, Node, Lit)>,
}

pub(super) struct Ground<'a> {
    pub kb: &'a Kb,
    pub tbox: &'a Tbox,
    pub una: bool,
    pub budget: Budget,
    pub sat: Sat,
    pub nodes: Vec<NodeData>,
    individuals: Vec<Node>,
    points: Vec<Node>,
    pub values: IndexMap<Value, Node, FxBuildHasher>,
    pairs: FxHashMap<Place, Cell>,
    /// The equalities that may be true.
    pub equalities: Vec<(Node, Node, Lit)>,
    /// For each node, the `DifferentIndividuals` axioms that it is in.
    differences: FxHashMap<Node, Vec<usize>>,
    /// Each literal implies that the two network variables are in one of the relations.
    pub relations: IndexMap<(Node, Relations, Node), Lit, FxBuildHasher>,
    /// The atoms of the pattern, and the equalities between names, that may be true.
    pub atoms: Vec<(Atom, Lit)>,
    /// Atoms of complete predicates that can be true only because names coincide, not yet tied to that.
    pub unsupported: Vec<(Place, Lit)>,
    /// Set once it is known that no minimal grounding has a closed atom beyond those that exist.
    pub sealed: bool,
    /// Whether the assertions are in, after which complete predicates gain no more facts.
    loaded: bool,
    /// Grows whenever a place is made.
    pub version: usize,
    fresh: VecDeque<Place>,
    /// Clauses that are not facts. They wait until the facts are all known, which may simplify them.
    waiting: VecDeque<SmallVec<[Term; 3]>>,
}

impl<'a> Ground<'a> {
    pub fn new(kb: &'a Kb, tbox: &'a Tbox, una: bool, budget: &Budget) -> Result<Self> {
        let mut ground = Self {
            kb,
            tbox,
            una,
            budget: budget.clone(),
            sat: Sat::new(budget),
            nodes: Vec::with_capacity(kb.individuals.len() + 1),
            individuals: Vec::new(),
            points: Vec::new(),
            values: IndexMap::default(),
            pairs: FxHashMap::default(),
            equalities: Vec::new(),
            differences: FxHashMap::default(),
            relations: IndexMap::default(),
            atoms: Vec::new(),
            unsupported: Vec::new(),
            sealed: false,
            loaded: false,
            version: 0,
            fresh: VecDeque::new(),
            waiting: VecDeque::new(),
        };
        ground.add_node(Kind::World);
        ground.individuals = vec![WORLD; kb.individuals.len()];
        for one in kb.individuals.ids().filter(|one| tbox.aliases[one.index()] == *one) {
            ground.individuals[one.index()] =
                ground.add_node(if kb.is_named(one) { Kind::Named(one) } else { Kind::Blank(one) });
        }
        ground.individuals = tbox.aliases.iter().map(|leader| ground.individuals[leader.index()]).collect();
        ground.points = kb.points.ids().map(|point| ground.add_node(Kind::Point(Some(point)))).collect();
        kb.value_ids().for_each(|value| _ = ground.value_node(kb.value(value)));
        ground.load();
        ground.flush()?;
        Ok(ground)
    }

    fn load(&mut self) {
        let (kb, tbox) = (self.kb, self.tbox);
        for (at, axiom) in kb.axioms().enumerate() {
            if let Axiom::Different(all) = axiom {
                for &one in all {
                    let groups = self.differences.entry(self.individuals[one.index()]).or_default();
                    if groups.last() == Some(&at) {
                        self.sat.add([]);
                    }
                    groups.push(at);
                }
            }
        }
        if !tbox.complete.is_empty() {
            for atom in kb.axioms().filter_map(|axiom| Atom::asserted_by(axiom, &kb.concepts)) {
                if atom.is_ground(kb) {
                    self.state([(self.place_of(atom), true)]);
                }
            }
        }
        self.loaded = true;
        for &(lit, member) in &tbox.assertions {
            self.state([self.term(self.node(member), lit)]);
        }
        for axiom in kb.axioms() {
            match *axiom {
                Axiom::Related(role, from, to) | Axiom::Unrelated(role, from, to) => {
                    self.state([(self.place_of(Atom::Role(role, from, to)), matches!(axiom, Axiom::Related(..)))]);
                }
                Axiom::Network(i, relations, j) => {
                    let lit = self.relation(self.points[i.index()], relations, self.points[j.index()]);
                    self.sat.add([lit]);
                }
                _ => {}
            }
        }
    }

    pub fn add_node(&mut self, kind: Kind) -> Node {
        let node = Node::new(self.nodes.len());
        self.nodes.push(NodeData { kind, variables: SmallVec::new(), edges: Vec::new() });
        match kind {
            Kind::Named(one) | Kind::Blank(one) => {
                self.make(Place::At(node, OBJECT), Lit::TRUE);
                if self.tbox.variables.contains_key(&Meaning::Nominal(one)) {
                    self.fresh.push_back(Place::Same(node, node));
                }
            }
            Kind::Anonymous | Kind::Neighbour => _ = self.lit((Place::At(node, OBJECT), true)),
            _ => {}
        }
        node
    }

    pub fn value_node(&mut self, value: &Value) -> Node {
        self.values.get(value).copied().unwrap_or_else(|| {
            let node = self.add_node(Kind::Value(self.values.len()));
            self.values.insert(value.clone(), node);
            node
        })
    }

    pub fn value_at(&self, position: usize) -> &Value {
        self.values.get_index(position).expect("value nodes point into this table").0
    }

    pub fn node(&self, individual: IndId) -> Node {
        self.individuals[individual.index()]
    }

    pub fn target_node(&self, target: Target) -> Node {
        match target {
            Target::Individual(individual) => self.node(individual),
            Target::Value(value) => self.values[value.index()],
            Target::Point(point) => self.points[point.index()],
        }
    }

    /// The name of a node that closed roles may point to.
    pub fn target(&self, node: Node) -> Option<Target> {
        let target = match self.kind(node) {
            Kind::Named(one) => Target::Individual(one),
            Kind::Value(at) if at < self.kb.value_ids().len() => Target::Value(Id::new(at)),
            Kind::Point(Some(point)) => Target::Point(point),
            _ => return None,
        };
        self.kb.is_ground(target).then_some(target)
    }

    pub fn kind(&self, node: Node) -> Kind {
        self.nodes[node.index()].kind
    }

    pub fn all_nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..self.nodes.len()).map(Node::new)
    }

    pub fn objects(&self) -> impl Iterator<Item = Node> {
        self.all_nodes()
            .filter(|&node| matches!(self.kind(node), Kind::Named(_) | Kind::Blank(_)) || self.is_optional(node))
    }

    pub fn named(&self) -> impl Iterator<Item = Node> {
        self.all_nodes().filter(|&node| matches!(self.kind(node), Kind::Named(_)))
    }

    /// Whether the node is an element that may not exist.
    pub fn is_optional(&self, node: Node) -> bool {
        matches!(self.kind(node), Kind::Anonymous | Kind::Neighbour)
    }

    /// States that the nodes are different elements, if they exist. The last must be new.
    pub fn set_apart(&mut self, nodes: &[Node]) {
        if let Some((first, &last)) = nodes.first().zip(nodes.last()) {
            self.differences.insert(last, vec![self.kb.statements.len() + first.index()]);
        }
    }

    pub fn may_equal(&self, a: Node, b: Node) -> bool {
        let free = match (self.kind(a), self.kind(b)) {
            (Kind::Named(_), Kind::Named(_)) => !self.una,
            (Kind::Named(_) | Kind::Blank(_) | Kind::Neighbour, Kind::Named(_) | Kind::Blank(_) | Kind::Neighbour) => {
                true
            }
            _ => false,
        };
        let apart = || {
            self.differences
                .get(&a)
                .zip(self.differences.get(&b))
                .is_some_and(|(a, b)| a.iter().any(|group| b.binary_search(group).is_ok()))
        };
        a == b || free && !apart()
    }

    /// Whether the node may stand for a named individual other than its own.
    pub fn is_loose(&self, node: Node) -> bool {
        matches!(self.kind(node), Kind::Blank(_) | Kind::Neighbour)
            || !self.una && matches!(self.kind(node), Kind::Named(_))
    }

    pub fn place_of(&self, atom: Atom) -> Place {
        match atom {
            Atom::Class(class, member) => Place::At(self.node(member), self.tbox.variables[&Meaning::Class(class)]),
            Atom::Role(role, from, to) => Place::Edge(role, self.node(from), self.target_node(to)),
            Atom::Same(a, b) => same(self.node(a), self.node(b)),
        }
    }

    /// What a literal of the normal form says at a node.
    pub fn term(&self, node: Node, lit: Lit) -> Term {
        let variable = lit.signed(lit.is_positive());
        let place = match self.tbox.meaning(lit) {
            _ if lit.is_constant() => Place::Made(Lit::TRUE),
            Meaning::Global => Place::At(WORLD, variable),
            Meaning::Nominal(one) => same(node, self.node(one)),
            Meaning::Loop(role) => Place::Edge(role, node, node),
            _ => Place::At(node, variable),
        };
        (place, lit.is_positive())
    }

    pub fn predicate(&self, place: Place) -> Option<Predicate> {
        match place {
            Place::At(_, variable) => match self.tbox.meaning(variable) {
                Meaning::Class(class) => Some(Predicate::Class(class)),
                _ => None,
            },
            Place::Edge(role, ..) => Some(Predicate::Role(role)),
            _ => None,
        }
    }

    /// Whether the predicate can hold of no named individuals beyond those of which it may hold now.
    pub fn is_frozen(&self, predicate: Predicate) -> bool {
        self.loaded && self.tbox.complete.contains(&predicate)
            || self.sealed && self.kb.pattern.treatment(predicate) == Some(Treatment::Closed)
    }

    fn cell(&self, place: Place) -> Option<Cell> {
        let constant = |value: bool| Some(Cell { lit: Lit::TRUE.signed(value), active: true });
        let (stored, ends) = match place {
            Place::Made(lit) => return Some(Cell { lit, active: true }),
            Place::Same(a, b) if a == b || !self.may_equal(a, b) => return constant(a == b),
            Place::Edge(RoleId::TOP | RoleId::TOP_DATA, ..) => return constant(true),
            Place::Same(a, b) | Place::Edge(_, a, b) => (self.pairs.get(&place), [a, b]),
            Place::At(node, variable) => {
                match (self.tbox.meaning(variable), self.kind(node)) {
                    (Meaning::Range(range, inside), Kind::Value(at)) => {
                        return constant(data::contains(self.kb, range, self.value_at(at)) == inside);
                    }
                    (Meaning::Named, Kind::Blank(_) | Kind::Neighbour) => {}
                    (Meaning::Named, _) => return constant(self.target(node).is_some()),
                    (Meaning::Range(..), _) | (_, Kind::Value(_) | Kind::Point(_)) => return constant(false),
                    _ => {}
                }
                let variables = &self.nodes[node.index()].variables;
                (variables.binary_search_by_key(&variable, |entry| entry.0).ok().map(|at| &variables[at].1), [node; 2])
            }
        };
        let frozen = || self.predicate(place).is_some_and(|predicate| self.is_frozen(predicate));
        match stored {
            None if frozen() && !ends.iter().any(|&end| self.is_loose(end)) => constant(false),
            _ => stored.copied(),
        }
    }

    /// The literal of a term, if its place exists or is constant.
    pub fn peek(&self, (place, sign): Term) -> Option<Lit> {
        self.cell(place).map(|cell| self.sat.simplify(cell.lit).signed(sign))
    }

    /// The truth of a term in the solver's model.
    pub fn holds(&self, term: Term) -> bool {
        self.cell(term.0).is_some_and(|cell| self.sat.value(cell.lit)) == term.1
    }

    /// Whether a term is true in every model that the solver can give now.
    pub fn is_sure(&self, term: Term) -> bool {
        self.peek(term).map_or(!term.1, |lit| lit == Lit::TRUE)
    }

    /// The literal of a term, made if need be.
    pub fn lit(&mut self, term: Term) -> Lit {
        self.peek(term).unwrap_or_else(|| {
            let lit = self.sat.fresh();
            self.make(term.0, lit);
            lit.signed(term.1)
        })
    }

    pub fn at(&mut self, node: Node, lit: Lit) -> Lit {
        self.lit(self.term(node, lit))
    }

    /// A literal that implies that two network variables are in one of these relations.
    pub fn relation(&mut self, u: Node, relations: Relations, v: Node) -> Lit {
        let Some(algebra) = self.kb.algebra else { return Lit::FALSE };
        if u == v || relations == algebra.all() || relations == Relations::NONE {
            return Lit::TRUE.signed(relations.contains(algebra.identity()));
        }
        let key = if u < v { (u, relations, v) } else { (v, algebra.converse(relations), u) };
        *self.relations.entry(key).or_insert_with(|| self.sat.fresh())
    }

    fn make(&mut self, place: Place, lit: Lit) {
        let cell = Cell { lit, active: false };
        self.version += 1;
        if let Place::At(node, variable) = place {
            let variables = &mut self.nodes[node.index()].variables;
            variables.insert(variables.partition_point(|entry| entry.0 < variable), (variable, cell));
        } else {
            self.pairs.insert(place, cell);
        }
        if lit == Lit::FALSE {
            return;
        }
        self.fresh.push_back(place);
        let treatment = self.predicate(place).and_then(|predicate| self.kb.pattern.treatment(predicate));
        if self.loaded && self.predicate(place).is_some_and(|predicate| self.tbox.complete.contains(&predicate)) {
            self.unsupported.push((place, lit));
        }
        let reported = matches!(place, Place::Same(..)) || treatment.is_some_and(|given| given != Treatment::Complete);
        if reported && let Some(atom) = self.atom(place) {
            self.atoms.push((atom, lit));
        }
        if !lit.is_constant() && (treatment == Some(Treatment::Closed) || matches!(place, Place::Same(..))) {
            self.sat.avoid(lit);
        }
    }

    pub fn atom(&self, place: Place) -> Option<Atom> {
        let name = |node: Node| if let Kind::Named(one) = self.kind(node) { Some(one) } else { None };
        match (place, self.predicate(place)) {
            (Place::At(node, _), Some(Predicate::Class(class))) => Some(Atom::Class(class, name(node)?)),
            (Place::Edge(role, from, to), _) => Some(Atom::Role(role, name(from)?, self.target(to)?)),
            (Place::Same(a, b), _) => Some(Atom::Same(name(a)?, name(b)?)),
            _ => None,
        }
    }

    /// Adds a clause. If all that is left of it is one place that does not exist, that place becomes a constant.
    pub fn state(&mut self, clause: impl IntoIterator<Item = Term>) {
        let mut open: SmallVec<[Term; 3]> = SmallVec::new();
        for term in clause {
            match self.peek(term) {
                Some(Lit::TRUE) => return,
                Some(Lit::FALSE) => {}
                _ => open.push(term),
            }
        }
        match open[..] {
            [(place, sign)] if self.cell(place).is_none() => self.make(place, Lit::TRUE.signed(sign)),
            _ => self.waiting.push_back(open),
        }
    }

    /// Instantiates a clause if all its negated places are active.
    fn instantiate(&mut self, clause: SmallVec<[Term; 4]>) {
        let is_global = |place: Place| matches!(place, Place::At(WORLD, _));
        if clause
            .iter()
            .all(|&(place, sign)| sign || is_global(place) || self.cell(place).is_some_and(|cell| cell.active))
        {
            self.state(clause);
        }
    }

    /// Brings the solver up to date with all that has been made or stated.
    pub fn flush(&mut self) -> Result<()> {
        for step in 1_usize.. {
            if step % 4096 == 0 {
                self.budget.check()?;
            }
            if let Some(place) = self.fresh.pop_front() {
                self.activate(place);
            } else if let Some(clause) = self.waiting.pop_front() {
                if !clause.iter().any(|&term| self.peek(term) == Some(Lit::TRUE)) {
                    let lits: SmallVec<[Lit; 4]> = clause.into_iter().map(|term| self.lit(term)).collect();
                    self.sat.add(lits);
                }
            } else {
                break;
            }
        }
        Ok(())
    }

    fn activate(&mut self, place: Place) {
        let tbox = self.tbox;
        let lit = self.pairs.get_mut(&place).map_or(Lit::TRUE, |cell| {
            cell.active = true;
            cell.lit
        });
        match place {
            Place::At(node, variable) => {
                let variables = &mut self.nodes[node.index()].variables;
                let at = variables.partition_point(|entry| entry.0 < variable);
                variables[at].1.active = true;
                self.set_off(node, variable);
                match tbox.meaning(variable) {
                    Meaning::Reached(role, source) => {
                        self.state([(place, false), (Place::Edge(role, self.node(source), node), true)])
                    }
                    Meaning::Named => {
                        let names: Vec<Term> = self.named().map(|name| (same(node, name), true)).collect();
                        self.state(names.into_iter().chain([(place, false)]));
                    }
                    _ => {}
                }
            }
            Place::Same(a, b) => {
                self.equalities.extend((a != b).then_some((a, b, lit)));
                self.require_ends(lit, [a, b]);
                for (node, other) in [(a, b), (b, a)].into_iter().take(if a == b { 1 } else { 2 }) {
                    if let Kind::Named(one) | Kind::Blank(one) = self.kind(other)
                        && let Some(&nominal) = tbox.variables.get(&Meaning::Nominal(one))
                    {
                        self.set_off(node, nominal);
                    }
                }
            }
            Place::Edge(role, from, to) => self.activate_edge(role.forward(), from, to, lit),
            Place::Made(_) => {}
        }
    }

    fn activate_edge(&mut self, role: Role, from: Node, to: Node, lit: Lit) {
        let (tbox, absent) = (self.tbox, (Place::Made(lit), false));
        self.nodes[from.index()].edges.push((role, to, lit));
        self.nodes[to.index()].edges.push((role.inverse(), from, lit));
        for &(here, there) in &tbox.passes[role.index()] {
            self.instantiate([self.term(from, here), self.term(to, there), absent][..].into());
        }
        for &id in &tbox.index.role_triggers[role.index()] {
            self.instantiate(
                tbox.role_clauses[id].iter().map(|&(other, sign)| (edge(other, from, to), sign)).collect(),
            );
        }
        self.require_ends(lit, [from, to]);
        if let Some(&own) = tbox.variables.get(&Meaning::Loop(role.id())).filter(|_| from == to) {
            self.set_off(from, own);
        }
    }

    /// An edge or an equality holds only between elements that exist.
    fn require_ends(&mut self, lit: Lit, ends: [Node; 2]) {
        for end in ends {
            if self.is_optional(end) {
                self.state([(Place::Made(lit), false), self.term(end, OBJECT)]);
            }
        }
    }

    /// Instantiates the rules in which a variable is negated, now that it may be true at `node`.
    fn set_off(&mut self, node: Node, variable: Lit) {
        let tbox = self.tbox;
        let triggers = &tbox.index.triggers[variable.var()];
        for &id in &triggers.clauses {
            self.instantiate(tbox.clauses[id].iter().map(|&lit| self.term(node, lit)).collect());
        }
        for &(role, there) in &triggers.passes {
            for at in 0..self.nodes[node.index()].edges.len() {
                let (along, other, lit) = self.nodes[node.index()].edges[at];
                if along == role {
                    self.instantiate(
                        [self.term(node, !variable), self.term(other, there), (Place::Made(lit), false)][..].into(),
                    );
                }
            }
        }
    }
}
