"""The buttons that download the last good result, and the model as it stands."""

import io
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import panel as pn
import xarray as xr

import structx as sx
from structx.app.live_model import LiveModel
from structx.app.views.base import ViewContent
from structx.app.widgets import compact
from structx.boundary.datasets import with_model
from structx.errors import StructxError, collected_warnings


class Downloads:
    def __init__(
        self, current: Callable[[], tuple[LiveModel, str | None]], failed: Callable[[Exception], None]
    ) -> None:
        """`current` gives the model, and its text if that has been typed but cannot be built."""
        self._current, self._failed = current, failed
        self._offered: tuple[LiveModel, ViewContent] | None = None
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

    def name_after(self, model_name: str) -> None:
        stem = re.sub(r"[^\w-]+", "_", Path(re.sub(r" \(edited.*\)$", "", model_name)).stem)
        self.buttons[0].filename, self.buttons[1].filename = f"{stem}_results.nc", f"{stem}.toml"

    def offer(self, shown: tuple[LiveModel, ViewContent] | None) -> None:
        self._offered = shown
        self.buttons[0].disabled = shown is None or shown[1].result is None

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
        result = content.result() if callable(content.result) else content.result
        assert isinstance(result, xr.Dataset)
        with tempfile.TemporaryDirectory() as folder:
            sx.save(with_model(live.model, result), path := Path(folder) / "results.nc")
            return path.read_bytes()

    def _toml(self) -> bytes:
        live, typed = self._current()
        return (live.source.toml(live.values) if typed is None else typed).encode()
