"""Second-order statics, against closed forms (Timoshenko and Gere, chapters 1 and 2) and its own invariants."""

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_bvp
from scipy.optimize import brentq

import structx as sx
from structx.errors import collected_warnings
from tests.helpers import IZ, RHO, SECTION, A, E, G, beam, building, close, divided, frame, member, same
from tests.real_frames import real_tables

L, EI = 4.0, E * IZ
EULER = np.pi**2 * EI / L**2
PINNED = ("pin", "uy")


def second_order(model):
    return sx.static(model, second_order=True)


def along(model, stations=5):
    return sx.diagrams(model, second_order(model), stations).isel(case=0, element=0)


def quietly(function, *arguments, **options):
    with collected_warnings():
        return function(*arguments, **options)


@pytest.mark.parametrize("turns", [1e-3, 2.0, 3.1, 6.2, 2j, 20j, 300j, 5000j])
def test_a_clamped_beam_column_from_near_buckling_to_a_string(turns):
    """An imaginary k L is a tension."""
    k, q = complex(turns) / L, -0.01
    loads = {"loads": [{"node": "B", "fx": -(k**2).real * EI}], "line_loads": [{"element": "AB", "qy": q}]}
    model = beam(L, ("all", "uy rz"), **loads)
    found, x = along(model, 41), np.linspace(0, L, 41)
    if turns.imag:
        waves = (np.exp(-k.imag * x) + np.exp(-k.imag * (L - x))) / (1 - np.exp(-k.imag * L)) * k.imag * L / 2
    else:
        waves = (np.cos(k * (x - L / 2)) / np.sin(k * L / 2) * k * L / 2).real
    moment = q / (k**2).real * (1 - waves)
    close(found.moment_z, moment, 2e-5)
    if turns != 1e-3:
        close(found.deflection.sel(axis="y"), (moment[0] - moment - q * x * (L - x) / 2) / (k**2).real / EI, 2e-5)
    exact = sx.envelope(model, second_order(model))
    close([exact.moment_z_min.item(), exact.moment_z_max.item()], [moment[0], moment[20]], 2e-5)


@pytest.mark.parametrize("ends", [{}, {"release_start": "rz", "release_end": "rz"}])
def test_a_thermal_bow_grows_under_compression(ends):
    heat = {"material": {"thermal_expansion": 1e-5}, "temperatures": [{"element": "AB", "gradient_y": 30}]}
    model = beam(L, PINNED, ends, loads=[{"node": "B", "fx": -0.8 * EULER}], **heat)
    k = np.sqrt(0.8 * EULER / EI)
    bow = 3e-4 / k**2 * (1 / np.cos(k * L / 2) - 1)
    middle = along(model).sel(station=0.5)
    close([middle.deflection.sel(axis="y"), middle.moment_z / (-0.8 * EULER)], [bow, bow], 1e-6)


def test_a_cantilever_on_a_semi_rigid_joint_with_shear_strain():
    joint, axial, shear = 2e6, 0.1 * EULER, 0.02 * G * A
    section = [SECTION | {"Ay": 0.02 * A}]
    element = {"joint_start_rz": joint, "kind": "timoshenko"}
    model = beam(L, element=element, sections=section, loads=[{"node": "B", "fx": -axial, "fy": 100}])

    def flexibility(force):
        """Engesser's: the moment at the foot, per lateral load."""
        k = np.sqrt(force / EI / (1 - force / shear))
        free = np.tan(k * L) / k / (1 - force / shear)
        return free, 1 - force * free / joint

    free, left = flexibility(axial)
    result = second_order(model)
    close(-result.reaction.sel(node="A", dof="rz"), [100 * free / left], 1e-7)
    close(result.critical_ratio, [axial / brentq(lambda force: flexibility(force)[1], axial, 0.22 * EULER)], 1e-7)


def test_a_tapered_column_under_its_own_weight_follows_its_differential_equation():
    sections = [{"name": name, "shape": "circle", "diameter": size} for name, size in (("s", 0.08), ("tip", 0.03))]
    loads = {"gravity": [{"gx": -600}], "loads": [{"node": "B", "fx": -5e3, "fy": 20}]}
    model = beam(L, element={"section_end": "tip"}, sections=sections, **loads)

    def equations(x, state):
        """Of the deflection, the slope and the moment."""
        diameter = 0.08 - 0.05 * x / L
        above = 5e3 + 600 * RHO * np.pi / 12 * (diameter**3 - 0.03**3) * L / 0.05
        return [state[1], state[2] / (E * np.pi * diameter**4 / 64), -20 - above * state[1]]

    x = np.linspace(0, L, 5)
    exact = solve_bvp(equations, lambda a, b: [a[0], a[1], b[2]], x, np.zeros((3, 5)), tol=1e-9, max_nodes=10**5).sol(x)
    found = along(model)
    assert exact[2, 0] > 1.3 * 20 * L
    close(found.deflection.sel(axis="y"), exact[0], 1e-6)
    close(found.moment_z, exact[2], 1e-6)


