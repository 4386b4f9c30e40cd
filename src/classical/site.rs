//! What an element needs from successors that it does not have yet, and the clause learned when it
//! cannot have them. The same two steps serve ground nodes and the generic unnamed element.

use super::place::Term;
use crate::kb::Role;
use crate::normal::{Bound, Item, Tbox, sort_and_dedup};
use crate::sat::{Lit, Sat};
use crate::saturation::Node;

/// A neighbour whose edges are variables of the element's own solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Slot {
    Parent,
    Own,
    Node(Node),
}

/// An element as a model shows it.
pub(super) trait View {
    fn holds(&self, lit: Lit) -> bool;
    fn holds_at(&self, slot: Slot, lit: Lit) -> bool;
    /// Those of some literals, which are in order, that are false here.
    fn failing(&self, lits: &[Lit]) -> Vec<Lit> {
        lits.iter()
            .copied()
            .filter(|&lit| !self.holds(lit))
            .collect()
    }
    /// The at-least restrictions that apply.
    fn wanted(&self) -> Vec<usize>;
    /// The edges that may be there, and whether each surely is. Different slots are different
    /// elements.
    fn links(&self) -> impl Iterator<Item = (Role, Slot, bool)>;
}

/// A request for new successors in one cluster.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Demand {
    pub cluster: usize,
    /// The literals visible to successors that are false here, in order.
    pub failing: Vec<Lit>,
    /// At-least restrictions, each with the number of successors it still needs.
    pub needs: Vec<(usize, u32)>,
    /// At-most restrictions, each with the number of successors it still allows; -1 if it is
    /// violated already.
    pub room: Vec<(usize, i64)>,
    /// The ground nodes that are this very element, and so reach its successors as their parent.
    pub aliases: Vec<Node>,
}

/// Some ground nodes. A conflict that rests on an element being none of them does not hold at them.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Enumeration {
    Nodes(Vec<Node>),
    Named,
    /// The elements among the first so many nodes.
    Objects(usize),
}

/// Why a demand cannot be met.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Shortfall {
    /// The part of the demand that is to blame.
    pub demand: Demand,
    /// Terms of the ground part, false now, one of which may lift the failure.
    pub remotes: Vec<Term>,
    pub enumerations: Vec<Enumeration>,
}

/// An existential about the whole model. If `wanted` is true, some element satisfies all of
/// `label`.
#[derive(Debug, Clone)]
pub(super) struct Existential {
    pub wanted: Lit,
    pub label: Vec<Lit>,
}

pub(super) struct Task {
    pub demand: Demand,
    pub neighbours: Neighbours,
}

/// The neighbours that were counted for each restriction of a demand.
#[derive(PartialEq)]
pub(super) struct Neighbours(Vec<(Item, Slot)>);

impl Neighbours {
    /// The neighbours that a shortfall rests on. Any other would only be one more way round its
    /// lemma.
    pub fn slots(&self, shortfall: &Shortfall) -> Vec<Slot> {
        let needs = shortfall
            .demand
            .needs
            .iter()
            .map(|&(id, _)| Item::AtLeast(id));
        let blamed: Vec<Item> = needs
            .chain(
                shortfall
                    .demand
                    .room
                    .iter()
                    .map(|&(id, _)| Item::AtMost(id)),
            )
            .collect();
        self.0
            .iter()
            .filter(|(item, _)| blamed.contains(item))
            .map(|&(_, slot)| slot)
            .collect()
    }
}

