import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import structx as sx
from structx.errors import collected_warnings
from structx.linalg import solver
from tests.helpers import (
    FORCES,
    IZ,
    STEEL,
    A,
    E,
    beam,
    building,
    close,
    divided,
    frame,
    member,
    node,
    random_tables,
    same,
)

ALL = 10_000


def half_bar(**tables):
    return sx.build_model(
        materials=[{"name": "steel", "E": 1e10, "rho": 1e4, "rayleigh_stiffness": 0.1, "rayleigh_mass": 0.1}],
        sections=[{"name": "s", "shape": "circle", "diameter": 0.2}],
        nodes=[node("A", 0), node("B", 0.5)],
        elements=[member("A", "B", kind="bar", divisions=5)],
        **{"supports": [{"node": "*", "fix": "uy uz"}]} | tables,
    )


def test_shll100_as_published(tmp_path):
    left = half_bar(supports=[{"node": "A", "fix": "all"}, {"node": "*", "fix": "uy uz"}])
    sx.save(
        sx.craig_bampton(half_bar(loads=[{"node": "B", "fx": -100}]), ["A"], 4, frequency=300), tmp_path / "right.nc"
    )
    right = sx.place(sx.load(tmp_path / "right.nc"), translate=(0.5, 0, 0))
    result = sx.harmonic(
        sx.couple({"left": sx.craig_bampton(left, ["B"], 5, frequency=300), "right": right}), 100.0
    ).squeeze()
    tip = result.sel(node="right/B", dof="ux")
    for name, published in (
        ("displacement", -7.00e-11 + 5.07e-9j),
        ("velocity", -3.18e-6 - 4.40e-8j),
        ("acceleration", 2.76e-5 - 2.00e-3j),
    ):
        close(tip[name], published, 2e-3)
    w = 2 * np.pi * 100
    modulus = 1e10 * (1 + 0.1j * w)
    k = np.sqrt(1e4 * (w**2 - 0.1j * w) / modulus)
    close(
        result.displacement.sel(dof="ux"), -100 * np.sin(k * result.x) / (np.cos(k) * modulus * np.pi * 0.01 * k), 1e-5
    )
    assert result.sizes["node"] == 12 and tip.x == 1


def test_shll100_without_residual_vectors_shows_its_truncation():
    model = sx.example("shll100")
    plain = sx.substructure(model, {"left": 5, "right": 4}, frequency=300, residual=False)
    found, exact = (sx.harmonic(m, 100.0).displacement.sel(node="tip", dof="ux").item() for m in (plain, model))
    assert 0.005 < abs(found / exact - 1) < 0.02


ARM = {"O": (0, 0, 0), "K": (1.5, 0.4, 0.8), "F": (3, 0.2, -1)}
PLACES = {
    "a": ((0, 0, 0), {"rayleigh_mass": 2.0}),
    "b": ((25, -40, 110), {"rayleigh_stiffness": 3e-4}),
    "c": ((-70, 10, -130), {"loss_factor": 0.08}),
}
SHIFT = np.array([1.0, -2.0, 0.5])


def star(mass):
    """Three turned arms that meet at one joint: as parts, and as one model with the assembly's labels."""
    parts, whole = (
        {},
        {
            name: []
            for name in (
                "materials",
                "nodes",
                "elements",
                "supports",
                "loads",
                "masses",
                "line_loads",
                "temperatures",
                "settlements",
            )
        },
    )
    shared = {
        "sections": [{"name": "s", "shape": "tube", "diameter": 0.1, "thickness": 0.01}],
        "gravity": [{"case": "weight", "gz": -9.81}],
        "ground": [{"case": "quake", "ay": 2}],
    }
    for name, (angles, damping) in PLACES.items():
        turn = Rotation.from_euler("xyz", angles, degrees=True)

        def tables(label, rotate, shift, name=name, damping=damping):
            force = np.concatenate([rotate([300, -500, 200]), rotate([40, 0, 90])])
            return {
                "materials": [STEEL | damping | {"name": name, "thermal_expansion": 1e-5}],
                "nodes": [
                    node(label(n), *(rotate(at) + shift)) for n, at in ARM.items() if label(n) != "a/O" or name == "a"
                ],
                "elements": [
                    member(label(i), label(j), name=label(i + j), material=name, divisions=3) for i, j in ("OK", "KF")
                ],
                "supports": [{"node": label("F"), "fix": "all"}] * (name != "c"),
                "loads": [{"case": name, "node": label(n)} | dict(zip(FORCES, force, strict=True)) for n in "OK"],
                "masses": [{"node": label(n), "mass": 5} for n in "OK"],
                "line_loads": [
                    {"case": "line", "element": label("OK"), "start_at": 0.3}
                    | dict(zip(("qx", "qy", "qz"), rotate([5, 80, -20]), strict=True))
                ],
                "temperatures": [{"case": "heat", "element": label("KF"), "change": 5}],
                "settlements": [
                    {"case": "sink", "node": label("F")}
                    | dict(zip(("ux", "uy", "uz"), rotate([0, 1e-3, 2e-3]), strict=True))
                ]
                * (name == "b"),
            }

        own = sx.build_model(**tables(str, np.array, 0), **shared)
        parts[name] = lambda modes, own=own, angles=angles, **options: sx.place(
            sx.craig_bampton(own, ["O"], modes, mass=mass, **options), SHIFT, angles
        )
        for table, rows in tables(lambda n, name=name: "a/O" if n == "O" else f"{name}/{n}", turn.apply, SHIFT).items():
            whole[table] += rows
    return (
        lambda *args, **options: sx.couple({name: part(*args, **options) for name, part in parts.items()})
    ), sx.build_model(**whole, **shared)


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
@pytest.mark.parametrize("options", [{}, {"frequency": 17.0, "residual": False}])
def test_all_modes_of_turned_parts_give_the_direct_solution(mass, options):
    assembly, whole = star(mass)
    assembly = assembly(ALL, **options)
    found, expected = (
        sx.harmonic(assembly, [3.0, 41.0, 260.0]),
        sx.harmonic(whole, [3.0, 41.0, 260.0], "direct", mass=mass),
    )
    for case in expected.case.values:
        same(found.sel(case=case), expected.sel(case=case), 1e-9)
    close(found.displacement.sel(node="c/O").values, found.displacement.sel(node="a/O").values)
    close(found.z, expected.z)
    modes, exact = sx.modal(assembly, 12), sx.modal(whole, 12, mass)
    same(modes.drop_vars("displacement"), exact.drop_vars("displacement"), 1e-9)
    same(sx.energy(assembly, found), sx.energy(whole, expected), 1e-8)
    for name in ("axial", "torsion", "deflection", "stress_max"):
        close(sx.diagrams(assembly, found)[name], sx.diagrams(whole, expected)[name], 1e-8)


