"""Seeded random space frames against OpenSeesPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import structx as sx
from tests.helpers import FORCES, IY, IZ, A, E, G, J, close, frame, member, node

try:
    import openseespy.opensees as ops
except (ImportError, RuntimeError):
    ops = None

pytestmark = pytest.mark.skipif(ops is None, reason="needs OpenSeesPy, from the bench extra, and its system libraries")
HINGES = {"": (0, 0), "ry": (1, 0), "rz": (0, 1), "ry rz": (1, 1)}


def start_space_frame(xyz):
    """A new OpenSees model with these nodes, ready for loads."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for i, at in enumerate(xyz):
        ops.node(i, *at)


def twins(seed, kinds, hinges, mass):
    """The same frame in both programs, and structx's copy."""
    rng = np.random.default_rng(seed)
    xyz = rng.uniform(-5, 5, (12, 3))
    pairs = [(i, i + 1) for i in range(11)] + [(i, i + 3) for i in range(9)]
    tables = {
        name: [] for name in ("materials", "sections", "elements", "loads", "masses", "line_loads", "point_loads")
    }
    start_space_frame(xyz)
    for i in range(len(xyz)):
        force, weight = rng.normal(0, 1e3, 6), rng.uniform(1, 50)
        ops.load(i, *force)
        ops.mass(i, weight, weight, weight, 0, 0, 0)
        tables["loads"].append({"node": i} | dict(zip(FORCES, force, strict=True)))
        tables["masses"].append({"node": i, "mass": weight})
    ops.fix(0, 1, 1, 1, 1, 1, 1)
    ops.fix(7, 1, 1, 1, 0, 0, 0)

    for tag, (i, j) in enumerate(pairs):
        e, g, rho, a, iy, iz, ay, az = np.array([2e11, 8e10, 7800, 5e-3, 1e-5, 3e-5, 2e-3, 3e-3]) * rng.uniform(
            0.5, 1.5, 8
        )
        # OpenSees takes the torsion constant for the polar moment in its consistent mass.
        j_value = iy + iz if mass == "consistent" else iy / 3
        kind, roll = rng.choice([k for k in kinds if k != "bar" or tag > 10]), rng.uniform(-180, 180)
        ends = rng.choice(list(HINGES), 2) if hinges and tag > 10 and kind == "beam" else ("", "")
        tables["materials"].append({"name": tag, "E": e, "G": g, "rho": rho})
        tables["sections"].append({"name": tag, "A": a, "Iy": iy, "Iz": iz, "J": j_value, "Ay": ay, "Az": az})
        tables["elements"].append(
            {
                "name": tag,
                "kind": kind,
                "start": i,
                "end": j,
                "material": tag,
                "section": tag,
                "roll": roll,
                "release_start": ends[0],
                "release_end": ends[1],
            }
        )
        axis = (xyz[j] - xyz[i]) / (length := np.linalg.norm(xyz[j] - xyz[i]))
        ops.geomTransf("Linear", tag, *Rotation.from_rotvec(np.radians(roll) * axis).apply(np.cross(axis, [0, 0, 1])))
        consistent = mass == "consistent"
        if kind == "bar":
            ops.uniaxialMaterial("Elastic", tag, e)
            ops.element("Truss", tag, i, j, a, tag, "-rho", rho * a, "-cMass", int(consistent))
        elif kind == "timoshenko":
            ops.element("ElasticTimoshenkoBeam", tag, i, j, e, g, a, j_value, iy, iz, ay, az, tag, "-mass", rho * a)
        else:
            codes = np.add(HINGES[ends[0]], np.multiply(2, HINGES[ends[1]])).tolist()
            ops.element(
                "elasticBeamColumn",
                tag,
                i,
                j,
                a,
                e,
                g,
                j_value,
                iy,
                iz,
                tag,
                "-mass",
                rho * a,
                *["-cMass"] * consistent,
                "-releasey",
                codes[0],
                "-releasez",
                codes[1],
            )
            q, p, share = rng.normal(0, 300, 3), rng.normal(0, 1e3, 3), rng.uniform(0.1, 0.9)
            ops.eleLoad("-ele", tag, "-type", "-beamUniform", q[1], q[2], q[0])
            tables["line_loads"].append({"element": tag, "axes": "local", "qx": q[0], "qy": q[1], "qz": q[2]})
            if not any(codes):
                ops.eleLoad("-ele", tag, "-type", "-beamPoint", p[1], p[2], share, p[0])
                tables["point_loads"].append(
                    {"element": tag, "axes": "local", "at": share * length, "fx": p[0], "fy": p[1], "fz": p[2]}
                )
    supports = [{"node": 0, "fix": "all"}, {"node": 7, "fix": "pin"}]
    return sx.build_model(nodes=[node(i, *at) for i, at in enumerate(xyz)], supports=supports, **tables)