/// The demands of an element: one for each counted cluster, and one for each other at-least
/// restriction.
pub(super) fn survey(tbox: &Tbox, view: &impl View) -> Vec<Task> {
    let mut wanted: Vec<(usize, usize)> = view
        .wanted()
        .into_iter()
        .map(|id| (tbox.cluster_id(tbox.at_least[id].role), id))
        .collect();
    wanted.sort_unstable();
    let relevant = |role: Role| {
        !tbox.cluster(role).at_most.is_empty()
            || wanted
                .binary_search_by_key(&tbox.cluster_id(role), |one| one.0)
                .is_ok()
    };
    let mut links: Vec<(Role, Slot, bool)> = view.links().filter(|link| relevant(link.0)).collect();
    sort_and_dedup(&mut links);
    let along = |role: Role| {
        links[links.partition_point(|link| link.0 < role)..]
            .iter()
            .take_while(move |link| link.0 == role)
    };
    let need = |id: usize, slots: &mut Vec<(Item, Slot)>| {
        let Bound {
            n, role, filler, ..
        } = tbox.at_least[id];
        let serving = along(role)
            .filter(|link| link.2 && view.holds_at(link.1, filler))
            .take(n as usize);
        let serving: smallvec::SmallVec<[Slot; 4]> = serving.map(|link| link.1).collect();
        let missing = n - serving.len() as u32;
        (missing > 0).then(|| {
            slots.extend(serving.into_iter().map(|slot| (Item::AtLeast(id), slot)));
            (id, missing)
        })
    };
    let mut clusters: Vec<usize> = wanted
        .iter()
        .map(|one| one.0)
        .chain(links.iter().map(|link| tbox.cluster_id(link.0)))
        .collect();
    sort_and_dedup(&mut clusters);
    let mut tasks = Vec::new();
    for id in clusters {
        let cluster = &tbox.index.clusters[id];
        let ids = wanted.iter().filter(|one| one.0 == id).map(|one| one.1);
        let mut slots = Vec::new();
        if !cluster.counted {
            let (mut last_role, mut failing) = (None, Vec::new());
            for at_least in ids {
                let Some(missing) = need(at_least, &mut slots) else {
                    continue;
                };
                let role = tbox.at_least[at_least].role;
                if last_role.replace(role) != Some(role) {
                    failing = tbox.index.inherited[&role]
                        .iter()
                        .map(|pass| pass.0)
                        .filter(|&lit| lit != Lit::FALSE && !view.holds(lit))
                        .collect();
                    failing.dedup();
                }
                let demand = Demand {
                    cluster: id,
                    failing: failing.clone(),
                    needs: vec![missing],
                    ..Demand::default()
                };
                tasks.push(Task {
                    demand,
                    neighbours: Neighbours(std::mem::take(&mut slots)),
                });
            }
            continue;
        }
        let needs: Vec<(usize, u32)> = ids
            .filter_map(|at_least| need(at_least, &mut slots))
            .collect();
        let mut room = Vec::new();
        for &at_most in cluster
            .at_most
            .iter()
            .filter(|&&at_most| !view.holds(tbox.at_most[at_most].off))
        {
            let (
                Bound {
                    n, role, filler, ..
                },
                before,
            ) = (tbox.at_most[at_most], slots.len());
            let counted = along(role)
                .map(|link| link.1)
                .filter(|&slot| !view.holds_at(slot, filler));
            slots.extend(counted.map(|slot| (Item::AtMost(at_most), slot)));
            room.push((
                at_most,
                (i64::from(n) - (slots.len() - before) as i64).max(-1),
            ));
        }
        if !needs.is_empty() || room.iter().any(|left| left.1 < 0) {
            let failing = view.failing(if needs.is_empty() {
                &[]
            } else {
                &cluster.visible
            });
            tasks.push(Task {
                demand: Demand {
                    cluster: id,
                    failing,
                    needs,
                    room,
                    aliases: Vec::new(),
                },
                neighbours: Neighbours(slots),
            });
        }
    }
    tasks
}

