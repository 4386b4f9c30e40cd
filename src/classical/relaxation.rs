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
//!   every node.
//!
//! Take a GC-model, and let each of those variables be true where its literal is. If a better model
//! of the formula existed, it would satisfy, with the omitted edges put back, each axiom about
//! those clusters, since it keeps what made that true; and all others by the eager encoding. So the
//! GC-model is a minimal model of the formula.

use super::ground::Ground;
use crate::kb::{Id, Predicate, Role, Treatment};
use crate::normal::{Meaning, sort_and_dedup};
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

#[derive(Default)]
pub(super) struct Relaxation {
    /// The selector of each node and cluster whose need is the KB's own.
    selectors: IndexMap<(Node, usize), Lit, FxBuildHasher>,
    /// For how many of the selectors the ends of the omitted edges have been kept, and the clusters
    /// of those.
    done: usize,
    started: Vec<usize>,
    kept: IndexSet<(Node, Lit), FxBuildHasher>,
}

impl Ground<'_> {
    /// Whether the edges of a cluster lie between names, and act only by passes and number
    /// restrictions.
    fn can_omit(&self, cluster: usize) -> bool {
        let (own, roles) = (&self.facts.tbox, &self.tbox.index.clusters[cluster].roles);
        let is_grounded = |sup: &Role| {
            self.kb
                .pattern
                .grounded()
                .any(|one| one == Predicate::Role(sup.id()))
        };
        let is_plain = |&role: &Role| {
            own.index.edges[role.index()].rules.is_empty()
                && !own.variables.contains_key(&Meaning::Loop(role.id()))
        };
        let mut needs = own
            .cluster(roles[0])
            .at_least
            .iter()
            .map(|&id| own.at_least[id]);
        // A neighbour that has no variable for a positive filler would count in the improvement,
        // and need not before.
        let mut limits = own
            .cluster(roles[0])
            .at_most
            .iter()
            .map(|&id| own.at_most[id]);
        roles.iter().all(is_plain)
            && limits.all(|limit| !limit.filler.is_positive())
            && needs.all(|need| own.rbox.supers(need.role).iter().any(is_grounded))
    }

    /// What an edge of a cluster may need at its start.
    fn needed_at_start(&self, cluster: usize) -> Vec<Lit> {
        let (own, roles) = (&self.facts.tbox, &self.tbox.index.clusters[cluster].roles);
        let passes = roles
            .iter()
            .flat_map(|role| &own.passes[role.index()])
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
        if has_variable || serves_others || !treated.iter().all(is_closed) {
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
        let is_variable = |lit: &Lit| lit.is_positive() && !lit.is_constant();
        let ranges: Vec<Vec<Lit>> = ranges
            .map(|range| range.iter().copied().filter(is_variable).collect())
            .collect();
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
    /// The literal that stands for the omitted neighbours of a node.
    pub fn selector(&mut self, ground: &mut Ground, node: Node, cluster: usize) -> Lit {
        *self
            .selectors
            .entry((node, cluster))
            .or_insert_with(|| ground.sat.fresh())
    }

    pub fn has_new_selectors(&self) -> bool {
        self.done < self.selectors.len()
    }

    /// Keeps the ends of the edges that the new selectors stand for. Returns `false` if that cannot
    /// be done.
    pub fn keep_new_ends(&mut self, ground: &mut Ground) -> bool {
        while let Some((&(node, cluster), _)) = self.selectors.get_index(self.done) {
            self.done += 1;
            let is_first = !self.started.contains(&cluster);
            self.started.extend(is_first.then_some(cluster));
            if !self.keep_ends(ground, node, cluster, is_first) {
                return false;
            }
        }
        true
    }

    /// Notes what the omitted edges of a node may need, and makes the variables that they may
    /// force. Returns `false` if that cannot be told.
    fn keep_ends(
        &mut self,
        ground: &mut Ground,
        node: Node,
        cluster: usize,
        is_first: bool,
    ) -> bool {
        let inverse = ground.tbox.index.clusters[cluster].inverse;
        let mut ends = vec![(vec![node], ground.needed_at_start(cluster))];
        if is_first {
            if !ground.can_omit(cluster) || !ground.can_omit(inverse) {
                return false;
            }
            ground.omitted.extend([cluster, inverse]);
            ends.push((
                ground.possible_ends(cluster),
                ground.needed_at_start(inverse),
            ));
        }
        for (nodes, lits) in ends {
            let is_edge = |lit: &Lit| {
                matches!(
                    ground.tbox.meaning(*lit),
                    Meaning::Reached(..) | Meaning::Loop(_)
                )
            };
            if lits.iter().any(is_edge) || self.kept.len() + nodes.len() * lits.len() > MOST_KEPT {
                return false;
            }
            for (node, lit) in nodes
                .into_iter()
                .flat_map(|node| lits.iter().map(move |&lit| (node, lit)))
            {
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

    /// What an improvement must respect, or `None` if a selector came too late to
    /// be provided for. The clauses must be an eager encoding without equalities.
    pub fn interface(self, ground: &mut Ground) -> Option<Interface> {
        let Self {
            selectors,
            mut kept,
            ..
        } = self;
        let (own, clusters) = (&ground.facts.tbox, &ground.omitted);
        if selectors
            .keys()
            .any(|(_, cluster)| !clusters.contains(cluster))
        {
            return None;
        }
        let is_omitted = |role: Role| clusters.contains(&ground.tbox.cluster_id(role));
        let bounds = own
            .at_least
            .iter()
            .chain(&own.at_most)
            .filter(|bound| is_omitted(bound.role));
        let counted: Vec<Lit> = bounds
            .flat_map(|bound| [bound.off, bound.filler])
            .filter(|lit| !lit.is_constant())
            .collect();
        let (mut fixed, mut minimised) = (Vec::new(), Vec::new());
        for ((node, cluster), selector) in selectors {
            match ground.droppable_role(node, cluster) {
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
            kept.extend(counted.iter().map(|&lit| (node, lit)));
            fixed.extend(
                ground.nodes[node]
                    .edges
                    .iter()
                    .filter(|(role, ..)| is_omitted(*role))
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
