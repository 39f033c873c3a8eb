"""Where each value stands in a TOML text, which `tomllib` does not tell."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass
from typing import TypeAlias

KeyPath: TypeAlias = tuple[str | int, ...]
"""Keys, and positions in arrays, as in ("nodes", 2, "x")."""

_STRING = r'"(?:[^"\\\n]|\\.)*"|' + r"'[^'\n]*'"
_KEY = rf"(?:[A-Za-z0-9_-]+|{_STRING})"
_DOTTED = rf"[ \t]*({_KEY}(?:[ \t]*\.[ \t]*{_KEY})*)[ \t]*"
_HEADER = re.compile(rf"(\[\[?){_DOTTED}\]\]?")
_ASSIGNMENT = re.compile(rf"{_DOTTED}=[ \t]*")
_SCALAR = re.compile(rf'"""(?:[^\\]|\\.)*?"{{3,5}}|\'\'\'.*?\'{{3,5}}|{_STRING}|[^,\]}}#\n]*[^,\]}}#\s]', re.DOTALL)
_BETWEEN = re.compile(r"(?:[\s,]|#[^\n]*)*")


@dataclass
class Span:
    start: int
    """Of its key, or of its header; of an array's entry itself."""
    value: int
    end: int
    is_block: bool = False
    """Whether it is the lines below a header, or those above the first one."""


def _matched(pattern: re.Pattern[str], text: str, at: int) -> re.Match[str]:
    found = pattern.match(text, at)
    assert found is not None, "the text is no valid TOML"
    return found


def _keys(dotted: str) -> KeyPath:
    return tuple(tomllib.loads(f"k = {key}")["k"] if key[0] in "\"'" else key for key in re.findall(_KEY, dotted))


def spans_in(text: str) -> dict[KeyPath, Span]:
    """Of a text that `tomllib` has taken."""
    spans: dict[KeyPath, Span] = {(): Span(0, 0, 0, is_block=True)}

    def skip(at: int) -> int:
        return _matched(_BETWEEN, text, at).end()

    def assignment(table: KeyPath, at: int) -> int:
        found = _matched(_ASSIGNMENT, text, at)
        return value((*table, *_keys(found[1])), at, found.end())

    def value(path: KeyPath, start: int, first: int) -> int:
        if text[first] in "[{":
            at, count = skip(first + 1), 0
            while text[at] not in "]}":
                at = skip(assignment(path, at) if text[first] == "{" else value((*path, count), at, at))
                count += 1
            end = at + 1
        else:
            end = _matched(_SCALAR, text, first).end()
        spans[path] = Span(start, first, end)
        return end

    rows: Counter[KeyPath] = Counter()
    block: KeyPath = ()
    at = skip(0)
    while at < len(text):
        if header := _HEADER.match(text, at):
            *parents, last = _keys(header[2])
            block = ()
            for key in parents:  # which, where it is an array, means its latest row
                block = (*block, key, rows[*block, key] - 1) if rows[*block, key] else (*block, key)
            block = (*block, last)
            if header[1] == "[[":
                rows[block] += 1
                block = (*block, rows[block] - 1)
            spans[block] = Span(at, at, header.end(), is_block=True)
        else:
            spans[block].end = assignment(block, at)
        at = skip(spans[block].end)
    return spans
