//! Many records of a few kinds, with sparse links, under random axioms. Moving witnesses between
//! them, and bounding each by itself, must change no answer.

use super::gaps::{AXIOMS, NEEDS, PATTERNS, QUESTIONS, draw};
use super::{kb, total};
use crate::budget::Budget;
use crate::error::until_limit;
use crate::grounding::Stages;
use crate::normal::Goal;
use crate::query::{Settings, class_from_text};
use crate::tuning::Tuning;
use rand::{Rng, SeedableRng};

const RECORDS: usize = 6;
const MORE_AXIOMS: [&str; 8] = [
    "r o s SubPropertyOf via",
    "via some C SubClassOf C",
    "Rule: Q(?x, ?y), Q(?y, ?z) -> C(?z)",
    "Rule: C(?x), Q(?x, ?y) -> via(?y, ?x)",
    "C SubClassOf R some (not C)",
    "C SubClassOf R exactly 2",
    "r DisjointWith s",
    "C SubClassOf not (R Self)",
];
const MORE_FACTS: [&str; 5] = [
    "Q(_:b, I)",
    "C(_:b)",
    "not Q(I, I)",
    "closed via",
    "Q(I, I)",
];

#[test]
fn a_moved_witness_is_one() {
    let moved = total(600, compare);
    assert!(moved > 500, "analogy decided only {moved} goals");
}

/// Returns how many goals analogy decided.
fn compare(seed: u64) -> u64 {
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut lines = vec![
        "closed r, X, Y\nrole r, s, via\nclass A, B, D, T, X, Y\nindividual a, b, c, d\nT(a)"
            .to_owned(),
    ];
    let templates = [
        (&NEEDS[..], 0..2),
        (&AXIOMS, 1..5),
        (&MORE_AXIOMS, 0..2),
        (&MORE_FACTS, 0..2),
        (&PATTERNS, 0..2),
    ];
    for (templates, counts) in templates {
        lines.extend((0..rng.random_range(counts)).map(|_| draw(templates, rng)));
    }
    let names = ["a", "b", "c", "d", "e", "f", "g", "h"];
    let kind = draw(&["C"], rng);
    for name in &names[..RECORDS] {
        lines.push(format!("{kind}({name})"));
        if rng.random_ratio(1, 6) {
            lines.push(format!("{}({name})", draw(&["C"], rng)));
        }
        while rng.random_ratio(1, 3) {
            lines.push(format!(
                "{}({name}, {})",
                draw(&["Q"], rng),
                names[rng.random_range(0..names.len())]
            ));
        }
    }
    let text = lines.join("\n");
    let (mut kb, questions) = (kb(&text), [(); 2].map(|()| draw(&QUESTIONS, rng)));
    let mut goals = Vec::new();
    for question in &questions {
        let class = class_from_text(&mut kb, question).unwrap();
        goals.extend(kb.named().map(|one| Goal::Member(class, one)));
    }
    // A few draws are hard. A limit leaves the verdicts before it, and only those are compared.
    let ask = |stages: Stages, tuning: Tuning| {
        let budget = Budget {
            tuning: tuning.into(),
            ..Budget::new(Some(std::time::Duration::from_secs(1)))
        };
        let settings = Settings {
            stages,
            budget,
            ..Settings::default()
        };
        let decided = until_limit(settings.decide(&kb, &goals)).unwrap();
        let verdicts = decided.map_or(Some(Vec::new()), |decided| decided.verdicts);
        (verdicts, settings.budget.work.by_analogy.get())
    };
    let plain = Stages {
        analogy: false,
        bounds: false,
        ..Stages::ALL
    };
    let stages = Stages {
        narrow: Some(1),
        symmetry: false,
        bounds: seed.is_multiple_of(2),
        ..Stages::ALL
    };
    let (expected, _) = ask(plain, Tuning::default());
    let (found, moved) = ask(
        stages,
        Tuning {
            analogous_goals: 2,
            ..Tuning::default()
        },
    );
    // Without a GC-model, no goal is possible.
    let whole =
        |verdicts: Option<Vec<Option<bool>>>| verdicts.unwrap_or(vec![Some(false); goals.len()]);
    for (found, expected) in whole(found).into_iter().zip(whole(expected)) {
        assert!(
            found.zip(expected).is_none_or(|(a, b)| a == b),
            "{questions:?}\n{text}"
        );
    }
    moved
}
