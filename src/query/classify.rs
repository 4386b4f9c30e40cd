//! The class hierarchy in all GC-models. Start with [`Settings::classify`].
//!
//! Saturation gives the known subsumers of each class, and all of them if its context is complete.
//! Otherwise models [prune](super::subsumers) the possible ones, and what is left between the two
//! becomes goals.

use super::hierarchy::{Classes, Hierarchy};
use super::subsumers::{Pruner, Subsumers, Test};
use super::{Purpose, Settings, Strategy, Unfinished};
use crate::decide::with_model;
use crate::error::{Error, Result, until_limit};
use crate::grounding::{Compiled, Guided};
use crate::kb::{Axiom, ClassId, Concept, Id, Kb, RoleId};
use crate::normal::{Goal, Meaning, OBJECT};
use crate::sat::Lit;
use crate::saturation::Contexts;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// A thread is worth its own contexts, or its own tableau, from this many classes on.
const CLASSES_PER_THREAD: usize = 100;
/// Up to so many classes of a large KB are compared two by two.
const MOST_PAIRED: usize = 40;

/// Applies `work` to a share of the items for each thread.
fn in_shares<T: Sync, U: Send>(
    items: &[T],
    work: impl Fn(&[T]) -> Result<Vec<U>> + Sync + Send,
) -> Result<Vec<U>> {
    let share = items
        .len()
        .div_ceil(rayon::current_num_threads().min(8))
        .max(CLASSES_PER_THREAD);
    if items.len() <= share {
        return work(items);
    }
    Ok(items
        .par_chunks(share)
        .map(work)
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect())
}

impl Kb {
    /// The KB without its assertions, if it has some and they cannot bear on the hierarchy. That is
    /// so if no class can reach an individual, since a model of the rest can then stand beside any
    /// model of the whole.
    fn schema(&self) -> Option<Self> {
        let is_assertion = |axiom: &Axiom| {
            matches!(
                axiom,
                Axiom::Member(..)
                    | Axiom::Related(..)
                    | Axiom::Unrelated(..)
                    | Axiom::Same(_)
                    | Axiom::Different(_)
            )
        };
        if !self.pattern.treatments.is_empty()
            || self.algebra.is_some()
            || !self.axioms().any(is_assertion)
        {
            return None;
        }
        let is_top = |role: crate::kb::Role| role.id() == RoleId::TOP;
        if self
            .used_concepts()
            .iter()
            .any(|&id| self.concepts[id].role().is_some_and(is_top))
        {
            return None;
        }
        let mut schema = self.clone();
        let is_kept = |axiom: &Axiom| !is_assertion(axiom) && !axiom.is_about_names();
        schema.statements = Vec::from_iter(
            self.statements
                .iter()
                .filter(|one| is_kept(&one.axiom))
                .cloned(),
        )
        .into();
        let has_nominal = schema
            .used_concepts()
            .iter()
            .any(|&id| matches!(schema.concepts[id], Concept::OneOf(_)));
        let has_top = schema
            .axioms()
            .any(|axiom| axiom.roles().into_iter().any(is_top));
        schema.individuals = Default::default();
        (!has_nominal && !has_top).then_some(schema)
    }
}

/// The subsumers of some classes; and whether there is a GC-model, or the limit that ended the
/// work.
type Share = (Vec<Subsumers>, std::result::Result<bool, Error>);

impl Settings {
    /// The hierarchy; `None` if there is no GC-model.
    pub fn classify(&self, kb: &Kb) -> Result<Option<Hierarchy>> {
        self.classify_until_limit(kb)?
            .map(Hierarchy::whole)
            .transpose()
    }

    /// The same, but a limit leaves the subsumptions that were proved before it.
    pub fn classify_until_limit(&self, kb: &Kb) -> Result<Option<Hierarchy>> {
        let classes: Classes = kb.classes.ids().collect();
        let Some(schema) = kb.schema() else {
            return self.classify_within(kb, &classes);
        };
        let guided = Self {
            strategy: Strategy::Guided,
            ..self.clone()
        };
        let (hierarchy, has_model) = rayon::join(
            || self.classify_within(&schema, &classes),
            || guided.check(kb),
        );
        match until_limit(has_model)? {
            Ok(true) => hierarchy,
            Ok(false) => Ok(None),
            // If there is no model, every class lies within all others.
            Err(limit) => Ok(hierarchy?.map(|own| Hierarchy {
                unfinished: Some(Unfinished {
                    limit,
                    open: classes,
                }),
                ..own
            })),
        }
    }

