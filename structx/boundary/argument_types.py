"""The types of the public functions' arguments."""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, TypeAlias

import pandas as pd
import xarray as xr

from structx.arrays import RealArray

MassModel: TypeAlias = Literal["consistent", "lumped"]
NodeNames: TypeAlias = str | int | Collection[str | int] | xr.DataArray
"""One label, group or pattern, or several. A number stands for its label."""
Number: TypeAlias = float | xr.DataArray
"""A DataArray sweeps it."""
AxlePairs: TypeAlias = Sequence[Sequence[Number | str]] | RealArray
"""For each axle, its distance behind the first and its downward force. Either may carry a unit."""
Paths: TypeAlias = str | Sequence[str] | Mapping[str, float] | Mapping[tuple[str, ...], float]
"""Members end to end; or several such paths side by side, each with its share of the forces."""
TestNodes: TypeAlias = Mapping[int, str | int] | Mapping[str, str | int]
"""The model's name for each node of a test."""
ParameterValue: TypeAlias = float | str | Sequence[float] | RealArray | xr.DataArray | Mapping[str, object]
"""A number, an expression, values to sweep, or a table with a `value` and the settings of its slider."""
TableRows: TypeAlias = Sequence[Mapping[str, object]] | pd.DataFrame | str | os.PathLike[str] | None
"""A dict for each row, a DataFrame, or the name of a file."""
