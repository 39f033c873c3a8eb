"""Vibration about a loaded state, against closed forms (Blevins, Formulas for Natural Frequency and Mode Shape)."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.errors import collected_warnings
from tests.helpers import IZ, RHO, A, E, beam, building, close, divided, frame, member, random_tables, same

L, EI, GRAVITY = 4.0, E * IZ, 9.81
EULER = np.pi**2 * EI / L**2


def pendulum(kind, down=-1, plane=True, **tables):
    """2 kg on an arm of 1.5 m."""
    place, axis = ((0, 1.5 * down), "gy") if plane else ((0, 0, 1.5 * down), "gz")
    arm = {
        "bar": {"elements": [member("A", "B", kind="bar")]},
        "beam": {"elements": [member("A", "B")]},
        "spring": {"springs": [{"start": "A", "end": "B", "dof": "axial", "stiffness": 1e8}]},
        "link": {"links": [{"leader": "A", "follower": "B"}]},
    }[kind]
    given = {"elements": [], "supports": [{"node": "A", "fix": "pin"}], "masses": [{"node": "B", "mass": 2}]} | arm
    given["gravity"] = [{"case": "dead", axis: -GRAVITY}]
    return frame({"A": (0, 0), "B": place}, plane=plane, material={"rho": 0}, **given | tables)


SWING = np.sqrt(GRAVITY / 1.5)


@pytest.mark.parametrize(
    ("kind", "plane"), [("bar", True), ("bar", False), ("beam", True), ("spring", False), ("link", True)]
)
def test_a_pendulum_swings_and_an_inverted_one_topples(kind, plane):
    modes = sx.modal(pendulum(kind, plane=plane), 1 if plane else 2, preload="dead")
    close(2 * np.pi * modes.natural_frequency, [SWING] * modes.sizes["mode"], 1e-6)
    close(sx.energy(pendulum(kind, plane=plane), modes).strain_energy, modes.modal_stiffness / 2, 1e-6)
    assert modes.preload_case.item() == "dead"
    with pytest.raises(sx.InstabilityError, match=r'preload: the case "dead" .*factor of 0 .*topples'):
        sx.modal(pendulum(kind, 1, plane), 1, preload="dead")


@pytest.mark.parametrize("kind", ["bar", "link"])
def test_every_dynamic_analysis_takes_it(kind):
    """The support takes the sideways pull of the tilted arm, and the whole model's damping has its ratio."""
    more = {"loads": [{"case": "push", "node": "B", "fx": 0.1}], "ground": [{"case": "quake", "ax": 1}]}
    damping = [{"ratio": 0.05, "f1": SWING / (2 * np.pi), "f2": 3}]
    model, stiffness = pendulum(kind, **more, damping=damping), 2 * SWING**2
    close(sx.modal(model, 1, preload="dead").damping_ratio, [0.05])
    for method in ("direct", "modal"):
        steady = (
            sx.harmonic(model.sel(case=["push"]), SWING / (2 * np.pi), method, preload="dead").sel(dof="ux").squeeze()
        )
        close(steady.displacement.sel(node="B"), 0.1 / (0.1j * stiffness))
        beta = 0.1 / (SWING + 6 * np.pi)
        close(steady.reaction.sel(node="A"), -stiffness * (1 + 1j * SWING * beta) * steady.displacement.sel(node="B"))

    model, time = pendulum(kind, **more), np.linspace(0, 2, 401)
    for method in ("newmark", "modal"):
        motion = sx.transient(
            model.sel(case=["push"]), xr.DataArray(0 * time + 1, {"time": time}), method, preload="dead"
        )
        close(motion.displacement.sel(node="B", dof="ux")[0], 0.1 / stiffness * (1 - np.cos(SWING * time)), 1e-4)
    peaks = sx.response_spectrum(model, xr.DataArray([3.0, 3.0], {"period": [0, 4]}), preload="dead").squeeze()
    close([peaks.displacement.sel(node="B", dof="ux") * stiffness, peaks.reaction.sel(node="A", dof="ux")], [6, 6])
    if kind == "bar":
        close(peaks.end_force.sel(dof="uy"), [6, 6])


def test_a_guyed_mast_gains_from_its_taut_guys_and_loses_its_slack_one():
    anchors = {
        f"G{i}": (6 * np.cos(angle), 6 * np.sin(angle), 0) for i, angle in enumerate(np.radians([0, 90, 180, 270]))
    }
    guys = [member("top", name, kind="bar", section="rod", acts="tension") for name in anchors]
    model = frame(
        {"foot": (0, 0, 0), "top": (0, 0, 8)} | anchors,
        [member("foot", "top", kind="bar"), *guys],
        False,
        {"rho": 0},
        sections=[{"name": "s", "A": 1e3}, {"name": "rod", "A": 1e-5}],
        supports=[{"node": "foot, G?", "fix": "pin"}],
        masses=[{"node": "top", "mass": 50}],
        pretensions=[{"case": "tight", "element": "topG?", "force": 2e3}],
        loads=[{"case": "wind", "node": "top", "fx": 3e3}],
        combinations=[{"name": "storm", "factors": {"tight": 1, "wind": 1}}],
    )
    along = E * 1e-5 / 10

    def sway(tensions):
        """Along X. A guy has EA / L along itself and N / L across, and the mast carries 0.8 of each tension."""
        cosines = np.array([0.6, 0, 0.6, 0])
        return np.sum((along * cosines**2 + tensions / 10 * (1 - cosines**2) - 0.1 * tensions) * (tensions > 0))

    for case, tensions in (("tight", [2e3] * 4), ("storm", [0, 2e3, 5e3, 2e3])):
        modes = sx.modal(model, 2, preload=case)
        close(
            50 * modes.modal_stiffness[modes.effective_mass.sel(axis="x").argmax("mode")],
            sway(np.array(tensions)),
            1e-7,
        )


