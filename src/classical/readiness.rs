//! Seeks a structure that is ready for whatever fills the gaps, as `saturation/readiness.rs`
//! defines it.

use super::oracle::Oracle;
use super::place::{Place, Term};
use crate::error::Result;
use crate::sat::Lit;
use crate::saturation::Readiness;

impl Oracle<'_> {
    /// Whether it finds one. The oracle must have frozen what readiness asks for, and is of no
    /// other use afterwards. Most conditions hold anyway, so each is stated only where a model
    /// breaks it.
    pub fn finds_ready(&mut self, readiness: &Readiness) -> Result<bool> {
        self.ground.waived.clone_from(&readiness.needs);
        // For each condition, a variable that chooses its second option.
        let mut choices: Vec<Option<Lit>> = vec![None; readiness.conditions.len()];
        for round in 0.. {
            let (ground, mut is_ready) = (&mut self.ground, round > 0);
            let mut clauses: Vec<[Term; 2]> = Vec::new();
            for (options, choice) in readiness.conditions.iter().zip(&mut choices) {
                let failing = |second: bool| {
                    let (nodes, lit) = &options[usize::from(second)];
                    let terms = nodes.iter().map(|&node| ground.term(node, *lit));
                    terms.filter(|&term| !ground.holds(term))
                };
                if failing(false).next().is_none() || failing(true).next().is_none() {
                    continue;
                }
                let (first, second): (Vec<Term>, Vec<Term>) =
                    (failing(false).collect(), failing(true).collect());
                let chosen = Place::Made(*choice.get_or_insert_with(|| match options[0].1 {
                    Lit::FALSE => Lit::TRUE,
                    _ => ground.sat.fresh(),
                }));
                clauses.extend(first.into_iter().map(|term| [term, (chosen, true)]));
                clauses.extend(second.into_iter().map(|term| [term, (chosen, false)]));
                is_ready = false;
            }
            if is_ready {
                break;
            }
            for clause in clauses {
                ground.budget.check()?;
                ground.state(clause);
            }
            if !self.solve(&[])? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
