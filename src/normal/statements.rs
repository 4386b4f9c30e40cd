//! From a KB's statements, its pattern and the goals of a question to the normal form. Start with
//! [`Tbox::new`].

use super::Goal;
use super::meaning::{Meaning, NAMED};
use super::memory::Memory;
use super::normalise::Normaliser;
use super::rule::Rule;
use super::split::Splits;
use super::tbox::Tbox;
use super::unfold::{Importer, Unfolding};
use crate::kb::{
    Atom, Axiom, Characteristic, ConceptId, IndId, Kb, Predicate, Role, RoleId, Sort, Target, pairs,
};
use crate::sat::Lit;
use std::sync::Arc;

/// How the normal form is made.
#[derive(Debug, Clone, Default)]
pub(crate) struct Recipe<'a> {
    /// For each individual, the one that stands for it.
    pub aliases: Arc<Vec<IndId>>,
    pub una: bool,
    /// Whether costly names are unfolded. A model then does not show their members.
    pub unfolds: bool,
    /// Whether defined names are split. A model may then show too many of their members.
    pub splits: bool,
    /// Whether each split name gets a claim, even if no statement demands it.
    pub claims_all: bool,
    /// Whether a closed predicate that only assertions can make true is treated as complete.
    pub completes: bool,
    /// Non-simple roles whose edges are to be made explicit, besides those of the pattern and the
    /// rules.
    pub tracked: &'a [RoleId],
    /// Whether the edges of all those are found by markers, which is right for any goal.
    pub marks_all: bool,
}

/// Whether an axiom has so many disjoint classes that a clause for each pair would be too many.
fn is_long_disjointness(axiom: &Axiom) -> bool {
    matches!(axiom, Axiom::DisjointClasses(all) if all.len() > 32)
}

/// A normaliser with the way from the KB's expressions to its own.
pub(super) struct Translator<'a> {
    pub normaliser: Normaliser<'a>,
    importer: Importer<'a>,
}

impl Tbox {
    /// The normal form of the grounded KB.
    pub fn new(kb: &Kb, recipe: &Recipe) -> Self {
        let unfolding = Arc::new(if recipe.unfolds {
            Unfolding::new(kb, recipe.una)
        } else {
            Unfolding::default()
        });
        // Axioms are rewritten into expressions that the KB may lack, so the arena grows in a copy.
        let mut source = kb.concepts.clone();
        let mut schema = Vec::new();
        for statement in kb
            .statements
            .iter()
            .filter(|one| !matches!(one.axiom, Axiom::Member(..) | Axiom::Related(..)))
        {
            let is_plain =
                !is_long_disjointness(&statement.axiom) && !unfolding.covers(kb, &statement.axiom);
            schema.push((
                statement,
                is_plain
                    .then(|| statement.axiom.inclusions(&mut source))
                    .flatten()
                    .unwrap_or_default(),
            ));
        }
        let axioms = schema
            .iter()
            .map(|(statement, inclusions)| (&statement.axiom, &inclusions[..]));
        let splits = if recipe.splits {
            Splits::new(kb, &source, &unfolding, axioms)
        } else {
            Splits::default()
        };
        let tbox = Self::empty(kb, recipe.aliases.clone(), unfolding.clone(), splits);
        let mut translator = Translator {
            normaliser: Normaliser::new(
                kb,
                tbox,
                Memory::new(source.clone(), kb.own_sizes().concepts),
            ),
            importer: Importer::new(&source, kb, &unfolding, source.len()),
        };
        for class in kb.classes.ids() {
            translator.normaliser.tbox.variable(Meaning::Class(class));
        }
        let mut sources = Vec::new();
        for (statement, inclusions) in schema {
            translator.inclusions(kb, &statement.axiom, &inclusions);
            translator.axiom(kb, &statement.axiom);
            sources.push((translator.normaliser.tbox.sizes(), statement.clone()));
        }
        for statement in kb.statements.iter() {
            if let Axiom::Member(class, _) = statement.axiom
                && !translator.normaliser.tbox.members.contains_key(&class)
            {
                translator.axiom(kb, &statement.axiom);
                sources.push((translator.normaliser.tbox.sizes(), statement.clone()));
            }
        }
        translator.normaliser.tbox.sources = sources.into();
        translator.ground_pattern(kb);
        if recipe.completes {
            translator.normaliser.tbox.complete_unforced(kb);
        }
        // A claim that no statement makes is like a goal, which forces nothing.
        for class in kb.classes.ids().filter(|_| recipe.claims_all) {
            translator.normaliser.claim(class);
        }
        translator.normaliser.define_claims();
        translator
            .normaliser
            .track(kb, recipe.tracked, recipe.marks_all);
        translator.normaliser.finish()
    }

