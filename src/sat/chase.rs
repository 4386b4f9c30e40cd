//! Builds a model forwards from the all-false assignment. Start with [`Sat::chase`].
//!
//! A clause is read only once all its negated variables are true, so a call costs what its model
//! touches and not what the solver holds. A conflict is traced to the choices and assumptions
//! behind it. The latest of those choices is undone, and is *denied* for as long as the others
//! stand.

use super::Lit;
use super::solver::{Ban, Outcome, Reason, Sat};
use rustc_hash::FxHashSet;

/// How far the chase had come before a choice.
#[derive(Debug, Clone, Copy)]
struct Choice {
    trail: usize,
    waiting: usize,
    mended: usize,
}

/// Invariant: the clauses imply that `variable` is false if all of `causes` hold.
struct Denial {
    variable: Lit,
    /// Assumptions and chosen variables.
    causes: Vec<Lit>,
    /// It stands while so many choices do; `None` once it has lapsed.
    depth: Option<usize>,
}

/// The state of one chase.
#[derive(Default)]
struct Run {
    /// Whether only preferred variables may become true.
    is_strict: bool,
    /// How much of the trail has set off its clauses.
    head: usize,
    /// The clauses that leave a choice, and how many of them are mended.
    waiting: Vec<u32>,
    mended: usize,
    choices: Vec<Choice>,
    denials: Vec<Denial>,
    /// The steps that conflicts have cost.
    work: usize,
}

/// A clause that is false and cannot be mended.
type Conflict = u32;

impl Sat {
    /// Makes variables true until no clause is violated. Conflicts may cost `patience` steps.
    pub(super) fn chase(
        &mut self,
        assumptions: &[Lit],
        is_strict: bool,
        patience: usize,
    ) -> Outcome {
        self.calls += 1;
        self.undo_to(0);
        let mut run = Run {
            is_strict,
            ..Run::default()
        };
        let outcome = match assumptions.iter().try_for_each(|&lit| self.assume(lit)) {
            Ok(()) => self.search(&mut run, patience),
            Err(core) => Outcome::Core(core),
        };
        debug_assert!(
            !matches!(outcome, Outcome::Model) || self.is_model(assumptions),
            "the model violates a clause"
        );
        for lit in assumptions {
            self.variables[lit.var()].ban = None;
        }
        if matches!(outcome, Outcome::Model) && !run.denials.is_empty() {
            self.prefer(self.trail.clone());
        }
        for denial in run.denials {
            self.variables[denial.variable.var()].ban = None;
            if denial.causes.is_empty() {
                self.add([!denial.variable]);
            }
        }
        outcome
    }

    /// Keeps those of the soft assumptions, in turn, that lead to no conflict before any choice.
    /// The last model is void afterwards.
    pub(super) fn sift(&mut self, assumptions: &[Lit], soft: &mut Vec<Lit>) {
        self.calls += 1;
        self.undo_to(0);
        let mut run = Run::default();
        if assumptions.iter().all(|&lit| self.assume(lit).is_ok())
            && self.fire_roots(&mut run).is_ok()
            && self.propagate(&mut run).is_ok()
        {
            soft.retain(|&lit| {
                let length = self.trail.len();
                let is_kept = self.assume(lit).is_ok() && self.propagate(&mut run).is_ok();
                if !is_kept {
                    self.undo_to(length);
                    run.head = length;
                }
                is_kept
            });
        }
        for lit in assumptions.iter().chain(&*soft) {
            self.variables[lit.var()].ban = None;
        }
    }

    fn is_model(&self, assumptions: &[Lit]) -> bool {
        assumptions.iter().all(|&lit| self.value(lit))
            && self
                .clauses
                .iter()
                .all(|clause| clause.iter().any(|&lit| self.value(lit)))
    }

    /// Raises or bans the variable of an assumption, or returns a core.
    fn assume(&mut self, lit: Lit) -> Result<(), Vec<Lit>> {
        let variable = &mut self.variables[lit.var()];
        if variable.unit == Some(!lit.is_positive()) {
            return Err(vec![lit]);
        } else if lit.is_positive() && variable.ban.is_none() {
            self.raise(lit, Reason::Assumed);
        } else if !lit.is_positive() && variable.reason.is_none() {
            variable.ban = Some(Ban::Assumed);
        } else {
            return Err(vec![lit, !lit]);
        }
        Ok(())
    }

