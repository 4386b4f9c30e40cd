//! The OWL 2 datatype map: values, facets, and the question "which values lie in all these ranges?".

mod language;
mod restriction;
mod sample;
mod value;

pub(crate) use restriction::{Facet, Restriction};
pub(crate) use sample::sample;
pub(crate) use value::{Datatype, Literal, Value};

use crate::kb::{Concept, ConceptId, Kb};

/// Evaluates the Boolean structure of a data range over the truth of its leaves; `None` is "unknown".
fn evaluate(kb: &Kb, range: ConceptId, leaf: &impl Fn(ConceptId) -> Option<bool>) -> Option<bool> {
    let decide = |parts: &[ConceptId], decisive: bool| {
        let mut result = Some(!decisive);
        for &part in parts {
            match evaluate(kb, part, leaf) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    };
    match &kb.concepts[range] {
        Concept::Top => Some(true),
        Concept::Bottom => Some(false),
        Concept::Not(inner) => evaluate(kb, *inner, leaf).map(|value| !value),
        Concept::And(parts) => decide(parts, false),
        Concept::Or(parts) => decide(parts, true),
        Concept::Defined(name) => evaluate(kb, *kb.definitions.get(name)?, leaf),
        _ => leaf(range),
    }
}

/// Whether `value` lies in a data range.
pub(crate) fn contains(kb: &Kb, range: ConceptId, value: &Value) -> bool {
    let leaf = |leaf: ConceptId| match &kb.concepts[leaf] {
        Concept::Datatype(restriction) => Some(restriction.contains(value)),
        Concept::Values(members) => Some(kb.find_value(value).is_some_and(|id| members.contains(&id))),
        _ => None,
    };
    evaluate(kb, range, &leaf) == Some(true)
}
