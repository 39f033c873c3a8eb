"""The errors and warnings that structx raises, and helpers for their wording."""

import contextlib
import difflib
import functools
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from pathlib import Path
from typing import Any


class StructxError(ValueError):
    """Anything that structx refuses."""


class ModelError(StructxError):
    """Bad input: a model, a file or an argument."""


class EmptyModelError(ModelError):
    """A model without nodes or members, as one is while it is being drawn."""


class NoMassError(ModelError):
    """A model in which no mass can move, so that it has no modes."""


class MechanismError(StructxError):
    """The structure can move with no resistance."""

    motion: Any = None
    """One such motion where it is known: an array over the model's nodes and its dofs in their usual order."""


class InstabilityError(StructxError):
    """A case is at or past its critical load."""

    case: str = ""
    factor: float = float("nan")
    """The factor on that case at which the structure turns unstable."""


class UnresistedMomentError(MechanismError, ModelError):
    """A moment on a free-spinning joint: a mechanism, and as much a mistake in the loads."""


class StructxWarning(UserWarning):
    """The result stands, but deserves a second look."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Warn at the caller's own line, or add to the enclosing `collected_warnings`."""
    collected = _collected.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    ours, frame, level = (str(Path(__file__).parent), functools.__file__, contextlib.__file__), sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(ours):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), StructxWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list. `warnings.catch_warnings` would mix up threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


WARNINGS = "structx_warnings"
"""The attribute in which a result keeps its warnings, one a line; and that key of a model's `encoding`."""


@contextmanager
def noted_warnings() -> Iterator[list[str]]:
    """Like `collected_warnings`, but they are given at the end all the same."""
    messages: list[str] = []
    try:
        with collected_warnings() as messages:
            yield messages
    finally:
        for message in messages:
            warn(message)


def as_attribute(messages: Iterable[str]) -> dict[str, str]:
    """For the `attrs` of what keeps these warnings."""
    text = "\n".join(dict.fromkeys(filter(None, messages)))
    return {WARNINGS: text} if text else {}


def listing(items: Iterable[object], most: int = 6, joint: str = "and") -> str:
    """ "A, B and C", cut short after `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} {joint} {len(words) - most} more"
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(items: Iterable[object], most: int = 6, joint: str = "and") -> str:
    return listing((f'"{item}"' for item in items), most, joint)


def suggest(word: object, known: Iterable[object]) -> str:
    """A sentence, with a leading space, that offers the nearest known word or else lists them."""
    names = [str(name) for name in islice(known, 20_000)]
    typed = str(word)[:100].lower()
    folded = {name.lower(): name for name in reversed(names)}
    for match in difflib.get_close_matches(typed, folded, n=1):
        return f' Did you mean "{folded[match]}"?'
    return f" Choose from {quoted(names, 12, 'or')}." if names else " There are none."
