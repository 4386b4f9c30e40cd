//! Many records of a few kinds, with sparse links, under random axioms. Moving witnesses between
//! them, and bounding each by itself, must change no answer.

use super::gaps::{AXIOMS, NEEDS, PATTERNS, QUESTIONS, draw};
use super::{cases, kb};
use crate::budget::Budget;
use crate::grounding::Stages;
use crate::normal::Goal;
use crate::query::{Settings, class_from_text};
use crate::tuning::Tuning;
use proptest::prelude::{prop_assert_eq, proptest};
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

proptest! {
    #![proptest_config(cases(600))]

    #[test]
    fn a_moved_witness_is_one(seed: u64) {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut lines = vec!["closed r, X, Y\nrole r, s, via\nclass A, B, D, T, X, Y\nindividual a, b, c, d\nT(a)".to_owned()];
        let templates = [(&NEEDS[..], 0..2), (&AXIOMS, 1..5), (&MORE_AXIOMS, 0..2), (&MORE_FACTS, 0..2), (&PATTERNS, 0..2)];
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
                lines.push(format!("{}({name}, {})", draw(&["Q"], rng), names[rng.random_range(0..names.len())]));
            }
        }
        let text = lines.join("\n");
        let (mut kb, questions) = (kb(&text), [(); 2].map(|()| draw(&QUESTIONS, rng)));
        let mut goals = Vec::new();
        for question in &questions {
            let class = class_from_text(&mut kb, question).unwrap();
            goals.extend(kb.named().map(|one| Goal::Member(class, one)));
        }
        let ask = |stages: Stages, tuning: Tuning| {
            let budget = Budget { tuning: tuning.into(), ..Budget::new(Some(std::time::Duration::from_secs(1))) };
            Settings { stages, budget, ..Settings::default() }.decide(&kb, &goals).ok().and_then(|decided| decided.whole().ok())
        };
        let plain = Stages { analogy: false, bounds: false, ..Stages::ALL };
        // Some draws are hard, and say nothing.
        let Some(expected) = ask(plain, Tuning::default()) else { return Ok(()) };
        let stages = Stages { narrow: Some(1), symmetry: false, bounds: seed % 2 == 0, ..Stages::ALL };
        if let Some(found) = ask(stages, Tuning { analogous_goals: 2, ..Tuning::default() }) {
            prop_assert_eq!(found, expected, "{:?}\n{}", questions, text);
        }
    }
}
