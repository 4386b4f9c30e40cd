//! The verb `batch`.

use super::args::Format;
use super::report::{Exit, Out, counted, warn};
use super::session::Session;
use super::worker;
use crate::error::{Result, input};
use crate::lab::jobs::{self, Job};
use crate::lab::pool::Pool;
use crate::lab::rows::{self, Results, Status};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// KBs, folders of them, or manifests (.jsonl)
    #[arg(value_name = "PATH", required_unless_present = "worker")]
    paths: Vec<PathBuf>,
    /// Write the rows to this file: CSV if it ends in .csv, else JSON Lines
    #[arg(long, short, value_name = "FILE", alias = "out")]
    output: Option<PathBuf>,
    /// Keep the rows that the file has, and run the other jobs
    #[arg(long, requires = "output")]
    resume: bool,
    /// Run only the I-th of N shares of the jobs, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// The memory that one KB may take
    #[arg(long, value_name = "MIB", default_value_t = 2048, value_parser = clap::value_parser!(u32).range(64..))]
    memory: u32,
    /// Ask this of every KB
    #[arg(long, value_name = "QUERY")]
    entails: Vec<String>,
    #[arg(long, hide = true)]
    worker: bool,
}

fn shard(text: &str) -> std::result::Result<(usize, usize), String> {
    let parsed = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parsed
        .filter(|&(index, count)| (1..=count).contains(&index))
        .ok_or_else(|| "expected I/N with I from 1 to N".into())
}

pub(super) fn run(session: &Session, args: &Args, out: &mut Out) -> Result<Exit> {
    if args.worker {
        return worker::serve(&session.flags, &args.entails, args.memory, out);
    }
    let (started, mut jobs) = (Instant::now(), jobs::collect(&args.paths, args.output.as_deref())?);
    if let Some((index, count)) = args.shard {
        jobs = jobs.into_iter().skip(index - 1).step_by(count).collect();
    }
    let by_ending = || {
        args.output.as_ref().and_then(|path| path.extension()).is_some_and(|ending| ending.eq_ignore_ascii_case("csv"))
    };
    let csv = session.flags.format.map_or_else(by_ending, |format| format == Format::Csv);
    let mut results = args.output.as_ref().map(|path| Results::open(path, csv, args.resume)).transpose()?;
    let (total, mut tally) = (jobs.len(), BTreeMap::<Status, usize>::new());
    jobs.retain(|job| {
        results
            .as_ref()
            .and_then(|results| results.status(&job.id))
            .map(|status| *tally.entry(status).or_default() += 1)
            .is_none()
    });
    let timeout = session.watch_many(worker::TIMEOUT);
    if results.is_none() {
        session.monitor.make_way();
        out.write(&rows::header(csv))?;
    }
    let program =
        std::env::current_exe().map_err(|cause| input!("cannot find the gcirc program for the workers: {cause}"))?;
    let command = || {
        let mut command = Command::new(&program);
        command
            .args(["batch", "--worker", "--memory", &args.memory.to_string()])
            .args(worker::arguments(&session.flags));
        command.args(args.entails.iter().map(|query| format!("--entails={query}")));
        command
    };
    let workers =
        session.flags.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
    let own_timeout =
        |job: &Job| worker::flags(&session.flags, job).ok().and_then(|flags| flags.timeout).unwrap_or(timeout);
    Pool { workers, command: &command, timeout: &own_timeout }.run(&jobs, |row| {
        *tally.entry(row.status).or_default() += 1;
        session.monitor.set_status(format!("{} of {total} KBs", tally.values().sum::<usize>()));
        match &mut results {
            Some(results) => results.append(&row),
            None => out.write(&row.line(csv)).and_then(|()| out.flush()),
        }
    })?;
    session.monitor.clear();
    let counts = Status::ALL.map(|status| format!("{} {}", tally.get(&status).unwrap_or(&0), status.name())).join(", ");
    let seconds = started.elapsed().as_secs_f64();
    let kept = if jobs.len() < total { format!(", {} kept from before", total - jobs.len()) } else { String::new() };
    warn(format_args!(
        "{}: {counts}. {seconds:.2} s, {:.0} a second{kept}.",
        counted(total, "KB"),
        jobs.len() as f64 / seconds
    ));
    Ok(match tally.keys().next_back() {
        Some(Status::Mismatch) => Exit::No,
        Some(Status::Error) => Exit::Bad,
        Some(Status::Unknown) => Exit::Unknown,
        _ => Exit::Yes,
    })
}
