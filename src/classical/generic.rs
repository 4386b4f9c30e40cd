//! The solver for one generic element, in which the label of every unnamed element is chosen.
//!
//! Its clauses hold of *every* element. What sets an unnamed one apart is assumed: it is no
//! nominal, is not named, and so on. Each such assumption says that it lies outside an
//! *enumeration* of ground nodes. If one is in a conflict, the element must be one of those nodes.

use super::cardinalities::Cardinalities;
use super::ground::Ground;
use super::place::{Place, Term, same};
use super::site::{Enumeration, Shortfall, Site, Slot};
use crate::error::Result;
use crate::kb::{Id, Predicate, Role};
use crate::normal::{Meaning, NAMED, OBJECT, Tbox};
use crate::sat::{Lit, Sat};
use crate::saturation::{Node, WORLD};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// What a variable beyond those of the normal form says.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    Link(Slot, Role),
    /// The slot has some edge in this cluster.
    Used(Slot, usize),
    /// This literal is false at the parent.
    ParentFails(Lit),
    /// This term is false in the ground part.
    Fails(Term),
    Enumeration(Enumeration),
    /// The element is a witness for this at-least restriction of its parent.
    Serves(usize),
    /// The element does not count towards this at-most restriction of its parent.
    Spares(usize),
    /// The element is a data value, reached in this cluster.
    Datum(usize),
}

/// Up to this many nodes that can have a closed atom are enumerations of their own.
const MOST_LISTED: usize = 64;

/// Up to this level, or to as many as there are at-most restrictions, an NN bound holds only the
/// nodes that were made for it, which keeps the search focused. Deeper NN bounds hold all ground
/// nodes, so that a new node is always a new element and the search for a model must end.
const NARROW_LEVELS: usize = 12;

/// The NN-rule for one at-most restriction at one ground node: all the neighbours that it counts
/// lie within a set of ground nodes, unless `open` is true.
#[derive(Debug, Clone)]
pub(super) struct NnBound {
    pub node: Node,
    pub at_most: usize,
    pub open: Lit,
    /// The nodes that were made for those neighbours.
    pub made: Vec<Node>,
    /// How many applications of the rule lead to `node`.
    pub level: usize,
}

/// The models of the generic element that a change in the ground part may break.
pub(super) enum Loss {
    /// Those with an edge to one of these nodes.
    AtRoots(Vec<Node>),
    Everywhere,
}

pub(super) struct Generic<'a> {
    pub tbox: &'a Tbox,
    pub sat: Sat,
    variables: FxHashMap<Purpose, Lit>,
    purposes: FxHashMap<Lit, Purpose>,
    /// The terms of the ground part that some clause depends on.
    remotes: IndexMap<Term, Lit, FxBuildHasher>,
    /// The variables of those that are false now, in order.
    pub failing_remotes: Vec<Lit>,
    /// Whether a term counts as false unless it is sure to hold.
    pessimistic: bool,
    /// The state of the ground solver and the version of the ground part when they were last read.
    seen: Option<((usize, usize), usize)>,
    /// The negated enumerations, narrow ones first.
    pub confinement: Vec<Lit>,
    /// For each cluster with a parent slot, the variable that says it is used.
    pub parents: Vec<(usize, Lit)>,
    /// For each cluster, the ground nodes that the generic element can have edges to.
    pub roots: FxHashMap<usize, Vec<Node>>,
    pub root_count: usize,
    /// The pairs of ground nodes that are one element now, in order.
    equal: Vec<(Node, Node)>,
    pub nn_bounds: Vec<NnBound>,
    /// The at-least restrictions whose consequences are stated.
    saturated: FxHashSet<usize>,
}

