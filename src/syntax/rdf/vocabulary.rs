//! The terms of the standards as words such as `owl:Class`, whichever edition or draft spelled them.

use crate::kb::{OWL, RDF, RDFS, SWRL, XSD};

const NAMESPACES: [(&str, &str); 7] = [
    ("owl", OWL),
    ("rdf", RDF),
    ("rdfs", RDFS),
    ("xsd", XSD),
    ("swrl", SWRL),
    ("owl", "http://www.w3.org/2006/12/owl11#"),
    ("owl", "http://www.w3.org/2006/12/owl2#"),
];

/// The words of OWL 1 and of the drafts of OWL 2, each with the one that took its place.
const RENAMED: [(&str, &str); 16] = [
    ("owl:sameIndividualAs", "owl:sameAs"),
    ("owl:differentIndividualFrom", "owl:differentFrom"),
    ("owl:sameClassAs", "owl:equivalentClass"),
    ("owl:samePropertyAs", "owl:equivalentProperty"),
    ("owl:disjointObjectProperties", "owl:propertyDisjointWith"),
    ("owl:disjointDataProperties", "owl:propertyDisjointWith"),
    ("owl:equivalentObjectProperty", "owl:equivalentProperty"),
    ("owl:equivalentDataProperty", "owl:equivalentProperty"),
    ("owl:AntisymmetricProperty", "owl:AsymmetricProperty"),
    ("owl:DataProperty", "owl:DatatypeProperty"),
    ("owl:ObjectRestriction", "owl:Restriction"),
    ("owl:DataRestriction", "owl:Restriction"),
    ("owl:subject", "owl:annotatedSource"),
    ("owl:predicate", "owl:annotatedProperty"),
    ("owl:object", "owl:annotatedTarget"),
    ("rdfs:Resource", "owl:Thing"),
];

/// The terms of RDF and RDFS to which OWL gives no meaning. They are names like any other.
const ORDINARY: [&str; 11] = [
    "rdf:value",
    "rdf:Bag",
    "rdf:Seq",
    "rdf:Alt",
    "rdf:Statement",
    "rdf:subject",
    "rdf:predicate",
    "rdf:object",
    "rdfs:member",
    "rdfs:Container",
    "rdfs:ContainerMembershipProperty",
];

/// The classes of the schema's own terms, which RDFS vocabularies use as domains, ranges and superclasses.
pub(super) const METACLASSES: [&str; 9] = [
    "rdfs:Class",
    "owl:Class",
    "rdf:Property",
    "owl:ObjectProperty",
    "owl:DatatypeProperty",
    "owl:AnnotationProperty",
    "rdfs:Datatype",
    "owl:Ontology",
    "rdf:List",
];

pub(super) fn word(iri: &str) -> Option<String> {
    let word =
        NAMESPACES.iter().find_map(|(prefix, namespace)| Some(format!("{prefix}:{}", iri.strip_prefix(namespace)?)))?;
    let is_member = word.strip_prefix("rdf:_").is_some_and(|number| number.parse::<u32>().is_ok());
    match RENAMED.iter().find(|(old, _)| *old == word) {
        Some((_, new)) => Some((*new).into()),
        None => (!is_member && !ORDINARY.contains(&word.as_str())).then_some(word),
    }
}
