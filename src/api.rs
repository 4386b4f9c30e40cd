//! The library's front: load a KB, ask questions, get typed answers.

use crate::budget::Budget;
use crate::error::{Result, input};
use crate::kb::{Element, Evaluator, Interpretation, Kb, Treatment};
use crate::normal::Goal;
use crate::query::{self, Aliases, Settings, Strategy, Verdict};
use crate::syntax::write::{Printer, Syntax, write};
use crate::syntax::{self, Leniency, Source};
use crate::theory::json::Document;
use crate::theory::{self, Bisimulation, Shown};
use num_bigint::BigUint;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// A knowledge base with its pattern, and the settings under which questions about it are answered.
///
/// Names, class expressions and queries are given in the `.gc` notation, whatever the format of the KB. Answers give
/// full IRIs.
#[derive(Debug, Clone)]
pub struct KnowledgeBase {
    kb: Arc<Kb>,
    settings: Settings,
    timeout: Option<Duration>,
}

/// A statement about named individuals.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Atom {
    /// The class or role.
    pub predicate: String,
    /// One argument for a class, two for a role. A data value is a literal in the notation.
    pub arguments: Vec<String>,
}

impl std::fmt::Display for Atom {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}({})", self.predicate, self.arguments.join(", "))
    }
}

/// A minimal grounding.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Grounding {
    /// The true atoms of the closed predicates.
    pub atoms: Vec<Atom>,
    /// The true atoms of the fixed predicates.
    pub fixed: Vec<Atom>,
    /// The groups of names that denote one element.
    pub same: Vec<Vec<String>>,
}

impl KnowledgeBase {
    fn new(mut kb: Kb) -> Self {
        kb.seal();
        Self { kb: Arc::new(kb), settings: Settings::default(), timeout: None }
    }

    fn read(source: &Source, leniency: Leniency) -> Result<Self> {
        let mut kb = Kb::default();
        syntax::read(&mut kb, source, leniency)?;
        Ok(Self::new(kb))
    }

