"""FRFs from datasets 58."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from structx.arrays import RealArray
from structx.errors import ModelError, listing, warn
from structx.io.frf_units import FrfUnit, frf_unit, measure_of
from structx.io.measured import Curve
from structx.io.record_headers import HERTZ
from structx.io.uff.geometry import Geometry
from structx.io.uff.sets import Set
from structx.mechanics.frame import DOFS
from structx.schema.results import FRFS
from structx.schema.unit_names import Dimension, Measure
from structx.schema.units import Units

FRF, FREQUENCY, FORCE = 4, 18, 13
MOTIONS = (8, 11, 12)
"""The format's codes of displacement, velocity and acceleration."""
_UNSTATED, _FORCES = (0, 1), (9, FORCE)
_NO_LABEL = ("", "none", "-", "eu", "unknown")


def is_frf(own: Set) -> bool:
    return bool(own["type"] == 58 and own["func_type"] == FRF)


def curves_in(
    sets: list[Set], sizes: tuple[float, float], stated: FrfUnit | None, units: Units, name: str
) -> tuple[list[Curve], set[int]]:
    """With labels such as "12:ux", in the nodes' own axes; and those nodes. `sizes` are the file's units in SI."""
    curves, nodes, others = [], set(), []
    for own in filter(is_frf, sets):
        where = f"{name}, {own['place']}"
        if (unit := _unit(own, sizes, stated, where)) is None:
            others.append(own["place"])
            continue
        directions = own["rsp_dir"], own["ref_dir"]
        if not all(1 <= abs(direction) <= 6 for direction in directions):
            raise ModelError(f"{where}: its directions must be 1 to 6 or their negatives, but are {directions}.")
        if not np.iscomplexobj(own["data"]):
            raise ModelError(f"{where}: its values are real, so this FRF has no phase. Export it as complex.")
        frequency = _frequencies(own, where)
        output, force = (f"{own[f'{side}_node']}:{DOFS[abs(own[f'{side}_dir']) - 1]}" for side in ("rsp", "ref"))
        is_given = np.isfinite(own["data"])
        values = own["data"][is_given] * np.sign(math.prod(directions)) * unit.factor_to(units)
        curves.append(Curve(output, force, unit.order, frequency[is_given], values, own["place"]))
        nodes |= {own["rsp_node"], own["ref_node"]}
    if others and curves:
        warn(f"{name}: {listing(others)} holds no motion over a force, and is left out.")
    return curves, nodes


def _frequencies(own: Set, where: str) -> RealArray:
    if not len(own["x"]) == len(own["data"]) == own["num_pts"] > 0:
        raise ModelError(f"{where}: its header gives {own['num_pts']} points, but it holds {len(own['data'])}.")
    label = own["abscissa_axis_units_lab"].strip("()[] ").lower().replace("rad/sec", "rad/s").replace("hertz", "hz")
    if own["abscissa_spec_data_type"] == 19 and label in _NO_LABEL:
        label = "rpm"
    if own["abscissa_spec_data_type"] not in (*_UNSTATED, FREQUENCY, 19) or label not in (*_NO_LABEL, *HERTZ):
        raise ModelError(f'{where}: its abscissa (type {own["abscissa_spec_data_type"]}, "{label}") is no frequency.')
    frequency = own["x"] * HERTZ.get(label, 1.0)
    if not (np.isfinite(frequency).all() and frequency[0] >= 0 and (np.diff(frequency) > 0).all()):
        raise ModelError(f"{where}: its frequencies must increase, and not be negative.")
    return np.asarray(frequency)


def _label(own: Set, axis: str, where: str) -> Measure | None:
    text = own[f"{axis}_axis_units_lab"].strip("[] ")
    try:
        return None if text.lower() in _NO_LABEL else measure_of(text)
    except ModelError as error:
        raise ModelError(f"{where}: {error} Export it in units of motion and force.") from None


