//! The ground part: the individuals, and whatever other elements have a place of their own, in one
//! SAT solver.
//!
//! A variable is made only when something could force it to be true, and a clause is instantiated
//! only once all its negated variables exist. What does not exist is false. Facts become constants
//! and never reach the solver. `instances.rs` does the instantiating, at the nodes that are awake.

use super::nodes::Nodes;
use super::place::{Cell, Event, Kind, Place, Term, same};
use super::setup::Setup;
use crate::budget::Budget;
use crate::data::Value;
use crate::error::Result;
use crate::kb::{
    Atom, Axiom, Id, IndId, Kb, Predicate, Role, RoleId, Sort, Target, Treatment, ValueId,
};
use crate::network::Relations;
use crate::normal::{Meaning, OBJECT, Tbox};
use crate::sat::{Lit, Sat};
use crate::saturation::{Facts, Node, Source, UpperBound, WORLD};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::VecDeque;

pub(super) struct Ground<'a> {
    pub kb: &'a Kb,
    /// The normal form of the facts, with that of the goals added.
    pub tbox: &'a Tbox,
    pub facts: &'a Facts,
    pub una: bool,
    pub budget: Budget,
    pub sat: Sat,
    pub nodes: Nodes,
    /// The nodes of the individuals, values and constraint individuals that the facts do not have.
    late: FxHashMap<Target, Node>,
    /// The values that the KB does not have.
    new_values: IndexMap<Value, Node, FxBuildHasher>,
    /// The edges that have been made since the offers were last brought up to date; `None` if there
    /// are no offers.
    pub new_edges: Option<Vec<(Role, Node, Node)>>,
    /// The clusters in which a relaxation leaves out edges, with their inverses.
    pub omitted: Vec<usize>,
    /// The at-least restrictions, each at a node, that a model need not meet.
    pub waived: FxHashSet<(Node, usize)>,
    /// The closed predicates that gain no atom beyond the facts and those that exist.
    pub frozen: Vec<Predicate>,
    /// The roles among those that were frozen from the start, and so hold of just their facts.
    pub least_roles: Vec<RoleId>,
    pairs: FxHashMap<Place, Cell>,
    /// The place of each variable of the solver that has one, and the places that were made true.
    pub places: Vec<Option<Place>>,
    pub stated: Vec<Place>,
    /// The equalities that may be true.
    pub equalities: Vec<(Node, Node, Lit)>,
    /// For each node of the NN-rule, the first of those that it differs from.
    nn_groups: FxHashMap<Node, Node>,
    /// Each literal implies that the two network variables are in one of the relations.
    pub relations: IndexMap<(Node, Relations, Node), Lit, FxBuildHasher>,
    /// The atoms of the pattern, and the equalities between names, that may be true and are no
    /// facts.
    pub atoms: Vec<(Atom, Lit)>,
    /// Atoms of complete predicates and of the least roles that can be true only because nodes
    /// coincide, not yet tied to that.
    pub unsupported: Vec<(Place, Lit)>,
    /// Set once it is known that no minimal grounding has a closed atom beyond those that exist.
    pub capped: bool,
    /// If set, there is no closed atom outside it.
    pub upper_bound: Option<&'a UpperBound>,
    /// Whether the assertions are in, after which complete predicates gain no more facts.
    loaded: bool,
    /// Grows whenever a place is made.
    pub version: usize,
    pub events: VecDeque<Event>,
    /// The values that rules compute and the KB lacks, each with its rule, and whether it is all
    /// right that there are any.
    pub missing: Vec<(Value, usize)>,
    pub collects_values: bool,
    /// Why a built-in could not be evaluated.
    pub failure: Option<crate::error::Error>,
    /// Clauses that are not facts. They wait until the facts are all known, which may simplify
    /// them.
    waiting: VecDeque<SmallVec<[Term; 3]>>,
}