def test_a_long_string_in_space_of_tension_only_bars():
    element = {"kind": "bar", "divisions": 600, "acts": "tension"}
    model = beam(L, ("pin", "pin"), element, plane=False, pretensions=[{"element": "AB", "force": 9e3}])
    modes = sx.modal(model, 4, preload="load")
    close(modes.natural_frequency, np.array([1, 1, 2, 2]) / (2 * L) * np.sqrt(9e3 / (RHO * A)), 1e-5)
    close(sx.energy(model, modes).strain_energy, modes.modal_stiffness / 2)


def test_a_load_that_drives_a_mechanism_is_refused():
    loads = {"pretensions": [{"element": "AB", "force": 9e3}], "loads": [{"node": "AB.1", "fy": -5}]}
    with pytest.raises(
        sx.MechanismError, match=r'preload: the case "load" drives a mechanism: node AB.1 can move along uy'
    ):
        sx.modal(beam(L, ("pin", "pin"), {"kind": "bar", "divisions": 3}, **loads), preload="load")


@pytest.mark.parametrize(("seed", "plane"), [(0, True), (1, False), (2, False)])
def test_the_first_frequency_reaches_zero_at_the_buckling_factor(seed, plane):
    model = sx.build_model(**divided(random_tables(seed, plane), 5)).sel(case=["all"])

    def squared(share):
        return sx.modal(
            model.assign(combination_factor=model.combination_factor * share * factor), 1, preload="all"
        ).modal_stiffness.item()

    with collected_warnings():
        factor = sx.buckling(model, 1).load_factor.item()
        assert squared(1 - 1e-5) / squared(1 - 1e-4) == pytest.approx(0.1, rel=0.01)
        for share in (1, 1.25):
            with pytest.raises(sx.InstabilityError) as error:
                squared(share)
            assert error.value.factor == pytest.approx(1 / share, rel=1e-5)


def column(share=0.6, divisions=16, **tables):
    loads = [{"case": "dead", "node": "B", "fx": "-share * P"}]
    return beam(
        L, ("pin", "uy"), {"divisions": divisions}, loads=loads, parameters={"share": share, "P": EULER}, **tables
    )


def test_what_follows_from_a_preloaded_result_knows_of_it(tmp_path):
    model = column(line_loads=[{"case": "shake", "element": "AB", "qy": 10}])
    sx.save(sx.modal(model, 2, preload="dead"), tmp_path / "modes.nc")
    modes = sx.load(tmp_path / "modes.nc")
    along = sx.diagrams(model, modes.sel(mode=1))
    close(along.moment_z, -EULER * along.deflection.sel(axis="y"), 1e-4)  # EI v'' of a sine
    close(np.diag(sx.project(model, modes).generalized_stiffness), modes.modal_stiffness)
    slow = sx.harmonic(model.sel(case=["shake"]), 0.0, preload="dead")
    turn = np.pi * np.sqrt(0.6) / 2
    close(abs(sx.diagrams(model, slow).moment_z).max(), 10 * EI / (0.6 * EULER) * (1 / np.cos(turn) - 1), 1e-5)


@pytest.mark.parametrize("method", ["direct", "modal"])
def test_a_moving_support_tilts_a_preloaded_column(method):
    model = column(settlements=[{"case": "lift", "node": "B", "uy": 0.01}]).sel(case=["lift"])
    steady = sx.harmonic(model, 0.0, method, preload="dead")
    close(steady.reaction.sel(node="B", dof="uy"), [[-0.6 * EULER * 0.01 / L]], 1e-7)


def test_a_sweep_of_the_preload_whatever_its_name():
    loads = [{"case": "dead", "node": "B", "fx": f"-preload * {EULER}"}]
    model = beam(L, ("pin", "uy"), {"divisions": 16}, loads=loads, parameters={"preload": [-1.0, 0.0, 0.9]})
    modes = sx.modal(model, 1, preload="dead")
    close(modes.modal_stiffness.sel(mode=1), (np.pi / L) ** 4 * EI / (RHO * A) * (1 - model.preload), 1e-5)
    pytest.importorskip("dask")
    same(sx.modal(model.chunk(preload=1), 1, preload="dead").compute(), modes)


def test_a_free_frame_that_is_stressed_within_itself_keeps_its_rigid_modes():
    places = {"A": (0, 0, 0), "B": (3, 0, 0), "C": (3, 2, 0.5), "D": (0, 2, 0)}
    elements = [*(member(*ends, divisions=3) for ends in ("AB", "BC", "CD")), member("D", "A", kind="bar")]
    model = frame(places, elements, False, pretensions=[{"element": "DA", "force": 1e5}])
    found, unloaded = sx.modal(model, 8, preload="load").natural_frequency, sx.modal(model, 8).natural_frequency
    assert not found[:6].any()
    close(found, unloaded, 1e-3)


def test_bad_input_and_a_coarse_mesh():
    with pytest.raises(sx.ModelError, match=r'preload: no case is named "Dead". Did you mean "dead"'):
        sx.modal(column(), preload="Dead")
    with pytest.raises(sx.ModelError, match=r"preload: expected the name of one case"):
        sx.harmonic(column(), 1.0, preload=["dead"])
    with pytest.raises(sx.ModelError, match=r"preload takes a model, not an assembly"):
        sx.modal(sx.substructure(building(1, 2), 2), preload="load")
    with pytest.warns(sx.StructxWarning, match=r'compresses the members "AB", which have too few elements'):
        sx.modal(column(divisions=1), 1, preload="dead")
