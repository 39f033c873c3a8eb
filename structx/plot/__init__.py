"""Pictures of models and results, as HoloViews objects. Spare dimensions become widgets."""

from structx.plot.figures import deformed, diagram, response, structure

__all__ = ["deformed", "diagram", "response", "structure"]