    /// This normal form with literals for what the goals mention. Each new rule is under a new
    /// variable, so whatever satisfied the old ones still does. `None` if a goal leads unnamed
    /// elements into a chain that is read as a rule.
    ///
    /// `kb` must have grown from the KB of this normal form by names and expressions only.
    pub fn with_goals(&self, kb: &Kb, goals: &[Goal]) -> Option<Self> {
        let (mut tbox, unfolding) = (self.clone(), self.unfolding.clone());
        let memory = std::mem::take(&mut tbox.memory);
        let importer = Importer::new(&kb.concepts, kb, &unfolding, memory.shared);
        let mut translator = Translator {
            normaliser: Normaliser::new(kb, tbox, memory),
            importer,
        };
        translator.normaliser.may_detect = false;
        for class in kb.classes.ids() {
            translator.normaliser.tbox.variable(Meaning::Class(class));
        }
        for goal in goals {
            goal.visit(&mut |part| translator.goal(part));
        }
        let mut normaliser = translator.normaliser;
        normaliser.define_claims();
        normaliser.rules_suffice(kb).then(|| normaliser.finish())
    }
}

impl Translator<'_> {
    fn import(&mut self, concept: ConceptId, holds: bool) -> (ConceptId, bool) {
        let copy = self
            .importer
            .import(&mut self.normaliser.memory.arena, concept, holds);
        self.normaliser.ranges.extend(self.importer.ranges.drain());
        (copy, holds)
    }

    /// A literal that implies that an expression of the KB holds, or fails.
    pub(super) fn literal(&mut self, concept: ConceptId, holds: bool, detect: bool) -> Lit {
        let signed = self.import(concept, holds);
        self.normaliser.literal(signed, detect)
    }

    fn role_clause(&mut self, clause: Vec<(Role, bool)>) {
        let clauses = &mut self.normaliser.tbox.role_clauses;
        clauses.push(
            clause
                .iter()
                .map(|&(role, sign)| (role.inverse(), sign))
                .collect(),
        );
        clauses.push(clause);
    }

    /// States the class inclusions of an axiom. Of a split name's definition, only that it implies
    /// the name.
    fn inclusions(&mut self, kb: &Kb, axiom: &Axiom, inclusions: &[(ConceptId, ConceptId)]) {
        if let Some((class, body)) = self.normaliser.tbox.splits.defined_by(kb, axiom) {
            let name = self.normaliser.tbox.variable(Meaning::Class(class));
            return self.normaliser.inclusion(vec![name], vec![(body, false)]);
        }
        for &(sub, sup) in inclusions {
            let disjuncts = vec![self.import(sub, false), self.import(sup, true)];
            self.normaliser.inclusion(Vec::new(), disjuncts);
        }
    }

    /// What an axiom says beyond class inclusions and ground atoms.
    fn axiom(&mut self, kb: &Kb, axiom: &Axiom) {
        for (chain, sup) in axiom.role_inclusions() {
            if let [sub] = chain[..]
                && ![sub.id(), sup.id()]
                    .iter()
                    .any(|&role| role == RoleId::TOP || role == RoleId::TOP_DATA)
            {
                self.role_clause(vec![(sub, false), (sup, true)]);
            }
        }
        match *axiom {
            Axiom::Member(class, _) => {
                let (implied, tbox) = (self.literal(class, true, false), &mut self.normaliser.tbox);
                let mut variable = implied;
                if !implied.is_positive() || implied.is_constant() {
                    variable = tbox.fresh(Meaning::Auxiliary);
                    tbox.add([!variable, implied]);
                }
                tbox.members.insert(class, variable);
            }
            Axiom::RoleCover(sub, ref parts) | Axiom::RoleUnion(sub, ref parts) => {
                self.role_clause(
                    std::iter::once((sub, false))
                        .chain(parts.iter().map(|&part| (part, true)))
                        .collect(),
                );
            }
            Axiom::DisjointRoles(ref all) => {
                for (r, s) in pairs(all) {
                    self.role_clause(vec![(r, false), (s, false)]);
                }
            }
            Axiom::Has(Characteristic::Asymmetric, role) => {
                self.role_clause(vec![(role, false), (role.inverse(), false)])
            }
            Axiom::DisjointClasses(ref all) if is_long_disjointness(axiom) => self.set_apart(all),
            Axiom::Rule(ref rule) => self.swrl(kb, rule),
            Axiom::Key(class, ref roles) => {
                let roles: Vec<Role> = roles
                    .iter()
                    .copied()
                    .filter(|role| role.id() != RoleId::TOP)
                    .collect();
                let rule = Rule::key(self.literal(class, false, true), &roles);
                self.normaliser
                    .tbox
                    .keyed
                    .extend(roles.iter().filter(|&&role| kb.sort(role) == Sort::Data));
                self.normaliser.tbox.rules.push(rule);
            }
            Axiom::Unrelated(role, from, Target::Individual(to)) => {
                let denial = self.denial(role, to);
                self.normaliser
                    .tbox
                    .assertions
                    .extend(denial.map(|lit| (lit, from)));
            }
            _ => {}
        }
        self.normaliser.define_claims();
    }

    /// Makes many classes disjoint: each implies the binary digits of its own number.
    fn set_apart(&mut self, classes: &[ConceptId]) {
        let tbox = &mut self.normaliser.tbox;
        let digits: Vec<[Lit; 2]> = (0..=classes.len().ilog2())
            .map(|_| [(); 2].map(|()| tbox.fresh(Meaning::Auxiliary)))
            .collect();
        for &[zero, one] in &digits {
            tbox.add([!zero, !one]);
        }
        for (number, &class) in classes.iter().enumerate() {
            let outside = self.literal(class, false, true);
            for (at, digit) in digits.iter().enumerate() {
                self.normaliser.tbox.add([outside, digit[number >> at & 1]]);
            }
        }
    }

    fn goal(&mut self, goal: &Goal) {
        match *goal {
            Goal::Member(class, _) | Goal::Inhabited(class)
                if !self.normaliser.tbox.goals.contains_key(&class) =>
            {
                let lit = self.literal(class, true, false);
                self.normaliser.tbox.goals.insert(class, lit);
            }
            Goal::Atom(Atom::Class(class, _), holds)
                if !self
                    .normaliser
                    .tbox
                    .class_goals
                    .contains_key(&(class, holds)) =>
            {
                let signed = (
                    self.importer
                        .import_name(&mut self.normaliser.memory.arena, class, holds),
                    holds,
                );
                self.normaliser.ranges.extend(self.importer.ranges.drain());
                let lit = self.normaliser.literal(signed, false);
                self.normaliser.tbox.class_goals.insert((class, holds), lit);
            }
            Goal::Atom(Atom::Role(role, _, Target::Individual(to)), false) => {
                _ = self.denial(role, to)
            }
            _ => {}
        }
    }

    /// A missing edge denies a role whose edges are explicit. Any other needs `∀r.¬{to}`, which
    /// this literal implies.
    fn denial(&mut self, role: RoleId, to: IndId) -> Option<Lit> {
        let normaliser = &mut self.normaliser;
        if normaliser.tbox.is_explicit(role.forward()) {
            return None;
        }
        let elsewhere = !normaliser.nominal(to);
        let lit = normaliser.automaton(role.forward(), elsewhere, false);
        normaliser.tbox.denials.insert((role, to), lit);
        Some(lit)
    }

    /// Confines closed predicates to the named individuals.
    fn ground_pattern(&mut self, kb: &Kb) {
        let normaliser = &mut self.normaliser;
        for role in [RoleId::BOTTOM, RoleId::BOTTOM_DATA] {
            normaliser.forall(Lit::FALSE, role.forward(), Lit::FALSE, true);
        }
        for predicate in kb.pattern.grounded() {
            match predicate {
                Predicate::Role(role) => {
                    normaliser.forall(Lit::FALSE, role.forward(), NAMED, false);
                    normaliser.forall(Lit::FALSE, role.forward().inverse(), NAMED, false);
                }
                Predicate::Class(class) => {
                    let member = normaliser.tbox.variable(Meaning::Class(class));
                    normaliser.tbox.add([!member, NAMED]);
                }
            }
        }
    }
}
