"""Files as people save them give the model of a clean one."""

import io
import tomllib
import zipfile
from contextlib import suppress
from datetime import date

import openpyxl
import pytest
from hypothesis import given

import structx as sx
from structx._limits import Limits, limited
from structx.errors import collected_warnings
from structx.io.grid import read_csv
from structx.io.models import example_names, example_text, from_text
from structx.io.toml_writer import dumps, tabulated, with_values, written
from structx.io.workbook import write_workbook
from structx.model.build import Description
from tests.helpers import damaged, divided, random_tables, same

ROWS = {
    "materials": [["name", "E", "rho"], ["acier trempé", 2.1e11, 7850.5]],
    "sections": [["name", "shape", "diameter"], ["NA", "circle", 0.125]],
    "nodes": [["name", "x", "y"], ["007", 0, 0], ["1.10", 1.125, ""], ["Bü", "1.5*L", -2.25]],
    "elements": [
        ["start", "end", "material", "section", "kind"],
        ["007", "1.10", "acier trempé", "NA", "beam"],
        ["1.10", "Bü", "acier trempé", "NA", "bar"],
    ],
    "supports": [["node", "fix"], ["007", "all"], ["Bü", "ux uy"]],
}
TOML = (
    'title = "Pont à Köln"\nplane = true\n'
    + "".join(f'{name} = "{name}.csv"\n' for name in ROWS)
    + "[parameters]\nL = 2\n"
)
CLEAN = sx.build_model(
    title="Pont à Köln",
    plane=True,
    parameters={"L": 2},
    **{name: [dict(zip(header, row, strict=True)) for row in rows] for name, (header, *rows) in ROWS.items()},
)


def comma(cell):
    return str(cell).replace(".", ",") if isinstance(cell, float) or "*" in str(cell) else str(cell)


def csv_model(folder, delimiter=",", cell=str, encoding="utf-8", newline="\n", lines=list, header=str):
    for name, (names, *rows) in ROWS.items():
        text = [delimiter.join(map(header, names)), *(delimiter.join(map(cell, row)) for row in rows)]
        (folder / f"{name}.csv").write_bytes(newline.join(lines(text)).encode(encoding))
    (folder / "model.toml").write_bytes(TOML.replace("\n", newline).encode(encoding))
    return folder / "model.toml"


FORMS = {
    "clean": {},
    **{encoding: {"encoding": encoding} for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "semicolons": {"delimiter": ";"},
    "tabs": {"delimiter": "\t"},
    "decimal commas": {"delimiter": ";", "cell": comma},
    "decimal commas and tabs": {"delimiter": "\t", "cell": comma},
    "quoted decimal commas": {"cell": lambda cell: f'"{comma(cell)}"'},
    "E exponents": {"cell": lambda cell: f"{cell:.6E}" if isinstance(cell, float) else str(cell)},
    "D exponents": {
        "cell": lambda cell: (
            f"{cell:.6E}".replace("E+", "D").replace("E", "d") if isinstance(cell, float) else str(cell)
        )
    },
    "thousands": {
        "delimiter": ";",
        "cell": lambda cell: (
            f"{cell:_.4f}".replace(".", ",").replace("_", ".") if isinstance(cell, float) else comma(cell)
        ),
    },
    "CRLF": {"newline": "\r\n"},
    "title": {"lines": lambda text: ["Table of the bridge; rev. B, final", "", *text]},
    "sep line": {"delimiter": ";", "lines": lambda text: ["sep=;", *text]},
    "empty rows and columns": {
        "delimiter": ",,",
        "lines": lambda text: [line for row in text for line in (",,,", f",{row},,", "")],
    },
    "spaces": {"delimiter": " ,  ", "lines": lambda text: [f" {row}\u00a0" for row in text]},
    "letter case": {
        "header": str.upper,
        "cell": lambda cell: cell.upper() if cell in ("circle", "bar", "all", "ux uy") else str(cell),
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_csv_forms(form, tmp_path):
    assert sx.read_model(csv_model(tmp_path, **FORMS[form])).identical(CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name,x,y\n007,0,0\n1.10,"1,234",0.5', r'nodes.csv, nodes row 3 \("1.10"\), column x: "1,234" is ambiguous'),
        ("name\tx\n007\t0\n1.10\t1,234", '"1,234" is ambiguous'),
        ("name;x;y\n007;0,5;0\n1.10;1.234;0", '"1.234" is ambiguous'),
        ("name;x;y\n007;max(1,5, L);0", "is ambiguous"),
        ("name,x,y\n\n007,1,5,2", "row 3: .* has no header"),
        ("name,x,yy\n007,0,0", 'no column "yy". Did you mean "y"'),
        ("name,x,X\n007,0,0", "given twice"),
        ("007,0,0\n1.10,1,0", "no header names its columns"),
        ("007,0,0\nname,x,y\n1.10,1,0", "row 1: it looks like data"),
        ('name,x,y\n"007,0,0\n1.10,1,0', "row 2: a quote is left open"),
        ("name,x,y\n007,3 m,0\n1.10,1,0\nBü,2,1", "row 2 .*column x"),
        ("name,x,y\n007,NaN,0\n1.10,1,0\nBü,2,1", "row 2 .*column x"),
        ("name,x\n007,(2.5)", "negative numbers"),
        ("name,x\n007,1\nTotal,1", "row of totals"),
        ("name;x;y\n007;1,5;-12.500*L", '"12.500" in .* is ambiguous'),
        ("", "it is empty"),
    ],
)
def test_csv_refusals(text, message, tmp_path):
    path = csv_model(tmp_path)
    (tmp_path / "nodes.csv").write_text(text, encoding="utf-8")
    with pytest.raises(sx.ModelError, match=message):
        sx.read_model(path)


def workbook(path, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.active.title = "Settings"
    for row in (["Title", "Pont à Köln"], ["Plane", "VRAI"], ["length", "m"]):
        book.active.append(row)
    for name, rows in (ROWS | {"parameters": [["Name", "Value"], ["L", "2,0"]]}).items():
        sheet = book.create_sheet(name.capitalize())
        for row in (["A title"], [], *([None, *row] for row in rows)):
            sheet.append(row)
    edit(book)
    book.save(path)
    return path


def test_a_workbook_with_titles_and_empty_cells(tmp_path):
    assert sx.read_model(
        workbook(tmp_path / "m.xlsx", lambda book: book.create_sheet("# notes").append(["any"]))
    ).identical(CLEAN)


def test_a_workbooks_number_is_a_label(tmp_path):
    def renumber(book):
        book["Nodes"]["B4"], book["Elements"]["B4"], book["Supports"]["B4"] = 1.0, "1", 1

    assert sx.read_model(workbook(tmp_path / "m.xlsx", renumber)).node[0] == "1"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda book: book["Nodes"].cell(5, 3, "=1+1"), "Nodes, cell C5: its formula has never been computed"),
        (lambda book: book["Nodes"].cell(5, 2, "#REF!"), "cell B5: it holds an error"),
        (lambda book: book["Nodes"].merge_cells("C4:C5"), "C4:C5: they are merged"),
        (lambda book: book["Nodes"].cell(5, 3, "1,234"), "nodes row 5.*ambiguous"),
        (lambda book: book["Nodes"].cell(5, 3, date(2020, 5, 1)), "row 5.*expected a number"),
        (lambda book: book["Nodes"].cell(1_000_000, 16_000, 1), "far outside its table"),
        (lambda book: book.create_sheet("lods").append(["node"]), 'Did you mean "loads"'),
        (lambda book: book["Settings"].append(["lenght", "m"]), 'Did you mean "length"'),
    ],
)
def test_workbook_refusals(edit, message, tmp_path):
    with pytest.raises(sx.ModelError, match=message):
        sx.read_model(workbook(tmp_path / "m.xlsx", edit))


