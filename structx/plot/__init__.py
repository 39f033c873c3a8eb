"""Pictures of models and results, as HoloViews objects. Spare dimensions become widgets."""

from structx.plot.correlation import mac
from structx.plot.figures import deformed, diagram, structure
from structx.plot.frf_curves import bode, nyquist
from structx.plot.moving_curves import influence_line, peak_acceleration
from structx.plot.response_curves import response

__all__ = [
    "bode",
    "deformed",
    "diagram",
    "influence_line",
    "mac",
    "nyquist",
    "peak_acceleration",
    "response",
    "structure",
]
