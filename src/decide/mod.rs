//! The one procedure that decides goals. Start with [`decide`].
//!
//! A *goal* is a condition on a model, and its verdict is whether some GC-model meets it. Each verb
//! states goals and reads verdicts: a query is entailed if its negation is not possible. The goals
//! go through the stages, each of which gets only those that are still open. Every stage but the
//! last may be left out, and no verdict changes.

mod analogy;
mod bounds;
mod conditions;
mod exact;
mod guesses;
mod inquiry;
mod interchangeable;
mod narrow;
mod partitions;
mod probing;
mod relaxation;
mod repair;
mod stages;
mod stand_in;
mod symmetry;

pub(crate) use narrow::with_model;
pub(crate) use stages::{Decided, decide};
