"""Every figure of the three founding studies, on the bundled examples."""

import numpy as np
import pytest

import structx as sx
from tests.helpers import beam, close

MASSES = ["consistent", "lumped"]


@pytest.mark.parametrize("mass", MASSES)
def test_sdll146_reactions_and_internal_forces(mass):
    result = sx.static(sx.example("sdll146"), mass=mass)
    # The manual prints -50 at B under X, but internal forces sum to zero.
    for case, dof, reaction, internal in [
        ("X", "ux", [-100, 0], [-50, 50]),
        ("Y", "uy", [-50, -50], [0, 0]),
        ("Z", "uz", [-50, -50], [0, 0]),
    ]:
        at = result.sel(case=case, dof=dof, node=["O", "B"])
        np.testing.assert_allclose(at.reaction, reaction, atol=1e-10)
        np.testing.assert_allclose(at.internal_force, internal, atol=1e-10)
    close(result.displacement.sel(case="X", node="B", dof="ux"), 100 / (2 * 3.7e10))


@pytest.mark.parametrize("mass", MASSES)
def test_sdll146_generalized_mass_and_kinetic_energy(mass):
    model = sx.example("sdll146")
    basis = sx.rigid_body_modes(model).sel(mode=["ux", "uy", "uz"])
    close(sx.project(model, basis, mass=mass).generalized_mass, 100 * np.eye(3))
    close(sx.energy(model, basis.rename(displacement="velocity"), mass=mass).kinetic_energy, [50, 50, 50])


def test_sdll146_element_matrices():
    rows = [f"{node}:{dof}" for node in "OB" for dof in ("ux", "uy", "uz")]
    found = sx.matrices(sx.example("sdll146")).sel(row=rows, column=rows)
    close(found.stiffness_matrix, 3.7e10 * np.kron([[1, -1], [-1, 1]], np.diag([1, 0, 0])))
    close(found.mass_matrix, 100 / 6 * np.kron([[2, 1], [1, 2]], np.eye(3)))


L, M, E, S, I = 1.7, 320.0, 1.9e11, 4e-3, 5e-5
P = M * 9.81
A, B, C, D, F = E * S / L, 12 * E * I / L**3, 6 * E * I / L**2, 4 * E * I / L, 2 * E * I / L
LOCAL = np.array(
    [
        [A, 0, 0, -A, 0, 0],
        [0, B, C, 0, -B, C],
        [0, C, D, 0, -C, F],
        [-A, 0, 0, A, 0, 0],
        [0, -B, -C, 0, B, -C],
        [0, C, F, 0, -C, D],
    ]
)
UPRIGHT = np.array(
    [
        [B, 0, -C, -B, 0, -C],
        [0, A, 0, 0, -A, 0],
        [-C, 0, D, C, 0, F],
        [-B, 0, C, B, 0, C],
        [0, -A, 0, 0, A, 0],
        [-C, 0, F, C, 0, D],
    ]
)


@pytest.fixture(scope="module")
def crane():
    return sx.example("jib_crane", {"L": L, "M": M, "E": E, "S": S, "I": I})