def test_the_critical_ratio_is_greenhills_for_a_heavy_column():
    result = second_order(beam(L, gravity=[{"gx": -1000}]))
    close(result.critical_ratio, [1000 * RHO * A * L**3 / (7.837347 * EI)], 1e-6)


def test_a_beam_on_a_bed_converges_to_hetenyis():
    bed, axial, load = 5e6, 2e6, -1e4
    tables = {"loads": [{"node": "B", "fx": -axial}, {"node": "AB.12", "fy": load}]}
    model = beam(
        20.0,
        ("ux", None),
        {"foundation_y": bed, "divisions": 24},
        **tables | {"supports": [{"node": "A", "fix": "pin"}, {"node": "B", "fix": "uy"}]},
    )
    decay = np.sqrt(np.sqrt(bed / (4 * EI)) - axial / (4 * EI))
    result = second_order(model)
    close(result.displacement.sel(node="AB.12", dof="uy"), [load * np.sqrt(bed / (4 * EI)) / (2 * bed * decay)], 2e-3)
    close(abs(sx.diagrams(model, result).moment_z).max(), -load / (4 * decay), 2e-3)


def heavy(tables, ratio):
    """The model, with each case scaled to a share of its critical load."""
    model = sx.build_model(**tables).sel(case=["all"])
    factor = quietly(sx.buckling, quietly(sx.build_model, **divided(tables, 6)).sel(case=["all"]), 1).load_factor.item()
    return model.assign(combination_factor=model.combination_factor * ratio * factor), ratio * factor


@pytest.mark.parametrize(("seed", "plane"), [(0, False), (1, True), (2, False), (3, True)])
def test_divisions_change_nothing(seed, plane):
    tables = real_tables(seed, plane)
    tables["elements"] = [{key: row[key] for key in row if "foundation" not in key} for row in tables["elements"]]
    tables["pretensions"][0]["element"] = "stay, n1n2"
    one, factor = heavy(tables, 0.25)
    three = quietly(sx.build_model, **divided(tables, 3)).sel(case=["all"])
    three["combination_factor"] = three.combination_factor * factor
    found, finer = quietly(second_order, one), quietly(second_order, three)
    assert abs(found.displacement - sx.static(one).displacement).max() > 0.01 * abs(found.displacement).max()
    for name in ("displacement", "reaction", "link_force", "spring_force", "critical_ratio"):
        close(finer[name], found[name], 2e-6)
    close(found.critical_ratio, [0.25], 5e-3)  # as `buckling` has it
    coarse, fine = quietly(sx.envelope, one, found), quietly(sx.envelope, three, finer)
    for name in ("moment_z_max", "moment_z_min", "axial_min", "shear_y_max"):
        close(fine[name], coarse[name], 2e-5)
    inside = quietly(sx.diagrams, one, found, 4).isel(case=0).deflection
    for name in (row["name"] for row in tables["elements"] if row.get("kind") != "bar"):
        moved = finer.displacement.isel(case=0).sel(node=[f"{name}.1", f"{name}.2"], dof=["ux", "uy"])
        assert abs(inside.sel(element=name)[1:3, :2].values - moved.values).max() < 2e-5 * abs(inside).max()
    close(sx.energy(three, finer).strain_energy, sx.energy(one, found).strain_energy, 2e-5)


@pytest.mark.parametrize(("seed", "plane"), [(4, False), (5, True)])
def test_it_tends_to_first_order_as_the_loads_shrink(seed, plane):
    model, gaps = sx.build_model(**real_tables(seed, plane)).sel(case=["all"]), []
    for factor in (1e-2, 1e-3):
        small = model.assign(combination_factor=model.combination_factor * factor)
        first, second = sx.static(small), second_order(small)
        gaps.append({name: abs(second[name] - own).max() / abs(own).max() for name, own in first.data_vars.items()})
    for name in ("displacement", "reaction", "end_force", "link_force"):
        assert gaps[0][name] < 1e-2 and gaps[1][name] / gaps[0][name] == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize("plane", [False, True])
