//! The guided strategy. If the KB has an eager encoding, its independent parts are solved apart:
//! counts multiply, and a goal touches one part. Otherwise one search covers the whole KB.

use super::eager::possible_goals;
use super::formula::{Formula, Parts};
use super::lazy::LazySearch;
use super::lex_leader::swaps;
use super::lister::{Lister, list_product};
use super::witnesses::Outcome;
use super::{
    Compiled, CostSink, Grounding, Interruption, Prepared, Problem, Product, Rank, Sink, Tariff,
};
use super::{cheapest, choices};
use crate::budget::Counter;
use crate::classical::{Narrowing, Oracle, Setup, Share};
use crate::error::{Error, Result};
use crate::kb::{Atom, Concept, IndId, Predicate, Target, Treatment};
use crate::normal::Goal;
use crate::sat::Lit;
use crate::saturation::Node;
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

/// A narrow search offers at most this many of the individuals that the goals mention.
pub(crate) const MOST_FAVOURITES: usize = 16;
/// Tentative offers that leave no minimal model grow by this factor.
const WIDENING: usize = 16;

pub(crate) struct Guided<'a> {
    problem: Problem<'a>,
    goals: &'a [Goal],
    prepared: Prepared,
    /// The closed predicates that need no search, and those of them that the least candidate showed
    /// to be so.
    derived: Vec<Predicate>,
    frozen: Vec<Predicate>,
    /// The width of the narrow search that the compilation allows, and the one in force.
    width: Option<usize>,
    narrowing: Option<Narrowing>,
    has_narrowed: Cell<bool>,
    /// Whether closed atoms that the KB alone cannot force may be ruled out.
    caps: bool,
    /// Whether the upper bound may do that where the KB has no eager encoding.
    bounds: bool,
    /// Groups of names that neither the KB nor the goals tell apart.
    orbits: Vec<Vec<IndId>>,
    is_traced: bool,
    /// The width of the tentative offers once the oracle is capped.
    tentative_width: Cell<usize>,
}

/// A number of minimal groundings.
pub(crate) struct Count {
    pub number: BigUint,
    /// The limit that ended the counting, after which the number is a lower bound.
    pub stopped: Option<Error>,
}

impl Count {
    fn new(number: BigUint, ending: Result<()>) -> Result<Self> {
        match ending {
            Ok(()) | Err(Error::Limit(_)) => Ok(Self {
                number,
                stopped: ending.err(),
            }),
            Err(error) => Err(error),
        }
    }

    pub fn exact(self) -> Result<BigUint> {
        self.stopped.map_or(Ok(self.number), Err)
    }
}

impl<'a> Guided<'a> {
    pub fn new(problem: Problem<'a>, compiled: &Compiled, goals: &'a [Goal]) -> Result<Self> {
        Self::prepared(problem, compiled, compiled.prepare(problem, goals)?, goals)
    }

    /// The same with a normal form that has these goals, and perhaps more.
    pub fn prepared(
        problem: Problem<'a>,
        compiled: &Compiled,
        prepared: Prepared,
        goals: &'a [Goal],
    ) -> Result<Self> {
        let frozen = if problem.una {
            compiled.frozen(problem)?.to_vec()
        } else {
            Vec::new()
        };
        let mut derived: Vec<Predicate> = problem.kb.pattern.with(Treatment::Closed).collect();
        derived.retain(|predicate| {
            frozen.contains(predicate) || compiled.facts.tbox.complete.contains(predicate)
        });
        let width = compiled.plan.stages.narrow;
        Ok(Self {
            problem,
            goals,
            prepared,
            derived,
            frozen,
            width,
            narrowing: None,
            has_narrowed: Cell::new(false),
            caps: true,
            orbits: Vec::new(),
            is_traced: false,
            tentative_width: Cell::new(width.unwrap_or(1)),
            bounds: problem.una && compiled.plan.stages.bounds,
        })
    }

