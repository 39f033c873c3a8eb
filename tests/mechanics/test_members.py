"""Offsets, joints, tapers, beds and added mass, against the plainer models that they stand for."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import structx as sx
from tests.helpers import FORCES, IZ, RHO, A, E, beam, close, frame, member, same

SEEDS = pytest.mark.parametrize("seed", range(3))


def member_loads(rng, element="AB"):
    return {
        "line_loads": [
            {"element": element, "start_at": 0.5, "qx": 40, "qy": -300, "qz": 90, "qy_end": rng.normal(0, 99)}
        ],
        "point_loads": [{"element": element, "at": 1.3} | dict(zip(FORCES, rng.normal(0, 500, 6), strict=True))],
        "temperatures": [{"case": "heat", "element": element, "change": 20, "gradient_y": 30, "gradient_z": -10}],
        "gravity": [{"case": "weight", "gz": -9.8, "gy": 2}],
        "material": {"thermal_expansion": 1e-5},
    }


@SEEDS
@pytest.mark.parametrize("kind", ["beam", "timoshenko"])
def test_a_joint_is_a_spring_between_two_nodes(seed, kind):
    rng = np.random.default_rng(seed)
    rates, tables = rng.uniform(1e5, 3e6, (2, 2)), member_loads(rng) | {"plane": False}
    ends, about = (("start", "A", "a"), ("end", "B", "b")), {"ry": "rz", "rz": "ry"}  # local y is global Z
    columns = {f"joint_{end[0]}_{dof}": rates[i, j] for i, end in enumerate(ends) for j, dof in enumerate(about)}
    jointed = beam(fix=("all", "all"), element=columns | {"kind": kind}, **tables)
    sprung = frame(
        {"A": (0,), "B": (4,), "a": (0,), "b": (4,)},
        [member("a", "b", name="AB", kind=kind)],
        supports=[{"node": "A, B", "fix": "all"}],
        links=[{"kind": "equal", "leader": node, "follower": own, "dofs": "ux uy uz rx"} for _, node, own in ends],
        springs=[
            {"start": node, "end": own, "dof": dof, "stiffness": rates[i, j]}
            for i, (_, node, own) in enumerate(ends)
            for j, dof in enumerate(about.values())
        ],
        **tables,
    )
    found, expected = sx.static(jointed), sx.static(sprung)
    close(found.reaction, expected.reaction.sel(node=["A", "B"]))
    same(sx.diagrams(jointed, found), sx.diagrams(sprung, expected))


def test_a_joint_runs_from_a_hinge_to_a_rigid_end():
    def moments(**columns):
        model = beam(fix=("all", "all"), element=columns, line_loads=[{"element": "AB", "qy": -12}])
        return sx.static(model).reaction.sel(dof="rz")

    close(moments(joint_end_rz=0), [[24, 0]])
    close(moments(joint_end_rz=1e16), [[16, -16]], 1e-8)
    close(moments(joint_start_rz=2 * E * IZ / 4, joint_end_rz=2 * E * IZ / 4), [[8, -8]])


@SEEDS
def test_an_offset_is_a_rigid_link(seed):
    rng = np.random.default_rng(seed)
    offsets, tables = rng.uniform(-0.4, 0.4, (2, 3)), member_loads(rng) | {"plane": False}
    tables |= {"supports": [{"node": "A", "fix": "all"}], "loads": [{"case": "push", "node": "B", "fx": -1e3}]}
    columns = {f"offset_{s}_{a}": offsets[i, j] for i, s in enumerate(("start", "end")) for j, a in enumerate("xyz")}
    tables["sections"] = [{"name": "s", "shape": "tube", "diameter": 0.1, "thickness": 0.01}]
    eccentric = frame({"A": (0,), "B": (4,)}, [member("A", "B", divisions=4, **columns)], **tables)
    linked = frame(
        {"A": (0,), "B": (4,), "a": offsets[0], "b": offsets[1] + [4, 0, 0]},
        [member("a", "b", name="AB", divisions=4)],
        links=[{"leader": "A", "follower": "a"}, {"leader": "B", "follower": "b"}],
        **tables,
    )
    found, expected = sx.static(eccentric), sx.static(linked)
    close(expected.displacement, found.displacement)
    same(sx.diagrams(eccentric, found), sx.diagrams(linked, expected))
    close(sx.modal(eccentric, 4).natural_frequency, sx.modal(linked, 4).natural_frequency)
    close(*(sx.buckling(model.sel(case=["push"]), 2).load_factor for model in (eccentric, linked)), 1e-7)


SHAPES = {
    "rectangle": {"height": (0.3, 0.1), "width": (0.1, 0.15)},
    "tube": {"diameter": (0.25, 0.1), "thickness": (0.01, 0.006)},
    "I": {"height": (0.2, 0.6), "width": (0.15, 0.2), "web": (0.008, 0.008), "flange": (0.01, 0.016)},
    "box": {"height": (0.4, 0.15), "width": (0.2, 0.1), "web": (0.008, 0.006), "flange": (0.01, 0.01)},
}


def section(shape, name, share):
    return {"name": name, "shape": shape} | {key: a + share * (b - a) for key, (a, b) in SHAPES[shape].items()}


def propped(shape, kind, steps=None, divisions=1):
    """A taper, or prismatic `steps` with the sections of their middles."""
    if steps:
        names = ["A", *map(str, range(1, steps)), "B"]
        sections = [section(shape, f"s{i}", (i + 0.5) / steps) for i in range(steps)]
        elements = [member(*ends, name=f"e{i}", section=f"s{i}", kind=kind) for i, ends in enumerate(pairwise(names))]
    else:
        names, sections = ["A", "B"], [section(shape, "s", 0), section(shape, "t", 1)]
        elements = [member("A", "B", section_end="t", kind=kind, divisions=divisions)]
    return frame(
        {name: (x,) for name, x in zip(names, np.linspace(0, 4, len(names)), strict=True)},
        elements,
        False,
        {"thermal_expansion": 1e-5},
        sections=sections,
        supports=[{"node": "A", "fix": "all"}, {"node": "B", "fix": "uy uz"}],
        loads=[{"case": "end", "node": "B", "fx": -900, "mx": 50, "my": 70, "mz": -200}],
        line_loads=[{"case": "line", "element": "*", "qx": 100, "qy": -300, "qz": 500}],
        temperatures=[{"case": "heat", "element": "*", "change": 5, "gradient_y": 30}],
        gravity=[{"case": "weight", "gz": -9.8}],
    )


@pytest.mark.parametrize("kind", ["beam", "timoshenko"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_taper_is_the_limit_of_many_steps(shape, kind):
    coarse, fine = (sx.static(propped(shape, kind, steps)).sel(node=["A", "B"]) for steps in (100, 200))
    found, limit = sx.static(propped(shape, kind)), (4 * fine - coarse) / 3  # Richardson's extrapolation
    for case in found.case.values:
        same(*(own[["displacement", "reaction"]].sel(case=case) for own in (found, limit)), 1e-6)


def test_the_modes_of_a_divided_taper_are_those_of_many_steps():
    found, expected = (sx.modal(model, 3) for model in (propped("I", "beam", divisions=48), propped("I", "beam", 300)))
    np.testing.assert_allclose(found.natural_frequency, expected.natural_frequency, rtol=1e-3)
    close(found.total_mass, expected.total_mass, 1e-6)


def test_a_tapered_cantilever_has_its_largest_stress_where_it_is_twice_as_deep_as_at_its_tip():
    sections = [{"name": name, "shape": "rectangle", "height": h, "width": 0.1} for name, h in (("s", 0.4), ("t", 0.1))]
    model = beam(3.0, element={"section_end": "t"}, sections=sections, loads=[{"node": "B", "fy": -1e3}])
    found = sx.envelope(model, result := sx.static(model))
    close(found.stress_max, [6 * 1e3 * 1 / (0.1 * 0.2**2)])
    close(found.stress_max_at, [2], 1e-5)
    sag = quad(lambda x: 1e3 * (3 - x) * (1.5 - x) / (E * 0.1 * (0.4 - 0.1 * x) ** 3 / 12), 0, 1.5)[0]
    close(sx.diagrams(model, result, 3).deflection.sel(station=0.5, axis="y"), [[-sag]], 1e-8)


def test_a_beam_on_a_bed_sinks_and_bounces_as_a_rigid_body():
    columns = {"foundation_y": 2e5, "line_mass": 70, "divisions": 2}
    model = beam(fix=("ux", None), element=columns, gravity=[{"gy": -10}])
    result, mass = sx.static(model), RHO * A + 70
    close(result.displacement.sel(dof="uy"), np.full((1, 3), -10 * mass / 2e5))
    close(result.reaction.sel(dof="uy").sum(), 10 * mass * 4)
    assert abs(sx.diagrams(model, result).moment_z).max() < 1e-9 * 10 * mass * 16
    close(sx.modal(model, 1).natural_frequency, [np.sqrt(2e5 / mass) / (2 * np.pi)])


def test_a_bed_says_how_many_divisions_it_needs():
    """With 20 characteristic lengths it is Hetényi's infinite beam, whose moment under a force is P / 4 beta."""
    tables = {"fix": ("ux", None), "point_loads": [{"element": "AB", "at": 10, "fy": -1e3}]}
    with pytest.warns(sx.StructxWarning, match='"AB".*divisions = 20 or more'):
        sx.static(beam(20.0, element={"foundation_y": 3.99 * E * IZ, "divisions": 4}, **tables))
    model = beam(20.0, element={"foundation_y": 3.99 * E * IZ, "divisions": 20}, **tables)
    close(sx.envelope(model, sx.static(model)).moment_z_max, [1e3 / 4 / (3.99 / 4) ** 0.25], 5e-3)


