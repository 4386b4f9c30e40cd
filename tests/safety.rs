//! Nothing is lost, nothing misleads, and nothing outlives a run.

mod common;

use common::{Folder, GCIRC, gcirc, piped};
use std::fs::read_to_string;
use std::process::{Command, Stdio};

#[test]
fn a_missing_link_is_not_blamed_on_unique_names() {
    let flights = "Flight SubClassOf pilot some Thing\nFlight(f1)\nFlight(f2)\npilot(f1, ann)";
    let run = piped(flights, &["check", "-", "--complete", "pilot"]).has(1, &["gcirc explain"]);
    assert!(!run.out.contains("--no-una"));
    piped(
        format!("{flights}\npilot(f1, bo)\npilot(f2, bo)\nFunctional pilot"),
        &["check", "-", "--complete", "pilot"],
    )
    .has(1, &["--no-una"]);
}

#[test]
fn without_a_model_instances_says_why_and_lists_nobody() {
    let run = piped("A(ann)\nnot A(ann)", &["instances", "-", "A"])
        .has(0, &["no GC-model", "gcirc explain"]);
    assert!(!run.out.contains("ann"));
}

#[test]
fn leaving_something_out_under_a_closure_is_a_risk() {
    let text = "import <urn:missing>\nA(a)";
    piped(text, &["check", "-", "--ignore-imports", "--close", "A"]).has(0, &["may now be false"]);
    assert!(
        !piped(text, &["check", "-", "--ignore-imports"])
            .has(0, &["Left out"])
            .out
            .contains("false")
    );
}

#[test]
fn an_output_never_replaces_an_input_and_is_tried_before_the_work() {
    let folder = Folder::new();
    let library = folder.file("lib.gc", "B(b)");
    let main = folder.file("main.gc", "import <lib.gc>\nA(a) # precious");
    for (verb, target) in [
        ("convert", &main),
        ("classify", &folder.path("./main.gc")),
        ("realize", &library),
    ] {
        gcirc(&[verb, &main, "-o", target]).has(2, &["is an input"]);
    }
    assert!(read_to_string(&main).unwrap().contains("precious"));
    piped(
        common::pigeonhole(),
        &["classify", "-", "-o", &folder.path("no/x.ofn")],
    )
    .has(2, &["does not exist"]);
}

#[test]
fn control_characters_are_shown_and_not_obeyed() {
    let text = "closed p\np(a, \"\u{1b}[2J\u{9b}\")";
    let run = piped(text, &["groundings", "-"]).has(0, &["\\u001b[2J\\u009b"]);
    let missing = gcirc(&["check", "no\u{1b}file"]).has(2, &["no\\u001bfile"]);
    assert!(!(run.out + &missing.err).contains('\u{1b}'));
    assert!(piped(text, &["convert", "-"]).out.contains('\u{1b}'));
}

#[test]
fn running_out_of_memory_is_a_limit() {
    let greedy = format!(
        "fixed r\nr(a, a)\n{}",
        (0..6000)
            .map(|at| format!("A(i{at})\n"))
            .collect::<String>()
    );
    let run = piped(
        &greedy,
        &["groundings", "-", "--memory", "64", "--format", "json"],
    )
    .has(3, &["memory limit"]);
    assert_eq!(run.json()["unknown"], true);
    let folder = Folder::new();
    let capped = [
        "-c",
        "ulimit -v 500000; exec \"$0\" groundings \"$1\"",
        GCIRC,
        &folder.file("kb.gc", greedy),
    ];
    assert_eq!(
        Command::new("sh")
            .args(capped)
            .output()
            .unwrap()
            .status
            .code(),
        Some(3)
    );
}

#[test]
fn memory_that_grows_is_counted_once() {
    let records: String = (0..20_000)
        .map(|at| format!("A(i{at})\nr(i{at}, i{})\n", at / 2))
        .collect();
    let text = format!("closed r\nB EquivalentTo r max 1\n{records}");
    for _ in 0..4 {
        piped(
            &text,
            &["realize", "-", "--memory", "512", "--format", "json"],
        )
        .has(0, &["i19999"]);
    }
}

#[test]
#[cfg(unix)]
fn a_signal_keeps_what_was_found_and_ends_the_other_program() {
    let folder = Folder::new();
    let (first, second) = (folder.file("1.gc", "A(a)"), folder.file("2.gc", "Stall(a)"));
    let marker = folder.path("pid");
    let against = format!(
        "if grep -q Stall {{}}; then echo $$ > {marker}; sleep 600; fi; {GCIRC} groundings {{}} --format json"
    );
    let arguments = [
        "crosscheck",
        &first,
        &second,
        "--threads",
        "1",
        "--timeout",
        "600",
        "--against",
        &against,
    ];
    let child = Command::new(GCIRC)
        .args(arguments)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !read_to_string(&marker).is_ok_and(|pid| pid.ends_with('\n')) {
        std::thread::yield_now();
    }
    let signal = |words: String| {
        Command::new("sh")
            .args(["-c", &words])
            .stderr(Stdio::null())
            .status()
            .unwrap()
            .success()
    };
    assert!(signal(format!("kill -TERM {}", child.id())));
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 KB: 1 agree"));
    assert!(!signal(format!(
        "kill -0 {}",
        read_to_string(&marker).unwrap()
    )));
}

#[test]
fn a_batch_resumes_only_the_same_questions_and_can_retry_the_unknown() {
    let folder = Folder::new();
    let (easy, hard) = (
        folder.file("easy.gc", "A(a)"),
        folder.file("hard.gc", common::pigeonhole()),
    );
    for name in ["rows.jsonl", "rows.csv"] {
        let rows = folder.path(name);
        let batch = |more: &[&str]| {
            gcirc(
                &[
                    &["batch", &hard, &easy, "--output", &rows, "--resume"],
                    more,
                ]
                .concat(),
            )
        };
        folder.file("hard.gc", common::pigeonhole());
        batch(&["--timeout", "0.2"]).has(3, &["1 unknown"]);
        batch(&["--close", "A"]).has(2, &["other flags or queries"]);
        batch(&["--entails", "A(a)"]).has(2, &["other flags or queries"]);
        batch(&[]).has(3, &["--retry-unknown", "2 kept"]);
        batch(&["--retry-unknown", "--timeout", "0.2"]).has(3, &["1 unknown", "1 kept"]);
        folder.file("hard.gc", "A(a)");
        batch(&[]).has(0, &["2 ok", "1 kept"]);
        assert_eq!(read_to_string(&rows).unwrap().matches("hard.gc").count(), 1);
    }
}
