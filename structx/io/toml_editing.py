"""Changing what a TOML text holds, while its comments, its layout and all other values stay as they were typed."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from structx.errors import ModelError
from structx.io.toml_spans import KeyPath, spans_in
from structx.io.toml_writer import toml_key, toml_value

Splice = tuple[int, int, str]
"""A start and an end in the old text, and what takes that place."""
_COMMA_OR_COMMENT = re.compile(r",|(#[^\n]*)")
MOST_COMPARED = 2_000  # rows that differ, up to which those that have only moved are sought


def _pairs(old: list[Any], new: list[Any]) -> Iterator[tuple[int | None, int | None]]:
    """Which old row becomes which new one, in order. None stands for one that is removed or added."""
    before, after = list(map(repr, old)), list(map(repr, new))
    runs = [("replace", 0, len(old), 0, len(new))]
    if len(old) != len(new) and sum(map(str.__ne__, before, after)) <= MOST_COMPARED:
        runs = list(SequenceMatcher(None, before, after).get_opcodes())
    for _, first, last, new_first, new_last in runs:
        yield from zip_longest(range(first, last), range(new_first, new_last))


def _is_same(old: Any, new: Any) -> bool:
    """A NaN is itself, and 1 is not true."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_is_same(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    return repr(old) == repr(new)


def _lines(entries: Mapping[str, Any]) -> str:
    return "".join(f"\n{toml_key(key)} = {toml_value(value)}" for key, value in entries.items())


class _Editor:
    def __init__(self, text: str) -> None:
        self.text, self.spans = text, spans_in(text)

    def _line_end(self, at: int) -> int:
        return len(self.text) if (end := self.text.find("\n", at)) < 0 else end

    def inline(self, path: KeyPath, old: Any, new: Any) -> str:
        """The new text of a value."""
        if _is_same(old, new):
            return self.text[self.spans[path].value : self.spans[path].end]
        if isinstance(old, list) and isinstance(new, list) and len(path) == 1:
            return self._inline_rows(path, old, new)
        if isinstance(old, dict) and isinstance(new, dict):
            cells = {
                key: self.inline((*path, key), old[key], value) if (*path, key) in self.spans else toml_value(value)
                for key, value in new.items()
            }
            return f"{{ {', '.join(f'{toml_key(key)} = {cell}' for key, cell in cells.items())} }}"
        return toml_value(new)

    def _inline_rows(self, path: KeyPath, old: list[Any], new: list[Any]) -> str:
        """A row keeps the comments above it. Those of a row that goes stay too."""
        whole, rows = self.spans[path], [self.spans[*path, row] for row in range(len(old))]
        bounds = zip(
            [whole.value + 1, *(row.end for row in rows)], [*(row.start for row in rows), whole.end - 1], strict=True
        )
        gaps = [_COMMA_OR_COMMENT.sub(r"\1", self.text[start:end]) for start, end in bounds]
        on_one_line = len(new) <= len(old) and not any("\n" in gap for gap in gaps)
        pieces, passed = [], 0

        def comments(up_to: int) -> str:
            return "\n".join(gap.rstrip() for gap in gaps[passed : up_to + 1] if gap.strip())

        for before, after in _pairs(old, new):
            if after is not None:
                row = (
                    toml_value(new[after]) if before is None else self.inline((*path, before), old[before], new[after])
                )
                # An added last row comes below the comment that ends the line before it.
                reached = before if before is not None else len(old) if passed == len(old) else passed - 1
                pieces.append(row if on_one_line else f"{comments(reached)}\n  {row},")
                passed = reached + 1
        return f"[{', '.join(pieces)}]" if on_one_line else f"[{''.join(pieces)}{comments(len(old))}\n]"

    def splices(self, path: KeyPath, old: Any, new: Any) -> Iterator[Splice]:
        span = self.spans.get(path)
        if _is_same(old, new):
            return
        if span is not None and not span.is_block:
            yield span.value, span.end, self.inline(path, old, new)
        elif isinstance(old, dict) and isinstance(new, dict):
            for key in old:
                yield from self.splices((*path, key), old[key], new[key]) if key in new else self._removed((*path, key))
            yield from self._added(path, {key: value for key, value in new.items() if key not in old})
        elif isinstance(old, list) and isinstance(new, list):
            at = self.spans[*path, 0].start
            for before, after in _pairs(old, new):
                if before is not None:
                    at = self._line_end(max(own.end for own in self._within((*path, before))))
                    row = (*path, before)
                    yield from self._removed(row) if after is None else self.splices(row, old[before], new[after])
                elif after is not None:
                    yield at, at, f"\n\n[[{toml_key(str(path[-1]))}]]{_lines(new[after])}\n"

    def _within(self, path: KeyPath) -> list[Any]:
        """Its own span, or else those of what it holds, and the blocks below it."""
        own = self.spans.get(path)
        if own is not None and not own.is_block:
            return [own]
        return [span for inner, span in self.spans.items() if inner[: len(path)] == path and (span.is_block or not own)]

    def _removed(self, path: KeyPath) -> Iterator[Splice]:
        for span in self._within(path):
            yield span.start, self._line_end(span.end) + 1, ""

    def _added(self, path: KeyPath, entries: dict[str, Any]) -> Iterator[Splice]:
        last = len(self.text)
        if not path and "parameters" in entries:
            yield last, last, f"\n[parameters]{_lines(entries.pop('parameters'))}\n"
        if not entries:
            return
        if path not in self.spans:
            yield (
                last,
                last,
                f"\n[{'.'.join(toml_key(key) for key in path if isinstance(key, str))}]{_lines(entries)}\n",
            )
            return
        at = self._line_end(self.spans[path].end) if self.spans[path].end else 0
        for key, value in entries.items():
            if isinstance(value, list) and not path:
                rows = "".join(f"\n  {toml_value(row)}," for row in value)
                yield at, at, f"\n\n{toml_key(key)} = [{rows}\n]" + "\n" * (not at)
            else:
                yield at, at, _lines({key: value}) + "\n" * (not at)


def rewritten(text: str, entries: dict[str, Any]) -> str:
    """The text, changed as little as it takes to hold these entries."""
    pieces, done = [], 0
    for start, end, new in sorted(_Editor(text).splices((), tomllib.loads(text), entries), key=lambda own: own[:2]):
        pieces += [text[done:start], new, "\n" * (start < done and bool(new))]
        done = max(done, end)
    changed = "".join(pieces) + text[done:]
    with suppress(tomllib.TOMLDecodeError):
        if _is_same(_without_empty(tomllib.loads(changed)), _without_empty(entries)):
            return changed
    raise ModelError("This part of the text is laid out too unusually to be changed from here. Change it in the text.")


def _without_empty(entries: dict[str, Any]) -> dict[str, Any]:
    """A table of blocks vanishes with its last row."""
    return {key: value for key, value in entries.items() if value not in ([], {})}


def with_values(text: str, values: Mapping[str, float | str]) -> str:
    """The text with these values of its parameters."""
    entries = tomllib.loads(text)
    parameters = next(own for key, own in entries.items() if key.strip().lower() == "parameters")
    for name, value in values.items():
        if isinstance(own := parameters[name], dict):
            own[next(key for key in own if key.strip().lower() == "value")] = value
        else:
            parameters[name] = value
    return rewritten(text, entries)
