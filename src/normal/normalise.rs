//! Turns a KB into the normal form, absorbing axioms so that they cost nothing where they do not apply.
//!
//! Each subexpression gets a literal that implies it. Variables are false unless a clause needs them, so the sign
//! decides who pays: a positive literal is *demanded* from above, while a negative one holds until something below is
//! *detected*. The left side of `∃r.A ⊑ B` is detected, which makes the axiom a Horn rule.

use super::goal::Goal;
use super::tbox::{Bound, Meaning, NAMED, Tbox};
use crate::kb::{
    Atom, Axiom, Characteristic, Concept, ConceptId, Id, IndId, Kb, PathConstraint, Predicate, RBox, Role, RoleId,
    Sort, Target, Treatment, pairs,
};
use crate::network::Relations;
use crate::sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

/// An expression (`true`) or its complement (`false`).
type Signed = (ConceptId, bool);

/// The top constructor of a signed expression, with the negation pushed in.
enum Shape {
    Literal(Lit),
    And(Vec<Signed>),
    Or(Vec<Signed>),
    /// The disjunction of these literals.
    Clause(Vec<Lit>),
    /// The conjunction of these literals.
    Cube(Vec<Lit>),
    All(Role, Signed),
    AtLeast(u32, Role, Signed),
    /// At most this many neighbours lie outside the expression.
    AtMost(u32, Role, Signed),
    Path(PathConstraint),
}

/// How an expression fares at an element of which nothing is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Idle {
    /// It may need work.
    Unsettled,
    /// It holds, but keeping it true may need a choice.
    Holds,
    /// It holds, and only Horn rules can detect that it fails.
    Horn,
}

pub(super) struct Normaliser<'a> {
    kb: &'a Kb,
    pub tbox: Tbox,
    literals: FxHashMap<(Signed, bool), Lit>,
    idleness: FxHashMap<Signed, Idle>,
    /// The start state of the automaton for each non-simple role, filler and sign.
    pub automata: FxHashMap<(Role, Lit, bool), Lit>,
}

/// Whether an axiom has so many disjoint classes that a clause for each pair would be too many.
fn is_long_disjointness(axiom: &Axiom) -> bool {
    matches!(axiom, Axiom::DisjointClasses(all) if all.len() > 32)
}

impl Tbox {
    /// The normal form of the grounded KB, with literals for what the goals mention. The closed predicates in
    /// `asserted_only` are treated as complete.
    pub fn new(kb: &Kb, goals: &[Goal], asserted_only: &[Predicate]) -> Self {
        let tbox = Self {
            rbox: RBox::new(kb),
            meanings: vec![Meaning::Auxiliary, Meaning::Auxiliary, Meaning::Named],
            variables: FxHashMap::default(),
            clauses: Default::default(),
            passes: vec![Vec::new(); kb.roles.len() * 2],
            role_clauses: Vec::new(),
            at_least: Vec::new(),
            at_most: Vec::new(),
            wishes: Vec::new(),
            paths: Vec::new(),
            keys: Vec::new(),
            assertions: Vec::new(),
            goals: FxHashMap::default(),
            denials: FxHashMap::default(),
            complete: kb.pattern.with(Treatment::Complete).chain(asserted_only.iter().copied()).collect(),
            aliases: kb.aliases(),
            index: Default::default(),
        };
        // Axioms are rewritten into expressions that the KB may lack, so the arena grows in a copy.
        let mut arena = Kb::default();
        (arena.concepts, arena.roles, arena.algebra) = (kb.concepts.clone(), kb.roles.clone(), kb.algebra);
        let inclusions: Vec<_> = kb
            .axioms()
            .filter(|axiom| !is_long_disjointness(axiom))
            .filter_map(|axiom| axiom.inclusions(&mut arena.concepts))
            .flatten()
            .collect();
        let mut normaliser = Normaliser {
            kb: &arena,
            tbox,
            literals: FxHashMap::default(),
            idleness: FxHashMap::default(),
            automata: FxHashMap::default(),
        };
        kb.classes.ids().for_each(|class| _ = normaliser.tbox.variable(Meaning::Class(class)));
        inclusions.into_iter().for_each(|(sub, sup)| normaliser.inclusion(vec![(sub, false), (sup, true)]));
        kb.axioms().for_each(|axiom| normaliser.axiom(axiom));
        normaliser.ground_pattern(kb);
        goals.iter().for_each(|goal| normaliser.goal(goal));
        normaliser.add_evident_conflicts();
        let mut tbox = normaliser.tbox;
        tbox.finish(|role| kb.sort(role) == Sort::Object);
        tbox
    }
}

