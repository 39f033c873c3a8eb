"""The catalogue against published values, and against a recomputation of each row by other means than its own."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

import structx as sx
from structx.catalogs.constants import torsion_constant, warping_constant
from structx.catalogs.sections import dimensions, is_american, rows

EVERY = sx.catalog()
PUBLISHED = json.loads((Path(__file__).parent / "published.json").read_text())
IN_CM = {"A": "area", "I": "inertia_z", "I_yy": "inertia_z", "I_zz": "inertia_y", "I_t": "torsion_constant"}
IN_CM |= {"W_el": "section_modulus_z", "W_el_yy": "section_modulus_z", "W_el_zz": "section_modulus_y"}
IN_INCHES = {"A": "area", "Ix": "inertia_z", "Iy": "inertia_y", "J": "torsion_constant", "Cw": "warping_constant"}
IN_INCHES |= {"Sx": "section_modulus_z", "Sy": "section_modulus_y"}


def about_its_legs(angle, names):
    """An angle's inertias and moduli as tables print them, in place of the principal ones."""
    turn = np.radians(angle["section_principal_angle"])
    mixed = np.array([[np.cos(turn), np.sin(turn)], [np.sin(turn), np.cos(turn)]]) ** 2
    strong, weak = mixed @ [angle["inertia_z"], angle["inertia_y"]]
    toes = (
        angle["section_height"] / 2 - angle["section_centroid_y"],
        angle["section_width"] / 2 - angle["section_centroid_z"],
    )
    own = {
        "inertia_z": strong,
        "inertia_y": weak,
        "section_modulus_z": strong / toes[0],
        "section_modulus_y": weak / toes[1],
    }
    return angle | own | dict(zip(names, (angle["inertia_z"], angle["inertia_y"]), strict=True))


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name != "_note"])
def test_published_values(name):
    in_inches = "Ix" in PUBLISHED[name]["values"]
    section = sx.convert(sx.catalog(name), "in" if in_inches else "cm").squeeze()
    found = {key: variable.item() for key, variable in section.data_vars.items()}
    found["I_w"] = found["warping_constant"] / 1e6  # in dm6
    if section.section_shape == "angle":
        found = about_its_legs(found, ("Iw", "Iz") if in_inches else ("I_uu", "I_vv"))
    compared = 0
    for key, expected in PUBLISHED[name]["values"].items():
        if (value := found.get((IN_INCHES if in_inches else IN_CM).get(key, key))) is not None:
            share = 0.013 if key in ("I_w", "Cw") or (name.startswith("UPN") and key.endswith("zz")) else 0.006
            last_digit = 10.0 ** -len(str(expected).partition(".")[2])
            assert abs(value - expected) <= max(share * expected, last_digit / 2), key
            compared += 1
    assert compared >= 4


def rounding(radius, distance):
    """How far a quarter circle stands back from its tangent, at a distance from the corner along that."""
    return radius - np.sqrt(radius**2 - (radius - np.clip(distance, 0, radius)) ** 2)


def strips(d, z):
    """The (lower, upper) ends in y of the metal at each z; a section's holes count negative."""
    h, b, w, f, inner, outer = d[1:7]
    if d.shape in ("tube", "box"):
        inner, outer = (h / 2 - w, h / 2) if d.shape == "tube" else (inner, outer)
        edge = np.minimum(z, b - z)
        hole = np.where(edge > w, f + rounding(inner, edge - w), h / 2)
        return [(rounding(outer, edge), hole), (h - hole, h - rounding(outer, edge))]
    if d.shape == "angle":
        top = np.where(z < w, h - rounding(outer, w - z), f + rounding(inner, z - w) - rounding(outer, b - z))
        return [(0 * z, top)]
    from_web = abs(z - b / 2) - w / 2 if d.shape == "I" else z - w
    # A circle that touches a sloping face, as one that touches a level face and has been lowered with that.
    lean, face = np.hypot(1, d.slope) - 1, d.flange_at(z)
    root = d.flange_at(w + inner) + inner * lean + rounding(inner, from_web)
    toe = d.flange_at(b - outer) - outer * lean - rounding(outer, b - z)
    touch = 1 - d.slope / np.hypot(1, d.slope)
    top = np.select([from_web < 0, from_web < inner * touch, b - z < outer * touch], [h / 2, root, toe], face)
    return [(0 * z, top), (h - top, h + 0 * z)]


