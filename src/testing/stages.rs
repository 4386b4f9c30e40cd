//! The stages before the tableau change no answer, whichever of them run, and neither does the way
//! in which a KB came by its assertions.

use super::reasoning::{Case, case};
use super::{cases, kb};
use crate::grounding::Stages;
use crate::kb::{Axiom, Id, Kb};
use crate::lab::random::{Logic, Random, Shape};
use crate::query::{self, Classes, Settings, Strategy, Wanted};
use proptest::prelude::{prop_assert_eq, proptest};
use rand::Rng;
use rand::seq::IndexedRandom;

/// All stages, and all but one. A width of 1 narrows even the smallest KB.
fn variants() -> Vec<Stages> {
    let all = Stages {
        narrow: Some(1),
        ..Stages::ALL
    };
    vec![
        all,
        Stages {
            unfold: false,
            ..all
        },
        Stages {
            split: false,
            ..all
        },
        Stages {
            saturate: false,
            ..all
        },
        Stages {
            least: false,
            ..all
        },
        Stages {
            bounds: false,
            ..all
        },
        Stages {
            narrow: None,
            ..all
        },
        Stages {
            symmetry: false,
            ..all
        },
        Stages {
            analogy: false,
            ..all
        },
        Stages {
            partitions: false,
            ..all
        },
        Stages {
            probe: false,
            ..all
        },
        Stages {
            gap_bound: false,
            ..all
        },
        Stages {
            relax: false,
            ..all
        },
        Stages {
            repair: false,
            ..all
        },
    ]
}

fn with_stages(settings: &Settings, stages: Stages) -> Settings {
    Settings {
        stages,
        cache: Default::default(),
        ..settings.clone()
    }
}

/// Axioms of the kinds that records come with, over the names of [`Random`].
const SCHEMA: [&str; 34] = [
    "A SubClassOf B",
    "B SubClassOf r some C",
    "A SubClassOf s some Thing",
    "C SubClassOf inverse r only D",
    "D EquivalentTo A and (r some B)",
    "B EquivalentTo s some D",
    "E EquivalentTo A or (t some E)",
    "F EquivalentTo inverse r some (B and (t value a))",
    "A EquivalentTo C and (s min 1 B)",
    "E EquivalentTo B and (r only C)",
    "F EquivalentTo r exactly 1 Thing",
    "F EquivalentTo A and not (s some Thing)",
    "E EquivalentTo s min 2 A",
    "A and not C SubClassOf E",
    "E SubClassOf F",
    "F DisjointWith D",
    "A DisjointWith C",
    "B SubClassOf not E",
    "D SubClassOf A or C",
    "r Domain B",
    "s Range C",
    "Functional r",
    "InverseFunctional s",
    "s SubPropertyOf r",
    "s InverseOf r",
    "Transitive t",
    "r SubPropertyOf t",
    "r o s SubPropertyOf t",
    "t some C SubClassOf D",
    "A HasKey p",
    "Functional p",
    "p some xsd:integer[> 1] SubClassOf C",
    "B SubClassOf p some xsd:integer",
    "D SubClassOf s value a",
];

