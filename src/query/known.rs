//! The known facts: the atoms about individuals and literals that hold in every GC-model.
//!
//! The saturated facts are a lower bound, and any one GC-model is an upper bound. Only what lies
//! between is tested.

use super::hierarchy::Classes;
use super::{Purpose, Settings, Unfinished};
use crate::decide::with_model;
use crate::error::{Error, Result, until_limit};
use crate::grounding::{Compiled, LazySearch};
use crate::kb::{Atom, Axiom, ClassId, Id, IndId, Kb, Predicate, Role, RoleId, Target, Treatment};
use crate::normal::{Goal, Meaning, sort_and_dedup};
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

/// The predicates that are asked for.
#[derive(Debug, Clone, Default)]
pub(crate) struct Wanted {
    pub classes: Classes,
    pub roles: Vec<RoleId>,
    pub identities: bool,
}

impl Wanted {
    pub fn classes_of(kb: &Kb) -> Self {
        Self {
            classes: kb.classes.ids().collect(),
            ..Self::default()
        }
    }

    pub fn of(predicates: std::collections::BTreeSet<Predicate>) -> Self {
        let mut wanted = Self {
            identities: true,
            ..Self::default()
        };
        for predicate in predicates {
            match predicate {
                Predicate::Class(class) => wanted.classes.push(class),
                Predicate::Role(role) => wanted.roles.extend((!role.is_builtin()).then_some(role)),
            }
        }
        wanted
    }

    pub fn everything(kb: &Kb) -> Self {
        Self {
            roles: kb.user_roles().collect(),
            identities: true,
            ..Self::classes_of(kb)
        }
    }
}

/// The known atoms of the wanted predicates. Of the names of one element, only the first occurs in
/// an atom.
#[derive(Debug, Clone, Default)]
pub(crate) struct Known {
    /// For each individual, the first of those that are known to be the same.
    pub leaders: Vec<IndId>,
    /// In order.
    pub members: FxHashMap<ClassId, Vec<IndId>>,
    pub edges: FxHashMap<RoleId, Vec<(IndId, Target)>>,
    /// Present if a limit was hit. More may then be known of these leaders.
    pub unfinished: Option<Unfinished<IndId>>,
}

/// The further names of each element that has several.
pub(crate) struct Names(FxHashMap<IndId, Vec<IndId>>);

impl Names {
    pub fn of(&self, leader: IndId) -> impl Iterator<Item = IndId> {
        std::iter::once(leader).chain(self.0.get(&leader).into_iter().flatten().copied())
    }
}

impl Known {
    fn add(&mut self, atom: Atom) {
        match atom {
            Atom::Class(class, member) => self.members.entry(class).or_default().push(member),
            Atom::Role(role, from, to) => self.edges.entry(role).or_default().push((from, to)),
            Atom::Same(..) => unreachable!("identities are in the leaders"),
        }
    }

    /// Joins individuals that are the same, and puts the atoms in order.
    fn finish(&mut self, kb: &Kb, same: &[(IndId, IndId)]) {
        let mut groups = crate::partition::Partition::new(self.leaders.len());
        for (a, b) in kb
            .individuals
            .ids()
            .zip(self.leaders.iter().copied())
            .chain(same.iter().copied())
        {
            groups.join(a.index(), b.index());
        }
        let mut firsts = vec![None; self.leaders.len()];
        for one in kb
            .named()
            .chain(kb.individuals.ids())
            .filter(|one| one.index() < self.leaders.len())
            .collect::<Vec<_>>()
        {
            self.leaders[one.index()] = *firsts[groups.find(one.index())].get_or_insert(one);
        }
        let leader = |one: IndId| self.leaders[one.index()];
        let open = self
            .unfinished
            .iter_mut()
            .map(|unfinished| &mut unfinished.open);
        for members in self.members.values_mut().chain(open) {
            members.iter_mut().for_each(|one| *one = leader(*one));
            sort_and_dedup(members);
        }
        for edges in self.edges.values_mut() {
            for (from, to) in edges.iter_mut() {
                *from = leader(*from);
                if let Target::Individual(to) = to {
                    *to = leader(*to);
                }
            }
            sort_and_dedup(edges);
        }
    }

    /// Adds edges, and those of the roles above theirs. The individuals that the KB has gained
    /// become elements.
    pub fn extend(&mut self, kb: &Kb, edges: impl Iterator<Item = Atom>) {
        self.leaders
            .extend((self.leaders.len()..kb.individuals.len()).map(IndId::new));
        let (rbox, mut has_grown) = (kb.rbox(), false);
        for atom in edges {
            let Atom::Role(role, from, to) = atom else {
                continue;
            };
            for sup in rbox.supers(role.forward()) {
                self.add(Atom::Role(sup.id(), from, to));
            }
            has_grown = true;
        }
        if has_grown {
            self.finish(kb, &[]);
        }
    }

