"""Units as engineers type them, such as kN/m2, N/mm², kNm and kip-ft.

The table is small and strict on purpose: a general library reads "Nm" as a textile unit and "h" as an hour.
"""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from structx.errors import ModelError, suggest


class Dimension(NamedTuple):
    """Powers. A mass is a force over an acceleration."""

    force: float = 0
    length: float = 0
    time: float = 0
    temperature: float = 0
    angle: float = 0

    def times(self, other: "Dimension", power: float = 1) -> "Dimension":
        return Dimension(*(round(own + power * theirs, 9) for own, theirs in zip(self, other, strict=True)))

    @property
    def is_of_mass(self) -> bool:
        """As a mass, a density or an inertia is."""
        return self.force > 0 and self.time == 2 * self.force


class Measure(NamedTuple):
    """A unit that has been read."""

    size: Fraction
    """In N, m, s, K and rad. It is exact, so that 12 in is 1 ft to the last digit."""
    dimension: Dimension

    def times(self, other: "Measure", power: int = 1) -> "Measure":
        return Measure(self.size * other.size**power, self.dimension.times(other.dimension, power))


def scaled(value: Any, ratio: Fraction) -> Any:
    """In two steps, since 300 / 1000 rounds to the 0.3 that one would type, and 300 * 0.001 need not."""
    if max(ratio.numerator, ratio.denominator) < 2**53:
        return value * float(ratio.numerator) / float(ratio.denominator)
    return value * float(ratio)


NO_DIMENSION = Dimension()
ANGLE = Dimension(angle=1)
_ONE = Measure(Fraction(1), NO_DIMENSION)
_GRAVITY, _POUND, _INCH, _FOOT = map(Fraction, ("9.80665", "0.45359237", "0.0254", "0.3048"))
_LBF = _POUND * _GRAVITY
_PI = Fraction(math.pi)


def _table(dimension: Dimension, sizes: dict[str, Any]) -> dict[str, Measure]:
    return {name: Measure(Fraction(size), dimension) for names, size in sizes.items() for name in names.split()}


LENGTHS = _table(
    Dimension(length=1),
    {"m metre metres meter meters": 1, "dm": "0.1", "cm": "0.01", "mm": "0.001", "um μm": "1e-6", "km": 1000}
    | {"in inch inches": _INCH, "ft foot feet": _FOOT, "yd": 3 * _FOOT},
)
FORCES = _table(
    Dimension(force=1),
    {"N newton newtons": 1, "mN": "0.001", "daN": 10, "kN": 1000, "MN": 10**6, "GN": 10**9}
    | {"kgf kp": _GRAVITY, "tf": 1000 * _GRAVITY, "lbf lb lbs": _LBF, "kip kips": 1000 * _LBF},
)
_MASSES = _table(Dimension(1, -1, 2), {"kg": 1, "t tonne tonnes Mg": 1000, "lbm": _POUND, "slug slugs": _LBF / _FOOT})
_UNITS = LENGTHS | FORCES | _MASSES
_UNITS |= _table(Dimension(length=1), {"'": _FOOT, '"': _INCH})
_UNITS |= _table(Dimension(1, -1), {"plf": _LBF / _FOOT, "klf": 1000 * _LBF / _FOOT})
_UNITS |= _table(Dimension(1, -2), {"Pa": 1, "kPa": 10**3, "MPa": 10**6, "GPa": 10**9, "bar": 10**5})
_UNITS |= _table(Dimension(1, -2), {"psi": _LBF / _INCH**2, "ksi": 1000 * _LBF / _INCH**2})
_UNITS |= _table(Dimension(1, -2), {"psf": _LBF / _FOOT**2, "ksf": 1000 * _LBF / _FOOT**2})
_UNITS |= _table(Dimension(1, -3), {"pcf": _LBF / _FOOT**3, "kcf": 1000 * _LBF / _FOOT**3, "pci": _LBF / _INCH**3})
_UNITS |= _table(Dimension(1, 1), {"J": 1, "kJ": 1000})
_UNITS |= _table(Dimension(time=1), {"s sec": 1, "ms": "0.001"})
_UNITS |= _table(Dimension(length=1, time=-1), {"kph": Fraction(1000, 3600), "mph": 5280 * _FOOT / 3600})
_UNITS |= _table(Dimension(length=1, time=-2), {"g": _GRAVITY, "gal": "0.01"})
_UNITS |= _table(Dimension(time=-1, angle=1), {"Hz": 2 * _PI, "kHz": 2000 * _PI, "rpm": _PI / 30})
# Every temperature in a model is a change, so the scales' zeros play no part.
_UNITS |= _table(Dimension(temperature=1), {"K °C degC": 1, "°F degF": Fraction(5, 9)})
_UNITS |= _table(ANGLE, {"rad radian radians": 1, "mrad": "0.001", "μrad": "1e-6", "° deg degree degrees": _PI / 180})
_UNITS |= _table(NO_DIMENSION, {"%": "0.01", "‰": "0.001"})

