"""Rolled sections and grades in models, by name and by choice."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import beam, close, frame, member, same

IPE = sx.catalog("IPE *")


def rolled(section="IPE 300", material="S355", **tables):
    given = {"materials": [], "sections": [], "loads": [{"node": "B", "fy": "-10 kN"}]}
    return beam("4 m", element={"section": section, "material": material}, **given | tables)


def test_a_cantilever_by_name_alone():
    model = rolled(units={"length": "mm", "force": "kN"})
    result = sx.static(model)
    close(result.displacement.sel(node="B", dof="uy"), [-10 * 4000**3 / (3 * 210 * 8356e4)], 1e-3)
    close(sx.diagrams(model, result).stress_max.max(), 40e3 / 557e3, 1e-3)
    close([model.yield_strength.item(), model.density.item() * 1e12], [0.355, 7.85])


@pytest.mark.parametrize(
    ("grade", "modulus", "density", "strength"),
    [
        ("s 235 JR", 210e9, 7850, 235e6),
        ("ASTM A572 Grade 50", 199.948e9, 7849, 344.738e6),
        ("C30/37", 33e9, 2500, 0),
        ("4000 psi concrete", 24.856e9, 2402.8, 0),
        ("EN AW-6082 T6", 70e9, 2700, 250e6),
        ("C24", 11e9, 420, 0),
        ("timber C30", 12e9, 460, 0),
        ("gl24h", 11.5e9, 420, 0),
    ],
)
def test_grades(grade, modulus, density, strength):
    model = rolled(material=grade)
    found = model.young_modulus.item(), model.density.item(), float(np.sum(model.get("yield_strength", 0)))
    assert found == pytest.approx((modulus, density, strength), rel=1e-4)


def test_a_models_own_row_wins_and_may_override():
    own = rolled("ipe300", sections=[{"name": "IPE 300", "A": 1, "Iz": 2}])
    assert (own.area, own.inertia_z) == (1, 2)
    model = rolled(
        "s",
        "m",
        sections=[{"name": "s", "catalog": "IPE 300", "Iz": "20000 cm4"}],
        materials=[{"name": "m", "catalog": "S355", "E": "200 GPa", "fy": "335 MPa", "rho": 0}],
    )
    assert (model.inertia_z, model.area) == (2e-4, IPE.area.sel(section="IPE 300"))
    close([model.shear_modulus.item(), model.yield_strength.item(), model.density.item()], [200e9 / 2.6, 335e6, 0])
    close(rolled(material="m", materials=[{"name": "m", "catalog": "C24", "nu": 0}]).shear_modulus, [5.5e9])
    with pytest.warns(sx.StructxWarning, match="still the catalogue's"):
        rolled("s", sections=[{"name": "s", "catalog": "IPE 300", "height": 0.4}])


def in_space(section, roll, **load):
    elements = [member("A", "B", section=section, material="S235", roll=roll)]
    tables = {"supports": [{"node": "A", "fix": "all"}], "loads": [{"node": "B"} | load]}
    model = frame({"A": (0,), "B": (1,)}, elements, False, **tables)
    return model, sx.static(model)


def test_a_channel_is_stressed_more_at_its_toes():
    """Its web lies towards -z, which is +Y here. Published: 148 cm4, with the centroid 2.01 cm from the web's back."""
    model, result = in_space("UPN 200", 0, fy=1e3)
    root = sx.diagrams(model, result).isel(station=0).squeeze()
    close([root.stress_max, root.stress_min], 1e3 / 148e-8 * np.array([0.0549, -0.0201]), 5e-3)
    swinging = sx.diagrams(model, sx.harmonic(model, 0)).isel(station=0).squeeze()
    close([swinging.stress_max, swinging.stress_min], [root.stress_max, -root.stress_max])


def test_an_angle_with_a_leg_upright_bends_sideways_too():
    """Unsymmetric bending about the legs' axes, with AISC's Ix, Iy, x and y for an L6x4x1/2."""
    roll = -sx.catalog("L6x4x1/2").section_principal_angle.item()
    model, result = in_space("L6x4x1/2", roll, fz=-1e3)
    inch, (ix, iy, weak) = 0.0254, (17.3, 6.22, 3.54)
    product = -np.sqrt((ix - weak) * (iy - weak))
    down, aside = np.linalg.solve(np.array([[ix, product], [product, iy]]) * inch**4, [1e3, 0])
    close(result.displacement.sel(node="B", dof=["uz", "uy"]).squeeze(), np.array([-down, aside]) / (3 * 210e9), 5e-3)
    at_corners = (np.array([[6, 0.5], [0, 0]]) - [1.98, 0.981]) * inch @ [down, aside]
    root = sx.diagrams(model, result).isel(station=0).squeeze()
    close([root.stress_max, root.stress_min], at_corners, 5e-3)


