//! Bounds what rules may derive in the [widening](super::widening).
//!
//! An instance that the saturation has not applied has a premise beyond the facts, or leaves a
//! choice. The instances are not listed, since a port stands for many edges. Each argument has a
//! domain of groups instead, which the premises narrow as in arc consistency.

use super::facts::{Defect, Facts};
use super::gains::{Gains, Port};
use super::quotient::{Group, Quotient};
use crate::kb::{Id, Role};
use crate::normal::{Conclusion, Item, Premise, Rule, RuleSlot, Trigger};
use crate::sat::Lit;
use bitvec::vec::BitVec;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// The premises narrow the domains in so many sweeps. Any number is sound.
const SWEEPS: usize = 2;

/// Which instances of a rule are meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Cause {
    /// Those in which the premise at this position is no fact.
    Premise(usize),
    /// Those over the facts that leave a choice.
    Choice,
}

/// The rules that may have new instances.
#[derive(Default)]
pub(super) struct RuleAgenda(IndexSet<(usize, Cause), FxBuildHasher>);

/// What some instances may conclude.
#[derive(Default)]
pub(super) struct Derived {
    pub variables: Vec<(Group, Lit)>,
    pub ports: Vec<(Group, Port)>,
    pub work: usize,
}

impl RuleAgenda {
    pub fn new(facts: &Facts) -> Self {
        // A node records only one rule that is open at it.
        let mut defects = facts.violated.values();
        let has_choice = defects.any(|defect| matches!(defect, Defect::Open(Item::Rule(_))));
        let rules = facts.tbox.rules.iter().enumerate();
        let open = rules.filter(|(_, rule)| has_choice && rule.conclusions.len() > 1);
        Self(open.map(|(id, _)| (id, Cause::Choice)).collect())
    }

    pub fn note(&mut self, triggers: &[Trigger]) {
        for trigger in triggers {
            self.0
                .insert((trigger.rule, Cause::Premise(trigger.premise)));
        }
    }

    /// Takes one rule off the agenda.
    pub fn next(&mut self, facts: &Facts, quotient: &Quotient, gains: &Gains) -> Option<Derived> {
        let (id, cause) = self.0.pop()?;
        let rule = &facts.tbox.rules[id];
        let is_equality = |conclusion: &Conclusion| matches!(conclusion, Conclusion::Same(..));
        if rule.conclusions.iter().all(is_equality) {
            return Some(Derived::default());
        }
        let mut domains = Domains::new(facts, quotient, gains, rule);
        domains.start(rule, cause);
        for premise in (0..SWEEPS).flat_map(|_| &rule.premises) {
            domains.narrow(premise);
        }
        Some(domains.conclude(rule))
    }
}

/// For each argument of a rule, the groups that it may be in.
struct Domains<'a> {
    facts: &'a Facts,
    quotient: &'a Quotient,
    gains: &'a Gains,
    domains: Vec<(RuleSlot, BitVec)>,
    work: usize,
}

impl<'a> Domains<'a> {
    fn new(facts: &'a Facts, quotient: &'a Quotient, gains: &'a Gains, rule: &Rule) -> Self {
        let is_value = |slot: RuleSlot| {
            rule.premises.iter().any(|premise| {
                matches!(*premise, Premise::Edge(role, _, to) if to == slot && !facts.tbox.leads_to_objects(role))
            })
        };
        let mut domains: Vec<(RuleSlot, BitVec)> = Vec::new();
        for slot in rule.slots() {
            if domains.iter().any(|(own, _)| *own == slot) {
                continue;
            }
            let mut domain = BitVec::repeat(false, quotient.len());
            match slot {
                RuleSlot::Constant(target) => {
                    let node = facts.find(target).expect("it is as old as the normal form");
                    domain.set(quotient.of(node).index(), true);
                }
                // A rule applies to no unnamed element, but a key does to any value.
                _ => domain[usize::from(!is_value(slot))..].fill(true),
            }
            domains.push((slot, domain));
        }
        Self {
            facts,
            quotient,
            gains,
            domains,
            work: 0,
        }
    }