impl<'a> Generic<'a> {
    pub fn new(ground: &mut Ground<'a>) -> Self {
        let tbox = ground.tbox;
        let mut generic = Self {
            tbox,
            sat: Sat::new(&ground.budget),
            variables: FxHashMap::default(),
            purposes: FxHashMap::default(),
            remotes: IndexMap::default(),
            failing_remotes: Vec::new(),
            pessimistic: false,
            seen: None,
            confinement: Vec::new(),
            parents: Vec::new(),
            roots: FxHashMap::default(),
            root_count: 0,
            equal: Vec::new(),
            nn_bounds: Vec::new(),
            saturated: FxHashSet::default(),
        };
        for &meaning in &tbox.meanings[1..] {
            let lit = generic.sat.fresh();
            match meaning {
                Meaning::Nominal(one) => generic.name(
                    lit,
                    Purpose::Enumeration(Enumeration::Nodes(vec![ground.node(one)])),
                ),
                Meaning::Named => generic.name(NAMED, Purpose::Enumeration(Enumeration::Named)),
                Meaning::Loop(role) => generic.name(lit, Purpose::Link(Slot::Own, role.forward())),
                _ => {}
            }
        }
        for clause in tbox.clauses.iter() {
            let mut site = generic.site(ground);
            let lits: Vec<Lit> = clause.iter().map(|&lit| site.here(lit)).collect();
            generic.sat.add(lits);
        }
        generic.confine_closed(ground);
        generic
    }

