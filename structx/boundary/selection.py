"""Several nodes or members, named by a group, a list or a pattern."""

import fnmatch
import re
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from structx.arrays import IndexArray, Labels, Mask, label_array
from structx.boundary.labels import as_label, index_of
from structx.errors import ModelError, quoted, suggest

APART = "\n"
"""Between labels that share one text: the entries of a list, or the groups of a node. No table's label holds it."""


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def matching(pattern: str, names: Iterable[str]) -> Mask:
    """`*` stands for any text and `?` for one character. All else stands for itself."""
    matches = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
    return np.array([matches(name) is not None for name in names], bool)


class Selection:
    """The labels of one kind of thing, and the groups that may stand for several."""

    def __init__(
        self, what: str, labels: Labels, groups: Mapping[str, Labels] | None = None, made: Mask | None = None
    ) -> None:
        """`made` marks the labels that `divisions` has made, which no pattern matches."""
        self.what, self.labels = what, labels
        self._typed = np.arange(len(labels)) if made is None else np.flatnonzero(~made)
        self.groups = {name: self.index.get_indexer(members) for name, members in (groups or {}).items()}

    @cached_property
    def index(self) -> pd.Index:
        return index_of(self.labels)

    def positions(self, text: str) -> IndexArray:
        """Of all that a text names, each once. Raises ModelError, to which the caller adds the place."""
        if text in self.groups:
            return self._group(text)
        if text in self.index:
            return np.array([self.index.get_loc(text)])
        if text == "*" and len(self.labels):
            return np.arange(len(self.labels))
        separator = APART if APART in text else ","
        if separator in text and (entries := [entry.strip() for entry in text.split(separator) if entry.strip()]):
            return np.asarray(pd.unique(np.concatenate([self.positions(entry) for entry in entries])))
        if is_pattern(text):
            found = self._typed[matching(text, self.labels[self._typed])]
            if not len(found):
                examples = f" They have names such as {quoted(self.labels[:3])}." * bool(len(self.labels))
                raise ModelError(f'the pattern "{text}" matches no {self.what}.{examples}')
            return found
        known = self.labels if "." in text else self.labels[self._typed]  # else one that `divisions` made is not meant
        raise ModelError(f'no {self.what} is named "{text}".{suggest(text, [*self.groups, *known[:20_000]])}')

    def in_order(self, text: str) -> IndexArray:
        """Like `positions`, but what a list repeats is repeated."""
        if text in self.groups or text in self.index:
            return self.positions(text)
        entries = [entry.strip() for entry in text.split(APART if APART in text else ",") if entry.strip()]
        return np.concatenate([self.positions(entry) for entry in entries or [text]])

    def _group(self, name: str) -> IndexArray:
        members = self.groups[name]
        if name in self.index and list(members) != [self.index.get_loc(name)]:
            raise ModelError(f'"{name}" is both a {self.what} and a group. Rename one of them.')
        if (members < 0).any() or not len(members):
            raise ModelError(f'the group "{name}" is empty, or holds cells that no row of elements takes up.')
        return np.asarray(members)

    def memberships(self) -> Labels:
        """The groups of each label, as one text."""
        texts = label_array([""] * len(self.labels))
        for name, members in self.groups.items():
            texts[members[members >= 0]] += APART + name
        return label_array([text.removeprefix(APART) for text in texts])


def chosen_labels(among: Selection, given: object, argument: str) -> list[str]:
    """What an argument names by a label or a pattern, or by a list of them."""
    texts = [as_label(text) for text in np.asarray(given, object).ravel()]
    if not texts or not all(texts):
        raise ModelError(f"{argument}: expected labels or patterns, but got {given!r:.60}.")
    try:
        return list(dict.fromkeys(among.labels[np.concatenate([among.positions(str(text)) for text in texts])]))
    except ModelError as error:
        raise ModelError(f"{argument}: {error}") from None


def groups_of(labels: Labels, memberships: Labels) -> dict[str, Labels]:
    """The way back from `Selection.memberships`."""
    groups: dict[str, list[str]] = {}
    for label, text in zip(labels, memberships, strict=True):
        for name in filter(None, text.split(APART)):
            groups.setdefault(name, []).append(label)
    return {name: label_array(members) for name, members in groups.items()}
