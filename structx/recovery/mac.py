"""The modal assurance criterion."""

import numpy as np
import xarray as xr

from structx.arrays import label_array
from structx.boundary.datasets import with_complex_numbers, without_multiindex
from structx.boundary.labels import all_different, strings
from structx.errors import ModelError, quoted, warn
from structx.schema.results import RESULTS
from structx.schema.unit_names import Dimension
from structx.schema.units import Units

_PLACE = ["node", "dof"]
UNSEEN = 1e-9  # of a mode's norm: on the common dofs it is then only rounding
MISPLACED = 0.1  # of the extent of the common nodes


def mac(a: xr.Dataset | xr.DataArray, b: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """How alike two sets of modes are: |a^H b|^2 / (a^H a b^H b), from 0 to 1, whatever their scales and phases.

    The sums run over the nodes and dofs that both sets have, without those that a test has not measured.

    Parameters
    ----------
    a : Dataset or DataArray
        Real or complex modes, as from `modal`, `damped_modal` or `read_uff`; or their `displacement`.
    b : Dataset or DataArray
        Those to compare them with.

    Returns
    -------
    Dataset
        `mac` over the modes of `a` (mode) and of `b` (mode_j), and over the sweeps of both. Their frequencies are the
        coordinates `natural_frequency` and `natural_frequency_j`. A mode that is still on the common dofs gives 0.

    Examples
    --------
    >>> import structx as sx
    >>> modes = sx.modal(sx.example("shll100"), 2)
    >>> sx.mac(modes, modes).mac.values.round(1)
    array([[1., 0.],
           [0., 1.]])
    """
    first, second = _mode_set(a, "a"), _mode_set(b, "b")
    common = {dim: _common(first, second, dim) for dim in _PLACE}
    _require_same_sweeps(first, second)
    units, units_j = Units.of(first), Units.of(second)
    shapes, shapes_j = _shapes(first, 1.0), _shapes(second, _length_ratio(units_j, units)).rename(mode="mode_j")
    own, own_j = shapes.sel(common), shapes_j.sel(common)
    shared = int((_has_sensor(first, common) & _has_sensor(second, common)).sum())
    if not shared:
        raise ModelError("mac: on the nodes that the two sets of modes share, no dof has been measured in both.")
    if shared == 1:
        warn("mac: the two sets of modes share a single dof of a single node, on which all shapes are alike.")
    _report_misplaced(first, second, common["node"], _length_ratio(units_j, units))
    _report_unmatched(first, second, common["node"])

    product = xr.dot(own.fillna(0).conj(), own_j.fillna(0), dim=_PLACE)
    square, square_j = _seen_square(shapes, own, own_j), _seen_square(shapes_j, own_j, own)
    values = (abs(product) ** 2 / (square * square_j)).fillna(0).clip(max=1)
    exist = shapes.notnull().any(_PLACE) & shapes_j.notnull().any(_PLACE)  # a sweep's variants may lack some modes
    values = values.where(exist).transpose(..., "mode", "mode_j")

    coords = _labels(first, second, values) | {"analysis": xr.Variable((), label_array("mac"))}
    for suffix, modes in (("", first), ("_j", second)):
        if "natural_frequency" in modes:
            frequency = modes["natural_frequency"].variable
            dims = [f"mode{suffix}" if dim == "mode" else dim for dim in frequency.dims]
            coords[f"natural_frequency{suffix}"] = xr.Variable(dims, frequency.data, {"units": "Hz"})
    attrs = units.dataset_attrs(str(first.attrs.get("title", ""))) | {"common_dofs": shared}
    return xr.Dataset({"mac": values.assign_attrs(units.attrs(RESULTS["mac"]))}, attrs=attrs).assign_coords(coords)


def _mode_set(given: object, name: str) -> xr.Dataset:
    """Its `displacement` and any `natural_frequency`, with the dimensions that a selection has made scalar."""
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name="displacement")
    if not isinstance(given, xr.Dataset) or "displacement" not in given or "mode" not in given.coords:
        raise ModelError(f'mac: {name} must hold modes, with a "displacement" over "mode", as sx.modal(model) gives.')
    modes = with_complex_numbers(without_multiindex(given))
    modes = modes[[key for key in ("displacement", "natural_frequency") if key in modes.data_vars]]
    for dim in ("mode", *_PLACE):
        if dim not in modes.coords:
            raise ModelError(f'mac: {name} has no labels along "{dim}". Select without drop=True.')
        if dim not in modes.dims:
            shapes = modes["displacement"].expand_dims(dim).variable
            modes = modes.assign_coords({dim: [modes[dim].item()]}).assign(displacement=shapes)
    for dim in _PLACE:
        if not all_different(labels := strings(modes[dim].values)):
            raise ModelError(f'mac: {name} has a label twice along "{dim}".')
        modes = modes.assign_coords({dim: labels})
    if "mode_j" in modes.dims or modes["displacement"].dtype.kind not in "iufc":
        raise ModelError(f'mac: {name} must hold numbers, and no dimension "mode_j".')
    return modes