impl Normaliser<'_> {
    fn axiom(&mut self, axiom: &Axiom) {
        for (chain, sup) in axiom.role_inclusions() {
            if let [sub] = chain[..]
                && ![sub.id(), sup.id()].iter().any(|&role| role == RoleId::TOP || role == RoleId::TOP_DATA)
            {
                self.role_clause(vec![(sub, false), (sup, true)]);
            }
        }
        match *axiom {
            Axiom::RoleCover(sub, ref parts) | Axiom::RoleUnion(sub, ref parts) => {
                self.role_clause(std::iter::once((sub, false)).chain(parts.iter().map(|&part| (part, true))).collect());
            }
            Axiom::DisjointRoles(ref all) => {
                pairs(all).for_each(|(r, s)| self.role_clause(vec![(r, false), (s, false)]))
            }
            Axiom::Has(Characteristic::Asymmetric, role) => {
                self.role_clause(vec![(role, false), (role.inverse(), false)])
            }
            Axiom::DisjointClasses(ref all) if is_long_disjointness(axiom) => {
                // Each class implies the binary digits of its own number.
                let digits: Vec<Lit> = (0..=all.len().ilog2()).map(|_| self.tbox.fresh(Meaning::Auxiliary)).collect();
                for (number, &class) in all.iter().enumerate() {
                    let outside = self.literal((class, false), true);
                    digits
                        .iter()
                        .enumerate()
                        .for_each(|(at, digit)| self.tbox.add([outside, digit.signed(number >> at & 1 == 1)]));
                }
            }
            Axiom::Key(class, ref roles) => {
                let outside = self.literal((class, false), true);
                self.tbox.keys.push((outside, roles.clone()));
            }
            Axiom::Member(class, member) => {
                let lit = self.literal((class, true), false);
                self.tbox.assertions.push((lit, member));
            }
            Axiom::Unrelated(role, from, Target::Individual(to)) => self.denial(role, from, to, true),
            _ => {}
        }
    }

    fn goal(&mut self, goal: &Goal) {
        match *goal {
            Goal::Member(class, _) | Goal::Inhabited(class) => {
                let detect = self.is_horn((class, true));
                let lit = self.literal((class, true), detect);
                self.tbox.goals.insert(class, lit);
            }
            Goal::Atom(Atom::Role(role, from, Target::Individual(to)), false) => self.denial(role, from, to, false),
            Goal::All(ref parts) | Goal::Any(ref parts) => parts.iter().for_each(|part| self.goal(part)),
            _ => {}
        }
    }

    /// A missing edge denies a simple role. A non-simple one needs `∀r.¬{to}`.
    fn denial(&mut self, role: RoleId, from: IndId, to: IndId, asserted: bool) {
        if !self.tbox.rbox.is_simple(role.forward()) {
            let elsewhere = !self.nominal(to);
            let lit = self.automaton(role.forward(), elsewhere, false);
            self.tbox.denials.insert((role, to), lit);
            self.tbox.assertions.extend(asserted.then_some((lit, from)));
        }
    }

    fn role_clause(&mut self, clause: Vec<(Role, bool)>) {
        self.tbox.role_clauses.push(clause.iter().map(|&(role, sign)| (role.inverse(), sign)).collect());
        self.tbox.role_clauses.push(clause);
    }

    /// Confines closed predicates to the named individuals, and makes their atoms visible as edges.
    fn ground_pattern(&mut self, kb: &Kb) {
        for role in [RoleId::BOTTOM, RoleId::BOTTOM_DATA] {
            self.forall(Lit::FALSE, role.forward(), Lit::FALSE, true);
        }
        let mut tracked: Vec<RoleId> = self.tbox.keys.iter().flat_map(|key| &key.1).map(|role| role.id()).collect();
        for (&predicate, &treatment) in &kb.pattern.treatments {
            match predicate {
                Predicate::Role(role) if treatment == Treatment::Fixed => tracked.push(role),
                Predicate::Role(role) => {
                    tracked.push(role);
                    self.forall(Lit::FALSE, role.forward(), NAMED, false);
                    self.forall(NAMED, role.forward(), Lit::FALSE, true);
                }
                Predicate::Class(_) if treatment == Treatment::Fixed => {}
                Predicate::Class(class) => {
                    let member = self.tbox.variable(Meaning::Class(class));
                    self.tbox.add([!member, NAMED]);
                }
            }
        }
        super::tbox::sort_and_dedup(&mut tracked);
        tracked.retain(|&role| role != RoleId::TOP && !self.tbox.rbox.is_simple(role.forward()));
        for (role, source) in tracked.into_iter().flat_map(|role| kb.named().map(move |source| (role, source))) {
            let reached = self.tbox.fresh(Meaning::Reached(role, source));
            let start = self.automaton(role.forward(), reached, false);
            self.tbox.assertions.push((start, source));
        }
    }

    /// Clauses that the calculus would find by itself, one element at a time.
    fn add_evident_conflicts(&mut self) {
        let mut conflicts = FxHashSet::default();
        for (&((concept, sign), _), &lit) in self.literals.iter().filter(|(key, _)| key.0.1) {
            let opposites = [false, true].map(|detect| self.literals.get(&((concept, !sign), detect)));
            conflicts
                .extend(opposites.into_iter().flatten().filter(|&&other| other != !lit).map(|&other| [!lit, !other]));
        }
        for (least, most) in
            self.tbox.at_least.iter().flat_map(|least| self.tbox.at_most.iter().map(move |most| (least, most)))
        {
            let counts_all = most.filler == Lit::FALSE || most.filler == !least.filler;
            if least.n > most.n && counts_all && self.tbox.rbox.includes(most.role, least.role) {
                conflicts.insert([least.off, most.off]);
            }
        }
        let mut conflicts: Vec<[Lit; 2]> =
            conflicts.into_iter().filter(|pair| pair.iter().any(|lit| !lit.is_positive())).collect();
        conflicts.sort_unstable();
        conflicts.into_iter().for_each(|pair| self.tbox.add(pair));
    }

    /// States that every element satisfies one of the disjuncts.
    fn inclusion(&mut self, mut open: Vec<Signed>) {
        let (mut lits, mut complex) = (Vec::new(), Vec::new());
        while let Some(signed) = open.pop() {
            match self.shape(signed) {
                Shape::Literal(lit) => lits.push(lit),
                Shape::Or(parts) if complex.len() + lits.len() + open.len() < 1000 => {
                    open.extend(parts.into_iter().rev())
                }
                _ => complex.push(signed),
            }
        }
        lits.retain(|&lit| lit != Lit::FALSE);
        if let [only] = complex[..] {
            if lits.len() <= 1 {
                return self.imply(lits.pop().unwrap_or(Lit::FALSE), only, 0);
            }
        } else if lits.is_empty()
            && let Some(at) = complex.iter().position(|&part| self.is_horn(part))
            && complex.len() == 2
        {
            let off = self.literal(complex[at], true);
            return self.imply(off, complex[1 - at], 0);
        }
        let mut absorbed = lits.iter().any(|lit| !lit.is_positive()) || complex.iter().any(|&part| self.is_horn(part));
        for part in complex {
            let detect = self.is_horn(part) || !absorbed && self.idle(part) == Idle::Holds;
            absorbed |= detect;
            lits.push(self.literal(part, detect));
        }
        self.tbox.add(lits);
    }

    /// States that `signed` holds wherever `off` does not, without a variable of its own where it needs none.
    fn imply(&mut self, off: Lit, signed: Signed, depth: usize) {
        let detect = off.is_positive() || off == Lit::FALSE;
        match self.shape(signed) {
            Shape::And(parts) if depth < 4 => parts.into_iter().for_each(|part| self.imply(off, part, depth + 1)),
            Shape::AtLeast(..) | Shape::AtMost(..) | Shape::Path(_) | Shape::And(_) => {
                let lit = self.literal(signed, detect);
                self.tbox.add([off, lit]);
            }
            shape => self.define(off, shape, detect, true),
        }
    }

    /// A literal that implies `signed`: negative if `detect` and the expression holds when idle, else positive.
    fn literal(&mut self, signed: Signed, detect: bool) -> Lit {
        let signed = self.strip(signed);
        let detect = detect && self.idle(signed) != Idle::Unsettled;
        if let Some(&known) = self.literals.get(&(signed, detect)) {
            return known;
        }
        let lit = match self.shape(signed) {
            Shape::Literal(lit) => return lit,
            shape => {
                let lit = self.tbox.fresh(Meaning::Auxiliary).signed(!detect);
                self.define(!lit, shape, detect, detect);
                lit
            }
        };
        self.literals.insert((signed, detect), lit);
        lit
    }

    /// States `off ⊔ shape`. With `general`, Horn parts are detected even below a demand, since their rules are then
    /// likely to be shared with the left side of some axiom.
    fn define(&mut self, off: Lit, shape: Shape, detect: bool, general: bool) {
        let mode = |this: &mut Self, part: Signed| detect || general && this.is_horn(part);
        match shape {
            Shape::Literal(lit) => self.tbox.add([off, lit]),
            Shape::Clause(lits) => self.tbox.add(lits.into_iter().chain([off])),
            Shape::Cube(lits) => lits.into_iter().for_each(|lit| self.tbox.add([off, lit])),
            Shape::And(parts) => {
                for part in parts {
                    let detect = mode(self, part);
                    let lit = self.literal(part, detect);
                    self.tbox.add([off, lit]);
                }
            }
            Shape::Or(parts) => {
                let (mut lits, mut absorbed) = (vec![off], !detect || parts.iter().any(|&part| self.is_horn(part)));
                for part in parts {
                    let detect =
                        (detect || general) && self.is_horn(part) || !absorbed && self.idle(part) == Idle::Holds;
                    absorbed |= detect;
                    lits.push(self.literal(part, detect));
                }
                self.tbox.add(lits);
            }
            Shape::All(role, filler) => {
                let inner = mode(self, filler) && (off != Lit::FALSE || self.is_horn(filler));
                let filler = self.filler(role, filler, inner);
                self.forall(off, role, filler, detect && !filler.is_positive());
            }
            Shape::AtLeast(n, role, filler) => {
                let filler = self.filler(role, filler, false);
                if role.id() == RoleId::TOP {
                    let somewhere = self.tbox.fresh(Meaning::Global);
                    self.tbox.add([off, somewhere]);
                    self.tbox.wishes.push((somewhere, filler));
                } else {
                    self.tbox.at_least.push(Bound { off, n, role, filler });
                }
            }
            Shape::AtMost(n, role, exempt) => {
                let detect = self.is_horn(exempt);
                let filler = self.filler(role, exempt, detect);
                self.tbox.at_most.push(Bound { off, n, role, filler });
            }
            Shape::Path(constraint) => self.tbox.paths.push((off, constraint)),
        }
    }

    /// The literal for the filler of a restriction. A data range is not taken apart.
    fn filler(&mut self, role: Role, signed: Signed, detect: bool) -> Lit {
        match self.strip(signed) {
            (range, sign) if self.kb.sort(role) == Sort::Data && range > ConceptId::BOTTOM => {
                self.tbox.variable(Meaning::Range(range, sign))
            }
            _ => self.literal(signed, detect),
        }
    }

    fn nominal(&mut self, individual: IndId) -> Lit {
        self.tbox.variable(Meaning::Nominal(self.tbox.aliases[individual.index()]))
    }

    fn strip(&self, (mut concept, mut sign): Signed) -> Signed {
        while let Concept::Not(inner) = self.kb.concepts[concept] {
            (concept, sign) = (inner, !sign);
        }
        (concept, sign)
    }

    fn shape(&mut self, signed: Signed) -> Shape {
        let (kb, (concept, sign)) = (self.kb, self.strip(signed));
        let signed = |parts: &[ConceptId]| parts.iter().map(|&part| (part, sign)).collect();
        // `at_least` says whether the restriction asks for `n` neighbours in `filler`, or forbids that many.
        let count = |at_least: bool, n: u32, role: Role, filler: ConceptId| match (at_least, n) {
            (_, 0) => Shape::Literal(Lit::TRUE.signed(at_least)),
            (true, _) => Shape::AtLeast(n, role, (filler, true)),
            (false, 1) => Shape::All(role, (filler, false)),
            (false, _) => Shape::AtMost(n - 1, role, (filler, false)),
        };
        match kb.concepts[concept] {
            Concept::Top => Shape::Literal(Lit::TRUE.signed(sign)),
            Concept::Class(class) => Shape::Literal(self.tbox.variable(Meaning::Class(class)).signed(sign)),
            Concept::HasSelf(role) => Shape::Literal(match role.id() {
                RoleId::TOP => Lit::TRUE.signed(sign),
                role => self.tbox.variable(Meaning::Loop(role)).signed(sign),
            }),
            Concept::And(ref parts) if sign => Shape::And(signed(parts)),
            Concept::Or(ref parts) if !sign => Shape::And(signed(parts)),
            Concept::And(ref parts) | Concept::Or(ref parts) => Shape::Or(signed(parts)),
            Concept::OneOf(ref members) => {
                let lits: Vec<Lit> = members.iter().map(|&member| self.nominal(member).signed(sign)).collect();
                match lits[..] {
                    [only] => Shape::Literal(only),
                    _ if sign => Shape::Clause(lits),
                    _ => Shape::Cube(lits),
                }
            }
            Concept::All(role, filler) if sign => Shape::All(role, (filler, true)),
            Concept::All(role, filler) => Shape::AtLeast(1, role, (filler, false)),
            Concept::Some(role, filler) => count(sign, 1, role, filler),
            Concept::Min(n, role, filler) => count(sign, n, role, filler),
            Concept::Max(n, role, filler) => count(!sign, n + 1, role, filler),
            Concept::Constraint(ref constraint) if sign => Shape::Path((**constraint).clone()),
            Concept::Constraint(ref constraint) => {
                let relations =
                    kb.algebra.map_or(Relations::NONE, |algebra| algebra.all().without(constraint.relations));
                Shape::Path(PathConstraint { universal: !constraint.universal, relations, ..(**constraint).clone() })
            }
            // Data ranges are reached through `filler` only; no element of the domain lies in one.
            Concept::Bottom | Concept::Not(_) | Concept::Datatype(_) | Concept::Defined(_) | Concept::Values(_) => {
                Shape::Literal(Lit::FALSE.signed(sign))
            }
        }
    }

    fn is_horn(&mut self, signed: Signed) -> bool {
        self.idle(signed) == Idle::Horn
    }

    fn idle(&mut self, signed: Signed) -> Idle {
        if let Some(&known) = self.idleness.get(&signed) {
            return known;
        }
        let idle = match self.shape(signed) {
            Shape::Literal(lit) if lit.is_positive() && lit != Lit::TRUE => Idle::Unsettled,
            Shape::Literal(_) | Shape::Cube(_) => Idle::Horn,
            Shape::And(parts) => parts.into_iter().map(|part| self.idle(part)).min().unwrap_or(Idle::Horn),
            Shape::Or(parts) => {
                let each: Vec<Idle> = parts.into_iter().map(|part| self.idle(part)).collect();
                each.iter()
                    .copied()
                    .max()
                    .unwrap_or(Idle::Horn)
                    .min(each.into_iter().min().unwrap_or(Idle::Horn).max(Idle::Holds))
            }
            Shape::All(role, _) if self.kb.sort(role) == Sort::Data => Idle::Horn,
            Shape::All(_, filler) => self.idle(filler).max(Idle::Holds),
            Shape::Clause(_) | Shape::AtLeast(..) | Shape::AtMost(..) | Shape::Path(_) => Idle::Unsettled,
        };
        self.idleness.insert(signed, idle);
        idle
    }
}
