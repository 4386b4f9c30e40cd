//! The classical layer answers one question: is there a grounded model under these assumptions?
//!
//! Start with [`Oracle::solve`]. A SAT solver proposes a model of the ground part; the rest of the
//! layer checks that it extends to a whole model, and returns each failure as a clause.
//! docs/calculus.md has the argument.

mod blocking;
mod cardinalities;
mod confinement;
mod eager;
mod equality;
mod expansion;
mod extract;
mod footprint;
mod generic;
mod ground;
mod instances;
mod members;
mod node;
mod nodes;
mod offers;
mod oracle;
mod packing;
mod place;
mod pool;
mod readiness;
mod relaxation;
mod roots;
mod scenario;
mod setup;
mod site;
mod soft;
mod solve;
mod supply;
mod survey;
mod unnamed;
mod upper_bound;

pub(crate) use extract::Extracted;
pub(crate) use footprint::{Footprint, Mark};
pub(crate) use instances::unforeseen_value;
pub(crate) use members::{Member, Sought};
pub(crate) use oracle::Oracle;
pub(crate) use setup::{Narrowing, Setup, Share};
