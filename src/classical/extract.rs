//! Reads the last model out as a finite structure.

use super::generic::Purpose;
use super::oracle::{Oracle, Witness};
use super::place::Kind;
use super::site::Slot;
use super::unnamed::Child;
use crate::data::Value;
use crate::error::{Error, Result};
use crate::kb::{Element, Interpretation, Role, Sort};
use crate::saturation::Node;
use rustc_hash::FxHashMap;

/// The most elements of a structure that is read out.
const MOST_ELEMENTS: usize = 1_000_000;
/// Beyond this many elements, a successor in a counted cluster is shared and not copied.
const MOST_COPIES: usize = 5000;

/// A structure that is a model if `blocked` is empty, and may be one otherwise.
pub(crate) struct Extracted {
    pub structure: Interpretation,
    /// The elements at which the unfolding stopped, because they stand for endlessly many.
    pub blocked: Vec<Element>,
}

struct Reader<'a, 'b> {
    oracle: &'b Oracle<'a>,
    out: Extracted,
    nodes: FxHashMap<Node, Element>,
    /// The elements made for each entry.
    copies: FxHashMap<usize, Vec<Element>>,
    /// For each unnamed element, its entry and the element that it was made for.
    origins: FxHashMap<Element, (usize, Option<Element>)>,
    open: Vec<Element>,
}

impl Oracle<'_> {
    /// The model that the last successful call of `solve` found. All nodes must have been awake.
    pub fn extract(&mut self) -> Result<Extracted> {
        let is_unnamed = |this: &Self, cluster: usize| {
            this.expansion.is_none()
                || this
                    .ground
                    .kb
                    .sort(this.ground.tbox.index.clusters[cluster].roles[0])
                    == Sort::Data
        };
        self.is_read_whole = true;
        // After an eager encoding, nothing has looked at the successors of this very model.
        self.merged = self
            .ground
            .check_equality()?
            .expect("the model was accepted");
        let checked = self.expansion.is_some() || self.check_successors(|_| true)?;
        debug_assert!(checked, "the model was accepted");
        let mut successors = Vec::new();
        for (node, mut task) in self.tasks() {
            if is_unnamed(self, task.demand.cluster)
                && let Some(unnamed) = &mut self.unnamed
            {
                task.demand.aliases = Self::aliases(unnamed, &self.merged, node, &task.demand);
                successors.push((
                    node,
                    unnamed
                        .supply(&task.demand, &mut self.ground)?
                        .unwrap_or_default(),
                ));
            }
        }
        let roots = self
            .open_existentials()
            .into_iter()
            .map(|existential| self.witness(existential.wanted))
            .collect::<Result<Vec<_>>>()?;
        let out = Extracted {
            structure: Interpretation::default(),
            blocked: Vec::new(),
        };
        let (nodes, copies, origins) = Default::default();
        let mut reader = Reader {
            oracle: self,
            out,
            nodes,
            copies,
            origins,
            open: Vec::new(),
        };
        reader.ground()?;
        for (node, children) in successors {
            if let Some(&element) = reader.nodes.get(&node) {
                reader.attach(element, &children)?;
            }
        }
        for root in roots {
            if let Some(Witness::Entry(entry)) = root {
                reader.make(entry, None)?;
            }
        }
        while let Some(element) = reader.open.pop() {
            let entries = self
                .unnamed
                .iter()
                .map(|unnamed| &unnamed.entries[reader.origins[&element].0]);
            reader.attach(
                element,
                &entries
                    .flat_map(|entry| entry.children.clone())
                    .collect::<Vec<_>>(),
            )?;
        }
        let mut out = reader.out;
        out.structure.saturate(self.ground.kb);
        crate::normal::sort_and_dedup(&mut out.blocked);
        Ok(out)
    }
}

impl Reader<'_, '_> {
    fn ground(&mut self) -> Result<()> {
        let (oracle, structure) = (self.oracle, &mut self.out.structure);
        let (ground, expansion) = (&oracle.ground, oracle.expansion.as_ref());
        let mut living = oracle.living();
        living.sort_unstable();
        living.retain(|node| expansion.is_none_or(|expansion| !expansion.dropped.contains(node)));
        self.nodes
            .extend(living.iter().map(|&node| (node, structure.add_element())));
        self.nodes.extend(
            oracle
                .merged
                .iter()
                .map(|(&node, first)| (node, self.nodes[first]))
                .collect::<Vec<_>>(),
        );
        structure.values = (0..ground.value_count())
            .map(|at| ground.value_at(at).clone())
            .collect();
        self.nodes.extend(
            structure
                .values
                .iter()
                .filter_map(|value| ground.find_value(value))
                .zip(0..),
        );
        let scenario = ground.scenario()?;
        self.nodes
            .extend(scenario.variables.iter().copied().zip(0..));
        structure.scenario = scenario.relations;
        for (&node, at) in scenario.variables.iter().zip(0..) {
            if let Kind::Point(Some(point)) = ground.kind(node) {
                structure.points.insert(point, at);
            }
        }
        structure.individuals = ground
            .kb
            .individuals
            .ids()
            .map(|one| (one, self.nodes[&ground.node(one)]))
            .collect();
        for node in living {
            let element = self.nodes[&node];
            oracle
                .classes_of(Witness::Node(node))
                .into_iter()
                .for_each(|class| structure.add_member(class, element));
            for &(role, other, _) in ground.nodes[node]
                .edges
                .iter()
                .filter(|one| ground.sat.value(one.2))
            {
                self.nodes
                    .get(&other)
                    .iter()
                    .for_each(|&&to| _ = structure.add_edge(role, element, to));
            }
        }
        self.out.blocked.extend(
            expansion
                .iter()
                .flat_map(|expansion| expansion.blocked.keys())
                .map(|node| self.nodes[node]),
        );
        Ok(())
    }

