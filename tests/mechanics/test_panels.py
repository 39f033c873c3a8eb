"""Area loads: against tributary areas by hand, and against counting the points of a fine grid."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import structx as sx
from tests.helpers import close, frame, member, same

RECTANGLE = np.array([(0, 0), (6, 0), (6, 4), (0, 4)], float)


def floor(plan, beams=None, corners=None, turn=None, element=None, **load):
    """Hinged beams, by default round the edge, with every node held."""
    xyz = np.pad(plan, ((0, 0), (0, 1))) if np.shape(plan)[1] == 2 else np.asarray(plan)
    corners = list(range(len(plan))) if corners is None else corners
    beams = list(zip(corners, np.roll(corners, -1), strict=True)) if beams is None else beams
    columns = {"release_start": "ry rz", "release_end": "ry rz"} | (element or {})
    return frame(
        {str(i): at for i, at in enumerate(xyz if turn is None else turn.apply(xyz))},
        [member(str(a), str(b), name=f"{a}-{b}", **columns) for a, b in beams],
        False,
        supports=[{"node": list(range(len(plan))), "fix": "all"}],
        area_loads=[{"corners": corners, "qz": -1} | load],
    )


def carried(model):
    """By each undivided beam."""
    return sx.static(model).end_force.sel(case="load", dof="uy").sum("side").values


def star(rng, count):
    """Corners round the origin, some of them re-entrant."""
    angles = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) * 2 * np.pi / count
    return rng.uniform(2, 6, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def area_and_centroid(plan):
    after = np.roll(plan, -1, axis=0)
    doubled = plan[:, 0] * after[:, 1] - plan[:, 1] * after[:, 0]
    return doubled.sum() / 2, doubled @ (plan + after) / (3 * doubled.sum())


def test_a_rectangle_gives_trapezoids_and_triangles_or_strips():
    close(carried(floor(RECTANGLE)), [8, 4, 8, 4])
    close(carried(floor(RECTANGLE, span="x")), [0, 12, 0, 12])
    model = floor(RECTANGLE)
    close(sx.envelope(model, sx.static(model)).moment_z_max[:2], [2 * (3 * 36 - 4 * 4) / 24, 2 * 16 / 12])


def test_secondary_beams_take_their_share_and_bars_none():
    plan, edges = [*RECTANGLE, (2, 0), (2, 4)], [(0, 4), (4, 1), (1, 2), (2, 5), (5, 3), (3, 0)]
    close(carried(floor(plan, [*edges, (4, 5)], [0, 1, 2, 3], span="x")), [0, 0, 8, 0, 0, 4, 12])
    braced = floor(plan, [*edges, (4, 5)], [0, 1, 2, 3], span="x")
    braced["element_kind"].values[-1], braced["released"].values[-1] = "bar", False
    close(carried(braced), [0, 0, 12, 0, 0, 12, 0])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("span", [None, "x", "y"])
def test_the_total_is_conserved_on_any_slope(seed, span):
    rng = np.random.default_rng(seed)
    plan, q = star(rng, count := rng.integers(3, 9)), rng.normal(size=3)
    beams = [(i, (i + 1) % count) for i in range(count)] + [(0, count), (count, 2)][: seed % 3]
    offsets = {"offset_start_z": -0.2, "offset_end_x": 0.1, "divisions": 2} if seed % 2 else {}
    turn, loads = Rotation.random(rng=rng), dict(zip(("qx", "qy", "qz"), q, strict=True))
    model = floor([*plan, (0, 0)], beams, list(range(count)), turn, offsets, span=span, **loads)
    close(sx.static(model).reaction.sum(["case", "node"])[:3], -q * area_and_centroid(plan)[0])


@pytest.mark.parametrize("seed", range(4))
def test_strips_keep_the_centroid_of_the_load(seed):
    plan = star(np.random.default_rng(seed), 7)
    upward = sx.static(floor(plan, span="y")).reaction.sel(case="load", dof="uz").values
    close(upward @ plan / upward.sum() + 10, area_and_centroid(plan)[1] + 10)


@pytest.mark.parametrize("seed", range(4))
def test_each_point_goes_to_the_nearest_beam(seed):
    """Two beams cross the panel, and the rest of it overhangs them."""
    rng = np.random.default_rng(seed)
    ends = rng.uniform((0.3, 0.3), (5.7, 3.7), (2, 2, 2))
    points = np.stack(np.meshgrid(np.arange(0.005, 6, 0.01), np.arange(0.005, 4, 0.01)), axis=-1).reshape(-1, 1, 2)
    along, apart = ends[:, 1] - ends[:, 0], points - ends[:, 0]
    share = np.clip((apart * along).sum(axis=-1) / (along**2).sum(axis=-1), 0, 1)
    nearest = np.linalg.norm(apart - share[..., None] * along, axis=-1).argmin(axis=1)
    at_ends = [1e-4 * (weights * (nearest == i)).sum() for i in (0, 1) for weights in (1 - share[:, i], share[:, i])]
    model = floor([*RECTANGLE, *ends.reshape(-1, 2)], [(4, 5), (6, 7)], [0, 1, 2, 3])
    close(sx.static(model).reaction.sel(case="load", dof="uz")[4:], at_ends, 3e-3)


def test_a_large_overhang_is_carried_with_one_warning():
    with pytest.warns(sx.StructxWarning, match="area_loads row 1.*33% of it overhangs"):
        model = floor([*RECTANGLE, (4, 0), (4, 4)], [(0, 3), (4, 5)], [0, 1, 2, 3], span="x")
    close(carried(model), [8, 16])


def with_middle_beam(level):
    plan = [*np.pad(RECTANGLE, ((0, 0), (0, 1))), (0, 2, level), (6, 2, level)]
    return floor(plan, [(0, 1), (4, 5), (3, 2)], [0, 1, 2, 3], span="y")


def test_a_beam_just_off_the_panel_is_reported():
    close(carried(with_middle_beam(0.005)), [6, 12, 6])
    close(carried(with_middle_beam(-0.3)), [12, 0, 12])
    with pytest.warns(sx.StructxWarning, match='area_loads row 1.*"4-5" lie just off'):
        with_middle_beam(0.03)


def test_a_slight_diagonal_that_takes_floor_load_is_reported():
    def braced(**diagonal):
        beams = [member(a, b, section="IPE 300") for a, b in ("AB", "BC", "CD", "DA")]
        return frame(
            {name: (*at, 0) for name, at in zip("ABCD", RECTANGLE, strict=True)},
            [*beams, member("A", "C", **diagonal)],
            False,
            area_loads=[{"corners": "A, B, C, D", "qz": -1, "span": "y"}],
        )

    braced(section="IPE 300"), braced(section="CHS 76.1x4", kind="bar")
    with pytest.warns(sx.StructxWarning, match='diagonals "AC" are beams'):
        braced(section="CHS 76.1x4")


@pytest.mark.parametrize("span", ["y", None])
@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_an_opening_takes_its_mass_away(span, mass):
    def vibrating(panels):
        places = dict(zip("ABCDEF", np.pad([*RECTANGLE, (4, 0), (4, 4)], ((0, 0), (0, 1))), strict=True))
        rows = [{"corners": list(corners), "qz": qz, "span": span} for corners, qz in panels.items()]
        model = frame(
            places,
            [member(a, b, divisions=3) for a, b in ("AE", "EB", "BC", "CF", "FD", "DA", "EF")],
            False,
            supports=[{"node": "A, B, C, D", "fix": "all"}],
            area_loads=rows,
            mass_sources=[{"case": "load", "factor": 1}],
        )
        return sx.modal(model, 5, mass)[["natural_frequency", "total_mass"]]

    same(vibrating({"ABCD": -5e3, "EBCF": 5e3}), vibrating({"AEFD": -5e3}), 1e-8)
    with pytest.raises(sx.ModelError, match="acts upward"):
        vibrating({"ABCD": -5e3, "EBCF": 5.1e3})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: floor([(0, 0, 0), (6, 0, 0), (6, 4, 0.3), (0, 4, 0)]), "not flat"),
        (lambda: floor([*RECTANGLE, (9, 9), (9, 12)], [(4, 5)], [0, 1, 2, 3]), "no beam lies in the panel"),
        (lambda: floor(RECTANGLE, [(0, 1), (2, 3)], span="x"), "cross no beam"),
        (lambda: floor(RECTANGLE, [(0, 1)], span="y"), "only one beam"),
        (lambda: floor(RECTANGLE, span="z"), "column span.*square to the panel"),
        (lambda: floor(RECTANGLE, corners=[0, 2, 1, 3]), "edges cross"),
        (lambda: floor(RECTANGLE, [(0, 1)], [0, 1]), "three corners"),
        (lambda: floor([*RECTANGLE, (3, 0)], [(0, 1), (0, 4)], [0, 1, 2, 3]), "lie on each other"),
    ],
)
def test_a_mistake_names_its_row(build, message):
    with pytest.raises(sx.ModelError, match=f"area_loads row 1.*{message}"):
        build()
