//! Records that lack a required closed link, under random axioms. The relaxation and the repairs
//! must change no answer.

use super::{cases, kb};
use crate::budget::Budget;
use crate::grounding::{Guided, Stages};
use crate::kb::{Atom, Predicate};
use crate::normal::Goal;
use crate::query::{Purpose, Settings, class_from_text};
use proptest::prelude::{prop_assert, prop_assert_eq, proptest};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

/// In these, `C` stands for any class, `R` for any role or its inverse, `Q` for any role, and `I`
/// for any individual.
pub(super) const NEEDS: [&str; 4] = [
    "T SubClassOf r some C",
    "T SubClassOf r min 2 C",
    "T SubClassOf inverse r some C",
    "T SubClassOf C or (r some C)",
];
pub(super) const AXIOMS: [&str; 24] = [
    "Q Range C",
    "Q Domain C",
    "Functional R",
    "C SubClassOf R max 1 C",
    "C SubClassOf R max 1 (not C)",
    "C SubClassOf R only C",
    "C SubClassOf R only (not C)",
    "R some C SubClassOf C",
    "R only C SubClassOf C",
    "C and not X SubClassOf C",
    "R some C and not Y SubClassOf not C",
    "C SubClassOf C or C",
    "C DisjointWith C",
    "C SubClassOf R some C",
    "D EquivalentTo C and (R some C)",
    "R SubPropertyOf s",
    "Symmetric Q",
    "Irreflexive Q",
    "R value I SubClassOf C",
    "Rule: Q(?x, ?y), C(?y) -> C(?x)",
    "Rule: Q(?x, ?y), C(?y) -> s(?y, ?x)",
    "Rule: Q(?x, ?y), Q(?y, ?z), not C(?x) -> C(?z)",
    "C SubClassOf s some T",
    "Functional s",
];
const FACTS: [&str; 4] = ["T(I)", "C(I)", "Q(I, I)", "not C(I)"];
pub(super) const PATTERNS: [&str; 6] = [
    "closed s",
    "closed A",
    "fixed B",
    "priority X = 1",
    "priority r = 1",
    "closed T",
];
pub(super) const QUESTIONS: [&str; 8] = [
    "C",
    "not C",
    "R some C",
    "R only C",
    "R min 2",
    "R value I",
    "R Self",
    "X or Y",
];

pub(super) fn draw(templates: &[&str], rng: &mut impl Rng) -> String {
    let template = templates.choose(rng).unwrap();
    let mut fill = |word: &str| match word {
        "C" => ["A", "B", "D", "T", "X", "Y"]
            .choose(rng)
            .unwrap()
            .to_string(),
        "R" => ["r", "r", "inverse r", "s", "inverse s"]
            .choose(rng)
            .unwrap()
            .to_string(),
        "Q" => ["r", "r", "s"].choose(rng).unwrap().to_string(),
        "I" => ["a", "b", "c", "d"].choose(rng).unwrap().to_string(),
        _ => word.to_owned(),
    };
    let pieces = template.split_inclusive(|c: char| !c.is_alphabetic());
    let pieces = pieces
        .map(|piece| piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphabetic()).len()));
    pieces.map(|(word, rest)| fill(word) + rest).collect()
}

proptest! {
    #![proptest_config(cases(1500))]

    #[test]
    fn missing_links_change_no_answer(seed: u64) {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut lines = vec!["closed r, X, Y\nrole r, s\nclass A, B, D, T, X, Y\nindividual a, b, c, d\nT(a)".to_owned()];
        for (templates, counts) in [(&NEEDS[..], 1..2), (&AXIOMS, 1..6), (&FACTS, 0..6), (&PATTERNS, 0..3)] {
            lines.extend((0..rng.random_range(counts)).map(|_| draw(templates, rng)));
        }
        let (text, mut goals) = (lines.join("\n"), Vec::new());
        let (mut kb, questions) = (kb(&text), [(); 3].map(|()| draw(&QUESTIONS, rng)));
        for question in &questions {
            let class = class_from_text(&mut kb, question).unwrap();
            goals.extend(kb.named().map(|one| Goal::Member(class, one)));
        }
        let edges: Vec<Atom> = kb.atoms_of(Predicate::Role(kb.roles.find("r").unwrap()));
        goals.extend(edges.choose_multiple(rng, 3).map(|&atom| Goal::Atom(atom, true)));
        let expected = Settings { stages: Stages::NONE, ..Settings::default() }.possible(&kb, &goals).unwrap();

        let stages = Stages { narrow: Some(1), ..Stages::ALL };
        let settings = Settings { stages, budget: Budget::default().tuned_by(seed), ..Settings::default() };
        prop_assert_eq!(&settings.possible(&kb, &goals).unwrap(), &expected, "{:?}\n{}", questions, text);
        // The relaxation gets all goals here, and not just those that no witness was found for.
        let compiled = settings.compiled(&kb, Purpose::Asking).unwrap();
        let relaxed = Guided::new(settings.problem(&kb), &compiled, &goals).unwrap().possible_when_relaxed().unwrap();
        for (at, (&is_possible, may_be)) in expected.iter().flatten().zip(relaxed).enumerate() {
            prop_assert!(may_be || !is_possible, "goal {} of {:?}\n{}", at, questions, text);
        }
    }
}
