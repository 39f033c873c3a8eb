"""Vehicles as axles on their paths, with the checks that they must pass."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from structx._limits import require_memory
from structx.arrays import IndexArray, RealArray
from structx.boundary.assembly_reader import AssemblyReader
from structx.boundary.each_part import each_part
from structx.boundary.labels import index_of, lookup
from structx.boundary.read_frame import read_frame
from structx.boundary.reader import Reader
from structx.boundary.selection import APART
from structx.boundary.sweep import Block
from structx.errors import ModelError, suggest
from structx.mechanics.frame import Frame
from structx.mechanics.loading import ElementLoads
from structx.mechanics.paths import Axles, axle_loads, longest_step, notable_positions, spaced_positions, trace
from structx.schema.loads import AXLE, VEHICLE_POSITION


def read_axles(model: Reader, block: Block, frame: Frame) -> Iterator[tuple[Axles, Reader]]:
    """Those of each path, with the reader of the part that holds them. A path may run on into other parts."""
    names = model.names if isinstance(model, AssemblyReader) else [""]
    for name, part in zip(names, each_part(model, block, frame), strict=True):
        reader = part.reader
        if not reader.size(AXLE):
            continue
        case = part.load_cases[reader.positions("axle_case", block)]
        behind, force = reader.get("axle_behind", block), reader.get("axle_force", block)
        number, texts = pd.factorize(reader.common("axle_path", block))
        for index, text in enumerate(texts):
            own = np.flatnonzero(number == index)
            try:
                path = trace(frame, _members(frame, text, name))
            except ModelError as error:
                reader.fail("axle_path", (int(own[0]),), str(error))
            yield Axles(path, case[own], behind[:, own], force[:, own]), reader


def _members(frame: Frame, path: str, part: str) -> IndexArray:
    """A part's own labels go before those of its assembly."""
    given, known = np.array(path.split(APART), object), index_of(frame.members)
    found = lookup(known, given)
    if part:
        own = lookup(known, f"{part}/" + given)
        found = np.where(own >= 0, own, found)
    for name in given[found < 0]:
        raise ModelError(f'no member is named "{name}".{suggest(name, frame.members)}')
    return found


def read_axle_loads(model: Reader, block: Block, frame: Frame) -> Iterator[ElementLoads]:
    for axles, reader in read_axles(model, block, frame):
        if not reader.has(VEHICLE_POSITION.name):
            raise ModelError(f'The model has axles, but lacks "{VEHICLE_POSITION.name}". Add them with moving_load.')
        if reader.size("mass_source"):
            is_weighed = np.isin(reader.positions("mass_source_case", block), reader.positions("axle_case", block))
            cause = "that case is a vehicle, whose mass would move. To park it, give its axles as point loads."
            reader.refuse("mass_source_case", is_weighed[None], cause)
        yield axle_loads(frame, axles, reader.get(VEHICLE_POSITION.name, block))


def default_positions(model: Reader) -> RealArray:
    """From 0 until the last axle leaves, for all vehicles in all variants."""
    return spaced_positions(*positions_to_include(model, with_sides=True))


def positions_to_include(model: Reader, with_sides: bool) -> tuple[list[RealArray], float]:
    """The `notable_positions` of all variants, and the longest step between others that suits them all."""
    notable: list[RealArray] = []
    steps = []

    def visit(block: Block) -> None:
        frame = read_frame(model, block)
        for axles, _ in read_axles(model, block, frame):
            notable.extend(notable_positions(frame, axles, with_sides))
            steps.append(longest_step(frame, axles.path))

    size = max(1, 100_000 // len(model.nodes))
    model.sweep.walk(visit, size, model.structure_dims, apart=isinstance(model, AssemblyReader))
    require_memory(80.0 * sum(map(len, notable)), "The positions", "Give them, or sweep fewer values.")
    return notable, min(steps)
