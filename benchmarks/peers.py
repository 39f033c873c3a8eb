"""The same jobs in OpenSeesPy and PyNite."""

import itertools

import numpy as np

from benchmarks.models import AREA, IY, IZ, RAYLEIGH, RHO, E, G, J


def _opensees_model(ops, tables, mass=False):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    height = {}
    for row in tables["nodes"]:
        height[row["name"]] = row["z"]
        ops.node(int(row["name"]), row["x"], row["y"], row["z"])
    for row in tables["supports"]:
        ops.fix(int(row["node"]), 1, 1, 1, 1, 1, 1)
    # With Z, or X for a column, as local z, OpenSees's y and z are structx's z and y.
    ops.geomTransf("Linear", 1, 0, 0, 1)
    ops.geomTransf("Linear", 2, 1, 0, 0)
    inertia = ("-mass", RHO * AREA, "-cMass") if mass else ()
    for tag, row in enumerate(tables["elements"], 1):
        axes = 1 if height[row["start"]] == height[row["end"]] else 2
        ops.element("elasticBeamColumn", tag, int(row["start"]), int(row["end"]), AREA, E, G, J, IZ, IY, axes, *inertia)


def _opensees_solver(ops, system):
    ops.constraints("Plain")
    ops.numberer("Plain" if system.endswith("Plain") else "RCM")
    ops.system(*{"Mumps": ("Mumps", "-matrixType", 1), "MumpsGeneral": ("Mumps",)}.get(system, ("BandSPD",)))


def _opensees_static(ops, system):
    _opensees_solver(ops, system)
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    ops.reactions()


def opensees_static(ops, tables, system):
    _opensees_model(ops, tables)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for row in tables["loads"]:
        ops.load(int(row["node"]), row["fx"], row["fy"], row["fz"], 0, 0, 0)
    _opensees_static(ops, system)
    ends = np.array([ops.eleResponse(tag, "localForce") for tag in ops.getEleTags()])
    reactions = [ops.nodeReaction(int(row["node"])) for row in tables["supports"]]
    return [[ops.nodeDisp(int(row["name"])) for row in tables["nodes"]], reactions, ends[:, 0]]


