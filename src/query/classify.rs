//! The class hierarchy and the types of the individuals, in all GC-models.
//!
//! A model is evidence against every subsumption and type that it lacks. So only what the first models have is put to
//! the test, and each counter-model cuts the candidates down further.

use super::Settings;
use crate::error::Result;
use crate::grounding::{Guided, Search};
use crate::kb::{ClassId, Id, IndId, Kb};
use crate::normal::Goal;
use std::collections::BTreeSet;

/// An individual with its classes.
type Types = (IndId, BTreeSet<ClassId>);

pub(crate) struct Hierarchy {
    /// For each class, all that include it, itself too; `None` if it is empty in every GC-model.
    pub supers: Vec<Option<BTreeSet<ClassId>>>,
    /// The classes that hold of everything; `None` if there is no GC-model.
    pub universal: Option<BTreeSet<ClassId>>,
}

impl Hierarchy {
    pub fn includes(&self, sup: ClassId, sub: ClassId) -> bool {
        self.supers[sub.index()].as_ref().is_none_or(|supers| supers.contains(&sup))
    }

    pub fn is_universal(&self, class: ClassId) -> bool {
        self.universal.as_ref().is_none_or(|universal| universal.contains(&class))
    }

    /// Those of some classes that include no other one, except its equivalents. Those equal to Thing are left out.
    pub fn most_specific(&self, classes: impl Iterator<Item = ClassId> + Clone) -> Vec<ClassId> {
        let is_direct = |&class: &ClassId| {
            !classes.clone().any(|other| self.includes(class, other) && !self.includes(other, class))
        };
        classes.clone().filter(|&class| !self.is_universal(class)).filter(is_direct).collect()
    }

    pub fn equivalents(&self, class: ClassId) -> Vec<ClassId> {
        self.supers[class.index()]
            .iter()
            .flatten()
            .copied()
            .filter(|&other| other != class && self.includes(class, other))
            .collect()
    }

    pub fn parents(&self, class: ClassId) -> Vec<ClassId> {
        self.most_specific(
            self.supers[class.index()].iter().flatten().copied().filter(|&other| !self.includes(class, other)),
        )
    }
}

/// The classes of an element that is in, or not in, each of these, in some GC-model.
fn specimen(search: &mut Search, label: &[(ClassId, bool)]) -> Result<Option<BTreeSet<ClassId>>> {
    let wanted = search.oracle().element(label);
    let classes = if search.find(wanted)? { search.oracle().classes_of_element(wanted)? } else { None };
    search.oracle().forget_element(wanted);
    Ok(classes.map(|classes| classes.into_iter().collect()))
}

/// The classes that hold of every element that is in `class`, or with `None` of every element.
fn supers(
    search: &mut Search,
    class: Option<ClassId>,
    done: &[Option<BTreeSet<ClassId>>],
    known: &BTreeSet<ClassId>,
) -> Result<Option<BTreeSet<ClassId>>> {
    let label: Vec<(ClassId, bool)> = class.map(|class| (class, true)).into_iter().collect();
    let Some(mut candidates) = specimen(search, &label)? else { return Ok(None) };
    let mut certain: BTreeSet<ClassId> = known.iter().copied().chain(class).collect();
    let depth = |other: ClassId| done.get(other.index()).and_then(Option::as_ref).map_or(0, BTreeSet::len);
    while let Some(other) = candidates.difference(&certain).copied().max_by_key(|&other| depth(other)) {
        match specimen(search, &[&label[..], &[(other, false)]].concat())? {
            Some(classes) => candidates.retain(|candidate| classes.contains(candidate)),
            None => certain.extend(done.get(other.index()).into_iter().flatten().flatten().copied().chain([other])),
        }
    }
    Ok(Some(certain))
}

impl Settings {
    pub fn classify(&self, kb: &Kb) -> Result<Hierarchy> {
        Guided::new(self.problem(kb), &*self.compiled(kb, super::Purpose::Showing)?, &[])?.with_search(|search, _| {
            let Some(universal) = supers(search, None, &[], &BTreeSet::new())? else {
                return Ok(Hierarchy { supers: vec![None; kb.classes.len()], universal: None });
            };
            let mut done = Vec::new();
            for class in kb.classes.ids() {
                done.push(supers(search, Some(class), &done, &universal)?);
            }
            Ok(Hierarchy { supers: done, universal: Some(universal) })
        })
    }

    /// For each named individual, its classes in all GC-models; `None` if there is no GC-model.
    pub fn realize(&self, kb: &Kb) -> Result<Option<Vec<Types>>> {
        let candidates = Guided::new(self.problem(kb), &*self.compiled(kb, super::Purpose::Showing)?, &[])?
            .with_search(|search, _| {
                let found = search.find(crate::sat::Lit::TRUE)?;
                Ok(found.then(|| {
                    kb.named().map(|one| (one, search.oracle().classes_of_individual(one))).collect::<Vec<_>>()
                }))
            })?;
        let Some(candidates) = candidates else { return Ok(None) };
        let atoms = candidates
            .iter()
            .flat_map(|(one, classes)| classes.iter().map(|&class| crate::kb::Atom::Class(class, *one)));
        let mut missable = self
            .possible(kb, &atoms.map(|atom| Goal::Atom(atom, false)).collect::<Vec<_>>())?
            .unwrap_or_default()
            .into_iter();
        let mut certain =
            |classes: Vec<ClassId>| classes.into_iter().filter(|_| missable.next() == Some(false)).collect();
        Ok(Some(candidates.into_iter().map(|(one, classes)| (one, certain(classes))).collect()))
    }
}
