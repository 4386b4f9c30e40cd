//! The flags and arguments that several verbs share.

use super::report::{Out, warn};
use crate::error::{Result, input};
use crate::query::MAX_CANDIDATES;
use crate::{DateOrder, DecimalMark, Strategy, Syntax, Table};
use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};
use std::path::PathBuf;
use std::time::Duration;

impl ValueEnum for Strategy {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Guided, Self::Exhaustive, Self::Tableau]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(match self {
            Self::Guided => "Search for them without walking the space of candidates",
            Self::Exhaustive => "Check every candidate, as the decidability proof does",
            Self::Tableau => "Run the paper's GC-model finder, for ALC only",
        }))
    }
}

impl ValueEnum for Syntax {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Gc, Self::Functional, Self::Turtle]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Gc => PossibleValue::new("gc").help("The .gc notation"),
            Self::Functional => PossibleValue::new("functional")
                .alias("ofn")
                .help("OWL functional syntax"),
            Self::Turtle => PossibleValue::new("turtle").alias("ttl").help("Turtle"),
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    /// For `model`, `explain`, `groundings` and `classify`.
    Dot,
    /// For `validate`, `query`, `batch` and `experiment`.
    Csv,
    /// For `validate`, a SHACL report; for `query`, a graph.
    #[value(alias = "ttl", alias = "shacl")]
    Turtle,
    /// For `query`.
    Xml,
    /// For `query`.
    Tsv,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Stage {
    /// Replacing a defined name by its definition
    Unfolding,
    /// Recognising a defined name without applying its definition
    Splitting,
    /// Deriving what follows without a choice
    Saturation,
    /// Trying the derived facts as the one minimal grounding
    LeastCandidate,
    /// Deciding goals by a lower and an upper bound
    Bounds,
    /// Finding the upper bound for each record, and not just for each kind
    RecordBounds,
    /// Showing that the closed predicates gain nothing but the missing links
    GapBound,
    /// Bounding as if all missing open links led to one name at which they cost nothing
    DefaultWitness,
    /// Offering a new link only the names for which a rule needs no new closed link
    Confinement,
    /// Refuting the goals of all records with the same classes at once
    Probing,
    /// Searching among a few candidates first
    NarrowSearch,
    /// Deciding one of the goals that differ only by interchangeable names
    Symmetry,
    /// Moving the witness of one record to those that look alike
    Analogy,
    /// Refuting goals without choosing the missing links
    Relaxation,
    /// Giving each goal a few missing links of its own to choose
    Repair,
    /// Going through the partitions of the names where they are few
    Partitions,
    /// Stating the tableau's lemmas beforehand
    EagerEncoding,
    /// Counting elements where a search would try every matching
    Cardinalities,
    /// Requiring that some axiom needs each closed atom of a candidate
    Support,
    /// Turning the improvement of one model into a condition on all
    Conditions,
}