def opensees_second_order(ops, tables, system, pieces):
    """By Newton's method. PDelta has no P-delta within an element, so the columns are cut into `pieces`."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    at = {int(row["name"]): np.array([row[axis] for axis in "xyz"]) for row in tables["nodes"]}
    for tag, place in at.items():
        ops.node(tag, *place)
    for row in tables["supports"]:
        ops.fix(int(row["node"]), 1, 1, 1, 1, 1, 1)
    ops.geomTransf("PDelta", 1, 0, 0, 1)
    ops.geomTransf("PDelta", 2, 1, 0, 0)
    tags = itertools.count(len(at) + 1)
    for row in tables["elements"]:
        start, end = int(row["start"]), int(row["end"])
        is_column = at[start][2] != at[end][2]
        inner = {
            next(tags): at[start] + (at[end] - at[start]) * i / pieces for i in range(1, pieces if is_column else 1)
        }
        for tag, place in inner.items():
            ops.node(tag, *place)
        for ends in itertools.pairwise([start, *inner, end]):
            ops.element("elasticBeamColumn", next(tags), *ends, AREA, E, G, J, IZ, IY, 2 if is_column else 1)
    ops.timeSeries("Constant", 1)
    _opensees_solver(ops, system)
    ops.test("NormDispIncr", 1e-8, 20)
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Newton")
    ops.analysis("Static")
    motions, reactions = [], []
    for combination in tables["combinations"]:
        ops.pattern("Plain", 1, 1)
        for row in tables["loads"]:
            if factor := combination["factors"].get(row["case"]):
                ops.load(int(row["node"]), *(factor * row.get(name, 0) for name in ("fx", "fy", "fz")), 0, 0, 0)
        assert ops.analyze(1) == 0
        ops.reactions()
        motions.append([ops.nodeDisp(tag) for tag in at])
        reactions.append([ops.nodeReaction(int(row["node"])) for row in tables["supports"]])
        for tag in ops.getEleTags():
            ops.eleResponse(tag, "localForce")
        ops.remove("loadPattern", 1)
        ops.reset()
    return [motions, reactions]


def opensees_modes(ops, tables, system, count):
    _opensees_model(ops, tables, mass=True)
    _opensees_solver(ops, system)
    return [np.sqrt(ops.eigen(count)) / (2 * np.pi)]


def opensees_cranes(ops, heights, reaches):
    tips, moments = [], []
    for height, reach in zip(heights.tolist(), reaches.tolist(), strict=True):
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        for tag, at in enumerate([(0.0, 0.0), (0.0, height / 2), (0.0, height), (reach, height)], 1):
            ops.node(tag, *at)
        ops.fix(1, 1, 1, 1)
        ops.geomTransf("Linear", 1)
        for tag in (1, 2, 3):
            ops.element("elasticBeamColumn", tag, tag, tag + 1, AREA, E, IZ, 1)
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        ops.load(4, 0.0, -4905.0, 0.0)
        _opensees_static(ops, "BandSPDPlain")
        tips.append([ops.nodeDisp(tag) for tag in (1, 2, 3, 4)][-1])
        moments.append([ops.nodeReaction(1), *(ops.eleResponse(tag, "localForce") for tag in (1, 2, 3))][0])
    return [tips, moments]


def opensees_ground_motion(ops, tables, system, time, record):
    """The sway of the last node. The motion enters as the line load -rho A a on every member."""
    _opensees_model(ops, tables, mass=True)
    ops.rayleigh(RAYLEIGH["rayleigh_mass"], 0.0, RAYLEIGH["rayleigh_stiffness"], 0.0)
    ops.timeSeries("Path", 1, "-dt", time[1], "-values", *record)
    ops.pattern("Plain", 1, 1)
    at = {row["name"]: np.array([row[axis] for axis in "xyz"]) for row in tables["nodes"]}
    for tag, row in enumerate(tables["elements"], 1):
        x = at[row["end"]] - at[row["start"]]
        x, z = x / np.linalg.norm(x), np.array([1.0, 0, 0] if x[2] else [0, 0, 1.0])
        ops.eleLoad("-ele", tag, "-type", "-beamUniform", *(-RHO * AREA * axis[0] for axis in (np.cross(z, x), z, x)))
    _opensees_solver(ops, system)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.algorithm("Linear", "-factorOnce")
    ops.analysis("Transient")
    sway = [0.0]
    for _ in time[1:]:
        assert ops.analyze(1, time[1]) == 0
        sway.append(ops.nodeDisp(len(at), 1))
    return [sway]


def pynite_static(pynite, tables):
    """PyNite has Y up, so the model is given as (x, z, -y) and its answer turned back."""
    model = pynite.FEModel3D()
    model.add_material("steel", E, G, 0.3, RHO)
    model.add_section("s", AREA, IY, IZ, J)
    for row in tables["nodes"]:
        model.add_node(row["name"], row["x"], row["z"], -row["y"])
    for tag, row in enumerate(tables["elements"]):
        model.add_member(f"m{tag}", row["start"], row["end"], "steel", "s")
    for row in tables["supports"]:
        model.def_support(row["node"], *[True] * 6)
    for row in tables["loads"]:
        for direction, value in (("FX", row["fx"]), ("FY", row["fz"]), ("FZ", -row["fy"])):
            model.add_node_load(row["node"], direction, value)
    model.analyze_linear(check_stability=False)

    def six(node, names):
        x, y, z, rx, ry, rz = (getattr(model.nodes[node], name)["Combo 1"] for name in names.split())
        return x, -z, y, rx, -rz, ry

    return [
        [six(row["name"], "DX DY DZ RX RY RZ") for row in tables["nodes"]],
        [six(row["node"], "RxnFX RxnFY RxnFZ RxnMX RxnMY RxnMZ") for row in tables["supports"]],
        [next(iter(member.sub_members.values())).f()[0, 0] for member in model.members.values()],
    ]
