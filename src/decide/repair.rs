//! Finds the witnesses of many goals that each need some missing link to lead to their own subject.
//!
//! "Which departments may have a second employee?" has a witness for each department, and offering
//! each to every record that lacks one takes the product of the two numbers. Instead the records
//! with a gap are put into small groups, and the subjects are dealt out to those. Each group is
//! then an independent part of the formula, so a witness costs what its group does. This is a
//! narrow search with other offers: what it finds is a real GC-model, and what it misses stays
//! open.

use super::inquiry::Inquiry;
use crate::classical::{Footprint, Share};
use crate::error::Result;
use crate::grounding::{Compiled, Guided, Prepared, Problem};
use crate::kb::Target;
use crate::normal::Goal;
use crate::saturation::Node;
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The sizes of the larger groups, in multiples of what one goal needs. They have more kinds of
/// record.
const WIDE_SPREADS: [usize; 3] = [4, 16, 64];
const TRACED_SPREADS: [usize; 2] = [1, 16];
/// The subjects are dealt at most so often to groups of one size.
const MOST_ROUNDS: usize = 8;
/// Once a round meets less than one goal in so many, the offers are varied.
const LEAST_YIELD: usize = 12;

/// A subject that has a gap itself may need a rare target. It is offered so many more for each unit
/// of spread.
const OWN_OFFER: usize = 16;

/// How the subjects are dealt in one round.
#[derive(Clone, Copy)]
struct Hand {
    is_varied: bool,
    own_offer: usize,
    is_traced: bool,
}

/// Records that are offered the same subjects.
type Group = Vec<Node>;

/// The records that lack a link of one role to a name.
struct Gaps {
    cluster: usize,
    nodes: Vec<Node>,
    /// The most links that any restriction wants to arrive at one node.
    wanted: usize,
}

/// Deals to the smallest groups.
pub(super) fn run(inquiry: &mut Inquiry) -> Result<()> {
    run_by(inquiry, &[1])
}

/// Deals to larger groups. For many goals that costs more than the relaxation, and so must wait.
pub(super) fn run_wide_for_few(inquiry: &mut Inquiry) -> Result<()> {
    if inquiry.open_count() > inquiry.problem.budget.tuning.few_goals {
        return Ok(());
    }
    run_wide(inquiry)
}

/// It runs at most once.
pub(super) fn run_wide(inquiry: &mut Inquiry) -> Result<()> {
    if std::mem::replace(&mut inquiry.is_repaired_widely, true) {
        return Ok(());
    }
    run_by(inquiry, &WIDE_SPREADS)
}

fn run_by(inquiry: &mut Inquiry, spreads: &[usize]) -> Result<()> {
    if inquiry.stages().repair && inquiry.has_gaps {
        let prepared = inquiry.prepared()?;
        if let Some(repairs) = Repairs::new(inquiry.distinct(), inquiry.compiled, &prepared) {
            let mut attempts = vec![Attempt::default(); inquiry.open_count()];
            let ending = repairs.search(&inquiry.open_goals(), spreads, &mut attempts);
            inquiry.record_witnesses(attempts.iter().map(|attempt| attempt.is_found));
            return ending;
        }
    }
    Ok(())
}

/// How the search for the witness of one goal ended.
#[derive(Clone, Default)]
pub(super) struct Attempt {
    pub is_found: bool,
    /// That of the last search, if it was traced and its witnesses can be moved.
    pub footprint: Option<Arc<Footprint>>,
}

impl Attempt {
    /// Runs a narrow search that has so many goals.
    pub fn of(guided: &Guided, count: usize, problem: Problem) -> Result<Vec<Self>> {
        let patience = problem.budget.tuning.narrow_rejections;
        let Some(outcome) = guided.possible(count, Some(patience))? else {
            return Ok(vec![Self::default(); count]);
        };
        let footprint = outcome.footprint.map(Arc::new);
        let attempt = |verdict: Option<bool>| Self {
            is_found: verdict == Some(true),
            footprint: footprint.clone(),
        };
        Ok(outcome.verdicts.into_iter().map(attempt).collect())
    }
}

fn open_count(attempts: &[Attempt]) -> usize {
    attempts.iter().filter(|attempt| !attempt.is_found).count()
}

/// Not every record can serve, so the next round deals only to the groups that served most of the
/// goals at these places.
fn keep_those_that_served(groups: &mut Vec<Group>, met: &[usize]) {
    let mut served = vec![0; groups.len()];
    for place in met {
        served[place % groups.len()] += 1;
    }
    let best = served.iter().copied().max().unwrap_or(0);
    let mut served = served.into_iter();
    groups.retain(|_| served.next().is_some_and(|count| 2 * count >= best));
}

pub(super) struct Repairs<'a> {
    problem: Problem<'a>,
    compiled: &'a Compiled,
    prepared: &'a Prepared,
    gaps: Vec<Gaps>,
}

impl<'a> Repairs<'a> {
    /// `None` if no link is missing. Different names must be different elements.
    pub fn new(
        problem: Problem<'a>,
        compiled: &'a Compiled,
        prepared: &'a Prepared,
    ) -> Option<Self> {
        let (facts, tbox) = (prepared.facts(), prepared.tbox());
        let mut lacking = IndexMap::<_, IndexSet<Node>>::new();
        for &node in facts.violated().keys() {
            for link in &facts.context(node).links {
                let need = &tbox.at_least[link.serves[0]];
                if facts.leads_to_a_name(link) && !facts.is_served(node, need) {
                    lacking.entry(need.role).or_default().insert(node);
                }
            }
        }
        let gaps = lacking.into_iter().map(|(role, nodes)| {
            let arriving = tbox
                .cluster(role.inverse())
                .at_least
                .iter()
                .map(|&id| tbox.at_least[id].n as usize);
            Gaps {
                cluster: tbox.cluster_id(role),
                nodes: nodes.into_iter().collect(),
                wanted: arriving.max().unwrap_or(1),
            }
        });
        let gaps: Vec<Gaps> = gaps.collect();
        (!gaps.is_empty()).then_some(Self {
            problem,
            compiled,
            prepared,
            gaps,
        })
    }

