//! The known and the possible subsumers of classes, as in HermiT's classification, and how models
//! prune the possible ones.
//!
//! An element of a GC-model refutes every subsumption that it breaks. So the subsumers of a class
//! lie among the classes of each of its members.

use super::hierarchy::Classes;
use crate::classical::{Member, Sought};
use crate::error::Result;
use crate::grounding::LazySearch;
use crate::kb::ClassId;
use crate::normal::sort_and_dedup;
use crate::sat::Lit;
use rustc_hash::FxHashMap;

/// What is known of the classes that include one class, or with `None` Thing.
#[derive(Debug, Clone)]
pub(super) struct Subsumers {
    pub class: Option<ClassId>,
    pub known: Classes,
    /// The further classes that every member so far is in; `None` before the first member.
    pub possible: Option<Classes>,
    pub is_empty: bool,
}

impl Subsumers {
    pub fn new(class: Option<ClassId>) -> Self {
        Self {
            class,
            known: class.into_iter().collect(),
            possible: None,
            is_empty: false,
        }
    }

    pub fn is_decided(&self) -> bool {
        self.is_empty || self.possible.as_ref().is_some_and(Vec::is_empty)
    }

    fn is_possible(&self, class: ClassId) -> bool {
        self.possible
            .as_ref()
            .is_some_and(|possible| possible.binary_search(&class).is_ok())
    }

    pub fn observe(&mut self, member: &[ClassId]) {
        let possible = self.possible.get_or_insert_with(|| member.to_vec());
        possible.retain(|class| {
            member.binary_search(class).is_ok() && self.known.binary_search(class).is_err()
        });
    }

    pub fn confirm(&mut self, classes: &[ClassId]) {
        self.known.extend(classes);
        sort_and_dedup(&mut self.known);
        if let Some(possible) = &mut self.possible {
            possible.retain(|class| self.known.binary_search(class).is_err());
        }
    }
}

/// Whether the class at a position has a member, or one outside another class.
#[derive(Debug, Clone, Copy)]
pub(super) struct Test {
    at: usize,
    outside: Option<ClassId>,
}

/// The classes that one tableau works on.
pub(super) struct Pruner {
    all: Vec<Subsumers>,
    positions: FxHashMap<Option<ClassId>, usize>,
    /// For these classes and all others, some that are known to include each.
    known: FxHashMap<Option<ClassId>, Classes>,
}

impl Pruner {
    pub fn new(mut all: Vec<Subsumers>, known: FxHashMap<Option<ClassId>, Classes>) -> Self {
        // What is proved of a general class then serves those below it.
        all.sort_by_key(|one| one.known.len());
        let positions = all
            .iter()
            .enumerate()
            .map(|(at, one)| (one.class, at))
            .collect();
        Self {
            all,
            positions,
            known,
        }
    }

    pub fn is_done(&self) -> bool {
        self.all.iter().all(Subsumers::is_decided)
    }

    pub fn finish(self) -> Vec<Subsumers> {
        self.all
    }

    /// The tests of the classes that have no member yet, and may have one.
    pub fn emptiness_tests(&self) -> Vec<Test> {
        let unseen = (0..self.all.len())
            .filter(|&at| self.all[at].possible.is_none() && !self.all[at].is_empty);
        unseen.map(|at| Test { at, outside: None }).collect()
    }

    /// The tests of all possible subsumers.
    pub fn subsumption_tests(&self) -> Vec<Test> {
        let mut tests = Vec::new();
        for (at, one) in self.all.iter().enumerate().filter(|(_, one)| !one.is_empty) {
            tests.extend(one.possible.iter().flatten().map(|&class| Test {
                at,
                outside: Some(class),
            }));
        }
        tests
    }

    /// The classes that the element of a test is in (`true`), and is not in.
    pub fn label(&self, test: Test) -> Vec<(ClassId, bool)> {
        let inside = self.all[test.at].class.map(|class| (class, true));
        inside
            .into_iter()
            .chain(test.outside.map(|other| (other, false)))
            .collect()
    }

    /// Takes in whether some GC-model has the element of a test.
    pub fn conclude(&mut self, Test { at, outside }: Test, has_element: bool) {
        match outside {
            None => self.all[at].is_empty = !has_element,
            Some(class) if has_element => self.all[at]
                .possible
                .iter_mut()
                .for_each(|all| all.retain(|&one| one != class)),
            Some(class) => self.confirm(at, class),
        }
    }

