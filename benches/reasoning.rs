//! The families of `gcirc generate` through the library, without the start of a process.

use criterion::Criterion;
use gcirc::{KnowledgeBase, Strategy, Syntax};
use std::ops::ControlFlow;
use std::process::Command;

fn generate(family: &str, size: &str) -> KnowledgeBase {
    let output = Command::new(env!("CARGO_BIN_EXE_gcirc")).args(["generate", family, "--size", size]).output().unwrap();
    KnowledgeBase::parse(&String::from_utf8(output.stdout).unwrap()).unwrap()
}

fn families(criterion: &mut Criterion) {
    type Question = fn(&KnowledgeBase);
    let count: Question = |kb| _ = kb.count().unwrap();
    let check: Question = |kb| _ = kb.check().unwrap();
    let rows: [(&str, &str, &str, Question); 8] = [
        ("cover", "cover", "50", count),
        ("diagnosis", "diagnosis", "10", count),
        ("colouring", "colouring", "5000", |kb| kb.for_each_grounding(|_| ControlFlow::Break(())).unwrap()),
        ("defaults", "defaults", "100000", |kb| _ = kb.instances("Flier").unwrap()),
        ("product", "defaults", "100000", count),
        ("qbf", "qbf", "12", |kb| _ = kb.entails("not True(goal)").unwrap()),
        ("modal", "modal", "68", check),
        ("intervals", "intervals", "100", check),
    ];
    for (name, family, size, question) in rows {
        let kb = generate(family, size);
        criterion.bench_function(name, |bencher| bencher.iter(|| question(&kb)));
    }
    let mut small = generate("cover", "16");
    small.set_strategy(Strategy::Exhaustive);
    criterion.bench_function("exhaustive", |bencher| bencher.iter(|| count(&small)));
}

fn readers(criterion: &mut Criterion) {
    let kb = generate("defaults", "20000");
    for syntax in [Syntax::Gc, Syntax::Functional, Syntax::Turtle] {
        let text = kb.write(syntax).unwrap();
        criterion.bench_function(&format!("read {syntax:?}"), |bencher| {
            bencher.iter(|| KnowledgeBase::parse(&text).unwrap())
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    families(&mut criterion);
    readers(&mut criterion);
    criterion.final_summary();
}
