"""Sending changes to the browser, from a server or from a notebook."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

import panel as pn
from bokeh.document import Document
from bokeh.models.ui.ui_element import UIElement
from panel.io import document as panel_document
from panel.viewable import Viewable


@contextmanager
def updating(part: Viewable) -> Iterator[None]:
    """Gathers the changes to the page of some part into one message, and so one redraw."""
    documents = [model.document for model, _ in part._models.values() if model.document is not None]
    if any(document.session_context is not None for document in documents):
        with pn.io.hold():
            yield
        return
    for document in documents:  # a notebook is sent only what has been held
        if not document.callbacks.hold_value:
            document.hold()
    references = list(part._models)  # which the changes may take off the page
    with pn.io.notebook.block_comm():
        yield
    # Panel inlines the style sheets of a new part before it adds its theme's, which would be asked of another host.
    for root in (root for document in documents for root in document.roots if pn.config.inline):
        for element in root.select({"type": UIElement}):
            pn.io.notebook.patch_inline_stylesheets(element)
    for reference in references:
        pn.io.notebook.push_on_root(reference)


def _mend_panels_queue() -> None:
    """Panel 1.9 strands a message that is queued while another is being written, until the page next changes.

    The earlier write clears the mark that there is something to send. The page would show the old result
    beside the slider's new value, so the mark is set again wherever messages wait.
    """
    if not all(hasattr(panel_document, name) for name in ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")):
        return
    send: Callable[[Document], Awaitable[None]] = panel_document._dispatch_msgs

    async def send_all_that_wait(doc: Document) -> None:
        if doc in panel_document._WRITE_MSGS:
            panel_document._WRITE_BLOCK[doc] = True
        await send(doc)

    panel_document._dispatch_msgs = send_all_that_wait


_mend_panels_queue()
