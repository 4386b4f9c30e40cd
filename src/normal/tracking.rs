//! Makes explicit the edges of the non-simple roles that the pattern, a rule or a question reads.
//! Start with [`Normaliser::track`].
//!
//! If every path that implies such an edge runs through ground nodes, the role's chains become
//! rules. Otherwise each individual sends a marker along the role, which costs a copy of its
//! automaton for each.

use super::meaning::Meaning;
use super::normalise::Normaliser;
use super::rule::Rule;
use super::sets::sort_and_dedup;
use super::tbox::Tbox;
use crate::kb::{Kb, Predicate, Role, RoleId};
use rustc_hash::FxHashSet;

impl Tbox {
    /// The roles that an edge of an unnamed element may have. A role within a closed one has no
    /// such edge.
    fn generated_roles(&self, kb: &Kb) -> FxHashSet<RoleId> {
        let loops = self.meanings.iter().filter_map(|&meaning| match meaning {
            Meaning::Loop(role) => Some(role.forward()),
            _ => None,
        });
        let needed = self.at_least.iter().map(|need| need.role);
        let mut generated = FxHashSet::from_iter([RoleId::TOP]);
        for role in needed
            .chain(loops)
            .chain(self.roles_of_covers_and_paths())
            .chain([RoleId::TOP.forward()])
        {
            if !kb.pattern.grounds(&self.rbox, role) {
                generated.extend(self.rbox.supers(role).iter().map(|sup| sup.id()));
            }
        }
        generated
    }
}

impl Normaliser<'_> {
    /// Tracks the `asked` roles, and those of the pattern and the rules. With `marks_all`, none is
    /// read as a rule.
    pub(super) fn track(&mut self, kb: &Kb, asked: &[RoleId], marks_all: bool) {
        let rbox = kb.rbox();
        let mut tracked = asked.to_vec();
        let premises = self.tbox.rules.iter().flat_map(Rule::premise_roles);
        tracked.extend(premises.map(Role::id));
        for &predicate in kb.pattern.treatments.keys() {
            if let Predicate::Role(role) = predicate {
                tracked.push(role);
            }
        }
        tracked.retain(|&role| role != RoleId::TOP && !rbox.is_simple(role.forward()));
        sort_and_dedup(&mut tracked);

        let generated = self.tbox.generated_roles(kb);
        let mut stated = FxHashSet::default();
        for role in tracked {
            self.tbox.tracked.insert(role);
            if marks_all || !self.stays_on_ground(kb, role, &generated) {
                self.send_markers(kb, role, asked.contains(&role));
                continue;
            }
            self.tbox.ruled.insert(role);
            for axiom @ (chain, sup) in rbox.chains_below(role.forward()).0 {
                if stated.insert(axiom) {
                    self.tbox.rules.push(Rule::chain(chain, *sup));
                }
            }
        }
    }

    /// Whether the roles that are read as rules still can be, now that goals may ask for further
    /// unnamed elements.
    pub(super) fn rules_suffice(&mut self, kb: &Kb) -> bool {
        let generated = self.tbox.generated_roles(kb);
        let ruled = self.tbox.ruled.clone();
        ruled
            .into_iter()
            .all(|role| self.stays_on_ground(kb, role, &generated))
    }

    /// Whether each path that implies a role has ground nodes only.
    fn stays_on_ground(&mut self, kb: &Kb, role: RoleId, generated: &FxHashSet<RoleId>) -> bool {
        let rbox = &self.tbox.rbox;
        let (_, steps) = rbox.chains_below(role.forward());
        if rbox.includes(role.forward(), RoleId::TOP.forward()) || steps.contains(&RoleId::TOP) {
            return false;
        } else if steps.iter().all(|step| !generated.contains(step)) {
            return true;
        } else if !kb.pattern.is_grounded(Predicate::Role(role)) {
            return false;
        }
        // Both ends of a closed role are named. An unnamed element between them has a generated
        // edge on either side.
        let automaton = self.memory.automata.of(rbox, role.forward());
        let is_generated = |&&(letter, _): &&(Role, usize)| generated.contains(&letter.id());
        let mut entering = automaton.moves.iter().flatten().filter(is_generated);
        !entering.any(|&(_, state)| automaton.moves[state].iter().any(|out| is_generated(&out)))
    }

    fn send_markers(&mut self, kb: &Kb, role: RoleId, from_blanks: bool) {
        let sources = kb.individuals.ids().take(kb.own_sizes().individuals);
        for source in sources.filter(|&one| from_blanks || kb.is_named(one)) {
            let reached = self.tbox.fresh(Meaning::Reached(role, source));
            let start = self.automaton(role.forward(), reached, false);
            self.tbox.assertions.push((start, source));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Recipe, Tbox};

    #[test]
    fn a_chain_is_a_rule_unless_an_unnamed_element_can_lie_on_it() {
        let is_ruled = |axioms: &str| {
            let kb = crate::testing::kb(&format!("r o s SubPropertyOf t\nA(a)\n{axioms}"));
            let role = kb.roles.find("t").unwrap();
            let recipe = Recipe {
                tracked: &[role],
                ..Recipe::default()
            };
            Tbox::new(&kb, &recipe).is_explicit(role.forward())
        };
        assert!(is_ruled(""));
        assert!(is_ruled("closed t\nA SubClassOf r some B"));
        assert!(!is_ruled("A SubClassOf r some B"));
        assert!(!is_ruled("closed t\nA SubClassOf r some (s value a)"));
    }
}
