"""Sending changes to the browser, from a server or from a notebook."""

from collections.abc import Iterator
from contextlib import contextmanager

import panel as pn
from bokeh.models.ui.ui_element import UIElement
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
