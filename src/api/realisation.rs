//! The types of the individuals, and all known facts as an ontology.

use super::KnowledgeBase;
use super::hierarchy::iris;
use crate::error::Result;
use crate::kb::{Atom, Axiom, Id, IndId, Kb, Sort, Target};
use crate::query::{Classes, Hierarchy, Known, Settings, Wanted};
use crate::syntax::write::{Syntax, write};
use rustc_hash::FxHashMap;
use serde::Serialize;

/// A named individual and its classes in all GC-models. Names are full IRIs.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Types {
    /// The individual.
    pub individual: String,
    /// Those of its classes that lie above no other one.
    pub direct: Vec<String>,
    /// All its classes, other than `owl:Thing`.
    pub types: Vec<String>,
    /// Those that it has only because something is closed.
    pub added: Vec<String>,
}

/// The classical hierarchy of the classes that have known members. Closure may make classes equal by accident of the
/// data, so it has no say in which types are direct.
fn hierarchy_of(settings: &Settings, open: &Kb, known: &Known) -> Result<Hierarchy> {
    let used: Classes = open.classes.ids().filter(|&class| !known.members(class).is_empty()).collect();
    Ok(settings.classify_some(open, &used)?.expect("a GC-model is a model"))
}

impl KnowledgeBase {
    /// The types of each named individual; `None` if there is no GC-model.
    pub fn realize(&self) -> Result<Option<Vec<Types>>> {
        let (kb, open, wanted) = (&*self.kb, self.kb.opened(), Wanted::classes_of(&self.kb));
        self.run(|settings| {
            let (known, classical) = match &open {
                Some(open) => rayon::join(|| settings.known(kb, &wanted), || settings.known(open, &wanted)),
                None => (settings.known(kb, &wanted), Ok(None)),
            };
            let Some(known) = known? else { return Ok(None) };
            let (classical, hierarchy) = (classical?, hierarchy_of(settings, open.as_ref().unwrap_or(kb), &known)?);
            let (types, classical_types) = (known.types(), classical.as_ref().map(Known::types));
            let mut kinds = FxHashMap::default();
            let entry = |one: IndId| {
                let own = &types[known.leaders[one.index()].index()];
                let before = classical
                    .as_ref()
                    .zip(classical_types.as_ref())
                    .map_or(own, |(known, types)| &types[known.leaders[one.index()].index()]);
                let kind = kinds.entry((own, before)).or_insert_with(|| Types {
                    individual: String::new(),
                    direct: iris(kb, hierarchy.most_specific(own.iter().copied())),
                    types: iris(kb, own.clone()),
                    added: iris(kb, own.iter().copied().filter(|class| before.binary_search(class).is_err()).collect()),
                });
                Types { individual: kb.individuals.name(one).into(), ..kind.clone() }
            };
            Ok(Some(kb.named().map(entry).collect()))
        })
    }

    /// What is known of the named individuals, as an ontology: their direct types, their property assertions, and which
    /// are the same. `None` if there is no GC-model.
    pub fn write_inferences(&self, syntax: Syntax) -> Result<Option<String>> {
        let kb = &*self.kb;
        self.run(|settings| {
            let mut wanted = Wanted::everything(kb);
            wanted.roles.retain(|&role| kb.roles.info(role) != Sort::Concrete);
            let Some(known) = settings.known(kb, &wanted)? else { return Ok(None) };
            let hierarchy = hierarchy_of(settings, kb.opened().as_ref().unwrap_or(kb), &known)?;
            let (mut inferred, types, names) = (kb.vocabulary(), known.types(), known.names());
            let named = |leader: IndId| names.of(leader).filter(|&one| kb.is_named(one));
            for one in kb.named() {
                let leader = known.leaders[one.index()];
                for class in hierarchy.most_specific(types[leader.index()].iter().copied()) {
                    inferred.assert(Atom::Class(class, one), true);
                }
                if leader != one {
                    inferred.push(Axiom::Same(vec![leader, one]));
                }
            }
            for &role in &wanted.roles {
                for (from, to) in
                    known.edges(role).iter().flat_map(|&(from, to)| named(from).map(move |from| (from, to)))
                {
                    match to {
                        Target::Individual(to) => {
                            named(to).for_each(|to| inferred.push(Axiom::Related(role, from, Target::Individual(to))))
                        }
                        _ => inferred.push(Axiom::Related(role, from, to)),
                    }
                }
            }
            write(&inferred, syntax).map(Some)
        })
    }
}
