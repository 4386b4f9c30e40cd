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