    fn links(&self, entry: usize) -> Vec<(Slot, Role)> {
        let Some(unnamed) = &self.oracle.unnamed else {
            return Vec::new();
        };
        let link = |&lit| {
            if let Some(&Purpose::Link(slot, role)) = unnamed.generic.purpose(lit) {
                Some((slot, role))
            } else {
                None
            }
        };
        unnamed.entries[entry]
            .state
            .iter()
            .flatten()
            .filter_map(link)
            .collect()
    }

    fn make(&mut self, entry: usize, parent: Option<Element>) -> Result<Element> {
        if self.out.structure.size >= MOST_ELEMENTS + self.nodes.len() {
            return Err(Error::Limit(format!(
                "the model has over {MOST_ELEMENTS} unnamed elements"
            )));
        }
        let element = self.out.structure.add_element();
        self.oracle
            .classes_of(Witness::Entry(entry))
            .into_iter()
            .for_each(|class| self.out.structure.add_member(class, element));
        for (slot, role) in self.links(entry) {
            match slot {
                Slot::Own => _ = self.out.structure.add_edge(role, element, element),
                Slot::Node(node) => {
                    _ = self
                        .out
                        .structure
                        .add_edge(role, element, self.nodes[&node])
                }
                Slot::Parent => {}
            }
        }
        self.copies.entry(entry).or_default().push(element);
        self.origins.insert(element, (entry, parent));
        self.open.push(element);
        Ok(element)
    }

    fn attach(&mut self, parent: Element, children: &[Child]) -> Result<()> {
        let (kb, mut taken) = (self.oracle.ground.kb, Vec::new());
        for child in children {
            let upward = self
                .links(child.entry)
                .into_iter()
                .filter(|link| link.0 == Slot::Parent);
            let roles: Vec<Role> = upward
                .map(|link| link.1.inverse())
                .chain(child.role)
                .collect();
            let successors = match kb.sort(roles[0]) {
                Sort::Data => self.values(child, &mut taken)?,
                _ => self.elements(parent, child)?,
            };
            for (role, successor) in roles
                .iter()
                .flat_map(|&role| successors.iter().map(move |&to| (role, to)))
            {
                self.out.structure.add_edge(role, parent, successor);
            }
        }
        Ok(())
    }

    /// Where nothing is counted, parents share successors. Elsewhere each gets its own, until a
    /// label repeats.
    fn elements(&mut self, parent: Element, child: &Child) -> Result<Vec<Element>> {
        let ancestors = std::iter::successors(self.origins.get(&parent), |origin| {
            self.origins.get(&origin.1?)
        });
        let repeats = ancestors.into_iter().any(|origin| origin.0 == child.entry)
            || self.origins.len() > MOST_COPIES;
        let shared = self
            .copies
            .get(&child.entry)
            .filter(|_| child.role.is_some() || repeats)
            .into_iter()
            .flatten();
        let mut found: Vec<Element> = shared.copied().take(child.count as usize).collect();
        let looped = |role: Role| self.oracle.ground.tbox.cluster(role).has_loop;
        if child
            .role
            .is_none_or(|role| looped(role) && found.contains(&parent))
        {
            self.out.blocked.extend(&found);
        }
        while found.len() < child.count as usize {
            found.push(self.make(child.entry, Some(parent))?);
        }
        Ok(found)
    }

    /// Values that are no ground nodes and that this parent does not have yet; if possible, that no
    /// element has.
    fn values(&mut self, child: &Child, taken: &mut Vec<Value>) -> Result<Vec<Element>> {
        let (ground, structure) = (&self.oracle.ground, &mut self.out.structure);
        let Some(unnamed) = &self.oracle.unnamed else {
            return Ok(Vec::new());
        };
        let model = unnamed.entries[child.entry]
            .state
            .as_deref()
            .unwrap_or_default();
        let ranges: Vec<_> = unnamed
            .ranges(model)
            .into_iter()
            .map(|range| range.1)
            .collect();
        let mut values = crate::sample::sample(
            ground.kb,
            &ranges,
            structure.values.len() + child.count as usize,
        )?;
        values.retain(|value| ground.find_value(value).is_none() && !taken.contains(value));
        values.sort_by_cached_key(|value| structure.values.contains(value));
        values.truncate(child.count as usize);
        taken.extend(values.iter().cloned());
        Ok(values
            .iter()
            .map(|value| structure.add_value(value))
            .collect())
    }
}
