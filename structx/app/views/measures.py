"""One number of a model, and its values over variants of the model."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

import structx as sx
from structx._cores import attempt_each
from structx._progress import progress
from structx.app.controls import Values
from structx.app.live_model import LiveModel
from structx.app.sources import ModelSource
from structx.app.views.buckling import FLEXURAL, WITH_TORSION
from structx.app.views.envelopes import case_sets
from structx.app.views.request import NO_PRELOAD, Request
from structx.arrays import RealArray
from structx.errors import ModelError, warn
from structx.io.formatter import name_of_force
from structx.io.tabular import denoised
from structx.recovery.diagrams import force_names
from structx.recovery.envelope import member_envelope
from structx.schema.results import RESULTS, SECTION_FORCES

_FORCES = {f"largest {name_of_force(name)}": name for name in SECTION_FORCES}
_STRESSES = {"largest von Mises stress": "von_mises_max", "largest utilization": "utilization"}
# The controls that each quantity needs.
_NEEDS = {
    "displacement": "case node dof order",
    "reaction": "case node dof order",
    **dict.fromkeys([*_FORCES, "largest normal stress", *_STRESSES, "strain energy"], "case order"),
    "natural frequency": "mode preload",
    "total mass": "",
    "harmonic amplitude": "case node dof frequency preload",
    "buckling factor": "case mode kind",
}
# Their names in the download.
_VARIABLES = {
    name: (f"largest {RESULTS[_FORCES[name]].long_name}" if name in _FORCES else name).replace(" ", "_")
    for name in _NEEDS
}


@dataclass(frozen=True)
class Measure:
    """One number of a model. `_NEEDS` says which of its settings each name uses."""

    name: str
    case: str
    node: str
    dof: str
    mode: int
    frequency: float
    order: str
    preload: str
    kind: str

    def of(self, live: LiveModel) -> xr.DataArray:
        cases = _cases(live).get(self.case)
        is_static = "order" in _NEEDS[self.name]
        model = live.only(self.case) if "case" in _NEEDS[self.name] and not is_static else live.model
        preload = None if self.preload == NO_PRELOAD else self.preload
        at = {"case": self.case, "node": self.node, "dof": self.dof}
        match self.name:
            case "natural frequency":
                return sx.modal(model, self.mode, preload=preload)["natural_frequency"].reindex(mode=[self.mode])
            case "total mass":
                return sx.modal(model, 1)["total_mass"]
            case "harmonic amplitude":
                amplitudes = sx.harmonic(model, self.frequency, preload=preload)["displacement"]
                return abs(denoised(amplitudes)).assign_attrs(amplitudes.attrs).sel(at)
            case "buckling factor":
                buckled = sx.buckling(model, self.mode, torsion=self.kind == WITH_TORSION)
                return buckled["load_factor"].sel(mode=self.mode)
        model, result = live.using(second_order=self.order == "second").at_all_positions(cases or [self.case])
        if self.name in ("displacement", "reaction", "strain energy"):
            values = (
                denoised(result[self.name]).sel(at)
                if self.name in result
                else sx.energy(model, result)["strain_energy"]
            )
            return values.isel(abs(values).argmax(...)) if values.ndim else values  # over any vehicle's positions
        if self.name in _STRESSES:
            if (name := _STRESSES[self.name]) not in (exact := sx.envelope(model, result)):
                raise ModelError("There is no utilization: it needs a material with fy.")
            return exact[name].max(skipna=False, keep_attrs=True)
        force = _FORCES.get(self.name, "stress")
        found = sx.diagrams(model, result, 21) if force == "stress" else member_envelope(model, result)
        high, low = found[f"{force}_max"], found[f"{force}_min"]
        return xr.DataArray(np.maximum(high.values.max(), -low.values.min()), attrs=high.attrs)

    def _at(self, source: ModelSource, values: Values) -> float:
        with source.guarded():
            return float(self.of(LiveModel(source, values)).item())

    @property
    def settings(self) -> str:
        """Such as "case G, mode 2"."""
        usual = {"order": "first", "preload": NO_PRELOAD, "kind": FLEXURAL}
        chosen = {control: getattr(self, control) for control in _NEEDS[self.name].split()}
        forms = {"order": "{1} {0}", "kind": "{1}"}
        return ", ".join(
            forms.get(key, "{} {}").format(key, own) for key, own in chosen.items() if own != usual.get(key)
        )

    @property
    def variable(self) -> str:
        return _VARIABLES[self.name]

    def over(self, live: LiveModel, grid: list[Values]) -> RealArray:
        """With each of these changes to the sliders; NaN where that cannot be solved. The first trouble is told."""

        def solve() -> RealArray:
            each = [live.values | changes for changes in grid]
            with progress("values", len(grid)) as advance:
                outcomes = attempt_each([partial(self._at, live.source, own) for own in each], lambda _: advance(1))
            values, troubles = [np.nan if own.value is None else own.value for own in outcomes], []
            for changes, chosen, (_, error, warnings) in zip(grid, each, outcomes, strict=True):
                where = ", ".join(map(LiveModel(live.source, chosen).in_words, changes))
                troubles += [f"{where}: {message}" for message in (error, *warnings) if message]
            if troubles:
                warn(troubles[0] + (f" ({len(troubles) - 1} more like this.)" if len(troubles) > 1 else ""))
            return np.array([float(f"{value:.9g}") for value in values])  # a flat line, not a plot of its rounding

        return live.remember((self, repr(grid)), solve)


def _cases(live: LiveModel) -> dict[str, list[str]]:
    sets = {f"worst of {name}": cases for name, cases in case_sets(live).items()}
    return {name: cases for name, cases in sets.items() if name not in live.labels("case")}


def chosen_measure(request: Request) -> Measure:
    live, elements = request.live, request.live.drawing.frame.elements
    own_forces = force_names(live.drawing.problem.labels["dof"]) if len(elements) else {}
    absent = [name for name, force in _FORCES.items() if force not in own_forces]
    if not len(elements) or not elements.section_height.all():
        absent.append("largest normal stress")
    name = request.choose("quantity", [name for name in _NEEDS if name not in absent])
    sets = _cases(live) if name.startswith("largest") and len(live.labels("case")) > 1 else {}
    case = request.choose("case", [*live.labels("case"), *sets], live.usual_cases[0])
    is_model, controls = isinstance(live.model, xr.Dataset), ("case", "node", "dof", "mode", "frequency")
    applies = dict.fromkeys(controls, True) | {
        "order": is_model,
        "preload": is_model,
        "kind": not live.drawing.frame.plane,
    }
    request.active = {control: own and control in _NEEDS[name].split() for control, own in applies.items()}
    order = request.choose("order", ["first", *["second"] * is_model])
    preload = request.choose("preload", [NO_PRELOAD, *live.labels("case") * is_model])
    kind = request["kind"] if applies["kind"] else FLEXURAL
    sizes = None
    if request["node"] is None and request.active["node"]:
        sizes = abs(live.static(case)["displacement"])
    node, dof = request.place(sizes)
    return Measure(
        name, case, node, dof, request["mode"], request.number("frequency", 1.0, zero=True), order, preload, kind
    )
