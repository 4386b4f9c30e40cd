//! Equality between nodes. Its rules are too many to instantiate in general, so each model is
//! checked against them, and only the instances that it violates are added. Where few nodes may be
//! equal, all can be stated at once.

use super::ground::Ground;
use super::place::{Place, Term, edge, same};
use crate::error::Result;
use crate::kb::{Predicate, pairs};
use crate::normal::{Meaning, NAMED};
use crate::partition::Partition;
use crate::sat::Lit;
use crate::saturation::Node;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The nodes that a model makes equal to an earlier one, each with the first of its group.
pub(super) type Merged = FxHashMap<Node, Node>;

/// All rules of equality are stated only for a node that may equal at most this many others.
const MOST_PARTNERS: usize = 12;

/// For each node of these pairs, the least one that they join it to, if that is another.
fn merged_by(equal: &[(Node, Node)]) -> Merged {
    let mut nodes: IndexSet<Node, FxBuildHasher> =
        equal.iter().flat_map(|&(a, b)| [a, b]).collect();
    nodes.sort_unstable();
    let (mut groups, at) = (Partition::new(nodes.len()), |node: &Node| {
        nodes.get_index_of(node).expect("it is listed")
    });
    for (a, b) in equal {
        groups.join(at(a), at(b));
    }
    nodes
        .iter()
        .map(|node| (*node, nodes[groups.find(at(node))]))
        .filter(|(node, first)| node != first)
        .collect()
}

/// The instances of transitivity that lead from two of these pairs to a third.
fn corners(equal: &[(Node, Node)]) -> Vec<[Node; 3]> {
    let mut ends: Vec<(Node, Node)> = equal.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
    ends.sort_unstable();
    ends.chunk_by(|(x, _), (y, _)| x == y)
        .flat_map(pairs)
        .map(|((via, a), (_, b))| [a, via, b])
        .collect()
}

fn transitivity([a, via, b]: [Node; 3]) -> Vec<Term> {
    vec![
        (same(via, a), false),
        (same(via, b), false),
        (same(a, b), true),
    ]
}

