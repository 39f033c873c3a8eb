"""Laws that hold for any frame, on seeded random ones."""

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import structx as sx
from tests.helpers import FORCES, STATIC_GROUND, close, divided, random_tables, same, without

FRAMES = pytest.mark.parametrize(("seed", "plane"), [(seed, plane) for seed in range(4) for plane in (False, True)])


@FRAMES
@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_equilibrium(seed, plane, mass):
    model = sx.build_model(**random_tables(seed, plane))
    result, rigid = sx.static(model, mass), sx.rigid_body_modes(model).displacement
    total = ((result.reaction + result.applied_load) * rigid).sum(["node", "dof"])
    assert abs(total).max() < 1e-10 * abs(result.reaction).max()
    close(result.internal_force - result.applied_load, result.reaction, 1e-9)
    weight = sx.modal(model, 1).total_mass * model.gravity_acceleration.sel(load_case="weight")
    close(result.reaction.sel(case="weight").sum("node")[:2], -weight.values[:2])


@FRAMES
def test_reciprocity(seed, plane):
    tables = random_tables(seed, plane)
    tables["loads"] += [row | {"case": "other"} for row in random_tables(seed + 50, plane)["loads"]]
    result = sx.static(sx.build_model(**tables))
    work = [
        (result.applied_load.sel(case=a) * result.displacement.sel(case=b)).sum()
        for a, b in (("nodal", "other"), ("other", "nodal"))
    ]
    close(work[0], work[1])


@FRAMES
def test_a_combination_is_the_sum_of_its_cases(seed, plane):
    tables = random_tables(seed, plane)
    model = sx.build_model(**tables)
    result = sx.static(model)
    for found in (
        result,
        sx.diagrams(model, result).drop_vars(["stress_max", "stress_min", "shear_stress_max", "von_mises_max"]),
    ):
        same(
            found.sel(case="all", drop=True),
            sum(row["factor"] * found.sel(case=row["case"], drop=True) for row in tables["combinations"]),
        )


@FRAMES
@STATIC_GROUND
def test_divisions_change_nothing(seed, plane):
    tables = random_tables(seed, plane)
    coarse, fine = sx.build_model(**tables), sx.build_model(**divided(tables, 3))
    one, three = sx.static(coarse), sx.static(fine)
    for case in one.case.values:
        close(three.displacement.sel(case=case), one.displacement.sel(case=case), 1e-8)
        close(three.reaction.sel(case=case), one.reaction.sel(case=case), 1e-8)
    whole, cut = sx.diagrams(coarse, one, 7), sx.diagrams(fine, three, 3)
    for row in tables["elements"][:-1]:
        for piece in range(3):
            own = whole.sel(element=row["name"], drop=True).isel(station=slice(2 * piece, 2 * piece + 3))
            for name, values in own.data_vars.items():
                found = cut[name].sel(element=f"{row['name']}.{piece + 1}")
                np.testing.assert_allclose(found, values, 0, 1e-8 * abs(whole[name]).max().item(), err_msg=name)
    close(sx.energy(fine, three).strain_energy, sx.energy(coarse, one).strain_energy, 1e-8)
    extremes = [sx.envelope(*pair) for pair in ((coarse, one), (fine, three))]
    for name in ("moment_z_max", "moment_z_min", "shear_y_max", "axial_min"):
        close(extremes[1][name], extremes[0][name], 1e-8)


@FRAMES
def test_the_direction_of_a_member_changes_nothing(seed, plane):
    tables = random_tables(seed, plane)
    for row in (*tables["line_loads"], *tables["point_loads"]):
        row["axes"] = "global"
    forward = sx.static(sx.build_model(**tables))
    xyz = {row["name"]: np.array([row.get(axis, 0) for axis in "xyz"]) for row in tables["nodes"]}
    span = {row["name"]: np.linalg.norm(xyz[row["start"]] - xyz[row["end"]]) for row in tables["elements"]}
    for row in tables["elements"]:
        row.update(
            start=row["end"],
            end=row["start"],
            roll=-row["roll"],
            release_start=row.get("release_end"),
            release_end=row.get("release_start"),
        )
    for row in tables["line_loads"]:
        row.update(start_at=span[row["element"]] - row["end_at"], end_at=span[row["element"]] - row["start_at"])
        for q in {"qx", "qy", "qz"} & set(row):
            row[q], row[f"{q}_end"] = row[f"{q}_end"], row[q]
    for row in tables["point_loads"]:
        row["at"] = span[row["element"]] - row["at"]
    for row in tables["temperatures"]:  # reversed, a plane member's y flips, and a space member's z
        row["gradient_y" if plane else "gradient_z"] *= -1
    backward = sx.static(sx.build_model(**tables))
    close(backward.displacement, forward.displacement)
    close(backward.reaction, forward.reaction)


