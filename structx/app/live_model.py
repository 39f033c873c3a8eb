"""The model at some values of its sliders, with what has been computed from it."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import xarray as xr

import structx as sx
from structx.app.controls import Values
from structx.app.sources import ModelSource
from structx.arrays import RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.cases import usual_cases, with_cases
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.boundary.vehicles import cases_with_vehicles, of_cases, parked, positions_of, vehicle_cases
from structx.errors import ModelError, collected_warnings, quoted, warn
from structx.io.formatter import Formatter, UnitSystem, with_superscripts
from structx.io.tabular import number
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing

T = TypeVar("T")
REMEMBERED = 12  # results


class Theory(NamedTuple):
    """The options of the analyses that a view has chosen."""

    second_order: bool = False
    preload: str | None = None
    position: float | None = None
    """Of the vehicles. By default they stand halfway along their positions."""


class LiveModel:
    def __init__(self, source: ModelSource, values: Values, system: UnitSystem | None = None) -> None:
        self.source, self.values, self.system, self.theory = source, values, system, Theory()
        self._known: dict[Any, tuple[Any, list[str]]] = {}

    def using(self, **options: Any) -> "LiveModel":
        """The same under another `Theory`. The two share their drawing and their memory."""
        if (theory := self.theory._replace(**options)) == self.theory:
            return self
        other = copy(self)
        other.theory = theory
        other.drawing = self.drawing if theory.position is None else self.drawing.at(theory.position)
        return other

    def remember(self, key: Any, compute: Callable[[], T]) -> T:
        """Compute once. Its warnings are given each time."""
        key = key if key == "model" else (self.theory, key)
        if key not in self._known:
            with collected_warnings() as warnings, self.source.guarded():
                self._known[key] = compute(), warnings
        value, warnings = self._known.pop(key)
        self._known[key] = value, warnings  # the latest used, last
        for old in list(self._known)[: -REMEMBERED - 1]:
            del self._known[old]
        for message in warnings:
            warn(message)
        return cast(T, value)

    @property
    def travelling(self) -> ModelOrAssembly:
        """With any vehicles at all of their positions."""
        return self.remember("model", lambda: self.source.make(self.values))

    @property
    def model(self) -> ModelOrAssembly:
        """With any vehicles standing."""
        return self.drawing.model if vehicle_cases(whole := self.travelling) else whole

    @cached_property
    def drawing(self) -> ModelDrawing:
        if swept := Problem(parked(self.travelling)).sweep.sizes:
            raise ModelError(
                f'The model is swept over "{next(iter(swept))}", and the explorer shows one variant at a time.'
            )
        return ModelDrawing(self.travelling, self.system)

    @property
    def drawn(self) -> ModelDrawing | None:
        """Its drawing, if that has been made."""
        return vars(self).get("drawing")

    @property
    def formatter(self) -> Formatter:
        return self.drawing.formatter

    def in_words(self, parameter: str) -> str:
        """Such as "bay = 7.2 m"."""
        value, unit = self.values[parameter], with_superscripts(self.source.parameters[parameter].units)
        return f"{parameter} = {number(value)} {unit}".strip()

    def labels(self, dim: str) -> list[str]:
        return list(self.drawing.problem.labels[dim])

    @cached_property
    def usual_cases(self) -> list[str]:
        return usual_cases(self.model)

    @property
    def ground_cases(self) -> list[str]:
        return list(self.drawing.problem.labels["case"][self.drawing.loading.shaken_cases])

    def with_vehicles(self, cases: Sequence[str]) -> list[str]:
        """Those of these cases that have one."""
        moving = cases_with_vehicles(self.travelling)
        return [case for case in cases if case in moving]

    def only(self, *cases: str) -> ModelOrAssembly:
        """For the analyses that take a vehicle at one position."""
        if moving := self.with_vehicles(cases):
            where = f"{positions_of(self.model)[0]:g} {self.drawing.problem.units.length}"
            warn(f"In {quoted(moving)}, the vehicle stands still here, at {where}. Statics and Moving move it.")
        return with_cases(self.model, list(cases))

    def at_all_positions(self, cases: list[str]) -> tuple[ModelOrAssembly, xr.Dataset]:
        """The model and the static result of some cases, along `position` if a vehicle acts in them."""
        if not self.with_vehicles(cases):
            return self.model, of_cases(self.model, self.static(cases), cases)
        model, second_order = self.travelling, self.theory.second_order
        result = self.using(position=None).remember(
            ("travelled", *cases), lambda: sx.static(with_cases(model, cases), second_order=second_order)
        )
        return model, result.sel(case=cases)

    def static(self, cases: str | list[str] | None = None) -> xr.Dataset:
        """Of one case, some or all. Where each is solved whole, only those are: another may be unstable."""
        second_order = self.theory.second_order
        if cases is None or not (second_order or self.drawing.problem.has_one_way_members):
            result = self.remember("static", lambda: sx.static(self.model, second_order=second_order))
        else:
            chosen = [cases] if isinstance(cases, str) else cases
            result = self.remember(
                ("static", *chosen), lambda: sx.static(with_cases(self.model, chosen), second_order=second_order)
            )
        return result if cases is None else result.sel(case=cases)

    def shape(self, case: str) -> DeformedShape:
        """Under a static case."""
        return self.remember(("shape", case), lambda: DeformedShape(self.drawing, self.static(case)))

    def modes(self, count: int, mass: MassModel | None = None) -> xr.Dataset:
        preload = self.theory.preload
        return self.remember(("modes", count, mass), lambda: sx.modal(self.model, count, mass, preload=preload))

    def natural(self, count: int = 8) -> RealArray:
        with collected_warnings():
            return self.modes(count)["natural_frequency"].values
