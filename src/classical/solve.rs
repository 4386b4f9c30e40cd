//! The search for a grounded model. Start with [`Oracle::solve`].

use super::oracle::Oracle;
use super::place::{Kind, edge};
use super::site::{Demand, Existential, Shortfall};
use super::soft::SoftAssumptions;
use super::supply::steadily;
use crate::error::Result;
use crate::normal::OBJECT;
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;

/// An NN bound of this level gets no nodes, so that the NN-rule ends.
const MOST_LEVELS: usize = 1000;

impl Oracle<'_> {
    /// Whether some grounded model satisfies the assumptions. If not, the solver's core says which
    /// conflict.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        self.solve_softly(assumptions, &[])
    }

    /// The same, and the model also satisfies as many of the soft assumptions as come easily.
    pub fn solve_softly(&mut self, assumptions: &[Lit], soft: &[Lit]) -> Result<bool> {
        self.ground.budget.work.checks.add(1);
        while !self.search(assumptions, soft, true)? {
            let core: FxHashSet<Lit> = self.solver().core().iter().copied().collect();
            let nn_bounds = self
                .unnamed
                .iter()
                .flat_map(|unnamed| &unnamed.generic.nn_bounds);
            let blamed: Vec<Lit> = nn_bounds
                .map(|nn_bound| nn_bound.open)
                .filter(|&open| open != Lit::FALSE && core.contains(&!open))
                .collect();
            if blamed.is_empty() || !self.search(assumptions, &[], false)? {
                return Ok(false);
            }
            self.apply_nn_rule(&blamed)?;
        }
        Ok(true)
    }

    /// With the NN bounds `closed`, success is a model. With them open, failure is a refutation.
    fn search(&mut self, assumptions: &[Lit], soft: &[Lit], closed: bool) -> Result<bool> {
        self.learner.soft = SoftAssumptions::new(soft);
        loop {
            self.ground.budget.check()?;
            self.flush()?;
            let nn_bounds = self
                .unnamed
                .iter()
                .flat_map(|unnamed| &unnamed.generic.nn_bounds)
                .filter(|_| closed);
            let nn_count = nn_bounds.clone().count();
            let all: Vec<Lit> = assumptions
                .iter()
                .copied()
                .chain(nn_bounds.map(|nn_bound| !nn_bound.open))
                .chain(
                    self.selectors()
                        .chain(self.root_selectors())
                        .map(|selector| !selector),
                )
                .collect();
            if !self.learner.soft.solve(&mut self.ground.sat, &all)? {
                if self.widen_offers(&all)? {
                    continue;
                }
                return Ok(false);
            }
            if self.is_propositional() {
                return Ok(true);
            }
            if let Some(merged) = self.ground.check_equality()? {
                self.merged = merged;
                let extends = if self.expansion.is_some() {
                    self.check_expansion()?
                } else {
                    self.check_successors(|_| true)?
                };
                let nn_count_now = self
                    .unnamed
                    .as_ref()
                    .map_or(0, |unnamed| unnamed.generic.nn_bounds.len());
                if extends && (!closed || nn_count_now == nn_count) {
                    return Ok(true);
                }
            }
        }
    }

    /// After a failure under these assumptions, widens the tentative offers and those of roots that
    /// it rests on, and returns whether there are any. If not, the core holds none of their
    /// selectors.
    fn widen_offers(&mut self, assumptions: &[Lit]) -> Result<bool> {
        let selectors: FxHashSet<Lit> = self
            .tentative_selectors()
            .chain(self.root_selectors())
            .collect();
        let mut blamed: FxHashSet<Lit> = self.solver().core().iter().map(|&lit| !lit).collect();
        blamed.retain(|selector| selectors.contains(selector));
        let others = assumptions
            .iter()
            .filter(|&&lit| !selectors.contains(&!lit));
        if blamed.is_empty() || !self.sat().solve(&others.copied().collect::<Vec<_>>())? {
            return Ok(false);
        }
        self.learner.offers.widen(&mut self.ground, &blamed);
        if let Some(unnamed) = &mut self.unnamed {
            unnamed.roots.widen(&mut self.ground, &blamed);
        }
        Ok(true)
    }

    /// The NN-rule: gives new ground nodes to the NN bounds that were blamed for a failure or that
    /// a model had to open.
    fn apply_nn_rule(&mut self, blamed: &[Lit]) -> Result<()> {
        let (ground, Some(unnamed)) = (&mut self.ground, &mut self.unnamed) else {
            return Ok(());
        };
        let nn_bounds = &mut unnamed.generic.nn_bounds;
        let due: Vec<usize> = (0..nn_bounds.len())
            .filter(|&at| {
                blamed.contains(&nn_bounds[at].open) || ground.sat.value(nn_bounds[at].open)
            })
            .collect();
        for &at in &due {
            let nn_bound = &mut nn_bounds[at];
            if nn_bound.level >= MOST_LEVELS {
                return Err(crate::error::Error::Limit(format!(
                    "nominals count their neighbours more than {MOST_LEVELS} steps deep"
                )));
            }
            let bound = ground.tbox.at_most[nn_bound.at_most];
            for _ in 0..nn_bound
                .made
                .len()
                .div_ceil(2)
                .max(1)
                .min(bound.n as usize - nn_bound.made.len())
            {
                let node = ground.add_node(Kind::Neighbour);
                let earlier = nn_bound
                    .made
                    .last()
                    .map(|&earlier| ground.term(earlier, OBJECT));
                let counted = [
                    (edge(bound.role, nn_bound.node, node), true),
                    ground.term(node, !bound.filler),
                    ground.term(nn_bound.node, !bound.off),
                ];
                counted
                    .into_iter()
                    .chain(earlier)
                    .for_each(|term| ground.state([ground.term(node, !OBJECT), term]));
                nn_bound.made.push(node);
                ground.set_apart(&nn_bound.made);
            }
        }
        due.into_iter()
            .for_each(|at| unnamed.generic.site(ground).state_nn_bound(at));
        unnamed.distrust();
        Ok(())
    }

    /// Whether unnamed elements can meet these existentials. If not, clauses are learned. Most
    /// questions fail here, and so spare the survey of all nodes.
    fn check_existentials(&mut self, existentials: &[Existential]) -> Result<bool> {
        let mut denied = Vec::new();
        for existential in existentials {
            let (unnamed, ground, _) = self.parts(false);
            denied.extend(
                steadily(unnamed, ground, |unnamed, _| {
                    unnamed.find_witness(existential)
                })?
                .err()
                .map(|why| (existential, why)),
            );
        }
        let are_met = denied.is_empty();
        self.confine(denied);
        Ok(are_met)
    }

    /// Learns that ground nodes must meet these existentials.
    fn confine(&mut self, denied: Vec<(&Existential, Shortfall)>) {
        for (existential, mut shortfall) in denied {
            let unnamed = self.unnamed.as_mut().expect("it found the shortfall");
            let nodes = unnamed
                .roots
                .witnesses(&mut self.ground, existential, &mut shortfall);
            self.learner
                .confine(&mut self.ground, existential, &shortfall, nodes);
        }
    }

    /// Whether the chosen demands of the solver's model can be met by unnamed elements. If not,
    /// clauses are learned.
    pub(super) fn check_successors(&mut self, chosen: impl Fn(&Demand) -> bool) -> Result<bool> {
        let existentials = if self.expansion.is_some() {
            Vec::new()
        } else {
            self.open_existentials()
        };
        if !self.check_existentials(&existentials)? {
            return Ok(false);
        }
        let nodes = self.restless();
        self.survey.update(&self.ground, &self.merged, &nodes);
        let mut tasks = Vec::new();
        for node in nodes {
            let own = self.survey.tasks[&node].iter().enumerate();
            tasks.extend(
                own.filter(|(_, (id, _))| chosen(&self.survey.demands[*id]))
                    .map(|(at, _)| (node, at)),
            );
        }
        if tasks.is_empty() && existentials.is_empty() {
            return Ok(true);
        }
        self.parts(false);
        let Self {
            ground,
            learner,
            unnamed: Some(unnamed),
            survey,
            merged,
            ..
        } = self
        else {
            unreachable!("it has been made")
        };
        loop {
            let (revision, mut shortfalls) = (unnamed.revision(), FxHashMap::default());
            let (mut failed, mut denied) = (Vec::new(), Vec::new());
            for &(node, at) in &tasks {
                let (id, neighbours) = &survey.tasks[&node][at];
                let aliases = Self::aliases(unnamed, merged, node, &survey.demands[*id]);
                let known = match shortfalls.entry((id, aliases)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        let demand = Demand {
                            aliases: new.key().1.clone(),
                            ..survey.demands[*id].clone()
                        };
                        new.insert(unnamed.supply(&demand, ground)?.err())
                    }
                };
                if let Some(mut shortfall) = known.clone() {
                    ground.budget.check()?;
                    let slots = learner.slots(ground, node, &mut shortfall, neighbours);
                    failed.push((node, slots, shortfall));
                }
            }
            for existential in &existentials {
                denied.extend(
                    unnamed
                        .find_witness(existential)?
                        .err()
                        .map(|shortfall| (existential, shortfall)),
                );
            }
            if !failed.is_empty() || !denied.is_empty() {
                for (node, slots, shortfall) in &failed {
                    ground.budget.check()?;
                    unnamed.cardinalities.propagate(ground, *node, shortfall)?;
                    learner.learn(ground, *node, shortfall, slots);
                }
                self.confine(denied);
                return Ok(false);
            }
            unnamed.drain(ground)?;
            if unnamed.revision() == revision {
                return Ok(true);
            }
        }
    }
}
