"""Unit forces and moments on nodes, as load cases."""

import numpy as np

from structx.arrays import IndexArray, Labels
from structx.mechanics.frame import Frame
from structx.mechanics.loading import ElementLoads, Loading


def unit_loads(frame: Frame, names: Labels, nodes: IndexArray, dofs: IndexArray) -> Loading:
    """One load case for each node and dof."""
    count = len(names)
    nodal = np.zeros((1, count, len(frame.nodes), frame.dofs_per_node))
    nodal[0, np.arange(count), nodes, dofs] = 1
    no_pieces, no_vectors = np.zeros(0, int), np.zeros((1, count, 3))
    places, values = np.zeros((1, 0)), np.zeros((1, 0, 6))
    none = ElementLoads(no_pieces, no_pieces, places, places, values, values)
    return Loading(
        names, np.eye(count)[None], nodal.reshape(1, count, -1), None, no_vectors, no_vectors, none, none, None
    )
