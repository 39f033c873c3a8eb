"""Tension-only and compression-only members, against a search over every set of slack members."""

import itertools

import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.errors import collected_warnings
from tests.helpers import IZ, RHO, A, E, beam, close, frame, member, node, oscillator, same

ROD = {"name": "rod", "A": 2e-4}


def braced_tables(seed, gravity=6e4):
    """Two storeys with continuous columns, six one-way members of both kinds, and three cases."""
    rng = np.random.default_rng(seed)
    places = {
        f"{line}{level}": (4 * i + rng.uniform(-1, 1), 3 * level) for i, line in enumerate("AB") for level in range(3)
    }
    elements = [member(f"{line}{level}", f"{line}{level + 1}") for line in "AB" for level in range(2)]
    elements += [member(f"A{level}", f"B{level}", kind="bar", section="post") for level in (1, 2)]
    kinds = rng.choice(["tension", "compression"], 6, p=[0.7, 0.3])
    diagonals = [(f"{a}{level}", f"{b}{level + 1}") for level in range(2) for a, b in ("AB", "BA")]
    elements += [
        member(*ends, kind="bar", section="rod", acts=acts) for ends, acts in zip(diagonals, kinds, strict=False)
    ]
    springs = [
        {"name": "stop", "start": "B2", "dof": "ux", "stiffness": 10 ** rng.uniform(5, 9), "acts": kinds[4]},
        {"name": "hinge", "start": "A1", "end": "B1", "dof": "rz", "stiffness": 3e6, "acts": kinds[5]},
    ]
    loads = [
        {"case": case, "node": name, "fx": rng.normal(0, 2e3), "fy": -gravity * rng.uniform(), "mz": rng.normal(0, 1e3)}
        for case in "abc"
        for name in ("A1", "A2", "B1", "B2")
    ]
    return {
        "plane": True,
        "materials": [{"name": "steel", "E": E, "thermal_expansion": 1.2e-5}],
        "sections": [{"name": "s", "A": A, "Iz": 2 * IZ, "height": 0.15}, {"name": "post", "A": A}, ROD],
        "nodes": [node(name, *at) for name, at in places.items()],
        "elements": elements,
        "springs": springs,
        "supports": [{"node": "A0", "fix": "all"}, {"node": "B0", "fix": "pin"}],
        "loads": loads,
        "pretensions": [{"case": "b", "element": "A0B1, B1A2", "force": 3e3}],
        "temperatures": [{"case": "c", "element": "B0A1", "change": rng.normal(0, 10)}],
        "settlements": [{"case": "c", "node": "B0", "uy": rng.normal(0, 1e-3)}],
    }


def by_trying_every_set(tables, second_order):
    """By case: the answers of the models without some one-way members, that leave those slack and the others taut."""
    whole = sx.build_model(**tables)
    bars, springs = (whole[dim].values[whole[f"{dim}_acts"] != "both"] for dim in ("element", "spring"))
    signs = {
        name: 1 if acts == "tension" else -1
        for dim in ("element", "spring")
        for name, acts in zip(whole[dim].values, whole[f"{dim}_acts"].values, strict=True)
    }
    sets = np.array(list(itertools.product([1.0, 1e-12], repeat=len(bars) + len(springs))))
    shares = xr.DataArray(sets, {"member_or_spring": [*bars, *springs]}, ["set", "member_or_spring"])
    of_bars, of_springs = (
        shares.rename(member_or_spring=dim).reindex({dim: whole[dim].values}, fill_value=1.0)
        for dim in ("element", "spring")
    )
    linear = whole.drop_vars(["element_acts", "spring_acts"])
    linear["young_modulus"], linear["spring_stiffness"] = (
        whole.young_modulus * of_bars,
        whole.spring_stiffness * of_springs,
    )
    linear["pretension_force"] = whole.pretension_force * of_bars
    with collected_warnings():
        each = sx.static(linear, second_order=second_order)
    # A member with next to no stiffness shows by the sign of its force how it is stretched.
    forces = [each.end_force.sel(element=name, side="end", dof="ux", drop=True) for name in bars]
    forces += [each.spring_force.sel(spring=name, drop=True) for name in springs]
    acts = np.stack(
        [force.values * signs[name] > 0 for force, name in zip(forces, [*bars, *springs], strict=True)], axis=-1
    )
    fits = (acts == (sets == 1)[:, None]).all(axis=-1)
    assert (fits.sum(axis=0) == 1).all()
    chosen = xr.DataArray(fits.argmax(axis=0), dims="case")
    return each.isel(set=chosen), of_bars.isel(set=chosen) == 1, of_springs.isel(set=chosen) == 1


