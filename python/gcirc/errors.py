"""The exceptions of gcirc."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

from . import _native

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Place:
    """Where in an input an error lies. Lines and columns count from 1."""

    document: str
    line: int
    column: int | None


class Error(Exception):
    """Why a question has no answer."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.place = place


class InputError(Error, ValueError):
    """The input is malformed, or the request makes no sense."""


class UnsupportedError(Error):
    """The input lies outside the supported logic. The message names the axiom."""


class LimitError(Error):
    """A limit was reached or the question was cancelled, so the answer is unknown."""


class NoModelError(Error):
    """The KB has no GC-model, so there is nothing to show. `KnowledgeBase.explain()` says why."""


def call(function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Calls into the library, and raises its errors as these."""
    try:
        return function(*arguments, **keywords)
    except _native.Failure as failure:
        kind, message, place = failure.args
        error = {"input": InputError, "unsupported": UnsupportedError, "limit": LimitError}[kind]
        raise error(message, place and Place(*place)) from None
