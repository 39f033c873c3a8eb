"""What grids and the mouse do to a model's entries, and where its mistakes are shown."""

import tomllib

import numpy as np
import pytest

import structx as sx
from structx._limits import limited
from structx.app.editing.cells import as_text, delete_rows, paste, set_cells
from structx.app.editing.columns import GRIDS, grid_columns
from structx.app.editing.entries import rename
from structx.app.editing.faults import line_of, mark_of
from structx.app.editing.sheets import flat_rows
from structx.app.editing.sketch import Sketch
from structx.app.sources import VISITORS
from structx.io.models import example_names, example_text, from_text
from structx.io.toml_editing import rewritten
from structx.io.toml_writer import dumps
from structx.plot.model_drawing import ModelDrawing
from tests.helpers import close

STEEL = {"material": "S235", "section": "IPE 300"}


def entries_of(name):
    return tomllib.loads(example_text(name))


@pytest.mark.parametrize("name", example_names())
def test_pasting_each_table_into_an_emptied_one_gives_the_same_model(name):
    entries = entries_of(name)
    for table in GRIDS:
        rows = flat_rows(entries, table)
        keys = [column.key for column in grid_columns(entries, table, rows, {})]
        text = "\n".join("\t".join(as_text(row.get(key)) for key in keys) for row in rows)
        delete_rows(entries, table, range(len(rows)))
        paste(entries, table, text, [0], keys)
    assert from_text(rewritten(example_text(name), entries), name).build().equals(sx.example(name))


@pytest.mark.parametrize(
    "text",
    [
        "A\t1,5\t2 * L\r\nB\t1 200,25\t\r\n",
        "Y\tname\tx\n2 * L\tA\t1.5\n\tB\t1200.25",
        '\ufeff"name";"x";"y"\nA;1,5;2 * L\nB;1.200,25;\n',
        "name,x,y\nA,1.5,2 * L\nB,1200.25,\n\n",
    ],
)
def test_rows_are_pasted_as_spreadsheets_give_them(text):
    paste(entries := {}, "nodes", text, [0], ["name", "x", "y"])
    rows = [{key.lower(): value for key, value in row.items()} for row in entries["nodes"]]
    assert rows == [{"name": "A", "x": 1.5, "y": "2 * L"}, {"name": "B", "x": 1200.25}]


def test_a_pasted_header_brings_its_units_and_its_load_cases():
    entries = entries_of("office")
    paste(entries, "combinations", "name\tG\tQ\nrare\t1\t0,7", [6], ["name"])
    paste(entries, "nodes", "name\tx [mm]\nfloor {k}\t1500", [1], ["name"])
    assert entries["combinations"][6] == {"name": "rare", "factors": {"G": 1, "Q": 0.7}}
    assert sx.build_model(**entries).x.sel(node="floor 1") == 1.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A\t1\t2\t3", 'row 1: there is no column for the pasted "3"'),
        ("name\tx\tyy\nA\t1\t2", 'the pasted header has a column "yy"'),
        ("name\tx\tX\nA\t1\t2", "gives a column twice"),
        ("A\t1\t2\nTotal\t1\t2", "a row of totals"),
        ("A\t1,500\t2", 'row 1, column x: "1,500" is ambiguous'),
        ("A\t1\n" * 50_001, "the limit is 50,000"),
    ],
    ids=range(6),
)
def test_a_doubtful_paste_is_refused_whole(text, message):
    entries = {"nodes": [{"name": "old"}]}
    with limited(VISITORS), pytest.raises(sx.ModelError, match=message):
        paste(entries, "nodes", text, [0, 1], ["name", "x", "y"])
    assert entries == {"nodes": [{"name": "old"}]}


def test_a_new_name_is_taken_up_and_a_label_stays_text():
    entries = entries_of("portal_frame")
    set_cells(entries, "nodes", [(0, "name", "007")])
    set_cells(entries, "elements", [(0, "name", "=post")])
    set_cells(entries, "settings", [(0, "title", "Shed"), (0, "length", "m")])
    assert entries["elements"][0]["start"] == entries["supports"][0]["node"] == "007"
    assert entries["line_loads"][2]["element"] == "=post" and entries["units"] == {"length": "m"}
    close(sx.static(sx.build_model(**entries)).reaction.values, sx.static(sx.example("portal_frame")).reaction.values)


def test_a_new_name_keeps_what_a_pattern_gave_the_old():
    entries = entries_of("truss_bridge") | {"masses": [{"node": "U?", "mass": 1}, {"node": "*1", "mass": 2}]}
    entries["masses"].append({"node": "U1*", "mass": 4})
    set_cells(entries, "nodes", [([row["name"] for row in entries["nodes"]].index("U1"), "name", "motor")])
    assert sx.build_model(**entries).nodal_mass.sel(node=["motor", "U2", "L1"]).values.tolist() == [7, 1, 2]


def test_deleting_a_member_moves_no_load_to_another():
    entries = entries_of("jib_crane") | {"line_loads": [{"element": "2", "qx": 1}]}
    delete_rows(entries, "elements", [0])
    assert [(row["name"], row["start"]) for row in entries["elements"]] == [("2", "2"), ("3", "3")]


