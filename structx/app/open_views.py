"""The views of the open model, and their choices as the browser keeps them through a reload."""

import base64
from collections.abc import Mapping
from typing import Any

from structx.app.openings import CHOICES
from structx.app.views import VIEWS
from structx.app.views.base import Host, View


class OpenViews:
    """Each is made when it is first asked for."""

    def __init__(self, host: Host, model_name: str) -> None:
        self._host, self._openings = host, CHOICES.get(model_name.partition(" (edited")[0], {})
        self._views: dict[str, View] = {}

    def __getitem__(self, title: str) -> View:
        if title not in self._views:
            self._views[title] = VIEWS[title](self._host)
            self._views[title].choose(self._openings.get(title, {}))
        return self._views[title]

    def forget_scales(self) -> None:
        for view in self._views.values():
            view.held.clear()

    def choices(self) -> dict[str, dict[str, Any]]:
        return {title: view.choices() for title, view in self._views.items()}

    def files(self) -> dict[str, dict[str, str]]:
        uploads = {title: view.file for title, view in self._views.items() if view.file is not None}
        return {
            title: {"name": name, "data": base64.b64encode(data).decode()} for title, (name, data) in uploads.items()
        }

    def restore(self, choices: Mapping[str, Any], files: Mapping[str, Any]) -> None:
        """From what the two methods above gave."""
        for title in VIEWS.keys() & choices.keys():
            self[title].choose(choices[title])
        for title in VIEWS.keys() & files.keys():
            self[title].file = files[title]["name"], base64.b64decode(files[title]["data"])
