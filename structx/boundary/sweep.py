"""The extra dimensions of a model, and the walk over its variants in blocks."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from structx._progress import progress
from structx.arrays import AnyArray, IndexArray
from structx.errors import ModelError, StructxError, collected_warnings, warn
from structx.linalg.stack import Unstackable

MOST_WARNINGS = 5


@dataclass(frozen=True)
class Block:
    """Some variants of a sweep."""

    positions: Mapping[str, IndexArray]
    flat: IndexArray
    """Their places in the flattened sweep."""

    def pick(self, values: AnyArray, dims: tuple[str, ...]) -> AnyArray:
        """Replace the leading axes `dims` by one over the variants: of length 1 where they are all alike."""
        index = [self.positions[dim] for dim in dims]
        if all((positions == positions[0]).all() for positions in index):
            return np.asarray(values[(*(positions[0] for positions in index), ...)])[None]
        return np.asarray(values[tuple(index)])

    def part(self, index: slice) -> "Block":
        return Block({dim: positions[index] for dim, positions in self.positions.items()}, self.flat[index])


class OfVariants(str):
    """The text of a warning that some variants have raised. It names the first of them, unless all have."""

    parts: tuple[str, str, int, int]

    def __new__(cls, message: str, first: str, count: int, total: int) -> "OfVariants":
        more = f" and {count - 1} more" * (count > 1)
        text = super().__new__(cls, message if count == total else f"{first.removesuffix(': ')}{more}: {message}")
        text.parts = message, first, count, total
        return text

    def __reduce__(self) -> tuple[type, tuple[str, str, int, int]]:
        return OfVariants, self.parts


class Sweep:
    def __init__(self) -> None:
        self.sizes: dict[str, int] = {}
        self.coords: dict[str, xr.Variable] = {}

    @property
    def count(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def first(self) -> Block:
        return Block({dim: np.zeros(1, int) for dim in self.sizes}, np.zeros(1, int))

    def add(self, sizes: Mapping[str, int], coords: Mapping[str, xr.Variable], place: str) -> None:
        for dim, size in sizes.items():
            if size == 0:
                raise ModelError(f'{place}: the sweep over "{dim}" has no values.')
            if self.sizes.setdefault(dim, size) != size:
                raise ModelError(f'{place}: "{dim}" has {size} values here, but {self.sizes[dim]} elsewhere.')
        for name, coord in coords.items():
            if not self.coords.setdefault(name, coord).equals(coord):
                if not coord.ndim and not self.coords[name].ndim:
                    continue
                raise ModelError(
                    f'{place}: the labels of "{name}" differ from those given elsewhere. Align them first.'
                )

    def name(self, positions: Mapping[str, int]) -> str:
        """ "In the variant L=2: ", or nothing where there is no sweep."""
        found = {dim: index for dim, index in positions.items() if dim not in self.coords}
        for name, coord in self.coords.items():
            if coord.ndim and set(coord.dims) <= set(positions):
                found[name] = coord.values[tuple(positions[str(dim)] for dim in coord.dims)]
        return f"In the variant {', '.join(f'{name}={value}' for name, value in found.items())}: " if found else ""

    def walk(self, visit: Callable[[Block], None], size: int, outer: Collection[str] = (), apart: bool = False) -> None:
        """Visit all variants, at most `size` at a time, and name the variant in any error or warning.

        The dimensions `outer` change most slowly; with `apart`, never within a block.
        """
        if not self.sizes:
            self._visit(visit, self.first)
            return
        order = sorted(self.sizes, key=lambda dim: dim not in outer)
        run = math.prod(self.sizes[dim] for dim in order if dim not in outer) if apart else self.count
        messages: dict[str, list[str]] = {}
        with progress("variants", self.count) as advance:
            for first in range(0, self.count, run):
                for start in range(first, first + run, size):
                    numbers = np.arange(start, min(start + size, first + run))
                    positions = dict(zip(order, np.unravel_index(numbers, [self.sizes[d] for d in order]), strict=True))
                    flat = np.ravel_multi_index([positions[dim] for dim in self.sizes], tuple(self.sizes.values()))
                    self._divide(visit, Block(positions, np.asarray(flat)), messages)
                    advance(len(numbers))
        self.report([OfVariants(message, names[0], len(names), self.count) for message, names in messages.items()])

    @staticmethod
    def report(warnings: "list[OfVariants]") -> None:
        for message in warnings[:MOST_WARNINGS]:
            warn(message)
        if len(warnings) > MOST_WARNINGS:
            more = len(warnings) - MOST_WARNINGS
            count = (
                "1 more warning about other variants is"
                if more == 1
                else f"{more} more warnings about other variants are"
            )
            warn(f"{count} not shown.")

    @staticmethod
    def _visit(visit: Callable[[Block], None], block: Block) -> None:
        try:
            visit(block)
        except np.linalg.LinAlgError as error:
            raise ModelError(
                f"The equations cannot be solved in double precision ({error}). "
                "Look for a property or a length that is out by many orders of magnitude."
            ) from None

    def _divide(self, visit: Callable[[Block], None], block: Block, messages: dict[str, list[str]]) -> None:
        """Halve a block until its variants can be stacked, or until the one to blame stands alone."""
        count, failed = len(block.flat), False
        with collected_warnings() as found:
            try:
                self._visit(visit, block)
            except (StructxError, Unstackable) as error:
                if count == 1:
                    error.args = (self._first(block) + str(error),)
                    raise
                failed = True
        if count > 1 and (failed or found):
            size = 1 if count <= 8 else -(-count // 8)
            for start in range(0, count, size):
                self._divide(visit, block.part(slice(start, start + size)), messages)
        else:
            for message in found:
                messages.setdefault(message, []).append(self._first(block))

    def _first(self, block: Block) -> str:
        return self.name({dim: int(block.positions[dim][0]) for dim in self.sizes})
