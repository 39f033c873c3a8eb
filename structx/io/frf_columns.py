"""FRFs from columns of frequency, and of real and imaginary parts or of magnitudes and phases."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structx.arrays import ComplexArray, RealArray
from structx.errors import ModelError, quoted, warn
from structx.io.frf_units import FrfUnit, stated_frf_unit
from structx.io.record_headers import axis_in_titles, axis_kind, axis_scale
from structx.io.record_text import Listing
from structx.schema.results import FRFS
from structx.tables.typed_numbers import plain_number

_ROLES = {
    "real": r"re(?:al)?(?:[ _]?part|teil)?|r[ée]elle",
    "imaginary": r"im(?:ag\w{0,6}?)?(?:[ _]?part|teil)?",
    "magnitude": r"mag|magn|magnitude|amp|ampl|amplitude|abs|modulus|module|betrag|gain",
    "phase": r"phase(?:[ _](?:angle|lag))?|angle|arg|phi|φ",
    "coherence": r"coh|coherence",
    "counter": r"^(?:#|n|no\.?|nr\.?|index|line|row|notes?|comments?|remarks?)$",  # or else of no use
}
_KINDS = ("receptance|compliance", "mobility", "accelerance|inertance")
_ANGLES = dict.fromkeys(("deg", "degs", "degree", "degrees", "°", "º"), math.pi / 180)
_ANGLES |= dict.fromkeys(("rad", "radian", "radians"), 1.0)
_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"\[([^\]]*)\]$|\(((?:[^()]|\([^()]*\))*)\)$")
_TRAILING = re.compile(
    r"(?:\sin\s|\s/\s|[\s_,])(db\b.*|[^\s_:]+/[^\s_:]+|deg(?:rees?)?|rad(?:ians?)?|°)$", re.IGNORECASE
)
_DECIBELS = re.compile(
    r"db\b[\s,]*(?:(?:ref?|rel)\b[.:=\s]*)?\(?([0-9.]+(?:e[-+]?[0-9]+)?(?!/))?\s*(.*)", re.IGNORECASE
)
_UNIT_IN_TITLE = re.compile(r"\bunits?\b[\s=:,;\"]+([^,;\"]*/[^,;\"]*)", re.IGNORECASE)
_EXAMPLE = '"frequency (Hz)", and "real (g/N)" and "imaginary (g/N)" or "magnitude (g/N)" and "phase (deg)"'


@dataclass(frozen=True)
class TableFrf:
    """An FRF as a table has it."""

    title: str
    """What its headings say beside the part and the unit, such as "tip:uy/base:uy"."""
    frequency: RealArray
    values: ComplexArray
    unit: FrfUnit
    how: str
    """How it was read, in words."""


@dataclass(frozen=True)
class _Column:
    index: int
    heading: str
    role: str
    unit: str
    title: str
    kind: int | None
    """The place in `FRFS` of the one that it names."""


def frfs_in_columns(listing: Listing, headings: Sequence[str], unit: str | None) -> tuple[list[TableFrf], list[str]]:
    """And the headings of the columns that are left out. `unit` serves those that state none."""
    name = listing.source
    axes = [index for index, text in enumerate(headings) if axis_kind(text) == "frequency"]
    if not axes:
        found = f"its headings are {quoted(headings)}" if any(headings) else "it has no headings"
        raise ModelError(f"{name}: it needs the columns {_EXAMPLE}, but {found}. Write those, or give headings=.")
    columns = [_column(index, text, name) for index, text in enumerate(headings) if index not in axes]
    groups: dict[str, dict[str, _Column]] = {}
    parts = [own for own in columns if own.role not in ("coherence", "counter")]
    for column in parts:
        title = (
            column.title
            if len(parts) > 2 or all(":" in own.title for own in parts)
            else max((own.title for own in parts), key=len)
        )
        if groups.setdefault(title, {}).setdefault(column.role, column) is not column:
            raise ModelError(
                f'{name}: "{column.heading}" is a second column of its kind. Name the points of each FRF in its '
                'headings, as in "tip:uy/base:uy real (g/N)".'
            )
    if not groups:
        raise ModelError(f"{name}: it has no columns of an FRF. It needs {_EXAMPLE}.")
    frfs, used = [], {axes[0]}
    for title, group in groups.items():
        first, second = _pair(group, name)
        axis = max((index for index in axes if index < first.index), default=axes[0])  # each FRF may have its own
        frfs.append(_frf(listing, title, (axis, headings[axis]), first, second, unit))
        used |= {axis, first.index, second.index}
    return frfs, [f'"{text}"' for index, text in enumerate(headings) if index not in used]


def _word(pattern: str) -> re.Pattern[str]:
    """Standing alone, and not as part of a node's name."""
    return re.compile(rf"(?<![^\W_])(?<![:/.-])(?:{pattern})(?![^\W_]|[:/-])\.?", re.IGNORECASE)


