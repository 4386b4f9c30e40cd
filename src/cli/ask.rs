//! The verbs `check`, `entails`, `instances` and `satisfiable`.

use super::report::{Exit, Report, counted, warn};
use super::session::Session;
use crate::budget::Budget;
use crate::error::Result;
use crate::kb::Kb;
use crate::normal::Goal;
use crate::query::{self, Settings, until_limit};
use crate::syntax::write::Printer;
use serde_json::json;
use std::path::Path;
use std::time::{Duration, Instant};

/// Less than the time after which the monitor ends the process.
const LAST_MOMENT: Duration = Duration::from_millis(400);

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
    let mut report = session.report(kb);
    let (entailed, has_model) = match until_limit(session.settings.entailed(kb, &goals))? {
        Ok((entailed, has_model)) => (entailed.into_iter().map(Some).collect(), has_model),
        Err(limit) if goals.len() < 2 || session.settings.budget.check().is_ok() => return Err(limit),
        Err(limit) => {
            warn(format_args!("unknown: {limit}"));
            report.set("reason", limit.to_string());
            (one_by_one(&session.settings, kb, &goals), true)
        }
    };
    verdicts(&texts, &entailed, &mut report);
    if texts.is_empty() {
        report.say("The file has no logical axioms, so there is nothing to refute.");
    }
    if !has_model {
        session.no_model(kb, &mut report, ", which is why everything is entailed");
    }
    Ok(report)
}

/// After the deadline, gives each query a share of a moment, so that one hard query does not cost the easy answers.
fn one_by_one(settings: &Settings, kb: &Kb, goals: &[Goal]) -> Vec<Option<bool>> {
    let (end, share) = (Instant::now() + LAST_MOMENT, LAST_MOMENT / goals.len().min(10) as u32);
    let verdict = |goal: &Goal| {
        let hurried = Settings {
            budget: Budget::new(Some(end.checked_duration_since(Instant::now())?.min(share))),
            ..settings.clone()
        };
        Some(hurried.entailed(kb, std::slice::from_ref(goal)).ok()?.0[0])
    };
    goals.iter().map(verdict).collect()
}

/// Reports for each query whether it is entailed, if that is known.
pub(super) fn verdicts(queries: &[String], entailed: &[Option<bool>], report: &mut Report) {
    let (is_refuted, is_open) = (entailed.contains(&Some(false)), entailed.contains(&None));
    report.exit = if is_open { Exit::Unknown } else { (!is_refuted).into() };
    report.json.extend(is_open.then(|| ("unknown".into(), true.into())));
    report.set("entailed", (is_refuted || !is_open).then_some(!is_refuted));
    report.set(
        "results",
        queries
            .iter()
            .zip(entailed)
            .map(|(text, entailed)| json!({"query": text, "entailed": entailed}))
            .collect::<Vec<_>>(),
    );
    for (text, entailed) in queries.iter().zip(entailed) {
        report.say(format!(
            "{:14}{text}",
            entailed.map_or("unknown", |yes| if yes { "entailed" } else { "not entailed" })
        ));
    }
}

pub(super) fn instances(session: &Session, kb: &mut Kb, text: &str, possible: bool) -> Result<Report> {
    let class = query::class_from_text(kb, text)?;
    let ((members, has_model), mut report) = (session.settings.instances(kb, class, possible)?, session.report(kb));
    if session.is_json() {
        report.set("instances", members.iter().map(|&one| kb.individuals.name(one)).collect::<Vec<_>>());
    } else if has_model {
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
                ", which is why every individual would be an instance"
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
