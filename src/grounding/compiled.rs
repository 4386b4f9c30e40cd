//! A KB that is compiled once and then answers many questions. Start with [`Compiled::new`].
//!
//! It holds the normal form and the saturated facts, and remembers what has been found out about
//! them: whether there is a model, which closed predicates need no more than their facts, and the
//! upper bound.

use super::least::UpperBounds;
use super::{Plan, Problem, Stages};
use crate::classical::{Narrowing, Oracle, Setup, unforeseen_value};
use crate::data::Value;
use crate::error::Result;
use crate::kb::{Axiom, Id, IndId, Kb, Predicate, Statement, Target};
use crate::normal::{Goal, Item, Recipe, Tbox};
use crate::partition::Partition;
use crate::saturation::{Facts, Node, UpperBound};
use std::sync::{Arc, OnceLock};

/// Each round of merges saturates anew. What is left after so many goes to the tableau.
const MOST_MERGE_ROUNDS: usize = 12;
#[derive(Debug, Clone)]
pub(crate) struct Compiled {
    pub facts: Arc<Facts>,
    pub plan: Plan,
    aliases: Arc<Vec<IndId>>,
    has_model: OnceLock<bool>,
    /// Whether there is a model in which different named nodes are different elements.
    pub(super) has_distinct_model: OnceLock<bool>,
    pub(super) frozen: OnceLock<Vec<Predicate>>,
    pub(super) upper_bound: Arc<UpperBounds>,
}

/// The normal form and the facts for one set of goals.
#[derive(Clone)]
pub(crate) struct Prepared {
    tbox: Arc<Tbox>,
    facts: Arc<Facts>,
    upper_bound: Arc<UpperBounds>,
}

impl Prepared {
    /// The KB as it stands, with no stage before the tableau.
    pub fn literally(problem: Problem, goals: &[Goal]) -> Result<Self> {
        Compiled::new(problem, Plan::new(Stages::NONE))?.prepare(problem, goals)
    }

    pub fn upper_bound(&self, problem: Problem) -> Option<&UpperBound> {
        self.upper_bound.best(problem, &self.facts)
    }

    /// Whether the upper bound has been tightened by the gaps.
    pub fn is_tightened(&self) -> bool {
        self.upper_bound.is_tightened()
    }

    pub fn tbox(&self) -> &Tbox {
        &self.tbox
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    pub fn oracle<'a>(&'a self, problem: Problem<'a>, setup: Setup) -> Result<Oracle<'a>> {
        Oracle::new(
            problem.kb,
            &self.tbox,
            &self.facts,
            Setup {
                una: problem.una,
                budget: problem.budget.clone(),
                ..setup
            },
        )
    }
}

impl Compiled {
    pub fn new(problem: Problem, plan: Plan) -> Result<Self> {
        Self::with_aliases(problem, plan, problem.kb.aliases())
    }

    /// The same for the models in which each individual is the same as its alias.
    pub fn with_aliases(problem: Problem, plan: Plan, aliases: Vec<IndId>) -> Result<Self> {
        let mut aliases = Arc::new(aliases);
        for round in 1.. {
            let facts = saturate(problem, &plan, &aliases, plan.stages == Stages::NONE)?;
            match merged(problem, &plan, &facts, &aliases).filter(|_| round < MOST_MERGE_ROUNDS) {
                Some(more) => aliases = Arc::new(more),
                None => {
                    let (has_model, has_distinct_model, frozen, upper_bound) = Default::default();
                    return Ok(Self {
                        facts: facts.into(),
                        plan,
                        aliases,
                        has_model,
                        has_distinct_model,
                        frozen,
                        upper_bound,
                    });
                }
            }
        }
        unreachable!("the last round returns")
    }

    pub fn aliases(&self) -> &[IndId] {
        &self.aliases
    }