    /// As [`Self::classify`] for a KB with a model, and classes that have members and include all
    /// their superclasses. Each other class seems to lie within itself only.
    pub fn classify_some(&self, kb: &Kb, wanted: &[ClassId]) -> Result<Option<Hierarchy>> {
        let is_large = kb.individuals.len() > self.budget.tuning.few_individuals;
        let hierarchy = match kb.schema() {
            None if is_large && wanted.len() <= MOST_PAIRED => self.classify_pairs(kb, wanted)?,
            schema => self.classify_within(schema.as_ref().unwrap_or(kb), wanted)?,
        };
        hierarchy.map(Hierarchy::whole).transpose()
    }

    /// Tests each two of the classes as a goal. That needs no model which shows every class of
    /// every record.
    fn classify_pairs(&self, kb: &Kb, wanted: &[ClassId]) -> Result<Option<Hierarchy>> {
        let subjects = std::iter::once(None).chain(wanted.iter().copied().map(Some));
        let untested = subjects.map(|class| {
            let mut subsumers = Subsumers::new(class);
            subsumers.observe(wanted);
            subsumers
        });
        let mut pruner = Pruner::new(untested.collect(), FxHashMap::default());
        self.decide_tests(kb, pruner.subsumption_tests(), &mut pruner)?;
        Ok(hierarchy_of(kb, pruner.finish(), None))
    }

    fn classify_within(&self, kb: &Kb, wanted: &[ClassId]) -> Result<Option<Hierarchy>> {
        let compiled = self.compiled(kb, Purpose::Classifying)?;
        if compiled.facts.conflict().is_some() {
            return Ok(None);
        }
        let subjects: Vec<Option<ClassId>> = std::iter::once(None)
            .chain(wanted.iter().copied().map(Some))
            .collect();
        let contexts = Contexts::without(compiled.impossible(self.problem(kb))?);
        let saturated = in_shares(&subjects, |some| {
            self.saturate_classes(kb, &compiled, contexts.clone(), some)
        })?;
        let (mut all, open): (Vec<_>, Vec<_>) =
            saturated.into_iter().partition(Subsumers::is_decided);
        self.budget.work.by_contexts.add(all.len() as u64);
        self.budget.work.by_tableau.add(open.len() as u64);
        if open.is_empty() {
            let has_model = kb.individuals.len() == 0 || compiled.has_model(self.problem(kb))?;
            return Ok(hierarchy_of(kb, all, None).filter(|_| has_model));
        }
        let known: FxHashMap<_, _> = all
            .iter()
            .chain(&open)
            .map(|one| (one.class, one.known.clone()))
            .collect();
        let shares: Vec<Share> = in_shares(&open, |some| {
            let mut pruner = Pruner::new(some.to_vec(), known.clone());
            let ending = until_limit(self.test_classes(kb, &compiled, &mut pruner))?;
            Ok(vec![(pruner.finish(), ending)])
        })?;
        let mut stopped = None;
        for (tested, ending) in shares {
            match ending {
                Ok(false) => return Ok(None),
                _ => stopped = stopped.or(ending.err()),
            }
            all.extend(tested);
        }
        Ok(hierarchy_of(kb, all, stopped))
    }

