import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.boundary.problem import Problem
from structx.boundary.sweep import Block
from structx.errors import collected_warnings
from tests.helpers import STATIC_GROUND, beam, close, frame, member, random_tables, same, without
from tests.real_frames import real_tables

TRUCK = [(0.0, 30e3), (1.5, 50e3), (2.0, 40e3)]
PATH = ["AB", "CB"]
ROWS = [{"case": "truck", "path": PATH, "behind": behind, "force": force} for behind, force in TRUCK]
BOX = [{"name": "s", "shape": "box", "height": 0.3, "width": 0.2, "thickness": 0.01}]


def two_spans(second=6.0, **tables):
    """The second member points against the traffic."""
    elements = [member("A", "B", divisions=3, part="left"), member("C", "B", divisions=2, part="right")]
    supports = [{"node": "A", "fix": "pin"}, {"node": ["B", "C"], "fix": "uy"}]
    return frame({"A": (0,), "B": (4,), "C": (4 + second,)}, elements, supports=supports, sections=BOX, **tables)


def parked_at(position, **tables):
    """The truck as point loads."""
    spots = [(position - behind, force) for behind, force in TRUCK if 0 <= position - behind <= 10]
    rows = [
        {"case": "truck", "element": "AB" if x < 4 else "CB", "at": x if x < 4 else 10 - x, "fy": -force}
        for x, force in spots
    ]
    return two_spans(point_loads=rows, **tables)


def test_the_influence_line_of_a_middle_support_is_mueller_breslaus_cubic():
    reaction = sx.static(sx.moving_load(two_spans(4.0), PATH)).reaction.sel(case="vehicle", node="B", dof="uy")
    share = np.minimum(reaction.position, 8 - reaction.position).values / 4
    close(reaction.values, share * (3 - share**2) / 2)


@pytest.mark.parametrize("second_order", [False, True])
def test_each_position_is_the_model_with_its_axles_as_point_loads(second_order):
    tables = {
        "gravity": [{"case": "dead", "gy": -9.81}],
        "loads": [{"case": "dead", "node": "C", "fx": -2e5}],
        "combinations": [{"name": "ULS", "factors": {"dead": 1.35, "truck": 1.5}}],
    }
    positions = [0.7, 2.1, 4.0, 5.5, 9.9, 11.7]
    model = sx.moving_load(two_spans(vehicles=ROWS, **tables), "AB", positions=positions, case="other")
    model = model.drop_sel(case="other")
    result = sx.static(model, second_order=second_order)
    found = sx.envelope(model, result), sx.diagrams(model, result)
    for position in positions:
        parked = parked_at(position, **tables)
        expected = sx.static(parked, second_order=second_order)
        same(result.sel(position=position), expected, 1e-7)
        same(found[1].sel(position=position), sx.diagrams(parked, expected), 1e-7)
        extremes = sx.envelope(parked, expected)
        for name in ("moment_z_max", "moment_z_min", "shear_y_max", "shear_y_min", "von_mises_max", "moment_z_max_at"):
            close(found[0][name].sel(position=position), extremes[name], 1e-6)


@STATIC_GROUND
@pytest.mark.parametrize("plane", [False, True])
@pytest.mark.parametrize("make", [random_tables, real_tables])
@pytest.mark.slow
def test_axles_act_as_point_loads_on_every_kind_of_member(make, plane):
    tables = without(make(0, plane), "point_loads", "mass_sources", "notional_loads")
    path = [row["name"] for row in tables["elements"][:6]][::-1]
    problem = Problem(sx.build_model(**tables))
    frame = problem.frame(problem.sweep.first)
    spans = {name: frame.elements.span[0, frame.members[frame.elements.member] == name][0] for name in path}
    positions = np.linspace(0.02, 0.97, 7) * sum(spans.values())
    model = sx.moving_load(sx.build_model(**tables), path, [(0, 1e3)], positions, case="cart")
    result = sx.static(model)
    found, ends = sx.envelope(model, result, cases="cart"), np.cumsum(list(spans.values()))
    for position in model.position.values:
        index = np.searchsorted(ends, position)
        row = {"case": "cart", "element": path[index], "at": ends[index] - position, "fy" if plane else "fz": -1e3}
        parked = sx.build_model(**tables, point_loads=[row])
        expected = sx.static(parked)
        same(result.sel(position=position, case="cart"), expected.sel(case="cart"), 1e-7)
        extremes = sx.envelope(parked, expected, cases="cart")
        for name in ("moment_z_max", "shear_y_min", "axial_max", "stress_min", "von_mises_max"):
            close(found[name].sel(position=position), extremes[name], 1e-6)


