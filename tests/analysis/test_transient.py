import numpy as np
import pytest
import xarray as xr
from scipy import signal

import structx as sx
from structx.errors import collected_warnings
from structx.linalg import newmark
from tests.helpers import IZ, E, beam, building, close, divided, node, oscillator, ramp, random_tables, same, without

METHODS = pytest.mark.parametrize("method", ["newmark", "modal"])


def constant(times, value=1.0):
    return xr.DataArray(np.full(len(times), value), {"time": times})


def fine(method, step):
    return {"method": method, "step": step if method == "newmark" else None}


@METHODS
@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_free_undamped_vibration_keeps_its_energy(method, mass):
    model = beam(element={"divisions": 6}, loads=[{"node": "B", "fy": 100}])
    bent = sx.static(model).sel(case="load")
    result = sx.transient(
        model, constant(np.linspace(0, 0.5, 1001), 0), method, initial=bent[["displacement"]], mass=mass
    )
    found = sx.energy(model, result)
    close(found.strain_energy + found.kinetic_energy, np.full((1, 1001), 100**2 * 64 / (6 * E * IZ)))
    assert found.kinetic_energy.max() > 0.9 * found.strain_energy.max()


def test_newmark_converges_at_second_order_and_modes_are_exact():
    times = np.linspace(0, 1, 11)
    wd = 20 * np.sqrt(1 - 0.05**2)
    exact = (1 - np.exp(-times) * (np.cos(wd * times) + np.sin(wd * times) / wd)) / 800

    def error(**options):
        return abs(
            sx.transient(oscillator(damping=4), constant(times), **options).displacement.sel(
                case="load", node="P", dof="ux"
            )
            - exact
        ).max()

    errors = np.array([error(step=step) for step in (4e-3, 2e-3, 1e-3)])
    np.testing.assert_allclose(np.log2(errors[:-1] / errors[1:]), 2, atol=0.01)
    assert error(method="modal") < 1e-12 / 800


@METHODS
def test_a_long_sine_settles_on_the_harmonic_solution(method):
    tables = without(random_tables(1, plane=True), "settlements", "point_loads", "temperatures")
    tables["materials"] = [row | {"rayleigh_mass": 10, "rayleigh_stiffness": 2e-5} for row in tables["materials"]]
    model, times = sx.build_model(**tables), np.linspace(0, 4, 8001)
    result = sx.transient(model, xr.DataArray(np.sin(2 * np.pi * 3 * times), {"time": times}), method).isel(
        time=slice(-60, None)
    )
    steady = sx.harmonic(model, 3.0).squeeze("frequency")
    phase = np.exp(2j * np.pi * 3 * result.time)
    for name in ("displacement", "velocity", "absolute_acceleration", "reaction"):
        close(result[name], (steady[name] * phase).imag, 2e-3 if "acc" in name else 1e-4)
    along, expected = sx.diagrams(model, result.sel(case="line")), sx.diagrams(model, steady.sel(case="line"))
    for name in ("moment_z", "axial", "deflection"):
        close(along[name], (expected[name] * phase).imag, 2e-3)


@METHODS
def test_a_dashpot_behind_a_massless_node_at_uneven_times(method):
    """A Maxwell branch, which no mode follows, against SciPy's state-space solver."""
    model = sx.build_model(
        plane=True,
        nodes=[node("P", 0), node("Q", 1)],
        supports=[{"node": "*", "fix": "uy"}],
        springs=[
            {"start": "P", "dof": "ux", "stiffness": 800},
            {"start": "P", "end": "Q", "dof": "ux", "stiffness": 500},
            {"start": "Q", "dof": "ux", "damping": 30},
        ],
        masses=[{"node": "P", "mass": 2}],
        loads=[{"node": "P", "fx": 1}, {"node": "Q", "fx": 2}],
    )
    even = np.linspace(0, 1, 101)
    picked = np.array([0, 1, 5, 6, 20, 33, 34, 70, 100])
    factors = np.interp(even, even[picked], [0.5, 1, 1, -1, 0, 2, 2, 0, 1])
    a, b = np.array([[0, 1, 0], [-650, 0, 250], [50 / 3, 0, -50 / 3]]), np.array([[0], [0.5], [2 / 30]])
    states = signal.lsim((a, b, np.eye(3), np.zeros((3, 1))), factors, even)[2][picked]
    rates = states @ a.T + factors[picked, None] * b.T
    result = sx.transient(model, xr.DataArray(factors[picked], {"time": even[picked]}), **fine(method, 1e-4)).sel(
        case="load", dof="ux"
    )
    rtol = 1e-10 if method == "modal" else 1e-5
    close(result.displacement, states[:, [0, 2]], rtol)
    close(result.velocity, rates[:, [0, 2]], rtol)
    close(result.acceleration.sel(node="P"), rates[:, 1], rtol)
    close(result.reaction.sel(node="Q"), -30 * rates[:, 2], rtol)


