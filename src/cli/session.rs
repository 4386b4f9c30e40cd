//! What every verb does before and after its own work: loading a KB under the shared flags, and printing a report.

use super::args::{Format, Output, Shared};
use super::monitor::Monitor;
use super::report::{Exit, Out, Report, warn, wrapped};
use crate::budget::Budget;
use crate::error::{Result, input};
use crate::grounding::exhaustive::Size;
use crate::kb::{Kb, Statement, Treatment};
use crate::query::{Settings, Strategy};
use crate::syntax::write::Printer;
use crate::syntax::{self, Leniency, Source};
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
    list.split(separates).map(str::trim).filter(|item| !item.is_empty())
}

impl Session {
    pub fn new(flags: Shared) -> Self {
        let (una, strategy, budget) = (!flags.no_una, flags.strategy.unwrap_or_default(), Budget::new(flags.timeout));
        let settings = Settings { una, strategy, max_candidates: flags.max_candidates, budget, ..Settings::default() };
        Self {
            flags,
            settings,
            monitor: Monitor::default(),
            advises_explain: true,
            started: Instant::now(),
            size: Default::default(),
        }
    }

    /// Lets SIGINT and SIGTERM stop the work in good order, so that what was found is kept and no child is left behind.
    /// A second signal ends the process at once.
    pub fn stop_on_signals(&mut self) {
        let flag = self.settings.budget.cancel.get_or_insert_default();
        for &signal in signal_hook::consts::TERM_SIGNALS {
            _ = signal_hook::flag::register_conditional_shutdown(signal, Exit::Unknown as i32, flag.clone());
            _ = signal_hook::flag::register(signal, flag.clone());
        }
    }

    pub fn is_json(&self) -> bool {
        self.flags.format == Some(Format::Json)
    }

    /// Adds a file to a KB. For a sealed KB, its statements are returned instead.
    pub fn read(&self, kb: &mut Kb, path: &Path) -> Result<Vec<Statement>> {
        let is_stdin = path == Path::new("-");
        let (name, bytes) =
            (if is_stdin { "<stdin>".into() } else { path.display().to_string() }, syntax::read_bytes(path)?);
        syntax::read(kb, &Source { bytes: &bytes, name: &name, path: (!is_stdin).then_some(path) }, self.leniency())
    }

    pub fn leniency(&self) -> Leniency {
        Leniency { ignore_unsupported: self.flags.ignore_unsupported, ignore_imports: self.flags.ignore_imports }
    }

    /// Starts the watch on time and progress, and loads the one KB of this run.
    pub fn load(&self, path: &Path) -> Result<Kb> {
        self.monitor.start(&self.settings.budget, self.flags.memory, self.is_json());
        let kb = self.load_unwatched(path)?;
        for note in &kb.notes {
            warn(format_args!("note: {note}"));
        }
        Ok(kb)
    }

    /// The same for a verb that writes a file. It fails before the work if that cannot be done, or would destroy an input.
    pub fn load_for(&self, path: &Path, output: &Output) -> Result<Kb> {
        output.check()?;
        let kb = self.load(path)?;
        if let Some(target) = output.file() {
            let real = |path: &Path| path.canonicalize().ok().filter(|real| real.is_file());
            if real(target)
                .is_some_and(|target| kb.documents.iter().any(|name| real(name.as_ref()).as_ref() == Some(&target)))
            {
                return Err(input!(
                    "{}: this is an input, and is not overwritten; choose another file",
                    target.display()
                ));
            }
        }
        Ok(kb)
    }

    /// Shows progress for a verb that goes through many KBs, each with a time limit of its own.
    pub fn watch_many(&self, default_timeout: Duration, memory: Option<u32>) -> Duration {
        self.monitor.start(&Budget::default(), memory, self.is_json());
        self.flags.timeout.unwrap_or(default_timeout)
    }

    pub fn load_unwatched(&self, path: &Path) -> Result<Kb> {
        let mut kb = Kb::default();
        self.read(&mut kb, path)?;
        self.prepare(kb)
    }

    /// Adds the flags to the pattern, and seals the KB.
    pub fn prepare(&self, mut kb: Kb) -> Result<Kb> {
        kb.seal();
        let flags = &self.flags;
        for (treatment, lists) in Treatment::ALL.into_iter().zip([&flags.close, &flags.fix, &flags.complete]) {
            for name in lists.iter().flat_map(|list| items(list)) {
                let predicate = syntax::parse_predicate(&mut kb, name)?;
                kb.treat(predicate, treatment)?;
            }
        }
        for item in flags.priority.iter().flat_map(|list| items(list)) {
            let parsed = item.rsplit_once('=').and_then(|(name, priority)| Some((name, priority.trim().parse().ok()?)));
            let (name, priority) = parsed.ok_or_else(|| input!("--priority takes PREDICATE=INTEGER, not `{item}`"))?;
            let predicate = syntax::parse_predicate(&mut kb, name)?;
            kb.prioritise(predicate, priority)?;
        }
        kb.check_pattern()?;
        if flags.stats {
            self.size.get_or_init(|| Size::of(self.settings.problem(&kb)));
        }
        Ok(kb)
    }

    /// A report that opens with the pattern, the UNA, and what was left out.
    pub fn report(&self, kb: &Kb) -> Report {
        let (mut report, printer) = (Report::default(), Printer::readable(kb));
        for treatment in Treatment::ALL {
            let shown = |predicate| match kb.pattern.priority(predicate) {
                0 => printer.predicate(predicate),
                priority => format!("{} (priority {priority})", printer.predicate(predicate)),
            };
            let (names, word): (Vec<String>, _) = (kb.pattern.with(treatment).map(shown).collect(), treatment.name());
            if !names.is_empty() {
                report.say(wrapped(&format!("{}{}: ", word[..1].to_uppercase(), &word[1..]), names));
            } else if treatment == Treatment::Closed {
                report.say("Closed: nothing");
            }
        }
        report.say(if self.settings.una { "Unique names: assumed" } else { "Unique names: not assumed" });
        if !kb.ignored.is_empty() {
            report.set("ignored", kb.ignored.clone());
            report.say("Left out:");
            kb.ignored.iter().for_each(|message| report.say(format!("  {message}")));
            if let Some(warning) = kb.risk_of_ignoring() {
                report.set("warning", warning);
                report.say(format!("Warning: {warning}"));
            }
        }
        if !kb.notes.is_empty() {
            report.set("notes", kb.notes.clone());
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
            warn(format_args!("interrupted: {done} of {total} are done, and are kept"));
            report.set("complete", false);
            report.exit = if report.exit == Exit::No { Exit::No } else { Exit::Unknown };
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
        if self.flags.stats && !self.is_json() {
            stats.iter().for_each(|(name, value)| {
                warn(format_args!("{name}: {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned)))
            });
        }
        self.flags.stats.then_some(stats.into())
    }

    pub fn print(&self, mut report: Report, out: &mut Out) -> Result<Exit> {
        self.monitor.clear();
        let written = if out.is_json && !report.json.is_empty() {
            report.json.extend(self.stats().map(|stats| ("stats".into(), stats)));
            out.line(&Value::Object(report.json).to_string())
        } else {
            report
                .lines
                .iter()
                .try_for_each(|line| out.line(line))
                .and_then(|()| out.flush())
                .map(|()| _ = self.stats())
        };
        // The answer stands, and so does its exit code, even if nobody reads it.
        written.or_else(|error| if out.is_closed() { Ok(()) } else { Err(error) }).map(|()| report.exit)
    }
}