_POUNDS = ("lb", "lbs", "plf", "psf", "pcf", "pci")
_GRAM = Measure(Fraction(1, 1000), _MASSES["kg"].dimension)
_RUN_TOGETHER = {
    "".join(names): names
    for force in ("N", "daN", "kN", "MN")
    for length in ("m", "cm", "mm")
    for names in ((force, length), (force, length, "s"), (force, "s"))
}
_RUN_TOGETHER |= {mass + length: (mass, length) for mass in ("kg", "t") for length in ("m", "cm", "mm")}
_RUN_TOGETHER |= {
    "".join(names): names
    for force in ("lb", "lbf", "kip")
    for length in ("ft", "in")
    for names in ((force, length), (length, force))
}
_AMBIGUOUS = dict.fromkeys(("ton", "tons"), "It may be 907, 1,000 or 1,016 kg, or their weight. Write t, tf or kip.")
_AMBIGUOUS |= {"k": "It may be a kip or a thousand. Write kip, or the number in full."}

_SIGNS = str.maketrans({"º": "°", "˚": "°", "′": "'", "’": "'", "″": '"', "”": '"', "⋅": "·", "•": "·", "−": "-"})
_NAME = r"""°(?:\s?[CF](?![a-z]))?|[%‰'"]|[A-Za-zμ]+"""
_FACTOR = re.compile(rf"({_NAME})(?:(?:\^|\*\*)\(([+-]?[1-9])\)|(?:\^|\*\*)?([+-]?[1-9]))?")
_JOINT = re.compile(r"\s*[*·×.-]\s*|\s+")
_POWER_OF_TEN = re.compile(r"[x×]?\s*(?:10(?:\^|\*\*)|1[eE])([+-]?[0-9]{1,2})\s*[*·×]?\s*")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
MOST_FACTORS = 6


def plain_signs(text: str) -> str:
    """With one spelling of each sign that keyboards offer in several."""
    return text.translate(_SIGNS).replace("''", '"').replace("℃", "°C").replace("℉", "°F")


def _spelling(name: str) -> str | None:
    """The table's own, for a name in another letter case. That of a leading m is never changed: m and M differ."""
    if name in _UNITS or name in _RUN_TOGETHER:
        return name
    alike = [
        known
        for known in (*_UNITS, *_RUN_TOGETHER)
        if known.lower() == name.lower() and (known[0] == name[0] or name[0] not in "mM")
    ]
    return alike[0] if len(name) > 1 and len(alike) == 1 and name != "mg" else None


def _normalized(text: str) -> str:
    with_powers = _SUPERSCRIPT.sub(r"^\g<0>", plain_signs(text))
    return unicodedata.normalize("NFKC", with_powers).replace("−", "-").strip()


def is_unit_word(word: str) -> bool:
    """Whether a word such as "mm2" is one name of a unit with its power. An ambiguous one counts."""
    found = _FACTOR.fullmatch(_normalized(word))
    return found is not None and (_spelling(found[1].replace(" ", "")) is not None or found[1].lower() in _AMBIGUOUS)


