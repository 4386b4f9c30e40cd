//! Explanations: a few axioms and closed-world facts from which an answer follows.
//!
//! Dropping an axiom changes which groundings are minimal, so an explanation never minimises again. It claims that each
//! of its parts is true in every GC-model of the whole KB, and that every *classical* model of the parts satisfies the
//! query. That is monotone, so "no part can be dropped" has a plain meaning.

use super::{Example, Settings};
use crate::classical::Setup;
use crate::error::Result;
use crate::grounding::{Grounding, Prepared, Problem, Search};
use crate::kb::{Atom, Axiom, IndId, Kb, Predicate, RoleId, Sort, Target, Treatment};
use crate::minimal;
use crate::normal::Goal;
use indexmap::IndexMap;

/// For a predicate with more atoms, facts are found one counter-model at a time.
const MOST_ATOMS: usize = 1_000_000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Part {
    /// The statement at this position.
    Axiom(usize),
    /// Names that the whole KB does not make aliases denote different elements.
    UniqueNames,
    /// The predicate holds only of named individuals or, if it is complete, of exactly its asserted atoms.
    Closure(Predicate),
    /// In every GC-model, the role leads from the individual at most to these targets.
    Successors(RoleId, IndId, Vec<Target>),
    /// No GC-model gives all these atoms these values.
    Exclusion(Vec<(Atom, bool)>),
}

/// What an answer rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    /// There is no GC-model, and the parts conflict.
    Conflict,
    Classical,
    Grounding,
    Minimality,
}

pub(crate) enum Explanation {
    Follows(Basis, Vec<Part>),
    /// A GC-model in which the query fails.
    Refuted(Example),
}

/// Explains why a goal, the negation of a query, holds in no GC-model.
pub(crate) struct Explainer<'a> {
    pub settings: &'a Settings,
    pub kb: &'a Kb,
    pub goal: &'a Goal,
}

impl Kb {
    /// The axiom of [`Part::Successors`].
    pub(crate) fn successors_axiom(&mut self, role: RoleId, from: IndId, targets: &[Target]) -> Axiom {
        let allowed = self.enumeration(targets.iter().copied());
        Axiom::Member(self.concepts.all(role.forward(), allowed), from)
    }
}

