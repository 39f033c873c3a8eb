"""What multiplies each variable of a model, a part or a result, when its units change."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from structx.boundary.datasets import analysis_of
from structx.boundary.labels import strings
from structx.errors import ModelError
from structx.linalg.pencil import TERMS
from structx.mechanics.frame import DOFS
from structx.schema.registry import QUANTITIES, TABLE_VARIABLES, TABLES
from structx.schema.results import FRFS, SECTION_FORCES

Factor = xr.Variable | float

_LINEAR = {*SECTION_FORCES, "displacement", "velocity", "deflection", "stress_max", "stress_min", "normal_stress"}
_LINEAR |= {"shear_stress_max", "von_mises_max", "drift", "drift_ratio"}
_QUADRATIC = {f"{owner}{kind}_energy" for owner in ("", "element_") for kind in ("strain", "kinetic")}
"""What is in proportion to a mode's shape, and to its square."""
_GLOBAL, _OF_ELEMENT = ("row", "column"), ("element_row", "element_column")
_MATRICES = dict.fromkeys(("stiffness_matrix", "mass_matrix", "damping_matrix"), _GLOBAL)
_MATRICES |= dict.fromkeys(("local_stiffness", "global_stiffness", "global_mass"), _OF_ELEMENT)
_MATRICES |= {f"reduced_{term}": ("reduced", "reduced_j") for term in TERMS}


@dataclass(frozen=True)
class Conversion:
    """Of one Dataset, whose forces and lengths are multiplied by these."""

    data: xr.Dataset
    force: float
    length: float

    @property
    def _work(self) -> float:
        """A matrix between two motions gives a work, so it takes this over the factors of both."""
        return self.force * self.length

    def factor(self, name: str) -> Factor:
        if name in _MATRICES:
            return self._work / self._of_both(name, *_MATRICES[name])
        if name == "flexibility_matrix":
            return self._of_both(name, *_GLOBAL) / self._work
        if name in FRFS:
            return self._of_both(name, "output", "input") / self._work
        if name == "reduced_floor":
            return self._work / self._of_motions(name, "reduced") ** 2
        if name == "basis":  # a part's mode has a peak of 1, as a translation of its interface has
            return self._of_motions(name, "dof") / self._of_motions(name, "reduced")
        if name.startswith("generalized_"):
            return self._of_projection(name)
        power = 1 if name in _LINEAR else 2 if name in _QUADRATIC else 0
        if power and "mode" in self.data[name].coords:
            return self._by_unit(name) * self._of_shapes(name, self._kind_of_modes(name), "mode") ** power
        return self._by_unit(name)

    def _by_unit(self, name: str) -> Factor:
        unit = QUANTITIES[name].unit
        if unit is None or unit.rotational is None:
            return 1.0 if unit is None else unit.factor(self.force, self.length)
        # Its dof is a coordinate, or else the direction that its table gives for each row.
        direction = TABLES[TABLE_VARIABLES[name].table].direction if name in TABLE_VARIABLES else None
        if name.startswith("spring_force"):
            direction = TABLE_VARIABLES["spring_dof"]
        along, about = (unit.on(rotation).factor(self.force, self.length) for rotation in (False, True))
        return self._by_dof(name, "dof" if direction is None else direction.name, along, about)

    def _by_dof(self, name: str, coordinate: str, along: float, about: float) -> xr.Variable:
        """For labels such as "rz" or "2:rz"."""
        if coordinate not in self.data.variables:
            raise ModelError(f'convert: {name} has lost its labels of "{coordinate}". Select without drop=True.')
        labels = self.data.variables[coordinate]
        turns = [label.rpartition(":")[2] in DOFS[3:] for label in strings(labels.values).ravel()]
        return xr.Variable(labels.dims, np.where(np.reshape(turns, labels.shape), about, along))

    def _of_motions(self, name: str, coordinate: str) -> xr.Variable:
        return self._by_dof(name, coordinate, self.length, 1.0)

    def _of_both(self, name: str, rows: str, columns: str) -> xr.Variable:
        return self._of_motions(name, rows) * self._of_motions(name, columns)

    def _kind_of_modes(self, name: str) -> str | None:
        if "mode" not in self.data[name].dims and analysis_of(self.data) in ("static", "harmonic", "transient"):
            return "physical"  # into which one mode of another result has been merged
        return analysis_of(self.data)

    def _of_shapes(self, name: str, analysis: str | None, dim: str) -> Factor:
        """What scales converted shapes back to the size that their analysis gives them."""
        if analysis == "measured":
            analysis = "modal" if "modal_mass" in self.data else "damped_modal"
        if analysis == "modal":  # unit modal mass
            return float(self._work**-0.5)
        if analysis in ("buckling", "damped_modal"):  # a largest translation of 1
            return 1 / self.length
        if analysis == "rigid_body_modes":  # unit motions
            return 1 / self._of_motions(name, dim)
        if analysis is None and "natural_frequency" in self.data:
            return self._of_shapes(name, "modal", dim)
        if analysis is None or analysis == "project":
            raise ModelError(
                f"convert: it is not known how the shapes behind {name} are scaled. Convert the model, and solve that."
            )
        return 1.0

    def _of_projection(self, name: str) -> Factor:
        basis = self.data[name].attrs.get("basis")
        return self._work * self._of_shapes(name, basis, "mode") * self._of_shapes(name, basis, "mode_j")