    pub fn site<'b>(&'b mut self, ground: &'b mut Ground<'a>) -> GenericSite<'a, 'b> {
        GenericSite {
            generic: self,
            ground,
        }
    }

    fn name(&mut self, lit: Lit, purpose: Purpose) {
        match purpose {
            Purpose::Enumeration(Enumeration::Named | Enumeration::Objects(_)) => {
                self.confinement.push(!lit)
            }
            Purpose::Enumeration(_) => self.confinement.insert(0, !lit),
            Purpose::Link(..) => self.sat.avoid(lit),
            _ => {}
        }
        self.purposes.insert(lit, purpose.clone());
        self.variables.insert(purpose, lit);
    }

    pub fn purpose(&self, lit: Lit) -> Option<&Purpose> {
        self.purposes.get(&Lit::positive(lit.var()))
    }

    pub fn find(&self, purpose: &Purpose) -> Option<Lit> {
        self.variables.get(purpose).copied()
    }

    /// The variable with this purpose, and whether it is new.
    fn obtain(&mut self, purpose: Purpose) -> (Lit, bool) {
        self.find(&purpose)
            .map(|lit| (lit, false))
            .unwrap_or_else(|| {
                let lit = self.sat.fresh();
                self.name(lit, purpose);
                (lit, true)
            })
    }

    pub fn variable(&mut self, purpose: Purpose) -> Lit {
        self.obtain(purpose).0
    }

    pub fn enumeration(&mut self, enumeration: Enumeration) -> Lit {
        debug_assert!(
            !matches!(&enumeration, Enumeration::Nodes(nodes) if nodes.contains(&WORLD)),
            "the world is no element"
        );
        if enumeration == Enumeration::Nodes(Vec::new()) {
            Lit::FALSE
        } else {
            self.variable(Purpose::Enumeration(enumeration))
        }
    }

    pub fn remote_terms(&self) -> impl Iterator<Item = Term> {
        self.remotes.keys().copied()
    }

    pub fn looks_at_ground(&self) -> bool {
        self.root_count > 0 || !self.remotes.is_empty()
    }

    pub fn remote_holds(&self, ground: &Ground, term: Term) -> bool {
        if self.pessimistic {
            ground.is_sure(term)
        } else {
            ground.holds(term)
        }
    }

    /// Reads the ground part afresh. If anything that matters here has changed, returns what may be
    /// lost.
    pub fn observe(&mut self, ground: &Ground, pessimistic: bool) -> Option<Loss> {
        let now = Some((ground.sat.state(), ground.version));
        if (self.seen, self.pessimistic) == (now, pessimistic) {
            return None;
        }
        (self.seen, self.pessimistic) = (now, pessimistic);
        let failing: Vec<Lit> = self
            .remotes
            .iter()
            .filter(|(term, _)| !self.remote_holds(ground, **term))
            .map(|(_, lit)| *lit)
            .collect();
        let pairs = ground.equalities.iter().map(|&(a, b, _)| (a, b));
        let mut equal: Vec<_> = pairs
            .filter(|&(a, b)| self.remote_holds(ground, (same(a, b), true)))
            .collect();
        equal.sort_unstable();
        let are_roots = |(a, b): &&(Node, Node)| {
            self.roots
                .values()
                .any(|roots| roots.contains(a) && roots.contains(b))
        };
        let has_new_equalities = !equal
            .iter()
            .filter(are_roots)
            .eq(self.equal.iter().filter(are_roots));
        let has_changed = has_new_equalities || failing != self.failing_remotes;
        let before = std::mem::replace(&mut self.failing_remotes, failing);
        self.equal = equal;
        has_changed.then(|| self.loss(&before, has_new_equalities))
    }

    /// What is lost by the terms that fail now and did not `before`.
    fn loss(&self, before: &[Lit], mut is_at_all_roots: bool) -> Loss {
        let mut nodes = Vec::new();
        for &lit in self
            .failing_remotes
            .iter()
            .filter(|lit| before.binary_search(lit).is_err())
        {
            let Some(&Purpose::Fails((place, _))) = self.purpose(lit) else {
                unreachable!("it is a remote")
            };
            match place {
                Place::At(WORLD, _) => return Loss::Everywhere,
                Place::At(node, _) => nodes.push(node),
                Place::Edge(_, a, b) | Place::Same(a, b) => nodes.extend([a, b]),
                Place::Made(_) => is_at_all_roots = true,
            }
        }
        Loss::AtRoots(if is_at_all_roots {
            self.roots.values().flatten().copied().collect()
        } else {
            nodes
        })
    }

    /// The other roots for a role that are the same element as this one now, where that matters.
    pub fn equal_roots(&self, root: Node, role: Role) -> impl Iterator<Item = Node> {
        let (cluster, pairs) = (self.tbox.cluster_id(role), self.equal.iter());
        let others = pairs.filter_map(move |&(a, b)| {
            if a == root {
                Some(b)
            } else {
                (b == root).then_some(a)
            }
        });
        others.filter(move |&other| {
            self.tbox.cluster(role).distinct
                && self
                    .find(&Purpose::Used(Slot::Node(other), cluster))
                    .is_some()
        })
    }

    /// States that whatever has an atom of a closed predicate is one of the nodes that can have
    /// one. If those are few, that is far narrower than being named.
    pub fn confine_closed(&mut self, ground: &Ground) {
        let tbox = self.tbox;
        for &predicate in ground
            .kb
            .pattern
            .treatments
            .keys()
            .filter(|&&one| ground.is_bounded(one))
        {
            match predicate {
                Predicate::Class(class) => {
                    self.confine(
                        &[!tbox.variables[&Meaning::Class(class)]],
                        ground.possible_members(class),
                    );
                }
                Predicate::Role(role) => {
                    for side in [role.forward(), role.forward().inverse()] {
                        let needs = tbox
                            .at_least
                            .iter()
                            .filter(|need| tbox.rbox.includes(side, need.role));
                        self.confine(
                            &needs.map(|need| need.off).collect::<Vec<_>>(),
                            ground.possible_sources(side),
                        );
                    }
                }
            }
        }
    }

    /// States that each of these literals holds outside some nodes, if those are few.
    fn confine(&mut self, lits: &[Lit], nodes: impl Iterator<Item = Node>) {
        let nodes: Vec<Node> = nodes
            .take(if lits.is_empty() { 0 } else { MOST_LISTED + 1 })
            .collect();
        if nodes.len() <= MOST_LISTED {
            let enumerations: Vec<Lit> = nodes
                .into_iter()
                .map(|node| self.enumeration(Enumeration::Nodes(vec![node])))
                .collect();
            for &lit in lits {
                self.sat.add(enumerations.iter().copied().chain([lit]));
            }
        }
    }
}

pub(super) struct GenericSite<'a, 'b> {
    generic: &'b mut Generic<'a>,
    ground: &'b mut Ground<'a>,
}

