"""The case about which a dynamic analysis vibrates."""

import numpy as np

from structx.arrays import RealArray, label_array
from structx.boundary.labels import as_label
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_loading import case_weights, read_loading
from structx.boundary.read_masses import rayleigh
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import ModelError, suggest
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.stability.preload import PreloadedSystem
from structx.mechanics.system import System


def preload_name(model: Reader, given: object) -> str:
    """Any load case or combination, though a selection may have left it out of the cases to solve."""
    if not isinstance(model, ModelReader):
        raise ModelError("preload takes a model, not an assembly: reduced parts carry no geometric stiffness.")
    name = None if isinstance(given, bool) else as_label(given)
    if name is None:
        raise ModelError(
            f"preload: expected the name of one case, but got {given!r:.60}. For several, make a combination."
        )
    known = [*model.labels["load_case"], *model.combinations(model.sweep.first)]
    if name not in known:
        raise ModelError(f'preload: no case is named "{name}".{suggest(name, known)}')
    return name


def factors_of_case(model: Reader, block: Block, case: str) -> RealArray:
    """(load case,), for a block of one variant."""
    return np.asarray(case_weights(model.combinations(block), model.labels["load_case"], label_array([case]))[0, 0])


def loading_of_case(model: Reader, block: Block, frame: Frame, case: str) -> Loading:
    """With that case as its one load case."""
    return read_loading(model, block, frame).as_one_case(0, factors_of_case(model, block, case), case)


def preloaded(model: Reader, block: Block, system: System, case: str) -> PreloadedSystem:
    damping = rayleigh(model, block)[1].item() if model.size("damping_row") else 0.0
    return PreloadedSystem(system, loading_of_case(model, block, system.frame, case), damping)
