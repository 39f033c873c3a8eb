"""Measured FRFs from a table of numbers, an exported result or a Universal File."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from structx.boundary.argument_types import TestNodes
from structx.boundary.arguments import units_of
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError, listing, noted_warnings, quoted, suggest
from structx.io.files import PathLike, as_path, read_bytes
from structx.io.frf_columns import TableFrf, frfs_in_columns
from structx.io.frf_export import exported_frfs, is_exported
from structx.io.frf_units import stated_frf_unit
from structx.io.measured import UNNAMED, Curve, frfs_of, is_rotation, labelled, renamed_nodes
from structx.io.read_uff import read_universal
from structx.io.record_text import listing_of
from structx.io.records import text_within_limits
from structx.io.uff.sets import SUFFIXES as UFF
from structx.io.uff.sets import is_uff
from structx.schema.results import FRFS
from structx.schema.units import Units

_POINT = r"(.+?)\s*:\s*([-+]?)([ur]?)([xyz])([-+]?)"
_POINTS = re.compile(rf"{_POINT}(?:\s*/\s*{_POINT})?", re.IGNORECASE)


def read_frf(
    path: PathLike,
    units: ModelOrAssembly | Mapping[str, str] | None = None,
    *,
    output: str | None = None,
    input: str | None = None,
    unit: str | None = None,
    headings: Sequence[str] | None = None,
    nodes: TestNodes | None = None,
) -> xr.Dataset:
    """Measured FRFs from a file. What it states is believed, and an argument that contradicts that is refused.

    Parameters
    ----------
    path : str or Path
        Columns of frequency, and of real and imaginary parts or of magnitude and phase, as text or CSV; the CSV that
        `export` writes of FRFs; or a UFF file.
    units : Dataset, DataTree or dict, optional
        A model, or its `units`, to which the values are converted. By default m and N.
    output : str, optional
        Such as "tip:uy": where the motion was measured, by default at the `input`. In a file that names its points,
        it chooses among them.
    input : str, optional
        Likewise, where the force acted.
    unit : str, optional
        Such as "g/N" or "dB re 1 mm/N", for values whose file states none.
    headings : list of str, optional
        One for each column, in place of the file's, as in ["f (Hz)", "magnitude (g/N)", "phase (deg)"].
    nodes : dict, optional
        The model's name for each of the file's nodes, as in {101: "tip"}.

    Returns
    -------
    Dataset
        Complex `receptance`, `mobility` and `accelerance` (frequency, output, input), as `frf` gives them. What the
        file lacks is NaN. The attribute `source` says how it was read.

    Examples
    --------
    >>> import structx as sx
    >>> from pathlib import Path
    >>> _ = Path("tap.csv").write_text("f (Hz),magnitude (mm/N),phase (deg)\\n1,2,0\\n5,40,-90\\n")
    >>> sx.read_frf("tap.csv", input="tip:uy").receptance.sel(output="tip:uy", input="tip:uy").values.round(3)
    array([0.002+0.j  , 0.   -0.04j])
    """
    file = as_path(path)
    options = {"output": output, "input": input, "unit": unit}
    return read_frfs(read_bytes(file), file.name, units_of(units), headings=headings, nodes=nodes, **options)


def read_frfs(
    data: bytes,
    name: str,
    units: Units,
    *,
    output: str | None = None,
    input: str | None = None,
    unit: str | None = None,
    headings: Sequence[str] | None = None,
    nodes: Any = None,
) -> xr.Dataset:
    """`read_frf`, on a file's bytes."""
    for key, text in (("output", output), ("input", input), ("unit", unit)):
        if text is not None and not (isinstance(text, str) and text.strip()):
            raise ModelError(f"{key}: expected a text, but got {text!r:.60}.")
    if is_uff(data) or name.lower().endswith(UFF):
        return _chosen(_from_uff(data, name, units, unit, headings, nodes), name, output, input)
    with noted_warnings() as notes:
        text = text_within_limits(data, name)
        if is_exported(text):
            if unit is not None or headings is not None:
                raise ModelError(f"{name}: an exported result states its columns and units. Leave those arguments out.")
            frfs = [(own, force, 1, frf) for (_, own, force), frf in exported_frfs(text, name).items()]
            left_out: list[str] = []
        else:
            table = listing_of(text, name, has_step=False)
            found, left_out = frfs_in_columns(table, _headings(headings, table.headings, name), unit)
            frfs = [(*_points(frf, len(found), output, input), frf) for frf in found]
        own_nodes = {label.rpartition(":")[0] for frf in frfs for label in frf[:2]} - {""}
        names = renamed_nodes({node: node for node in sorted(own_nodes)}, nodes, name)
        curves = [
            _curve(_renamed(own, names), _renamed(force, names), sign, frf, units, name)
            for own, force, sign, frf in frfs
        ]
        measured = frfs_of(curves, name, units)
    how = listing(dict.fromkeys(frf.how for *_, frf in frfs))
    return _chosen(labelled(measured, name, units, how, left_out, notes), name, output, input)


