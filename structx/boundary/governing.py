"""The extremes that govern over the positions of a vehicle."""

import math
from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from structx.arrays import AnyArray, IndexArray, RealArray
from structx.boundary.sweep import Block, Sweep
from structx.mechanics.extremes import first_highest
from structx.schema.loads import POSITION, VEHICLE_POSITION
from structx.schema.units import Units

TIE = 1e-12  # the relative difference within which the earlier of two positions governs


class Governing:
    """Keeps only the worst of the positions seen so far, so that an envelope's memory does not grow with them.

    An extreme is a name such as `axial_max`, with its `_case`, perhaps its `_at`, and here its `_position`.
    """

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._shape = [1 if dim == POSITION else size for dim, size in sweep.sizes.items()]
        self._worst: dict[int, dict[str, AnyArray]] = {}
        """For each variant of the other dimensions."""

    def add(self, block: Block, arrays: dict[str, AnyArray]) -> None:
        """Of (variant, ...) arrays."""
        count, labels = len(block.flat), self._sweep.coords[POSITION]
        positions = np.broadcast_to(block.pick(labels.values, tuple(map(str, labels.dims))), count)
        arrays = {name: np.broadcast_to(own, (count, *own.shape[1:])) for name, own in arrays.items()}
        others = self._variants_apart_from_position(block)
        for variant in np.unique(others).tolist():
            rows, worst = np.flatnonzero(others == variant), self._worst.setdefault(variant, {})
            for name, sign in _extremes(arrays).items():
                best = rows[_best(sign * np.moveaxis(arrays[name][rows], 0, -1))]
                own = {key: np.take_along_axis(arrays[key], best[None], 0)[0] for key in _keys(name) if key in arrays}
                own[f"{name}_{POSITION}"] = positions[best]
                if name in worst:
                    is_worse = _best(sign * np.stack([worst[name], own[name]], axis=-1)) == 1
                    own = {key: np.where(is_worse, values, worst[key]) for key, values in own.items()}
                worst |= own

    def _variants_apart_from_position(self, block: Block) -> IndexArray:
        """The number of each, in the sweep of the other dimensions alone."""
        if POSITION not in block.positions:
            return block.flat
        indices = [0 if dim == POSITION else block.positions[dim] for dim in self._sweep.sizes]
        return np.broadcast_to(np.ravel_multi_index(indices, self._shape), len(block.flat))

    def arrays(self) -> dict[str, AnyArray]:
        """Over the sweep, with an axis of length 1 for the positions."""
        each = [self._worst[variant] for variant in range(math.prod(self._shape))]
        stacked = {name: np.stack([own[name] for own in each]) for name in each[0]}
        return {name: own.reshape((*self._shape, *own.shape[1:])) for name, own in stacked.items()}


def _extremes(names: Iterable[Hashable]) -> dict[str, int]:
    """Each with its sign: 1 for a largest value."""
    found = (str(name).removesuffix("_case") for name in names if str(name).endswith("_case"))
    return {name: -1 if name.endswith("_min") else 1 for name in found}


def _keys(extreme: str) -> list[str]:
    return [extreme, f"{extreme}_at", f"{extreme}_case"]


def over_chunks(envelope: xr.Dataset, moving: list[str]) -> xr.Dataset:
    """`over_positions` of an envelope from `Governing`, whose chunks each repeat what governs in them."""
    if POSITION in envelope.dims:
        envelope = envelope.isel({POSITION: np.cumsum([0, *envelope.chunksizes.get(POSITION, ())[:-1]])})
    return over_positions(envelope, moving)


def over_positions(envelope: xr.Dataset, moving: list[str]) -> xr.Dataset:
    """Each extreme keeps its `_at` and its `_case`, and has its `_position`. A lazy envelope stays lazy.

    That is NaN where the case that governs is none of those with a `moving` vehicle.
    """
    if POSITION not in envelope.coords:  # no vehicle acts in its cases
        return envelope
    if POSITION not in envelope.dims:
        envelope = envelope.expand_dims(POSITION)
    envelope = envelope.chunk({POSITION: -1}) if envelope.chunks else envelope
    each, found = envelope.variables, dict[str, xr.Variable]()
    for name, sign in _extremes(envelope.data_vars).items():
        best = xr.apply_ufunc(
            _best, sign * each[name], input_core_dims=[[POSITION]], dask="parallelized", output_dtypes=[int]
        )
        found |= {key: _taken(each[key], best) for key in _keys(name) if key in each}
        positions = each.get(f"{name}_{POSITION}", each[POSITION].to_base_variable())
        where = _taken(positions, best).where(_is_among(found[f"{name}_case"], moving))
        long_name = f"vehicle's position at the {each[name].attrs['long_name']}"
        where.attrs = Units.of(envelope).attrs(VEHICLE_POSITION) | {"long_name": long_name}
        found[f"{name}_{POSITION}"] = where
    return envelope.drop_dims(POSITION).assign(found)


def _is_among(cases: xr.Variable, names: list[str]) -> xr.Variable:
    found: xr.Variable = xr.apply_ufunc(
        lambda own: np.isin(own, names), cases, dask="parallelized", output_dtypes=[bool]
    )
    return found


def _best(values: RealArray) -> IndexArray:
    """Along the last axis."""
    return first_highest(values, -1, TIE)[..., 0]


def _taken(variable: xr.Variable, index: xr.Variable) -> xr.Variable:
    def take(values: AnyArray, at: IndexArray) -> AnyArray:
        values = np.broadcast_to(values, (*at.shape, values.shape[-1]))
        return np.take_along_axis(values, at[..., None], axis=-1)[..., 0]

    found: xr.Variable = xr.apply_ufunc(
        take,
        variable,
        index,
        input_core_dims=[[POSITION], []],
        dask="parallelized",
        output_dtypes=[variable.dtype],
        keep_attrs=True,
    )
    return found
