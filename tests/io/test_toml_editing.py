"""A text that is changed holds the new entries, and all else stays as it was typed."""

import random
import re
import tomllib

import pytest

from structx.io.models import example_names, example_text
from structx.io.toml_editing import rewritten, with_values
from structx.io.toml_spans import spans_in

ODD = '''# head
title = """two
lines # and ] more"""
units.length = 'm'  # dotted
nodes = [ # first
  { name = "a,]#\\"", x = 1_000 }, # on a
  # above b
  { "name" = 'b', "y [mm]" = 2e3 } # on b
]
supports = [{ node = ["a", "b"], fix = "all" }, { node = "c", fix = "pin" }]

[[combinations]]
name = "ULS"  # why
[combinations.factors]
G = 1.35

[parameters.L]
value = 2  # metres
'''
TEXTS = {name: example_text(name) for name in example_names()} | {"odd": ODD, "empty": ""}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.slow
def test_each_span_holds_its_value(name):
    text = TEXTS[name]
    for path, span in spans_in(text).items():
        value = tomllib.loads(text)
        for key in path:
            value = value[key]
        assert span.is_block or tomllib.loads(f"v = {text[span.value : span.end]}")["v"] == value


def change(entries, rng):
    rows = entries.setdefault(rng.choice(["nodes", "elements", "supports", "loads", "combinations"]), [])
    match rng.randrange(6) if rows else 0:
        case 0:
            rows.append({"name": f'new "{rng.random()}"', "x": "2 * L"})
        case 1:
            del rows[rng.randrange(len(rows))]
        case 2:
            rng.choice(rows)[rng.choice(["x", "name", "y [mm]"])] = rng.choice([1.5, "é\\", 7])
        case 3:
            (row := rng.choice(rows)).pop(next(iter(row), None), None)
        case 4:
            entries.setdefault("parameters", {})[rng.choice("Lpq")] = {"value": rng.random(), "max": 9}
        case 5:
            entries["title"] = "another"


@pytest.mark.parametrize("name", TEXTS)
def test_any_run_of_changes_is_written(name):
    rng, text = random.Random(name), TEXTS[name]
    for _ in range(60):
        entries = tomllib.loads(text)
        for _ in range(rng.randint(1, 3)):
            change(entries, rng)
        text = rewritten(text, entries)
        assert {k: v for k, v in tomllib.loads(text).items() if v} == {k: v for k, v in entries.items() if v}
    assert all(comment in text for comment in re.findall(r"(?m)^ *(# .*)", TEXTS[name]))


def test_only_what_has_changed_is_touched():
    text = example_text("portal_frame")
    entries = tomllib.loads(text)
    entries["materials"][0]["nu"] = 0.25
    del entries["line_loads"][3]
    gone = '  { case = "wind", element = "DE", qx = "wind / 2" },\n'
    assert rewritten(text, entries) == text.replace("nu = 0.3", "nu = 0.25").replace(gone, "")
    assert with_values(ODD, {"L": 3.5}) == ODD.replace("value = 2 ", "value = 3.5 ")


def test_a_row_is_added_below_the_comment_on_the_last():
    entries = tomllib.loads(ODD)
    entries["nodes"].append({"name": "c"})
    assert '2e3 }, # on b\n  { name = "c" },\n]' in rewritten(ODD, entries)
