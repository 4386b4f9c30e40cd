//! Which named nodes a lemma offers to a node that needs a named successor.
//!
//! Offering every name to every such node is quadratic. A *narrow* oracle offers a few of each
//! kind, and gives the lemma a *selector* literal for all others, which it assumes to be false. Its
//! models are real ones, and a failure that blames no selector is a real one too. A node's offer
//! always includes all nodes that it may have an edge to, so a search for a model with no new
//! closed edges loses nothing: a grounding that is minimal for a narrow oracle is minimal.
//!
//! That holds for closed roles only. An oracle that *explores* narrows the others too, under
//! *tentative* selectors. An improvement may need such a selector, so no failure rests on one: the
//! offer is widened instead. A restriction that only a goal has may always be narrowed, since a
//! model that improves another need not meet the goal.

use super::ground::Ground;
use super::place::Place;
use super::pool::Pool;
use super::setup::{Narrowing, Share};
use super::site::Shortfall;
use crate::kb::{Predicate, Role};
use crate::normal::{Bound, sort_and_dedup};
use crate::sat::Lit;
use crate::saturation::Node;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::rc::Rc;

/// A node with a share or a tentative offer is offered one node of each of so many labels.
const MOST_LABELS: usize = 16;

struct Offer {
    nodes: Vec<Node>,
    selector: Lit,
    /// Whether a lemma under this selector is narrow only because the oracle explores.
    is_tentative: bool,
}

#[derive(Default)]
pub(super) struct Offers {
    narrowing: Option<Narrowing>,
    pools: FxHashMap<usize, Rc<Pool>>,
    /// The offer to each node in each cluster.
    open: IndexMap<(Node, usize), Offer, FxBuildHasher>,
    /// The widths of the tentative offers that have been blamed for a failure.
    widths: FxHashMap<(Node, usize), usize>,
    /// The width of the other tentative offers, if that is more than the oracle's.
    least_width: usize,
    /// Whether there has been any offer, though it may have been withdrawn.
    has_narrowed: bool,
    /// Whether closed atoms that some GC-model may have are ruled out for good, and not merely
    /// under a selector.
    has_lost_atoms: bool,
}

impl Offers {
    pub fn new(narrowing: Option<Narrowing>) -> Self {
        Self {
            narrowing,
            ..Self::default()
        }
    }

    /// The literals that must be false for the lemmas to bind.
    pub fn selectors(&self) -> impl Iterator<Item = Lit> {
        self.open.values().map(|offer| offer.selector)
    }

    /// Those of them that an improvement need not leave false.
    pub fn tentative_selectors(&self) -> impl Iterator<Item = Lit> {
        let tentative = self.open.values().filter(|offer| offer.is_tentative);
        tentative.map(|offer| offer.selector)
    }

    /// Whether it may leave out names.
    pub fn narrows(&self) -> bool {
        self.narrowing.is_some()
    }

    pub fn has_narrowed(&self) -> bool {
        self.has_narrowed
    }

    pub fn has_lost_atoms(&self) -> bool {
        self.has_lost_atoms
    }

    /// Voids the tentative offers, so that they are made anew: at least so wide, or else whole.
    pub fn withdraw_tentative(&mut self, ground: &mut Ground, width: Option<usize>) {
        if let Some(narrowing) = &mut self.narrowing {
            narrowing.explores &= width.is_some();
        }
        self.least_width = width.unwrap_or(0);
        self.void_tentative(ground, |_| true);
    }

    /// Widens the tentative offers whose selectors are blamed, and voids their lemmas.
    pub fn widen(&mut self, ground: &mut Ground, blamed: &FxHashSet<Lit>) {
        let first = self
            .narrowing
            .as_ref()
            .map_or(1, |narrowing| narrowing.width.max(self.least_width));
        for key in self.void_tentative(ground, |selector| blamed.contains(&selector)) {
            *self.widths.entry(key).or_insert(first) *= ground.budget.tuning.offer_growth;
        }
    }