def _column(index: int, heading: str, name: str) -> _Column:
    text, unit = heading.translate(_BRACKETS).strip(), ""
    if (found := _BRACKETED.search(text) or _TRAILING.search(text)) and _is_unit(found[found.lastindex or 0]):
        text, unit = text[: found.start()], found[found.lastindex or 0].strip()
    if found := re.search(r"[\s_(\[]db\b(?:\s+ref?\b.*|[)\]]?\s*)$", text, re.IGNORECASE):  # as in "dB re 1 (g/N)"
        text, unit = text[: found.start()], f"{found[0].strip(' _()[]')} {unit}"
    roles = [role for role, pattern in _ROLES.items() if _word(pattern).search(text)]
    kinds = [kind for kind, pattern in enumerate(_KINDS) if _word(pattern).search(text)]
    if not roles and (re.search(r"\|.+\|", text) or kinds or (unit and unit != "-") or not text):
        roles = ["phase" if unit.lower() in _ANGLES else "magnitude"] if heading else ["counter"]
    if len(roles) != 1:
        raise ModelError(f'{name}: the heading "{heading}" does not say what it holds. The columns are {_EXAMPLE}.')
    for pattern in (_ROLES[roles[0]], *_KINDS):
        text = _word(pattern).sub("", text)
    return _Column(index, heading, roles[0], unit.strip("-"), text.strip(" _,|()[]{}"), kinds[0] if kinds else None)


def _is_unit(text: str) -> bool:
    text = text.strip().lower()
    return ("/" in text and ":" not in text) or text in (*_ANGLES, "-") or text.startswith("db")


def _pair(group: dict[str, _Column], name: str) -> tuple[_Column, _Column]:
    for first, second in (("real", "imaginary"), ("magnitude", "phase")):
        if first in group and second in group:
            return group[first], group[second]
    raise ModelError(
        f"{name}: {quoted(own.heading for own in group.values())} is only half of an FRF, which needs real and "
        "imaginary parts, or a magnitude and a phase."
    )