impl GenericSite<'_, '_> {
    /// The variable for [`Purpose::Serves`] or [`Purpose::Spares`].
    pub fn duty(&mut self, serves: bool, id: usize) -> Lit {
        let (duty, is_new) = self.generic.obtain(if serves {
            Purpose::Serves(id)
        } else {
            Purpose::Spares(id)
        });
        if is_new {
            let bound = if serves {
                self.generic.tbox.at_least[id]
            } else {
                self.generic.tbox.at_most[id]
            };
            let link = self.link(Slot::Parent, bound.role.inverse());
            if serves {
                self.sat().add([!duty, link]);
            }
            self.sat()
                .add([!duty, if serves { Lit::FALSE } else { !link }, bound.filler]);
        }
        duty
    }

    /// States what saturation and counting derive from each restriction of a shortfall alone. That
    /// spares a lemma for each variable that successors pass back.
    pub fn state_consequences(
        &mut self,
        cardinalities: &mut Cardinalities,
        shortfall: &Shortfall,
    ) -> Result<()> {
        for guard in cardinalities.hopeless_guards(self.ground, shortfall)? {
            self.sat().add([!guard]);
        }
        for &(need, _) in &shortfall.demand.needs {
            if self.ground.facts.is_saturated() && self.generic.saturated.insert(need) {
                let off = self.generic.tbox.at_least[need].off;
                for lit in cardinalities
                    .consequences(self.ground, !off)?
                    .unwrap_or_else(|| vec![Lit::FALSE])
                {
                    let lit = self.here(lit);
                    self.sat().add([off, lit]);
                }
            }
        }
        Ok(())
    }

    /// Whether a model has the same edges to roots that are one element. If not, clauses are
    /// learned.
    pub fn check_equal_roots(&mut self, model: &[Lit]) -> bool {
        let mut is_even = true;
        for &link in model {
            let Some(&Purpose::Link(Slot::Node(root), role)) = self.generic.purpose(link) else {
                continue;
            };
            for other in self.generic.equal_roots(root, role).collect::<Vec<_>>() {
                let copy = self.link(Slot::Node(other), role);
                if model.binary_search(&copy).is_err() {
                    let differ = self.remote((same(root, other), false));
                    self.sat().add([!link, differ, copy]);
                    is_even = false;
                }
            }
        }
        is_even
    }

    fn used(&mut self, slot: Slot, cluster: usize) -> Lit {
        let (used, is_new) = self.generic.obtain(Purpose::Used(slot, cluster));
        match slot {
            Slot::Parent if is_new => self.generic.parents.push((cluster, used)),
            Slot::Node(node) if is_new => {
                self.generic.roots.entry(cluster).or_default().push(node);
                self.generic.root_count += 1;
            }
            _ => {}
        }
        used
    }

    /// Instantiates the rules of a new edge.
    fn connect(&mut self, slot: Slot, role: Role, link: Lit) {
        let tbox = self.generic.tbox;
        let used = self.used(slot, tbox.cluster_id(role));
        self.sat().add([!link, used]);
        for &(here, there) in &tbox.passes[role.index()] {
            let there = self.there(slot, there);
            self.sat().add([!link, here, there]);
        }
        for &id in &tbox.index.role_triggers[role.index()] {
            let lits: Vec<Lit> = tbox.role_clauses[id]
                .iter()
                .map(|&(other, sign)| self.link(slot, other).signed(sign))
                .collect();
            self.sat().add(lits);
        }
        if slot == Slot::Parent {
            let cluster = tbox.cluster(role);
            let needs = cluster.at_least.iter().map(|&id| tbox.at_least[id]);
            let limits = cluster.at_most.iter().map(|&id| tbox.at_most[id]);
            for bound in needs.chain(limits).filter(|bound| bound.role == role) {
                self.there(slot, bound.filler);
            }
        }
        if let Slot::Node(node) = slot {
            if self.ground.is_optional(node) {
                let exists = self.there(slot, OBJECT);
                self.sat().add([!link, exists]);
            }
            for &at_most in tbox
                .cluster(role.inverse())
                .at_most
                .iter()
                .filter(|&&id| tbox.at_most[id].role == role.inverse())
            {
                let level = self
                    .generic
                    .nn_bounds
                    .iter()
                    .find(|nn_bound| nn_bound.made.contains(&node))
                    .map_or(0, |nn_bound| nn_bound.level + 1);
                self.generic.nn_bounds.push(NnBound {
                    node,
                    at_most,
                    open: Lit::FALSE,
                    made: Vec::new(),
                    level,
                });
                self.state_nn_bound(self.generic.nn_bounds.len() - 1);
            }
        }
    }

