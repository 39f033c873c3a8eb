"""Seeded random frames that use every kind of link, member and load."""

import numpy as np

from tests.helpers import FORCES, STEEL, member, node, random_tables


def real_tables(seed, plane=False):
    """`random_tables`, with a level deck on three posts beside it, and more of everything on its own members."""
    tables, rng = random_tables(seed, plane), np.random.default_rng(seed + 100)
    axes, turns = ("xy", "z") if plane else ("xyz", "xyz")

    def vector(prefix, size, along=axes):
        return {prefix + axis: size * rng.normal() for axis in along}

    def load(size):
        return {name: size * rng.normal() for name in FORCES if not plane or name in ("fx", "fy", "mz")}

    tables["materials"][0] |= {"fy": 355e6}
    walls = {"shape": "I", "web": 0.008, "flange": 0.012}
    tables["sections"] += [
        {"name": "deep", "height": 0.24, "width": 0.12} | walls,
        {"name": "shallow", "height": 0.12, "width": 0.09} | walls | {"web": 0.006, "flange": 0.009},
    ]
    # The members of the chain are loaded over their whole flexible lengths.
    elements, joints = tables["elements"], ["rz"] if plane else ["ry", "rz"]
    elements[0] |= {"section": "deep", "section_end": "shallow", "kind": "timoshenko", "line_mass": 12}
    elements[1] |= vector("offset_start_", 0.1) | vector("offset_end_", 0.1) | {"joint_end_rz": 3e6}
    elements[3] |= {f"joint_{side}_{dof}": rng.uniform(2e5, 4e6) for side in ("start", "end") for dof in joints}
    elements[4] |= {f"foundation_{axis}": rng.uniform(15, 30) for axis in "yz"[: len(axes) - 1]}
    elements[5] |= {"section": "IPE 160", "section_end": "IPE 240", "joint_start_rz": 2e6}
    elements[6] |= {"section": "shallow", "section_end": "deep"}
    for row in (row for row in tables["line_loads"] + tables["point_loads"] if row["element"] == "n1n2"):
        row |= {key: 0.5 * row[key] for key in ("at", "start_at", "end_at") if key in row}
    tables["supports"][2] |= vector("angle_", 30, turns)
    tables["springs"][0] |= vector("angle_", 30, turns)
    tables["settlements"].append({"case": "settle", "node": "n3", "uy": 1e-3})
    tables["masses"].append(
        {"node": "n4", "mass": 15, "dofs": "ux"} | ({} if plane else {"Ixx": 2, "Iyy": 4, "Ixy": 1, "Iyz": -0.5})
    )

    # In a plane, the panel is a wall on top of the posts.
    plan = np.array([(6, 0), (9, 0.5), (7, 3)]) + rng.uniform(-0.3, 0.3, (3, 2))
    tops = [(x, 3 + 2 * (i == 2)) if plane else (x, y, 3) for i, (x, y) in enumerate(plan)]
    places = {f"top{i}": at for i, at in enumerate(tops)} | {f"foot{i}": (*at[:-1], 0) for i, at in enumerate(tops)}
    places |= {"floor": (7.5, 3) if plane else (7.5, 1, 3), "arm": rng.uniform(-4, 4, 3)[: len(axes)]}
    places["hub"] = rng.uniform(-2, 2, 3)[: len(axes)]
    tables["nodes"] += [node(name, *at) for name, at in places.items()]
    elements += [member(f"foot{i}", f"top{i}", section="deep") for i in range(3)]
    elements += [member(f"top{i}", f"top{(i + 1) % 3}", section="shallow") for i in range(3)]
    elements += [member("top0", "top2", name="stay", kind="bar", section="round")]
    tables["supports"].append({"node": "foot?", "fix": "all"})
    tables["links"] = [
        {"name": "bracket", "leader": "n2", "follower": "arm"},
        {"kind": "diaphragm", "leader": "floor", "follower": "top0, top1" if plane else "top?"},
        {"kind": "equal", "leader": "n5", "follower": "top1", "dofs": "uy"},
        {"kind": "average", "leader": "hub", "follower": "n1, n4", "weight": 2},
        {"kind": "average", "leader": "hub", "follower": "top2"},
    ]
    tables["equations"] = [
        {"name": "lever", "node": "n1", "dof": "rz", "factor": 0.7},
        {"name": "lever", "node": "top0", "dof": "rz", "factor": -0.7},
        {"name": "slide", "node": "n4", "dof": "ux", "factor": 2},
        {"name": "slide", "node": "arm", "dof": "ux", "factor": -2},
    ]
    tables["masses"] += [
        {"node": "arm, hub", "mass": 25},
        {"node": "floor", "mass": 90, "dofs": "ux" if plane else "ux uy"},
    ]
    tables["loads"] += [{"case": "nodal", "node": name} | load(1e3) for name in ("arm", "hub")]
    down = axes[-1]
    tables["loads"] += [
        {"case": "nodal", "node": "floor", "fx": 900},
        {"case": "stored", "node": "n4", f"f{down}": -300},
    ]
    tables["line_loads"].append(
        {"case": "stored", "element": "n0n1", f"q{down}": -200, f"q{down}_end": -50, "end_at": 0.5}
    )
    tables["point_loads"].append({"case": "stored", "element": "top0top1", "at": 1, f"f{down}": -400})
    tables["area_loads"] = [
        {"case": "area", "corners": ["top0", "top1", "top2"], "span": "x"} | vector("q", 500),
        {"case": "area", "corners": ["foot0", "top0", "top1", "foot1"]} | vector("q", 300),
        {"case": "stored", "corners": "top2, top1, top0", f"q{down}": -250},
    ]
    tables["pretensions"] = [{"case": "tight", "element": "stay, n0n1, n1n2", "force": 2e3}]
    tables["notional_loads"] = [
        {"case": "notional", "source": source} | vector("", 0.1, axes[:-1])
        for source in ("weight", "line", "point", "nodal")
    ]
    tables["mass_sources"] = [{"case": "stored", "factor": 0.6}]
    tables["damping"] = [{"ratio": 0.02, "f1": 2, "f2": 9}]
    tables["combinations"] += [{"name": "all", "case": case, "factor": 0.8} for case in ("area", "tight", "stored")]
    return tables


def stability_tables():
    """A tapered cantilever under raised loads, whose tip has a strut, a tie and a stop that act one way only."""
    walls = {"shape": "I", "height": 0.3, "width": 0.15, "web": 0.007, "flange": 0.011}
    return {
        "materials": [STEEL],
        "sections": [
            {"name": "s", "Iw": 2e-7} | walls,
            {"name": "shallow"} | walls | {"height": 0.2},
            {"name": "rod", "shape": "tube", "diameter": 0.1, "thickness": 0.005},
        ],
        "nodes": [node("A"), node("B", 6), node("C", 6, 0, 3), node("D", 9)],
        "elements": [
            member("A", "B", section_end="shallow", divisions=8),
            member("B", "C", kind="bar", section="rod", acts="compression"),
            member("B", "D", kind="bar", section="rod", acts="tension"),
        ],
        "supports": [{"node": "A", "fix": "all warp"}, {"node": "C, D", "fix": "pin"}],
        "springs": [{"name": "stop", "start": "B", "dof": "uz", "stiffness": 1e5, "acts": "tension"}],
        "line_loads": [{"element": "AB", "qz": -400, "height": 0.15}],
        "point_loads": [{"element": "AB", "at": 5, "fz": -900, "height": -0.1}],
    }
