//! Constraint networks over Allen's interval algebra and RCC8.

mod algebra;
mod solve;

pub(crate) use algebra::{Algebra, Relations, between_intervals};
pub(crate) use solve::{Constraint, conflict, scenario};
