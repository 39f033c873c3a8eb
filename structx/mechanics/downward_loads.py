"""What follows from the downward loads of a load case: notional loads, and mass."""

from dataclasses import replace

import numpy as np

from structx.arrays import RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.distribution import Pieces
from structx.mechanics.frame import Frame
from structx.mechanics.loading import ElementLoads, Loading

ROUNDING = 1e-12  # of a load: the downward part that turning it into local axes and back may give a level one
CANCELS = 1e-7  # of a load or a length: what is left where two panels' shares are meant to cancel


def _downward(forces: RealArray, down: RealArray) -> RealArray:
    part = (forces * down).sum(axis=-1)
    return np.where(abs(part) > ROUNDING * abs(forces).max(axis=-1, initial=0.0), part, 0.0)


def on_nodes(frame: Frame, nodal: RealArray, down: RealArray) -> RealArray:
    """(..., node), from (..., node, dof) loads."""
    return _downward(frame.on_six_dofs(nodal)[..., :3], down)


def on_pieces(frame: Frame, loads: ElementLoads, down: RealArray) -> tuple[RealArray, RealArray]:
    """(variant, piece), at the start and at the end of each."""
    local = frame.elements.axes[:, loads.element] @ down
    return _downward(loads.at_start[..., :3], local), _downward(loads.at_end[..., :3], local)


def as_mass(loads: ElementLoads, at_start: RealArray, at_end: RealArray, at_points: bool) -> Pieces:
    amount = at_start[..., None] if at_points else np.stack(np.broadcast_arrays(at_start, at_end - at_start), axis=-1)
    return Pieces(loads.element, loads.start, loads.end, amount, at_points)


def netted(pieces: Pieces, length: RealArray) -> Pieces:
    """The sum of pieces on one element, as pieces that do not overlap: an opening's load cancels that of its floor."""
    start, end, first, rise = np.broadcast_arrays(
        pieces.start, pieces.end, pieces.amount[..., 0], pieces.amount[..., -1]
    )
    near = CANCELS * length[:, pieces.element[:1], None]
    if pieces.at_points:
        together = abs(start[:, :, None] - start[:, None]) <= near
        low, high, at_ends = start, end, ((together * first[:, None]).sum(axis=-1) / together.sum(axis=-1))[None]
    else:
        cuts = np.sort(np.concatenate([start, end], axis=1), axis=1)[..., None]
        covers = (cuts[:, :-1] >= start[:, None]) & (cuts[:, 1:] <= end[:, None]) & (np.diff(cuts, axis=1) > near)
        along = safe_divide(np.stack([cuts[:, :-1], cuts[:, 1:]]) - start[:, None], (end - start)[:, None])
        at_ends = (covers * (first[:, None] + rise[:, None] * along)).sum(axis=-1)
        low, high = cuts[:, :-1, 0], cuts[:, 1:, 0]
    at_ends = at_ends * (abs(at_ends) > CANCELS * abs(pieces.amount).max(axis=(1, 2))[:, None])
    amount = np.moveaxis(np.diff(at_ends, axis=0, prepend=0), 0, -1)
    return Pieces(np.full(low.shape[1], pieces.element[0]), low, high, amount, pieces.at_points)


def with_notional_loads(loading: Loading, frame: Frame, shares: RealArray) -> Loading:
    """`shares` is (variant, load case, source, 3): the load in each case per downward load in each source."""
    down, lines, points = -frame.up, loading.lines, loading.points
    for case, source in np.argwhere(shares.any(axis=(0, 3))):
        own = (_following(frame, loads, case, source, shares) for loads in (loading.lines, loading.points))
        lines, points = lines + next(own), points + next(own)

    # A level gravity gives the members theirs. A point mass may act in some directions only, so its own is set right.
    gravity = np.einsum("...csi,...s->...ci", shares, loading.gravity @ down)
    weighed = frame.masses.weighed[:, None]
    nodal = loading.nodal.reshape(*loading.nodal.shape[:2], len(frame.nodes), frame.dofs_per_node)
    downward = on_nodes(frame, nodal, down) + (weighed @ loading.gravity[:, :, None, :, None])[..., 0] @ down
    force = np.einsum("...csi,...sn->...cni", shares, downward) - (weighed @ gravity[:, :, None, :, None])[..., 0]
    added = np.concatenate([force, 0 * force], axis=-1)[..., frame.dofs].reshape(*force.shape[:2], frame.size)
    return replace(loading, nodal=loading.nodal + added, gravity=loading.gravity + gravity, lines=lines, points=points)


def _following(frame: Frame, loads: ElementLoads, case: int, source: int, shares: RealArray) -> ElementLoads:
    own = loads.of_cases(np.array([source]))
    local = (frame.elements.axes[:, own.element] @ shares[:, case, source, None, :, None])[..., 0]
    on_six = np.concatenate([local, 0 * local], axis=-1)
    at_start, at_end = (size[..., None] * on_six for size in on_pieces(frame, own, -frame.up))
    return replace(own, case=np.full(len(own), case), at_start=at_start, at_end=at_end)
