"""Links, equations and turned supports: against what they stand for, and against statics by hand."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import IZ, SECTION, STATIC_GROUND, STEEL, A, E, beam, building, close, frame, member, ramp, same
from tests.real_frames import real_tables

FRAMES = pytest.mark.parametrize(("seed", "plane"), [(1, True), (2, True), (1, False), (2, False)])
SPECTRUM = xr.DataArray([2.0, 5.0, 0.5], {"period": [0, 0.2, 20]})


@FRAMES
def test_every_node_is_in_equilibrium_and_links_do_no_work(seed, plane):
    result = sx.static(sx.build_model(**real_tables(seed, plane)))
    close(result.reaction + result.link_force, result.internal_force - result.applied_load)
    work = result.link_force * result.displacement.rename(case="other")
    assert abs(work.sum(["node", "dof"])).max() < 1e-9 * abs(work).max()


@pytest.mark.parametrize("plane", [True, False])
def test_links_with_arms_exert_no_resultant(plane):
    tables = real_tables(3, plane)
    tables |= {"equations": [], "links": [row for row in tables["links"] if row.get("kind") != "equal"]}
    model = sx.build_model(**tables)
    forces = sx.static(model).link_force
    assert abs((forces * sx.rigid_body_modes(model).displacement).sum(["node", "dof"])).max() < 1e-9 * abs(forces).max()


@FRAMES
def test_nothing_depends_on_the_order_of_rows(seed, plane):
    tables, rng = real_tables(seed, plane), np.random.default_rng(seed)
    tables["springs"] = [row | {"name": f"s{number}"} for number, row in enumerate(tables["springs"])]
    shuffled = {name: list(rng.permutation(rows)) for name, rows in tables.items() if name != "plane"}
    first, second = sx.build_model(**tables), sx.build_model(plane=plane, **shuffled)
    same(sx.static(second), sx.static(first), 1e-8)
    close(sx.modal(second, 5).natural_frequency, sx.modal(first, 5).natural_frequency)


def with_post(plane, stiffer=None):
    """A column with a leaning post on it, which is a link, or else a massless member that is much `stiffer`."""
    places = {"A": (0, 0, 0), "B": (0, 3, 0), "C": (0.5, 4.5, 0 if plane else 0.3)}
    tables = {
        "supports": [{"node": "A", "fix": "all"}],
        "springs": [{"start": "C", "dof": "ux", "stiffness": 2e4, "damping": 90}],
        "masses": [{"node": "C", "mass": 200, "Izz": 30}],
        "loads": [{"node": "C", "fx": 300, "fy": -900, "mz": 80} | ({} if plane else {"fz": 50, "mx": 70})],
        "ground": [{"case": "quake", "ax": 1}],
    }
    elements = [member("A", "B", divisions=4)]
    if stiffer:
        elements.append(member("B", "C", material="stiff"))
        tables["materials"] = [STEEL, {"name": "stiff", "E": stiffer * E, "nu": 0.3}]
    else:
        tables["links"] = [{"leader": "B", "follower": "C"}]
    square = SECTION | {"Iy": IZ, "J": 2 * IZ}
    return frame(places, elements, plane, sections=[square], **tables)


def stiff_limit(plane, solve):
    """Richardson's limit: the error falls as 1 / stiffness, and a member stiff enough to hide it would lose digits."""
    return 2 * solve(with_post(plane, 2e5)) - solve(with_post(plane, 1e5))


@pytest.mark.parametrize("plane", [True, False])
@pytest.mark.parametrize(
    "solve",
    [
        lambda model: sx.static(model)[["displacement", "reaction", "spring_force"]],
        lambda model: sx.modal(model, 2)[["natural_frequency", "effective_mass", "effective_inertia"]],
        lambda model: sx.harmonic(model, [1.0, 4.0])[["displacement", "reaction", "spring_force"]],
        lambda model: sx.transient(model, ramp(1.0, 201))[["acceleration", "reaction", "spring_force"]],
        lambda model: sx.response_spectrum(model, SPECTRUM, 4, static_correction=True)[["reaction", "spring_force"]],
    ],
    ids=["static", "modal", "harmonic", "transient", "spectrum"],
)
def test_a_rigid_link_is_the_limit_of_a_stiff_member(plane, solve):
    same(solve(with_post(plane)), stiff_limit(plane, solve), 1e-5)


