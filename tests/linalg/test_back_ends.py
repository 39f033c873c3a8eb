"""Every factorisation gives the same answers, and the same verdicts on mechanisms."""

import platform

import numpy as np
import pytest
import scipy.sparse as sp

import structx as sx
from structx.linalg.factorization import band, choice, multifrontal, pardiso, superlu
from structx.linalg.factorization.dissection import dissect
from structx.mechanics import system
from tests.helpers import IZ, E, beam, building, close, divided, random_tables, same
from tests.mechanics import test_mechanisms as mechanisms

BACK_ENDS = {
    "banded": lambda matrix, *_: band.banded(matrix, np.arange(matrix.shape[0])),
    "superlu": lambda matrix, _, prove: superlu.superlu(matrix, prove=prove),
    "multifrontal": lambda matrix, nodes, _: multifrontal.multifrontal(matrix, nodes),
}
if platform.machine() in ("x86_64", "AMD64") and platform.system() != "Darwin":
    BACK_ENDS["pardiso"] = lambda matrix, *_: pardiso.factorize(matrix)


@pytest.fixture(params=BACK_ENDS)
def use_back_end(request, monkeypatch):
    if request.param == "pardiso":
        pytest.importorskip("pypardiso", reason="needs the fast extra")

    def use():
        monkeypatch.setattr(system, "DENSE_UP_TO", 0)
        monkeypatch.setattr(multifrontal, "LEAF", 20)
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
