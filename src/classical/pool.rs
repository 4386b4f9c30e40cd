//! The named nodes that could be the successor which an at-least restriction asks for, or the
//! element of an existential, the likeliest first.

use super::ground::Ground;
use super::site::{Existential, Shortfall};
use crate::kb::Id;
use crate::kb::{Predicate, Role, Sort};
use crate::normal::Meaning;
use crate::sat::Lit;
use crate::saturation::{ContextId, Node, Source};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// How far into a filler, and at how many neighbours, the facts are read to guess whether it holds.
const GUESS_DEPTH: usize = 4;
const GUESS_NEIGHBOURS: usize = 16;
/// So many of the commonest labels are compared with what an edge asks of its end.
const COMPARED_LABELS: usize = 64;

/// The named nodes that can serve an at-least restriction.
pub(super) struct Pool {
    /// Those that seem to satisfy the filler and the role's range by their facts, and the others.
    /// Each is in order.
    pub kinds: [Vec<Node>; 2],
    /// The first kind by label, the commonest first.
    pub by_label: Vec<Vec<Node>>,
    /// Both kinds with the smallest labels first, since those pass least along a new edge.
    pub plainest: [Vec<Node>; 2],
}

impl Pool {
    pub fn new(ground: &Ground, need: usize) -> Self {
        let (facts, bound) = (ground.facts, ground.tbox.at_least[need]);
        let wanted = ground.tbox.asked_of_witness(need);
        let back = bound.role.inverse();
        let is_taken = |node: Node| {
            !ground.tbox.index.edges[back.index()].functional.is_empty()
                && facts
                    .edges
                    .neighbours(&ground.tbox.rbox, node, back)
                    .next()
                    .is_some()
        };
        let (mut kinds, mut sieve) = ([Vec::new(), Vec::new()], Sieve::new(ground, &wanted));
        for node in ground.possible_holders(ground.kb.sort(bound.role)) {
            if sieve.cost(node).is_some() {
                let is_likely = match ground.is_for_goal(need) {
                    true => {
                        wanted
                            .iter()
                            .all(|&lit| seems(ground, node, lit, GUESS_DEPTH))
                            && !is_taken(node)
                    }
                    false => wanted
                        .iter()
                        .all(|&lit| ground.is_sure(ground.term(node, lit))),
                };
                kinds[usize::from(!is_likely)].push(node);
            }
        }
        let mut by_label = IndexMap::<_, Vec<Node>, FxBuildHasher>::default();
        for &node in &kinds[0] {
            by_label.entry(facts.label(node)).or_default().push(node);
        }
        let mut by_label: Vec<Vec<Node>> = by_label.into_values().collect();
        by_label.sort_by_key(|alike| std::cmp::Reverse(alike.len()));
        let plainest = kinds.clone().map(|mut nodes| {
            nodes.sort_by_key(|&node| facts.context(node).label().len());
            nodes
        });
        Self {
            kinds,
            by_label,
            plainest,
        }
    }

    pub fn is_likely(&self, node: &Node) -> bool {
        self.kinds[0].binary_search(node).is_ok()
    }

    /// A likely node that has more of what an edge from `start` asks of it than any of `others`.
    /// The `turn` picks among alike nodes.
    pub fn better_suited(
        &self,
        ground: &Ground,
        start: Node,
        role: Role,
        others: &[Node],
        turn: usize,
    ) -> Option<Node> {
        let facts = ground.facts;
        ground.target(start)?;
        let lacking = |node: Node| {
            let demands = facts.context(start).demands(ground.tbox, role);
            demands.filter(|&lit| !facts.has(lit, node)).count()
        };
        let so_far = others.iter().map(|&other| lacking(other)).min();
        let so_far = so_far.filter(|&count| count > 0)?;
        let labels = self.by_label.iter().take(COMPARED_LABELS);
        let size = |node: Node| facts.context(node).label().len();
        let best = labels.min_by_key(|alike| (lacking(alike[0]), size(alike[0])))?;
        (lacking(best[0]) < so_far).then(|| best[turn % best.len()])
    }

    pub fn contains(&self, node: &Node) -> bool {
        self.kinds
            .iter()
            .any(|kind| kind.binary_search(node).is_ok())
    }
}

