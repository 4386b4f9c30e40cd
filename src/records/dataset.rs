//! The known facts as the triples that the SPARQL evaluator reads.

use crate::budget::Budget;
use crate::data::Literal;
use crate::error::Error;
use crate::kb::{Id, IndId, Kb, Target, ValueId};
use crate::syntax::write::{BARE_NAMESPACE, absolute};
use indexmap::{IndexMap, IndexSet};
use oxrdf::{BlankNode, NamedNode};
use rustc_hash::FxBuildHasher;
use spareval::{InternalQuad, QueryableDataset};
use std::cell::{Cell, OnceCell, RefCell};

/// A term of RDF. Each has just one such form.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Term {
    Individual(IndId),
    Value(ValueId),
    Other(u32),
}

/// The subjects and objects of one predicate.
#[derive(Default)]
struct Table {
    /// In order, once the dataset is finished.
    rows: Vec<[Term; 2]>,
    /// Each row turned round, in order.
    turned: OnceCell<Vec<[Term; 2]>>,
}

pub(super) struct Dataset<'a> {
    kb: &'a Kb,
    budget: &'a Budget,
    others: RefCell<IndexSet<oxrdf::Term, FxBuildHasher>>,
    tables: IndexMap<Term, Table, FxBuildHasher>,
    reads: Cell<u32>,
}

/// An individual or a literal in RDF. A bare name gets the namespace that it has in every OWL syntax.
pub(crate) fn term_of(kb: &Kb, target: Target) -> oxrdf::Term {
    match target {
        Target::Individual(one) if kb.is_blank(one) => BlankNode::new_unchecked(format!("b{}", one.0)).into(),
        Target::Individual(one) => NamedNode::new_unchecked(absolute(kb.individuals.name(one))).into(),
        Target::Point(point) => NamedNode::new_unchecked(absolute(kb.points.name(point))).into(),
        Target::Value(value) => match kb.spelling(value) {
            Literal { text, tag, .. } if !tag.is_empty() => {
                oxrdf::Literal::new_language_tagged_literal_unchecked(text, tag).into()
            }
            literal => oxrdf::Literal::new_typed_literal(
                &literal.text,
                NamedNode::new_unchecked(absolute(&literal.datatype_iri())),
            )
            .into(),
        },
    }
}

/// The names in a KB that an IRI may stand for.
pub(super) fn spellings(iri: &str) -> impl Iterator<Item = &str> {
    std::iter::once(iri).chain(iri.strip_prefix(BARE_NAMESPACE))
}

impl<'a> Dataset<'a> {
    pub fn new(kb: &'a Kb, budget: &'a Budget) -> Self {
        Self { kb, budget, others: RefCell::default(), tables: IndexMap::default(), reads: Cell::new(0) }
    }

    /// The term of a name of the KB, or of a standard.
    pub fn name(&self, name: &str) -> Term {
        self.term(NamedNode::new_unchecked(absolute(name)).into())
    }

    fn value(&self, literal: &oxrdf::Literal) -> Option<ValueId> {
        let literal = match literal.language() {
            Some(tag) => Literal::tagged(literal.value(), tag),
            None => Literal::typed(literal.value(), literal.datatype().as_str()),
        };
        self.kb.find_value(&literal.value().ok()?)
    }

    pub fn term(&self, term: oxrdf::Term) -> Term {
        let own = match &term {
            oxrdf::Term::NamedNode(iri) => {
                spellings(iri.as_str()).find_map(|name| self.kb.individuals.find(name)).map(Term::Individual)
            }
            oxrdf::Term::BlankNode(blank) => {
                let one = blank.as_str().strip_prefix('b').and_then(|number| number.parse().ok()).map(IndId);
                one.filter(|one| one.index() < self.kb.individuals.len() && self.kb.is_blank(*one))
                    .map(Term::Individual)
            }
            oxrdf::Term::Literal(literal) => {
                self.value(literal).filter(|&id| term_of(self.kb, Target::Value(id)) == term).map(Term::Value)
            }
        };
        own.unwrap_or_else(|| Term::Other(self.others.borrow_mut().insert_full(term).0 as u32))
    }

    pub fn add(&mut self, predicate: &str, rows: impl IntoIterator<Item = [Term; 2]>) {
        self.tables.entry(self.name(predicate)).or_default().rows.extend(rows);
    }

    pub fn finish(&mut self) {
        for table in self.tables.values_mut() {
            crate::normal::sort_and_dedup(&mut table.rows);
        }
    }

    /// A literal matches the KB's own of the same value, however that is spelled.
    fn as_stored(&self, term: Term) -> Term {
        let Term::Other(at) = term else { return term };
        match &self.others.borrow()[at as usize] {
            oxrdf::Term::Literal(literal) => self.value(literal).map_or(term, Term::Value),
            _ => term,
        }
    }
}

impl Table {
    /// The rows with this subject and object, and whether they are turned round.
    fn find(&self, subject: Option<Term>, object: Option<Term>) -> (&[[Term; 2]], bool) {
        fn starting<'a>(rows: &'a [[Term; 2]], key: &[Term]) -> &'a [[Term; 2]] {
            let rest = &rows[rows.partition_point(|row| row[..key.len()] < *key)..];
            &rest[..rest.partition_point(|row| row[..key.len()] == *key)]
        }
        let turn = || {
            let mut rows: Vec<[Term; 2]> = self.rows.iter().map(|&[subject, object]| [object, subject]).collect();
            rows.sort_unstable();
            rows
        };
        match (subject, object) {
            (Some(subject), Some(object)) => (starting(&self.rows, &[subject, object]), false),
            (Some(subject), None) => (starting(&self.rows, &[subject]), false),
            (None, Some(object)) => (starting(self.turned.get_or_init(turn), &[object]), true),
            (None, None) => (&self.rows, false),
        }
    }
}

impl<'a> QueryableDataset<'a> for &'a Dataset<'a> {
    type InternalTerm = Term;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Term>,
        predicate: Option<&Term>,
        object: Option<&Term>,
        graph: Option<Option<&Term>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Term>, Error>> + use<'a> {
        let (this, subject, asked) = (*self, subject.copied(), object.copied());
        let tables = match (graph, predicate) {
            (None | Some(Some(_)), _) => 0..0,
            (_, Some(predicate)) => this.tables.get_index_of(predicate).map_or(0..0, |at| at..at + 1),
            (_, None) => 0..this.tables.len(),
        };
        let stored = asked.map(|term| this.as_stored(term));
        this.tables.as_slice()[tables].iter().flat_map(move |(&predicate, table)| {
            let (rows, is_turned) = table.find(subject, stored);
            rows.iter().map(move |&[first, second]| {
                if this.reads.replace(this.reads.get().wrapping_add(1)).is_multiple_of(4096) {
                    this.budget.check()?;
                }
                let (subject, object) = if is_turned { (second, first) } else { (first, second) };
                Ok(InternalQuad { subject, predicate, object: asked.unwrap_or(object), graph_name: None })
            })
        })
    }

    fn internalize_term(&self, term: oxrdf::Term) -> Result<Term, Error> {
        Ok(self.term(term))
    }

    fn externalize_term(&self, term: Term) -> Result<oxrdf::Term, Error> {
        Ok(match term {
            Term::Individual(one) => term_of(self.kb, Target::Individual(one)),
            Term::Value(value) => term_of(self.kb, Target::Value(value)),
            Term::Other(at) => self.others.borrow()[at as usize].clone(),
        })
    }
}
