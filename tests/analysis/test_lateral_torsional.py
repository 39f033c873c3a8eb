"""Torsional and lateral-torsional buckling. Closed forms are from Timoshenko and Gere, chapters 5 and 6."""

import numpy as np
import pytest
from scipy.linalg import eigh

import structx as sx
from structx.errors import collected_warnings
from tests.helpers import E, G, beam, close, frame, member

L, AREA, WEAK, STRONG, J, IW = 6.0, 0.0084, 1.3e-5, 2.3e-4, 5e-7, 4.9e-7
I_BEAM = {"name": "s", "A": AREA, "Iy": WEAK, "Iz": STRONG, "J": J, "Iw": IW}
FORKS = ("ux uy uz rx", "uy uz rx")
UNIFORM = [{"node": "A", "my": 1e3}, {"node": "B", "my": -1e3}]


def on_forks(divisions=12, element=None, fix=FORKS, **tables):
    return beam(L, fix, {"divisions": divisions} | (element or {}), plane=False, **{"sections": [I_BEAM]} | tables)


def factor(model):
    return sx.buckling(model, 1, torsion=True).load_factor.squeeze()


def critical_moment(length=L, warping=IW):
    return np.pi / length * np.sqrt(E * WEAK * (G * J + np.pi**2 * E * warping / length**2))


def by_sines(moment, section=lambda x: (WEAK, J, IW, 0 * x), raised=0.0):
    """Ritz's method, on `int GJ phi'^2 + E Iw (phi'' + c phi')^2 = int (f^2 M^2 / EI + f q h) phi^2`."""
    x, dx = np.polynomial.legendre.leggauss(400)
    x, dx, k = L * (x + 1) / 2, L * dx / 2, np.arange(1, 61)[:, None] * np.pi / L
    weak, torsion, warping, flare = section(x)
    twist, rate = np.sin(k * x), k * np.cos(k * x)
    bending = -(k**2) * twist + flare * rate
    # The last two let phi'' be other than 0 at the ends.
    more = np.array([x * (L - x), x**2 * (L - x)]), np.array([L - 2 * x, 2 * L * x - 3 * x**2])
    twist, rate = np.vstack([twist, more[0]]), np.vstack([rate, more[1]])
    bending = np.vstack([bending, np.array([-2 + 0 * x, 2 * L - 6 * x]) + flare * more[1]])
    stiffness = (G * torsion * dx * rate) @ rate.T + (E * warping * dx * bending) @ bending.T
    found = 0.0
    for _ in range(60):
        load = ((moment(x) ** 2 / (E * weak) + (raised / found if found else 0)) * dx * twist) @ twist.T
        found = eigh(load, stiffness, eigvals_only=True)[-1] ** -0.5
    return found


@pytest.mark.parametrize("ratio", [0.5, 0.0, -1.0])
def test_a_moment_gradient(ratio):
    loads = [{"node": "A", "my": 1e3}, {"node": "B", "my": -1e3 * ratio}]
    close(factor(on_forks(16, loads=loads)), by_sines(lambda x: 1e3 * (1 + (ratio - 1) * x / L)), 1e-4)


def test_a_tapered_beam_with_a_raised_load():
    walls = {"shape": "I", "width": 0.18, "web": 0.008, "flange": 0.012}
    sections = [{"name": "s", "height": 0.6} | walls, {"name": "end", "height": 0.25} | walls]

    def section(x):
        height = 0.6 - 0.35 * x / L
        web, flanges = height - 0.024, 0.012 * 0.18**3 / 6
        torsion = (2 * 0.18 * 0.012**3 + web * 0.008**3) / 3
        return flanges + web * 0.008**3 / 12, torsion, flanges * (height - 0.012) ** 2 / 4, -0.7 / L / (height - 0.012)

    loads = [{"element": "AB", "qz": -1e3, "height": 0.1}]
    model = on_forks(12, {"section_end": "end"}, sections=sections, line_loads=loads)
    close(factor(model), by_sines(lambda x: 500 * x * (L - x), section, 100.0), 2e-4)


def test_bending_with_compression_and_with_tension():
    flexural, polar = np.pi**2 * E * WEAK / L**2, (WEAK + STRONG) / AREA
    torsional = (G * J + np.pi**2 * E * IW / L**2) / polar
    for axial in (1e3, -1e3):
        roots = np.roots(
            [polar * axial**2 - 1e6, -polar * axial * (flexural + torsional), polar * flexural * torsional]
        )
        close(factor(on_forks(loads=[*UNIFORM, {"node": "B", "fx": -axial}])), roots[roots > 0].min(), 1e-4)


