"""The table of units against pint's, and what people type."""

import random
from contextlib import suppress

import pytest

from structx.errors import ModelError
from structx.schema.unit_names import _UNITS, read_unit
from structx.schema.units import Units
from structx.tables.expressions import Context, evaluate
from structx.tables.quantities import Quantity

# Ours, where pint spells it otherwise or means something else by it.
IN_PINT = {"lb": "lbf", "lbs": "lbf", "lbm": "pound", "kp": "kgf", "Mg": "megagram", "g": "standard_gravity"}
IN_PINT |= {"gal": "galileo", "'": "foot", '"': "inch", "°": "degree", "%": "percent", "‰": "0.001 * dimensionless"}
IN_PINT |= {"plf": "lbf/ft", "klf": "kip/ft", "psf": "lbf/ft**2", "ksf": "kip/ft**2", "pcf": "lbf/ft**3"}
IN_PINT |= {"kcf": "kip/ft**3", "pci": "lbf/in**3", "Hz": "turn/s", "kHz": "1000 * turn/s"}
IN_PINT |= {"°C": "delta_degC", "degC": "delta_degC", "°F": "delta_degF", "degF": "delta_degF"}
TYPED = {"kN/m2": "kN/m**2", "N/mm²": "MPa", "kNm": "kN*m", "cm4": "cm**4", "kip-ft": "kip*ft", "ft-lb": "ft*lbf"}
TYPED |= {"kN·m": "kN*m", "kN.m": "kN*m", "kN m/rad": "kN*m", "Nmm": "N*mm", "Ns/m": "N*s/m", "kgm2": "kg*m**2"}
TYPED |= {"m s-2": "m/s**2", "K⁻¹": "1/K", "/°F": "1/delta_degF", "µm/(m K)": "um/m/K", "mm^4": "mm**4"}
TYPED |= {"KN": "kN", "Mpa": "MPa", "KSI": "ksi", "10^6 mm4": "1e6 * mm**4", "lb-s/in": "lbf*s/in", "ºC": "K"}
AS_MASS = {"lb": "pound", "pcf": "pound/ft**3", "g/cm3": "gram/cm**3", "lb ft2": "pound*ft**2", "t/m3": "tonne/m**3"}


def test_every_unit_agrees_with_pint():
    registry = pytest.importorskip("pint").UnitRegistry()
    cases = [(name, False, IN_PINT.get(name, name)) for name in _UNITS]
    cases += [(name, False, theirs) for name, theirs in TYPED.items()]
    cases += [(name, True, theirs) for name, theirs in AS_MASS.items()]
    for name, as_mass, theirs in cases:
        size, (force, length, time, temperature, _) = read_unit(name, as_mass)
        ours = registry(f"N**{force} * m**{length} * s**{time} * K**{temperature}")
        ratio = registry.Quantity(registry(theirs) / ours).to("dimensionless").magnitude
        assert float(size) == pytest.approx(ratio, rel=1e-12), name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ton", "ambiguous"),
        ("Tons/m", "ambiguous"),
        ("k", "ambiguous"),
        ("mPa", 'Did you mean "MPa"'),
        ("h", 'no unit "h"'),
        ("kN//m", "is not a unit"),
        ("m^0.5", "is not a unit"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(ModelError, match=message):
        read_unit(text)


def test_random_text_gives_a_number_or_a_model_error():
    pieces = [
        *_UNITS,
        *TYPED,
        *"0123456789" * 6,
        *" " * 40,
        *"/*-+^().,[]²⁻·e'\"\\\0é" * 3,
        "**",
        "L",
        "sqrt(",
        "1e308",
    ]
    context, rng, read = Context(Units(), ["L", "t"], lambda _: Quantity(2.0, is_open=True)), random.Random(0), 0
    for _ in range(30_000):
        text = rng.choice(["", "5", "2.5 "]) + "".join(rng.choices(pieces, k=rng.randint(1, 7)))
        with suppress(ModelError):
            read_unit(text)
        with suppress(ModelError):
            float(evaluate(text, context).value)
            read += 1
    assert read > 1000
