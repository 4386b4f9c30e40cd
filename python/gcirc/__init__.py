"""Closed-world reasoning for OWL, by grounded circumscription. Start with `KnowledgeBase`.

>>> birds = KnowledgeBase.parse("Bird and not Abnormal SubClassOf Flier\\nBird(tweety)")
>>> birds.close("Abnormal").instances("Flier")
['tweety']
"""

from ._native import __version__
from .base import KnowledgeBase, Options
from .errors import Error, InputError, LimitError, NoModelError, Place, UnsupportedError
from .results import (
    Atom,
    Certificate,
    ClassEntry,
    Explanation,
    Grounding,
    Hierarchy,
    Model,
    Proof,
    Reason,
    Solutions,
    Sourced,
    Table,
    Term,
    Types,
    Validation,
    Verdict,
    Violation,
)

load = KnowledgeBase.load
parse = KnowledgeBase.parse

__all__ = [
    "Atom", "Certificate", "ClassEntry", "Error", "Explanation", "Grounding", "Hierarchy", "InputError", "KnowledgeBase", "LimitError", "Model",
    "NoModelError", "Options", "Place", "Proof", "Reason", "Solutions", "Sourced", "Table", "Term", "Types", "UnsupportedError", "Validation",
    "Verdict", "Violation", "__version__", "load", "parse",
]  # fmt: skip