@pytest.mark.parametrize("name", example_names())
def test_examples_survive_a_workbook_and_toml(name, tmp_path):
    write_workbook(tomllib.loads(example_text(name)), tmp_path / "m.xlsx")
    assert sx.read_model(tmp_path / "m.xlsx").identical(sx.example(name))
    again = dumps(written(from_text(example_text(name), name).description, {}))
    assert from_text(again, name).build().identical(sx.example(name))


@pytest.mark.parametrize("plane", [False, True])
def test_a_dataset_can_be_written_as_toml(plane):
    model = sx.build_model(**divided(random_tables(0, plane), 2))
    model = model.assign(young_modulus=model.young_modulus * (1 + (model.member == "n0n1")))
    again = from_text(dumps(tabulated(model)), "again").build()
    same(sx.diagrams(again, sx.harmonic(again, 5.0)), sx.diagrams(model, sx.harmonic(model, 5.0)))
    with pytest.raises(sx.ModelError, match="its area varies"):
        tabulated(model.assign(area=model.area * (1 + (model.element == "n0n1.2"))))


def test_new_values_keep_the_comments():
    text = with_values(example_text("jib_crane"), {"L": 3.5, "E": 1e11})
    assert text.startswith("# A jib crane")
    assert from_text(text, "a").build().identical(sx.example("jib_crane", {"L": 3.5, "E": 1e11}))


def test_files_that_cannot_be_read(tmp_path):
    for name, data, message in (
        ("a.toml", b"nodes = [", "not valid TOML"),
        ("b.toml", b"\x81\0\xff", "not text"),
        ("c.xlsx", b"PK", "damaged"),
        ("e.toml", "# éèà".encode() + b"\xe9", "not UTF-8"),
        ("d.csv", b"x", "a model is a .toml"),
    ):
        (tmp_path / name).write_bytes(data)
        with pytest.raises(sx.ModelError, match=f"{name}.*: .*{message}"):
            sx.read_model(tmp_path / name)
    with pytest.raises(sx.ModelError, match=r'no such file. Did you mean "a.toml"'):
        sx.read_model(tmp_path / "aa.toml")


def test_limits(tmp_path):
    path = csv_model(tmp_path)
    for limit, message in (
        ({"file_bytes": 50}, "the file is"),
        ({"rows": 2}, "3 rows, and the limit is 2"),
        ({"columns": 2}, "more than 2 columns"),
    ):
        with limited(Limits(**limit)), pytest.raises(sx.ModelError, match=message):
            sx.read_model(path)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2_000_000)
    (tmp_path / "packed.xlsx").write_bytes(packed.getvalue())
    with limited(Limits(unpacked_bytes=1_000_000)), pytest.raises(sx.ModelError, match=r"unpacks to 2\.0 MB"):
        sx.read_model(tmp_path / "packed.xlsx")


@given(damaged("Nodes\nname;x;y\n007;0;0\n1.10;1,125;\nBü;1,5*L;-2,25\n"))
def test_damaged_csv_raises_only_model_errors(text):
    tables = {name: [dict(zip(header, row, strict=True)) for row in rows] for name, (header, *rows) in ROWS.items()}
    with suppress(sx.ModelError), collected_warnings():
        model = Description.of(
            tables | {"nodes": read_csv("nodes", text, "n.csv"), "plane": True, "parameters": {"L": 2}}
        ).build()
        assert {"007", "1.10", "Bü"} <= set(model.node.values)


@given(damaged(example_text("tuned_absorber")))
def test_damaged_toml_raises_only_model_errors(text):
    with suppress(sx.ModelError), collected_warnings():
        assert from_text(text, "m.toml").build().sizes["node"] >= 2
