//! What each group of nodes may have beyond its facts: further variables, and ends of new edges.

use super::context::Context;
use super::quotient::Group;
use crate::kb::{Id, Role};
use crate::normal::Tbox;
use crate::sat::Lit;
use bitvec::vec::BitVec;

/// One end of the new edges that are made for a role. Each may run from any group with that role's
/// starting port to any with its ending port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Port(usize);

impl Port {
    pub fn start(role: Role) -> Self {
        Self(role.index() * 2)
    }

    pub fn end(role: Role) -> Self {
        Self::start(role).opposite()
    }

    /// The two ports from which an edge is seen to have this very role.
    pub fn along(role: Role) -> [Self; 2] {
        [Self::start(role), Self::end(role.inverse())]
    }

    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn made_for(self) -> Role {
        Role::new(self.0 / 2)
    }

    /// The role of the edges, as seen from this end.
    pub fn role(self) -> Role {
        let role = self.made_for();
        if self.0 & 1 == 0 {
            role
        } else {
            role.inverse()
        }
    }

    pub fn index(self) -> usize {
        self.0
    }

    pub fn count(tbox: &Tbox) -> usize {
        tbox.passes.len() * 2
    }
}

/// A row of bits for each group: one for each variable, then one for each port.
#[derive(Debug, Clone, Default)]
pub(super) struct Gains {
    bits: BitVec,
    variable_count: usize,
    width: usize,
    /// For each role, the ports whose edges have it.
    ports_within: Vec<Vec<Port>>,
    /// For each port, the most edges that one node has through it; `None` if there is no bound.
    quotas: Vec<Option<usize>>,
}

/// A table of more bits than this, which is 64 MiB, is not made.
const MOST_BITS: usize = 1 << 29;

impl Gains {
    /// An empty table; `None` if it would be too large.
    pub fn new(tbox: &Tbox, groups: usize) -> Option<Self> {
        let width = tbox.meanings.len() + Port::count(tbox);
        let size = width
            .checked_mul(groups)
            .filter(|&bits| bits <= MOST_BITS)?;
        let mut ports_within = vec![Vec::new(); tbox.passes.len()];
        for role in tbox.rbox.roles() {
            for sup in tbox.rbox.supers(role) {
                ports_within[sup.index()].extend(Port::along(role));
            }
        }
        Some(Self {
            bits: BitVec::repeat(false, size),
            variable_count: tbox.meanings.len(),
            width,
            ports_within,
            quotas: vec![Some(0); Port::count(tbox)],
        })
    }

    /// A variable that is newer than the table is nowhere.
    pub fn has(&self, group: Group, variable: Lit) -> bool {
        variable.var() < self.variable_count
            && self.bits[group.index() * self.width + variable.var()]
    }

    /// Whether a literal is false in some trimmed model, at a group with this context.
    pub fn may_fail(&self, context: &Context, group: Group, lit: Lit) -> bool {
        !context.holds(lit) || !lit.is_positive() && self.has(group, !lit)
    }

    /// Returns whether it is new.
    pub fn add(&mut self, group: Group, variable: Lit) -> bool {
        debug_assert!(variable.is_positive() && variable.var() < self.variable_count);
        !self
            .bits
            .replace(group.index() * self.width + variable.var(), true)
    }

    pub fn has_port(&self, group: Group, port: Port) -> bool {
        self.bits[group.index() * self.width + self.variable_count + port.0]
    }

    /// Returns whether it is new.
    pub fn add_port(&mut self, group: Group, port: Port) -> bool {
        let at = group.index() * self.width + self.variable_count + port.0;
        !self.bits.replace(at, true)
    }

    pub fn ports_within(&self, role: Role) -> &[Port] {
        self.ports_within
            .get(role.index())
            .map_or(&[], Vec::as_slice)
    }

    /// Lets a node have so many more edges through a port, or with `None` any number.
    pub fn raise_quota(&mut self, port: Port, more: Option<usize>) {
        let quota = &mut self.quotas[port.0];
        *quota = quota.zip(more).map(|(old, more)| old + more);
    }

    /// Lets a node have at least so many edges through a port.
    pub fn raise_quota_to(&mut self, port: Port, least: usize) {
        let quota = &mut self.quotas[port.0];
        *quota = quota.map(|old| old.max(least));
    }

    /// The most new edges of a role that a node of a group may have.
    pub fn most_links(&self, group: Group, role: Role) -> Option<usize> {
        let ports = self.ports_within(role).iter();
        let held = ports.filter(|&&port| self.has_port(group, port));
        held.map(|port| self.quotas[port.0]).sum()
    }

    /// Whether a group may have a new edge of a role.
    pub fn may_link(&self, group: Group, role: Role) -> bool {
        let mut ports = self.ports_within(role).iter();
        ports.any(|&port| self.has_port(group, port))
    }
}
