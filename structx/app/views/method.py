"""The stiffness method, step by step, as labelled matrices."""

from typing import Any

import numpy as np
import pandas as pd

import structx as sx
from structx.app import markup
from structx.app.views.base import Ask, Shown, View
from structx.app.widgets import select
from structx.errors import ModelError

LARGEST, WINDOW = 1_500, 24  # dofs in the model, and in view
_STEPS = {
    "1. element stiffness, local": ("local_stiffness", "k gives the element's end forces from its end motions, both in its own axes."),
    "2. transformation": ("transformation", "P turns the motions of the element's ends from the global axes into its own."),
    "3. element stiffness, global": ("global_stiffness", "Pᵀ k P is the same element in the global axes, ready to be added to the others."),
    "4. assembled stiffness": ("stiffness_matrix", "K sums every element on the dofs of its nodes. Shaded dofs are no unknowns."),
    "5. flexibility": ("flexibility_matrix", "The inverse of K on the unknowns. Each column is the motion under a unit load."),
    "element mass, global": ("global_mass", "The element's consistent mass, in the global axes."),
    "assembled mass": ("mass_matrix", "M sums the elements' masses and the point masses. Shaded dofs are no unknowns."),
    "assembled damping": ("damping_matrix", "C sums each element's Rayleigh damping and the dashpots."),
}


class Method(View):
    title = "Method"

    def build(self) -> Any:
        self.controls = {"step": select("Step", width=200), "element": select("Element", width=170), "node": select("From node")}
        return None

    def compute(self, ask: Ask) -> Shown:
        state = ask.state
        if state.stage.frame.size > LARGEST:
            raise ModelError(f"The worked method is for models of up to {LARGEST:,} dofs, and this one has {state.stage.frame.size:,}.")
        found = state.remember("matrices", lambda: sx.matrices(state.model))  # type: ignore[arg-type]
        step = ask.choose("step", [step for step, (name, _) in _STEPS.items() if found[name].size])
        name, explanation = _STEPS[step]
        matrix, held, of_element = found[name], found["row"].values[~found["free"].values], "element" in found[name].dims
        ask.active = active = {"element": of_element, "node": not of_element and found.sizes["row"] > WINDOW}
        if of_element:
            element = ask.choose("element", state.labels("element"))
            ends = state.stage.frame.nodes[state.stage.frame.elements.ends[state.labels("element").index(element)]]
            matrix, step = matrix.sel(element=element), f"{step}: element {element}, from node {ends[0]} to node {ends[1]}"
        else:
            start = state.labels("node").index(ask.choose("node", state.labels("node"))) * len(state.labels("dof")) * active["node"]
            kept = np.flatnonzero(found["free"].values | (name != "flexibility_matrix"))
            window = kept[kept >= start][:WINDOW]
            matrix = matrix.isel(row=window, column=window)
            explanation += f" Shown: {len(window)} of its {len(kept)} rows and columns." * (len(window) < len(kept))
        labels, sizes = matrix[matrix.dims[0]].values, np.sqrt(abs(np.diag(matrix.values)))
        noise = 1e-13 * (1 if name == "transformation" else np.outer(sizes, sizes))
        table = pd.DataFrame(np.where(abs(matrix.values) <= noise, 0, matrix.values), columns=labels)
        table.insert(0, "", labels)
        units = "" if name == "transformation" else f" In {matrix.attrs['units']}."
        return Shown(found, markup.table(step[0].upper() + step[1:], table, digits=4, held=held) + markup.note(explanation + units))