    pub fn prepare(&self, problem: Problem, goals: &[Goal]) -> Result<Prepared> {
        let (facts, upper_bound) = (self.facts.clone(), self.upper_bound.clone());
        if goals.is_empty() && self.knows_all_classes(problem.kb) {
            return Ok(Prepared {
                tbox: facts.tbox.clone(),
                facts,
                upper_bound,
            });
        } else if let Some(tbox) = self.facts.tbox.with_goals(problem.kb, goals) {
            return Ok(Prepared {
                tbox: tbox.into(),
                facts,
                upper_bound,
            });
        }
        let facts = saturate(problem, &self.plan, &self.aliases, true)?;
        let tbox = facts
            .tbox
            .with_goals(problem.kb, goals)
            .expect("no chain is read as a rule");
        Ok(Prepared {
            tbox: tbox.into(),
            facts: facts.into(),
            upper_bound: Arc::default(),
        })
    }

    fn knows_all_classes(&self, kb: &Kb) -> bool {
        kb.classes
            .ids()
            .next_back()
            .is_none_or(|class| self.facts.tbox.class(class).is_some())
    }

    /// Follows the KB in gaining an assertion, or with `adds` false in losing one. After `false`,
    /// this compilation is useless.
    pub fn update(&mut self, problem: Problem, axiom: &Axiom, adds: bool) -> Result<bool> {
        let (kb, facts) = (problem.kb, Arc::make_mut(&mut self.facts));
        (
            self.has_model,
            self.has_distinct_model,
            self.frozen,
            self.upper_bound,
        ) = Default::default();
        match adds {
            true => facts.insert(kb, axiom, problem.budget),
            // A merge may have rested on the assertion.
            false => Ok(self
                .aliases
                .iter()
                .zip(kb.aliases())
                .all(|(&own, stated)| own == stated)
                && facts.remove(kb, axiom, problem.budget)?),
        }
    }

    /// Whether the facts, with all else false, are a model.
    pub fn is_model(&self) -> bool {
        self.facts.is_saturated()
            && self.facts.conflict().is_none()
            && self.facts.violated().is_empty()
            && self.facts.sizes().0 > 0
    }

    /// Whether there is a grounded model, and so a GC-model.
    pub fn has_model(&self, problem: Problem) -> Result<bool> {
        let memory = if problem.una {
            &self.has_distinct_model
        } else {
            &self.has_model
        };
        if let Some(&known) = memory
            .get()
            .or(self.has_distinct_model.get().filter(|&&known| known))
        {
            return Ok(known);
        }
        let verdict = self.is_model() || self.meets(problem, None, Setup::default())?;
        Ok(*memory.get_or_init(|| verdict))
    }

    /// Whether some grounded model meets a goal. Offers start narrow, and are widened while they
    /// are to blame.
    pub fn meets(&self, problem: Problem, goal: Option<&Goal>, setup: Setup) -> Result<bool> {
        if self.facts.conflict().is_some() {
            return Ok(false);
        }
        let prepared = self.prepare(problem, goal.map_or(&[], std::slice::from_ref))?;
        let mut width = self.plan.stages.narrow;
        loop {
            let narrowing = width.map(|width| Narrowing {
                width,
                ..Narrowing::default()
            });
            let mut oracle = prepared.oracle(
                problem,
                Setup {
                    narrowing,
                    ..setup.clone()
                },
            )?;
            let wanted: Vec<_> = goal.map(|goal| oracle.goal(goal)).into_iter().collect();
            if oracle.solve(&wanted)? && (!oracle.wake_violated() || oracle.solve(&wanted)?) {
                return Ok(true);
            } else if !oracle.blames_narrowing() {
                return Ok(false);
            }
            width = width.map(|width| width * 8);
        }
    }

    pub fn upper_bound(&self, problem: Problem) -> Option<&UpperBound> {
        self.upper_bound.best(problem, &self.facts)
    }

    /// The individual that a node stands for.
    pub fn individual(&self, node: Node) -> Option<IndId> {
        if let Some(Target::Individual(one)) = self.facts.target(node) {
            Some(one)
        } else {
            None
        }
    }
}

impl Problem<'_> {
    /// Whether some grounded model meets the goal. Without a goal, that is whether there is a
    /// GC-model.
    pub fn has_model(&self, goal: Option<&Goal>) -> Result<bool> {
        let compiled = Compiled::new(
            *self,
            Plan {
                merges_names: true,
                ..Plan::new(Stages::ALL)
            },
        )?;
        if goal.is_none() {
            compiled.has_model(*self)
        } else {
            compiled.meets(*self, goal, Setup::default())
        }
    }
}

