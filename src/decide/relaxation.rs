//! Refutes the goals that fail whatever names the missing links lead to.
//!
//! Sound because each GC-model is a minimal model of the relaxed formula, as
//! `classical/relaxation.rs` argues.

use super::inquiry::Inquiry;
use crate::error::Result;
use crate::grounding::Guided;

/// The relaxation spends on so many names what repair spends on one goal.
const NAMES_PER_GOAL: usize = 32;

/// Its cost grows with the names, and that of repair with the goals. So it goes first only if the
/// goals are many.
pub(super) fn run_for_many(inquiry: &mut Inquiry) -> Result<()> {
    if inquiry.open_count() * NAMES_PER_GOAL < inquiry.problem.kb.individuals.len() {
        return Ok(());
    }
    run(inquiry)
}

/// It runs at most once.
pub(super) fn run(inquiry: &mut Inquiry) -> Result<()> {
    if inquiry.stages().relax && inquiry.has_gaps && !inquiry.is_relaxed {
        inquiry.is_relaxed = true;
        let goals = inquiry.open_goals();
        let guided = Guided::prepared(
            inquiry.problem,
            inquiry.compiled,
            inquiry.prepared()?,
            &goals,
        )?;
        inquiry.record(
            guided
                .possible_when_relaxed()?
                .into_iter()
                .map(|may_hold| (!may_hold).then_some(false)),
        );
    }
    Ok(())
}
