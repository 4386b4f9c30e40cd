//! An oracle that leaves out the links which a model must choose. Start with `Oracle::relax`.
//!
//! Where a node needs a new named neighbour, its lemma offers none, and has a free *selector*
//! instead: "an edge that is left out serves". Such a lemma is valid, so the clauses hold in every
//! GC-model, and what they refute is refuted.
//!
//! They can refute by minimality too, if each improvement of the formula is one of the KB. So an
//! improvement must keep all that the omitted edges could rest on, which is the splitting of a
//! circumscription at a fixed signature:
//!
//! - All edges of the clusters concerned are fixed. So is a selector, unless its edges serve nobody
//!   else. Then it is minimised like the closed atoms that it stands for, and an improvement that
//!   drops it drops those.
//! - A literal that such an edge may need at one of its ends is *kept* there: a fixed variable
//!   implies it. So are the fillers of the clusters' number restrictions, and their being off, at
//!   every node. A pass that a harmless variable satisfies needs nothing, since an improvement
//!   can make that true everywhere.
//! - If a rule reads such an edge, its other premises may not become true, and what the upper bound
//!   lets it conclude is kept. The edges that it concludes count as omitted.
//!
//! Take a GC-model, and let each of those variables be true where its literal is. If a better model
//! of the formula existed, it would satisfy, with the omitted edges put back, each axiom about
//! those clusters, since it keeps what made that true; and all others by the eager encoding. So the
//! GC-model is a minimal model of the formula.

use super::ground::Ground;
use super::site::Demand;
use crate::kb::{Id, Predicate, Role, Treatment};
use crate::normal::{Bound, Cluster, Conclusion, Meaning, Premise, sort_and_dedup};
use crate::sat::Lit;
use crate::saturation::{Node, Source};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Beyond so many kept literals, the clauses refute without minimality.
const MOST_KEPT: usize = 4_000_000;

/// The variables that stand for what is left out.
pub(crate) struct Interface {
    pub fixed: Vec<Lit>,
    /// Each with the role of the lowest priority that its edges may have.
    pub minimised: Vec<(Lit, Predicate)>,
}

/// What a selector stands for: the omitted edges of a node in a cluster.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Omission {
    node: Node,
    cluster: usize,
    /// Where unnamed successors may serve some needs, each need has a selector of its own.
    need: Option<usize>,
}

#[derive(Default)]
pub(super) struct Relaxation {
    /// The selectors for the needs that are the KB's own.
    selectors: IndexMap<Omission, Lit, FxBuildHasher>,
    /// For how many of the selectors the ends of the omitted edges have been kept.
    done: usize,
    /// The clusters of those, each with what its edges may need at their start.
    started: FxHashMap<usize, Vec<Lit>>,
    kept: IndexSet<(Node, Lit), FxBuildHasher>,
    /// The rules that read an omitted edge.
    rules: IndexSet<usize, FxBuildHasher>,
    /// The clusters in which those conclude edges, with their inverses.
    concluded: Vec<usize>,
    /// For each variable of the KB.
    is_harmless: Vec<bool>,
}

