"""FRFs from the long table that `export` writes: a row for each quantity, frequency, output and input."""

import csv
import re

import numpy as np

from structx.errors import ModelError, quoted, suggest
from structx.io.frf_columns import TableFrf
from structx.io.frf_units import stated_frf_unit
from structx.io.numbers import Convention
from structx.io.record_headers import axis_kind, axis_scale
from structx.io.record_text import Listing
from structx.schema.results import FRFS

_COLUMNS = ("quantity", "output", "input", "real", "imaginary", "units")
_HEADER = re.compile(r'^[ \t,;"]*quantity[ "]*([,;\t|]).*\boutput\b.*\binput\b', re.IGNORECASE | re.MULTILINE)


def is_exported(text: str) -> bool:
    return bool(_HEADER.search(text[:5000]))


def exported_frfs(text: str, name: str) -> dict[tuple[str, str, str], TableFrf]:
    """By quantity, output and input."""
    listing = _listing(text, name)
    headings = [heading.lower() for heading in listing.headings]
    axis = next((index for index, heading in enumerate(headings) if axis_kind(heading) == "frequency"), None)
    if (lacking := [key for key in _COLUMNS if key not in headings]) or axis is None:
        raise ModelError(f"{name}: it lacks the column {quoted(lacking or ['frequency (Hz)'])} of an exported FRF.")
    own = [headings.index(key) for key in _COLUMNS]
    for index in set(range(len(headings))) - {axis, *own}:
        if len({cells[index] for _, cells in listing.rows}) > 1:
            raise ModelError(f'{name}: its FRFs vary with "{listing.headings[index]}". Export one value of that.')

    samples: dict[tuple[str, str, str, str], dict[float, complex]] = {}
    for line, cells in listing.rows:
        quantity, output, force, real, imaginary, unit = (cells[index] for index in own)
        if quantity.lower() not in FRFS:
            raise ModelError(f'{name} line {line}: "{quantity}" is no FRF.{suggest(quantity, FRFS)}')
        if real or imaginary:  # or else it was not measured
            value = complex(listing.number(line, real), listing.number(line, imaginary))
            curve = samples.setdefault((quantity.lower(), _unguarded(output), _unguarded(force), unit), {})
            if (frequency := listing.number(line, cells[axis])) < 0 or curve.setdefault(frequency, value) != value:
                raise ModelError(f"{name} line {line}: its frequency is negative, or has another value already.")
    if not samples:
        raise ModelError(f"{name}: it has no values below its headings.")

    frfs, hertz = {}, axis_scale(listing.headings[axis], "frequency", name)
    for (quantity, output, force, written), curve in samples.items():
        where = f'{name}, {quantity} from "{force}" to "{output}"'
        try:
            stated = stated_frf_unit(written)
        except ModelError as error:
            raise ModelError(f"{where}: {error}") from None
        if FRFS[stated.order] != quantity or (quantity, output, force) in frfs:
            raise ModelError(f'{where}: "{written}" is not its one unit.')
        frequencies = sorted(curve)
        values = np.array([curve[frequency] for frequency in frequencies])
        frfs[quantity, output, force] = TableFrf(
            "", np.array(frequencies) * hertz, values, stated, "an exported result"
        )
    return frfs


def _unguarded(label: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return label[1:] if re.match("'[-=+@]", label) else label


def _listing(text: str, name: str) -> Listing:
    header = _HEADER.search(text)
    assert header is not None
    first = text.count("\n", 0, header.start()) + 1
    try:
        table = list(csv.reader(text[header.start() :].split("\n"), delimiter=header[1], skipinitialspace=True))
    except csv.Error as error:
        raise ModelError(f"{name}: it is no sound CSV: {error}.") from None
    (_, headings), *rows = (
        (line, [cell.strip() for cell in cells]) for line, cells in enumerate(table, first) if "".join(cells).strip()
    )
    for line, cells in rows:
        if any(cells[len(headings) :]) or any(headings[len(cells) :]):
            raise ModelError(f"{name} line {line}: it has {len(cells)} cells, below {len(headings)} headings.")
        cells += [""] * (len(headings) - len(cells))
    return Listing(name, [], headings, rows, Convention((cell for _, cells in rows for cell in cells), header[1]))
