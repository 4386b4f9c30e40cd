//! The verb `explain`.

use super::flags::Format;
use super::groundings::Display;
use super::report::{Report, wrapped};
use super::session::Session;
use crate::error::input;
use crate::{Basis, Explanation, KnowledgeBase, Proof, Result};

pub(super) fn run(session: &Session, kb: &KnowledgeBase, query: Option<&str>, is_typical: bool) -> Result<Report> {
    let explanation = match query.filter(|_| is_typical) {
        Some(query) => kb.explain_typically(query)?,
        None => kb.explain(query)?,
    };
    let mut report = session.report(kb.inner());
    let follows = matches!(&explanation, Explanation::Follows(proof) if !is_typical || proof.basis != Basis::Conflict);
    report.exit = (follows == query.is_some()).into();
    report.json.extend(query.map(|text| ("query".into(), text.into())));
    report.set(if query.is_some() { "entailed" } else { "satisfiable" }, follows == query.is_some());
    report
        .lines
        .extend(is_typical.then(|| "`typical` is a new individual, of which only the left side is asserted.".into()));
    match explanation {
        Explanation::Refuted(model, _) => {
            let failing = |text: &str| format!("Not entailed: {text}\nIt fails in this GC-model.");
            report.say(query.map_or("Satisfiable, as this GC-model shows.".into(), failing));
            let shown = model.shown();
            let (display, visible) = (Display::new(shown.kb), shown.around(&model.focus));
            let is_visible = |atom: &&crate::kb::Atom| visible[shown.structure.individuals[&atom.ends().0]];
            report.set("grounding", display.json(&model.grounding, &[]));
            let heading = if visible.contains(&false) { "Its grounding there: " } else { "Its minimal grounding: " };
            report.say(display.text(heading, &model.grounding.iter().filter(is_visible).copied().collect::<Vec<_>>()));
            super::model::show(session, &shown, &visible, &mut report);
        }
        Explanation::Follows(_) if session.flags.format == Some(Format::Dot) => {
            return Err(input!("there is no model to draw here; --format text gives the reasons"));
        }
        Explanation::Follows(proof) => {
            report
                .lines
                .extend(query.map(|text| format!("{}: {text}", if follows { "Entailed" } else { "Not entailed" })));
            match proof.basis {
                Basis::Conflict if is_typical => report.say("With such a member the KB has no GC-model."),
                Basis::Conflict => session.no_model(
                    kb.inner(),
                    &mut report,
                    query.map_or("", |_| ", which is why everything is entailed"),
                ),
                _ => {}
            }
            describe(kb, &proof, &mut report);
        }
    }
    Ok(report)
}

pub(super) fn describe(kb: &KnowledgeBase, proof: &Proof, report: &mut Report) {
    report.say(match proof.basis {
        _ if proof.parts.is_empty() => "It holds in every interpretation.",
        Basis::Conflict => "These conflict, and none can be dropped:",
        Basis::Classical => "It is classical: it follows from these, with nothing closed.",
        Basis::Grounding => "It follows from grounding alone: from these, without minimising.",
        Basis::Minimality => "It needs minimality: it follows from these, where each fact holds in every GC-model.",
    });
    let headings: Vec<&str> = proof.parts.iter().map(|part| part.place.as_deref().unwrap_or(part.kind)).collect();
    let width = headings.iter().map(|heading| heading.chars().count()).max().unwrap_or(0);
    for (heading, part) in headings.into_iter().zip(&proof.parts) {
        report.say(format!("  {heading:width$}  {}", part.text));
    }
    if proof.basis == Basis::Conflict && !proof.records.is_empty() {
        report.say(wrapped("Records at fault: ", proof.records.iter().map(|record| kb.display_name(record))));
    }
    report.set_all("basis", &proof.basis);
    report.set_all("parts", &proof.parts);
    report.set_all("records", &proof.records);
}
