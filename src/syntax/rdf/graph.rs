//! An RDF graph with interned terms, indexed by subject.

use crate::kb::{Id, STANDARD_PREFIXES, ids, local_name};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

ids! {
    Node,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Iri(String),
    Blank(String),
    Literal(oxrdf::Literal),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Triple {
    pub subject: Node,
    pub predicate: Node,
    pub object: Node,
}

#[derive(Default)]
pub(super) struct Graph {
    terms: IndexSet<Term, FxBuildHasher>,
    /// For each term of the RDF, RDFS, OWL or XSD vocabulary, its prefixed name; else empty.
    words: Vec<Box<str>>,
    /// Each triple once, with its line.
    pub triples: IndexMap<Triple, u32, FxBuildHasher>,
    by_subject: Vec<Vec<u32>>,
}

impl Graph {
    fn intern(&mut self, term: Term) -> Node {
        let (index, is_new) = self.terms.insert_full(term);
        if is_new {
            let iri = self.iri(Node::new(index)).unwrap_or_default();
            let word = STANDARD_PREFIXES
                .iter()
                .find_map(|(prefix, namespace)| Some(format!("{prefix}:{}", iri.strip_prefix(namespace)?)));
            self.words.push(word.unwrap_or_default().into());
            self.by_subject.push(Vec::new());
        }
        Node::new(index)
    }

    pub fn add(&mut self, triple: oxrdf::Triple, line: u32) {
        let [subject, predicate, object] =
            [triple.subject.into(), triple.predicate.into(), triple.object].map(|term| {
                self.intern(match term {
                    oxrdf::Term::NamedNode(iri) if iri.as_str().is_ascii() => Term::Iri(iri.into_string()),
                    oxrdf::Term::NamedNode(iri) => Term::Iri(crate::kb::composed(iri.as_str()).into()),
                    oxrdf::Term::BlankNode(blank) => Term::Blank(blank.into_string()),
                    oxrdf::Term::Literal(literal) => Term::Literal(literal),
                })
            });
        self.insert(Triple { subject, predicate, object }, line);
    }

    pub fn insert(&mut self, triple: Triple, line: u32) {
        if let indexmap::map::Entry::Vacant(slot) = self.triples.entry(triple) {
            self.by_subject[triple.subject.index()].push(slot.index() as u32);
            slot.insert(line);
        }
    }

    pub fn node_count(&self) -> usize {
        self.terms.len()
    }

    pub fn term(&self, node: Node) -> &Term {
        &self.terms[node.index()]
    }

    pub fn iri(&self, node: Node) -> Option<&str> {
        if let Term::Iri(iri) = self.term(node) { Some(iri) } else { None }
    }

    pub fn literal(&self, node: Node) -> Option<&oxrdf::Literal> {
        if let Term::Literal(literal) = self.term(node) { Some(literal) } else { None }
    }

    pub fn is_blank(&self, node: Node) -> bool {
        matches!(self.term(node), Term::Blank(_))
    }

    /// `owl:Class` and the like for a term of the standard vocabularies; else empty.
    pub fn word(&self, node: Node) -> &str {
        &self.words[node.index()]
    }

    pub fn triple(&self, at: usize) -> Triple {
        *self.triples.get_index(at).expect("positions come from this graph").0
    }

    /// The triples of a subject, with their positions.
    pub fn about(&self, subject: Node) -> impl Iterator<Item = (usize, Triple)> {
        self.by_subject[subject.index()].iter().map(|&at| (at as usize, self.triple(at as usize)))
    }

    /// The first object of a subject under a standard predicate, with the position of its triple.
    pub fn find(&self, subject: Node, predicate: &str) -> Option<(usize, Node)> {
        self.about(subject)
            .find(|(_, triple)| self.word(triple.predicate) == predicate)
            .map(|(at, triple)| (at, triple.object))
    }

    pub fn object(&self, subject: Node, predicate: &str) -> Option<Node> {
        self.find(subject, predicate).map(|found| found.1)
    }

    /// The cells of a list, however it ends. A cycle is cut off.
    pub fn cells(&self, list: Node) -> impl Iterator<Item = Node> {
        let mut seen = rustc_hash::FxHashSet::default();
        std::iter::successors(Some(list), |&cell| self.object(cell, "rdf:rest"))
            .take_while(move |&cell| seen.insert(cell))
    }

    pub fn members(&self, list: Node) -> impl Iterator<Item = Node> {
        self.cells(list).filter_map(|cell| self.object(cell, "rdf:first"))
    }

    /// A term as a message shows it. A blank node shows what it is made of.
    pub fn show(&self, node: Node, depth: usize) -> String {
        match self.term(node) {
            Term::Iri(_) if !self.word(node).is_empty() => self.word(node).into(),
            Term::Iri(iri) => local_name(iri).into(),
            Term::Literal(literal) => format!("{:?}", crate::error::excerpt(literal.value())),
            Term::Blank(_) if depth == 0 => "[…]".into(),
            Term::Blank(_) => {
                let pairs = self
                    .about(node)
                    .take(5)
                    .map(|(_, one)| format!("{} {}", self.show(one.predicate, 0), self.show(one.object, depth - 1)));
                format!("[{}]", pairs.collect::<Vec<_>>().join("; "))
            }
        }
    }
}