@FRAMES
def test_diagrams_close_on_the_end_forces_and_the_nodes(seed, plane):
    tables = random_tables(seed, plane)
    model = sx.build_model(**tables)
    result = sx.static(model)
    along = sx.diagrams(model, result)
    names = (
        ["axial", "shear_y", "moment_z"]
        if plane
        else ["axial", "shear_y", "shear_z", "torsion", "moment_y", "moment_z"]
    )
    forces = along[names].to_dataarray("dof").assign_coords(dof=result.dof).isel(element=slice(-1))
    close(-forces.sel(station=0, drop=True), result.end_force.sel(side="start", drop=True).isel(element=slice(-1)))
    close(forces.sel(station=1, drop=True), result.end_force.sel(side="end", drop=True).isel(element=slice(-1)))
    chain = model.element[:6]
    for station, side in ((0, "start"), (1, "end")):
        nodes = result.displacement.sel(node=model[side].sel(element=chain).values, dof=["ux", "uy"])
        close(along.deflection.sel(station=station, element=chain, axis=["x", "y"]).values, nodes.values)


@pytest.mark.parametrize("seed", range(4))
def test_a_rigid_rotation_turns_the_answer(seed):
    tables = without(
        random_tables(seed), "line_loads", "point_loads", "temperatures", "settlements", "ground", "springs", "masses"
    )
    tables["supports"] = tables["supports"][:2]
    tables["elements"] = [
        row | {"section": "round", "release_start": "", "release_end": "ry rz" * (i > 5)}
        for i, row in enumerate(tables["elements"])
    ]
    before, turn = sx.build_model(**tables), Rotation.random(random_state=seed).as_matrix()
    for name, groups in (("nodes", ["xyz"]), ("loads", [FORCES[:3], FORCES[3:]]), ("gravity", [("gx", "gy", "gz")])):
        for row in tables[name]:
            for columns in groups:
                row.update(zip(columns, turn @ [row[column] for column in columns], strict=True))
    after = sx.build_model(**tables)
    for name in ("displacement", "reaction"):
        close(sx.static(after)[name].values, sx.static(before)[name].values @ np.kron(np.eye(2), turn).T)
    close(sx.modal(after).natural_frequency, sx.modal(before).natural_frequency)


@FRAMES
def test_reordering_and_relabelling_change_nothing(seed, plane):
    model, rng = sx.build_model(**divided(random_tables(seed, plane), 2)), np.random.default_rng(seed)
    shuffled = model.isel({dim: rng.permutation(size) for dim, size in model.sizes.items()}).transpose(
        *reversed(list(model.dims))
    )
    result = sx.static(model)
    same(sx.static(shuffled), result)
    same(sx.diagrams(shuffled, result), sx.diagrams(model, result))
    close(sx.modal(shuffled).natural_frequency, sx.modal(model).natural_frequency)
    renamed = {
        name: model[name]
        .copy(data=np.array([label and f"é {label[::-1]}" for label in model[name].values], object))
        .variable
        for name in ("node", "start", "end", "spring_start", "spring_end")
    }
    close(sx.static(model.assign_coords(renamed)).displacement.values, result.displacement.values)


@STATIC_GROUND
def test_functions_leave_their_inputs_alone_and_merge_with_the_model():
    model = sx.build_model(**random_tables(0))
    kept, result = model.copy(deep=True), sx.static(model)
    held = result.copy(deep=True)
    for found in (
        result,
        sx.modal(model),
        sx.harmonic(model, [3.0]),
        sx.diagrams(model, result),
        sx.envelope(model, result),
        sx.energy(model, result),
        sx.matrices(model),
    ):
        assert not set(found.data_vars) & set(model.variables)
        assert all({"long_name", "units"} <= set(values.attrs) for values in found.data_vars.values())
        assert {"analysis", "mass_model"} <= set(found.coords)
        same(sx.static(xr.merge([model, found], join="exact", compat="no_conflicts")), result)
    both = xr.merge([model, result], join="exact", compat="no_conflicts").sel(case="all")
    same(sx.diagrams(both, both), sx.diagrams(model, result).sel(case="all"))
    assert model.identical(kept) and result.identical(held)
    assert not [
        name for name in (*model.variables, *model.dims) if hasattr(xr.Dataset, name) or hasattr(xr.DataTree, name)
    ]
