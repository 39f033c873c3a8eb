"""Rows that stand for several."""

import pytest

import structx as sx
from structx.io.models import example_text
from tests.helpers import SECTION, STEEL, member, node

COMMON = {"plane": True, "materials": [STEEL], "sections": [SECTION]}


def test_a_repeated_row_is_its_rows_written_out():
    short = sx.build_model(
        nodes=[{"repeat": "line = B:D, k = -1:0", "name": "{line}{k+1}", "x": "2 * {#line}", "y": "3 * {k}"}],
        elements=[member("{c}0", "{c+1}1", repeat="c = B:C"), member("B0", "B1")],
        loads=[{"repeat": "k = 0:1", "case": "case {k}", "node": ["B{k}", "D{k}"], "fx": "{k} + 1"}],
        **COMMON,
    )
    long = sx.build_model(
        nodes=[node(f"{line}{k}", x, 3 * k - 3) for line, x in zip("BCD", (2, 4, 6), strict=True) for k in (0, 1)],
        elements=[member("B0", "C1"), member("C0", "D1"), member("B0", "B1")],
        loads=[{"case": f"case {k}", "node": [f"B{k}", f"D{k}"], "fx": k + 1} for k in (0, 1)],
        **COMMON,
    )
    assert short.identical(long)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"repeat": "i = 0..3"}, "column repeat: expected counters"),
        ({"repeat": "i = 3:0"}, "column repeat.*runs backwards"),
        ({"repeat": "i = 0:1, i = 0:1"}, "column repeat.*given twice"),
        ({"repeat": "i = 0:1, j = 0:1"}, "column repeat: no cell uses {j}"),
        ({"repeat": "i = 0:1", "x": "{k}"}, 'column x: the row has no counter "k"'),
        ({"repeat": "i = Y:Z", "name": "{i+1}"}, "column name.*beyond the alphabet"),
        ({"repeat": "i = 0:999999999"}, "column repeat.*limit"),
        ({"repeat": "i = 0:1", "x": "1 / {i}"}, "column x"),
    ],
)
def test_a_mistake_names_the_row_as_it_was_typed(row, message):
    with pytest.raises(sx.ModelError, match=f"nodes row 3.*{message}"):
        sx.build_model(nodes=[node("A"), node("B", 1), {"name": "n{i}"} | row], elements=[member("A", "B")], **COMMON)


def test_the_office_is_short():
    assert len(example_text("office").splitlines()) < 120
