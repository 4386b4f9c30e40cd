//! What release 0.1.0 wrote still opens, and a program written against it still compiles and works.

mod common;

use common::{Folder, gcirc};
use gcirc::{Atom, BigUint, Error, Grounding, KnowledgeBase, Leniency, Model, Result, Strategy, Syntax, Treatment};
use std::fs::read_to_string;
use std::ops::ControlFlow;
use std::time::Duration;

#[test]
fn its_batch_rows_resume() {
    let folder = Folder::new();
    for name in ["rows.jsonl", "rows.csv"] {
        let old = read_to_string(format!("tests/released/{name}")).unwrap();
        let rows = folder.file(name, &old);
        let kbs = ["encodings/tweety.gc", "encodings/nixon.gc", "encodings/authors.gc"];
        let resume = |query| gcirc(&[&["batch", "--output", &rows, "--resume", "--entails", query], &kbs[..]].concat());
        resume("Nothing SubClassOf Thing").has(2, &["other flags or queries"]);
        resume("Thing SubClassOf Thing").has(0, &["3 ok", "2 kept"]);
        resume("Thing SubClassOf Thing").has(0, &["3 kept"]);
        assert!(read_to_string(&rows).unwrap().starts_with(&old));
    }
}

#[test]
fn its_kbs_models_and_certificates_open() {
    for name in ["zoo.gc", "docks.gc"] {
        let lines = |text: String| text.lines().map(str::to_owned).collect::<std::collections::BTreeSet<_>>();
        let path = format!("tests/released/{name}");
        assert_eq!(lines(gcirc(&["convert", &path]).has(0, &[]).out), lines(read_to_string(path).unwrap()));
    }
    gcirc(&["model", "encodings/tweety.gc", "--verify", "tests/released/model.json"]).has(0, &["is a GC-model"]);
    let manifest: serde_json::Value =
        serde_json::from_str(&read_to_string("tests/released/certificate/manifest.json").unwrap()).unwrap();
    for entry in manifest["ontologies"].as_array().unwrap() {
        let file = format!("tests/released/certificate/{}", entry["file"].as_str().unwrap());
        gcirc(&["check", &file, "--no-una"]).has(i32::from(entry["consistent"] == false), &[]);
    }
}

#[test]
fn every_public_item_is_still_there() -> Result<()> {
    fn shareable<T: Clone + std::fmt::Debug + Send + Sync + Unpin>(_: &T) {}
    fn survives_a_panic<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>(_: &T) {}
    let mut leniency = Leniency::default();
    (leniency.ignore_imports, leniency.ignore_unsupported) = (true, true);
    assert_eq!(KnowledgeBase::load_with("encodings/tweety.gc", leniency)?.ignored(), &[] as &[String]);
    let mut kb: KnowledgeBase = KnowledgeBase::load("encodings/tweety.gc")?;
    kb.close("Abnormal")?.treat("Penguin", Treatment::Complete)?.prioritise("Abnormal", 2)?;
    kb.set_unique_names(true).set_strategy(Strategy::Guided).set_timeout(Some(Duration::from_secs(600)));
    assert!(kb.check()? && kb.entails("Flier(tweety)")? && kb.satisfiable("Bird")?);
    assert_eq!(
        (kb.instances("Flier")?, kb.possible_instances("Penguin")?),
        (vec!["tweety".into()], vec!["pingu".into()])
    );
    assert_eq!(kb.count()?, BigUint::from(1_u8));
    let Grounding { atoms, fixed, same, .. } = kb.groundings()?.remove(0);
    let Atom { predicate, arguments, .. } = &atoms[0];
    assert_eq!((predicate.as_str(), arguments.len(), fixed.len(), same.len()), ("Abnormal", 1, 0, 0));
    let mut seen = Vec::new();
    kb.for_each_grounding(|grounding| {
        seen.push(grounding.atoms[0].to_string());
        ControlFlow::Break(())
    })?;
    assert_eq!(seen, ["Abnormal(pingu)"]);
    for syntax in [Syntax::Gc, Syntax::Functional, Syntax::Turtle] {
        assert!(KnowledgeBase::parse(&kb.write(syntax)?)?.set_strategy(Strategy::Exhaustive).check()?);
    }
    let model: Model = kb.model()?.unwrap();
    assert!(kb.parse_model(&model.to_json())?.is_gc_model()? && model.to_dot().starts_with("digraph"));
    assert_eq!(model.extension("Flier")?, ["tweety"]);
    assert!(model.distinguish("tweety", &model.filtrate(), "pingu")?.is_some());
    assert_eq!(model.disjoint_union(&model.unravel(1)?)?.elements().len(), 4);
    assert!(KnowledgeBase::load("encodings/dl-lite-birds.gc")?.circumscribe(&["Abnormal"])?.check()?);
    assert_ne!((Strategy::Tableau, Treatment::Fixed), (Strategy::default(), Treatment::Closed));
    assert!(matches!(kb.entails("Fleir(tweety)"), Err(Error::Input(message)) if message.contains("Flier")));
    assert_eq!(Error::Limit("a".into()).to_string() + &Error::Unsupported("b".into()).to_string(), "ab");
    shareable(&(kb.clone(), model, Error::Input(String::new())));
    survives_a_panic(&kb);
    Ok(())
}