impl Explainer<'_> {
    pub fn explain(&self) -> Result<Explanation> {
        let (settings, kb) = (self.settings, self.kb);
        let has_model = settings.problem(kb).has_model(None)?;
        if has_model
            && settings.possible(kb, std::slice::from_ref(self.goal))?.is_some_and(|verdicts| verdicts[0])
            && let Some(example) = settings.example(kb, self.goal)?
        {
            return Ok(Explanation::Refuted(example));
        }
        let this = Explainer { goal: if has_model { self.goal } else { &Goal::All(Vec::new()) }, ..*self };
        let mut parts: Vec<Part> =
            (0..kb.statements.len()).filter(|&at| kb.statements[at].origin.line > 0).map(Part::Axiom).collect();
        let names: &[Part] = if settings.una { &[Part::UniqueNames] } else { &[] };
        let mut basis = Basis::Classical;
        if !this.follows(&[&parts, names].concat())? {
            let grounded = kb.pattern.treatments.iter().filter(|(_, treatment)| **treatment != Treatment::Fixed);
            parts.extend(grounded.map(|(&predicate, _)| Part::Closure(predicate)));
            basis = Basis::Grounding;
        }
        if basis == Basis::Grounding && !this.follows(&[&parts, names].concat())? {
            parts.extend(this.plain_facts()?);
            while let Some(grounding) = this.counter_model(&[&parts, names].concat())? {
                parts.push(this.exclusion(&grounding)?);
            }
            basis = Basis::Minimality;
        }
        // Reasoning without the UNA is slow on a large KB, so that part is tried last.
        let parts = minimal::subset(parts, |fewer| this.follows(&[fewer, names].concat()))?;
        let parts = minimal::subset([&parts, names].concat(), |fewer| this.follows(fewer))?;
        Ok(Explanation::Follows(if has_model { basis } else { Basis::Conflict }, parts))
    }

    /// The claim of an explanation: no classical model of the parts meets the goal.
    pub fn follows(&self, parts: &[Part]) -> Result<bool> {
        Ok(self.counter_model(parts)?.is_none())
    }

    /// The KB of some parts, with all the names, and the goal together with their exclusions.
    pub fn assemble(&self, parts: &[Part]) -> (Kb, Goal) {
        let (whole, mut goals) = (self.kb, vec![self.goal.clone()]);
        let mut kb = whole.clone();
        // Statements that no file holds define the fresh names of the query.
        kb.statements.retain(|statement| statement.origin.line == 0);
        kb.pattern = Default::default();
        for part in parts {
            match *part {
                Part::Axiom(at) => kb.statements.push(whole.statements[at].clone()),
                Part::UniqueNames => kb.push(Axiom::Different(self.settings.problem(whole).leaders())),
                Part::Closure(predicate) => {
                    kb.pattern
                        .treatments
                        .extend(whole.pattern.treatment(predicate).map(|treatment| (predicate, treatment)));
                    let table = whole
                        .asserted(predicate)
                        .filter(|_| whole.pattern.treatment(predicate) == Some(Treatment::Complete));
                    table.for_each(|atom| kb.assert(atom, true));
                }
                Part::Successors(role, from, ref targets) => {
                    let axiom = kb.successors_axiom(role, from, targets);
                    kb.push(axiom);
                }
                Part::Exclusion(ref values) => {
                    goals.push(Goal::Any(values.iter().map(|&(atom, value)| Goal::Atom(atom, !value)).collect()))
                }
            }
        }
        (kb, Goal::All(goals))
    }

    /// The closed atoms of a classical model of the parts that meets the goal, with its fixed atoms and equalities.
    fn counter_model(&self, parts: &[Part]) -> Result<Option<Grounding>> {
        let (mut kb, goal) = self.assemble(parts);
        kb.pattern
            .treatments
            .extend(self.kb.pattern.with(Treatment::Fixed).map(|predicate| (predicate, Treatment::Fixed)));
        let una =
            parts.contains(&Part::UniqueNames) && self.settings.problem(self.kb).leaders().len() == kb.named().count();
        let problem = Problem { una, ..self.settings.problem(&kb) };
        let prepared = Prepared::literally(problem, std::slice::from_ref(&goal))?;
        let mut oracle = prepared.oracle(problem, Setup::default())?;
        let wanted = oracle.goal(&goal);
        let mut search = Search::lazy(&mut oracle, problem, &[]);
        Ok(search.solve(&[wanted])?.then(|| {
            let point = search.point();
            search.grounding(&point)
        }))
    }

    /// What is false in every GC-model: each such class atom, and for each role and individual the other targets.
    fn plain_facts(&self) -> Result<Vec<Part>> {
        let (kb, names) = (self.kb, self.kb.named().count());
        let is_plain = |predicate: &Predicate| match *predicate {
            Predicate::Class(_) => true,
            Predicate::Role(role) => {
                kb.roles.info(role) != Sort::Concrete && names * kb.targets(kb.roles.info(role)).len() <= MOST_ATOMS
            }
        };
        let atoms = self.settings.problem(kb).atoms(kb.pattern.with(Treatment::Closed).filter(is_plain));
        let possible =
            self.settings.possible(kb, &atoms.iter().map(|&atom| Goal::Atom(atom, true)).collect::<Vec<_>>())?;
        let (mut facts, mut successors) = (Vec::new(), IndexMap::<_, Vec<Target>>::new());
        for (atom, possible) in atoms.into_iter().zip(possible.unwrap_or_default()) {
            match atom {
                Atom::Role(role, from, to) => {
                    successors.entry((role, from)).or_default().extend(possible.then_some(to))
                }
                _ => facts.extend((!possible).then(|| Part::Exclusion(vec![(atom, true)]))),
            }
        }
        Ok(facts
            .into_iter()
            .chain(successors.into_iter().map(|((role, from), targets)| Part::Successors(role, from, targets)))
            .collect())
    }

    /// Few values of a grounding that is not minimal which no GC-model has together.
    fn exclusion(&self, grounding: &Grounding) -> Result<Part> {
        let is_excluded = |values: &[(Atom, bool)]| {
            let goal = Goal::All(values.iter().map(|&(atom, value)| Goal::Atom(atom, value)).collect());
            Ok(self.settings.possible(self.kb, &[goal])?.is_none_or(|verdicts| !verdicts[0]))
        };
        let mut values: Vec<(Atom, bool)> = grounding.iter().map(|&atom| (atom, true)).collect();
        if !is_excluded(&values)? {
            let all = self.settings.problem(self.kb).grounding_atoms();
            values.extend(
                all.into_iter().filter(|atom| grounding.binary_search(atom).is_err()).map(|atom| (atom, false)),
            );
        }
        minimal::subset(values, is_excluded).map(Part::Exclusion)
    }
}
