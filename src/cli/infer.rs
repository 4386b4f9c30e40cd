//! The verbs `classify` and `realize`.

use super::args::Output;
use super::report::{Out, Report, wrapped};
use super::session::Session;
use crate::error::Result;
use crate::kb::{Axiom, ClassId, Concept, ConceptId, Id, Kb, Predicate};
use crate::query::Hierarchy;
use crate::syntax::write::{Printer, Syntax};
use serde_json::{Value, json};

const LEGEND: &str = "\n(+ marks what the closure added)";

/// The same KB with nothing closed, if anything is.
fn opened(kb: &Kb) -> Option<Kb> {
    let mut open = (!kb.pattern.treatments.is_empty()).then(|| kb.clone())?;
    open.pattern = Default::default();
    Some(open)
}

/// A KB with the names of `kb`, to which inferences are added.
fn vocabulary(kb: &Kb) -> Kb {
    let mut names = kb.clone();
    (names.statements, names.pattern, names.algebra, names.definitions) = Default::default();
    names.roles = Kb::default().roles;
    names.ontology = kb.ontology.as_ref().map(|iri| format!("{}-inferred", iri.trim_end_matches(['/', '#'])));
    names.individuals = Default::default();
    kb.named().for_each(|one| _ = names.individuals.intern(kb.individuals.name(one), true));
    names
}

/// Writes the inferences if that was asked for. On standard output they take the place of the report.
fn finish(report: Report, inferred: &Kb, output: &Output, out: &mut Out) -> Result<Report> {
    if output.output.is_some() || output.to.is_some() {
        output.write(inferred, Syntax::Functional, out)?;
    }
    let is_replaced = output.output.as_ref().map_or(output.to.is_some(), |path| path.as_os_str() == "-");
    Ok(if is_replaced { Report::default() } else { report })
}

fn no_model(session: &Session, kb: &Kb, mut report: Report) -> Report {
    report.exit = false.into();
    report.set("satisfiable", false);
    session.no_model(kb, &mut report, ", so every class is empty and every individual is in it");
    report
}

fn by_name(kb: &Kb, mut classes: Vec<ClassId>) -> Vec<ClassId> {
    classes.sort_by_key(|&class| (crate::kb::local_name(kb.classes.name(class)), kb.classes.name(class)));
    classes
}

