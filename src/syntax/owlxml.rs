//! OWL/XML, turned into the tree of the structural specification.

use super::structural::Tree;
use super::{Lines, MOST_NESTING, Reader, too_deep, xml};
use crate::error::{Result, input};
use crate::kb::Prefixes;
use oxiri::Iri;
use roxmltree::{NS_XML_URI, Node};

/// RDF/XML may have `owl:Ontology` as its root too, but then with `rdf:about`.
pub(super) fn is_owl_xml(text: &str) -> bool {
    let tag = xml::root_tag(text);
    let name = tag.split(|c: char| c.is_whitespace() || c == '>' || c == '/').next().unwrap_or_default();
    (name == "<Ontology" || name.ends_with(":Ontology")) && !tag.contains(":about")
}

struct Context {
    base: Iri<String>,
    prefixes: Prefixes,
}

pub(super) fn read(reader: &mut Reader, text: &str, base: &str) -> Result<()> {
    let document =
        roxmltree::Document::parse(text).map_err(|cause| input!("{}: {cause}", reader.place(cause.pos().row)))?;
    let (root, mut lines) = (document.root_element(), Lines::new(text));
    let base = root.attribute((NS_XML_URI, "base")).or(root.attribute("ontologyIRI")).unwrap_or(base);
    let mut context = Context { base: Iri::parse_unchecked(base.into()), prefixes: Prefixes::default() };
    ["ontologyIRI", "versionIRI"]
        .into_iter()
        .filter_map(|name| root.attribute(name))
        .for_each(|iri| reader.ontology(iri));
    let (prefixes, items): (Vec<Node>, Vec<Node>) =
        root.children().filter(Node::is_element).partition(|node| node.tag_name().name() == "Prefix");
    for node in prefixes {
        let pair = node.attribute("name").zip(node.attribute("IRI"));
        let (name, iri) = pair.ok_or_else(|| {
            input!("{}: a Prefix needs a name and an IRI", reader.place(lines.at(node.range().start)))
        })?;
        context.prefixes.set(name.trim_end_matches(':'), iri);
    }
    reader.kb.prefixes.adopt(&context.prefixes);
    for node in items.into_iter().filter(|_| !reader.header_only).collect::<Vec<_>>() {
        let line = lines.at(node.range().start);
        let tree = context.tree(node, 0).map_err(|error| error.at(reader.place(line)))?;
        reader.item(line, &tree)?;
    }
    Ok(())
}

impl Context {
    fn resolve<'a>(&self, iri: &str) -> Tree<'a> {
        // Protégé writes `IRI="A"` for a name that follows a base ending in `#`.
        let appends = self.base.ends_with('#') && !iri.contains([':', '#', '/']);
        Tree::Iri(if appends {
            [self.base.as_str(), iri].concat()
        } else {
            self.base.resolve_unchecked(iri.trim()).into_inner()
        })
    }

    fn tree<'a>(&self, node: Node<'a, '_>, depth: usize) -> Result<Tree<'a>> {
        if depth > MOST_NESTING {
            return Err(too_deep());
        }
        let name = node.tag_name().name();
        let text = || node.children().filter(Node::is_text).filter_map(|child| child.text()).collect::<String>();
        let attribute = |attribute: &str| {
            node.attribute(attribute).ok_or_else(|| input!("<{name}> needs the attribute {attribute}"))
        };
        let list = |name: &'a str, items: Vec<Tree<'a>>| Tree::List(name.into(), items);
        match name {
            "Class" | "Datatype" | "ObjectProperty" | "DataProperty" | "AnnotationProperty" | "NamedIndividual"
            | "Variable" => {
                let iri = match node.attribute("abbreviatedIRI") {
                    Some(short) => Tree::Iri(self.prefixes.expand(short)?),
                    None => self.resolve(attribute("IRI")?),
                };
                let declared = node.parent_element().is_some_and(|parent| parent.tag_name().name() == "Declaration");
                return Ok(if declared { list(name, vec![iri]) } else { iri });
            }
            "AnonymousIndividual" => return Ok(Tree::Blank(attribute("nodeID")?.trim_start_matches("_:"))),
            "IRI" => return Ok(self.resolve(&text())),
            "AbbreviatedIRI" => return self.prefixes.expand(text().trim()).map(Tree::Iri),
            "Import" => return Ok(list(name, vec![self.resolve(&text())])),
            "Literal" => {
                let (datatype, tag) =
                    (node.attribute("datatypeIRI"), node.attribute((NS_XML_URI, "lang")).unwrap_or_default());
                let datatype = datatype.filter(|iri| !iri.ends_with("#PlainLiteral")).map(str::to_owned);
                return Ok(Tree::Literal { text: text().into(), datatype, tag });
            }
            _ => {}
        }
        let mut items: Vec<Tree> = node.attribute("cardinality").map(|n| Tree::Number(n.into())).into_iter().collect();
        let mut keys = [Vec::new(), Vec::new()];
        for child in node.children().filter(Node::is_element) {
            match (child.tag_name().name(), self.tree(child, depth + 1)?) {
                ("FacetRestriction", Tree::List(_, value)) => {
                    items.extend([self.resolve(child.attribute("facet").unwrap_or_default())].into_iter().chain(value))
                }
                ("ObjectProperty" | "ObjectInverseOf", role) if name == "HasKey" => keys[0].push(role),
                ("DataProperty", role) if name == "HasKey" => keys[1].push(role),
                (_, item) => items.push(item),
            }
        }
        items.extend(keys.into_iter().filter(|_| name == "HasKey").map(|roles| list("", roles)));
        Ok(list(name, items))
    }
}