impl<'a> Ground<'a> {
    pub fn new(kb: &'a Kb, tbox: &'a Tbox, facts: &'a Facts, setup: &Setup) -> Result<Self> {
        let as_role = |&predicate: &Predicate| {
            if let Predicate::Role(role) = predicate {
                Some(role)
            } else {
                None
            }
        };
        let mut ground = Self {
            kb,
            tbox,
            facts,
            una: setup.una,
            sat: Sat::new(&setup.budget),
            budget: setup.budget.clone(),
            nodes: Nodes::new(facts.node_count()),
            late: FxHashMap::default(),
            new_values: IndexMap::default(),
            new_edges: setup.narrowing.is_some().then(Vec::new),
            omitted: Vec::new(),
            waived: FxHashSet::default(),
            frozen: setup.frozen.clone(),
            least_roles: setup.frozen.iter().filter_map(as_role).collect(),
            pairs: FxHashMap::default(),
            places: Vec::new(),
            stated: Vec::new(),
            equalities: Vec::new(),
            nn_groups: FxHashMap::default(),
            relations: IndexMap::default(),
            atoms: Vec::new(),
            unsupported: Vec::new(),
            capped: false,
            upper_bound: None,
            loaded: false,
            version: 0,
            events: VecDeque::new(),
            missing: Vec::new(),
            collects_values: setup.collects_values,
            failure: None,
            waiting: VecDeque::new(),
        };
        ground.add_late_nodes();
        if kb.algebra.is_some() {
            ground.load_network();
        }
        ground.loaded = true;
        if facts.conflict().is_some() {
            ground.sat.add([]);
        }
        for &node in facts
            .violated()
            .keys()
            .take(setup.sample.unwrap_or(usize::MAX))
        {
            ground.wake(node);
        }
        for rule in (0..tbox.rules.len()).filter(|&rule| tbox.rules[rule].is_named.is_empty()) {
            ground.instantiate_rule(rule, |mut join| join.run());
        }
        ground.flush()?;
        Ok(ground)
    }

    fn add_late_nodes(&mut self) {
        let (kb, (individuals, values)) = (self.kb, self.facts.sizes());
        self.nodes.wake(WORLD, Default::default());
        let individuals = (individuals..kb.individuals.len()).map(IndId::new);
        let individuals = individuals.map(|one| {
            (
                Target::Individual(one),
                if kb.is_named(one) {
                    Kind::Named(one)
                } else {
                    Kind::Blank(one)
                },
            )
        });
        let values = (values..kb.value_ids().len())
            .map(|at| (Target::Value(ValueId::new(at)), Kind::Value(at)));
        let points = kb
            .points
            .ids()
            .map(|point| (Target::Point(point), Kind::Point(Some(point))));
        for (target, kind) in individuals.chain(values).chain(points) {
            let node = self.add_node(kind);
            self.late.insert(target, node);
        }
    }

    /// States the assertions about constraint individuals, of which the facts know nothing.
    fn load_network(&mut self) {
        for axiom in self.kb.axioms() {
            match *axiom {
                Axiom::Related(role, from, to @ Target::Point(_))
                | Axiom::Unrelated(role, from, to @ Target::Point(_)) => {
                    self.loaded = !self.kb.is_named(from);
                    self.state([(
                        self.place_of(Atom::Role(role, from, to)),
                        matches!(axiom, Axiom::Related(..)),
                    )]);
                }
                Axiom::Network(i, relations, j) => {
                    let [i, j] = [i, j].map(|point| self.target_node(Target::Point(point)));
                    let lit = self.relation(i, relations, j);
                    self.sat.add([lit]);
                }
                _ => {}
            }
        }
    }

    pub fn add_node(&mut self, kind: Kind) -> Node {
        let node = self.nodes.add(kind);
        self.nodes.wake(node, Default::default());
        match kind {
            Kind::Named(one) | Kind::Blank(one) => {
                self.make(Place::At(node, OBJECT), Lit::TRUE);
                if self.tbox.variables.contains_key(&Meaning::Nominal(one)) {
                    self.events.push_back(Event::Made(Place::Same(node, node)));
                }
            }
            Kind::Anonymous | Kind::Neighbour => _ = self.lit((Place::At(node, OBJECT), true)),
            _ => {}
        }
        node
    }

