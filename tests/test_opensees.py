"""Seeded random space frames against OpenSeesPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import structx as sx
from tests.helpers import FORCES, close, node

try:
    import openseespy.opensees as ops
except (ImportError, RuntimeError):
    ops = None

pytestmark = pytest.mark.skipif(ops is None, reason="needs OpenSeesPy, from the bench extra, and its system libraries")
HINGES = {"": (0, 0), "ry": (1, 0), "rz": (0, 1), "ry rz": (1, 1)}


def twins(seed, kinds, hinges, mass):
    """The same frame in both programs, and structx's copy."""
    rng = np.random.default_rng(seed)
    xyz = rng.uniform(-5, 5, (12, 3))
    pairs = [(i, i + 1) for i in range(11)] + [(i, i + 3) for i in range(9)]
    tables = {
        name: [] for name in ("materials", "sections", "elements", "loads", "masses", "line_loads", "point_loads")
    }
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for i, at in enumerate(xyz):
        ops.node(i, *at)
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


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("kinds", "hinges", "mass"),
    [(["beam", "bar"], False, "consistent"), (["beam", "timoshenko", "bar"], True, "lumped")],
)
def test_displacements_end_forces_and_frequencies(seed, kinds, hinges, mass):
    model = twins(seed, kinds, hinges, mass)
    result = sx.static(model).sel(case="load")
    ops.system("FullGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    assert ops.analyze(1) == 0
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
