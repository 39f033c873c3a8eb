"""Widgets for a plot's spare dimensions, and the title of what they choose."""

from collections.abc import Callable, Mapping
from typing import Any

import holoviews as hv
import xarray as xr

from structx.arrays import AnyArray
from structx.boundary.datasets import options_of
from structx.io.tabular import number
from structx.schema.results import RESULT_SETTINGS

Choice = dict[str, int]
"""A position along each spare dimension."""
_OPTIONS = {"second_order": "second order", "preload_case": "preload {}"}


def browsable(labels: Mapping[str, AnyArray], draw: Callable[[Choice], Any]) -> Any:
    """One picture, or a DynamicMap with a widget for each dimension that leaves a choice."""
    first = draw(dict.fromkeys(labels, 0))  # now, so that a mistake is raised here and not when it is shown
    spare = {dim: values.tolist() for dim, values in labels.items() if len(values) > 1}
    if not spare:
        return first

    def callback(*chosen: Any) -> Any:
        return draw(
            dict.fromkeys(labels, 0)
            | {dim: values.index(value) for (dim, values), value in zip(spare.items(), chosen, strict=True)}
        )

    dims = [hv.Dimension(dim, values=list(dict.fromkeys(values)), default=values[0]) for dim, values in spare.items()]
    return hv.DynamicMap(callback, kdims=dims)


def spare_dims(array: xr.DataArray, *own: str) -> dict[str, AnyArray]:
    return {str(dim): array[dim].values for dim in array.dims if dim not in own}


def state_title(state: xr.Dataset | xr.DataArray) -> str:
    """Which case, mode, frequency or variant a selection is."""
    skipped = (*RESULT_SETTINGS, "motion_units", "force_units", "spring_dof", "x", "y", "z", *options_of(state))
    words = [
        f"{name} {number(coord.values[()], 5)} {coord.attrs.get('units', '')}".strip()
        for name, coord in state.coords.items()
        if not coord.ndim and name not in skipped
    ]
    words += [
        _OPTIONS[name].format(state[name].item())
        for name in options_of(state)
        if name in _OPTIONS and not state[name].ndim
    ]
    for name, form in (("natural_frequency", "{:.5g} Hz"), ("load_factor", "load factor {:.5g}")):
        if isinstance(state, xr.Dataset) and name in state and not state[name].ndim:
            words.append(form.format(state[name].item()))
    if isinstance(state, xr.Dataset) and "eigenvalue" in state.data_vars and not state["eigenvalue"].ndim:
        root = state["eigenvalue"].item()
        words.append(f"damping {-100 * root.real / abs(root) + 0:.3g} %")
    title = ", ".join(words) or "state"
    return (
        title[0].upper() + title[1:]
        if title.startswith(("case", "mode", "node", "spring", "state", "output", "position"))
        else title
    )