pub(super) fn classify(session: &Session, kb: &Kb, output: &Output, out: &mut Out) -> Result<Report> {
    let (closed, mut report) = (session.settings.classify(kb)?, session.report(kb));
    if closed.universal.is_none() {
        return Ok(no_model(session, kb, report));
    }
    let open = opened(kb).map(|open| session.settings.classify(&open)).transpose()?;
    let (classical, printer, mut inferred): (&Hierarchy, _, _) =
        (open.as_ref().unwrap_or(&closed), Printer::readable(kb), vocabulary(kb));
    let mut entries = Vec::new();
    for class in by_name(kb, kb.classes.ids().collect()) {
        let (own, is_empty) = (inferred.concepts.class(class), closed.supers[class.index()].is_none());
        let mut listed = |others: Vec<ClassId>| {
            let both_ways = |other: ClassId| {
                classical.includes(other, class) && (!closed.includes(class, other) || classical.includes(class, other))
            };
            by_name(kb, others)
                .into_iter()
                .map(|other| (inferred.concepts.class(other), !both_ways(other)))
                .collect::<Vec<_>>()
        };
        let (mut equivalents, parents) = (listed(closed.equivalents(class)), listed(closed.parents(class)));
        equivalents.extend(is_empty.then_some((ConceptId::BOTTOM, classical.supers[class.index()].is_some())));
        equivalents.extend(closed.is_universal(class).then_some((ConceptId::TOP, !classical.is_universal(class))));
        equivalents
            .iter()
            .for_each(|other| inferred.push(Axiom::EquivalentClasses(vec![own.max(other.0), own.min(other.0)])));
        parents.iter().for_each(|other| inferred.push(Axiom::SubClass(own, other.0)));
        let shown = |others: &[(ConceptId, bool)]| {
            others
                .iter()
                .map(|&(other, added)| Printer::readable(&inferred).class(other) + if added { "+" } else { "" })
                .collect::<Vec<_>>()
        };
        let name = printer.predicate(Predicate::Class(class));
        report.lines.extend((!equivalents.is_empty()).then(|| wrapped(&format!("{name} ≡ "), shown(&equivalents))));
        report.lines.extend((!parents.is_empty() || equivalents.is_empty()).then(|| {
            wrapped(&format!("{name} ⊑ "), if parents.is_empty() { vec!["Thing".into()] } else { shown(&parents) })
        }));
        let iri = |other: &(ConceptId, bool)| match inferred.concepts[other.0] {
            Concept::Class(other) => kb.classes.name(other).to_owned(),
            _ => [crate::kb::OWL, if other.0 == ConceptId::TOP { "Thing" } else { "Nothing" }].concat(),
        };
        let iris = |others: &[(ConceptId, bool)]| others.iter().map(iri).collect::<Vec<_>>();
        let added: Vec<String> = equivalents.iter().chain(&parents).filter(|other| other.1).map(iri).collect();
        entries.push(json!({"class": kb.classes.name(class), "satisfiable": !is_empty, "equivalents": iris(&equivalents), "parents": iris(&parents), "added": added}));
    }
    let mut seen = std::collections::HashSet::new();
    inferred.statements.retain(|statement| seen.insert(statement.axiom.clone()));
    report.set("satisfiable", true);
    report.set("classes", Value::from(entries));
    report.lines.extend(open.map(|_| LEGEND.into()));
    finish(report, &inferred, output, out)
}

pub(super) fn realize(session: &Session, kb: &Kb, output: &Output, out: &mut Out) -> Result<Report> {
    let (settings, mut report) = (&session.settings, session.report(kb));
    let Some(types) = settings.realize(kb)? else { return Ok(no_model(session, kb, report)) };
    let open = opened(kb);
    let classical = open.as_ref().map(|open| settings.realize(open)).transpose()?.flatten();
    // Closure may make classes equal by accident of the data, so the classical hierarchy says which types are direct.
    let hierarchy = settings.classify(open.as_ref().unwrap_or(kb))?;
    let (printer, mut inferred, mut entries) = (Printer::readable(kb), vocabulary(kb), Vec::new());
    for (at, (one, classes)) in types.iter().enumerate() {
        let is_added = |class: &ClassId| classical.as_ref().is_some_and(|classical| !classical[at].1.contains(class));
        let mut shown = hierarchy.most_specific(classes.iter().copied());
        let direct = by_name(kb, shown.clone());
        shown.extend(classes.iter().filter(|class| is_added(class) && !direct.contains(class)));
        let names = by_name(kb, shown)
            .into_iter()
            .map(|class| printer.predicate(Predicate::Class(class)) + if is_added(&class) { "+" } else { "" });
        report.say(wrapped(
            &format!("{}: ", printer.individual(*one)),
            names.chain(direct.is_empty().then(|| "Thing".into())),
        ));
        direct.iter().for_each(|&class| inferred.assert(crate::kb::Atom::Class(class, Id::new(at)), true));
        let iris = |classes: Vec<ClassId>| {
            by_name(kb, classes).into_iter().map(|class| kb.classes.name(class)).collect::<Vec<_>>()
        };
        let (all, added) =
            (iris(classes.iter().copied().collect()), iris(classes.iter().copied().filter(is_added).collect()));
        entries.push(
            json!({"individual": kb.individuals.name(*one), "direct": iris(direct), "types": all, "added": added}),
        );
    }
    report.set("satisfiable", true);
    report.set("individuals", Value::from(entries));
    report.lines.extend(open.map(|_| LEGEND.into()));
    finish(report, &inferred, output, out)
}
