//! The guided strategy. If the KB settles into a formula, its independent parts are solved apart: counts multiply, and
//! a goal touches one part. Otherwise one search covers the whole KB.

use super::formula::{Formula, Part, Parts};
use super::hitting::Family;
use super::search::{Point, Search, Watch};
use super::{Compiled, Grounding, Prepared, Problem, Rank, Sink};
use crate::budget::Budget;
use crate::classical::{Narrowing, Oracle, Setup};
use crate::error::Result;
use crate::kb::{Atom, Concept, IndId, Predicate, Target, Treatment};
use crate::normal::Goal;
use crate::sat::{Clauses, Lit};
use num_bigint::BigUint;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

/// A part with at most this many minimal groundings is kept in memory while the product is listed.
const STORED: usize = 4096;
/// For fewer results than this, compiling a part into hitting sets does not pay.
const FEW: u64 = 64;
/// For more goals than this it pays to split the KB into parts even where nothing is minimised.
const MANY_GOALS: usize = 2000;
/// A narrow search offers at most this many of the individuals that the goals mention.
const MOST_FAVOURITES: usize = 16;
/// Below this many literals in all, the parts are solved on one thread.
const PARALLEL_FROM: usize = 2000;

pub(crate) struct Guided<'a> {
    problem: Problem<'a>,
    goals: &'a [Goal],
    prepared: Prepared,
    /// The closed predicates that need no search, and those of them that the least candidate showed to be so.
    derived: Vec<Predicate>,
    frozen: Vec<Predicate>,
    /// The width of the narrow search that the compilation allows, and the one in force.
    width: Option<usize>,
    narrowing: Option<Narrowing>,
    has_narrowed: Cell<bool>,
}

/// One shape, ready to be listed.
enum Lister<'a> {
    Hitting(Family),
    Cubes(std::borrow::Cow<'a, Formula>),
}

impl<'a> Lister<'a> {
    fn new(shape: &'a Formula, limit: Option<u64>) -> Self {
        if limit.is_some_and(|limit| limit < FEW) {
            return Self::Cubes(std::borrow::Cow::Borrowed(shape));
        }
        shape
            .conflicts()
            .and_then(Family::new)
            .map_or_else(|| Self::Cubes(std::borrow::Cow::Owned(shape.condensed())), Self::Hitting)
    }

    fn each(&self, budget: &Budget, sink: Sink<Lit>) -> Result<bool> {
        match self {
            Self::Hitting(family) => family.each(budget, sink),
            Self::Cubes(formula) => Search::pure(formula, budget).each(&mut |_, point| sink(point)),
        }
    }

    fn count(&self, budget: &Budget) -> Result<u64> {
        match self {
            Self::Hitting(family) => family.count(budget),
            Self::Cubes(formula) => count(&mut Search::pure(formula, budget)),
        }
    }
}

fn count(search: &mut Search) -> Result<u64> {
    let mut count = 0;
    search.each(&mut |search, _| {
        search.budget.work.groundings.add(1);
        count += 1;
        Ok(true)
    })?;
    Ok(count)
}

/// Applies `solve` to each shape, on all threads if there is enough to do.
fn each_shape<T: Send>(parts: &Parts, solve: impl Fn(&Formula) -> Result<T> + Sync + Send) -> Result<Vec<T>> {
    let shapes: Vec<&Formula> = parts.shapes.iter().collect();
    if shapes.len() > 1 && shapes.iter().map(|shape| shape.clauses.len()).sum::<usize>() >= PARALLEL_FROM {
        shapes.into_par_iter().map(solve).collect()
    } else {
        shapes.into_iter().map(solve).collect()
    }
}

impl<'a> Guided<'a> {
    pub fn new(problem: Problem<'a>, compiled: &Compiled, goals: &'a [Goal]) -> Result<Self> {
        let frozen = if problem.una { compiled.frozen(problem)?.to_vec() } else { Vec::new() };
        let mut derived: Vec<Predicate> = problem.kb.pattern.with(Treatment::Closed).collect();
        derived.retain(|predicate| frozen.contains(predicate) || compiled.facts.tbox.complete.contains(predicate));
        let (prepared, width) = (compiled.prepare(problem, goals)?, compiled.plan.stages.narrow);
        Ok(Self { problem, goals, prepared, derived, frozen, width, narrowing: None, has_narrowed: Cell::new(false) })
    }

