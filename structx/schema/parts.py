"""What a reduced part holds beside its model. No table gives these."""

from typing import Any

from structx.linalg.pencil import TERMS
from structx.schema.declaration import Join, Variable
from structx.schema.units import FREQUENCY, MOTION, NUMBER, Unit

_IN_OWN_AXES = Unit(MOTION.template, powers=None)


def _of_part(name: str, dims: str, long_name: str, unit: Unit | None = None, default: Any = 0.0) -> Variable:
    return Variable(name, "", long_name, unit, default=default, joins=Join.NEVER, dims=tuple(dims.split()))


PART_VARIABLES = (
    _of_part("orientation", "axis part_axis", "the part's own axes", NUMBER),
    _of_part("on_interface", "node", "on the interface", default=False),
    _of_part("model_order", "node", "place among the whole model's nodes", default=0),
    _of_part("model_element_order", "element", "place among the whole model's elements", default=0),
    _of_part("basis", "node dof reduced", "reduction basis, in the part's own axes", _IN_OWN_AXES),
    _of_part("settlement_shape", "load_case node dof", "response to the settlements, with the interface held", MOTION),
    *(_of_part(f"reduced_{term}", "reduced reduced_j", f"reduced {term}") for term in TERMS),
    _of_part("reduced_node", "reduced", "interface node, empty for a mode", default=None),
    _of_part("reduced_dof", "reduced", "interface dof, empty for a mode", default=None),
    _of_part("reduced_floor", "reduced", "stiffness that rounding could account for"),
    _of_part("omitted_frequency", "", "frequency of the lowest mode left out, 0 for none", FREQUENCY),
    _of_part("constraint_frequency", "", "frequency of the constraint modes", FREQUENCY),
    _of_part("statically_exact", "", "whether the basis holds the static constraint modes", default=False),
    _of_part("part_checksum", "checksum", "sums over the model that was reduced"),
)
