"""Mass from loads, directional masses, notional loads and the damping of a whole model."""

import numpy as np
import pytest

import structx as sx
from tests.helpers import RHO, A, beam, close, frame, member, node, ramp, same

G0 = 9.80665


def test_a_line_load_as_a_mass_source_is_a_line_mass_that_has_no_weight():
    common = {"ground": [{"case": "quake", "ax": 1, "ay": 2}], "gravity": [{"case": "G", "gy": -10}]}
    loads = [{"case": "G", "element": "AB", "qy": -100 * G0, "qx": 55}]
    sourced = beam(element={"divisions": 3}, line_loads=loads, mass_sources=[{"case": "G", "factor": 0.5}], **common)
    added = beam(element={"divisions": 3, "line_mass": 50}, **common)
    for mass in ("consistent", "lumped"):
        same(sx.modal(sourced, 4, mass), sx.modal(added, 4, mass))
        same(sx.static(sourced, mass).sel(case="quake"), sx.static(added, mass).sel(case="quake"))
    close(sx.static(sourced).reaction.sel(case="G", node="A", dof="uy"), 4 * (10 * RHO * A + 100 * G0))


def test_the_office_weighs_its_steel_and_its_sources_once():
    office = sx.example("office")
    weights = sx.static(office).reaction.sel(dof="uz").sum("node")
    close(weights.sel(case="Q"), 2 * 3 * 21.6 * 12)
    close(sx.modal(office, 1).total_mass, (weights.sel(case="G") + 0.3 * weights.sel(case="Q")) / G0)


def test_a_mass_acts_and_weighs_in_its_own_directions_only():
    masses = [{"node": "B", "mass": 30, "dofs": "ux"}, {"node": "B", "mass": 5}]
    model = beam(material={"rho": 0}, masses=masses, gravity=[{"gx": 1, "gy": -2}])
    modes = sx.modal(model)
    close(sx.static(model).reaction.sel(node="A")[0, :2], [-35, 10])
    close(modes.total_mass, 35)
    close(modes.directional_mass[:2], [35, 5])
    close(modes.effective_mass.sum("mode")[:2], [35, 5])


def test_a_full_tensor_is_that_of_the_points_which_it_stands_for():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(3, 3))
    points = np.concatenate([points, -points])
    tensor = 7 * ((points**2).sum() * np.eye(3) - points.T @ points)
    body = {f"I{'xyz'[i]}{'xyz'[j]}": tensor[i, j] for i in range(3) for j in range(i, 3)}
    tables = {"plane": False, "material": {"rho": 0}, "supports": [{"node": "A", "fix": "all"}]}
    ends, cloud = {"A": (0, 0, 0), "B": (2, 0, 0)}, {f"p{i}": at for i, at in enumerate(np.add(points, (2, 0, 0)))}
    links, masses = [{"leader": "B", "follower": "p?"}], [{"node": "p?", "mass": 7}]
    expected = sx.modal(frame(ends | cloud, [member("A", "B")], links=links, masses=masses, **tables), 6)
    found = sx.modal(frame(ends, [member("A", "B")], masses=[{"node": "B", "mass": 42} | body], **tables), 6)
    same(*(modes[["natural_frequency", "effective_inertia", "total_inertia"]] for modes in (found, expected)))
    close(found.effective_inertia.sum("mode"), np.diag(tensor))


def test_notional_loads_follow_every_downward_load_where_it_acts():
    model = frame(
        {"A": (0, 0), "B": (0, 4)},
        [member("A", "B")],
        supports=[{"node": "A", "fix": "all"}],
        masses=[{"node": "B", "mass": 20}],
        gravity=[{"case": "G", "gy": -10}],
        loads=[{"case": "G", "node": "B", "fy": -300, "fx": 999}],
        point_loads=[{"case": "G", "element": "AB", "at": 1, "fy": -700}],
        line_loads=[{"case": "G", "element": "AB", "qy": -50, "start_at": 2}],
        notional_loads=[{"case": "N", "source": "G", "x": 0.01}],
    )
    weights, heights = np.array([200, 40 * RHO * A, 300, 700, 100]), [4, 2, 4, 1, 3]
    close(sx.static(model).reaction.sel(case="N", node="A"), 0.01 * np.array([-weights.sum(), 0, weights @ heights]))