impl Ground<'_> {
    /// The KB's own at-least restrictions in a cluster.
    fn needs_in(&self, cluster: usize) -> impl Iterator<Item = Bound> {
        let own = &self.facts.tbox;
        let needs = &own
            .cluster(self.tbox.index.clusters[cluster].roles[0])
            .at_least;
        needs.iter().map(|&id| own.at_least[id])
    }

    /// Whether only a name can meet any of those.
    fn needs_names(&self, cluster: usize) -> bool {
        self.needs_in(cluster)
            .all(|need| self.kb.pattern.grounds(&self.tbox.rbox, need.role))
    }

    /// Whether edges between names can be put back into a cluster, whatever unnamed successors an
    /// improvement has there.
    fn can_omit(&self, cluster: usize) -> bool {
        let own = &self.facts.tbox;
        let Cluster {
            roles,
            inverse,
            counted,
            ..
        } = &self.tbox.index.clusters[cluster];
        let has_loop = |role: &Role| own.variables.contains_key(&Meaning::Loop(role.id()));
        // A neighbour that has no variable for a positive filler would count in the improvement,
        // and need not before.
        let mut limits = own
            .cluster(roles[0])
            .at_most
            .iter()
            .map(|&id| own.at_most[id]);
        // An omitted edge meets a need for one successor in full. If edges are counted, no unnamed
        // one may be needed beside it.
        let is_alone = || {
            self.needs_in(cluster)
                .chain(self.needs_in(*inverse))
                .count()
                == 1
        };
        let are_apart = self.needs_in(cluster).all(|need| need.n == 1) && (!counted || is_alone());
        !roles.iter().any(has_loop)
            && limits.all(|limit| !limit.filler.is_positive())
            && (self.needs_names(cluster) || are_apart)
    }

    /// What an edge of a cluster may need at its start.
    fn needed_at_start(&self, cluster: usize, is_harmless: &[bool]) -> Vec<Lit> {
        let is_free = |lit: Lit| lit.is_positive() && is_harmless[lit.var()];
        let (own, roles) = (&self.facts.tbox, &self.tbox.index.clusters[cluster].roles);
        let passes = roles
            .iter()
            .flat_map(|role| &own.passes[role.index()])
            .filter(|&&(here, there)| !is_free(here) && !is_free(there))
            .map(|&(here, _)| here);
        let back = own.cluster(roles[0].inverse());
        let bounds = back
            .at_least
            .iter()
            .map(|&id| own.at_least[id])
            .chain(back.at_most.iter().map(|&id| own.at_most[id]));
        let mut lits: Vec<Lit> = passes
            .chain(bounds.map(|bound| bound.filler))
            .filter(|lit| !lit.is_constant())
            .collect();
        sort_and_dedup(&mut lits);
        lits
    }

    /// A closed role of which the omitted edges of a node are atoms, or of one with a higher
    /// priority; `None` if anything but that node's needs may rest on them.
    fn droppable_role(&self, node: Node, cluster: usize) -> Option<Predicate> {
        let (own, pattern) = (&self.facts.tbox, &self.kb.pattern);
        let roles = &self.tbox.index.clusters[cluster].roles;
        // The selector would stand for an edge that the formula has, too.
        let mut edges = self.nodes[node].edges.iter();
        let has_variable = edges.any(|&(role, _, lit)| roles.contains(&role) && lit != Lit::TRUE);
        let treated = roles.iter().map(|role| Predicate::Role(role.id()));
        let treated: Vec<Predicate> = treated
            .filter(|&one| pattern.treatment(one).is_some())
            .collect();
        let is_closed = |&one: &Predicate| pattern.treatment(one) == Some(Treatment::Closed);
        let serves_others = !own.cluster(roles[0].inverse()).at_least.is_empty();
        if has_variable
            || serves_others
            || !self.needs_names(cluster)
            || !treated.iter().all(is_closed)
        {
            return None;
        }
        treated.into_iter().min_by_key(|&one| pattern.priority(one))
    }

    /// The named nodes at which a new edge of a cluster may end.
    fn possible_ends(&self, cluster: usize) -> Vec<Node> {
        let (facts, own) = (self.facts, &self.facts.tbox);
        let role = self.tbox.index.clusters[cluster].roles[0];
        let ranges = own
            .cluster(role)
            .at_least
            .iter()
            .map(|&id| &own.index.edges[own.at_least[id].role.index()].always);
        let ranges: Vec<&Vec<Lit>> = ranges.collect();
        let (mut nodes, mut fits) = (self.named_nodes(self.kb.sort(role)), FxHashMap::default());
        nodes.retain(|&node| {
            let label = facts.label(node);
            !facts.is_value(node)
                && *fits
                    .entry(label)
                    .or_insert_with(|| ranges.iter().any(|range| !facts.refutes(label, range)))
        });
        nodes
    }
}

impl Relaxation {
    pub fn new(ground: &Ground) -> Self {
        Self {
            is_harmless: ground.facts.tbox.harmless(ground.kb),
            ..Self::default()
        }
    }

    /// The literal that stands for the omitted neighbours which a node demands.
    pub fn selector(&mut self, ground: &mut Ground, node: Node, demand: &Demand) -> Lit {
        let cluster = demand.cluster;
        let is_shared = ground.tbox.index.clusters[cluster].counted || ground.needs_names(cluster);
        let need = (!is_shared).then_some(demand.needs[0].0);
        let selector = self.selectors.entry(Omission {
            node,
            cluster,
            need,
        });
        *selector.or_insert_with(|| ground.sat.fresh())
    }

    pub fn has_new_selectors(&self) -> bool {
        self.done < self.selectors.len()
    }

    /// Keeps the ends of the edges that the new selectors stand for. Returns `false` if that cannot
    /// be done.
    pub fn keep_new_ends(&mut self, ground: &mut Ground) -> bool {
        while let Some((&Omission { node, cluster, .. }, _)) = self.selectors.get_index(self.done) {
            self.done += 1;
            if !self.started.contains_key(&cluster) {
                self.started
                    .insert(cluster, ground.needed_at_start(cluster, &self.is_harmless));
                let inverse = ground.tbox.index.clusters[cluster].inverse;
                let (ends, lits) = (
                    ground.possible_ends(cluster),
                    ground.needed_at_start(inverse, &self.is_harmless),
                );
                if !self.omit(ground, cluster) || !self.keep(ground, &ends, &lits) {
                    return false;
                }
            }
            if !self.keep(ground, &[node], &self.started[&cluster].clone()) {
                return false;
            }
        }
        true
    }

    /// Takes note that a cluster has omitted edges, and keeps what rules conclude from them.
    fn omit(&mut self, ground: &mut Ground, cluster: usize) -> bool {
        let (facts, inverse) = (ground.facts, ground.tbox.index.clusters[cluster].inverse);
        if !ground.can_omit(cluster) || !ground.can_omit(inverse) {
            return false;
        }
        ground.omitted.extend([cluster, inverse]);
        let roles = ground.tbox.index.clusters[cluster].roles.iter();
        let mut triggers = roles.flat_map(|role| &facts.tbox.index.edges[role.index()].rules);
        triggers.all(|trigger| {
            let mut conclusions = facts.tbox.rules[trigger.rule].conclusions.iter();
            !self.rules.insert(trigger.rule)
                || conclusions.all(|&conclusion| self.keep_concluded(ground, conclusion))
        })
    }