    pub fn names(&self) -> Names {
        let mut others = FxHashMap::<IndId, Vec<IndId>>::default();
        for (at, &leader) in self
            .leaders
            .iter()
            .enumerate()
            .filter(|(at, leader)| leader.index() != *at)
        {
            others.entry(leader).or_default().push(IndId::new(at));
        }
        Names(others)
    }

    pub fn members(&self, class: ClassId) -> &[IndId] {
        self.members.get(&class).map_or(&[], Vec::as_slice)
    }

    pub fn edges(&self, role: RoleId) -> &[(IndId, Target)] {
        self.edges.get(&role).map_or(&[], Vec::as_slice)
    }

    /// For each individual that leads its names, its classes.
    pub fn types(&self) -> Vec<Classes> {
        let (mut types, mut classes) = (
            vec![Classes::new(); self.leaders.len()],
            Vec::from_iter(self.members.keys().copied()),
        );
        classes.sort_unstable();
        for class in classes {
            for one in self.members(class) {
                types[one.index()].push(class);
            }
        }
        types
    }
}

/// An atom beyond the facts that one GC-model has, and whether it is known, once that is decided.
type Candidate = (Atom, Option<bool>);

impl Settings {
    /// The known facts; `None` if there is no GC-model.
    pub fn known(&self, kb: &Kb, wanted: &Wanted) -> Result<Option<Known>> {
        match self.known_until_limit(kb, wanted)? {
            Some(Known {
                unfinished: Some(Unfinished { limit, .. }),
                ..
            }) => Err(limit),
            known => Ok(known),
        }
    }

    /// The same, but a limit leaves those that were proved before it.
    pub fn known_until_limit(&self, kb: &Kb, wanted: &Wanted) -> Result<Option<Known>> {
        let rbox = kb.rbox();
        let tracked: Vec<RoleId> = wanted
            .roles
            .iter()
            .copied()
            .filter(|role| !rbox.is_simple(role.forward()))
            .collect();
        // Closed atoms leave goals for the stages, which unfold. One compilation then serves both.
        let has_closed = kb.pattern.with(Treatment::Closed).next().is_some();
        let unfolds = has_closed || kb.individuals.len() > self.budget.tuning.few_individuals;
        let compiled = self.compiled(
            kb,
            Purpose::Knowing {
                tracked: &tracked,
                unfolds,
            },
        )?;
        if compiled.facts.conflict().is_some() {
            return Ok(None);
        }
        let mut known = read_facts(kb, &compiled, wanted);
        let leaders: Vec<IndId> = known
            .leaders
            .iter()
            .enumerate()
            .filter(|(at, one)| one.index() == *at)
            .map(|(_, &one)| one)
            .collect();
        let mut candidates = match until_limit(self.candidates(kb, &compiled, wanted))? {
            Ok(Some(candidates)) => candidates,
            Ok(None) => return Ok(None),
            Err(limit) => {
                // Without a model there is no upper bound.
                known.unfinished = Some(Unfinished {
                    limit,
                    open: leaders,
                });
                known.finish(kb, &[]);
                return Ok(Some(known));
            }
        };
        // A model does not show the members of an unfolded name, so anyone may be one.
        for class in compiled
            .facts
            .tbox
            .unfolding
            .names()
            .filter(|class| wanted.classes.contains(class))
        {
            candidates.extend(leaders.iter().map(|&one| (Atom::Class(class, one), None)));
        }
        let stopped = self.decide_candidates(kb, &mut candidates)?;
        let (mut same, mut open) = (Vec::new(), Vec::new());
        for candidate in candidates {
            match candidate {
                (Atom::Same(a, b), Some(true)) => same.push((a, b)),
                (atom, Some(true)) => known.add(atom),
                (atom, None) => open.push(atom.ends().0),
                (_, Some(false)) => {}
            }
        }
        known.unfinished = stopped.map(|limit| Unfinished { limit, open });
        known.finish(kb, &same);
        Ok(Some(known))
    }

    /// An atom is known if the goal that it is false is not possible. Returns the limit that left
    /// any open.
    fn decide_candidates(&self, kb: &Kb, candidates: &mut [Candidate]) -> Result<Option<Error>> {
        let open: Vec<&mut Candidate> = candidates
            .iter_mut()
            .filter(|(_, is_known)| is_known.is_none())
            .collect();
        log::debug!(
            "known facts: {} atoms lie between the saturation and one GC-model",
            open.len()
        );
        if open.is_empty() {
            return Ok(None);
        }
        let goals: Vec<Goal> = open
            .iter()
            .map(|(atom, _)| Goal::Atom(*atom, false))
            .collect();
        let decided = self.decide(kb, &goals)?;
        for ((_, is_known), can_fail) in open
            .into_iter()
            .zip(decided.verdicts.expect("a GC-model has been found"))
        {
            *is_known = can_fail.map(|can_fail| !can_fail);
        }
        Ok(decided.stopped)
    }

