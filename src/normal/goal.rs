//! Conditions that a model can be asked to meet.

use crate::kb::{Atom, ConceptId, IndId, PointId};
use crate::network::Relations;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    Member(ConceptId, IndId),
    /// Some element belongs to the class.
    Inhabited(ConceptId),
    /// The atom has this truth value.
    Atom(Atom, bool),
    Network(PointId, Relations, PointId),
    All(Vec<Goal>),
    Any(Vec<Goal>),
}

impl Goal {
    /// Calls `visit` on each goal within this one that has no parts.
    pub fn visit(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                for part in parts {
                    part.visit(visit);
                }
            }
            _ => visit(self),
        }
    }

    /// The individual that the goal is about, if it is that plain.
    pub fn subject(&self) -> Option<IndId> {
        match *self {
            Self::Member(_, member) => Some(member),
            Self::Atom(atom, _) => Some(atom.ends().0),
            _ => None,
        }
    }
}
