//! The eager encoding: states all lemmas that any model could need, where they are few. Start with
//! [`Oracle::encode_eagerly`].
//!
//! Each node makes the worst demand that any model could give it. If that can be met, so can all
//! others. If not, the lemma is added and the demand is weakened in each way that satisfies the
//! lemma, and so on. When this ends for all nodes, the solver's clauses say everything, and the
//! search can treat the KB as a propositional formula.

use super::equality::Merged;
use super::ground::Ground;
use super::node::Reading;
use super::oracle::Oracle;
use super::pool::witnesses;
use super::relaxation::Interface;
use super::site::{Demand, Shortfall, Slot};
use super::supply::steadily;
use super::unnamed::Unnamed;
use crate::error::Result;
use crate::sat::Lit;
use crate::saturation::Node;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many weakenings of one demand are tried.
const MOST_DEMANDS: usize = 200;
/// How many neighbours the lemmas may offer in all.
const MOST_SLOTS: usize = 2_000_000;
const MOST_PASSES: usize = 30;

/// A shortfall at a node, with the neighbours that its lemma offers.
type Lemma = (Node, Shortfall, Vec<Slot>);

/// What one attempt at an eager encoding remembers from pass to pass.
#[derive(Default)]
struct Attempt {
    /// For each worst demand, the shortfalls that cover it.
    covers: FxHashMap<Demand, Vec<Shortfall>>,
    slot_count: usize,
    /// The existentials that have their lemma.
    confined: FxHashSet<Lit>,
}

