"""The unit of an FRF, such as g/N or (mm/s)/N: which FRF it is of, and its size."""

import re
from typing import NamedTuple

from structx.errors import ModelError
from structx.schema.unit_names import Dimension, Measure, read_unit
from structx.schema.units import Units


class FrfUnit(NamedTuple):
    size: float
    """In m, N, rad and s."""
    order: int
    """0 for a receptance, 1 for a mobility and 2 for an accelerance."""
    of_rotation: bool
    per_moment: bool

    def factor_to(self, units: Units) -> float:
        lengths = (not self.of_rotation) - self.per_moment
        return self.size / float(units.size_of(Dimension(force=-1, length=lengths)))


def measure_of(text: str) -> Measure:
    """Also as analysers write it: (m/s2)/N, ms-2, g's."""
    text = re.sub(r"^\(([^()]*)\)", r"\1", text.strip())
    text = re.sub(r"(?<![A-Za-z])([cm]?m)s(?=\^?-[12]|⁻)", r"\1 s", text)
    return read_unit(re.sub(r"(?<![A-Za-z])[gG](?:'?s)?(?![A-Za-z])", "g", text))


def frf_unit(measure: Measure) -> FrfUnit | None:
    """None if it is no motion over a force or a moment."""
    force, length, time, temperature, angle = measure.dimension
    moment = 1 - angle - length
    if force != -1 or time not in (0, -1, -2) or temperature or angle not in (0, 1) or moment not in (0, 1):
        return None
    return FrfUnit(float(measure.size), int(-time), bool(angle), bool(moment))


def stated_frf_unit(text: str) -> FrfUnit:
    """The caller adds the place to an error."""
    if (unit := frf_unit(measure_of(text))) is None:
        raise ModelError(f'"{text}" is no motion over a force. Expected a unit such as mm/N, m/s/N or g/N.')
    return unit
