//! The library, used as a program does.

mod common;

use gcirc::{Basis, Canceller, Error, Explanation, KnowledgeBase, Options, Result};

#[test]
fn answers_follow_changes_and_a_copy_does_not() -> Result<()> {
    let mut kb = KnowledgeBase::load("encodings/tweety.gc")?;
    let before = kb.clone();
    assert!(kb.entails("Flier(tweety)")?);
    kb.add("Penguin(tweety)")?;
    assert!(!kb.entails("Flier(tweety)")? && before.entails("Flier(tweety)")?);
    assert!(kb.remove("Penguin(tweety)")? && !kb.remove("Penguin(tweety)")?);
    assert!(kb.entails("Flier(tweety)")?);
    assert_eq!(kb.individuals(), ["tweety", "pingu"]);
    Ok(())
}

#[test]
fn every_verb_has_a_typed_result() -> Result<()> {
    let kb = KnowledgeBase::load("encodings/tweety.gc")?;
    assert!(
        matches!(kb.explain(Some("Flier(tweety)"))?, Explanation::Follows(proof) if proof.basis == Basis::Minimality)
    );
    let hierarchy = kb.classify()?.unwrap();
    assert!(hierarchy.classes.iter().any(|entry| entry.class == "Abnormal" && entry.equivalents == ["Penguin"]));
    assert!(kb.realize()?.unwrap().iter().any(|one| one.individual == "tweety" && one.added == ["Flier"]));
    assert_eq!(kb.query("ASK { ?bird a :Flier }")?.unwrap().truth(), Some(true));
    assert!(kb.statistics().labels > 0);
    let mut options = Options::default();
    options.for_validation = true;
    let staff = KnowledgeBase::load_all(&["encodings/owl/staff.ttl", "encodings/owl/staff-schema.ttl"], &options)?;
    assert_eq!(staff.validate(None)?.violations.len(), 3);
    Ok(())
}

#[test]
fn an_error_has_its_place_as_data() {
    let place = KnowledgeBase::parse("A(a)\nA SubClassOf or").unwrap_err().place().unwrap();
    assert_eq!((place.line, place.column), (2, Some(14)));
}

#[test]
fn a_report_of_progress_can_cancel_the_question() -> Result<()> {
    let (mut kb, canceller) = (KnowledgeBase::parse(&common::pigeonhole())?, Canceller::default());
    kb.set_threads(2)?.set_canceller(&canceller).set_progress(move |_| canceller.cancel());
    assert!(matches!(kb.check(), Err(Error::Limit(_))));
    Ok(())
}
