import holoviews as hv
import pytest

import structx as sx
from tests.helpers import close


def test_each_cell_has_its_value_and_its_modes():
    modes = sx.modal(sx.example("portal_frame", {"span": [12.0, 16.0]}), 3)
    result = sx.mac(modes, modes.sel(span=12.0, mode=[1, 3]))
    picture = sx.plot.mac(result, names=("model", "test"))[16.0]
    cells = picture.Rectangles.I
    close(cells["mac"], result.mac.sel(span=16.0).values.ravel())
    assert cells["second"][1] == f"3: {modes.natural_frequency.sel(span=12.0, mode=3).item():.4g} Hz"
    figure = hv.render(picture, backend="bokeh")
    assert figure.yaxis[0].axis_label == "modes of test" and "span 16" in figure.title.text
    with pytest.raises(sx.ModelError, match=r"takes the result of sx\.mac"):
        sx.plot.mac(modes)
