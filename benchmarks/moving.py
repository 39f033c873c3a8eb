"""A five-axle truck at 2,000 positions on a bridge of 200 members, with each member's extreme moments and shears."""

from itertools import pairwise

import numpy as np

from benchmarks.models import member

MEMBERS, LENGTH, IN_A_SPAN = 200, 1.0, 25
E, HEIGHT, WIDTH = 35e9, 1.6, 0.8
TRUCK = [(0.0, 70e3), (3.2, 150e3), (8.4, 90e3), (9.7, 90e3), (11.0, 90e3)]
POSITIONS = np.linspace(0.013, MEMBERS * LENGTH + TRUCK[-1][0] - 0.013, 2000)


def bridge():
    """A plane girder, continuous over eight spans."""
    names = [str(number) for number in range(1, MEMBERS + 2)]
    return {
        "plane": True,
        "materials": [{"name": "steel", "E": E}],
        "sections": [{"name": "s", "shape": "rectangle", "height": HEIGHT, "width": WIDTH}],
        "nodes": [{"name": name, "x": LENGTH * index} for index, name in enumerate(names)],
        "elements": [member(*ends, name=f"deck {ends[0]}") for ends in pairwise(names)],
        "supports": [{"node": name, "fix": "pin" if name == "1" else "uy"} for name in names[::IN_A_SPAN]],
    }


def by_structx(sx, tables):
    model = sx.moving_load(sx.build_model(**tables), "deck *", TRUCK, POSITIONS)
    found = sx.envelope(model, sx.static(model), over="position")
    return [found[name].values for name in ("moment_z_max", "moment_z_min", "shear_y_max", "shear_y_min")]


def by_opensees(ops, tables):
    """It factors once, and reads only the end forces. The forces under the axles follow from those by statics.

    A new element load would make it clear its factors, so each axle is given as its equivalent nodal loads.
    """
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for row in tables["nodes"]:
        ops.node(int(row["name"]), row["x"], 0.0)
    for row in tables["supports"]:
        ops.fix(int(row["node"]), int(row["fix"] == "pin"), 1, 0)
    ops.geomTransf("Linear", 1)
    tags = range(1, MEMBERS + 1)
    for tag in tags:
        ops.element("elasticBeamColumn", tag, tag, tag + 1, HEIGHT * WIDTH, E, WIDTH * HEIGHT**3 / 12, 1)
    ops.timeSeries("Constant", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandSPD")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear", "-factorOnce")
    ops.analysis("Static")
    ends, under = np.empty((len(POSITIONS), MEMBERS, 6)), []
    for index, position in enumerate(POSITIONS.tolist()):
        ops.pattern("Plain", 1, 1)
        for behind, force in TRUCK:
            element, at = divmod(position - behind, LENGTH)
            if 0 <= element < MEMBERS:
                a, b = at / LENGTH, 1 - at / LENGTH
                fixed = [0, force * b * b * (1 + 2 * a), force * at * b * b]
                fixed += [0, force * a * a * (1 + 2 * b), -force * at * a * b]
                for side in (0, 1):
                    ops.load(int(element) + 1 + side, *(-float(own) for own in fixed[3 * side : 3 * side + 3]))
                under.append((index, int(element), at, fixed))
        assert ops.analyze(1) == 0
        ends[index] = [ops.eleResponse(tag, "localForce") for tag in tags]
        ops.remove("loadPattern", 1)

    index, element, at, fixed = map(np.array, zip(*under, strict=True))  # no member has two axles at once
    ends[index, element] += fixed
    moments, shears = (np.stack([-ends[..., dof], ends[..., dof + 3]]) for dof in (2, 1))
    largest = moments.max(axis=(0, 1))
    np.maximum.at(largest, element, moments[0, index, element] - shears[0, index, element] * at)
    return [largest, moments.min(axis=(0, 1)), shears.max(axis=(0, 1)), shears.min(axis=(0, 1))]
