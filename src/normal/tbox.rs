//! The normal form that the calculus works on: clauses over the variables of one element, and a few
//! kinds of restriction that tie an element to its neighbours.

use super::index::{Cluster, Index};
use super::meaning::{Meaning, OBJECT, Symbol};
use super::memory::Memory;
use super::rule::Rule;
use super::split::Splits;
use super::unfold::{Expansion, Unfolding};
use crate::kb::{
    ClassId, ConceptId, Id, IndId, Kb, PathConstraint, Predicate, RBox, Role, RoleId, Statement,
    Treatment,
};
use crate::sat::{Clauses, Lit};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A number restriction, which applies where `off` is false. An at-least restriction wants `n`
/// neighbours with `filler`; an at-most restriction allows `n` neighbours *without* `filler`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bound {
    pub off: Lit,
    pub n: u32,
    pub role: Role,
    pub filler: Lit,
}

impl Bound {
    /// For an at-most restriction, whether it allows one neighbour of any kind.
    pub fn is_functional(&self) -> bool {
        self.n == 1 && self.filler == Lit::FALSE
    }
}

/// A part of the normal form, by its position among those of its kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Item {
    Clause(usize),
    AtLeast(usize),
    AtMost(usize),
    Rule(usize),
}

/// The axioms of a KB, apart from its ground atoms.
#[derive(Debug, Clone)]
pub(crate) struct Tbox {
    pub rbox: Arc<RBox>,
    pub meanings: Vec<Meaning>,
    pub variables: FxHashMap<Meaning, Lit>,
    /// Each has a negated variable that is not global.
    pub clauses: Clauses,
    /// For each role, pairs `(here, there)`: along each edge, `here` holds at its start or `there`
    /// at its end.
    pub passes: Vec<Vec<(Lit, Lit)>>,
    /// Clauses over the roles of one edge, closed under inverse. `false` marks a negated role; each
    /// clause has one.
    pub role_clauses: Vec<Vec<(Role, bool)>>,
    pub at_least: Vec<Bound>,
    pub at_most: Vec<Bound>,
    /// Pairs `(global, filler)`: if the first holds, some element has the second.
    pub existentials: Vec<(Lit, Lit)>,
    /// Each applies where its literal is false.
    pub paths: Vec<(Lit, PathConstraint)>,
    pub rules: Vec<Rule>,
    /// The data properties of keys.
    pub keyed: Vec<Role>,
    /// For each class expression that the KB asserts, a variable that implies it.
    pub members: FxHashMap<ConceptId, Lit>,
    /// What holds of individuals besides.
    pub assertions: Vec<(Lit, IndId)>,
    /// For the class expressions in goals, and for their class names and negated ones, a literal
    /// that implies each.
    pub goals: FxHashMap<ConceptId, Lit>,
    pub class_goals: FxHashMap<(ClassId, bool), Lit>,
    /// For a non-simple role and an individual, a literal that implies that the role does not lead
    /// there.
    pub denials: FxHashMap<(RoleId, IndId), Lit>,
    /// The predicates that hold of exactly their asserted atoms.
    pub complete: FxHashSet<Predicate>,
    /// The closed predicates that hold only where assertions imply them through the role hierarchy.
    pub unforced: FxHashSet<Predicate>,
    /// All that the assertions can lead to, on which that rests.
    pub(super) reached: FxHashSet<Symbol>,
    /// The non-simple roles whose edges between named individuals are explicit.
    pub tracked: FxHashSet<RoleId>,
    /// Those of them whose chains are read as rules, which makes the edges of blank nodes explicit
    /// too.
    pub(super) ruled: FxHashSet<RoleId>,
    pub unfolding: Arc<Unfolding>,
    pub splits: Arc<Splits>,
    pub(super) aliases: Arc<Vec<IndId>>,
    pub(super) memory: Memory,
    /// The statements, each with the number of items of each kind once it was normalised.
    pub(super) sources: Arc<[([usize; 4], Statement)]>,
    pub index: Index,
}

impl Tbox {
    pub(super) fn empty(
        kb: &Kb,
        aliases: Arc<Vec<IndId>>,
        unfolding: Arc<Unfolding>,
        splits: Splits,
    ) -> Self {
        Self {
            rbox: kb.rbox(),
            meanings: vec![Meaning::Auxiliary, Meaning::Auxiliary, Meaning::Named],
            variables: FxHashMap::default(),
            clauses: Clauses::default(),
            passes: vec![Vec::new(); kb.roles.len() * 2],
            role_clauses: Vec::new(),
            at_least: Vec::new(),
            at_most: Vec::new(),
            existentials: Vec::new(),
            paths: Vec::new(),
            rules: Vec::new(),
            keyed: Vec::new(),
            members: FxHashMap::default(),
            assertions: Vec::new(),
            goals: FxHashMap::default(),
            class_goals: FxHashMap::default(),
            denials: FxHashMap::default(),
            complete: kb.pattern.with(Treatment::Complete).collect(),
            unforced: FxHashSet::default(),
            reached: FxHashSet::default(),
            tracked: FxHashSet::default(),
            ruled: FxHashSet::default(),
            unfolding,
            splits: splits.into(),
            aliases,
            memory: Memory::default(),
            sources: Arc::default(),
            index: Index::default(),
        }
    }