/// A KB of a few schema axioms and many plain assertions, and class expressions to ask about.
fn records(seed: u64, individuals: usize) -> (String, Vec<String>, Random) {
    let mut random = Random::new(
        Shape {
            logic: Logic::SroiqD,
            individuals,
            classes: 6,
            roles: 3,
            ..Shape::DEFAULT
        },
        seed,
    );
    let mut text = String::from(
        "class A, B, C, D, E, F\nrole r, s, t\ndata p, q\nindividual a\np(a, 1)\nq(a, 2)\n",
    );
    let count = random.rng.random_range(1..7);
    text.extend(
        SCHEMA
            .choose_multiple(&mut random.rng, count)
            .map(|axiom| format!("{axiom}\n")),
    );
    let count = random.rng.random_range(0..=3);
    let closed: Vec<&str> = ["A", "C", "D", "r", "s", "t", "p"]
        .choose_multiple(&mut random.rng, count)
        .copied()
        .collect();
    for (at, name) in closed.into_iter().enumerate() {
        text += &match random.rng.random_range(0..10) {
            0 => format!("complete {name}\n"),
            1 => format!("closed {name}\npriority {name} = {at}\n"),
            _ => format!("closed {name}\n"),
        };
    }
    for _ in 0..random.rng.random_range(individuals..2 * individuals) {
        text += &(record(&mut random) + "\n");
    }
    if random.rng.random_ratio(1, 5) {
        text += &format!(
            "{}(_:x)\nr({}, _:x)\n",
            random.class(0),
            random.individual()
        );
    }
    let classes = (0..3).map(|depth| random.class(depth)).collect();
    (text, classes, random)
}

/// A tiny KB in which most predicates have a part in the pattern, and expressions that reach beyond
/// the KB's own.
fn patterned(seed: u64) -> (String, Vec<String>) {
    let mut random = Random::new(
        Shape {
            logic: Logic::SroiqD,
            individuals: 2,
            classes: 6,
            roles: 3,
            ..Shape::DEFAULT
        },
        seed,
    );
    let mut text =
        String::from("class A, B, C, D, E, F\nrole r, s, t\ndata p, q\nindividual a, b\n");
    let count = random.rng.random_range(1..6);
    text.extend(
        SCHEMA
            .choose_multiple(&mut random.rng, count)
            .map(|axiom| format!("{axiom}\n")),
    );
    for name in ["A", "B", "C", "D", "E", "r", "s", "t"] {
        text += &match random.rng.random_range(0..12) {
            0..=2 => format!("closed {name}\n"),
            3 => format!("closed {name}\npriority {name} = 1\n"),
            4 | 5 => format!("fixed {name}\n"),
            6 => format!("complete {name}\n"),
            _ => continue,
        };
    }
    for _ in 0..random.rng.random_range(0..5) {
        text += &(record(&mut random) + "\n");
    }
    let mut pick = || *PLAIN.choose(&mut random.rng).unwrap();
    let classes = [
        pick().into(),
        pick().into(),
        format!("owl:topObjectProperty some ({})", pick()),
    ];
    (text, classes.into_iter().chain([random.class(2)]).collect())
}

/// Expressions that ask for one atom, or one kind of atom.
const PLAIN: [&str; 14] = [
    "A",
    "B",
    "C",
    "D",
    "E",
    "F",
    "{a}",
    "r Self",
    "s Self",
    "r value b",
    "s value a",
    "t value b",
    "inverse r some Thing",
    "t some C",
];

fn record(random: &mut Random) -> String {
    let (one, other, rng) = (random.individual(), random.individual(), &mut random.rng);
    match rng.random_range(0..7) {
        0..=2 => format!("{}({one})", ["A", "A", "B", "C", "D"].choose(rng).unwrap()),
        3 => format!("p({one}, {})", rng.random_range(1..9)),
        _ => format!("{}({one}, {other})", ["r", "s", "t"].choose(rng).unwrap()),
    }
}

/// Whether there is a model, and the certain and the possible members of each class.
fn answers(settings: &Settings, kb: &Kb, classes: &[String]) -> (bool, Vec<Vec<String>>) {
    let (mut kb, mut members) = (kb.clone(), Vec::new());
    for (text, possible) in classes
        .iter()
        .flat_map(|text| [(text, false), (text, true)])
    {
        // The generator may name an individual that the KB does not have.
        let Ok(class) = query::class_from_text(&mut kb, text) else {
            continue;
        };
        let (found, _) = settings.instances(&mut kb, class, possible).unwrap();
        members.push(
            found
                .into_iter()
                .map(|one| kb.individuals.name(one).to_owned())
                .collect(),
        );
    }
    (settings.check(&kb).unwrap(), members)
}