/// The values that the rules of a KB compute from what it has, in any case that a search for a
/// model comes upon, and that it lacks; and a rule that computes one.
pub(crate) fn missing_values(problem: Problem) -> Result<(Vec<Value>, Option<Statement>)> {
    let plan = Plan::new(Stages {
        unfold: false,
        ..Stages::ALL
    });
    let facts = derive(problem, &plan, &problem.kb.aliases().into(), false)?;
    let mut missing = facts.missing.clone();
    if missing.is_empty() && facts.conflict().is_none() && !facts.violated().is_empty() {
        let setup = Setup {
            una: problem.una,
            budget: problem.budget.clone(),
            collects_values: true,
            ..Setup::default()
        };
        let mut oracle = Oracle::new(problem.kb, &facts.tbox, &facts, setup)?;
        oracle.solve(&[])?;
        missing = oracle.missing_values().to_vec();
    }
    let source = missing.first().map(|&(_, rule)| {
        facts
            .tbox
            .source(Item::Rule(rule))
            .expect("a statement computes")
            .clone()
    });
    Ok((
        missing.into_iter().map(|(value, _)| value).collect(),
        source,
    ))
}

fn saturate(
    problem: Problem,
    plan: &Plan,
    aliases: &Arc<Vec<IndId>>,
    marks_all: bool,
) -> Result<Facts> {
    let facts = derive(problem, plan, aliases, marks_all)?;
    if facts.missing.is_empty() || facts.conflict().is_some() {
        Ok(facts)
    } else {
        Err(unforeseen_value())
    }
}

fn derive(
    problem: Problem,
    plan: &Plan,
    aliases: &Arc<Vec<IndId>>,
    marks_all: bool,
) -> Result<Facts> {
    let (Problem { kb, una, budget }, stages) = (problem, plan.stages);
    let recipe = Recipe {
        aliases: aliases.clone(),
        una,
        unfolds: stages.unfold,
        splits: stages.split,
        claims_all: plan.claims_all,
        completes: stages.least,
        tracked: &plan.tracked,
        marks_all,
    };
    let tbox = Tbox::new(kb, &recipe);
    let facts = Facts::new(kb, tbox.into(), una, stages.saturate, budget)?;
    match facts.conflict() {
        Some(_) => log::debug!("saturation: the facts conflict"),
        None => log::debug!(
            "saturation: the canonical model violates axioms at {} nodes",
            facts.violated().len()
        ),
    }
    Ok(facts)
}

/// The aliases once the merges that the facts force are made, if there are any to make. A name
/// leads its group.
fn merged(problem: Problem, plan: &Plan, facts: &Facts, aliases: &[IndId]) -> Option<Vec<IndId>> {
    if facts.conflict().is_some() || facts.merges().is_empty() {
        return None;
    }
    let (kb, mut groups) = (problem.kb, Partition::new(aliases.len()));
    let mut leaders: Vec<IndId> = kb.individuals.ids().collect();
    let mut has_merged = false;
    for pair in facts.merges() {
        let [Some(Target::Individual(a)), Some(Target::Individual(b))] =
            pair.map(|node| facts.target(node))
        else {
            continue;
        };
        let [a, b] = [a, b].map(|one| leaders[groups.find(one.index())]);
        if a != b && (plan.merges_names && !problem.una || !kb.is_named(a) || !kb.is_named(b)) {
            groups.join(a.index(), b.index());
            leaders[groups.find(a.index())] =
                std::cmp::min_by_key(a, b, |&one| (!kb.is_named(one), one));
            has_merged = true;
        }
    }
    has_merged.then(|| {
        aliases
            .iter()
            .map(|alias| leaders[groups.find(alias.index())])
            .collect()
    })
}