def test_in_a_plane_a_rigid_link_buckles_as_a_stiff_member_does():
    def solve(model):
        return sx.buckling(model.sel(case=["load"]), 1).load_factor

    close(solve(with_post(True)), stiff_limit(True, solve), 1e-5)


@pytest.mark.parametrize("half_length", [0.5, 2.4])
@pytest.mark.parametrize(
    "links",
    [
        [{"leader": "centre", "follower": "foot ?, base"}],
        [{"leader": "base", "follower": "foot ?, centre"}],
        [{"leader": "foot 0", "follower": "*"}],
        [{"kind": "average", "leader": leader, "follower": "foot ?"} for leader in ("centre", "base")],
    ],
)
def test_a_machine_on_springs_tips_at_one_load_however_its_links_are_drawn(half_length, links):
    """By hand: W h = sum(k y^2). Off centre along X, its weight still has the same height."""
    k, half_width, height, weight = 1e5, 0.4, 0.6, 2e4
    feet = [(x, y, 0) for x in (half_length, -half_length) for y in (half_width, -half_width)]
    places = {f"foot {number}": xyz for number, xyz in enumerate(feet)} | {
        "base": (0, 0, 0),
        "centre": (0.2, 0, height),
    }
    rates = {"ux": 10 * k, "uy": 10 * k, "uz": k}
    springs = [{"start": "foot ?", "dof": dof, "stiffness": rate} for dof, rate in rates.items()]
    model = frame(places, [], False, links=links, springs=springs, loads=[{"node": "centre", "fz": -weight}])
    close(sx.buckling(model, 1).load_factor, 4 * k * half_width**2 / (weight * height), 1e-8)


def test_a_bracket_buckles_alike_as_an_offset_a_link_and_two_links():
    def factor(places, column, links):
        tables = {"supports": [{"node": "A", "fix": "all"}], "loads": [{"node": "T", "fz": -1e3}], "links": links}
        tube = SECTION | {"Iy": IZ, "Iz": 2 * IZ, "J": 2 * IZ}
        model = frame({"A": (0, 0, 0), "T": (1, 0, 3)} | places, [column], False, sections=[tube], **tables)
        return sx.buckling(model, 1).load_factor

    column, top = member("A", "B", divisions=8), {"B": (0, 0, 2)}
    chain = [{"leader": "B", "follower": "K"}, {"leader": "K", "follower": "T"}]
    expected = factor(top | {"K": (0, 0, 3)}, column, chain)
    close(factor(top, column, [{"leader": "B", "follower": "T"}]), expected, 1e-8)
    close(factor({}, member("A", "T", divisions=8, offset_end_x=-1, offset_end_z=-1), []), expected, 1e-8)


def test_a_link_exerts_what_the_stiff_member_would():
    linked = sx.harmonic(with_post(True), 3.0)
    along = stiff_limit(True, lambda model: sx.diagrams(model, sx.harmonic(model, 3.0), 2)[["axial", "moment_z"]])
    at_end = along.sel(element="BC", station=1)
    axis = np.array([0.5, 1.5]) / np.hypot(0.5, 1.5)
    close(-linked.link_force.sel(node="C", dof=["ux", "uy"]).values @ axis, at_end.axial, 1e-5)
    close(-linked.link_force.sel(node="C", dof="rz"), at_end.moment_z, 1e-5)


def test_chains_and_repeats_say_the_same_as_one_link():
    floor = [f"{i}-{j}-3" for i in range(3) for j in range(3)]
    one = building(links=[{"kind": "diaphragm", "leader": floor[0], "follower": floor}])
    pairs = [*zip(floor, np.roll(floor, 1), strict=True), (floor[0], floor[4])]
    ring = building(links=[{"leader": a, "follower": b, "dofs": "ux uy rz"} for a, b in pairs])
    same(sx.static(ring), sx.static(one), 1e-8)


