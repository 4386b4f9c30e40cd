//! Rules over ground nodes: SWRL rules, keys, and the role chains that never pass through an
//! unnamed element.

use crate::data::Value;
use crate::error::Result;
use crate::kb::{Kb, Role, RuleAtom, Target};
use crate::sat::Lit;
use std::borrow::Cow;

/// An argument of an atom in a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slot {
    Variable(usize),
    Constant(Target),
    /// The value that the tests give to this variable of the SWRL rule. Only a conclusion has it.
    Computed(usize),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Premise {
    /// A variable of the normal form is true here.
    Holds(Lit, Slot),
    Edge(Role, Slot, Slot),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Conclusion {
    /// A literal of either sign.
    Holds(Lit, Slot),
    Edge(Role, Slot, Slot),
    Same(Slot, Slot),
}

/// Where all premises hold, some conclusion does. Every variable is in a premise.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rule {
    pub premises: Vec<Premise>,
    pub conclusions: Vec<Conclusion>,
    /// For each variable, whether an individual that it stands for must be a named one.
    pub is_named: Vec<bool>,
    pub tests: Tests,
}

/// The atoms of a SWRL rule that speak of values alone. They are evaluated once the premises are
/// matched.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tests {
    /// For each variable of the SWRL rule, the slot that gives it a value, if one does.
    pub inputs: Vec<Option<Slot>>,
    /// Each with the verdict under which the rule applies.
    pub atoms: Vec<(RuleAtom, bool)>,
}

/// What the tests make of an instance of a rule.
pub(crate) enum Verdict {
    Idle,
    /// With the value of its computed slot, if it has one.
    Applies(Option<Value>),
}

/// A premise that a new fact may match.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trigger {
    pub rule: usize,
    pub premise: usize,
    /// Whether the premise reads the edge backwards.
    pub is_reversed: bool,
}

impl Trigger {
    /// Turns the ends of an edge into those of the premise, or back.
    pub fn orient<T>(self, [from, to]: [T; 2]) -> [T; 2] {
        if self.is_reversed {
            [to, from]
        } else {
            [from, to]
        }
    }
}

impl Rule {
    pub(super) fn chain(chain: &[Role], sup: Role) -> Self {
        let step = |(at, &role): (usize, &Role)| {
            Premise::Edge(role, Slot::Variable(at), Slot::Variable(at + 1))
        };
        Self {
            premises: chain.iter().enumerate().map(step).collect(),
            conclusions: vec![Conclusion::Edge(
                sup,
                Slot::Variable(0),
                Slot::Variable(chain.len()),
            )],
            is_named: vec![false; chain.len() + 1],
            tests: Tests::default(),
        }
    }

    /// Two named individuals of which `outside` is false, and that share a neighbour along each
    /// role, are the same.
    pub(super) fn key(outside: Lit, roles: &[Role]) -> Self {
        let holders = [Slot::Variable(0), Slot::Variable(1)];
        let conclusions = vec![Conclusion::Same(holders[0], holders[1])];
        let mut rule = Self {
            conclusions,
            is_named: vec![true; roles.len() + 2],
            ..Self::default()
        };
        for holder in holders {
            rule.premises.extend(
                roles
                    .iter()
                    .zip(2..)
                    .map(|(&role, at)| Premise::Edge(role, holder, Slot::Variable(at))),
            );
            rule.unless(outside, holder);
        }
        rule.bind_all();
        rule
    }

    /// Lets the rule apply only where a literal is false.
    pub(super) fn unless(&mut self, lit: Lit, slot: Slot) {
        match lit {
            Lit::FALSE => {}
            _ if lit.is_positive() => self.conclusions.push(Conclusion::Holds(lit, slot)),
            _ => self.premises.push(Premise::Holds(!lit, slot)),
        }
    }

    /// Lets each variable that no premise binds range over all individuals.
    pub(super) fn bind_all(&mut self) {
        for slot in (0..self.is_named.len()).map(Slot::Variable) {
            let binds = |premise: &Premise| match *premise {
                Premise::Holds(_, own) => own == slot,
                Premise::Edge(_, from, to) => from == slot || to == slot,
            };
            if !self.premises.iter().any(binds) {
                self.premises.push(Premise::Holds(super::OBJECT, slot));
            }
        }
    }

    pub fn test<'a>(&self, kb: &'a Kb, value_of: impl Fn(Slot) -> &'a Value) -> Result<Verdict> {
        if self.tests.atoms.is_empty() {
            return Ok(Verdict::Applies(None));
        }
        let mut values: Vec<Option<Cow<Value>>> = self
            .tests
            .inputs
            .iter()
            .map(|slot| slot.map(|slot| Cow::Borrowed(value_of(slot))))
            .collect();
        for (atom, wanted) in &self.tests.atoms {
            if atom.passes(kb, &mut values)? != *wanted {
                return Ok(Verdict::Idle);
            }
        }
        let computed = self.slots().find_map(|slot| {
            if let Slot::Computed(variable) = slot {
                values[variable].take()
            } else {
                None
            }
        });
        Ok(Verdict::Applies(computed.map(Cow::into_owned)))
    }

    /// The arguments of the premises and conclusions.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let premises = self.premises.iter().flat_map(|premise| match *premise {
            Premise::Holds(_, slot) => [slot, slot],
            Premise::Edge(_, from, to) => [from, to],
        });
        premises.chain(
            self.conclusions
                .iter()
                .flat_map(|conclusion| match *conclusion {
                    Conclusion::Holds(_, slot) => [slot, slot],
                    Conclusion::Edge(_, from, to) | Conclusion::Same(from, to) => [from, to],
                }),
        )
    }

    pub fn premise_roles(&self) -> impl Iterator<Item = Role> {
        self.premises.iter().filter_map(|premise| {
            if let Premise::Edge(role, ..) = *premise {
                Some(role)
            } else {
                None
            }
        })
    }

    /// The role that this rule makes transitive, if that is all it does.
    pub fn transitive_role(&self) -> Option<Role> {
        let [Conclusion::Edge(role, ..)] = self.conclusions[..] else {
            return None;
        };
        let plain = Self::chain(&[role, role], role);
        ((&self.premises, &self.conclusions, &self.is_named)
            == (&plain.premises, &plain.conclusions, &plain.is_named))
            .then_some(role)
    }
}
