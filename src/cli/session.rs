//! What every verb does before and after its own work: loading a KB under the shared flags, and
//! printing a report.

use super::flags::{Format, Output, Shared, Stage};
use super::monitor::Monitor;
use super::report::{Exit, Out, Report, warn, wrapped};
use crate::KnowledgeBase;
use crate::budget::Budget;
use crate::error::{Result, input};
use crate::grounding::Stages;
use crate::grounding::exhaustive::Size;
use crate::kb::{Kb, Treatment};
use crate::query::{Settings, Strategy};
use crate::syntax::write::Printer;
use crate::syntax::{self, File, Leniency, Options, Source};
use crate::tuning::Tuning;
use serde_json::{Map, Value, json};
use std::path::Path;
use std::time::{Duration, Instant};

pub(super) struct Session {
    pub flags: Shared,
    pub settings: Settings,
    pub monitor: Monitor,
    /// Whether a KB without a GC-model is a reason to point to `explain`.
    pub advises_explain: bool,
    started: Instant,
    /// The number of candidates of the KB, for `--stats`.
    size: std::sync::OnceLock<Size>,
    /// The KB of this run, for the same. It is never dropped, which would take time for nothing.
    kept: std::sync::OnceLock<std::mem::ManuallyDrop<KnowledgeBase>>,
    pub is_for_validation: bool,
    /// The command that starts a worker, where that is not the running executable.
    pub program: Option<std::path::PathBuf>,
}

/// Splits a comma list, except inside `<…>` or quotes.
pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut closer = None;
    let separates = move |c: char| {
        match (closer, c) {
            (None, '<') => closer = Some('>'),
            (None, '\'') => closer = Some('\''),
            (Some(end), _) if end == c => closer = None,
            _ => {}
        }
        closer.is_none() && c == ','
    };
    list.split(separates)
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

/// Fails if writing to `target` would destroy an input.
pub(super) fn spare_inputs<'a>(
    mut inputs: impl Iterator<Item = &'a Path>,
    target: &Path,
) -> Result<()> {
    let real = |path: &Path| {
        let is_stdin = path == Path::new("-") || path == Path::new(syntax::STDIN);
        (if is_stdin {
            Path::new("/dev/stdin")
        } else {
            path
        })
        .canonicalize()
        .ok()
        .filter(|real| real.is_file())
    };
    match real(target).is_some_and(|target| inputs.any(|path| real(path).as_ref() == Some(&target)))
    {
        true => Err(input!(
            "{}: this is an input, and is not overwritten; choose another file",
            target.display()
        )),
        false => Ok(()),
    }
}

/// The same for the documents of a KB, and a file of constraints beside it.
pub(super) fn spare_documents(kb: &Kb, constraints: Option<&Path>, target: &Path) -> Result<()> {
    spare_inputs(
        kb.documents.iter().map(Path::new).chain(constraints),
        target,
    )
}

impl Session {
    pub fn new(flags: Shared) -> Self {
        let (una, strategy) = (!flags.no_una, flags.strategy.unwrap_or_default());
        let has = |stage: Stage| !flags.without.contains(&stage);
        let tuning = Tuning {
            eager_encoding: has(Stage::EagerEncoding),
            cardinalities: has(Stage::Cardinalities),
            support: has(Stage::Support),
            conditions: has(Stage::Conditions),
            bound_by_node: has(Stage::RecordBounds),
            default_witnesses: has(Stage::DefaultWitness),
            confinement: has(Stage::Confinement),
            ..Tuning::default()
        };
        let budget = Budget {
            tuning: tuning.into(),
            ..Budget::new(flags.timeout)
        };
        let stages = Stages {
            unfold: has(Stage::Unfolding),
            gap_bound: has(Stage::GapBound),
            split: has(Stage::Splitting),
            saturate: has(Stage::Saturation),
            least: has(Stage::LeastCandidate),
            bounds: has(Stage::Bounds),
            narrow: Stages::ALL.narrow.filter(|_| has(Stage::NarrowSearch)),
            symmetry: has(Stage::Symmetry),
            analogy: has(Stage::Analogy),
            partitions: has(Stage::Partitions),
            probe: has(Stage::Probing),
            relax: has(Stage::Relaxation),
            repair: has(Stage::Repair),
        };
        let settings = Settings {
            una,
            strategy,
            max_candidates: flags.max_candidates,
            budget,
            stages,
            ..Settings::default()
        };
        Self {
            flags,
            settings,
            monitor: Monitor::default(),
            advises_explain: true,
            started: Instant::now(),
            size: Default::default(),
            kept: Default::default(),
            is_for_validation: false,
            program: None,
        }
    }

