"""The example office under an earthquake, against the same building typed afresh into OpenSeesPy.

Only the sections' constants come from structx. Units are m, kN, t and s. Both programs have the same mesh and the same
mass, so they may differ by rounding alone, and by structx's sampling of the spectrum.
"""

from functools import cache
from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest

import structx as sx
from tests.helpers import close

try:
    import openseespy.opensees as ops
except (ImportError, RuntimeError):
    ops = None

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(ops is None, reason="needs OpenSeesPy, from the bench extra, and its system libraries"),
]

BAY, SPACING, STOREY, DIVISIONS = 7.2, 6.0, 3.6, 4
DEAD, IMPOSED = 4.0, 3.0
E, G, RHO, GRAVITY = 210e6, 210e6 / 2.6, 7.85, 9.80665
MODES, DAMPING = 12, 0.05
ROUNDING = 1e-9
# structx draws the spectrum's 1 / T branch as chords at most 1 % long, which lie up to 0.01^2 / 4 above it.
# Only the first mode, the sway along X, is on that branch.
SAMPLING = 2.5e-5
DIRECTIONS = [("Ex", 0, SAMPLING), ("Ey", 1, ROUNDING)]


def eurocode_8(period):
    """The design spectrum of EN 1998-1, 3.2.2.5: type 1, ground B, ag = 0.25 g and q = 4."""
    ag, q, soil, tb, tc, td = 0.25 * GRAVITY, 4, 1.2, 0.15, 0.5, 2.0
    if period <= tb:
        return ag * soil * (2 / 3 + period / tb * (2.5 / q - 2 / 3))
    plateau = ag * soil * 2.5 / q
    return max(plateau * min(1, tc / period) * min(1, td / period), 0.2 * ag)


def cqc(by_mode, omega):
    """The peak of signed values whose first axis is the mode, with Der Kiureghian's correlation."""
    r = omega[:, None] / omega
    correlation = 8 * DAMPING**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * DAMPING**2 * r * (1 + r) ** 2)
    return np.sqrt(np.einsum("i...,ij,j...->...", by_mode, correlation, by_mode))


@cache
def section(name):
    row = sx.catalog(name)
    return [row[constant].item() for constant in ("area", "inertia_y", "inertia_z", "torsion_constant")]


def grid(line, frame, level):
    """The lines A to D and the frames 1 to 3 both count from 0."""
    return np.array([line * BAY, frame * SPACING, level * STOREY])