    fn confirm(&mut self, at: usize, class: ClassId) {
        self.all[at].confirm(self.known.get(&Some(class)).map_or(&[class], Vec::as_slice));
        self.known
            .insert(self.all[at].class, self.all[at].known.clone());
    }

    /// An element of a GC-model prunes each of its classes.
    fn observe(&mut self, member: &Member) {
        let sure = member
            .classes
            .iter()
            .copied()
            .filter(|class| member.doubtful.binary_search(class).is_err());
        for class in sure.map(Some).chain([None]) {
            if let Some(&at) = self.positions.get(&class) {
                self.all[at].observe(&member.classes);
            }
        }
    }

    fn observe_nodes(&mut self, search: &mut LazySearch) {
        for member in search.oracle().kinds_of_nodes() {
            self.observe(&member);
        }
    }

    /// Prunes by the models of one minimal grounding. Returns whether there is one.
    pub fn survey(&mut self, search: &mut LazySearch) -> Result<bool> {
        if !search.find(Lit::TRUE)? {
            return Ok(false);
        }
        self.observe_nodes(search);
        for at in 0..self.all.len() {
            self.test_beside(search, at)?;
        }
        let point = search.minimises().then(|| search.point());
        self.find_members(search, point.as_deref())?;
        Ok(true)
    }

    /// Concludes the tests whose element no model at all can have. That rests on no model of the
    /// ground part, so none is sought.
    pub fn refute_classically(&mut self, search: &mut LazySearch) -> Result<()> {
        for test in [self.emptiness_tests(), self.subsumption_tests()].concat() {
            if test
                .outside
                .is_none_or(|class| self.all[test.at].is_possible(class))
                && matches!(
                    search.oracle().seek_member(&self.label(test))?,
                    Sought::Impossible
                )
            {
                self.conclude(test, false);
            }
        }
        Ok(())
    }

    /// Runs the tests of one class on unnamed elements beside the last model, which must be a
    /// GC-model.
    fn test_beside(&mut self, search: &mut LazySearch, at: usize) -> Result<()> {
        if self.all[at].possible.is_none() && !self.all[at].is_empty {
            self.run_beside(search, Test { at, outside: None })?;
        }
        // Subsumption is transitive.
        for class in self.all[at].known.clone() {
            if !self.all[at].is_decided() {
                self.confirm(at, class);
            }
        }
        // The most specific subsumer goes first, since it brings most others with it.
        let mut possible = self.all[at].possible.clone().unwrap_or_default();
        possible.sort_by_key(|&class| {
            std::cmp::Reverse(self.known.get(&Some(class)).map_or(0, Vec::len))
        });
        for class in possible {
            if self.all[at].is_possible(class) {
                self.run_beside(
                    search,
                    Test {
                        at,
                        outside: Some(class),
                    },
                )?;
            }
        }
        Ok(())
    }

    fn run_beside(&mut self, search: &mut LazySearch, test: Test) -> Result<()> {
        match search.oracle().seek_member(&self.label(test))? {
            Sought::Found(member) => self.observe(&member),
            Sought::Impossible => self.conclude(test, false),
            Sought::Unknown => {}
        }
        Ok(())
    }

    /// Seeks a whole GC-model for each class that has no member yet. It has the given grounding, if
    /// any.
    pub fn find_members(&mut self, search: &mut LazySearch, point: Option<&[Lit]>) -> Result<()> {
        for test in self.emptiness_tests() {
            if self.all[test.at].possible.is_some() {
                continue;
            }
            let wanted = search.oracle().element(&self.label(test));
            let is_found = if let Some(point) = point {
                search.solve_at(point, &[wanted])
            } else {
                search.find(wanted)
            }?;
            if !is_found && !search.minimises() && !search.oracle().blames_narrowing() {
                // All models have been searched.
                self.conclude(test, false);
            }
            let member = if is_found {
                search.oracle().classes_of_element(wanted)?
            } else {
                None
            };
            if let Some(member) = &member {
                self.observe(member);
                self.observe_nodes(search);
            }
            search.oracle().forget_element(wanted);
            if member.is_some() {
                self.test_beside(search, test.at)?;
            }
        }
        Ok(())
    }
}
