"""Walks the schema, so that a variable whose declaration forgets a rule fails here by itself.

Each rule is tried by what it must do, on a sample that has to hold every variable. A new one needs a value there.
"""

import re

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import structx as sx
from structx.errors import collected_warnings
from structx.io.models import from_text
from structx.io.toml_writer import dumps
from structx.schema.declaration import Join
from structx.schema.registry import TABLE_VARIABLES, TABLES, VARIABLES
from structx.schema.results import RESULTS
from structx.tables.tabulate import tabulate
from tests.helpers import close, same
from tests.real_frames import real_tables, stability_tables

# They only name things, for people and for other tables.
NAMES = {"member", "material_name", "section_name", "part", "moment_row", "combination_name"}
NAMES |= {"node_groups", "element_groups", "material_catalog", "section_catalog"}
NAMES |= {"link_name", "section_name_end", "section_catalog_end"}
# No result depends on them, or only that of a record which states its unit.
NAMES |= {"yield_strength", "ground_unit"}
# They make a model nonlinear, or serve torsional buckling alone. So they have a sample of their own.
OF_STABILITY = {"element_acts", "spring_acts", "warping_fixed", "line_height", "point_height"}
OF_STABILITY |= {"warping_constant", "warping_constant_end"}
# They sweep a model along `position`. The tests of moving loads try them turned, cut, converted and written back.
OF_VEHICLES = {variable.name for variable in TABLES["vehicles"].variables}
# They keep their global direction when a part is turned.
GLOBAL = ("gravity_acceleration", "ground_acceleration")
ALL_MODES = 1000


def sample(plane=False):
    tables = real_tables(0, plane)
    tables["materials"][0] |= {"loss_factor": 0.02}
    tables["springs"][0] |= {"loss_factor": 0.05}
    tables["springs"][1] |= {"damping": 500}  # on a rotation
    tables["elements"] = [row | {"part": "ab"[index % 2]} for index, row in enumerate(tables["elements"])]
    tables["materials"][1] |= {"catalog": "6082-T6"}
    tables["sections"].append({"name": "rolled", "catalog": "UPN 100" if plane else "L 120x80x12"})
    tables["elements"][2] |= {"section": "rolled"}
    tables["ground"][0] = {
        key: cell if key == "case" else f"{cell / 10} g" for key, cell in tables["ground"][0].items()
    }
    tables["groups"] = [{"name": "first", "element": "n0*"}, {"name": "held", "node": ["n0", "n6"]}]
    return sx.build_model(**tables)


MODEL, STABILITY = sample(), sx.build_model(**stability_tables())
EACH = pytest.mark.parametrize("name", TABLE_VARIABLES)


def answers(model):
    """Results that between them depend on everything."""
    static, harmonic = sx.static(model), sx.harmonic(model, [7.0])
    along = sx.diagrams(model, static, 3)
    return xr.Dataset(
        {
            "displacement": static.displacement,
            "reaction": static.reaction,
            "end_force": static.end_force,
            "velocity": harmonic.velocity.drop_vars("analysis"),
            "stress_max": along.stress_max,
            "von_mises_max": along.von_mises_max,
        }
    )


def as_one_part(model):
    return sx.craig_bampton(model, ["n2", "n5"], ALL_MODES)


def unprefixed(result, part):
    own = {dim: [label for label in result[dim].values if label.startswith(f"{part}/")] for dim in ("node", "element")}
    return result.sel(own).assign_coords({dim: [label[2:] for label in labels] for dim, labels in own.items()})


def edits(name):
    """The sample with one entry of a variable changed, in each way that might leave it sound."""
    declared, values = TABLE_VARIABLES[name], MODEL[name].values
    for index in np.ndindex(values.shape):
        if declared.is_label:
            named = MODEL[declared.refers_to].values if declared.refers_to else values.ravel()
            others = [*dict.fromkeys(named), *declared.choices, *MODEL.dof.values[: 6 * declared.is_word]]
        else:
            others = [not values[index] if declared.is_switch else 0.9 * values[index]]
        for other in (other for other in others if other != values[index]):
            changed = values.copy()
            changed[index] = other
            yield MODEL.assign({name: MODEL[name].variable.copy(data=changed)})


@pytest.fixture(scope="module")
def expected():
    return answers(MODEL)


