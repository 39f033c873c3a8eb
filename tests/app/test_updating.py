"""Every change reaches the browser without waiting for another."""

import asyncio
import threading
from types import SimpleNamespace

from bokeh.document import Document
from panel.io import document as writing

import structx.app.explorer  # noqa: F401 (as every page does)
from structx.app.runner import Runner


def test_a_message_that_is_queued_while_another_is_written_is_sent_too(monkeypatch):
    sent, document = [], Document()

    class Connection:
        _socket = SimpleNamespace()
        protocol = SimpleNamespace(create=lambda _kind, events: events)

    async def serve():
        written = asyncio.get_running_loop().create_future()
        monkeypatch.setitem(
            writing.extra_socket_handlers, SimpleNamespace, lambda _, msg: sent.extend(msg) or [written]
        )
        writing.schedule_write_events(document, [Connection()], ["the slider's value"])
        await asyncio.sleep(0)
        written.set_result(None)
        writing.schedule_write_events(document, [Connection()], ["its result"])
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    asyncio.run(serve())
    assert sent == ["the slider's value", "its result"]


def test_only_the_servers_thread_touches_the_document():
    async def serve():
        runner, threads, shown = Runner(lambda *_: None), set(), asyncio.Event()
        runner._document = SimpleNamespace(
            session_context=True, add_next_tick_callback=lambda act: (threads.add(threading.get_ident()), act())
        )
        runner.submit(threading.get_ident, lambda _: shown.set())
        await asyncio.wait_for(shown.wait(), 5)
        return threads

    assert asyncio.run(serve()) == {threading.get_ident()}
