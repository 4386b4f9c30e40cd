//! What a compilation is for, and which stages it may use.

use crate::kb::RoleId;

/// The stages that narrow a question before the tableau gets it. The answers are the same with any
/// of them off.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stages {
    pub unfold: bool,
    /// Recognising a defined name without setting off its definition.
    pub split: bool,
    pub saturate: bool,
    /// Trying the least candidate, and treating a closed predicate that nothing forces as complete.
    pub least: bool,
    pub bounds: bool,
    /// Trying the least candidate with its missing links left open, which bounds all else.
    pub gap_bound: bool,
    /// Refuting the goals of all records with one label at once.
    pub probe: bool,
    /// The width of the first narrow search.
    pub narrow: Option<usize>,
    /// Deciding one of the goals that differ only by interchangeable names.
    pub symmetry: bool,
    /// Moving the witness of one record to those that look alike.
    pub analogy: bool,
    /// Refuting goals in a KB whose missing links are left out.
    pub relax: bool,
    /// Seeking the witness of each goal among a few missing links of its own.
    pub repair: bool,
    /// Going through the partitions of the names where they are few.
    pub partitions: bool,
}

impl Stages {
    pub const ALL: Self = Self {
        unfold: true,
        split: true,
        saturate: true,
        least: true,
        bounds: true,
        gap_bound: true,
        probe: true,
        narrow: Some(2),
        symmetry: true,
        analogy: true,
        relax: true,
        repair: true,
        partitions: true,
    };
    pub const NONE: Self = Self {
        unfold: false,
        split: false,
        saturate: false,
        least: false,
        bounds: false,
        gap_bound: false,
        probe: false,
        narrow: None,
        symmetry: false,
        analogy: false,
        relax: false,
        repair: false,
        partitions: false,
    };
}

/// What a compilation is for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Plan {
    pub stages: Stages,
    /// Whether names that every model makes equal become aliases. A listing must see them as
    /// equalities.
    pub merges_names: bool,
    /// Further non-simple roles whose edges are to be explicit.
    pub tracked: Vec<RoleId>,
    /// Whether members of every class will be sought.
    pub claims_all: bool,
}

impl Plan {
    pub fn new(stages: Stages) -> Self {
        Self {
            stages,
            merges_names: false,
            tracked: Vec::new(),
            claims_all: false,
        }
    }
}
