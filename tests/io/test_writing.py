"""Models written back as TOML and as workbooks."""

import tomllib

import openpyxl
import pytest
import xarray as xr

import structx as sx
from structx.io.models import example_names, example_text, from_text
from structx.io.toml_editing import with_values
from structx.io.toml_writer import as_written, dumps
from structx.io.workbook import write_workbook
from structx.tables.tabulate import tabulate
from tests.helpers import beam, close, divided, frame, member, random_tables, same

SUFFIXES = pytest.mark.parametrize("suffix", [".toml", ".xlsx"])


def written(model, path):
    sx.write_model(model, path)
    return sx.read_model(path)


@SUFFIXES
@pytest.mark.parametrize("name", example_names())
@pytest.mark.slow
def test_every_example_survives_write_model(name, suffix, tmp_path):
    model = sx.example(name)
    again = written(model, tmp_path / f"model{suffix}")
    xr.testing.assert_allclose(*(own.drop_vars("moment_row", errors="ignore") for own in (again, model)), 1e-14, 0)
    assert again.attrs == model.attrs


@SUFFIXES
def test_an_edited_and_converted_model_survives(suffix, tmp_path):
    model = sx.convert(sx.build_model(**divided(random_tables(1), 3)), "ft", "kip")
    model = model.assign(area=model.area * (1 + (model.member == "n0n1")))
    again = written(model, tmp_path / f"model{suffix}")
    same(sx.static(again), sx.static(model))
    same(sx.diagrams(again, sx.static(again)), sx.diagrams(model, sx.static(model)))


def test_sections_are_written_as_a_person_would(tmp_path):
    sections = [
        {"name": "tube", "shape": "tube", "diameter": 0.1, "thickness": 0.005},
        {"name": "composite", "catalog": "ipe300", "Iz": 2e-4},
    ]
    members = [member("A", "B", name=name, section=name, material="S355") for name in ("tube", "composite", "HEB 200")]
    sx.write_model(frame({"A": (0,), "B": (3,)}, members, sections=sections), tmp_path / "m.toml")
    found = tomllib.loads((tmp_path / "m.toml").read_text())
    assert found["sections"] == [sections[0], sections[1] | {"catalog": "IPE 300"}] and "materials" not in found


def test_a_file_that_has_not_kept_the_walls_of_its_shapes(tmp_path):
    model = sx.example("portal_frame").drop_vars(["section_web", "section_flange"])
    close(written(model, tmp_path / "m.toml").inertia_z, model.inertia_z)


def test_a_label_stays_text(tmp_path):
    model = beam(loads=[{"case": '=1+1 "a"\\', "node": "B", "fy": 1}])
    for suffix in (".toml", ".xlsx"):
        assert written(model, tmp_path / f"m{suffix}").case.item() == '=1+1 "a"\\'
    assert openpyxl.load_workbook(tmp_path / "m.xlsx")["loads"]["A2"].data_type == "s"


def test_what_cannot_be_written_leaves_the_earlier_file_whole(tmp_path):
    crane, path = sx.example("jib_crane"), tmp_path / "m.xlsx"
    sx.write_model(crane, path)
    before = path.read_bytes()
    for model, message in [
        (sx.example("jib_crane", {"L": [1, 2]}), r"swept model .* model.isel\(L=0\)"),
        (sx.craig_bampton(crane, "4", 1), "reduced part"),
        (sx.static(crane), "not a model"),
        (beam(loads=[{"case": "# 1", "node": "B", "fy": 1}]), "would not read back"),  # a sheet's remark
        (sx.read_model(path), "not overwritten"),
    ]:
        with pytest.raises(sx.ModelError, match=message):
            sx.write_model(model, path)
    assert path.read_bytes() == before and len(list(tmp_path.iterdir())) == 1
    with pytest.raises(sx.ModelError, match=r"writes \.toml or \.xlsx"):
        sx.write_model(crane, tmp_path / "m.csv")


@pytest.mark.parametrize("name", example_names())
def test_examples_survive_a_workbook_and_toml(name, tmp_path):
    write_workbook(tomllib.loads(example_text(name)), tmp_path / "m.xlsx")
    assert sx.read_model(tmp_path / "m.xlsx").identical(sx.example(name))
    again = dumps(as_written(from_text(example_text(name), name).description, {}))
    assert from_text(again, name).build().identical(sx.example(name))


@pytest.mark.parametrize("plane", [False, True])
def test_a_dataset_can_be_written_as_toml(plane):
    model = sx.build_model(**divided(random_tables(0, plane), 2))
    model = model.assign(young_modulus=model.young_modulus * (1 + (model.member == "n0n1")))
    again = from_text(dumps(tabulate(model)), "again").build()
    same(sx.diagrams(again, sx.harmonic(again, 5.0)), sx.diagrams(model, sx.harmonic(model, 5.0)))
    with pytest.raises(sx.ModelError, match="its area varies"):
        tabulate(model.assign(area=model.area * (1 + (model.element == "n0n1.2"))))


def test_new_values_keep_the_comments():
    text = with_values(example_text("jib_crane"), {"L": 3.5, "E": 1e11})
    assert text.startswith("# A jib crane")
    assert from_text(text, "a").build().identical(sx.example("jib_crane", {"L": 3.5, "E": 1e11}))


def test_a_workbook_with_parameters_is_not_overwritten(tmp_path):
    crane = sx.example("jib_crane")
    for _ in range(2):
        sx.write_model(crane, tmp_path / "plain.xlsx")
    write_workbook(tomllib.loads(example_text("jib_crane")), tmp_path / "mine.xlsx")
    with pytest.raises(sx.ModelError, match='"parameters" would be lost'):
        sx.write_model(crane, tmp_path / "mine.xlsx")


def test_a_model_in_feet_keeps_its_degrees_fahrenheit(tmp_path):
    heated = [{"element": "AB", "change": "60 °F", "gradient_y": "1 °F/in"}]
    materials = [{"name": "steel", "catalog": "A992", "thermal_expansion": "7e-6 /°F"}]
    model = beam(units={"length": "ft", "force": "kip"}, materials=materials, temperatures=heated)
    sx.write_model(model, path := tmp_path / "us.toml")
    assert '"60 °F"' in path.read_text(encoding="utf-8")
    close(sx.static(sx.read_model(path)).displacement.sel(node="B", dof="ux"), [7e-6 * 60 * 4])
