"""Load histories and spectra from text files: columns of numbers, and PEER .AT2 records."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from structx._limits import limits
from structx.boundary.arguments import reals, series, switch, units_of
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError, as_attribute, noted_warnings, warn
from structx.io.files import PathLike, as_path, decode, read_bytes
from structx.io.record_columns import record_columns, spectrum_columns
from structx.io.record_headers import (
    StatedUnit,
    count_and_step,
    names_a_motion,
    unit_in_heading,
    unit_in_titles,
)
from structx.io.record_text import Listing, listing_of
from structx.schema.units import GRAVITY, Units

_G = StatedUnit("g", GRAVITY)


def read_record(
    path: PathLike,
    units: ModelOrAssembly | Mapping[str, str] | None = None,
    step: float | None = None,
    column: str | int | None = None,
    in_g: bool = False,
) -> xr.DataArray:
    """A history from a file. What its header states is believed, and an argument that contradicts that is refused.

    Parameters
    ----------
    path : str or Path
        Columns of numbers, as text or CSV, or a PEER .AT2 record.
    units : Dataset, DataTree or dict, optional
        A model, or its `units`, to which stated accelerations are converted. By default m and N.
    step : float, optional
        The time between values, in s, for a file without times.
    column : str or int, optional
        One of several columns of values: its heading, or its number in the file, from 1.
    in_g : bool, default False
        Whether values without a stated unit are in g.

    Returns
    -------
    DataArray
        The values over `time`, as `transient` takes them. Its attribute `source` says how they were read.

    Examples
    --------
    >>> import structx as sx
    >>> from pathlib import Path
    >>> _ = Path("quake.csv").write_text("t (s),a (gal)\\n0,0\\n0.01,50\\n0.02,-25\\n")
    >>> sx.read_record("quake.csv").values  # in m/s^2
    array([ 0.  ,  0.5 , -0.25])
    """
    file = as_path(path)
    return read_series(read_bytes(file), file.name, "time", units_of(units), in_g, step, column)


def read_spectrum(
    path: PathLike,
    units: ModelOrAssembly | Mapping[str, str] | None = None,
    column: str | int | None = None,
    in_g: bool = False,
) -> xr.DataArray:
    """A spectrum from a file. What its header states is believed, and an argument that contradicts that is refused.

    Parameters
    ----------
    path : str or Path
        Columns of period or frequency, and of pseudo-acceleration, as text or CSV.
    units : Dataset, DataTree or dict, optional
        A model, or its `units`, to which stated accelerations are converted. By default m and N.
    column : str or int, optional
        One of several columns of values: its heading, or its number in the file, from 1.
    in_g : bool, default False
        Whether values without a stated unit are in g.

    Returns
    -------
    DataArray
        The values over `period`, as `response_spectrum` takes them. Its attribute `source` says how they were read.

    Examples
    --------
    >>> import structx as sx
    >>> from pathlib import Path
    >>> _ = Path("floor.csv").write_text("f (Hz),Sa (m/s2)\\n0.5,1\\n4,6\\n")
    >>> spectrum = sx.read_spectrum("floor.csv")
    >>> spectrum.period.values.tolist(), spectrum.values.tolist()
    ([0.25, 2.0], [6.0, 1.0])
    """
    file = as_path(path)
    return read_series(read_bytes(file), file.name, "period", units_of(units), in_g, column=column)


def read_series(
    data: bytes, name: str, dim: str, units: Units, in_g: bool = False, step: Any = None, column: Any = None
) -> xr.DataArray:
    """Values over `dim`, "time" or "period", which keep their warnings for a report."""
    with noted_warnings() as messages:
        values = _series(data, name, dim, units, in_g, step, column)
    return values.assign_attrs(as_attribute(messages))


def text_within_limits(data: bytes, name: str) -> str:
    text = decode(data, name)
    if text.count("\n") >= limits().rows:
        raise ModelError(f"{name}: it has more than {limits().rows:,} rows, which is the limit.")
    return text


def _series(data: bytes, name: str, dim: str, units: Units, in_g: bool, step: Any, column: Any) -> xr.DataArray:
    text, in_g = text_within_limits(data, name), switch("in_g", in_g)
    if step is not None and not (step := float(reals("step", step, most_dims=0))):
        raise ModelError("step: it must be positive, but is 0.")
    count, own_step = count_and_step(text.split("\n", 200)[:200])
    listing = listing_of(text, name, has_step=bool(step or own_step))
    is_peer = name.lower().endswith(".at2") or count is not None
    if dim == "time":
        points, values, heading = record_columns(listing, count, own_step, step, column)
    elif is_peer and own_step:
        raise ModelError(f"{name}: it is a record over time, not a spectrum.")
    else:
        points, values, heading = spectrum_columns(listing, column)
    # PEER's own layout is in g unless it says otherwise; columns of time and value with a count above them are not.
    in_peers_layout = is_peer and (
        name.lower().endswith(".at2") or count != len(listing.rows) or len(listing.headings) == 1
    )
    unit = _unit(listing, heading, in_g, in_peers_layout, dim, units)

    taken = f"in {unit.name}" if unit is not None and unit.size is not None else "with no unit, as they stand"
    whose = f'the values of "{heading}"' if heading else "the values"
    attrs: dict[str, Any] = {"in_g": int(unit == _G), "source": f"{name}: {whose}, taken {taken}"}
    if unit is not None and unit.size is not None:
        values = values * (unit.size / GRAVITY * units.gravity)
        attrs |= {"units": units.format("{L}/s^2"), "length_units": units.length}
    return series(name, xr.DataArray(values, {dim: points}, attrs=attrs), dim)[1]


def _unit(listing: Listing, heading: str, in_g: bool, is_peer: bool, dim: str, units: Units) -> StatedUnit | None:
    """The unit of the values, where they are accelerations that need converting."""
    name, titles = listing.source, [line for _, line in listing.titles]
    unit = unit_in_heading(heading, name) or unit_in_titles(titles, name)
    if unit is not None and unit.size is not None:
        if in_g and unit != _G:
            raise ModelError(f'{name}: its header says that it is in "{unit.name}", but it was given as in g.')
        return unit
    is_motion = names_a_motion(heading) or (is_peer and any(map(names_a_motion, titles)))
    if (unit or is_motion) and (in_g or is_peer or dim == "period"):
        what = f'in "{unit.name}"' if unit else "a velocity or a displacement"
        raise ModelError(f"{name}: its header says that it is {what}, and an acceleration in a known unit is needed.")
    if unit and unit.name not in (units.length.lower(), units.force.lower()):
        warn(f'{name}: its values are in "{unit.name}", but are taken as they stand, as factors on the loads.')
    return _G if in_g or is_peer else None


def require_ground(model: ModelOrAssembly, record: xr.DataArray, name: str) -> None:
    """A record in g is an acceleration of the ground, and no factor on other loads."""
    parts = model.children.values() if isinstance(model, xr.DataTree) else [model]
    if record.attrs.get("in_g") and not any(
        "ground_acceleration" in p and p["ground_acceleration"].any() for p in parts
    ):
        raise ModelError(
            f"{name}: it is a ground motion, but the model has no ground row. Add one such as ground = [{{ ax = 1 }}]."
        )