def test_a_pretension_is_shared_with_what_holds_the_member():
    springs = [{"start": "B", "dof": "ux", "stiffness": 3 * E * A / 4}]
    model = beam(springs=springs, pretensions=[{"element": "AB", "force": 800}])
    result = sx.static(model)
    close(sx.diagrams(model, result, 2).axial, [[[600, 600]]])
    close(result.spring_force, [[-600]])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"offset_start_x": 2.5, "offset_end_x": -1.5}, "elements row 1.*offset.*no length"),
        ({"offset_start_x": 3, "offset_end_x": -3}, "elements row 1.*offset"),
        ({"section": "IPE 200", "section_end": "CHS 139.7x5"}, "elements row 1.*shape"),
        ({"section": "UPN 200", "section_end": "UPN 100"}, "elements row 1.*channel"),
        ({"section_end": "IPE 200"}, "elements row 1.*shape"),
        ({"joint_end_rz": -1}, "elements row 1.*column joint_end_rz.*negative"),
        ({"joint_end_rz": 1e6, "release_end": "rz"}, "elements row 1.*releas"),
        ({"kind": "bar", "joint_end_rz": 1e6}, "elements row 1.*bar"),
        ({"kind": "bar", "foundation_y": 1e6}, "elements row 1.*bar"),
        ({"foundation_z": 1e6}, "elements row 1.*column foundation_z.*plane"),
        ({"line_mass": "1 kN/m"}, "elements row 1.*column line_mass"),
    ],
)
def test_a_mistake_names_its_row(columns, message):
    with pytest.raises(sx.ModelError, match=message):
        beam(element=columns)


def test_a_bed_that_carries_all_of_a_load_leaves_no_moment_and_no_warning():
    model = beam(
        element={"foundation_y": 2e6, "divisions": 16},
        supports=[{"node": "A", "fix": "ux"}],
        line_loads=[{"element": "AB", "qy": -1e4}],
    )
    assert abs(sx.diagrams(model, sx.harmonic(model, 4.0)).moment_z).max() < 1e-5
