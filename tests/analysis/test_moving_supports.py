"""Settlements in a time history."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import RHO, A, E, beam, building, close, node, oscillator, ramp, random_tables, same

METHODS = pytest.mark.parametrize("options", [{"method": "modal"}, {"step": 2e-5}], ids=["modal", "newmark"])
TIMES = np.linspace(0, 0.2, 21)
STEADY = xr.DataArray(TIMES, {"time": TIMES})
"""A support with a unit settlement sets off at a unit speed."""
MOVED = {"settlements": [{"node": "G", "ux": 1}]}


def along(result, name, at="P"):
    return result[name].sel(case="load", node=at, dof="ux")


@METHODS
def test_a_dashpot_is_driven_by_the_velocity_of_its_support(options):
    result = sx.transient(oscillator(damping=8, **MOVED), STEADY, **options)
    decay, w = 2.0, np.sqrt(400 - 4)
    lag = np.exp(-decay * TIMES) * np.sin(w * TIMES) / w
    closing = np.exp(-decay * TIMES) * np.cos(w * TIMES) - decay * lag
    close(along(result, "displacement"), TIMES - lag, 1e-6)
    close(along(result, "velocity", "G"), np.ones(21))
    close(along(result, "reaction", "G"), 800 * lag + 8 * closing, 1e-6)
    close(2 * along(result, "absolute_acceleration"), 800 * lag + 8 * closing, 1e-6)


@METHODS
def test_a_jump_in_velocity_acts_through_consistent_mass(options):
    """With m / 3 on the free end and m / 6 between the ends, that end sets off backwards at half the speed."""
    tables = {"supports": [{"node": "A", "fix": "all"}, {"node": "B", "fix": "uy"}], "material": {"E": E / 1e5}}
    bar = beam(element={"kind": "bar"}, settlements=[{"node": "A", "ux": 1}], **tables)
    w = np.sqrt(3 * E / 1e5 / RHO) / 4
    lag = 1.5 * np.sin(w * TIMES) / w
    result = sx.transient(bar, STEADY, **options)
    close(along(result, "displacement", "B"), TIMES - lag, 1e-6)
    close(along(result, "reaction", "A"), RHO * A * 4 / 2 * w**2 * lag, 1e-6)
    close(sx.diagrams(bar, result).axial.sel(case="load", element="AB", station=0), -along(result, "reaction", "A"))


@METHODS
def test_a_massless_node_creeps_behind_its_support(options):
    model = sx.build_model(
        plane=True,
        nodes=[node("G", 0), node("P", 1), node("heavy", 2)],
        supports=[{"node": "G", "fix": "all"}, {"node": "*", "fix": "uy"}],
        springs=[{"start": "G", "end": "P", "dof": "ux", "damping": 5}]
        + [{"start": name, "dof": "ux", "stiffness": 100} for name in ("P", "heavy")],
        masses=[{"node": "heavy", "mass": 1}],
        **MOVED,
    )
    result = sx.transient(model, STEADY, **options)
    close(along(result, "displacement"), 0.05 * (1 - np.exp(-20 * TIMES)), 1e-6)
    close(along(result, "velocity"), np.exp(-20 * TIMES), 1e-6)


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_the_methods_agree_and_a_later_start_changes_nothing(mass):
    model, history = sx.build_model(**random_tables(2)).sel(case=["settle", "all"]), ramp(0.02, 6)
    by_modes = sx.transient(model, history, "modal", mass=mass)
    by_steps = sx.transient(model, history, step=4e-6, mass=mass)
    for name in ("displacement", "velocity", "reaction"):
        close(by_steps[name], by_modes[name], 1e-3)
    waiting = xr.concat([xr.DataArray([0.0], {"time": [-1.0]}), history], "time")
    later = sx.transient(model, waiting, "modal", mass=mass).isel(time=slice(2, None))
    same(later, by_modes.isel(time=slice(1, None)), 1e-7)


def test_supports_that_move_together_are_a_ground_motion():
    """The ground's acceleration is 1 - cos, so that it starts smoothly."""
    rows = {"settlements": [{"case": "moved", "node": "*-0", "ux": 1}], "ground": [{"case": "shaken", "ax": 1}]}
    model, t, w = building(1, 2, loads=[], **rows), np.linspace(0, 0.3, 1501), 30.0
    of_ground = t**2 / 2 - (1 - np.cos(w * t)) / w**2
    history = xr.DataArray([of_ground, 1 - np.cos(w * t)], {"load_case": ["moved", "shaken"], "time": t})
    moves = sx.transient(model, history, "modal", damping_ratio=0.05).displacement.sel(dof="ux")
    close(moves.sel(case="moved") - history.sel(load_case="moved"), moves.sel(case="shaken"), 1e-4)


@METHODS
def test_a_sudden_settlement_swings_and_one_that_has_settled_rests(options):
    model, held = oscillator(**MOVED), xr.ones_like(STEADY)
    close(along(sx.transient(model, held, **options), "displacement"), 1 - np.cos(20 * TIMES), 1e-6)
    close(along(sx.transient(model, held, initial=sx.static(model), **options), "displacement"), np.ones(21))
    with pytest.raises(sx.ModelError, match="which a support holds"):
        sx.transient(model, 2 * held, initial=sx.static(model), **options)


def test_a_sweep_an_assembly_and_a_link():
    size = xr.DataArray([0.01, -0.03], dims="size")
    tables = {"loads": [], "settlements": [{"node": "0-0-0", "uz": size, "ux": 0.01}]}
    model = building(1, 2, links=[{"kind": "diaphragm", "leader": "0-0-1", "follower": "*-1"}], **tables)
    result = sx.transient(model, ramp(), "modal")
    same(result.isel(size=1), sx.transient(model.isel(size=1), ramp(), "modal"), 1e-7)
    model = building(1, 2, **tables).isel(size=1)
    in_parts = sx.transient(sx.substructure(model, 1000), ramp(), "modal")
    close(in_parts.displacement, sx.transient(model, ramp(), "modal").displacement, 1e-7)


def test_too_few_modes_and_too_long_a_step_are_reported():
    model = beam(element={"divisions": 8}, settlements=[{"node": "A", "uy": 0.01}])
    with pytest.warns(sx.StructxWarning, match="one mode that is kept may miss"):
        sx.transient(model, ramp(0.02), "modal", modes=1)
    with pytest.warns(sx.StructxWarning, match="too coarse"):
        sx.transient(oscillator(**MOVED), xr.DataArray(np.sin(np.arange(60) * 2.0), {"time": np.arange(60) / 10}))


def test_the_kinks_of_a_sampled_sine_do_not_ring_in_a_fine_mesh():
    rows = {"settlements": [{"node": "A", "uy": 0.01}], "damping": [{"ratio": 0.05, "f1": 2, "f2": 20}]}
    model, t = beam(8, ("pin", "uy"), {"divisions": 16}, **rows), np.linspace(0, 2, 1001)
    history = xr.DataArray(np.sin(6 * np.pi * t) * np.minimum(t, 1), {"time": t})
    by_steps, by_modes = (sx.transient(model, history, method) for method in ("newmark", "modal"))
    close(abs(by_steps.reaction).max("time"), abs(by_modes.reaction).max("time"), 0.05)
