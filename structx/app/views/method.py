"""The stiffness method, step by step, as labelled matrices."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import structx as sx
from structx.app import markup
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.widgets import select
from structx.errors import ModelError
from structx.io.tabular import number, titled

LARGEST, WINDOW = 1_500, 24  # dofs in the model, and in view
_MATRICES = {
    "local_stiffness": "k gives the element's end forces from its end motions, both in its own axes.",
    "transformation": "P turns the motions of the element's ends from the global axes into its own.",
    "global_stiffness": "Pᵀ k P is the same element in the global axes, ready to be added to the others.",
    "stiffness_matrix": "K sums every element on the dofs of its nodes. Shaded dofs are no unknowns.",
    "flexibility_matrix": "The inverse of K on the unknowns. Each column is the motion under a unit load.",
    "global_mass": "The element's consistent mass.",
    "mass_matrix": "M sums the elements' masses and the point masses. Shaded dofs are no unknowns.",
    "damping_matrix": "C sums each element's Rayleigh damping and the dashpots.",
}
_STEPS = {
    "1. element matrices": ("local_stiffness", "transformation", "global_stiffness"),
    "2. assembled stiffness": ("stiffness_matrix",),
    "3. flexibility": ("flexibility_matrix",),
    "element mass": ("global_mass",),
    "assembled mass": ("mass_matrix",),
    "assembled damping": ("damping_matrix",),
}


class MethodView(View):
    title = "Method"
    draws_structure = False

    def build(self) -> Any:
        self.controls = {
            "step": select("Step", width=200),
            "element": select("Element", width=170),
            "node": select("From node"),
        }
        return None

    def compute(self, request: Request) -> ViewContent:
        live = request.live
        if live.drawing.frame.size > LARGEST:
            raise ModelError(
                f"The worked method is for models of up to {LARGEST:,} dofs, and this one has "
                f"{live.drawing.frame.size:,}."
            )
        found = live.remember("matrices", lambda: sx.matrices(live.model))
        names = _STEPS[request.choose("step", [step for step, (first, *_) in _STEPS.items() if found[first].size])]
        of_element, held = "element" in found[names[0]].dims, found["row"].values[~found["free"].values]
        request.active = {"element": of_element, "node": not of_element and found.sizes["row"] > WINDOW}
        if of_element:
            shown, remark = _of_element(request, found)
        else:
            shown, remark = _window(request, found, only_free=names == ("flexibility_matrix",))
        return ViewContent(found, markup.note(remark) + "".join(_table(shown[name], held) for name in names))


def _of_element(request: Request, matrices: xr.Dataset) -> tuple[xr.Dataset, str]:
    elements, frame = request.live.labels("element"), request.live.drawing.frame
    element = request.choose("element", elements)
    start, end = frame.nodes[frame.elements.ends[elements.index(element)]]
    return matrices.sel(element=element), f"Element {element} runs from node {start} to node {end}."


def _window(request: Request, matrices: xr.Dataset, only_free: bool) -> tuple[xr.Dataset, str]:
    """As many rows and columns as fit, from the chosen node on."""
    nodes = request.live.labels("node")
    first = nodes.index(request.choose("node", nodes)) * len(request.live.labels("dof"))
    kept = np.flatnonzero(matrices["free"].values | (not only_free))
    window = (kept[kept >= first] if request.active["node"] else kept)[:WINDOW]
    remark = f"Shown: {len(window)} of {len(kept)} rows and columns." if len(window) < len(kept) else ""
    return matrices.isel(row=window, column=window), remark


def _table(matrix: xr.DataArray, held: Any) -> str:
    labels, sizes = matrix[matrix.dims[0]].values, np.sqrt(abs(np.diag(matrix.values)))
    noise = 1e-13 * (1 if matrix.name == "transformation" else np.outer(sizes, sizes))
    table = pd.DataFrame(np.where(abs(matrix.values) <= noise, 0, matrix.values), columns=labels)
    table.insert(0, "", labels)
    heading = titled(matrix.attrs["long_name"].capitalize(), matrix.attrs["units"])
    return markup.table(heading, table, digits=partial(number, digits=4), held=held) + markup.note(
        _MATRICES[str(matrix.name)]
    )
