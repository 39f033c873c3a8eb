import holoviews as hv
import numpy as np
import pytest

import structx as sx
from tests.helpers import IZ, E, beam, close, simple_span

MODEL = simple_span()
RESULT = sx.static(MODEL)


def drawn(plot, layer):
    return hv.render(plot).select_one({"name": layer}).data


def points(plot):
    return plot.get(0).dimension_values(0), plot.get(0).dimension_values(1)


def test_influence_lines_of_a_reaction_a_moment_and_a_shear():
    model = sx.moving_load(beam(8.0, ("pin", "uy"), {"divisions": 3}), "AB")
    result = sx.static(model)
    x, reaction = points(sx.plot.influence_line(model, result, "reaction", "A:uy"))
    close(reaction, 1 - x / 8)
    plot = sx.plot.influence_line(model, result, "moment_z", "AB", 3.0)
    close(points(plot)[1], np.minimum(x * 5, 3 * (8 - x)) / 8)
    assert "3 m from its start" in hv.render(plot).title.text
    shear = points(sx.plot.influence_line(model, result, "shear_y", "AB"))[1]
    close(shear[x != 4], (x / 8 - (x > 4))[x != 4])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (("reaction", "A"), "a node and a dof"),
        (("reaction", "X:uy"), 'no node "X"'),
        (("reaction", "A:uy", 1), "at: it is a place along a member"),
        (("moment_y", "AB"), 'no section force "moment_y"'),
        (("moment", "AB"), 'Did you mean "moment_'),
        (("moment_z", "BC"), 'no member "BC"'),
        (("moment_z", "AB", 9), "beyond the end"),
    ],
)
def test_a_place_that_is_none_is_refused(given, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.plot.influence_line(MODEL, RESULT, *given)


def test_the_envelope_over_all_positions_has_the_absolute_maximum():
    plot = sx.plot.diagram(MODEL, RESULT.sel(case="cart"), over="position")
    assert drawn(plot, "texts")["text"] == [f"{9 * (11 / 3) ** 2 / 8:.3g}"]
    assert isinstance(sx.plot.diagram(MODEL, RESULT, over="position"), hv.DynamicMap)


def test_axles_stand_on_the_deformed_beam_and_only_in_their_own_case():
    state = RESULT.sel(case="cart", position=4.0)
    arrows = drawn(sx.plot.deformed(MODEL, state, scale=10), "loads")
    close(arrows["x"][1::6], [4, 2])
    close(arrows["y"][1::6], 10 * state.displacement.sel(node=["AB.4", "AB.2"], dof="uy"))
    assert not len(drawn(sx.plot.diagram(MODEL, RESULT.sel(case="dead", position=4.0)), "loads")["x"])


@pytest.mark.parametrize("crosses", [False, True])
def test_the_vehicle_travels_in_the_film(crosses):
    positions = np.linspace(0, 8, 9)
    bare = beam(8.0, ("pin", "uy"), {"divisions": 8})
    model = bare if crosses else sx.moving_load(bare, "AB", [(0, 50)], positions)
    result = sx.crossing(bare, "AB", [(0, 50)], 1e-4, positions, damping_ratio=0.5) if crosses else sx.static(model)
    plot = sx.plot.deformed(model, result, scale=100, animate=True)
    film, arrows = drawn(plot, "film"), drawn(plot, "loads")
    weights = np.array(film["weights"])
    x, y = (arrows[axis][1] + weights @ [arrows[f"{axis}{n}"][1] for n in range(weights.shape[1])] for axis in "xy")
    close(x, positions, 1e-4)
    close(y, -100 * 50 * positions**2 * (8 - positions) ** 2 / (3 * E * IZ * 8), 0.01)
    assert film["captions"][4].startswith("position 4 m")


def test_the_history_and_the_peaks_of_a_crossing():
    result = sx.crossing(MODEL, "AB", [(0, 1e3)], [20, 10], modes=1, damping_ratio=0.02, nodes="AB.4")
    time, motion = points(sx.plot.response(result, "AB.4", "uy", units="model")[10])
    close(time, result.position / 10)
    close(motion, result.displacement.sel(speed=10, node="AB.4", dof="uy"))
    speeds, peaks = points(sx.plot.peak_acceleration(result))
    close(speeds, [10, 20])
    close(peaks, abs(result.acceleration.sel(dof="uy", speed=[10, 20])).max(["position", "node"]))
    with pytest.raises(sx.ModelError, match="a list of speeds"):
        sx.plot.peak_acceleration(result.sel(speed=10))
