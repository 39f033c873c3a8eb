"""Modes and FRFs as the datasets of a Universal File."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import analysis_of
from structx.boundary.labels import positions_among, strings
from structx.boundary.problem import Problem
from structx.errors import ModelError, quoted
from structx.io.files import replacing
from structx.io.measured import is_rotation
from structx.io.uff.functions import FORCE, FREQUENCY, FRF, MOTIONS
from structx.io.uff.geometry import NODE_NAMES
from structx.io.uff.modes import COMPUTED_DOFS
from structx.io.uff.sets import Set, write_sets
from structx.mechanics.frame import DOFS
from structx.schema.results import FRFS
from structx.schema.unit_names import Dimension

_OWN_DIMS = {"mode", "node", "dof", "axis", "frequency", "output", "input"}
_DIGITS = 6  # that the format has for a frequency


def write_uff(problem: Problem, result: xr.Dataset, path: Path) -> None:
    has_modes = {"displacement", "natural_frequency"} <= set(result.data_vars) and "mode" in result.coords
    kind = next((name for name in FRFS if name in result), None)
    if not has_modes and kind is None:
        raise ModelError(
            f"{path.name}: a UFF file takes modes with their frequencies, or FRFs, but this result holds "
            f"{quoted(result.data_vars)}. Export that to .csv, .xlsx or .vtu."
        )
    spare = [dim for dim in result.dims if dim not in _OWN_DIMS]
    for dim in (dim for dim in spare if result.sizes[dim] > 1):
        raise ModelError(
            f'A UFF file holds one structure, but this result varies with "{dim}". Select one value of it.'
        )
    result = result.squeeze(spare)
    numbers = _node_numbers(problem.labels["node"].tolist())
    sets = [*_model_sets(problem, numbers)]
    if has_modes:
        sets += _mode_sets(result, numbers)
    if kind is not None:
        sets += _frf_sets(problem, _with_dims(result[kind], "output", "input", "frequency"), numbers)
    with replacing(path) as temporary:
        write_sets(sets, temporary)


def _with_dims(array: xr.DataArray, *dims: str) -> xr.DataArray:
    """Those too that a selection has made scalar."""
    for dim in set(dims) - set(array.coords):
        raise ModelError(f'export: the result does not say which "{dim}" it belongs to. Select without drop=True.')
    return array.expand_dims([dim for dim in dims if dim not in array.dims]).transpose(*dims)


def _node_numbers(names: list[str]) -> dict[str, int]:
    """A name that is a number stays that. The others get the lowest numbers that are free, in their order."""
    own = {name: int(name) for name in names if re.fullmatch("[1-9][0-9]{0,8}", name)}
    free = iter(sorted(set(range(1, len(names) + 1)) - set(own.values())))
    return {name: own.get(name) or next(free) for name in names}


def _model_sets(problem: Problem, numbers: dict[str, int]) -> Iterator[Set]:
    """The header, the units, and the nodes with their names."""
    units, title = problem.units, problem.title.encode("ascii", "replace").decode()
    length, force = (float(1 / units.size_of(own)) for own in (Dimension(length=1), Dimension(force=1)))
    header = {"model_name": " ".join(title.split())[:80] or "NONE", "description": "NONE"}
    yield {"type": 151, **header, "db_app": "structx", "program": "structx"}
    yield {
        "type": 164,
        "units_code": 1 if length == force == 1 else 9,  # SI, or the user's own
        "units_description": f"{units.length}, {units.force}".encode("ascii", "replace").decode(),
        "length": length,
        "force": force,
        "temp": 1.0,
        "temp_offset": 273.15,
    }
    frame, labels = problem.frame(problem.sweep.first), list(numbers.values())
    xyz = frame.xyz[0]
    if any(name != str(number) for name, number in numbers.items()):
        yield {
            "type": 2420,
            "Part_Name": NODE_NAMES,
            "CS_sys_labels": labels,
            "CS_types": [0] * len(labels),
            "CS_colors": [8] * len(labels),
            "CS_names": [quote(name) for name in numbers],
            "CS_matrices": [np.vstack([np.eye(3), origin]) for origin in xyz],
        }
    yield {"type": 15, "node_nums": labels, "x": xyz[:, 0], "y": xyz[:, 1], "z": xyz[:, 2]}
    # A trace line draws the members. A 0 lifts the pen, and one line holds 250 entries at most.
    strokes = np.pad(np.array(labels)[frame.elements.ends], ((0, 0), (0, 1))).ravel()
    for index, start in enumerate(range(0, len(strokes), 249), 1):
        yield {"type": 82, "trace_num": index, "id": "members", "nodes": strokes[start : start + 249]}


def _mode_sets(result: xr.Dataset, numbers: dict[str, int]) -> Iterator[Set]:
    shapes = _with_dims(result["displacement"], "mode", "node", "dof")
    is_complex = shapes.dtype.kind == "c"
    dofs = [dof for dof in strings(shapes["dof"].values) if not (is_complex and is_rotation(dof))]  # pyuff's limit
    count = 6 if any(map(is_rotation, dofs)) else 3
    values = shapes.reindex(dof=list(DOFS[:count])).fillna(0).values
    per_mode = {name: np.ravel(own.values) for name, own in result.data_vars.items() if set(own.dims) <= {"mode"}}
    for index, number in enumerate(shapes["mode"].values):
        own = {name: column[index] for name, column in per_mode.items() if len(column) == len(values)}
        if np.isnan(own["natural_frequency"]):  # one that only other variants of a sweep have
            continue
        if is_complex and not values[index].any():
            raise ModelError(f"export: mode {number} only turns, and a complex mode in a UFF file has no rotations.")
        found = {
            "type": 55,
            "id1": f"Mode {number}",
            "id2": "NONE" if analysis_of(result) == "measured" else " ".join([COMPUTED_DOFS, *dofs]),
            "data_ch": 2 if count == 3 else 3,
            "spec_data_type": MOTIONS[0],
            "load_case": 1,
            "mode_n": number,
            "node_nums": [numbers[name] for name in strings(shapes["node"].values)],
            **{f"r{dof + 1}": _writable(values[index, :, dof]) for dof in range(count)},
        }
        if "eigenvalue" in own:
            yield found | {"analysis_type": 3, "eig": complex(own["eigenvalue"])}
        else:
            yield found | {
                "analysis_type": 2,
                "freq": own["natural_frequency"],
                "modal_m": own.get("modal_mass", 0),
                "modal_damp_vis": own.get("damping_ratio", 0),
            }


def _writable(values: np.ndarray) -> np.ndarray:
    """Other programs read single precision, and two digits of an exponent."""
    return np.where(abs(values) < 1e-37, 0, values)


def _frf_sets(problem: Problem, frfs: xr.DataArray, numbers: dict[str, int]) -> Iterator[Set]:
    order, units = FRFS.index(str(frfs.name)), problem.units
    frfs = frfs.drop_duplicates("frequency").sortby("frequency")
    frequencies, values = frfs["frequency"].values.astype(float), frfs.values
    outputs, inputs = (strings(frfs[side].values).tolist() for side in ("output", "input"))
    for row, column in np.ndindex(values.shape[:2]):
        output, force = outputs[row], inputs[column]
        if not (is_given := np.isfinite(values[row, column])).any():
            continue
        motion = ("rad" if is_rotation(output) else units.length) + ("", "/s", "/s^2")[order]
        yield {
            "type": 58,
            "func_type": FRF,
            "id1": f"{frfs.name} {quote(output, ':/')} / {quote(force, ':/')}"[:80],
            **_point("rsp", output, problem, numbers),
            **_point("ref", force, problem, numbers),
            **_abscissa(frequencies[is_given]),
            "abscissa_spec_data_type": FREQUENCY,
            "abscissa_axis_units_lab": "Hz",
            "ordinate_spec_data_type": MOTIONS[order],
            "ordinate_axis_units_lab": motion.replace("µ", "u").replace("μ", "u"),
            "orddenom_spec_data_type": FORCE,
            "orddenom_axis_units_lab": units.format("{F} {L}" if is_rotation(force) else "{F}"),
            "data": _writable(values[row, column, is_given].astype(complex)),
        }


def _point(side: str, label: str, problem: Problem, numbers: dict[str, int]) -> Set:
    node, _, dof = label.rpartition(":")
    if dof not in DOFS:
        raise ModelError(f'export: "{label}" is no "node:dof", so a UFF file cannot say where this FRF belongs.')
    if node not in numbers:
        positions_among(problem.labels["node"], strings([node]), "node")
    return {f"{side}_node": numbers[node], f"{side}_dir": DOFS.index(dof) + 1}


def _abscissa(frequencies: RealArray) -> Set:
    """A first frequency and a step, where those two are as exact as a list of them all."""
    rounded = np.array([float(f"{value:.{_DIGITS}g}") for value in frequencies])
    step = float(f"{np.ptp(frequencies) / (len(frequencies) - 1):.{_DIGITS}g}") if len(frequencies) > 1 else 1.0
    stepped = rounded[0] + step * np.arange(len(frequencies))
    if (abs(stepped - frequencies) <= abs(rounded - frequencies) + 1e-12 * frequencies).all():
        return {"abscissa_spacing": 1, "x": rounded[0] + step * np.arange(2)}
    for index in np.flatnonzero(np.diff(rounded) == 0)[:1]:
        raise ModelError(
            f"export: a UFF file has {_DIGITS} digits for a frequency, and cannot tell {frequencies[index]:.10g} Hz "
            f"from {frequencies[index + 1]:.10g} Hz. Use fewer frequencies, or export to .csv."
        )
    return {"abscissa_spacing": 0, "x": rounded}
