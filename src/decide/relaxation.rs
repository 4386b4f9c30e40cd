//! Refutes the goals that fail whatever names the missing links lead to.
//!
//! Sound because each GC-model is a minimal model of the relaxed formula, as
//! `classical/relaxation.rs` argues.

use super::inquiry::Inquiry;
use crate::error::Result;
use crate::grounding::Guided;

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
