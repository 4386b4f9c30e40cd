//! The solvers of the minimal-model search on an eager encoding. Start with [`possible_goals`].
//!
//! One proposes candidates, and a second tries to improve them. An improvement is a *counter-move*:
//! some variables are flipped. Every model that stays a model under the same flips is beaten too,
//! so a minimal one must have a clause that the flips would break, or nothing for them to drop.
//! That is the refinement of RAReQS, and it keeps the search from visiting groundings, or the
//! values of fixed atoms, one by one.

use super::countermove::CounterMove;
use super::formula::Formula;
use super::levels::Levels;
use super::lex_leader::require_leader;
use super::proposer::Proposer;
use super::search::{Findings, Layers, Met, Solvers, exclusion, search};
use super::support::Support;
use crate::budget::Budget;
use crate::error::Result;
use crate::sat::{Cdcl, Lit};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// Support conditions slow each step of a solver by their size, so they wait once more for each so
/// many clauses.
const CLAUSES_PER_WAIT: usize = 20_000;
/// A search of limited patience seeks each candidate for as many turns as it may reject
/// candidates, or for so many.
const LEAST_TURNS: usize = 16;

/// A variable of the first solver that stands for a conjunction, and how many counter-moves had
/// that as a cube.
struct Gate {
    lit: Lit,
    uses: usize,
}

struct EagerSolvers<'a> {
    formula: &'a Formula,
    budget: &'a Budget,
    levels: Levels,
    candidates: Proposer<'a>,
    /// How long it may seek one candidate, and whether it last took longer.
    most_turns: Option<usize>,
    has_given_up: bool,
    /// It decides the atoms first and false first, so each of its models is minimal under its
    /// assumptions.
    checker: Cdcl,
    /// The position of the level at which the last candidate was improved, if it was.
    improved: Option<usize>,
    /// A variable by which the checker is asked for one of the goals that were open when it was
    /// made, and their number.
    selector: Option<(Lit, usize)>,
    /// How many goals were open when the first solver was last told to meet one.
    required: usize,
    /// For each literal, the clauses that it is in. Built on first use.
    occurrences: &'a OnceCell<Vec<Vec<u32>>>,
    conjunctions: FxHashMap<Vec<Lit>, Gate>,
    countermoves: usize,
    /// How many more counter-moves may give way to the exclusion of one grounding.
    spare_exclusions: usize,
}

/// Searches for the goals of a formula; `None` if it has no model, or no minimal one was found that
/// satisfies its assumptions.
pub(super) fn possible_goals(
    formula: &Formula,
    patience: Option<usize>,
    budget: &Budget,
) -> Result<Option<Findings>> {
    let levels = Levels::of(formula);
    let mut checker = levels.solver(formula, true, budget);
    budget.work.checks.add(1);
    if !checker.solve(&[])? {
        return Ok(None);
    } else if formula.goals.is_empty() && formula.assumed.is_empty() {
        return Ok(Some(Findings::default()));
    }
    let mut goals = formula.goals.clone();
    let has_assumptions = !formula.assumed.is_empty();
    goals.extend(has_assumptions.then_some(Lit::TRUE));
    crate::normal::sort_and_dedup(&mut goals);
    let mut solver = levels.solver(formula, false, budget);
    for &lit in &formula.assumed {
        solver.add([lit]);
    }
    for swap in &formula.swaps {
        require_leader(&mut solver, swap);
    }
    let support = if levels.minimises() && budget.tuning.support {
        Support::of(formula)
    } else {
        None
    };
    budget.work.supported_parts.add(support.is_some().into());
    // A candidate is improved, copied and polished, each in about a pass over the clauses.
    let candidates = Proposer::new(
        solver,
        support,
        3 * formula.clauses.len(),
        budget.tuning.unsupported_turns * (1 + formula.clauses.len() / CLAUSES_PER_WAIT),
    );
    let mut solvers = EagerSolvers {
        formula,
        budget,
        // About two for each name, if the atoms are edges.
        spare_exclusions: 2 * levels.atoms().count().isqrt(),
        levels,
        candidates,
        most_turns: patience.map(|rejections| rejections.max(LEAST_TURNS)),
        has_given_up: false,
        checker,
        improved: None,
        selector: None,
        required: usize::MAX,
        occurrences: &OnceCell::new(),
        conjunctions: FxHashMap::default(),
        countermoves: 0,
    };
    let mut findings = search(&mut solvers, goals, patience)?;
    let has_model = !has_assumptions || findings.possible.contains(&Lit::TRUE);
    findings
        .possible
        .retain(|&goal| !has_assumptions || goal != Lit::TRUE);
    Ok(has_model.then_some(findings))
}

