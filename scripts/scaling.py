#!/usr/bin/env python3
"""Measure how gcirc scales with the size of the input and with threads. Needs GNU time. Prints a Markdown table."""
import sys
import tempfile
from pathlib import Path

from measure import measure, write

OWL, NAMES = "http://www.w3.org/2002/07/owl#", "http://example.org/kb#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

# For each format: the start of a file, the text for individual {0} with class {1} and an edge to {2}, and the end.
FORMATS = {
    ".gc": ("", "C{1}(i{0})\nr(i{0}, i{2})\n", ""),
    "functional": (f"Prefix(:=<{NAMES}>)\nOntology(\n", "ClassAssertion(:C{1} :i{0})\nObjectPropertyAssertion(:r :i{0} :i{2})\n", ")"),
    "Manchester": (f"Prefix: : <{NAMES}>\n", "Individual: i{0}\n  Types: C{1}\n  Facts: r i{2}\n", ""),
    "Turtle": (f"@prefix : <{NAMES}> .\n", ":i{0} a :C{1} ;\n  :r :i{2} .\n", ""),
    "N-Triples": ("", f"<{NAMES}i{{0}}> <{RDF}type> <{NAMES}C{{1}}> .\n<{NAMES}i{{0}}> <{NAMES}r> <{NAMES}i{{2}}> .\n", ""),
    "RDF/XML": (f'<rdf:RDF xmlns:rdf="{RDF}" xmlns="{NAMES}" xml:base="{NAMES}">\n', '<C{1} rdf:ID="i{0}"><r rdf:resource="#i{2}"/></C{1}>\n', "</rdf:RDF>"),
    "OWL/XML": (f'<Ontology xmlns="{OWL}" xml:base="{NAMES}">\n',
                ('<ClassAssertion><Class IRI="#C{1}"/><NamedIndividual IRI="#i{0}"/></ClassAssertion>\n'
                '<ObjectPropertyAssertion><ObjectProperty IRI="#r"/><NamedIndividual IRI="#i{0}"/><NamedIndividual IRI="#i{2}"/></ObjectPropertyAssertion>\n'),
                "</Ontology>"),
}


def compare(title: str, first: list[str], second: list[str]) -> None:
    a, b = (measure(command, keep_output=False) for command in (first, second))
    print(f"| {title} | {a.seconds:.3f} s, {a.megabytes:.0f} MB | {b.seconds:.3f} s, {b.megabytes:.0f} MB "
          f"| {b.seconds / a.seconds:.2f} | {b.megabytes / a.megabytes:.1f} |", flush=True)


def main(gcirc: str, folder: str) -> None:
    def family(name: str, size: int) -> str:
        notation = write([gcirc, "generate", name, f"--size={size}"], f"{folder}/kb.gc")
        return write([gcirc, "convert", notation, "--to=functional"], f"{folder}/{name}{size}.ofn")

    def document(parts: tuple[str, str, str], size: int) -> str:
        path = Path(folder, f"input{size}")
        path.write_text(parts[0] + "".join(parts[1].format(at, at % 50, at // 2) for at in range(size)) + parts[2])
        return str(path)

    print("| Comparison | First | Second | Time ratio | Memory ratio |\n| --- | --- | --- | --- | --- |")
    compare("defaults, 100,000 and 1,000,000 birds", *([gcirc, "instances", family("defaults", size), "Flier"] for size in (10**5, 10**6)))
    compare("colouring, 5,000 and 50,000 nodes", *([gcirc, "groundings", family("colouring", size), "--limit=1"] for size in (5000, 50000)))
    cover = family("cover", 56)
    compare("listing 10,000 and 300,000 covers", *([gcirc, "groundings", cover, f"--limit={limit}"] for limit in (10000, 300000)))
    for title, command in (("cover", [cover]), ("exhaustive", [family("cover", 21), "--strategy=exhaustive"])):
        compare(f"{title}, two threads and one", *([gcirc, "groundings", *command, "--count", f"--threads={threads}"] for threads in (2, 1)))
    for name, parts in FORMATS.items():
        compare(f"reading {name}, 30,000 and 300,000 individuals", *([gcirc, "info", document(parts, size)] for size in (30000, 300000)))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: scaling.py GCIRC")
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], scratch)
