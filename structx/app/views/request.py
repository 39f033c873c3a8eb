"""What one computation sees of the page: the controls as they stood, and the baseline."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from structx.app.focus import Focus
from structx.app.live_model import LiveModel
from structx.app.widgets import typed
from structx.errors import ModelError, StructxError, collected_warnings, warn
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.tables.parameters import Parameter, expressed_in

T = TypeVar("T")
MOST_OPTIONS = 3_000
NO_PRELOAD = "(none)"
_UNITS = {"pace": "Hz", "unbalance": "kg m", "weight": "N", "step_length": "m", "speed": "m/s"}
"""Of the boxes that take a number in another unit too, as those of frequencies do."""


class Request:
    def __init__(self, live: LiveModel, baseline: LiveModel | None, values: dict[str, Any], focus: Focus) -> None:
        self.live, self.baseline, self.values, self.focus = live, baseline, values, focus
        self.menus: dict[str, tuple[list[Any], Any]] = {}
        self.changed: dict[str, Any] = {}
        """The controls that the computation itself has set."""
        self.active: dict[str, bool] = {}
        """Which controls apply, where not all do."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    @cached_property
    def drawing(self) -> ModelDrawing:
        """Of the part of the structure that is shown."""
        return self.live.drawing.only(self.focus.subset_of(self.live.drawing))

    def shown(self, shape: DeformedShape) -> DeformedShape:
        """On that part, of the model or of the baseline."""
        if shape.drawing is self.live.drawing:
            return shape.on(self.drawing)
        with collected_warnings():
            return shape.on(shape.drawing.only(self.focus.subset_of(shape.drawing)))

    def choose(self, name: str, options: Sequence[T], default: T | None = None) -> T:
        """Give a menu its options. Its value stays if it is still one of them."""
        value: T = self.values[name] if self.values[name] in options else options[0] if default is None else default
        shown = list(options[:MOST_OPTIONS])
        self.menus[name] = shown if value in shown else [*shown, value], value
        return value

    def change(self, values: Mapping[str, Any]) -> None:
        self.values |= values
        self.changed |= values

    def use(self, **options: Any) -> LiveModel:
        """Options of the `Theory`, for the model and the baseline alike."""
        self.live = self.live.using(**options)
        self.baseline = self.baseline and self.baseline.using(**options)
        return self.live

    def use_preload(self) -> LiveModel:
        """As the menu "preload" says. An assembly can have none."""
        is_model = isinstance(self.live.model, xr.Dataset)
        self.active["preload"] = is_model
        case = self.choose("preload", [NO_PRELOAD, *self.live.labels("case") * is_model])
        return self.use(preload=None if case == NO_PRELOAD else case)

    def given_number(self, name: str, zero: bool = False) -> float | None:
        """What has been typed in a box, which must be positive or, with `zero`, 0. None while it is empty."""
        if not (text := self.values[name].strip()):
            return None
        value, unit = typed(text), "Hz" if name.endswith("frequency") else _UNITS.get(name)
        if value is None and unit and Parameter(text := text.replace("km/h", "kph")).typed:
            value = float(expressed_in(text, unit))
        if value is None or value < 0 or not (value or zero):
            raise ModelError(f'{name.replace("_", " ").capitalize()}: expected a positive number, but got "{text}".')
        return value

    def number(self, name: str, default: float, zero: bool = False) -> float:
        return default if (value := self.given_number(name, zero)) is None else value

    def place(self, sizes: xr.DataArray | None = None) -> tuple[str, str]:
        """The chosen node and dof; at first, the translation where (node, dof) `sizes` are largest."""
        nodes, dofs = self.live.labels("node"), self.live.labels("dof")
        node, dof = None, None
        if sizes is not None:
            values = sizes.transpose("node", "dof").values * [1 if dof[0] == "u" else 1e-9 for dof in dofs]
            i, j = np.unravel_index(np.argmax(values), values.shape)
            node, dof = nodes[i], dofs[j]
        return self.choose("node", nodes, node), self.choose("dof", dofs, dof)

    def before(self, compute: Callable[[LiveModel], T]) -> T | None:
        """The same for the baseline, if there is one to which it applies."""
        if self.baseline is None:
            return None
        try:
            with collected_warnings():
                if self.baseline.drawing.problem.units != self.live.drawing.problem.units:
                    raise ModelError("its model has other units.")
                return compute(self.baseline)
        except (StructxError, KeyError) as error:
            warn(f"The baseline is not shown here: {error}")
            return None