    fn search(&mut self, run: &mut Run, patience: usize) -> Outcome {
        let mut step = self.fire_roots(run);
        while let Err(conflict) = step.and_then(|()| self.advance(run)) {
            let mut causes = self.causes(conflict, run);
            let Some((depth, latest)) = self.latest_choice(&causes) else {
                return Outcome::Core(causes);
            };
            if run.work >= patience {
                return Outcome::TooHard(causes);
            }
            causes.retain(|&lit| lit != latest);
            self.undo_choice(depth, run);
            self.deny(latest, causes, run);
            step = Ok(());
        }
        Outcome::Model
    }

    fn fire_roots(&mut self, run: &mut Run) -> Result<(), Conflict> {
        (0..self.roots.len()).try_for_each(|at| self.fire(self.roots[at], run, false))
    }

    fn propagate(&mut self, run: &mut Run) -> Result<(), Conflict> {
        while let Some(&lit) = self.trail.get(run.head) {
            run.head += 1;
            self.set_off(lit, run)?;
        }
        Ok(())
    }

    /// Draws all consequences before each choice.
    fn advance(&mut self, run: &mut Run) -> Result<(), Conflict> {
        loop {
            self.propagate(run)?;
            let Some(&id) = run.waiting.get(run.mended) else {
                return Ok(());
            };
            self.fire(id, run, true)?;
            run.mended += 1;
        }
    }

    /// Moves on the clauses that waited for a variable, and fires those that have no other to wait
    /// for.
    fn set_off(&mut self, lit: Lit, run: &mut Run) -> Result<(), Conflict> {
        let mut at = 0;
        while let Some(&id) = self.variables[lit.var()].watches.get(at) {
            match self.next_watch(id) {
                Some(other) => {
                    self.variables[other.var()].watches.push(id);
                    self.variables[lit.var()].watches.swap_remove(at);
                }
                None => {
                    self.fire(id, run, false)?;
                    at += 1;
                }
            }
        }
        Ok(())
    }

    /// A negative literal of the clause that still holds. A long clause is read on from the last
    /// one found, so that a chase reads it once and not once for each of its variables.
    fn next_watch(&mut self, id: u32) -> Option<Lit> {
        let clause = &self.clauses[id as usize];
        let holds = |lit: Lit| !lit.is_positive() && self.variables[lit.var()].reason.is_none();
        if clause.len() < 64 {
            return clause.iter().copied().find(|&lit| holds(lit));
        }
        let start = self.bookmarks.entry(id).or_default();
        *start = (*start..clause.len())
            .chain(0..*start)
            .find(|&at| holds(clause[at]))?;
        Some(clause[*start])
    }

    /// Mends a clause whose negative literals are all false. If it leaves a choice and `may_choose`
    /// is false, it waits.
    fn fire(&mut self, id: u32, run: &mut Run, may_choose: bool) -> Result<(), Conflict> {
        let (mut options, mut best) = (0, None);
        for &lit in self.clauses[id as usize]
            .iter()
            .filter(|lit| lit.is_positive())
        {
            let variable = &self.variables[lit.var()];
            if variable.reason.is_some() {
                return Ok(());
            }
            if variable.ban.is_none()
                && variable.unit != Some(false)
                && (variable.preferred || !run.is_strict)
            {
                let cost = (!variable.preferred, variable.costly);
                options += 1;
                best = best
                    .filter(|&(least, _)| least <= cost)
                    .or(Some((cost, lit)));
            }
        }
        match best {
            None => return Err(id),
            Some((_, lit)) if options == 1 => self.raise(lit, Reason::Clause(id)),
            Some(_) if !may_choose => run.waiting.push(id),
            Some((_, lit)) => {
                run.choices.push(Choice {
                    trail: self.trail.len(),
                    waiting: run.waiting.len(),
                    mended: run.mended,
                });
                self.raise(lit, Reason::Chosen(run.choices.len() as u32 - 1));
            }
        }
        Ok(())
    }

    fn raise(&mut self, lit: Lit, reason: Reason) {
        if !self.value(lit) {
            self.variables[lit.var()].reason = Some(reason);
            self.trail.push(lit);
        }
    }