def test_a_shaft_buckles_under_a_torque():
    """Greenhill's, between clamped ends: T L / EI = 2.861 pi."""
    shaft = [{"name": "s", "shape": "circle", "diameter": 0.05}]
    model = on_forks(16, fix=("all", "uy uz ry rz"), sections=shaft, loads=[{"node": "B", "mx": 1.0}])
    close(factor(model), 8.986819 * E * np.pi * 0.05**4 / 64 / L, 2e-4)


def right_angled_frame(turn=None, **tables):
    """The strip of Argyris and others (1979), in N and mm."""
    turn = np.eye(3) if turn is None else turn
    places = {"A": (0, 0, 0), "B": (240, 0, 0), "C": (240, 240, 0)}
    section = {"name": "s", "A": 18, "Iy": 1350, "Iz": 0.54, "J": 2.16}
    elements = [member(*ends, divisions=10, roll=0) for ends in ("AB", "BC")]
    return frame(places, elements, False, {"E": 71240, "G": 27191, "rho": 0}, sections=[section], **tables)


def test_a_right_angled_frame_under_a_tip_load():
    """The loads are those commonly quoted for it, from memory: they have not been checked against the paper."""
    loads = [{"case": "out", "node": "C", "fx": 1}, {"case": "in", "node": "C", "fx": -1}]
    close(factor(right_angled_frame(supports=[{"node": "A", "fix": "all"}], loads=loads)), [1.088, 0.680], 2e-3)


def test_an_arch_of_straight_pieces_tends_to_the_circular_one():
    """Under a uniform moment, `M = (EI + GJ) / 2 R +- sqrt(((EI - GJ) / 2 R)^2 + EI GJ (pi / L)^2)`."""
    radius, angles = 5.0, np.linspace(-0.6, 0.6, 41)
    places = {f"n{i}": (radius * np.sin(angle), 0, radius * np.cos(angle)) for i, angle in enumerate(angles)}
    supports = [
        {"node": "n0", "fix": "ux uy uz rx", "angle_y": np.degrees(-0.6)},
        {"node": "n40", "fix": "uy uz rx", "angle_y": np.degrees(0.6)},
    ]
    loads = [
        {"case": case, "node": f"n{i}", "my": sign * (1 if i else -1)}
        for case, sign in (("a", 1), ("b", -1))
        for i in (0, 40)
    ]
    elements = [member(f"n{i}", f"n{i + 1}") for i in range(40)]
    model = frame(places, elements, False, sections=[I_BEAM | {"Iw": 0, "J": 2e-5}], supports=supports, loads=loads)
    flexural, torsional = E * WEAK, G * 2e-5
    root = np.hypot((flexural - torsional) / (2 * radius), np.sqrt(flexural * torsional) * np.pi / (1.2 * radius))
    close(np.sort(factor(model)), root + np.array([-1, 1]) * (flexural + torsional) / (2 * radius), 1e-3)


def test_neither_the_direction_of_members_nor_their_roll_matters():
    places = {"A": (0, 0, 0), "M": (2, 0, 0), "B": (L, 0, 0)}
    supports = [{"node": name, "fix": fix} for name, fix in zip("AB", FORKS, strict=True)]
    on_its_side = I_BEAM | {"Iy": STRONG, "Iz": WEAK}
    for section, roll in ((I_BEAM, 0), (on_its_side, 90)):
        elements = [member("A", "M", divisions=4, roll=roll), member("B", "M", divisions=8, roll=roll)]
        model = frame(places, elements, False, sections=[section], supports=supports, loads=UNIFORM)
        close(factor(model), critical_moment() / 1e3, 1e-4)


@pytest.mark.parametrize(("release", "soft"), [("ry", {"Iy": 1e-13, "J": 1e-2}), ("rx", {"Iy": 1e-2, "J": 1e-13})])
def test_a_hinge_turns_with_its_node(release, soft):
    """It is the limit of a short piece that is soft about the hinge's axis alone."""

    def knee(hinged):
        places = {"A": (0, 0, 0), "B": (0, 0, 3), "H": (1e-3, 0, 3), "C": (L, 0, 3)}
        piece = member("B", "H", **{"release_start": release} if hinged else {"section": "soft"})
        elements = [member("A", "B", section="post", divisions=8), piece, member("H", "C", divisions=12)]
        post = {"name": "post", "A": AREA, "Iy": 2e-6, "Iz": 2e-4, "J": 2e-7}
        sections = [I_BEAM | {"Iw": 0}, post, I_BEAM | {"name": "soft", "Iw": 0} | soft]
        supports = [{"node": "A", "fix": "all"}, {"node": "C", "fix": "uy uz rx"}]
        with collected_warnings():
            return factor(
                frame(places, elements, False, sections=sections, supports=supports, loads=[{"node": "H", "my": 1e3}])
            )

    close(knee(True), knee(False), 2e-3)