    pub(super) fn sizes(&self) -> [usize; 4] {
        [
            self.clauses.len(),
            self.at_least.len(),
            self.at_most.len(),
            self.rules.len(),
        ]
    }

    /// The first statement that needed an item.
    pub fn source(&self, item: Item) -> Option<&Statement> {
        let (kind, position) = match item {
            Item::Clause(at) => (0, at),
            Item::AtLeast(at) => (1, at),
            Item::AtMost(at) => (2, at),
            Item::Rule(at) => (3, at),
        };
        self.sources
            .get(
                self.sources
                    .partition_point(|(sizes, _)| sizes[kind] <= position),
            )
            .map(|(_, statement)| statement)
    }

    /// The individual that stands for all aliases of this one.
    pub fn leader(&self, individual: IndId) -> IndId {
        self.aliases
            .get(individual.index())
            .copied()
            .unwrap_or(individual)
    }

    /// The variable of a class name, unless the name is newer than the normal form.
    pub fn class(&self, class: ClassId) -> Option<Lit> {
        self.variables.get(&Meaning::Class(class)).copied()
    }

    /// The variable that puts an element into a class, if the normal form has one.
    pub fn claim(&self, class: ClassId) -> Option<Lit> {
        if self.splits.definition(class).is_some() {
            return self.variables.get(&Meaning::Claim(class)).copied();
        }
        self.class(class)
            .filter(|_| !matches!(self.unfolding.get(class), Some(Expansion::Exactly(_))))
    }

    /// Whether every edge of a role between ground nodes is there as such, and not merely as a
    /// path.
    pub fn is_explicit(&self, role: Role) -> bool {
        self.rbox.is_simple(role) || self.ruled.contains(&role.id())
    }

    /// Whether a rule makes a role transitive.
    pub fn is_ruled_transitive(&self, role: Role) -> bool {
        let triggers = self.index.edges[role.index()].rules.iter();
        let mut roles = triggers.filter_map(|trigger| self.rules[trigger.rule].transitive_role());
        roles.any(|own| own.id() == role.id())
    }

    /// What each witness of an at-least restriction satisfies: the range of the role, and the
    /// filler.
    pub fn asked_of_witness(&self, need: usize) -> Vec<Lit> {
        let Bound { role, filler, .. } = self.at_least[need];
        [&self.index.edges[role.index()].always[..], &[filler]].concat()
    }

    /// The roles whose edges a union of roles or a path constraint may ask for.
    pub(super) fn roles_of_covers_and_paths(&self) -> impl Iterator<Item = Role> {
        let covers = self
            .role_clauses
            .iter()
            .filter(|clause| clause.len() > 2)
            .flatten()
            .map(|&(role, _)| role);
        covers.chain(
            self.paths
                .iter()
                .flat_map(|(_, path)| [path.left.roles(), path.right.roles()].concat()),
        )
    }

    pub fn fresh(&mut self, meaning: Meaning) -> Lit {
        self.meanings.push(meaning);
        Lit::positive(self.meanings.len() - 1)
    }

    /// The one variable with this meaning.
    pub fn variable(&mut self, meaning: Meaning) -> Lit {
        self.variables.get(&meaning).copied().unwrap_or_else(|| {
            let lit = self.fresh(meaning);
            self.variables.insert(meaning, lit);
            lit
        })
    }

    pub fn meaning(&self, lit: Lit) -> Meaning {
        self.meanings[lit.var()]
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let mut lits: Vec<Lit> = clause
            .into_iter()
            .filter(|&lit| lit != Lit::FALSE)
            .collect();
        if !lits
            .iter()
            .any(|&lit| !lit.is_positive() && self.meaning(lit) != Meaning::Global)
        {
            lits.push(!OBJECT);
        }
        if !lits.contains(&Lit::TRUE) {
            self.clauses.push(lits);
        }
    }

    pub fn leads_to_objects(&self, role: Role) -> bool {
        self.index.is_object[role.index()]
    }

    pub fn cluster_id(&self, role: Role) -> usize {
        self.index.cluster_of[role.index()]
    }

    pub fn cluster(&self, role: Role) -> &Cluster {
        &self.index.clusters[self.cluster_id(role)]
    }
}