#[derive(Debug, Clone, Args)]
pub(super) struct Shared {
    /// Merge this file into the KB; it may be in any format
    #[arg(long, global = true, value_name = "FILE")]
    pub with: Vec<PathBuf>,
    /// Add the rows of a CSV or TSV file as members of a class
    #[arg(long, global = true, value_name = "CLASS=FILE", value_parser = class_and_file)]
    pub table: Vec<(String, PathBuf)>,
    /// How tables spell dates, where a column does not show it
    #[arg(long, global = true, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// How tables spell numbers, where a column does not show it
    #[arg(long, global = true, value_name = "MARK")]
    pub decimal_mark: Option<DecimalMark>,
    /// Read each blank node as a named individual of its own
    #[arg(long, global = true)]
    pub name_blanks: bool,
    /// Close these classes and roles
    #[arg(long, global = true, value_name = "P,…")]
    pub close: Vec<String>,
    /// Compare models only where these agree on the named individuals
    #[arg(long, global = true, value_name = "P,…")]
    pub fix: Vec<String>,
    /// Let these hold of exactly their asserted atoms
    #[arg(long, global = true, value_name = "P,…")]
    pub complete: Vec<String>,
    /// Minimise a closed predicate before those with a lower number (default 0)
    #[arg(long, global = true, value_name = "P=N")]
    pub priority: Vec<String>,
    /// What each atom of a closed predicate costs in `groundings --cheapest` (default 1)
    #[arg(long, global = true, value_name = "P=N")]
    pub weight: Vec<String>,
    /// Let different names denote the same element, as OWL does
    #[arg(long, global = true)]
    pub no_una: bool,
    /// How the minimal groundings are found [default: guided]
    #[arg(long, global = true)]
    pub strategy: Option<Strategy>,
    /// The most candidates that the exhaustive strategy walks
    #[arg(long, global = true, value_name = "N", default_value_t = MAX_CANDIDATES)]
    pub max_candidates: u64,
    /// The form of the result [default: text]
    #[arg(long, global = true)]
    pub format: Option<Format>,
    /// How many threads or workers to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Stop after this long with what was found; in batch, crosscheck and experiment, for each KB
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory; in batch, for each KB [default: no limit; in batch, 2048]
    #[arg(long, global = true, value_name = "MIB", value_parser = clap::value_parser!(u32).range(16..))]
    pub memory: Option<u32>,
    /// Report the work done
    #[arg(long, global = true)]
    pub stats: bool,
    /// Trace which stage takes which goals, on standard error
    #[arg(long, short, global = true)]
    pub verbose: bool,
    /// Switch off these accelerators, to measure them; the answers stay the same
    #[arg(
        long,
        global = true,
        value_name = "STAGE,…",
        value_delimiter = ',',
        hide_short_help = true
    )]
    pub without: Vec<Stage>,
    /// Go on without the axioms that are not supported, and list them
    #[arg(long, global = true)]
    pub ignore_unsupported: bool,
    /// Go on without the imports that cannot be found, and list them
    #[arg(long, global = true)]
    pub ignore_imports: bool,
}

impl Shared {
    /// The files that are read beside the KB.
    pub fn files(&self) -> Vec<PathBuf> {
        self.with
            .iter()
            .chain(self.table.iter().map(|(_, path)| path))
            .cloned()
            .collect()
    }

    pub fn tables(&self) -> Result<Vec<Table>> {
        let mut tables = Vec::new();
        for (class, path) in &self.table {
            let mut table = Table::from_file(class, path)?;
            (table.date_order, table.decimal_mark) = (self.date_order, self.decimal_mark);
            tables.push(table);
        }
        Ok(tables)
    }
}

impl ValueEnum for DateOrder {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::DayFirst, Self::MonthFirst]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(if *self == Self::DayFirst {
            "dmy"
        } else {
            "mdy"
        }))
    }
}

impl ValueEnum for DecimalMark {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Point, Self::Comma]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(if *self == Self::Point {
            "point"
        } else {
            "comma"
        }))
    }
}

fn class_and_file(text: &str) -> std::result::Result<(String, PathBuf), String> {
    let parts = text
        .split_once('=')
        .filter(|(class, file)| !class.is_empty() && !file.is_empty());
    parts
        .map(|(class, file)| (class.into(), file.into()))
        .ok_or_else(|| "expected CLASS=FILE, as in Employee=staff.csv".into())
}

fn seconds(text: &str) -> std::result::Result<Duration, String> {
    let time = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|time| !time.is_zero());
    time.map(|time| time.min(Duration::from_secs(u32::MAX.into())))
        .ok_or_else(|| "expected a positive number of seconds".into())
}

#[derive(Debug, Args)]
pub(super) struct Input {
    /// The knowledge base, in any OWL format or the .gc notation; - reads standard input
    pub kb: PathBuf,
}

#[derive(Debug, Args)]
pub(super) struct Groundings {
    #[command(flatten)]
    pub input: Input,
    /// Stop after this many
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub limit: Option<u64>,
    /// Print only their number
    #[arg(long)]
    pub count: bool,
    /// List them in order of cost; see --weight
    #[arg(long, conflicts_with = "count")]
    pub cheapest: bool,
    /// Show the rule applications of --strategy tableau on standard error
    #[arg(long)]
    pub trace: bool,
}

