"""The answers of a `KnowledgeBase`. Names are full IRIs, and fields are those of the Rust library."""

from __future__ import annotations

import html
import json
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import pandas
    import rdflib

Row = TypeVar("Row")
XSD = "http://www.w3.org/2001/XMLSchema#"


def graph_of(turtle: str) -> rdflib.Graph:
    import rdflib

    return rdflib.Graph().parse(data=turtle, format="turtle")


def picture(dot: str, text: str) -> str:
    """HTML with what Graphviz draws, or with the text where Graphviz is not installed."""
    if shutil.which("dot") is None:
        return f"<pre>{html.escape(text)}</pre>"
    svg = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", check=True).stdout
    return svg[svg.index("<svg") :]


class Table(list[Row]):
    """A list of records of one kind."""

    def __init__(self, kind: Any, rows: Sequence[dict[str, Any]]) -> None:
        super().__init__(kind(**row) for row in rows)
        self.columns: list[str] = [column.name for column in fields(kind)]

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame with a column for each field."""
        import pandas

        return pandas.DataFrame([vars(row) for row in self], columns=self.columns)


@dataclass(frozen=True, order=True)
class Atom:
    """A statement about named individuals. A data value is a literal in the notation."""

    predicate: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.predicate}({', '.join(self.arguments)})"


@dataclass(frozen=True)
class Grounding:
    """The true atoms of the closed and of the fixed predicates, and the groups of names that coincide."""

    atoms: tuple[Atom, ...]
    fixed: tuple[Atom, ...]
    same: tuple[tuple[str, ...], ...]

    @classmethod
    def _of(cls, raw: dict[str, Any]) -> Grounding:
        atoms, fixed = (tuple(Atom(atom["predicate"], tuple(atom["arguments"])) for atom in raw[key]) for key in ("atoms", "fixed"))
        return cls(atoms, fixed, tuple(map(tuple, raw["same"])))


@dataclass(frozen=True)
class Model:
    """A finite GC-model, or the blocked graph of an infinite one. A notebook shows it as a picture."""

    elements: list[str]
    json: str = field(repr=False)
    dot: str = field(repr=False)

    def to_json(self) -> str:
        """The model in the JSON that `gcirc model --verify` reads."""
        return self.json

    def to_dot(self) -> str:
        """The model as a Graphviz picture."""
        return self.dot

    def _repr_html_(self) -> str:
        return picture(self.dot, json.dumps(json.loads(self.json), indent=1))


@dataclass(frozen=True)
class ClassEntry:
    """A class, what it equals, what lies directly above it, and which of those the closure added."""

    name: str
    satisfiable: bool
    equivalents: list[str]
    parents: list[str]
    added: list[str]
    typical: list[str] | None = None


class Hierarchy:
    """The classes of a KB, ordered by inclusion. A notebook shows it as a picture."""

    def __init__(self, raw: dict[str, Any]) -> None:
        self.classes: Table[ClassEntry] = Table(ClassEntry, [{"name": entry.pop("class"), **entry} for entry in raw["classes"]])
        self._texts: dict[str, str] = {key: raw[key] for key in ("tree", "dot", "turtle")}

    def to_tree(self) -> str:
        """Indented lines, in which `+` marks what the closure added."""
        return self._texts["tree"]

    def to_dot(self) -> str:
        """A Graphviz picture."""
        return self._texts["dot"]

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame with a row for each class."""
        return self.classes.to_pandas()

    def to_rdflib(self) -> rdflib.Graph:
        """The hierarchy as an ontology."""
        return graph_of(self._texts["turtle"])

    def __str__(self) -> str:
        return self.to_tree()

    def _repr_html_(self) -> str:
        return picture(self.to_dot(), self.to_tree())


@dataclass(frozen=True)
class Types:
    """A named individual, its most specific classes, all its classes, and those that the closure added."""

    individual: str
    direct: list[str]
    types: list[str]
    added: list[str]


@dataclass(frozen=True)
class Verdict:
    """A query, and whether it is entailed; None if the time ran out first."""

    query: str
    entailed: bool | None


