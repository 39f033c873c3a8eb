"""A file's datasets, to and from pyuff's dictionaries. Only this module loads pyuff, and only when it is called."""

import codecs
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from structx.errors import ModelError

Set: TypeAlias = dict[str, Any]
"""As pyuff has it. One that was read also has its `place` in the file, for a message."""

SUFFIXES = (".uff", ".unv")
_READ = (15, 18, 55, 58, 164, 2411, 2414, 2420)
_DELIMITER = re.compile(rb"    -1[ \t]*(?:\r*\n|\r|\Z)")
_NUMBER = re.compile(rb" *([0-9]{1,5})([bB]?)")
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9]\.[0-9]{4})([0-9]*)[dD](?=[-+][0-9]{2})")
_KINDS_OF_DATA = {55: 6, 2414: 9}  # the line that says what such a dataset holds
MODAL_ANALYSES = (2, 3, 7)  # normal modes, and complex ones of the first and the second order


def _as_bytes_of_ascii(data: bytes) -> bytes:
    """Without what an editor may have added."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")


def is_uff(data: bytes) -> bool:
    return bool(re.match(rb"\s*-1[ \t]*[\r\n]+ *[0-9]{1,5}(?:[bB]|[ \t]*[\r\n])", _as_bytes_of_ascii(data[:4000])))


def read_sets(data: bytes, name: str) -> list[Set]:
    """Those of no use have their `type` and `place` alone.

    pyuff gets one dataset at a time: given a whole file, it passes over a cut end and does not say where a fault is.
    """
    import pyuff

    pieces = _DELIMITER.split(_as_bytes_of_ascii(data))
    if len(pieces) == 1:
        raise ModelError(f'{name}: it is no UFF file, whose datasets each stand between two lines "    -1".')
    if len(pieces) % 2 == 0 or any(_NUMBER.match(between) for between in pieces[2::2]):
        raise ModelError(f'{name}: a dataset lacks its line "    -1", so the file is cut short or damaged.')
    sets = []
    with tempfile.TemporaryDirectory() as folder:
        for index, block in enumerate(pieces[1::2], 1):
            if not (head := _NUMBER.match(block)):
                raise ModelError(f"{name}, dataset {index}: it does not begin with the number of its type.")
            own: Set = {"type": int(head[1]), "place": f"dataset {index} (type {int(head[1])})"}

            def parsed(body: bytes) -> Set:
                (file := Path(folder) / "set.uff").write_bytes(b"    -1\n" + body + b"    -1\n")
                return dict(pyuff.UFF(str(file)).read_sets(0))

            try:
                if own["type"] in _READ:
                    own |= parsed(block) if head[2] else _from_text(own["type"], block, parsed)
            except Exception:  # pyuff raises nothing narrower
                raise ModelError(
                    f"{name}, {own['place']}: it is damaged, or its numbers are not in the format's fixed columns."
                ) from None
            sets.append(own)
    return sets


def _from_text(kind: int, block: bytes, parsed: Any) -> Set:
    try:
        text = block.decode()
    except UnicodeDecodeError:
        text = block.decode("latin-1")
    text = _FORTRAN_EXPONENT.sub(r"\1E", text)
    lines = [line.rstrip() for line in re.split(r"\r*\n|\r", text.rstrip())]

    def of(own: list[str]) -> Set:
        return dict(parsed("".join(f"{line}\n" for line in own).encode()))

    if kind not in _KINDS_OF_DATA:
        return of(lines)
    at = _KINDS_OF_DATA[kind]
    _, analysis, character, quantity, number_type, count = map(int, lines[at].split())
    is_motion = character in (2, 3) and quantity in (0, 1, 8, 11, 12) and (kind == 55 or int(lines[3]) == 1)
    if analysis not in MODAL_ANALYSES or not is_motion:
        return {}
    if number_type not in (5, 6) or count == 3:
        return of(lines)
    # pyuff knows complex translations only. So it is given each node's two lines in turn.
    first = at + (3 if kind == 55 else 5)
    head, body = [*lines[:at], f"{lines[at][:50]}{3:10}", *lines[at + 1 : first]], lines[first:]
    along, about = (
        of(head + [line for pair in zip(body[::3], body[half::3], strict=True) for line in pair]) for half in (1, 2)
    )
    if kind == 55:
        return along | {f"r{axis + 3}": about[f"r{axis}"] for axis in (1, 2, 3)}
    return along | {"data_at_node": np.hstack([along["data_at_node"], about["data_at_node"]])}


def write_sets(sets: Iterable[Set], path: Path) -> None:
    """Each by way of a file of its own, since pyuff reads a file again after every dataset that it adds."""
    import pyuff

    with tempfile.TemporaryDirectory() as folder, path.open("wb") as whole:
        for own in sets:
            file = Path(folder) / "set.uff"
            pyuff.UFF(str(file)).write_sets(own, mode="overwrite")
            whole.write(file.read_bytes())
