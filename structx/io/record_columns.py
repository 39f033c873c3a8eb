"""Which columns of a record, a spectrum or a density are its axis and its values."""

import re
from typing import Any

import numpy as np

from structx.arrays import RealArray
from structx.errors import ModelError, quoted, warn
from structx.io.record_headers import axis_in_titles, axis_kind, axis_scale, unit_in_heading
from structx.io.record_text import ZERO_PERIOD, Listing
from structx.tables.headers import is_note

_COUNTERS = ("index", "sample", "point", "n", "no", "no.", "nr", "i", "step", "#")


def record_columns(
    listing: Listing, count: int | None, own_step: float | None, step: float | None, column: Any
) -> tuple[RealArray, RealArray, str]:
    """Times, values, and the heading of those. `count` and `own_step` are the header's, and `step` the user's."""
    name, headings, rows = listing.source, listing.headings, listing.rows
    if axis_kind(headings[0]) in ("period", "frequency"):
        raise ModelError(f'{name}: its first column is "{headings[0]}", so it is no record over time.')
    flowing = count is not None and count != len(rows) and axis_kind(headings[0]) != "time"
    counters = _counters(listing, own_step)
    axis = None if flowing else _time_column(listing, counters, has_step=bool(step or own_step))
    if axis is not None:
        lines, times, values, heading = _two_columns(listing, axis, counters, column, inner_gaps=False)
        scale = axis_scale(_axis_heading(listing, axis), "time", name)
        times = _increasing(name, lines, times, "time") * scale
        if step and not np.allclose(np.diff(times), step, rtol=1e-2, atol=0):
            raise ModelError(f"{name}: it has times of its own, which are not {step:g} s apart. Leave the step out.")
    else:
        if step and own_step and abs(step - own_step) > 1e-6 * step:
            raise ModelError(f"{name}: its header gives a step of {own_step:g} s, not {step:g} s. Leave the step out.")
        if not (step := step or own_step):
            raise ModelError(f"{name}: it has no column of times. Give its step (step=, or --record-step).")
        if step > 1e9:
            raise ModelError(f"{name}: a step of {step:g} s cannot be meant.")
        values, heading = _values_alone(listing, counters, column, flowing, count)
        times = np.arange(len(values)) * step
    if count is not None and (len(values) < count or values[count:].any()):
        raise ModelError(f"{name}: its header gives {count} points, but it holds {len(values)}.")
    return times[:count], values[:count], heading


def _axis_heading(listing: Listing, axis: int) -> str:
    heading, remark = listing.headings[axis], axis_in_titles([line for _, line in listing.titles])
    return (
        heading
        if not remark or re.search(r"[(\[]", heading) or axis_kind(heading) not in ("", axis_kind(remark))
        else remark
    )


def _counters(listing: Listing, own_step: float | None) -> set[int]:
    """The columns that only number the rows, or hold notes."""
    headings, first = listing.headings, [cells[0] for _, cells in listing.rows]
    found = {index for index, heading in enumerate(headings) if is_note(heading)}
    counts_up = first in ([str(i) for i in range(start, start + len(first))] for start in (0, 1))
    unnamed = not headings[0] and (any(headings) or own_step not in (None, 1))
    others_remain = len(headings) > (1 if own_step or headings[0] else 2)
    return found | ({0} if counts_up and others_remain and (headings[0].lower() in _COUNTERS or unnamed) else set())


def _time_column(listing: Listing, counters: set[int], has_step: bool) -> int | None:
    columns = [index for index in range(len(listing.headings)) if index not in counters]
    if len(columns) < 2:
        return None
    for index in columns:
        if axis_kind(listing.headings[index]) == "time":
            return index
    holds_values = unit_in_heading(listing.headings[columns[0]], listing.source) is not None
    if has_step == holds_values:
        return None if holds_values else columns[0]
    first = [listing.number(line, cells[columns[0]]) for line, cells in listing.rows if cells[columns[0]]]
    return columns[0] if (np.diff(first) > 0).all() else None