    /// A search that finds only real GC-models, and may miss some. It leaves out edges of the
    /// highest priority only, since leaving out one of a lower priority could hide an improvement
    /// on a higher.
    pub fn narrowed(self) -> Self {
        let pattern = &self.problem.kb.pattern;
        let minimised = pattern
            .with(Treatment::Closed)
            .filter(|predicate| !self.derived.contains(predicate));
        let highest = minimised
            .clone()
            .map(|predicate| pattern.priority(predicate))
            .max();
        let (top, lower): (Vec<_>, Vec<_>) =
            minimised.partition(|&one| Some(pattern.priority(one)) == highest);
        let explores = self.problem.una && self.caps && !top.is_empty() && lower.is_empty();
        let within = highest.map(|_| top);
        let keeps_apart = self.goals.len() > self.problem.budget.tuning.few_goals;
        let (favourites, shares) = (
            self.mentioned(self.goals.len() <= MOST_FAVOURITES),
            FxHashMap::default(),
        );
        Self {
            narrowing: self.width.map(|width| Narrowing {
                width,
                within,
                explores,
                favourites,
                keeps_apart,
                shares,
            }),
            ..self
        }
    }

    /// A narrow search in which these nodes are offered these shares.
    pub fn sharing(self, shares: FxHashMap<(Node, usize), Share>) -> Self {
        // The subjects are in the shares. Offering them to all would tie the groups together.
        let favourites = self.mentioned(false);
        let narrowed = self.narrowed();
        Self {
            narrowing: narrowed.narrowing.map(|narrowing| Narrowing {
                shares,
                favourites,
                keeps_apart: true,
                ..narrowing
            }),
            ..narrowed
        }
    }

    /// For each goal, `false` if it holds in no GC-model whatever names the missing links lead to.
    pub fn possible_when_relaxed(&self) -> Result<Vec<bool>> {
        let setup = Setup {
            frozen: self.frozen.clone(),
            relaxes: true,
            ..Setup::default()
        };
        let mut oracle = self.prepared.oracle(self.problem, setup)?;
        if let Some(upper_bound) = self
            .bounds
            .then(|| self.prepared.upper_bound(self.problem))
            .flatten()
        {
            oracle.keep_within(upper_bound);
        }
        let minimises = self.problem.una && self.minimises();
        for atom in minimises
            .then(|| self.problem.fixed_atoms())
            .into_iter()
            .flatten()
        {
            oracle.atom(atom);
        }
        let is_capped = minimises && oracle.relax()?;
        let goals: Vec<Lit> = self.goals.iter().map(|goal| oracle.goal(goal)).collect();
        oracle.encode_eagerly(false, false)?;
        if is_capped && !oracle.omits_links() && goals.len() <= self.problem.budget.tuning.few_goals
        {
            log::debug!("relaxation: it leaves out nothing, so the exact search does as well");
            return Ok(vec![true; goals.len()]);
        }
        let interface = is_capped.then(|| oracle.fix_interface()).flatten();
        log::debug!(
            "relaxation: it refutes {} minimality",
            if interface.is_some() { "by" } else { "without" }
        );
        let mut formula = self.formula(&oracle);
        match interface {
            Some(interface) => {
                for lit in interface.fixed {
                    formula.ranks[lit.var()] = Some(Rank::Fixed);
                }
                for (lit, role) in interface.minimised {
                    formula.ranks[lit.var()] =
                        Some(Rank::Level(self.problem.kb.pattern.level(role)));
                }
            }
            None => formula.ranks.fill(None),
        }
        formula.may_meet(&goals, self.problem.budget)
    }

    /// An exact search under the UNA that tries one of the candidates which differ only within
    /// these orbits of names.
    pub fn up_to(self, orbits: Vec<Vec<IndId>>) -> Self {
        debug_assert!(self.problem.una && self.narrowing.is_none());
        Self { orbits, ..self }
    }

    /// A search whose outcome has a footprint, if `is_traced`.
    pub fn traced(self, is_traced: bool) -> Self {
        Self { is_traced, ..self }
    }

    /// A search that rules out no closed atom beforehand, so that it may get premises.
    pub fn uncapped(self) -> Self {
        debug_assert!(
            self.narrowing.is_none(),
            "a narrow search that explores must be capped"
        );
        Self {
            caps: false,
            ..self
        }
    }