    /// Reads a text in any supported format.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source { bytes: text.as_bytes(), name: "kb", path: None }, Leniency::default())
    }

    /// Reads a file in any supported format, with the imports that lie beside it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, Leniency::default())
    }

    /// The same, leaving out what `leniency` allows. [`Self::ignored`] lists it.
    pub fn load_with(path: impl AsRef<Path>, leniency: Leniency) -> Result<Self> {
        let path = path.as_ref();
        Self::read(
            &Source { bytes: &syntax::read_bytes(path)?, name: &path.display().to_string(), path: Some(path) },
            leniency,
        )
    }

    /// What was left out when the KB was read, one message each.
    pub fn ignored(&self) -> &[String] {
        &self.kb.ignored
    }

    /// Closes a class or role.
    pub fn close(&mut self, predicate: &str) -> Result<&mut Self> {
        self.treat(predicate, Treatment::Closed)
    }

    /// Adds a class or role to the pattern.
    pub fn treat(&mut self, predicate: &str, treatment: Treatment) -> Result<&mut Self> {
        let kb = Arc::make_mut(&mut self.kb);
        syntax::parse_predicate(kb, predicate).and_then(|predicate| kb.treat(predicate, treatment)).map(|()| self)
    }

    /// Gives a closed predicate a priority. Higher ones are minimised first; the default is 0.
    pub fn prioritise(&mut self, predicate: &str, priority: i64) -> Result<&mut Self> {
        let kb = Arc::make_mut(&mut self.kb);
        syntax::parse_predicate(kb, predicate).and_then(|predicate| kb.prioritise(predicate, priority)).map(|()| self)
    }

    /// Sets whether different names denote different elements, as they do by default.
    pub fn set_unique_names(&mut self, unique: bool) -> &mut Self {
        self.settings.una = unique;
        self
    }

    /// Sets how the minimal groundings are found.
    pub fn set_strategy(&mut self, strategy: Strategy) -> &mut Self {
        self.settings.strategy = strategy;
        self
    }

    /// Sets the time that each question may take before it fails with [`crate::Error::Limit`].
    pub fn set_timeout(&mut self, timeout: Option<Duration>) -> &mut Self {
        self.timeout = timeout;
        self
    }

    /// The settings for one question.
    fn start(&self) -> Result<Settings> {
        self.kb.check_pattern()?;
        Ok(Settings { budget: Budget::new(self.timeout), ..self.settings.clone() })
    }

    /// Whether there is a GC-model.
    pub fn check(&self) -> Result<bool> {
        self.start()?.check(&self.kb)
    }

    /// The minimal groundings, in order.
    pub fn groundings(&self) -> Result<Vec<Grounding>> {
        let mut all = Vec::new();
        self.for_each_grounding(|grounding| {
            all.push(grounding);
            ControlFlow::Continue(())
        })?;
        all.sort();
        Ok(all)
    }

    /// Visits the minimal groundings as they are found, until `visit` breaks.
    pub fn for_each_grounding(&self, mut visit: impl FnMut(Grounding) -> ControlFlow<()>) -> Result<()> {
        let (kb, aliases) = (&*self.kb, Aliases::new(&self.kb));
        let public = |atom: crate::kb::Atom| {
            let mut names = crate::lab::atom_names(kb, atom);
            Atom { predicate: names.remove(0), arguments: names }
        };
        let mut sink = |atoms: &[crate::kb::Atom]| {
            let (fixed, closed) = aliases.atoms(atoms).into_iter().partition::<Vec<_>, _>(|&atom| kb.is_fixed(atom));
            let same = aliases
                .coinciding(atoms)
                .into_iter()
                .map(|group| group.into_iter().map(|one| kb.individuals.name(one).into()).collect());
            let [atoms, fixed] = [closed, fixed].map(|atoms| atoms.into_iter().map(public).collect());
            Ok(visit(Grounding { atoms, fixed, same: same.collect() }).is_continue())
        };
        self.start()?.each(kb, None, &mut sink).map(|_| ())
    }

    /// The number of minimal groundings.
    pub fn count(&self) -> Result<BigUint> {
        self.start()?.count(&self.kb)
    }

    /// Whether an axiom or assertion holds in every GC-model. Without a GC-model, all do.
    pub fn entails(&self, query: &str) -> Result<bool> {
        let mut kb = Kb::clone(&self.kb);
        let goal = query::refute_text(&mut kb, query)?;
        Ok(self.start()?.entailed(&kb, &[goal])?.0[0])
    }

    /// The named individuals that belong to a class expression in every GC-model, in order.
    pub fn instances(&self, class: &str) -> Result<Vec<String>> {
        self.members(class, false)
    }

    /// The named individuals that belong to a class expression in some GC-model, in order.
    pub fn possible_instances(&self, class: &str) -> Result<Vec<String>> {
        self.members(class, true)
    }

    fn members(&self, class: &str, possible: bool) -> Result<Vec<String>> {
        let mut kb = Kb::clone(&self.kb);
        let class = query::class_from_text(&mut kb, class)?;
        Ok(self
            .start()?
            .instances(&mut kb, class, possible)?
            .0
            .into_iter()
            .map(|one| kb.individuals.name(one).into())
            .collect())
    }

    /// Whether a class expression is non-empty in some GC-model.
    pub fn satisfiable(&self, class: &str) -> Result<bool> {
        let mut kb = Kb::clone(&self.kb);
        let class = query::class_from_text(&mut kb, class)?;
        Ok(self.start()?.possible(&kb, &[Goal::Inhabited(class)])?.is_some_and(|verdicts| verdicts[0]))
    }

    /// A small GC-model, if there is one. If only infinite ones are found, it is their blocked graph.
    pub fn model(&self) -> Result<Option<Model>> {
        let (settings, anything) = (self.start()?, Goal::All(Vec::new()));
        let example = settings
            .example(&self.kb, &anything)?
            .map(|example| theory::shrink(&settings, &self.kb, &anything, example));
        Ok(example.map(|example| Model {
            kb: self.clone(),
            structure: example.structure,
            blocked: example.blocked,
            names: None,
        }))
    }

    /// Reads a finite interpretation of this KB's names, in the JSON of [`Model::to_json`].
    pub fn parse_model(&self, json: &str) -> Result<Model> {
        let (structure, names) = Document::parse(json)?.interpret(&mut Kb::clone(&self.kb))?;
        Ok(Model { kb: self.clone(), structure, blocked: Vec::new(), names: Some(names) })
    }

    /// The classical circumscription of a DL-Lite KB as a KB with nothing closed: of one role, or of classes from the
    /// highest priority down.
    pub fn circumscribe(&self, predicates: &[&str]) -> Result<Self> {
        let mut kb = Kb::clone(&self.kb);
        let predicates =
            predicates.iter().map(|name| syntax::parse_predicate(&mut kb, name)).collect::<Result<Vec<_>>>()?;
        Ok(Self { kb: Arc::new(crate::dllite::circumscribe(&kb, &predicates, self.settings.una)?), ..self.clone() })
    }

    /// The KB and its pattern as text.
    pub fn write(&self, syntax: Syntax) -> Result<String> {
        write(&self.kb, syntax)
    }
}

