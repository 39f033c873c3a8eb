"""What the visitor is looking at, in every view: a part of the structure, and a member or a node."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from structx.errors import ModelError, warn
from structx.plot.model_drawing import ModelDrawing
from structx.plot.subsets import Subset, named_members

Kind = Literal["member", "node"]
ALL = "all"


class Selected(NamedTuple):
    kind: Kind
    name: str

    def is_in(self, drawing: ModelDrawing) -> bool:
        return self.name in (drawing.members if self.kind == "member" else drawing.frame.nodes)


@dataclass(frozen=True)
class Focus:
    subset: str = ALL
    """One of a drawing's `subsets`."""
    pattern: str = ""
    selected: Selected | None = None

    def subset_of(self, drawing: ModelDrawing) -> Subset | None:
        """The members that are both in the subset and named by the pattern."""
        subset = drawing.subsets.get(self.subset)
        if not self.pattern or not len(drawing.elements):
            return subset
        try:
            named = named_members(drawing.members, drawing.groups, self.pattern)
        except ModelError as error:
            warn(f"Members named: {error} The picture is not narrowed by it.")
            return subset
        if subset is None:
            return Subset(f"{len(pd.unique(drawing.members[named]))} members", named)
        if not (named & subset.elements).any():
            warn(f'Members named: none of "{self.pattern}" is in {self.subset}. The picture is not narrowed by it.')
            return subset
        return Subset(subset.title, named & subset.elements, subset.camera, subset.floor_below)