@dataclass(frozen=True)
class Reason:
    """One statement of a proof. Its kind is `axiom`, `una`, `closure` or `fact`."""

    kind: str
    text: str
    place: str | None


@dataclass(frozen=True)
class Proof:
    """Statements from which an answer follows. The basis is `conflict`, `classical`, `grounding` or `minimality`."""

    basis: str
    parts: Table[Reason]
    records: list[str]

    @classmethod
    def _of(cls, raw: dict[str, Any]) -> Proof:
        return cls(raw["basis"], Table(Reason, raw["parts"]), raw["records"])


@dataclass(frozen=True)
class Explanation:
    """Either a proof, or a GC-model in which the query fails, with its grounding."""

    proof: Proof | None
    model: Model | None
    grounding: Grounding | None

    @classmethod
    def _of(cls, raw: dict[str, Any]) -> Explanation:
        if "proof" in raw:
            return cls(Proof._of(raw["proof"]), None, None)
        return cls(None, Model(**raw["model"]), Grounding._of(raw["grounding"]))


@dataclass(frozen=True)
class Sourced:
    """An axiom in the notation, with its file and line."""

    text: str
    place: str | None


@dataclass(frozen=True)
class Violation:
    """A record at which a constraint fails, with the values found, what was expected, and the places of both."""

    individual: str
    constraint: str
    property: str | None
    found: list[str]
    expected: str
    place: str | None
    constraint_place: str | None


class Validation:
    """Which records break which constraints. It is true if none does."""

    def __init__(self, validation: dict[str, Any], shacl: str) -> None:
        self.valid: bool = validation["valid"]
        self.violations: Table[Violation] = Table(Violation, validation["violations"])
        self.inferring: Table[Sourced] = Table(Sourced, validation["inferring"])
        self.checking: Table[Sourced] = Table(Sourced, validation["checking"])
        #: Why the inferring axioms have no GC-model, if so. Nothing is checked then.
        self.conflict: Proof | None = validation["conflict"] and Proof._of(validation["conflict"])
        self._shacl = shacl

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return f"Validation(valid={self.valid}, violations={len(self.violations)})"

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame with a row for each violation."""
        return self.violations.to_pandas()

    def to_shacl(self) -> str:
        """A SHACL validation report in Turtle."""
        return self._shacl


@dataclass(frozen=True)
class Term:
    """A cell of a table of solutions. Its kind is `iri`, `blank` or `literal`."""

    kind: str
    value: str
    datatype: str | None = None
    language: str | None = None

    def to_python(self) -> str | int | float | bool:
        """A number or a Boolean as such, and all else as its text."""
        name = (self.datatype or "").removeprefix(XSD)
        try:
            if name.lower().endswith(("integer", "int", "long", "short", "byte")):
                return int(self.value)
            if name in ("decimal", "float", "double"):
                return float(self.value)
        except ValueError:
            return self.value
        return self.value in ("true", "1") if name == "boolean" else self.value


class Solutions:
    """The result of a SPARQL query. It is true if an ASK query holds, or a SELECT query has a row."""

    def __init__(self, truth: bool | None, variables: list[str], rows: list[list[dict[str, Any] | None]]) -> None:
        self.truth = truth
        self.variables = variables
        self.rows: list[tuple[Term | None, ...]] = [tuple(None if cell is None else Term(**cell) for cell in row) for row in rows]

    def __iter__(self) -> Iterator[tuple[str | int | float | bool | None, ...]]:
        """The rows, with plain Python values."""
        return (tuple(None if cell is None else cell.to_python() for cell in row) for row in self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return bool(self.truth or self.rows)

    def __repr__(self) -> str:
        return f"Solutions(variables={self.variables}, rows={len(self.rows)})" if self.truth is None else f"Solutions(truth={self.truth})"

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame with a column for each variable."""
        import pandas

        return pandas.DataFrame(list(self), columns=self.variables)


@dataclass(frozen=True)
class Certificate:
    """OWL ontologies, by file name, whose consistency confirms the groundings and the verdicts."""

    files: dict[str, str] = field(repr=False)
    count: int
    results: Table[Verdict]
