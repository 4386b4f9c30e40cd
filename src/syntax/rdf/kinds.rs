//! What each node of a graph is. Declarations settle it; where they are missing, use does.

use super::graph::{Graph, Node, Triple};
use crate::error::Result;
use crate::kb::{GCIRC, Id, Kb, Sort};
use crate::partition::Partition;
use crate::syntax::Reader;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Kind {
    pub sort: Option<Sort>,
    pub is_annotation_property: bool,
    /// A class, property, datatype or ontology, or a node that only carries an axiom.
    pub is_schema: bool,
    pub is_individual: bool,
}

const ANNOTATION_PROPERTIES: [&str; 10] = [
    "rdfs:label",
    "rdfs:comment",
    "rdfs:seeAlso",
    "rdfs:isDefinedBy",
    "owl:versionInfo",
    "owl:deprecated",
    "owl:priorVersion",
    "owl:backwardCompatibleWith",
    "owl:incompatibleWith",
    "owl:versionIRI",
];
/// Vocabularies whose terms are annotations unless the ontology says otherwise.
const METADATA: [&str; 4] = [
    GCIRC,
    "http://purl.org/dc/",
    "http://www.w3.org/2004/02/skos/core#",
    "http://www.geneontology.org/formats/oboInOwl#",
];

/// Enters the declarations into the KB, where documents that this one imports can see them.
pub(super) fn declare(reader: &mut Reader, graph: &Graph) -> Result<()> {
    for (&Triple { subject, predicate, object }, &line) in &graph.triples {
        let Some(iri) = graph.iri(subject) else { continue };
        let place = |reader: &Reader, error: crate::error::Error| error.at(reader.place(line));
        match (graph.word(predicate), graph.word(object)) {
            ("rdf:type", "owl:Class" | "owl:DeprecatedClass") => _ = reader.kb.class(iri),
            ("rdf:type", "owl:ObjectProperty") => {
                _ = reader.kb.role(iri, Sort::Object).map_err(|error| place(reader, error))?
            }
            ("rdf:type", "owl:DatatypeProperty") => {
                _ = reader.kb.role(iri, Sort::Data).map_err(|error| place(reader, error))?
            }
            ("rdf:type", "rdfs:Datatype") => _ = reader.kb.datatype(iri, Vec::new())?,
            ("rdf:type", "owl:AnnotationProperty" | "owl:OntologyProperty") => {
                _ = reader.annotation_properties.insert(iri.into())
            }
            ("rdf:type", "owl:Ontology") => reader.ontology(iri),
            ("owl:versionIRI", _) => reader.ontologies.extend(graph.iri(object).map(str::to_owned)),
            _ => {}
        }
    }
    Ok(())
}

/// Whether a node is a data range rather than a class expression.
pub(super) fn is_range(kb: &Kb, graph: &Graph, mut node: Node) -> bool {
    for _ in 0..crate::syntax::MOST_NESTING {
        if let Some(iri) = graph.iri(node) {
            return kb.is_datatype(iri);
        }
        let marks = |(_, triple): (usize, Triple)| {
            matches!(graph.word(triple.predicate), "owl:onDatatype" | "owl:datatypeComplementOf")
                || matches!(graph.word(triple.object), "rdfs:Datatype" | "owl:DataRange")
        };
        if graph.literal(node).is_some() || graph.about(node).any(marks) {
            return true;
        }
        let list = ["owl:oneOf", "owl:unionOf", "owl:intersectionOf"].iter().find_map(|word| graph.object(node, word));
        let Some(first) = list.and_then(|list| graph.members(list).next()) else { break };
        node = first;
    }
    false
}

