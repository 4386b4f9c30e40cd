//! The circumscription pattern: what is closed, fixed or complete.

use super::{ClassId, Kb, RBox, Role, RoleId};
use crate::error::{Result, input};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Predicate {
    Class(ClassId),
    Role(RoleId),
}

/// How the pattern treats a predicate. One that it does not list varies freely.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Treatment {
    /// It holds only of named individuals, and of as few as possible.
    Closed,
    /// Models are compared only where it agrees on the named individuals.
    Fixed,
    /// It holds of exactly the asserted atoms.
    Complete,
}

impl Treatment {
    pub(crate) const ALL: [Self; 3] = [Self::Closed, Self::Fixed, Self::Complete];

    pub(crate) fn name(self) -> &'static str {
        ["closed", "fixed", "complete"][self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|treatment| treatment.name() == name)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub treatments: BTreeMap<Predicate, Treatment>,
    pub priorities: BTreeMap<Predicate, i64>,
    pub weights: BTreeMap<Predicate, u32>,
}

/// With weights up to this, no sum overflows.
const MOST_WEIGHT: u32 = 1_000_000_000;

impl Pattern {
    pub fn treatment(&self, predicate: Predicate) -> Option<Treatment> {
        self.treatments.get(&predicate).copied()
    }

    pub fn with(&self, treatment: Treatment) -> impl Iterator<Item = Predicate> + Clone {
        self.treatments
            .iter()
            .filter(move |(_, given)| **given == treatment)
            .map(|(predicate, _)| *predicate)
    }

    /// The predicates that hold of named individuals only: the closed and the complete ones.
    pub fn grounded(&self) -> impl Iterator<Item = Predicate> + Clone {
        self.treatments
            .iter()
            .filter(|(_, given)| **given != Treatment::Fixed)
            .map(|(predicate, _)| *predicate)
    }

    pub fn is_grounded(&self, predicate: Predicate) -> bool {
        self.treatment(predicate)
            .is_some_and(|given| given != Treatment::Fixed)
    }

    pub fn is_closed(&self, predicate: Predicate) -> bool {
        self.treatment(predicate) == Some(Treatment::Closed)
    }

    /// Whether a role lies within a grounded one, so that both ends of its edges are named.
    pub fn grounds(&self, rbox: &RBox, role: Role) -> bool {
        let mut supers = rbox.supers(role).iter();
        supers.any(|sup| self.is_grounded(Predicate::Role(sup.id())))
    }

    pub fn priority(&self, predicate: Predicate) -> i64 {
        self.priorities.get(&predicate).copied().unwrap_or(0)
    }

    pub fn weight(&self, predicate: Predicate) -> u32 {
        self.weights.get(&predicate).copied().unwrap_or(1)
    }

    pub fn mentions(&self, predicate: Predicate) -> bool {
        self.treatments.contains_key(&predicate)
            || self.priorities.contains_key(&predicate)
            || self.weights.contains_key(&predicate)
    }

    /// The pattern of those predicates that have a counterpart.
    pub fn renamed(&self, counterpart: impl Fn(Predicate) -> Option<Predicate>) -> Self {
        Self {
            treatments: self
                .treatments
                .iter()
                .filter_map(|(&one, &own)| Some((counterpart(one)?, own)))
                .collect(),
            priorities: self
                .priorities
                .iter()
                .filter_map(|(&one, &own)| Some((counterpart(one)?, own)))
                .collect(),
            weights: self
                .weights
                .iter()
                .filter_map(|(&one, &own)| Some((counterpart(one)?, own)))
                .collect(),
        }
    }

    /// The place of a closed predicate's priority among all, from 0 for the highest.
    pub fn level(&self, predicate: Predicate) -> u32 {
        let higher = self
            .with(Treatment::Closed)
            .map(|other| self.priority(other));
        higher
            .filter(|&other| other > self.priority(predicate))
            .collect::<std::collections::BTreeSet<_>>()
            .len() as u32
    }
}

impl Kb {
    pub fn predicate_name(&self, predicate: Predicate) -> &str {
        match predicate {
            Predicate::Class(class) => self.classes.name(class),
            Predicate::Role(role) => self.roles.name(role),
        }
    }

    /// Whether an atom of a grounding is one that models must agree on, and not one that is
    /// minimised.
    pub fn is_fixed(&self, atom: super::Atom) -> bool {
        atom.predicate()
            .is_none_or(|predicate| self.pattern.treatment(predicate) == Some(Treatment::Fixed))
    }

    fn with_twin(&self, predicate: Predicate) -> Vec<Predicate> {
        let twin = if let Predicate::Role(role) = predicate {
            self.twin(role).map(Predicate::Role)
        } else {
            None
        };
        twin.into_iter().chain([predicate]).collect()
    }