def test_every_element_and_node_is_in_balance(plane):
    model, _ = heavy(real_tables(6, plane), 0.2)
    result = quietly(second_order, model)
    close(result.reaction + result.link_force, result.internal_force - result.applied_load, 1e-9)
    with collected_warnings() as warnings:
        ends = sx.diagrams(model, result, 2).sel(station=1)
    assert not [message for message in warnings if "end forces" in message]
    beams = (model.element_kind != "bar").values
    close(ends.moment_z[:, beams], result.end_force.sel(side="end", dof="rz")[:, beams].values, 1e-7)


def test_the_work_of_the_loads_is_the_strain_energy_and_that_of_the_axial_force():
    axial, lateral = 0.15 * EULER, 50.0
    model = beam(L, loads=[{"node": "B", "fx": -axial, "fy": lateral}])
    k = np.sqrt(axial / EI)
    bending = (lateral / k / np.cos(k * L)) ** 2 * (L / 2 - np.sin(2 * k * L) / (4 * k)) / (2 * EI)
    close(sx.energy(model, second_order(model)).strain_energy, [bending + axial**2 * L / (2 * E * A)], 1e-8)


@pytest.mark.parametrize("times", [1.0, 1.0001, 1.5, 4.0, 9.5, 1e4])
@pytest.mark.parametrize("fix", [PINNED, ("all", "uy rz")])
def test_at_or_past_the_critical_load_it_names_the_case_and_the_factor(times, fix):
    critical = EULER if fix == PINNED else 4 * EULER
    loads = [{"case": "light", "node": "B", "fx": -1}, {"case": "crush", "node": "B", "fx": -times * critical}]
    model = beam(L, fix, loads=loads, line_loads=[{"case": "crush", "element": "AB", "qy": 1}])
    with pytest.raises(
        sx.InstabilityError, match=r'The case "crush" is at or past .*drop_sel\(case="crush"\)'
    ) as error:
        second_order(model)
    assert error.value.case == "crush" and error.value.factor == pytest.approx(1 / times, rel=1e-4)
    assert isinstance(error.value, sx.StructxError)
    close(second_order(model.drop_sel(case="crush")).critical_ratio, [1 / critical], 1e-4)


def shallow_truss(share):
    """Its sag v meets `P = k v (1 - v cos^2 / h)`, which has a limit point at a quarter of the linear buckling load."""
    rise, length = 0.1, np.hypot(5, 0.1)
    stiffness, softening = 2 * E * A / length * (rise / length) ** 2, (5 / length) ** 2 / rise
    bars = [member("A", "B", kind="bar"), member("C", "B", kind="bar")]
    loads = [{"node": "B", "fy": -share * stiffness / (4 * softening)}]
    tables = {"supports": [{"node": "A, C", "fix": "pin"}], "sections": [{"name": "s", "A": A}], "loads": loads}
    return frame({"A": (0, 0), "B": (5, rise), "C": (10, 0)}, bars, **tables), softening


@pytest.mark.parametrize("share", [0.8, 0.999])
def test_below_a_limit_point_it_stays_on_the_near_side_and_warns(share):
    model, softening = shallow_truss(share)
    with pytest.warns(sx.StructxWarning, match=r"shorten as they tilt"):
        sag = -second_order(model).displacement.sel(node="B", dof="uy")
    close(sag, [(1 - np.sqrt(1 - share)) / (2 * softening)], 1e-6)


def test_past_a_limit_point_there_is_no_result():
    with pytest.raises(sx.InstabilityError, match=r"grow as it deflects") as error:
        second_order(shallow_truss(1.25)[0])
    assert error.value.factor == pytest.approx(0.8, rel=1e-3)


def test_large_rotations_stretching_and_buckling_bars_are_warned_of():
    with pytest.warns(sx.StructxWarning, match=r'"AB" turn by up to 0.13 rad'):
        second_order(beam(L, loads=[{"node": "B", "fy": 0.13 * 2 * EI / L**2}]))
    sag = 2 * np.sqrt(IZ / A)
    with pytest.warns(sx.StructxWarning, match=r"slender beam between held ends"):
        second_order(beam(L, ("pin", "pin"), line_loads=[{"element": "AB", "qy": sag * 384 * EI / (5 * L**4)}]))
    with pytest.warns(sx.StructxWarning, match=r'bars "AB" may buckle'):
        second_order(beam(L, PINNED, {"kind": "bar"}, loads=[{"node": "B", "fx": -1.1 * EULER}]))


