"""Which curve of a harmonic or transient result is shown: a quantity at a node and dof, or a spring's force."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from structx.app.focus import Selected
from structx.app.views.request import Request
from structx.app.widgets import select

_ALWAYS = ["displacement", "velocity", "acceleration", "absolute_acceleration", "reaction"]
_WHERE_PRESENT = ["link_force", "spring_force"]


def probe_controls() -> dict[str, Any]:
    spring = select("Spring", width=90)
    spring.visible = False
    return {
        "node": select("Node", width=90),
        "dof": select("Dof", width=56),
        "spring": spring,
        "quantity": select("Quantity"),
    }


@dataclass(frozen=True)
class Probe:
    quantity: str
    node: str
    dof: str
    spring: str | None
    """Takes the place of the node and dof."""

    @classmethod
    def chosen(cls, request: Request, result: xr.Dataset, sizes: xr.DataArray) -> "Probe":
        """Fill the menus with what the result has. They open where the (node, dof) `sizes` are largest."""
        quantity = request.choose("quantity", [*_ALWAYS, *(name for name in _WHERE_PRESENT if name in result)])
        of_spring = quantity == "spring_force"
        request.active |= {"node": not of_spring, "dof": not of_spring, "spring": of_spring}
        spring = request.choose("spring", result["spring"].values.tolist()) if of_spring else None
        return cls(quantity, *request.place(sizes), spring)

    @property
    def labels(self) -> dict[str, str]:
        return {"node": self.node, "dof": self.dof} if self.spring is None else {"spring": self.spring}

    @property
    def marked(self) -> Selected | None:
        return Selected("node", self.node) if self.spring is None else None

    @property
    def title(self) -> str:
        return f"Node {self.node}, {self.dof}" if self.spring is None else f"Spring {self.spring}"