def test_a_group_of_members_follows_at_all_of_its_nodes():
    tables = {"groups": [{"name": "deck", "element": "*-3?-?-3"}], "divisions": 2}
    ends, whole = (
        sx.static(building(links=[{"kind": "diaphragm", "leader": "1-1-3", "follower": follower}], **tables))
        for follower in ("?-?-3", "deck")
    )
    assert "0-0-31-0-3.1" in whole.node
    close(whole.displacement, ends.displacement)
    pushed = building(
        links=[{"kind": "diaphragm", "leader": "1-1-3", "follower": "deck"}],
        loads=[{"node": "0-0-31-0-3.1", "fy": 700}],
        **tables,
    )
    close(sx.static(pushed).link_force.sel(node="0-0-31-0-3.1", dof="uy"), [-700])


def test_a_support_on_the_leader_takes_the_followers_load_and_moves_it():
    model = frame(
        {"A": (0, 0), "B": (2, 0)},
        [],
        links=[{"leader": "A", "follower": "B"}],
        supports=[{"node": "A", "fix": "all"}],
        loads=[{"node": "B", "fy": -10}],
        settlements=[{"node": "A", "rz": 0.01}],
    )
    result = sx.static(model).sel(case="load")
    close(result.reaction, [[0, 10, 20], [0, 0, 0]])
    close(result.displacement.sel(node="B"), [0, 0.02, 0.01])


def tied_supports(**tables):
    links = [{"kind": "equal", "leader": "A", "follower": "B", "dofs": "ux"}]
    return beam(fix=("pin", "pin"), links=links, loads=[{"node": "B", "fx": 10}], **tables)


def test_tied_supports_have_the_right_total_and_a_warning():
    with pytest.warns(sx.StructxWarning, match='"A" and "B".*undetermined'):
        close(sx.static(tied_supports()).reaction.sel(dof="ux").sum(), -10)


def test_a_roller_on_a_slope_can_be_swept_and_settles_along_its_own_axis():
    angles = np.array([0.0, 20.0, -45.0])
    model = frame(
        {"A": (0,), "B": (4,)},
        [member("A", "B")],
        parameters={"slope": xr.DataArray(angles, dims="sample")},
        supports=[{"node": "A", "fix": "pin"}, {"node": "B", "fix": "uy", "angle_z": "slope"}],
        line_loads=[{"element": "AB", "qy": -500}],
        settlements=[{"case": "sink", "node": "B", "uy": -0.01}],
    )
    at_roller, tangent = sx.static(model).sel(node="B"), np.tan(np.radians(angles))
    close(at_roller.reaction.sel(case="load", dof="ux"), -1000 * tangent)
    close(at_roller.displacement.sel(case="load", dof="ux"), -1000 * tangent * 4 / (E * A))
    close(at_roller.displacement.sel(case="sink", dof="uy"), -0.01 / np.cos(np.radians(angles)))


@STATIC_GROUND
def test_a_sweep_of_links_and_members_is_its_variants_one_by_one():
    tables = real_tables(1)
    tables["links"][3]["weight"], tables["equations"][0]["factor"] = "1 + p", "p"
    tables["elements"][1] |= {"offset_start_x": "p / 10", "joint_end_rz": "1e6 * p"}
    tables["nodes"][-3]["x"], tables["mass_sources"][0]["factor"] = "7 + p", "p"
    tables["area_loads"][0]["qz"], tables["damping"][0]["f2"] = "-100 * p", "9 * p"
    swept = sx.build_model(**tables, parameters={"p": [0.5, 0.9]})
    for solve in (sx.static, lambda model: sx.harmonic(model, 3.0), lambda model: sx.envelope(model, sx.static(model))):
        found = solve(swept)
        for value in (0.5, 0.9):
            expected = solve(sx.build_model(**tables, parameters={"p": value}))
            same(
                *(own.drop_vars([n for n in own if n.endswith("_at")]) for own in (found.sel(p=value), expected)), 1e-8
            )


