"""The controls that choose a spectrum: a code's, a file's or a record's."""

from typing import Any, NamedTuple

import panel as pn
import xarray as xr

import structx as sx
from structx.analysis.design_spectrum import ASCE, EUROCODE
from structx.app.views.request import Request
from structx.app.views.transient import uploaded
from structx.app.widgets import compact, entry, select
from structx.errors import warn
from structx.io.earthquake_summary import DAMPING_NOTE
from structx.io.excitations import elastic, spectrum_of_record

_FILES = ("file", "file in g")
_RECORDS = ("record", "record in g")
_SHOWN = {EUROCODE: ("ag", "ground", "type", "q"), ASCE: ("SDS", "SD1", "TL", "R", "Cd", "Ie")}
_SHOWN |= dict.fromkeys(_FILES, ("file", "column")) | dict.fromkeys(_RECORDS, ("file", "column", "record_step"))
_USUAL = {"ag": 0.2, "SDS": 1.0, "SD1": 0.6, "TL": 8.0}
_SHAPES_IT = "The damping ratio sets the level of this spectrum, and how CQC correlates the modes."
LONGEST = 99.0  # s


class ChosenSpectrum(NamedTuple):
    curve: xr.DataArray
    on_damping: str
    """What the damping ratio does to it."""


def spectrum_controls() -> dict[str, Any]:
    return {
        "spectrum": select("Spectrum", list(_SHOWN), 110),
        "ag": entry("ag (g)", f"{_USUAL['ag']:g}", 54),
        "ground": select("Ground", list("ABCDE"), 56),
        "type": select("Type", [1, 2], 52),
        "q": entry("q", "elastic", 62),
        **{
            name: entry(f"{name} ({'s' if name == 'TL' else 'g'})", f"{_USUAL[name]:g}", 56)
            for name in _SHOWN[ASCE][:3]
        },
        "R": entry("R", "elastic", 62),
        "Cd": entry("Cd", "none", 54),
        "Ie": entry("Ie", "1", 48),
        "file": compact(pn.widgets.FileInput, accept=".csv,.txt,.at2,.dat", width=190, align="end"),
        "column": entry("Column", "only one", 76),
        "record_step": entry("Record step (s)", "file's", 92),
    }


def active_controls(request: Request) -> dict[str, bool]:
    return {name: name in _SHOWN[request["spectrum"]] for names in _SHOWN.values() for name in names}


def wanted_file(request: Request) -> str:
    """What is still to be uploaded, if anything."""
    if request["file"] or request["spectrum"] in (EUROCODE, ASCE):
        return ""
    if request["spectrum"] in _RECORDS:
        return "Choose a ground motion: columns of time and acceleration, values alone, or a PEER .AT2 record."
    return "Choose a file with columns of period or frequency, and pseudo-acceleration."


def chosen_spectrum(request: Request, damping_ratio: float) -> ChosenSpectrum:
    live, kind = request.live, request["spectrum"]
    if kind in _FILES:
        return ChosenSpectrum(uploaded(request, "period", kind == "file in g"), DAMPING_NOTE)
    if kind in _RECORDS:
        record = uploaded(request, "time", kind == "record in g", request.given_number("record_step"))
        key = "spectrum of", record["time"].values.tobytes(), record.values.tobytes(), request["count"], damping_ratio
        natural = live.natural(request["count"])
        return ChosenSpectrum(
            live.remember(key, lambda: spectrum_of_record(record, natural, damping_ratio)), _SHAPES_IT
        )
    given: dict[str, Any] = {
        name: request.given_number(name) or _USUAL.get(name) for name in _SHOWN[kind] if name not in ("ground", "type")
    }
    is_damped = kind == EUROCODE and given["q"] is None
    if kind == EUROCODE:
        given |= {"ag": f"{given['ag']!r} g", "ground": request["ground"], "type": request["type"]}
    if is_damped:
        given["damping_ratio"] = damping_ratio
        if (period := 1 / elastic(live.natural(request["count"]))[0]) > 4:
            warn(f"Eurocode 8's elastic spectrum ends at 4 s. It is continued to the first period, {period:.3g} s.")
    curve = sx.design_spectrum(kind, live.model, longest=LONGEST, **given)
    return ChosenSpectrum(curve, _SHAPES_IT if is_damped else DAMPING_NOTE)
