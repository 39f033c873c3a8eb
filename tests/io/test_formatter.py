import numpy as np
import pytest

import structx as sx
from structx.io.formatter import Formatter, at_member_ends
from structx.schema.unit_names import read_unit
from structx.schema.units import Units
from structx.tables.typed_numbers import number_and_unit
from tests.helpers import beam


@pytest.mark.parametrize(
    ("system", "value", "unit", "text"),
    [
        ("SI", 8.4607e7, "N/m^2", "84.6 MPa"),
        ("SI", 0.02334, "m", "23.3 mm"),
        ("SI", -102345, "N m", "−102.3 kN m"),
        ("SI", 999.96, "kN", "1000 kN"),
        ("SI", 9.996, "kN", "10.0 kN"),
        ("SI", 4905 - 1e-9, "N", "4.91 kN"),
        ("SI", 4.6e-9, "m", "0.00460 µm"),
        ("SI", -7e-11, "m", "−7.00e−5 µm"),
        ("SI", 0.002, "rad", "2.00 mrad"),
        ("SI", 1, "kip", "4.45 kN"),
        ("SI", 0.5, "t", "500.0 kg"),
        ("SI", -0.0, "m", "0 mm"),
        ("SI", 1.234567, "Hz", "1.2346 Hz"),
        ("US", 0.0254, "m", "1.00 in"),
        ("US", 1200, "kip in", "100.0 kip ft"),
        ("US", 344.74, "N/mm^2", "50.0 ksi"),
        ("model", 8.4607e7, "N/m^2", "8.4607e+07 N/m²"),
    ],
)
def test_numbers_read_like_a_calculation_sheet(system, value, unit, text):
    assert Formatter(system).amount(value, unit) == text


@pytest.mark.parametrize("system", ["SI", "US"])
def test_what_is_written_is_the_value_to_three_digits(system):
    random = np.random.default_rng(0)
    for unit in ("m", "in", "mm/s", "ft/s^2", "N", "kip", "N mm", "lbf ft", "kN/m", "N/m^2", "kip/in^2", "kg", "rad"):
        for value in random.choice([-1, 1], 40) * 10 ** random.uniform(-12, 12, 40):
            number, shown = number_and_unit(Formatter(system).amount(value, unit))
            assert read_unit(shown).dimension == read_unit(unit).dimension
            assert number * read_unit(shown).size / read_unit(unit).size == pytest.approx(value, rel=5e-3, abs=0)


def test_the_system_follows_the_model_unless_it_is_chosen():
    assert [Formatter.of(Units(*units)).system for units in (("mm", "N"), ("ft", "kip"), ("L", "F"))] == [
        "SI",
        "US",
        "model",
    ]
    with pytest.raises(sx.ModelError, match="cannot be shown in US"):
        Formatter.of(Units("L", "F"), "us")
    with pytest.raises(sx.ModelError, match='no system "metric"'):
        Formatter.of(Units(), "metric")


def test_a_small_case_keeps_its_digits_beside_a_large_one():
    loads = [{"case": "heavy", "node": "B", "fx": 2e6, "fy": 1.0}, {"case": "light", "node": "B", "fy": 1.0}]
    forces = at_member_ends(sx.static(beam(loads=loads)))
    shown, every = (Formatter(system).table(forces) for system in ("SI", "model"))
    assert shown["N (kN)"].tolist() == pytest.approx([2000, 2000, 0, 0])
    assert abs(shown["Vy (kN)"]).tolist() == pytest.approx([0, 0, 0.001, 0.001])
    assert abs(every["Vy (N)"]).tolist() == pytest.approx([1, 1, 1, 1])
