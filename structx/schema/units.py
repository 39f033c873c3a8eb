"""The unit of each quantity, and a model's choice of length and force, from which all its units follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

import xarray as xr

from structx.arrays import label_array
from structx.errors import ModelError, quoted, suggest
from structx.schema.unit_names import FORCES, LENGTHS, Dimension, Measure, name_of, read_unit

GRAVITY = 9.80665  # m/s^2
METRES = {name: float(measure.size) for name, measure in LENGTHS.items()} | {"µm": 1e-6}
_MASSES = {("m", "N"): "kg", ("m", "kN"): "t", ("mm", "N"): "t", ("ft", "lbf"): "slug"}


@dataclass(frozen=True)
class Unit:
    """Time is always in s and temperature in K, so a unit is a power of force times a power of length."""

    template: str
    """With {F} for the force, {L} for the length and {M} for the mass."""
    powers: tuple[float, float] | None = (0, 0)
    """Of force and length. None where a variable's entries differ in more ways than by their dof."""
    rotational: tuple[float, float] | None = None
    """The powers on a rotation, where they differ from those on a translation."""

    def on(self, rotation: bool) -> "Unit":
        """That of a translation or of a rotation alone."""
        if self.rotational is None:
            return self
        of_translation, of_rotation = self.template.split(" or ")
        return Unit(of_rotation, self.rotational) if rotation else Unit(of_translation, self.powers)

    @cached_property
    def measure(self) -> Measure:
        """In a model in m and N."""
        return read_unit(Units().format(self.on(rotation=False).template))

    def factor(self, force: float, length: float, on_rotation: bool = False) -> float:
        """What multiplies a value, where forces and lengths are multiplied by these."""
        powers = self.rotational if on_rotation and self.rotational else self.powers
        if powers is None:
            raise ModelError(f'Values in "{self.template}" have no one factor between units.')
        return float(force ** powers[0] * length ** powers[1])


NUMBER = Unit("1")
LENGTH = Unit("{L}", (0, 1))
AREA = Unit("{L}^2", (0, 2))
SECOND_MOMENT = Unit("{L}^4", (0, 4))
ACCELERATION = Unit("{L}/s^2", (0, 1))
FORCE = Unit("{F}", (1, 0))
MOMENT = Unit("{F} {L}", (1, 1))
FORCE_PER_LENGTH = Unit("{F}/{L}", (1, -1))
STRESS = Unit("{F}/{L}^2", (1, -2))
MASS = Unit("{M}", (1, -1))
FREQUENCY = Unit("Hz")
DEGREE = Unit("degree")
FORCE_OR_MOMENT = Unit("{F} or {F} {L}", (1, 0), rotational=(1, 1))
MOTION = Unit("{L} or rad", (0, 1), rotational=(0, 0))


class Named(Protocol):
    """A variable of a model or of a result."""

    @property
    def long_name(self) -> str: ...
    @property
    def unit(self) -> Unit | None: ...


@dataclass(frozen=True)
class Units:
    length: str = "m"
    force: str = "N"

    @classmethod
    def given(cls, units: object) -> "Units":
        if units is None:
            return cls()
        if not isinstance(units, Mapping):
            raise ModelError(f'units: expected a table such as {{ length = "mm", force = "N" }}, but got {units!r}.')
        names = {str(key).strip().lower(): value for key, value in units.items()}
        for key, value in names.items():
            if key not in ("length", "force"):
                raise ModelError(f'units: there is no unit "{key}".{suggest(key, ["length", "force"])} Time is in s.')
            if not isinstance(value, str) or not value.strip():
                raise ModelError(f"units: {key} must be the name of a unit, but is {value!r}.")
        return cls(**{key: value.strip() for key, value in names.items()})

    @classmethod
    def of(cls, data: xr.Dataset) -> "Units":
        return cls.stated_by(data) or cls()

    @classmethod
    def stated_by(cls, data: xr.Dataset) -> "Units | None":
        """From the coordinates, which survive the operations that drop attributes."""
        if "motion_units" in data.variables and "force_units" in data.variables:
            motions, forces = (data.variables[name].values.ravel() for name in ("motion_units", "force_units"))
            for motion, force in zip(motions, forces, strict=True):
                if motion != "rad":
                    return cls(str(motion), str(force))
        if not {"length_units", "force_units"} & set(data.attrs):
            return None
        return cls(str(data.attrs.get("length_units", "m")), str(data.attrs.get("force_units", "N")))

    def format(self, template: str) -> str:
        mass = _MASSES.get((self.length, self.force), f"{self.force} s^2/{self.length}")
        return template.format(L=self.length, F=self.force, M=mass)

    def attrs(self, quantity: Named) -> dict[str, str]:
        units = {} if quantity.unit is None else {"units": self.format(quantity.unit.template)}
        return {"long_name": quantity.long_name} | units

    def dataset_attrs(self, title: str) -> dict[str, str]:
        return {"title": title, "length_units": self.length, "force_units": self.force}

    def dof_coords(self, dofs: Sequence[str]) -> dict[str, Any]:
        turns = [dof.startswith("r") for dof in dofs]
        return {
            "dof": label_array(dofs),
            "motion_units": ("dof", label_array(["rad" if turn else self.length for turn in turns])),
            "force_units": (
                "dof",
                label_array([f"{self.force} {self.length}" if turn else self.force for turn in turns]),
            ),
        }

    def size_of(self, dimension: Dimension) -> Fraction:
        """The size, in N and m, of the model's unit of a quantity."""
        size = Fraction(1)
        for name, known, power in ((self.force, FORCES, dimension.force), (self.length, LENGTHS, dimension.length)):
            if power:
                measure = _among(name, known)
                if measure is None:
                    raise ModelError(
                        f'nothing can be converted to or from the unit "{name}", whose size is not known.'
                        f"{suggest(name, known)}"
                    )
                size *= measure.size ** int(power)
        return size

    def name_of(self, dimension: Dimension) -> str:
        return (
            self.format("{M}") if dimension == MASS.measure.dimension else name_of(dimension, self.force, self.length)
        )

    @property
    def are_known(self) -> bool:
        return _among(self.force, FORCES) is not None and _among(self.length, LENGTHS) is not None

    @property
    def are_us_customary(self) -> bool:
        return _among(self.length, LENGTHS) in (LENGTHS["in"], LENGTHS["ft"], LENGTHS["yd"])

    def is_gravity(self, number: float) -> bool:
        """Whether a bare number looks like g."""
        return self.length.lower() in METRES and abs(number / self.gravity - 1) < 0.01

    @property
    def gravity(self) -> float:
        """Standard gravity."""
        if self.length.lower() not in METRES:
            raise ModelError(f'The value of g in "{self.length}" is not known. Use {quoted(METRES, 20, "or")}.')
        return GRAVITY / METRES[self.length.lower()]


def _among(name: str, known: dict[str, Measure]) -> Measure | None:
    """In any letter case, unless that leaves a choice, as between mN and MN."""
    name = name.replace("µ", "μ")
    alike = [measure for own, measure in known.items() if own.lower() == name.lower()]
    return known.get(name, alike[0] if len(alike) == 1 else None)
