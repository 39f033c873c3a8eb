"""Grades of steel, concrete, aluminium and timber, in N, m, kg and K. docs/catalogues.md names their standards."""

import math
from typing import NamedTuple

from structx.catalogs.names import grade_key, names_matching
from structx.errors import quoted, suggest
from structx.schema.unit_names import read_unit

_MPA, _GPA = 1e6, 1e9
_PSI, _KSI, _PCF, _PER_F = (float(read_unit(name, as_mass=True).size) for name in ("psi", "ksi", "pcf", "1/°F"))


class Grade(NamedTuple):
    """Its fields have the names of a model's variables."""

    material_catalog: str
    young_modulus: float
    shear_modulus: float
    density: float
    thermal_expansion: float
    yield_strength: float = 0.0


# Yield strengths, in MPa and ksi.
_STEELS = {"S235": 235, "S275": 275, "S355": 355, "S420": 420, "S450": 440, "S460": 460}
_US_STEELS = {"A36": 36, "A53 Gr B": 35, "A500 Gr B": 42, "A500 Gr C": 46, "A572 Gr 50": 50, "A992": 50}
_ALUMINIUM = {"6060-T6": 140, "6061-T6": 240, "6063-T6": 160, "6082-T6": 250}
# The secant modulus Ecm, in GPa.
_CONCRETES = {"C12/15": 27, "C16/20": 29, "C20/25": 30, "C25/30": 31, "C30/37": 33, "C35/45": 34, "C40/50": 35}
_CONCRETES |= {"C45/55": 36, "C50/60": 37, "C55/67": 38, "C60/75": 39, "C70/85": 41, "C80/95": 42, "C90/105": 44}
# Mean E along the grain and mean G, in GPa, and mean density. A bare "C30" could as well be a concrete.
_TIMBERS = {"C14": (7, 0.44, 350), "C16": (8, 0.5, 370), "C18": (9, 0.56, 380), "C20 timber": (9.5, 0.59, 400)}
_TIMBERS |= {"C22": (10, 0.63, 410), "C24": (11, 0.69, 420), "C27": (11.5, 0.72, 430), "C30 timber": (12, 0.75, 460)}
_TIMBERS |= {"C35 timber": (13, 0.81, 470), "C40 timber": (14, 0.88, 480)}
_TIMBERS |= {"GL24h": (11.5, 0.65, 420), "GL28h": (12.6, 0.65, 460), "GL30h": (13.6, 0.65, 480)}
_TIMBERS |= {"GL32h": (14.2, 0.65, 490), "GL24c": (11, 0.65, 400), "GL28c": (12.5, 0.65, 420)}
_TIMBERS |= {"GL30c": (13, 0.65, 430), "GL32c": (13.5, 0.65, 440)}


def _isotropic(name: str, modulus: float, nu: float, *others: float) -> Grade:
    return Grade(name, modulus, modulus / (2 * (1 + nu)), *others)


_ALL = [
    *(_isotropic(name, 210 * _GPA, 0.3, 7850, 12e-6, fy * _MPA) for name, fy in _STEELS.items()),
    *(
        Grade(name, 29_000 * _KSI, 11_200 * _KSI, 490 * _PCF, 6.5e-6 * _PER_F, fy * _KSI)
        for name, fy in _US_STEELS.items()
    ),
    *(_isotropic(name, modulus * _GPA, 0.2, 2500, 10e-6) for name, modulus in _CONCRETES.items()),
    *(
        _isotropic(f"{psi} psi concrete", 57_000 * math.sqrt(psi) * _PSI, 0.2, 150 * _PCF, 5.5e-6 * _PER_F)
        for psi in (3000, 4000, 5000, 6000)
    ),
    *(_isotropic(name, 70 * _GPA, 0.3, 2700, 23e-6, fy * _MPA) for name, fy in _ALUMINIUM.items()),
    *(Grade(name, modulus * _GPA, shear * _GPA, density, 5e-6) for name, (modulus, shear, density) in _TIMBERS.items()),
]
GRADES = {grade_key(grade.material_catalog): grade for grade in _ALL}


def find_grade(name: str) -> Grade | None:
    key = grade_key(name)
    return GRADES.get(key) or (
        GRADES.get(key[:-6]) if key.endswith("timber") and key[:-6].upper() in _TIMBERS else None
    )


def grades_matching(pattern: str) -> list[str]:
    return names_matching(pattern, [grade.material_catalog for grade in _ALL])


def nearest_grades(name: str) -> str:
    """A sentence, with a leading space, for a name that looks like a grade's. Else nothing."""
    key = grade_key(name)
    if longer := [grade.material_catalog for own, grade in GRADES.items() if len(key) > 2 and own.startswith(key)]:
        return f" The catalogue has {quoted(longer)}."
    hint = suggest(name, (grade.material_catalog for grade in _ALL))
    return hint if "mean" in hint else ""