    /// Lets SIGINT and SIGTERM stop the work in good order, so that what was found is kept and no
    /// child is left behind. A second signal ends the process at once.
    pub fn stop_on_signals(&mut self) {
        let flag = self.settings.budget.cancel.get_or_insert_default();
        for &signal in signal_hook::consts::TERM_SIGNALS {
            _ = signal_hook::flag::register_conditional_shutdown(
                signal,
                Exit::Unknown as i32,
                flag.clone(),
            );
            _ = signal_hook::flag::register(signal, flag.clone());
        }
    }

    pub fn is_json(&self) -> bool {
        self.flags.format == Some(Format::Json)
    }

    pub fn leniency(&self) -> Leniency {
        Leniency {
            ignore_unsupported: self.flags.ignore_unsupported,
            ignore_imports: self.flags.ignore_imports,
        }
    }

    /// Starts the watch on time and progress, and loads the one KB of this run.
    pub fn load(&self, path: &Path) -> Result<Kb> {
        self.monitor
            .start(&self.settings.budget, self.flags.memory, self.is_json());
        let kb = self.load_unwatched(path)?;
        log::debug!(
            "read: {} statements about {} individuals",
            kb.statements.len(),
            kb.individuals.len()
        );
        self.kept
            .get_or_init(|| std::mem::ManuallyDrop::new(self.wrap(kb.clone())));
        for note in kb.all_notes() {
            warn(format_args!("note: {note}"));
        }
        Ok(kb)
    }

    pub fn wrap(&self, kb: Kb) -> KnowledgeBase {
        KnowledgeBase::new(kb, self.settings.clone(), self.leniency())
    }

    pub fn open(&self, path: &Path) -> Result<KnowledgeBase> {
        self.load(path).map(|kb| self.wrap(kb))
    }

    /// The same for a verb that may write a file. It fails before the work if that cannot be done.
    pub fn load_for(&self, path: &Path, output: &Output) -> Result<Kb> {
        output.check()?;
        let kb = self.load(path)?;
        output
            .file()
            .map_or(Ok(()), |target| spare_documents(&kb, None, target))
            .map(|()| kb)
    }

    /// Shows progress for a verb that goes through many KBs, each with a time limit of its own.
    pub fn watch_many(&self, default_timeout: Duration, memory: Option<u32>) -> Duration {
        self.monitor
            .start(&Budget::default(), memory, self.is_json());
        self.flags.timeout.unwrap_or(default_timeout)
    }

    pub fn load_unwatched(&self, path: &Path) -> Result<Kb> {
        self.load_source(File::read(path)?.source())
    }

