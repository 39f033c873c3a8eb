"""One quantity of a result, along the positions of its vehicle."""

from dataclasses import dataclass

import xarray as xr

from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.vehicles import is_travelled
from structx.errors import ModelError, suggest
from structx.io.section_force import section_force
from structx.io.tabular import denoised
from structx.plot.curves_of import at_one_place
from structx.schema.loads import POSITION
from structx.schema.results import SECTION_FORCES
from structx.tables.parameters import expressed_in
from structx.tables.typed_numbers import plain_number


@dataclass(frozen=True)
class Line:
    """Which quantity is followed, and where: the arguments of `influence`."""

    name: str
    place: str
    at: float | None = None

    @classmethod
    def read(cls, text: object, length: str, argument: str) -> "Line":
        """From NAME=PLACE, or NAME=MEMBER@DISTANCE. A bare distance is in the unit `length`."""
        name, _, place = (part.strip() for part in str(text).partition("="))
        if not isinstance(text, str) or not place:
            raise ModelError(
                f'{argument}: expected NAME=PLACE, as in reaction=B:uy or moment_z=AB@2.5, but got "{text}".'
            )
        if name not in SECTION_FORCES or "@" not in place:
            return cls(name, place)
        member, _, distance = (part.strip() for part in place.rpartition("@"))
        try:
            at = expressed_in(distance, length) if (bare := plain_number(distance)) is None else bare
        except ModelError as error:
            raise ModelError(f"{argument}: {error}") from None
        if isinstance(at, str):
            raise ModelError(f'{argument}: give one distance, with a decimal point, but got "{distance}".')
        return cls(name, member, at)

    def of(self, model: ModelOrAssembly, result: xr.Dataset) -> xr.DataArray:
        return influence(model, result, self.name, self.place, self.at)

    def in_words(self, length: str) -> str:
        return place_in_words(self.name, self.place, self.at, length)


def influence(model: ModelOrAssembly, result: xr.Dataset, name: str, place: str, at: float | None) -> xr.DataArray:
    """The `place` is "node:dof" for a nodal variable, a spring for its force, and a member for a section force."""
    if not isinstance(result, xr.Dataset) or not is_travelled(result) or POSITION not in result.dims:
        raise ModelError('An influence line needs the result of a model with a vehicle, along "position".')
    if name in SECTION_FORCES:
        return section_force(model, result, name, place, at)
    if at is not None:
        raise ModelError(f'at: it is a place along a member, for a section force, but the name is "{name}".')
    known = [str(own) for own, values in result.data_vars.items() if {"node", "spring"} & {*values.dims}]
    if name not in known:
        raise ModelError(f'name: there is no line of "{name}".{suggest(name, [*known, *SECTION_FORCES])}')
    node, _, dof = place.rpartition(":")
    if name != "spring_force" and not node:
        raise ModelError(f'place: expected a node and a dof, as in "tip:uy", but got "{place}".')
    result = result.assign({name: denoised(result[name])})
    return at_one_place(result, name, place, None) if name == "spring_force" else at_one_place(result, name, node, dof)


def place_in_words(name: str, place: str, at: float | None, unit: str) -> str:
    if name in SECTION_FORCES:
        return f"Member {place}, " + ("in its middle" if at is None else f"{at:g} {unit} from its start")
    return f"Spring {place}" if name == "spring_force" else "Node {0}, {2}".format(*place.rpartition(":"))