def test_the_default_positions_put_each_axle_on_each_end_and_find_the_end_shear():
    model = sx.moving_load(beam(7.0, ("pin", "uy")), "AB", TRUCK)
    positions = model.position.values
    assert (positions[0], positions[-1]) == (0, 9) and len(positions) > 100 and (np.diff(positions) > 0).all()
    assert {0, 1.5, 2, 7, 8.5, 9} <= set(positions)
    found = sx.envelope(model, sx.static(model), over="position").sel(member_name="AB")
    close(-found.shear_y_min, 40e3 + 50e3 * 6.5 / 7 + 30e3 * 5 / 7, 1e-4)  # with the last axle at A
    close(found.shear_y_min_position, 2, 1e-4)


def test_the_envelope_over_the_positions_names_the_one_that_governs():
    model = two_spans(vehicles=ROWS, gravity=[{"case": "dead", "gy": -99}])
    result = sx.static(model)
    each, found = sx.envelope(model, result), sx.envelope(model, result, over="position")
    assert "position" not in found.dims
    for name in ("moment_z_max", "moment_z_min", "stress_min", "von_mises_max"):
        close(found[name], each[name].min("position") if name.endswith("min") else each[name].max("position"))
        position = found[f"{name}_position"]
        assert (position.isnull() == (found[f"{name}_case"] == "dead")).all()
        there = each.sel(position=position.fillna(0))
        close(there[name], found[name], 1e-12)
        assert all((there[name + suffix] == found[name + suffix]).all() for suffix in ("_at", "_case"))
    same(sx.envelope(model.chunk(position=90), result, over="position").compute(), found)
    close(sx.convert(found, "mm").moment_z_max_position, 1000 * found.moment_z_max_position)
    with pytest.raises(sx.ModelError, match="over: the model has no vehicle"):
        sx.envelope(two_spans(), sx.static(two_spans()), over="position")


@pytest.mark.parametrize("block", [1, 1e5, 1e9])
def test_what_governs_in_a_sweep_does_not_depend_on_how_many_positions_are_taken_at_once(monkeypatch, block):
    spans, weight = xr.DataArray([5.0, 6.0], {"span": [5, 6]}), xr.DataArray([1e3, 3e3], {"weight": [1, 3]})
    model = sx.moving_load(two_spans(spans), PATH, [(0, weight), (1.5, 2e3)], np.linspace(0.1, 11.3, 12))
    result = sx.static(model)
    each = sx.envelope(model, result)
    monkeypatch.setattr(sx.boundary.problem, "BLOCK", block)
    found = sx.envelope(model, result, over="position")
    for name in ("moment_z_max", "shear_y_max", "von_mises_max"):
        close(found[name], each[name].max("position").transpose(*found[name].dims))
        close(each[name].sel(position=found[f"{name}_position"]).transpose(*found[name].dims), found[name])
    same(sx.envelope(model.chunk(position=7, span=1), result, over="position").compute(), found)


def test_all_positions_share_one_factorisation_and_few_pieces(monkeypatch):
    calls, factorize = [], sx.linalg.solver.factorize
    monkeypatch.setattr(sx.linalg.solver, "factorize", lambda *given: calls.append(1) or factorize(*given))
    train = [(0.5 * axle, 1.0) for axle in range(30)]
    model = sx.moving_load(beam(20.0, ("pin", "uy"), {"divisions": 50}), "AB", train, np.linspace(0, 35, 900))
    sx.static(model)
    assert len(calls) == 1
    problem, every = Problem(model), np.arange(900)
    block = Block({"position": every}, every)
    assert len(problem.loading(block, problem.frame(block)).points) == 50  # and not 30 times that


def test_a_swept_span_and_swept_axles_go_with_the_positions():
    spans, weight = xr.DataArray([5.0, 6.0], dims="span"), xr.DataArray([1.0, 3.0], {"weight": [1, 3]})
    model = sx.moving_load(two_spans(spans), PATH, [(0, weight), ("150 cm", "2 N")])
    assert {9, 10, 10.5, 11.5} <= set(model.position.values)
    alone = sx.moving_load(two_spans(5.0), PATH, [(0, 3), (1.5, 2)], model.position.values)
    same(sx.static(model).isel(span=0, weight=1), sx.static(alone))
    same(sx.static(model.chunk(position=100)).compute(), sx.static(model))


def test_vehicles_share_their_positions_and_rows_may_have_their_own_path():
    rows = [*ROWS, {"case": "van", "path": "CB, A*", "force": "1 kN"}, {"case": "van", "path": "AB", "force": 500}]
    carried = sx.static(two_spans(vehicles=rows)).reaction.sel(dof="uy").sum("node")
    close(carried.sel(case="van", position=[1, 7, 11]), [1500, 1000, 0])
    close(carried.sel(case="truck", position=[1, 7, 11]), [30e3, 120e3, 90e3])


