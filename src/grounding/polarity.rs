//! Finds the closed predicates that nothing but an assertion can make true. In a GC-model such a predicate holds of
//! exactly its asserted atoms, so it needs no search.

use crate::kb::{Atom, Axiom, Characteristic, Concept, ConceptId, Kb, Predicate, Role, Treatment};
use rustc_hash::FxHashSet;

pub(super) fn asserted_only(kb: &Kb) -> Vec<Predicate> {
    if kb.pattern.with(Treatment::Closed).next().is_none() {
        return Vec::new();
    }
    let mut forced: FxHashSet<Predicate> = FxHashSet::default();
    let force = |forced: &mut FxHashSet<Predicate>, roles: &[Role]| {
        forced.extend(roles.iter().map(|role| Predicate::Role(role.id())))
    };
    let mut open: Vec<(ConceptId, bool)> = Vec::new();
    for axiom in kb.axioms() {
        axiom.role_inclusions().iter().for_each(|inclusion| force(&mut forced, &[inclusion.1]));
        match *axiom {
            _ if Atom::asserted_by(axiom, &kb.concepts).is_some_and(|atom| atom.is_ground(kb)) => {}
            Axiom::Related(role, ..) => force(&mut forced, &[role.forward()]),
            Axiom::Has(Characteristic::Reflexive, role) => force(&mut forced, &[role]),
            Axiom::RoleCover(_, ref parts) | Axiom::RoleUnion(_, ref parts) => force(&mut forced, parts),
            Axiom::SubClass(sub, sup) => open.extend([(sub, false), (sup, true)]),
            Axiom::Member(class, _) | Axiom::Domain(_, class) | Axiom::Range(_, class) => open.push((class, true)),
            Axiom::DisjointClasses(_) | Axiom::Key(..) => {
                open.extend(axiom.concepts().iter().map(|&class| (class, false)))
            }
            _ => open.extend(axiom.concepts().iter().flat_map(|&class| [(class, false), (class, true)])),
        }
    }
    let mut seen = FxHashSet::default();
    while let Some((id, sign)) = open.pop() {
        let concept = &kb.concepts[id];
        match *concept {
            _ if !seen.insert((id, sign)) => continue,
            Concept::Class(class) if sign => _ = forced.insert(Predicate::Class(class)),
            Concept::Some(role, _) | Concept::Min(_, role, _) | Concept::HasSelf(role) if sign => {
                force(&mut forced, &[role])
            }
            Concept::All(role, _) | Concept::Max(_, role, _) if !sign => force(&mut forced, &[role]),
            Concept::Constraint(ref paths) if paths.universal != sign => {
                force(&mut forced, &[paths.left.roles(), paths.right.roles()].concat())
            }
            _ => {}
        }
        let flips = matches!(concept, Concept::Not(_) | Concept::Max(..));
        open.extend(concept.parts().iter().map(|&part| (part, sign != flips)));
    }
    kb.pattern.with(Treatment::Closed).filter(|predicate| !forced.contains(predicate)).collect()
}
