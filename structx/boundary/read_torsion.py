"""What only torsional buckling reads of a model: warping, and the heights of the loads."""

from dataclasses import replace

import numpy as np

from structx.arrays import RealArray
from structx.boundary.read_member_loads import read_raised_loads
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import ModelError, quoted
from structx.linalg.stack import shared_value
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.section_shapes import i_beam_warping
from structx.mechanics.stability.warping import Torsion


def read_torsion(model: Reader, block: Block, frame: Frame, loading: Loading) -> Torsion:
    e = frame.elements
    if (refused := e.unsymmetric & ~e.bar).any():
        sections = dict.fromkeys(model.common("section_name", block)[refused])
        raise ModelError(
            f"torsion: it takes doubly symmetric sections only, but the members "
            f"{quoted(frame.members[np.unique(e.member[refused])])} are of {quoted(sections)}, a channel or an angle. "
            "Make them bars, or check them by other means."
        )
    at_start, at_end = (_warping_constant(model, block, end) for end in ("", "_end"))
    lines, points = read_raised_loads(model, block, frame)
    return Torsion(
        warping_constant=np.stack([at_start, np.where(e.tapered, at_end, at_start)], axis=-1),
        warping_fixed=model.common("warping_fixed", block),
        raised=replace(loading, lines=lines, points=points),
    )


def _warping_constant(model: Reader, block: Block, end: str) -> RealArray:
    """(element,). Where the model holds none, as an older file does not, its I shapes supply it."""
    if model.has(f"warping_constant{end}"):
        return np.asarray(shared_value(model.get(f"warping_constant{end}", block)))
    height, width, flange = (model.get(f"section_{name}{end}", block)[0] for name in ("height", "width", "flange"))
    return np.asarray(i_beam_warping(height, width, flange) * (model.common(f"section_shape{end}", block) == "I"))
