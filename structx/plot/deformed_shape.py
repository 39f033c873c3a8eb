"""Scenes of one state of a result: its shape, and its diagrams."""

import math
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.palettes import Viridis256

from structx.arrays import NumberArray, RealArray
from structx.boundary.datasets import analysis_of
from structx.boundary.matching import match_result
from structx.boundary.results import ResultReader
from structx.errors import ModelError, suggest
from structx.io.formatter import name_of_force
from structx.io.tabular import titled
from structx.plot.member_symbols import mark_ends
from structx.plot.model_drawing import SWAY, ModelDrawing
from structx.plot.scene import BLUE, INK, RED, Film, Members, Scene, short, swinging
from structx.recovery.diagrams import along_elements, force_names
from structx.recovery.envelope import member_envelope
from structx.schema.results import RESULTS

COLOURS = ("displacement", "stress", "von_mises", "utilization")
_STRESSES = ("stress_max", "stress_min", "shear_stress_max", "von_mises_max", "utilization")
PALETTE = tuple(Viridis256[:232:4])  # without its last yellows, which are faint on white
DEPTH = 0.1  # of the structure's size: the largest diagram
# The local axis along which each force is drawn. Moments lie on the side that they stretch.
_DRAWN = {"shear_z": (2, 1), "moment_y": (2, 1), "moment_z": (1, -1)}


