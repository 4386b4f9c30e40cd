//! SPARQL queries and their results.

use super::KnowledgeBase;
use crate::error::Result;
use crate::records::{Answer, Question};
use serde::Serialize;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

/// The result of a `SELECT` or `ASK` query.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solutions {
    /// The classes and properties in the query that the KB does not have, and that therefore match nothing.
    pub unknown_names: Vec<String>,
    answer: Answer,
}

/// A cell of a table of solutions.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Term {
    /// An individual, class or property.
    Iri {
        /// The IRI.
        value: String,
    },
    /// A blank node.
    Blank {
        /// Its label.
        value: String,
    },
    /// A data value.
    Literal {
        /// Its text.
        value: String,
        /// The IRI of its datatype.
        datatype: String,
        /// Its language tag.
        language: Option<String>,
    },
}

impl KnowledgeBase {
    /// Answers a SPARQL `SELECT` or `ASK` query over the known facts and the class hierarchy; `None` if there is no
    /// GC-model. The KB's prefixes are predefined.
    pub fn query(&self, sparql: &str) -> Result<Option<Solutions>> {
        let question = Question::parse(&self.kb, sparql)?;
        let answer = self.run(|settings| question.answer(settings, &self.kb))?;
        Ok(answer.map(|answer| Solutions { unknown_names: question.unknown_names(&self.kb), answer }))
    }
}

impl Solutions {
    /// The answer to an `ASK` query.
    pub fn truth(&self) -> Option<bool> {
        if let Answer::Truth(truth) = self.answer { Some(truth) } else { None }
    }

    /// The columns of a `SELECT` query, without their `?`.
    pub fn variables(&self) -> Vec<&str> {
        let Answer::Table(variables, _) = &self.answer else { return Vec::new() };
        variables.iter().map(oxrdf::Variable::as_str).collect()
    }

    /// The rows of a `SELECT` query. A variable that is not bound has `None`.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Vec<Option<Term>>> {
        let term = |term: &oxrdf::Term| match term {
            oxrdf::Term::NamedNode(iri) => Term::Iri { value: iri.as_str().into() },
            oxrdf::Term::BlankNode(blank) => Term::Blank { value: blank.as_str().into() },
            oxrdf::Term::Literal(literal) => Term::Literal {
                value: literal.value().into(),
                datatype: literal.datatype().as_str().into(),
                language: literal.language().map(str::to_owned),
            },
        };
        let rows = if let Answer::Table(_, rows) = &self.answer { &rows[..] } else { &[] };
        rows.iter().map(move |row| row.iter().map(|cell| cell.as_ref().map(term)).collect())
    }

    /// In the W3C's SPARQL results JSON.
    pub fn to_json(&self) -> String {
        self.write(QueryResultsFormat::Json)
    }

    /// In the W3C's SPARQL results CSV.
    pub fn to_csv(&self) -> String {
        self.write(QueryResultsFormat::Csv)
    }

    fn write(&self, format: QueryResultsFormat) -> String {
        let serializer = QueryResultsSerializer::from_format(format);
        let bytes = match &self.answer {
            Answer::Truth(truth) => serializer.serialize_boolean_to_writer(Vec::new(), *truth),
            Answer::Table(variables, rows) => {
                serializer.serialize_solutions_to_writer(Vec::new(), variables.clone()).and_then(|mut writer| {
                    for row in rows {
                        writer.serialize(
                            variables.iter().zip(row).filter_map(|(variable, cell)| Some((variable, cell.as_ref()?))),
                        )?;
                    }
                    writer.finish()
                })
            }
        };
        String::from_utf8(bytes.expect("memory takes any result")).expect("the results are text")
    }
}
