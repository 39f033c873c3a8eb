"""What the Moving view sends along a path: a unit force, a walker, or one of the model's vehicles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

import structx as sx
from structx.app.live_model import LiveModel
from structx.app.views.request import Request
from structx.app.views.steady import damping_ratios
from structx.app.widgets import entry, select
from structx.boundary.axles import vehicle_of
from structx.boundary.cases import with_cases
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.vehicles import vehicle_cases, without_vehicles
from structx.io.moving_summary import STEP_LENGTH
from structx.mechanics.paths import longest_level_run
from structx.schema.unit_names import Dimension
from structx.tables.parameters import expressed_in

UNIT, WALKER = "(unit force)", "(walker)"
WEIGHT = 700.0  # of a walker, in N
PACES = 1.4, 2.4  # of walking, in Hz
SPEED = 10.0  # of a vehicle, in m/s
USUAL_RATIO = 0.01  # for a model that has no damping
SPEEDS = 21
OF_A_CROSSING = ("weight", "pace", "step_length", "speed", "count", "damping_ratio", "preload")


def traveller_controls() -> dict[str, Any]:
    return {
        "weight": entry("Weight (N)", f"{WEIGHT:g}", 70),
        "pace": entry("Pace (Hz)", width=66),
        "step_length": entry("Step (m)", STEP_LENGTH.split()[0], 60),
        "speed": entry("Speed (m/s)", f"{SPEED:g}", 76),
        "count": select("Modes", ["enough", "1", "2", "3", "5", "10", "20"], 80),
        "damping_ratio": entry("Damping ratio", "model's", 86),
        "preload": select("Preload", width=90),
    }


@dataclass(frozen=True)
class Traveller:
    load: str
    path: str | tuple[str, ...]
    """Empty for a vehicle's own."""

    @classmethod
    def chosen(cls, request: Request, hints: dict[str, Any]) -> "Traveller":
        live = request.live
        is_model, vehicles = isinstance(live.model, xr.Dataset), vehicle_cases(live.model)
        load = request.choose("load", [*vehicles, UNIT, *[WALKER] * is_model])
        request.active["path"] = load not in vehicles
        if load in vehicles:
            return cls(load, "")
        frame, axles = live.drawing.frame, live.drawing.axles()
        members = dict.fromkeys(frame.elements.member[axles[0].path.element]) if axles else longest_level_run(frame)
        usual = tuple(frame.members[list(members)])
        hints["path"] = ", ".join(usual[:20])
        return cls(load, request["path"].strip() or usual)

    def statics(self, live: LiveModel) -> tuple[ModelOrAssembly, xr.Dataset]:
        """The model, and the result of the vehicle's own case."""
        if self.load != UNIT:
            model, result = live.at_all_positions([self.load])
            return model, result.sel(case=self.load)
        model = live.remember((self, "model"), lambda: self.on(live.model))
        return model, live.remember(self, lambda: sx.static(with_cases(model, [UNIT])).sel(case=UNIT))

    def on(self, model: ModelOrAssembly) -> ModelOrAssembly:
        return sx.moving_load(without_vehicles(model), self.path, case=UNIT) if self.load == UNIT else model


@dataclass(frozen=True)
class Crossing:
    """A traveller at speed, for the model and for the baseline alike. Its numbers are in N, m and s."""

    traveller: Traveller
    speed: float
    pace: float | None
    weight: float
    modes: int | None
    damping_ratio: float | None

    @classmethod
    def chosen(cls, request: Request, traveller: Traveller, hints: dict[str, Any]) -> "Crossing":
        live, walks = request.use_preload(), traveller.load == WALKER
        request.active |= dict.fromkeys(("weight", "pace", "step_length"), walks)
        request.active |= {"speed": not walks, "count": True, "damping_ratio": True}
        ratio = request.given_number("damping_ratio", zero=True)
        if ratio is None and not damping_ratios(live).any():
            ratio = USUAL_RATIO
        hints["damping_ratio"] = "model's" if ratio is None else ratio
        modes = None if request["count"] == "enough" else int(request["count"])
        if not walks:
            return cls(traveller, request.number("speed", SPEED), None, 0.0, modes, ratio)
        hints["pace"] = pace = request.number("pace", _resonant_pace(live))
        step = request.number("step_length", expressed_in(STEP_LENGTH, "m"))
        return cls(traveller, pace * step, pace, request.number("weight", WEIGHT), modes, ratio)

    def motion(self, live: LiveModel) -> xr.Dataset:
        return live.remember(self, lambda: self._solve(live, 1.0, None))

    def over_speeds(self, live: LiveModel, node: str) -> xr.Dataset:
        """A walker takes each pace, and those that meet a mode; a vehicle goes at up to twice its speed."""
        shares = np.linspace(0, 2, SPEEDS)[2:]
        if self.pace is not None:
            meeting = np.sort(_resonances(live))
            between = ((meeting[1:] + meeting[:-1]) / 2)[np.diff(meeting) < 0.1]  # two close modes may peak there
            paces = np.concatenate([np.linspace(*PACES, SPEEDS), meeting, between])
            shares = np.unique(np.append(paces, self.pace).round(6)) / self.pace
        return live.remember((self, node), lambda: self._solve(live, shares, node))

    def _solve(self, live: LiveModel, shares: Any, node: str | None) -> xr.Dataset:
        model, units, load = live.model, live.drawing.problem.units, self.traveller.load
        assert isinstance(model, xr.Dataset)  # an assembly is offered no crossing
        path: Any = self.traveller.path
        axles: Any = [(0, self.weight / float(units.size_of(Dimension(force=1))) if load == WALKER else 1.0)]
        if not path:
            path, axles = vehicle_of(model, load)
        speeds = shares * self.speed / float(units.size_of(Dimension(length=1)))
        options: dict[str, Any] = {"modes": self.modes, "damping_ratio": self.damping_ratio, "nodes": node}
        pace = None if self.pace is None else shares * self.pace
        return sx.crossing(model, path, axles, speeds, **options, pace=pace, preload=live.theory.preload)


def _resonances(live: LiveModel) -> list[float]:
    """The paces whose first, second or third harmonic meets one of the lowest modes, in that order."""
    paces = (live.natural() / np.array([[1], [2], [3]])).ravel()
    return list(paces[(paces >= PACES[0]) & (paces <= PACES[1])])


def _resonant_pace(live: LiveModel) -> float:
    return float(f"{[*_resonances(live), 2.0][0]:.4g}")
