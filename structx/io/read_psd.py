"""A power spectral density from a text file."""

import re
from collections.abc import Mapping
from typing import Any
from unicodedata import normalize

import xarray as xr

from structx.boundary.arguments import switch, units_of
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.random_job import read_density
from structx.errors import ModelError, as_attribute, noted_warnings, quoted, warn
from structx.io.files import PathLike, as_path, read_bytes
from structx.io.record_columns import density_columns
from structx.io.record_headers import IN_G, axis_scale
from structx.io.record_text import listing_of
from structx.io.records import text_within_limits
from structx.io.uff.sets import is_uff
from structx.schema.units import GRAVITY, METRES, Units

_LENGTH = "mm|cm|m|in|ft"
# On text without spaces, brackets and signs of powers: g2/hz, m/s22/hz, m2/s4/hz, m2s-4/hz and m2/s3.
_OF_AN_ACCELERATION = re.compile(
    r"(?P<named>mg|g|gal)n?(?:rms)?2/hz"
    rf"|(?P<a>{_LENGTH})(?:/s2|s-2|/s/s)2/hz"
    rf"|(?P<b>{_LENGTH})2(?:(?:/s4|s-4)/hz|/s3|s-3)"
)
_WORD, _PER, _ROOT = r"[^\s,;:=\[\]]*", r"(?:\s?/\s?|\sper\s)", r"(?:√\s?|sqrt\s?\(?|rt|root\s)?"
_ANY_UNIT = re.compile(rf"{_WORD}{_PER}\(?{_ROOT}(?:k?hz|rad/s)\)?(?:\^\S+)?|{_WORD}2/s\^?3")


def read_psd(
    path: PathLike,
    units: ModelOrAssembly | Mapping[str, str] | None = None,
    column: str | int | None = None,
    in_g: bool = False,
) -> xr.DataArray:
    """A one-sided power spectral density from a file. What its header states is believed.

    Parameters
    ----------
    path : str or Path
        Columns of frequency and of density per Hz, as text or CSV. A heading may state a unit, as "PSD (g^2/Hz)".
    units : Dataset, DataTree or dict, optional
        A model, or its `units`, to which the density of an acceleration is converted. By default m and N.
    column : str or int, optional
        One of several columns of levels: its heading, or its number in the file, from 1.
    in_g : bool, default False
        Whether levels without a stated unit are in g^2/Hz.

    Returns
    -------
    DataArray
        The levels over `frequency`, as `random_response` takes them. Its attribute `source` says how they were read.

    Examples
    --------
    >>> import structx as sx
    >>> from pathlib import Path
    >>> _ = Path("shaker.csv").write_text("f (Hz),PSD (g^2/Hz)\\n20,0.01\\n80,0.04\\n")
    >>> sx.read_psd("shaker.csv").values.round(3)  # in (m/s^2)^2/Hz
    array([0.962, 3.847])
    """
    file = as_path(path)
    return psd_in(read_bytes(file), file.name, units_of(units), in_g, column)