class Office:
    """The building in OpenSees, loaded by G + 0.3 Q. Its mass is that load's too."""

    def __init__(self, mass):
        self.consistent = mass == "consistent"
        self.nodes = {}  # tags by position
        self.feet = {0: [], 1: [], 2: []}  # the elements that rise from each level
        ops.wipe()
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        ops.uniaxialMaterial("Elastic", 1, E)

        for k in range(3):
            slab = DEAD + 0.3 * IMPOSED * (k < 2)  # the roof has no imposed load
            for i, j in product(range(4), range(3)):
                self.feet[k].append(self.beam(grid(i, j, k), grid(i, j, k + 1), "HEB 260", local_y=(1, 0, 0)))
            for i, (j, width) in product(range(3), enumerate([SPACING / 2, SPACING, SPACING / 2])):
                self.beam(grid(i, j, k + 1), grid(i + 1, j, k + 1), "IPE 450", local_y=(0, 0, 1), load=slab * width)
            for i, j in product(range(4), range(2)):
                self.tie(grid(i, j, k + 1), grid(i, j + 1, k + 1), "IPE 240")
            for i, j in product((0, 3), range(2)):
                self.feet[k].append(self.bar(grid(i, j, k), grid(i, j + 1, k + 1), "CHS 139.7x5", stiff=True))

        for tag in self.level(0):
            ops.fix(tag, 1, 1, 1, 1, 1, 1)
        for k in (1, 2, 3):
            followers, leader = self.level(k), self.node(grid(1.5, 1, k), "leader")
            ops.fix(leader, 0, 0, 1, 1, 1, 0)
            ops.rigidDiaphragm(3, leader, *followers)

        ops.constraints("Transformation")
        ops.numberer("RCM")
        ops.system("BandGeneral")
        ops.algorithm("Linear")
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")

    def node(self, at, name=""):
        key = (*np.round(at, 6), name)
        if key not in self.nodes:
            self.nodes[key] = len(self.nodes) + 1
            ops.node(self.nodes[key], *at)
        return self.nodes[key]

    def level(self, k):
        return [tag for (_, _, z, _), tag in self.nodes.items() if np.isclose(z, k * STOREY)]

    def weigh(self, a, b, weight):
        """Put half of a weight per length on each end."""
        for end in (a, b):
            ops.load(self.node(end), 0, 0, -weight * np.linalg.norm(b - a) / 2, 0, 0, 0)

    def element(self, a, b, name, local_y, line_mass, *options):
        area, iy, iz, j = section(name)
        tag = len(ops.getEleTags()) + 1
        # OpenSees takes line_mass J / A for the inertia in torsion. This J makes that the steel's own, and G keeps G J.
        polar = RHO * (iy + iz) * area / line_mass
        ops.geomTransf("Linear", tag, *np.cross(b - a, local_y))
        options = ("-mass", line_mass, *["-cMass"] * self.consistent, *options)
        ends = self.node(a), self.node(b)
        ops.element("elasticBeamColumn", tag, *ends, area, E, G * j / polar, polar, iy, iz, tag, *options)
        return tag

    def beam(self, start, end, name, local_y, load=0.0):
        """A divided column or girder, with a slab's load per length. Returns its first element."""
        steel, tags = RHO * section(name)[0], []
        for a, b in pairwise(np.linspace(start, end, DIVISIONS + 1)):
            tags.append(self.element(a, b, name, local_y, steel + load / GRAVITY))
            # Self-weight acts where the mass is: along the element, or on its nodes.
            along = load + steel * GRAVITY * self.consistent
            x = (b - a) / np.linalg.norm(b - a)
            ops.eleLoad("-ele", tags[-1], "-type", "-beamUniform", -along * local_y[2], 0, -along * x[2])
            self.weigh(a, b, steel * GRAVITY * (not self.consistent))
        return tags[0]

    def tie(self, a, b, name):
        """A beam with two hinges stays straight, but OpenSees would bend its mass. So a bar of no area has that."""
        self.element(a, b, name, (0, 0, 1), 1e-14, "-releasez", 3)
        self.bar(a, b, name, stiff=False)

    def bar(self, a, b, name, stiff):
        area, tag = section(name)[0], len(ops.getEleTags()) + 1
        ends = self.node(a), self.node(b)
        ops.element("Truss", tag, *ends, area * stiff, 1, "-rho", RHO * area, "-cMass", int(self.consistent))
        self.weigh(a, b, RHO * area * GRAVITY)
        return tag

    def forces(self, tag):
        """The global forces on an element's two ends. A consistent mass is part of it; a lumped one is the nodes'."""
        return np.reshape(ops.eleDynamicalForce(tag) if self.consistent else ops.eleForce(tag), (2, 6))[:, :3]

    def base_shear(self):
        ops.reactions("-dynamic")
        return np.sum([ops.nodeReaction(tag)[:3] for tag in self.level(0)], axis=0)

    def storey_shears(self):
        return [sum(self.forces(tag)[0, :2] for tag in self.feet[k]) for k in range(3)]

    def corner_drifts(self):
        return np.diff([ops.nodeDisp(self.node(grid(0, 0, k)))[:2] for k in range(4)], axis=0)

    def brace_tension(self):
        """At the foot and at the head of the brace from A1 on the ground to A2 on the first floor."""
        foot, head = grid(0, 0, 0), grid(0, 1, 1)
        (tag,) = [tag for tag in self.feet[0] if ops.eleNodes(tag) == [self.node(foot), self.node(head)]]
        return self.forces(tag) @ (head - foot) / np.linalg.norm(head - foot) * [-1, 1]

    def swing(self, mode, properties):
        """Put the building at the far end of a swing in this mode, at unit modal mass."""
        omega_squared = properties["eigenLambda"][mode]
        factors = [abs(properties[f"partiFactorM{axis}"][mode]) for axis in "XYZ"]
        flat = omega_squared / max(factors)  # the spectrum that gives the mode an amplitude of 1
        direction = int(np.argmax(factors)) + 1
        ops.responseSpectrumAnalysis(direction, "-Tn", 0.0, 4.0, "-Sa", flat, flat, "-mode", mode + 1)
        for tag in self.nodes.values():  # that has set the displacements only
            for dof, motion in enumerate(ops.nodeDisp(tag), 1):
                ops.setNodeAccel(tag, dof, -omega_squared * motion, "-commit")


