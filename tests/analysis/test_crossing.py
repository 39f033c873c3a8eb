import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

import structx as sx
from structx.boundary.axles import vehicle_of
from structx.errors import collected_warnings
from tests.helpers import IZ, RHO, A, E, beam, close, frame, member, random_tables, same
from tests.real_frames import real_tables

SPAN, FORCE = 6.0, 700.0
OMEGA = (np.pi / SPAN) ** 2 * np.sqrt(E * IZ / (RHO * A))
ONE = [(0, FORCE)]
MIDDLE = {"node": "AB.6", "dof": "uy"}
MOTIONS = ["displacement", "velocity", "acceleration"]


def span(divisions=12, length=SPAN, **tables):
    return beam(length, ("pin", "uy"), {"divisions": divisions}, **tables)


def by_newmark(model, path, axles, speed, last, steps, pulse, **options):
    """The other way: a load case for each position, which acts around its own time alone."""
    positions = np.linspace(0, last, steps + 1)
    loads = sx.static(sx.moving_load(model, path, axles, positions), **options).applied_load.sel(case="vehicle")
    rows = loads.stack(row=("node", "dof")).transpose("position", "row")
    rows = rows.isel(row=abs(rows).max("position").values > 0)
    columns = {"ux": "fx", "uy": "fy", "uz": "fz", "rx": "mx", "ry": "my", "rz": "mz"}
    cases = [f"{node}:{dof}" for node, dof in rows.row.values]
    unit = [{"case": f"{node}:{dof}", "node": node, columns[dof]: 1} for node, dof in rows.row.values]
    factors = rows.values * pulse(positions / speed)[:, None]
    history = xr.DataArray(factors, {"time": positions / speed, "load_case": cases})
    return positions, history, unit


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [random_tables, real_tables])
def test_a_slow_crossing_tends_to_the_influence_line(make, seed):
    tables = make(seed, plane=seed == 1)
    model, path = sx.build_model(**tables), [row["name"] for row in tables["elements"][:6]][:: (-1) ** seed]
    axles, positions = [(0, 1e3), (1.3, 2e3)], np.random.default_rng(seed).uniform(2, 20, 9)
    expected = sx.static(sx.moving_load(model, path, axles, positions)).sel(case="vehicle")
    errors = []
    for speed in (1e-2, 1e-5):
        found = sx.crossing(model, path, axles, speed, positions, damping_ratio=0.1)
        errors.append(abs(found.displacement - expected.displacement).max() / abs(expected.displacement).max())
    assert errors[1] < 1e-5 < 1e3 * errors[0] and errors[1] < errors[0]
    close(found.reaction, expected.reaction, 1e-4)  # a taper's loads are fitted
    close(found.spring_force, expected.spring_force, 1e-4)