def _values_alone(
    listing: Listing, counters: set[int], column: Any, flowing: bool, count: int | None
) -> tuple[RealArray, str]:
    """One of some components side by side, or values that flow on from line to line."""
    rows, width = listing.rows, len(listing.headings)
    cells = [(line, cell) for line, own in rows for cell in own if cell]
    lead = sum(line == rows[0][0] for line, _ in cells)
    if count is None and lead <= 2 and cells[0][1] == str(len(cells) - lead) and len(cells) > 20:
        cells, flowing = cells[lead:], True  # its first line gives the number of points
    elif column is None and width > 3 and all(all(own) for _, own in rows[:-1]) and not rows[-1][1][-1]:
        flowing = True
    if flowing:
        if column is not None:
            raise ModelError(f"{listing.source}: its values run on from line to line, so it has no column to choose.")
        return np.array([listing.number(*cell) for cell in cells]), listing.headings[0] * (width == 1)
    hint = f' If they run on from line to line, add a first line "NPTS={len(cells)}".' * (not any(listing.headings))
    chosen = _choose(listing, [index for index in range(width) if index not in counters], column, hint)
    given = _given(listing, chosen, inner_gaps=False, several=width > 1)
    return np.array([listing.number(line, own[chosen]) for line, own in given]), listing.headings[chosen]


def spectrum_columns(listing: Listing, column: Any) -> tuple[RealArray, RealArray, str]:
    """Periods, values, and the heading of those."""
    name, counters = listing.source, _counters(listing, None)
    kinds = {index: axis_kind(heading) for index, heading in enumerate(listing.headings) if index not in counters}
    if len(kinds) < 2:
        raise ModelError(f"{name}: it has one column, and a spectrum needs its periods too.")
    axes = sorted((index for index, kind in kinds.items() if kind), key=lambda index: kinds[index] == "frequency")
    axis = (axes or list(kinds))[0]
    lines, points, values, heading = _two_columns(listing, axis, counters | set(axes), column, inner_gaps=True)
    axis_heading = _axis_heading(listing, axis)
    kind = "frequency" if axis_kind(axis_heading) == "frequency" else "period"
    at_zero_period = np.isnan(points)
    points = np.where(
        at_zero_period, np.inf if kind == "frequency" else 0, points * axis_scale(axis_heading, kind, name)
    )
    order = slice(None, None, -1 if points[0] > points[-1] else 1)
    lines, points, values = lines[order], _increasing(name, lines[order], points[order], kind), values[order]
    for line in np.array(lines)[(values < 0) | (points < 0)][:1]:
        raise ModelError(f"{name} line {line}: a spectrum has no negative numbers. Is this a record over time?")
    if kind == "period":
        return points, values, heading
    if points[0] == 0:
        warn(f"{name} line {lines[0]}: 0 Hz has no period, so this row is left out.")
    return 1 / points[points > 0][::-1], values[points > 0][::-1], heading


def density_columns(listing: Listing, column: Any) -> tuple[RealArray, RealArray, str, str]:
    """Frequencies in Hz, levels, and the headings of both."""
    name, counters = listing.source, _counters(listing, None)
    kinds = {index: axis_kind(heading) for index, heading in enumerate(listing.headings) if index not in counters}
    if len(kinds) < 2:
        raise ModelError(f"{name}: it has one column, and a density needs its frequencies too.")
    axis = next((index for index, kind in kinds.items() if kind == "frequency"), next(iter(kinds)))
    axis_heading = _axis_heading(listing, axis)
    if axis_kind(axis_heading) in ("time", "period"):
        raise ModelError(f'{name}: its first column is "{axis_heading}", so it is no density over frequency.')
    skipped = counters | {index for index, kind in kinds.items() if kind in ("frequency", "period") and index != axis}
    named = {index for index in kinds if re.search("/ ?hz", listing.headings[index], re.IGNORECASE)} - {axis}
    lines, points, values, heading = _two_columns(listing, axis, skipped - named, column, inner_gaps=False)
    order = slice(None, None, -1 if points[0] > points[-1] else 1)
    lines, points, values = lines[order], _increasing(name, lines[order], points[order], "frequency"), values[order]
    for line in np.array(lines)[(values < 0) | (points < 0)][:1]:
        raise ModelError(f"{name} line {line}: a density has no negative numbers. If they are in dB, convert them.")
    return points * axis_scale(axis_heading, "frequency", name), values, axis_heading, heading


