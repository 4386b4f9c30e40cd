//! The table of ground nodes. Only a node that is awake takes any room, so a question costs what it
//! touches.

use super::place::{Cell, Kind};
use crate::kb::{Id, Role};
use crate::sat::Lit;
use crate::saturation::Node;
use rustc_hash::FxHashMap;

#[derive(Debug, Clone, Default)]
pub(super) struct NodeData {
    /// The variables that exist here.
    pub variables: FxHashMap<Lit, Cell>,
    /// The edges that may be true.
    pub edges: Vec<(Role, Node, Lit)>,
}

pub(super) struct Nodes {
    /// For each node, its position in `data`. Position 0 stays empty, and stands for all dormant
    /// nodes.
    slots: Vec<u32>,
    data: Vec<NodeData>,
    awake: Vec<Node>,
    /// The kinds of the nodes that come after those of the facts.
    added: Vec<Kind>,
}

impl Nodes {
    /// So many nodes, all dormant.
    pub fn new(count: usize) -> Self {
        Self {
            slots: vec![0; count],
            data: vec![NodeData::default()],
            awake: Vec::new(),
            added: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn add(&mut self, kind: Kind) -> Node {
        self.slots.push(0);
        self.added.push(kind);
        Node::new(self.slots.len() - 1)
    }

    /// The kind of a node that [`Self::add`] made.
    pub fn added_kind(&self, node: Node) -> Option<Kind> {
        (node.index() + self.added.len())
            .checked_sub(self.slots.len())
            .map(|at| self.added[at])
    }

    pub fn is_awake(&self, node: Node) -> bool {
        self.slots[node.index()] != 0
    }

    /// The nodes that are awake, in the order in which they woke.
    pub fn awake(&self) -> &[Node] {
        &self.awake
    }

    pub fn wake(&mut self, node: Node, data: NodeData) {
        debug_assert!(!self.is_awake(node));
        self.slots[node.index()] = self.data.len() as u32;
        self.data.push(data);
        self.awake.push(node);
    }
}

impl std::ops::Index<Node> for Nodes {
    type Output = NodeData;

    fn index(&self, node: Node) -> &NodeData {
        &self.data[self.slots[node.index()] as usize]
    }
}

impl std::ops::IndexMut<Node> for Nodes {
    fn index_mut(&mut self, node: Node) -> &mut NodeData {
        debug_assert!(self.is_awake(node), "a dormant node has just its facts");
        &mut self.data[self.slots[node.index()] as usize]
    }
}
