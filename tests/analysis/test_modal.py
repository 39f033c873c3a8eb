import numpy as np
import pytest
import scipy.linalg

import structx as sx
from tests.helpers import (
    IZ,
    RHO,
    STEEL,
    A,
    E,
    G,
    J,
    beam,
    building,
    close,
    divided,
    frame,
    member,
    node,
    oscillator,
    random_tables,
)

WAVE = np.sqrt(E * IZ / (RHO * A)) / (2 * np.pi)


def by_lapack(model, mass=None):
    """Frequencies from the dense matrices, by another solver."""
    found = sx.assemble(model, mass)
    stiffness, inertia = (matrix.toarray()[found.free][:, found.free] for matrix in (found.stiffness, found.mass))
    inverse = scipy.linalg.eigvalsh(inertia, stiffness)[::-1]
    return 1 / np.sqrt(inverse[inverse > 1e-13 * inverse[0]]) / (2 * np.pi)


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
@pytest.mark.parametrize("divisions", [1, 8])
def test_modes_are_orthonormal_and_agree_with_a_dense_solver(mass, divisions):
    model = sx.build_model(**divided(random_tables(1), divisions))
    result = sx.modal(model, 12, mass)
    close(result.natural_frequency, by_lapack(model, mass)[:12], 1e-8)
    projected = sx.project(model, result)
    close(projected.generalized_mass, np.eye(12))
    close(projected.generalized_stiffness, np.diag(result.modal_stiffness))
    close(np.diag(projected.generalized_damping) / (4 * np.pi * result.natural_frequency), result.damping_ratio)


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_no_mode_of_a_symmetric_building_is_missed(mass):
    model = building(3, 4, divisions=2)
    result = sx.modal(model, 30, mass)
    close(result.natural_frequency, by_lapack(model, mass)[:30], 1e-8)
    shares = result.effective_mass.sel(mode=[1, 2], axis=["x", "y"])
    close(shares, shares[0, 0].item() * np.eye(2), 1e-8)


@pytest.mark.parametrize(("count", "modes"), [(12, 30), (40, 25), (40, 90)])
def test_many_equal_modes_are_all_found(count, modes):
    nodes = {f"{end}{i}": (i, 0, z) for i in range(count) for end, z in (("a", 0), ("b", 3))}
    model = frame(
        nodes,
        [member(f"a{i}", f"b{i}", divisions=10) for i in range(count)],
        False,
        sections=[{"name": "s", "A": A, "Iy": IZ, "Iz": IZ, "J": J}],
        supports=[{"node": f"a{i}", "fix": "all"} for i in range(count)],
    )
    result = sx.modal(model, modes)
    close(
        result.natural_frequency, np.repeat(np.array([1.87510407, 4.69409113]) ** 2 * WAVE / 9, 2 * count)[:modes], 1e-4
    )
    close(sx.project(model, result).generalized_mass, np.eye(modes))


@pytest.mark.parametrize("divisions", [30, 5000])
def test_a_free_beam_has_modes_of_exactly_zero_hertz(divisions):
    result = sx.modal(beam(fix=(None, None), element={"divisions": divisions}), 5)
    assert (result.natural_frequency[:3] == 0).all()
    close(
        result.natural_frequency[3:],
        np.array([4.730040745, 7.853204624]) ** 2 * WAVE / 16,
        4e-6 if divisions == 30 else 1e-9,
    )
    close(result.effective_mass[:2], RHO * A * 4 * np.eye(2, 3))


def test_mechanisms_are_modes_of_zero_hertz():
    chain = beam(fix=("pin", "pin"), element={"kind": "bar", "divisions": 150})
    frequencies = sx.modal(chain, 151).natural_frequency
    assert (frequencies[:149] == 0).all()
    close(frequencies[149], np.sqrt(E / RHO) / 8, 1e-4)
    assert (sx.modal(chain, 4).natural_frequency == 0).all()


def test_a_mechanism_without_mass_is_left_out_with_a_warning():
    with pytest.warns(sx.StructxWarning, match="turn about rx with neither stiffness nor mass"):
        found = sx.modal(beam(fix=("pin", "pin"), element={"divisions": 40}, plane=False), 2, "lumped")
    close(found.natural_frequency[1], np.pi**2 * WAVE / 16, 1e-6)


@pytest.mark.parametrize("divisions", [1, 200])
def test_massless_dofs_give_no_modes(divisions):
    model = beam(
        element={"divisions": divisions}, material={"rho": 0}, masses=[{"node": "B", "mass": 50, "Ixx": 2}], plane=False
    )
    result = sx.modal(model, 10)
    close(
        result.modal_stiffness, np.sort([3 * E * 2e-6 / 64 / 50, 3 * E * IZ / 64 / 50, G * J / 4 / 2, E * A / 4 / 50])
    )
    close(result.effective_mass.sum("mode"), [50, 50, 50])


def test_frequencies_many_decades_apart_keep_their_digits():
    rates = 10.0 ** np.arange(-6, 19, 4)
    names = [f"m{i}" for i in range(len(rates))]
    model = sx.build_model(
        plane=True,
        nodes=[node(name, i) for i, name in enumerate(names)],
        supports=[{"node": "*", "fix": "uy"}],
        springs=[{"start": name, "dof": "ux", "stiffness": rate} for name, rate in zip(names, rates, strict=True)],
        masses=[{"node": "*", "mass": 1}],
    )
    np.testing.assert_allclose(sx.modal(model).modal_stiffness, rates, rtol=1e-12)


def test_a_stiff_link_does_not_spoil_the_lowest_mode():
    model = frame(
        {"A": (0,), "B": (4,), "C": (5,)},
        [member("A", "B"), member("B", "C", material="stiff")],
        materials=[STEEL | {"rho": 0}, {"name": "stiff", "E": 1e14 * E}],
        supports=[{"node": "A", "fix": "all"}],
        masses=[{"node": "C", "mass": 3}],
    )
    close(sx.modal(model, 1).modal_stiffness, [E * IZ / (64 / 3 + 16 + 4) / 3])


def test_a_released_end_has_the_inertia_of_its_released_shape():
    found = sx.matrices(beam(fix=("all", "all"), element={"release_end": "rz"}))
    close(
        found.mass_matrix.sel(row=["A:uy", "A:rz", "B:rz"], column="A:uy"),
        RHO * A * 4 * np.array([17 / 35, 3 * 4 / 35, 0]),
    )


def test_variants_with_fewer_modes_say_so():
    model = beam(material={"rho": 0}, masses=[{"node": "B", "mass": 1, "Izz": "spin"}], parameters={"spin": [0.0, 1.0]})
    with pytest.warns(sx.StructxWarning, match="fewer modes"):
        assert sx.modal(model).natural_frequency.count("mode").values.tolist() == [2, 3]


def test_bad_input():
    with pytest.raises(sx.ModelError, match=r"no mass.*materials, column rho"):
        sx.modal(beam(material={"rho": 0}))
    with pytest.raises(sx.ModelError, match="No mass can move"):
        sx.modal(beam(fix=("all", "all")))
    for modes in (0, 2.5, "3", True):
        with pytest.raises(sx.ModelError, match="modes: expected a whole number"):
            sx.modal(oscillator(), modes)
    with pytest.raises(sx.ModelError, match='Did you mean "lumped"'):
        sx.modal(oscillator(), mass="lump")