    fn void_tentative(
        &mut self,
        ground: &mut Ground,
        is_due: impl Fn(Lit) -> bool,
    ) -> Vec<(Node, usize)> {
        let mut voided = Vec::new();
        for (key, offer) in self
            .open
            .extract_if(.., |_, offer| offer.is_tentative && is_due(offer.selector))
        {
            ground.sat.add([offer.selector]);
            ground.version += 1;
            voided.push(key);
        }
        voided
    }

    /// Takes note that the closed atoms which are not made yet have been ruled out, though a model
    /// may have had them.
    pub fn note_lost_atoms(&mut self) {
        self.pools.clear();
        (self.has_narrowed, self.has_lost_atoms) = (true, true);
    }

    /// The named nodes that the lemma for a shortfall offers. If they are not all that could serve,
    /// the shortfall gains a selector, and some of the `likely` ones are among them.
    pub fn named(
        &mut self,
        ground: &mut Ground,
        node: Node,
        shortfall: &mut Shortfall,
        likely: &[Node],
    ) -> Vec<Node> {
        let (tbox, cluster) = (ground.tbox, shortfall.demand.cluster);
        let mut pools: Vec<(Rc<Pool>, Bound)> = Vec::new();
        for &(need, _) in &shortfall.demand.needs {
            let pool = self
                .pools
                .entry(need)
                .or_insert_with(|| Rc::new(Pool::new(ground, need)));
            pools.push((pool.clone(), tbox.at_least[need]));
        }
        let size: usize = pools
            .iter()
            .flat_map(|(pool, _)| &pool.kinds)
            .map(Vec::len)
            .sum();
        let is_for_goal = shortfall
            .demand
            .needs
            .iter()
            .any(|&(need, _)| ground.is_for_goal(need));
        let is_within = |narrowing: &Narrowing| {
            let is_listed = |sup: &Role| {
                narrowing
                    .within
                    .as_ref()
                    .is_none_or(|all| all.contains(&Predicate::Role(sup.id())))
            };
            is_for_goal
                || pools
                    .iter()
                    .all(|(_, bound)| tbox.rbox.supers(bound.role).iter().any(is_listed))
        };
        let width = |narrowing: &Narrowing| match self.widths.get(&(node, cluster)) {
            _ if is_within(narrowing) => narrowing.width,
            Some(&widened) => widened,
            None => narrowing.width.max(self.least_width),
        };
        let applies = |narrowing: &&Narrowing| {
            Narrowing::pays(width(narrowing), size) && (narrowing.explores || is_within(narrowing))
        };
        let Some(narrowing) = self.narrowing.as_ref().filter(applies) else {
            return pools
                .iter()
                .flat_map(|(pool, _)| pool.kinds.concat())
                .collect();
        };
        let request = Request {
            keeps_apart: narrowing.keeps_apart,
            width: width(narrowing),
            share: narrowing.shares.get(&(node, cluster)),
            turn: self
                .open
                .get_index_of(&(node, cluster))
                .unwrap_or(self.open.len()),
            takes_turns: !tbox.index.clusters[tbox.index.clusters[cluster].inverse]
                .at_most
                .is_empty(),
            is_for_goal,
            is_gap: ground.facts.violated().contains_key(&node),
        };
        // Soundness needs every node that this one may have an edge to already. The rest is a
        // guess.
        let edges = ground.nodes[node]
            .edges
            .iter()
            .filter(|(role, ..)| tbox.cluster_id(*role) == cluster);
        let mut nodes: Vec<Node> = edges.map(|&(_, other, _)| other).collect();
        let is_tentative = !is_within(narrowing);
        for (pool, bound) in &pools {
            if is_tentative && !request.takes_turns {
                // The wrong label there may cost a closed atom here.
                nodes.extend(pool.by_label.iter().take(MOST_LABELS).map(|alike| alike[0]));
            }
            let favourites = narrowing.favourites.iter().map(|&one| ground.node(one));
            nodes.extend(favourites.filter(|node| pool.contains(node)));
            let picked = request.pick(pool, bound.n as usize);
            nodes.extend(pool.better_suited(ground, node, bound.role, &picked, request.turn));
            nodes.extend(picked);
            let (early, late) = likely.split_at(request.turn % likely.len().max(1));
            let fitting = late.iter().chain(early).filter(|one| pool.is_likely(one));
            nodes.extend(fitting.take(request.width * bound.n as usize));
        }
        let selector = self.renew(ground, node, cluster, &mut nodes);
        self.open[&(node, cluster)].is_tentative |= is_tentative;
        shortfall.remotes.push((Place::Made(selector), true));
        nodes
    }

