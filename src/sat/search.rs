//! The bridge to varisat, which is started and fed only when a real search is needed.

use super::{Clauses, Lit};
use crate::budget::{Budget, timed_out};
use crate::error::Result;
use varisat::{ExtendFormula, ProofFormat, Solver};

pub(super) struct Search {
    solver: Option<Solver<'static>>,
    /// How many clauses the solver has.
    loaded: usize,
    /// How many clauses there were at the last restart.
    baseline: usize,
    budget: Budget,
}

/// varisat cannot be interrupted, but it stops when its proof cannot be written. This sink fails at the deadline.
struct Alarm(Budget);

impl std::io::Write for Alarm {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.check().map(|()| bytes.len()).map_err(std::io::Error::other)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn outward(lit: Lit) -> varisat::Lit {
    varisat::Lit::from_index(lit.var() - 1, lit.is_positive())
}

fn inward(lit: varisat::Lit) -> Lit {
    Lit::positive(lit.index() + 1).signed(lit.is_positive())
}

impl Search {
    pub fn new(budget: &Budget) -> Self {
        Self { solver: None, loaded: 0, baseline: 0, budget: budget.clone() }
    }

    pub fn is_stale(&self, clauses: usize) -> bool {
        clauses > 2 * self.baseline + 4096
    }

    pub fn restart(&mut self, clauses: usize) {
        (self.solver, self.loaded, self.baseline) = (None, 0, clauses);
    }

    /// The true variables of a model, or assumptions that cannot hold together.
    pub fn solve(&mut self, clauses: &Clauses, assumptions: &[Lit]) -> Result<std::result::Result<Vec<Lit>, Vec<Lit>>> {
        self.budget.check()?;
        let solver = self.solver.get_or_insert_with(|| {
            let mut solver = Solver::new();
            if self.budget.deadline.is_some() {
                solver.write_proof(Alarm(self.budget.clone()), ProofFormat::Varisat);
            }
            solver
        });
        let mut buffer = Vec::new();
        for at in std::mem::replace(&mut self.loaded, clauses.len())..clauses.len() {
            buffer.clear();
            buffer.extend(clauses[at].iter().copied().map(outward));
            solver.add_clause(&buffer);
        }
        buffer.clear();
        buffer.extend(assumptions.iter().copied().filter(|lit| !lit.is_constant()).map(outward));
        solver.assume(&buffer);
        Ok(if solver.solve().map_err(|_| timed_out())? {
            Ok(solver.model().into_iter().flatten().filter(|lit| lit.is_positive()).map(inward).collect())
        } else {
            Err(solver.failed_core().into_iter().flatten().copied().map(inward).collect())
        })
    }
}
