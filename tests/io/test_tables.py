"""Files as people save them give the model of a clean one."""

import io
import zipfile
from contextlib import suppress
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given

import structx as sx
from structx._limits import Limits, limited
from structx.errors import collected_warnings
from structx.io.grid import read_csv
from structx.io.models import example_text, from_text
from structx.tables.build import ModelTables
from tests.helpers import beam, damaged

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
        ("name,x,y\n007,3 kN,0\n1.10,1,0\nBü,2,1", "row 2 .*column x"),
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
        model = ModelTables.of(
            tables | {"nodes": read_csv("nodes", text, "n.csv"), "plane": True, "parameters": {"L": 2}}
        ).build()
        assert {"007", "1.10", "Bü"} <= set(model.node.values)


@given(damaged(example_text("tuned_absorber")))
def test_damaged_toml_raises_only_model_errors(text):
    with suppress(sx.ModelError), collected_warnings():
        assert from_text(text, "m.toml").build().sizes["node"] >= 2


def with_xlsxwriter(path, *formula, mode="auto"):
    book = xlsxwriter.Workbook(path)
    book.set_calc_mode(mode)
    tables = ROWS | {"settings": [["plane", True]], "parameters": [["name", "value"], ["L", 2]]}
    for name, rows in (tables | {"loads": [["node", "fx"], ["1.10"]]}).items():
        sheet = book.add_worksheet(name)
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    sheet.write_formula("B2", *formula)
    book.close()
    return path


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize("formula", ["=12000+500.5", "{=SUM(1,2)}"])
def test_the_zero_that_xlsxwriter_stores_for_a_formula_is_refused(formula, mode, tmp_path):
    with pytest.raises(sx.ModelError, match="loads, cell B2: its formula has never been computed"):
        sx.read_model(with_xlsxwriter(tmp_path / "m.xlsx", formula, mode=mode))


def test_formulas_that_have_been_computed_are_read(tmp_path):
    assert (
        sx.read_model(with_xlsxwriter(tmp_path / "a.xlsx", "=12000+500.5", None, 12500.5)).nodal_load.sum() == 12500.5
    )
    # A spreadsheet that computes a workbook drops its request for that.
    with (
        zipfile.ZipFile(with_xlsxwriter(tmp_path / "b.xlsx", "=1-1")) as raw,
        zipfile.ZipFile(tmp_path / "c.xlsx", "w") as saved,
    ):
        for name in raw.namelist():
            saved.writestr(name, raw.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert not sx.read_model(tmp_path / "c.xlsx").nodal_load.any()


@pytest.mark.parametrize("header", ["note", "Notes", "COMMENT", "# checked by", "#"])
def test_columns_of_notes_are_skipped(header, tmp_path):
    for lines in (
        lambda text: [
            f"{text[0]},{header}",
            *(f'{row},"as drawn, 1,5"' for row in text[1:]),
            "," * text[0].count(",") + ",a remark",
        ],
        lambda text: [f"{header},{text[0]}", *(f"# {number},{row}" for number, row in enumerate(text[1:]))],
    ):
        assert sx.read_model(csv_model(tmp_path, lines=lines)).identical(CLEAN)
    loads = [{"node": "B", "fy": 1, header: "wind"}]
    for table in (loads, pd.DataFrame(loads)):
        assert beam(loads=table).identical(beam(loads=[{"node": "B", "fy": 1}]))


def loaded(folder, text, encoding="utf-8", combined=()):
    (folder / "loads.csv").write_bytes(text.encode(encoding))
    combinations = [{"name": "ULS", "case": case, "factor": 1.5} for case in combined]
    return beam(loads=folder / "loads.csv", combinations=combinations)


@pytest.mark.parametrize(
    ("text", "combined", "message"),
    [
        ("case,node,fx\nwind,A,1\n,B,1", ["wind"], 'row 3, column case: it is empty.* not "wind" as above'),
        ("case,node,fx\nwind,A,1\n,B,1", [], "it is empty"),
        ("case,node,fx\nWind,A,1\nwind,B,1", ["wind"], 'row 3, column case: "wind" and "Wind" are two cases'),
        ("case,node,fx\nwind 1,A,1\nwind_1,B,1", [], "are two cases"),
        ("# case,node,fx\nwind,A,1\nsnow,B,1", [], 'the column "# case" begins with #'),
    ],
)
def test_cases_that_split_are_reported(text, combined, message, tmp_path):
    with pytest.warns(sx.StructxWarning, match=message):
        loaded(tmp_path, text, combined=combined)


def test_cases_that_split_across_tables_and_combinations():
    with pytest.warns(sx.StructxWarning, match='gravity row 1, column case: "Dead" and "dead"'):
        beam(loads=[{"case": "dead", "node": "B"}], gravity=[{"case": "Dead", "gy": -9.81}])
    with pytest.warns(sx.StructxWarning, match='"uls" and "ULS" are two combinations'):
        beam(
            loads=[{"node": "B"}], combinations=[{"name": name, "case": "load", "factor": 1} for name in ("ULS", "uls")]
        )


def test_cases_that_are_meant_apart(tmp_path):
    model = loaded(tmp_path, "case,node,fx\nG,A,1\ng,B,1\n,B,2\nwind+x,B,1\nwind-x,B,1", combined=["G", "g", "load"])
    assert model.load_case.values.tolist() == ["G", "g", "load", "wind+x", "wind-x"]


def test_a_spreadsheets_error_is_no_label(tmp_path):
    with pytest.raises(sx.ModelError, match='row 3, column case: "#N/A" is a spreadsheet'):
        loaded(tmp_path, "case,node,fx\nwind,A,1\n#N/A,B,1")


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("ветер", "cp1251"),
        ("Б1", "cp1251"),
        ("άνεμος", "cp1253"),
        ("obciążenie", "cp1250"),
        ("yağmur", "cp1254"),
        ("风荷载", "gbk"),
        ("levée", "cp850"),
    ],
)
def test_another_code_page_is_reported(label, encoding, tmp_path):
    with pytest.warns(sx.StructxWarning, match="loads.csv line 2: .* Windows-1252 is assumed"):
        loaded(tmp_path, f"case;node;fx\n{label};B;1", encoding)


@pytest.mark.parametrize("label", ["Größe", "vent à 90°", "ação", "Ø12 m³", "œuvre créée", "snö på tak", "año"])
def test_western_words_are_not_reported(label, tmp_path):
    assert loaded(tmp_path, f"case;node;fx\n{label};B;1", "cp1252").case == label