CHOICE = {"value": "IPE 300", "options": "IPE *, CHS 168.3x8, UPN 200"}


@pytest.mark.parametrize("sections", [[], [{"name": "beam", "catalog": "beam"}]])
def test_a_sweep_over_sections_is_each_one_alone(sections, tmp_path):
    labels = ["IPE 200", "chs 168.3x8", "UPN 200"]
    model = rolled("beam", sections=sections, parameters={"beam": CHOICE | {"value": labels}})
    sx.save(model, tmp_path / "m.nc")
    assert sx.load(tmp_path / "m.nc").identical(model) and model.beam.values.tolist() == labels
    swept = sx.diagrams(model, sx.static(model))
    for label in labels:
        same(swept.sel(beam=label), sx.diagrams(rolled(label), sx.static(rolled(label))))
    sx.write_model(model.sel(beam="UPN 200"), tmp_path / "m.toml")
    assert sx.read_model(tmp_path / "m.toml").section_catalog.item() == "UPN 200"
    lazy = sx.modal(model.chunk(beam=1), 1).natural_frequency
    close(lazy.compute(), sx.modal(sx.couple({"a": sx.craig_bampton(model, "B", 1)}), 1).natural_frequency)


def test_the_lightest_that_passes():
    model = rolled("section", parameters={"section": {"value": "IPE *", "options": "IPE *"}})
    stress = sx.diagrams(model, sx.static(model)).stress_max.max(["case", "element", "station"])
    assert IPE.mass_per_length.where(stress < 235e6).idxmin().item() == "IPE 200"  # 40 kN m needs 170 cm3


def test_choices_among_grades_and_own_rows_beside_a_number():
    rows = [{"name": name, "A": 1, "Iz": inertia} for name, inertia in (("light", 1e-5), ("heavy", "k * 1e-5"))]
    parameters = {
        "size": {"value": xr.DataArray(["heavy", "light"], dims="design"), "options": ["light", "heavy"]},
        "grade": {"value": "S?35, C24", "options": "S*, C24"},
        "k": [2, 3],
    }
    model = rolled("size", "grade", sections=rows, parameters=parameters)
    close(model.inertia_z.sel(k=3).squeeze(), [3e-5, 1e-5])
    assert model.grade.values.tolist() == ["S235", "C24"] and model.young_modulus.dims == ("grade", "element")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"section": "IPE 310"}, r'elements row 1 \("AB"\), column section: .*nearest .* "IPE 300"'),
        ({"material": "S350"}, 'column material: no material is named "S350". Did you mean "S'),
        ({"material": "C30"}, '"C30/37" and "C30 timber"'),
        ({"section": "s", "sections": [{"name": "s", "catalog": "W14x91"}]}, 'column catalog: .*"W14x90"'),
        ({"section": "s", "sections": [{"name": "s", "catalog": "IPE 80", "shape": "I"}]}, "either a shape or"),
        ({"section": "s", "sections": [{"name": "s", "catalog": "IPE 80", "diameter": 1}]}, "does not apply"),
        ({"material": "m", "materials": [{"name": "m", "rho": 1}]}, "column E: a value is required"),
        ({"parameters": {"p": CHOICE | {"value": "HEB 200"}}}, 'parameter "p": "HEB 200" is not among its options'),
        ({"parameters": {"p": CHOICE | {"options": "UB *"}}}, "matches nothing"),
        ({"parameters": {"p": CHOICE | {"max": 3}}}, "max does not apply"),
        ({"parameters": {"p": CHOICE, "q": "2 * p"}}, '"p" is a choice among labels'),
        ({"parameters": {"p": "IPE 300"}}, "give it options"),
        ({"units": {"length": "cubit"}, "loads": []}, "cubit"),
    ],
)
def test_mistakes(given, message):
    with pytest.raises(sx.ModelError, match=message):
        rolled(**given)
