"""Measured modes and FRFs as Datasets, whichever file they came from. NaN stands for what was not measured."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import ComplexArray, RealArray, label_array
from structx.boundary.labels import as_label
from structx.errors import ModelError, as_attribute, listing, suggest, warn
from structx.mechanics.frame import DOFS
from structx.schema.results import FRFS, RESULTS
from structx.schema.units import Units

UNNAMED = ("response", "force")
"""The output and the input of a file that names no points."""
SAME_FREQUENCY = 1e-9  # relative


@dataclass(frozen=True)
class Curve:
    """One FRF, in the units that are wanted."""

    output: str
    input: str
    order: int
    """Its place in `FRFS`."""
    frequency: RealArray
    values: ComplexArray
    place: str
    """Where the file has it, for a message."""


def is_rotation(label: str) -> bool:
    return label.rpartition(":")[2].rstrip("'") in DOFS[3:]


def frfs_of(curves: list[Curve], name: str, units: Units) -> xr.Dataset:
    """In the form that `frf` gives. Each of the three FRFs follows from any other, but for 0 Hz."""
    everywhere = np.unique(np.concatenate([curve.frequency for curve in curves]))
    frequency = everywhere[np.diff(everywhere, prepend=-1) > SAME_FREQUENCY * everywhere]
    outputs, inputs = (list(dict.fromkeys(getattr(curve, side) for curve in curves)) for side in ("output", "input"))
    given = np.full((len(FRFS), len(frequency), len(outputs), len(inputs)), complex(np.nan, np.nan))
    for curve in curves:
        lines = np.searchsorted(frequency, curve.frequency, side="right") - 1
        own = given[curve.order, :, outputs.index(curve.output), inputs.index(curve.input)]
        if (~np.isnan(own[lines]) & (own[lines] != curve.values)).any():
            raise ModelError(
                f'{name}, {curve.place}: it is a second, different FRF from "{curve.input}" to "{curve.output}". '
                "Keep one measurement of each pair in a file."
            )
        own[lines] = curve.values
    is_measured = ~np.isnan(given).all(axis=0)
    if (is_measured != is_measured.any(axis=0)).any():
        warn(f"{name}: its FRFs are not all at the same frequencies. Each is NaN at those that only others have.")

    s = 2j * math.pi * frequency[:, None, None]
    variables = {}
    for order, kind in enumerate(FRFS):
        values = given[order]
        for other in range(len(FRFS)):
            with np.errstate(invalid="ignore", divide="ignore"):
                derived = given[other] * s ** (order - other)
            values = np.where(np.isnan(values) & np.isfinite(derived), derived, values)
        variables[kind] = ("frequency", "output", "input"), values, units.attrs(RESULTS[kind])
    coords = {"output": label_array(outputs), "input": label_array(inputs)}
    return xr.Dataset(variables, {"frequency": ("frequency", frequency, {"units": "Hz"}), **coords})


def labelled(
    data: xr.Dataset, name: str, units: Units, how: str, left_out: Iterable[str], notes: list[str]
) -> xr.Dataset:
    """With its units, its warnings, and an attribute `source` that says how it was read."""
    skipped = listing(left_out, 12)
    attrs = units.dataset_attrs(name) | {"source": f"{name}: {how}" + f". Left out: {skipped}" * bool(skipped)}
    return data.assign_coords(analysis=((), label_array("measured"))).assign_attrs(attrs | as_attribute(notes))


def renamed_nodes(own: Mapping[str, str], nodes: Any, name: str) -> dict[str, str]:
    """The argument `nodes`, applied to a file's `own` names by key. It may give a key or a name."""
    if nodes is None:
        return dict(own)
    if not isinstance(nodes, Mapping):
        raise ModelError(f'nodes: expected the names by number, as in {{101: "tip"}}, but got {nodes!r:.60}.')
    keys = {label: key for key, label in own.items()} | {key: key for key in own}
    names = dict(own)
    for old, new in nodes.items():
        if (key := keys.get(as_label(old) or "")) is None:
            raise ModelError(f'nodes: {name} has no node "{old}".{suggest(old, own.values())}')
        if not (label := as_label(new)):
            raise ModelError(f"nodes: {new!r:.60} cannot name the node {old}.")
        names[key] = label
    first: dict[str, str] = {}
    for key, label in names.items():
        if first.setdefault(label, key) != key:
            raise ModelError(f'nodes: both {first[label]} and {key} of {name} would be "{label}". Rename one of them.')
    return names


def node_names_in(text: str) -> dict[str, str]:
    """From "101=tip, 102=base"."""
    names: dict[str, str] = {}
    for pair in filter(str.strip, text.replace("\n", ",").split(",")):
        number, _, label = (part.strip() for part in pair.partition("="))
        if not number or not label or number in names:
            raise ModelError(f'nodes: expected NUMBER=NAME, once for each number, but got "{pair.strip()}".')
        names[number] = label
    return names