@pytest.mark.parametrize("options", [{}, {"frequency": 17.0}])
def test_statics_is_exact_without_any_mode(options):
    assembly, whole = star("consistent")
    found, expected = sx.static(assembly(0, **options)), sx.static(whole)
    for case in expected.case.values:
        same(found.sel(case=case).drop_vars("end_force"), expected.sel(case=case).drop_vars("end_force"))
    assert not found.applied_load.sel(node=["b/O", "c/O"]).any()


def test_frequencies_converge_from_above():
    assembly, whole = star("consistent")
    with collected_warnings():
        steps = [sx.modal(assembly(modes, residual=False), 6).natural_frequency for modes in (0, 1, 2, 4, 8, 16)]
    errors = np.array(steps) / sx.modal(whole, 6).natural_frequency.values - 1
    assert (errors > -1e-12).all() and (np.diff(errors, axis=0) < 1e-12).all() and errors[-1].max() < 1e-4


@pytest.mark.parametrize(("seed", "plane"), [(0, False), (1, True), (2, False)])
def test_a_models_own_parts_count_springs_masses_and_loads_once(seed, plane):
    tables = divided(random_tables(seed, plane), 2)
    tables["elements"] = [row | {"part": "xyz"[i % 3]} for i, row in enumerate(tables["elements"])]
    tables["nodes"].append(node("hung", 9, 9))
    tables["springs"] += [
        {"start": "n3", "end": "hung", "dof": dof, "stiffness": 1e4, "loss_factor": 0.1}
        for dof in ("ux", "uy", "uz")[: 3 - plane]
    ]
    tables["masses"].append({"node": "hung", "mass": 5})
    model = sx.build_model(**tables)
    rough, exact = sx.substructure(model, 1), sx.substructure(model, ALL)
    result = sx.static(rough)
    assert result.node.values.tolist() == model.node.values.tolist()
    same(result, sx.static(model))
    same(sx.diagrams(rough, result), sx.diagrams(model, result))
    same(sx.harmonic(exact, [2.0, 50.0]), sx.harmonic(model, [2.0, 50.0]), 1e-8)


def test_the_coupled_solve_factors_only_the_reduced_matrices(monkeypatch):
    model = building(1, 4, divisions=8)
    assembly, sizes, factorize = sx.substructure(model, 20), [], solver.factorize
    monkeypatch.setattr(
        solver, "factorize", lambda matrix, *args: sizes.append(matrix.shape[-1]) or factorize(matrix, *args)
    )
    found = [sx.static(assembly), sx.modal(assembly, 3), sx.harmonic(assembly, np.linspace(0.5, 2, 30))]
    assert max(sizes) < 200 < model.fixed.size / 5
    close(found[2].displacement, sx.harmonic(model, found[2].frequency).displacement, 1e-3)