impl Solvers for EagerSolvers<'_> {
    type Grounding = Layers;

    fn first(&mut self) -> Option<Layers> {
        Some(self.levels.layers(|atom| self.checker.value(atom)))
    }

    fn find(&mut self, goals: &[Lit]) -> Result<Option<Met>> {
        // The goals only get fewer, so they need no assumption, which would lengthen each learned
        // clause.
        if std::mem::replace(&mut self.required, goals.len()) != goals.len() {
            self.candidates.add(goals);
            for &goal in goals {
                self.candidates.prefer(goal);
            }
        }
        let has_candidate = self.candidates.solve(self.most_turns)?;
        self.has_given_up = has_candidate.is_none();
        Ok((has_candidate == Some(true)).then(|| {
            goals
                .iter()
                .map(|&goal| self.candidates.value(goal))
                .collect()
        }))
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    fn improve(&mut self) -> Result<bool> {
        self.budget.work.checks.add(1);
        self.improved = self
            .levels
            .improve(&mut self.checker, |atom| self.candidates.value(atom))?;
        Ok(self.improved.is_some())
    }

    fn generalise(&mut self) -> bool {
        self.exclude_countermove(self.improved.expect("the candidate was improved"))
    }

    fn minimum(&mut self) -> Result<Option<Layers>> {
        let holds = |atom: Lit| {
            if self.improved.is_some() {
                self.checker.value(atom)
            } else {
                self.candidates.value(atom)
            }
        };
        Ok(self.levels.minimises().then(|| self.levels.layers(holds)))
    }

    fn find_at(&mut self, grounding: &Layers, goals: &[Lit]) -> Result<Option<Met>> {
        let mut assumptions: Vec<Lit> = grounding
            .iter()
            .flat_map(|(_, lits)| lits)
            .copied()
            .collect();
        assumptions.extend(&self.formula.assumed);
        assumptions.push(self.selector(goals));
        Ok(self
            .checker
            .solve(&assumptions)?
            .then(|| goals.iter().map(|&goal| self.checker.value(goal)).collect()))
    }

    fn exclude(&mut self, grounding: &Layers) {
        for clause in exclusion(grounding, || {
            self.candidates.variable(|solver| solver.fresh(None))
        }) {
            self.candidates.add(&clause);
        }
    }
}

