//! How an oracle is to work.

use crate::budget::Budget;
use crate::kb::Predicate;
use crate::saturation::Node;
use rustc_hash::FxHashMap;

/// How an oracle works.
#[derive(Debug, Clone, Default)]
pub(crate) struct Setup {
    pub una: bool,
    pub budget: Budget,
    /// The closed predicates that are to hold of just their facts.
    pub frozen: Vec<Predicate>,
    pub narrowing: Option<Narrowing>,
    /// Whether a node that needs a new named neighbour is taken to find one. Failure is then a
    /// refutation, and success means nothing.
    pub relaxes: bool,
    /// If set, only so many violated nodes are looked at until the others are woken. Until then
    /// failure is a refutation, and success means nothing.
    pub sample: Option<usize>,
    /// Whether the instances of rules that compute new values are left out, and those values kept.
    pub collects_values: bool,
}

/// How an oracle narrows its offers.
#[derive(Debug, Clone, Default)]
pub(crate) struct Narrowing {
    /// How many nodes of each kind are offered for each missing successor.
    pub width: usize,
    /// Only a role within one of these is narrowed; `None` stands for all roles.
    pub within: Option<Vec<Predicate>>,
    /// Whether the other roles are narrowed as well, tentatively.
    pub explores: bool,
    /// The individuals that are always offered.
    pub favourites: Vec<crate::kb::IndId>,
    /// Whether different nodes are offered different ones where they can be, so that their choices
    /// are independent.
    pub keeps_apart: bool,
    /// The nodes, each with a cluster, that are offered a share of their own instead of the first
    /// of each kind.
    pub shares: FxHashMap<(Node, usize), Share>,
}

impl Narrowing {
    /// Whether so many names are enough for offers of this width to save anything.
    pub fn pays(width: usize, names: usize) -> bool {
        names > 8 * width.saturating_sub(1)
    }
}

/// What is offered to one group of nodes, and to no other.
#[derive(Debug, Clone)]
pub(crate) struct Share {
    /// The number of the group.
    pub turn: usize,
    /// Whether it is offered a node of each label, and not of the commonest alone. Groups may then
    /// have some in common.
    pub is_varied: bool,
    pub nodes: Vec<Node>,
    /// How many more of the likeliest nodes it is offered.
    pub further: usize,
}

impl Share {
    pub fn new(turn: usize, is_varied: bool) -> Self {
        Self {
            turn,
            is_varied,
            nodes: Vec::new(),
            further: 0,
        }
    }
}
