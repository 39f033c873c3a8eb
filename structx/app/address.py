"""The page's address: the model, the view, the case, and the parameters that differ from the model's own."""

from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlencode

import panel as pn

from structx.app.controls import Value, Values
from structx.app.sources import ModelSource
from structx.app.widgets import typed
from structx.io.models import example_names

_OWN = ("example", "model", "view", "case")
_PARAMETER = "parameter."  # before one that has such a name


@dataclass(frozen=True)
class Address:
    model: str | None = None
    view: str | None = None
    case: str | None = None
    parameters: dict[str, str] = field(default_factory=dict)
    """As they were typed."""

    @classmethod
    def of_query(cls, query: dict[str, str]) -> "Address":
        model = query["example"] if query.get("example") in example_names() else query.get("model")
        parameters = {key.removeprefix(_PARAMETER): text for key, text in query.items() if key not in _OWN}
        return cls(model, query.get("view"), query.get("case"), parameters)

    @classmethod
    def of_search(cls, search: str) -> "Address":
        return cls.of_query(dict(parse_qsl(search.removeprefix("?"))))

    @classmethod
    def of_visit(cls) -> "Address":
        return cls.of_query(
            {key: own[0].decode(errors="replace") for key, own in (pn.state.session_args or {}).items()}
        )

    @property
    def step(self) -> str:
        """What Back returns to."""
        return repr((self.model, self.view, self.case))

    @property
    def search(self) -> str:
        query = {"example" if self.model in example_names() else "model": self.model}
        query |= {_PARAMETER * (name in _OWN) + name: text for name, text in self.parameters.items()}
        query |= {"view": self.view, "case": self.case}
        return "?" + urlencode({key: text for key, text in query.items() if text is not None})

    def values_for(self, source: ModelSource) -> Values:
        """Those that its controls can take. One that is not built yet is given all."""
        values: dict[str, Value | None] = {}
        for name, text in self.parameters.items():
            options = source.parameters[name].options if name in source.parameters else ()
            number = typed(text)
            if source.is_nothing:
                values[name] = text if number is None else number
            else:
                values[name] = number if options is None else text if text in options else None
        return {name: value for name, value in values.items() if value is not None}