def test_crane_element_and_assembled_matrices(crane):
    found = sx.matrices(crane)
    close(found.local_stiffness, [LOCAL] * 3, 1e-13)
    quarter = np.kron(np.eye(2), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    close(found.transformation, [quarter, quarter, np.eye(6)], 1e-15)
    close(found.global_stiffness, [UPRIGHT, UPRIGHT, LOCAL], 1e-13)
    whole = np.zeros((12, 12))
    for first, block in zip((0, 3, 6), (UPRIGHT, UPRIGHT, LOCAL), strict=True):
        whole[first : first + 6, first : first + 6] += block
    close(found.stiffness_matrix, whole, 1e-13)
    close(found.stiffness_matrix.sel(row="2:rz", column="2:rz"), 2 * D)
    assert found.row[~found.free].values.tolist() == ["1:ux", "1:uy", "1:rz"]
    sparse = sx.assemble(crane)
    close(sparse.stiffness.toarray(), whole, 1e-13)
    assert (sparse.labels == found.row.values).all() and (sparse.free == found.free.values).all()


def test_crane_flexibility(crane):
    a, b, c, s = L**3 / (E * I), L**2 / (E * I), L / (E * I), L / (E * S)
    expected = [
        [a / 3, 0, -b / 2, 5 * a / 6, 0, -b / 2, 5 * a / 6, -a / 2, -b / 2],
        [0, s, 0, 0, s, 0, 0, s, 0],
        [-b / 2, 0, c, -3 * b / 2, 0, c, -3 * b / 2, b, c],
        [5 * a / 6, 0, -3 * b / 2, 8 * a / 3, 0, -2 * b, 8 * a / 3, -2 * a, -2 * b],
        [0, s, 0, 0, 2 * s, 0, 0, 2 * s, 0],
        [-b / 2, 0, c, -2 * b, 0, 2 * c, -2 * b, 2 * b, 2 * c],
        [5 * a / 6, 0, -3 * b / 2, 8 * a / 3, 0, -2 * b, 8 * a / 3 + s, -2 * a, -2 * b],
        [-a / 2, s, b, -2 * a, 2 * s, 2 * b, -2 * a, 7 * a / 3 + 2 * s, 5 * b / 2],
        [-b / 2, 0, c, -2 * b, 0, 2 * c, -2 * b, 5 * b / 2, 3 * c],
    ]
    close(sx.matrices(crane).flexibility_matrix, np.pad(expected, (3, 0)), 1e-12)


def test_crane_displacements_forces_and_stresses(crane):
    result = sx.static(crane).sel(case="hook")
    a, b, s = P * L**3 / (E * I), P * L**2 / (E * I), P * L / (E * S)
    tip = [2 * a, -2 * s * (1 + 7 / 6 * S * L**2 / I), -5 * b / 2]
    close(result.displacement, [[0, 0, 0], [a / 2, -s, -b], [2 * a, -2 * s, -2 * b], tip], 1e-12)
    close(result.reaction.sel(node="1"), [0, P, P * L])
    close(result.end_force.sel(element="3"), [[0, P, P * L], [0, -P, 0]])
    stress = sx.normal_stress(crane, sx.diagrams(crane, result), y=0.15).normal_stress
    close(stress.sel(element="3"), P * L / I * 0.15 * (1 - stress.station.values))
    close(stress.sel(element="1"), np.full(11, P * L / I * 0.15 - P / S))


def test_crane_equivalent_loads_of_a_distributed_load():
    applied = sx.static(beam(L, line_loads=[{"element": "AB", "qx": 3, "qy": -7}])).applied_load.sel(case="load")
    close(applied, [[1.5 * L, -3.5 * L, -7 * L**2 / 12], [1.5 * L, -3.5 * L, 7 * L**2 / 12]])


@pytest.mark.parametrize("method", ["auto", "direct", "modal"])
@pytest.mark.parametrize(("alpha", "beta", "rtol"), [(0.1, 0.1, 1e-4), (2e-4, 60.0, 1e-3)])
def test_shll100_closed_form(method, alpha, beta, rtol):
    """The second pair would show a swap of the two coefficients. Tolerances are those of ten elements."""
    w = 2 * np.pi * 100
    modulus = 1e10 * (1 + 1j * w * alpha)
    k = np.sqrt(1e4 * (w**2 - 1j * w * beta) / modulus)
    exact = -100 * np.tan(k) / (modulus * np.pi * 0.01 * k)
    tip = (
        sx.harmonic(sx.example("shll100", {"alpha": alpha, "beta": beta}), 100, method)
        .sel(node="tip", dof="ux")
        .squeeze()
    )
    for name, power in (("displacement", 0), ("velocity", 1), ("acceleration", 2)):
        close(tip[name], exact * (1j * w) ** power, rtol)
