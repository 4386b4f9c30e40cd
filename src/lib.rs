//! Closed-world reasoning for OWL, by grounded circumscription.
//!
//! OWL cannot conclude "this paper has no other authors" or "birds fly unless known otherwise". Here some classes and
//! roles are *closed*: they hold only of named individuals, and of as few as possible. Start with [`KnowledgeBase`].
//!
//! ```
//! use gcirc::KnowledgeBase;
//!
//! let mut birds = KnowledgeBase::parse(
//!     "Bird and not Abnormal SubClassOf Flier
//!      Penguin SubClassOf Bird and not Flier
//!      Bird(tweety)
//!      Penguin(pingu)",
//! )?;
//! assert!(!birds.entails("Flier(tweety)")?);
//!
//! birds.close("Abnormal")?;
//! assert!(birds.entails("Flier(tweety)")?);
//! assert_eq!(birds.instances("not Flier")?, ["pingu"]);
//! assert_eq!(birds.groundings()?[0].atoms[0].to_string(), "Abnormal(pingu)");
//! # Ok::<(), gcirc::Error>(())
//! ```

mod api;
mod budget;
mod classical;
mod cli;
mod data;
mod dllite;
mod error;
mod files;
mod finder;
mod grounding;
mod interner;
mod kb;
mod lab;
mod minimal;
mod network;
mod normal;
mod partition;
mod query;
mod sat;
mod saturation;
mod syntax;
#[cfg(test)]
mod testing;
mod theory;

pub use api::{Atom, Grounding, KnowledgeBase, Model};
pub use error::{Error, Result};
pub use kb::Treatment;
pub use num_bigint::BigUint;
pub use query::Strategy;
pub use syntax::Leniency;
pub use syntax::write::Syntax;

/// The entry point of the binary. It is no part of the library's API.
#[doc(hidden)]
pub use cli::main as run_command_line;
