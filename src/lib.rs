//! x
mod budget;
mod classical;
mod data;
mod error;
mod grounding;
mod kb;
mod minimal;
mod network;
mod partition;
mod sat;
mod syntax;
mod cli;
mod files;
mod finder;
mod query;
mod theory;
#[doc(hidden)]
pub use cli::main as run_command_line;