@pytest.mark.parametrize("ratio", [0.0, 0.02, 1.0, 3.0])
def test_a_walker_drives_one_mode_as_its_own_equation_says(ratio):
    speed, pace, harmonics = 9.0, OMEGA / (2 * np.pi), [0.4, (0.2, 90)]
    found = sx.crossing(span(), "AB", ONE, speed, np.linspace(0, 8, 41), 1, ratio, pace=pace, harmonics=harmonics)

    def rates(t, state):
        force = FORCE * (1 + 0.4 * np.sin(OMEGA * t) - 0.2 * np.cos(2 * OMEGA * t))
        load = -2 * force / (RHO * A * SPAN) * np.sin(np.pi * min(speed * t / SPAN, 1))
        return state[1], load - 2 * ratio * OMEGA * state[1] - OMEGA**2 * state[0]

    times = found.time.values
    u, v = solve_ivp(rates, (0, times[-1]), [0, 0], "DOP853", times, rtol=1e-9, atol=1e-13).y
    a = [rates(*own)[1] for own in zip(times, zip(u, v, strict=True), strict=True)]
    for name, expected in zip(MOTIONS, (u, v, a), strict=True):
        close(found[name].sel(MIDDLE), expected, 5e-4)


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_dashpots_and_dofs_without_mass_follow_newmarks_method(mass):
    def build(**tables):
        nodes = {"A": (0,), "B": (3,), "C": (7,), "T": (3, -1), "D": (7, -1)}
        springs = [
            {"start": "B", "end": "T", "dof": "uy", "stiffness": 4e4, "damping": 300},
            {"start": "C", "end": "D", "dof": "uy", "stiffness": 9e5},
            {"start": "D", "dof": "uy", "stiffness": 5e5, "damping": 4e3},
        ]
        supports = [{"node": "A", "fix": "pin"}, {"node": ["T", "D"], "fix": "ux"}]
        elements = [member("A", "B", divisions=3), member("C", "B", divisions=4)]
        given = {"springs": springs, "supports": supports, "masses": [{"node": "T", "mass": 15}]}
        return frame(nodes, elements, material={"rayleigh_stiffness": 1e-3}, **given | tables)

    def pulse(t):
        return 1 + 0.5 * np.sin(2 * np.pi * 6 * t)

    axles, path = [(0, 500), (1.5, 900)], ["AB", "CB"]
    positions, history, loads = by_newmark(build(), path, axles, 20.0, 6.9, 1380, pulse, mass=mass)
    everything = [{"name": "all", "case": row["case"], "factor": 1} for row in loads]
    with collected_warnings():
        loaded = build(loads=loads, combinations=everything).sel(case=["all"])
        expected = sx.transient(loaded, history, step=1e-4, mass=mass).sel(case="all").isel(time=slice(7, None, 30))
    found = sx.crossing(build(), path, axles, 20.0, positions[7::30], pace=6, harmonics=[0.5], mass=mass)
    for name, tolerance in (("displacement", 2e-4), ("reaction", 2e-3), ("spring_force", 5e-4)):
        close(found[name], expected[name].values, tolerance)
    close(found.acceleration.sel(node="T"), expected.acceleration.sel(node="T").values, 2e-3)


def test_a_massless_beam_follows_a_force_at_once():
    model = beam(element={"divisions": 2}, material={"rho": 0}, masses=[{"node": "B", "mass": 1, "dofs": "ux"}])
    found = sx.crossing(model, "AB", ONE, 3.0, [1.0], damping_ratio=0.5).sel(node="AB.1", dof="uy").squeeze()
    # At x = 2 under a force at a = 1: P a^2 (3 x - a) / 6 EI, and its derivatives by a.
    close(found[MOTIONS].to_array(), -FORCE / (6 * E * IZ) * np.array([5, 9 * 3, 6 * 3**2]))


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_a_fine_model_chooses_enough_modes(mass):
    speed, positions = 0.3 * OMEGA * SPAN / np.pi, np.linspace(0, SPAN, 13)
    found = sx.crossing(span(140), "AB", ONE, speed, positions, damping_ratio=0.03, mass=mass)
    n, t = np.arange(1, 4001)[:, None], positions / speed
    own, passing = n**2 * OMEGA, n * np.pi * speed / SPAN
    steady = -2 * FORCE / (RHO * A * SPAN) / (own**2 - passing**2 + 0.06j * own * passing)
    root = own * (-0.03 + 1j * np.sqrt(1 - 0.03**2))
    free = -steady.imag - 1j * (steady.imag * root.real - passing * steady.real) / root.imag
    q = (steady * np.exp(1j * passing * t)).imag + (free * np.exp(root * t)).real
    close(found.displacement.sel(node="AB.70", dof="uy"), (q * np.sin(n * np.pi / 2)).sum(axis=0), 1e-3)
    shear = -(q * E * IZ * (n * np.pi / SPAN) ** 3).sum(axis=0)
    assert abs(found.reaction.sel(node="A", dof="uy") - shear)[1:].max() < 0.01 * FORCE


def test_the_default_positions_show_a_walkers_peak():
    model, options = span(length=14.0), {"damping_ratio": 0.01, "nodes": "AB.6", "pace": 1.6}
    found = sx.crossing(model, "AB", ONE, 1.2, **options)
    fine = sx.crossing(model, "AB", ONE, 1.2, np.linspace(0, 14, 10_001), **options)
    assert found.position[0] == 0 and found.position[-1] == 14
    close(abs(found.acceleration.sel(dof="uy")).max(), abs(fine.acceleration.sel(dof="uy")).max(), 0.01)


