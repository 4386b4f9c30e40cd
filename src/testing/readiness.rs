//! Gaps beside an open choice that could call for closed atoms anywhere, and gaps in a transitive
//! role. The bounds on what fills them must change no answer.

use super::gaps::{AXIOMS, QUESTIONS, draw};
use super::total;
use crate::budget::Budget;
use crate::grounding::Stages;
use crate::kb::{Kb, Predicate};
use crate::normal::Goal;
use crate::query::{Settings, class_from_text};
use rand::{Rng, SeedableRng};

const NEEDS: [&str; 6] = [
    "T SubClassOf r some C",
    "T SubClassOf r some T",
    "T SubClassOf r min 2 C",
    "T SubClassOf inverse r some C",
    "T SubClassOf (r some A) and (r some B)",
    "T SubClassOf u some C\nu SubPropertyOf r",
];
/// The widening takes every option of these.
const CHOICES: [&str; 3] = [
    "O(I)\nO SubClassOf (s some T) or (s some B)",
    "O(I)\nO SubClassOf (s some X) or (s some A)",
    "O(I)\nO SubClassOf s some T",
];
const MORE_AXIOMS: [&str; 12] = [
    "Transitive r",
    "Transitive r",
    "r o u SubPropertyOf via\nclosed via",
    "u o r SubPropertyOf via\nclosed via\nu(I, I)",
    "r SubPropertyOf via\nTransitive via\nclosed via",
    "Asymmetric r",
    "r DisjointWith u",
    "C SubClassOf R exactly 1 C",
    "Rule: r(?x, ?y), u(?y, ?z) -> s(?z, ?x)",
    "C SubClassOf R Self",
    "R Self SubClassOf C",
    "C SubClassOf R value I",
];
const FACTS: [&str; 6] = [
    "T(I)",
    "C(I)",
    "r(I, I)",
    "Q(I, I)",
    "not C(I)",
    "Q(_:b, I)",
];
const PATTERNS: [&str; 5] = [
    "closed s",
    "closed u",
    "closed A",
    "priority X = 1",
    "priority r = 1",
];

#[test]
fn the_bounds_on_fillings_change_no_answer() {
    let bounds = total(1500, compare);
    assert!(bounds > 100, "only {bounds} KBs had a ready structure");
}

/// Returns how often the bound was tightened.
fn compare(seed: u64) -> u64 {
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut lines = vec![
        "closed r, X, Y\nrole r, s, u, via\nclass A, B, D, O, T, X, Y\nindividual a, b, c, d\nT(a)"
            .to_owned(),
    ];
    let templates = [
        (&NEEDS[..], 1..2),
        (&CHOICES, 1..2),
        (&AXIOMS, 0..3),
        (&MORE_AXIOMS, 0..3),
        (&FACTS, 0..5),
        (&PATTERNS, 0..2),
    ];
    for (templates, counts) in templates {
        lines.extend((0..rng.random_range(counts)).map(|_| draw(templates, rng)));
    }
    let (text, questions) = (lines.join("\n"), [(); 2].map(|()| draw(&QUESTIONS, rng)));
    // Some draws count along a role that is not simple, or have irregular chains.
    let Ok(mut kb) = Kb::parse(&text) else {
        return 0;
    };
    let edges = kb.atoms_of(Predicate::Role(kb.roles.find("r").unwrap()));
    let mut goals: Vec<Goal> = edges
        .into_iter()
        .map(|atom| Goal::Atom(atom, true))
        .collect();
    for question in questions
        .iter()
        .map(String::as_str)
        .chain(["X", "via some Thing"])
    {
        if let Ok(class) = class_from_text(&mut kb, question) {
            goals.extend(kb.named().map(|one| Goal::Member(class, one)));
        }
    }
    let plain = Settings {
        stages: Stages::NONE,
        ..Settings::default()
    };
    let settings = Settings {
        stages: Stages {
            narrow: Some(1),
            ..Stages::ALL
        },
        budget: Budget::default().tuned_by(seed),
        ..Settings::default()
    };
    assert_eq!(
        settings.possible(&kb, &goals).unwrap(),
        plain.possible(&kb, &goals).unwrap(),
        "{questions:?}\n{text}"
    );
    settings.budget.work.gap_bounds.get()
}