/// The nodes that could meet an existential which no unnamed element can. One of each label comes
/// first, and those labels that lack least before the others. The `turn` picks among alike nodes.
pub(super) fn witnesses(
    ground: &Ground,
    existential: &Existential,
    shortfall: &Shortfall,
    turn: usize,
) -> Vec<Node> {
    let mut sieve = Sieve::new(ground, &existential.label);
    let mut by_label = IndexMap::<_, Vec<Node>, FxBuildHasher>::default();
    for node in ground.candidates(&shortfall.enumerations, Sort::Object) {
        if let Some(cost) = sieve.cost(node) {
            by_label
                .entry((cost, ground.facts.label(node)))
                .or_default()
                .push(node);
        }
    }
    let mut ranked = Vec::new();
    for ((cost, _), mut alike) in by_label {
        let first = turn % alike.len();
        alike.rotate_left(first);
        ranked.extend(
            alike
                .into_iter()
                .enumerate()
                .map(|(at, node)| (at, cost, node)),
        );
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(.., node)| node).collect()
}

/// Tells the nodes that may satisfy some literals from those that evidently cannot.
struct Sieve<'a> {
    ground: &'a Ground<'a>,
    wanted: &'a [Lit],
    by_label: FxHashMap<ContextId, Option<Lack>>,
}

/// What the nodes of one label would have to gain.
#[derive(Default)]
struct Lack {
    variable_count: usize,
    /// The variables of grounded classes, and the numbers of edges of grounded roles.
    classes: Vec<Lit>,
    edges: Vec<(Role, usize)>,
}

impl Lack {
    fn new(ground: &Ground, variables: FxHashSet<Lit>) -> Self {
        let (tbox, pattern) = (ground.tbox, &ground.kb.pattern);
        let mut lack = Self {
            variable_count: variables.len(),
            ..Self::default()
        };
        for variable in variables {
            if matches!(tbox.meaning(variable), Meaning::Class(class) if pattern.is_grounded(Predicate::Class(class)))
            {
                lack.classes.push(variable);
            }
            for need in tbox.index.triggers[variable.var()]
                .at_least
                .iter()
                .map(|&id| &tbox.at_least[id])
            {
                let supers = tbox.rbox.supers(need.role).iter();
                let grounded = supers.filter(|sup| pattern.is_grounded(Predicate::Role(sup.id())));
                lack.edges
                    .extend(grounded.map(|&sup| (sup, need.n as usize)));
            }
        }
        lack
    }
}

impl<'a> Sieve<'a> {
    fn new(ground: &'a Ground<'a>, wanted: &'a [Lit]) -> Self {
        Self {
            ground,
            wanted,
            by_label: FxHashMap::default(),
        }
    }

    /// How many variables a node must gain; `None` if those conflict with its label, or need a
    /// closed atom that is ruled out.
    fn cost(&mut self, node: Node) -> Option<usize> {
        let (ground, label) = (self.ground, self.ground.facts.label(node));
        let lack = self
            .by_label
            .entry(label)
            .or_insert_with(|| {
                Some(Lack::new(
                    ground,
                    ground.facts.lacking(ground.tbox, label, self.wanted)?,
                ))
            })
            .as_ref()?;
        let may_have = |&(role, count): &(Role, usize)| {
            ground.is_loose(node)
                || !ground.gains_no_edge(node, role)
                || ground.neighbours(role, node).len() >= count
        };
        let fits = ground.may_satisfy(node, self.wanted)
            && ground.may_satisfy(node, &lack.classes)
            && lack.edges.iter().all(may_have);
        fits.then_some(lack.variable_count)
    }
}

/// A guess at whether a literal can hold at a node without a new atom or edge. It only orders the
/// offers.
fn seems(ground: &Ground, node: Node, lit: Lit, depth: usize) -> bool {
    let (facts, tbox) = (ground.facts, ground.tbox);
    if ground.is_sure(ground.term(node, lit)) {
        return true;
    } else if depth == 0
        || !lit.is_positive()
        || lit.is_constant()
        || facts.is_value(node)
        || !matches!(tbox.meaning(lit), Meaning::Auxiliary | Meaning::Claim(_))
    {
        return false;
    }
    let is_met = |&id: &usize| {
        tbox.clauses[id]
            .iter()
            .any(|&other| other != !lit && seems(ground, node, other, depth - 1))
    };
    let is_served = |&id: &usize| {
        let need = tbox.at_least[id];
        let neighbours = facts
            .edges
            .neighbours(&tbox.rbox, node, need.role)
            .take(GUESS_NEIGHBOURS);
        neighbours
            .filter(|&other| seems(ground, other, need.filler, depth - 1))
            .count()
            >= need.n as usize
    };
    let triggers = &tbox.index.triggers[lit.var()];
    triggers.clauses.iter().all(is_met) && triggers.at_least.iter().all(is_served)
}