@pytest.mark.parametrize("name", ["link", "utilization", "link_force", "spring_force", "end_offset", "area_load"])
def test_a_new_variables_name_can_still_be_swept(name):
    model = beam(loads=[{"node": "B", "fy": name}], parameters={name: [1.0, 2.0]})
    close(sx.static(model).reaction.sel(node="A", dof="uy", case="load"), [-1, -2])


def test_a_mechanism_is_found_through_links():
    with pytest.raises(sx.MechanismError, match="C can move along ux"):
        sx.static(
            frame(
                {"A": (0, 0), "B": (4, 0), "C": (4, 1)},
                [member("A", "B")],
                supports=[{"node": "A", "fix": "all"}],
                links=[{"leader": "B", "follower": "C", "dofs": "uy rz"}],
            )
        )


def test_a_member_that_spins_is_named():
    with pytest.raises(sx.MechanismError, match='the member "AB" can spin about its axis'):
        sx.static(beam(fix=("pin", "pin"), plane=False))


def with_hub(followers="A, B", hub=(2, 0, 0), **tables):
    links = [{"kind": "average", "leader": "hub", "follower": followers}]
    supports = [{"node": "A", "fix": "all"}]
    places = {"A": (0, 0, 0), "B": (4, 0, 0), "hub": hub}
    return frame(places, [member("A", "B")], False, **{"supports": supports, "links": links} | tables)


def as_floor(hub=(2, 1, 0), **tables):
    return with_hub(hub=hub, links=[{"kind": "diaphragm", "leader": "hub", "follower": "B"}], **tables)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tied_supports(settlements=[{"node": "B", "ux": 0.01}]), "settlements row 1.*cannot move apart"),
        (lambda: as_floor(hub=(2, 1, 0.2)), 'links row 1.*"B" lies 0.2 off the level'),
        (lambda: as_floor(loads=[{"node": "hub", "fz": -1}]), "loads row 1.*only ux, uy and rz"),
        (lambda: as_floor(masses=[{"node": "hub", "mass": 1}]), 'masses row 1.*dofs = "ux uy"'),
        (lambda: with_hub(loads=[{"node": "hub", "mx": 5}]), "links row 1.*in a line.*has a moment"),
        (lambda: with_hub(masses=[{"node": "hub", "Ixx": 5}]), "links row 1.*in a line.*has inertia"),
        (lambda: with_hub(hub=(2, 0, 1)), "links row 1.*in a line.*lies off them"),
        (lambda: with_hub(followers="hub"), "links row 1.*no node but the leader"),
        (lambda: with_hub(links=[{"leader": "B", "follower": "hub", "weight": 2}]), "links row 1.*only an average"),
        (lambda: with_hub(links=[{"kind": "rigd", "leader": "B", "follower": "hub"}]), 'Did you mean "rigid"'),
        (
            lambda: with_hub(equations=[{"name": "e", "node": "B", "dof": "ux", "factor": 0}]),
            "row 1.*says nothing",
        ),
        (lambda: with_hub(masses=[{"node": "B", "Ixx": 1, "Iyy": 1, "Ixy": 2}]), "masses row 1.*no body"),
    ],
)
def test_a_mistake_names_its_row(build, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.static(build())


def test_a_rotation_that_nothing_uses_need_not_be_fixed():
    close(sx.static(with_hub(loads=[{"node": "hub", "fz": -10}])).link_force.sel(dof="uz"), [[-5, -5, 10]])


@pytest.mark.parametrize("kind", ["rigid", "diaphragm", "equal"])
def test_a_leader_among_its_followers_survives_writing(kind, tmp_path):
    model = building(links=[{"kind": kind, "leader": "0-0-3", "follower": "?-?-3"}])
    sx.write_model(model, tmp_path / "model.toml")
    same(sx.static(sx.read_model(tmp_path / "model.toml")), sx.static(model))
