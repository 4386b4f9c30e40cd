//! The minimal groundings.

use super::KnowledgeBase;
use crate::error::Result;
use crate::kb::{self, Kb};
use crate::query::Aliases;
use crate::syntax::write::atom_names;
use num_bigint::BigUint;
use serde::Serialize;
use std::ops::ControlFlow;

/// A statement about named individuals.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[non_exhaustive]
pub struct Atom {
    /// The class or role.
    pub predicate: String,
    /// One argument for a class, two for a role. A data value is a literal in the notation.
    pub arguments: Vec<String>,
}

impl std::fmt::Display for Atom {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}({})", self.predicate, self.arguments.join(", "))
    }
}

/// A minimal grounding.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[non_exhaustive]
pub struct Grounding {
    /// The true atoms of the closed predicates.
    pub atoms: Vec<Atom>,
    /// The true atoms of the fixed predicates.
    pub fixed: Vec<Atom>,
    /// The groups of names that denote one element.
    pub same: Vec<Vec<String>>,
}

impl Grounding {
    pub(super) fn of(kb: &Kb, aliases: &Aliases, atoms: &[kb::Atom]) -> Self {
        let public = |atom: kb::Atom| {
            let mut names = atom_names(kb, atom);
            Atom { predicate: names.remove(0), arguments: names }
        };
        let names = |group: Vec<kb::IndId>| group.into_iter().map(|one| kb.individuals.name(one).into()).collect();
        let same = aliases.coinciding(atoms).into_iter().map(names).collect();
        let (fixed, closed) = aliases.atoms(atoms).into_iter().partition::<Vec<_>, _>(|&atom| kb.is_fixed(atom));
        let [atoms, fixed] = [closed, fixed].map(|atoms| atoms.into_iter().map(public).collect());
        Self { atoms, fixed, same }
    }
}

impl KnowledgeBase {
    /// The minimal groundings, in order.
    pub fn groundings(&self) -> Result<Vec<Grounding>> {
        let mut all = Vec::new();
        self.for_each_grounding(|grounding| {
            all.push(grounding);
            ControlFlow::Continue(())
        })?;
        all.sort();
        Ok(all)
    }

    /// Visits the minimal groundings as they are found, until `visit` breaks.
    pub fn for_each_grounding(&self, mut visit: impl FnMut(Grounding) -> ControlFlow<()>) -> Result<()> {
        let (kb, aliases) = (&*self.kb, Aliases::new(&self.kb));
        let mut sink = |atoms: &[kb::Atom]| Ok(visit(Grounding::of(kb, &aliases, atoms)).is_continue());
        self.run_here(|settings| settings.each(kb, None, &mut sink)).map(|_| ())
    }

    /// The number of minimal groundings.
    pub fn count(&self) -> Result<BigUint> {
        self.run(|settings| settings.count(&self.kb))
    }
}