    /// The wanted atoms that one GC-model has beyond the facts; `None` if there is no GC-model.
    fn candidates(
        &self,
        kb: &Kb,
        compiled: &Compiled,
        wanted: &Wanted,
    ) -> Result<Option<Vec<Candidate>>> {
        if compiled.is_model() {
            return Ok(Some(Vec::new()));
        }
        let predicates: FxHashSet<Predicate> =
            (wanted.classes.iter().map(|&class| Predicate::Class(class)))
                .chain(wanted.roles.iter().map(|&role| Predicate::Role(role)))
                .collect();
        let is_wanted = |atom: &Atom| {
            atom.predicate()
                .map_or(wanted.identities, |one| predicates.contains(&one))
        };
        let read = |search: &mut LazySearch, _: &[Lit]| {
            if !search.find(Lit::TRUE)? {
                return Ok(None);
            }
            let (atoms, lits): (Vec<Atom>, Vec<Lit>) = search
                .oracle()
                .chosen_atoms()
                .into_iter()
                .filter(|(atom, _)| is_wanted(atom))
                .unzip();
            if search.minimises() || compiled.plan.stages.unfold || search.oracle().has_narrowed() {
                return Ok(Some(atoms.into_iter().map(|atom| (atom, None)).collect()));
            }
            // Any model is a GC-model, so the stages could save nothing, and this tableau has
            // learned much already.
            let goals: Vec<Lit> = lits.iter().map(|&lit| !lit).collect();
            let verdicts = search.possible(&goals, &[], None)?.verdicts;
            let is_exact = !search.oracle().has_narrowed();
            let is_known = |can_fail: Option<bool>| {
                can_fail
                    .map(|can| !can)
                    .filter(|&is_known| !is_known || is_exact)
            };
            Ok(Some(
                atoms
                    .into_iter()
                    .zip(verdicts.into_iter().map(is_known))
                    .collect(),
            ))
        };
        with_model(self.problem(kb), compiled, &[], |guided| {
            guided.with_search(read)
        })
    }
}

/// The wanted atoms that the saturation has derived.
fn read_facts(kb: &Kb, compiled: &Compiled, wanted: &Wanted) -> Known {
    let (facts, tbox) = (&compiled.facts, &compiled.facts.tbox);
    let mut known = Known {
        leaders: compiled.aliases().to_vec(),
        ..Known::default()
    };
    known.leaders.truncate(kb.own_sizes().individuals);
    known
        .leaders
        .extend((known.leaders.len()..kb.own_sizes().individuals).map(IndId::new));
    let classes: FxHashSet<ClassId> = wanted.classes.iter().copied().collect();
    let roles: FxHashSet<Role> = wanted.roles.iter().map(|role| role.forward()).collect();
    let wanted_supers = |role: Role| {
        tbox.rbox
            .supers(role)
            .iter()
            .filter(|sup| roles.contains(sup))
            .map(|sup| sup.id())
    };
    let supers: Vec<Vec<RoleId>> = tbox
        .rbox
        .roles()
        .map(|role| wanted_supers(role).collect())
        .collect();
    let mut of_label = FxHashMap::<_, Classes>::default();
    for node in facts.nodes() {
        let Some(one) = compiled.individual(node) else {
            continue;
        };
        let as_class = |&lit: &Lit| match tbox.meaning(lit) {
            Meaning::Class(class) if classes.contains(&class) => Some(class),
            _ => None,
        };
        let own = of_label.entry(facts.label(node));
        for &class in own
            .or_insert_with(|| {
                facts
                    .context(node)
                    .label()
                    .iter()
                    .filter_map(as_class)
                    .collect()
            })
            .iter()
        {
            known.add(Atom::Class(class, one));
        }
        for &(role, other) in facts.edges.at(node) {
            for &sup in &supers[role.index()] {
                known.add(Atom::Role(
                    sup,
                    one,
                    facts
                        .target(other)
                        .expect("an edge ends at an individual or a value"),
                ));
            }
        }
    }
    // The facts have no node for a constraint individual.
    for axiom in kb.axioms().filter(|_| kb.algebra.is_some()) {
        if let Axiom::Related(role, from, to @ Target::Point(_)) = *axiom {
            supers[role.forward().index()]
                .iter()
                .for_each(|&sup| known.add(Atom::Role(sup, from, to)));
        }
    }
    known
}
