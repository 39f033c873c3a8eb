"""Load histories and spectra from two-column text files and PEER .AT2 records."""

import re

import numpy as np
import xarray as xr

from structx._limits import limits
from structx.analysis.arguments import series
from structx.analysis.problem import Source
from structx.errors import ModelError
from structx.io.files import decode
from structx.io.numbers import Convention
from structx.linalg.stack import Array
from structx.model.expressions import plain_number
from structx.model.units import Units

_STARTS_NUMBER = re.compile(r'\s*"?\s*(?:[-+−]?[.,]?[0-9]|[-+]?(?:nan|inf)\b)', re.IGNORECASE)
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"


def read_series(data: bytes, name: str, dim: str, units: Units, in_g: bool = False) -> xr.DataArray:
    """Values over `dim`, "time" or "period". Those in g, as a PEER record's always are, come in the model's units."""
    lines = decode(data, name).split("\n")
    if len(lines) > limits().rows:
        raise ModelError(f"{name}: it has more than {limits().rows:,} rows, which is the limit.")
    if peer := name.lower().endswith(".at2") or any("NPTS" in line.upper() for line in lines[3:4]):
        if dim != "time":
            raise ModelError(f"{name}: it is a record over time, not a spectrum.")
        points, values = _peer(lines, name)
    else:
        points, values = _two_columns(lines, name)
    found = xr.DataArray(
        values * (units.gravity if in_g or peer else 1), {dim: points}, attrs={"in_g": int(in_g or peer)}
    )
    return series(name, found, dim)[1]


def _peer(lines: list[str], name: str) -> tuple[Array, Array]:
    head = " ".join(lines[3:4]).upper()[:200]
    size = re.search(rf"NPTS\s*=\s*([0-9]+)\s*,?\s*DT\s*=\s*({_NUMBER})", head) or re.match(
        rf"\s*([0-9]+)[\s,]+({_NUMBER})", head
    )
    if size is None:
        raise ModelError(f"{name} line 4: expected the number of points and the step, as in NPTS= 2000, DT= .0100 SEC.")
    if re.search("VELOCITY|DISPLACEMENT|CM/S", lines[2].upper()):
        raise ModelError(f"{name} line 3: it is not a record of acceleration in g.")
    values = []
    for number, line in enumerate(lines[4:], 5):
        # In fixed-width columns, a minus sign may follow the number before it without a space.
        for word in re.sub(r"(?<=[0-9])-", " -", line).split():
            if (value := plain_number(word)) is None:
                raise ModelError(f'{name} line {number}: "{word[:40]}" is not a number.')
            values.append(value)
    count = int(size[1])
    if len(values) < count or any(values[count:]):
        raise ModelError(f"{name}: its header gives {count} points, but it holds {len(values)}.")
    return np.arange(count) * (plain_number(size[2]) or 0.0), np.array(values[:count])


def _two_columns(lines: list[str], name: str) -> tuple[Array, Array]:
    rows = [
        (n, line)
        for n, line in enumerate(lines, 1)
        if line.strip(' \t,;"') and not line.lstrip().startswith(("#", "%"))
    ]
    last = rows[-1][1].strip() if rows else ""
    delimiter = next((mark for mark in ";\t" if mark in last), "," if _comma_divided(last) else "")
    table = [(number, _cells(line, delimiter)) for number, line in rows]
    first = next((index for index, (_, cells) in enumerate(table) if _is_data(cells)), len(table))
    convention = Convention((cell for _, cells in table[first:] for cell in cells), delimiter)
    values = []
    for number, cells in table[first:]:
        if len(cells) != 2:
            raise ModelError(f"{name} line {number}: expected two numbers, but found {len(cells)} cells.")
        for cell in cells:
            try:
                if isinstance(value := convention.read(cell), str):
                    raise ModelError(f'"{cell[:40]}" is not a finite number.')
            except ModelError as error:
                raise ModelError(f"{name} line {number}: {error}") from None
            values.append(value)
    if not values:
        raise ModelError(f"{name}: it holds no numbers. Expected two columns, or a PEER .AT2 record.")
    return np.array(values[::2]), np.array(values[1::2])


def _is_data(cells: list[str]) -> bool:
    """Titles and a header come first. A row with one bad cell is no title: passing over it would lose a sample."""
    numeric = [bool(_STARTS_NUMBER.match(cell)) for cell in cells]
    return (
        any(numeric)
        and (len(cells) < 3 or all(numeric[:2]))
        and (numeric[0] or not cells[0].replace(" ", "").isalpha())
    )


def _comma_divided(line: str) -> bool:
    """As in "0.5, 1.5", but not in "0,5 1,5"."""
    cells = _cells(line, ",")
    return len(cells) > 1 and not any(" " in cell for cell in cells)


def _cells(line: str, delimiter: str) -> list[str]:
    words = re.findall('"[^"]*"|[^"' + (delimiter or r"\s") + "]+", line)
    return [cell for word in words if (cell := word.strip('"').strip())] or [""]


def require_ground(model: Source, record: xr.DataArray, name: str) -> None:
    """A record in g is an acceleration of the ground, and no factor on other loads."""
    parts = model.children.values() if isinstance(model, xr.DataTree) else [model]
    if record.attrs.get("in_g") and not any(
        "ground_acceleration" in p and p["ground_acceleration"].any() for p in parts
    ):
        raise ModelError(
            f"{name}: it is a ground motion, but the model has no ground row. Add one such as ground = [{{ ax = 1 }}]."
        )
