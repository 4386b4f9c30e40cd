//! What an oracle has made beyond the facts. Each of its models differs from the facts only there.

use super::oracle::Oracle;
use crate::kb::Role;
use crate::sat::Lit;
use crate::saturation::{Node, Source};
use rustc_hash::{FxHashMap, FxHashSet};

/// What has been made at one node.
#[derive(Debug, Default)]
pub(crate) struct Mark {
    /// In order, and whether they can be true or not.
    pub variables: Vec<Lit>,
    pub edges: Vec<(Role, Node)>,
}

#[derive(Debug, Default)]
pub(crate) struct Footprint {
    marks: FxHashMap<Node, Mark>,
    /// The nodes that may be the same as another.
    merging: FxHashSet<Node>,
    /// The nodes that an unnamed element refers to.
    pinned: FxHashSet<Node>,
}

static UNMARKED: Mark = Mark {
    variables: Vec::new(),
    edges: Vec::new(),
};

impl Footprint {
    pub fn at(&self, node: Node) -> &Mark {
        self.marks.get(&node).unwrap_or(&UNMARKED)
    }

    pub fn may_merge(&self, node: Node) -> bool {
        self.merging.contains(&node)
    }

    /// Whether more than its mark refers to a node.
    pub fn is_pinned(&self, node: Node) -> bool {
        self.pinned.contains(&node) || self.may_merge(node)
    }
}

impl Oracle<'_> {
    pub fn footprint(&self) -> Footprint {
        let (ground, facts) = (&self.ground, self.ground.facts);
        let mut footprint = Footprint::default();
        for &node in ground.nodes.awake() {
            let data = &ground.nodes[node];
            let variables = data.variables.keys().copied();
            let edges = data.edges.iter().map(|&(role, other, _)| (role, other));
            let mut mark = Mark {
                variables: variables
                    .filter(|&variable| !facts.has(variable, node))
                    .collect(),
                edges: edges
                    .filter(|&(role, other)| !facts.has_edge(role, node, other))
                    .collect(),
            };
            mark.variables.sort_unstable();
            footprint.marks.insert(node, mark);
        }
        let equal = ground.equalities.iter().flat_map(|&(a, b, _)| [a, b]);
        footprint.merging.extend(equal);
        for generic in self.unnamed.iter().map(|unnamed| &unnamed.generic) {
            footprint.pinned.extend(generic.roots.values().flatten());
            for (place, _) in generic.remote_terms() {
                footprint.pinned.extend(place.ends().into_iter().flatten());
            }
        }
        footprint
    }
}
