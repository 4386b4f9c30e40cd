//! The `.gc` notation and Manchester syntax, which share their expressions. Text is parsed to a tree of bare names,
//! the kind of each name is inferred from its uses, and the tree is then lowered to axioms.

mod ast;
mod expression;
mod gc;
mod infer;
mod lexer;
mod lower;
mod manchester;
mod resolve;

pub(super) use lexer::is_plain_name;
pub(super) use manchester::is_frame;

use super::{Leniency, Lines, Reader};
use crate::error::{Error, Result, input};
use crate::kb::{Axiom, ConceptId, IndId, Kb, Predicate, Prefixes};
use ast::{Line, Statement};
use expression::Parser;
use lower::Lowerer;
use resolve::Mode;

/// An error and the offset that it points at.
type Parsed<T> = std::result::Result<T, (usize, Error)>;

pub(super) fn read_gc(reader: &mut Reader, text: &str) -> Result<()> {
    let algebra = reader.kb.algebra;
    read(reader, text, Parser::new(text, false, algebra).and_then(|mut parser| parser.document()), true)
}

pub(super) fn read_manchester(reader: &mut Reader, text: &str) -> Result<()> {
    read(reader, text, Parser::new(text, true, None).and_then(|mut parser| parser.frames()), false)
}

fn read(reader: &mut Reader, text: &str, parsed: Parsed<Vec<Line>>, is_gc: bool) -> Result<()> {
    let (name, mut lines) = (reader.name().to_owned(), Lines::new(text));
    let statements = parsed.map_err(|(at, error)| lines.point(&name, at, error))?;
    let mut prefixes = Prefixes::default();
    for line in &statements {
        match line.statement {
            Statement::Prefix(prefix, iri) => prefixes.set(prefix, iri),
            Statement::Ontology(iri) => reader.ontology(iri),
            Statement::Import(iri) => reader.import(lines.at(line.at), iri)?,
            _ => {}
        }
    }
    reader.kb.prefixes.adopt(&prefixes);
    let mode = if is_gc && reader.kb.sealed { Mode::Extend } else { Mode::Define };
    let prefixes = if mode == Mode::Extend { reader.kb.prefixes.clone() } else { prefixes };
    let mut lowerer =
        Lowerer::new(reader, prefixes, mode, &statements).map_err(|(at, error)| lines.point(&name, at, error))?;
    // The pattern comes last, when it is known whether each name is a class or a role.
    let is_pattern = |line: &&Line| matches!(line.statement, Statement::Treat(..) | Statement::Priority(..));
    for line in statements.iter().filter(|line| !is_pattern(line)).chain(statements.iter().filter(is_pattern)) {
        let number = lines.at(line.at);
        match lowerer.statement(line, number) {
            Ok(axiom) => axiom.into_iter().for_each(|axiom| lowerer.reader.push(number, axiom)),
            Err((at, error)) => lowerer.reader.skip(lines.point(&name, at, error))?,
        }
    }
    Ok(())
}

/// Parses a command-line argument, in which every name must be known.
fn argument<'t, T, U>(
    kb: &mut Kb,
    (what, text): (&str, &'t str),
    parse: impl FnOnce(&mut Parser<'t>) -> Parsed<(T, Vec<Line<'t>>)>,
    lower: impl FnOnce(&mut Lowerer, T, &[Line]) -> Parsed<U>,
) -> Result<U> {
    let (algebra, prefixes) = (kb.algebra, kb.prefixes.clone());
    let read = || {
        let mut parser = Parser::new(text, false, algebra)?;
        let (parsed, lines) = parse(&mut parser)?;
        parser.finish()?;
        let mut reader = Reader::new(kb, Leniency::default());
        reader.document = reader.kb.documents.len() as u32;
        lower(&mut Lowerer::new(&mut reader, prefixes, Mode::Query, &lines)?, parsed, &lines)
    };
    read().map_err(|(at, error)| Lines::new(text).point(what, at, error))
}

pub(crate) fn parse_query(kb: &mut Kb, text: &str) -> Result<Axiom> {
    argument(
        kb,
        ("query", text),
        |parser| Ok(((), vec![parser.line()?])),
        |lowerer, (), lines| {
            lowerer.statement(&lines[0], 0)?.ok_or_else(|| (0, input!("a query must be an axiom or an assertion")))
        },
    )
}

pub(crate) fn parse_class(kb: &mut Kb, text: &str) -> Result<ConceptId> {
    argument(
        kb,
        ("class", text),
        |parser| Ok((parser.expression()?, Vec::new())),
        |lowerer, class, _| lowerer.class(&class),
    )
}

pub(crate) fn parse_individual(kb: &mut Kb, text: &str) -> Result<IndId> {
    argument(
        kb,
        ("individual", text),
        |parser| Ok((parser.name()?, Vec::new())),
        |lowerer, name, _| lowerer.individual(&name),
    )
}

/// A class or role name, with `class` or `role` in front if it is both.
pub(crate) fn parse_predicate(kb: &mut Kb, text: &str) -> Result<Predicate> {
    argument(
        kb,
        ("predicate", text),
        |parser| Ok((parser.predicate()?, Vec::new())),
        |lowerer, name, _| lowerer.predicate(&name),
    )
}

pub(crate) fn parse_value(kb: &mut Kb, text: &str) -> Result<crate::data::Value> {
    argument(
        kb,
        ("literal", text),
        |parser| Ok((parser.constant()?, Vec::new())),
        |lowerer, constant, _| lowerer.literal(&constant)?.value().map_err(|error| (0, error)),
    )
}