def _from_uff(data: bytes, name: str, units: Units, unit: str | None, headings: object, nodes: Any) -> xr.Dataset:
    if headings is not None:
        raise ModelError(f"headings: {name} is a UFF file, which has no columns.")
    try:
        stated = None if unit is None else stated_frf_unit(unit)
    except ModelError as error:
        raise ModelError(f"unit: {error}") from None
    measured = read_universal(data, name, units, nodes, stated)
    if FRFS[0] not in measured:
        raise ModelError(f"{name}: it holds modes, but no FRFs.")
    return measured[list(FRFS)]


def _headings(given: object, own: list[str], name: str) -> list[str]:
    if given is None:
        return own
    if (
        not isinstance(given, list | tuple)
        or len(given) != len(own)
        or not all(isinstance(text, str) for text in given)
    ):
        raise ModelError(f"headings: expected a list of {len(own)} texts, one for each column of {name}.")
    return list(given)


def _points(frf: TableFrf, count: int, output: str | None, force: str | None) -> tuple[str, str, int]:
    """The labels of its output and its input, and its sign: "7:-Z" is "7:uz" with the sign changed."""
    if not (found := _POINTS.fullmatch(frf.title)):
        own = frf.title if count > 1 else output or force or UNNAMED[0]
        return own, force or UNNAMED[1], 1
    labels, sign = [], 1
    for node, before, kind, axis, after in (found.groups()[:5], found.groups()[5:]):
        if node is not None:
            labels.append(f"{node}:{kind.lower() or 'u'}{axis.lower()}")
            sign *= -1 if "-" in (before, after) else 1
    return labels[0], labels[1] if len(labels) > 1 else force or UNNAMED[1], sign


def _renamed(label: str, names: Mapping[str, str]) -> str:
    node, _, dof = label.rpartition(":")
    return f"{names[node]}:{dof}" if node else label


def _curve(output: str, force: str, sign: int, frf: TableFrf, units: Units, name: str) -> Curve:
    for label, turns in ((output, frf.unit.of_rotation), (force, frf.unit.per_moment)):
        if is_rotation(label) != turns:
            hint = ' Name its points, as in input="tip:rz".' * (":" not in label)
            kind = "a rotation" if turns else "a translation"
            raise ModelError(f'{name}: by its unit, "{label}" is {kind}, but not by its name.{hint}')
    values = sign * frf.values * frf.unit.factor_to(units)
    return Curve(output, force, frf.unit.order, frf.frequency, values, f'"{frf.title}"')


def _chosen(measured: xr.Dataset, name: str, output: str | None, force: str | None) -> xr.Dataset:
    for side, label in (("output", output), ("input", force)):
        if label is not None:
            if label not in (known := measured[side].values.tolist()):
                raise ModelError(f'{side}: {name} has no FRF at "{label}".{suggest(label, known)}')
            measured = measured.sel({side: [label]})
    if measured[FRFS[0]].isnull().all() and measured[FRFS[-1]].isnull().all():
        raise ModelError(f"{name}: it has no values of an FRF at {quoted(filter(None, (output, force)))}.")
    return measured
