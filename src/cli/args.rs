//! The command line.

use crate::query::{MAX_CANDIDATES, Strategy};
use crate::syntax::write::Syntax;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;
use std::time::Duration;

/// Closed-world reasoning for OWL, by grounded circumscription.
///
/// Closed classes and roles hold only of named individuals, and of as few as possible.
#[derive(Debug, Parser)]
#[command(name = "gcirc", version, after_help = EXIT_CODES)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub verb: Verb,
    #[command(flatten, next_help_heading = "Options for all verbs")]
    pub shared: Shared,
}

const EXIT_CODES: &str = "Exit codes: 0 yes or done, 1 no, 2 bad input or usage, 3 a limit was hit and the answer is unknown or partial.";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    /// For `model` and `groundings`.
    Dot,
    /// For `batch` and `experiment`.
    Csv,
}

#[derive(Debug, Clone, Args)]
pub(super) struct Shared {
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
    /// Report the work done
    #[arg(long, global = true)]
    pub stats: bool,
    /// Go on without the axioms that are not supported, and list them
    #[arg(long, global = true)]
    pub ignore_unsupported: bool,
    /// Go on without the imports that cannot be found, and list them
    #[arg(long, global = true)]
    pub ignore_imports: bool,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).filter(|time| !time.is_zero());
    time.map(|time| time.min(Duration::from_secs(u32::MAX.into()))).ok_or_else(|| "expected a positive number of seconds".into())
}

#[derive(Debug, Args)]
pub(super) struct Input {
    /// The knowledge base, in any OWL format or the .gc notation; - reads standard input
    pub kb: PathBuf,
}

#[derive(Debug, Subcommand)]
pub(super) enum Verb {
    /// Is there a GC-model?
    #[command(after_help = "Example: gcirc check family.owl --close hasChild")]
    Check(Input),
    /// List the minimal groundings
    #[command(after_help = "Example: gcirc groundings encodings/nixon.gc")]
    Groundings(Groundings),
    /// Does each query hold in every GC-model?
    #[command(after_help = "Example: gcirc entails encodings/tweety.gc 'Flier(tweety)' 'Penguin SubClassOf {pingu}'")]
    Entails(Entails),
    /// List the certain members of a class expression
    #[command(after_help = "Example: gcirc instances family.owl 'not (hasChild some Thing)' --close hasChild")]
    Instances {
        #[command(flatten)]
        input: Input,
        /// A class expression
        class: String,
        /// List those that are members in some GC-model
        #[arg(long)]
        possible: bool,
    },
    /// Is a class expression non-empty in some GC-model?
    #[command(after_help = "Example: gcirc satisfiable encodings/tweety.gc 'Bird and not Flier'")]
    Satisfiable {
        #[command(flatten)]
        input: Input,
        /// A class expression
        class: String,
    },
    /// Show the sizes, the logic, the pattern and the number of candidates
    #[command(after_help = "Example: gcirc info pizza.owl --close Country")]
    Info(Input),
    /// Write the KB and its pattern in another syntax
    #[command(after_help = "Example: gcirc convert family.owl --close hasChild --output family.gc")]
    Convert {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    //VERBS
    /// Print a completion script for a shell
    #[command(after_help = "Example: gcirc completions bash > ~/.local/share/bash-completion/completions/gcirc")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example: gcirc man | man -l -")]
    Man,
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