impl Oracle<'_> {
    /// Tries to reach a state that [`Self::is_propositional`]. With `cap`, success also rules out
    /// all closed atoms that do not exist by then: no minimal grounding has one. The rules of
    /// equality between names are stated only for a `listing`, which goes through their partitions
    /// anyway.
    pub fn encode_eagerly(&mut self, cap: bool, listing: bool) -> Result<()> {
        let (mut attempt, mut equality_rules) = (Attempt::default(), FxHashSet::default());
        // A lemma makes variables, which may ask for successors in turn. So this runs until a pass
        // makes none.
        for _ in 0..MOST_PASSES {
            self.flush()?;
            let before = (self.ground.version, self.existentials.len());
            if self.is_propositional()
                || !self.ground.budget.tuning.eager_encoding
                || self.expansion.is_some()
                || !self.ground.state_equality(listing, &mut equality_rules)?
            {
                return Ok(());
            }
            self.flush()?;
            let mergeable: FxHashSet<Node> = self
                .ground
                .equalities
                .iter()
                .flat_map(|&(a, b, _)| [a, b])
                .collect();
            let revision = self
                .unnamed
                .is_some()
                .then(|| self.parts(true).0.revision());
            let Some(lemmas) = self.worst_case_lemmas(&mut attempt, &mergeable)? else {
                return Ok(());
            };
            if !self.confine_existentials(&mut attempt)? {
                return Ok(());
            }
            // The worst demand takes no account of a node that is a root under another name.
            if let Some(Unnamed { generic, .. }) = &self.unnamed
                && (!generic.nn_bounds.is_empty()
                    || generic.root_count > 0 && !mergeable.is_empty())
            {
                log::debug!(
                    "encoding: it stays lazy, since a name is counted or merged where unnamed elements reach it"
                );
                return Ok(());
            }
            self.state_lemmas(lemmas)?;
            // Answers that involve roots depend on the ground part, so they stand only if nothing
            // has changed there.
            let is_steady = self.unnamed.is_none() || {
                let unnamed = self.parts(true).0;
                !unnamed.generic.looks_at_ground() || Some(unnamed.revision()) == revision
            };
            if !is_steady {
                attempt.covers.clear();
            } else if before.0 == self.ground.version {
                self.ground.budget.work.eager_encodings.add(1);
                self.encoded = Some(before);
                self.merged.clear();
                self.ground.capped |= cap;
                if cap && self.has_narrowed() {
                    self.learner.offers.note_lost_atoms();
                }
                return Ok(());
            }
        }
        log::debug!("encoding: it stays lazy, since each lemma calls for more");
        Ok(())
    }

    /// The lemmas for the worst demand of each node that are not stated yet; `None` if they are too
    /// many.
    fn worst_case_lemmas(
        &mut self,
        attempt: &mut Attempt,
        mergeable: &FxHashSet<Node>,
    ) -> Result<Option<Vec<Lemma>>> {
        let mut lemmas = Vec::new();
        for node in self.ground.objects().collect::<Vec<_>>() {
            for mut task in self.ground.tasks(node, Reading::Pessimistic(mergeable)) {
                if let Some(unnamed) = &self.unnamed {
                    task.demand.aliases =
                        Self::aliases(unnamed, &Merged::default(), node, &task.demand);
                }
                if !attempt.covers.contains_key(&task.demand) {
                    let (unnamed, ground, _) = self.parts(true);
                    let Some(shortfalls) = cover(unnamed, ground, &task.demand)? else {
                        return Ok(None);
                    };
                    attempt.covers.insert(task.demand.clone(), shortfalls);
                }
                for mut shortfall in attempt.covers[&task.demand].iter().cloned() {
                    let slots = self.learner.slots(
                        &mut self.ground,
                        node,
                        &mut shortfall,
                        &task.neighbours,
                    );
                    let (slot_count, lemma) = (slots.len(), (node, shortfall, slots));
                    if !self.eager_lemmas.contains(&lemma) {
                        attempt.slot_count += slot_count;
                        lemmas.push(lemma);
                    }
                    if attempt.slot_count > MOST_SLOTS {
                        log::debug!(
                            "encoding: it stays lazy, since too many names would be offered"
                        );
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(lemmas))
    }

    /// States of each existential that no unnamed element can meet that a ground node does. Returns
    /// `false` if that depends on the model.
    fn confine_existentials(&mut self, attempt: &mut Attempt) -> Result<bool> {
        for existential in self.existentials.clone() {
            let is_met = self.solver().simplify(existential.wanted) == Lit::FALSE
                || self
                    .ground_witness(&existential, |term| self.ground.is_sure(term))
                    .is_some();
            if is_met || attempt.confined.contains(&existential.wanted) {
                continue;
            }
            let (unnamed, ground, learner) = self.parts(true);
            if let Err(shortfall) = steadily(unnamed, ground, |unnamed, _| {
                unnamed.find_witness(&existential)
            })? {
                if !shortfall.remotes.is_empty() {
                    return Ok(false);
                }
                let nodes = witnesses(ground, &existential, &shortfall, 0);
                learner.confine(ground, &existential, &shortfall, nodes);
                attempt.confined.insert(existential.wanted);
            }
        }
        Ok(true)
    }

    fn state_lemmas(&mut self, lemmas: Vec<Lemma>) -> Result<()> {
        for (node, shortfall, slots) in &lemmas {
            self.ground.budget.check()?;
            let unnamed = self.unnamed.as_mut().expect("it found the shortfall");
            unnamed
                .cardinalities
                .propagate(&mut self.ground, *node, shortfall)?;
            self.learner
                .learn(&mut self.ground, *node, shortfall, slots);
        }
        self.eager_lemmas.extend(lemmas);
        self.flush()
    }

    /// Encodes a [relaxed](super::relaxation) oracle eagerly, and caps it. If this returns `false`,
    /// it is not capped, and its clauses are valid still. Different names must be different
    /// elements.
    pub fn relax(&mut self) -> Result<bool> {
        debug_assert!(self.ground.una);
        loop {
            self.encode_eagerly(false, false)?;
            if self.ground.facts.lacks_a_name(self.ground.kb)
                || !self.ground.equalities.is_empty()
                || !self.is_propositional()
            {
                return Ok(false);
            }
            let relaxation = self
                .learner
                .relaxation
                .as_mut()
                .expect("the oracle relaxes");
            if !relaxation.has_new_selectors() {
                self.ground.capped = true;
                return Ok(true);
            } else if !relaxation.keep_new_ends(&mut self.ground) {
                return Ok(false);
            }
        }
    }

    /// After [`Self::relax`]: whether the KB asks for a link that is left out.
    pub fn omits_links(&self) -> bool {
        !self.ground.omitted.is_empty()
    }

    /// After [`Self::relax`] and the goals: what an improvement must respect, or `None` if the
    /// clauses say too little for one to be real.
    pub fn fix_interface(&mut self) -> Option<Interface> {
        let says_all = self.is_propositional() && self.ground.equalities.is_empty();
        self.learner
            .relaxation
            .take()
            .filter(|_| says_all)?
            .interface(&mut self.ground)
    }
}

/// Shortfalls such that every weakening of the demand can be met unless it contains one of them.
fn cover<'a>(
    unnamed: &mut Unnamed<'a>,
    ground: &mut Ground<'a>,
    worst: &Demand,
) -> Result<Option<Vec<Shortfall>>> {
    let (mut open, mut seen, mut found) = (
        vec![worst.clone()],
        FxHashSet::default(),
        Vec::<Shortfall>::new(),
    );
    while let Some(demand) = open.pop() {
        if !seen.insert(demand.clone()) {
            continue;
        } else if seen.len() > MOST_DEMANDS {
            log::debug!("encoding: it stays lazy, since a demand can fail in too many ways");
            return Ok(None);
        }
        let shortfall = match found.iter().find(|known| contains(&demand, &known.demand)) {
            Some(known) => known.demand.clone(),
            None => match steadily(unnamed, ground, |unnamed, ground| {
                unnamed.supply(&demand, ground)
            })? {
                Ok(_) => continue,
                Err(shortfall) if !shortfall.remotes.is_empty() => {
                    log::debug!(
                        "encoding: it stays lazy, since an unnamed element needs something of a name"
                    );
                    return Ok(None);
                }
                Err(shortfall) => {
                    found.push(shortfall.clone());
                    shortfall.demand
                }
            },
        };
        let mut weaken = |change: &dyn Fn(&mut Demand)| {
            let mut weaker = demand.clone();
            change(&mut weaker);
            weaker.needs.retain(|need| need.1 > 0);
            weaker
                .room
                .retain(|left| left.1 <= ground.tbox.at_most[left.0].n.into());
            open.push(weaker);
        };
        for lit in &shortfall.failing {
            weaken(&|weaker| weaker.failing.retain(|other| other != lit));
        }
        for &(id, n) in &shortfall.needs {
            weaken(&|weaker| {
                weaker
                    .needs
                    .iter_mut()
                    .filter(|need| need.0 == id)
                    .for_each(|need| need.1 = n - 1)
            });
        }
        for &(id, n) in &shortfall.room {
            weaken(&|weaker| {
                weaker
                    .room
                    .iter_mut()
                    .filter(|left| left.0 == id)
                    .for_each(|left| left.1 = n + 1)
            });
        }
    }
    Ok(Some(found))
}

/// Whether `demand` asks at least as much as `part`.
fn contains(demand: &Demand, part: &Demand) -> bool {
    part.failing.iter().all(|lit| demand.failing.contains(lit))
        && part.needs.iter().all(|need| {
            demand
                .needs
                .iter()
                .any(|own| own.0 == need.0 && own.1 >= need.1)
        })
        && part.room.iter().all(|left| {
            demand
                .room
                .iter()
                .any(|own| own.0 == left.0 && own.1 <= left.1)
        })
}