def telling_edit(name, expected):
    """An edited sample whose answers differ, and those."""
    for model in edits(name):
        try:
            with collected_warnings() as warnings:
                found = answers(model)
        except sx.StructxError:
            continue
        if not warnings and any(abs(found[key] - old).max() > 1e-6 * abs(old).max() for key, old in expected.items()):
            return model, found
    pytest.fail(f"No edit of {name} changes a result: no solver reads it, or the sample does not bring it into play.")


@EACH
def test_the_sample_holds_it(name):
    model = STABILITY if name in OF_STABILITY else MODEL
    model = sx.moving_load(model, "n0n1", [(1, 5)], [0.0]) if name in OF_VEHICLES else model
    assert name in model.variables and (model[name] != TABLE_VARIABLES[name].default).any()


@pytest.mark.parametrize("name", sorted(OF_STABILITY))
def test_torsional_buckling_depends_on_it(name):
    plain = STABILITY.assign({name: xr.full_like(STABILITY[name].variable, TABLE_VARIABLES[name].default)})
    with collected_warnings():
        with_it, without = (sx.buckling(model, 1, torsion=True).load_factor.item() for model in (STABILITY, plain))
    assert abs(without / with_it - 1) > 1e-3


def test_all_of_stability_is_converted_saved_and_written_back(tmp_path):
    sx.save(STABILITY, tmp_path / "model.nc")
    assert sx.load(tmp_path / "model.nc").identical(STABILITY)
    expected = sx.buckling(STABILITY, 2, torsion=True).load_factor
    for suffix in ("toml", "xlsx"):
        sx.write_model(STABILITY, tmp_path / f"model.{suffix}")
        close(sx.buckling(sx.read_model(tmp_path / f"model.{suffix}"), 2, torsion=True).load_factor, expected)
    converted = sx.convert(STABILITY, "in", "kN")
    close(sx.buckling(converted, 2, torsion=True).load_factor, expected, 1e-7)
    same(sx.static(converted, second_order=True), sx.convert(sx.static(STABILITY, second_order=True), "in", "kN"), 1e-7)


@pytest.mark.parametrize("name", [name for name in TABLE_VARIABLES if name not in NAMES | OF_STABILITY | OF_VEHICLES])
@pytest.mark.slow
def test_an_edited_part_is_refused_or_answers_as_the_edited_model(name, expected):
    model, found = telling_edit(name, expected)
    part = as_one_part(MODEL).assign({name: model[name].variable})
    if TABLE_VARIABLES[name].checksum or TABLE_VARIABLES[name].table == "mass_sources":
        with pytest.raises(sx.ModelError, match="has been edited"):
            answers(sx.couple({"a": part}))
    else:
        same(unprefixed(answers(sx.couple({"a": part})), "a"), found, 1e-7)


@pytest.mark.parametrize(("plane", "angles"), [(False, (20, -50, 110)), (True, (180, 0, 35))])
def test_everything_turns_with_a_placed_part(plane, angles):
    model, turn = sample(plane), Rotation.from_euler("xyz", angles, degrees=True).as_matrix()
    model = model.drop_sel(case="notional")  # which stays level
    part = sx.place(as_one_part(model), (3, -1, 0), angles)
    part = part.assign({name: part[name].copy(data=(part[name].values @ turn.T).round(14)) for name in GLOBAL})
    found, expected = unprefixed(answers(sx.couple({"a": part})), "a"), answers(model)
    dofs = [0, 1, 5] if plane else range(6)
    on_dofs = np.kron(np.eye(2), turn)[np.ix_(dofs, dofs)]
    for name in ("displacement", "reaction", "velocity"):
        close(found[name], expected[name].values @ on_dofs.T, 1e-7)
    close(found.end_force, expected.end_force, 1e-7)


def test_everything_joins_an_assembly(expected):
    """Two copies, joined at every node, have twice the stiffness, the mass and the loads of one."""
    part = sx.craig_bampton(MODEL, MODEL.node.values, ALL_MODES)
    found = answers(sx.couple({"a": part, "b": part}))
    same(unprefixed(found, "a"), expected.assign(reaction=2 * expected.reaction), 1e-7)
    same(unprefixed(found, "b"), expected.assign(reaction=0 * expected.reaction), 1e-7)


