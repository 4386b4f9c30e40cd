//! Constraint networks over Allen's interval algebra and RCC8.

mod algebra;
mod solve;

pub(crate) use algebra::{Algebra, Relations};
pub(crate) use solve::{Constraint, conflict, scenario};