/// A finite interpretation of the names of a [`KnowledgeBase`].
#[derive(Debug, Clone)]
pub struct Model {
    kb: KnowledgeBase,
    structure: Interpretation,
    blocked: Vec<Element>,
    /// The names of the elements, if the user gave them.
    names: Option<Vec<String>>,
}

impl Model {
    fn shown(&self) -> Shown<'_> {
        let shown = Shown::new(&self.kb.kb, &self.structure, &self.blocked);
        Shown { elements: self.names.clone().unwrap_or(shown.elements), ..shown }
    }

    fn with(&self, structure: Interpretation) -> Self {
        Self { kb: self.kb.clone(), structure, blocked: Vec::new(), names: None }
    }

    fn element(&self, name: &str) -> Result<Element> {
        self.elements()
            .iter()
            .position(|known| known == name)
            .ok_or_else(|| input!("the model has no element `{name}`"))
    }

    fn require_same_names(&self, other: &Self) -> Result<()> {
        if Arc::ptr_eq(&self.kb.kb, &other.kb.kb) {
            Ok(())
        } else {
            Err(input!("the two models belong to different knowledge bases"))
        }
    }

    /// The names of the elements. Unnamed ones are `?1`, `?2`, ….
    pub fn elements(&self) -> Vec<String> {
        self.shown().elements
    }

    /// The elements that belong to a class expression.
    pub fn extension(&self, class: &str) -> Result<Vec<String>> {
        let mut kb = Kb::clone(&self.kb.kb);
        let class = query::class_from_text(&mut kb, class)?;
        let members = Evaluator::new(&kb, &self.structure).extension(class);
        Ok(self.elements().into_iter().zip(members.iter()).filter(|one| *one.1).map(|one| one.0).collect())
    }

    /// Whether this very structure satisfies the KB, is grounded, and is minimal. A blocked graph is not.
    pub fn is_gc_model(&self) -> Result<bool> {
        Ok(matches!(self.kb.start()?.verify(&self.kb.kb, &self.structure)?, Verdict::GcModel))
    }

    /// An ALC concept that holds of `x` here and not of `y` in `other`, or `None` if they are bisimilar.
    pub fn distinguish(&self, x: &str, other: &Self, y: &str) -> Result<Option<String>> {
        let (union, mut kb) = (self.disjoint_union(other)?.structure, Kb::clone(&self.kb.kb));
        let concept = Bisimulation::new(&self.kb.kb, &union).distinguish(
            &mut kb.concepts,
            self.element(x)?,
            self.structure.size + other.element(y)?,
        )?;
        Ok(concept.map(|concept| Printer::readable(&kb).class(concept)))
    }

    /// The trees of paths of at most `depth` edges from the individuals.
    pub fn unravel(&self, depth: usize) -> Result<Self> {
        theory::unravelling(&self.kb.kb, &self.structure, depth).map(|structure| self.with(structure))
    }

    /// The filtration through the subconcepts of the KB. Named elements stay apart.
    pub fn filtrate(&self) -> Self {
        self.with(theory::filtration(&self.kb.kb, &self.structure, &self.kb.kb.used_concepts()))
    }

    /// Both models side by side. The names stay with this one.
    pub fn disjoint_union(&self, other: &Self) -> Result<Self> {
        self.require_same_names(other)?;
        theory::disjoint_union(&self.kb.kb, &self.structure, &other.structure).map(|structure| self.with(structure))
    }

    /// The model as JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&Document::of(&self.shown())).unwrap_or_default()
    }

    /// The model as a Graphviz picture.
    pub fn to_dot(&self) -> String {
        theory::dot::model(&self.shown())
    }
}