    /// What the contexts tell of some classes.
    fn saturate_classes(
        &self,
        kb: &Kb,
        compiled: &Compiled,
        mut contexts: Contexts,
        classes: &[Option<ClassId>],
    ) -> Result<Vec<Subsumers>> {
        let (tbox, mut all) = (&*compiled.facts.tbox, Vec::new());
        let as_class = |&lit: &Lit| {
            if let Meaning::Class(class) = tbox.meaning(lit) {
                Some(class)
            } else {
                None
            }
        };
        for &class in classes {
            self.budget.check()?;
            let mut subsumers = Subsumers::new(class);
            if compiled.facts.is_saturated() {
                let core: Vec<Lit> = std::iter::once(OBJECT)
                    .chain(class.and_then(|class| tbox.claim(class)))
                    .collect();
                let id = contexts.of(kb, tbox, &core, &self.budget)?;
                subsumers.confirm(
                    &contexts[id]
                        .label()
                        .iter()
                        .filter_map(as_class)
                        .collect::<Vec<_>>(),
                );
                subsumers.is_empty = contexts[id].is_dead;
                // A complete context is itself a member that is in no further class.
                subsumers.possible =
                    (contexts[id].is_complete && !tbox.index.has_universal).then(Vec::new);
            }
            all.push(subsumers);
        }
        Ok(all)
    }

    /// Decides the classes of a pruner, if there is a GC-model, and returns whether there is.
    fn test_classes(&self, kb: &Kb, compiled: &Compiled, pruner: &mut Pruner) -> Result<bool> {
        let problem = self.problem(kb);
        let survey = |guided: &Guided| {
            guided.with_search(|search, _| Ok(pruner.survey(search)?.then_some(())))
        };
        if with_model(problem, compiled, &[], survey)?.is_none() {
            return Ok(false);
        }
        let classical = Guided::new(problem, compiled, &[])?.uncapped();
        if classical.minimises() && !pruner.is_done() {
            // The survey had ruled out closed atoms, so its failures proved nothing.
            classical.with_search(|search, _| pruner.refute_classically(search))?;
        }
        // Seeking a member of an empty class would go through all groundings, so those are found
        // first.
        self.decide_tests(kb, pruner.emptiness_tests(), pruner)?;
        if !pruner.emptiness_tests().is_empty() {
            with_model(problem, compiled, &[], |guided| {
                guided.with_search(|search, _| pruner.find_members(search, None))?;
                Ok(pruner.emptiness_tests().is_empty().then_some(()))
            })?;
        }
        self.decide_tests(kb, pruner.subsumption_tests(), pruner)?;
        debug_assert!(pruner.is_done());
        Ok(true)
    }

    /// States tests as goals, and concludes those that get a verdict.
    fn decide_tests(&self, kb: &Kb, tests: Vec<Test>, pruner: &mut Pruner) -> Result<()> {
        if tests.is_empty() {
            return Ok(());
        }
        log::debug!("classification: {} tests are left", tests.len());
        let (mut kb, mut goals) = (kb.clone(), Vec::new());
        for &test in &tests {
            let mut parts = Vec::new();
            for (class, inside) in pruner.label(test) {
                let class = kb.concepts.class(class);
                parts.push(if inside {
                    class
                } else {
                    kb.concepts.not(class)
                });
            }
            goals.push(Goal::Inhabited(kb.concepts.and(parts)));
        }
        let decided = self.decide(&kb, &goals)?;
        for (test, verdict) in tests
            .into_iter()
            .zip(decided.verdicts.expect("a GC-model has been found"))
        {
            if let Some(has_element) = verdict {
                pruner.conclude(test, has_element);
            }
        }
        decided.stopped.map_or(Ok(()), Err)
    }
}

/// `None` if Thing is empty.
fn hierarchy_of(kb: &Kb, all: Vec<Subsumers>, stopped: Option<Error>) -> Option<Hierarchy> {
    let open = all
        .iter()
        .filter(|one| !one.is_decided())
        .filter_map(|one| one.class)
        .collect();
    let mut hierarchy = Hierarchy {
        supers: kb.classes.ids().map(|class| Some(vec![class])).collect(),
        universal: Vec::new(),
        unfinished: stopped.map(|limit| Unfinished { limit, open }),
    };
    for one in all {
        match one.class {
            None if one.is_empty => return None,
            None => hierarchy.universal = one.known,
            Some(class) => hierarchy.supers[class.index()] = (!one.is_empty).then_some(one.known),
        }
    }
    Some(hierarchy)
}
