"""The knowledge base."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypedDict

from . import _native
from .errors import NoModelError, call
from .results import Certificate, Explanation, Grounding, Hierarchy, Model, Solutions, Table, Types, Validation, Verdict, graph_of

if TYPE_CHECKING:
    import rdflib
    from typing_extensions import Unpack

Path = str | os.PathLike[str]
SWITCHES = ("ignore_unsupported", "ignore_imports", "name_blanks", "for_validation")


class Options(TypedDict, total=False):
    """How a KB is read."""

    #: Leave out the axioms that are not supported, or the imports that cannot be found. `ignored()` lists them.
    ignore_unsupported: bool
    ignore_imports: bool
    #: Read each blank node as a named individual of its own.
    name_blanks: bool
    #: Read ill-formed literals, so that `validate()` can report them.
    for_validation: bool
    #: Properties that are roles even where the files make them annotations.
    roles: list[str]


class KnowledgeBase:
    """A knowledge base with its pattern.

    Names, class expressions and queries are given in the `.gc` notation, and answers give full IRIs. The first question
    compiles the KB, and later ones use that. Questions release the GIL, and stop on Ctrl-C or `cancel()`.
    """

    def __init__(self, native: _native.Base) -> None:
        """Use `parse`, `load`, `from_rdflib` or `from_owlready2`."""
        self._native = native

    @classmethod
    def _read(cls, text: str | None, paths: Iterable[Path], options: Options) -> KnowledgeBase:
        for name in options.keys() - {"roles", *SWITCHES}:
            raise TypeError(f"there is no option {name!r}")
        switches = [bool(options.get(name)) for name in SWITCHES]
        return cls(call(_native.Base, text, [os.fspath(path) for path in paths], list(options.get("roles", [])), switches))

    @classmethod
    def parse(cls, text: str, **options: Unpack[Options]) -> KnowledgeBase:
        """Reads a text in any supported format."""
        return cls._read(text, [], options)

    @classmethod
    def load(cls, path: Path, *more: Path, **options: Unpack[Options]) -> KnowledgeBase:
        """Reads files in any mix of formats, with the imports that lie beside them."""
        return cls._read(None, [path, *more], options)

    @classmethod
    def from_rdflib(cls, graph: rdflib.Graph, **options: Unpack[Options]) -> KnowledgeBase:
        """Reads an rdflib graph, with its prefixes."""
        prefixes = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in graph.namespaces())
        return cls.parse(prefixes + graph.serialize(format="nt"), **options)

    @classmethod
    def from_owlready2(cls, ontology: Any, **options: Unpack[Options]) -> KnowledgeBase:
        """Reads an owlready2 ontology, with those that it imports."""
        text = f"@prefix : <{ontology.base_iri}> .\n"
        for part in dict.fromkeys([ontology, *ontology.indirectly_imported_ontologies()]):
            triples = io.BytesIO()
            part.save(triples, format="ntriples")
            text += "".join(line for line in triples.getvalue().decode().splitlines(True) if "/owl#imports> <" not in line)
        return cls.parse(text, **options)

    def _ask(self, verb: str, *texts: str) -> Any:
        return json.loads(call(self._native.ask, verb, list(texts)))

    def _require(self, verb: str, *texts: str) -> Any:
        answer = self._ask(verb, *texts)
        if answer is None:
            raise NoModelError("the KB has no GC-model; explain() shows what conflicts")
        return answer

    def _strings(self, verb: str, *texts: str) -> list[str]:
        return list(self._ask(verb, *texts))

    def copy(self) -> KnowledgeBase:
        """A KB that can be changed apart from this one. It is cheap."""
        return KnowledgeBase(self._native.copy())

    def add(self, text: str) -> KnowledgeBase:
        """Adds statements in the notation. A name means what it does in a query, or else is new."""
        call(self._native.add, text)
        return self

    def remove(self, text: str) -> bool:
        """Removes an axiom or assertion, and returns whether the KB had it."""
        return call(self._native.remove, text)

    def merge(self, path: Path) -> KnowledgeBase:
        """Adds a file in any format."""
        call(self._native.merge, os.fspath(path))
        return self

    def close(self, *predicates: str) -> KnowledgeBase:
        """Lets classes and roles hold only of named individuals, and of as few as possible."""
        for predicate in predicates:
            self.treat(predicate, "closed")
        return self

    def treat(self, predicate: str, treatment: str) -> KnowledgeBase:
        """Makes a class or role `closed`, `fixed` or `complete`."""
        call(self._native.treat, predicate, treatment)
        return self

    def prioritise(self, predicate: str, priority: int) -> KnowledgeBase:
        """Minimises a closed predicate before those with a lower priority. The default is 0."""
        call(self._native.prioritise, predicate, priority)
        return self

    def set_unique_names(self, unique: bool) -> KnowledgeBase:
        """Sets whether different names denote different elements, as they do by default."""
        self._native.set_unique_names(unique)
        return self

    def set_strategy(self, strategy: str) -> KnowledgeBase:
        """Sets how the minimal groundings are found: `guided`, `exhaustive` or `tableau`."""
        call(self._native.set_strategy, strategy)
        return self

    def set_threads(self, threads: int) -> KnowledgeBase:
        """Gives the questions so many threads. By default they use all cores."""
        call(self._native.set_threads, threads)
        return self

    def set_timeout(self, seconds: float | None) -> KnowledgeBase:
        """Sets the time that each question may take before it raises `LimitError`."""
        call(self._native.set_timeout, seconds)
        return self

    def cancel(self) -> None:
        """Makes the questions that other threads are asking now raise `LimitError`."""
        self._native.cancel()

    def classes(self) -> list[str]:
        """The IRIs of the classes."""
        return self._strings("classes")

    def object_properties(self) -> list[str]:
        """The IRIs of the object properties."""
        return self._strings("object_properties")

    def data_properties(self) -> list[str]:
        """The IRIs of the data properties."""
        return self._strings("data_properties")

    def individuals(self) -> list[str]:
        """The IRIs of the named individuals."""
        return self._strings("individuals")

    def axioms(self) -> list[str]:
        """The axioms and assertions, in the notation."""
        return self._strings("axioms")

    def labels(self, iri: str) -> list[str]:
        """The labels of an IRI."""
        return self._strings("labels", iri)

    def display_name(self, iri: str) -> str:
        """The shortest unambiguous name of an IRI, followed by its label if it is a mere code."""
        return str(self._ask("display_name", iri))

    def notes(self) -> list[str]:
        """What had to be interpreted when the KB was read, and what is risky about its pattern."""
        return self._strings("notes")

    def ignored(self) -> list[str]:
        """What was left out when the KB was read."""
        return self._strings("ignored")

    def statistics(self) -> dict[str, Any]:
        """The work of all questions so far, and what each stage decided. Another thread can watch it grow."""
        return dict(self._ask("statistics"))

    def check(self) -> bool:
        """Whether there is a GC-model."""
        return bool(self._ask("check"))

    def entails(self, query: str) -> bool:
        """Whether an axiom or assertion holds in every GC-model. Without a GC-model, all do."""
        return bool(self._ask("entails", query))

    def entails_each(self, queries: Iterable[str]) -> Table[Verdict]:
        """The same for several queries at once."""
        return Table(Verdict, self._ask("entails_each", *queries)["results"])

    def entails_typically(self, query: str) -> bool:
        """For `A SubClassOf B`, whether a new individual that is only known to be an A can exist and is a B."""
        return bool(self._ask("entails_typically", query))

    def instances(self, expression: str) -> list[str]:
        """The named individuals that are in a class expression in every GC-model."""
        return self._strings("instances", expression)

    def possible_instances(self, expression: str) -> list[str]:
        """The named individuals that are in a class expression in some GC-model."""
        return self._strings("possible_instances", expression)

    def satisfiable(self, expression: str) -> bool:
        """Whether a class expression is non-empty in some GC-model."""
        return bool(self._ask("satisfiable", expression))

    def count(self) -> int:
        """The number of minimal groundings."""
        return int(self._ask("count"), 16)

    def groundings(self) -> Iterator[Grounding]:
        """The minimal groundings, found as they are asked for."""
        listing = self._native.groundings()
        return (Grounding._of(json.loads(text)) for text in iter(lambda: call(listing.next), None))

    def model(self) -> Model:
        """A small GC-model."""
        return Model(**self._require("model"))

    def explain(self, query: str | None = None) -> Explanation:
        """Why a query is entailed or not. Without one, why there is no GC-model, or else one such model."""
        return Explanation._of(self._ask("explain", *([] if query is None else [query])))

    def explain_typically(self, query: str) -> Explanation:
        """The same for a query about typical members."""
        return Explanation._of(self._ask("explain_typically", query))

    def classify(self) -> Hierarchy:
        """The class hierarchy in all GC-models."""
        return Hierarchy(self._require("classify"))

    def classify_typical(self) -> Hierarchy:
        """The classical hierarchy, and for each class what a typical member is besides."""
        return Hierarchy(self._require("classify_typical"))

    def realize(self) -> Table[Types]:
        """The classes of each named individual."""
        return Table(Types, self._require("realize"))

    def validate(self, constraints: Path | None = None) -> Validation:
        """Evaluates constraints in the known facts: those of a file, or else the KB's axioms that infer no fact."""
        return Validation(**self._ask("validate", *([] if constraints is None else [os.fspath(constraints)])))

    def query(self, sparql: str) -> Solutions:
        """Answers a SPARQL SELECT or ASK query over the known facts. The KB's prefixes are predefined."""
        return Solutions(**self._require("query", sparql))

    def certify(self, *queries: str) -> Certificate:
        """OWL ontologies by which any reasoner can confirm the groundings, and the answers to these queries."""
        raw = self._ask("certify", *queries)
        return Certificate(dict(raw["files"]), raw["count"], Table(Verdict, raw["results"]))

    def write(self, syntax: str = "gc") -> str:
        """The KB and its pattern as `gc`, `functional` or `turtle`."""
        return str(self._ask("write", syntax))

    def write_inferences(self, syntax: str = "turtle") -> str:
        """The direct types, the property assertions and the identities that are known of the named individuals."""
        return str(self._require("write_inferences", syntax))

    def inferences(self) -> rdflib.Graph:
        """The same as an rdflib graph."""
        return graph_of(self.write_inferences("turtle"))
