"""How many threads the linear algebra gets. It is decided here alone, by the size of the work.

BLAS threads wait by spinning. Where another program wants the cores too, each small product then takes many times as
long as on one thread. So an analysis runs on one, and only a large piece of dense work gets them all.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (it loads a BLAS of its own, which must be found)
from threadpoolctl import ThreadpoolController, threadpool_limits

WORTH_SHARING = 2e8  # multiplications in a few calls of BLAS: some 10 ms, which outlasts a wait for a core

_lock = threading.Lock()
_analyses = 0  # under way, in any of Python's threads
_allowed: list[int] = []  # for each library, the threads that it had before those began


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set(counts: list[int]) -> None:
    for library, count in zip(_libraries(), counts, strict=True):
        library.set_num_threads(count)


@cache
def one_thread_from_now_on() -> None:
    """For a process that always shares the cores: a server beside a browser, or one worker among several."""
    threadpool_limits(1, user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """For an analysis. The setting is the whole process's, so the last one to end puts it back."""
    global _analyses, _allowed
    with _lock:
        if not _analyses:
            _allowed = [library.get_num_threads() for library in _libraries()]
        _analyses += 1
        _set([1] * len(_allowed))
    try:
        yield
    finally:
        with _lock:
            _analyses -= 1
            if not _analyses:
                _set(_allowed)


@contextmanager
def threads_for(multiplications: float) -> Iterator[None]:
    """Within an analysis, for a few calls of BLAS or LAPACK."""
    is_shared = multiplications >= WORTH_SHARING and _analyses == 1
    if is_shared:
        with _lock:
            _set(_allowed)
    try:
        yield
    finally:
        if is_shared:
            with _lock:
                _set([1] * len(_allowed) if _analyses else _allowed)