def test_speeds_sweeps_chunks_files_and_units(tmp_path):
    lengths, force = xr.DataArray([5.0, 6.0], {"L": [5, 6]}), xr.DataArray([1.0, FORCE], {"P": [1, 2]})
    options = {"damping_ratio": 0.02, "nodes": ["A", "AB.6"]}
    found = sx.crossing(span(length=lengths), "AB", [(0, force)], [30, 50], pace=[2, 3], **options)
    assert set(found.displacement.dims) == {"L", "P", "speed", "position", "node", "dof"}
    alone = sx.crossing(span(), "AB", ONE, 50, found.position, pace=3, **options)
    same(found.sel(L=6, P=2, speed=50), alone)
    close(alone.time, alone.position.values / 50)
    lazy = sx.crossing(span(length=lengths).chunk(L=1), "AB", [(0, force)], [30, 50], pace=[2, 3], **options)
    assert lazy.displacement.chunks
    same(lazy.compute(), found)
    sx.save(found, tmp_path / "crossing.nc")
    assert sx.load(tmp_path / "crossing.nc").identical(found)
    in_mm = sx.crossing(sx.convert(span(), "mm"), "AB", ONE, [50e3], [1500, 4000], **options)
    same(in_mm, sx.convert(sx.crossing(span(), "AB", ONE, [50], [1.5, 4], **options), "mm"), 1e-7)


def test_a_preload_softens_the_span_and_the_models_loads_do_not_act():
    critical = np.pi**2 * E * IZ / SPAN**2
    tables = {"loads": [{"node": "B", "fx": -critical / 2}], "vehicles": [{"case": "van", "path": "AB", "force": 9}]}
    model, options = span(**tables), {"positions": [3.0], "modes": 1, "damping_ratio": 0.3}
    free, pushed = (sx.crossing(model, "AB", ONE, 1e-3, **options, preload=case) for case in (None, "load"))
    close(free.displacement.sel(MIDDLE), -2 * FORCE * SPAN**3 / (np.pi**4 * E * IZ), 1e-4)
    close(pushed.displacement.sel(MIDDLE), 2 * free.displacement.sel(MIDDLE), 1e-4)
    with pytest.raises(sx.ModelError, match="has a vehicle"):
        sx.crossing(model, "AB", ONE, 1, preload="van")


def test_diagrams_of_a_crossing_have_the_axles_and_the_inertia():
    model = span(damping=[{"ratio": 0.05, "f1": 8, "f2": 70}])
    slow = sx.crossing(model, "AB", ONE, 1e-3, [2.25])
    close(sx.diagrams(model, slow, 3).moment_z.max(), FORCE * 2.25 * 3.75 / SPAN, 1e-4)
    fast = sx.crossing(model, "AB", ONE, [20, 60], [1.1, 2.25, 7], pace=3)
    along = sx.diagrams(model, fast, 3)
    close(along.moment_z.isel(station=-1)[..., :-1].values, along.moment_z.isel(station=0)[..., 1:].values, 1e-6)
    one = {"speed": 60, "position": 2.25}
    same(sx.diagrams(model, fast.sel(one), 3), along.sel(one))
    converted = sx.diagrams(sx.convert(model, "mm", "kN"), sx.convert(fast, "mm", "kN"), 3)
    close(converted.moment_z.values, along.moment_z.values)
    with pytest.raises(sx.ModelError, match="no position"):
        sx.diagrams(model, fast.max("position"))


def test_accelerations_that_rest_on_rough_modes_are_reported():
    given = beam(element={"divisions": 6}), "AB", ONE, 5.0, np.linspace(0, 5, 2000)  # it drops off the tip
    with pytest.warns(sx.StructxWarning, match="accelerations are uncertain.*more divisions"):
        sx.crossing(*given, damping_ratio=0.01)
    sx.crossing(*given, modes=2, damping_ratio=0.01)


