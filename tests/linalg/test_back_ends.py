"""Every factorisation gives the same answers, and the same verdicts on mechanisms."""

import numpy as np
import pytest
import scipy.sparse as sp

import structx as sx
from structx.linalg.factorization import band, choice, fronts, multifrontal, superlu
from structx.linalg.factorization.dissection import dissect
from structx.linalg.stack import Sparse
from structx.mechanics import system
from tests.helpers import IZ, E, beam, building, close, divided, random_tables, same
from tests.mechanics import test_mechanisms as mechanisms

BACK_ENDS = {
    "banded": lambda stack, *_: band.banded(stack.matrix, np.arange(stack.matrix.shape[0])),
    "superlu": lambda stack, _, prove: superlu.superlu(stack.matrix, prove=prove),
    "multifrontal": lambda stack, nodes, _: multifrontal.cholesky(
        stack.matrix, fronts.dissected(stack.matrix, choice._of_all(nodes, stack.count))
    ),
}


@pytest.fixture(params=BACK_ENDS)
def use_back_end(request, monkeypatch):
    def use():
        monkeypatch.setattr(system, "DENSE_UP_TO", 0)
        monkeypatch.setattr(fronts, "LEAF", 20)
        monkeypatch.setattr(choice, "_sparse_cholesky", BACK_ENDS[request.param])

    return use


@pytest.mark.slow
def test_the_same_answers(use_back_end):
    models = [sx.build_model(**random_tables(0)), sx.build_model(**divided(random_tables(1, True), 9)), building(3, 3)]
    expected = [
        (sx.static(model), sx.modal(model).natural_frequency, sx.harmonic(model, np.arange(8.0))) for model in models
    ]
    use_back_end()
    for model, (static, natural, harmonic) in zip(models, expected, strict=True):
        same(sx.static(model), static)
        close(sx.modal(model).natural_frequency, natural)
        same(sx.harmonic(model, np.arange(8.0)), harmonic, 1e-8)


@pytest.mark.slow
def test_the_same_verdicts(use_back_end):
    use_back_end()
    for divisions in (1, 300):
        mechanisms.test_the_answer_and_the_verdict_do_not_depend_on_units(1e3, 1, divisions)
    mechanisms.test_a_fine_mesh_is_solved_to_full_precision(3000)
    mechanisms.test_a_stiff_link_beside_a_soft_member(1e12)
    mechanisms.test_three_hinges_in_line_are_a_mechanism_despite_rounding((1, 1e-17))
    mechanisms.test_other_mechanisms_name_what_moves()
    with pytest.raises(sx.MechanismError):
        sx.static(building(3, 3, supports=[{"node": "0-0-0", "fix": "pin"}]))


def test_a_hub_and_loose_vertices_keep_the_fronts_small():
    spokes = np.arange(1, 3000)
    graph = sp.csr_array((np.ones(len(spokes)), (0 * spokes, spokes)), shape=(3500, 3500))
    sets, parent = dissect(graph + graph.T, np.full(3500, 6), 150)
    assert np.bincount(sets).max() <= 25 and ((parent > np.arange(len(parent))) | (parent < 0)).all()


@pytest.mark.parametrize("hubs", [2, 7])
@pytest.mark.parametrize("seed", range(3))
def test_a_wheels_rim_is_no_separator_in_any_order(hubs, seed):
    rim = hubs + np.arange(600)
    starts = np.concatenate([rim, np.repeat(np.arange(hubs), len(rim))])
    ends = np.concatenate([np.roll(rim, 1), np.tile(rim, hubs)])
    order = np.random.default_rng(seed).permutation(len(rim) + hubs) if seed else np.arange(len(rim) + hubs)
    graph = sp.csr_array((np.ones(len(starts)), (order[starts], order[ends])), shape=(len(order),) * 2)
    sets, _ = dissect(graph + graph.T, np.full(len(order), 6), 150)
    assert np.bincount(sets).max() <= 40


