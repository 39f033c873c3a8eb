"""Influence lines in a report, on a simple span of 8 m: R = 1 - x / L, and M = a b / L under the force."""

import pytest

import structx as sx
from structx.errors import ModelError
from tests.helpers import beam

VAN = [{"case": "van", "path": "AB", "force": 5e3}, {"case": "van", "path": "AB", "behind": 2, "force": 9e3}]


def span(**tables):
    return beam(length=8, fix=("pin", "uy"), element={"divisions": 4}, **tables)


def test_a_unit_force_takes_the_path_of_the_vehicle(written):
    words = written(span(vehicles=VAN), lines=["moment_z=AB@200 cm", "reaction=A:uy"]).words
    assert "A downward force of 1 N acts alone, to first order. Path: AB." in words
    assert "Member AB, 2 m from its start: bending moment z N m 1.50 2 " in words
    assert "Node A, uy: reaction N 1.00 0 0 8" in words


def test_a_line_may_have_its_own_path_or_that_of_a_crossing(written):
    model = span()
    assert "N m 2.00 4 " in written(model, lines={"moment_z=AB": "AB"}).words
    run = sx.crossing(model, "AB", [(0, 700)], 10, modes=1, damping_ratio=0.02)
    assert "N m 2.00 4 " in written(model, run, lines="moment_z=AB").words


def test_vehicles_on_one_path_share_a_chapter_and_others_get_their_own(written):
    rows = [{"case": case, "path": path, "force": 1} for case, path in (("a", "main, side"), ("b", "main, side"))]
    bridge = sx.example("footbridge")
    for row in [*rows, {"case": "c", "path": "side", "force": 1}]:
        bridge = sx.moving_load(bridge, row["path"], case=row["case"], positions=[0, 40])
    page = written(bridge, sx.modal(bridge, 1), lines=["reaction=B:uy"])
    assert page.words.count("A downward force") == 2 and "Influence lines, on side" in page.words


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["moment_z=AB"], "no vehicle, whose path"),
        (["AB"], "lines: expected NAME=PLACE"),
        ([("moment_z", "AB")], "lines: expected NAME=PLACE"),
        ({"moment_z=AB@3 kN": "AB"}, "lines: .* is a force"),
        ({"moment_z=AB@9": "AB"}, "beyond the end"),
        ({"moment=AB": "AB"}, "moment_z"),
        ({"moment_z=AB": "BC"}, "path: "),
    ],
)
def test_mistakes_are_named(written, lines, message):
    with pytest.raises(ModelError, match=message):
        written(span(), lines=lines)
