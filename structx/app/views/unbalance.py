"""A rotating unbalance, as two load cases a quarter of a cycle apart."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from structx.app.views.request import Request
from structx.app.widgets import entry, select
from structx.arrays import RealArray, label_array
from structx.boundary.added_cases import with_load_cases
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError
from structx.schema.unit_names import Dimension
from structx.schema.units import Units

CASE = "(rotating unbalance)"
"""The name of its combination, in the menu of cases too."""
_LOAD_CASES = ("(unbalance, leading)", "(unbalance, lagging)")
_ACROSS = {"z": ("ux", "uy"), "x": ("uy", "uz"), "y": ("uz", "ux")}  # it turns from the first towards the second
USUAL = 0.01  # kg m


def unbalance_controls() -> dict[str, Any]:
    controls = {
        "rotor": select("Rotor at", width=90),
        "shaft": select("Shaft", width=56),
        "unbalance": entry("m e (kg m)", f"{USUAL:g}", 76),
    }
    for control in controls.values():
        control.visible = False
    return controls


@dataclass(frozen=True)
class Unbalance:
    node: str
    shaft: str
    size: float
    """Mass times eccentricity, in kg m."""

    @classmethod
    def chosen(cls, request: Request, case: str) -> "Unbalance | None":
        """None unless that is the case. It opens at the heaviest point mass."""
        request.active |= dict.fromkeys(("rotor", "shaft", "unbalance"), case == CASE)
        if case != CASE:
            return None
        drawing, nodes = request.live.drawing, request.live.labels("node")
        masses = drawing.frame.masses.total[0]
        node = request.choose("rotor", nodes, nodes[int(masses.argmax()) if masses.any() else -1])
        shaft = request.choose("shaft", ["z"] if drawing.frame.plane else ["x", "y", "z"])
        return cls(node, shaft, request.number("unbalance", USUAL))

    def on(self, model: ModelOrAssembly) -> xr.Dataset:
        """The model with this as a further combination, of loads that are those at 1 rad/s."""
        if not isinstance(model, xr.Dataset):
            raise ModelError("An unbalance cannot be added to an assembly. Give its parts two load cases instead.")
        labels = {"load_case": label_array(_LOAD_CASES), "node": model["node"].values, "dof": model["dof"].values}
        loads = xr.DataArray(0.0, labels, list(labels))
        for load_case, dof in zip(_LOAD_CASES, _ACROSS[self.shaft], strict=True):
            loads.loc[load_case, self.node, dof] = self.size * _kilogram_metre(Units.of(model))
        return with_load_cases(model, {"nodal_load": loads}, CASE)

    def factors(self, frequencies: RealArray) -> xr.DataArray:
        phases = xr.DataArray([1, -1j], {"load_case": label_array(_LOAD_CASES)})
        growth = xr.DataArray((2 * np.pi * frequencies) ** 2, {"frequency": frequencies})
        source = f"An unbalance of {self.size:g} kg m at node {self.node} turns about {self.shaft.upper()}."
        return (phases * growth).assign_attrs(source=f"{source} Its loads are those at 1 rad/s.")


def _kilogram_metre(units: Units) -> float:
    """In a model's units. It is a newton times a second squared."""
    return float(1 / units.size_of(Dimension(force=1)))