/// The hierarchy and the known classes of each individual, if there is a GC-model.
fn classified(settings: &Settings, kb: &Kb) -> Option<(Vec<Option<Classes>>, Vec<Classes>)> {
    let (hierarchy, known) = (
        settings.classify(kb).unwrap(),
        settings.known(kb, &Wanted::classes_of(kb)).unwrap(),
    );
    assert_eq!(hierarchy.is_some(), known.is_some());
    let (types, leaders) = known.map(|known| (known.types(), known.leaders))?;
    Some((
        hierarchy?.supers,
        leaders
            .iter()
            .map(|leader| types[leader.index()].clone())
            .collect(),
    ))
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn each_stage_on_and_off_equals_exhaustive(seed: u64) {
        let Case { text, kb, settings, refutations, .. } = case(seed);
        let exhaustive = Settings { strategy: Strategy::Exhaustive, ..settings.clone() };
        let (groundings, verdicts) = (exhaustive.all(&kb).unwrap(), exhaustive.possible(&kb, &refutations).unwrap());
        for stages in variants().into_iter().chain([Stages::NONE]) {
            let staged = with_stages(&settings, stages);
            prop_assert_eq!(&staged.all(&kb).unwrap(), &groundings, "{:?}\n{}", stages, text);
            prop_assert_eq!(&staged.possible(&kb, &refutations).unwrap(), &verdicts, "{:?}\n{}", stages, text);
            let mut first = Vec::new();
            staged.each(&kb, Some(1), &mut |one| Ok(std::mem::replace(&mut first, vec![one.to_vec()]).len() > 1)).unwrap();
            prop_assert_eq!(first.iter().filter(|one| groundings.contains(one)).count(), groundings.len().min(1), "{:?}\n{}", stages, text);
        }
    }

    #[test]
    fn the_stages_agree_on_records(seed: u64) {
        let una = seed % 4 != 0;
        let (text, classes, _) = records(seed, if una { 6 } else { 3 });
        let (kb, settings) = (kb(&text), Settings { una, ..Settings::default() });
        let expected = answers(&with_stages(&settings, Stages::NONE), &kb, &classes);
        for stages in variants() {
            prop_assert_eq!(&answers(&with_stages(&settings, stages), &kb, &classes), &expected, "una {} {:?} {:?}\n{}", una, stages, classes, text);
        }
    }

    #[test]
    fn the_stages_agree_under_any_pattern(seed: u64, una: bool) {
        let (text, classes) = patterned(seed);
        let (kb, settings) = (kb(&text), Settings { una, ..Settings::default() });
        let [plain, staged] = [Stages::NONE, variants()[0]].map(|stages| with_stages(&settings, stages));
        prop_assert_eq!(answers(&staged, &kb, &classes), answers(&plain, &kb, &classes), "una {} {:?}\n{}", una, classes, text);
        prop_assert_eq!(classified(&staged, &kb), classified(&plain, &kb), "una {}\n{}", una, text);
        prop_assert_eq!(staged.all(&kb).unwrap(), plain.all(&kb).unwrap(), "una {}\n{}", una, text);
    }

    #[test]
    fn the_stages_agree_on_the_hierarchy_of_defined_classes(seed: u64) {
        let (mut text, _, mut random) = records(seed, 3);
        for name in ["C", "D", "E", "F"].choose_multiple(&mut random.rng, 3) {
            let [first, second] = [(); 2].map(|()| *["A", "B", "C", "D", "E", "F", "{a}"].choose(&mut random.rng).unwrap());
            let (joint, role) = (["and", "and", "or"].choose(&mut random.rng).unwrap(), ["r", "inverse r", "s", "t"].choose(&mut random.rng).unwrap());
            text += &format!("{name} EquivalentTo {first} {joint} ({role} some {second})\n");
        }
        let (kb, settings) = (kb(&text), Settings { una: seed % 4 != 0, ..Settings::default() });
        let expected = classified(&with_stages(&settings, Stages::NONE), &kb);
        for stages in variants() {
            prop_assert_eq!(&classified(&with_stages(&settings, stages), &kb), &expected, "una {} {:?}\n{}", settings.una, stages, text);
        }
    }

    #[test]
    fn what_is_added_and_removed_leaves_no_trace(seed: u64) {
        let (text, classes, mut random) = records(seed, 3);
        let read = |text: &str| crate::KnowledgeBase::parse(text).unwrap();
        let (mut kb, mut added) = (read(&text), Vec::<String>::new());
        for _ in 0..6 {
            kb.check().unwrap();
            if !added.is_empty() && random.rng.random_ratio(1, 2) {
                let line = added.remove(random.rng.random_range(0..added.len()));
                proptest::prop_assert!(kb.remove(&line).unwrap());
            } else {
                let lines = ["A(new)", "r(a, new)", "s(new, newer)", "New(a)", "(t value newer)(a)", "size(new, 5)", "New SubClassOf B"];
                let line = lines.choose(&mut random.rng).unwrap().to_string();
                added.retain(|old| *old != line);
                added.push(line.clone());
                kb.add(&line).unwrap();
            }
            let view = |kb: &crate::KnowledgeBase| {
                let names = [kb.individuals(), kb.classes(), kb.data_properties()].concat();
                let mut names: Vec<String> = names.into_iter().map(Into::into).collect();
                let members = kb.instances(&classes[0]).ok();
                names.sort();
                (names, members, kb.count().unwrap())
            };
            prop_assert_eq!(view(&kb), view(&read(&format!("{text}\n{}", added.join("\n")))), "{}\n{:?}", text, added);
        }
    }

    #[test]
    fn a_query_is_entailed_just_if_it_is_under_each_grounding(seed: u64) {
        let Case { text, kb, settings, .. } = case(seed);
        let kb = crate::KnowledgeBase::new(kb, settings, Default::default());
        let groundings = kb.groundings().unwrap();
        let under: Vec<_> = groundings.iter().map(|grounding| kb.under(grounding).unwrap()).collect();
        proptest::prop_assert!(under.iter().all(|kb| kb.check().unwrap()), "{}", text);
        for class in kb.classes() {
            let members: Vec<_> = under.iter().map(|kb| kb.instances(class).unwrap()).collect();
            let mut common = kb.individuals();
            common.retain(|one| members.iter().all(|members| members.iter().any(|member| member == one)));
            prop_assert_eq!(common.len(), kb.instances(class).unwrap().len(), "{}\n{}", class, text);
        }
    }

    #[test]
    fn updates_equal_a_fresh_load(seed: u64) {
        let (text, classes, mut random) = records(seed, 4);
        let (mut kb, mut settings) = (kb(&text), Settings { una: seed % 4 != 0, ..Settings::default() });
        let mut log = String::new();
        for _ in 0..5 {
            settings.check(&kb).unwrap();
            let assertions: Vec<Axiom> = kb.axioms().filter(|axiom| matches!(axiom, Axiom::Member(..) | Axiom::Related(..))).cloned().collect();
            if let Some(axiom) = assertions.choose(&mut random.rng).filter(|_| random.rng.random_ratio(2, 5)) {
                log += &format!("- {}\n", crate::syntax::write::Printer::readable(&kb).axiom(axiom));
                settings.remove(&mut kb, axiom).unwrap();
            } else {
                let line = record(&mut random);
                log += &format!("+ {line}\n");
                settings.add(&mut kb, &line).unwrap();
            }
            let fresh = with_stages(&settings, Stages::ALL);
            prop_assert_eq!(answers(&settings, &kb, &classes), answers(&fresh, &kb, &classes), "{:?}\n{}{}", classes, text, log);
        }
    }
}
