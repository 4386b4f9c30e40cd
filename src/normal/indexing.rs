//! Builds the index of a normal form. Start with [`Tbox::finish`].

use super::index::{Cluster, EdgeTriggers, Triggers};
use super::meaning::Meaning;
use super::rule::{Premise, Trigger};
use super::sets::sort_and_dedup;
use super::tbox::Tbox;
use crate::kb::{Id, Role, RoleId};
use crate::partition::Partition;
use crate::sat::Lit;

impl Tbox {
    /// Completes the normal form once all axioms are in, and again after goals are added.
    pub(super) fn finish(&mut self, is_object: impl Fn(Role) -> bool) {
        for passes in &mut self.passes {
            sort_and_dedup(passes);
        }
        self.index.is_object = self.rbox.roles().map(&is_object).collect();
        self.find_clusters(is_object);
        self.add_loop_clauses();
        self.index_variables();
        self.index_edges();
        self.order_options();
    }

    fn index_variables(&mut self) {
        let mut triggers = vec![Triggers::default(); self.meanings.len()];
        let is_negated = |lit: Lit| !lit.is_positive() && !lit.is_constant();
        for (id, clause) in self.clauses.iter().enumerate() {
            for &lit in clause.iter().filter(|&&lit| is_negated(lit)) {
                match self.meaning(lit) {
                    Meaning::Global => self.index.has_universal = true,
                    _ => triggers[lit.var()].clauses.push(id),
                }
            }
        }
        for (role, passes) in self.passes.iter().enumerate() {
            for &(here, there) in passes.iter().filter(|&&(here, _)| is_negated(here)) {
                triggers[here.var()].passes.push((Role::new(role), there));
            }
        }
        for (id, bound) in self.at_least.iter().enumerate() {
            triggers[bound.off.var()].at_least.push(id);
        }
        for (id, bound) in self.at_most.iter().enumerate() {
            triggers[bound.off.var()].at_most.push(id);
        }
        for bound in self.at_least.iter().chain(&self.at_most) {
            debug_assert!(
                is_negated(bound.off),
                "a number restriction applies under a variable"
            );
            if is_negated(bound.filler) {
                triggers[bound.filler.var()]
                    .fillers
                    .push((bound.role, !bound.off));
            }
        }
        for (rule, own) in self.rules.iter().enumerate() {
            for (premise, atom) in own.premises.iter().enumerate() {
                if let Premise::Holds(variable, _) = *atom {
                    triggers[variable.var()].rules.push(Trigger {
                        rule,
                        premise,
                        is_reversed: false,
                    });
                }
            }
        }
        self.index.triggers = triggers;
    }

    fn index_edges(&mut self) {
        let mut own = vec![EdgeTriggers::default(); self.passes.len()];
        for (own, passes) in own.iter_mut().zip(&self.passes) {
            own.always.extend(
                passes
                    .iter()
                    .filter(|(here, _)| *here == Lit::FALSE)
                    .map(|&(_, there)| there),
            );
            own.either.extend(
                passes
                    .iter()
                    .filter(|(here, there)| here.is_positive() && there.is_positive()),
            );
        }
        self.index.role_triggers = vec![Vec::new(); self.passes.len()];
        for (id, clause) in self.role_clauses.iter().enumerate() {
            for &(role, _) in clause.iter().filter(|(_, sign)| !sign) {
                self.index.role_triggers[role.index()].push(id);
                if !matches!(clause[..], [(sub, false), (sup, true)] if self.rbox.includes(sup, sub))
                {
                    own[role.index()].constraints.push(id);
                }
            }
        }
        for (id, limit) in self
            .at_most
            .iter()
            .enumerate()
            .filter(|(_, limit)| limit.is_functional())
        {
            own[limit.role.index()].functional.push(id);
        }
        for (rule, one) in self.rules.iter().enumerate() {
            for (premise, atom) in one.premises.iter().enumerate() {
                if let Premise::Edge(role, ..) = *atom {
                    own[role.index()].rules.push(Trigger {
                        rule,
                        premise,
                        is_reversed: false,
                    });
                    own[role.inverse().index()].rules.push(Trigger {
                        rule,
                        premise,
                        is_reversed: true,
                    });
                }
            }
        }
        self.index.edges = vec![EdgeTriggers::default(); own.len()];
        for (role, all) in self.rbox.roles().zip(&mut self.index.edges) {
            for sup in self.rbox.supers(role).iter().map(|sup| &own[sup.index()]) {
                all.always.extend(&sup.always);
                all.either.extend(&sup.either);
                all.constraints.extend(&sup.constraints);
                all.functional.extend(&sup.functional);
                all.rules.extend(&sup.rules);
            }
        }
        self.index.inherited.clear();
        for bound in &self.at_least {
            self.index.inherited.entry(bound.role).or_insert_with(|| {
                let supers = self.rbox.supers(bound.role).iter();
                let mut passes = supers
                    .flat_map(|role| &self.passes[role.index()])
                    .copied()
                    .collect();
                sort_and_dedup(&mut passes);
                passes
            });
        }
    }