    /// States an NN bound anew, for the nodes that there are now.
    pub fn state_nn_bound(&mut self, at: usize) {
        let NnBound {
            node,
            at_most,
            ref made,
            level,
            ..
        } = self.generic.nn_bounds[at];
        let enumeration = if level < NARROW_LEVELS.max(self.generic.tbox.at_most.len()) {
            Enumeration::Nodes(made.clone())
        } else {
            Enumeration::Objects(self.ground.nodes.len())
        };
        let bound = self.generic.tbox.at_most[at_most];
        let open = if made.len() < bound.n as usize {
            self.ground.sat.fresh()
        } else {
            Lit::FALSE
        };
        self.generic.nn_bounds[at].open = open;
        let clause = [
            !self.link(Slot::Node(node), bound.role.inverse()),
            bound.filler,
            self.there(Slot::Node(node), bound.off),
            self.remote((Place::Made(open), true)),
            self.generic.enumeration(enumeration),
        ];
        self.sat().add(clause);
        // The root is its own neighbour by a loop. Without this, each conflict would leave open
        // that the element is the root.
        if self.generic.tbox.cluster(bound.role).has_loop {
            let is_root = self.generic.enumeration(Enumeration::Nodes(vec![node]));
            let looped = [!is_root, !self.link(Slot::Own, bound.role)];
            self.sat()
                .add(looped.into_iter().chain(clause.into_iter().skip(1)));
        }
    }
}

impl Site for GenericSite<'_, '_> {
    fn sat(&mut self) -> &mut Sat {
        &mut self.generic.sat
    }

    fn here(&mut self, lit: Lit) -> Lit {
        if self.generic.tbox.meaning(lit) == Meaning::Global {
            self.remote(self.ground.term(WORLD, lit))
        } else {
            lit
        }
    }

    fn there(&mut self, slot: Slot, lit: Lit) -> Lit {
        match slot {
            Slot::Parent if !lit.is_constant() => !self.generic.variable(Purpose::ParentFails(lit)),
            Slot::Node(node) => self.remote(self.ground.term(node, lit)),
            _ => lit,
        }
    }

    fn link(&mut self, slot: Slot, role: Role) -> Lit {
        let (link, is_new) = self.generic.obtain(Purpose::Link(
            slot,
            if slot == Slot::Own {
                role.id().forward()
            } else {
                role
            },
        ));
        if is_new {
            self.connect(slot, role, link);
        }
        link
    }

    fn same(&mut self, a: Slot, b: Slot, holds: bool) -> Lit {
        match (a, b) {
            (Slot::Node(a), Slot::Node(b)) => self.remote((same(a, b), holds)),
            _ => Lit::FALSE.signed(holds),
        }
    }

    fn remote(&mut self, term: Term) -> Lit {
        if let Some(constant) = self.ground.peek(term).filter(|lit| lit.is_constant()) {
            return constant;
        }
        let (fails, is_new) = self.generic.obtain(Purpose::Fails(term));
        if is_new {
            self.generic.remotes.insert(term, fails);
            if !self.generic.remote_holds(self.ground, term) {
                self.generic.failing_remotes.push(fails);
            }
            // If the element is that node, it is no different. Otherwise each conflict would blame
            // its being the node too.
            if let (Place::At(node, variable), sign) = term
                && node != WORLD
                && self.ground.is_object(node)
            {
                let is_node = self.generic.enumeration(Enumeration::Nodes(vec![node]));
                self.sat().add([!is_node, !variable.signed(sign), !fails]);
            }
        }
        !fails
    }
}