@cache
def opensees(mass):
    """OpenSees's answers. The first axis of a peak is the direction of the earthquake."""
    building = Office(mass)
    assert ops.analyze(1) == 0
    # OpenSees's bar has its weight on its nodes. Spread along it, that moves tension from its foot to its head.
    shift = RHO * section("CHS 139.7x5")[0] * GRAVITY * STOREY / 2 * building.consistent
    brace_under_gravity = building.brace_tension() + np.array([-shift, shift])

    building = Office(mass)
    ops.remove("loadPattern", 1)
    omega = np.sqrt(ops.eigen(MODES))
    properties = ops.modalProperties("-return")
    by_mode = {"base_shear": [], "storey_shears": [], "corner_drifts": [], "brace_tension": []}
    for mode in range(MODES):
        building.swing(mode, properties)
        for name, values in by_mode.items():
            values.append(getattr(building, name)())

    # A mode's reactions balance its inertia, which gives its participation. That of modalProperties leaves out what a
    # consistent mass couples to the supports, although the ground shakes that too.
    participation = -np.array(by_mode["base_shear"]) / omega[:, None] ** 2
    periods = 2 * np.pi / omega
    amplitudes = participation.T[:2] * [eurocode_8(period) for period in periods] / omega**2
    return SimpleNamespace(
        periods=periods,
        effective_mass=participation**2,
        properties=properties,
        brace_under_gravity=brace_under_gravity,
        **{name: cqc(np.einsum("dm,m...->md...", amplitudes, values), omega) for name, values in by_mode.items()},
    )


@pytest.fixture(scope="module")
def office():
    return sx.example("office")


@pytest.fixture(scope="module", params=["consistent", "lumped"])
def mass(request):
    return request.param


@pytest.fixture(scope="module")
def peaks(office, mass):
    return shake(office, mass)


def shake(office, mass, **options):
    spectrum = sx.design_spectrum("Eurocode 8", office, ag="0.25 g", ground="B", q=4)
    return sx.response_spectrum(office, spectrum, modes=MODES, mass=mass, **options)


def test_periods_and_effective_masses(office, mass):
    modes, expected = sx.modal(office, MODES, mass), opensees(mass)
    np.testing.assert_allclose(1 / modes.natural_frequency, expected.periods, rtol=ROUNDING)
    close(modes.total_mass, expected.properties["totalMass"][0], ROUNDING)
    close(modes.effective_mass, expected.effective_mass, ROUNDING)
    if mass == "lumped":
        close(modes.effective_mass.T, [expected.properties[f"partiMassM{axis}"] for axis in "XYZ"], ROUNDING)


@pytest.mark.parametrize(("case", "direction", "rtol"), DIRECTIONS)
def test_base_shear(peaks, mass, case, direction, rtol):
    close(peaks.base_shear.sel(case=case), opensees(mass).base_shear[direction], rtol)


@pytest.mark.parametrize(("case", "direction", "rtol"), DIRECTIONS)
def test_storey_shears(office, peaks, mass, case, direction, rtol):
    shears = sx.storey_shear(office, peaks).storey_shear.sel(case=case, axis=["x", "y"])
    close(shears, opensees(mass).storey_shears[direction], rtol)


@pytest.mark.parametrize(("case", "direction", "rtol"), DIRECTIONS)
def test_drifts_of_a_corner_column(office, peaks, mass, case, direction, rtol):
    column = [f"column A1-{k}" for k in (1, 2, 3)]
    drifts = sx.drift(office, peaks).drift.sel(case=case, member_name=column, axis=["x", "y"])
    close(drifts, opensees(mass).corner_drifts[direction], rtol)


@pytest.mark.parametrize(("directions", "join"), [("sum", np.add), ("srss", np.hypot)])
def test_design_force_of_a_brace(office, mass, directions, join):
    """G + 0.3 Q, plus and minus 0.3 Ex joined with Ey. The first mode hardly strains it, so sampling does not show."""
    peaks = shake(office, mass, directions=directions)
    brace = sx.envelope(office, sx.static(office, mass), cases="seismic Y", spectrum=peaks)
    brace = brace.sel(member_name="brace A12-1")
    gravity, (ex, ey) = opensees(mass).brace_under_gravity, opensees(mass).brace_tension
    quake = join(0.3 * ex, ey)
    close([brace.axial_max, brace.axial_min], [max(gravity + quake), min(gravity - quake)], ROUNDING)
