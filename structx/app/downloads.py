"""The buttons that download the last good result, the model as it stands, and a report."""

import asyncio
import io
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import panel as pn

import structx as sx
from structx.app.live_model import LiveModel
from structx.app.views.base import ViewContent
from structx.app.widgets import compact
from structx.boundary.datasets import analysis_of, with_model
from structx.boundary.vehicles import travelled_by
from structx.errors import MechanismError, StructxError, collected_warnings
from structx.reporting.contents import lowest_modes
from structx.reporting.report import report_html


class Downloads:
    def __init__(
        self, current: Callable[[], tuple[LiveModel, str | None]], failed: Callable[[Exception], None]
    ) -> None:
        """`current` gives the model, and its text if that has been typed but cannot be built."""
        self._current, self._failed = current, failed
        self._offered: tuple[LiveModel, ViewContent] | None = None
        self._seen: dict[str, ViewContent] = {}
        """By view: what it last showed of the model that is offered."""
        self.buttons = [
            compact(
                pn.widgets.FileDownload,
                label,
                callback=partial(self._file, make),
                filename=name,
                sizing_mode="stretch_width",
            )
            for label, make, name in (
                ("Results (.nc)", self._netcdf, "results.nc"),
                ("Model (.toml)", self._toml, "model.toml"),
            )
        ]
        self.buttons.append(
            compact(
                pn.widgets.FileDownload,
                "Report (.html)",
                callback=self._report_file,
                filename="report.html",
                sizing_mode="stretch_width",
            )
        )

    def name_after(self, model_name: str) -> None:
        stem = re.sub(r"[^\w-]+", "_", Path(re.sub(r" \(edited.*\)$", "", model_name)).stem)
        for button, ending in zip(self.buttons, ("_results.nc", ".toml", "_report.html"), strict=True):
            button.filename = stem + ending

    def offer(self, shown: tuple[LiveModel, ViewContent] | None) -> None:
        if shown is None or self._offered is None or not _is_same_model(shown[0], self._offered[0]):
            self._seen = {}
        self._offered = shown
        self.buttons[2].disabled = shown is None or shown[0].source.is_nothing
        self.buttons[0].disabled = shown is None or shown[1].result is None

    def note(self, view: str, content: ViewContent) -> None:
        """For the report."""
        self._seen[view] = content

    async def _report_file(self) -> io.BytesIO:
        """It takes some seconds, in which the server must go on with its other visitors."""
        assert self._offered is not None  # else the button is off
        live, seen = self._offered[0], list(self._seen.values())

        def make() -> bytes:
            with collected_warnings(), live.source.guarded():
                return _report(live, seen).encode()

        try:
            return io.BytesIO(await asyncio.to_thread(make))
        except StructxError as error:
            self._failed(error)
            raise

    def _file(self, make: Callable[[], bytes]) -> io.BytesIO:
        try:
            with collected_warnings(), self._current()[0].source.guarded():
                return io.BytesIO(make())
        except StructxError as error:
            self._failed(error)
            raise

    def _netcdf(self) -> bytes:
        assert self._offered is not None  # else the button is off
        live, content = self._offered
        result = content.whole_result()
        assert result is not None
        with tempfile.TemporaryDirectory() as folder:
            sx.save(
                with_model(travelled_by(content.extended(live.travelling), result), result),
                path := Path(folder) / "results.nc",
            )
            return path.read_bytes()

    def _toml(self) -> bytes:
        live, typed = self._current()
        return (live.source.toml(live.values) if typed is None else typed).encode()


def _is_same_model(one: LiveModel, other: LiveModel) -> bool:
    return one.source is other.source and one.values == other.values


def _report(live: LiveModel, seen: list[ViewContent]) -> str:
    """Of the results that have been `seen`, and of statics and modes in any case."""
    model, lines = live.travelling, {line: path for content in seen for line, path in content.lines.items()}
    seen = [content for content in seen if content.is_reported]
    for content in seen:
        model = content.extended(model)
    results = [result for content in seen if (result := content.whole_result()) is not None]
    analyses = {analysis_of(result) for result in results}
    if "static" not in analyses:
        with suppress(MechanismError):  # a free structure has none
            results.append(live.at_all_positions(live.usual_cases)[1])
    if not analyses & {"modal", "response_spectrum"}:
        results += lowest_modes(model)
    return report_html(model, results, live.system, lines=lines)
