"""Seeded random space frames to second order, against finely divided P-Delta models in OpenSeesPy."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import structx as sx
from structx.errors import collected_warnings
from tests.helpers import FORCES, E, G, close, frame, member
from tests.test_opensees import HINGES, ops, start_space_frame

pytestmark = pytest.mark.skipif(ops is None, reason="needs OpenSeesPy, from the bench extra, and its system libraries")


def random_frame(seed):
    """Two skew storeys on four columns, with rolled sections, hinged beams, and nodal and line loads."""
    rng = np.random.default_rng(seed)
    corners = [(0, 0), (5, 0), (5, 4), (0, 4)]
    xyz = np.array([(x, y, 3.5 * level) for level in range(3) for x, y in corners]) + rng.uniform(-0.4, 0.4, (12, 3))
    pairs = [*((i, i + 4) for i in range(8)), *((i, i // 4 * 4 + (i + 1) % 4) for i in range(4, 12))]
    members = [
        {
            "ends": ends,
            "section": dict(
                zip(("A", "Iy", "Iz", "J"), [6e-3, 2e-5, 4e-5, 3e-5] * rng.uniform(0.5, 1.5, 4), strict=True)
            ),
            "roll": rng.uniform(-180, 180),
            "hinges": rng.choice(list(HINGES), 2, p=[0.7, 0.1, 0.1, 0.1]) if number >= 8 else ("", ""),
            "q": rng.normal(0, 1e3, 2),
        }
        for number, ends in enumerate(pairs)
    ]
    return xyz, members, rng.normal(0, 1e3, (12, 6)) - [0, 0, 1e5, 0, 0, 0] * rng.uniform(0.5, 1.5, (12, 1))


def in_structx(xyz, members, loads, factor):
    elements = [
        member(
            *map(str, own["ends"]),
            name=tag,
            section=tag,
            roll=own["roll"],
            release_start=own["hinges"][0],
            release_end=own["hinges"][1],
        )
        for tag, own in enumerate(members)
    ]
    return frame(
        {str(i): at for i, at in enumerate(xyz)},
        elements,
        False,
        sections=[{"name": tag} | own["section"] for tag, own in enumerate(members)],
        supports=[{"node": "0, 1, 2", "fix": "all"}, {"node": "3", "fix": "pin"}],
        loads=[{"node": i} | dict(zip(FORCES, factor * load, strict=True)) for i, load in enumerate(loads)],
        line_loads=[
            {"element": tag, "axes": "local", "qy": own["q"][0], "qz": own["q"][1]} for tag, own in enumerate(members)
        ],
    )


def in_opensees(xyz, members, loads, factor, pieces):
    """The nodes' motions, the reactions, and each member's moments at its middle."""
    start_space_frame(xyz)
    for i, load in enumerate(loads):
        ops.load(i, *factor * load)
    for i in range(4):
        ops.fix(i, 1, 1, 1, *[int(i < 3)] * 3)
    tags, middles = itertools.count(100), []
    for number, own in enumerate(members):
        start, end = xyz[list(own["ends"])]
        axis = (end - start) / np.linalg.norm(end - start)
        local_z = Rotation.from_rotvec(np.radians(own["roll"]) * axis).apply(np.cross(axis, [0, 0, 1]))
        ops.geomTransf("PDelta", number, *local_z)
        inner = [next(tags) for _ in range(pieces - 1)]
        for i, tag in enumerate(inner, 1):
            ops.node(tag, *(start + (end - start) * i / pieces))
        for i, ends in enumerate(itertools.pairwise([own["ends"][0], *inner, own["ends"][1]])):
            codes = np.multiply(i == 0, HINGES[own["hinges"][0]]) + np.multiply(
                2 * (i == pieces - 1), HINGES[own["hinges"][1]]
            )
            area, weak, strong, torsion = own["section"].values()
            releases = "-releasey", int(codes[0]), "-releasez", int(codes[1])
            ops.element(
                "elasticBeamColumn", tag := next(tags), *ends, area, E, G, torsion, weak, strong, number, *releases
            )
            ops.eleLoad("-ele", tag, "-type", "-beamUniform", *own["q"], 0.0)
            middles += [tag] * (2 * (i + 1) == pieces)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-11, 200)
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Newton")
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    ops.reactions()
    moments = [ops.eleResponse(tag, "localForce")[10:] for tag in middles]
    return (
        np.array([ops.nodeDisp(i) for i in range(12)]),
        np.array([ops.nodeReaction(i) for i in range(4)]),
        np.array(moments),
    )


@pytest.mark.parametrize("seed", range(6))
def test_at_six_tenths_of_the_critical_load(seed):
    given = random_frame(seed)
    with collected_warnings():  # of large rotations, and of stresses that are unknown
        factor = 0.06 / sx.static(in_structx(*given, 0.1), second_order=True).critical_ratio.item()
        model = in_structx(*given, factor)
        result = sx.static(model, second_order=True).isel(case=0)
        middle = sx.diagrams(model, result, 3).sel(station=0.5)
    found = (
        result.displacement.values,
        result.reaction.values[:4],
        np.stack([middle.moment_y, middle.moment_z], axis=-1),
    )
    # The error of PDelta falls as the square of the elements' length, so Richardson's extrapolation takes it out.
    for own, coarse, fine in zip(found, *(in_opensees(*given, factor, pieces) for pieces in (16, 32)), strict=True):
        expected = (4 * fine - coarse) / 3
        for kind in np.split(np.arange(own.shape[1]), 2):
            close(own[:, kind], expected[:, kind], 1e-4)
    assert abs(found[0] - sx.static(model).displacement.values[0]).max() > 0.2 * abs(found[0]).max()


def test_it_follows_a_frame_whose_axial_forces_change_greatly():
    """At nine tenths of its critical load."""
    given = random_frame(1)
    with collected_warnings():
        factor = 0.09 / sx.static(in_structx(*given, 0.1), second_order=True).critical_ratio.item()
        found = sx.static(in_structx(*given, factor), second_order=True).displacement.values[0]
    coarse, fine = (in_opensees(*given, factor, pieces)[0] for pieces in (16, 32))
    close(found, (4 * fine - coarse) / 3, 1e-3)