def _unit(own: Set, sizes: tuple[float, float], stated: FrfUnit | None, where: str) -> FrfUnit | None:
    """From its codes and the file's units, or its labels where it has some. None if it is no motion over a force."""
    motion, load = own["ordinate_spec_data_type"], own["orddenom_spec_data_type"]
    if motion not in (*_UNSTATED, *MOTIONS) or load not in (*_UNSTATED, *_FORCES):
        return None
    length, force = sizes
    of_rotation, per_moment = abs(own["rsp_dir"]) > 3, abs(own["ref_dir"]) > 3
    load_size = force * length**per_moment
    above, below = _label(own, "ordinate", where), _label(own, "orddenom", where)
    if above is None and motion in _UNSTATED:
        if stated is None:
            raise ModelError(
                f"{where}: it does not say whether it holds displacements, velocities or accelerations. "
                'Read it with read_frf, and give a unit such as unit="g/N".'
            )
        unit: FrfUnit | None = stated
    elif above is not None and above.dimension.force:  # the label is that of the whole quotient
        unit = frf_unit(above)
    else:
        time = -MOTIONS.index(motion) if motion in MOTIONS else 0
        top = above.dimension if above else Dimension(length=not of_rotation, time=time, angle=of_rotation)
        bottom = below.dimension if below else Dimension(force=1, length=per_moment)
        size = (above.size if above else length ** (not of_rotation)) / (below.size if below else load_size)
        unit = frf_unit(Measure(size, top.times(bottom, -1)))  # type: ignore[arg-type]
    if unit is None:
        return None
    if (motion in MOTIONS and MOTIONS[unit.order] != motion) or unit[2:] != (of_rotation, per_moment):
        raise ModelError(f"{where}: its unit does not fit its directions, or the kind of motion that it says it holds.")
    if stated is not None and not (stated.order == unit.order and math.isclose(stated.size, unit.size, rel_tol=1e-5)):
        raise ModelError(f"{where}: it states a {FRFS[unit.order]} in another unit than was given. Leave unit out.")
    return unit


def turned_and_named(curves: list[Curve], geometry: Geometry, names: Mapping[int, str], name: str) -> list[Curve]:
    """In global axes. A direction that cannot be turned stays as it is, with a prime: "12:ux'"."""
    for side in ("output", "input"):
        curves = _turned(curves, side, geometry, names)
    if askew := dict.fromkeys(label for own in curves for label in (own.output, own.input) if label.endswith("'")):
        warn(f"{name}: {listing(askew)} stay in their nodes' own axes, since too few directions were measured there.")
    return curves


def _turned(curves: list[Curve], side: str, geometry: Geometry, names: Mapping[int, str]) -> list[Curve]:
    # The curves that differ only in the direction at this side, and so make one vector.
    vectors: dict[tuple[object, ...], dict[int, Curve]] = defaultdict(dict)
    for curve in curves:
        node, _, dof = getattr(curve, side).rpartition(":")
        kind, axis = divmod(DOFS.index(dof), 3)
        key = int(node), kind, curve.input if side == "output" else curve.output, curve.order, curve.frequency.tobytes()
        is_repeated = axis in vectors[key]
        vectors[(*key, curve.place) if is_repeated else key][axis] = curve

    found = []
    for (number, triple, *_), parts in vectors.items():
        assert isinstance(number, int) and isinstance(triple, int)
        axes, dofs, used = geometry.axes(number), DOFS[3 * triple :], set()
        for axis in range(3):
            needed = np.flatnonzero(axes[:, axis]).tolist()
            if set(needed) <= set(parts):
                values = np.sum([axes[own, axis] * parts[own].values for own in needed], axis=0)
                found.append(_at(replace(parts[needed[0]], values=values), side, f"{names[number]}:{dofs[axis]}"))
                used |= set(needed)
        found += [_at(parts[own], side, f"{names[number]}:{dofs[own]}'") for own in parts if own not in used]
    return found


def _at(curve: Curve, side: str, label: str) -> Curve:
    return replace(curve, output=label) if side == "output" else replace(curve, input=label)