def test_simple_spans_that_meet_on_a_pier_make_a_path():
    nodes = {"A": (0,), "B": (4,), "C": (4,), "D": (9,)}
    supports = [{"node": ["A", "C"], "fix": "pin"}, {"node": ["B", "D"], "fix": "uy"}]
    model = sx.moving_load(frame(nodes, [member("A", "B"), member("C", "D")], supports=supports), "*", positions=[5])
    close(sx.static(model).reaction.sel(dof="uy").squeeze(), [0, 0, 0.8, 0.2])


def test_analyses_without_loads_leave_out_the_positions():
    ground = [{"case": "quake", "ay": 1}]
    combinations = [{"name": "both", "factors": {"quake": 1, "truck": 0.2}}]
    model, bare = two_spans(vehicles=ROWS, ground=ground, combinations=combinations), two_spans(ground=ground)
    modes = sx.modal(model, 3)
    same(modes, sx.modal(bare, 3))
    same(sx.diagrams(model, modes), sx.diagrams(bare, modes))
    same(sx.energy(model, modes), sx.energy(bare, modes))
    others = sx.matrices(model), sx.rigid_body_modes(model), sx.modal(model.chunk(position=50), 2)
    others += sx.frf(model, [3.0], ["AB.1:uy"]), sx.damped_modal(model, 2)
    assert not any("position" in result.coords for result in others)
    few = model.isel(position=[30, 90])
    assert sx.modal(few, 1, preload="truck").sizes["position"] == 2

    flat = xr.DataArray([3.0, 3.0], {"period": [0, 4]})
    peaks = sx.response_spectrum(few, flat, static_correction=True)
    assert "position" not in peaks.coords
    found = sx.envelope(few, sx.static(few), cases="both", spectrum=peaks).isel(position=1)
    parked = parked_at(found.position.item(), ground=ground, combinations=combinations)
    peaks = sx.response_spectrum(parked, flat, static_correction=True)
    close(found.moment_z_max, sx.envelope(parked, sx.static(parked), cases="both", spectrum=peaks).moment_z_max)


def test_parts_carry_a_vehicle_across_their_joints():
    model = two_spans(vehicles=ROWS)
    parts, expected = sx.substructure(model, 1), sx.static(model)
    same(sx.static(parts), expected, 1e-7)
    close(sx.envelope(parts, sx.static(parts)).moment_z_max, sx.envelope(model, expected).moment_z_max, 1e-7)
    assert "position" not in sx.modal(parts, 1).coords
    assert "position" not in sx.modal(sx.convert(parts, "mm"), 1).coords
    later = sx.moving_load(sx.substructure(two_spans(), 100), PATH, TRUCK, case="truck")
    same(sx.static(later).sel(case="truck"), expected.sel(case="truck"), 1e-7)
    with pytest.warns(sx.StructxWarning, match="left out of balance"):
        sx.static(sx.moving_load(sx.substructure(two_spans(), 0, residual=False), PATH, positions=[2.0]))


def test_a_placed_part_keeps_its_vehicle_pointing_down():
    part = sx.craig_bampton(sx.moving_load(beam(element={"divisions": 2}), "AB", positions=[1.0, 3.0]), "B", 1)
    result = sx.static(sx.couple({"arm": sx.place(part, (0, 0, 0), (0, 0, 60))}))
    close(result.reaction.sel(case="vehicle", node="arm/A"), [[0, 1, 0.5], [0, 1, 1.5]])


@pytest.mark.parametrize("suffix", ["nc", "toml", "xlsx"])
def test_files_keep_vehicles(tmp_path, suffix):
    model, file = two_spans(vehicles=ROWS), tmp_path / f"bridge.{suffix}"
    (sx.save if suffix == "nc" else sx.write_model)(model, file)
    again = (sx.load if suffix == "nc" else sx.read_model)(file)
    same(sx.static(again), sx.static(model))
    assert "position" not in sx.modal(again, 1).coords
    if suffix == "nc":
        assert xr.load_dataset(file).attrs["structx_format"] == 4
    else:
        with pytest.warns(sx.StructxWarning, match="tables keep no positions"):
            sx.write_model(model.isel(position=[3, 4]), file)


