//! The normal form that the calculus works on: clauses over the variables of one element, and a few kinds of
//! restriction that tie an element to its neighbours.

use crate::kb::{ClassId, ConceptId, Id, IndId, PathConstraint, Predicate, RBox, Role, RoleId};
use crate::partition::Partition;
use crate::sat::{Clauses, Lit};
use rustc_hash::{FxHashMap, FxHashSet};

/// True of every element of the domain, and false of data values and network variables.
pub(super) const OBJECT: Lit = Lit::positive(1);
/// True of named individuals, the KB's literals and constraint individuals.
pub(super) const NAMED: Lit = Lit::positive(2);

/// What a variable says of an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    /// It stands for a subexpression or a state of a role automaton.
    Auxiliary,
    Named,
    Class(ClassId),
    Nominal(IndId),
    /// The element has an edge to itself.
    Loop(RoleId),
    /// The value lies inside, or outside, a data range.
    Range(ConceptId, bool),
    /// It says something of the whole model, and so is the same everywhere.
    Global,
    /// The element is reached from this individual by a non-simple role whose atoms must be known.
    Reached(RoleId, IndId),
}

/// A number restriction, which applies where `off` is false. An at-least restriction wants `n` neighbours with
/// `filler`; an at-most restriction allows `n` neighbours *without* `filler`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bound {
    pub off: Lit,
    pub n: u32,
    pub role: Role,
    pub filler: Lit,
}

/// Roles that role axioms tie together. An edge to a successor needs roles of one cluster only.
#[derive(Debug, Clone, Default)]
pub(super) struct Cluster {
    pub roles: Vec<Role>,
    pub inverse: usize,
    pub at_least: Vec<usize>,
    pub at_most: Vec<usize>,
    /// Whether an extra edge can do harm here or in the inverse cluster, so that successors must be planned together.
    pub counted: bool,
    /// Whether it matters that two neighbours are different elements.
    pub distinct: bool,
    /// Whether an element counts as its own neighbour.
    pub has_loop: bool,
    /// Whether an unnamed element's parent counts as its neighbour.
    pub has_parent: bool,
    /// The literals of an element that its successors can see.
    pub visible: Vec<Lit>,
}

/// For each variable, where it occurs negated, and so what it sets off by being true.
#[derive(Debug, Clone, Default)]
pub(super) struct Triggers {
    pub clauses: Vec<usize>,
    pub passes: Vec<(Role, Lit)>,
    pub at_least: Vec<usize>,
}

pub(crate) struct Tbox {
    pub(super) rbox: RBox,
    pub(super) meanings: Vec<Meaning>,
    pub(super) variables: FxHashMap<Meaning, Lit>,
    /// Each has a negated variable that is not global.
    pub(super) clauses: Clauses,
    /// For each role, pairs `(here, there)`: along each edge, `here` holds at its start or `there` at its end.
    pub(super) passes: Vec<Vec<(Lit, Lit)>>,
    /// Clauses over the roles of one edge, closed under inverse. `false` marks a negated role; each clause has one.
    pub(super) role_clauses: Vec<Vec<(Role, bool)>>,
    pub(super) at_least: Vec<Bound>,
    pub(super) at_most: Vec<Bound>,
    /// Pairs `(global, filler)`: if the first holds, some element has the second.
    pub(super) wishes: Vec<(Lit, Lit)>,
    /// Each applies where its literal is false.
    pub(super) paths: Vec<(Lit, PathConstraint)>,
    /// Each applies to the named individuals of which its literal is false.
    pub(super) keys: Vec<(Lit, Vec<Role>)>,
    pub(super) assertions: Vec<(Lit, IndId)>,
    /// For the class expressions in goals, a literal that implies each.
    pub(super) goals: FxHashMap<ConceptId, Lit>,
    /// For a non-simple role and an individual, a literal that implies that the role does not lead there.
    pub(super) denials: FxHashMap<(RoleId, IndId), Lit>,
    /// The predicates that hold of exactly their asserted atoms.
    pub(super) complete: FxHashSet<Predicate>,
    pub(super) aliases: Vec<IndId>,
    pub(super) index: Index,
}

/// What is derived from the normal form for quick access.
#[derive(Debug, Default)]
pub(super) struct Index {
    pub triggers: Vec<Triggers>,
    /// For each role, the role clauses in which it is negated.
    pub role_triggers: Vec<Vec<usize>>,
    /// For each role of an at-least restriction, the passes of all its super-roles.
    pub inherited: FxHashMap<Role, Vec<(Lit, Lit)>>,
    pub clusters: Vec<Cluster>,
    cluster_of: Vec<usize>,
}

impl Tbox {
    pub(super) fn fresh(&mut self, meaning: Meaning) -> Lit {
        self.meanings.push(meaning);
        Lit::positive(self.meanings.len() - 1)
    }

    /// The one variable with this meaning.
    pub(super) fn variable(&mut self, meaning: Meaning) -> Lit {
        self.variables.get(&meaning).copied().unwrap_or_else(|| {
            let lit = self.fresh(meaning);
            self.variables.insert(meaning, lit);
            lit
        })
    }

    pub(super) fn meaning(&self, lit: Lit) -> Meaning {
        self.meanings[lit.var()]
    }

