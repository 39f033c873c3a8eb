"""A model Dataset as a TOML file or a workbook."""

import numpy as np
import xarray as xr

from structx.boundary.model_reader import ModelReader
from structx.boundary.vehicles import parked, vehicle_cases
from structx.errors import ModelError, collected_warnings, quoted, warn
from structx.io.files import INPUTS, PathLike, as_path, refuse_overwriting, replacing
from structx.io.models import from_file
from structx.io.sheets import sheet_names
from structx.io.toml_writer import dumps
from structx.io.workbook import SETTINGS_SHEET, write_workbook
from structx.schema.loads import VEHICLE_POSITION
from structx.schema.registry import TABLES
from structx.tables.tabulate import require_same, tabulate


def write_model(model: xr.Dataset, path: PathLike) -> None:
    """Write the tables of a model, to a file that `read_model` reads back as the same structure.

    A Dataset keeps no parameters, so the file holds their values. It is read back and compared before it takes the
    place of an earlier one.

    Parameters
    ----------
    model : Dataset
        One variant of a model, however it was built or edited.
    path : str or Path
        It ends in ".toml" or ".xlsx".

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane", {"L": 3.0})
    >>> sx.write_model(crane, "long_crane.toml")
    >>> sx.read_model("long_crane.toml").x.values
    array([0., 0., 0., 3.])
    """
    file = as_path(path)
    if file.suffix.lower() not in (".toml", ".xlsx"):
        raise ModelError(f"{file.name}: write_model writes .toml or .xlsx. For netCDF, use save.")
    entries = tabulate(model)
    refuse_overwriting(file, model.encoding.get(INPUTS, ()))
    if lost := [name for name in sheet_names(file) if name not in (*TABLES, SETTINGS_SHEET)]:
        raise ModelError(f"{file}: it is not overwritten, since its sheets {quoted(lost)} would be lost.")
    with replacing(file) as temporary:
        if file.suffix.lower() == ".toml":
            temporary.write_text(dumps(entries), encoding="utf-8")
        else:
            write_workbook(entries, temporary)
        try:
            with collected_warnings():
                again = from_file(temporary).build()
                require_same(ModelReader(parked(model)), again)
        except ModelError as error:
            cause = str(error).replace(temporary.name, file.name)
            raise ModelError(f"{file.name}: it would not read back as the same model: {cause}") from None
    if vehicle_cases(model) and not _same_positions(model, again):
        warn(f"{file.name}: tables keep no positions, so its vehicles will take the default ones.")


def _same_positions(model: xr.Dataset, again: xr.Dataset) -> bool:
    own, found = (data[VEHICLE_POSITION.name].values for data in (model, again))
    return own.shape == found.shape and np.allclose(own, found, rtol=1e-9, atol=0)
