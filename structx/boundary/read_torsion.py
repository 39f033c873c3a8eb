"""What only torsional buckling reads of a model: warping, and the heights of the loads."""

from dataclasses import replace

import numpy as np

from structx.arrays import RealArray
from structx.boundary.read_member_loads import read_raised_loads
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import ModelError, quoted, warn
from structx.linalg.stack import shared_value
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.section_shapes import i_beam_warping
from structx.mechanics.stability.warping import Torsion

FAR_ABOVE = 20


def read_torsion(model: Reader, block: Block, frame: Frame, loading: Loading) -> Torsion:
    e = frame.elements
    if (refused := e.unsymmetric & ~e.bar).any():
        sections = dict.fromkeys(model.common("section_name", block)[refused])
        raise ModelError(
            f"torsion: it takes doubly symmetric sections only, but the members "
            f"{quoted(frame.members_of(refused))} are of {quoted(sections)}, a channel or an angle. "
            "Make them bars, or check them by other means."
        )
    at_start, at_end = (_warping_constant(model, block, end) for end in ("", "_end"))
    _report_implausible(model, block, frame, at_start)
    lines, points = read_raised_loads(model, block, frame)
    return Torsion(
        warping_constant=np.stack([at_start, np.where(e.tapered, at_end, at_start)], axis=-1),
        warping_fixed=model.common("warping_fixed", block),
        raised=replace(loading, lines=lines, points=points),
    )


def _report_implausible(model: Reader, block: Block, frame: Frame, warping_constant: RealArray) -> None:
    """What a forgotten unit gives, and a `warp` that holds nothing."""
    e = frame.elements
    # An I has Iw = Iy h^2 / 4, and Iz of about A h^2 / 6.
    is_large = (warping_constant > FAR_ABOVE * (e.inertia_y * e.inertia_z / e.area)[0]) & ~e.bar
    for element in np.flatnonzero(is_large)[:1]:
        place = model.place("warping_constant", (int(element),))
        warn(f"{place}: it is far above what a section with these inertias can have. Check its unit, as in cm6.")
    depth = np.zeros(len(frame.members))
    depth[e.member] = np.maximum(e.section_height, np.sqrt(12 * np.maximum(e.inertia_y, e.inertia_z) / e.area))[0]
    for kind in (kind for kind in ("line", "point") if model.has(f"{kind}_height")):
        reach = FAR_ABOVE * depth[model.positions(f"{kind}_member", block)]
        for row in np.flatnonzero((abs(model.get(f"{kind}_height", block)) > reach).any(axis=0))[:1]:
            place = model.place(f"{kind}_height", (int(row),))
            warn(f"{place}: it is over {FAR_ABOVE} times the depth of the section. Check its unit.")
    is_idle = model.common("warping_fixed", block) & ~np.isin(np.arange(len(frame.nodes)), e.ends[~e.bar])
    if is_idle.any():
        warn(f"supports, column fix: warp holds nothing at {quoted(frame.nodes[is_idle])}, where no beam ends.")


def _warping_constant(model: Reader, block: Block, end: str) -> RealArray:
    """(element,). Where the model holds none, as an older file does not, its I shapes supply it."""
    if model.has(f"warping_constant{end}"):
        return np.asarray(shared_value(model.get(f"warping_constant{end}", block)))
    height, width, flange = (model.get(f"section_{name}{end}", block)[0] for name in ("height", "width", "flange"))
    return np.asarray(i_beam_warping(height, width, flange) * (model.common(f"section_shape{end}", block) == "I"))
