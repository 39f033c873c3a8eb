"""Springs that hold a structure's mechanisms, so that it has a static solution. They carry only what drives those."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from structx.arrays import IndexArray, RealArray
from structx.linalg.singular import restraining_rows
from structx.linalg.stack import as_scipy
from structx.mechanics.frame import Springs
from structx.mechanics.subspace import all_mechanisms
from structx.mechanics.system import System

IN_LINE = 1e-12  # the squared angle within which the bars at a node leave it free to move across them


def with_mechanisms_held(system: System) -> System:
    """With a spring to the ground for each, after the structure's own springs."""
    if not system.stable:
        system = _with_springs(system, *_loose_nodes(system))
    if system.stable:
        return system
    frame = system.frame
    rows = restraining_rows(system.expand(all_mechanisms(system))[0] * frame.dof_lengths[0, :, None])
    node, dof = np.divmod(rows, frame.dofs_per_node)
    return _with_springs(system, node, np.eye(6)[frame.dofs[dof]])


def _loose_nodes(system: System) -> tuple[IndexArray, RealArray]:
    """Those that can move by themselves, with the directions. A long string has thousands, too many to search for."""
    frame, whole = system.frame, system.unconstrained
    axes = int((frame.dofs < 3).sum())
    strain = as_scipy(whole.strain)[np.flatnonzero(whole.rate("stiffness")[0])]
    along = [sp.csc_array(strain[:, axis :: frame.dofs_per_node]) for axis in range(axes)]
    resisted = np.moveaxis(np.array([[a.multiply(b).sum(axis=0) for b in along] for a in along]), -1, 0)
    values, directions = np.linalg.eigh(resisted + frame.held[:, 0, :axes, :axes])
    is_loose = values <= IN_LINE * values[:, -1:]
    if frame.links is not None:
        is_loose[frame.links.nodes] = False
    node, which = np.nonzero(is_loose)
    return node, np.pad(directions[node, :, which], ((0, 0), (0, 6 - axes)))


def _with_springs(system: System, node: IndexArray, direction: RealArray) -> System:
    if not len(node):
        return system
    frame, rates, no = system.frame, system.unconstrained.rate("stiffness"), np.zeros(len(node), bool)
    typical = np.median(rates[rates > 0]) if rates.any() else 1.0
    stiffness = typical * np.where(direction[None, :, 3:].any(axis=-1), frame.extent[0] ** 2, 1.0)
    ends, none = np.stack([node, node], axis=-1), np.zeros_like(stiffness)
    added = Springs(ends, ~no, no, direction[None], stiffness, none, none, no, np.zeros_like(node))
    joined = {
        name: np.concatenate([own, getattr(added, name)], axis=int(own.dtype.kind == "f"))
        for name, own in vars(frame.springs).items()
    }
    held = replace(frame, springs=Springs(**joined), spring_names=np.append(frame.spring_names, frame.nodes[node]))
    return System(held, system.elements.lumped, system.dashpots)
