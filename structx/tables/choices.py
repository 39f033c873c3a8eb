"""Parameters that choose among labels, such as those of sections."""

from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import label_array
from structx.boundary.labels import as_label
from structx.boundary.selection import is_pattern
from structx.catalogs.materials import find_grade, grades_matching
from structx.catalogs.names import family, names_matching
from structx.catalogs.sections import find_section, nearest_sections, sections_matching
from structx.errors import ModelError, quoted


def usual_name(label: str) -> str:
    """The catalogue's own spelling, if it has the label."""
    found = find_section(label) or find_grade(label)
    return label if found is None else found[0]


def _entries(given: Any) -> list[str]:
    """Of a list, or of one text with commas."""
    if isinstance(given, str):
        given = [given] if find_section(given) else given.split(",")
    entries = [as_label(entry) for entry in np.asarray(given, object).ravel()]
    if not entries or not all(entries):
        raise ModelError(f"expected labels or a pattern, but got {given!r:.60}.")
    return [str(entry) for entry in entries]


def _matches(pattern: str) -> list[str]:
    """Sections, or else grades. "S*" is the steels S235 to S460, and not SHS."""
    sections, grades = sections_matching(pattern), grades_matching(pattern)
    of_family = [own for own in (sections, grades) if own and family(own[0]) == family(pattern)]
    if not sections and not grades:
        raise ModelError(f'the pattern "{pattern}" matches nothing in the catalogues.')
    return of_family[0] if of_family else sections or grades


def labels_in(options: Any) -> list[str]:
    found = (_matches(entry) if is_pattern(entry) else [entry] for entry in _entries(options))
    return list(dict.fromkeys(label for labels in found for label in labels))


def chosen(value: Any, options: Any) -> str | xr.DataArray | list[str]:
    """One label, or several to sweep. A pattern takes all the options that it matches."""
    allowed = labels_in(options)
    known = set(map(usual_name, allowed))

    def among_options(entry: str) -> list[str]:
        labels = names_matching(entry, allowed) if is_pattern(entry) else [entry] * (usual_name(entry) in known)
        if not labels:
            hint = "" if find_section(entry) else nearest_sections(entry)
            raise ModelError(f'"{entry}" is not among its options, which are {quoted(allowed, 4)}.{hint}')
        return labels

    entries = _entries(value)
    labels = [label for entry in entries for label in among_options(entry)]
    if isinstance(value, xr.DataArray):
        if labels != entries:
            raise ModelError("a DataArray holds labels, and no patterns.")
        return value.copy(data=label_array(labels).reshape(value.shape))
    is_one = np.ndim(value) == 0 and labels == entries[:1]
    return labels[0] if is_one else labels
