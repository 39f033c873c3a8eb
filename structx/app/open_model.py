"""A model that a visitor can open: as it was last built, as it has been typed since, and the steps that led there."""

from collections.abc import Callable
from dataclasses import dataclass, field

from structx.app.controls import Values, with_units
from structx.app.live_model import LiveModel
from structx.app.sources import ModelSource, of_nothing, of_upload
from structx.errors import EmptyModelError, collected_warnings

MOST_REMEMBERED = 20_000_000  # characters, over all the steps that can be undone
NO_MEMBERS = "The model has no members yet. Draw them or type them in the view “Model”."


@dataclass
class OpenModel:
    name: str
    source: ModelSource
    """The last that could be built."""
    values: Values = field(default_factory=dict)
    """Of the sliders."""
    is_draft: bool = False
    """Whether an edit changes it. An example, a file or an upload stays, and its first edit makes a draft."""
    read: Callable[[], ModelSource] | None = None
    """What is still to be built."""
    text: str | None = None
    """As it has been typed, until that is built."""
    next_text: str | None = None
    """To build after `text`. After a reload, the last good text comes first, since the typed one may be at fault."""
    fault: Exception | None = None
    """Why the text could not be built."""
    warnings: list[str] = field(default_factory=list)
    earlier: list[str] = field(default_factory=list)
    later: list[str] = field(default_factory=list)

    @classmethod
    def unread(cls, name: str, read: Callable[[], ModelSource] | None = None) -> "OpenModel":
        return cls(name, of_nothing(name, EmptyModelError(NO_MEMBERS)), read=read)

    @classmethod
    def draft(cls, name: str, text: str) -> "OpenModel":
        model = cls.unread(name)
        model.retype(text)
        return model

    def retype(self, text: str) -> None:
        """As an upload, so that a visitor's limits hold for whatever is typed, pasted or drawn."""
        self.is_draft, self.text, self.next_text = True, text, None
        self.read = lambda: of_upload(self.name, text.encode(errors="replace"), is_typed=True)

    def edit(self, before: str | None, after: str) -> None:
        """Without the text `before`, it cannot be undone."""
        self.earlier, self.later = self.earlier if before is None else [*self.earlier, before], []
        while len(self.earlier) > 1 and sum(map(len, self.earlier)) > MOST_REMEMBERED:
            del self.earlier[0]
        self.retype(after)

    def step(self, back: bool) -> None:
        """Undo or redo, if there is such a step."""
        source, target = (self.earlier, self.later) if back else (self.later, self.earlier)
        if source:
            target.append(
                self.source.editable_text(self.source.defaults | self.values) if self.text is None else self.text
            )
            self.retype(source.pop())

    def build(self) -> tuple[LiveModel, list[str]]:
        """Runs off the server's thread, so it changes nothing."""
        assert self.read is not None
        with collected_warnings() as warnings:
            source = self.read()
        live = LiveModel(source, source.defaults)
        assert live.drawing  # which finds what is wrong with it
        return live, warnings

    def adopt(self, built: tuple[LiveModel, list[str]] | None, error: Exception | None) -> None:
        """Take up the outcome of `build`. After a mistake, the last good model stays."""
        self.read, self.fault = None, error
        if isinstance(error, EmptyModelError) and self.is_draft:
            self.source, self.fault, self.values = of_nothing(self.name, EmptyModelError(NO_MEMBERS)), None, {}
        elif built is not None:
            self.values = self._kept_values(built[0].source)
            self.source, self.warnings, self.text = built[0].source, built[1], None
        elif error is not None and self.source.is_nothing:
            self.source = of_nothing(self.name, error)
        if self.next_text is not None:
            self.retype(self.next_text)

    def _kept_values(self, new: ModelSource) -> Values:
        """Sliders that have been moved stay, unless their values are in a typed text, or a file now has others."""
        if self.source.is_nothing or (self.is_draft and not self.earlier and not self.later):  # they are the address's
            return self.values
        if self.is_draft and new.document is not None:
            return {}
        before, now = (with_units(own.defaults, own.parameters) for own in (self.source, new))
        return {name: value for name, value in self.values.items() if name in before and now.get(name) == before[name]}
