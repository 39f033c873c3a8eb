"""The models among which a visitor chooses: the one that was given, their own, and the examples."""

import base64
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from structx.app.open_model import OpenModel
from structx.app.sources import of_anything, of_example, of_upload, upload_name
from structx.errors import StructxError, collected_warnings
from structx.io.files import decode, read_bytes
from structx.io.models import example_names

MODEL = "model "
"""Before a model's name, in the key under which the browser keeps it."""


class Shelf:
    def __init__(self, given: OpenModel | None, keep: Callable[[str, Any], None]) -> None:
        """`keep` hands a record to the browser, which gives it to `restore` after a reload."""
        self._models, self._keep, self._given = {} if given is None else {given.name: given}, keep, given

    @property
    def names(self) -> list[str]:
        return [*(name for name in self._models if name not in example_names()), *example_names()]

    def __getitem__(self, name: str) -> OpenModel:
        return self._models[name] if name in self._models else OpenModel(name, of_example(name))

    def _free_name(self, name: Callable[[str], str]) -> str:
        numbered = (name(f" {number}" * (number > 1)) for number in count(1))
        return next(own for own in numbered if own not in self._models)

    def new(self, plane: bool) -> OpenModel:
        name = self._free_name(lambda number: f"new model{number}")
        text = (
            f'title = "{name.capitalize()}"\nplane = {str(plane).lower()}\nunits = {{ length = "m", force = "kN" }}\n'
        )
        return self.save(OpenModel.draft(name, text))

    def draft_of(self, model: OpenModel) -> OpenModel:
        """The model itself if it is one, and else a copy, which never takes the place of an earlier copy."""
        if model.is_draft:
            return model
        name = self._free_name(lambda number: f"{model.name} (edited{number})")
        return OpenModel(name, model.source, dict(model.values), is_draft=True)

    def save(self, draft: OpenModel) -> OpenModel:
        self._models[draft.name] = draft
        self._keep(MODEL + draft.name, {"text": draft.text, "built": draft.source.text})
        return draft

    def upload(self, filename: str, data: bytes) -> OpenModel:
        """It is not on the shelf until `add_upload`. It takes the place of an earlier upload of its name, only."""
        name = upload_name(filename)
        if name in self._models and (self._models[name].is_draft or self._models[name] is self._given):
            name = self._free_name(lambda number: f"uploaded{number} {upload_name(filename)}")
        return OpenModel.unread(name, partial(of_upload, name, data))

    def add_upload(self, model: OpenModel, data: bytes) -> None:
        self._models[model.name] = model
        self._keep(MODEL + model.name, {"data": base64.b64encode(data).decode()})

    def restore(self, key: str, record: dict[str, str]) -> None:
        """A record is a visitor's input like any other. It is built, within their limits, when it is opened."""
        if (name := key.removeprefix(MODEL)) in self.names:
            return
        if "text" in record:
            self._models[name] = OpenModel.draft(name, record.get("built") or record["text"])
            self._models[name].next_text = record["text"] if record.get("built") else None
        else:
            self._models[name] = OpenModel.unread(name, partial(of_upload, name, base64.b64decode(record["data"])))


class FollowedFile:
    """A model's file, and those that it names, as another program saves them."""

    def __init__(self, path: Path, model: OpenModel) -> None:
        self.path, self.model = path, model
        self._stamps = self._read_stamps()

    def _read_stamps(self) -> dict[Path, tuple[int, int]]:
        stamps = {}
        for path in {self.path, *self.model.source.inputs}:
            with suppress(OSError):  # an editor may remove a file before it writes it anew
                stamps[path] = path.stat().st_mtime_ns, path.stat().st_size
        return stamps

    def poll(self) -> bool:
        """Whether one has changed. If so, the model is to be read again."""
        stamps = self._read_stamps()
        has_changed = any(self._stamps.get(path, stamp) != stamp for path, stamp in stamps.items())
        self._stamps |= stamps
        if has_changed:
            self.reread()
        return has_changed

    def reread(self) -> None:
        self.model.read = partial(of_anything, self.path)
        if self.path.suffix.lower() == ".toml":
            with suppress(StructxError), collected_warnings():  # so that a mistake can be shown on its line
                self.model.text = decode(read_bytes(self.path), self.path.name)
