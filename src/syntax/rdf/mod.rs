//! RDF/XML, Turtle and N-Triples: parsed to a graph, then mapped to axioms.

mod axioms;
mod expressions;
mod graph;
mod kinds;

use super::{Lines, Reader};
use crate::error::{Result, input};
use crate::kb::Prefixes;
use graph::Graph;

pub(super) fn read_xml(reader: &mut Reader, text: &str, base: &str) -> Result<()> {
    // Lenient parsing lets a repeated `rdf:ID` and sloppy IRIs pass, as Protégé does.
    let plain = oxrdfxml::RdfXmlParser::new().lenient();
    let mut parser = plain.clone().with_base_iri(base).unwrap_or(plain).for_slice(text);
    let (mut graph, mut lines, mut prefixes) = (Graph::default(), Lines::new(text), Prefixes::default());
    let root = super::xml::root_tag(text);
    if !root.contains("22-rdf-syntax-ns#") {
        return Err(input!(
            "{}: this XML is neither RDF/XML nor OWL/XML; its root is {}",
            reader.name(),
            crate::error::excerpt(root)
        ));
    }
    while let Some(triple) = parser.next() {
        let line = lines.at(parser.buffer_position() as usize);
        if graph.triples.is_empty() {
            parser.prefixes().for_each(|(prefix, iri)| prefixes.set(prefix, iri));
        }
        graph.add(triple.map_err(|cause| input!("{}: {cause}", reader.place(line)))?, line);
    }
    reader.kb.prefixes.adopt(&prefixes);
    axioms::map(reader, graph)
}

pub(super) fn read_turtle(reader: &mut Reader, text: &str, base: &str) -> Result<()> {
    let plain = oxttl::TurtleParser::new().lenient();
    let (mut parser, mut graph) = (plain.clone().with_base_iri(base).unwrap_or(plain).low_level(), Graph::default());
    // The parser is fed line by line so that each triple knows its line. It rescans an unfinished long string at every
    // feed, so lines that give no triple are fed in growing batches.
    let (mut lines, mut line, mut idle) = (text.split_inclusive('\n').peekable(), 0, 0_usize);
    while !parser.is_end() {
        for piece in lines.by_ref().take(1 + idle / 16) {
            parser.extend_from_slice(piece.as_bytes());
            (line, idle) = (line + 1, idle + 1);
        }
        if lines.peek().is_none() {
            parser.end();
        }
        while let Some(triple) = parser.parse_next() {
            let triple = triple.map_err(|cause| {
                let start = cause.location().start;
                input!("{}:{}: {}", reader.place(start.line as u32 + 1), start.column + 1, cause.message())
            })?;
            graph.add(triple, line);
            idle = 0;
        }
    }
    let mut prefixes: Vec<(&str, &str)> = parser.prefixes().collect();
    prefixes.sort_unstable();
    let mut declared = Prefixes::default();
    prefixes.into_iter().for_each(|(prefix, iri)| declared.set(prefix, iri));
    reader.kb.prefixes.adopt(&declared);
    axioms::map(reader, graph)
}
