//! The normal form of a KB's axioms, which every later stage works on. Start with [`Tbox`].

mod automata;
mod forced;
mod goal;
mod index;
mod normalise;
mod options;
mod rule;
mod split;
mod statements;
mod swrl;
mod tbox;
mod unfold;

pub(crate) use forced::Symbol;
pub(crate) use goal::Goal;
pub(crate) use rule::{Conclusion, Premise, Rule, Slot as RuleSlot, Trigger, Verdict as RuleVerdict};
pub(crate) use statements::Recipe;
pub(crate) use tbox::{Bound, Item, Meaning, NAMED, OBJECT, Tbox, sort_and_dedup};

pub(crate) use unfold::Expansion;