#[derive(Debug, Args)]
pub(super) struct Entails {
    #[command(flatten)]
    pub input: Input,
    /// Axioms or assertions in the .gc notation
    #[arg(value_name = "QUERY", required_unless_present = "from")]
    pub queries: Vec<String>,
    /// Take the logical axioms of this ontology as queries too
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// Read each query `A SubClassOf B` as "a typical A is a B"
    #[arg(long, conflicts_with = "from")]
    pub typical: bool,
}

#[derive(Debug, Args)]
pub(super) struct Output {
    /// Write to this file
    #[arg(long, short, value_name = "FILE", alias = "out")]
    pub output: Option<PathBuf>,
    /// The syntax, if the file's ending (.gc, .ofn, .owl, .ttl) does not tell
    #[arg(long)]
    pub to: Option<Syntax>,
}

#[derive(Debug, Args)]
pub(super) struct Infer {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub(super) struct Model {
    #[command(flatten)]
    pub input: Input,
    /// Say whether the finite model in this JSON file is a GC-model
    #[arg(long, value_name = "FILE", conflicts_with_all = ["from", "union", "unravel", "filtrate", "bisimulation"])]
    pub verify: Option<PathBuf>,
    /// Start from the model in this JSON file, not from one that gcirc finds
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// Show the model as it was found
    #[arg(long)]
    pub no_shrink: bool,
    /// Take the disjoint union with the model in this JSON file
    #[arg(long, value_name = "FILE")]
    pub union: Option<PathBuf>,
    /// Unravel into trees of this depth below the individuals
    #[arg(long, value_name = "DEPTH")]
    pub unravel: Option<usize>,
    /// Merge the unnamed elements that agree on all subconcepts of the KB
    #[arg(long, alias = "filtration")]
    pub filtrate: bool,
    /// Say whether two elements are bisimilar, or give an ALC concept that tells them apart
    #[arg(long, num_args = 2, value_names = ["X", "Y"])]
    pub bisimulation: Option<Vec<String>>,
}

impl Output {
    /// The syntax that was asked for, or that the file's ending implies.
    pub fn syntax(&self, default: Syntax) -> Result<Syntax> {
        match (self.to.or(self.implied()), self.ending()) {
            (Some(syntax), _) => Ok(syntax),
            (None, None) => Ok(default),
            (None, Some(other)) => Err(input!(
                "gcirc writes .gc, .ofn, .owl and .ttl files; for .{other} choose a syntax with --to"
            )),
        }
    }

    fn ending(&self) -> Option<String> {
        Some(
            self.output
                .as_ref()?
                .extension()?
                .to_string_lossy()
                .to_lowercase(),
        )
    }

    fn implied(&self) -> Option<Syntax> {
        match self.ending()?.as_str() {
            "gc" => Some(Syntax::Gc),
            "ofn" | "owl" | "fss" => Some(Syntax::Functional),
            "ttl" => Some(Syntax::Turtle),
            _ => None,
        }
    }

    /// The file to write to, unless that is standard output.
    pub fn file(&self) -> Option<&std::path::Path> {
        self.output
            .as_deref()
            .filter(|path| path.as_os_str() != "-")
    }

    /// Fails if it is plain already that [`Self::write`] would.
    pub fn check(&self) -> Result<()> {
        let syntax = self.syntax(Syntax::Gc)?;
        // Many tools take a .owl file for RDF/XML.
        if let Some(ending) = self
            .ending()
            .filter(|ending| self.implied() != Some(syntax) || ending == "owl")
        {
            let name = syntax
                .to_possible_value()
                .and_then(|value| value.get_help().map(ToString::to_string));
            let name = name.unwrap_or_default().replace("The ", "the ");
            warn(format_args!(
                "note: the file ends in .{ending}, and is written in {name}"
            ));
        }
        self.file().map_or(Ok(()), crate::files::check_writable)
    }

    pub fn is_wanted(&self) -> bool {
        self.output.is_some() || self.to.is_some()
    }

    /// Writes a document to the file, or else to standard output.
    pub fn write(&self, text: &str, out: &mut Out) -> Result<()> {
        match self.file() {
            Some(path) => crate::files::write_atomically(path, text.as_bytes()),
            None => out.write(text),
        }
    }
}