def test_the_damping_table_has_its_ratio_at_its_two_frequencies():
    tables = {
        "element": {"divisions": 4, "foundation_y": 1e4, "line_mass": 9},
        "masses": [{"node": "B", "mass": 60, "Izz": 4}],
        "springs": [{"start": "B", "dof": "uy", "stiffness": 3e4}],
    }
    f = sx.modal(beam(**tables), 4).natural_frequency.values
    damped = beam(damping=[{"ratio": "4 %", "f1": f[0], "f2": f[2]}], **tables)
    close(sx.modal(damped, 4).damping_ratio, 0.04 * (f[0] * f[2] / f + f) / (f[0] + f[2]))


def post(**tables):
    """10 t on a massless post of 3 m, so that w = 14.907 rad/s."""
    return sx.build_model(
        plane=True,
        sections=[{"name": "s", "A": 0.01, "Iz": 1e-4}],
        nodes=[node("A"), node("B", 0, 3)],
        elements=[member("A", "B")],
        supports=[{"node": "A", "fix": "all"}],
        masses=[{"node": "B", "mass": 1e4}],
        ground=[{"ax": 1}],
        **{"materials": [{"name": "steel", "E": 2e11}]} | tables,
    )


def test_a_materials_damping_misses_point_masses_and_says_so():
    w = np.sqrt(3 * 2e7 / 27 / 1e4)
    model = post(materials=[{"name": "steel", "E": 2e11, "rayleigh_mass": 0.05 * w, "rayleigh_stiffness": 0.05 / w}])
    with pytest.warns(sx.StructxWarning, match="use the table damping"):
        close(sx.modal(model, 1).damping_ratio, [0.025])
    for solve in (lambda: sx.harmonic(model, 1.0), lambda: sx.transient(model, ramp(1.0, 201))):
        with pytest.warns(sx.StructxWarning, match="use the table damping"):
            solve()
    whole = post(damping=[{"ratio": 0.05, "f1": w / (2 * np.pi), "f2": w / (2 * np.pi)}])
    close(abs(sx.harmonic(whole, w / (2 * np.pi)).displacement.sel(node="B", dof="ux")), [[1 / (2 * 0.05 * w**2)]])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"loads": [{"node": "B", "fy": 5}]}, 'mass_sources row 1.*node "B" acts upward'),
        ({"line_loads": [{"element": "AB", "qy": -5, "qy_end": 1}]}, 'mass_sources row 1.*member "AB" acts upward'),
        ({"loads": [{"case": "lod", "node": "B", "fy": -5}]}, 'mass_sources row 1.*Did you mean "lod"'),
    ],
)
def test_a_bad_mass_source_names_its_row(tables, message):
    with pytest.raises(sx.ModelError, match=message):
        beam(mass_sources=[{"case": "load", "factor": 1}], **tables)


def test_self_weight_is_no_mass_source():
    with pytest.warns(sx.StructxWarning, match="mass_sources row 1.*adds no mass"):
        model = beam(mass_sources=[{"case": "load", "factor": 1}], gravity=[{"gy": -9.8}])
    close(sx.modal(model, 1).total_mass, RHO * A * 4)


@pytest.mark.parametrize(
    ("rows", "message"),
    [([{"ratio": 5}], "row 1.*below 1"), ([{"f1": 0}], "row 1, column f1.*positive"), ([{}, {}], "row 2.*one row")],
)
def test_bad_damping_names_its_row(rows, message):
    with pytest.raises(sx.ModelError, match=f"damping {message}"):
        beam(damping=[{"ratio": 0.02, "f1": 1, "f2": 5} | row for row in rows])
