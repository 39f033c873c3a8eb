"""The page's scripts and style sheets, from the folder `static`."""

from functools import cache
from importlib import resources
from typing import Any

from panel.custom import JSComponent
from panel.io.resources import DIST_DIR

from structx.app.updating import updating


class Component(JSComponent):
    """A widget whose script is in that folder. `_handle_msg` receives what the script sends."""

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)  # type: ignore[no-untyped-call]

    def _process_event(self, event: Any) -> None:
        with updating(self):
            super()._process_event(event)


@cache
def asset(*names: str) -> str:
    """The text of some files, one after the other."""
    return "\n".join((resources.files("structx.app") / "static" / name).read_text(encoding="utf-8") for name in names)


def table_styles() -> list[str]:
    """With Tabulator's own as text, from the copy that Panel ships: a notebook would fetch it from another host."""
    theirs = next((DIST_DIR / "bundled" / "datatabulator").glob("*/dist/css/tabulator_simple.min.css"))
    return [theirs.read_text(encoding="utf-8").partition("/*# sourceMappingURL")[0], asset("table.css")]
