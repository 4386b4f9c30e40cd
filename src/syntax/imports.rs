//! Finds imported ontologies on disk: through Protégé's catalog, or among the files beside the importing one.

use super::{Leniency, Reader, Source, decode, read_bytes, xml};
use crate::error::{Error, Result, input};
use crate::kb::{Kb, local_name};
use std::path::{Path, PathBuf};

const CATALOG: &str = "catalog-v001.xml";
const EXTENSIONS: [&str; 9] = ["owl", "rdf", "ttl", "nt", "ofn", "owx", "omn", "xml", "n3"];
const MOST_IMPORT_DEPTH: usize = 100;

impl Reader<'_> {
    pub(super) fn import(&mut self, line: u32, iri: &str) -> Result<()> {
        if self.header_only || self.ontologies.contains(iri) || is_builtin(iri) {
            return Ok(());
        }
        let folders: Vec<&Path> = [self.open.last(), self.open.first()]
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|path| path.parent())
            .collect();
        let Some(path) = self.locate(&folders, iri)? else {
            let missing = format!(
                "{}: the import <{iri}> is neither in {CATALOG} nor in a file beside this one",
                self.place(line)
            );
            if !self.leniency.ignore_imports {
                return Err(input!(
                    "{missing}\n(nothing is fetched from the network; --ignore-imports goes on without it)"
                ));
            }
            self.kb.ignored.push(missing);
            return Ok(());
        };
        self.ontologies.insert(iri.into());
        if path.canonicalize().is_ok_and(|real| self.visited.contains(&real)) {
            return Ok(());
        } else if self.open.len() > MOST_IMPORT_DEPTH {
            return Err(input!(
                "{}: imports are nested deeper than the limit of {MOST_IMPORT_DEPTH}",
                self.place(line)
            ));
        }
        self.read(&Source { bytes: &read_bytes(&path)?, name: &path.display().to_string(), path: Some(&path) }, iri)
    }

    fn locate(&self, folders: &[&Path], iri: &str) -> Result<Option<PathBuf>> {
        for folder in folders {
            if let Some(path) = in_catalog(folder, iri)?.filter(|path| path.is_file()) {
                return Ok(Some(path));
            }
        }
        let name = unescape(iri.trim_end_matches(['/', '#']));
        let name = local_name(&name);
        let files: Vec<PathBuf> = folders.iter().flat_map(|folder| ontology_files(folder)).collect();
        let is_namesake = |path: &&PathBuf| [path.file_name(), path.file_stem()].contains(&Some(name.as_ref()));
        let (namesakes, others): (Vec<&PathBuf>, Vec<&PathBuf>) = files.iter().partition(is_namesake);
        let declares = |path: &&&PathBuf| {
            ontology_iris(path, iri).is_some_and(|all| {
                all.iter().any(|one| one.trim_end_matches(['/', '#']) == iri.trim_end_matches(['/', '#']))
            })
        };
        // A namesake that says it is another ontology is not the import, unless the import is a location.
        let is_nameless =
            |path: &&&PathBuf| iri.starts_with("file:") || ontology_iris(path, iri).is_none_or(|all| all.is_empty());
        let found = namesakes.iter().chain(&others).find(declares).or_else(|| namesakes.iter().find(is_nameless));
        Ok(found.map(|path| path.to_path_buf()))
    }
}

/// The vocabularies of OWL and RDF, which some old ontologies import.
fn is_builtin(iri: &str) -> bool {
    crate::kb::STANDARD_PREFIXES
        .iter()
        .any(|(_, namespace)| namespace.trim_end_matches('#') == iri.trim_end_matches('#'))
}

fn ontology_files(folder: &Path) -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten().map(|entry| folder.join(entry.file_name()));
    let is_ontology = |path: &PathBuf| {
        path.extension().is_none_or(|ending| EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
    };
    let mut files: Vec<PathBuf> = entries.filter(|path| is_ontology(path) && path.is_file()).collect();
    files.sort();
    files
}

/// The ontology and version IRIs of a file, if it can be read.
fn ontology_iris(path: &Path, base: &str) -> Option<Vec<String>> {
    let (bytes, mut kb) = (read_bytes(path).ok()?, Kb::default());
    let mut reader = Reader::new(&mut kb, Leniency { ignore_unsupported: true, ignore_imports: true });
    reader.header_only = true;
    // A fault further down is reported when the file is read in earnest.
    let read = reader.read(&Source { bytes: &bytes, name: "", path: None }, &format!("{base}/unnamed"));
    reader.ontologies.retain(|iri| !iri.ends_with("/unnamed"));
    (read.is_ok() || !reader.ontologies.is_empty()).then(|| reader.ontologies.into_iter().collect())
}

fn in_catalog(folder: &Path, iri: &str) -> Result<Option<PathBuf>> {
    let path = folder.join(CATALOG);
    if !path.is_file() {
        return Ok(None);
    }
    let bytes = read_bytes(&path)?;
    let text = xml::without_dtd(&decode::text(&bytes).map_err(|error| error.at(path.display()))?)
        .map_err(|(_, error)| error.at(path.display()))?;
    let catalog = roxmltree::Document::parse(&text).map_err(|cause| Error::io(&path, cause))?;
    Ok(catalog.descendants().find_map(|node| {
        let location = match node.tag_name().name() {
            "uri" if node.attribute("name")?.trim_start_matches("duplicate:") == iri => {
                node.attribute("uri")?.to_owned()
            }
            "rewriteURI" => {
                [node.attribute("rewritePrefix")?, iri.strip_prefix(node.attribute("uriStartString")?)?].concat()
            }
            _ => return None,
        };
        let local = |location: &str| {
            unescape(location.strip_prefix("file://").or(location.strip_prefix("file:")).unwrap_or(location))
        };
        let base =
            node.ancestors().find_map(|outer| outer.attribute((roxmltree::NS_XML_URI, "base"))).unwrap_or_default();
        Some(folder.join(local(base)).join(local(&location)))
    }))
}

fn unescape(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}
