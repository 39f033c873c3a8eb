"""The unknowns that links and equations leave, and the forces that they exert."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from structx.arrays import Labels, Mask, NumberArray, RealArray, SparseArray
from structx.linalg.elimination import NEGLIGIBLE, eliminate
from structx.linalg.factorization.inverse import on_stacks
from structx.linalg.stack import as_scipy, each_variant, scatter
from structx.mechanics.constraints import ROTATIONS, Unknowns, held_motions
from structx.mechanics.frame import Links


class Ties:
    """For one geometry. Matrices are SciPy's, with a row for each dof of the structure."""

    def __init__(self, unknowns: Unknowns, links: Links) -> None:
        self._frame, self._lengths = unknowns.frame, links.lengths
        nothing = sp.csr_array((links.rows.shape[0], 0))
        self.spins = _tied_spins(unknowns, links)
        """The rotations that no member resists, but a link uses."""
        idle = eliminate(links.rows, self.spins, links.lengths, nothing).basis if self.spins.shape[1] else self.spins
        self.idle = idle @ sp.diags_array(1 / _column_peaks(idle))
        """Their mixtures that move nothing else, as when a link between two joints of bars spins. They read 0."""
        self.rows = sp.vstack([links.rows, self.idle.T @ sp.diags_array(links.lengths)], format="csr")

        motions = sp.hstack([as_scipy(unknowns.constraint_basis(dense=False)), self.spins], format="csc")
        motions.sort_indices()
        self.motions = motions[:, np.argsort(motions.indices[motions.indptr[:-1]], kind="stable")].tocsr()
        """What the supports leave free, node by node."""
        self._held = _projector_on_supports(unknowns)
        given = self.rows @ self._held @ sp.diags_array(1 / links.lengths)
        preferred = np.pad(links.dependent, (0, idle.shape[1]))
        found = eliminate(self.rows, self.motions, links.lengths, given, preferred)
        self.basis, self.own = found.basis, found.own
        self._following = found.following @ sp.diags_array(links.lengths)
        self._among_supports = found.among_given

    def following(self, settlement: RealArray) -> RealArray:
        """What (variant, dof of the structure, column) settlements move through the links, while the unknowns are 0."""
        return each_variant(self._following, settlement)

    def contradicted(self, settlement: RealArray) -> Mask:
        """Those that the links cannot follow, since they tie them to other supports."""
        sizes = abs(settlement) * self._lengths[:, None]
        misfit = each_variant(self._among_supports, settlement * self._lengths[:, None])
        is_broken = abs(misfit) > 1e-6 * each_variant(abs(self._among_supports), sizes) + 1e-12 * sizes.max(
            axis=1, keepdims=True
        )
        return np.asarray((each_variant(abs(self._among_supports).T, is_broken * 1.0) > 0) & (sizes > 0))

    @property
    def undetermined(self) -> Labels:
        """The nodes whose supports can push against each other through the links."""
        dofs = self._among_supports.indices[abs(self._among_supports.data) > NEGLIGIBLE]
        return np.asarray(self._frame.nodes[np.unique(dofs // self._frame.dofs_per_node)])

    @cached_property
    def _is_tied(self) -> Mask:
        return np.asarray(np.bincount(self.rows.indices, minlength=self._frame.size) > 0)

    def split(self, unbalanced: NumberArray) -> tuple[NumberArray, NumberArray]:
        """(variant, dof of the structure, column) forces that nothing else balances, as reactions and link forces.

        By virtual work: links do none in the motion that follows a support, so that support takes all of it. Where
        supports can push against each other, the links carry as little as they can.
        """
        reaction = each_variant(self._held, unbalanced + each_variant(self._following.T, unbalanced))
        if (patterns := self._among_supports).shape[0]:
            lengths = self._lengths[:, None]
            left = each_variant(patterns, (unbalanced - reaction) / lengths)
            solve = on_stacks(splu((patterns @ patterns.T).tocsc()).solve, is_complex=False)
            amounts = np.concatenate([solve(own[None]) for own in left])
            reaction = reaction + each_variant(patterns.T, amounts) * lengths
        return reaction, (unbalanced - reaction) * self._is_tied[:, None]


def _column_peaks(matrix: SparseArray) -> RealArray:
    return np.asarray(abs(matrix).max(axis=0).toarray().ravel()) if min(matrix.shape) else np.zeros(matrix.shape[1])


def _projector_on_supports(unknowns: Unknowns) -> SparseArray:
    frame = unknowns.frame
    held, dofs = frame.held[frame.supported], frame.dof_numbers(frame.supported[:, None])
    blocks = frame.on_dofs(held[:, 0], held[:, 1])[None]
    return as_scipy(scatter([(blocks, dofs[:, :, None], dofs[:, None])], (frame.size, frame.size), dense=False))


def _tied_spins(unknowns: Unknowns, links: Links) -> SparseArray:
    frame, nodes = unknowns.frame, links.nodes
    unresisted = unknowns.eliminated(nodes, ROTATIONS)[0] - held_motions(frame)[nodes, ROTATIONS]
    is_present = np.isin(np.arange(3, 6), frame.dofs)
    values, axes = np.linalg.eigh(unresisted * np.outer(is_present, is_present))
    node, which = np.nonzero(values > 0.5)
    directions = np.pad(axes[node, :, which], ((0, 0), (3, 0)))[None, :, frame.dofs]
    places = frame.dof_numbers(nodes[node, None]), np.arange(len(node))[:, None]
    spins = as_scipy(scatter([(directions, *places)], (frame.size, len(node)), dense=False))
    return spins[:, np.flatnonzero(_column_peaks(links.rows @ spins) > NEGLIGIBLE * links.lengths[-1])]