    fn find_clusters(&mut self, is_object: impl Fn(Role) -> bool) {
        let mut groups = Partition::new(self.passes.len());
        for clause in &self.role_clauses {
            for &(role, _) in clause {
                groups.join(clause[0].0.index(), role.index());
            }
        }
        let of: Vec<usize> = (0..self.passes.len())
            .map(|role| groups.find(role))
            .collect();
        let mut clusters = vec![Cluster::default(); of.len()];
        for role in (0..of.len()).map(Role::new) {
            clusters[of[role.index()]].roles.push(role);
            clusters[of[role.index()]].inverse = of[role.inverse().index()];
        }
        for (id, bound) in self.at_least.iter().enumerate() {
            clusters[of[bound.role.index()]].at_least.push(id);
        }
        for (id, bound) in self.at_most.iter().enumerate() {
            clusters[of[bound.role.index()]].at_most.push(id);
            clusters[of[bound.role.index()]].counted = true;
            clusters[of[bound.role.inverse().index()]].counted = true;
        }
        for clause in self
            .role_clauses
            .iter()
            .filter(|clause| !matches!(clause[..], [(_, false), (_, true)]))
        {
            clusters[of[clause[0].0.index()]].counted = true;
        }
        for id in (0..clusters.len()).filter(|&id| of[id] == id) {
            let (cluster, inverse) = (&clusters[id], &clusters[clusters[id].inverse]);
            let restricted = |side: &Cluster| !side.at_least.is_empty() || !side.at_most.is_empty();
            let has_parent = cluster.counted && !inverse.at_least.is_empty();
            let has_loop = is_object(cluster.roles[0])
                && (cluster.counted && restricted(cluster) && restricted(inverse)
                    || cluster
                        .roles
                        .iter()
                        .any(|role| self.variables.contains_key(&Meaning::Loop(role.id()))));
            let distinct =
                cluster.counted || cluster.at_least.iter().any(|&id| self.at_least[id].n > 1);
            let bounds = inverse
                .at_least
                .iter()
                .map(|&id| &self.at_least[id])
                .chain(inverse.at_most.iter().map(|&id| &self.at_most[id]));
            let passes = cluster
                .roles
                .iter()
                .flat_map(|role| &self.passes[role.index()]);
            let mut visible = passes
                .map(|pass| pass.0)
                .chain(bounds.map(|bound| bound.filler))
                .filter(|lit| !lit.is_constant())
                .collect();
            sort_and_dedup(&mut visible);
            clusters[id] = Cluster {
                has_parent,
                has_loop,
                distinct,
                visible,
                ..std::mem::take(&mut clusters[id])
            };
        }
        (self.index.clusters, self.index.cluster_of) = (clusters, of);
    }

    /// An edge from an element to itself is a variable of that element, so its rules become
    /// ordinary clauses.
    fn add_loop_clauses(&mut self) {
        let looped: Vec<Role> = (0..self.passes.len())
            .map(Role::new)
            .filter(|&role| self.cluster(role).has_loop)
            .collect();
        for &role in looped.iter().filter(|role| !role.is_inverse()) {
            if !self.variables.contains_key(&Meaning::Loop(role.id())) {
                self.index.implied_loops.insert(role.id());
            }
            let edge = self.variable(Meaning::Loop(role.id()));
            let passes = [role, role.inverse()]
                .map(|side| self.passes[side.index()].clone())
                .concat();
            for (here, there) in passes {
                self.add_loop_clause(vec![!edge, here, there]);
            }
        }
        for clause in self
            .role_clauses
            .clone()
            .iter()
            .filter(|clause| looped.contains(&clause[0].0))
        {
            let lits: Vec<Lit> = clause
                .iter()
                .map(|&(role, sign)| self.variable(Meaning::Loop(role.id())).signed(sign))
                .collect();
            self.add_loop_clause(lits);
        }
    }

    /// The variable for an edge of a role from an element to itself, if an axiom of the KB speaks
    /// of such edges.
    pub fn stated_loop(&self, role: RoleId) -> Option<Lit> {
        let variable = self.variables.get(&Meaning::Loop(role)).copied();
        variable.filter(|_| !self.index.implied_loops.contains(&role))
    }

    fn add_loop_clause(&mut self, clause: Vec<Lit>) {
        if self.index.loop_clauses.insert(clause.clone()) {
            self.add(clause);
        }
    }
}
