//! The calculus for constraint networks, in which every element and every network variable is a
//! ground node.
//!
//! An unmet existential gets a lemma that offers all nodes there are, and new ones. Each lemma is
//! valid, so a refutation is always a proof. A model is one when nothing is unmet, or when blocking
//! applies to what is. docs/constraints.md says where this decides.

use super::blocking::Expansion;
use super::oracle::Oracle;
use super::place::{Kind, Place, Term, edge};
use super::site::{Demand, Existential, Shortfall, Slot};
use crate::error::{Error, Result};
use crate::kb::{Path, PathConstraint, Role, Sort, Target};
use crate::network::Relations;
use crate::normal::OBJECT;
use crate::sat::Lit;
use crate::saturation::Node;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

const MOST_NODES: usize = 5000;
const MOST_VARIABLES: usize = 8_000_000;
/// From this depth on, reusing a node is tried before a new one, which finds finite models of
/// cyclic axioms.
const REUSE_DEPTH: usize = 3;

/// An existential that the solver's model does not meet.
enum Unmet {
    AtLeast(usize),
    Path(usize),
}

impl Oracle<'_> {
    fn expansion(&mut self) -> &mut Expansion {
        self.expansion.get_or_insert_with(Expansion::bounded)
    }

    /// Whether the solver's model is a model, or unravels into one. If not, clauses are learned.
    pub(super) fn check_expansion(&mut self) -> Result<bool> {
        let (kb, tbox) = (self.ground.kb, self.ground.tbox);
        let is_data =
            |demand: &Demand| kb.sort(tbox.index.clusters[demand.cluster].roles[0]) == Sort::Data;
        let violated = |demand: &Demand| demand.room.iter().any(|left| left.1 < 0);
        let mut unmet: FxHashMap<Node, Vec<Unmet>> = FxHashMap::default();
        for (node, task) in self
            .tasks()
            .into_iter()
            .filter(|task| !is_data(&task.1.demand))
        {
            unmet
                .entry(node)
                .or_default()
                .extend(task.demand.needs.iter().map(|need| Unmet::AtLeast(need.0)));
        }
        let mut clauses = Vec::new();
        for node in self.living() {
            for (id, (off, constraint)) in tbox.paths.iter().enumerate() {
                let off = self.ground.term(node, *off);
                if !self.ground.holds(off) && !self.check_path(node, off, constraint, &mut clauses)
                {
                    unmet.entry(node).or_default().push(Unmet::Path(id));
                }
            }
        }
        if !clauses.is_empty() {
            clauses
                .into_iter()
                .for_each(|clause| self.ground.state(clause));
            return Ok(false);
        }
        if !self.check_successors(|demand| is_data(demand) || violated(demand))?
            || !self.ground.check_network()?
        {
            return Ok(false);
        }
        unmet.retain(|_, some| !some.is_empty());
        let existentials = self.open_existentials();
        let needed = self.needed(&unmet)?;
        let mut complete = existentials.is_empty();
        existentials
            .iter()
            .try_for_each(|existential| self.offer_for_existential(existential))?;
        for (node, one) in needed.into_iter().flat_map(|node| {
            unmet
                .remove(&node)
                .into_iter()
                .flatten()
                .map(move |one| (node, one))
        }) {
            complete = false;
            match one {
                Unmet::AtLeast(id) => self.offer_for_bound(node, id)?,
                Unmet::Path(id) => self.offer_for_path(node, id)?,
            }
        }
        Ok(complete)
    }

    /// Whether an `exists` is met. For a `forall` it collects the instances that are violated.
    fn check_path(
        &mut self,
        node: Node,
        off: Term,
        constraint: &PathConstraint,
        violated: &mut Vec<Vec<Term>>,
    ) -> bool {
        let ground = &mut self.ground;
        let (left, right) = (
            ground.ends(node, &constraint.left),
            ground.ends(node, &constraint.right),
        );
        let mut ends = left.iter().flat_map(|u| right.iter().map(move |v| (u, v)));
        if !constraint.universal {
            return ends.any(|(u, v)| ground.relates(u.0, constraint.relations, v.0));
        }
        for (u, v) in ends {
            if !ground.relates(u.0, constraint.relations, v.0) {
                let related = (
                    Place::Made(ground.relation(u.0, constraint.relations, v.0)),
                    true,
                );
                violated.push([&[off, related][..], &u.1, &v.1].concat());
            }
        }
        true
    }

    /// The elements whose existentials must be met: all, or with blocking the first of each kind
    /// that is reached.
    fn needed(&mut self, unmet: &FxHashMap<Node, Vec<Unmet>>) -> Result<Vec<Node>> {
        let living = self.living();
        let expansion = self.expansion();
        (expansion.blocked, expansion.dropped) = Default::default();
        if !expansion.blocks
            || unmet.is_empty()
            || unmet
                .keys()
                .any(|&node| self.ground.kind(node) != Kind::Anonymous)
        {
            return Ok(living);
        }
        let (ground, scenario) = (&self.ground, self.ground.scenario()?);
        let mut reached: IndexSet<Node> = living
            .iter()
            .copied()
            .filter(|&node| ground.kind(node) != Kind::Anonymous)
            .collect();
        let named_points = ground
            .all_nodes()
            .filter(|&node| matches!(ground.kind(node), Kind::Point(Some(_))));
        let fixed: Vec<Node> = named_points
            .chain(
                reached
                    .iter()
                    .flat_map(|&node| ground.own_variables(node))
                    .map(|own| own.1),
            )
            .collect();
        let existentials = self
            .existentials
            .iter()
            .filter(|existential| ground.sat.value(existential.wanted));
        reached.extend(
            existentials.filter_map(|existential| {
                self.ground_witness(existential, |term| ground.holds(term))
            }),
        );
        let signature = |node: Node| {
            let own = ground.own_variables(node);
            let at = |variable: &Node| {
                scenario
                    .variables
                    .get_index_of(variable)
                    .expect("the scenario has all variables in use")
            };
            let others = || own.iter().map(|one| &one.1).chain(&fixed);
            let network: Vec<Relations> = own
                .iter()
                .flat_map(|u| others().map(|v| scenario.relations[at(&u.1)][at(v)]))
                .collect();
            let label = ground.nodes[node]
                .variables
                .iter()
                .filter(|entry| ground.sat.value(entry.1.lit));
            let roles: Vec<_> = own
                .iter()
                .map(|one| (one.0.clone(), ground.target(one.1)))
                .collect();
            (
                label
                    .map(|(&variable, _)| variable)
                    .collect::<BTreeSet<Lit>>(),
                roles,
                network,
            )
        };
        let (mut first, mut blocked, mut needed, mut next) =
            (FxHashMap::default(), FxHashMap::default(), Vec::new(), 0);
        while let Some(&node) = reached.get_index(next) {
            next += 1;
            let blocker = if ground.kind(node) == Kind::Anonymous {
                *first.entry(signature(node)).or_insert(node)
            } else {
                node
            };
            if blocker == node {
                needed.push(node);
                let edges = ground.nodes[node].edges.iter();
                reached.extend(
                    edges
                        .filter(|one| {
                            ground.sat.value(one.2) && ground.kind(one.1) == Kind::Anonymous
                        })
                        .map(|one| one.1),
                );
            } else {
                blocked.insert(node, blocker);
            }
        }
        let expansion = self.expansion();
        (expansion.blocked, expansion.dropped) = (
            blocked,
            living
                .into_iter()
                .filter(|node| !reached.contains(node))
                .collect(),
        );
        Ok(needed)
    }

    /// Makes `count` nodes that may witness an existential at this depth.
    fn new_nodes(&mut self, sort: Sort, count: u32, depth: usize) -> Result<Vec<Node>> {
        self.check_size()?;
        let expansion = self.expansion();
        if sort == Sort::Object && !expansion.grows {
            return Ok(Vec::new());
        } else if depth > expansion.most_depth
            || expansion.depths.len() + count as usize > MOST_NODES
        {
            let reason = "the expansion does not end, and blocking is not known to be sound for these path constraints";
            let size = format!("the constraint expansion needs more than {MOST_NODES} nodes");
            return Err(Error::Limit(if depth > expansion.most_depth {
                reason.into()
            } else {
                size
            }));
        }
        let kind = if sort == Sort::Object {
            Kind::Anonymous
        } else {
            Kind::Point(None)
        };
        let nodes: Vec<Node> = (0..count).map(|_| self.ground.add_node(kind)).collect();
        self.expansion()
            .depths
            .extend(nodes.iter().map(|&node| (node, depth)));
        Ok(nodes)
    }

    /// Each lemma offers every node, so the clauses can outgrow the memory long before the nodes
    /// reach their limit.
    fn check_size(&self) -> Result<()> {
        if self.solver().variable_count() > MOST_VARIABLES {
            return Err(Error::Limit(format!(
                "the constraint expansion needs more than {MOST_VARIABLES} variables"
            )));
        }
        self.ground.budget.check()
    }

    fn depth(&mut self, node: Node) -> usize {
        self.expansion().depths.get(&node).copied().unwrap_or(0)
    }

    /// Every node that a witness along `role` may be, the most promising first. An anonymous
    /// network variable of another element need not be offered, since an equal copy does as well.
    fn offers(&mut self, node: Node, role: Role, new: &[Node]) -> Vec<Node> {
        let reuse = self.depth(node) >= REUSE_DEPTH && !self.expansion().blocks;
        let ground = &self.ground;
        let sort = ground.kb.sort(role);
        let loose = ground.objects().any(|one| ground.is_loose(one));
        let old = ground.all_nodes().filter(|&one| match ground.kind(one) {
            Kind::Point(name) => sort == Sort::Concrete && (name.is_some() || loose),
            Kind::World | Kind::Value(_) => false,
            _ => sort == Sort::Object,
        });
        let edges = ground.nodes[node]
            .edges
            .iter()
            .filter(|one| ground.kb.sort(one.0) == sort);
        let (related, others): (Vec<&(Role, Node, Lit)>, Vec<_>) = edges.partition(|one| {
            ground.tbox.cluster_id(one.0) == ground.tbox.cluster_id(role) && ground.sat.value(one.2)
        });
        let mut all: IndexSet<Node> = related.iter().map(|one| one.1).collect();
        all.extend(new.iter().filter(|_| !reuse || sort == Sort::Concrete));
        all.extend(
            others
                .iter()
                .map(|one| one.1)
                .chain(old)
                .chain(new.iter().copied()),
        );
        all.into_iter().collect()
    }

    fn offer_for_existential(&mut self, existential: &Existential) -> Result<()> {
        self.new_nodes(Sort::Object, 1, 0)?;
        let ground = &mut self.ground;
        let nodes = ground
            .all_nodes()
            .filter(|&node| ground.is_object(node))
            .collect();
        self.learner
            .confine(ground, existential, &Shortfall::default(), nodes);
        Ok(())
    }

    fn offer_for_bound(&mut self, node: Node, id: usize) -> Result<()> {
        let (bound, depth) = (self.ground.tbox.at_least[id], self.depth(node) + 1);
        let new = self.new_nodes(self.ground.kb.sort(bound.role), bound.n, depth)?;
        let slots: Vec<Slot> = self
            .offers(node, bound.role, &new)
            .into_iter()
            .map(Slot::Node)
            .collect();
        let demand = Demand {
            needs: vec![(id, 1)],
            ..Demand::default()
        };
        self.learner.learn(
            &mut self.ground,
            node,
            &Shortfall {
                demand,
                ..Shortfall::default()
            },
            &slots,
        );
        self.flush()
    }

    /// For each variable that a path may end in, a literal that chooses it. `wanted` implies one of
    /// them.
    fn choose_end(&mut self, node: Node, path: &Path, wanted: Lit) -> Result<Vec<(Node, Lit)>> {
        let start = if let Path::Point(point) = path {
            self.ground.target_node(Target::Point(*point))
        } else {
            node
        };
        let mut layer = vec![(start, wanted)];
        for (step, &role) in path.roles().iter().enumerate() {
            let depth = self.depth(node) + step + 1;
            let new = self.new_nodes(self.ground.kb.sort(role), 1, depth)?;
            let mut next: indexmap::IndexMap<Node, Lit> = indexmap::IndexMap::new();
            for (via, chosen) in layer {
                self.check_size()?;
                let mut clause = vec![!chosen];
                for to in self.offers(via, role, &new) {
                    let link = self.ground.lit((edge(role, via, to), true));
                    if link != Lit::FALSE {
                        let onward = *next.entry(to).or_insert_with(|| self.ground.sat.fresh());
                        clause.push(self.ground.sat.all([link, onward]));
                    }
                }
                self.ground.sat.add(clause);
            }
            layer = next.into_iter().collect();
            self.flush()?;
        }
        Ok(layer)
    }

    fn offer_for_path(&mut self, node: Node, id: usize) -> Result<()> {
        let (off, constraint) = &self.ground.tbox.paths[id];
        let wanted = self.ground.sat.fresh();
        let clause = [
            self.ground.at(node, *off),
            self.ground.at(node, !OBJECT),
            wanted,
        ];
        self.ground.sat.add(clause);
        let (left, right) = (
            self.choose_end(node, &constraint.left, wanted)?,
            self.choose_end(node, &constraint.right, wanted)?,
        );
        for (&(u, first), &(v, second)) in
            left.iter().flat_map(|u| right.iter().map(move |v| (u, v)))
        {
            let related = self.ground.relation(u, constraint.relations, v);
            self.ground.sat.add([!first, !second, related]);
        }
        self.ground.budget.work.lemmas.add(1);
        Ok(())
    }
}