    pub fn find_value(&self, value: &Value) -> Option<Node> {
        self.kb
            .find_value(value)
            .map(|id| self.target_node(Target::Value(id)))
            .or_else(|| self.new_values.get(value).copied())
    }

    pub fn value_node(&mut self, value: &Value) -> Node {
        self.find_value(value).unwrap_or_else(|| {
            let node = self.add_node(Kind::Value(self.value_count()));
            self.new_values.insert(value.clone(), node);
            node
        })
    }

    pub fn value_count(&self) -> usize {
        self.kb.value_ids().len() + self.new_values.len()
    }

    pub fn value_at(&self, position: usize) -> &Value {
        match position.checked_sub(self.kb.value_ids().len()) {
            Some(at) => {
                self.new_values
                    .get_index(at)
                    .expect("value nodes point into this table")
                    .0
            }
            None => self.kb.value(ValueId::new(position)),
        }
    }

    pub fn node(&self, individual: IndId) -> Node {
        self.target_node(Target::Individual(individual))
    }

    pub fn target_node(&self, target: Target) -> Node {
        self.facts
            .find(target)
            .unwrap_or_else(|| self.late[&target])
    }

    /// All nodes, in order, that a closed role of this sort may point to.
    pub fn named_nodes(&self, sort: Sort) -> Vec<Node> {
        let mut nodes = self
            .kb
            .targets(sort)
            .into_iter()
            .map(|target| self.target_node(target))
            .collect();
        crate::normal::sort_and_dedup(&mut nodes);
        nodes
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
        match self.facts.target(node) {
            Some(Target::Individual(one)) if self.facts.is_named(node) => Kind::Named(one),
            Some(Target::Individual(one)) => Kind::Blank(one),
            Some(Target::Value(value)) => Kind::Value(value.index()),
            _ => self.nodes.added_kind(node).unwrap_or(Kind::World),
        }
    }