@pytest.mark.parametrize(
    ("seed", "second_order"),
    [
        *((seed, False) for seed in range(6)),
        *(pytest.param(seed, True, marks=pytest.mark.slow) for seed in range(6, 10)),
    ],
)
def test_it_finds_the_one_set_that_fits(seed, second_order):
    tables = braced_tables(seed, gravity=3e4)
    expected, bars, springs = by_trying_every_set(tables, second_order)
    found = sx.static(sx.build_model(**tables), second_order=second_order)
    assert (found.active.values == bars.values).all() and (found.spring_active.values == springs.values).all()
    assert not found.active.all()
    expected["spring_force"] = expected.spring_force * springs.values
    for name in ("displacement", "reaction", "end_force", "spring_force"):
        close(found[name].values, expected[name].values, 1e-6)


@pytest.mark.parametrize("second_order", [False, True])
def test_the_order_of_rows_and_cases_does_not_matter(second_order):
    tables, rng = braced_tables(20), np.random.default_rng(0)
    shuffled = {name: list(rng.permutation(rows)) if isinstance(rows, list) else rows for name, rows in tables.items()}
    found = sx.static(sx.build_model(**tables), second_order=second_order)
    again = sx.static(sx.build_model(**shuffled).sel(case=["c", "a", "b"]), second_order=second_order)
    same(again, found, 1e-8)
    assert (again.active == found.active).all()


def panel(loads, diagonals=("AC", "BD"), column=None, **tables):
    posts = [member(*ends, **column or {"kind": "bar"}) for ends in ("AB", "DC")]
    rods = [member(*ends, kind="bar", section="rod", acts="tension") for ends in diagonals]
    given = {"sections": [{"name": "s", "A": A, "Iz": IZ * bool(column), "height": 0.1}, ROD], "loads": loads}
    given["supports"] = [{"node": "A, D", "fix": "all" if column else "pin"}]
    places = {"A": (0, 0), "B": (0, 3), "C": (4, 3), "D": (4, 0)}
    return frame(places, [*posts, member("B", "C", kind="bar", section="rod"), *rods], **given | tables)


def test_a_mechanism_of_slack_members_is_named_with_its_case_and_a_way_on():
    loads = [{"case": "wind", "node": "B", "fx": 1e4}, {"case": "dead", "node": "B, C", "fy": -1e4}]
    words = r'"dead", the structure is a mechanism once slack leaves out the members "AC" and "BD": nodes B and C'
    with pytest.raises(sx.MechanismError, match=words + r'.*pretension.*drop_sel\(case="dead"\)') as error:
        sx.static(panel(loads))
    with pytest.raises(sx.MechanismError, match=r'"snow" cannot be solved either.*case=\["dead", "snow"\]'):
        sx.static(panel([*loads, {"case": "snow", "node": "B, C", "fy": -1}]))
    assert error.value.motion.shape == (4, 3)
    assert sx.static(panel(loads).drop_sel(case="dead")).active.values.tolist() == [[True] * 4 + [False]]
    with pytest.raises(sx.MechanismError, match=r'"wind".* the member "BD".*lift, overturn or sway'):
        sx.static(panel(loads, ["BD"]), second_order=True)


def test_without_load_nothing_is_slack():
    result = sx.static(panel([{"node": "B", "fx": 0}]), second_order=True)
    assert result.active.all() and not result.displacement.any()


