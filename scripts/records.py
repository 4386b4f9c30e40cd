#!/usr/bin/env python3
"""Race gcirc on records and generated hierarchies: against clingo, pySHACL and Konclude, as whole processes.

Needs GNU time, `pip install clingo pyshacl`, and Konclude on the PATH. Prints a Markdown table; exits 1 if answers differ.
"""
import argparse
import json
import random
import re
import sys
import tempfile
from pathlib import Path

from measure import Measurement, measure, write

ENCODINGS = Path(__file__).resolve().parent.parent / "encodings"
FAMILIES = {"reviews": [], "loans": [], "orders": [], "regions": [], "tickets": [], "accounts": ["--no-una"]}
PREFIXES = """@prefix : <http://example.org/kb#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
CONSTRAINTS = """prefix : <http://example.org/kb#>
Employee SubClassOf worksIn exactly 1 Thing and worksIn only Department
Employee SubClassOf hired min 1 and hired only xsd:date
Employee SubClassOf age only xsd:integer[>= 16, <= 70]
"""
SHAPES = """:Shape a sh:NodeShape ; sh:targetClass :Employee ;
  sh:property [ sh:path :worksIn ; sh:minCount 1 ; sh:maxCount 1 ; sh:class :Department ] ,
    [ sh:path :hired ; sh:minCount 1 ; sh:datatype xsd:date ] ,
    [ sh:path :age ; sh:datatype xsd:integer ; sh:minInclusive 16 ; sh:maxInclusive 70 ] .
"""


def staff(size: int, seed: int) -> str:
    """Employees, one in fifty with a planted fault."""
    rng, lines = random.Random(seed), [PREFIXES, ":Manager rdfs:subClassOf :Employee ."]
    lines += [f":d{number} a :Department ." for number in range(100)]
    faults = [("worksIn", ""), ("worksIn", ":d0, :d1"), ("worksIn", ":nowhere"), ("hired", ""), ("hired", '"soon"'), ("age", "7")]
    for number in range(size):
        record = {"worksIn": f":d{rng.randrange(100)}", "hired": f'"{rng.randint(1990, 2020)}-01-15"^^xsd:date', "age": str(rng.randint(16, 70))}
        record.update([rng.choice(faults)] if rng.random() < 0.02 else [])
        fields = "".join(f" ; :{name} {value}" for name, value in record.items() if value)
        lines.append(f":e{number} a :{rng.choice(['Employee', 'Manager'])}{fields} .")
    return "\n".join(lines)


class Races:
    """Each race gives our measurement, the peer's, and whether the answers agree."""

    def __init__(self, gcirc: str, size: int, seed: int, folder: Path) -> None:
        self.gcirc, self.size, self.seed, self.folder = gcirc, size, seed, folder

    def file(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text)
        return str(self.folder / name)

    def generate(self, family: str, name: str, *flags: str) -> str:
        return write([self.gcirc, "generate", family, f"--size={self.size}", f"--seed={self.seed}", *flags], str(self.folder / name))

    def family(self, name: str) -> tuple[Measurement, Measurement, bool]:
        ours = measure([self.gcirc, "instances", self.generate(name, "kb.gc"), "Answer", "--format=json", *FAMILIES[name]])
        theirs = measure([sys.executable, "-m", "clingo", str(ENCODINGS / f"{name}.lp"), self.generate(name, "facts.lp", "--facts")], runs=1)
        return ours, theirs, set(json.loads(ours.output)["instances"]) == set(re.findall(r"answer\((\w+)\)", theirs.output))

    def validate(self) -> tuple[Measurement, Measurement, bool]:
        data = self.file("staff.ttl", staff(self.size, self.seed))
        ours = measure([self.gcirc, "validate", data, "--constraints", self.file("checks.gc", CONSTRAINTS), "--format=json"])
        theirs = measure([sys.executable, "-m", "pyshacl", "-s", self.file("shapes.ttl", PREFIXES + SHAPES), data], runs=1)
        found = {violation["individual"].split("#")[1] for violation in json.loads(ours.output)["violations"]}
        return ours, theirs, bool(found) and found == set(re.findall(r"Focus Node: :(\w+)", theirs.output))

    def taxonomy(self) -> tuple[Measurement, Measurement, bool]:
        kb = write([self.gcirc, "convert", self.generate("taxonomy", "kb.gc"), "--to=functional"], str(self.folder / "kb.ofn"))
        ours = measure([self.gcirc, "classify", kb, "--format=json"])
        theirs = measure(["Konclude", "classification", "-w", "2", "-i", kb, "-o", str(self.folder / "out.xml")], runs=1)
        classes = json.loads(ours.output)["classes"]
        # Konclude names one of several equivalent classes, and gcirc all.
        first = {entry["class"]: min([entry["class"], *entry["equivalents"]]) for entry in classes}
        edges = re.findall(r'<SubClassOf>\s*<Class IRI="(.*?)"/>\s*<Class IRI="(.*?)"/>', (self.folder / "out.xml").read_text())
        own = [(entry["class"], parent) for entry in classes for parent in entry["parents"]]
        left, right = ({(first[sub], first[sup]) for sub, sup in pairs if sub in first and sup in first} for pairs in (own, edges))
        return ours, theirs, left == right


def main() -> int:
    rows = [*FAMILIES, "validate", "taxonomy"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gcirc")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(rows))
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments, agreed = parser.parse_args(), True
    print("| Family | gcirc, s | Peer, s | Ratio | gcirc, MB |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        races = Races(arguments.gcirc, arguments.size, arguments.seed, Path(folder))
        for name in arguments.rows or rows:
            ours, theirs, same = races.family(name) if name in FAMILIES else {"validate": races.validate, "taxonomy": races.taxonomy}[name]()
            ratio = f"{ours.seconds / theirs.seconds:.2g}" + " (answers differ)" * (not same)
            print(f"| {name} | {ours.seconds:.2f} | {theirs.seconds:.2f} | {ratio} | {ours.megabytes:.0f} |", flush=True)
            agreed &= same
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
