"""Groups, lists and patterns of nodes and members, and combinations that take a row each."""

from pathlib import Path

import pandas as pd
import pytest

import structx as sx
from tests.helpers import SECTION, STEEL, beam, close, frame, member

SPANS = {"beam A-1": 2.0, "beam B-1": 3.0, "beam A-2": 4.0, "beam A,12": 5.0, "beam ?-1": 6.0}
GROUPS = [
    {"name": "middle", "element": "beam B-1"},
    {"name": "middle", "element": ["beam A-2", "beam A,12"]},
    {"name": "ends", "node": "tip1, tip5"},
    {"name": "most", "element": "middle, beam A-1"},
    {"name": "mixed", "element": "beam A-1", "node": "tip3"},
]


def cantilevers(**tables):
    nodes, elements = {}, []
    for number, (name, span) in enumerate(SPANS.items(), 1):
        nodes |= {f"root{number}": (0, number), f"tip{number}": (span, number)}
        elements.append(member(f"root{number}", f"tip{number}", name=name, divisions=2, part=name[5]))
    return frame(nodes, elements, **{"supports": [{"node": "root?", "fix": "all"}], "groups": GROUPS} | tables)


def root_reactions(model):
    return sx.static(model).reaction.sel(node=[f"root{n}" for n in range(1, 6)], dof="uy").squeeze()


@pytest.mark.parametrize(
    ("cell", "loaded"),
    [
        ("beam *-1", [1, 1, 0, 0, 1]),
        ("beam A-?", [1, 0, 1, 0, 0]),
        ("beam ?-1", [0, 0, 0, 0, 1]),  # an exact label wins over a pattern
        ("beam A,12", [0, 0, 0, 1, 0]),  # and over a list
        ("beam A-1, beam A-2", [1, 0, 1, 0, 0]),
        (("beam B-1", "beam A,12"), [0, 1, 0, 1, 0]),
        (["beam A-*", "middle"], [1, 1, 1, 1, 0]),  # each once
        ("most", [1, 1, 1, 1, 0]),
    ],
)
def test_members(cell, loaded):
    model = cantilevers(line_loads=[{"element": cell, "qy": -1}])
    close(root_reactions(model), [on * span for on, span in zip(loaded, SPANS.values(), strict=True)])


@pytest.mark.parametrize(
    ("cell", "counts"),
    [
        ("ends", [1, 0, 0, 0, 1]),
        ("*1", [2, 0, 0, 0, 0]),  # not the nodes "beam A-1.1" and so on
        ("*", [3, 3, 3, 3, 3]),
        ("middle", [0, 2, 2, 2, 0]),  # the ends of its members
        ("mixed", [0, 0, 1, 0, 0]),
        (["beam B-1.1", "tip2"], [0, 2, 0, 0, 0]),
    ],
)
def test_nodes(cell, counts):
    close(root_reactions(cantilevers(loads=[{"node": cell, "fy": -1}])), counts)


def test_a_spring_is_repeated_for_each_node():
    model = cantilevers(springs=[{"name": "pad", "start": "ends", "dof": "uy", "stiffness": 1}])
    assert model.spring.values.tolist() == ["pad.tip1", "pad.tip5"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"loads": [{"node": "top*"}]}, r'loads row 1, column node: the pattern "top\*" matches no node'),
        ({"loads": [{"node": "*.1"}]}, "matches no node"),
        ({"loads": [{"node": "tip[12]*"}]}, "matches no node"),
        ({"loads": [{"node": "tip1, tap2"}]}, 'no node is named "tap2". Did you mean "tip2"'),
        ({"loads": [{"node": []}]}, "a value is required"),
        ({"loads": [{"node": ["tip1", None]}]}, "expected text"),
        ({"line_loads": [{"element": "ends"}]}, 'no member is named "ends"'),
        ({"springs": [{"start": "tip1", "end": ["tip2", "tip3"], "dof": "ux"}]}, "is 2 nodes, and one is needed"),
        ({"groups": [{"name": "g"}]}, r'groups row 1 \("g"\): it names neither'),
        ({"groups": [{"name": "g", "node": "nowhere"}]}, r'groups row 1 \("g"\), column node: no node'),
        ({"groups": [{"name": "tip1", "node": "tip2"}], "loads": [{"node": "tip1"}]}, "both a node and a group"),
    ],
)
def test_mistakes(tables, message):
    with pytest.raises(sx.ModelError, match=message):
        cantilevers(**tables)


