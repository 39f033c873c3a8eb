from functools import partial

import meshio
import openpyxl
import pandas as pd
import pytest

import structx as sx
from structx.io.models import example_text
from structx.io.workbook import write_workbook
from tests.helpers import IN_MM, beam, close, oscillator
from tests.real_frames import real_tables

LABEL = '=1+1 <é & "b">'


@pytest.fixture
def solved():
    model = beam(loads=[{"case": LABEL, "node": "B", "fy": -10}], **IN_MM)
    return model, sx.static(model)


def test_csv_has_units_and_no_formulas(solved, tmp_path):
    sx.export(*solved, tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv").query("quantity == 'reaction' and node == 'A'")
    close(table["value"], [0, 10, 40])
    assert table["units"].tolist() == ["N", "N", "N mm"] and set(table["case"]) == {f"'{LABEL}"}


def test_a_workbook_has_units_and_no_formulas(solved, tmp_path):
    sx.export(*solved, tmp_path / "a.xlsx")
    header, row, _ = openpyxl.load_workbook(tmp_path / "a.xlsx")["reaction"].iter_rows()
    assert [cell.value for cell in header] == ["case", "node", "ux (N)", "uy (N)", "rz (N mm)"]
    assert (row[0].value, row[0].data_type) == (LABEL, "s")
    close([cell.value for cell in row[2:]], [0, 10, 40])


def test_vtu_holds_vectors_in_the_models_node_order(solved, tmp_path):
    model, result = solved
    sx.export(model, result.isel(node=[1, 0]), tmp_path / "a.vtu")
    mesh = meshio.read(tmp_path / "a.vtu")
    close(mesh.points, [[0, 0, 0], [4, 0, 0]])
    close(mesh.point_data[f"reaction case={LABEL}"], [[0, 10, 0], [0, 0, 0]])
    close(mesh.cell_data[f"end_force_moment case={LABEL} side=start"], [[[0, 0, 40]]])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".vtu"])
def test_every_kind_of_result_can_be_exported(suffix, tmp_path):
    model, parts = sx.example("tuned_absorber", {"mu": [0.02, 0.05]}), sx.substructure(sx.example("shll100"), 3)
    static = sx.static(model)
    results = [
        sx.modal(model, 2),
        sx.harmonic(model, [1.0, 2.0]),
        sx.diagrams(model, static, 2),
        sx.envelope(model, static),
        static.sel(mu=0.05, case="footfall"),
    ]
    for source, result in [
        *((model, result) for result in results),
        (parts, sx.static(parts)),
        (oscillator(), sx.static(oscillator())),
    ]:
        sx.export(source, result, path := tmp_path / f"a{suffix}")
        assert path.stat().st_size > 300


def test_no_output_overwrites_its_input(tmp_path):
    (tmp_path / "masses.csv").write_text("node,mass\n4,10\n")
    (tmp_path / "m.toml").write_text('masses = "masses.csv"\n' + example_text("jib_crane"))
    model = sx.read_model(tmp_path / "m.toml")
    model = model.assign(area=2 * model.area)
    for write in (
        lambda: sx.export(model, sx.static(model), tmp_path / "masses.csv"),
        lambda: sx.save(model, tmp_path / "m.toml"),
    ):
        with pytest.raises(sx.ModelError, match="read from this file"):
            write()
    write_workbook({"nodes": [{"name": "A"}]}, tmp_path / "other.xlsx")
    with pytest.raises(sx.ModelError, match="it holds a model"):
        sx.export(model, sx.static(model), tmp_path / "other.xlsx")
    with pytest.raises(sx.ModelError, match="save writes netCDF"):
        sx.save(sx.static(model), tmp_path / "m.toml")
    assert (tmp_path / "masses.csv").read_text() == "node,mass\n4,10\n"


def test_a_springs_force_has_the_unit_of_its_dof(tmp_path):
    springs = [{"start": "A", "dof": dof, "stiffness": 1e6} for dof in ("uy", "rz")]
    model = beam(fix=("ux", None), springs=springs, loads=[{"node": "B", "fy": 10}])
    for suffix, read in ((".csv", pd.read_csv), (".xlsx", partial(pd.read_excel, engine="openpyxl"))):
        sx.export(model, sx.static(model)[["spring_force"]], path := tmp_path / f"a{suffix}")
        assert read(path)["units"].tolist() == ["N", "N m"]
        close(read(path).iloc[:, -2], [10, 40])


def test_links_are_lines_in_a_vtu_file(tmp_path):
    model = sx.build_model(**real_tables(0))
    sx.export(model, sx.static(model).sel(case="all"), tmp_path / "a.vtu")
    mesh, names = meshio.read(tmp_path / "a.vtu"), model.node.values.tolist()
    assert [names.index("n2"), names.index("arm")] in mesh.cells[0].data.tolist()
    assert "link_force case=all" in mesh.point_data