    fn keep_concluded(&mut self, ground: &mut Ground, conclusion: Conclusion) -> bool {
        let (facts, tbox, Some(upper_bound)) = (ground.facts, ground.tbox, ground.upper_bound)
        else {
            return false;
        };
        let those = |may: &dyn Fn(Node) -> bool| -> Vec<Node> {
            facts
                .nodes()
                .filter(|&node| !facts.is_value(node) && may(node))
                .collect()
        };
        match conclusion {
            Conclusion::Holds(lit, _) => self.keep(
                ground,
                &those(&|node| upper_bound.may_gain(node, lit)),
                &[lit],
            ),
            Conclusion::Edge(role, ..) => {
                let clusters = [role, role.inverse()].map(|side| tbox.cluster_id(side));
                self.concluded.extend(clusters);
                // Such an edge serves no need, so an unnamed successor may be needed beside it.
                let has_room = !tbox.cluster(role).counted
                    || clusters.iter().all(|&cluster| ground.needs_names(cluster));
                has_room
                    && self.omit(ground, clusters[0])
                    && [role, role.inverse()].into_iter().all(|side| {
                        let starts = those(&|node| upper_bound.may_link(node, side));
                        let lits = ground.needed_at_start(tbox.cluster_id(side), &self.is_harmless);
                        self.keep(ground, &starts, &lits)
                    })
            }
            // The rule equates no two names in a GC-model.
            Conclusion::Same(..) => true,
        }
    }

    /// Keeps literals at nodes, and makes the variables that may be forced there. Returns `false`
    /// if that cannot be done.
    fn keep(&mut self, ground: &mut Ground, nodes: &[Node], lits: &[Lit]) -> bool {
        let is_edge = |&lit: &Lit| {
            matches!(
                ground.tbox.meaning(lit),
                Meaning::Reached(..) | Meaning::Loop(_)
            )
        };
        if lits.iter().any(is_edge) || self.kept.len() + nodes.len() * lits.len() > MOST_KEPT {
            return false;
        }
        for &node in nodes {
            for &lit in lits {
                let may_vary = if lit.is_positive() {
                    !ground.at(node, lit).is_constant()
                } else {
                    !ground.facts.has(!lit, node)
                };
                self.kept.extend(may_vary.then_some((node, lit)));
            }
        }
        true
    }

    /// What an improvement must respect, or `None` if a selector came too late to be provided for.
    /// The clauses must be an eager encoding without equalities.
    pub fn interface(self, ground: &mut Ground) -> Option<Interface> {
        let Self {
            selectors,
            mut kept,
            rules,
            concluded,
            ..
        } = self;
        let (own, clusters) = (&ground.facts.tbox, &ground.omitted);
        if selectors
            .keys()
            .any(|omission| !clusters.contains(&omission.cluster))
        {
            return None;
        }
        let is_omitted = |role: Role| clusters.contains(&ground.tbox.cluster_id(role));
        let bounds = own
            .at_least
            .iter()
            .chain(&own.at_most)
            .filter(|bound| is_omitted(bound.role));
        let mut everywhere: Vec<Lit> = bounds
            .flat_map(|bound| [bound.off, bound.filler])
            .filter(|lit| !lit.is_constant())
            .collect();
        let mut read = Vec::new();
        for premise in rules.iter().flat_map(|&rule| &own.rules[rule].premises) {
            match *premise {
                Premise::Holds(variable, _) => everywhere.push(!variable),
                Premise::Edge(role, ..) => read.push(role.id()),
            }
        }
        let (mut fixed, mut minimised) = (Vec::new(), Vec::new());
        for (Omission { node, cluster, .. }, selector) in selectors {
            match ground
                .droppable_role(node, cluster)
                .filter(|_| !concluded.contains(&cluster))
            {
                Some(role) => {
                    // An improvement at a higher level may add atoms, but cannot make up edges.
                    let allowance = ground.sat.fresh();
                    ground.sat.add([!selector, allowance]);
                    fixed.push(allowance);
                    minimised.push((selector, role));
                }
                None => fixed.push(selector),
            }
        }
        for node in ground.objects() {
            kept.extend(everywhere.iter().map(|&lit| (node, lit)));
            fixed.extend(
                ground.nodes[node]
                    .edges
                    .iter()
                    .filter(|(role, ..)| is_omitted(*role) || read.contains(&role.id()))
                    .map(|&(.., lit)| lit),
            );
        }
        for (node, lit) in kept {
            if let Some(lit) = ground
                .peek(ground.term(node, lit))
                .filter(|lit| !lit.is_constant())
            {
                let keeper = ground.sat.fresh();
                ground.sat.add([!keeper, lit]);
                fixed.push(keeper);
            }
        }
        fixed.retain(|lit| !lit.is_constant());
        Some(Interface { fixed, minimised })
    }
}
