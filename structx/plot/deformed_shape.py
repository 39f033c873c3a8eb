"""Scenes of one state of a result: its shape, and its diagrams."""

import math
from copy import copy
from functools import cached_property

import numpy as np
import xarray as xr

from structx.arrays import Mask, NumberArray, RealArray
from structx.boundary.datasets import analysis_of, option_of
from structx.boundary.matching import match_result
from structx.boundary.recovery import COMPLEX, SHAPES
from structx.boundary.results import ResultReader
from structx.boundary.spectra import KEPT
from structx.boundary.vehicles import is_travelled
from structx.errors import ModelError, suggest
from structx.io.tabular import titled
from structx.plot.colouring import PALETTE, as_utilization
from structx.plot.force_diagrams import ForceDiagram, fitting_depth
from structx.plot.model_drawing import SWAY, ModelDrawing
from structx.plot.scene import Film, Members, Scene, short, swinging
from structx.plot.slack import draw_slack, slack_in
from structx.plot.twisting import MOST_TURN, Twisting
from structx.recovery.diagrams import along_elements, force_names
from structx.recovery.envelope import member_envelope
from structx.schema.loads import POSITION
from structx.schema.results import RESULTS

COLOURS = ("displacement", "stress", "von_mises", "utilization")
_STRESSES = ("stress_max", "stress_min", "shear_stress_max", "von_mises_max", "utilization")


def round_scale(value: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return float(f"{power * min((1, 2, 5, 10), key=lambda step: abs(math.log(step * power / value))):.3g}")


class DeformedShape:
    """One state of a result on its model; or, for a transient result, a run of times."""

    def __init__(self, drawing: ModelDrawing, result: xr.Dataset) -> None:
        if is_travelled(result) and not result[POSITION].ndim:
            drawing = drawing.at(result[POSITION].item())
        self.drawing, self.analysis = drawing, analysis_of(result)
        _, _, self.result = match_result(drawing.model, result, broadcast=True)
        states = ResultReader(drawing.problem, self.result, ["displacement"])
        self.has_peaks = self.analysis == "response_spectrum"
        self.timed = "time" in states.dims
        values = np.nan_to_num(states.spread(self.result.variables["displacement"], ("node", "dof"))[1])
        on_six_dofs = drawing.frame.on_six_dofs(values.reshape(states.count, len(drawing.xyz), -1))
        self.nodes, self._rotations = on_six_dofs[..., :3], on_six_dofs[..., 3:]
        """(state, node, 3)."""
        self._whole: DeformedShape | None = None

    def on(self, drawing: ModelDrawing) -> "DeformedShape":
        """The same, on a drawing of only a part of the model."""
        if drawing is self.drawing:
            return self
        part = copy(self)
        part.drawing, part._whole = drawing, self
        for cached in ("diagrams", "moves", "largest", "_twisting"):
            vars(part).pop(cached, None)
        return part

    @cached_property
    def diagrams(self) -> xr.Dataset:
        if self._whole is not None:
            return self._whole.diagrams.isel(element=self.drawing.elements)
        return along_elements(self.drawing.model, self.result, self.drawing.stations)

    @cached_property
    def exact(self) -> xr.Dataset:
        """The extremes of a static state's forces, in all the model's members."""
        return member_envelope(self.drawing.model, self.result) if self._whole is None else self._whole.exact

    @cached_property
    def moves(self) -> NumberArray:
        """(state, element, station, 3)."""
        if self.has_peaks and KEPT not in self.result:  # without the modes, peaks have no shape between the nodes
            share = np.linspace(0, 1, self.drawing.stations)[:, None]
            return np.asarray(np.hstack([1 - share, share]) @ self.nodes[:, self.drawing.frame.elements.ends])
        values = np.nan_to_num(self.diagrams["deflection"].values)
        return np.asarray(values.reshape(len(self.nodes), *values.shape[-3:]))

    @cached_property
    def largest(self) -> float:
        return max(
            float(np.linalg.norm(a, axis=-1).max(initial=0.0)) for a in (self.moves, self.nodes[:, self.drawing.nodes])
        )

    @cached_property
    def slack(self) -> tuple[Mask, Mask]:
        """Of all the model's elements and springs."""
        return slack_in(self.drawing, self.result) if self._whole is None else self._whole.slack

    @cached_property
    def _twisting(self) -> Twisting | None:
        if option_of(self.result, "buckling_kind") is None:
            return None
        return Twisting(self.drawing, self._rotations[0], self.moves[0])

    def fitting_scale(self) -> float:
        twist = 0.0 if self._twisting is None else float(abs(self._twisting.twist).max(initial=0.0))
        share = max(self.largest / (SWAY * self.drawing.extent), twist / MOST_TURN)
        return round_scale(1 / share) if share > 0 else 1.0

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
        if (twisting := self._twisting) is not None:
            share = np.linspace(0, 1, sizes.shape[1])
            sizes = sizes + abs(twisting.twist @ [1 - share, share]) * twisting.half_depth[:, None]
            return sizes / (sizes.max(initial=0.0) or 1), "share of the largest motion, with twist"
        if self.analysis in SHAPES:
            return sizes / (self.largest or 1), "share of the largest displacement"
        name = "peak displacement" if self.timed or self.has_peaks or self.moves.dtype.kind == "c" else "displacement"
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
            for moves, rest in ((self.moves, points), (self.nodes[:, drawing.nodes], nodes[drawing.nodes])):
                reach = scale * abs(moves).max(axis=0)
                scene.include(np.stack([rest + reach, rest - reach]))
        limits = (0.0, float(known.max(initial=0.0)) or 1.0)
        scene.members = Members(points, drawing.members, values, quantity, PALETTE, limits, bool(known.size))
        sizes, unit = np.linalg.norm(self.nodes, axis=-1).max(axis=0), drawing.problem.units.length
        notes = None
        if self.analysis not in SHAPES:
            shown = drawing.formatter.scale(unit, sizes)
            notes = [f" moves {drawing.formatter.digits(size)} {shown.unit}" for size in sizes * shown.factor]
        drawing.fittings(scene, nodes, terms, notes)
        scene.include(points)
        scene.include(nodes[drawing.nodes])
        if self._twisting is not None:
            rest, moves = self._twisting.lines()
            scene.draw("sections", rest if animate else rest + scale * moves)
            scene.include(rest + scale * moves)
            scene.motion |= {"sections": scale * moves[None]} if animate and len(rest) else {}
        return draw_slack(as_utilization(scene) if colour == "utilization" else scene, drawing, self.slack)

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
        return Film(weights, 8.0, self._captions()), members, nodes

    def _captions(self) -> list[str]:
        return [f"t = {time:.4g} s" for time in self.result["time"].values]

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
        self.forces(name)  # which refuses a wrong name
        return fitting_depth(self.drawing, self.diagrams, name)

    def force_diagram(self, name: str) -> ForceDiagram:
        values = self.forces(name)
        is_exact = self.analysis == "static" and name not in _STRESSES and len(self.drawing.elements)
        unit = self.diagrams[name].attrs["units"]
        if self.has_peaks and name not in _STRESSES:
            return ForceDiagram(self.drawing, name, unit, np.stack([values, -values]))
        return ForceDiagram(self.drawing, name, unit, values[None], self.exact if is_exact else None)

    def diagram(self, title: str, name: str, scale: float) -> Scene:
        unsigned = "amplitude" if self.analysis in COMPLEX else "peak" if self.has_peaks else ""
        scene = self.force_diagram(name).scene(title, scale, not self.diagram_scale(name), unsigned)
        return draw_slack(scene, self.drawing, self.slack)
