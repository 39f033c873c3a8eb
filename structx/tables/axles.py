"""A vehicle that is given as arguments, read as its rows of the table would be."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from structx.boundary.arguments import reals
from structx.boundary.labels import as_label
from structx.boundary.problem import Problem
from structx.boundary.selection import APART, Selection, groups_of
from structx.errors import ModelError, warn
from structx.mechanics.paths import trace
from structx.schema.loads import AXLE
from structx.schema.units import Units
from structx.tables.number_columns import numbers
from structx.tables.scope import Scope
from structx.tables.table import Table

UPWARD = "a force is negative, so it would act upward. An axle's force is positive downward."


class AxleNumbers(NamedTuple):
    """Each runs along the axles, and along any sweep of its own."""

    behind: xr.DataArray
    force: xr.DataArray


def shared_paths(problem: Problem, path: object) -> dict[str, float]:
    """The argument `path`: for each path, with a member on each line, its share of every axle's force."""
    if not isinstance(path, Mapping):
        return {_path_text(problem, path): 1.0}
    shares = reals("path, shares", list(path.values()), negative=True)
    found = {_path_text(problem, own): float(share) for own, share in zip(path, shares, strict=True)}
    if len(found) < len(path):
        raise ModelError("path: two of its paths are the same.")
    return found


def _path_text(problem: Problem, path: object) -> str:
    if isinstance(path, set | frozenset):
        raise ModelError("path: a set has no order. Give a list of members, in the order of travel.")
    texts = [as_label(text) for text in np.asarray(path, object).ravel()]
    if not texts or not all(texts):
        raise ModelError(f"path: expected the names of members, in the order of travel, but got {path!r:.60}.")
    block = problem.sweep.first
    member, names = problem.reader.members(block)
    memberships = problem.reader.common("element_groups", block)[np.unique(member, return_index=True)[1]]
    members = Selection("member", names, groups_of(names, memberships))
    try:
        found = np.concatenate([members.in_order(str(text)) for text in texts])
        trace(problem.frame(block), found)
    except ModelError as error:
        raise ModelError(f"path: {error}") from None
    return APART.join(names[found])


def axle_numbers(axles: Any, units: Units) -> AxleNumbers:
    """Of the argument `axles`. Its numbers may carry units, or be DataArrays."""
    pairs = axles.tolist() if isinstance(axles, np.ndarray) else axles
    if not _is_list(pairs) or not len(pairs) or not all(_is_list(pair) and len(pair) == 2 for pair in pairs):
        raise ModelError(
            "axles: expected pairs of a distance behind the first axle and a downward force, as in "
            f"[(0, 100), (3.5, 140)], but got {axles!r:.60}."
        )
    table = Table.of("vehicles", [{"behind": behind, "force": force} for behind, force in pairs])
    try:
        scope = Scope({}, units, table.arrays())
        values = [scope.variable(numbers(table, column, scope), (AXLE,)) for column in ("behind", "force")]
    except ModelError as error:
        raise ModelError(str(error).replace("vehicles row", "axles, pair").replace(", column ", ", ")) from None
    behind, force = (
        xr.DataArray(own, {name: c for name, c in scope.sweep.coords.items() if set(c.dims) <= set(dims)}, dims)
        for dims, own in values
    )
    if (force < 0).any():
        warn(f"axles: {UPWARD}")
    return AxleNumbers(behind, force)


def _is_list(given: object) -> bool:
    return isinstance(given, Sequence | np.ndarray) and not isinstance(given, str)