def test_the_order_of_parts_does_not_matter():
    """One of two copies has no supports, point masses, loads or combinations."""
    summed = [variable for table in TABLES.values() if table.keys for variable in table.variables]
    bare = MODEL.assign({v.name: xr.full_like(MODEL[v.name], v.default) for v in summed if v.name in MODEL}).drop_dims(
        "combination"
    )
    full, bare = (
        sx.craig_bampton(m, MODEL.node.values, ALL_MODES) for m in (MODEL, bare.sel(case=MODEL.load_case.values))
    )
    first, second = (answers(sx.couple({"a": a, "b": b})) for a, b in ((full, bare), (bare, full)))
    on_nodes = ["displacement", "reaction", "velocity"]
    same(unprefixed(first, "a")[on_nodes], unprefixed(second, "a")[on_nodes], 1e-7)


def test_whatever_acts_is_in_the_reactions_and_the_energy():
    result = sx.static(MODEL)
    forces = (result.reaction + result.applied_load).sel(dof=["ux", "uy", "uz"]).sum("node")
    assert abs(forces).max() < 1e-9 * abs(result.reaction).max()
    nodal = result.sel(case="nodal")  # Clapeyron's theorem
    close(sx.energy(MODEL, nodal).strain_energy, (nodal.applied_load * nodal.displacement).sum() / 2)


@EACH
def test_its_rules_agree_with_each_other(name):
    declared, table = TABLE_VARIABLES[name], TABLES[TABLE_VARIABLES[name].table]
    assert table.is_load == any(dim in ("load_case", "combination") or dim.endswith("_load") for dim in table.dims)
    assert table.is_load or not declared.intensity
    assert (declared.joins is Join.BY_NAME) == (table.name == "combinations")
    assert set(declared.spatial.split()) <= set(declared.columns)


def test_a_units_name_has_its_powers():
    sizes = {"F": 2.0, "L": 3.0, "M": 2 / 3, "s": 1, "K": 1, "rad": 1, "Hz": 1, "degree": 1}
    units = {entry.unit for entry in (*VARIABLES.values(), *RESULTS.values())}
    units |= {column.unit for table in TABLES.values() for column in table.columns.values()}
    for unit in (unit for unit in units if unit and unit.powers):
        formulas = re.sub(r"[{}]", "", unit.template).replace("^", "**").split(" or ")
        named = [eval(formula.replace(" ", "*"), sizes) for formula in (formulas[0], formulas[-1])]
        close([unit.factor(2, 3), unit.factor(2, 3, on_rotation=True)], named)


def test_everything_is_cut_into_parts_once(expected):
    same(answers(sx.substructure(MODEL, ALL_MODES)), expected, 1e-7)


def test_every_number_has_a_unit():
    assert all(declared.unit for declared in TABLE_VARIABLES.values() if isinstance(declared.default, float))


@pytest.mark.parametrize(
    "solve",
    [
        sx.static,
        lambda model: sx.harmonic(model, [7.0]),
        lambda model: sx.modal(model, 3),
        lambda model: sx.diagrams(model, sx.static(model)),
        lambda model: sx.energy(model, sx.harmonic(model, [7.0])),
    ],
)
def test_everything_converts_between_units(solve):
    same(solve(sx.convert(MODEL, "in", "kN")), sx.convert(solve(MODEL), "in", "kN"), 1e-7)


def test_the_response_is_in_proportion_to_the_intensities(expected):
    names = {name for name, declared in TABLE_VARIABLES.items() if declared.intensity} - OF_VEHICLES
    doubled = MODEL.assign({name: 2 * MODEL[name] for name in names})
    doubled["mass_source_factor"] = MODEL.mass_source_factor / 2
    same(answers(doubled), 2 * expected)


@pytest.mark.parametrize("plane", [False, True])
def test_everything_is_written_back_to_its_table(plane):
    model = sample(plane)
    again = from_text(dumps(tabulate(model)), "again").build()
    # The rows of loads are numbered anew.
    for name in TABLE_VARIABLES.keys() & model.variables.keys() - {"moment_row"}:
        xr.testing.assert_allclose(again[name].reset_coords(drop=True), model[name].reset_coords(drop=True), 1e-14, 0)
    same(answers(again), answers(model))


def test_everything_survives_netcdf(tmp_path):
    sx.save(MODEL, tmp_path / "model.nc")
    assert sx.load(tmp_path / "model.nc").identical(MODEL)


def test_the_help_lists_every_table_and_column():
    sections = sx.build_model.__doc__.split("\n\n")
    for name, table in TABLES.items():
        (own,) = (section for section in sections if section.strip().startswith(f"{name}: "))
        assert set(table.columns) <= set(re.findall(r"\w+", own))