@pytest.mark.parametrize("stiffer", [1e6, 1e12])
def test_a_stiff_link_changes_neither_the_answer_nor_the_verdict(stiffer):
    def post(axial):
        return frame(
            {"A": (0, 0), "B": (0, 3), "C": (0, 4.5)},
            [member("A", "B"), member("B", "C", material="rigid")],
            materials=[{"name": "steel", "E": E}, {"name": "rigid", "E": stiffer * E}],
            supports=[{"node": "A", "fix": "all"}],
            loads=[{"node": "C", "fy": -axial}],
        )

    critical = EI * brentq(lambda k: k * np.tan(3 * k) - 1 / 1.5, 0.01, 0.5) ** 2
    close(second_order(post(0.98 * critical)).critical_ratio, [0.98], 1e-5)
    with pytest.raises(sx.InstabilityError, match=r"factor of 0.9804"):
        second_order(post(1.02 * critical))


def test_springs_alone_an_unloaded_case_and_tension():
    tables = {"supports": [{"node": "A", "fix": "pin"}], "elements": []}
    springs = [
        {"start": "A", "end": "B", "dof": "axial", "stiffness": 1e7},
        {"start": "B", "dof": "ux", "stiffness": 1e3},
    ]
    loads = [
        {"case": case, "node": "B", "fx": 1e-3 * abs(fy), "fy": fy} for case, fy in (("a", -500), ("b", 0), ("c", 500))
    ]
    result = second_order(frame({"A": (0, 0), "B": (0, 2)}, springs=springs, loads=loads, **tables))
    close(result.displacement.sel(node="B", dof="ux"), [0.5 / 750, 0, 0.5 / 1250])
    close(result.critical_ratio, [0.25, 0, 0])


def test_sweeps_lazy_results_selections_and_files(tmp_path):
    def column(**parameters):
        loads = [{"node": "B", "fx": "-P", "fy": 10}]
        return beam("span", loads=loads, parameters=parameters)

    model = column(P=[1e4, 5e4, 9e4], span=[3.0, 4.0])
    result = second_order(model)
    k = np.sqrt(model.P / EI)
    close(-result.reaction.sel(case="load", node="A", dof="rz"), 10 * np.tan(k * model.span) / k, 1e-8)
    moments = sx.diagrams(model, result).moment_z
    close(
        moments.sel(case="load", element="AB", station=0.5),
        10 * np.sin(k * model.span / 2) / k / np.cos(k * model.span),
        1e-6,
    )
    sx.save(result, tmp_path / "result.nc")
    stored = sx.load(tmp_path / "result.nc")
    assert stored.identical(result) and xr.open_dataset(tmp_path / "result.nc").attrs["structx_format"] == 3
    close(sx.diagrams(model, stored[["displacement"]].sel(P=5e4)).moment_z, moments.sel(P=5e4), 1e-7)
    pytest.importorskip("dask")
    lazy = second_order(model.chunk(P=1))
    same(lazy.compute(), result)
    close(sx.diagrams(model, lazy).moment_z.compute(), moments)


def test_a_swept_error_names_its_variant():
    with pytest.raises(sx.InstabilityError, match=r"In the variant P=900000"):
        second_order(beam(L, loads=[{"node": "B", "fx": "-P"}], parameters={"P": [1e4, 9e5]}))


def test_what_would_superpose_or_cannot_carry_it_refuses():
    model = building(1, 2)
    with pytest.raises(sx.ModelError, match=r"cannot carry second order"):
        second_order(sx.substructure(model, 2))
    with pytest.raises(sx.ModelError, match=r"second_order: expected True or False"):
        sx.static(model, second_order="yes")
    loads = [{"case": "a", "node": "B", "fx": -0.1 * EULER}, {"case": "b", "node": "B", "fy": 10}]
    model = beam(L, loads=loads)
    with pytest.raises(sx.ModelError, match=r"does not say which case"):
        sx.diagrams(model, second_order(model).sum("case"))
    model = beam(L, loads=[{"node": "B", "fx": -0.1 * EULER, "fy": 10}])
    with pytest.warns(sx.StructxWarning, match=r"do not follow from its displacements"):
        sx.diagrams(model, 1.5 * second_order(model))