    /// A search that finds only real GC-models, and may miss some. It leaves out edges of the highest priority only,
    /// since leaving out one of a lower priority could hide an improvement on a higher.
    pub fn narrowed(self) -> Self {
        let pattern = &self.problem.kb.pattern;
        let minimised = pattern.with(Treatment::Closed).filter(|predicate| !self.derived.contains(predicate));
        let highest = minimised.clone().map(|predicate| pattern.priority(predicate)).max();
        let within =
            highest.map(|highest| minimised.filter(|&predicate| pattern.priority(predicate) == highest).collect());
        let narrowing = self.width.map(|width| Narrowing { width, within, favourites: self.mentioned() });
        Self { narrowing, ..self }
    }

    /// Whether the last search left out a candidate.
    pub fn has_narrowed(&self) -> bool {
        self.has_narrowed.get()
    }

    /// Some individuals that the goals mention as a successor or in a nominal, or as the subject of a single goal.
    fn mentioned(&self) -> Vec<IndId> {
        let (concepts, mut classes, mut found) = (&self.problem.kb.concepts, Vec::new(), indexmap::IndexSet::new());
        for goal in self.goals {
            goal.visit(&mut |part| match *part {
                Goal::Member(class, _) | Goal::Inhabited(class) if classes.last() != Some(&class) => {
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
        found.extend(self.goals.iter().filter(|_| self.goals.len() <= MOST_FAVOURITES).filter_map(Goal::subject));
        found.into_iter().take(MOST_FAVOURITES).collect()
    }

    /// An oracle with the fixed atoms that the search needs, and the literals of the goals.
    fn oracle(&self, listing: bool) -> Result<(Oracle<'_>, Vec<Lit>)> {
        let setup = Setup { frozen: self.frozen.clone(), narrowing: self.narrowing.clone(), ..Setup::default() };
        let mut oracle = self.prepared.oracle(self.problem, setup)?;
        let minimises = self.problem.kb.pattern.with(Treatment::Closed).count() > self.derived.len();
        if listing || minimises {
            for atom in self.problem.fixed_atoms() {
                oracle.atom(atom);
            }
            oracle.settle(true)?;
        }
        let goals: Vec<Lit> = self.goals.iter().map(|goal| oracle.goal(goal)).collect();
        if oracle.is_sealed() || !minimises && self.problem.una && goals.len() > MANY_GOALS {
            oracle.settle(false)?;
        }
        self.note_narrowing(&oracle);
        Ok((oracle, goals))
    }

    fn note_narrowing(&self, oracle: &Oracle) {
        self.has_narrowed.set(oracle.spills().len() > 0);
    }

    /// Runs `work` on a search of the whole KB, with the literals of the goals.
    pub fn with_search<T>(&self, work: impl FnOnce(&mut Search, &[Lit]) -> Result<T>) -> Result<T> {
        let (mut oracle, goals) = self.oracle(false)?;
        let result = work(&mut Search::lazy(&mut oracle, self.problem, &self.derived), &goals);
        self.note_narrowing(&oracle);
        result
    }

    fn formula(&self, oracle: &Oracle) -> Formula {
        let mut ranks = vec![None; oracle.solver().variable_count()];
        let mut known: FxHashMap<Option<Predicate>, Rank> = FxHashMap::default();
        for &(atom, lit) in oracle.atoms().iter().filter(|atom| !atom.1.is_constant()) {
            ranks[lit.var()] = Some(*known.entry(atom.predicate()).or_insert_with(|| self.problem.rank(atom)));
        }
        let mut clauses = oracle.solver().clauses().clone();
        for spill in oracle.spills() {
            clauses.push([!spill]);
        }
        Formula { clauses, ranks, goals: Vec::new() }
    }

    pub fn count(&self) -> Result<BigUint> {
        let (mut oracle, budget) = (self.oracle(true)?.0, self.problem.budget);
        if !oracle.is_settled() {
            return Ok(count(&mut Search::lazy(&mut oracle, self.problem, &self.derived))?.into());
        }
        let Some(parts) = self.formula(&oracle).split() else { return Ok(BigUint::ZERO) };
        if parts.shapes.len() > 1
            && each_shape(&parts, |shape| Search::pure(shape, budget).solve(&[]))?.contains(&false)
        {
            return Ok(BigUint::ZERO);
        }
        let counts = each_shape(&parts, |shape| Lister::new(shape, None).count(budget))?;
        let mut copies = vec![0; counts.len()];
        parts.parts.iter().for_each(|part| copies[part.shape] += 1);
        Ok(counts.into_iter().zip(copies).map(|(count, copies)| BigUint::from(count).pow(copies)).product())
    }

    /// Gives each minimal grounding to the sink, which will take at most `limit`. Returns whether it still wants more.
    pub fn each(&self, limit: Option<u64>, sink: Sink<Atom>) -> Result<bool> {
        let (mut oracle, budget) = (self.oracle(true)?.0, self.problem.budget);
        if !oracle.is_settled() {
            let more = Search::lazy(&mut oracle, self.problem, &self.derived)
                .each(&mut |search, point| sink(&search.grounding(point)));
            self.note_narrowing(&oracle);
            return more;
        }
        let Some(parts) = self.formula(&oracle).split() else { return Ok(true) };
        // One part may have no model, which must show before another is listed at length.
        if parts.shapes.len() > 1
            && each_shape(&parts, |shape| Search::pure(shape, budget).solve(&[]))?.contains(&false)
        {
            return Ok(true);
        }
        let listers: Vec<Lister> = parts.shapes.iter().map(|shape| Lister::new(shape, limit)).collect();
        let largest = (0..parts.parts.len()).max_by_key(|&at| parts.shapes[parts.parts[at].shape].clauses.len());
        let mut stored: FxHashMap<usize, Option<Vec<Point>>> = FxHashMap::default();
        for part in parts.parts.iter().enumerate().filter(|part| Some(part.0) != largest).map(|part| part.1) {
            if let std::collections::hash_map::Entry::Vacant(slot) = stored.entry(part.shape) {
                let mut points = Vec::new();
                listers[part.shape].each(budget, &mut |point| {
                    points.push(point.to_vec());
                    Ok(points.len() <= STORED && limit.is_none_or(|limit| (points.len() as u64) < limit))
                })?;
                if points.is_empty() {
                    return Ok(true);
                }
                slot.insert((points.len() <= STORED).then_some(points));
            }
        }
        let is_forced = |lit: Lit| parts.forced[lit.var()] == Some(true);
        let mut product = Product {
            atoms: oracle.atoms().iter().map(|&(atom, lit)| (lit, atom)).filter(|atom| !is_forced(atom.0)).collect(),
            grounding: oracle.atoms().iter().filter(|atom| is_forced(atom.1)).map(|atom| atom.0).collect(),
            stored: Vec::new(),
            budget,
            sink,
        };
        product.grounding.extend(oracle.known_atoms());
        let mut streamed = Vec::new();
        for part in &parts.parts {
            match stored.get(&part.shape).and_then(Option::as_deref) {
                Some([only]) => product.extend(part, only),
                Some(points) => product.stored.push((part, points)),
                None => streamed.push((part, &listers[part.shape])),
            }
        }
        product.grounding.sort_unstable();
        product.walk(&streamed)
    }

    /// For each of the first `asked` goals, whether it holds in some GC-model; `None` if there is no GC-model. The other
    /// goals are known to hold in all. If the watch gives up, `false` means "not known yet".
    pub fn possible(&self, asked: usize, watch: &mut Watch) -> Result<Option<Vec<bool>>> {
        let ((mut oracle, mut goals), budget) = (self.oracle(false)?, self.problem.budget);
        let required = goals.split_off(asked);
        if !oracle.is_settled() || !required.is_empty() {
            let has_model = oracle.solve(&[])?;
            let mut search = Search::lazy(&mut oracle, self.problem, &self.derived);
            let found = has_model.then(|| search.witnesses(&goals, &required, watch)).transpose()?;
            self.note_narrowing(&oracle);
            return Ok(found.map(|found| found.iter().map(Option::is_some).collect()));
        }
        let mut formula = self.formula(&oracle);
        drop(oracle);
        let alternatives = formula.open_disjunctions(&goals);
        let Some(parts) = formula.split() else { return Ok(None) };
        let verdicts = each_shape(&parts, |shape| {
            let condensed = shape.condensed();
            let mut search = Search::pure(&condensed, budget);
            let found =
                search.solve(&[])?.then(|| search.witnesses(&shape.goals, &[], &mut Watch::default())).transpose()?;
            Ok(found.map(|found| {
                shape.goals.iter().zip(found).filter(|goal| goal.1.is_some()).map(|goal| *goal.0).collect::<Vec<Lit>>()
            }))
        })?;
        let Some(verdicts) = verdicts.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        let possible: FxHashSet<Lit> =
            parts.parts.iter().flat_map(|part| verdicts[part.shape].iter().map(|&goal| part.lift(goal))).collect();
        let holds = |lit: &Lit| {
            parts.forced[lit.var()].map_or_else(|| possible.contains(lit), |value| value == lit.is_positive())
        };
        Ok(Some(alternatives.iter().map(|lits| lits.iter().any(holds)).collect()))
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

impl Formula {
    /// Sets the goals. A goal that only stands for a disjunction would tie the disjuncts' parts together, so it is
    /// replaced by them. Returns for each goal the literals of which one must be possible.
    fn open_disjunctions(&mut self, goals: &[Lit]) -> Clauses {
        // For each variable, its only clause if it occurs once and negated.
        let (mut uses, mut only) = (vec![0_u8; self.ranks.len()], vec![0; self.ranks.len()]);
        for (id, lit) in
            self.clauses.iter().enumerate().flat_map(|(id, clause)| clause.iter().map(move |lit| (id, lit)))
        {
            uses[lit.var()] = uses[lit.var()].saturating_add(1 + u8::from(lit.is_positive()));
            only[lit.var()] = id;
        }
        goals.iter().filter(|goal| !goal.is_positive()).for_each(|goal| uses[goal.var()] = u8::MAX);
        let (mut alternatives, mut opened) = (Clauses::default(), FxHashSet::default());
        for &goal in goals {
            let (mut open, mut leaves) =
                (smallvec::SmallVec::<[Lit; 4]>::from_elem(goal, 1), smallvec::SmallVec::<[Lit; 4]>::new());
            while let Some(lit) = open.pop() {
                let clause = (lit.is_positive() && uses[lit.var()] == 1 && self.ranks[lit.var()].is_none())
                    .then(|| &self.clauses[only[lit.var()]]);
                match clause.filter(|clause| {
                    clause.len() > 2
                        && clause.iter().all(|&other| other == !lit || other.is_positive() || uses[other.var()] != 1)
                }) {
                    Some(clause) => {
                        opened.insert(only[lit.var()]);
                        open.extend(clause.iter().copied().filter(|&other| other != !lit));
                    }
                    None => leaves.push(lit),
                }
            }
            self.goals.extend(leaves.iter().copied());
            alternatives.push(leaves);
        }
        if !opened.is_empty() {
            let old = std::mem::take(&mut self.clauses);
            old.iter()
                .enumerate()
                .filter(|clause| !opened.contains(&clause.0))
                .for_each(|clause| self.clauses.push(clause.1.iter().copied()));
        }
        alternatives
    }
}

/// Lists the product of the parts' minimal groundings.
struct Product<'a, 'b> {
    atoms: FxHashMap<Lit, Atom>,
    grounding: Grounding,
    stored: Vec<(&'a Part, &'a [Point])>,
    budget: &'a Budget,
    sink: Sink<'b, Atom>,
}

impl Product<'_, '_> {
    fn extend(&mut self, part: &Part, point: &[Lit]) {
        self.grounding.extend(point.iter().map(|&lit| self.atoms[&part.lift(lit)]));
    }

    /// Nests the parts that are too large to keep, and counts through the stored ones like an odometer.
    fn walk(&mut self, streamed: &[(&Part, &Lister)]) -> Result<bool> {
        let outer = self.grounding.len();
        if let [(part, lister), inner @ ..] = streamed {
            return lister.each(self.budget, &mut |point| {
                self.grounding.truncate(outer);
                self.extend(part, point);
                self.walk(inner)
            });
        }
        let mut digits = vec![0; self.stored.len()];
        loop {
            self.grounding.truncate(outer);
            for (at, &digit) in digits.iter().enumerate() {
                self.extend(self.stored[at].0, &self.stored[at].1[digit]);
            }
            let mut whole = self.grounding.clone();
            whole.sort();
            if !(self.sink)(&whole)? {
                return Ok(false);
            }
            let Some(at) = (0..digits.len()).rfind(|&at| digits[at] + 1 < self.stored[at].1.len()) else {
                return Ok(true);
            };
            digits[at] += 1;
            digits[at + 1..].fill(0);
            self.budget.check()?;
        }
    }
}
