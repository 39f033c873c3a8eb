"""Warnings about a structure, for the analyses whose results they concern."""

import numpy as np

from structx.arrays import Labels
from structx.errors import ModelError, quoted, warn
from structx.mechanics.frame import Frame
from structx.mechanics.system import System

UNDAMPED_SHARE = 0.1  # of the mass, that may go without the materials' damping unremarked


def refuse_loss_factors(frame: Frame, elements: Labels, way_out: str) -> None:
    lossy = elements[frame.elements.loss_factor.any(axis=0)]
    if len(lossy) or frame.springs.loss_factor.any():
        place = f'materials, column loss_factor (element "{lossy[0]}")' if len(lossy) else "springs, column loss_factor"
        raise ModelError(
            f"{place}: a loss factor has no meaning in the time domain. Use Rayleigh damping or dashpots, or {way_out}."
        )


def report_undetermined(system: System) -> None:
    if system.ties is not None and len(nodes := system.ties.undetermined):
        warn(
            f"Links tie the supports at the nodes {quoted(nodes)} to each other, so their shares of a load are "
            "undetermined. Their total is right. Take them out of the link, or put them on springs."
        )


def report_undamped_masses(system: System) -> None:
    """A material's `rayleigh_mass` is often chosen for a whole structure, but damps only the members' mass."""
    frame = system.frame
    if frame.masses.damping is not None or not frame.elements.rayleigh_mass.any():
        return
    moves = np.trace(frame.held[:, 0], axis1=1, axis2=2) < (1.5 if frame.plane else 2.5)
    on_nodes = frame.masses.total[:, moves].sum(axis=-1)
    if (on_nodes > UNDAMPED_SHARE * (on_nodes + system.elements.masses.sum(axis=-1))).any():
        warn(
            "materials, column rayleigh_mass: it damps the members' own mass, but not the point masses, so the damping "
            "ratios are lower than those it may have been chosen for. To damp the whole model, use the table damping."
        )
