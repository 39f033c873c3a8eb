"""Models that can be solved, but are probably not what was meant. Any other warning fails a test."""

import pytest

import structx as sx
from structx.io.models import example_text, from_text
from tests.helpers import IN_MM, SECTION, beam, close, frame, member, oscillator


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


SOURCE = {"loads": [{"case": "Q", "node": "B", "fy": -5}]}
TIE = [{"name": "tie", "node": "B", "dof": "ux", "factor": 1}, {"node": "B", "dof": "uy", "factor": -1}]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"gravity": [{"gy": -1}]}, "gravity row 1, column gy: 1 is 0.102 g"),
        ({"gravity": [{"gy": "1 g"}]}, "gravity row 1, column gy: it acts upward"),
        (
            SOURCE | {"gravity": [{"gy": "-1 g"}], "combinations": [{"name": "ULS", "factors": {"Q": 1.5}}]},
            "gravity row 1: it has no case",
        ),
        (SOURCE | {"mass_sources": [{"case": "Q", "factor": 30}]}, "mass_sources row 1, column factor.*30 times"),
        (SOURCE | {"notional_loads": [{"case": "N", "source": "Q", "x": 200}]}, "column x.*200 times"),
        ({"equations": [TIE[0], TIE[1] | {"name": "tei"}]}, "equations row 1.*two equations.*single term"),
        ({"equations": [TIE[0], TIE[1] | {"name": "Tie"}]}, "two equations"),
        ({"springs": [{"start": "B", "dof": "uy"}]}, "springs row 1: it has neither"),
        ({"supports": [{"node": "A", "fix": "all", "angle_z": "pi/9"}]}, "column angle_z.*taken in degrees"),
        ({"supports": [{"node": "A", "fix": "all", "angle_z": "radians(20)"}]}, "taken in degrees"),
        ({"supports": [{"node": "A", "fix": "all", "angle_z": "atan(1/3) * 180/pi"}]}, "leave that out"),
        ({"parameters": {"pitch": 10}, "loads": [{"node": "B", "fy": "-cos(pitch)"}]}, "takes pitch in radians"),
    ],
)
def test_a_slip_that_would_give_a_plausible_number(tables, message):
    with pytest.warns(sx.StructxWarning, match=message):
        beam(units={"length": "m", "force": "N"}, **tables)


@pytest.mark.parametrize("angle", ["atan(1)", "acos(sqrt(2 m / 4 m))", "pi/4 * 1 rad", "pi/4 * 180/pi"])
def test_an_angle_may_be_worked_out(angle):
    def on_slope(angle):
        supports = [{"node": "A", "fix": "pin"}, {"node": "B", "fix": "uy", "angle_z": angle}]
        return sx.static(beam(supports=supports, loads=[{"node": "B", "fy": -5}])).reaction

    close(on_slope(angle), on_slope(45))


def test_floor_beams_that_swing_between_a_diaphragms_nodes():
    with pytest.warns(sx.StructxWarning, match='divided beams "girder AB1-1".*only at their ends'):
        from_text(example_text("office").replace('follower = "girders {k}"', 'follower = "??-{k}"'), "office").build()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"masses": [{"node": "B", "Iyx": 1}]}, 'Did you mean "Ixy"'),
        ({"element": {"foundation_x": 1}}, 'Did you mean "foundation_y" or "foundation_z"'),
        ({"element": {"foundation_y": "50 MN/m3"}}, "Multiply it by the width"),
        ({"element": {"joint_end_rz": "rigid"}}, "joint_end_rz: for a rigid joint, leave it empty"),
        ({"damping": {"ratio": 0.05, "f1": 1, "f2": 5}}, "square brackets"),
        ({"loads": [{"node": "B", "fy": "atan(2 m)"}]}, "atan takes a ratio"),
    ],
)
def test_an_error_points_the_right_way(tables, message):
    with pytest.raises(sx.ModelError, match=message):
        beam(**tables)


def test_a_loss_factor_in_per_cent_and_a_frequency_times_two_pi():
    with pytest.warns(sx.StructxWarning, match="springs row 1, column loss_factor: it is 12"):
        oscillator(loss_factor=12)
    with pytest.raises(sx.ModelError, match="leave out 2 pi"):
        oscillator(stiffness="10 kg * (2 * pi * 2 Hz)**2")
    tuned = oscillator(10, "10 kg * (2 Hz / (1 rad))**2")
    assert sx.modal(tuned).natural_frequency.item() == pytest.approx(2)
