"""What second order and slack members change in a static result, as tables for people."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import ModelOrAssembly
from structx.io.formatter import Formatter
from structx.io.tabular import titled
from structx.recovery.diagrams import along_elements
from structx.recovery.envelope import member_envelope

SMALL = 1e-6  # of the largest: a first-order value below this has no ratio worth giving
STRAY = 0.3  # of the sway along one horizontal axis: less along the other is across the load, and has none either


def critical_factor(result: xr.Dataset) -> xr.DataArray:
    """NaN where nothing can buckle."""
    ratio = result["critical_ratio"]
    return (1 / ratio.where(ratio > 0)).assign_attrs(units="1")


def slack_names(state: xr.Dataset) -> list[str]:
    """The members and the springs that are slack in one case."""
    members = state["member"].values[~state["active"].values] if "active" in state else []
    springs = state["spring"].values[~state["spring_active"].values] if "spring_active" in state else []
    return [*pd.unique(np.array(members, object)), *(f"spring {name}" for name in springs)]


def largest_moments(model: ModelOrAssembly, state: xr.Dataset) -> xr.DataArray:
    """Along `member_name`: each one's largest bending moment in size, about either axis."""
    exact = member_envelope(model, state)
    sizes = [
        abs(exact[name]) for name in ("moment_y_max", "moment_y_min", "moment_z_max", "moment_z_min") if name in exact
    ]
    return xr.concat(sizes, "kind").max("kind").assign_attrs(exact["moment_z_max"].attrs)


def growth(first: RealArray, second: RealArray) -> RealArray:
    """NaN where the first is next to nothing."""
    counts = first > SMALL * max(first.max(initial=0.0), second.max(initial=0.0))
    return np.asarray(np.divide(second, first, out=np.full(np.shape(first), np.nan), where=counts))


def largest_growth(model: ModelOrAssembly, first: xr.Dataset, second: xr.Dataset) -> dict[str, float]:
    """For one case: by how much second order multiplies the largest translation along each axis, and moment."""
    translations = [dof for dof in first["dof"].values if dof.startswith("u")]
    before, after = (_largest_translations(model, state, translations) for state in (first, second))
    found = dict(zip(translations, growth(before, after), strict=True))
    if len(translations) == 3 and after[:2].min() < STRAY * after[:2].max():
        found[translations[int(after[:2].argmin())]] = np.nan
    if first.sizes.get("element"):
        moments = (largest_moments(model, state).max().values for state in (first, second))
        found["M"] = growth(*moments)[()]
    return found


def _largest_translations(model: ModelOrAssembly, state: xr.Dataset, translations: list[str]) -> RealArray:
    """Along each axis, at the nodes or between them."""
    at_nodes = abs(state["displacement"].sel(dof=translations)).max("node").values
    if not state.sizes.get("element"):
        return at_nodes
    between = abs(along_elements(model, state, 11)["deflection"]).max(["element", "station"]).values
    return np.asarray(np.maximum(at_nodes, between[: len(translations)]))


def moments_table(model: ModelOrAssembly, first: xr.Dataset, second: xr.Dataset, formatter: Formatter) -> pd.DataFrame:
    """A row for each member that bends in one case, with the largest moment first."""
    before, after = (largest_moments(model, state) for state in (first, second))
    scale = formatter.scale(after.attrs["units"], after.values)
    columns = {
        titled(name, scale.unit): own.values * scale.factor for name, own in (("first", before), ("second", after))
    }
    rows = pd.DataFrame(
        {"member": after["member_name"].values} | columns | {"ratio": growth(before.values, after.values)}
    )
    order = np.argsort(-after.values, kind="stable")
    return rows.iloc[order[after.values[order] > SMALL * after.values.max()]]
