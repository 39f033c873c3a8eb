"""Measured modes and FRFs from a Universal File."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import xarray as xr

from structx.boundary.argument_types import TestNodes
from structx.boundary.arguments import units_of
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError, listing, noted_warnings
from structx.io.files import PathLike, as_path, read_bytes
from structx.io.frf_units import FrfUnit
from structx.io.measured import frfs_of, labelled, renamed_nodes
from structx.io.uff.functions import curves_in, is_frf, turned_and_named
from structx.io.uff.geometry import Geometry, unit_sizes
from structx.io.uff.modes import is_mode, modes_in, modes_of
from structx.io.uff.sets import Set, read_sets
from structx.schema.unit_names import Dimension
from structx.schema.units import Units

_FUNCTIONS = {1: "time history", 2: "auto spectrum", 3: "cross spectrum", 5: "transmissibility", 6: "coherence"}
_FUNCTIONS |= {9: "PSD", 12: "spectrum"}


def read_uff(
    path: PathLike,
    *,
    nodes: TestNodes | None = None,
    units: ModelOrAssembly | Mapping[str, str] | None = None,
) -> xr.Dataset:
    """The modes and FRFs of a Universal File (UFF), in global axes.

    Parameters
    ----------
    path : str or Path
        A file with modes (datasets 55 or 2414), FRFs (58 or 58b) or both.
    nodes : dict, optional
        The model's name for each of the file's node numbers, as in {101: "tip"}. Others keep their numbers, or the
        names that `export` gave them.
    units : Dataset, DataTree or dict, optional
        A model, or its `units`, to which the values are converted. Without it, the file must be in m and N.

    Returns
    -------
    Dataset
        Modes as `modal` or `damped_modal` gives them: `natural_frequency`, `damping_ratio` and `displacement`, whose
        coordinate `measured` (node, dof) says where there were sensors. FRFs as `frf` gives them: `receptance`,
        `mobility` and `accelerance`. What the file lacks is NaN. The attribute `source` says what was read.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")
    >>> sx.export(crane, sx.modal(crane, 2), "modes.uff")
    >>> sx.read_uff("modes.uff", nodes={4: "hook"}).node.values.tolist()
    ['1', '2', '3', 'hook']
    """
    file = as_path(path)
    return read_universal(read_bytes(file), file.name, None if units is None else units_of(units), nodes)


def read_universal(
    data: bytes, name: str, units: Units | None, nodes: Any = None, frf_unit: FrfUnit | None = None
) -> xr.Dataset:
    """`frf_unit` serves the FRFs that state none."""
    with noted_warnings() as notes:
        sets = read_sets(data, name)
        left_out = _left_out(sets)
        if not any(is_mode(own) or is_frf(own) for own in sets):
            raise ModelError(f"{name}: it holds no modes or FRFs{f', but only {listing(left_out)}' * bool(left_out)}.")
        length, force = sizes = unit_sizes(sets, name)
        if units is None and not all(math.isclose(size, 1, rel_tol=1e-6) for size in sizes):
            raise ModelError(
                f"{name}: it is in other units than m and N: its length is {length:.6g} m, and its force {force:.6g} "
                "N (dataset 164). To convert it, read it with units=model."
            )
        units, geometry = units or Units(), Geometry(sets, name)
        modes, (curves, numbers) = modes_in(sets, name), curves_in(sets, sizes, frf_unit, units, name)
        if not modes and not curves:
            raise ModelError(f"{name}: it holds no modes, and none of its FRFs is a motion over a force.")
        numbers |= {node for mode in modes for node in mode.nodes}
        own = {str(number): geometry.names.get(number, str(number)) for number in sorted(numbers)}
        names = {int(number): label for number, label in renamed_nodes(own, nodes, name).items()}

        parts, counts = [], []
        if modes:
            scale = length / units.size_of(Dimension(length=1)), force / units.size_of(Dimension(force=1))
            parts.append(modes_of(modes, geometry, names, scale, units, name))
            counts.append(f"{len(modes)} mode{'s' * (len(modes) > 1)}")
        if curves:
            parts.append(frfs_of(turned_and_named(curves, geometry, names, name), name, units))
            counts.append(f"{len(curves)} FRF{'s' * (len(curves) > 1)}")
    return labelled(xr.merge(parts), name, units, listing(counts), left_out, notes)


def _left_out(sets: list[Set]) -> list[str]:
    """The results that are neither modes nor FRFs, in words."""
    kinds: Counter[str] = Counter()
    for own in sets:
        if own["type"] == 58 and not is_frf(own):
            kinds[_FUNCTIONS.get(own["func_type"], f"function of type {own['func_type']}")] += 1
        elif own["type"] in (55, 2414) and not is_mode(own):
            kinds["field that is no mode shape"] += 1
    return [f"{count} × {kind}" for kind, count in kinds.items()]
