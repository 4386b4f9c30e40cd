//! The solver that proposes candidates, as a portfolio of two.
//!
//! [Support](super::support) through auxiliary variables spares some searches thousands of
//! candidates, and makes each candidate of others a hard problem. So one solver has those
//! conditions and one has not, and whichever has worked less goes next. Both keep a model of each
//! goal that can hold in a minimal one, so either may propose, and either may refute.

use super::support::Support;
use crate::error::Result;
use crate::sat::{Cdcl, Lit};
use std::ops::Range;

/// So many conflicts are one turn.
const TURN: u64 = 200;

struct Member {
    solver: Cdcl,
    /// The variables that only this one has. The later ones of the others come after them.
    own: Range<usize>,
    /// The work that its candidates have caused elsewhere.
    charged: u64,
}

impl Member {
    fn translate(&self, lit: Lit) -> Lit {
        if lit.var() < self.own.start {
            lit
        } else {
            Lit::positive(lit.var() + self.own.len()).signed(lit.is_positive())
        }
    }
}

pub(super) struct Proposer<'a> {
    members: Vec<Member>,
    /// The conditions of the second solver, until that is made.
    waiting: Option<Support<'a>>,
    /// Which member has the last model.
    last: usize,
    /// After so many more turns the second solver is made.
    turns_alone: usize,
    /// What it costs to improve and generalise a candidate, in propagations.
    candidate_cost: u64,
}

impl<'a> Proposer<'a> {
    pub fn new(
        mut solver: Cdcl,
        mut support: Option<Support<'a>>,
        candidate_cost: usize,
        turns_alone: usize,
    ) -> Self {
        if let Some(direct) = support.take_if(|support| !support.is_indirect) {
            direct.require(&mut solver);
        }
        let members = vec![Member {
            solver,
            own: 0..0,
            charged: 0,
        }];
        Self {
            members,
            waiting: support,
            last: 0,
            turns_alone,
            candidate_cost: candidate_cost as u64,
        }
    }

    /// A new variable, which `make` adds to one solver.
    pub fn variable(&mut self, make: impl Fn(&mut Cdcl) -> Lit) -> Lit {
        let lit = make(&mut self.members[0].solver);
        for member in &mut self.members[1..] {
            let own = make(&mut member.solver);
            debug_assert_eq!(own, member.translate(lit));
        }
        lit
    }

    pub fn add(&mut self, clause: &[Lit]) {
        for member in &mut self.members {
            let lits: Vec<Lit> = clause.iter().map(|&lit| member.translate(lit)).collect();
            member.solver.add(lits);
        }
    }

    pub fn prefer(&mut self, lit: Lit) {
        for member in &mut self.members {
            member.solver.prefer(member.translate(lit));
        }
    }

    /// After a successful call, the truth of a literal in the candidate.
    pub fn value(&self, lit: Lit) -> bool {
        let member = &self.members[self.last];
        member.solver.value(member.translate(lit))
    }

    /// Whether there is another candidate; `None` if so many turns do not tell.
    pub fn solve(&mut self, most_turns: Option<usize>) -> Result<Option<bool>> {
        for _ in 0..most_turns.unwrap_or(usize::MAX) {
            if let Some(support) = self.waiting.take_if(|_| self.turns_alone == 0) {
                let mut solver = self.members[0].solver.clone();
                let start = solver.variable_count();
                support.require(&mut solver);
                self.members.push(Member {
                    own: start..solver.variable_count(),
                    solver,
                    charged: 0,
                });
            }
            self.turns_alone = self.turns_alone.saturating_sub(1);
            let is_endless =
                self.members.len() == 1 && self.waiting.is_none() && most_turns.is_none();
            let work =
                |&at: &usize| self.members[at].solver.propagations() + self.members[at].charged;
            self.last = (0..self.members.len())
                .min_by_key(work)
                .expect("there is a member");
            let member = &mut self.members[self.last];
            if let Some(has_model) = member
                .solver
                .solve_within(&[], if is_endless { u64::MAX } else { TURN })?
            {
                member.charged += self.candidate_cost;
                return Ok(Some(has_model));
            }
        }
        Ok(None)
    }
}