    /// Seeks a GC-model for each of a few goals, and keeps the footprint of the search. Much
    /// depends on each, so a larger spread serves them better than another deal.
    pub fn trace(&self, goals: &[Goal]) -> Result<Vec<Attempt>> {
        let mut attempts = vec![Attempt::default(); goals.len()];
        for (step, spread) in TRACED_SPREADS.into_iter().enumerate() {
            let hand = Hand {
                is_varied: step > 0,
                own_offer: 0,
                is_traced: true,
            };
            if step == 0 || open_count(&attempts) <= self.problem.budget.tuning.few_goals {
                self.retry(goals, &mut attempts, &self.groups(spread), hand)?;
            }
        }
        Ok(attempts)
    }

    /// Seeks a GC-model for each goal, by groups of each spread in turn.
    fn search(&self, goals: &[Goal], spreads: &[usize], attempts: &mut [Attempt]) -> Result<()> {
        let few = self.problem.budget.tuning.few_goals;
        for &spread in spreads {
            let (mut groups, at_start) = (self.groups(spread), open_count(attempts));
            let mut hand = Hand {
                is_varied: spread > 1,
                own_offer: if spread > 1 { OWN_OFFER * spread } else { 0 },
                is_traced: false,
            };
            for _ in 0..MOST_ROUNDS {
                let open = open_count(attempts);
                let met = self.retry(goals, attempts, &groups, hand)?;
                if met.is_empty() && hand.is_varied {
                    break;
                }
                // Varied offers tie the groups together, so plain ones get the first try.
                hand.is_varied |= open - met.len() <= few || met.len() * LEAST_YIELD < open;
                groups
                    .iter_mut()
                    .for_each(|own| keep_those_that_served(own, &met));
            }
            if open_count(attempts) == at_start {
                break;
            }
        }
        Ok(())
    }

    /// Deals the goals that have no witness yet, and returns the places among those of the ones
    /// that get one.
    fn retry(
        &self,
        goals: &[Goal],
        attempts: &mut [Attempt],
        groups: &[Vec<Group>],
        hand: Hand,
    ) -> Result<Vec<usize>> {
        let open: Vec<usize> = (0..goals.len())
            .filter(|&at| !attempts[at].is_found)
            .collect();
        let asked: Vec<Goal> = open.iter().map(|&at| goals[at].clone()).collect();
        let mut met = Vec::new();
        for (place, attempt) in self.deal(&asked, groups, hand)?.into_iter().enumerate() {
            met.extend(attempt.is_found.then_some(place));
            attempts[open[place]] = attempt;
        }
        if !open.is_empty() {
            log::debug!(
                "repair: a GC-model for {} of {} goals, by {} groups",
                met.len(),
                open.len(),
                groups[0].len()
            );
        }
        Ok(met)
    }

    /// For each role, its records in groups of `spread` times as many as a goal may need.
    fn groups(&self, spread: usize) -> Vec<Vec<Group>> {
        let of_role = |gaps: &Gaps| {
            let count = (gaps.nodes.len() / (gaps.wanted * spread)).max(1);
            (0..count)
                .map(|first| {
                    gaps.nodes
                        .iter()
                        .copied()
                        .skip(first)
                        .step_by(count)
                        .collect()
                })
                .collect()
        };
        self.gaps.iter().map(of_role).collect()
    }

    /// Offers the subject of each goal to one group of each role, in turn.
    fn deal(&self, goals: &[Goal], groups: &[Vec<Group>], hand: Hand) -> Result<Vec<Attempt>> {
        let Hand {
            is_varied,
            own_offer,
            is_traced,
        } = hand;
        let tuning = &self.problem.budget.tuning;
        let capacity =
            |groups: &Vec<Group>| groups.len() * tuning.dealt_subjects.div_ceil(groups[0].len());
        let batch = groups
            .iter()
            .map(capacity)
            .min()
            .expect("some link is missing");
        let search = |(number, goals): (usize, &[Goal])| {
            let mut shares = FxHashMap::<(Node, usize), Share>::default();
            for (goal, position) in goals.iter().zip(number * batch..) {
                let subject = goal
                    .subject()
                    .and_then(|one| self.prepared.facts().find(Target::Individual(one)));
                for (Gaps { cluster, .. }, groups) in self.gaps.iter().zip(groups) {
                    let turn = position % groups.len();
                    for &node in &groups[turn] {
                        let share = shares
                            .entry((node, *cluster))
                            .or_insert(Share::new(turn, is_varied));
                        share.nodes.extend(subject);
                    }
                    // The subject may itself be a record with a gap.
                    if let Some(node) = subject.filter(|_| is_varied) {
                        let share = shares
                            .entry((node, *cluster))
                            .or_insert(Share::new(position, is_varied));
                        share.further = own_offer;
                    }
                }
            }
            let guided =
                Guided::prepared(self.problem, self.compiled, self.prepared.clone(), goals)?
                    .sharing(shares);
            Attempt::of(&guided.traced(is_traced), goals.len(), self.problem)
        };
        Ok(goals
            .par_chunks(batch)
            .enumerate()
            .map(search)
            .collect::<Result<Vec<_>>>()?
            .concat())
    }
}
