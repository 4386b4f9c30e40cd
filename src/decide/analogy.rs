//! Finds a GC-model for one record of many that look alike, and moves it to the others.
//!
//! Records are seldom interchangeable, since each has its own neighbours. But few of those matter
//! to any one question. So this seeks a witness for one *example* of each label, and gives it to
//! all records that can [stand in](super::stand_in) for the example. The others are sorted by their
//! signatures, and get examples of their own. It only ever shows that a goal can hold.

use super::inquiry::Inquiry;
use super::narrow;
use super::repair::{Attempt, Repairs};
use super::stand_in::{Scene, Template};
use crate::error::Result;
use crate::grounding::{MOST_FAVOURITES, Prepared};
use crate::kb::{Atom, ClassId, ConceptId, Target};
use crate::normal::Goal;
use crate::saturation::{Node, in_chunks};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// Examples are chosen at most so often.
const MOST_ROUNDS: usize = 4;
/// A search costs about as much for so many violated nodes as it does for one goal.
const NODES_PER_GOAL: usize = 8;
/// The first examples must stand for at least one goal in so many.
const LEAST_SHARE: usize = 4;

/// What a goal asks of its subject.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Member(ConceptId),
    Atom(ClassId, bool),
}

/// Goals that ask one thing of records with one label: the position and the subject of each.
type Alike = Vec<(usize, Node)>;

pub(super) fn run(inquiry: &mut Inquiry) -> Result<()> {
    let least = inquiry.problem.budget.tuning.analogous_goals;
    if !inquiry.stages().analogy
        || !inquiry.compiled.facts.is_saturated()
        || inquiry.open_count() < least
    {
        return Ok(());
    }
    let (prepared, mut is_found) = (inquiry.prepared()?, vec![false; inquiry.open_count()]);
    let ending = find_witnesses(inquiry, &prepared, &mut is_found);
    inquiry.record_witnesses(is_found);
    ending
}

/// Marks each open goal for which it finds a GC-model.
fn find_witnesses(inquiry: &Inquiry, prepared: &Prepared, is_found: &mut [bool]) -> Result<()> {
    let (stages, problem, goals) = (inquiry.stages(), inquiry.problem, inquiry.open_goals());
    let (facts, least) = (prepared.facts(), problem.budget.tuning.analogous_goals);
    let scene = Scene::new(problem.kb, facts, prepared.tbox());
    let repairs =
        Repairs::new(inquiry.distinct(), inquiry.compiled, prepared).filter(|_| stages.repair);
    let mut sets = by_question(&scene, prepared, &goals);
    for round in 0..MOST_ROUNDS {
        sets.retain(|alike| alike.len() >= least);
        let size: usize = sets.iter().map(Vec::len).sum();
        let is_marginal = round == 0 && size * LEAST_SHARE < goals.len();
        if size == 0 || is_marginal || size * NODES_PER_GOAL < facts.violated().len() {
            break;
        }
        let examples: Vec<(usize, Node)> =
            sets.iter().map(|alike| example(prepared, alike)).collect();
        let asked: Vec<Goal> = examples.iter().map(|&(at, _)| goals[at].clone()).collect();
        let attempts = trace(inquiry, prepared, repairs.as_ref(), &asked)?;
        let mut unlike = Vec::new();
        for ((alike, (at, node)), attempt) in sets.iter().zip(examples).zip(attempts) {
            is_found[at] = attempt.is_found;
            let Some(footprint) = &attempt.footprint else {
                continue;
            };
            let (stand_ins, others) = sort(&Template::new(&scene, footprint, node), node, alike)?;
            for &(at, _) in &stand_ins {
                is_found[at] = attempt.is_found;
            }
            unlike.extend(others);
        }
        log::debug!("analogy: {} examples for {size} goals", asked.len());
        sets = unlike;
    }
    Ok(())
}

fn by_question(scene: &Scene, prepared: &Prepared, goals: &[Goal]) -> Vec<Alike> {
    let facts = prepared.facts();
    let mut sets = IndexMap::<_, Alike, FxBuildHasher>::default();
    for (at, goal) in goals.iter().enumerate() {
        let (question, subject) = match *goal {
            Goal::Member(class, one) => (Question::Member(class), one),
            Goal::Atom(Atom::Class(class, one), holds) => (Question::Atom(class, holds), one),
            _ => continue,
        };
        let node = facts.find(Target::Individual(subject));
        if let Some(node) = node.filter(|&node| scene.is_plain(node)) {
            sets.entry((question, facts.label(node)))
                .or_default()
                .push((at, node));
        }
    }
    sets.into_values().collect()
}

/// The record whose witness is least likely to depend on its neighbours. A search offers the first
/// and the last names to others, so it is not one of those.
fn example(prepared: &Prepared, alike: &Alike) -> (usize, Node) {
    let (facts, tbox) = (prepared.facts(), prepared.tbox());
    let asked = &tbox.at_least[facts.tbox.at_least.len()..];
    let entanglement = |node: Node| {
        let edges = facts.edges.at(node);
        let is_asked = |role| asked.iter().any(|need| tbox.rbox.includes(need.role, role));
        let tempting = edges.iter().filter(|&&(role, _)| is_asked(role)).count();
        (facts.violated().contains_key(&node), tempting, edges.len())
    };
    let (early, late) = alike.split_at(alike.len() / 2);
    let least = late
        .iter()
        .chain(early.iter().rev())
        .min_by_key(|&&(_, node)| entanglement(node));
    *least.expect("the set is not empty")
}

/// Seeks a witness for each example: by repair, or if that finds none by a narrow search.
fn trace(
    inquiry: &Inquiry,
    prepared: &Prepared,
    repairs: Option<&Repairs>,
    goals: &[Goal],
) -> Result<Vec<Attempt>> {
    let Some(repairs) = repairs else {
        return narrow::attempts(inquiry, prepared, goals, true);
    };
    let mut attempts = repairs.trace(goals)?;
    if goals.len() <= MOST_FAVOURITES && !attempts.iter().any(|attempt| attempt.is_found) {
        attempts = narrow::attempts(inquiry, prepared, goals, true)?;
    }
    Ok(attempts)
}

/// The records that can stand in for an example, and the others by their signatures.
fn sort(template: &Template, example: Node, alike: &Alike) -> Result<(Alike, Vec<Alike>)> {
    let signatures = in_chunks(alike, |some| {
        Ok(some
            .iter()
            .map(|&(_, node)| template.signature(node))
            .collect())
    })?;
    let mut sets = IndexMap::<_, Alike, FxBuildHasher>::default();
    for (&(at, node), signature) in alike.iter().zip(signatures) {
        if let Some(signature) = signature.filter(|_| node != example) {
            sets.entry(signature).or_default().push((at, node));
        }
    }
    let stand_ins = template
        .signature(example)
        .and_then(|own| sets.swap_remove(&own));
    Ok((stand_ins.unwrap_or_default(), sets.into_values().collect()))
}
