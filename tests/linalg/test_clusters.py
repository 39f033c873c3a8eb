"""No eigenvalue is skipped, however they cluster."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import structx as sx
from structx.linalg import lanczos, sturm
from structx.linalg.factorization import fronts, multifrontal
from tests.helpers import IZ, RHO, A, E, close, frame, member


def spans(lengths, divisions=4, fixes=("pin", "pin"), **tables):
    """Separate beams, side by side."""
    nodes = {f"{end}{i}": (x, i) for i, length in enumerate(lengths) for end, x in (("a", 0), ("b", length))}
    supports = [{"node": name, "fix": fixes[name[0] == "b"]} for name in nodes if fixes]
    elements = [member(f"a{i}", f"b{i}", divisions=divisions) for i in range(len(lengths))]
    return frame(nodes, elements, supports=supports, **tables)


def designed_lengths(rng):
    """A few equal spans, with a few more just shorter, and a crowd just shorter again. Also a count that cuts them."""
    sizes = [rng.integers(1, 12), rng.integers(0, 9), rng.integers(30, 50)]
    gaps = 10 ** rng.uniform(-7, -1.5, 3)
    return np.repeat(6 * (1 - np.cumsum(gaps)), sizes), int(sizes[0] + rng.integers(0, 2) * rng.integers(0, 10))


def dense_frequencies(model, count):
    found = sx.assemble(model)
    stiffness, mass = (matrix[found.free][:, found.free].toarray() for matrix in (found.stiffness, found.mass))
    inverses = scipy.linalg.eigh(mass, stiffness + 1e3 * mass, eigvals_only=True)[::-1][:count]
    return np.sqrt(abs(1 / inverses - 1e3)) / (2 * np.pi)


@pytest.mark.parametrize("seed", range(24))
def test_modal_agrees_with_a_dense_solver_on_designed_clusters(seed):
    lengths, count = designed_lengths(np.random.default_rng(seed))
    # Every other design is coupled by weak springs, which split its clusters.
    links = [{"start": f"a{i}", "end": f"a{i + 1}", "dof": "rz", "stiffness": 1.0} for i in range(len(lengths) - 1)]
    model = spans(lengths, springs=links * (seed % 2))
    close(sx.modal(model, count).natural_frequency, dense_frequencies(model, count), 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_buckling_follows_eulers_law_on_designed_clusters(seed):
    lengths, count = designed_lengths(np.random.default_rng(seed))
    loads = [{"node": f"b{i}", "fx": -1.0} for i in range(len(lengths))]
    if seed % 2:  # a tie, which makes the geometric stiffness indefinite
        loads[-1]["fx"] = 1e3
    factors = sx.buckling(spans(lengths, 6, ("pin", "uy"), loads=loads), count).load_factor.values[0]
    close(factors / factors[0], (lengths[0] / lengths[:count]) ** 2, 1e-9)
    close(factors[0], np.pi**2 * E * IZ / lengths[0] ** 2, 2e-4)


@pytest.mark.parametrize("blunt", [False, True])
def test_a_mode_just_below_a_cluster(blunt, monkeypatch):
    if blunt:  # as on a mesh so fine that no count can be trusted
        monkeypatch.setattr(lanczos, "BLUNT", 0.0)
    for sizes in (5, 4, 50), (5, 8, 50), (9, 2, 80), (9, 4, 50):
        found = sx.modal(spans(np.repeat([6.06, 6.03, 6.0], sizes)), sizes[0]).natural_frequency.values
        close(found / found[0], np.ones(sizes[0]))
        close(found[0], np.pi / 2 / 6.06**2 * np.sqrt(E * IZ / (RHO * A)), 1e-3)


def test_rigid_modes_are_not_counted_twice():
    model = spans([6.06] * 6 + [6.0] * 3, 16, fixes=())
    close(sx.modal(model, 27 + 7).natural_frequency[27:], dense_frequencies(model, 27 + 7)[27:], 1e-8)


def test_a_count_that_cannot_be_met_is_reported(monkeypatch):
    monkeypatch.setattr(sturm.Sturm, "above", lambda *_: 1000)
    with pytest.warns(sx.StructxWarning, match="Sturm count disagrees"):
        sx.modal(spans(np.linspace(5, 6, 30)), 3)


@pytest.mark.parametrize("seed", range(5))
def test_the_inertia_of_an_indefinite_lattice(seed, monkeypatch):
    monkeypatch.setattr(fronts, "LEAF", 12)
    rng, line = np.random.default_rng(seed), sp.eye_array(18, k=1)
    links = sp.kronsum(line, line).tocsr()
    links.data = rng.normal(size=links.nnz)
    matrix = links + links.T + sp.diags_array(rng.normal(seed / 2, 1, 18**2))
    expected = (np.linalg.eigvalsh(matrix.toarray()) < 0).sum()
    assert multifrontal.negative_eigenvalues(matrix, fronts.dissected(matrix, np.arange(18**2) // 2)) == expected
