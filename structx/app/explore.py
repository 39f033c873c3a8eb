"""`sx.explore`."""

import os
from collections.abc import Callable
from pathlib import Path

import panel as pn

from structx.app.explorer import Explorer
from structx.app.open_model import OpenModel
from structx.app.page import Page
from structx.app.shelf import FollowedFile
from structx.app.sources import of_anything
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import StructxError, collected_warnings
from structx.io.files import PathLike


def explore(source: PathLike | ModelOrAssembly | Callable[..., ModelOrAssembly] | None = None) -> Page:
    """The dashboard: sliders for the parameters of a model, and a view for each analysis.

    Parameters
    ----------
    source : str, Path, Dataset, DataTree or function, optional
        A file, an example's name, a model, an assembly, or a function that returns one, whose arguments' defaults are
        its parameters. By default, the examples. A served page follows a file as it is saved.

    Returns
    -------
    Panel layout
        Show it in a notebook, or call `.servable()` on it in a script for `panel serve`.

    Examples
    --------
    >>> import structx as sx
    >>> page = sx.explore(lambda reach=2.0: sx.example("jib_crane", {"L": reach}))
    """
    is_served = pn.state.curdoc is not None and pn.state.curdoc.session_context is not None
    pn.extension("tabulator", **{} if is_served else {"inline": True})
    if source is None:
        return Explorer(None, None).page
    path = Path(source) if is_served and isinstance(source, str | os.PathLike) and Path(source).is_file() else None
    try:
        with collected_warnings() as warnings:
            own = of_anything(source)
    except StructxError:
        if path is None:
            raise
        # It may be in the middle of an edit, so the page opens with the mistake, and waits for the next save.
        followed = FollowedFile(path, OpenModel.unread(path.name))
        followed.reread()
        return Explorer(followed.model, followed).page
    given = OpenModel(own.name, own, warnings=warnings)
    return Explorer(given, None if path is None else FollowedFile(path, given)).page
