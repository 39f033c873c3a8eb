import numpy as np
import pytest

import structx as sx
from structx.linalg import frequency
from tests.helpers import IZ, RHO, A, E, beam, building, close, divided, oscillator, random_tables, same, without

METHODS = pytest.mark.parametrize("method", ["auto", "direct", "modal"])
F = np.array([0.0, 1.0, 3.1, 9.0])
W = 2 * np.pi * F


@METHODS
def test_an_oscillator_under_force_ground_motion_and_a_moving_support(method):
    tables = {
        "loads": [{"case": "force", "node": "P", "fx": 3}],
        "ground": [{"case": "ground", "ax": 2}],
        "settlements": [{"case": "support", "node": "G", "ux": 0.1}],
    }
    result = sx.harmonic(oscillator(damping=4, loss_factor=0.05, **tables), F, method).sel(dof="ux")
    spring = 800 * (1 + 0.05j) + 4j * W
    mass, base = result.sel(node="P"), result.sel(node="G")
    close(mass.displacement.sel(case="force"), 3 / (spring - 2 * W**2))
    close(base.reaction.sel(case="force"), -3 * spring / (spring - 2 * W**2))
    close(mass.absolute_acceleration.sel(case="ground"), 2 * spring / (spring - 2 * W**2))
    close(mass.displacement.sel(case="support"), 0.1 * spring / (spring - 2 * W**2))
    close(base.reaction.sel(case="support"), 2 * mass.acceleration.sel(case="support").values)


def test_a_damping_ratio_replaces_the_models_damping():
    result = sx.harmonic(oscillator(damping=40, loss_factor=0.3), F, "modal", damping_ratio=0.02)
    close(result.displacement.sel(case="load", node="P", dof="ux"), 1 / (800 - 2 * W**2 + 2j * 0.02 * 20 * 2 * W))


@pytest.mark.parametrize("plane", [False, True])
@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_all_methods_agree_with_the_dense_equations(plane, mass):
    model = sx.build_model(**divided(random_tables(2, plane), 2))
    result, static = sx.harmonic(model, [0, 4.0, 37.0], "direct", mass=mass), sx.static(model, mass)
    close(result.displacement.sel(frequency=0, drop=True), static.displacement)
    close(result.reaction.sel(frequency=0, drop=True), static.reaction)
    found, w = sx.assemble(model, mass), 2 * np.pi * 37
    dynamic = (found.stiffness + 1j * w * found.damping - w**2 * found.mass).toarray()
    u = result.displacement.sel(frequency=37).values.reshape(len(model.case), -1)
    unbalanced = u @ dynamic - static.applied_load.values.reshape(u.shape)
    assert abs(unbalanced[:, found.free]).max() < 1e-9 * abs(unbalanced).max()
    close(result.reaction.sel(frequency=37, node="n0").values, unbalanced[:, : len(model.dof)])
    same(sx.harmonic(model, [0, 4.0, 37.0], "modal", modes=1000, mass=mass), result, 1e-7)
    same(sx.harmonic(model, [0, 4.0, 37.0], nodes=["n6", "n1"], mass=mass), result.sel(node=["n6", "n1"]))


@pytest.mark.parametrize("plane", [False, True])
def test_diagrams_include_inertia_and_damping(plane):
    """A cantilever's free end is free of force, and its root carries the reaction, only if both are accounted for."""
    model = beam(
        element={"kind": "timoshenko", "divisions": 3},
        material={"rayleigh_mass": 9, "rayleigh_stiffness": 1e-3, "loss_factor": 0.1, "thermal_expansion": 1e-5},
        line_loads=[{"element": "AB", "qy": 100, "qx": 40, "start_at": 1}],
        temperatures=[{"element": "AB", "change": 0.01, "gradient_y": 2}],
        ground=[{"ay": 3}],
        plane=plane,
    )
    result = sx.harmonic(model, [5.0, 60.0]).sel(case="load")
    along = sx.diagrams(model, result)
    dofs = ["ux", "uy", "rz"] if plane else ["ux", "uz", "ry"]
    names = ["axial", "shear_y", "moment_z"]
    forces = along[names].to_dataarray().transpose("frequency", ...)
    assert abs(forces.sel(element="AB.3", station=1)).max() < 1e-8 * abs(forces).max()
    close(
        -forces.sel(element="AB.1", station=0).values,
        result.reaction.sel(node="A", dof=dofs).values * ([1, 1, 1] if plane else [1, 1, -1]),
    )
    close(forces.sel(element="AB.1", station=1).values, forces.sel(element="AB.2", station=0).values)


def test_harmonic_diagrams_approach_the_closed_form_of_a_simple_span():
    model, w, x = (
        beam(fix=("pin", "uy"), element={"divisions": 8}, line_loads=[{"element": "AB", "qy": 1}]),
        2 * np.pi * 12,
        0.25,
    )
    along = sx.diagrams(model, sx.harmonic(model, 12.0), 3).sel(element="AB.5", station=0.5).squeeze()
    k = (RHO * A * w**2 / (E * IZ)) ** 0.25
    cos, cosh = np.cos(k * x) / np.cos(2 * k), np.cosh(k * x) / np.cosh(2 * k)
    close(along.deflection.sel(axis="y"), (cos + cosh - 2) / (2 * E * IZ * k**4), 3e-5)
    close(along.moment_z, (cosh - cos) / (2 * k**2), 3e-5)