    fn position(&self, slot: RuleSlot) -> usize {
        let position = self.domains.iter().position(|(own, _)| *own == slot);
        position.expect("each argument has a domain")
    }

    fn groups(&self, slot: RuleSlot) -> impl Iterator<Item = Group> {
        self.domains[self.position(slot)]
            .1
            .iter_ones()
            .map(Group::new)
    }

    fn retain(&mut self, slot: RuleSlot, keeps: impl Fn(Group) -> bool) {
        let position = self.position(slot);
        let domain = &mut self.domains[position].1;
        self.work += domain.count_ones();
        domain
            .clone()
            .iter_ones()
            .for_each(|at| domain.set(at, keeps(Group::new(at))));
    }

    fn start(&mut self, rule: &Rule, cause: Cause) {
        let (facts, quotient, gains) = (self.facts, self.quotient, self.gains);
        match cause {
            Cause::Choice => {
                for slot in rule.slots() {
                    self.retain(slot, |group| {
                        let node = quotient.first(group);
                        facts.is_value(node) || facts.violated.contains_key(&node)
                    });
                }
            }
            Cause::Premise(at) => match rule.premises[at] {
                Premise::Holds(variable, slot) => {
                    self.retain(slot, |group| gains.has(group, variable))
                }
                Premise::Edge(role, from, to) => {
                    self.retain(to, |group| gains.may_link(group, role.inverse()));
                    self.retain(from, |group| gains.may_link(group, role));
                }
            },
        }
    }

    fn narrow(&mut self, premise: &Premise) {
        let (facts, quotient, gains) = (self.facts, self.quotient, self.gains);
        match *premise {
            Premise::Holds(variable, slot) => self.retain(slot, |group| {
                facts.context(quotient.first(group)).holds(variable) || gains.has(group, variable)
            }),
            Premise::Edge(role, from, to) => {
                self.narrow_along(from, role, to);
                self.narrow_along(to, role.inverse(), from);
            }
        }
    }

    /// Keeps in the domain of `to` what an old or a new edge leads to from that of `from`.
    fn narrow_along(&mut self, from: RuleSlot, role: Role, to: RuleSlot) {
        let (rbox, gains) = (&self.facts.tbox.rbox, self.gains);
        let mut is_reached: BitVec = BitVec::repeat(false, self.quotient.len());
        let mut steps = 0;
        for &(own, other) in self
            .groups(from)
            .flat_map(|group| self.quotient.edges(group))
        {
            if rbox.includes(role, own) {
                is_reached.set(other.index(), true);
            }
            steps += 1;
        }
        self.work += steps / 4;
        let mut ports = gains.ports_within(role).to_vec();
        ports.retain(|&port| self.groups(from).any(|group| gains.has_port(group, port)));
        self.retain(to, |group| {
            is_reached[group.index()]
                || ports
                    .iter()
                    .any(|port| gains.has_port(group, port.opposite()))
        });
    }

    fn conclude(self, rule: &Rule) -> Derived {
        let mut derived = Derived {
            work: self.work,
            ..Derived::default()
        };
        let is_computed = |slot: &RuleSlot| matches!(slot, RuleSlot::Computed(_));
        if self
            .domains
            .iter()
            .any(|(slot, domain)| domain.not_any() && !is_computed(slot))
        {
            return derived;
        }
        for conclusion in &rule.conclusions {
            match *conclusion {
                Conclusion::Holds(lit, slot) => derived
                    .variables
                    .extend(self.groups(slot).map(|group| (group, lit))),
                Conclusion::Edge(role, from, to) => {
                    for (slot, port) in [(from, Port::start(role)), (to, Port::end(role))] {
                        derived
                            .ports
                            .extend(self.groups(slot).map(|group| (group, port)));
                    }
                }
                Conclusion::Same(..) => {}
            }
        }
        derived
    }
}
