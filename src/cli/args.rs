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

const EXIT_CODES: &str =
    "Exit codes: 0 yes or done, 1 no, 2 bad input or usage, 3 a limit was hit and the answer is unknown or partial.";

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
    /// Stop at this much memory; in batch, for each KB [default: no limit; in batch, 2048]
    #[arg(long, global = true, value_name = "MIB", value_parser = clap::value_parser!(u32).range(16..))]
    pub memory: Option<u32>,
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
    let time =
        text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).filter(|time| !time.is_zero());
    time.map(|time| time.min(Duration::from_secs(u32::MAX.into())))
        .ok_or_else(|| "expected a positive number of seconds".into())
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
    /// Show why a KB has no GC-model, or why a query is entailed or not
    #[command(after_help = "Example: gcirc explain encodings/tweety.gc 'Flier(tweety)'")]
    Explain {
        #[command(flatten)]
        input: Input,
        /// An axiom or assertion; without one, the KB's satisfiability is explained
        query: Option<String>,
    },
    /// Compute the class hierarchy, and mark what the closure added
    #[command(after_help = "Example: gcirc classify pizza.owl --close Country --output inferred.ofn")]
    Classify(Infer),
    /// Compute the types of each individual, and mark what the closure added
    #[command(after_help = "Example: gcirc realize encodings/tweety.gc")]
    Realize(Infer),
    /// Show a GC-model, transform it, or verify one
    #[command(after_help = "Example: gcirc model encodings/authors.gc --format dot | dot -Tsvg > model.svg")]
    Model(Model),
    /// Write OWL ontologies by which any reasoner can confirm the groundings or an entailment
    #[command(after_help = "Example: gcirc certify encodings/nixon.gc 'Pacifist(nixon)' --out certificate")]
    Certify {
        #[command(flatten)]
        input: Input,
        /// Queries whose answers are certified too
        #[arg(value_name = "QUERY")]
        queries: Vec<String>,
        /// The folder, which must be new, empty or an earlier certificate
        #[arg(long, value_name = "DIR", alias = "output")]
        out: PathBuf,
    },
    /// Run the strategies, and another program, against each other
    #[command(after_help = "Example: gcirc crosscheck --random 1000 --seed 7 --against 'my-reasoner {}'")]
    Crosscheck(super::crosscheck::Args),
    /// Evaluate many KBs in parallel, each within limits of its own
    #[command(after_help = "Example: gcirc batch encodings --output results.jsonl --resume")]
    Batch(super::batch::Args),
    /// Write a seeded KB of some family
    #[command(after_help = "Example: gcirc generate cover --size 30 --seed 2 | gcirc groundings - --count")]
    Generate(super::lab::Generate),
    /// Measure the strategies against the bound 2^(n|Ind| + m|Ind|²)
    #[command(after_help = "Example: gcirc experiment --individuals 1-4 --closed-roles 0,1 --out results")]
    Experiment(super::lab::Experiment),
    /// Turn the classical circumscription of a DL-Lite KB into ordinary axioms
    #[command(
        after_help = "Example: gcirc circumscribe encodings/dl-lite-birds.gc Abnormal --entails 'Abnormal SubClassOf not Flier'"
    )]
    Circumscribe {
        #[command(flatten)]
        input: Input,
        /// One role, or classes from the highest priority down
        #[arg(value_name = "PREDICATE", required = true)]
        predicates: Vec<String>,
        /// Ask whether the result entails this, in place of printing it
        #[arg(long, value_name = "QUERY")]
        entails: Vec<String>,
        #[command(flatten)]
        output: Output,
    },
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