@pytest.mark.slow
def test_each_tells_a_stable_frame_from_one_past_its_critical_load(use_back_end):
    column = {"element": {"divisions": 12}, "fix": ("all", None), "length": 4.0}
    euler = np.pi**2 * E * IZ / 8**2
    use_back_end()
    below = sx.static(beam(**column, loads=[{"node": "B", "fx": -0.99 * euler}]), second_order=True)
    close(below.critical_ratio, [0.99], 1e-7)
    with pytest.raises(sx.InstabilityError, match=r"factor of 0.9901"):
        sx.static(beam(**column, loads=[{"node": "B", "fx": -1.01 * euler}]), second_order=True)


def lattice(side, seed):
    """A scaled stiffness, whose rows are shuffled so that no front is made of long runs."""
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    order = np.random.default_rng(seed).permutation(side**3) if seed else np.arange(side**3)
    return (sp.kronsum(sp.kronsum(line, line), line) / 6).tocsr()[order][:, order]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("shift", [-0.01, 0.377, 0.377 - 0.01j])
def test_fronts_solve_definite_indefinite_and_complex_matrices(monkeypatch, shift, seed):
    monkeypatch.setattr(fronts, "LEAF", 30)
    monkeypatch.setattr(fronts, "LONGEST_RUN", 2 if seed else 192)
    matrix = (lattice(9, seed) - shift * sp.eye_array(729)).tocsr()
    tree, load = fronts.dissected(matrix, np.arange(729)), np.random.default_rng(0).normal(size=(729, 3))
    expected = np.linalg.solve(matrix.toarray(), load)
    for solver in [multifrontal.indefinite, *[multifrontal.cholesky] * (shift == -0.01)]:
        close(solver(matrix, tree)(load.astype(matrix.dtype)), expected, 1e-10)
    if not np.iscomplex(shift):
        negative = (np.linalg.eigvalsh(matrix.toarray()) < 0).sum()
        assert multifrontal.negative_eigenvalues(matrix, fronts.chained(*band.narrow(matrix))) == negative


def test_a_substructure_at_its_own_resonance_costs_no_digits(monkeypatch):
    monkeypatch.setattr(choice, "FRONTS_FROM", 0)
    monkeypatch.setattr(choice, "SLENDER", 0)
    stiffness, nodes = lattice(9, 0), np.arange(729)
    tree = fronts.dissected(stiffness, nodes)
    leaf = tree.order[: tree.bounds[1]]
    resonance = np.linalg.eigvalsh(stiffness[leaf][:, leaf].toarray())[0]
    load = np.random.default_rng(0).normal(size=(729, 1))
    for off in (1e-4, 1e-8, 1e-12, 0):
        matrix = (stiffness - resonance * (1 + off) * sp.eye_array(729)).tocsr()
        close(
            choice.factorize(Sparse(matrix), False, nodes)(load[None])[0],
            np.linalg.solve(matrix.toarray(), load),
            1e-10,
        )


def test_a_wide_frame_has_the_same_harmonic_response_by_fronts_as_by_lu(monkeypatch):
    model, calls = building(4, 14), []
    monkeypatch.setattr(choice, "indefinite", lambda *given: calls.append(1) or multifrontal.indefinite(*given))
    by_fronts = sx.harmonic(model, [1.7, 9.0], "direct")
    monkeypatch.setattr(choice, "FRONTS_FROM", np.inf)
    same(by_fronts, sx.harmonic(model, [1.7, 9.0], "direct"), 1e-10)
    assert len(calls) == 2


def test_a_graph_is_dissected_once_and_another_graph_anew(monkeypatch):
    calls = []
    monkeypatch.setattr(fronts, "dissect", lambda *given: calls.append(1) or dissect(*given))
    fronts._dissect_once.cache_clear()
    load = np.ones((729, 1))
    for matrix in (lattice(9, 0), 2 * lattice(9, 0), lattice(9, 1)):
        close(matrix @ multifrontal.cholesky(matrix, fronts.dissected(matrix, np.arange(729)))(load), load, 1e-10)
    assert len(calls) == 2


def test_a_wide_frame_of_divided_members_is_solved_by_lu_as_by_a_band(monkeypatch):
    model, calls = building(3, 3, divisions=4), []
    monkeypatch.setattr(choice, "superlu", lambda *given, **named: calls.append(1) or superlu.superlu(*given, **named))
    by_lu = sx.static(model)
    monkeypatch.setattr(choice, "THIN", 0)
    same(by_lu, sx.static(model))
    assert len(calls) == 1
