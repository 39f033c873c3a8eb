"""One visitor's work, off the server's thread. Only the newest request is ever shown."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from structx._progress import listening
from structx.errors import StructxError, collected_warnings
from structx.linalg.threads import one_thread_from_now_on

SHOW_AFTER = 0.3  # seconds of work before it is announced


class _Superseded(Exception):
    pass


@dataclass(frozen=True)
class Outcome:
    value: Any
    error: Exception | None
    warnings: list[str]


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Runner:
    def __init__(self, announce: Callable[[str | None, float | None], None]) -> None:
        """`announce` is told what is under way and what share of it is done, or None when it is over."""
        self._announce, self._document = announce, pn.state.curdoc
        self._loop = _running_loop()
        self._lock, self._ticket, self._running = threading.Lock(), 0, False
        self._waiting: tuple[int, Callable[[], Any], Callable[[Outcome], None]] | None = None
        if self.served:
            one_thread_from_now_on()
            pn.state.on_session_destroyed(self._supersede)

    @property
    def served(self) -> bool:
        return self._document is not None and self._document.session_context is not None

    def _supersede(self, _session: object) -> None:
        self._ticket += 1

    def submit(self, work: Callable[[], Any], show: Callable[[Outcome], None], now: bool = False) -> None:
        """In a notebook, whose kernel serves one user, the work is done at once."""
        self._ticket = ticket = self._ticket + 1
        if now or not self.served:
            outcome = self._attempt(ticket, work)
            self._ticket += 1  # or the news of its progress would arrive after its result
            self._finish(show, outcome)
            return
        with self._lock:
            self._waiting, idle, self._running = (ticket, work, show), not self._running, True
        if idle:
            threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while True:
            with self._lock:
                job, self._waiting, self._running = self._waiting, None, self._waiting is not None
            if job is None:
                return
            ticket, work, show = job
            timer = threading.Timer(SHOW_AFTER, self._post, [ticket, partial(self._announce, "Solving", None)])
            timer.start()
            outcome = self._attempt(ticket, work)
            timer.cancel()
            timer.join()
            self._post(ticket, partial(self._finish, show, outcome))

    def _finish(self, show: Callable[[Outcome], None], outcome: Outcome) -> None:
        try:
            show(outcome)
        finally:
            self._announce(None, None)

    def _attempt(self, ticket: int, work: Callable[[], Any]) -> Outcome:
        told = time.monotonic()

        def listen(what: str, done: int, total: int) -> None:
            nonlocal told
            if ticket != self._ticket:
                raise _Superseded
            if time.monotonic() - told > SHOW_AFTER:
                told = time.monotonic()
                self._post(ticket, partial(self._announce, f"{done:,} of {total:,} {what}", done / total))

        with collected_warnings() as warnings, listening(listen):
            try:
                return Outcome(work(), None, warnings)
            except Exception as error:  # the page must live on, whatever a model or a user's function does
                if not isinstance(error, StructxError | _Superseded):
                    logging.getLogger("structx").exception("The dashboard met an unexpected error")
                return Outcome(None, error, warnings)

    def _post(self, ticket: int, action: Callable[[], None]) -> None:
        """Run on the server's thread, unless a newer request has come by then."""

        def act() -> None:
            if ticket == self._ticket:
                with set_curdoc(self._document):
                    action()

        def schedule() -> None:
            if ticket == self._ticket and self._document is not None:
                self._document.add_next_tick_callback(act)

        if not self.served:
            act()
        elif self._loop is None or self._loop.is_closed():
            schedule()
        else:  # Panel can lose a callback that another thread adds while it gathers changes
            self._loop.call_soon_threadsafe(schedule)
