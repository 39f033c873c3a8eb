"""Modes from datasets 55 and 2414."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from structx.arrays import ComplexArray, label_array
from structx.errors import ModelError, listing, warn
from structx.io.uff.geometry import Geometry, in_global_axes
from structx.io.uff.sets import Set
from structx.mechanics.frame import DOFS
from structx.schema.results import RESULTS
from structx.schema.units import Units

COMPUTED_DOFS = "structx dofs:"
"""Begins the second title of a computed mode. It lists the dofs that the mode has, on which a 0 is a true 0."""


@dataclass(frozen=True)
class Mode:
    number: int
    natural_frequency: float
    damping_ratio: float
    modal_mass: float
    """0 where the file has none."""
    eigenvalue: complex | None
    nodes: list[int]
    shape: ComplexArray
    """(node, dof), with three dofs or six, in the nodes' own axes."""
    computed_dofs: list[str]


def is_mode(own: Set) -> bool:
    return own["type"] in (55, 2414) and "analysis_type" in own


def modes_in(sets: list[Set], name: str) -> list[Mode]:
    """Of a conjugate pair, the one with a positive frequency. The file's numbers are kept if they tell modes apart."""
    modes = [_mode(own, f"{name}, {own['place']}") for own in sets if is_mode(own)]
    upper = [mode for mode in modes if mode.eigenvalue is None or mode.eigenvalue.imag >= 0]
    roots = {mode.eigenvalue for mode in upper}
    for mode in modes:
        if mode.eigenvalue is not None and mode.eigenvalue.imag < 0 and mode.eigenvalue.conjugate() not in roots:
            upper.append(replace(mode, eigenvalue=mode.eigenvalue.conjugate(), shape=mode.shape.conj()))
    if len({mode.number for mode in upper if mode.number > 0}) == len(upper):
        return sorted(upper, key=lambda mode: mode.number)
    upper.sort(key=lambda mode: mode.natural_frequency)
    return [replace(mode, number=number) for number, mode in enumerate(upper, 1)]


def _mode(own: Set, where: str) -> Mode:
    nodes = [int(node) for node in own["node_nums"]]
    if own["type"] == 55:
        number, root = own["mode_n"], own.get("eig", 0j)
        frequency, mass, viscous, hysteretic = (
            own.get(key, 0.0) for key in ("freq", "modal_m", "modal_damp_vis", "modal_damp_his")
        )
        columns = [own[f"r{dof}"] for dof in range(1, 7) if f"r{dof}" in own]
        rows = list(np.transpose(columns)) if len({len(column) for column in columns}) == 1 else []
    else:
        number, root = own["record10_field6"], complex(own["record13_field1"], own["record13_field2"])
        frequency, mass, viscous, hysteretic = (own[f"record12_field{field}"] for field in (2, 4, 5, 6))
        rows = list(own["data_at_node"])
        if own["data_type"] in (5, 6):
            rows = [row[: len(row) // 2 * 2 : 2] + 1j * row[1::2] for row in rows]
    if not nodes or len(rows) != len(nodes) or {len(row) for row in rows} not in ({3}, {6}):
        raise ModelError(f"{where}: each of its nodes must have three values or six. It is damaged.")
    if len(set(nodes)) < len(nodes):
        raise ModelError(f"{where}: it lists a node twice.")
    shape = np.array(rows)
    if not np.isfinite([frequency, mass, viscous, hysteretic, root]).all() or np.isinf(shape).any() or frequency < 0:
        raise ModelError(f"{where}: its numbers must be finite, and its frequency not negative.")
    computed = own["id2"].removeprefix(COMPUTED_DOFS).split() if own["id2"].startswith(COMPUTED_DOFS) else []
    if own["analysis_type"] == 2:  # at resonance, a loss factor damps as half that ratio does
        return Mode(number, frequency, viscous + hysteretic / 2, mass, None, nodes, shape, computed)
    ratio = -root.real / abs(root) if root else 0.0
    return Mode(number, abs(root) / math.tau, ratio, 0.0, root, nodes, shape, computed)


def modes_of(
    modes: list[Mode], geometry: Geometry, names: Mapping[int, str], scale: tuple[float, float], units: Units, name: str
) -> xr.Dataset:
    """In the form that `modal` or `damped_modal` gives. `scale` takes the file's lengths and forces to `units`."""
    nodes = list(dict.fromkeys(node for mode in modes for node in mode.nodes))
    shapes, is_measured = _shapes(modes, nodes, geometry, name)
    length, force = scale
    shapes[..., 3:] /= length
    masses = np.array([mode.modal_mass for mode in modes])
    shapes[masses > 0] *= math.sqrt(length / force)  # so that each keeps the number of its modal mass

    widest = DOFS[: max(mode.shape.shape[1] for mode in modes)]
    dofs = [dof for dof in widest if any(dof in (mode.computed_dofs or widest) for mode in modes)]
    kept = [DOFS.index(dof) for dof in dofs]
    frequency, ratio = np.array([(mode.natural_frequency, mode.damping_ratio) for mode in modes]).T
    arrays = {"natural_frequency": frequency, "damping_ratio": ratio}
    if any(mode.eigenvalue is not None for mode in modes):
        of_real_modes = math.tau * frequency * (-ratio + 1j * np.emath.sqrt(1 - ratio**2))
        roots = np.array([mode.eigenvalue or root for mode, root in zip(modes, of_real_modes, strict=True)])
        arrays |= {"eigenvalue": roots, "damped_frequency": roots.imag / math.tau}
    if (masses > 0).all():
        arrays["modal_mass"] = masses
    arrays["displacement"] = shapes[..., kept]

    coords = units.dof_coords(dofs) | {
        "mode": [mode.number for mode in modes],
        "node": label_array([names[node] for node in nodes]),
        "measured": (("node", "dof"), is_measured[:, kept]),
    }
    if (places := geometry.places(nodes)) is not None:
        for axis, values in zip("xyz", places.T * length, strict=True):
            coords[axis] = "node", values, {"units": units.length}
    dims = ("mode", "node", "dof")
    return xr.Dataset({key: (dims[: own.ndim], own, units.attrs(RESULTS[key])) for key, own in arrays.items()}, coords)


def _shapes(modes: list[Mode], nodes: list[int], geometry: Geometry, name: str) -> tuple[ComplexArray, np.ndarray]:
    """(mode, node, six dofs) in global axes, and which (node, dof) had sensors.

    The format has no mark for a direction without a sensor. Programs write 0 there, in every mode.
    """
    rows = {node: row for row, node in enumerate(nodes)}
    local = np.full((len(modes), len(nodes), 6), np.nan, np.result_type(*(mode.shape for mode in modes)))
    for own, mode in zip(local, modes, strict=True):
        own[[rows[node] for node in mode.nodes], : mode.shape.shape[1]] = mode.shape
    has_sensor = (np.nan_to_num(local) != 0).any(axis=0)
    if all(mode.computed_dofs for mode in modes):
        has_sensor = ~np.isnan(local).all(axis=0)

    shapes, is_measured, lost = np.empty_like(local), np.empty_like(has_sensor), []
    for row, node in enumerate(nodes):
        axes = np.kron(np.eye(2), geometry.axes(node))
        shapes[:, row] = in_global_axes(local[:, row], axes)
        is_measured[row] = ~(~has_sensor[row] @ (axes != 0))
        if is_measured[row].sum() < has_sensor[row].sum():
            lost.append(node)
    if lost:
        warn(
            f"{name}: the sensors on the nodes {listing(lost)} are askew, and too few to give the motion along the "
            "global axes. Those directions count as not measured."
        )
    return shapes, is_measured