def test_a_turned_part_keeps_its_skew_roller_and_its_local_axes():
    slope = np.radians(30)
    left = sx.craig_bampton(
        beam(fix=("pin", None), line_loads=[{"element": "AB", "qy": -2, "axes": "local"}]), ["B"], 1
    )
    right = sx.craig_bampton(beam(fix=("uy", None)), ["A"], 1)
    joint = 4 * np.array([np.cos(slope), np.sin(slope), 0])
    assembly = sx.couple({"left": sx.place(left, rotate=(0, 0, 30)), "right": sx.place(right, joint, (180, 0, 30))})
    result = sx.static(assembly).sel(case="load")
    close(result.reaction.sel(node=["left/B", "right/A"]), [[-4 * np.sin(slope), 4 * np.cos(slope), 0], [0, 0, 0]])
    close(sx.diagrams(assembly, result).moment_z.sel(element="left/AB", station=0.5), 4)


def test_placing_can_be_swept_and_masses_can_be_mixed():
    foot = sx.craig_bampton(beam(gravity=[{"gy": -1}]), ["B"], 2)
    arm = sx.craig_bampton(beam(fix=(None, None)), ["A"], 2, mass="lumped")
    angle = xr.DataArray([0.0, 60.0], {"angle": [0, 60]})
    result = sx.static(sx.couple({"foot": foot, "arm": sx.place(arm, (4, 0, 0), (0, 0, angle))}))
    close(result.reaction.sel(case="load", node="foot/A", dof="rz"), STEEL["rho"] * A * 4 * np.array([2 + 6, 2 + 5]))


def test_floating_assemblies_are_mechanisms_with_rigid_modes():
    part = sx.craig_bampton(beam(fix=(None, None), element={"divisions": 10}), ["A", "B"], 6, frequency=20.0)
    assembly = sx.couple({"a": part, "b": sx.place(part, (4, 0, 0))})
    with pytest.raises(sx.MechanismError, match="a/A"):
        sx.static(assembly)
    close(
        sx.modal(assembly, 4).natural_frequency,
        [0, 0, 0, 4.730041**2 / 64 * np.sqrt(E * IZ / (7800 * A)) / (2 * np.pi)],
        1e-5,
    )


def test_loads_that_a_part_was_not_reduced_for_are_reported():
    first, second = (beam(element={"divisions": 4}, loads=[{"node": name, "fy": -1}]) for name in ("AB.2", "AB.1"))
    part = sx.craig_bampton(first, ["B"], 0)
    doubled = sx.static(sx.couple({"a": part.assign(nodal_load=2 * part.nodal_load)}))
    close(doubled.reaction.sel(case="load", node="a/A"), [0, 2, 4])
    for other in (part.assign(nodal_load=second.nodal_load), sx.craig_bampton(first, ["B"], 1, residual=False)):
        with pytest.warns(sx.StructxWarning, match="left out of balance"):
            sx.static(sx.couple({"a": other}))


def test_bad_input():
    model = beam(element={"divisions": 4})
    part = sx.craig_bampton(model, ["B"], 2)
    free = sx.craig_bampton(beam(fix=(None, None)), ["A"], 1)
    resonance = sx.modal(beam(fix=("all", "all"), element={"divisions": 4}), 1).natural_frequency.item()
    ladder = frame({"A": (0, 0), "B": (0, 3), "C": (3, 3)}, [member("A", "B"), member("B", "C")])
    rail = sx.craig_bampton(ladder, ["A", "B"], 1)
    for message, call in {
        r'"b/A" meets nothing.*"a/B", with a gap of 0.25': lambda: sx.couple(
            {"a": part, "b": sx.place(free, (4.25, 0, 0))}
        ),
        r"meets nothing.*gap of 0.0052": lambda: sx.couple({"a": rail, "b": sx.place(rail, rotate=(0, 180, 0.1))}),
        "resonance of the part": lambda: sx.craig_bampton(model, ["B"], 2, frequency=resonance),
        "must stay in its plane": lambda: sx.place(part, rotate=(30, 0, 0)),
        "cannot move along Z": lambda: sx.place(part, (0, 0, 1)),
        "three numbers": lambda: sx.place(part, 3),
        "not a reduced part": lambda: sx.couple({"a": model}),
        "cannot name a part": lambda: sx.couple({"a/b": part}),
        'no node is named "C"': lambda: sx.craig_bampton(model, ["C"], 2),
        "has been edited": lambda: sx.static(sx.couple({"a": part.assign(area=2 * part.area)})),
        "reduced with consistent mass": lambda: sx.modal(sx.couple({"a": part}), mass="lumped"),
        "names no parts": lambda: sx.substructure(model, 2),
        'Did you mean "left"': lambda: sx.substructure(sx.example("shll100"), {"lef": 1, "right": 2}),
        "not an assembly": lambda: sx.buckling(sx.couple({"a": part})),
    }.items():
        with pytest.raises(sx.ModelError, match=message):
            call()
    with pytest.raises(
        sx.MechanismError, match="With its interface held, the part is a mechanism: node B can move along uy"
    ):
        sx.craig_bampton(beam(fix=(None, None), element={"kind": "bar"}), ["A"], 1)
    with pytest.warns(sx.StructxWarning, match="that the parts' kept modes can represent"):
        sx.harmonic(sx.couple({"a": part}), 5000.0)
