//! A name that can take the place of whatever witness a model has for a restriction on an open
//! role. Start with [`DefaultWitnesses::choose`].
//!
//! A missing link may lead to any name, and cost closed atoms there. But suppose that an edge to one
//! name asks nothing of either end that it does not have anyway. Then trimming can lead all new
//! links for the restriction to that name, and the result is a model with no more closed atoms.
//! So the [upper bound](super::upper_bound) need not provide for any other witness.

use super::facts::Facts;
use super::gains::Gains;
use super::instances::RuleAgenda;
use super::quotient::{Group, Quotient};
use crate::kb::{Id, Kb, Predicate, Role};
use crate::normal::{Bound, Conclusion, Meaning, Premise, Tbox, Trigger};
use crate::sat::Lit;
use rustc_hash::FxHashSet;

/// Whether the axioms about a restriction's role allow it a default witness at all.
pub(super) fn may_have_default(kb: &Kb, tbox: &Tbox, need: &Bound) -> bool {
    let (role, triggers) = (need.role, &tbox.index.edges[need.role.index()]);
    let is_open = |sup: &Role| kb.pattern.treatment(Predicate::Role(sup.id())).is_none();
    // What an equation or a constraint forbids does not show in the gains.
    let concludes_an_atom = |rule: usize| {
        let mut conclusions = tbox.rules[rule].conclusions.iter();
        conclusions.any(|conclusion| !matches!(conclusion, Conclusion::Same(..)))
    };
    let cluster = tbox.cluster(role);
    need.n == 1
        && need.filler.is_positive()
        && tbox.leads_to_objects(role)
        && tbox.rbox.supers(role).iter().all(is_open)
        && triggers.constraints.is_empty()
        && triggers.rules.iter().all(|one| concludes_an_atom(one.rule))
        && tbox.cluster(role.inverse()).at_most.is_empty()
        && (cluster.at_most.is_empty() || cluster.at_least.len() == 1)
}

/// A fixpoint of the widening, in which no blank node is another node.
pub(super) struct DefaultWitnesses<'a> {
    pub facts: &'a Facts,
    pub quotient: &'a Quotient,
    pub gains: &'a Gains,
}

