"""Progress of long loops: a bar in a terminal or notebook, a callback for a dashboard, silence in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

DELAY = 1.0  # seconds before a bar appears
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_busy: ContextVar[bool] = ContextVar("busy", default=False)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send this thread's progress to `listener(what, done, total)`, which may raise to abandon the work."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def progress(what: str, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount of work done. Only the outermost loop is shown."""
    listener = _listener.get()
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if total < 2 or _busy.get() or not (listener or watched):
        yield lambda _: None
        return
    token = _busy.set(True)
    try:
        if listener is None:
            from tqdm import tqdm

            with tqdm(total=total, desc=what, delay=DELAY, leave=False, unit="") as bar:
                yield bar.update
        else:
            done = 0

            def advance(amount: int) -> None:
                nonlocal done
                done += amount
                listener(what, done, total)

            yield advance
    finally:
        _busy.reset(token)
