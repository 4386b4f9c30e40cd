//! JSON-LD, with contexts that are inline or in local files.

use super::Graph;
use crate::error::{Result, input};
use crate::kb::{Origin, Prefixes, local_name};
use crate::syntax::location::file_of;
use crate::syntax::{MOST_NESTING, Reader, read_bytes, too_deep};
use oxjsonld::{JsonLdParser, JsonLdRemoteDocument};
use rustc_hash::FxHashMap;

/// The parser recurses into each object and array.
fn check_nesting(bytes: &[u8]) -> Result<()> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0_usize, false, false);
    for &byte in bytes {
        match byte {
            _ if is_escaped => {}
            b'"' => is_quoted ^= true,
            b'{' | b'[' if !is_quoted && depth >= MOST_NESTING => return Err(too_deep()),
            b'{' | b'[' if !is_quoted => depth += 1,
            b'}' | b']' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    Ok(())
}

fn load_context(url: &str) -> Result<JsonLdRemoteDocument> {
    let path = file_of(url)
        .ok_or_else(|| input!("nothing is fetched from the network; save it beside the file and give its path"))?;
    let document = read_bytes(&path)?;
    check_nesting(&document).map(|()| JsonLdRemoteDocument { document, document_url: url.into() })
}

/// The parser tells no positions, so a triple gets the line at which the object of its subject has its `@id`.
fn lines_of_subjects(text: &str) -> FxHashMap<&str, u32> {
    let mut lines = FxHashMap::default();
    for (text, line) in text.lines().zip(1..) {
        for rest in text.split("id\"").skip(1) {
            if let [_, id, after] = rest.splitn(3, '"').collect::<Vec<_>>()[..]
                && after.trim_start().starts_with(',')
            {
                lines.entry(local_name(id)).or_insert(line);
            }
        }
    }
    lines
}

pub(super) fn read(reader: &mut Reader, text: &str, graph: &mut Graph) -> Result<()> {
    check_nesting(text.as_bytes()).map_err(|error| error.at(reader.name()))?;
    let plain = JsonLdParser::new().lenient();
    let parser = plain.clone().with_base_iri(&reader.home.base).unwrap_or(plain).for_slice(text);
    let mut parser = parser.with_load_document_callback(|url, _| Ok(load_context(url)?));
    let (first, lines, mut prefixes) = (graph.triples().len(), lines_of_subjects(text), Prefixes::default());
    while let Some(quad) = parser.next() {
        let quad = quad.map_err(|cause| match cause.location() {
            Some(range) => input!("{}: {cause}", reader.place(range.start.line as u32 + 1)),
            None => input!("{}: {cause}", reader.name()),
        })?;
        for (prefix, iri) in parser.prefixes().filter(|_| graph.triples().len() == first) {
            prefixes.set(prefix, iri);
        }
        let line = match &quad.subject {
            oxrdf::NamedOrBlankNode::NamedNode(iri) => lines.get(local_name(iri.as_str())).copied(),
            oxrdf::NamedOrBlankNode::BlankNode(_) => None,
        };
        graph.add(quad.as_ref().into(), Origin { document: reader.document, line: line.unwrap_or(1) });
    }
    reader.kb.prefixes.adopt(&prefixes);
    if graph.triples().len() == first {
        return Err(input!("{}: read as JSON-LD, this has no triples; does it lack an @context?", reader.name()));
    }
    Ok(())
}
