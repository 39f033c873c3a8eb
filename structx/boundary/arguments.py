"""Checks on the arguments of analyses."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import IndexArray, RealArray, label_array
from structx.boundary.labels import as_label, index_of
from structx.boundary.problem import Problem
from structx.boundary.selection import Selection, groups_of
from structx.errors import ModelError, suggest, warn
from structx.mechanics.mode_choice import ModalOptions
from structx.schema.declaration import SIDES
from structx.schema.units import Units

Word = TypeVar("Word", bound=str)


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"{name}: expected a whole number of at least {least}, but got {value!r}.")
    return int(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ModelError(f"{name}: expected True or False, but got {value!r}.")
    return bool(value)


def choice(name: str, value: Word, choices: Sequence[Word]) -> Word:
    """In any letter case."""
    for known in choices:
        if known == str(value).lower():
            return known
    raise ModelError(f'{name}: there is no {name} "{value}".{suggest(value, choices)}')


def reals(name: str, given: Any, negative: bool = False, most_dims: int = 1) -> RealArray:
    """Finite numbers."""
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or values.ndim > most_dims or not values.size:
        expected = "a number or a list of numbers" if most_dims else "a number"
        raise ModelError(f"{name}: expected {expected}, but got {given!r:.60}.")
    bad = ~np.isfinite(values) | ((values < 0) & (not negative))
    if bad.any():
        where = f" at position {np.nonzero(bad)[0][0] + 1}" if values.ndim else ""
        demand = "finite" if negative else "finite and not negative"
        raise ModelError(f"{name}: it must be {demand}, but is {values[bad].flat[0]}{where}.")
    return values.astype(float)


def damping_ratios(given: Any) -> RealArray | None:
    if given is None:
        return None
    if isinstance(given, xr.DataArray) and given.ndim:
        if given.dims != ("mode",):
            raise ModelError(f'damping_ratio: it may vary along "mode" only, but has the dimensions {given.dims}.')
        if "mode" in given.coords:
            given = given.sortby("mode")
            if given["mode"].values.tolist() != list(range(1, given.size + 1)):
                raise ModelError("damping_ratio: its modes must be labelled 1, 2, 3 and so on.")
    return reals("damping_ratio", given)


def modal_options(method: str, modes: Any, damping_ratio: Any, static_correction: Any) -> ModalOptions:
    """A list of ratios gives the number of modes too."""
    corrected = switch("static_correction", static_correction)
    only_for(method, "modal", modes=modes, damping_ratio=damping_ratio, static_correction=corrected or None)
    count, ratios = None if modes is None else whole_number("modes", modes), damping_ratios(damping_ratio)
    if count is None and ratios is not None and ratios.ndim:
        count = len(ratios)
    return ModalOptions(count, ratios, corrected)


def only_for(method: str, needed: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None and method != needed:
            raise ModelError(f'{name}: it applies to method="{needed}" only, but the method is "{method}".')


def node_positions(problem: Problem, nodes: Any, name: str = "nodes", may_be_empty: bool = False) -> IndexArray:
    """Of labels, groups and patterns."""
    listed = np.asarray(sorted(nodes, key=str) if isinstance(nodes, set) else nodes, object).ravel()
    given = label_array([as_label(node) or str(node) for node in listed])
    if not len(given) and not may_be_empty:
        raise ModelError(f"{name}: the list is empty.")
    if (twice := index_of(given).duplicated()).any():
        raise ModelError(f'{name}: the node "{given[twice][0]}" is listed twice.')
    found = np.asarray(index_of(problem.labels["node"]).get_indexer(index_of(given)))
    if (found >= 0).all():
        return found
    selection = _node_selection(problem)
    try:
        return np.asarray(pd.unique(np.concatenate([selection.positions(text) for text in given])))
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from None


def _node_selection(problem: Problem) -> Selection:
    reader, block, nodes = problem.reader, problem.sweep.first, problem.labels["node"]
    member = reader.members(block)[0]
    starts, ends = (member * len(nodes) + reader.positions(side, block) for side in SIDES)
    within_members = np.isin(np.arange(len(nodes)), np.intersect1d(starts, ends) % len(nodes))
    return Selection("node", nodes, groups_of(nodes, reader.common("node_groups", block)), within_members)


def record_scales(
    name: str, given: xr.DataArray, problem: Problem, among: IndexArray | slice = slice(None)
) -> RealArray:
    """For each load case, or those `among` them: what multiplies a record.

    So a unit which both it and the ground rows have counts once.
    A record that was converted as it was read says so, and must have been converted for this model.
    """
    own, cases = given.attrs.get("length_units"), problem.labels["load_case"][among]
    if own is not None and own != problem.units.length:
        other_way = ", or give design_spectrum the model" * ("period" in given.dims)
        raise ModelError(
            f"{name}: it was made or read in {own}/s^2, but the model's lengths are in "
            f"{problem.units.length}. Read it with units=model{other_way}."
        )
    if own is None:
        return np.ones(len(cases))
    sizes, rows = (
        problem.reader.get(key, problem.sweep.first)[0][among] for key in ("ground_unit", "ground_acceleration")
    )
    for case, size, row in zip(cases, sizes, np.linalg.norm(rows, axis=-1), strict=True):
        if not size and problem.units.is_gravity(row):
            warn(
                f'{name}: it is an acceleration already, and the ground row of "{case}" multiplies it by '
                f"{row:g}, which looks like g."
            )
    for case in cases[sizes < 0]:
        raise ModelError(
            f'{name}: it is an acceleration, and so is the ground row of the case "{case}", so a unit would count '
            'twice. Make the row a factor, as in ax = 1, or write it in g, as in ax = "1 g".'
        )
    return np.asarray(1 / np.where(sizes == 0, 1, sizes))


def series(name: str, given: Any, dim: str, also: str | None = None) -> tuple[RealArray, xr.DataArray]:
    """The increasing labels along `dim` of a DataArray of finite numbers, and that array with `dim` first."""
    if not isinstance(given, xr.DataArray) or dim not in given.dims or dim not in given.coords:
        raise ModelError(
            f'{name}: expected a DataArray with a labelled dimension "{dim}", as xr.DataArray(values, '
            f'{{"{dim}": {dim}s}}).'
        )
    for other in set(given.dims) - {dim, also}:
        raise ModelError(
            f'{name}: it cannot vary along "{other}". Its dimensions are {dim}{f" and {also}" if also else ""}.'
        )
    given = given.transpose(dim, ...)
    points = reals(f"{name}, {dim}", given[dim].values, negative=dim == "time")
    if len(points) < 2:
        raise ModelError(f"{name}: it needs at least two samples.")
    for index in np.flatnonzero(np.diff(points) <= 0):
        raise ModelError(
            f"{name}: each {dim} must increase on the one before, but sample {index + 2} has {points[index + 1]:g} "
            f"after {points[index]:g}."
        )
    if given.dtype.kind not in "iuf":
        raise ModelError(f"{name}: it must hold real numbers, but holds {given.dtype}.")
    values = given.values.reshape(len(points), -1)
    for index, column in np.argwhere(~np.isfinite(values)):
        raise ModelError(
            f"{name}: sample {index + 1}, at the {dim} {points[index]:g}, is {values[index, column]}. "
            "NaN and inf are not allowed."
        )
    return points, given.astype(float)


def units_of(given: Any) -> Units:
    """The argument `units`: a model, a model's `units`, or None."""
    return Problem(given).units if isinstance(given, xr.Dataset | xr.DataTree) else Units.given(given)