def _frf(
    listing: Listing, title: str, axis: tuple[int, str], first: _Column, second: _Column, given: str | None
) -> TableFrf:
    name = listing.source
    lines, (frequency, one, other) = _numbers(listing, (axis[0], first.index, second.index))
    remark = axis_in_titles([line for _, line in listing.titles])
    is_bare = re.fullmatch(r"(?:f|fr[eé][qc][a-z]*)\.?", axis[1].strip().lower())
    frequency = frequency * axis_scale(remark if is_bare and remark.startswith("freq") else axis[1], "frequency", name)
    order = slice(None, None, -1 if frequency[0] > frequency[-1] else 1)
    for line in lines[order][np.diff(frequency[order], prepend=-1e-300) <= 0][:1]:
        raise ModelError(f"{name} line {line}: each frequency must increase on the one before, and not be negative.")

    unit, written, reference = _unit(listing, first, second, given)
    if first.role == "real":
        if reference is not None:
            raise ModelError(f"{name}: only a magnitude can be in dB, and not real and imaginary parts.")
        values, how = one + 1j * other, f"real and imaginary parts in {written}"
    else:
        if second.unit.lower() not in _ANGLES:
            raise ModelError(
                f'{name}: the heading "{second.heading}" does not say whether it is in degrees or radians. '
                'Write "phase (deg)" or "phase (rad)".'
            )
        for line in lines[one < 0 if reference is None else one > 1000][:1]:
            problem = (
                "a magnitude cannot be negative. If it is in dB, write that"
                if reference is None
                else "it is no level in dB. Write the unit"
            )
            raise ModelError(f'{name} line {line}: {problem} in the heading, as in "magnitude (dB re 1 g/N)".')
        if _ANGLES[second.unit.lower()] == 1 and abs(other).max() <= 360 and abs(np.diff(other)).max(initial=0) > 7:
            warn(f'{name}: "{second.heading}" jumps by more than a turn. If it is in degrees, write that.')
        magnitude = one if reference is None else reference * 10 ** (one / 20)
        sign = -1 if _word("lag").search(second.heading) else 1
        values = magnitude * np.exp(1j * sign * other * _ANGLES[second.unit.lower()])
        how = f"magnitude in {written} and phase{' lag' * (sign < 0)} in {second.unit}"
    return TableFrf(title, frequency[order], values[order], unit, how)


def _numbers(listing: Listing, columns: tuple[int, ...]) -> tuple[np.ndarray, RealArray]:
    """The line numbers, and (column, row). Beside longer FRFs, one may end early."""
    rows = [(line, [cells[index] for index in columns]) for line, cells in listing.rows]
    while len(listing.headings) > 4 and rows and not any(rows[-1][1][1:]):
        rows.pop()
    for line, cells in rows:
        if not all(cells):
            raise ModelError(f"{listing.source} line {line}: expected a frequency and two values, but one is missing.")
    numbers = [[listing.number(line, cell) for cell in cells] for line, cells in rows]
    return np.array([line for line, _ in rows]), np.array(numbers).T


def _unit(listing: Listing, first: _Column, second: _Column, given: str | None) -> tuple[FrfUnit, str, float | None]:
    """The unit, its text, and for decibels their reference in that unit. All that state it must agree."""
    in_titles = [found[1].strip() for _, line in listing.titles if (found := _UNIT_IN_TITLE.search(line))]
    texts = [text for text in (first.unit, second.unit * (first.role == "real"), *in_titles, given) if text]
    units, references = {}, set()
    try:
        for text in texts:
            if level := _DECIBELS.fullmatch(text.strip()):
                references |= {plain_number(level[1] or "1")} if level[1] or level[2] else set()
                text = level[2][:-1] if level[2].count(")") > level[2].count("(") else level[2]
            if text:
                units[stated_frf_unit(text)] = text
    except ModelError as error:
        raise ModelError(f'{listing.source}, "{first.heading}": {error}') from None
    if not units:
        raise ModelError(
            f'{listing.source}: the heading "{first.heading}" has no unit of motion over force. Add one, as in '
            '"real (g/N)" or "magnitude (dB re 1 mm/N)", or give unit=.'
        )
    if len(units) > 1 or len(references) > 1 or references & {0, None}:
        raise ModelError(f'{listing.source}: "{first.heading}" is given the units {quoted(texts)}. It can have one.')
    unit, text = units.popitem()
    for column in (first, second):
        if column.kind not in (None, unit.order):
            raise ModelError(f'{listing.source}: "{column.heading}" is in {text}, the unit of a {FRFS[unit.order]}.')
    if not any(_DECIBELS.match(own.strip()) for own in texts):
        return unit, text, None
    reference = (references.pop() if references else None) or 1.0
    return unit, f"dB re {reference:g} {text}", reference
