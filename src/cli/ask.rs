//! The verbs `check`, `entails`, `instances` and `satisfiable`.

use super::report::{Report, counted};
use super::session::Session;
use crate::classical::Goal;
use crate::error::Result;
use crate::kb::Kb;
use crate::query;
use crate::syntax::write::Printer;
use serde_json::json;
use std::path::Path;

pub(super) fn check(session: &Session, kb: &Kb) -> Result<Report> {
    let (satisfiable, mut report) = (session.settings.check(kb)?, session.report(kb));
    report.exit = satisfiable.into();
    report.set("satisfiable", satisfiable);
    if satisfiable {
        report.say("Satisfiable: the KB has a GC-model.");
    } else {
        report.say("Not satisfiable.");
        session.no_model(kb, &mut report, "");
    }
    Ok(report)
}

pub(super) fn entails(session: &Session, kb: &mut Kb, queries: &[String], from: Option<&Path>) -> Result<Report> {
    let mut claims =
        queries.iter().map(|text| Ok((text.clone(), query::refute_text(kb, text)?))).collect::<Result<Vec<_>>>()?;
    if let Some(path) = from {
        let axioms: Vec<_> = session.read(kb, path)?.into_iter().map(|statement| statement.axiom).collect();
        claims.extend(query::conclusions(kb, &axioms)?);
    }
    let (texts, goals): (Vec<String>, Vec<Goal>) = claims.into_iter().unzip();
    let ((entailed, has_model), mut report) = (session.settings.entailed(kb, &goals)?, session.report(kb));
    verdicts(&texts, &entailed, &mut report);
    if texts.is_empty() {
        report.say("The file has no logical axioms, so there is nothing to refute.");
    }
    if !has_model {
        session.no_model(kb, &mut report, ", which is why everything is entailed");
    }
    Ok(report)
}

/// Reports for each query whether it is entailed.
pub(super) fn verdicts(queries: &[String], entailed: &[bool], report: &mut Report) {
    report.exit = (!entailed.contains(&false)).into();
    report.set("entailed", !entailed.contains(&false));
    report.set(
        "results",
        queries
            .iter()
            .zip(entailed)
            .map(|(text, entailed)| json!({"query": text, "entailed": entailed}))
            .collect::<Vec<_>>(),
    );
    queries.iter().zip(entailed).for_each(|(text, &entailed)| {
        report.say(format!("{:14}{text}", if entailed { "entailed" } else { "not entailed" }))
    });
}

pub(super) fn instances(session: &Session, kb: &mut Kb, text: &str, possible: bool) -> Result<Report> {
    let class = query::class_from_text(kb, text)?;
    let ((members, has_model), mut report) = (session.settings.instances(kb, class, possible)?, session.report(kb));
    if session.is_json() {
        report.set("instances", members.iter().map(|&one| kb.individuals.name(one)).collect::<Vec<_>>());
    } else {
        let (printer, noun) = (Printer::readable(kb), if possible { "possible instance" } else { "instance" });
        report.say(format!("{} of {text}{}", counted(members.len(), noun), if members.is_empty() { "." } else { ":" }));
        members.iter().for_each(|&one| report.say(format!("  {}", printer.individual(one))));
    }
    if !has_model {
        session.no_model(
            kb,
            &mut report,
            if possible {
                ", which is why nothing is possible"
            } else {
                ", which is why every individual is an instance"
            },
        );
    }
    Ok(report)
}

pub(super) fn satisfiable(session: &Session, kb: &mut Kb, text: &str) -> Result<Report> {
    let class = query::class_from_text(kb, text)?;
    let (verdict, mut report) = (session.settings.possible(kb, &[Goal::Inhabited(class)])?, session.report(kb));
    let satisfiable = verdict.as_ref().is_some_and(|verdicts| verdicts[0]);
    report.exit = satisfiable.into();
    report.set("satisfiable", satisfiable);
    report.say(if satisfiable {
        format!("Satisfiable: {text} is non-empty in some GC-model.")
    } else {
        format!("Not satisfiable: {text} is empty in every GC-model.")
    });
    if verdict.is_none() {
        session.no_model(kb, &mut report, ", which is why no class is satisfiable");
    }
    Ok(report)
}
