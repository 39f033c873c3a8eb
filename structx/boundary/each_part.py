"""For what is read from each part by itself: a link, a panel or a mass source never reaches into another part."""

from typing import NamedTuple, cast

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.boundary.assembly_reader import AssemblyReader
from structx.boundary.model_reader import ModelReader
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.mechanics.frame import Frame


class Part(NamedTuple):
    """A part's own reader, and where its entries stand in the whole. A plain model is its own one part."""

    reader: ModelReader
    nodes: IndexArray
    """Moved to their joints."""
    elements: IndexArray
    springs: IndexArray
    load_cases: IndexArray
    turn: RealArray
    """(3, 3): from its own axes to the global ones."""


def readers_of(model: Reader) -> list[ModelReader]:
    return model.parts if isinstance(model, AssemblyReader) else [cast(ModelReader, model)]


def each_part(model: Reader, block: Block, frame: Frame) -> list[Part]:
    dims = ("node", "element", "spring", "load_case")
    if isinstance(model, AssemblyReader):
        places = list(zip(*(model.places[dim] for dim in dims), strict=True))
    else:
        places = [tuple(np.arange(model.size(dim)) for dim in dims)]
    parts = []
    for reader, (nodes, elements, springs, load_cases) in zip(readers_of(model), places, strict=True):
        turn = reader.orientation(block)
        parts.append(
            Part(reader, frame.joint[nodes], elements, springs, load_cases, np.eye(3) if turn is None else turn)
        )
    return parts