def test_a_mechanism_is_refused_only_if_the_axles_drive_it():
    sliding = beam(SPAN, ("uy", "uy"), {"divisions": 12})
    found, held = (sx.crossing(model, "AB", ONE, 40, [2, 5], damping_ratio=0.02) for model in (sliding, span()))
    close(found.displacement, held.displacement, 1e-6)
    with pytest.raises(sx.MechanismError):
        sx.crossing(beam(SPAN, ("pin", None)), "AB", ONE, 40)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"speed": 0}, "speed: it must be positive"),
        ({"speed": [3, -1]}, "reverse the path"),
        ({"speed": [3, 3]}, "listed twice"),
        ({"speed": "fast"}, "speed: expected a number"),
        ({"positions": [-1, 2]}, "starts at 0"),
        ({"pace": 0}, "pace: expected a positive number"),
        ({"pace": [1, 2]}, "one for each speed"),
        ({"harmonics": [0.4]}, "need a pace"),
        ({"pace": 2, "harmonics": [(1, 2, 3)]}, "harmonics: expected"),
        ({"nodes": "X"}, 'nodes: no node is named "X"'),
        ({"preload": "dead"}, 'no case is named "dead"'),
        ({"model": span(material={"rho": 0})}, "has no mass"),
        ({"model": span(material={"loss_factor": 0.1})}, "no meaning in the time domain"),
        ({"model": span(length=xr.DataArray([4, 5], dims="speed")), "speed": [1, 2]}, "Rename"),
        ({"model": sx.couple({"a": sx.craig_bampton(span(2), "B", 1)})}, "not an assembly"),
    ],
)
def test_bad_arguments_are_refused(given, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.crossing(**{"model": span(2), "path": "AB", "axles": ONE, "speed": 10} | given)


def test_paths_side_by_side_share_the_forces():
    nodes = {"A": (0,), "B": (SPAN,), "C": (0, 1), "D": (4, 1)}
    supports = [{"node": ["A", "C"], "fix": "pin"}, {"node": ["B", "D"], "fix": "uy"}]
    elements = [member("A", "B", divisions=6), member("C", "D", divisions=5)]
    tie = [{"start": "AB.3", "end": "CD.2", "dof": "uy", "stiffness": 2e5}]
    model, shares = frame(nodes, elements, supports=supports, springs=tie), {"AB": 0.7, ("CD",): 0.3}
    axles, options = (
        [(0, FORCE), (1, 300)],
        {"speed": 20, "positions": [0.5, 4.2, 6.6, 9], "damping_ratio": 0.05, "modes": 6},
    )
    found = sx.crossing(model, shares, axles, **options)
    each = [share * sx.crossing(model, path, axles, **options) for path, share in shares.items()]
    same(found.drop_vars("history"), (each[0] + each[1]).drop_vars("history"), 1e-7)
    parked = sx.moving_load(model, shares, axles, [3.0])
    close(sx.static(parked).reaction.sel(dof="uy").sum(), FORCE + 300)
    same(sx.crossing(parked, *vehicle_of(parked, "vehicle"), **options), found)


def test_a_walker_on_an_undamped_model_is_remarked():
    with pytest.warns(sx.StructxWarning, match="no damping"):
        sx.crossing(span(), "AB", ONE, 1.5, [3.0], 1, pace=2)


@pytest.mark.parametrize("harmonic", [1, 2])
def test_paces_that_pass_over_a_resonance_are_told_which_to_add(harmonic):
    length = 24.0
    model = beam(length, ("pin", "uy"), {"divisions": 8})
    meeting = np.pi / (2 * length**2) * np.sqrt(E * IZ / (RHO * A)) / harmonic

    def warnings(paces):
        with collected_warnings() as found:
            sx.crossing(model, "AB", ONE, 0.5 * paces, pace=paces, modes=2, damping_ratio=0.005, nodes="AB.4")
        return found

    scan = meeting * np.array([0.9, 0.96, 1.04, 1.1])
    (message,) = warnings(scan)
    assert float(message.partition("Add ")[2].split()[0]) == pytest.approx(meeting, 1e-3)
    assert not warnings(np.append(scan, meeting)) and not warnings(scan[[0, -1]])