    /// Makes a node's offer include these nodes, which then become all of it. A lemma with a
    /// smaller offer is void.
    fn renew(
        &mut self,
        ground: &mut Ground,
        node: Node,
        cluster: usize,
        nodes: &mut Vec<Node>,
    ) -> Lit {
        let old = self.open.get(&(node, cluster));
        nodes.extend(old.iter().flat_map(|offer| &offer.nodes));
        sort_and_dedup(nodes);
        match old {
            Some(offer) if offer.nodes.len() == nodes.len() => return offer.selector,
            Some(offer) => ground.sat.add([offer.selector]),
            None => {}
        }
        let selector = ground.sat.fresh();
        self.open.insert(
            (node, cluster),
            Offer {
                nodes: nodes.clone(),
                selector,
                is_tentative: false,
            },
        );
        self.has_narrowed = true;
        ground.version += 1;
        selector
    }

    /// Keeps the offers at both ends of each new edge whole.
    pub fn follow_new_edges(&mut self, ground: &mut Ground) {
        for (role, from, to) in ground
            .new_edges
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
        {
            for (node, role, other) in [(from, role, to), (to, role.inverse(), from)] {
                let cluster = ground.tbox.cluster_id(role);
                if self
                    .open
                    .get(&(node, cluster))
                    .is_some_and(|offer| offer.nodes.binary_search(&other).is_err())
                {
                    self.renew(ground, node, cluster, &mut vec![other]);
                }
            }
        }
    }
}

/// What one node is to be offered in one cluster.
struct Request<'a> {
    keeps_apart: bool,
    width: usize,
    share: Option<&'a Share>,
    /// How many nodes had an offer before this one.
    turn: usize,
    /// Whether a target can be taken only so often, so that each node must start at another place.
    takes_turns: bool,
    is_for_goal: bool,
    /// Whether the node lacks something by its facts, and not just by what it may gain.
    is_gap: bool,
}

impl Request<'_> {
    /// The nodes of a pool to offer for so many successors.
    fn pick(&self, pool: &Pool, successors: usize) -> Vec<Node> {
        let (keeps_apart, wanted) = (self.keeps_apart, self.width * successors);
        let (mut nodes, mut kinds) = (Vec::new(), &pool.kinds[..]);
        if let Some(share) = self.share {
            nodes.extend(share.nodes.iter().filter(|node| pool.contains(node)));
            nodes.extend(pool.kinds[0].iter().take(share.further));
            // Shares begin with the first nodes, so these are taken from the end.
            let labels = &pool.by_label[..pool.by_label.len().min(if share.is_varied {
                MOST_LABELS
            } else {
                1
            })];
            nodes.extend(
                labels
                    .iter()
                    .map(|alike| alike[alike.len() - 1 - share.turn % alike.len()]),
            );
            if labels.len() >= successors {
                return nodes;
            }
        } else if (self.is_for_goal || keeps_apart && !self.takes_turns) && kinds[0].len() >= wanted
        {
            // A node of the second kind gains variables, which tie together all that it is offered
            // to.
            kinds = &kinds[..1];
        }
        for (rank, (kind, plainest)) in kinds.iter().zip(&pool.plainest).enumerate() {
            let count = kind.len().min(wanted);
            // A node of the second kind may need an offer in turn. If each of those reached new
            // nodes, there would be no end.
            let takes_turns =
                self.takes_turns && (rank == 0 || self.is_gap || kinds[0].len() < wanted);
            let is_spread = takes_turns || kinds.len() == 1 && keeps_apart;
            if !is_spread {
                nodes.extend(&plainest[..count]);
                continue;
            }
            let position = |at: usize| match self.takes_turns {
                true => (self.turn * successors + at) % kind.len(),
                false => kind.len() - 1 - (self.turn * count + at) % kind.len(),
            };
            nodes.extend((0..count).map(|at| kind[position(at)]));
        }
        nodes
    }
}