def round_scale(value: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return float(f"{power * min((1, 2, 5, 10), key=lambda step: abs(math.log(step * power / value))):.3g}")


class DeformedShape:
    """One state of a result on its model; or, for a transient result, a run of times."""

    def __init__(self, drawing: ModelDrawing, result: xr.Dataset) -> None:
        self.drawing, self.analysis = drawing, analysis_of(result)
        _, _, self.result = match_result(drawing.model, result, broadcast=True)
        states = ResultReader(drawing.problem, self.result, ["displacement"])
        self.timed = "time" in states.dims
        values = np.nan_to_num(states.spread(self.result.variables["displacement"], ("node", "dof"))[1])
        self.nodes = drawing.frame.on_six_dofs(values.reshape(states.count, len(drawing.xyz), -1))[..., :3]
        """(state, node, 3)."""

    @cached_property
    def diagrams(self) -> xr.Dataset:
        return along_elements(self.drawing.model, self.result, self.drawing.stations)

    @cached_property
    def moves(self) -> NumberArray:
        """(state, element, station, 3)."""
        if self.analysis == "response_spectrum":  # peaks have no shape between the nodes
            share = np.linspace(0, 1, self.drawing.stations)[:, None]
            return np.asarray(np.hstack([1 - share, share]) @ self.nodes[:, self.drawing.frame.elements.ends])
        values = np.nan_to_num(self.diagrams["deflection"].values)
        return np.asarray(values.reshape(len(self.nodes), *values.shape[-3:]))

    @cached_property
    def largest(self) -> float:
        return max(float(np.linalg.norm(a, axis=-1).max(initial=0.0)) for a in (self.moves, self.nodes))

    def fitting_scale(self) -> float:
        return round_scale(SWAY * self.drawing.extent / self.largest) if self.largest > 0 else 1.0

    def lines(self, scale: float) -> RealArray:
        return np.asarray(self.drawing.points_along(self.moves.shape[2]) + scale * self.moves[0].real)

    def _colours(self, colour: str) -> tuple[RealArray, str]:
        if colour not in COLOURS:
            raise ModelError(f'color: there is no colouring by "{colour}".{suggest(colour, COLOURS)}')
        if colour != "displacement":
            name = colour if colour == "utilization" else f"{colour}_max"
            stress = np.maximum(self.forces(name), -self.forces("stress_min") if colour == "stress" else 0)
            stress = stress.reshape(self.moves.shape[:-1]).max(axis=0)
            return self._shown(stress, RESULTS[name].long_name, self.diagrams[name].attrs["units"])
        sizes = np.linalg.norm(self.moves, axis=-1).max(axis=0)
        if self.analysis in ("modal", "buckling"):
            return sizes / (self.largest or 1), "share of the largest displacement"
        name = "peak displacement" if self.timed or self.moves.dtype.kind == "c" else "displacement"
        return self._shown(sizes, name, self.drawing.problem.units.length)

    def _shown(self, values: RealArray, name: str, unit: str) -> tuple[RealArray, str]:
        """In a unit that suits them, and their name with that unit."""
        scale = self.drawing.formatter.scale(unit, values)
        return values * scale.factor, titled(name, scale.unit)

    def deformed(self, title: str, scale: float, colour: str = "displacement", animate: bool = False) -> Scene:
        drawing, (values, quantity) = self.drawing, self._colours(colour)
        known = values[np.isfinite(values)]
        needed = {"stress": "dimensions", "utilization": "shape, or its material no fy"}.get(colour, "shape")
        lacking = f"; grey where a section has no {needed}" * (known.size < values.size)
        scene = drawing.empty(f"{title}, deformation × {short(scale)}{lacking}")
        scene.draw("outline", drawing.points_along(2))
        points, nodes, terms = self.lines(scale), drawing.xyz + scale * self.nodes[0].real, None
        if self.timed or animate:
            points, nodes = drawing.points_along(points.shape[1]), drawing.xyz
            scene.film, scene.motion["members"], terms = self._film(scale)
            for moves, rest in ((self.moves, points), (self.nodes, nodes)):
                reach = scale * abs(moves).max(axis=0)
                scene.include(np.stack([rest + reach, rest - reach]))
        limits = (0.0, float(known.max(initial=0.0)) or 1.0)
        scene.members = Members(
            points, drawing.problem.labels["element"], values, quantity, PALETTE, limits, bool(known.size)
        )
        sizes, unit = np.linalg.norm(self.nodes, axis=-1).max(axis=0), drawing.problem.units.length
        notes = None
        if self.analysis not in ("modal", "buckling"):
            shown = drawing.formatter.scale(unit, sizes)
            notes = [f" moves {drawing.formatter.digits(size)} {shown.unit}" for size in sizes * shown.factor]
        drawing.fittings(scene, nodes, terms, notes)
        scene.include(points)
        scene.include(nodes)
        return scene

    def _film(self, scale: float) -> tuple[Film, RealArray, RealArray]:
        """The film, and the terms of the members' and the nodes' motion."""
        if not self.timed:
            members, nodes = (
                scale * np.concatenate([a.real, a.imag][: 1 + (a.dtype.kind == "c")]) for a in (self.moves, self.nodes)
            )
            return swinging(), members, nodes
        # A few principal shapes carry the whole history to the browser.
        flat = np.hstack([a.reshape(len(a), -1) for a in (self.moves, self.nodes)])
        squares, weights = np.linalg.eigh(flat @ flat.T)
        weights = weights[:, squares >= 1e-7 * squares[-1]][:, -12:]
        members, nodes = (scale * np.tensordot(weights.T, a, 1) for a in (self.moves, self.nodes))
        return Film(weights, 8.0, [f"t = {time:.4g} s" for time in self.result["time"].values]), members, nodes

    def forces(self, name: str) -> RealArray:
        """(element, station): a section force, or its amplitude."""
        known = [*force_names(self.drawing.problem.labels["dof"]), *_STRESSES]
        if name == "utilization" and name not in self.diagrams:
            raise ModelError("There is no utilization: it needs a material with fy, and a result of loads.")
        if name not in known:
            raise ModelError(f'There is no diagram "{name}" for this model.{suggest(name, known)}')
        values = self.diagrams[name].values
        return np.asarray(abs(values) if values.dtype.kind == "c" else values)

    def diagram_scale(self, name: str) -> float:
        """Length per force; 0 where the force is mere rounding beside the others."""
        largest = float(np.nan_to_num(abs(self.forces(name))).max(initial=0.0))
        arms = {
            n: self.drawing.extent if i > 2 else 1.0 for n, i in force_names(self.drawing.problem.labels["dof"]).items()
        }
        others = max(
            float(np.nan_to_num(abs(self.forces(other))).max(initial=0.0)) / arm for other, arm in arms.items()
        )
        if not largest > 1e-9 * others * arms.get(name, 0):
            return 0.0
        return min(DEPTH * self.drawing.extent, 0.25 * float(np.median(self.drawing.frame.elements.span))) / largest

    def _side(self, name: str) -> RealArray:
        axis, sign = _DRAWN.get(name, (1, 1))
        return np.asarray(sign * self.drawing.frame.elements.axes[0, :, axis])

    def diagram_lines(self, name: str, scale: float) -> RealArray:
        """(element, point, 3), from the member out to its diagram and back."""
        base = self.drawing.points_along(self.drawing.stations)
        edge = base + scale * np.nan_to_num(self.forces(name))[..., None] * self._side(name)[:, None]
        return np.concatenate([base[:, :1], edge, base[:, -1:]], axis=1)

    def diagram(self, title: str, name: str, scale: float) -> Scene:
        drawing, values, lines = self.drawing, self.forces(name), self.diagram_lines(name, scale)
        blank = not self.diagram_scale(name)
        shown = drawing.formatter.scale(self.diagrams[name].attrs["units"], 0 if blank else values)
        quantity = titled(name_of_force(name) + " amplitude" * (self.analysis == "harmonic"), shown.unit)
        remark = ", on the tension side" * (name.startswith("moment") and self.analysis != "harmonic")
        scene = drawing.empty(
            f"{title}: "
            f"{quantity}{(' is 0 throughout' if np.isfinite(values).any() else ' is unknown') if blank else remark}"
        )
        scene.draw("frame", drawing.points_along(2))
        scene.draw("fill", lines)
        is_rounding = abs(values) < 1e-9 * np.nan_to_num(abs(values)).max(initial=0.0)  # whose sign has no colour
        padded = np.pad(np.where(is_rounding | blank, 0 * values, values * shown.factor), ((0, 0), (1, 1)), mode="edge")
        scene.members = Members(lines, drawing.problem.labels["element"], padded, quantity, (RED, BLUE), (-1.0, 1.0))
        drawing.fittings(scene, drawing.xyz)
        mark_ends(scene, drawing.frame, drawing.problem.units, drawing.formatter)
        scene.include(lines)
        if not blank:
            self._peaks(scene, name, np.nan_to_num(values), scale, shown.factor)
        return scene

    def _peaks(self, scene: Scene, name: str, values: RealArray, scale: float, factor: float) -> None:
        """Each member's extremes, the largest first, as long as there is room. `factor` gives the title's unit."""
        drawing, e = self.drawing, self.drawing.frame.elements
        first = np.flatnonzero(e.outer_ends[:, 0])
        first = first[np.argsort(e.member[first])]
        if self.analysis == "static" and name not in _STRESSES:
            exact = member_envelope(drawing.model, self.result)
            high, low, high_at, low_at = (exact[f"{name}_{key}"].values for key in ("max", "min", "max_at", "min_at"))
        else:
            at = e.start_at[0, :, None] + e.length[0, :, None] * np.linspace(0, 1, values.shape[1])
            grouped = pd.Series(values.ravel()).groupby(np.repeat(e.member, values.shape[1]))
            high, low, high_at, low_at = (
                a.ravel()[best] for a in (values, at) for best in (grouped.idxmax(), grouped.idxmin())
            )
        level = high - low <= 1e-6 * abs(high)
        peaks, first = np.concatenate([high, low]), np.tile(first, 2)
        at = np.where(np.tile(level, 2), e.span[0, first] / 2, np.concatenate([high_at, low_at]))
        places = (
            drawing.frame.end_points[0, first, 0]
            + at[:, None] * e.axes[0, first, 0]
            + scale * peaks[:, None] * self._side(name)[first]
        )
        taken: list[RealArray] = []
        room = drawing.extent * (np.array([0.085, 0.03, 1]) if scene.plane else np.array([0.25, 0.25, 0.08]))
        for row in np.argsort(-abs(peaks), kind="stable")[:200]:
            roomy = all((abs(places[row] - other) > room).any() for other in taken)
            if roomy and len(taken) < (30 if scene.plane else 8) and abs(peaks[row]) > 0.02 * abs(peaks).max():
                taken.append(places[row])
                scene.texts.append((places[row], drawing.formatter.digits(peaks[row] * factor), INK))
