"""The page's address, which holds an example's name and the parameters that differ from its own."""

from urllib.parse import urlencode

import panel as pn

from structx.app.controls import Value, Values
from structx.app.sources import ModelSource
from structx.app.widgets import typed
from structx.io.models import example_names


def read_address() -> tuple[str | None, dict[str, str]]:
    """The example, and the parameters as they were typed."""
    query = {key: values[0].decode(errors="replace") for key, values in (pn.state.session_args or {}).items()}
    example = query.pop("example", None)
    return example if example in example_names() else None, query


def values_in(query: dict[str, str], source: ModelSource) -> Values:
    """Those that the source's controls can take."""
    values: dict[str, Value | None] = {}
    for name, text in query.items():
        options = source.parameters[name].options if name in source.parameters else ()
        values[name] = typed(text) if options is None else text if text in options else None
    return {name: value for name, value in values.items() if value is not None}


def write_address(source: ModelSource, values: Values) -> None:
    if pn.state.location is not None:
        changed = {name: str(value) for name, value in values.items() if value != source.defaults[name]}
        pn.state.location.search = f"?{urlencode({'example': source.name} | changed)}" if source.is_example else ""
