"""Pictures of models and results, as HoloViews objects. Spare dimensions become widgets."""

from structx.plot.figures import deformed, diagram, structure
from structx.plot.response_curves import response

__all__ = ["deformed", "diagram", "response", "structure"]