    /// Reads a document together with those of `--with`, under the flags. A name in the pattern
    /// that turns out to be no class or role may be an annotation, which a second reading makes a
    /// role.
    pub fn load_source(&self, source: Source) -> Result<Kb> {
        let others = self
            .flags
            .with
            .iter()
            .map(|path| File::read(path))
            .collect::<Result<Vec<_>>>()?;
        let sources: Vec<Source> = std::iter::once(source)
            .chain(others.iter().map(File::source))
            .collect();
        let mut options = Options {
            leniency: self.leniency(),
            name_blanks: self.flags.name_blanks,
            for_validation: self.is_for_validation,
            roles: Vec::new(),
        };
        let tables = self.flags.tables()?;
        let read = |options: &Options| {
            let mut kb = Kb::default();
            syntax::read_all(&mut kb, &sources, options)?;
            syntax::read_tables(&mut kb, &tables).map(|()| kb)
        };
        let mut kb = read(&options)?;
        let names = [&self.flags.close, &self.flags.fix, &self.flags.complete]
            .into_iter()
            .flatten()
            .flat_map(|list| items(list));
        options.roles.extend(
            names
                .filter(|name| syntax::parse_predicate(&mut kb, name).is_err())
                .map(str::to_owned),
        );
        self.prepare(if options.roles.is_empty() {
            kb
        } else {
            read(&options).unwrap_or(kb)
        })
    }

    /// Adds the flags to the pattern, and seals the KB.
    pub fn prepare(&self, mut kb: Kb) -> Result<Kb> {
        self.settings.complete(&mut kb)?;
        let flags = &self.flags;
        for (treatment, lists) in
            Treatment::ALL
                .into_iter()
                .zip([&flags.close, &flags.fix, &flags.complete])
        {
            for name in lists.iter().flat_map(|list| items(list)) {
                let predicate = syntax::parse_predicate(&mut kb, name)?;
                kb.treat(predicate, treatment)?;
            }
        }
        for (flag, lists) in [("priority", &flags.priority), ("weight", &flags.weight)] {
            for item in lists.iter().flat_map(|list| items(list)) {
                let parsed = item
                    .rsplit_once('=')
                    .and_then(|(name, n)| Some((name, n.trim().parse::<i64>().ok()?)));
                let (name, number) = parsed
                    .ok_or_else(|| input!("--{flag} takes PREDICATE=INTEGER, not `{item}`"))?;
                let predicate = syntax::parse_predicate(&mut kb, name)?;
                if flag == "weight" {
                    kb.weigh(predicate, number)?
                } else {
                    kb.prioritise(predicate, number)?
                }
            }
        }
        kb.check_pattern()?;
        if flags.stats {
            self.size
                .get_or_init(|| Size::of(self.settings.problem(&kb)));
        }
        Ok(kb)
    }

    /// A report that opens with the pattern, the UNA, and what was left out.
    pub fn report(&self, kb: &Kb) -> Report {
        self.report_with(kb, &[])
    }

    /// The same, when more was left out of another file.
    pub fn report_with(&self, kb: &Kb, more: &[String]) -> Report {
        let (ignored, notes) = ([&kb.ignored[..], more].concat(), kb.all_notes());
        let (mut report, printer) = (Report::default(), Printer::readable(kb));
        for treatment in Treatment::ALL {
            let shown =
                |predicate| match (kb.pattern.priority(predicate), kb.pattern.weight(predicate)) {
                    (0, 1) => printer.predicate(predicate),
                    (priority, 1) => {
                        format!("{} (priority {priority})", printer.predicate(predicate))
                    }
                    (0, weight) => format!("{} (weight {weight})", printer.predicate(predicate)),
                    (priority, weight) => {
                        format!(
                            "{} (priority {priority}, weight {weight})",
                            printer.predicate(predicate)
                        )
                    }
                };
            let (names, word): (Vec<String>, _) = (
                kb.pattern.with(treatment).map(shown).collect(),
                treatment.name(),
            );
            if !names.is_empty() {
                report.say(wrapped(
                    &format!("{}{}: ", word[..1].to_uppercase(), &word[1..]),
                    names,
                ));
            } else if treatment == Treatment::Closed {
                report.say("Closed: nothing");
            }
        }
        report.say(if self.settings.una {
            "Unique names: assumed"
        } else {
            "Unique names: not assumed"
        });
        if !ignored.is_empty() {
            report.set("ignored", ignored.clone());
            report.say("Left out:");
            ignored
                .iter()
                .for_each(|message| report.say(format!("  {message}")));
            if let Some(warning) = kb.risk_of_ignoring() {
                report.set("warning", warning);
                report.say(format!("Warning: {warning}"));
            }
        }
        if !notes.is_empty() {
            report.set("notes", notes);
        }
        report.say("");
        report
    }

