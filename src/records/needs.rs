//! What a SPARQL query reads, so that nothing else is worked out.

use crate::error::{Result, input};
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;
use spargebra::algebra::{
    AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression as Path,
};
use spargebra::term::{NamedNodePattern, TermPattern};
use std::collections::BTreeSet;

#[derive(Debug, Default)]
pub(super) struct Needs {
    /// The predicates, apart from `rdf:type` with a constant class.
    pub predicates: BTreeSet<NamedNode>,
    pub classes: BTreeSet<NamedNode>,
    /// The IRIs that stand as a subject or an object.
    pub constants: BTreeSet<NamedNode>,
    pub has_open_predicate: bool,
    /// Whether a path may have no step, and so relates each element to itself.
    pub has_empty_path: bool,
}

impl Needs {
    pub fn of(pattern: &GraphPattern) -> Result<Self> {
        let mut needs = Self::default();
        needs.pattern(pattern).map(|()| needs)
    }

    fn ends(&mut self, ends: [&TermPattern; 2]) {
        for end in ends {
            if let TermPattern::NamedNode(iri) = end {
                self.constants.insert(iri.clone());
            }
        }
    }

    fn pattern(&mut self, pattern: &GraphPattern) -> Result<()> {
        use GraphPattern as P;
        match pattern {
            P::Service { .. } => return Err(input!("SERVICE is refused: nothing leaves this machine")),
            P::Graph { .. } => return Err(input!("GRAPH is refused: the known facts are one graph")),
            P::Bgp { patterns } => {
                for triple in patterns {
                    self.ends([&triple.subject, &triple.object]);
                    match (&triple.predicate, &triple.object) {
                        (NamedNodePattern::Variable(_), _) => self.has_open_predicate = true,
                        (NamedNodePattern::NamedNode(iri), TermPattern::NamedNode(class)) if *iri == rdf::TYPE => {
                            _ = self.classes.insert(class.clone())
                        }
                        (NamedNodePattern::NamedNode(iri), _) => _ = self.predicates.insert(iri.clone()),
                    }
                }
            }
            P::Path { subject, path, object } => {
                self.ends([subject, object]);
                self.path(path);
            }
            P::Join { left, right }
            | P::Union { left, right }
            | P::Minus { left, right }
            | P::LeftJoin { left, right, .. } => {
                self.pattern(left)?;
                self.pattern(right)?;
            }
            P::Filter { inner, .. } | P::Extend { inner, .. } | P::OrderBy { inner, .. } | P::Group { inner, .. } => {
                self.pattern(inner)?
            }
            P::Project { inner, .. } | P::Distinct { inner } | P::Reduced { inner } | P::Slice { inner, .. } => {
                self.pattern(inner)?
            }
            P::Values { .. } => {}
        }
        let mut expressions: Vec<&Expression> = Vec::new();
        match pattern {
            P::LeftJoin { expression, .. } => expressions.extend(expression),
            P::Filter { expr: expression, .. } | P::Extend { expression, .. } => expressions.push(expression),
            P::OrderBy { expression, .. } => expressions
                .extend(expression.iter().map(|(OrderExpression::Asc(one) | OrderExpression::Desc(one))| one)),
            P::Group { aggregates, .. } => {
                expressions.extend(aggregates.iter().filter_map(|(_, aggregate)| match aggregate {
                    AggregateExpression::FunctionCall { expr, .. } => Some(expr),
                    AggregateExpression::CountSolutions { .. } => None,
                }))
            }
            _ => {}
        }
        self.expressions(expressions)
    }

    fn expressions(&mut self, mut open: Vec<&Expression>) -> Result<()> {
        use Expression as E;
        while let Some(expression) = open.pop() {
            match expression {
                E::Exists(pattern) => self.pattern(pattern)?,
                E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) => {}
                E::UnaryPlus(one) | E::UnaryMinus(one) | E::Not(one) => open.push(one),
                E::Or(a, b)
                | E::And(a, b)
                | E::Equal(a, b)
                | E::SameTerm(a, b)
                | E::Greater(a, b)
                | E::GreaterOrEqual(a, b) => open.extend([&**a, b]),
                E::Less(a, b)
                | E::LessOrEqual(a, b)
                | E::Add(a, b)
                | E::Subtract(a, b)
                | E::Multiply(a, b)
                | E::Divide(a, b) => open.extend([&**a, b]),
                E::If(a, b, c) => open.extend([&**a, b, c]),
                E::In(one, all) => open.extend(all.iter().chain([&**one])),
                E::Coalesce(all) | E::FunctionCall(_, all) => open.extend(all),
            }
        }
        Ok(())
    }

    fn path(&mut self, path: &Path) {
        self.has_empty_path |= matches!(path, Path::ZeroOrMore(_) | Path::ZeroOrOne(_));
        match path {
            Path::NamedNode(iri) => _ = self.predicates.insert(iri.clone()),
            Path::NegatedPropertySet(_) => self.has_open_predicate = true,
            Path::Reverse(one) | Path::ZeroOrMore(one) | Path::OneOrMore(one) | Path::ZeroOrOne(one) => self.path(one),
            Path::Sequence(a, b) | Path::Alternative(a, b) => {
                self.path(a);
                self.path(b);
            }
        }
    }
}