    /// A blank node in a closed predicate must be one of the named individuals, which is seldom
    /// what was meant.
    fn risk_of_blanks(&self) -> Option<String> {
        let grounded = self
            .pattern
            .treatments
            .iter()
            .filter(|(_, treatment)| **treatment != Treatment::Fixed);
        if grounded.clone().next().is_none() || self.named().count() == self.individuals.len() {
            return None;
        }
        let rbox = self.rbox();
        let implies = |own: Predicate, closed: Predicate| match (own, closed) {
            (Predicate::Role(own), Predicate::Role(closed)) => rbox
                .supers(own.forward())
                .iter()
                .any(|sup| sup.id() == closed),
            _ => own == closed,
        };
        self.statements.iter().find_map(|statement| {
        let own = super::Atom::asserted_by(&statement.axiom, &self.concepts).filter(|atom| !atom.is_ground(self))?.predicate()?;
        let (&closed, treatment) = grounded.clone().find(|(closed, _)| implies(own, **closed))?;
        Some(format!("{}: {} is {} and is asserted of a blank node, which must therefore be one of the named individuals; --name-blanks makes it an individual of its own",
            self.place(statement.origin)?, super::local_name(self.predicate_name(closed)), treatment.name()))
    })
    }

    pub fn treat(&mut self, predicate: Predicate, treatment: Treatment) -> Result<()> {
        let name = super::local_name(self.predicate_name(predicate));
        if matches!(predicate, Predicate::Role(role) if role.is_builtin()) {
            return Err(input!(
                "the built-in role {name} cannot be {}",
                treatment.name()
            ));
        }
        if let Some(other) = self
            .pattern
            .treatment(predicate)
            .filter(|&other| other != treatment)
        {
            return Err(input!(
                "contradictory pattern: {name} is both {} and {}",
                other.name(),
                treatment.name()
            ));
        }
        for one in self.with_twin(predicate) {
            self.pattern.treatments.insert(one, treatment);
        }
        Ok(())
    }

    pub fn reopen(&mut self, predicate: Predicate) {
        let opened = self.with_twin(predicate);
        self.pattern = self
            .pattern
            .renamed(|one| (!opened.contains(&one)).then_some(one));
    }

    pub fn prioritise(&mut self, predicate: Predicate, priority: i64) -> Result<()> {
        if let Some(other) = self
            .pattern
            .priorities
            .get(&predicate)
            .filter(|&&other| other != priority)
        {
            let name = super::local_name(self.predicate_name(predicate));
            return Err(input!(
                "contradictory pattern: {name} has the priorities {other} and {priority}"
            ));
        }
        for one in self.with_twin(predicate) {
            self.pattern.priorities.insert(one, priority);
        }
        Ok(())
    }

    pub fn weigh(&mut self, predicate: Predicate, weight: impl TryInto<u32>) -> Result<()> {
        let name = super::local_name(self.predicate_name(predicate));
        let Some(weight) = weight
            .try_into()
            .ok()
            .filter(|weight| (1..=MOST_WEIGHT).contains(weight))
        else {
            return Err(input!(
                "the weight of {name} must be a whole number from 1 to {MOST_WEIGHT}"
            ));
        };
        if let Some(other) = self
            .pattern
            .weights
            .get(&predicate)
            .filter(|&&other| other != weight)
        {
            return Err(input!(
                "contradictory pattern: {name} has the weights {other} and {weight}"
            ));
        }
        for one in self.with_twin(predicate) {
            self.pattern.weights.insert(one, weight);
        }
        Ok(())
    }

    /// Leaving out an axiom costs only conclusions in an open world. In a closed one, what is
    /// missing counts as false.
    pub fn risk_of_ignoring(&self) -> Option<&'static str> {
        let closes = self.pattern.grounded().next().is_some();
        (closes && !self.ignored.is_empty()).then_some(
            "what was left out may bear on a closed predicate, so answers may now be false, not merely fewer.",
        )
    }

    /// What had to be interpreted, and what is risky about the pattern.
    pub fn all_notes(&self) -> Vec<String> {
        self.notes
            .iter()
            .cloned()
            .chain(self.risk_of_blanks())
            .collect()
    }

    /// A priority or a weight may be stated before its predicate is closed, so this check comes
    /// last.
    pub fn check_pattern(&self) -> Result<()> {
        let ranked = self.pattern.priorities.keys().map(|&one| (one, "priority"));
        let mut all = ranked.chain(self.pattern.weights.keys().map(|&one| (one, "weight")));
        match all
            .find(|&(predicate, _)| self.pattern.treatment(predicate) != Some(Treatment::Closed))
        {
            Some((predicate, what)) => {
                let name = super::local_name(self.predicate_name(predicate));
                Err(input!(
                    "contradictory pattern: {name} has a {what} but is not closed"
                ))
            }
            None => Ok(()),
        }
    }
}