    /// Whether any closed predicate needs a search.
    pub fn minimises(&self) -> bool {
        self.problem.minimises(&self.derived)
    }

    /// Whether the last search left out a candidate.
    pub fn has_narrowed(&self) -> bool {
        self.has_narrowed.get()
    }

    /// Some individuals that the goals mention as a successor or in a nominal, or perhaps as their
    /// subject.
    fn mentioned(&self, with_subjects: bool) -> Vec<IndId> {
        let (concepts, mut classes, mut found) = (
            &self.problem.kb.concepts,
            Vec::new(),
            indexmap::IndexSet::new(),
        );
        for goal in self.goals {
            goal.visit(&mut |part| match *part {
                Goal::Member(class, _) | Goal::Inhabited(class)
                    if classes.last() != Some(&class) =>
                {
                    classes.push(class)
                }
                Goal::Atom(Atom::Role(_, _, Target::Individual(to)), _) => _ = found.insert(to),
                _ => {}
            });
        }
        for id in concepts.closure(classes) {
            if let Concept::OneOf(members) = &concepts[id] {
                found.extend(members);
            }
        }
        found.extend(
            self.goals
                .iter()
                .filter(|_| with_subjects)
                .filter_map(Goal::subject),
        );
        found.into_iter().take(MOST_FAVOURITES).collect()
    }

    /// An oracle with the fixed atoms that the search needs, and the literals of the goals.
    fn oracle(&self, listing: bool) -> Result<(Oracle<'_>, Vec<Lit>)> {
        let setup = Setup {
            frozen: self.frozen.clone(),
            narrowing: self.narrowing.clone(),
            ..Setup::default()
        };
        let mut oracle = self.prepared.oracle(self.problem, setup)?;
        let minimises = self.minimises();
        if listing || minimises {
            for atom in self.problem.fixed_atoms() {
                oracle.atom(atom);
            }
            if self.caps {
                self.cap(&mut oracle, listing)?;
            }
        }
        let goals: Vec<Lit> = self.goals.iter().map(|goal| oracle.goal(goal)).collect();
        // Without parts, each model that meets a goal costs all violated nodes.
        let tuning = &self.problem.budget.tuning;
        let size = goals.len() + self.prepared.facts().violated().len();
        let is_large = goals.len() > tuning.few_goals && size > tuning.many_goals;
        if oracle.is_capped() || !minimises && self.problem.una && is_large {
            oracle.encode_eagerly(false, listing)?;
        }
        log::debug!(
            "encoding: {} undecided atoms, {} clauses; {}",
            oracle.atoms().len(),
            oracle.solver().clauses().len(),
            if oracle.is_propositional() {
                "they say all"
            } else {
                "the tableau checks each model"
            }
        );
        self.note_narrowing(&oracle);
        Ok((oracle, goals))
    }

