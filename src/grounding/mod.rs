//! The candidate space and its minimal elements. This layer knows atoms, not concepts.

mod alternatives;
mod cheapest;
pub(crate) mod choices;
mod compiled;
mod cost;
mod countermove;
mod cubes;
mod eager;
mod eliminate;
pub(crate) mod exhaustive;
mod formula;
mod guided;
mod hitting;
mod lazy;
mod least;
mod levels;
mod lex_leader;
mod lister;
mod oll;
mod one_of;
mod plan;
mod problem;
mod proposer;
mod search;
mod support;
mod walk;
mod witnesses;

pub(crate) use cheapest::{CostSink, Interruption};
pub(crate) use choices::{Choice, Product};
pub(crate) use compiled::{Compiled, Prepared, missing_values};
pub(crate) use cost::{Cost, Tariff};
pub(crate) use guided::{Count, Guided, MOST_FAVOURITES};
pub(crate) use lazy::LazySearch;
pub(crate) use plan::{Plan, Stages};
pub(crate) use problem::{Grounding, Problem, Rank, Sink};
pub(crate) use witnesses::Change;
