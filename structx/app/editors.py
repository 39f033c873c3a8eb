"""The two widgets in which a model is typed: a grid for one table, and its whole text."""

from collections.abc import Callable
from typing import Any

import param

from structx.app.assets import Component, asset, table_styles

LONGEST = 2_000_000  # characters of a text that can be edited


class Grid(Component):
    content = param.String(doc="As JSON, which grid.js reads.")

    _esm = asset("tables.js", "cell_editor.js", "grid.js")
    _stylesheets = table_styles()

    def __init__(self, changed: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(sizing_mode="stretch_both", margin=(0, 0, 6, 0), min_height=120)
        self._changed = changed

    def _handle_msg(self, data: Any) -> None:
        self._changed(data)


class TextEditor(Component):
    text = param.String()
    revision = param.Integer(doc="Rises when the server, and not the typist, has changed the text.")
    received = param.Integer(doc="Rises when the typist's text has arrived.")
    fault_line = param.Integer()
    model_name = param.String()
    longest = param.Integer(default=LONGEST)

    _esm = asset("text_editor.js")
    _stylesheets = [asset("text_editor.css")]  # noqa: RUF012

    def __init__(self, typed: Callable[[str], None]) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, min_height=120)
        self._typed = typed

    def put(self, text: str) -> None:
        if text != self.text:
            self.param.update(text=text, revision=self.revision + 1)

    def _handle_msg(self, data: Any) -> None:
        self.param.update(text=str(data["text"]), received=self.received + 1)
        self._typed(self.text)
