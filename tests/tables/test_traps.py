"""Models that can be solved, but are probably not what was meant. Any other warning fails a test."""

import pytest

import structx as sx
from structx.io.models import example_text, from_text
from tests.helpers import IN_MM, SECTION, beam, frame, member


def material(units, **row):
    length, force = units.split()
    return beam(units={"length": length, "force": force}, materials=[{"name": "steel"} | row])


@pytest.mark.parametrize(
    ("units", "row", "message"),
    [
        ("m kN", {"E": 210e6, "rho": 7850}, r"column rho: 7850 .* is 7.85e\+06 kg/m3.* steel's is 7.85 here"),
        ("m kN", {"E": 33e6, "rho": 25}, "column rho"),  # a weight
        ("m kN", {"E": 210e9}, "column E"),
        ("m kN", {"E": 210_000, "rho": 7.85}, "column E"),
        ("m kN", {"E": 210_000}, "column E"),
        ("ft kip", {"E": 29_000}, "column E"),
        ("m N", {"E": 210_000}, "column E"),
        ("mm N", {"E": 210_000, "rho": 7.85e-6}, "column rho"),
        ("in kip", {"E": 29_000, "rho": 0.000284}, "column rho"),
    ],
)
def test_an_implausible_material(units, row, message):
    with pytest.warns(sx.StructxWarning, match=message):
        material(units, **row)


def test_plausible_materials_and_those_that_are_meant():
    assert material("m kN", E=210e6, rho=7.85).density == 7.85
    assert material("mm N", E=5, rho=1.1e-9).young_modulus == 5  # rubber
    assert material("m N", E="1e6 GPa", rho="60 t/m3").density == 60_000
    assert beam(material={"E": 1, "G": 1, "rho": 1}).density == 1  # it does not state its units


def test_gravity_in_another_unit():
    with pytest.warns(sx.StructxWarning, match="column gy: 9.81 is 0.001 g"):
        beam(gravity=[{"gy": -9.81}], **IN_MM)
    assert beam(gravity=[{"gy": -9810}], **IN_MM).gravity_acceleration.min() == -9810


@pytest.mark.parametrize(
    ("cell", "label", "message"),
    [("-10 * cos(p)", "deg", "takes p in radians"), ("-p", "plf", "takes p in N/m, and not in plf")],
)
def test_a_label_that_converts_nothing(cell, label, message):
    parameters = {"p": {"value": 30, "units": label}}
    with pytest.warns(sx.StructxWarning, match=f"line_loads row 1, column qy: .*{message}"):
        beam(line_loads=[{"element": "AB", "qy": cell}], parameters=parameters)
    assert beam(line_loads=[{"element": "AB", "qy": "radians(p) / 2"}], parameters=parameters).line_force.any()


def test_a_copied_combination_is_refused():
    rows = [{"name": "U", "factors": {"load": 1.35}}, {"name": "U", "factors": {"load": 1.0}}]
    with pytest.raises(sx.ModelError, match=r"combinations row 2.*row 1 already gives"):
        beam(combinations=rows)


EUROPEAN = SECTION | {"Iy": 5696e-8, "Iz": 2003e-8}  # HEB 200


@pytest.mark.parametrize("plane", [True, False])
def test_a_european_table_copied_as_printed(plane):
    def model(top, **columns):
        return frame({"A": (0, 0), "B": top}, [member("A", "B", **columns)], plane, sections=[EUROPEAN])

    with pytest.warns(sx.StructxWarning, match='elements row 1 .* "AB" have Iy far above Iz'):
        model((5, 1))
    for sound in (model((5, 0), roll=0), model((5, 0), kind="bar"), model((0, 5) if plane else (0, 0, 5))):
        assert sound.inertia_y == EUROPEAN["Iy"]
    assert beam(sections=[{"name": "s", "shape": "rectangle", "height": 0.01, "width": 0.2}]).area == 0.002


def test_angles_and_channels_as_beams():
    def model(section, plane=False, **columns):
        loads = [{"element": "AB", "qy": -1}]
        return frame({"A": (0,), "B": (2,)}, [member("A", "B", section=section, **columns)], plane, line_loads=loads)

    for plane in (True, False):
        with pytest.warns(sx.StructxWarning, match="principal axes"):
            model("L 100x100x10", plane)
    with pytest.warns(sx.StructxWarning, match="shear centres"):
        model("UPN 200")
    sound = model("L 100x10", kind="bar"), model("L 100x10", roll=-45), model("UPN 200", True), model("C10x20", roll=0)
    assert [own.section_shape.item() for own in sound] == ["angle", "angle", "channel", "channel"]


def test_bare_degrees_in_a_model_in_feet():
    def model(change):
        tables = {"temperatures": [{"element": "AB", "change": change}], "element": {"material": "A992"}}
        return beam(**tables, materials=[], units={"length": "ft", "force": "kip"})

    with pytest.warns(sx.StructxWarning, match="in K, and not in °F"):
        model(90)
    assert model("90 °F").temperature_change == 50


@pytest.mark.parametrize(
    ("below", "key"),
    [
        ('masses = [{ node = "4", mass = 1 }]', "masses"),
        ('masses = "masses.csv"', "masses"),
        ("gravity = []", "gravity"),
        ('units = { length = "mm" }', "units"),
        ("plane = false", "plane"),
        ('[parameters.k]\nvalue = 1\nmasses = [{ node = "4", mass = 1 }]', "masses"),
    ],
)
def test_a_table_below_the_parameters(below, key):
    with pytest.raises(sx.ModelError, match=rf'"{key}" stands below \[parameters.*Move it up'):
        from_text(example_text("jib_crane") + below, "crane.toml")


def test_a_parameter_may_have_a_tables_name():
    assert (
        from_text(example_text("jib_crane") + "gravity = 9.81\nloads = [1, 2]", "crane.toml").build().sizes["loads"]
        == 2
    )