def by_strips(d):
    """The area, and the principal inertias."""
    edges = np.unique([0, d.web, (d.width - d.web) / 2, (d.width + d.web) / 2, d.width - d.web, d.width])
    bounds = np.unique(edges[:-1] + np.diff(edges) * np.sin(np.linspace(0, np.pi / 2, 600))[:, None] ** 2)
    z, dz = (bounds[1:] + bounds[:-1]) / 2, np.diff(bounds)
    of_y = [
        sum((upper ** (n + 1) - lower ** (n + 1)) / (n + 1) for lower, upper in strips(d, z)) * dz for n in range(3)
    ]
    area = of_y[0].sum()
    y0, z0 = of_y[1].sum() / area, of_y[0] @ z / area
    product = of_y[1] @ z - area * y0 * z0
    tensor = [[of_y[2].sum() - area * y0**2, product], [product, of_y[0] @ (z - z0) ** 2]]
    return area, *np.linalg.eigvalsh(tensor)


# AISC rounds its dimensions to three digits, leaves out an angle's fillet, and has thinner walls in some pipes than it
# prints. The formula for J takes a flange's mean thickness, and so is low for the steep flanges of a C.
AISC_WITHIN = {"W": (0.015, 0.02), "HSS": (0.01, 0.05), "C": (0.04, 0.13), "L": (0.06, 0.1), "Pipe": (0.035, 0.035)}
"""Of the area and inertias, and of the torsion and warping constants."""


def test_every_row_agrees_with_its_dimensions():
    found = EVERY[["area", "inertia_y", "inertia_z", "torsion_constant", "warping_constant"]].to_dataarray().values.T
    assert len(found) == len(rows()) > 2000
    for name, (*of_outline, torsion, warping) in zip(EVERY.section.values, found, strict=True):
        d, is_aisc = dimensions(name), is_american(name)
        within = AISC_WITHIN[re.match("[A-Za-z]+", name)[0]] if is_aisc else (3e-4, 1e-6)
        outline = d._replace(inner_radius=0) if is_aisc and d.shape == "angle" else d
        assert of_outline == pytest.approx(by_strips(outline), rel=within[0]), name
        constants = torsion_constant(d), warping_constant(d._replace(slope=0) if is_aisc else d)
        assert (torsion, warping) == pytest.approx(constants, rel=within[1], abs=0), name


@pytest.mark.parametrize("name", ["IPE 80", "HEM 100", "UPN 80", "UPE 100", "L 50x50x6"])
def test_torsion_constants_against_prandtls_stress_function(name):
    """By finite differences on a staircase outline, which is good to a few per cent."""
    d = dimensions(name)
    step = d.web / 20
    y, z = ((np.arange(round(size / step)) + 0.5) * step for size in (d.height, d.width))
    inside = np.any([(lower < y[:, None]) & (y[:, None] < upper) for lower, upper in strips(d, z)], axis=0).ravel()
    along_y, along_z = (sp.eye(len(own), k=1) + sp.eye(len(own), k=-1) for own in (y, z))
    neighbours = (sp.kron(along_y, sp.eye(len(z))) + sp.kron(sp.eye(len(y)), along_z)).tocsr()[inside][:, inside]
    laplacian = sp.diags(8 - np.ravel(neighbours.sum(axis=1))) - neighbours  # the boundary is half a step away
    stress_function = spsolve(laplacian.tocsc(), np.full(inside.sum(), 2 * step**2))
    assert EVERY.torsion_constant.sel(section=name) == pytest.approx(2 * stress_function.sum() * step**2, rel=0.05)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        (" ipe-300", "IPE 300"),
        ("HE 200 B", "HEB 200"),
        ("UNP200", "UPN 200"),
        ("l100 × 10", "L 100x100x10"),
        ("CHS 168,3 x 8.0 cold", "CHS 168.3x8"),
        ("RHS 200X100X8 hot", "RHS 200x100x8"),
        ("shs100x5cold", "SHS 100x100x5 cold"),
        ("w 14 X 90", "W14x90"),
        ("HSS 3 1/2 x 3.5 x 1/4", "HSS3-1/2x3-1/2x1/4"),
        ("HSS6.625X.28", "HSS6.625x0.280"),
        ("PIPE1-1/2STD", "Pipe 1-1/2 STD"),
    ],
)
def test_spellings(typed, name):
    assert sx.catalog(typed).section.item() == name


def test_patterns():
    counts = {pattern: sx.catalog(pattern).sizes["section"] for pattern in ("ipe*", "HE? 200", "C *")}
    assert counts == {"ipe*": 18, "HE? 200": 3, "C *": 32}
    assert sx.catalog("SHS 100x100x5*").section.values.tolist() == ["SHS 100x100x5", "SHS 100x100x5 cold"]
    assert sx.catalog(["SHS 100x100x5* hot", "IPE 80"]).section.values.tolist() == ["SHS 100x100x5", "IPE 80"]
    with pytest.raises(sx.ModelError, match='nearest in the catalogue are "IPE 330", "IPE 300"'):
        sx.catalog("IPE 320")
    with pytest.raises(sx.ModelError, match=r'no section matches "UB \*"'):
        sx.catalog("UB *")