    /// Rules out the closed atoms that the KB alone does not ask for, as far as that can be told.
    fn cap<'b>(&'b self, oracle: &mut Oracle<'b>, listing: bool) -> Result<()> {
        // The bound by the gaps keeps the encoding small, so it goes first. But it differs between
        // records, and a witness that rests on it could not be moved.
        let is_tightened = self.prepared.is_tightened() && !self.is_traced;
        if !is_tightened {
            oracle.encode_eagerly(true, listing)?;
        }
        if self.bounds
            && self.minimises()
            && !listing
            && !oracle.is_capped()
            && let Some(upper_bound) = self.prepared.upper_bound(self.problem)
        {
            oracle.keep_within(upper_bound);
        }
        if is_tightened {
            oracle.encode_eagerly(true, listing)?;
        }
        if let Some(Narrowing {
            explores: true,
            within: Some(predicates),
            ..
        }) = &self.narrowing
        {
            if !oracle.is_capped() {
                oracle.solve(&[])?;
            }
            oracle.cap_narrowly(predicates, (!listing).then(|| self.tentative_width.get()));
        }
        Ok(())
    }

    fn note_narrowing(&self, oracle: &Oracle) {
        self.has_narrowed.set(oracle.has_narrowed());
    }

    /// Runs `work` on a search of the whole KB, with the literals of the goals.
    pub fn with_search<T>(
        &self,
        work: impl FnOnce(&mut LazySearch, &[Lit]) -> Result<T>,
    ) -> Result<T> {
        let (mut oracle, goals) = self.oracle(false)?;
        let result = work(
            &mut LazySearch::new(&mut oracle, self.problem, &self.derived),
            &goals,
        );
        self.note_narrowing(&oracle);
        result
    }

    fn formula(&self, oracle: &Oracle) -> Formula {
        let mut ranks = vec![None; oracle.solver().variable_count()];
        let mut known: FxHashMap<Option<Predicate>, Rank> = FxHashMap::default();
        for &(atom, lit) in oracle.atoms().iter().filter(|atom| !atom.1.is_constant()) {
            ranks[lit.var()] = Some(
                *known
                    .entry(atom.predicate())
                    .or_insert_with(|| self.problem.rank(atom)),
            );
        }
        let mut clauses = oracle.solver().clauses().clone();
        let tentative: FxHashSet<Lit> = oracle.tentative_selectors().collect();
        for selector in oracle
            .selectors()
            .filter(|selector| !tentative.contains(selector))
        {
            clauses.push([!selector]);
        }
        Formula {
            clauses,
            ranks,
            assumed: oracle
                .tentative_selectors()
                .map(|selector| !selector)
                .collect(),
            ..Formula::default()
        }
    }

    /// The independent parts of an eager encoding; `None` if one has no model. That shows before
    /// any other is listed at length.
    fn parts(&self, oracle: &Oracle) -> Result<Option<Parts>> {
        let Some(parts) = self.formula(oracle).split() else {
            return Ok(None);
        };
        let is_hopeless = parts.shapes.len() > 1
            && parts
                .each_shape(|shape| possible_goals(shape, None, self.problem.budget))?
                .iter()
                .any(Option::is_none);
        Ok((!is_hopeless).then_some(parts))
    }

    pub fn count(&self) -> Result<Count> {
        let (mut oracle, budget) = (self.oracle(true)?.0, self.problem.budget);
        if !oracle.is_propositional() {
            let mut count = 0_u64;
            let listed =
                LazySearch::new(&mut oracle, self.problem, &self.derived).each(&mut |_, _| {
                    budget.work.groundings.add(1);
                    count += 1;
                    Ok(true)
                });
            return Count::new(count.into(), listed.map(|_| ()));
        }
        let Some(parts) = self.parts(&oracle)? else {
            return Count::new(BigUint::ZERO, Ok(()));
        };
        let counts = parts.each_shape(|shape| {
            let tally = Counter::default();
            let ending = budget
                .check()
                .and_then(|()| Lister::new(shape, None).count(budget, &tally));
            // Where there are several shapes, each is known to have a grounding.
            Ok((tally.get().max(u64::from(parts.shapes.len() > 1)), ending))
        })?;
        let mut copies = vec![0; counts.len()];
        for part in &parts.parts {
            copies[part.shape] += 1;
        }
        let number = counts
            .iter()
            .zip(copies)
            .map(|((count, _), copies)| BigUint::from(*count).pow(copies))
            .product();
        Count::new(
            number,
            counts.into_iter().try_for_each(|(_, ending)| ending),
        )
    }

    /// Gives each minimal grounding to the sink, which will take at most `limit`. Returns whether
    /// it still wants more.
    pub fn each(&self, limit: Option<u64>, sink: Sink<Atom>) -> Result<bool> {
        let mut oracle = self.oracle(true)?.0;
        let known = oracle.known_atoms();
        if !oracle.is_propositional() {
            let mut search = LazySearch::new(&mut oracle, self.problem, &self.derived);
            let more = search
                .each(&mut |search, point| sink(&search.grounding_with(point, known.clone())));
            self.note_narrowing(&oracle);
            return more;
        }
        let Some(parts) = self.parts(&oracle)? else {
            return Ok(true);
        };
        list_product(
            &parts,
            oracle.atoms(),
            known,
            limit,
            self.problem.budget,
            sink,
        )
    }

    /// Gives the minimal groundings to the sink in order of cost, until it has enough or a limit is
    /// hit.
    pub fn cheapest(&self, tariff: &Tariff, sink: CostSink) -> Result<Option<Interruption>> {
        let mut oracle = self.oracle(true)?.0;
        let known = oracle.known_atoms();
        if !oracle.is_propositional() {
            return cheapest::by_tableau(
                LazySearch::new(&mut oracle, self.problem, &self.derived),
                known,
                tariff,
                sink,
            );
        }
        let Some(parts) = self.parts(&oracle)? else {
            return Ok(None);
        };
        cheapest::by_parts(
            &parts,
            oracle.atoms(),
            known,
            (tariff, self.problem.budget),
            sink,
        )
    }

    /// The minimal groundings as a product, with at most `limit` options for each choice; `None` if
    /// there is none.
    pub fn choices(&self, limit: usize) -> Result<Option<Product>> {
        let mut oracle = self.oracle(true)?.0;
        let known = oracle.known_atoms();
        if !oracle.is_propositional() {
            let mut search = LazySearch::new(&mut oracle, self.problem, &self.derived);
            return choices::of_listing(limit, |sink| {
                search.each(&mut |search, point| sink(&search.grounding_with(point, known.clone())))
            });
        }
        let Some(parts) = self.parts(&oracle)? else {
            return Ok(None);
        };
        choices::of_parts(&parts, oracle.atoms(), known, limit, self.problem.budget)
    }

    /// Decides the first `asked` goals; `None` if the search finds no GC-model. The other goals are
    /// known to hold in all. With `patience`, the tableau gives up after so many rejected
    /// candidates. A search that left out a candidate refutes nothing.
    pub fn possible(&self, asked: usize, patience: Option<usize>) -> Result<Option<Outcome>> {
        let (mut oracle, mut goals) = self.oracle(false)?;
        let required = goals.split_off(asked);
        let mut outcome = if oracle.is_propositional() && required.is_empty() {
            let formula = Formula {
                swaps: swaps(&self.orbits, oracle.atoms()),
                ..self.formula(&oracle)
            };
            let footprint = self.is_traced.then(|| oracle.footprint());
            drop(oracle);
            let is_tentative = !formula.assumed.is_empty();
            let met = formula.answer(&goals, self.has_narrowed(), self.problem.budget)?;
            // Each model may be beaten by one with a name that was not offered.
            if met.is_none() && is_tentative {
                self.tentative_width
                    .set(self.tentative_width.get() * WIDENING);
                return self.possible(asked, patience);
            }
            met.map(|met| Outcome {
                verdicts: met.into_iter().map(Some).collect(),
                changes: Vec::new(),
                footprint,
            })
        } else {
            let has_model = oracle.solve(&[])?;
            let mut search = LazySearch::new(&mut oracle, self.problem, &self.derived);
            let outcome = has_model
                .then(|| search.possible(&goals, &required, patience))
                .transpose()?;
            self.note_narrowing(&oracle);
            // That a model is minimal may rest on the absence of what the tableau has not made.
            let footprint = (self.is_traced && !self.minimises()).then(|| oracle.footprint());
            outcome.map(|outcome| Outcome {
                footprint,
                ..outcome
            })
        };
        for verdict in outcome
            .iter_mut()
            .flat_map(|outcome| &mut outcome.verdicts)
            .filter(|_| self.has_narrowed())
        {
            verdict.take_if(|is_possible| !*is_possible);
        }
        Ok(outcome)
    }

    /// A minimal grounding under which the first goal can hold, and a model of both.
    pub fn example(&self) -> Result<Option<(Grounding, crate::classical::Extracted)>> {
        self.with_search(|search, goals| {
            search.oracle().wake_all();
            if !search.find(goals[0])? {
                return Ok(None);
            }
            let point = search.point();
            Ok(Some((search.grounding(&point), search.oracle().extract()?)))
        })
    }
}
