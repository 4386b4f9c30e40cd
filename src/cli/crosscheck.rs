//! The verb `crosscheck`.

use super::report::{Exit, Report, counted};
use super::session::Session;
use crate::error::{Error, Result};
use crate::kb::Kb;
use crate::lab::crosscheck::{Checker, Findings};
use crate::lab::random::{Logic, Random};
use crate::lab::{jobs, show};
use crate::syntax::write::Syntax;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// The default time for one party on one KB. Random KBs are tiny, and are better served by going on to the next.
const TIMEOUT: Duration = Duration::from_secs(10);
const RANDOM_TIMEOUT: Duration = Duration::from_millis(500);
/// Random KBs have at most this many closed atoms.
const RANDOM_ATOMS: usize = 12;
/// So many disagreements are shrunk, and among random KBs so many gaps are shown in text.
const MOST_SHOWN: usize = 3;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// KBs, or folders of them
    #[arg(value_name = "PATH", required_unless_present = "random")]
    paths: Vec<PathBuf>,
    /// Also check this many random KBs
    #[arg(long, value_name = "N")]
    random: Option<u32>,
    /// The seed of the random KBs
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// The constructors of the random KBs
    #[arg(long, default_value = "alc")]
    logic: Logic,
    /// A shell command that prints the minimal groundings of the file {} as JSON
    #[arg(long, value_name = "COMMAND")]
    against: Option<String>,
    /// The syntax in which that command gets the KB
    #[arg(long, default_value = "gc")]
    against_syntax: Syntax,
    /// The folder for shrunk disagreements
    #[arg(long, value_name = "DIR", default_value = ".", alias = "output")]
    out: PathBuf,
}

enum Case {
    File(PathBuf),
    Random(u32),
}

impl Case {
    fn name(&self, args: &Args) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Random(number) => format!("random-{}-{number}", args.seed),
        }
    }

    fn load(&self, session: &Session, args: &Args) -> Result<Kb> {
        match self {
            Self::File(path) => session.load_unwatched(path),
            Self::Random(number) => session.prepare(Kb::parse(
                &Random::small(args.logic, RANDOM_ATOMS, u64::from(args.seed) << 32 | u64::from(*number)).kb(),
            )?),
        }
    }
}

/// The verdicts from the worst down, each with its exit code and its words in the summary.
const VERDICTS: [(&str, Exit, &str); 5] = [
    ("disagree", Exit::No, "disagree"),
    ("error", Exit::Bad, "errors"),
    ("unknown", Exit::Unknown, "unknown"),
    ("gap", Exit::Yes, "agree but for the known gap"),
    ("agree", Exit::Yes, "agree"),
];

fn verdict(outcome: &Result<Findings>) -> usize {
    match outcome {
        Ok(findings) if !findings.disagreements.is_empty() => 0,
        Err(_) => 1,
        Ok(findings) if findings.compared.len() < 2 || findings.stopped.iter().any(|party| party.0 == "against") => 2,
        Ok(findings) => 4 - usize::from(!findings.gaps.is_empty()),
    }
}