def test_positions_convert_with_the_model():
    model = two_spans(vehicles=ROWS)
    converted = sx.convert(model, "mm", "kN")
    assert converted.position.max() == 12_000 and converted.position.units == "mm"
    same(sx.static(converted), sx.convert(sx.static(model), "mm", "kN"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"path": ["AB", "CD"]}, 'path: the member "CD", from "C" to "D", does not join "AB". List'),
        ({"path": ["BC", "AB", "CD"]}, 'does not join "AB", which the vehicle leaves at node "A"'),
        ({"path": ["AB", "BC", "AB"]}, 'the member "AB" is in it twice'),
        ({"path": "AB, AB"}, "twice"),
        ({"path": ["AB", "BX"]}, 'path: no member is named "BX"'),
        ({"path": "deck*"}, "matches no member"),
        ({"path": []}, "path: expected the names of members"),
        ({"path": {"AB", "BC"}}, "a set has no order"),
        ({"axles": [0, 100]}, "axles: expected pairs"),
        ({"axles": []}, "axles: expected pairs"),
        ({"axles": [(0, 1), (-2, 1)]}, "axles, pair 2, behind: it must not be negative"),
        ({"axles": [(0, np.inf)]}, "axles, pair 1, force: it must be a finite number"),
        ({"axles": [(0, np.nan)]}, "axles, pair 1, force"),
        ({"axles": [(0, "3 m")]}, "axles, pair 1, force"),
        ({"positions": [1, np.nan]}, "positions: expected a list of finite"),
        ({"positions": []}, "positions: expected"),
        ({"positions": [1, 2, 1]}, "positions: 1 is listed twice"),
        ({"case": "ULS"}, "is a combination"),
        ({"case": None}, "case: expected"),
    ],
)
def test_bad_arguments_are_refused(given, message):
    nodes, elements = {name: (3 * i,) for i, name in enumerate("ABCD")}, [member(*own) for own in ("AB", "BC", "CD")]
    tables = {"loads": [{"node": "B", "fy": 1}], "combinations": [{"name": "ULS", "case": "load", "factor": 1}]}
    model = frame(nodes, elements, supports=[{"node": "A", "fix": "all"}], **tables)
    with pytest.raises(sx.ModelError, match=message):
        sx.moving_load(model, **{"path": "AB"} | given)


def test_bad_rows_are_named():
    with pytest.raises(sx.ModelError, match='vehicles row 4, column path: the member "AB" is in it twice'):
        two_spans(vehicles=[*ROWS, {"case": "van", "path": ["AB", "AB"], "force": 1}])
    with pytest.raises(sx.ModelError, match="vehicles row 1, column case: a value is required"):
        two_spans(vehicles=[{"path": "AB", "force": 1}])
    with pytest.raises(sx.ModelError, match="mass_sources row 1, column case: that case is a vehicle"):
        two_spans(vehicles=ROWS, mass_sources=[{"case": "truck", "factor": 1}])
    with pytest.raises(sx.ModelError, match='has a vehicle "truck" already'):
        sx.moving_load(two_spans(vehicles=ROWS), PATH, case="truck")
    with collected_warnings() as messages:
        two_spans(vehicles=[{"case": "van", "path": "AB", "force": -5}])
        sx.moving_load(two_spans(), "AB", [(0, -5)])
    assert len(messages) == 2 and all("act upward" in message for message in messages)


def test_a_sweep_named_position_is_refused_only_beside_a_vehicle():
    swept = xr.DataArray([5.0, 6.0], dims="position")
    assert sx.modal(two_spans(swept), 1).sizes["position"] == 2
    with pytest.raises(sx.ModelError, match="Rename"):
        sx.moving_load(two_spans(swept), PATH)
    with pytest.raises(sx.ModelError, match="Rename"):
        two_spans(swept, vehicles=ROWS)


@STATIC_GROUND
@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 2, 3))])
@pytest.mark.parametrize("make", [random_tables, real_tables])
def test_screening_many_positions_misses_no_extreme(make, seed):
    """A few positions at a time are searched whole."""
    tables = make(seed, plane=seed % 2 == 1)
    tables["elements"] = [{k: v for k, v in row.items() if not k.startswith("found")} for row in tables["elements"]]
    path = [row["name"] for row in tables["elements"][:6]]
    tables["vehicles"] = [{"case": "cart", "path": path, "behind": 0.9 * axle, "force": 4e3} for axle in range(3)]
    tables["combinations"].append({"name": "all", "case": "cart", "factor": -1.5})
    model = sx.build_model(**tables).sel(case=["cart", "all"][seed // 2 :]).isel(position=slice(None, None, 9))
    result, count = sx.static(model), model.sizes["position"]
    whole = [sx.envelope(model, result.isel(position=slice(start, start + 9))) for start in range(0, count, 9)]
    expected = xr.concat(whole, "position")
    each, worst = sx.envelope(model, result), sx.envelope(model, result, over="position")
    for name in (name for name in expected if name.endswith(("_max", "_min"))):
        close(each[name], expected[name])
        close(worst[name], expected[name].min("position") if name.endswith("min") else expected[name].max("position"))