def solve(constraints):
    ops.system("FullGeneral")
    ops.numberer("Plain")
    ops.constraints(constraints)
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    assert ops.analyze(1) == 0


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("kinds", "hinges", "mass"),
    [(["beam", "bar"], False, "consistent"), (["beam", "timoshenko", "bar"], True, "lumped")],
)
def test_displacements_end_forces_and_frequencies(seed, kinds, hinges, mass):
    model = twins(seed, kinds, hinges, mass)
    result = sx.static(model).sel(case="load")
    solve("Plain")
    close(result.displacement, [ops.nodeDisp(i) for i in range(12)], 1e-8)
    beams = model.element[model.element_kind != "bar"].values
    close(
        result.end_force.sel(element=beams),
        np.reshape([ops.eleResponse(int(tag), "localForce") for tag in beams], (-1, 2, 6)),
        1e-8,
    )
    np.testing.assert_allclose(
        sx.modal(model, 6, mass).natural_frequency, np.sqrt(ops.eigen(6)) / (2 * np.pi), rtol=1e-8
    )


def linked_twins(seed):
    """Four leaning columns with offsets everywhere. Two floors are diaphragms, and the roof has the other links."""
    rng = np.random.default_rng(seed)
    plan = np.array([(0, 0), (6, 0), (6, 5), (0, 5)])
    xyz = [(*(corner + rng.uniform(-1, 1, 2)), 3.0 * level) for level in range(4) for corner in plan]
    xyz = np.array([*xyz, (2.5, 2, 3), *rng.uniform(8, 11, (2, 3))])  # a bare leader, and the ends of two arms
    tables = {name: [] for name in ("elements", "loads", "masses", "line_loads")}
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for i, at in enumerate(xyz):
        acts = np.array([1, 1, 0, 0, 0, 1] if i == 16 else [1] * 6)
        force, weight, inertia = acts * rng.normal(0, 1e3, 6), rng.uniform(50, 500), acts[3:] * rng.uniform(5, 9, 3)
        ops.node(i, *at)
        ops.load(i, *force)
        ops.mass(i, *weight * acts[:3], *inertia)
        tables["loads"].append({"node": i} | dict(zip(FORCES, force, strict=True)))
        tables["masses"].append({"node": i, "mass": weight, "dofs": "ux uy" if i == 16 else None})
        tables["masses"][-1] |= dict(zip(("Ixx", "Iyy", "Izz"), inertia, strict=True))
    for foot in range(4):
        ops.fix(foot, 1, 1, 1, 1, 1, 1)
    ops.fix(16, 0, 0, 1, 1, 1, 0)
    ops.rigidDiaphragm(3, 16, 4, 5, 6, 7)
    ops.rigidDiaphragm(3, 8, 9, 10)
    ops.rigidLink("beam", 12, 17)
    ops.rigidLink("beam", 12, 18)
    ops.equalDOF(13, 15, 1, 3, 5)
    tables["links"] = [
        {"kind": "diaphragm", "leader": 16, "follower": [4, 5, 6, 7]},
        {"kind": "diaphragm", "leader": 8, "follower": [8, 9, 10]},
        {"leader": 12, "follower": [17, 18]},
        {"kind": "equal", "leader": 13, "follower": 15, "dofs": "ux uz ry"},
    ]
    pairs = [(i, i + 4) for i in range(12)] + [(i, i - i % 4 + (i + 1) % 4) for i in range(4, 16)] + [(14, 18)]
    for tag, (i, j) in enumerate(pairs):
        offsets, roll, q = rng.uniform(-0.3, 0.3, 6), rng.uniform(-180, 180), rng.normal(0, 300, 3)
        chord = xyz[j] + offsets[3:] - xyz[i] - offsets[:3]
        axis = chord / np.linalg.norm(chord)
        local_z = Rotation.from_rotvec(np.radians(roll) * axis).apply(np.cross(axis, [0, 0, 1]))
        ops.geomTransf("Linear", tag, *local_z, "-jntOffset", *offsets)
        ops.element("elasticBeamColumn", tag, i, j, A, E, G, J, IY, IZ, tag)
        ops.eleLoad("-ele", tag, "-type", "-beamUniform", q[1], q[2], q[0])
        columns = [f"offset_{side}_{axis}" for side in ("start", "end") for axis in "xyz"]
        arms = dict(zip(columns, offsets, strict=True))
        tables["elements"].append(member(str(i), str(j), name=tag, roll=roll, **arms))
        tables["line_loads"].append({"element": tag, "axes": "local", "qx": q[0], "qy": q[1], "qz": q[2]})
    supports = [{"node": [0, 1, 2, 3], "fix": "all"}]
    return frame(dict(enumerate(xyz)), plane=False, material={"rho": 0}, supports=supports, **tables)


@pytest.mark.parametrize("seed", range(6))
def test_links_diaphragms_and_offsets(seed):
    model = linked_twins(seed)
    result = sx.static(model).sel(case="load")
    solve("Transformation")
    close(result.displacement, [ops.nodeDisp(i) for i in range(19)], 1e-8)
    close(result.end_force, np.reshape([ops.eleResponse(tag, "localForce") for tag in range(25)], (-1, 2, 6)), 1e-8)
    ops.reactions()
    close(result.reaction[:4], [ops.nodeReaction(foot) for foot in range(4)], 1e-8)
    np.testing.assert_allclose(sx.modal(model, 6).natural_frequency, np.sqrt(ops.eigen(6)) / (2 * np.pi), rtol=1e-8)