def _common(first: xr.Dataset, second: xr.Dataset, dim: str) -> list[str]:
    ours, theirs = first[dim].values.tolist(), second[dim].values.tolist()
    if not (shared := set(ours) & set(theirs)):
        hint = ' Name a test\'s nodes as it is read: nodes={101: "tip"}, or --nodes 101=tip.' * (dim == "node")
        if dim == "node" and any("/" in label for label in (*ours, *theirs)):
            hint = " An assembly's labels begin with their part: rename them with assign_coords(node=...)."
        raise ModelError(
            f"mac: the two sets of modes have no common {dim}. One has {quoted(ours)}, and the other "
            f"{quoted(theirs)}.{hint}"
        )
    return [label for label in ours if label in shared]


def _require_same_sweeps(first: xr.Dataset, second: xr.Dataset) -> None:
    for dim in set(first.dims) & set(second.dims) - {"mode", *_PLACE}:
        if first.sizes[dim] != second.sizes[dim] or not first[dim].isin(second[dim]).all():
            raise ModelError(
                f'mac: both sets vary with "{dim}", over different values. Select the same, or rename one.'
            )


def _length_ratio(old: Units, new: Units) -> float:
    length = Dimension(length=1)
    return 1.0 if old.length == new.length else float(old.size_of(length) / new.size_of(length))


def _shapes(modes: xr.Dataset, length: float) -> xr.DataArray:
    """NaN where nothing was measured. Translations are scaled by `length`, to weigh the same against rotations."""
    shapes = modes["displacement"]
    if "measured" in shapes.coords and shapes["measured"].dtype == bool:
        shapes = shapes.where(shapes["measured"])
    scales = [1.0 if dof.startswith("r") else length for dof in shapes["dof"].values]
    return shapes.reset_coords(drop=True) * xr.Variable("dof", scales)


def _has_sensor(modes: xr.Dataset, common: dict[str, list[str]]) -> xr.DataArray:
    shapes = _shapes(modes, 1.0).sel(common)
    if shapes.chunks:  # computed modes, which are not to be solved for this
        return xr.DataArray(np.ones([len(labels) for labels in common.values()], bool), common)
    return shapes.notnull().any([dim for dim in shapes.dims if dim not in _PLACE])


def _seen_square(whole: xr.DataArray, own: xr.DataArray, other: xr.DataArray) -> xr.DataArray:
    """a^H a over the dofs that each of the other modes has too. NaN where that is only rounding."""
    square: xr.DataArray = xr.dot(abs(own.fillna(0)) ** 2, other.notnull().astype(float), dim=_PLACE)
    return square.where(square > UNSEEN**2 * (abs(whole) ** 2).sum(_PLACE))


def _labels(first: xr.Dataset, second: xr.Dataset, values: xr.DataArray) -> dict[str, xr.Variable]:
    """The sweeps' further coordinates, and the values that have been selected, where the sets do not disagree."""
    ours, theirs = (
        {
            str(name): coord.variable
            for name, coord in modes.coords.items()
            if set(coord.dims) <= set(values.dims) - {"mode"} and name not in values.dims
            if name
            not in ("mass_model", "damping_model", "preload_case", "motion_units", "force_units", *"xyz", "measured")
        }
        for modes in (first, second)
    )
    return {name: own for name, own in (theirs | ours).items() if own.equals(theirs.get(name, own))}


def _report_unmatched(first: xr.Dataset, second: xr.Dataset, nodes: list[str]) -> None:
    """Where neither set is a part of the other, and most of a test's nodes have no namesake."""
    for own in (own for own in (first, second) if "measured" in own.coords):
        unmatched = [node for node in own["node"].values if node not in nodes]
        if len(unmatched) > len(nodes) < min(first.sizes["node"], second.sizes["node"]):
            warn(f"mac: most of the test's nodes have no namesake, and are left out: {quoted(unmatched)}.")


def _report_misplaced(first: xr.Dataset, second: xr.Dataset, nodes: list[str], length: float) -> None:
    """A test's node 3 need not be the model's node "3", nor its axes the model's. Its origin may be anywhere."""
    sets = (first, second)
    if not any("measured" in own.coords for own in sets):
        return
    if not all(axis in own.coords and own[axis].dims == ("node",) for own in sets for axis in "xy"):
        return
    ours, theirs = (
        np.transpose([own[axis].sel(node=nodes).values if axis in own.coords else [0] * len(nodes) for axis in "xyz"])
        for own in sets
    )
    offsets = ours - length * theirs
    gaps = np.linalg.norm(offsets - np.median(offsets, axis=0), axis=1)
    extents = [np.linalg.norm(np.ptp(own, axis=0)) for own in (ours, length * theirs)]
    if min(extents) > 0 and gaps.max() > MISPLACED * max(extents):
        warn(
            f'mac: the node "{nodes[gaps.argmax()]}" lies {gaps.max():.3g} {Units.of(first).length} apart in the two '
            "sets of modes. Check the names of the test's nodes, and that its axes are the model's."
        )