DAMPINGS = {
    "none": {},
    "rayleigh": {"material": {"rayleigh_mass": 0.1, "rayleigh_stiffness": 1e-4}},
    "hysteretic": {
        "material": {"loss_factor": 0.02},
        "springs": [{"start": "1-1-2", "dof": "ux", "stiffness": 1e6, "loss_factor": 0.8}],
    },
    "dashpots": {
        "springs": [{"start": f"0-0-{k}", "end": f"1-0-{k + 1}", "dof": "axial", "damping": 3e4} for k in range(6)]
    },
    "free": {"supports": [], "material": {"rayleigh_stiffness": 1e-4}},
    "moving support": {"settlements": [{"node": "0-0-0", "uz": 0.01}], "material": {"rayleigh_mass": 0.5}},
}


@pytest.mark.parametrize("damping", DAMPINGS)
def test_auto_is_the_direct_answer_from_few_factorisations(damping, monkeypatch):
    model = building(2, 6, divisions=2, **DAMPINGS[damping])
    natural = sx.modal(model, 9).natural_frequency.values
    frequencies = np.concatenate([np.linspace(0.2, 12, 90), natural[natural > 0] * (1 + 1e-5)])
    direct = sx.harmonic(model, frequencies[::-4], "direct")
    made, solver = [], frequency.Solver
    monkeypatch.setattr(frequency, "Solver", lambda *args, **options: made.append(1) or solver(*args, **options))
    auto = sx.harmonic(model, frequencies).isel(frequency=slice(None, None, -4))
    assert len(made) < 25
    for name in ("displacement", "reaction"):
        assert (abs(auto[name] - direct[name]) <= 1e-8 * abs(direct[name]).max(["node", "dof"])).all()


def test_auto_keeps_the_digits_of_a_response_that_dies_away():
    model = beam(
        40, element={"kind": "bar", "divisions": 200}, material={"loss_factor": 0.8}, loads=[{"node": "B", "fx": 1}]
    )
    model["fixed"].loc[{"dof": "uy"}] = True
    frequencies = np.linspace(10, 4000, 40)
    auto, direct = (
        sx.harmonic(model, frequencies, method, nodes=["AB.1"]).displacement for method in ("auto", "direct")
    )
    assert abs(direct).sel(dof="ux").min() < 1e-25
    np.testing.assert_allclose(auto, direct, rtol=1e-8)


def test_a_fine_mesh_keeps_its_digits():
    model = beam(element={"divisions": 2000}, loads=[{"node": "B", "fy": 1}])
    frequencies = np.linspace(1, 50, 12)
    k = 4 * (RHO * A * (2 * np.pi * frequencies) ** 2 / (E * IZ)) ** 0.25
    exact = 64 / (E * IZ * k**3) * (np.sin(k) * np.cosh(k) - np.cos(k) * np.sinh(k)) / (1 + np.cos(k) * np.cosh(k))
    for method in ("auto", "direct"):
        np.testing.assert_allclose(
            sx.harmonic(model, frequencies, method).displacement.sel(case="load", node="B", dof="uy"), exact, rtol=1e-8
        )


@METHODS
@pytest.mark.parametrize(
    "model",
    [
        oscillator(),
        sx.example("jib_crane"),
        beam(element={"divisions": 90}, loads=[{"node": "B", "fy": 1}]),
        building(),
    ],
    ids=str.split("oscillator crane fine building"),
)
def test_an_undamped_resonance_is_reported(model, method):
    natural = sx.modal(model, 1).natural_frequency.item()
    with pytest.raises(sx.ModelError, match="undamped resonance"):
        sx.harmonic(model, natural * np.array([0.3, 0.5, 0.7, 0.9, 1, 1.1, 1.3]), method)
    with pytest.warns(sx.StructxWarning, match="within a millionth"):
        sx.harmonic(model, natural * (1 + 1e-8), method)


@METHODS
def test_a_free_mass_moves_by_its_inertia_but_not_at_zero_hertz(method):
    model = oscillator(stiffness=0)
    close(sx.harmonic(model, [1e-4, 2.0], method).acceleration.sel(node="P", dof="ux"), [[0.5, 0.5]])
    with pytest.raises(sx.MechanismError, match="At 0 Hz"):
        sx.harmonic(model, [0, 1], method)


def test_a_load_on_a_mechanism_without_mass_is_refused():
    with pytest.raises(sx.MechanismError, match="a load drives it"):
        sx.harmonic(beam(fix=("pin", "pin"), plane=False, loads=[{"node": "B", "mx": 1}]), 3.0, mass="lumped")


def test_too_few_modes_are_reported():
    model = sx.build_model(**without(random_tables(0), "settlements"))
    with pytest.warns(sx.StructxWarning, match="do not reach"):
        sx.harmonic(model, 200.0, "modal", modes=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequencies": [1, -2]}, "frequencies: .* -2 at position 2"),
        ({"frequencies": [np.nan]}, "frequencies: it must be finite"),
        ({"frequencies": []}, "frequencies: expected"),
        ({"method": "drect"}, 'Did you mean "direct"'),
        ({"modes": 3}, 'modes: it applies to method="modal" only'),
        ({"method": "direct", "damping_ratio": 0.1}, "damping_ratio: it applies"),
        ({"method": "modal", "damping_ratio": [0.1, 0.2, 0.3], "modes": 2}, "3 ratios"),
        ({"nodes": ["p"]}, 'no node is named "p". Did you mean "P"'),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.harmonic(oscillator(), **{"frequencies": [1.0]} | options)


def test_a_result_too_large_for_memory_is_refused_at_once():
    with pytest.raises(sx.ModelError, match=r"would take [\d,.]+ TB .* nodes="):
        sx.harmonic(beam(element={"divisions": 20_000}), np.linspace(1, 2, 1_000_000))
