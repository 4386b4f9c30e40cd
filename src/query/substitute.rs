//! Generalises one improvement to all models, whatever names they identify and whatever their fixed atoms are.
//!
//! A change such as "take `a` out of `A` and put it into `B`" can be applied to any model, and the result satisfies an
//! axiom exactly if the model satisfies the axiom with `A ⊓ ¬{a}` for `A` and `B ⊔ {a}` for `B`. In a GC-model the
//! change must break some axiom or drop nothing. That condition spares the search the partitions of the names.

use super::refute::difference;
use super::Settings;
use crate::classical::Goal;
use crate::error::Result;
use crate::grounding::Rank;
use crate::kb::{Atom, Axiom, Concept, ConceptId, IndId, Kb, Predicate, RBox, Role, RoleId, Target, Treatment};
use rustc_hash::{FxHashMap, FxHashSet};

/// Atoms, each with its new value.
type Change = Vec<(Atom, bool)>;

/// Beyond this many conditions, more would slow the search more than they help.
const MOST_CONDITIONS: usize = 2000;

/// Goals that all GC-models meet.
#[derive(Default)]
pub(super) struct Conditions {
    pub goals: Vec<Goal>,
    tried: FxHashSet<Change>,
}

fn subject(atom: Atom) -> IndId {
    atom.ends().0
}

impl Conditions {
    /// Learns from the whole of a change that improved a model, and from its part at each individual.
    pub fn learn(&mut self, kb: &mut Kb, settings: &Settings, change: &[(Atom, bool)]) -> Result<()> {
        let (rbox, used) = (RBox::new(kb), kb.used_concepts());
        let in_paths = used.iter().any(|&id| matches!(kb.concepts[id], Concept::Constraint(_)));
        let tangled = |role: RoleId| kb.axioms().any(|axiom| matches!(axiom, Axiom::Key(..) | Axiom::RoleCover(..) | Axiom::RoleUnion(..)) && axiom.roles().iter().any(|one| one.id() == role));
        let expressible = |&(atom, value): &(Atom, bool)| match atom {
            Atom::Class(..) => true,
            Atom::Role(role, _, to) => !value && matches!(to, Target::Individual(_)) && rbox.is_simple(role.forward()) && !in_paths && !tangled(role),
            Atom::Same(..) => false,
        };
        let varies = |atom: Atom| atom.predicate().and_then(|predicate| kb.pattern.treatment(predicate)).is_none_or(|given| given == Treatment::Closed);
        let mut whole: Change = change.iter().copied().filter(|one| expressible(one) && varies(one.0)).collect();
        whole.sort_unstable_by_key(|one| (subject(one.0), one.0));
        let parts: Vec<Change> = whole.chunk_by(|a, b| subject(a.0) == subject(b.0)).map(<[_]>::to_vec).collect();
        for change in parts.into_iter().chain([whole]) {
            if self.goals.len() < MOST_CONDITIONS && self.tried.insert(change.clone()) {
                settings.budget.check()?;
                self.goals.extend(condition(kb, settings, &change));
            }
        }
        Ok(())
    }
}

/// The goal that the change drops nothing or breaks an axiom; `None` if the change is no improvement.
fn condition(kb: &mut Kb, settings: &Settings, change: &[(Atom, bool)]) -> Option<Goal> {
    let problem = settings.problem(kb);
    let ranked: Vec<(Rank, Atom, bool)> = change.iter().map(|&(atom, value)| (problem.rank(atom), atom, value)).filter(|one| one.0 != Rank::Fixed).collect();
    let top = ranked.iter().map(|one| one.0).min()?;
    let dropped = ranked.iter().filter(|one| one.0 == top).map(|one| (!one.2).then_some(Goal::Atom(one.1, false)));
    let mut escapes = vec![Goal::All(dropped.collect::<Option<_>>()?)];
    let mut substitution = Substitution { change, rewritten: FxHashMap::default() };
    for at in 0..kb.statements.len() {
        let axiom = kb.statements[at].axiom.clone();
        for (sub, sup) in axiom.inclusions(&mut kb.concepts).into_iter().flatten() {
            let (new_sub, new_sup) = (substitution.apply(kb, sub), substitution.apply(kb, sup));
            escapes.extend(((new_sub, new_sup) != (sub, sup)).then(|| difference(kb, new_sub, new_sup)));
        }
        for (chain, sup) in axiom.role_inclusions() {
            // The super-role is simple, so the chain is one role. If that keeps a dropped edge, the inclusion breaks.
            let kept = substitution.removed(sup).into_iter().filter(|edge| !substitution.removed(chain[0]).contains(edge));
            escapes.extend(kept.filter_map(|(from, to)| Atom::asserted_by(&Axiom::edge(true, chain[0], from, Target::Individual(to)), &kb.concepts)).map(|atom| Goal::Atom(atom, true)));
        }
        match axiom {
            Axiom::Member(class, member) => {
                let new = substitution.apply(kb, class);
                escapes.extend((new != class).then(|| Goal::Member(kb.concepts.not(new), member)));
            }
            Axiom::Related(role, from, Target::Individual(to)) => {
                let coincide = |a: IndId, b: IndId| Goal::Atom(Atom::Same(a.min(b), a.max(b)), true);
                escapes.extend(substitution.removed(role.forward()).into_iter().map(|edge| Goal::All(vec![coincide(edge.0, from), coincide(edge.1, to)])));
            }
            Axiom::Key(class, _) if substitution.apply(kb, class) != class => return None,
            _ => {}
        }
    }
    Some(Goal::Any(escapes))
}

