"""Sharing the tasks of a sweep among the cores of this machine, through Dask. The command's --jobs turns it on."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, Generic, NamedTuple, TypeVar

from structx.errors import ModelError, StructxError, collected_warnings
from structx.linalg.threads import one_thread_from_now_on

T = TypeVar("T")


class Outcome(NamedTuple, Generic[T]):
    """Of one task: its value, or the error that stopped it."""

    value: T | None
    error: StructxError | None
    warnings: list[str]


class _Workers:
    """Processes, since threads would wait for each other in Python. They start up while the model is being read."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
        others = set(multiprocessing.active_children())
        with _deaf_to_interrupts():
            for _ in range(count):
                self.pool.submit(int)
        self._processes = set(multiprocessing.active_children()) - others

    def stop(self) -> None:
        """At once, whatever they are doing."""
        self.pool.shutdown(wait=False)
        for process in self._processes:
            process.terminate()


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Ctrl+C is for the command. A process that starts meanwhile ignores it from its first import on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


_workers: _Workers | None = None


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    one_thread_from_now_on()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(0)


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """For the whole process. 0 stands for all that it may use."""
    global _workers
    if count != 1 and find_spec("dask") is None:
        raise ModelError('--jobs needs Dask. In structx\'s folder, run: pip install ".[dask]"')
    count = count or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    _workers = _Workers(count) if count > 1 else None
    try:
        yield
    finally:
        if _workers is not None:
            _workers.stop()
        _workers = None


def cores_in_use() -> int:
    return 1 if _workers is None else _workers.count


def attempt(task: Callable[[], T]) -> Outcome[T]:
    with collected_warnings() as warnings:
        try:
            return Outcome(task(), None, warnings)
        except StructxError as error:
            return Outcome(None, error, warnings)


def attempt_each(tasks: Sequence[Callable[[], T]], finished: Callable[[Outcome[T]], object]) -> list[Outcome[T]]:
    """In their order. `finished` is told of each in that order too, and may raise to abandon the rest."""
    global _workers
    if _workers is None:
        outcomes = []
        for task in tasks:
            outcomes.append(attempt(task))
            finished(outcomes[-1])
        return outcomes

    import dask.multiprocessing

    # Dask starts with the last of its keys.
    graph = {f"task {len(tasks) - number:09}": (_Task(task),) for number, task in enumerate(tasks)}
    workers, awaited, early = _workers, deque(graph), dict[str, Outcome[T]]()

    def posttask(key: str, outcome: Outcome[T], *_: object) -> None:
        early[key] = outcome
        while awaited and awaited[0] in early:
            finished(early.pop(awaited.popleft()))

    options: dict[str, Any] = {"callbacks": [(None, None, None, posttask, None)], "chunksize": 1}
    try:
        return list(dask.multiprocessing.get(graph, list(graph), pool=workers.pool, **options))
    except BrokenProcessPool:
        _workers = _Workers(workers.count)  # a dashboard goes on
        raise ModelError("A worker has died, probably for want of memory. Give fewer --jobs.") from None


class _Task:
    """Keeps Dask from looking into a task's arguments."""

    def __init__(self, task: Callable[[], object]) -> None:
        self._task = task

    def __call__(self) -> Outcome[object]:
        return attempt(self._task)