def _named(name: str, as_mass: bool) -> list[Measure]:
    spelling = _spelling(name)
    if spelling is None:
        if name.lower() in _AMBIGUOUS and name != "K":
            raise ModelError(f'the unit "{name}" is ambiguous. {_AMBIGUOUS[name.lower()]}')
        hint = suggest(name, [*_UNITS, *_RUN_TOGETHER])
        raise ModelError(f'there is no unit "{name}".{hint if "mean" in hint else ""}')
    if spelling in _RUN_TOGETHER:
        return [measure for part in _RUN_TOGETHER[spelling] for measure in _named(part, as_mass)]
    if as_mass and spelling in _POUNDS:
        return [_UNITS[spelling].times(_UNITS["g"], -1)]
    return [_GRAM if as_mass and spelling == "g" else _UNITS[spelling]]


def _product(text: str, as_mass: bool) -> list[tuple[Measure, int]] | None:
    """Each factor with its power; None if the text is no product of names."""
    factors: list[tuple[Measure, int]] = []
    position = 0
    while found := _FACTOR.match(text, position):
        *leading, last = _named(found[1].replace(" ", ""), as_mass)
        factors += [*((measure, 1) for measure in leading), (last, int(found[2] or found[3] or 1))]
        if found.end() == len(text):
            return factors
        joint = _JOINT.match(text, found.end())
        position = joint.end() if joint else found.end()
    return None


@lru_cache(maxsize=512)
def read_unit(text: str, as_mass: bool = False) -> Measure:
    """All that follows a slash divides. With `as_mass`, lb is a mass and g a gram."""
    rest, whole = _normalized(text), _ONE
    if power_of_ten := _POWER_OF_TEN.match(rest):  # as in the heading of a table of sections
        rest, whole = rest[power_of_ten.end() :], Measure(Fraction(10) ** int(power_of_ten[1]), NO_DIMENSION)
    above, *below = (part.strip() for part in rest.split("/"))
    products = [[] if above in ("", "1") else _product(above, as_mass)]
    products += [_product(part[1:-1].strip() if part[:1] + part[-1:] == "()" else part, as_mass) for part in below]
    if None in products or sum(len(product or ()) for product in products) > MOST_FACTORS:
        raise ModelError(f'"{text:.60}" is not a unit. Write one as in kN/m2, kN m or cm^4.')
    for place, product in enumerate(products):
        for measure, power in product or ():
            whole = whole.times(measure, -power if place else power)
    if not 1e-100 < whole.size < 1e100:
        raise ModelError(f'"{text:.60}" is not a unit of any use.')
    return whole


def known_unit(text: str, as_mass: bool = False) -> Measure | None:
    """For a text that may be anything, such as the label of a slider."""
    try:
        return read_unit(text, as_mass) if text.strip() else None
    except ModelError:
        return None


_KINDS = {
    "": "a pure number",
    "m": "a length",
    "m2": "an area",
    "m3": "a volume",
    "m4": "a second moment of area",
    "N": "a force",
    "N m": "a moment",
    "N/m": "a force per length",
    "Pa": "a stress or a pressure",
    "N/m3": "a weight per volume",
    "N m/rad": "a moment per angle",
    "N s/m": "a force per velocity",
    "N m s/rad": "a moment per angular velocity",
    "kg": "a mass",
    "kg/m": "a mass per length",
    "kg/m2": "a mass per area",
    "kg/m3": "a density",
    "kg m2": "a rotary inertia",
    "s": "a time",
    "1/s": "a rate per time",
    "Hz": "a frequency",
    "m/s": "a velocity",
    "m/s2": "an acceleration",
    "rad": "an angle",
    "K": "a change of temperature",
    "K/m": "a gradient of temperature",
    "1/K": "a strain per degree",
}


def kind_of(dimension: Dimension) -> str:
    """In words, for a message."""
    kinds = (kind for unit, kind in _KINDS.items() if read_unit(unit).dimension == dimension)
    return next(kinds, f"a quantity in {name_of(dimension, 'N', 'm')}")


def name_of(dimension: Dimension, force: str, length: str) -> str:
    """Such as "kN/m^2"."""
    powers = dict(zip((force, length, "s", "K", "rad"), dimension, strict=True))

    def product(sign: int) -> str:
        own = {name: sign * power for name, power in powers.items() if sign * power > 0}
        return " ".join(name if power == 1 else f"{name}^{power:g}" for name, power in own.items())

    return (product(1) or "1") + (f"/{product(-1)}" if product(-1) else "")
