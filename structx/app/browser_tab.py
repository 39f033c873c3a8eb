"""The server's side of tab.js, which keeps records through a reload, holds the address and guards uploads."""

import json
from collections.abc import Callable
from typing import Any

import param

from structx.app.address import Address
from structx.app.assets import Component, asset
from structx.app.sources import VISITORS


class BrowserTab(Component):
    address = param.String()
    is_served = param.Boolean()
    upload_limit = param.Integer(default=VISITORS.file_bytes)

    _esm = asset("tab.js")

    def __init__(self, is_served: bool, told: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(is_served=is_served, width=0, height=0, margin=0)
        self._told, self._is_restored = told, False
        self._last: dict[str, Any] = {}

    def keep(self, key: str, value: Any) -> None:
        """Not before the earlier records have come, which it would overwrite."""
        if self._is_restored and self._last != {key: value}:
            self._last = {key: value}
            self._send_msg({"key": key, "value": value})

    def write(self, address: Address) -> None:
        self.address = json.dumps([address.step, address.search])

    def _handle_msg(self, data: Any) -> None:
        self._is_restored |= "restored" in data
        self._told(data)
