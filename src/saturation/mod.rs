//! What follows without any choice, and how far a model can go beyond it.
//!
//! Start with [`Facts`]: the assertions, closed under the Horn part of the normal form. An individual is *calm* if those
//! facts, with everything else false, satisfy all axioms at it. Only the others, the *restless* ones, need the tableau.
//! [`Leeway`] bounds what the tableau could add, and [`Bounds`] answers questions that lie outside that margin.

mod bounds;
mod calm;
mod context;
mod derive;
mod edges;
mod facts;
mod join;
mod leeway;
mod update;

pub(crate) use bounds::{Bounds, Scope};
pub(crate) use calm::Unrest;
pub(crate) use context::{Context, ContextId, Contexts, Link};
pub(crate) use derive::in_chunks;
pub(crate) use facts::{Facts, Node, WORLD};
pub(crate) use join::{Join, Source};
pub(crate) use leeway::Leeway;
