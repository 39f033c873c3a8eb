"""An assembly, from the parts that a model names."""

from collections.abc import Mapping
from typing import Literal, TypeAlias, TypeVar

import xarray as xr

from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import choice, reals
from structx.boundary.assembly_reader import OWN_LABELS
from structx.boundary.cutting import cut_into_parts
from structx.boundary.model_reader import ModelReader
from structx.boundary.vehicles import with_vehicles_of
from structx.errors import ModelError, StructxError, quoted, suggest
from structx.substructuring.couple import tree_of_parts
from structx.substructuring.craig_bampton import craig_bampton
from structx.substructuring.free_interface import free_interface

Interface: TypeAlias = Literal["fixed", "free"]
Value = TypeVar("Value")


def substructure(
    model: xr.Dataset | xr.DataTree,
    modes: int | Mapping[str, int],
    frequency: float = 0.0,
    residual: bool = True,
    mass: MassModel | None = None,
    *,
    interface: Interface | Mapping[str, Interface] = "fixed",
) -> xr.DataTree:
    """Cut a model into the parts that its elements name, and reduce each by `craig_bampton` or `free_interface`.

    Parameters
    ----------
    model : Dataset
        A model whose elements each have a `part`.
    modes : int or dict of int
        How many modes to keep in every part, or in each by its name. A free part counts its rigid modes too.
    frequency : float, default 0
        In Hz. Above 0, fixed interfaces have the constraint modes at this frequency, most accurate near it.
    residual : bool, default True
        Whether to add the static responses that truncation would lose, so that statics stays exact.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent.
    interface : {"fixed", "free"} or dict of them, default "fixed"
        How the interface is held for the modes of every part, or of each by its name.

    Returns
    -------
    DataTree
        An assembly, which the analyses take in place of the model. Results keep the model's labels.

    Examples
    --------
    >>> import structx as sx
    >>> bar = sx.example("shll100")  # 1 m long and clamped, with a wave speed of 1,000 m/s
    >>> halves = sx.substructure(bar, modes={"left": 3, "right": 2})
    >>> sx.modal(halves, modes=1).natural_frequency.values.round()  # c / 4 L
    array([250.])
    """
    reader = ModelReader(model)
    cut = cut_into_parts(reader)
    counts = _by_part("modes", modes, list(cut), "number")
    kinds = _by_part("interface", interface, list(cut), '"fixed" or "free"')
    is_free = {name: choice("interface", kind, ("fixed", "free")) == "free" for name, kind in kinds.items()}
    if all(is_free.values()) and reals("frequency", frequency, most_dims=0):
        raise ModelError("frequency: it is that of a fixed interface's constraint modes, but every part's is free.")

    parts = {}
    for name, (own, nodes) in cut.items():
        try:
            if is_free[name]:
                parts[name] = free_interface(own, nodes, counts[name], residual, mass)
            else:
                parts[name] = craig_bampton(own, nodes, counts[name], frequency, residual, mass)
        except StructxError as error:
            raise type(error)(f'Part "{name}": {error}') from None
    return tree_of_parts(with_vehicles_of(reader.data, parts), {"title": reader.title, "labels": OWN_LABELS})


def _by_part(argument: str, given: Value | Mapping[str, Value], parts: list[str], what: str) -> dict[str, Value]:
    values = dict(given) if isinstance(given, Mapping) else dict.fromkeys(parts, given)
    for name in set(values) - set(parts):
        raise ModelError(f'{argument}: no part is named "{name}".{suggest(name, parts)}')
    if lacking := [name for name in parts if name not in values]:
        raise ModelError(f"{argument}: no {what} is given for the part {quoted(lacking)}.")
    return values