impl DefaultWitnesses<'_> {
    /// The likeliest default witness for a restriction at some groups.
    pub fn choose(&self, need: &Bound, starts: &[Group]) -> Option<Group> {
        let accepts = self.acceptor(need, starts)?;
        let triggers = &self.facts.tbox.index.edges[need.role.index()].rules;
        let readers = |&end: &Group| {
            let reading = triggers.iter().filter(|one| self.may_read(one, end));
            reading.count()
        };
        let ends = self.quotient.ground().filter(|&end| accepts(end));
        ends.min_by_key(readers)
    }

    /// Whether a rule that reads a new edge may find at its end what the other premises ask there.
    fn may_read(&self, trigger: &Trigger, end: Group) -> bool {
        let rule = &self.facts.tbox.rules[trigger.rule];
        let Premise::Edge(_, from, to) = rule.premises[trigger.premise] else {
            unreachable!("an edge sets it off");
        };
        let [_, slot] = trigger.orient([from, to]);
        let may_link = |role: Role| self.gains.may_link(end, role) || self.has_edge(end, role);
        let may_hold = |(at, premise): (usize, &Premise)| match *premise {
            _ if at == trigger.premise => true,
            Premise::Holds(variable, own) => own != slot || self.may_fail(end, !variable),
            Premise::Edge(role, from, to) => {
                (from != slot || may_link(role)) && (to != slot || may_link(role.inverse()))
            }
        };
        rule.premises.iter().enumerate().all(may_hold)
    }

    /// Whether a group is a default witness, once the widening has followed its port.
    pub fn confirm(&self, need: &Bound, starts: &[Group], end: Group) -> bool {
        self.acceptor(need, starts)
            .is_some_and(|accepts| accepts(end))
            && !self.sets_off_a_rule(need.role)
    }

    /// Tells the groups to which an edge from each of `starts` breaks no clause; `None` if one of
    /// those may have no room for it.
    fn acceptor(&self, need: &Bound, starts: &[Group]) -> Option<impl Fn(Group) -> bool> {
        let (facts, tbox, role) = (self.facts, &*self.facts.tbox, need.role);
        if !starts.iter().all(|&start| self.has_room(start, role)) {
            return None;
        }
        let (supers, mut wanted) = (tbox.rbox.supers(role), vec![need.filler]);
        for &(here, there) in supers.iter().flat_map(|sup| &tbox.passes[sup.index()]) {
            // What every edge asks of its start, the model has there for its own witness.
            if there != Lit::FALSE && starts.iter().any(|&start| self.may_fail(start, here)) {
                wanted.push(there);
            }
        }
        let mut barred: FxHashSet<Group> = facts
            .denied_ends()
            .map(|node| self.quotient.of(node))
            .collect();
        let has_loop = |sup: &Role| tbox.variables.contains_key(&Meaning::Loop(sup.id()));
        if supers.iter().any(has_loop) {
            barred.extend(starts);
        }
        Some(move |end: Group| {
            let node = self.quotient.first(end);
            facts.is_named(node)
                && !facts.is_value(node)
                && !wanted.iter().any(|&lit| self.may_fail(end, lit))
                && !barred.contains(&end)
        })
    }

    fn may_fail(&self, group: Group, lit: Lit) -> bool {
        let context = self.facts.context(self.quotient.first(group));
        self.gains.may_fail(context, group, lit)
    }

    fn has_edge(&self, group: Group, role: Role) -> bool {
        let mut edges = self.quotient.edges(group).iter();
        edges.any(|&(own, _)| self.facts.tbox.rbox.includes(role, own))
    }

    /// Whether the new edge is the only one that any at-most restriction counts at a group, and
    /// that allows one.
    fn has_room(&self, start: Group, role: Role) -> bool {
        let tbox = &self.facts.tbox;
        let limits = tbox.cluster(role).at_most.iter();
        limits.map(|&id| &tbox.at_most[id]).all(|limit| {
            limit.n > 0
                && !self.has_edge(start, limit.role)
                && matches!(self.gains.most_links(start, limit.role), Some(0 | 1))
        })
    }

    /// Whether a rule may have an instance with a new edge of a role.
    fn sets_off_a_rule(&self, role: Role) -> bool {
        let mut agenda = RuleAgenda::default();
        agenda.note(&self.facts.tbox.index.edges[role.index()].rules);
        std::iter::from_fn(|| agenda.next(self.facts, self.quotient, self.gains))
            .any(|derived| !derived.variables.is_empty() || !derived.ports.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use crate::query::{Settings, class_from_text};

    /// The boss of `new` must be named, since all staff need a closed link.
    const STAFF: &str = "closed desk, site
        Staff SubClassOf (boss some Staff) and (desk some Thing)
        Functional boss\nboss o in SubPropertyOf site
        Staff(new)\nStaff(old)\nStaff(top)\nStaff(temp)
        boss(temp, old)\nboss(old, top)\nboss(top, top)
        desk(temp, d)\ndesk(new, d)\ndesk(old, d)\ndesk(top, d)\nin(top, town)\n";

    /// The number of possible members of a class, and of default witnesses.
    fn possible(text: &str, question: &str) -> (usize, u64) {
        let (mut kb, settings) = (crate::testing::kb(text), Settings::default());
        let class = class_from_text(&mut kb, question).unwrap();
        let members = settings.instances(&mut kb, class, true).unwrap().0;
        (members.len(), settings.budget.work.default_witnesses.get())
    }

    #[test]
    fn a_name_that_costs_nothing_stands_for_all() {
        assert_eq!(possible(STAFF, "site some Thing"), (2, 1));
    }

    #[test]
    fn there_is_none_if_a_rule_reads_each_candidate() {
        let text = format!("{STAFF}in(old, town)\nin(new, town)\nin(temp, town)");
        assert_eq!(possible(&text, "site some Thing"), (4, 0));
    }
}
