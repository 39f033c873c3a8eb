"""Diagrams of a section force or a stress, drawn on the members: of one state, or the envelope of several."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import IndexArray, Mask, RealArray
from structx.io.formatter import name_of_force
from structx.io.tabular import titled
from structx.plot.member_symbols import mark_ends
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import BLUE, INK, RED, Members, Scene
from structx.recovery.diagrams import force_names

DEPTH = 0.1  # of the structure's size: the largest diagram
INSET = 0.1  # of a member's length: so far from a joint, a label shows whose it is
MOST_PEAKS = 400  # labels, of which the browser shows those that it has room for
# The local axis along which each force is drawn. Moments lie on the side that they stretch.
_DRAWN = {"shear_z": (2, 1), "moment_y": (2, 1), "moment_z": (1, -1)}


def _largest(values: xr.DataArray) -> float:
    return float(np.nan_to_num(abs(values.values)).max(initial=0.0))


def is_rounding(drawing: ModelDrawing, diagrams: xr.Dataset, name: str) -> bool:
    """Whether a variable of `diagrams` is nothing beside the section forces."""
    forces = force_names(drawing.problem.labels["dof"])
    arms = {force: drawing.extent if index > 2 else 1.0 for force, index in forces.items()}
    level = max(_largest(diagrams[force]) / arm for force, arm in arms.items())
    return not _largest(diagrams[name]) > 1e-9 * level * arms.get(name, 0)


def fitting_depth(drawing: ModelDrawing, diagrams: xr.Dataset, name: str) -> float:
    """Length per force; 0 where the force is mere rounding."""
    if is_rounding(drawing, diagrams, name):
        return 0.0
    return min(DEPTH * drawing.extent, 0.25 * float(np.median(drawing.frame.elements.span))) / _largest(diagrams[name])


@dataclass(frozen=True)
class ForceDiagram:
    drawing: ModelDrawing
    name: str
    unit: str
    curves: RealArray
    """(curve, element, station): one, or the two bounds of an envelope or of peaks."""
    exact: xr.Dataset | None = None
    """Its `envelope`. Without, the peaks are taken at the stations."""
    about_y: Mask | None = None
    """(element,), on an elevation: where the curves are those of the force's twin in the other local plane."""

    def in_plane(self, normal: RealArray, twin: "ForceDiagram") -> "ForceDiagram":
        """For an elevation: on each member whichever of Mz and its `twin` My, or of Vy and Vz, lies in that plane."""
        assert self.exact is not None
        e = self.drawing.frame.elements
        about_y = abs(e.axes[0, :, 1] @ normal) > abs(e.axes[0, :, 2] @ normal)
        of_members = np.isin(np.arange(self.exact.sizes["member_name"]), e.member[about_y])
        exact = self.exact.assign(
            {
                f"{self.name}_{key}": self.exact[f"{self.name}_{key}"].where(
                    ~of_members, self.exact[f"{twin.name}_{key}"]
                )
                for key in ("max", "min", "max_at", "min_at")
            }
        )
        return replace(self, curves=np.where(about_y[:, None], twin.curves, self.curves), exact=exact, about_y=about_y)

    @property
    def _side(self) -> RealArray:
        (axis, sign), axes = _DRAWN.get(self.name, (1, 1)), self.drawing.frame.elements.axes[0]
        side = sign * axes[:, axis]
        return np.asarray(side if self.about_y is None else np.where(self.about_y[:, None], axes[:, 2], side))

    def areas(self, scale: float) -> RealArray:
        """(curve and element, point, 3), from the element out to its diagram and back."""
        base = self.drawing.points_along(self.curves.shape[-1])
        edges = base + scale * np.nan_to_num(self.curves)[..., None] * self._side[:, None]
        return np.concatenate([np.concatenate([base[:, :1], edge, base[:, -1:]], axis=1) for edge in edges])

    def lines(self, scale: float) -> RealArray:
        """The same, but back only at a member's own ends, since a line between its elements would look like a jump."""
        lines, is_inner = self.areas(scale), ~np.tile(self.drawing.frame.elements.outer_ends, (len(self.curves), 1))
        lines[is_inner[:, 0], 0], lines[is_inner[:, 1], -1] = lines[is_inner[:, 0], 1], lines[is_inner[:, 1], -2]
        return lines

    def scene(self, title: str, scale: float, is_blank: bool, unsigned: str = "") -> Scene:
        """`unsigned` is the word for values that have no sign, such as "amplitude"."""
        drawing, lines = self.drawing, self.lines(scale)
        values = np.concatenate(self.curves)
        shown = drawing.formatter.scale(self.unit, 0 if is_blank else values)
        words = name_of_force(self.name)
        if self.about_y is not None and self.name != "axial":
            words = f"{words.rpartition(' ')[0]} in this plane"
        quantity = titled(f"{words} {unsigned}".strip(), shown.unit)
        remark = ", on the tension side" * (self.name.startswith("moment") and not unsigned)
        if is_blank:
            remark = " is 0 throughout" if np.isfinite(values).any() else " is unknown"
        scene = drawing.empty(f"{title}: {quantity}{remark}")
        scene.draw("frame", drawing.points_along(2))
        scene.draw("fill", self.areas(scale))
        has_no_sign = is_blank | (abs(values) < 1e-9 * np.nan_to_num(abs(values)).max(initial=0.0))
        padded = np.pad(np.where(has_no_sign, 0 * values, values * shown.factor), ((0, 0), (1, 1)), mode="edge")
        names = np.tile(drawing.members, len(self.curves))
        scene.members = Members(lines, names, padded, quantity, (RED, BLUE), (-1.0, 1.0))
        scene.targets = drawing.points_along(2), drawing.members
        drawing.fittings(scene, drawing.xyz)
        mark_ends(scene, drawing.frame, drawing.problem.units, drawing.formatter)
        scene.include(lines)
        if not is_blank:
            self._label_peaks(scene, scale, shown.factor)
        return scene

    def _extremes(self, members: IndexArray) -> list[RealArray]:
        """Of these members, in ascending order: the largest and the smallest value, and the places of each."""
        if self.exact is not None:
            return [self.exact[f"{self.name}_{key}"].values[members] for key in ("max", "min", "max_at", "min_at")]
        e, values = self.drawing.frame.elements, np.nan_to_num(self.curves[0])
        at = e.start_at[0, :, None] + e.length[0, :, None] * np.linspace(0, 1, values.shape[1])
        grouped = pd.Series(values.ravel()).groupby(np.repeat(e.member, values.shape[1]))
        return [own.ravel()[best] for own in (values, at) for best in (grouped.idxmax(), grouped.idxmin())]

    def _label_peaks(self, scene: Scene, scale: float, factor: float) -> None:
        """Each member's extremes, the largest first. `factor` gives the title's unit."""
        frame, e = self.drawing.frame, self.drawing.frame.elements
        first = np.flatnonzero(e.outer_ends[:, 0])
        first = first[np.argsort(e.member[first])]
        high, low, high_at, low_at = self._extremes(e.member[first])
        is_level = np.tile(high - low <= 1e-6 * abs(high), 2)
        peaks, first = np.concatenate([high, low]), np.tile(first, 2)
        at = np.where(is_level, e.span[0, first] / 2, np.concatenate([high_at, low_at]))
        inset = 0.35 if self.name == "axial" else INSET  # which mostly varies little along a member
        at = np.clip(at, inset * e.span[0, first], (1 - inset) * e.span[0, first])
        on_member = frame.end_points[0, first, 0] + at[:, None] * e.axes[0, first, 0]
        places = on_member + scale * peaks[:, None] * self._side[first]
        is_twin = is_level & (np.arange(len(peaks)) >= len(high))
        for row in np.argsort(-abs(peaks), kind="stable")[:MOST_PEAKS]:
            if abs(peaks[row]) > 0.02 * abs(peaks).max() and not is_twin[row]:
                scene.texts.append((places[row], self.drawing.formatter.digits(peaks[row] * factor), INK))
