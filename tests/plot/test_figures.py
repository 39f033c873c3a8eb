"""What the plots hand to Bokeh."""

import holoviews as hv
import numpy as np
import pytest

import structx as sx
from structx.io.models import example_names
from tests.helpers import IZ, E, beam, close, oscillator, ramp, random_tables
from tests.real_frames import real_tables


def drawn(plot, layer):
    return hv.render(plot).select_one({"name": layer}).data


def test_members_bend_as_they_really_do_and_the_scale_is_stated():
    model = beam(fix=("pin", "uy"), line_loads=[{"element": "AB", "qy": -100}])
    plot = sx.plot.deformed(model, sx.static(model), scale=200)
    close(np.nanmin(drawn(plot, "members")["y"]), -200 * 5 * 100 * 4**4 / (384 * E * IZ))
    figure = hv.render(plot)
    assert "× 200" in figure.title.text and figure.xaxis.axis_label == "x (m)" and figure.match_aspect


def test_a_diagram_lies_on_the_tension_side_with_its_exact_peak():
    model = beam(fix=("pin", "uy"), line_loads=[{"element": "AB", "qy": 0, "qy_end": -90}])
    plot = sx.plot.diagram(model, sx.static(model), "moment_z")
    assert drawn(plot, "texts")["text"] == [f"{160 / np.sqrt(3):.3g}"] and np.nanmax(drawn(plot, "members")["y"]) < 1e-9


@pytest.mark.parametrize(
    ("units", "load", "moment", "peak", "sag"),
    [
        (None, "5.00 kN/m", "kN m", "10.0", ("mm", 1000)),
        ("US", "342.6 lb/ft", "kip ft", "7.38", ("in", 1 / 0.0254)),
        ("model", "5000 N/m", "N m", "10000", ("m", 1)),
    ],
)
@pytest.mark.slow
def test_plots_show_the_chosen_units(units, load, moment, peak, sag):
    model = beam(fix=("pin", "uy"), line_loads=[{"element": "AB", "qy": -5000}])
    result = sx.static(model)
    assert drawn(sx.plot.structure(model, units=units), "texts")["text"] == [load]
    diagram, shape = sx.plot.diagram(model, result, units=units), sx.plot.deformed(model, result, units=units)
    assert f"bending moment Mz ({moment})" in hv.render(diagram).title.text and drawn(diagram, "texts")["text"] == [
        peak
    ]
    assert hv.render(shape).right[0].title == f"displacement ({sag[0]})"
    close(np.nanmax(drawn(shape, "members")["value"]), sag[1] * 5 * 5000 * 4**4 / (384 * E * IZ))


def test_spare_dimensions_become_widgets_and_share_one_scale():
    model = sx.example("jib_crane", {"M": [100.0, 200.0, 400.0]})
    plot = sx.plot.deformed(model, sx.static(model))
    assert [dim.name for dim in plot.kdims] == ["M"]
    sways = [np.nanmax(drawn(plot[mass], "members")["x"]) - 2 for mass in (100.0, 400.0)]
    close(sways[1], 4 * sways[0])


def test_the_response_marks_natural_frequencies():
    model = oscillator(damping=2)
    magnitude, phase = sx.plot.response(sx.harmonic(model, [1.0, 3.0, 9.0]), "P", "ux", modes=sx.modal(model))
    w = 2 * np.pi * np.array([1, 3, 9])
    close(magnitude.get(0).dimension_values(1), abs(1000 / (800 - 2 * w**2 + 2j * w)))
    close(phase.get(0).dimension_values(1), -np.degrees(np.angle(800 - 2 * w**2 + 2j * w)))
    close(magnitude.get(2).dimension_values(0), [10 / np.pi])


MODELS = {name: lambda name=name: sx.example(name) for name in example_names()} | {
    "everything in a plane": lambda: sx.build_model(**random_tables(0, True)),
    "everything in space": lambda: sx.build_model(**random_tables(0)),
    "links in a plane": lambda: sx.build_model(**real_tables(0, True)),
    "links in space": lambda: sx.build_model(**real_tables(0)),
    "springs only": oscillator,
    "assembly": lambda: sx.substructure(sx.example("shll100"), 9),
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow) if name in example_names() else name for name in MODELS]
)
@pytest.mark.slow
def test_every_plot_renders(name):
    model = MODELS[name]()
    static, harmonic = sx.static(model), sx.harmonic(model, [1.0, 2.0])
    plots = [
        sx.plot.structure(model, labels=True, axes=True),
        sx.plot.deformed(model, static, color="stress"),
        sx.plot.diagram(model, harmonic, "axial"),
    ]
    plots += [sx.plot.deformed(model, sx.modal(model, 2)), sx.plot.diagram(model, static, "moment_z")]
    for plot in plots:
        assert np.isfinite(drawn(plot, "nodes")["x"]).all() and len(drawn(plot, "supports")["x"])


def test_a_history_plays():
    model = oscillator()
    result = sx.transient(model, ramp())
    plot = sx.plot.deformed(model, result, scale=1000, animate=True)
    close(
        np.array(drawn(plot, "film")["weights"])[:, 0] * drawn(plot, "nodes")["x0"][1],
        1000 * result.displacement[0, :, 1, 0],
        1e-4,
    )
    assert hv.render(sx.plot.response(result, "P", "ux")).xaxis.axis_label == "time (s)"


def test_mistakes_are_raised_at_once():
    model = sx.example("jib_crane")
    result = sx.static(model)
    for call, message in (
        (lambda: sx.plot.diagram(model, result, "moment"), 'Did you mean "moment_z"'),
        (lambda: sx.plot.deformed(model, result, color="strss"), 'Did you mean "stress"'),
        (lambda: sx.plot.diagram(model, result, units="metric"), 'no system "metric"'),
        (lambda: sx.plot.structure(model, case="hok"), 'Did you mean "hook"'),
        (lambda: sx.plot.response(result, "4", "ux"), "harmonic or a transient"),
        (lambda: sx.plot.response(sx.harmonic(model, 1.0), "4", "uz"), 'no dof "uz"'),
    ):
        with pytest.raises(sx.ModelError, match=message):
            call()
