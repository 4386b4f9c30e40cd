//! Gaps beside an open choice that could call for closed atoms anywhere, gaps in a transitive
//! role, and missing open links. The bounds on what fills them must change no answer.

use super::gaps::{AXIOMS, QUESTIONS, draw};
use super::total;
use crate::budget::{Budget, Counter, Work};
use crate::grounding::Stages;
use crate::kb::{Kb, Predicate};
use crate::normal::Goal;
use crate::query::{Settings, class_from_text};
use crate::tuning::Tuning;
use rand::{Rng, SeedableRng};
use std::ops::Range;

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

/// Along `s` and `u`, which are open, each of these needs a name.
const OPEN_NEEDS: [&str; 5] = [
    "T SubClassOf s some T",
    "T SubClassOf (s some C) and (u some C)",
    "T SubClassOf inverse s some T",
    "O(I)\nO SubClassOf s some T",
    "O(I)\nO SubClassOf u some (s some T)",
];
const ON_OPEN_LINKS: [&str; 15] = [
    "Functional s",
    "Functional s",
    "s Range C",
    "s Domain C",
    "s o u SubPropertyOf via\nclosed via\nu(I, I)",
    "u o s SubPropertyOf via\nclosed via\nu(I, I)",
    "s SubPropertyOf via\nC SubClassOf via max 1 C",
    "s SubPropertyOf via\nTransitive via\nC SubClassOf via only C",
    "s some C SubClassOf X",
    "s some (not C) SubClassOf X",
    "C SubClassOf s only C",
    "s Self SubClassOf X",
    "not s(I, I)",
    "Rule: s(?x, ?y), C(?y) -> X(?x)",
    "Rule: s(?x, ?y), u(?x, ?y) -> Y(?y)",
];

/// Each makes a new link call for a closed one.
const CONFINERS: [&str; 6] = [
    "closed via\nR o u SubPropertyOf via",
    "closed via\nu o R SubPropertyOf via",
    "complete via\nR o u SubPropertyOf via",
    "closed via\nRule: s(?x, ?y), C(?y) -> via(?y, ?x)",
    "closed via\nRule: s(?x, ?y), C(?x), u(?y, ?z) -> via(?x, ?z)",
    "closed via\nRule: Q(?x, ?y), T(?y) -> via(I, ?y)",
];
const LINKS: [&str; 5] = [
    "u(I, I)",
    "u(I, I)",
    "via(I, I)",
    "via(I, I)",
    "via(_:b, I)",
];

type Templates = [(&'static [&'static str], Range<usize>)];

#[test]
fn the_bounds_on_fillings_change_no_answer() {
    let templates = [
        (&NEEDS[..], 1..2),
        (&CHOICES, 1..2),
        (&AXIOMS, 0..3),
        (&MORE_AXIOMS, 0..3),
        (&FACTS, 0..5),
        (&PATTERNS, 0..2),
    ];
    let bounds = total(1500, |seed| {
        compare(seed, &templates, |work| &work.gap_bounds)
    });
    assert!(bounds > 100, "only {bounds} KBs had a ready structure");
}

#[test]
fn default_witnesses_change_no_answer() {
    let templates = [
        (&NEEDS[..], 1..2),
        (&OPEN_NEEDS, 1..2),
        (&ON_OPEN_LINKS, 1..4),
        (&AXIOMS, 0..2),
        (&FACTS, 1..6),
        (&PATTERNS[2..], 0..2),
    ];
    let found = total(600, |seed| {
        compare(seed, &templates, |work| &work.default_witnesses)
    });
    assert!(
        found > 50,
        "only {found} restrictions had a default witness"
    );
}

#[test]
fn confined_witnesses_change_no_answer() {
    let templates = [
        (&NEEDS[..], 1..2),
        (&OPEN_NEEDS, 0..2),
        (&CONFINERS, 1..2),
        (&LINKS, 2..7),
        (&ON_OPEN_LINKS[..4], 0..2),
        (&AXIOMS, 0..2),
        (&FACTS, 1..5),
        (&PATTERNS[2..], 0..2),
    ];
    let used = total(700, |seed| {
        compare(seed, &templates, |work| &work.confined_lemmas).min(1)
    });
    assert!(used > 30, "only {used} KBs had a confined lemma");
}

/// Returns how often a technique was used.
fn compare(seed: u64, templates: &Templates, counter: fn(&Work) -> &Counter) -> u64 {
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut lines = vec![
        "closed r, X, Y\nrole r, s, u, via\nclass A, B, D, O, T, X, Y\nindividual a, b, c, d\nT(a)"
            .to_owned(),
    ];
    for (templates, counts) in templates {
        lines.extend((0..rng.random_range(counts.clone())).map(|_| draw(templates, rng)));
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
    let unconfined = Tuning {
        confinement: false,
        ..Tuning::default()
    };
    let plain = Settings {
        stages: Stages::NONE,
        budget: Budget {
            tuning: unconfined.into(),
            ..Budget::default()
        },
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
    counter(&settings.budget.work).get()
}
