"""Sparse elimination against the dense null space."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import null_space

from structx.linalg.elimination import eliminate
from tests.helpers import close


@pytest.mark.parametrize("seed", range(8))
def test_the_basis_spans_the_null_space_and_follows_what_is_given(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(9, 23)) * (rng.random((9, 23)) < 0.15) + np.eye(9, 23, 3)
    rows = np.vstack([rows, rows[0] - 2 * rows[4], rows[2]])  # two that repeat others
    on_unknowns, on_given = rows[:, :20], rows[:, 20:]
    found = eliminate(sp.csr_array(on_unknowns), sp.eye_array(20, format="csr"), np.ones(20), sp.csr_array(on_given))

    expected, basis = null_space(on_unknowns), found.basis.toarray()
    close(basis @ np.linalg.pinv(basis), expected @ expected.T)
    assert basis.shape == expected.shape and found.among_given.shape[0] == 0
    close(on_unknowns @ found.following.toarray(), -on_given)


def test_a_chain_between_two_given_coordinates_ties_those():
    rows = sp.csr_array([[1.0, 0], [1, -1], [0, 1]])
    found = eliminate(rows, sp.eye_array(2, format="csr"), np.ones(2), sp.csr_array([[-1.0, 0], [0, 0], [0, -1]]))
    assert found.basis.shape == (2, 0)
    close(abs(found.among_given.toarray()), [[1, 1]])
    assert found.among_given.sum() == 0