def test_drop_downs_offer_the_models_names_and_then_the_catalogues():
    entries = entries_of("office")
    columns = {own.key: own for own in grid_columns(entries, "elements", entries["elements"], {"node": ["A1-0"]})}
    assert columns["section"].options[:2] == ["girder", "column"] and "W12x26" in columns["section"].options
    assert {"S355", "C24", "6061-T6"} <= set(columns["material"].options) and "A1-0" in columns["start"].options
    assert columns["line_mass"].title == "line_mass (t/m)"


@pytest.mark.parametrize(
    ("old", "new", "cell"),
    [
        ('section = "IPE 240"', 'section = "IPE 241"', ("elements", 2, "section")),
        ('qz = "-imposed"', 'qz = "-imposd"', ("area_loads", 1, "qz")),
        ("Wy = 1.5", 'Wy = "x"', ("combinations", 2, "factors.Wy")),
        ('{ case = "S", corners', '{ cas = "S", corners', ("area_loads", 2, "cas")),
        ('value = "3.6 m"', 'value = "3.6 +"', ("parameters", 4, "value")),
        ("supports = [", "suports = [", None),
        ("damping = [", "damping = ]", None),
    ],
)
def test_a_mistake_is_shown_on_its_cell_and_its_line(old, new, cell):
    text = example_text("office").replace(old, new)
    with pytest.raises(sx.ModelError) as caught:
        from_text(text, "office (edited)").build()
    entries = None if "= ]" in new else tomllib.loads(text)
    mark = mark_of(str(caught.value), entries or {}, True)
    assert (mark and (mark.table, mark.row, mark.column)) == cell
    assert new in text.split("\n")[line_of(str(caught.value), text, entries) - 1]


def drawn(*runs):
    entries = {"plane": True}
    for start, end in runs:
        Sketch(entries, None).add_member(start, end, STEEL)
    return entries


def test_a_post_under_a_loaded_beam_is_joined_to_it():
    """Two equal spans: the middle support takes 5/4 q L."""
    entries = drawn(((0, 3), (8, 3)))
    for _ in range(2):
        Sketch(entries, None).set_load("line_loads", {"case": "G", "element": "m1"}, {"qx": 0, "qy": -1000})
    sketch = Sketch(entries, None)
    for node, fix in (("n1", "all"), ("n1", "pin"), ("n2", "uy"), (sketch.node_at((4, 3)), "uy")):
        sketch.set_support(node, fix)
    close(sx.static(sx.build_model(**entries)).reaction.sel(dof="uy", case="G").values, [1500, 1500, 5000])


def test_a_member_is_joined_to_the_nodes_that_it_passes_and_doubles_none():
    entries = drawn(((2, 0), (2, 2)), ((0, 2), (4, 2)), ((4, 2), (0, 2)))
    assert [(row["start"], row["end"]) for row in entries["elements"]] == [("n1", "n2"), ("n3", "n2"), ("n2", "n4")]


def test_a_beam_is_joined_to_a_column_that_it_crosses_and_braces_pass():
    entries = drawn(((2, 0), (2, 4)), ((0, 2), (4, 2)), ((5, 0), (7, 2)), ((5, 2), (7, 0)))
    assert len(entries["elements"]) == 6 and sum("n5" in row.values() for row in entries["elements"]) == 4


def test_a_node_on_a_member_follows_its_parameters():
    entries = entries_of("portal_frame") | {"line_loads": [], "combinations": []}
    sketch = Sketch(entries, ModelDrawing(sx.example("portal_frame")))
    names = [sketch.node_at(place) for place in ((16, 1.5), (4, 6 + 4 * np.tan(np.radians(12))))]
    moved = from_text(dumps(entries), "").build({"span": 20.0, "eaves": 8.0, "pitch": 45.0}).sel(node=names)
    close([moved.x, moved.y], [[20, 5], [2, 13]])


@pytest.mark.parametrize(
    "more", [{"point_loads": [{"element": "m1", "at": 3, "fy": 1}]}, {"line_loads": [{"element": "m?", "qy": 1}]}]
)
def test_a_member_whose_loads_would_move_is_not_cut(more):
    with pytest.raises(sx.ModelError, match="Cut it in the tables"):
        Sketch(drawn(((0, 0), (4, 0))) | more, None).node_at((2, 0))


def test_nodes_from_expressions_are_found_and_erased_with_all_that_is_on_them():
    entries, built = entries_of("portal_frame"), ModelDrawing(sx.example("portal_frame"))
    Sketch(entries, built).add_member((0, 6), (16, 6), STEEL)
    assert (entries["elements"][-1]["start"], entries["elements"][-1]["end"], len(entries["nodes"])) == ("B", "D", 5)
    Sketch(entries, built).erase("member", "DE")
    Sketch(entries, built).erase("node", "C")
    model = sx.build_model(**entries | {"combinations": []})
    assert set(model.member.values) == {"AB", "m1"} and list(model.line_member.values) == ["AB"]
    assert [row["name"] for row in entries["nodes"]] == ["A", "B", "D"] and len(entries["supports"]) == 1


def test_a_vehicles_path_follows_a_new_name_and_is_not_cut_short():
    entries = entries_of("footbridge")
    rename(entries, "member", "main", "river")
    assert [row["path"] for row in entries["vehicles"]] == ["river, side"] * 2
    with pytest.raises(sx.ModelError, match="Cut it in the tables"):
        Sketch(drawn(((0, 0), (4, 0))) | {"vehicles": [{"case": "van", "path": "m1", "force": 1}]}, None).node_at(
            (2, 0)
        )
