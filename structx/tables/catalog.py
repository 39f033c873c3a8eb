"""The catalogue of sections, as a Dataset."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from structx.arrays import label_array
from structx.boundary.selection import is_pattern
from structx.catalogs.sections import (
    RolledSection,
    find_section,
    nearest_sections,
    section_families,
    sections_matching,
)
from structx.errors import ModelError
from structx.mechanics.stress import section_corners
from structx.schema.registry import QUANTITIES
from structx.schema.units import Units

STEEL_DENSITY = 7850.0  # kg/m^3


def catalog(pattern: str | Sequence[str] = "*") -> xr.Dataset:
    """Rolled and hollow steel sections, with their properties in m. Iz is the strong axis.

    Parameters
    ----------
    pattern : str or list of str, default "*"
        Names such as "IPE 300" or "W14x90", or patterns with `*` and `?`, in any case and spacing.

    Returns
    -------
    Dataset
        Along `section`: the variables that a model would have, such as `area`, `inertia_z`, `torsion_constant` and
        `section_height`; and `warping_constant`, the smaller elastic `section_modulus_y` and `section_modulus_z`, and
        `mass_per_length` in kg/m.

    Examples
    --------
    >>> import structx as sx
    >>> beams = sx.catalog("IPE *")
    >>> beams.mass_per_length.where(beams.inertia_z > 8e-5).idxmin().item()  # the lightest that is stiff enough
    'IPE 300'
    """
    sections = _named([pattern] if isinstance(pattern, str) else pattern)
    columns = dict(zip(RolledSection._fields, zip(*sections, strict=True), strict=True))
    coords = {"section": label_array(columns.pop("section_catalog"))}
    shapes = label_array(columns.pop("section_shape"))
    values = {name: np.array(column) for name, column in columns.items()}
    reach = abs(section_corners(shapes == "angle", values)).max(axis=-2)
    values["section_modulus_y"] = values["inertia_y"] / reach[:, 1]
    values["section_modulus_z"] = values["inertia_z"] / reach[:, 0]
    values["mass_per_length"] = STEEL_DENSITY * values["area"]
    units = Units()
    return xr.Dataset(
        {name: ("section", own, units.attrs(QUANTITIES[name])) for name, own in values.items()},
        coords | {"section_shape": ("section", shapes)},
        units.dataset_attrs("Sections"),
    )


def _named(patterns: Sequence[str]) -> list[RolledSection]:
    if not np.iterable(patterns) or not len(patterns) or not all(isinstance(own, str) for own in patterns):
        raise ModelError(f"catalog: expected a name, a pattern or a list of them, but got {patterns!r:.60}.")
    found = []
    for pattern in patterns:
        names = sections_matching(pattern) if is_pattern(pattern) else [pattern]
        own = [section for name in names if (section := find_section(name))]
        if not own:
            hint = nearest_sections(pattern) or f' Try a pattern such as "IPE *". There are {section_families()}.'
            raise ModelError(
                f'catalog: no section {"matches" if is_pattern(pattern) else "is named"} "{pattern}".{hint}'
            )
        found += own
    return list(dict.fromkeys(found))
