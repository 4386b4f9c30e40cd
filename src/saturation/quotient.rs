//! The graph of the facts with its nodes in groups, on which the upper bound is worked out.

use super::context::ContextId;
use super::facts::Facts;
use super::node::Node;
use crate::kb::{Id, Role, ids};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

ids! {
    /// Some nodes that have the same label, are of the same kind, and are all violated or all not.
    Group,
}

/// The group of the world, which has no facts. It stands for all unnamed elements and values.
pub(super) const UNNAMED: Group = Group(0);

pub(super) struct Quotient {
    /// For each node.
    pub groups: Vec<Group>,
    /// The nodes and the edges, group by group, and where those of each group start.
    members: Vec<Node>,
    member_starts: Vec<u32>,
    edges: Vec<(Role, Group)>,
    edge_starts: Vec<u32>,
}

impl Quotient {
    /// Each node is a group of its own.
    pub fn by_node(facts: &Facts) -> Self {
        let groups = (0..=facts.nodes().count()).map(Group::new);
        Self::new(facts, groups.collect())
    }

    /// The groups are as large as they can be.
    pub fn by_label(facts: &Facts) -> Self {
        let mut kinds = IndexSet::<(ContextId, [bool; 3]), FxBuildHasher>::default();
        let mut groups = vec![UNNAMED];
        for node in facts.nodes() {
            let is_violated = facts.violated.contains_key(&node);
            let flags = [facts.is_value(node), facts.is_named(node), is_violated];
            let (position, _) = kinds.insert_full((facts.label(node), flags));
            groups.push(Group::new(position + 1));
        }
        Self::new(facts, groups)
    }

    fn new(facts: &Facts, groups: Vec<Group>) -> Self {
        let mut members: Vec<Node> = (0..groups.len()).map(Node::new).collect();
        members.sort_by_key(|node| groups[node.index()]);
        let (mut member_starts, mut edge_starts, mut edges) = (vec![0], vec![0], Vec::new());
        let mut end = 0;
        for own in members.chunk_by(|a, b| groups[a.index()] == groups[b.index()]) {
            let all = own.iter().flat_map(|&node| facts.edges.at(node));
            let all = all.map(|&(role, other)| (role, groups[other.index()]));
            if own.len() == 1 {
                edges.extend(all);
            } else {
                edges.extend(all.collect::<FxHashSet<_>>());
            }
            end += own.len() as u32;
            member_starts.push(end);
            edge_starts.push(edges.len() as u32);
        }
        Self {
            groups,
            members,
            member_starts,
            edges,
            edge_starts,
        }
    }

    pub fn len(&self) -> usize {
        self.member_starts.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// All groups but that of the unnamed elements.
    pub fn ground(&self) -> impl Iterator<Item = Group> + use<> {
        (1..self.len()).map(Group::new)
    }

    pub fn of(&self, node: Node) -> Group {
        self.groups[node.index()]
    }

    pub fn members(&self, group: Group) -> &[Node] {
        let at = group.index();
        &self.members[self.member_starts[at] as usize..self.member_starts[at + 1] as usize]
    }

    /// A node that has what all of the group have.
    pub fn first(&self, group: Group) -> Node {
        self.members(group)[0]
    }

    pub fn edges(&self, group: Group) -> &[(Role, Group)] {
        let at = group.index();
        &self.edges[self.edge_starts[at] as usize..self.edge_starts[at + 1] as usize]
    }
}