/// An element as its solver knows it. All methods make variables as needed.
pub(super) trait Site {
    fn sat(&mut self) -> &mut Sat;
    fn here(&mut self, lit: Lit) -> Lit;
    fn there(&mut self, slot: Slot, lit: Lit) -> Lit;
    fn link(&mut self, slot: Slot, role: Role) -> Lit;
    /// What may be asked besides of the neighbour that meets a demand, since some neighbour that
    /// does so has it.
    fn besides(&mut self, _slot: Slot, _demand: &Demand) -> Lit {
        Lit::TRUE
    }
    /// `false` if the edge is known to be absent. This makes no variable.
    fn may_link(&self, _slot: Slot, _role: Role) -> bool {
        true
    }
    /// A literal for two slots being one element, or with `holds` false for their being two.
    fn same(&mut self, a: Slot, b: Slot, holds: bool) -> Lit;
    /// Whether a slot is known to differ from all others of which this holds.
    fn is_apart(&self, _slot: Slot) -> bool {
        false
    }
    fn remote(&mut self, term: Term) -> Lit;
}

/// The clause that rules out a shortfall: a restriction is off, a failing literal holds, or the
/// neighbours in `slots` serve more or count less. It is valid if `slots` covers the enumerations.
pub(super) fn lemma(
    tbox: &Tbox,
    site: &mut impl Site,
    shortfall: &Shortfall,
    slots: &[Slot],
) -> Vec<Lit> {
    let demand = &shortfall.demand;
    let mut clause: Vec<Lit> = demand.failing.iter().map(|&lit| site.here(lit)).collect();
    clause.extend(shortfall.remotes.iter().map(|&term| site.remote(term)));
    // The earlier slots that one may be the same as. Trying all pairs of names would be quadratic.
    let loose: Vec<usize> = (0..slots.len())
        .filter(|&at| !site.is_apart(slots[at]))
        .collect();
    let possibly_equal = |at: usize, matters: bool| -> Vec<Slot> {
        match loose.binary_search(&at) {
            _ if !matters => Vec::new(),
            Ok(_) => slots[..at].to_vec(),
            Err(before) => loose[..before]
                .iter()
                .map(|&earlier| slots[earlier])
                .collect(),
        }
    };
    for &(id, missing) in &demand.needs {
        let Bound {
            off,
            n,
            role,
            filler,
        } = tbox.at_least[id];
        let (least, mut serving) = (i64::from(n - missing) + 1, Vec::new());
        for (at, &slot) in slots
            .iter()
            .enumerate()
            .filter(|_| least <= slots.len() as i64)
        {
            if !site.may_link(slot, role) {
                continue;
            }
            let mut parts = vec![site.there(slot, filler)];
            if parts[0] != Lit::FALSE {
                parts.extend([site.link(slot, role), site.besides(slot, demand)]);
                parts.extend(
                    possibly_equal(at, least > 1)
                        .iter()
                        .map(|&earlier| site.same(earlier, slot, false))
                        .filter(|&lit| lit != Lit::TRUE),
                );
                serving.push(site.sat().all(parts));
            }
        }
        clause.push(site.here(off));
        clause.extend(if least == 1 {
            serving
        } else {
            vec![site.sat().at_least(least, serving)]
        });
    }
    for &(id, room) in &demand.room {
        let Bound {
            off,
            n,
            role,
            filler,
        } = tbox.at_most[id];
        let (counted, mut spared) = (i64::from(n) - room, Vec::new());
        for (at, &slot) in slots.iter().enumerate().filter(|_| counted > 0) {
            let mut parts = vec![site.there(slot, filler)];
            if parts[0] != Lit::TRUE {
                parts.push(!site.link(slot, role));
                parts.extend(
                    possibly_equal(at, counted > 1)
                        .iter()
                        .map(|&earlier| site.same(earlier, slot, true))
                        .filter(|&lit| lit != Lit::FALSE),
                );
                spared.push(parts);
            }
        }
        clause.push(site.here(off));
        match spared.len() as i64 - counted + 1 {
            1 => clause.extend(spared.concat()),
            least => {
                let spared = spared
                    .into_iter()
                    .map(|parts| site.sat().any(parts))
                    .collect();
                clause.push(site.sat().at_least(least, spared));
            }
        }
    }
    clause
}