pub(super) fn run(session: &Session, args: &Args) -> Result<Report> {
    let files = args.paths.iter().map(|path| jobs::files(path)).collect::<Result<Vec<_>>>()?;
    let cases: Vec<Case> =
        files.into_iter().flatten().map(Case::File).chain((1..=args.random.unwrap_or(0)).map(Case::Random)).collect();
    if cases.is_empty() {
        return Err(Error::Input("there is no KB to check".into()));
    }
    let against = args.against.as_deref().map(|command| (command, args.against_syntax));
    let (checker, done) = (
        Checker {
            settings: &session.settings,
            timeout: session.watch_many(if args.paths.is_empty() && against.is_none() {
                RANDOM_TIMEOUT
            } else {
                TIMEOUT
            }),
            against,
        },
        AtomicUsize::new(0),
    );
    let check = |case: &Case| {
        session.monitor.set_status(format!("{} of {} KBs", done.fetch_add(1, Ordering::Relaxed), cases.len()));
        checker.check(&case.load(session, args)?)
    };
    let outcomes = crate::lab::each_in_parallel(&cases, rayon::current_num_threads(), check);
    let (mut report, mut tally, mut entries) = (Report::default(), [0; VERDICTS.len()], Vec::new());
    for (case, outcome) in cases.iter().zip(&outcomes) {
        let (name, verdict) = (case.name(args), verdict(outcome));
        tally[verdict] += 1;
        let (mut entry, mut details) = describe(outcome);
        entry["kb"] = name.clone().into();
        entry["verdict"] = VERDICTS[verdict].0.into();
        if verdict == 0 && tally[0] <= MOST_SHOWN {
            let (text, stem) = (
                checker.shrink(&case.load(session, args)?)?,
                PathBuf::from(&name).file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            );
            let candidates = (1..).map(|copy| {
                args.out.join(if copy == 1 { format!("{stem}-shrunk.gc") } else { format!("{stem}-shrunk-{copy}.gc") })
            });
            let path = candidates
                .into_iter()
                .find(|path| !path.exists() || std::fs::read(path).is_ok_and(|old| old == text.as_bytes()))
                .unwrap_or_default();
            super::lab::make_folder(&args.out).and_then(|()| crate::files::write_atomically(&path, text.as_bytes()))?;
            entry["shrunk"] = path.to_string_lossy().into();
            details.push(format!("shrunk to {}:", path.display()));
            details.extend(text.lines().map(|line| format!("    {line}")));
        }
        let (is_file, has_stop) =
            (matches!(case, Case::File(_)), outcome.as_ref().is_ok_and(|findings| !findings.stopped.is_empty()));
        if is_file || verdict < 4 && tally[verdict] <= MOST_SHOWN {
            report.say(format!("{:9}{name}", VERDICTS[verdict].0));
            details.iter().for_each(|line| report.say(format!("         {line}")));
        }
        entries.extend((is_file || has_stop || verdict < 4).then_some(entry));
    }
    let stopped = outcomes.iter().flatten().filter(|findings| !findings.stopped.is_empty()).count();
    let summary: Vec<String> =
        VERDICTS.iter().zip(tally).rev().map(|(verdict, count)| format!("{count} {}", verdict.2)).collect();
    report.say(format!("{}: {}. On {stopped}, a party hit a limit.", counted(cases.len(), "KB"), summary.join(", ")));
    report.exit = VERDICTS.iter().zip(tally).find(|(_, count)| *count > 0).map_or(Exit::Yes, |(verdict, _)| verdict.1);
    report.set("checked", cases.len());
    VERDICTS.iter().zip(tally).for_each(|(verdict, count)| report.set(verdict.0, count));
    report.set("stopped", stopped);
    report.set("results", Value::from(entries));
    Ok(report)
}

/// The findings as JSON and as lines of text.
fn describe(outcome: &Result<Findings>) -> (Value, Vec<String>) {
    let findings = match outcome {
        Ok(findings) => findings,
        Err(error) => {
            return (json!({"message": error.to_string()}), error.to_string().lines().map(str::to_owned).collect());
        }
    };
    let mut lines = vec![format!("compared: {}", findings.compared.join(", "))];
    lines.extend(findings.skipped.iter().map(|(party, reason)| format!("{party} does not apply: {reason}")));
    lines.extend(findings.stopped.iter().map(|(party, reason)| format!("{party} stopped: {reason}")));
    lines.extend(findings.disagreements.iter().cloned());
    lines.extend(findings.gaps.iter().map(|gap| {
        format!(
            "{} accepts {}, which is minimal over {}; a larger domain allows {}",
            gap.party,
            show(&gap.accepted),
            counted(gap.domain, "element"),
            show(&gap.smaller)
        )
    }));
    let reasons = |parties: &[(&str, String)]| {
        parties
            .iter()
            .map(|(party, reason)| (party.to_string(), Value::from(reason.clone())))
            .collect::<serde_json::Map<_, _>>()
    };
    let gaps = findings
        .gaps
        .iter()
        .map(|gap| json!({"party": gap.party, "accepted": gap.accepted, "domain": gap.domain, "smaller": gap.smaller}));
    let entry = json!({
        "compared": findings.compared,
        "skipped": reasons(&findings.skipped),
        "stopped": reasons(&findings.stopped),
        "disagreements": findings.disagreements,
        "gaps": gaps.collect::<Value>(),
    });
    (entry, lines)
}
