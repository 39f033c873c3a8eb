"""Scenes of one variant of a model."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from bokeh.palettes import Category10

from structx.arrays import IndexArray, Labels, RealArray, label_array
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.each_part import each_part
from structx.boundary.labels import positions_among
from structx.boundary.problem import Problem
from structx.boundary.read_loading import thermal_strain
from structx.boundary.read_vehicles import read_axles
from structx.boundary.selection import groups_of
from structx.boundary.vehicles import parked, positions_of
from structx.io.formatter import Formatter, UnitSystem
from structx.mechanics.geometry import rigid_motions
from structx.mechanics.loading import Loading
from structx.mechanics.paths import Axles
from structx.plot import member_symbols, symbols
from structx.plot.arrows import draw_loads
from structx.plot.panels import draw_panels
from structx.plot.scene import Members, Scene, swinging
from structx.plot.solids import draw_solids
from structx.plot.subsets import Subset, frame_of, loading_of, nodes_of, storeys_and_lines
from structx.plot.ties import draw_ties, floors

SWAY = 0.09  # of the structure's size: the largest deflection that is drawn


class ModelDrawing:
    """One variant of a model or an assembly, ready to be drawn: all of it, or `only` a part."""

    def __init__(self, model: ModelOrAssembly, system: UnitSystem | None = None) -> None:
        self.travelling = model
        """With any vehicles at all of their positions. In `model` they stand halfway along those."""
        if len(positions := positions_of(model)) > 1:
            model = parked(model, positions[abs(positions - (positions.min() + positions.max()) / 2).argmin()])
        self.model, self.problem = model, Problem(model)
        self.formatter = Formatter.of(self.problem.units, system)
        self._block = self.problem.sweep.first
        self.frame = self._whole = self.problem.frame(self._block)
        self.xyz, self.extent = self.frame.xyz[0], float(self.frame.extent[0])
        self.stations = int(np.clip(8000 // max(1, len(self.frame.elements)), 4, 20)) // 2 * 2 + 1
        self.subset: Subset | None = None
        self.elements, self.nodes = np.arange(len(self.frame.elements)), np.ones(len(self.xyz), bool)
        """Those of the model that are drawn: the positions of the elements, and a mask of the nodes."""

    def at(self, position: float) -> "ModelDrawing":
        """With its vehicles there."""
        if positions_of(self.model).tolist() in ([], [position]):
            return self
        moved = copy(self)
        moved.model = parked(self.travelling, position)
        moved.problem = Problem(moved.model)
        vars(moved).pop("loading", None)
        return moved

    def axles(self) -> list[Axles]:
        """Those of each path."""
        return [axles for axles, _ in read_axles(self.problem.reader, self._block, self._whole)]

    def only(self, subset: Subset | None) -> "ModelDrawing":
        if subset is None:
            return self
        part = copy(self)
        part.subset, part.elements = subset, np.flatnonzero(subset.elements)
        part.nodes = nodes_of(self._whole, part.elements, subset.floor_below)
        part.frame = frame_of(self._whole, part.elements, part.nodes)
        return part

    @cached_property
    def loading(self) -> Loading:
        """Of the whole model."""
        return self.problem.loading(self._block, self._whole)

    @property
    def members(self) -> Labels:
        """Of each element."""
        own = self.problem.reader.own_coords("element")
        return np.asarray(own["member"].values if "member" in own else self.problem.labels["element"])[self.elements]

    @property
    def joints(self) -> IndexArray:
        joints = symbols.joints_of(self._whole)
        return np.asarray(joints[self.nodes[joints]])

    def labels_of(self, name: str) -> Labels:
        """A variable such as "section_name" on each element; empty where the model lacks it."""
        reader = self.problem.reader
        if name == "part":
            return np.asarray(reader.part_names(self._block)[self.elements])
        if not reader.has(name):
            return label_array([""] * len(self.elements))
        return np.asarray(reader.common(name, self._block)[self.elements])

    @property
    def groups(self) -> dict[str, Labels]:
        """The members of each."""
        return {name: pd.unique(own) for name, own in groups_of(self.members, self.labels_of("element_groups")).items()}

    @cached_property
    def subsets(self) -> dict[str, Subset]:
        """Its storeys, grid lines, groups and parts."""
        if not len(self.frame.elements):
            return {}
        found = storeys_and_lines(self.frame, self.problem.units.length, self.formatter)
        members, parts = self.members, self.labels_of("part")
        masks = {f"group {name}": pd.Index(members).isin(own) for name, own in self.groups.items()}
        masks |= {f"part {name}": parts == name for name in pd.unique(parts) if name}
        return found | {name: Subset(name, mask) for name, mask in masks.items()}

    def points_along(self, stations: int) -> RealArray:
        """(element, station, 3)."""
        start, end = np.moveaxis(self.frame.end_points[0], 1, 0)[:, :, None]
        return np.asarray(start + (end - start) * np.linspace(0, 1, stations)[:, None])

    def empty(self, title: str) -> Scene:
        margin = 0.03 * self.extent * np.array([[-1], [1]]) * [1, 1, not self.frame.plane]
        xyz = self.xyz[np.union1d(np.flatnonzero(self.nodes), self.frame.elements.ends)]
        box = np.array([xyz.min(axis=0), xyz.max(axis=0)]) + margin
        scene = Scene(self.frame.plane, self.problem.units.length, box, title)
        if self.subset is not None:
            scene.camera = self.subset.camera
        scene.include(self.frame.end_points[0])
        symbols.draw_supports(scene, self.frame)
        member_symbols.draw_beds(scene, self.frame)
        if not self.frame.plane:
            symbols.draw_global_axes(scene, xyz, self.extent, self.formatter)
        return scene

    def fittings(
        self, scene: Scene, xyz: RealArray, terms: RealArray | None = None, notes: list[str] | None = None
    ) -> None:
        """Nodes, masses, springs and links, with the nodes at `xyz` and moving by (term, node, 3) `terms`."""
        frame, mass = self.frame, self.problem.units.format("{M}")
        joints = self.joints
        heavy = np.flatnonzero(frame.masses.total[0] + np.trace(frame.masses.inertia[0], 0, 1, 2))
        scene.node_names = frame.nodes[joints].tolist()
        scene.all_nodes = frame.nodes[self.nodes], xyz[self.nodes], None if terms is None else terms[:, self.nodes]
        scene.marks["nodes"] = xyz[joints], [f"node {frame.nodes[n]}{notes[n] if notes else ''}" for n in joints]
        scene.marks["masses"] = (
            xyz[heavy],
            [f"{self.formatter.amount(frame.masses.total[0, n], mass)} on node {frame.nodes[n]}" for n in heavy],
        )
        scene.draw("springs", springs := symbols.spring_lines(frame, xyz))
        scene.include(springs)
        if frame.links is not None or frame.elements.has_offsets:
            draw_ties(scene, frame, xyz, terms)
        if terms is not None:
            moved = np.array([symbols.spring_lines(frame, xyz + term) - springs for term in terms])
            scene.motion |= {"nodes": terms[:, joints], "masses": terms[:, heavy]} | (
                {"springs": moved} if len(springs) else {}
            )

    def annotate(self, scene: Scene, case: str | None = None, names: bool = False, axes: bool = False) -> Scene:
        """Add the loads of a case, the labels, or the local axes."""
        if case is not None:
            index = int(positions_among(self.problem.labels["case"], label_array([case]), "case", "plot")[0])
            self.add_loads(scene, self.loading.weights[0, index])
        if names:
            symbols.draw_labels(scene, self.frame, self.joints, self.members)
        if axes:
            symbols.draw_local_axes(scene, self.frame)
        return scene

    def add_loads(self, scene: Scene, factors: RealArray) -> None:
        """Those of the load cases, times these factors."""
        # A pretension is drawn as itself, and not as the strain that stands for it.
        strain = thermal_strain(self.problem.reader, self._block)
        loading = replace(self.loading, free_strain=strain, weights=factors[None, None])
        if self.subset is not None:
            loading = loading_of(loading, self._whole, self.elements, self.nodes)
        if self.problem.reader.size("area_load"):
            parts = each_part(self.problem.reader, self._block, self._whole)
            draw_panels(scene, self.frame, self.nodes, parts, self._block, factors, self.formatter)
        draw_loads(scene, self.frame, loading, 0, self.problem.units, self.formatter)

    def add_solids(self, scene: Scene) -> None:
        """On the scene's members; or on those at rest, where the main lines are a diagram or move."""
        members = scene.members
        if members is None or "frame" in scene.lines or scene.film is not None:
            members = Members(self.points_along(2), self.members, np.zeros((len(self.elements), 2)))
        draw_solids(scene, self.frame.elements, members)

    def structure(self, title: str) -> Scene:
        scene, points, names = self.empty(title), self.points_along(2), self.members
        part, parts = pd.factorize(self.labels_of("part"))
        scene.members = Members(points, names, np.repeat(part[:, None] % 10, 2, axis=1))
        if len(parts) > 1:
            scene.members.palette, scene.members.limits = tuple(Category10[10]), (-0.5, 9.5)
            scene.members.categories = tuple(name or "no part" for name in parts) if len(parts) <= 10 else ()
        self.fittings(scene, self.xyz)
        for draw in (member_symbols.mark_ends, member_symbols.draw_line_masses):
            draw(scene, self.frame, self.problem.units, self.formatter)
        member_symbols.draw_tapers(scene, self.frame)
        member_symbols.mark_one_way(scene, self.frame)
        for outline in floors(self.frame):
            scene.draw("floors", self.xyz[outline])
        return scene

    def mechanism(self, motion: RealArray) -> Scene:
        scene = self.empty("It can move like this")
        six = self.frame.on_six_dofs(motion)
        at_ends = (rigid_motions(self.frame.elements.offset[0]) @ six[self.frame.elements.ends, :, None])[..., :3, 0]
        largest = max(abs(six[:, :3]).max(), abs(at_ends).max(initial=0.0), 1e-6 * self.extent * abs(six[:, 3:]).max())
        moves, at_ends = (own * SWAY * self.extent / largest for own in (six[:, :3], at_ends))
        scene.draw("outline", self.points_along(2))
        scene.members = Members(self.points_along(2), self.members, np.zeros((len(self.frame.elements), 2)))
        scene.film, scene.motion["members"] = swinging(), at_ends[None]
        self.fittings(scene, self.xyz, moves[None])
        size = abs(motion * self.frame.dof_lengths[0, : self.frame.dofs_per_node]).max(axis=1)
        loose = np.flatnonzero(size > 0.9 * size.max())[:12]
        scene.marks["chosen"], scene.motion["chosen"] = (self.xyz[loose], [""] * len(loose)), moves[None, loose]
        scene.include(np.stack([self.xyz + moves, self.xyz - moves]))
        return scene
