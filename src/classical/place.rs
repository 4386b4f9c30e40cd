//! The kinds of ground node, and what can be true or false of them.

use crate::kb::{IndId, PointId, Role, RoleId};
use crate::sat::Lit;
use crate::saturation::Node;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    World,
    Named(IndId),
    /// An individual that may be any element, a named one too.
    Blank(IndId),
    /// An element unlike those of all other nodes, which exists only if its `OBJECT` variable is
    /// true.
    Anonymous,
    /// A neighbour made by the NN-rule. It too may not exist, but if it does it may be any element.
    Neighbour,
    /// The value at this position among the KB's own, and then those that the tableau needed.
    Value(usize),
    Point(Option<PointId>),
}

/// Something that is true or false in the ground part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Place {
    At(Node, Lit),
    Edge(RoleId, Node, Node),
    /// The smaller node comes first.
    Same(Node, Node),
    /// A variable that is in the solver already.
    Made(Lit),
}

impl Place {
    /// The nodes that it is about.
    pub fn ends(self) -> Option<[Node; 2]> {
        match self {
            Self::At(node, _) => Some([node; 2]),
            Self::Edge(_, a, b) | Self::Same(a, b) => Some([a, b]),
            Self::Made(_) => None,
        }
    }
}

/// A place (`true`) or its negation (`false`).
pub(super) type Term = (Place, bool);

pub(super) fn edge(role: Role, from: Node, to: Node) -> Place {
    if role.is_inverse() {
        Place::Edge(role.id(), to, from)
    } else {
        Place::Edge(role.id(), from, to)
    }
}

pub(super) fn same(a: Node, b: Node) -> Place {
    Place::Same(a.min(b), a.max(b))
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    pub lit: Lit,
    /// Whether the clauses in which it is negated have been instantiated.
    pub active: bool,
}

impl Cell {
    pub fn constant(value: bool) -> Self {
        Self {
            lit: Lit::TRUE.signed(value),
            active: true,
        }
    }
}

/// What has come into being, and has not set off its rules yet.
#[derive(Debug, Clone, Copy)]
pub(super) enum Event {
    Woke(Node),
    Made(Place),
}
