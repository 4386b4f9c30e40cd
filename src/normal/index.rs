//! What is derived from the normal form for quick access: what each variable and each edge sets
//! off, and which roles belong together.

use super::rule::Trigger;
use crate::kb::{Role, RoleId};
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

/// Roles that role axioms tie together. An edge to a successor needs roles of one cluster only.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cluster {
    pub roles: Vec<Role>,
    pub inverse: usize,
    pub at_least: Vec<usize>,
    pub at_most: Vec<usize>,
    /// Whether an extra edge can do harm here or in the inverse cluster, so that successors must be
    /// planned together.
    pub counted: bool,
    /// Whether it matters that two neighbours are different elements.
    pub distinct: bool,
    /// Whether an element counts as its own neighbour.
    pub has_loop: bool,
    /// Whether an unnamed element's parent counts as its neighbour.
    pub has_parent: bool,
    /// The literals of an element that its successors can see.
    pub visible: Vec<Lit>,
}

/// Where a variable occurs negated, and so what it sets off by being true.
#[derive(Debug, Clone, Default)]
pub(crate) struct Triggers {
    pub clauses: Vec<usize>,
    pub passes: Vec<(Role, Lit)>,
    pub at_least: Vec<usize>,
    pub at_most: Vec<usize>,
    /// The restrictions whose filler it makes false: the role of each, and the variable under which
    /// it applies.
    pub fillers: Vec<(Role, Lit)>,
    pub rules: Vec<Trigger>,
}

/// What an edge sets off, by its own role and by all that include it.
#[derive(Debug, Clone, Default)]
pub(crate) struct EdgeTriggers {
    /// What holds at the far end of every such edge.
    pub always: Vec<Lit>,
    /// The passes in which neither literal is negative, so that no variable sets them off.
    pub either: Vec<(Lit, Lit)>,
    /// The role clauses that say more than the hierarchy does.
    pub constraints: Vec<usize>,
    /// The at-most restrictions that allow one such edge and no second.
    pub functional: Vec<usize>,
    pub rules: Vec<Trigger>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Index {
    pub triggers: Vec<Triggers>,
    pub edges: Vec<EdgeTriggers>,
    /// For each role, the role clauses in which it is negated.
    pub role_triggers: Vec<Vec<usize>>,
    /// For each role of an at-least restriction, the passes of all its super-roles.
    pub inherited: FxHashMap<Role, Vec<(Lit, Lit)>>,
    pub clusters: Vec<Cluster>,
    pub(super) cluster_of: Vec<usize>,
    /// Whether some global variable makes a demand on every element.
    pub has_universal: bool,
    pub(super) is_object: Vec<bool>,
    /// The cost of each variable as an option; empty if there is no choice.
    pub(super) costs: Vec<u32>,
    /// The roles that have a loop variable only because their cluster is counted.
    pub(super) implied_loops: FxHashSet<RoleId>,
    pub(super) loop_clauses: FxHashSet<Vec<Lit>>,
}