impl EagerSolvers<'_> {
    /// A literal by which the checker is asked for one of the goals.
    fn selector(&mut self, goals: &[Lit]) -> Lit {
        match (goals, self.selector) {
            (&[only], _) => only,
            (_, Some((selector, count))) if count == goals.len() => selector,
            (_, old) => {
                let selector = self.checker.fresh(None);
                self.checker.add(old.map_or([Lit::TRUE], |(old, _)| [!old]));
                self.checker.add(goals.iter().copied().chain([!selector]));
                for &goal in goals {
                    self.checker.prefer(goal);
                }
                self.selector = Some((selector, goals.len()));
                selector
            }
        }
    }

    /// Excludes all that a step from the candidate towards the checker's model improves. Returns
    /// whether that depends on atoms alone, so that the candidate's grounding is excluded with it.
    fn exclude_countermove(&mut self, position: usize) -> bool {
        let formula = self.formula;
        let occurrences = self.occurrences.get_or_init(|| formula.occurrences());
        let (rank, atoms) = &self.levels.0[position];
        let mut countermove = CounterMove::new(formula, occurrences, *rank, |lit| {
            self.candidates.value(lit)
        });
        let dropped = atoms
            .iter()
            .rfind(|&&atom| countermove.held(atom) && !self.checker.value(atom));
        countermove.drop_atom(
            *dropped.expect("the checker's model is better at this level"),
            |lit| self.checker.value(lit),
        );
        self.countermoves += 1;
        let is_worth_polishing = self.countermoves > self.budget.tuning.plain_generalisations;
        if is_worth_polishing {
            countermove.polish();
        }
        let cubes = countermove.cubes();
        if self.is_too_wide(cubes.len()) {
            self.spare_exclusions -= 1;
            return false;
        }
        let is_exact = cubes
            .iter()
            .flatten()
            .all(|lit| formula.ranks[lit.var()].is_some());
        let clause: Vec<Lit> = cubes
            .into_iter()
            .map(|lits| self.conjunction(lits))
            .collect();
        self.candidates.add(&clause);
        if is_worth_polishing {
            self.lean_to_cubes(&countermove);
        }
        is_exact
    }

    /// Whether a counter-move with so many cubes is not worth adding beside the checker's
    /// grounding. It would make each later candidate harder to find, and groundings that small may
    /// be few.
    fn is_too_wide(&self, cubes: usize) -> bool {
        if self.spare_exclusions == 0 {
            return false;
        }
        let size = self
            .levels
            .atoms()
            .filter(|&atom| self.checker.value(atom))
            .count();
        size > 0 && cubes > self.budget.tuning.cubes_per_atom * size
    }

    fn conjunction(&mut self, mut lits: Vec<Lit>) -> Lit {
        if let [only] = lits[..] {
            return only;
        }
        lits.sort_unstable();
        let gate = self.conjunctions.entry(lits).or_insert_with_key(|lits| {
            let lit = self.candidates.variable(Cdcl::defined);
            for &part in lits {
                self.candidates.add(&[!lit, part]);
            }
            self.candidates
                .add(&Vec::from_iter(lits.iter().map(|&part| !part).chain([lit])));
            Gate { lit, uses: 0 }
        });
        gate.uses += 1;
        gate.lit
    }

    /// Steers the next candidate to the conjunctions that have been cubes most often, since few
    /// counter-moves improve a model that has many of them. A literal weighs as much as those that
    /// it would complete in the last candidate.
    fn lean_to_cubes(&mut self, countermove: &CounterMove) {
        let mut weights = FxHashMap::<Lit, usize>::default();
        for (lits, gate) in &self.conjunctions {
            let mut failing = lits.iter().filter(|&&lit| !countermove.held(lit));
            let completing = match (failing.next(), failing.next()) {
                (None, _) => &lits[..],
                (Some(only), None) => std::slice::from_ref(only),
                _ => &[],
            };
            for &lit in completing {
                *weights.entry(lit).or_default() += gate.uses;
            }
        }
        let mut by_weight: Vec<(usize, Lit)> = weights
            .into_iter()
            .map(|(lit, weight)| (weight, lit))
            .collect();
        by_weight.sort_unstable();
        for (_, lit) in by_weight {
            self.candidates.prefer(lit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::formula::tests::{minimal_models, random_formula};
    use super::*;
    use crate::grounding::Rank;
    use crate::tuning::Tuning;
    use proptest::prelude::{prop_assert_eq, proptest};

    #[test]
    fn a_goal_that_is_too_hard_for_its_patience_stays_undecided() {
        const HOLES: usize = 12;
        let goal = Lit::positive(1);
        let sits = |pigeon: usize, hole: usize| Lit::positive(2 + pigeon * HOLES + hole);
        let mut formula = Formula {
            ranks: vec![None; 2 + (HOLES + 1) * HOLES],
            goals: vec![goal],
            ..Formula::default()
        };
        formula.ranks[goal.var()] = Some(Rank::Fixed);
        for pigeon in 0..=HOLES {
            let holes = (0..HOLES).map(|hole| sits(pigeon, hole));
            formula.clauses.push(holes.chain([!goal]));
            for other in 0..pigeon {
                for hole in 0..HOLES {
                    formula
                        .clauses
                        .push([!sits(pigeon, hole), !sits(other, hole)]);
                }
            }
        }
        let tuning = Tuning {
            support: false,
            ..Tuning::default()
        };
        let budget = Budget {
            tuning: tuning.into(),
            ..Budget::default()
        };
        let found = possible_goals(&formula, Some(1), &budget).unwrap().unwrap();
        assert!(found.possible.is_empty() && found.undecided == [goal]);
    }

    proptest! {
        #![proptest_config(crate::testing::cases(1500))]

        #[test]
        fn it_finds_the_goals_of_the_truth_table(seed: u64, goals in proptest::collection::btree_set((1..9_usize, proptest::bool::ANY), 1..6)) {
            let goals: Vec<Lit> = goals.into_iter().map(|(var, sign)| Lit::positive(var).signed(sign)).collect();
            let formula = Formula { goals: goals.clone(), ..random_formula(seed) };
            let models = minimal_models(&formula);
            let holds = |goal: &Lit| models.iter().any(|(_, row)| (row >> goal.var() & 1 == 1) == goal.is_positive());
            let found = possible_goals(&formula, None, &Budget::default().tuned_by(seed)).unwrap();
            let found = found.map(|found| goals.iter().copied().filter(|goal| found.possible.contains(goal)).collect::<Vec<_>>());
            prop_assert_eq!(found, (!models.is_empty()).then(|| goals.iter().copied().filter(holds).collect()), "{:?}", formula);
        }
    }
}