    fn undo_to(&mut self, length: usize) {
        for lit in self.trail.drain(length..) {
            self.variables[lit.var()].reason = None;
        }
    }

    /// The assumptions and the chosen variables behind a conflict.
    fn causes(&self, conflict: Conflict, run: &mut Run) -> Vec<Lit> {
        let (mut open, mut seen, mut causes) = (
            self.clauses[conflict as usize].to_vec(),
            FxHashSet::default(),
            vec![],
        );
        // Each open literal is false.
        while let Some(lit) = open.pop() {
            let variable = &self.variables[lit.var()];
            if variable.unit == Some(!lit.is_positive()) || !seen.insert(lit) {
                continue;
            }
            match (variable.reason, variable.ban) {
                (Some(Reason::Clause(id)), _) => {
                    open.extend(
                        self.clauses[id as usize]
                            .iter()
                            .filter(|other| other.var() != lit.var()),
                    );
                }
                (None, Some(Ban::Denied(at))) => {
                    open.extend(run.denials[at as usize].causes.iter().map(|&one| !one))
                }
                _ => causes.push(!lit),
            }
        }
        run.work += seen.len();
        causes
    }

    /// The last of these literals to be chosen, and how many choices came before it.
    fn latest_choice(&self, lits: &[Lit]) -> Option<(usize, Lit)> {
        let as_choice = |&lit: &Lit| match self.variables[lit.var()].reason {
            Some(Reason::Chosen(depth)) => Some((depth as usize, lit)),
            _ => None,
        };
        lits.iter().filter_map(as_choice).max()
    }

    /// Goes back to where only `depth` choices were made.
    fn undo_choice(&mut self, depth: usize, run: &mut Run) {
        let Choice {
            trail,
            waiting,
            mended,
        } = run.choices[depth];
        run.work += self.trail.len() - trail + run.denials.len();
        self.undo_to(trail);
        run.choices.truncate(depth);
        run.waiting.truncate(waiting);
        (run.head, run.mended) = (trail, mended);
        for denial in run
            .denials
            .iter_mut()
            .filter(|denial| denial.depth > Some(depth))
        {
            denial.depth = None;
            self.variables[denial.variable.var()].ban = None;
        }
    }

    fn deny(&mut self, variable: Lit, causes: Vec<Lit>, run: &mut Run) {
        let depth = self
            .latest_choice(&causes)
            .map_or(0, |(before, _)| before + 1);
        self.variables[variable.var()].ban = Some(Ban::Denied(run.denials.len() as u32));
        run.denials.push(Denial {
            variable,
            causes,
            depth: Some(depth),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;

    #[test]
    fn a_conflict_undoes_the_choice_behind_it_and_no_earlier_one() {
        let mut sat = Sat::new(&Budget::default());
        let [a, b, c, d, given] = [(); 5].map(|()| sat.fresh());
        sat.add([a, b]);
        sat.add([c, d]);
        sat.add([!c, !given]);
        assert!(matches!(sat.chase(&[given], false, 100), Outcome::Model));
        assert_eq!(sat.model(), [given, a, d]);
        sat.add([!d, !given]);
        assert!(
            matches!(sat.chase(&[b, given], false, 100), Outcome::Core(core) if core == [given])
        );
        assert!(matches!(sat.chase(&[given], false, 0), Outcome::TooHard(_)));
    }

    #[test]
    fn sifting_keeps_the_earlier_of_two_soft_assumptions_that_conflict() {
        let mut sat = Sat::new(&Budget::default());
        let [given, forced, a, b, c] = [(); 5].map(|()| sat.fresh());
        sat.add([!given, forced]);
        sat.add([!a, !b]);
        sat.add([!c, b]);
        let mut soft = vec![!forced, a, c, !b];
        sat.sift(&[given], &mut soft);
        assert_eq!(soft, [a, !b]);
        assert!(sat.solve(&[c]).unwrap(), "no ban is left behind");
    }

    #[test]
    fn an_option_that_fails_by_itself_is_ruled_out_for_good() {
        let mut sat = Sat::new(&Budget::default());
        let [a, b, c] = [(); 3].map(|()| sat.fresh());
        sat.add([a, b]);
        sat.add([!a, c]);
        sat.add([!a, !c]);
        assert!(sat.solve(&[]).unwrap());
        assert_eq!(sat.simplify(a), Lit::FALSE);
    }
}
