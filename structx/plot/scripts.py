"""The JavaScript of the folder `js`, and the text that Bokeh is given."""

from functools import cache
from importlib import resources
from typing import Any

from bokeh import models as bm


@cache
def script(files: str, call: str) -> str:
    """The functions of some files, named as words, and then a call of one of them."""
    folder = resources.files("structx.plot") / "js"
    return "\n".join([*((folder / f"{name}.js").read_text(encoding="utf-8") for name in files.split()), call])


def ticks() -> Any:
    return bm.CustomJSTickFormatter(code=script("ticks", "return tickLabel(tick)"))


def plain(text: str) -> str:
    """Bokeh would read these as the marks of a formula."""
    return text.replace("$$", "$\u200b$").replace("\\", "\\\u200b")
