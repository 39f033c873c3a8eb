"""Models and comparisons that many tests share."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import strategies as st

import structx as sx

E, G, RHO, A, IY, IZ, J = 2.1e11, 8e10, 7800.0, 4e-3, 2e-6, 6e-6, 3e-6
STEEL = {"name": "steel", "E": E, "G": G, "rho": RHO}
IN_MM = {"units": {"length": "mm"}, "material": {"E": 2.1e5, "G": 8e4, "rho": 7.8e-9}}
SECTION = {"name": "s", "A": A, "Iy": IY, "Iz": IZ, "J": J, "Ay": 0.8 * A, "Az": 0.7 * A}
FORCES = ("fx", "fy", "fz", "mx", "my", "mz")
STATIC_GROUND = pytest.mark.filterwarnings("ignore:The envelope takes the ground rows")


def close(found, expected, rtol=1e-9):
    """Within a share of the largest expected magnitude. DataArrays are matched by label."""
    if isinstance(found, xr.DataArray) and isinstance(expected, xr.DataArray):
        assert set(found.dims) == set(expected.dims)
        found = found.sel({dim: expected[dim].values for dim in expected.indexes}).transpose(*expected.dims)
    found, expected = np.asarray(found), np.asarray(expected)
    size = abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=rtol * size)


def same(found, expected, rtol=1e-9):
    assert set(found.data_vars) == set(expected.data_vars)
    for name, values in expected.data_vars.items():
        if values.dtype.kind in "fc":
            close(found[name], values, rtol)


def member(start, end, **columns):
    return {"name": start + end, "start": start, "end": end, "material": "steel", "section": "s"} | columns


def node(name, *xyz):
    return {"name": name} | dict(zip("xyz", xyz, strict=False))


def frame(nodes, elements, plane=True, material=None, **tables):
    """`nodes` maps names to coordinates."""
    given = {"materials": [STEEL | (material or {})], "sections": [SECTION]} | tables
    return sx.build_model(
        nodes=[node(name, *xyz) for name, xyz in nodes.items()], elements=elements, plane=plane, **given
    )


def beam(length=4.0, fix=("all", None), element=None, **tables):
    """One member AB along X."""
    supports = [{"node": name, "fix": held} for name, held in zip("AB", fix, strict=True) if held]
    return frame({"A": (0,), "B": (length,)}, [member("A", "B", **element or {})], **{"supports": supports} | tables)


def oscillator(mass=2.0, stiffness=800.0, damping=0.0, loss_factor=0.0, **tables):
    return sx.build_model(
        plane=True,
        nodes=[node("G", 0), node("P", 1)],
        supports=[{"node": "G", "fix": "all"}, {"node": "P", "fix": "uy"}],
        springs=[
            {
                "start": "G",
                "end": "P",
                "dof": "ux",
                "stiffness": stiffness,
                "damping": damping,
                "loss_factor": loss_factor,
            }
        ],
        masses=[{"node": "P", "mass": mass}],
        **tables or {"loads": [{"node": "P", "fx": 1.0}]},
    )


def building(bays=2, storeys=3, divisions=1, material=None, **tables):
    """Square in plan with square columns, so that many of its modes are repeated."""
    grid = [(i, j, k) for k in range(storeys + 1) for i in range(bays + 1) for j in range(bays + 1)]
    name = "{}-{}-{}".format
    elements = [
        member(name(i, j, k), name(i + a, j + b, k + c), divisions=divisions, part=f"storey {k + c}")
        for i, j, k in grid
        for a, b, c in np.eye(3, dtype=int)
        if max(i + a, j + b) <= bays and 0 < k + c <= storeys
    ]
    given = {
        "sections": [{"name": "s", "shape": "box", "height": 0.2, "width": 0.2, "thickness": 0.01}],
        "supports": [{"node": name(i, j, k), "fix": "all"} for i, j, k in grid if k == 0],
        "loads": [{"node": name(0, 0, storeys), "fx": 1e4, "fy": 3e3, "fz": -2e4, "mz": 500.0}],
    }
    return frame({name(*at): 4.0 * np.array(at) for at in grid}, elements, False, material, **given | tables)


def random_tables(seed, plane=False):
    """A sound frame with every kind of element, release, spring and load, as tables."""
    rng = np.random.default_rng(seed)
    count, width = 7, 2 if plane else 3
    xyz = rng.uniform(-4, 4, (count, width))
    names = [f"n{i}" for i in range(count)]

    def vector(columns, size):
        flat = {"fz", "mx", "my", "qz", "qz_end", "gz", "az", "uz", "rx", "ry", "gradient_z"} if plane else ()
        return {column: size * rng.normal() for column in columns if column not in flat}

    def link(i, j, **columns):
        own = {"material": rng.choice(["steel", "alloy"]), "section": rng.choice(["s", "round"])}
        own |= {"kind": rng.choice(["beam", "timoshenko"]), "roll": 0 if plane else rng.uniform(-180, 180)}
        return member(names[i], names[j], **own | columns)

    releases = [("rz", ""), ("rz", "rz"), ("uy", ""), ("ux", "rz"), ("uy", "rz"), ("", "uy rz")]
    releases += [] if plane else [("rx ry rz", "ry rz"), ("uz", "rx"), ("ry", "uy")]
    # A rigid chain makes it sound, whatever the further members release.
    elements = [link(i, i + 1) for i in range(count - 1)]
    for i, choice in enumerate(rng.permutation(len(releases))[: count - 2]):
        elements.append(link(i, i + 2, release_start=releases[choice][0], release_end=releases[choice][1]))
    spans = [np.linalg.norm(xyz[int(e["start"][1:])] - xyz[int(e["end"][1:])]) for e in elements]
    loaded = list(zip([e["name"] for e in elements], spans, strict=True))
    axes = ["local", "global"]
    return {
        "plane": plane,
        "materials": [
            STEEL | {"thermal_expansion": 1.2e-5, "rayleigh_mass": 0.7, "rayleigh_stiffness": 2e-4},
            {
                "name": "alloy",
                "E": 7e10,
                "nu": 0.33,
                "rho": 2700,
                "thermal_expansion": 2e-5,
                "rayleigh_stiffness": 9e-4,
            },
        ],
        "sections": [
            SECTION | {"height": 0.1, "width": 0.07},
            {"name": "round", "shape": "tube", "diameter": 0.12, "thickness": 0.01},
        ],
        "nodes": [node(name, *at) for name, at in zip(names, xyz, strict=True)],
        "elements": [*elements, link(0, 4, kind="bar")],
        "supports": [{"node": "n0", "fix": "all"}, {"node": "n6", "fix": "pin"}, {"node": "n3", "fix": "uy"}],
        "springs": [
            {"start": "n2", "dof": "ux", "stiffness": 2e5, "damping": 300},
            {"start": "n6", "dof": "rz", "stiffness": 1e5},
            {"start": "n1", "end": "n5", "dof": "axial", "stiffness": 4e5, "damping": 100},
        ],
        "masses": [{"node": "n4", "mass": 40, "Izz": 3}],
        "loads": [{"case": "nodal", "node": name} | vector(FORCES, 1e3) for name in names],
        "line_loads": [
            {
                "case": "line",
                "element": name,
                "start_at": span * rng.uniform(0, 0.4),
                "end_at": span * rng.uniform(0.5, 1),
                "axes": rng.choice(axes),
            }
            | vector(["qx", "qy", "qz", "qx_end", "qy_end", "qz_end"], 500)
            for name, span in loaded
        ],
        "point_loads": [
            {"case": "point", "element": name, "at": span * rng.uniform(0.05, 0.95), "axes": rng.choice(axes)}
            | vector(FORCES, 1e3)
            for name, span in loaded
        ],
        "gravity": [{"case": "weight"} | vector(["gx", "gy", "gz"], 9)],
        "ground": [{"case": "shake"} | vector(["ax", "ay", "az"], 3)],
        "settlements": [{"case": "settle", "node": "n0"} | vector(["ux", "uy", "uz", "rx", "ry", "rz"], 1e-3)],
        "temperatures": [
            {"case": "heat", "element": name} | vector(["change", "gradient_y", "gradient_z"], 20) for name, _ in loaded
        ],
        "combinations": [
            {"name": "all", "case": case, "factor": rng.uniform(-2, 2)}
            for case in ("nodal", "line", "point", "weight", "shake", "settle", "heat")
        ],
    }


def without(tables, *names):
    """The tables less some, and less their combination."""
    return {name: table for name, table in tables.items() if name not in (*names, "combinations")}


def divided(tables, divisions):
    rows = [row if row.get("kind") == "bar" else row | {"divisions": divisions} for row in tables["elements"]]
    return tables | {"elements": rows}


def ramp(duration=0.05, samples=101):
    time = np.linspace(0, duration, samples)
    return xr.DataArray(np.sin(np.pi * time / duration) ** 2, {"time": time})


def damaged(text):
    edit = st.tuples(
        st.integers(0, len(text)), st.integers(0, 12), st.text(',;\t"\n .-eD19=%#é', max_size=4) | st.text(max_size=2)
    )

    def apply(edits):
        changed = text
        for start, length, new in edits:
            changed = changed[:start] + new + changed[start + length :]
        return changed

    return st.lists(edit, min_size=1, max_size=3).map(apply)


def simple_span(**tables):
    """8 m long, with a cart of 3 kN and, 2 m behind it, 6 kN. The largest moment is under that axle, at 11/3 m."""
    cart = [{"case": "cart", "path": "AB", "force": 3e3}, {"case": "cart", "path": "AB", "behind": 2, "force": 6e3}]
    given = {"vehicles": cart, "line_loads": [{"case": "dead", "element": "AB", "qy": -100}]}
    given["sections"] = [SECTION | {"height": 0.1, "width": 0.1}]
    return beam(8.0, ("pin", "uy"), {"divisions": 8}, **given | tables)