def test_a_slack_bar_carries_nothing_and_its_weight_reaches_its_nodes():
    heat = {"temperatures": [{"element": "BD", "change": -5}], "material": {"thermal_expansion": 1e-5}}
    model = panel(
        [{"node": "B", "fx": 4e4}], gravity=[{"gy": -10}], pretensions=[{"element": "BD", "force": 500}], **heat
    )
    result = sx.static(model)
    assert not result.end_force.sel(element="BD").any()
    close(result.reaction.sel(dof="uy").sum(), 10 * RHO * (6 * A + 14 * ROD["A"]))
    close(result.reaction, result.internal_force - result.applied_load)
    for own in (result, result[["displacement"]]):
        along = sx.diagrams(model, own)
        assert not along.axial.sel(element="BD").any()
        close(along.axial.sel(element="AC", station=0.5), [5e4])
    assert sx.envelope(model, result).axial_min.sel(member_name="BD") == 0
    assert sx.energy(model, result).element_strain_energy.sel(element="BD") == 0


def test_a_brace_that_is_slack_to_first_order_catches_a_frame_that_would_buckle():
    """Both diagonals are slack under the columns' shortening, and the bare columns are past their sway load."""
    axial, k = 1.5 * np.pi**2 * E * IZ / 36, np.sqrt(1.5) * np.pi / 6
    loads = [{"case": "c", "node": "B, C", "fy": -axial, "fx": 20}, {"case": "straight", "node": "B, C", "fy": -axial}]
    model = panel(loads, column={"kind": "beam"})
    assert not sx.static(model).active.sel(element=["AC", "BD"]).any()
    result = sx.static(model.sel(case=["c"]), second_order=True).isel(case=0)
    assert result.active.sel(element=["AC", "BD"]).values.tolist() == [True, False]
    sway = result.displacement.sel(node=["B", "C"], dof="ux").sum()
    close(
        0.8 * result.end_force.sel(element="AC", side="end", dof="ux"),
        40 - axial * k / (np.tan(3 * k) - 3 * k) * sway,
        5e-3,
    )
    with pytest.raises(sx.InstabilityError, match=r'"straight".*factor of 0.666.*leaves out the members "AC" and "BD"'):
        sx.static(model, second_order=True)


@pytest.mark.parametrize("stiffness", [1e8, 1e15])
def test_a_long_beam_lifts_off_hundreds_of_springs(stiffness):
    """On a rigid floor, a heavy beam that is lifted by F at one end leaves it over the length 2 F / q."""
    nodes = ["A", *(f"AB.{i}" for i in range(1, 200)), "B"]
    model = beam(
        100.0,
        ("ux", None),
        {"divisions": 200},
        springs=[
            {"name": name, "start": name, "dof": "uy", "stiffness": stiffness, "acts": "compression"} for name in nodes
        ],
        line_loads=[{"element": "AB", "qy": -100}],
        loads=[{"node": "A", "fy": 1000}],
    )
    result = sx.static(model).isel(case=0)
    assert (result.spring_force <= 1e-5).all() and (result.displacement.sel(dof="uy") >= -1e4 / stiffness).all()
    close(result.displacement.sel(node="A", dof="uy"), 100 * 20**4 / (24 * E * IZ), 2e-3)
    assert not result.spring_active[:38].any() and result.spring_active[60:].all()


def test_a_grounded_spring_is_in_tension_when_its_node_moves_forward():
    springs = [
        {"name": acts, "start": "P", "dof": "ux", "stiffness": k, "acts": acts}
        for acts, k in (("tension", 10), ("compression", 40))
    ]
    tables = {"supports": [{"node": "P", "fix": "uy"}], "springs": springs, "parameters": {"F": [20.0, -20.0]}}
    model = frame({"P": (0,)}, [], loads=[{"node": "P", "fx": "F"}], **tables)
    result = sx.static(model).isel(case=0)
    close(result.displacement.sel(node="P", dof="ux"), [2, -0.5])
    close(result.spring_force, [[20, 0], [0, -20]])
    assert result.spring_active.values.tolist() == [[True, False], [False, True]] and "active" not in result
    close(sx.energy(model, result).strain_energy, [20, 5])


def test_buckling_leaves_out_what_each_case_makes_slack():
    column = {"kind": "beam", "divisions": 8}
    model = panel([{"node": "B, C", "fy": -1e3}], column=column)
    with pytest.warns(sx.StructxWarning, match=r'far too low. Slack leaves out the members "AC" and "BD", though'):
        close(sx.buckling(model, 1).load_factor, [[np.pi**2 * E * IZ / 36 / 1e3]], 1e-5)


