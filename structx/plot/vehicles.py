"""A vehicle on the structure: its axles as arrows, standing or travelling."""

from functools import cached_property

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.vehicles import cases_with_vehicles, is_travelled, placed
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene
from structx.plot.symbols import square_to
from structx.recovery.diagrams import along_elements
from structx.schema.loads import POSITION

ARROW = 0.08  # of the structure's size: that of the heaviest axle
FRAMES = 600
SECONDS = 8.0, 20.0  # that the film of a crossing lasts, which is in real time between these


def axle_arrows(drawing: ModelDrawing, case: str, positions: RealArray, lines: RealArray) -> RealArray:
    """(position, axle, point, 3), on the members' (position, element, station, 3) `lines`.

    An axle that is off its path has no length.
    """
    weights = drawing.loading.weights[0, drawing.problem.labels["case"].tolist().index(case)]
    tips, forces = [np.zeros((len(positions), 0, 3))], [np.zeros((len(positions), 0))]
    for axles in drawing.axles():
        acting = weights[axles.case] != 0
        distance = positions[:, None] - axles.behind[0, acting]
        place, share, is_on = axles.path.locate(distance)
        element = axles.path.element[place]
        drawn = np.minimum(np.searchsorted(drawing.elements, element), len(drawing.elements) - 1)
        station = share * (lines.shape[2] - 1)
        before = np.minimum(station.astype(int), lines.shape[2] - 2)
        first, second = (lines[np.arange(len(positions))[:, None], drawn, before + step] for step in (0, 1))
        tips.append(first + (station - before)[..., None] * (second - first))
        is_shown = is_on & (drawing.elements[drawn] == element)
        forces.append(is_shown * (axles.force[0] * weights[axles.case])[acting])
    tip, force = np.concatenate(tips, axis=1), np.concatenate(forces, axis=1)
    sizes = np.sign(force) * np.maximum(abs(force) / (abs(force).max(initial=0.0) or 1), 0.4)
    up, length = drawing.frame.up, ARROW * drawing.extent * sizes[..., None]
    head = 0.2 * ARROW * drawing.extent * np.sign(length)
    back, side = tip + head * up, 0.35 * head * square_to(up[None], True)
    return np.stack([tip + length * up, tip, back + side, tip, back - side], axis=2)


def with_axles_drawn(scene: Scene, shape: DeformedShape, scale: float) -> Scene:
    """Those of one state, if it has any, on the members as they are deformed by `scale`."""
    state, drawing = shape.result, shape.drawing
    if is_travelled(state) and "case" in state.coords and state["case"].item() in cases_with_vehicles(drawing.model):
        lines = shape.lines(scale)[None]
        arrows = axle_arrows(drawing, state["case"].item(), state[POSITION].values.reshape(1), lines)
        scene.draw("loads", arrows)
        scene.include(lines + ARROW * drawing.extent * drawing.frame.up)  # wherever they are, so that the view holds
    return scene


class TravellingShape(DeformedShape):
    """One case of a static result or a crossing, as a film along `position`."""

    def __init__(self, drawing: ModelDrawing, result: xr.Dataset) -> None:
        frames = int(np.clip(400_000 // drawing.frame.size, 30, FRAMES))
        result = result.sortby(POSITION)
        evenly = np.linspace(result[POSITION].values[0], result[POSITION].values[-1], frames)
        result = result.isel({POSITION: np.unique(result.indexes[POSITION].get_indexer(evenly, "nearest"))})
        super().__init__(drawing, result.isel({POSITION: 0}))
        self.drawing, self.result, self.timed = drawing, result, True
        motions = result["displacement"].sel(node=drawing.problem.labels["node"]).transpose(POSITION, "node", "dof")
        self.nodes = drawing.frame.on_six_dofs(motions.values)[..., :3]

    @cached_property
    def diagrams(self) -> xr.Dataset:
        if self._whole is not None:
            return self._whole.diagrams.isel(element=self.drawing.elements)
        model = placed(self.drawing.travelling, self.result[POSITION].values)
        return along_elements(model, self.result, self.drawing.stations)

    def _captions(self) -> list[str]:
        unit, positions = self.drawing.problem.units.length, self.result[POSITION].values
        places = [f"position {position:.4g} {unit}" for position in positions]
        if "time" not in self.result.coords:
            return places
        return [f"{place}, {time}" for place, time in zip(places, super()._captions(), strict=True)]

    def deformed(self, title: str, scale: float, colour: str = "displacement", animate: bool = False) -> Scene:
        scene, drawing = super().deformed(title, scale, colour), self.drawing
        assert scene.film is not None
        if "time" in self.result.coords:
            scene.film.seconds = float(np.clip(np.ptp(self.result["time"].values), *SECONDS))
        lines = drawing.points_along(self.moves.shape[2]) + scale * self.moves
        arrows = axle_arrows(drawing, self.result["case"].item(), self.result[POSITION].values, lines)
        if arrows.size:
            # The arrows get terms of their own, after those of the members.
            flat = (arrows - arrows[0]).reshape(len(arrows), -1)
            weights, sizes, terms = np.linalg.svd(flat, full_matrices=False)
            kept = sizes > 1e-6 * drawing.extent
            own = (sizes[:, None] * terms)[kept].reshape(-1, *arrows.shape[1:])
            scene.motion["loads"] = np.pad(own, [(scene.film.weights.shape[1], 0), (0, 0), (0, 0), (0, 0)])
            scene.film.weights = np.hstack([scene.film.weights, weights[:, kept]])
            scene.draw("loads", arrows[0])
            scene.include(arrows)
        return scene