impl Ground<'_> {
    /// The merged nodes of the solver's model, or `None` after adding clauses that the model
    /// violates.
    pub(super) fn check_equality(&mut self) -> Result<Option<Merged>> {
        let holding = self
            .equalities
            .iter()
            .filter(|&&(.., lit)| self.sat.value(lit));
        let equal: Vec<(Node, Node)> = holding.map(|&(a, b, _)| (a, b)).collect();
        let (merged, mut missing) = (merged_by(&equal), FxHashSet::default());
        let is_open =
            |&[a, _, b]: &[Node; 3]| !self.holds((same(a, b), true)) && missing.insert((a, b));
        let mut violated: Vec<Vec<Term>> = corners(&equal)
            .into_iter()
            .filter(is_open)
            .map(transitivity)
            .collect();
        if violated.is_empty() {
            for &(a, b) in equal
                .iter()
                .filter(|(first, _)| !merged.contains_key(first))
            {
                let instances = self
                    .congruence(a, b)
                    .into_iter()
                    .chain(self.congruence(b, a));
                violated.extend(
                    instances
                        .filter(|clause| !clause.iter().any(|&term| self.holds(term)))
                        .map(Vec::from),
                );
            }
        }
        let (due, rest) = std::mem::take(&mut self.unsupported)
            .into_iter()
            .partition(|&(_, lit)| self.sat.value(lit));
        self.unsupported = rest;
        let is_clean = violated.is_empty() && Vec::is_empty(&due);
        self.support(due)?;
        self.budget.work.lemmas.add(violated.len() as u64);
        for clause in violated {
            self.state(clause);
        }
        Ok(is_clean.then_some(merged))
    }

    /// States the rules of equality for all that may be true, except those in `stated`. Returns
    /// `false`, and does nothing, if they are too many.
    pub(super) fn state_equality(
        &mut self,
        even_of_names: bool,
        stated: &mut FxHashSet<Vec<Term>>,
    ) -> Result<bool> {
        let possible = self
            .equalities
            .iter()
            .filter(|&&(.., lit)| self.sat.simplify(lit) != Lit::FALSE);
        let equal: Vec<(Node, Node)> = possible.map(|&(a, b, _)| (a, b)).collect();
        let mut partners = FxHashMap::<Node, usize>::default();
        for node in equal.iter().flat_map(|&(a, b)| [a, b]) {
            *partners.entry(node).or_default() += 1;
        }
        if !(self.una || even_of_names || equal.is_empty() && self.unsupported.is_empty())
            || partners.values().any(|&count| count > MOST_PARTNERS)
        {
            return Ok(false);
        }
        let mut clauses: Vec<Vec<Term>> = corners(&equal).into_iter().map(transitivity).collect();
        for &(a, b) in &equal {
            clauses.extend(
                self.congruence(a, b)
                    .into_iter()
                    .chain(self.congruence(b, a))
                    .map(Vec::from),
            );
        }
        for clause in clauses
            .into_iter()
            .filter(|clause| stated.insert(clause.clone()))
        {
            self.state(clause);
        }
        let due = std::mem::take(&mut self.unsupported);
        self.support(due).map(|()| true)
    }

    /// The clauses by which what is true of `from` is true of `to`, if they are equal.
    fn congruence(&self, from: Node, to: Node) -> Vec<[Term; 3]> {
        let data = &self.nodes[from];
        // A blank node that is named equals some name by its own clause, so `Named` goes only one
        // way.
        let variables = data
            .variables
            .iter()
            .filter(|&(&variable, _)| self.tbox.meaning(variable) != Meaning::Named);
        let variables = variables.map(|(&variable, cell)| (cell.lit, Place::At(to, variable)));
        let named = self.target(from).map(|_| (Lit::TRUE, Place::At(to, NAMED)));
        let edges = data
            .edges
            .iter()
            .map(|&(role, other, lit)| (lit, edge(role, to, other)));
        let copies = variables.chain(named).chain(edges);
        copies
            .map(|(lit, copy)| {
                [
                    (same(from, to), false),
                    (Place::Made(lit), false),
                    (copy, true),
                ]
            })
            .collect()
    }

    /// The ends of the atoms between names that a complete predicate or a least role has.
    fn table(&self, predicate: Predicate) -> Vec<[Node; 2]> {
        match predicate {
            Predicate::Role(role) if self.least_roles.contains(&role) => {
                let neighbours = |from: Node| {
                    self.facts
                        .edges
                        .neighbours(&self.tbox.rbox, from, role.forward())
                };
                let edges = self
                    .facts
                    .nodes()
                    .flat_map(|from| neighbours(from).map(move |to| [from, to]));
                edges
                    .filter(|ends| !ends.iter().any(|&end| self.is_loose(end)))
                    .collect()
            }
            _ => self
                .kb
                .asserted(predicate)
                .filter_map(|atom| self.place_of(atom).ends())
                .collect(),
        }
    }

    /// Ties atoms to those of the [table](Self::table) that they may be other names for.
    fn support(&mut self, atoms: Vec<(Place, Lit)>) -> Result<()> {
        let mut tables = FxHashMap::<_, Vec<[Node; 2]>>::default();
        for (place, lit) in atoms {
            self.budget.check()?;
            let (predicate, [a, b]) = self
                .predicate(place)
                .zip(place.ends())
                .expect("it has a table");
            let mut clause = vec![!lit];
            for &[x, y] in tables
                .entry(predicate)
                .or_insert_with(|| self.table(predicate))
                .iter()
            {
                if self.may_equal(a, x) && self.may_equal(b, y) {
                    let mut both = vec![self.lit((same(a, x), true)), self.lit((same(b, y), true))];
                    both.dedup();
                    clause.push(self.sat.all(both));
                }
            }
            self.sat.add(clause);
        }
        Ok(())
    }
}