    pub(super) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let mut lits: Vec<Lit> = clause.into_iter().filter(|&lit| lit != Lit::FALSE).collect();
        if !lits.iter().any(|&lit| !lit.is_positive() && self.meaning(lit) != Meaning::Global) {
            lits.push(!OBJECT);
        }
        if !lits.contains(&Lit::TRUE) {
            self.clauses.push(lits);
        }
    }

    pub(super) fn cluster_id(&self, role: Role) -> usize {
        self.index.cluster_of[role.index()]
    }

    pub(super) fn cluster(&self, role: Role) -> &Cluster {
        &self.index.clusters[self.cluster_id(role)]
    }

    /// Completes the normal form once all axioms are in.
    pub(super) fn finish(&mut self, is_object: impl Fn(Role) -> bool) {
        self.passes.iter_mut().for_each(sort_and_dedup);
        self.find_clusters(is_object);
        self.add_loop_clauses();
        let mut triggers = vec![Triggers::default(); self.meanings.len()];
        let negated = |lit: &&Lit| !lit.is_positive() && !lit.is_constant();
        for (id, clause) in self.clauses.iter().enumerate() {
            let local = clause.iter().filter(negated).filter(|&&lit| self.meaning(lit) != Meaning::Global);
            local.for_each(|lit| triggers[lit.var()].clauses.push(id));
        }
        for (role, passes) in self.passes.iter().enumerate() {
            let set_off = passes.iter().filter(|(here, _)| negated(&here));
            set_off.for_each(|&(here, there)| triggers[here.var()].passes.push((Role::new(role), there)));
        }
        for (id, bound) in self.at_least.iter().enumerate() {
            triggers[bound.off.var()].at_least.push(id);
            self.index.inherited.entry(bound.role).or_insert_with(|| {
                let supers = self.rbox.supers(bound.role).iter();
                let mut passes = supers.flat_map(|role| &self.passes[role.index()]).copied().collect();
                sort_and_dedup(&mut passes);
                passes
            });
        }
        self.index.triggers = triggers;
        self.index.role_triggers = vec![Vec::new(); self.passes.len()];
        for (id, clause) in self.role_clauses.iter().enumerate() {
            clause.iter().filter(|lit| !lit.1).for_each(|lit| self.index.role_triggers[lit.0.index()].push(id));
        }
    }

    fn find_clusters(&mut self, is_object: impl Fn(Role) -> bool) {
        let mut groups = Partition::new(self.passes.len());
        for clause in &self.role_clauses {
            clause.windows(2).for_each(|two| groups.join(two[0].0.index(), two[1].0.index()));
        }
        let of: Vec<usize> = (0..self.passes.len()).map(|role| groups.find(role)).collect();
        let mut clusters = vec![Cluster::default(); of.len()];
        for role in (0..of.len()).map(Role::new) {
            clusters[of[role.index()]].roles.push(role);
            clusters[of[role.index()]].inverse = of[role.inverse().index()];
        }
        for (id, bound) in self.at_least.iter().enumerate() {
            clusters[of[bound.role.index()]].at_least.push(id);
        }
        for (id, bound) in self.at_most.iter().enumerate() {
            clusters[of[bound.role.index()]].at_most.push(id);
            [bound.role, bound.role.inverse()].iter().for_each(|role| clusters[of[role.index()]].counted = true);
        }
        for clause in self.role_clauses.iter().filter(|clause| !matches!(clause[..], [(_, false), (_, true)])) {
            clusters[of[clause[0].0.index()]].counted = true;
        }
        for id in (0..clusters.len()).filter(|&id| of[id] == id) {
            let (cluster, inverse) = (&clusters[id], &clusters[clusters[id].inverse]);
            let restricted = |side: &Cluster| !side.at_least.is_empty() || !side.at_most.is_empty();
            let has_parent = cluster.counted && !inverse.at_least.is_empty();
            let has_loop = is_object(cluster.roles[0])
                && (cluster.counted && restricted(cluster) && restricted(inverse)
                    || cluster.roles.iter().any(|role| self.variables.contains_key(&Meaning::Loop(role.id()))));
            let distinct = cluster.counted || cluster.at_least.iter().any(|&id| self.at_least[id].n > 1);
            let bounds = inverse
                .at_least
                .iter()
                .map(|&id| &self.at_least[id])
                .chain(inverse.at_most.iter().map(|&id| &self.at_most[id]));
            let passes = cluster.roles.iter().flat_map(|role| &self.passes[role.index()]);
            let mut visible = passes
                .map(|pass| pass.0)
                .chain(bounds.map(|bound| bound.filler))
                .filter(|lit| !lit.is_constant())
                .collect();
            sort_and_dedup(&mut visible);
            clusters[id] = Cluster { has_parent, has_loop, distinct, visible, ..std::mem::take(&mut clusters[id]) };
        }
        (self.index.clusters, self.index.cluster_of) = (clusters, of);
    }

    /// An edge from an element to itself is a variable of that element, so its rules become ordinary clauses.
    fn add_loop_clauses(&mut self) {
        let looped: Vec<Role> =
            (0..self.passes.len()).map(Role::new).filter(|&role| self.cluster(role).has_loop).collect();
        for &role in looped.iter().filter(|role| !role.is_inverse()) {
            let edge = self.variable(Meaning::Loop(role.id()));
            let passes = [role, role.inverse()].map(|side| self.passes[side.index()].clone()).concat();
            passes.into_iter().for_each(|(here, there)| self.add([!edge, here, there]));
        }
        for clause in self.role_clauses.clone().iter().filter(|clause| looped.contains(&clause[0].0)) {
            let lits: Vec<Lit> =
                clause.iter().map(|&(role, sign)| self.variable(Meaning::Loop(role.id())).signed(sign)).collect();
            self.add(lits);
        }
    }
}

pub(super) fn sort_and_dedup<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
