//! Keeps the search quick where an unnamed element may need any one of many named neighbours, its
//! *roots*, or where an existential may be met by any one of many names.
//!
//! Each root costs the generic solver a copy of the passes, and each name the consequences of the
//! existential's label. So a lemma offers a few, and a *selector* for the rest, which the search
//! assumes to be false. When a failure blames the selector, the offer grows. No answer rests on a
//! selector.

use super::ground::Ground;
use super::place::Place;
use super::pool::{Pool, witnesses};
use super::site::{Existential, Shortfall};
use crate::sat::Lit;
use crate::saturation::Node;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// What an offer is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Want {
    /// The successors under the at-least restriction at this position.
    Roots(usize),
    /// The element of the existential that this literal asks for.
    Element(Lit),
}

struct Offer {
    width: usize,
    /// Present while a lemma offers only the first `width` nodes.
    selector: Option<Lit>,
}

impl Offer {
    fn new(width: usize) -> Self {
        Self {
            width,
            selector: None,
        }
    }

    /// The first of the nodes that could serve. The shortfall gains a selector for those left out.
    fn first<'a>(
        &mut self,
        ground: &mut Ground,
        nodes: &'a [Node],
        shortfall: &mut Shortfall,
    ) -> &'a [Node] {
        if nodes.len() <= ground.budget.tuning.offer_growth * self.width {
            return nodes;
        }
        let selector = *self.selector.get_or_insert_with(|| ground.sat.fresh());
        shortfall.remotes.push((Place::Made(selector), true));
        &nodes[..self.width]
    }
}

#[derive(Default)]
pub(super) struct RootOffers {
    offers: IndexMap<Want, Offer, FxBuildHasher>,
    /// For each at-least restriction, all nodes that could serve, the likeliest first.
    pools: FxHashMap<usize, Vec<Node>>,
    /// How many lemmas there have been for existentials.
    turn: usize,
}

impl RootOffers {
    /// The literals that must be false for the lemmas to bind.
    pub fn selectors(&self) -> impl Iterator<Item = Lit> {
        self.offers.values().filter_map(|offer| offer.selector)
    }

    /// The named nodes that a lemma of the generic solver offers.
    pub fn named(&mut self, ground: &mut Ground, shortfall: &mut Shortfall) -> Vec<Node> {
        let mut offered = Vec::new();
        for (need, _) in shortfall.demand.needs.clone() {
            let nodes = self.pools.entry(need).or_insert_with(|| {
                let mut nodes = Pool::new(ground, need).kinds.concat();
                // Only a closed atom makes an element need a name.
                nodes.sort_by_cached_key(|&node| !ground.has_closed_fact(node));
                nodes
            });
            let width = ground.budget.tuning.offered_names * ground.tbox.at_least[need].n as usize;
            let offer = self
                .offers
                .entry(Want::Roots(need))
                .or_insert(Offer::new(width));
            offered.extend(offer.first(ground, nodes, shortfall));
        }
        offered
    }

    /// The nodes that the lemma for an existential offers.
    pub fn witnesses(
        &mut self,
        ground: &mut Ground,
        existential: &Existential,
        shortfall: &mut Shortfall,
    ) -> Vec<Node> {
        self.turn += 1;
        let nodes = witnesses(ground, existential, shortfall, self.turn);
        let offer = self
            .offers
            .entry(Want::Element(existential.wanted))
            .or_insert(Offer::new(ground.budget.tuning.offered_names));
        offer.first(ground, &nodes, shortfall).to_vec()
    }

    /// Takes note that nothing will ask for an existential again.
    pub fn forget(&mut self, wanted: Lit) {
        self.offers.swap_remove(&Want::Element(wanted));
    }

    /// Voids the lemmas that left out nodes, so that the offers are made anew.
    pub fn withdraw(&mut self, ground: &mut Ground) {
        for selector in std::mem::take(self).selectors() {
            ground.sat.add([selector]);
        }
    }

    /// Widens the offers whose selectors are blamed, and voids their lemmas.
    pub fn widen(&mut self, ground: &mut Ground, blamed: &FxHashSet<Lit>) {
        for offer in self.offers.values_mut() {
            if let Some(selector) = offer.selector.take_if(|selector| blamed.contains(selector)) {
                offer.width *= ground.budget.tuning.offer_growth;
                ground.sat.add([selector]);
            }
        }
    }
}