def psd_in(data: bytes, name: str, units: Units, in_g: bool = False, column: Any = None) -> xr.DataArray:
    """`read_psd`, on a file's bytes."""
    if is_uff(data):
        raise ModelError(f"{name}: a density is not read from a UFF file. Export it as text or CSV.")
    with noted_warnings() as messages:
        listing = listing_of(text_within_limits(data, name), name, has_step=False)
        frequencies, levels, axis_heading, heading = density_columns(listing, column)
        titles = [
            line
            for _, line in listing.titles
            if not all(own.split(" (")[0] in line for own in listing.headings if own) or not heading
        ]
        unit = _stated_unit([heading], name) or _stated_unit(titles, name)
        if not unit and re.search(r"\bdb\b", " ".join([heading, *titles]).lower().replace("db/oct", "")):
            raise ModelError(f"{name}: its levels are in dB. Convert them to a density, such as g^2/Hz.")
        if not unit and axis_scale(axis_heading, "frequency", name) != 1:
            raise ModelError(
                f'{name}: its frequencies are not in Hz, so say what its levels are per, as in "PSD (1/Hz)".'
            )
        if (
            not unit
            and not in_g
            and re.search(r"(?<![a-z])g(?:\^?2|²|rms)?(?![a-z])", heading.lower())
            and "(" not in heading
        ):
            raise ModelError(f'{name}: "{heading}" may be in g^2/Hz. Write that unit in the heading, or another.')
        unit, size = _acceleration(unit, heading, switch("in_g", in_g), name, units)

    whose = f'the levels of "{heading}"' if heading else "the levels"
    taken = "as they stand, as the density of a load factor" if size is None else f"in {unit}"
    attrs: dict[str, Any] = {"in_g": int(size == GRAVITY), "source": f"{name}: {whose}, taken {taken}"}
    if size is not None:
        levels = levels * (size / GRAVITY * units.gravity) ** 2
        attrs |= {"units": units.format("({L}/s^2)^2/Hz"), "length_units": units.length}
    elif unit == f"{units.force.lower()}2/hz":
        attrs["force_units"] = units.force
    psd = xr.DataArray(levels, {"frequency": frequencies}, attrs=attrs | as_attribute(messages))
    read_density(name, psd)
    return psd


def _stated_unit(texts: list[str], name: str) -> str:
    found = {}
    for text in (normalize("NFKC", text).lower().replace("−", "-").replace("_per_", "/") for text in texts):
        text = re.sub(r"(?<=[24])_hz\b", "/hz", re.sub(r"(?<=[a-z2])_(?=s\^?[24])", "/", text))  # as in psd_g2_hz
        for unit in _ANY_UNIT.findall(re.sub(r"\s(?=s\b|s[-^\d])", "", text)):
            if not re.match(r"\(?(?:f|freq\w*|omega|ω)\s?/", unit):  # the axis, as in "f / Hz"
                found[_bare(unit)] = unit
    if len(found) > 1:
        raise ModelError(f"{name}: its header states the units {quoted(found.values())}. Give one, in the heading.")
    return next(iter(found), "")


def _bare(unit: str) -> str:
    """Without a name before it, spaces, brackets and signs of powers."""
    own = re.sub(r"^(?:[a-z]{3,}\w*?|s\w?)(?:\(|_(?!rms))", "", unit.replace(" per ", "/"))
    return re.sub(r"[\s()^*·{}_]", "", own)


def _acceleration(unit: str, heading: str, in_g: bool, name: str, units: Units) -> tuple[str, float | None]:
    """The unit's name, and the size in m/s^2 of what is squared in it. None if that is no acceleration."""
    size = None
    if found := _OF_AN_ACCELERATION.fullmatch(unit):
        named, length = found["named"], found["a"] or found["b"]
        size = METRES[length] if length else 0.01 if named == "gal" else IN_G[named] * GRAVITY
        unit = f"({length}/s^2)^2/Hz" if length else f"{named}^2/Hz"
    elif unit and not re.fullmatch(r"(?:1|-|[a-z/]+2)?/hz", unit):
        raise ModelError(
            f'{name}: its unit, "{unit}", is no square per Hz. Give a density such as g^2/Hz, (m/s^2)^2/Hz or 1/Hz.'
        )
    elif not unit and (
        stated := re.search(r"[(\[]([^)\]]*(?:\bg\b|\bg\^?2|/s)[^)\]]*)", normalize("NFKC", heading).lower())
    ):
        raise ModelError(f'{name}: its unit, "{stated[1]}", is not per Hz. Give a density such as g^2/Hz.')
    if in_g and unit and size != GRAVITY:
        raise ModelError(f'{name}: its header says that it is in "{unit}", but it was given as in g.')
    own = [f"{own.lower()}2/hz" for own in (units.force, units.length)]
    if size is None and unit.endswith("2/hz") and unit not in own:
        warn(f'{name}: its levels are in "{unit}", but are taken as they stand, as those of a factor on the loads.')
    return ("g^2/Hz", GRAVITY) if in_g else (unit, size)