def test_a_preload_that_leaves_a_bay_with_play_says_so():
    loads = [
        {"case": case, "node": "B, C", "fy": fy, "fx": fx}
        for case, fy, fx in (("dead", -1e4, 0), ("leaning", -1e4, 50), ("heavy", -5e5, 0))
    ]
    column = {"kind": "beam", "divisions": 4}
    model = panel(loads, column=column, material={"rho": 0}, masses=[{"node": "B", "mass": 900}])
    bare = model.drop_sel(element=["AC", "BD"])
    with pytest.warns(sx.StructxWarning, match=r"far too soft.*notional loads"):
        same(sx.modal(model, 1, preload="dead"), sx.modal(bare, 1, preload="dead"), 1e-8)
    assert sx.modal(model, 1, preload="leaning").natural_frequency > 3 * sx.modal(bare, 1).natural_frequency
    with pytest.raises(sx.InstabilityError, match=r'Slack leaves out the members "AC" and "BD".*notional loads'):
        sx.modal(model, 1, preload="heavy")


def test_a_vibration_that_would_lift_a_machine_off_its_pad_is_warned_of():
    loads = [{"case": case, "node": "P", "fy": fy} for case, fy in (("dead", -100), ("calm", 60), ("wild", 90))]
    pad = [{"name": "pad", "start": "P", "dof": "uy", "stiffness": 800, "acts": "compression"}]
    model = frame(
        {"P": (0,)},
        [],
        supports=[{"node": "P", "fix": "ux"}],
        springs=pad,
        masses=[{"node": "P", "mass": 2}],
        loads=loads,
    )
    with pytest.warns(sx.StructxWarning, match='In the case "wild", the motion is large enough for the spring "pad"'):
        sx.harmonic(model, 10 / (2 * np.pi), preload="dead")  # which amplifies by 4 / 3
    time = np.linspace(0, 0.5, 201)
    sx.transient(model, xr.DataArray(-np.ones(201), {"time": time}), "modal", preload="dead")  # it only presses harder
    with pytest.warns(sx.StructxWarning, match='In the cases "calm" and "wild"'):
        sx.transient(model, xr.DataArray(np.ones(201), {"time": time}), "modal", preload="dead")


def test_what_is_linear_warns_or_refuses():
    model = panel([{"node": "B", "fx": 1e4}])
    both_ways = 'takes the members "AC" and "BD" as acting in both tension and compression'
    with pytest.warns(sx.StructxWarning, match=both_ways + ".*preload"):
        same(sx.modal(model, 2), sx.modal(model.drop_vars("element_acts"), 2))
    for function in (sx.matrices, sx.assemble):
        with pytest.warns(sx.StructxWarning, match=both_ways):
            function(model)
    assembly = sx.couple({"a": sx.craig_bampton(model, ["B"], 2)})
    with pytest.raises(sx.ModelError, match=r"cannot carry members that act one way only"):
        sx.static(assembly)
    with pytest.warns(sx.StructxWarning, match=r"acting in both"):
        sx.harmonic(assembly, 1.0)


def test_bad_input_names_its_place():
    with pytest.raises(sx.MechanismError, match='A divided bar is a chain: unless "AB"'):
        sx.static(beam(fix=("pin", "pin"), element={"kind": "bar", "acts": "tension", "divisions": 2}))
    with pytest.raises(sx.ModelError, match="can lift off is a stiff row of springs"):
        beam(supports=[{"node": "A", "fix": "all", "acts": "compression"}])
    with pytest.raises(sx.ModelError, match=r'elements row 1 \("AB"\), column acts: only a bar can go slack'):
        beam(element={"acts": "tension"})
    with pytest.raises(sx.ModelError, match=r'column acts: there is no acts "tension only". Did you mean "tension"'):
        beam(element={"kind": "bar", "acts": "tension only"})
    with pytest.raises(sx.ModelError, match=r'spring_acts at spring "1".*no acts is named "pull"'):
        sx.static(oscillator().assign_coords(spring_acts=("spring", ["pull"])))