PROBLEMS = {
    "uniform": {"loads": UNIFORM},
    "gradient": {"loads": [{"node": "A", "my": 1e3}, {"node": "B", "my": 1e3}]},
    "raised": {"point_loads": [{"element": "AB", "at": 2, "fz": -1e3, "height": 0.3}]},
    "held": {"loads": UNIFORM, "fix": [f"{fix} warp rz" for fix in FORKS]},
    "hardly warps": {"loads": UNIFORM, "fix": [f"{fix} warp" for fix in FORKS], "sections": [I_BEAM | {"Iw": 1e-10}]},
    "cantilever": {"line_loads": [{"element": "AB", "qz": -1e3}], "fix": ("all warp", None)},
    "column": {"loads": [{"node": "B", "fx": -1e3}], "sections": [I_BEAM | {"Iy": STRONG, "J": 1e-8}]},
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_too_few_elements_are_warned_of(name):
    converged = factor(on_forks(64, **PROBLEMS[name]))
    for divisions in (1, 2, 3, 5, 10):
        with collected_warnings() as warnings:
            result = sx.buckling(on_forks(divisions, **PROBLEMS[name]), 1, torsion=True)
        assert np.isfinite(result.displacement).all() == np.isfinite(result.load_factor)
        assert any("too few elements" in message for message in warnings) or result.load_factor < 1.02 * converged
    assert not warnings or name == "hardly warps"


def test_shapes_and_catalogues_supply_the_warping_constant():
    rolled = sx.catalog("IPE 300").squeeze()
    model = on_forks(element={"section": "IPE 300"}, loads=UNIFORM, sections=[])
    torsional = G * rolled.torsion_constant + np.pi**2 * E * rolled.warping_constant / L**2
    expected = np.pi / L * np.sqrt(E * rolled.inertia_y * torsional).item() / 1e3
    close(factor(model), expected, 1e-4)
    close(factor(model.drop_vars("warping_constant")), expected, 1e-4)  # as in a file of an earlier format
    without = on_forks(sections=[{"name": "s", "catalog": "IPE 300", "Iw": 0}], loads=UNIFORM)
    close(factor(without), np.pi / L * np.sqrt(E * rolled.inertia_y * G * rolled.torsion_constant).item() / 1e3, 1e-4)


def test_a_sweep_of_the_height_and_a_mode_that_twists():
    model = on_forks(line_loads=[{"element": "AB", "qz": -1e3, "height": "h"}], parameters={"h": [-0.2, 0.2]})
    result = sx.buckling(model, 1, torsion=True).squeeze()
    close(result.load_factor, [by_sines(lambda x: 500 * x * (L - x), raised=1e3 * h) for h in (-0.2, 0.2)], 1e-4)
    middle = result.displacement.sel(node="AB.6")
    assert (middle.sel(dof="uy") == 1).all() and (middle.sel(dof="rx") < -1).all()  # the compressed flange leads
    close(sx.static(model).displacement.diff("h"), 0 * sx.static(model).displacement.diff("h"))


def test_what_it_cannot_take_is_refused_by_name():
    with collected_warnings():
        channel = on_forks(element={"section": "UPN 200"}, loads=UNIFORM)
    with pytest.raises(sx.ModelError, match=r'doubly symmetric sections only, but the members "AB" are of "UPN 200"'):
        factor(channel)
    with pytest.raises(sx.ModelError, match=r"a plane model cannot twist"):
        factor(beam(loads=[{"node": "B", "fx": -1}]))
    with pytest.raises(sx.ModelError, match=r'column fix: "warp" is out of the plane'):
        beam(fix=("all warp", None))
    with pytest.raises(sx.ModelError, match=r"column height.*a bar cannot twist"):
        factor(on_forks(1, {"kind": "bar"}, line_loads=[{"element": "AB", "qz": -1, "height": 0.1}]))
    with pytest.raises(sx.ModelError, match=r"column Iw: it must not be negative"):
        on_forks(sections=[I_BEAM | {"Iw": -1}])


def test_what_it_leaves_out_is_warned_of():
    with pytest.warns(sx.StructxWarning, match=r"Only their part along local y is raised"):
        factor(on_forks(line_loads=[{"element": "AB", "qz": -1e3, "qy": 300, "height": 0.1}]))
    with pytest.warns(sx.StructxWarning, match=r'nothing keeps the bent members "AB" from rolling over'):
        factor(on_forks(12, {"release_end": "rx"}, ("pin", "uy uz"), loads=UNIFORM))
    with pytest.warns(sx.StructxWarning, match=r"column Iw.*Check its unit"):
        factor(on_forks(loads=UNIFORM, sections=[I_BEAM | {"Iw": 0.49}]))
    with pytest.warns(sx.StructxWarning, match=r"column height.*Check its unit"):
        factor(on_forks(line_loads=[{"element": "AB", "qz": -1e3, "height": 200}]))
