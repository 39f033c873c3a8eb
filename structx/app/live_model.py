"""The model at some values of its sliders, with what has been computed from it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import xarray as xr

import structx as sx
from structx.app.controls import Values
from structx.app.sources import ModelSource
from structx.arrays import RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.errors import ModelError, collected_warnings, warn
from structx.io.formatter import Formatter, UnitSystem, with_superscripts
from structx.io.tabular import number
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing

T = TypeVar("T")
REMEMBERED = 12  # results


class LiveModel:
    def __init__(self, source: ModelSource, values: Values, system: UnitSystem | None = None) -> None:
        self.source, self.values, self.system = source, values, system
        self._known: dict[Any, tuple[Any, list[str]]] = {}

    def remember(self, key: Any, compute: Callable[[], T]) -> T:
        """Compute once. Its warnings are given each time."""
        if key not in self._known:
            with collected_warnings() as warnings, self.source.guarded():
                self._known[key] = compute(), warnings
        value, warnings = self._known.pop(key)
        self._known = dict(list(self._known.items())[-REMEMBERED:]) | {key: (value, warnings)}  # the latest used, last
        for message in warnings:
            warn(message)
        return cast(T, value)

    @property
    def model(self) -> ModelOrAssembly:
        return self.remember("model", lambda: self.source.make(self.values))

    @cached_property
    def drawing(self) -> ModelDrawing:
        if swept := Problem(self.model).sweep.sizes:
            raise ModelError(
                f'The model is swept over "{next(iter(swept))}", and the explorer shows one variant at a time.'
            )
        return ModelDrawing(self.model, self.system)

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

    def only(self, case: str) -> ModelOrAssembly:
        """The model with one case."""
        return self.model.sel(case=[case]) if isinstance(self.model, xr.Dataset) else self.model

    def static(self) -> xr.Dataset:
        return self.remember("static", lambda: sx.static(self.model))

    def shape(self, case: str) -> DeformedShape:
        """Under a static case."""
        return self.remember(("shape", case), lambda: DeformedShape(self.drawing, self.static().sel(case=case)))

    def modes(self, count: int, mass: MassModel | None = None) -> xr.Dataset:
        return self.remember(("modes", count, mass), lambda: sx.modal(self.model, count, mass))

    def natural(self, count: int = 8) -> RealArray:
        with collected_warnings():
            return self.modes(count)["natural_frequency"].values