@METHODS
def test_a_sudden_moment_on_a_massless_rotation(method):
    model = beam(material={"rho": 0}, masses=[{"node": "B", "mass": 50}], loads=[{"node": "B", "mz": 10}])
    times = np.linspace(0, 0.3, 31)
    w, sag = np.sqrt(3 * E * IZ / 64 / 50), 10 * 16 / (2 * E * IZ)
    tip = sx.transient(model, constant(times), **fine(method, 1e-5)).sel(case="load", node="B")
    close(tip.displacement.sel(dof="rz"), 10 / (E * IZ) + 3 / 8 * sag * (1 - np.cos(w * times)), 1e-6)
    close(tip.velocity.sel(dof="rz"), 3 / 8 * sag * w * np.sin(w * times), 1e-6)
    close(tip.acceleration.sel(dof=["uy", "rz"]), np.outer(sag * w**2 * np.cos(w * times), [1, 3 / 8]), 1e-6)


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_the_methods_agree_on_skew_hinges_and_uneven_damping(mass):
    model = sx.build_model(**without(divided(random_tables(2), 2), "settlements"))
    history = ramp(0.02, 6)
    by_modes, by_steps = (
        sx.transient(model, history, "modal", mass=mass),
        sx.transient(model, history, step=4e-6, mass=mass),
    )
    for name in ("displacement", "velocity", "reaction"):
        close(by_steps[name], by_modes[name], 1e-4)


@METHODS
def test_each_load_case_has_its_history_and_the_initial_state_counts_once(method):
    tables = {
        "loads": [{"case": "a", "node": "P", "fx": 1}],
        "ground": [{"case": "b", "ax": 1}],
        "combinations": [{"name": "c", "case": "a", "factor": 2}, {"name": "c", "case": "b", "factor": 3}],
    }
    model, t = oscillator(**tables), np.linspace(0, 0.5, 11)
    history = xr.DataArray([t, np.ones(11)], {"load_case": ["b", "a"], "time": t})
    initial = xr.Dataset({"velocity": xr.zeros_like(model.fixed, float)})
    initial.velocity.loc["P", "ux"] = 0.1
    result = sx.transient(model, history, initial=initial, nodes=["P"], **fine(method, 2e-5))
    expected = 2 * (1 - np.cos(20 * t)) / 800 - 3 * (t - np.sin(20 * t) / 20) / 400 + 0.1 / 20 * np.sin(20 * t)
    found = result.sel(case="c", node="P", dof="ux")
    close(found.displacement, expected, 1e-6)
    close(found.absolute_acceleration - found.acceleration, 3 * t)
    close(result.history, history)


@METHODS
def test_a_free_structure_accelerates(method):
    t = np.linspace(0, 1, 21)
    close(
        sx.transient(oscillator(stiffness=0), constant(t), method).displacement.sel(case="load", node="P", dof="ux"),
        t**2 / 4,
    )


def test_a_case_that_is_not_selected_needs_no_history_and_may_settle():
    model = oscillator(loads=[{"node": "P", "fx": 1}], settlements=[{"case": "sink", "node": "G", "ux": 1}])
    for history in (ramp(), ramp().expand_dims(load_case=["load"])):
        close(sx.transient(model.sel(case=["load"]), history).velocity, sx.transient(oscillator(), ramp()).velocity)
    with pytest.raises(sx.ModelError, match='lacks the load case "sink"'):
        sx.transient(model, history)


def test_each_step_size_is_factored_once(monkeypatch):
    made, solver = [], newmark.Solver
    monkeypatch.setattr(newmark, "Solver", lambda *args: made.append(1) or solver(*args))
    sx.transient(oscillator(), constant(np.cumsum([1e-3, 2e-3, 3e-3] * 200)))
    assert len(made) == 3


def test_an_assembly_with_all_its_modes_gives_the_models_answer():
    model = building(1, 2, divisions=2, material={"rayleigh_stiffness": 1e-4}, ground=[{"case": "quake", "ay": 2}])
    initial = sx.static(model).sel(case="quake")[["displacement"]]
    with collected_warnings():
        same(
            sx.transient(sx.substructure(model, 1000), ramp(), initial=initial),
            sx.transient(model, ramp(), initial=initial),
            1e-7,
        )


def test_warnings():
    with pytest.warns(sx.StructxWarning, match="too coarse"):
        sx.transient(oscillator(), constant(np.linspace(0, 2, 41)))
    with pytest.warns(sx.StructxWarning, match="miss 100% of a load"):
        sx.transient(beam(element={"divisions": 4}, loads=[{"node": "B", "fx": 1}]), ramp(), "modal", modes=1)


@pytest.mark.parametrize(
    ("model", "history", "options", "message"),
    [
        ({}, constant([0, 1, 1.0]), {}, "sample 3 has 1 after 1"),
        ({}, constant([0, 1.0], np.nan), {}, "sample 1, at the time 0, is nan"),
        ({}, [0, 1], {}, "expected a DataArray"),
        ({}, ramp().expand_dims(load_case=["lod"]), {}, 'Did you mean "load"'),
        ({}, ramp().expand_dims(other=2), {}, 'cannot vary along "other"'),
        ({}, ramp(), {"step": 0}, "step: "),
        ({}, ramp(), {"method": "modal", "step": 1e-3}, 'step: it applies to method="newmark"'),
        ({}, ramp(), {"damping_ratio": 0.1}, "damping_ratio: it applies"),
        (
            {},
            ramp(),
            {"initial": xr.Dataset({"displacement": xr.ones_like(oscillator().fixed, float)})},
            "which a support holds",
        ),
        ({"loss_factor": 0.1}, ramp(), {}, "loss_factor: a loss factor has no meaning in the time domain"),
    ],
)
def test_bad_input(model, history, options, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.transient(oscillator(**model), history, **options)