def _two_columns(
    listing: Listing, axis: int, skipped: set[int], column: Any, inner_gaps: bool
) -> tuple[list[int], RealArray, RealArray, str]:
    """Line numbers, the axis, the chosen values and their heading. A spectrum's PGA gives NaN on the axis."""
    columns = [index for index in range(len(listing.headings)) if index != axis and index not in skipped]
    chosen = _choose(listing, columns, column)
    rows = _given(listing, chosen, inner_gaps, several=len(columns) > 1)
    points, values = [], []
    for line, cells in rows:
        if not cells[axis]:
            raise ModelError(f"{listing.source} line {line}: expected two numbers, but found one.")
        points.append(
            np.nan if inner_gaps and cells[axis].lower() in ZERO_PERIOD else listing.number(line, cells[axis])
        )
        values.append(listing.number(line, cells[chosen]))
    return [line for line, _ in rows], np.array(points), np.array(values), listing.headings[chosen]


def _choose(listing: Listing, columns: list[int], column: Any, hint: str = "") -> int:
    """By its heading, with or without the unit, or else by its number in the file."""
    name = listing.source
    names = {index: listing.headings[index] or str(index + 1) for index in columns}
    if not columns:
        raise ModelError(f"{name}: it has no column of values.")
    if column is None and len(columns) == 1:
        return columns[0]
    if column is None:
        filled = [sum(map(bool, cells)) for _, cells in listing.rows]
        odd = len(filled) > 2 and filled.count(max(filled)) == 1
        line = listing.rows[filled.index(max(filled))][0]
        raise ModelError(
            f"{name} line {line}: expected two numbers, but found {max(filled)} cells."
            if odd
            else f"{name} line {line}: expected two numbers, but it has the columns {quoted(names.values(), 12)}. "
            f"Choose one (column=, or --column).{hint}"
        )

    def folded(text: object) -> str:
        return "".join(str(text).lower().split())

    for forms in (
        names,
        {index: folded(text) for index, text in names.items()},
        {index: folded(re.sub(r"[(\[].*", "", text)) for index, text in names.items()},
        {index: str(index + 1) for index in columns},
    ):
        found = [index for index, text in forms.items() if text == (str(column) if forms is names else folded(column))]
        if len(found) == 1:
            return found[0]
    numbered = (f'{index + 1} ("{text}")' if listing.headings[index] else text for index, text in names.items())
    raise ModelError(
        f'{name}: "{column}" is not one of its columns of values. Choose from {", ".join(numbered)[:300]}.'
    )


def _given(listing: Listing, chosen: int, inner_gaps: bool, several: bool) -> list[tuple[int, list[str]]]:
    """The rows that have a value. Of `several` columns, one may end early; a spectrum's may have `inner_gaps` too."""
    rows = [row for row in listing.rows if row[1][chosen]]
    for line, cells in listing.rows:
        if not cells[chosen] and not (several and (inner_gaps or line > rows[-1][0])):
            raise ModelError(f"{listing.source} line {line}: expected two numbers, but its value is missing.")
    return rows


def _increasing(name: str, lines: list[int], points: RealArray, kind: str) -> RealArray:
    for index in np.flatnonzero(points[1:] <= points[:-1])[:1]:
        raise ModelError(
            f"{name} line {lines[index + 1]}: each {kind} must increase on the one before, but "
            f"{points[index + 1]:g} follows {points[index]:g}."
        )
    return points
