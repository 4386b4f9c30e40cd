//! What follows without any choice, and how far a model can go beyond it.
//!
//! Start with [`Facts`]: the assertions, closed under the Horn part of the normal form. With
//! everything else false they are the *canonical model*. Only the individuals at which that
//! violates an axiom need the tableau. [`UpperBound`] limits what the tableau could add, and
//! [`Bounds`] answers the questions that lie outside it.

mod agenda;
mod bounds;
mod context;
mod default_witness;
mod derive;
mod edges;
mod facts;
mod gains;
mod gaps;
mod instances;
mod join;
mod node;
mod quotient;
mod readiness;
mod update;
mod upper_bound;
mod violations;
mod widening;

pub(crate) use bounds::{Bounds, Scope};
pub(crate) use context::{Context, ContextId, Contexts, Link};
pub(crate) use derive::in_chunks;
pub(crate) use facts::{Defect, Facts};
pub(crate) use gaps::Gaps;
pub(crate) use join::{Join, Source};
pub(crate) use node::{Node, WORLD};
pub(crate) use readiness::Readiness;
pub(crate) use upper_bound::UpperBound;
