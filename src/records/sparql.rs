//! SPARQL over the known facts and the class hierarchy. Start with [`Question::parse`].

use super::dataset::{Dataset, Term, spellings, term_of};
use super::needs::Needs;
use crate::error::{Error, Result, input};
use crate::kb::{GCIRC, Id, IndId, Kb, OWL, Predicate, RDF, RDFS, Target};
use crate::query::{Hierarchy, Known, Settings, Wanted};
use crate::syntax::MOST_NESTING;
use crate::syntax::write::BARE_NAMESPACE;
use oxrdf::{NamedNode, Variable};
use spareval::{QueryEvaluationError, QueryEvaluator, QueryResults};
use spargebra::{Query, SparqlParser};

/// The parser and the evaluator recurse into each bracket and operator, so a query may have only so many.
const MOST_OPERATORS: usize = 4 * MOST_NESTING;
const STACK_BYTES: usize = 256 << 20;

pub(crate) struct Question {
    query: Query,
    needs: Needs,
}

#[derive(Debug, Clone)]
pub(crate) enum Answer {
    Truth(bool),
    Table(Vec<Variable>, Vec<Vec<Option<oxrdf::Term>>>),
}

/// Runs work that recurses deeply.
fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|cause| Error::Limit(format!("cannot start a thread: {cause}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Question {
    pub fn parse(kb: &Kb, text: &str) -> Result<Self> {
        let mut depth = 0_usize;
        for byte in text.bytes() {
            depth = (depth + usize::from(b"({[".contains(&byte))).saturating_sub(usize::from(b")}]".contains(&byte)));
            if depth > MOST_NESTING || text.len() > 500 * MOST_OPERATORS {
                return Err(input!(
                    "the query is nested deeper than {MOST_NESTING} levels, or is longer than a megabyte"
                ));
            }
        }
        let mut parser = SparqlParser::new();
        for (prefix, iri) in std::iter::once(("", BARE_NAMESPACE)).chain(kb.prefixes.iter()) {
            parser = parser.clone().with_prefix(prefix, iri).unwrap_or(parser);
        }
        parser = kb.base.iter().fold(parser, |parser, base| parser.clone().with_base_iri(base).unwrap_or(parser));
        on_large_stack(|| {
            let query = parser.clone().parse_query(text).map_err(|cause| match parser.parse_update(text) {
                Ok(update) if !update.operations.is_empty() => input!("updates are refused: a query changes nothing"),
                _ => input!("query:{}", crate::error::excerpt(cause.to_string().trim_start_matches("error at "))),
            })?;
            match &query {
                Query::Select { dataset: None, pattern, .. } | Query::Ask { dataset: None, pattern, .. } => {
                    Ok(Self { needs: Needs::of(pattern)?, query })
                }
                Query::Select { .. } | Query::Ask { .. } => {
                    Err(input!("FROM is refused: a query reads the KB alone, to which --with adds files"))
                }
                Query::Construct { .. } | Query::Describe { .. } => Err(input!("only SELECT and ASK are supported")),
            }
        })
    }

    fn reads(&self, namespace: &str, name: &str) -> bool {
        self.needs.predicates.iter().any(|iri| iri.as_str().strip_prefix(namespace) == Some(name))
    }

    fn mentions(&self, name: &str) -> bool {
        self.needs.constants.iter().any(|iri| iri.as_str().strip_prefix(OWL) == Some(name))
    }

    /// The classes and properties in the query that neither the KB nor a standard has, and that therefore match nothing.
    pub fn unknown_names(&self, kb: &Kb) -> Vec<String> {
        const STANDARD: [&str; 7] = ["type", "subClassOf", "equivalentClass", "sameAs", "label", "Thing", "Nothing"];
        let is_known = |iri: &&NamedNode| {
            spellings(iri.as_str()).any(|name| kb.classes.find(name).is_some() || kb.roles.find(name).is_some())
                || [OWL, RDF, RDFS]
                    .iter()
                    .any(|start| iri.as_str().strip_prefix(start).is_some_and(|name| STANDARD.contains(&name)))
        };
        self.needs
            .predicates
            .union(&self.needs.classes)
            .filter(|iri| !is_known(iri))
            .map(|iri| iri.as_str().into())
            .collect()
    }

    fn wanted(&self, kb: &Kb) -> Wanted {
        if self.needs.has_open_predicate {
            return Wanted::everything(kb);
        }
        let names = |iris: &std::collections::BTreeSet<NamedNode>| {
            iris.iter().flat_map(|iri| spellings(iri.as_str())).map(str::to_owned).collect::<Vec<_>>()
        };
        let roles = names(&self.needs.predicates)
            .into_iter()
            .filter_map(|name| kb.roles.find(&name))
            .flat_map(|role| [Some(role), kb.twin(role)]);
        let classes = names(&self.needs.classes).into_iter().filter_map(|name| kb.classes.find(&name));
        let all = kb.classes.ids().filter(|_| self.reads(RDF, "type"));
        Wanted::of(roles.flatten().map(Predicate::Role).chain(classes.chain(all).map(Predicate::Class)).collect())
    }

    /// `None` if there is no GC-model.
    pub fn answer(&self, settings: &Settings, kb: &Kb) -> Result<Option<Answer>> {
        let wanted = self.wanted(kb);
        let Some(known) = settings.known(kb, &wanted)? else { return Ok(None) };
        let reads_hierarchy =
            self.needs.has_open_predicate || self.reads(RDFS, "subClassOf") || self.reads(OWL, "equivalentClass");
        let hierarchy = if reads_hierarchy { settings.classify(kb)? } else { None };
        on_large_stack(|| {
            let mut dataset = Dataset::new(kb, &settings.budget);
            self.add_facts(&mut dataset, kb, &known, &wanted);
            hierarchy.iter().for_each(|hierarchy| self.add_hierarchy(&mut dataset, kb, hierarchy));
            dataset.finish();
            self.evaluate(&dataset, settings).map(Some)
        })
    }

    fn evaluate(&self, dataset: &Dataset, settings: &Settings) -> Result<Answer> {
        let failed =
            |error: QueryEvaluationError| settings.budget.check().err().unwrap_or_else(|| input!("query: {error}"));
        match QueryEvaluator::new().prepare(&self.query).execute(dataset).map_err(failed)? {
            QueryResults::Boolean(truth) => settings.budget.check().map(|()| Answer::Truth(truth)),
            QueryResults::Solutions(solutions) => {
                let (variables, mut rows) = (solutions.variables().to_vec(), Vec::new());
                for solution in solutions {
                    rows.push(solution.map_err(failed)?.values().to_vec());
                    settings.budget.check()?;
                }
                settings.budget.check().map(|()| Answer::Table(variables, rows))
            }
            QueryResults::Graph(_) => unreachable!("such a query is refused"),
        }
    }

    fn add_facts(&self, dataset: &mut Dataset, kb: &Kb, known: &Known, wanted: &Wanted) {
        let (names, kind) = (known.names(), [RDF, "type"].concat());
        let terms = |one: IndId| names.of(one).map(Term::Individual);
        for &class in &wanted.classes {
            let term = dataset.name(kb.classes.name(class));
            dataset.add(&kind, known.members(class).iter().flat_map(|&one| terms(one)).map(|one| [one, term]));
        }
        for &role in &wanted.roles {
            let mut rows = Vec::with_capacity(known.edges(role).len());
            for (subject, to) in
                known.edges(role).iter().flat_map(|&(from, to)| terms(from).map(move |subject| (subject, to)))
            {
                match to {
                    Target::Individual(to) => rows.extend(terms(to).map(|object| [subject, object])),
                    Target::Value(value) => rows.push([subject, Term::Value(value)]),
                    Target::Point(_) => rows.push([subject, dataset.term(term_of(kb, to))]),
                }
            }
            let property = kb.twins.iter().find(|[_, twin]| *twin == role).map_or(role, |&[property, _]| property);
            dataset.add(kb.roles.name(property), rows);
        }
        let all = || (0..known.leaders.len()).map(IndId::new);
        if self.needs.has_open_predicate || self.reads(OWL, "sameAs") {
            let same = all()
                .flat_map(|one| terms(known.leaders[one.index()]).map(move |other| [Term::Individual(one), other]));
            dataset.add(&[OWL, "sameAs"].concat(), same.filter(|[one, other]| one != other));
        }
        if self.mentions("Thing") {
            let thing = dataset.name(&[OWL, "Thing"].concat());
            dataset.add(&kind, all().map(|one| [Term::Individual(one), thing]));
        }
        // The evaluator takes for elements the terms that are in some triple.
        if self.needs.has_empty_path && !self.needs.has_open_predicate {
            dataset.add(&[GCIRC, "element"].concat(), all().map(|one| [Term::Individual(one); 2]));
        }
        for (iri, labels) in kb.labels.iter().filter(|_| self.reads(RDFS, "label")) {
            let rows: Vec<_> = labels
                .iter()
                .map(|label| [dataset.name(iri), dataset.term(oxrdf::Literal::from(label.as_str()).into())])
                .collect();
            dataset.add(&[RDFS, "label"].concat(), rows);
        }
    }

    /// Thing and Nothing take part only if the query names them.
    fn add_hierarchy(&self, dataset: &mut Dataset, kb: &Kb, hierarchy: &Hierarchy) {
        let terms: Vec<Term> = kb.classes.ids().map(|class| dataset.name(kb.classes.name(class))).collect();
        let [thing, nothing] =
            ["Thing", "Nothing"].map(|name| self.mentions(name).then(|| dataset.name(&[OWL, name].concat())));
        let mut rows = Vec::new();
        for (class, &own) in kb.classes.ids().zip(&terms) {
            match &hierarchy.supers[class.index()] {
                Some(supers) => rows.extend(supers.iter().map(|sup| [own, terms[sup.index()]])),
                None => rows.extend(terms.iter().chain(&nothing).map(|&sup| [own, sup])),
            }
            rows.extend(thing.map(|thing| [own, thing]).into_iter().chain(nothing.map(|nothing| [nothing, own])));
            rows.extend(thing.filter(|_| hierarchy.is_universal(class)).map(|thing| [thing, own]));
        }
        rows.sort_unstable();
        let equivalents = rows.iter().copied().filter(|&[a, b]| a != b && rows.binary_search(&[b, a]).is_ok());
        dataset.add(&[OWL, "equivalentClass"].concat(), equivalents);
        dataset.add(&[RDFS, "subClassOf"].concat(), rows);
    }
}
