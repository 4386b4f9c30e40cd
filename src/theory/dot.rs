//! Graphviz pictures.

use crate::grounding::exhaustive::Space;
use crate::kb::Kb;
use crate::syntax::write::Printer;

/// The largest lattice that is drawn.
pub(crate) const MOST_CANDIDATES: u64 = 512;

/// Lines of a user's text as a DOT string.
fn label(lines: impl IntoIterator<Item = String>) -> String {
    let escaped = lines.into_iter().map(|line| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " "));
    format!("\"{}\"", escaped.collect::<Vec<_>>().join("\\n"))
}

fn graph(name: &str, settings: &str, legend: &str, body: Vec<String>) -> String {
    let fonts = ["graph", "node", "edge"].map(|part| format!("{part} [fontname=Helvetica, fontsize=11]"));
    let lines = fonts.into_iter().chain([settings.into(), format!("label={}", label(["".into(), legend.into()]))]).chain(body);
    format!("digraph {name} {{\n{}}}\n", lines.map(|line| format!("  {line};\n")).collect::<String>())
}

/// The candidates ordered by inclusion, smallest at the bottom.
pub(crate) fn lattice(kb: &Kb, space: &Space) -> String {
    let (printer, mut body) = (Printer::readable(kb), Vec::new());
    for candidate in 0..space.len() {
        let style = match (space.minimal[candidate], space.satisfiable[candidate]) {
            (true, _) => "style=\"rounded,filled,bold\", fillcolor=\"#a6dba0\", peripheries=2",
            (_, true) => "style=\"rounded,filled\", fillcolor=\"#deebf7\"",
            _ => "style=\"rounded,dashed\", color=gray55, fontcolor=gray45",
        };
        let atoms: Vec<String> = space.grounding(candidate).into_iter().map(|atom| printer.atom(atom)).collect();
        body.push(format!("g{candidate} [label={}, {style}]", if atoms.is_empty() { "\"∅\"".into() } else { label(atoms) }));
        let larger = (0..space.atoms.len()).map(|bit| candidate | 1 << bit).filter(|&larger| larger != candidate);
        body.extend(larger.map(|larger| format!("g{candidate} -> g{larger}")));
    }
    let legend = "double green: minimal     blue: satisfiable     dashed: unsatisfiable";
    graph("groundings", "rankdir=BT; node [shape=box]; edge [arrowhead=none, color=gray65]", legend, body)
}