def test_arguments_take_groups_and_patterns(tmp_path):
    model = cantilevers(loads=[{"node": "tip1", "fy": -1}])
    sx.save(model, tmp_path / "m.nc")
    for source in (model, sx.load(tmp_path / "m.nc"), sx.substructure(model, 50)):
        assert sx.harmonic(source, 1, nodes=["ends", "*1"]).node.values.tolist() == ["tip1", "tip5", "root1"]
    part = sx.craig_bampton(model, "ends", 50)
    assert part.node[part.on_interface].values.tolist() == ["tip1", "tip5"]
    assert sx.harmonic(sx.couple({"a": part}), 1, nodes="ends").node.values.tolist() == ["a/tip1", "a/tip5"]
    with pytest.raises(sx.ModelError, match="nodes: the pattern"):
        sx.harmonic(model, 1, nodes="top*")


def test_a_meshs_groups_serve_too(tmp_path):
    (mesh := Path(tmp_path / "m.mail")).write_text(
        "COOR_2D\nA 0 0\nB 1 0\nC 2 0\nFINSF\nSEG2\nM1 A B\nM2 B C\nFINSF\nGROUP_NO\nFREE B C\nFINSF\nFIN\n"
    )
    model = sx.build_model(
        plane=True,
        mesh=mesh,
        materials=[STEEL],
        sections=[SECTION],
        elements=[{"group": "M?", "material": "steel", "section": "s"}],
        groups=[{"name": "every", "node": ["A", "FREE"]}],
        supports=[{"node": "A", "fix": "all"}],
        loads=[{"node": "every", "fy": -1}],
    )
    close(sx.static(model).reaction.sel(node="A").squeeze(), [0, 3, 3])
    assert sx.harmonic(model, 1, nodes="FREE").node.values.tolist() == ["B", "C"]


def test_a_sweep_may_take_a_name_that_only_other_models_use():
    sweep = {"parameters": {"node_groups": [1, 2]}, "loads": [{"node": "B", "fy": "node_groups"}]}
    assert sx.harmonic(beam(**sweep), 1, nodes="B*").node_groups.values.tolist() == [1, 2]
    with pytest.raises(sx.ModelError, match='uses the name "node_groups" itself'):
        beam(**sweep, groups=[{"name": "g", "node": "A"}])


LOADS = [{"case": "G", "node": "B", "fy": -10}, {"case": "Q (roof)", "node": "B", "fy": -100}]


@pytest.mark.parametrize(
    "given",
    [
        [{"name": "ULS", "factors": {"G": 1.35, "Q (roof)": "3 * k"}}, {"name": "SLS", "case": "G", "factor": 1}],
        pd.DataFrame({"name": ["ULS", "SLS"], "G": [1.35, 1], "Q (roof)": [1.5, None]}),
        "Combinations\nname;G;Q (roof);note\nULS;1,35;1,5;6.10\nSLS;1;;\n",
    ],
)
def test_factors(given, tmp_path):
    if isinstance(text := given, str):
        (given := tmp_path / "c.csv").write_text(text)
    result = sx.static(beam(loads=LOADS, combinations=given, parameters={"k": 0.5}))
    close(result.reaction.sel(case=["ULS", "SLS"], node="A", dof="uy"), [163.5, 10])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([{"name": "U", "factors": {"G": 1, "W": 1}}], r'row 1 \("U"\), column factors: no load case is named "W"'),
        ([{"name": "U", "factors": {"G": "x"}}], r'row 1 \("U"\), column factors \("G"\): no parameter'),
        ([{"name": "U", "factors": {"G": 1}}, {"name": "V", "case": "W", "factor": 1}], "row 2 .*, column case: no"),
        ([{"name": "U", "factors": {"G": 1}, "case": "G"}], "either this, or case and factor"),
        ([{"name": "U", "factors": "1.35 G"}], "expected load cases with their factors"),
        ([{"name": "U", "factors": {"G": "5 kN"}}], "a pure number is needed"),
        ([{"name": "U", "G": 1}], 'no column "G"'),
        (pd.DataFrame({"name": ["U", "V"], "G": [1, None]}), r'row 2 \("V"\), column factors'),
    ],
)
def test_mistakes_in_factors(given, message):
    with pytest.raises(sx.ModelError, match=message):
        beam(loads=LOADS, combinations=given)