    pub fn all_nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..self.nodes.len()).map(Node::new)
    }

    pub fn is_object(&self, node: Node) -> bool {
        matches!(
            self.kind(node),
            Kind::Named(_) | Kind::Blank(_) | Kind::Anonymous | Kind::Neighbour
        )
    }

    /// The elements that are awake.
    pub fn objects(&self) -> impl Iterator<Item = Node> {
        self.nodes
            .awake()
            .iter()
            .copied()
            .filter(|&node| self.is_object(node))
    }

    /// Whether the node is an element that may not exist.
    pub fn is_optional(&self, node: Node) -> bool {
        matches!(self.kind(node), Kind::Anonymous | Kind::Neighbour)
    }

    /// States that the nodes are different elements, if they exist. The last must be new.
    pub fn set_apart(&mut self, nodes: &[Node]) {
        if let Some((first, &last)) = nodes.first().zip(nodes.last()) {
            self.nn_groups.insert(last, *first);
        }
    }

    pub fn may_equal(&self, a: Node, b: Node) -> bool {
        let free = match (self.kind(a), self.kind(b)) {
            (Kind::Named(_), Kind::Named(_)) => !self.una,
            (
                Kind::Named(_) | Kind::Blank(_) | Kind::Neighbour,
                Kind::Named(_) | Kind::Blank(_) | Kind::Neighbour,
            ) => true,
            _ => false,
        };
        let share_an_nn_bound = || {
            self.nn_groups
                .get(&a)
                .is_some_and(|group| self.nn_groups.get(&b) == Some(group))
        };
        let apart = || self.facts.are_different(a, b) || share_an_nn_bound();
        a == b || free && !apart()
    }

    /// Whether the node may stand for a named individual other than its own.
    pub fn is_loose(&self, node: Node) -> bool {
        matches!(self.kind(node), Kind::Blank(_) | Kind::Neighbour)
            || !self.una && matches!(self.kind(node), Kind::Named(_))
    }

    pub fn place_of(&self, atom: Atom) -> Place {
        match atom {
            Atom::Class(class, member) => Place::At(
                self.node(member),
                self.tbox.variables[&Meaning::Class(class)],
            ),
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

    /// Whether the predicate can hold of no named individuals beyond those of which it may hold
    /// now.
    pub fn is_frozen(&self, predicate: Predicate) -> bool {
        self.is_table(predicate)
            || self.capped
                && self.kb.pattern.treatment(predicate) == Some(Treatment::Closed)
                && !self.omits(predicate)
    }

    /// Whether a GC-model may have atoms of a predicate that the capped formula lacks.
    fn omits(&self, predicate: Predicate) -> bool {
        matches!(predicate, Predicate::Role(role) if self.omitted.contains(&self.tbox.cluster_id(role.forward())))
    }

    /// Whether only a goal has this at-least restriction.
    pub(super) fn is_for_goal(&self, need: usize) -> bool {
        need >= self.facts.tbox.at_least.len()
    }

    /// Whether the predicate holds of no elements beyond those of its facts and of the atoms that
    /// exist.
    pub fn is_table(&self, predicate: Predicate) -> bool {
        self.loaded && self.tbox.complete.contains(&predicate) || self.frozen.contains(&predicate)
    }

    fn cell(&self, place: Place) -> Option<Cell> {
        let constant = |value: bool| Some(Cell::constant(value));
        let (stored, ends) = match place {
            Place::Made(lit) => return Some(Cell { lit, active: true }),
            Place::Same(a, b) if a == b || !self.may_equal(a, b) => return constant(a == b),
            Place::Edge(RoleId::TOP | RoleId::TOP_DATA, ..) => return constant(true),
            Place::Edge(role, a, b) if self.facts.is_denied(role, a, b) => return constant(false),
            Place::Edge(role, a, b) if self.facts.has_edge(role.forward(), a, b) => {
                return constant(true);
            }
            Place::Same(a, b) | Place::Edge(_, a, b) => (self.pairs.get(&place), [a, b]),
            Place::At(node, variable)
                if !self.nodes.is_awake(node) && self.facts.has(variable, node) =>
            {
                return constant(true);
            }
            Place::At(node, variable) => {
                match (self.tbox.meaning(variable), self.kind(node)) {
                    (Meaning::Range(range, inside), Kind::Value(at)) => {
                        return constant(self.kb.contains(range, self.value_at(at)) == inside);
                    }
                    (Meaning::Named, Kind::Blank(_) | Kind::Neighbour) => {}
                    (Meaning::Named, _) => return constant(self.target(node).is_some()),
                    (Meaning::Range(..), _) | (_, Kind::Value(_) | Kind::Point(_)) => {
                        return constant(false);
                    }
                    _ => {}
                }
                (self.nodes[node].variables.get(&variable), [node; 2])
            }
        };
        let frozen = || {
            self.predicate(place).is_some_and(|one| self.is_frozen(one))
                || self.is_beyond_upper_bound(place)
        };
        match stored {
            None if frozen() && !ends.iter().any(|&end| self.is_loose(end)) => constant(false),
            _ => stored.copied(),
        }
    }

    /// Whether a place exists, and the clauses in which it is negated have been instantiated.
    pub fn is_active(&self, place: Place) -> bool {
        self.cell(place)
            .is_some_and(|cell| cell.active && cell.lit != Lit::FALSE)
    }

    /// Notes that the clauses of a place are being instantiated, and returns its literal.
    pub fn mark_active(&mut self, place: Place) -> Lit {
        let cell = match place {
            Place::At(node, variable) => self.nodes[node].variables.get_mut(&variable),
            _ => self.pairs.get_mut(&place),
        };
        cell.map_or(Lit::TRUE, |cell| {
            cell.active = true;
            cell.lit
        })
    }

    /// The literal of a term, if its place exists or is constant.
    pub fn peek(&self, (place, sign): Term) -> Option<Lit> {
        self.cell(place)
            .map(|cell| self.sat.simplify(cell.lit).signed(sign))
    }

    /// The truth of a term in the solver's model.
    pub fn holds(&self, term: Term) -> bool {
        self.cell(term.0)
            .is_some_and(|cell| self.sat.value(cell.lit))
            == term.1
    }

    /// Whether a term is true in every model that the solver can give now.
    pub fn is_sure(&self, term: Term) -> bool {
        self.peek(term).map_or(!term.1, |lit| lit == Lit::TRUE)
    }

    /// `false` if one of these literals of the normal form is known to be false at a node.
    pub fn may_satisfy(&self, node: Node, lits: &[Lit]) -> bool {
        lits.iter()
            .all(|&lit| self.peek(self.term(node, lit)) != Some(Lit::FALSE))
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
        let Some(algebra) = self.kb.algebra else {
            return Lit::FALSE;
        };
        if u == v || relations == algebra.all() || relations == Relations::NONE {
            return Lit::TRUE.signed(relations.contains(algebra.identity()));
        }
        let key = if u < v {
            (u, relations, v)
        } else {
            (v, algebra.converse(relations), u)
        };
        *self
            .relations
            .entry(key)
            .or_insert_with(|| self.sat.fresh())
    }

    fn make(&mut self, place: Place, lit: Lit) {
        let cell = Cell { lit, active: false };
        self.version += 1;
        if let Place::Edge(_, a, b) | Place::Same(a, b) = place {
            self.wake(a);
            self.wake(b);
        }
        if let Place::At(node, variable) = place {
            self.wake(node);
            self.nodes[node].variables.insert(variable, cell);
        } else {
            self.pairs.insert(place, cell);
        }
        if lit == Lit::FALSE {
            return;
        }
        if lit == Lit::TRUE {
            self.stated.push(place);
        } else {
            self.places
                .resize(self.places.len().max(lit.var() + 1), None);
            self.places[lit.var()] = Some(place);
        }
        self.events.push_back(Event::Made(place));
        let treatment = self
            .predicate(place)
            .and_then(|predicate| self.kb.pattern.treatment(predicate));
        let is_complete = self
            .predicate(place)
            .is_some_and(|predicate| self.tbox.complete.contains(&predicate));
        if self.loaded && is_complete
            || matches!(place, Place::Edge(role, ..) if self.least_roles.contains(&role))
        {
            self.unsupported.push((place, lit));
        }
        let reported = matches!(place, Place::Same(..))
            || treatment.is_some_and(|given| given != Treatment::Complete);
        if reported && let Some(atom) = self.atom(place) {
            self.atoms.push((atom, lit));
        }
        if !lit.is_constant()
            && (treatment == Some(Treatment::Closed) || matches!(place, Place::Same(..)))
        {
            self.sat.avoid(lit);
        }
    }

    pub fn atom(&self, place: Place) -> Option<Atom> {
        let name = |node: Node| {
            if let Kind::Named(one) = self.kind(node) {
                Some(one)
            } else {
                None
            }
        };
        match (place, self.predicate(place)) {
            (Place::At(node, _), Some(Predicate::Class(class))) => {
                Some(Atom::Class(class, name(node)?))
            }
            (Place::Edge(role, from, to), _) => {
                Some(Atom::Role(role, name(from)?, self.target(to)?))
            }
            (Place::Same(a, b), _) => Some(Atom::Same(name(a)?, name(b)?)),
            _ => None,
        }
    }

    /// Adds a clause. If all that is left of it is one place that does not exist, that place
    /// becomes a constant.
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
            [(place, sign)] if self.cell(place).is_none() => {
                self.make(place, Lit::TRUE.signed(sign))
            }
            _ => self.waiting.push_back(open),
        }
    }

    /// Gives the solver the next clause that waits, and returns whether there was one.
    pub fn add_waiting_clause(&mut self) -> bool {
        let Some(clause) = self.waiting.pop_front() else {
            return false;
        };
        if !clause
            .iter()
            .any(|&term| self.peek(term) == Some(Lit::TRUE))
        {
            let lits: SmallVec<[Lit; 4]> = clause.into_iter().map(|term| self.lit(term)).collect();
            self.sat.add(lits);
        }
        true
    }
}
