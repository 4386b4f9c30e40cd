//! The verb `explain`.

use super::args::Format;
use super::groundings::Display;
use super::report::Report;
use super::session::Session;
use crate::error::{Result, input};
use crate::kb::{Atom, Kb, Treatment};
use crate::normal::Goal;
use crate::query::{self, Basis, Explainer, Explanation, Part};
use crate::syntax::write::Printer;
use crate::theory::{self, Shown};
use serde_json::{Value, json};

pub(super) fn run(session: &Session, kb: &mut Kb, query: Option<&str>) -> Result<Report> {
    let goal = query.map_or(Ok(Goal::All(Vec::new())), |text| query::refute_text(kb, text))?;
    let (explanation, mut report) =
        (Explainer { settings: &session.settings, kb, goal: &goal }.explain()?, session.report(kb));
    let follows = matches!(explanation, Explanation::Follows(..));
    report.exit = (follows == query.is_some()).into();
    report.json.extend(query.map(|text| ("query".into(), text.into())));
    report.set(if query.is_some() { "entailed" } else { "satisfiable" }, follows == query.is_some());
    match explanation {
        Explanation::Refuted(example) => {
            let example = theory::shrink(&session.settings, kb, &goal, example);
            report.say(query.map_or("Satisfiable, as this GC-model shows.".into(), |text| {
                format!("Not entailed: {text}\nIt fails in this GC-model.")
            }));
            let display = Display::new(kb);
            report.set("grounding", display.json(&example.grounding, &[]));
            report.say(display.text("Its minimal grounding: ", &example.grounding));
            super::model::show(session, &Shown::new(kb, &example.structure, &example.blocked), &mut report);
        }
        Explanation::Follows(..) if session.flags.format == Some(Format::Dot) => {
            return Err(input!("there is no model to draw here; --format text gives the reasons"));
        }
        Explanation::Follows(basis, parts) => {
            let (name, sentence) = match basis {
                Basis::Conflict => ("conflict", "These conflict, and none can be dropped:"),
                Basis::Classical => ("classical", "It is classical: it follows from these, with nothing closed."),
                Basis::Grounding => ("grounding", "It follows from grounding alone: from these, without minimising."),
                Basis::Minimality => (
                    "minimality",
                    "It needs minimality: it follows from these, where each fact holds in every GC-model.",
                ),
            };
            report.lines.extend(query.map(|text| format!("Entailed: {text}")));
            if basis == Basis::Conflict {
                session.no_model(
                    kb,
                    &mut report,
                    if query.is_some() { ", which is why everything is entailed" } else { "" },
                );
            }
            report.say(if parts.is_empty() { "It holds in every interpretation." } else { sentence });
            let rows: Vec<(&str, Option<String>, String)> = parts.iter().map(|part| describe(kb, part)).collect();
            let width = rows
                .iter()
                .map(|(kind, place, _)| place.as_ref().map_or(kind.len(), |place| place.chars().count()))
                .max()
                .unwrap_or(0);
            rows.iter().for_each(|(kind, place, text)| {
                report.say(format!("  {:width$}  {text}", place.as_deref().unwrap_or(kind)))
            });
            report.set("basis", name);
            report.set(
                "parts",
                rows.into_iter()
                    .map(|(kind, place, text)| json!({"kind": kind, "text": text, "place": place}))
                    .collect::<Value>(),
            );
        }
    }
    Ok(report)
}

/// The kind of a part, its place if it has one, and its text.
fn describe(kb: &mut Kb, part: &Part) -> (&'static str, Option<String>, String) {
    let mut literal = |atom: Atom, holds: bool| {
        let axiom = atom.axiom(holds, &mut kb.concepts);
        Printer::readable(kb).axiom(&axiom)
    };
    match *part {
        Part::Exclusion(ref values) => {
            ("fact", None, values.iter().map(|&(atom, value)| literal(atom, !value)).collect::<Vec<_>>().join(", or "))
        }
        Part::Axiom(at) => {
            ("axiom", kb.place(kb.statements[at].origin), Printer::readable(kb).axiom(&kb.statements[at].axiom))
        }
        Part::UniqueNames => ("una", None, "different names denote different elements".into()),
        Part::Closure(predicate) => {
            let extent = if kb.pattern.treatment(predicate) == Some(Treatment::Complete) {
                "of exactly its asserted atoms"
            } else {
                "only of named individuals"
            };
            ("closure", None, format!("{} holds {extent}", Printer::readable(kb).predicate(predicate)))
        }
        Part::Successors(role, from, ref targets) => {
            let axiom = kb.successors_axiom(role, from, targets);
            ("fact", None, Printer::readable(kb).axiom(&axiom))
        }
    }
}
