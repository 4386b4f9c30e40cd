//! Equality between individuals, and keys. Their rules are too many to instantiate, so each model is checked against
//! them, and only the instances that it violates are added.

use super::ground::{Ground, Kind, Node, Place, Term, edge, same};
use super::tbox::Meaning;
use crate::error::Result;
use crate::kb::{Id, Role, Sort};
use crate::partition::Partition;
use crate::sat::Lit;
use rustc_hash::FxHashMap;

/// The nodes that a model makes equal to an earlier one, each with the first of its group.
pub(super) type Merged = FxHashMap<Node, Node>;

impl Ground<'_> {
    /// The merged nodes of the solver's model, or `None` after adding clauses that the model violates.
    pub(super) fn check_equality(&mut self) -> Result<Option<Merged>> {
        let equal: Vec<(Node, Node)> =
            self.equalities.iter().filter(|one| self.sat.value(one.2)).map(|one| (one.0, one.1)).collect();
        let mut groups = Partition::new(if equal.is_empty() { 0 } else { self.nodes.len() });
        equal.iter().for_each(|(a, b)| groups.join(a.index(), b.index()));
        let merged: Merged = equal
            .iter()
            .flat_map(|&(a, b)| [a, b])
            .map(|node| (node, Node::new(groups.find(node.index()))))
            .filter(|(node, first)| node != first)
            .collect();
        let mut violated = self.transitivity(&equal);
        if violated.is_empty() {
            for &(a, b) in equal.iter().filter(|pair| !merged.contains_key(&pair.0)) {
                self.congruence(a, b, &mut violated);
                self.congruence(b, a, &mut violated);
            }
        }
        if violated.is_empty() {
            self.keys(&merged, &mut violated);
        }
        let clean = !self.support()? && violated.is_empty();
        self.budget.work.lemmas.add(violated.len() as u64);
        violated.into_iter().for_each(|clause| self.state(clause));
        Ok(clean.then_some(merged))
    }

    fn transitivity(&self, equal: &[(Node, Node)]) -> Vec<Vec<Term>> {
        let mut ends: Vec<(Node, Node)> = equal.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        ends.sort_unstable();
        let corners = ends.chunk_by(|x, y| x.0 == y.0).flat_map(crate::kb::pairs);
        let mut missing = rustc_hash::FxHashSet::default();
        let open = corners.filter(|&((_, a), (_, b))| !self.holds((same(a, b), true)) && missing.insert((a, b)));
        open.map(|((via, a), (_, b))| vec![(same(via, a), false), (same(via, b), false), (same(a, b), true)]).collect()
    }

    /// What is true of `from` must be true of `to`.
    fn congruence(&self, from: Node, to: Node, violated: &mut Vec<Vec<Term>>) {
        let data = &self.nodes[from.index()];
        // A blank node that is named equals some name by its own clause, so `Named` needs no congruence.
        let variables = data.variables.iter().filter(|entry| self.tbox.meaning(entry.0) != Meaning::Named);
        let variables = variables.map(|entry| (entry.1.lit, Place::At(to, entry.0)));
        let named = (self.target(from).is_some()).then(|| (Lit::TRUE, self.term(to, super::tbox::NAMED).0));
        let edges = data.edges.iter().map(|&(role, other, lit)| (lit, edge(role, to, other)));
        for (lit, copy) in variables.chain(named).chain(edges) {
            if self.sat.value(lit) && !self.holds((copy, true)) {
                violated.push(vec![(same(from, to), false), (Place::Made(lit), false), (copy, true)]);
            }
        }
    }

    /// Ties each true atom of a complete predicate to the assertions that it may be another name for.
    fn support(&mut self) -> Result<bool> {
        let (due, rest) =
            std::mem::take(&mut self.unsupported).into_iter().partition::<Vec<_>, _>(|atom| self.sat.value(atom.1));
        self.unsupported = rest;
        let kb = self.kb;
        let ends = |place: Place| match place {
            Place::At(node, _) => [node; 2],
            Place::Edge(_, a, b) | Place::Same(a, b) => [a, b],
            Place::Made(_) => unreachable!("atoms have places"),
        };
        for &(place, lit) in &due {
            self.budget.check()?;
            let mut clause = vec![!lit];
            for atom in self.predicate(place).into_iter().flat_map(|predicate| kb.asserted(predicate)) {
                let ([a, b], [x, y]) = (ends(place), ends(self.place_of(atom)));
                if self.may_equal(a, x) && self.may_equal(b, y) {
                    let mut both = vec![self.lit((same(a, x), true)), self.lit((same(b, y), true))];
                    both.dedup();
                    clause.push(self.sat.all(both));
                }
            }
            self.sat.add(clause);
        }
        Ok(!due.is_empty())
    }

    fn keys(&self, merged: &Merged, violated: &mut Vec<Vec<Term>>) {
        let first = |node: Node| merged.get(&node).copied().unwrap_or(node);
        let values = |node: Node, role: Role| {
            let counts =
                move |other: Node| self.kb.sort(role) != Sort::Object || matches!(self.kind(other), Kind::Named(_));
            let edges = self.nodes[node.index()].edges.iter();
            edges.filter(move |one| one.0 == role && self.sat.value(one.2) && counts(one.1)).map(|one| one.1)
        };
        for (outside, roles) in &self.tbox.keys {
            let roles: Vec<Role> = roles.iter().copied().filter(|role| role.id() != crate::kb::RoleId::TOP).collect();
            let mut holders: FxHashMap<Vec<Node>, Node> = FxHashMap::default();
            for node in self.named().filter(|&node| !self.holds(self.term(node, *outside))) {
                let tuples = roles.iter().fold(vec![Vec::new()], |tuples: Vec<Vec<Node>>, &role| {
                    tuples
                        .iter()
                        .flat_map(|tuple| values(node, role).map(move |value| [&tuple[..], &[value]].concat()))
                        .collect()
                });
                for tuple in tuples {
                    let other = *holders.entry(tuple.clone()).or_insert(node);
                    if first(other) != first(node) {
                        let edges = [node, other].into_iter().flat_map(|holder| {
                            roles.iter().zip(&tuple).map(move |(&role, &value)| (edge(role, holder, value), false))
                        });
                        violated.push(
                            [self.term(node, *outside), self.term(other, *outside), (same(node, other), true)]
                                .into_iter()
                                .chain(edges)
                                .collect(),
                        );
                    }
                }
            }
        }
    }
}
