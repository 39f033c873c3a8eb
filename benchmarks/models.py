"""The structures that are timed, as plain tables that every program starts from."""

import math

import numpy as np

E, G, RHO, AREA, IY, IZ = 210e9, 81e9, 7850.0, 0.01, 8e-5, 1.2e-4
J = IY + IZ  # OpenSees takes it for the polar moment in its consistent mass
LOAD = {"fx": 1e3, "fy": 5e2, "fz": -1e4}
RAYLEIGH = {"rayleigh_mass": 0.1, "rayleigh_stiffness": 1e-3}
PROPERTIES = {
    "materials": [{"name": "steel", "E": E, "G": G, "rho": RHO} | RAYLEIGH],
    "sections": [{"name": "s", "A": AREA, "Iy": IY, "Iz": IZ, "J": J}],
}


def member(start, end, **columns):
    return {"start": start, "end": end, "material": "steel", "section": "s"} | columns


def building(a, b, c, bay=6.0, storey=3.5, **columns):
    """a by b bays and c storeys, clamped at its feet and loaded at every other node."""
    grid = [(i, j, k) for k in range(c + 1) for j in range(b + 1) for i in range(a + 1)]
    name = {at: str(number) for number, at in enumerate(grid, 1)}
    pairs = [((i, j, k), to) for i, j, k in grid if k for to in ((i, j, k - 1), (i + 1, j, k), (i, j + 1, k))]
    return PROPERTIES | {
        "nodes": [{"name": name[i, j, k], "x": bay * i, "y": 5.0 * j, "z": storey * k} for i, j, k in grid],
        "elements": [member(name[at], name[to], **columns) for at, to in pairs if to in name],
        "supports": [{"node": name[at], "fix": "all"} for at in grid if not at[2]],
        "loads": [{"node": name[at]} | LOAD for at in grid if at[2]],
    }


def building_sizes(count):
    """The widths of the bays and the heights of the storeys of so many variants."""
    return np.random.default_rng(0).uniform((4, 3), (8, 4.5), (count, 2)).T


def with_diaphragms(tables, per_floor):
    """A `building` whose floors are rigid, each led by the node nearest to its middle."""
    names = [row["name"] for row in tables["nodes"]]
    floors = [names[first : first + per_floor] for first in range(per_floor, len(names), per_floor)]
    middle = (per_floor + math.isqrt(per_floor)) // 2
    return tables | {"links": [{"kind": "diaphragm", "leader": own[middle], "follower": own} for own in floors]}


def viaduct(dofs):
    """A plane lattice girder of rigidly jointed members, on a pier every ten panels."""
    count = dofs // 6
    lower, upper = ([str(2 * i + row) for i in range(count)] for row in (1, 2))
    pairs = [*zip(lower, upper, strict=True)]
    for a, b in ((lower, lower), (upper, upper), (lower, upper)):
        pairs += zip(a[:-1], b[1:], strict=True)
    return PROPERTIES | {
        "plane": True,
        "nodes": [{"name": row[i], "x": 3.0 * i, "y": y} for i in range(count) for row, y in ((lower, 0), (upper, 3))],
        "elements": [member(*pair) for pair in pairs],
        "supports": [{"node": name, "fix": "pin"} for name in lower[::10]],
        "loads": [{"node": name, "fy": -1e4} for name in upper],
    }


def crane(height, reach):
    corners = [(0, 0), (0, height / 2), (0, height), (reach, height)]
    return PROPERTIES | {
        "plane": True,
        "nodes": [{"name": str(i), "x": x, "y": y} for i, (x, y) in enumerate(corners, 1)],
        "elements": [member(str(i), str(i + 1)) for i in (1, 2, 3)],
        "supports": [{"node": "1", "fix": "all"}],
        "loads": [{"node": "4", "fy": -4905.0}],
    }


def crane_sizes(count=10_000):
    return np.random.default_rng(0).uniform((2, 1), (8, 4), (count, 2)).T


def ground_motion(steps=2000, step=0.01):
    """Seeded noise between 0.2 and 3 Hz that swells and fades."""
    rng, time = np.random.default_rng(0), np.arange(steps + 1) * step
    waves = np.sin(2 * np.pi * (np.outer(time, np.linspace(0.2, 3, 60)) + rng.uniform(size=60))).sum(axis=1)
    return time, 0.3 * waves * np.sin(np.pi * time / time[-1]) ** 2


def with_combinations(tables):
    """A `building` under gravity and wind from four sides, in 12 combinations. The worst has a critical factor of 9."""
    nodes = [row["node"] for row in tables["loads"]]
    loads = {"dead": {"fz": -5e4}, "live": {"fz": -2e4}, "wind x": {"fx": 2e3}, "wind y": {"fy": 2e3}}
    combinations = [
        {"name": f"ULS {dead} {live} {sign * wind} {side}", "factors": {"dead": dead, "live": live, side: sign * wind}}
        for dead, live, wind in ((1.35, 1.5, 0.9), (1.35, 1.05, 1.5), (1.0, 0.0, 1.5))
        for side in ("wind x", "wind y")
        for sign in (1, -1)
    ]
    rows = [{"case": case, "node": node} | load for case, load in loads.items() for node in nodes]
    return tables | {"loads": rows, "combinations": combinations}
