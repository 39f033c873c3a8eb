"""Errors and warnings above the open view. A mechanism is drawn moving beside its error."""

from collections.abc import Sequence

import panel as pn

from structx.app import markup
from structx.app.live_model import LiveModel
from structx.app.widgets import Display, html
from structx.errors import MechanismError, StructxError

MOST_WARNINGS = 3


class Messages:
    def __init__(self) -> None:
        self._text = html()
        self._mechanism: Display | None = None
        self.panel = pn.Row(self._text, margin=(0, 5), sizing_mode="stretch_width")

    def place(self, is_below: bool) -> None:
        below = {"order": "1", "position": "sticky", "bottom": "0", "z-index": "10"}
        self.panel.styles = below if is_below else {}

    def tell(
        self, error: Exception | None, warnings: Sequence[str] = (), live: LiveModel | None = None, stale: bool = False
    ) -> None:
        """`stale` says that the view still shows an earlier result."""
        text = ""
        if error is not None:
            known = isinstance(error, StructxError)
            words = str(error) if known else f"Something went wrong ({type(error).__name__}: {error})."
            text = markup.message(words + (" The last good result stays." if stale else ""), "error")
        notes = [markup.message(warning, "warning") for warning in warnings]
        more = markup.folded(f"{len(notes) - MOST_WARNINGS} more", "".join(notes[MOST_WARNINGS:]))
        self._text.object = text + "".join(notes[:MOST_WARNINGS]) + more * (len(notes) > MOST_WARNINGS)

        motion = error.motion if isinstance(error, MechanismError) else None
        if motion is not None and live is not None and len(motion) == len(live.drawing.xyz):
            self._mechanism = Display(width=340, height=230, sizing_mode="fixed")
            self._mechanism.show(live.drawing.mechanism(motion))
            self.panel[:] = [self._text, self._mechanism.panel]
        elif self._mechanism is not None:
            self.panel[:], self._mechanism = [self._text], None