    /// Says that there is no GC-model, what follows from that, and whether the UNA is to blame.
    pub fn no_model(&self, kb: &Kb, report: &mut Report, consequence: &str) {
        report.set("has_model", false);
        let mut note = format!("The KB has no GC-model{consequence}.");
        if self.settings.fails_by_una(kb) {
            report.set("fails_by_una", true);
            note += " It fails only because different names are assumed to differ (the UNA); --no-una drops that assumption.";
        }
        if let Some(hint) = kb.unasserted_complete_edge() {
            note += &format!("\n{hint}");
        }
        report.set("note", note.clone());
        report.say(note);
        if self.advises_explain {
            report.say("`gcirc explain`, with the same KB and flags, shows what conflicts.");
        }
    }

    /// Marks a report as partial if a signal cut the run short.
    pub fn mark_if_interrupted(&self, report: &mut Report, done: usize, total: usize) {
        if self.settings.budget.is_cancelled() {
            self.monitor.clear();
            warn(format_args!(
                "interrupted: {done} of {total} are done, and are kept"
            ));
            report.set("complete", false);
            report.exit = if report.exit == Exit::No {
                Exit::No
            } else {
                Exit::Unknown
            };
        }
    }

    /// The figures of `--stats`. In text they go to standard error.
    pub fn stats(&self) -> Option<Value> {
        let (work, mut stats) = (&self.settings.budget.work, Map::new());
        if let Some(size) = self.size.get() {
            stats.insert("candidates".into(), size.plain().into());
        }
        if self.settings.strategy == Strategy::Exhaustive {
            stats.extend([
                ("satisfiable".into(), work.satisfiable.get().into()),
                ("minimal".into(), work.minimal.get().into()),
            ]);
        }
        let seconds = (self.started.elapsed().as_secs_f64() * 1e4).round() / 1e4;
        stats.extend([
            ("checks".into(), json!(work.checks.get())),
            ("lemmas".into(), json!(work.lemmas.get())),
            ("seconds".into(), json!(seconds)),
        ]);
        if let Some(Ok(Value::Object(stages))) = self
            .kept
            .get()
            .filter(|_| self.flags.stats)
            .map(|kb| serde_json::to_value(kb.statistics()))
        {
            stats.extend(
                stages
                    .into_iter()
                    .filter(|(_, value)| *value != 0 && *value != json!([])),
            );
        }
        if self.flags.stats && !self.is_json() {
            for (name, value) in &stats {
                let (name, plain) = (name.replace('_', " "), |value: &Value| {
                    value
                        .as_str()
                        .map_or_else(|| value.to_string(), str::to_owned)
                });
                match value.as_array() {
                    Some(causes) => causes.iter().for_each(|cause| {
                        warn(format_args!("{} {name} {}", cause[1], plain(&cause[0])))
                    }),
                    None => warn(format_args!("{name}: {}", plain(value))),
                }
            }
        }
        self.flags.stats.then_some(stats.into())
    }

    pub fn print(&self, mut report: Report, out: &mut Out) -> Result<Exit> {
        self.monitor.clear();
        let written = if out.is_json && !report.json.is_empty() {
            report
                .json
                .extend(self.stats().map(|stats| ("stats".into(), stats)));
            out.line(&report.to_json())
        } else {
            report
                .lines
                .iter()
                .chain(&report.footnote)
                .try_for_each(|line| out.line(line))
                .and_then(|()| out.flush())
                .map(|()| _ = self.stats())
        };
        // The answer stands, and so does its exit code, even if nobody reads it.
        written
            .or_else(|error| if out.is_closed() { Ok(()) } else { Err(error) })
            .map(|()| report.exit)
    }
}