struct Substitution<'a> {
    change: &'a [(Atom, bool)],
    rewritten: FxHashMap<ConceptId, ConceptId>,
}

impl Substitution<'_> {
    /// The edges that the change removes, in the direction of `role`.
    fn removed(&self, role: Role) -> Vec<(IndId, IndId)> {
        let edges = self.change.iter().filter_map(|one| match one.0 {
            Atom::Role(id, from, Target::Individual(to)) if id == role.id() => Some(if role.is_inverse() { (to, from) } else { (from, to) }),
            _ => None,
        });
        edges.collect()
    }

    /// The expression that holds before the change where `id` holds after it.
    fn apply(&mut self, kb: &mut Kb, id: ConceptId) -> ConceptId {
        if let Some(&known) = self.rewritten.get(&id) {
            return known;
        }
        let concept = kb.concepts[id].clone();
        let parts = concept.parts().iter().map(|&part| self.apply(kb, part)).collect();
        let (concept, concepts) = (concept.with_parts(parts), &mut kb.concepts);
        let mut new = concepts.add(concept.clone());
        let edges = concept.role().map(|role| self.removed(role)).unwrap_or_default();
        match concept {
            Concept::Class(class) => {
                let own = |value: bool| self.change.iter().filter(move |one| one.1 == value && one.0.predicate() == Some(Predicate::Class(class)));
                let [added, removed] = [true, false].map(|value| concepts.add(Concept::OneOf(own(value).map(|one| subject(one.0)).collect())));
                if added != ConceptId::BOTTOM {
                    new = concepts.or([new, added]);
                }
                if removed != ConceptId::BOTTOM {
                    let parts = [new, concepts.not(removed)];
                    new = concepts.and(parts);
                }
            }
            Concept::HasSelf(_) => {
                for (from, to) in edges {
                    let ends = [from, to].map(|end| concepts.nominal(end));
                    let lost = concepts.and(ends);
                    let parts = [new, concepts.not(lost)];
                    new = concepts.and(parts);
                }
            }
            _ if !edges.is_empty() => new = without_edges(concepts, &concept, &edges),
            _ => {}
        }
        self.rewritten.insert(id, new);
        new
    }
}

/// A restriction that disregards some edges: at the source of the first, it disregards that edge's targets.
fn without_edges(concepts: &mut crate::kb::Concepts, restriction: &Concept, edges: &[(IndId, IndId)]) -> ConceptId {
    let (Some(role), Some(&filler)) = (restriction.role(), restriction.parts().first()) else { return concepts.add(restriction.clone()) };
    let sources = concepts.add(Concept::OneOf(edges.iter().map(|edge| edge.0).collect()));
    let mut cases = vec![[concepts.not(sources), concepts.add(restriction.clone())]];
    for &(source, _) in edges.iter().collect::<std::collections::BTreeSet<_>>() {
        // A neighbour is lost if it is the target of an edge whose source is this very element.
        let lost = edges.iter().map(|&(from, to)| {
            let target = concepts.nominal(to);
            if from == source {
                return target;
            }
            let both = [concepts.nominal(from), concepts.nominal(source)];
            let coincide = concepts.and(both);
            let parts = [target, concepts.some(role.inverse(), coincide)];
            concepts.and(parts)
        });
        let lost = lost.collect::<Vec<_>>();
        let lost = concepts.or(lost);
        let kept = [filler, concepts.not(lost)];
        let filler = if matches!(restriction, Concept::All(..)) { concepts.or([filler, lost]) } else { concepts.and(kept) };
        cases.push([concepts.nominal(source), concepts.add(restriction.with_parts(vec![filler]))]);
    }
    let cases: Vec<ConceptId> = cases.into_iter().map(|case| concepts.and(case)).collect();
    concepts.or(cases)
}
