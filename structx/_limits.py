"""How much input is taken, and the refusal of results that cannot fit in memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from structx.errors import ModelError


@dataclass(frozen=True)
class Limits:
    file_bytes: int = 200_000_000
    unpacked_bytes: int = 500_000_000
    rows: int = 2_000_000
    columns: int = 1_000
    divisions: int = 1_000_000
    elements: int = 5_000_000
    expression_length: int = 1_000
    expression_depth: int = 100
    memory_bytes: int | None = None
    """For one model or result. None stands for the machine's memory."""


_current: ContextVar[Limits] = ContextVar("limits")


def limits() -> Limits:
    return _current.get(Limits())


@contextmanager
def limited(tighter: Limits) -> Iterator[None]:
    token = _current.set(tighter)
    try:
        yield
    finally:
        _current.reset(token)


def in_units(count: float) -> str:
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count / 1e3:,.1f} kB"


def _machine_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    try:  # a container may be given less than its host has
        return min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return free


def require_memory(size: float, what: str, way_out: str) -> None:
    most = limits().memory_bytes
    if most is None and size < 1e8:
        return
    if size > (most := most or _machine_memory()):
        raise ModelError(f"{what} would take {in_units(size)} of memory, and {in_units(most)} is available. {way_out}")
