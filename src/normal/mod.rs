//! The normal form of a KB's axioms, which every later stage works on. Start with [`Tbox`].

mod automata;
mod forced;
mod goal;
mod harmless;
mod index;
mod indexing;
mod meaning;
mod memory;
mod normalise;
mod options;
mod rule;
mod sets;
mod split;
mod statements;
mod swrl;
mod tbox;
mod tracking;
mod unfold;

pub(crate) use goal::Goal;
pub(crate) use index::Cluster;
pub(crate) use meaning::{Meaning, NAMED, OBJECT, Symbol};
pub(crate) use rule::{
    Conclusion, Premise, Rule, Slot as RuleSlot, Trigger, Verdict as RuleVerdict,
};
pub(crate) use sets::sort_and_dedup;
pub(crate) use statements::Recipe;
pub(crate) use tbox::{Bound, Item, Tbox};

pub(crate) use unfold::Expansion;
