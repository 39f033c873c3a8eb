"""Which members a result leaves slack, and how those are drawn: as thin dashed lines."""

import numpy as np
import xarray as xr

from structx.arrays import Mask
from structx.boundary.datasets import analysis_of, option_of
from structx.boundary.read_preload import loading_of_case
from structx.boundary.results import ResultReader
from structx.errors import collected_warnings
from structx.mechanics.stability.preload import slack_under
from structx.mechanics.system import System
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene


def slack_in(drawing: ModelDrawing, state: xr.Dataset) -> tuple[Mask, Mask]:
    """Of all the model's elements and springs, in one state of a result."""
    problem = drawing.problem
    none = np.zeros(problem.count("element"), bool), np.zeros(problem.count("spring"), bool)
    if not problem.has_one_way_members:
        return none
    case = analysis_of(state, "case") if analysis_of(state) == "buckling" else option_of(state, "preload_case")
    if case is not None:
        frame, block = problem.frame(problem.sweep.first), problem.sweep.first
        lumped = analysis_of(state, "mass_model") == "lumped"
        with collected_warnings():  # which the analysis has given
            return slack_under(System(frame, lumped), loading_of_case(problem.reader, block, frame, case))
    states = ResultReader(problem, state, ["displacement"])
    elements, springs = (
        ~states.spread(state.variables[name], (dim,))[1].all(axis=0) if name in state.data_vars else otherwise
        for name, dim, otherwise in zip(("active", "spring_active"), ("element", "spring"), none, strict=True)
    )
    return np.asarray(elements), np.asarray(springs)


def draw_slack(scene: Scene, drawing: ModelDrawing, slack: tuple[Mask, Mask]) -> Scene:
    """Takes them out of the scene's own lines. A click still finds them."""
    elements, springs = (
        slack[0][drawing.elements],
        slack[1][np.isin(drawing.problem.labels["spring"], drawing.frame.spring_names)],
    )
    members = scene.members
    if members is None or not (elements.any() or springs.any()):
        return scene
    # A diagram's main lines are its curves, and the members themselves are its frame.
    lines = scene.lines["frame"][0] if "frame" in scene.lines else members.points
    scene.targets = scene.targets or (lines.copy(), members.names)
    members.points = np.where(np.resize(elements, len(members.points))[:, None, None], np.nan, members.points)
    scene.draw("slack", lines[elements][:, [0, -1]])
    if "frame" in scene.lines:
        scene.lines["frame"] = [lines[~elements]]
    if "members" in scene.motion and elements.any():
        scene.motion["slack"] = scene.motion["members"][:, elements][:, :, [0, -1]]
    if springs.any():
        (coils,) = scene.lines["springs"]
        scene.lines["springs"], scene.lines["slack springs"] = [coils[~springs]], [coils[springs]]
        if (terms := scene.motion.get("springs")) is not None:
            scene.motion |= {"springs": terms[:, ~springs], "slack springs": terms[:, springs]}
    scene.title += "; grey dashes are slack"
    return scene