pub(super) fn infer(reader: &Reader, graph: &Graph) -> Vec<Kind> {
    let kb = &*reader.kb;
    let known = |node: Node| {
        let Some(iri) = graph.iri(node) else { return Kind::default() };
        let sort = kb.roles.find(iri).map(|role| kb.roles.info(role));
        let is_annotation_property =
            reader.annotation_properties.contains(iri) || ANNOTATION_PROPERTIES.contains(&graph.word(node));
        let is_schema =
            sort.is_some() || kb.is_datatype(iri) || is_annotation_property || kb.classes.find(iri).is_some();
        Kind { sort, is_annotation_property, is_schema, is_individual: kb.individuals.find(iri).is_some() }
    };
    let mut kinds: Vec<Kind> = (0..graph.node_count()).map(|node| known(Node::new(node))).collect();
    let (mut groups, mut evidence) = (Partition::new(kinds.len()), Vec::new());
    let of_filler = |filler: Node| if is_range(kb, graph, filler) { Sort::Data } else { Sort::Object };
    for &Triple { subject, predicate, object } in graph.triples.keys() {
        let restricted =
            || graph.object(subject, "owl:onProperty").or_else(|| graph.object(subject, "owl:assertionProperty"));
        match (graph.word(predicate), graph.word(object)) {
            ("rdf:type", "" | "owl:Thing" | "owl:Nothing" | "owl:NamedIndividual")
            | ("owl:sameAs" | "owl:differentFrom", _) => kinds[subject.index()].is_individual = true,
            ("rdf:type", "owl:FunctionalProperty") => kinds[subject.index()].is_schema = true,
            ("rdf:type", word)
                if word
                    .strip_prefix("owl:")
                    .and_then(|rest| crate::kb::Characteristic::named(rest.strip_suffix("Property")?))
                    .is_some() =>
            {
                evidence.push((subject, Sort::Object));
            }
            ("rdf:type" | "rdfs:subClassOf" | "owl:equivalentClass" | "owl:disjointWith" | "rdfs:domain", _) => {
                kinds[subject.index()].is_schema = true
            }
            ("owl:inverseOf", _) => evidence.extend([(subject, Sort::Object), (object, Sort::Object)]),
            ("owl:propertyChainAxiom", _) => {
                evidence.extend(graph.members(object).chain([subject]).map(|role| (role, Sort::Object)))
            }
            ("rdfs:range", _) => evidence.push((subject, of_filler(object))),
            (
                "owl:someValuesFrom"
                | "owl:allValuesFrom"
                | "owl:hasValue"
                | "owl:onClass"
                | "owl:onDataRange"
                | "owl:targetIndividual"
                | "owl:targetValue",
                _,
            ) => {
                evidence.extend(restricted().map(|role| (role, of_filler(object))));
            }
            ("owl:hasSelf", _) => evidence.extend(restricted().map(|role| (role, Sort::Object))),
            ("rdfs:subPropertyOf" | "owl:equivalentProperty" | "owl:propertyDisjointWith", _) => {
                groups.join(subject.index(), object.index())
            }
            ("owl:members", _)
                if graph
                    .object(subject, "rdf:type")
                    .is_some_and(|kind| graph.word(kind) == "owl:AllDisjointProperties") =>
            {
                graph
                    .members(object)
                    .zip(graph.members(object).skip(1))
                    .for_each(|(a, b)| groups.join(a.index(), b.index()));
            }
            _ => {}
        }
    }
    // The strongest evidence in a group of related properties decides for those that have no declaration.
    let mut verdicts: Vec<Option<Option<Sort>>> = vec![None; kinds.len()];
    let declared = kinds
        .iter()
        .enumerate()
        .filter(|(_, kind)| kind.sort.is_some() || kind.is_annotation_property)
        .map(|(node, kind)| (node, kind.sort));
    let asserted = graph.triples.keys().filter(|triple| {
        let (subject, iri) = (kinds[triple.subject.index()], graph.iri(triple.predicate).unwrap_or_default());
        graph.word(triple.predicate).is_empty()
            && (subject.is_individual || !subject.is_schema)
            && !METADATA.iter().any(|start| iri.starts_with(start))
    });
    let asserted = asserted.map(|triple| {
        (triple.predicate, if graph.literal(triple.object).is_some() { Sort::Data } else { Sort::Object })
    });
    for (node, verdict) in
        declared.chain(evidence.into_iter().chain(asserted).map(|(node, sort)| (node.index(), Some(sort))))
    {
        verdicts[groups.find(node)].get_or_insert(verdict);
    }
    for (node, kind) in
        kinds.iter_mut().enumerate().filter(|(_, kind)| kind.sort.is_none() && !kind.is_annotation_property)
    {
        match verdicts[groups.find(node)] {
            Some(None) => kind.is_annotation_property = true,
            verdict => kind.sort = verdict.flatten(),
        }
    }
    kinds
}
