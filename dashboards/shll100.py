"""SHLL100 beside its closed form: panel serve dashboards/shll100.py --address 127.0.0.1"""

import numpy as np
import pandas as pd
import panel as pn

import structx as sx

E, RHO, AREA, FORCE, BETA = 1e10, 1e4, np.pi * 0.1**2, -100, 0.1
WIDTH = 480
sliders = {
    "frequency": pn.widgets.FloatSlider(label="frequency (Hz)", value=100, start=10, end=800, step=10),
    "alpha": pn.widgets.DiscreteSlider(
        label="alpha (s)", value=0.1, options=[1e-5, 1e-4, 1e-3, 1e-2, 0.1], formatter="%g"
    ),
    "modes": pn.widgets.IntSlider(label="modes in each half", value=4, start=2, end=5),
}


def compare(frequency, alpha, modes):
    model = sx.example("shll100", {"alpha": alpha})
    w = 2 * np.pi * frequency
    modulus = E * (1 + 1j * w * alpha)
    k = np.sqrt(RHO * (w**2 - 1j * w * BETA) / modulus)
    tips = {"closed form": FORCE * np.tan(k) / (modulus * AREA * k)}
    models = {
        "direct": model,
        "fixed interface": sx.substructure(model, modes, frequency=300),
        "free interface": sx.substructure(model, modes, interface="free"),
    }
    for name, solved in models.items():
        tips[name] = sx.harmonic(solved, frequency).displacement.sel(node="tip", dof="ux").item()
    rows = {name: (tip.real, tip.imag) for name, tip in tips.items()}
    table = pd.DataFrame(rows, index=["tip, real (m)", "tip, imaginary (m)"]).T
    table["off the direct"] = [f"{abs(tip / tips['direct'] - 1):.1e}" for tip in tips.values()]
    return pn.pane.DataFrame(table, float_format="{:.5g}".format, width=WIDTH)


def curve(alpha):
    model = sx.example("shll100", {"alpha": alpha})
    return sx.plot.response(sx.harmonic(model, np.arange(10, 800, 2.5)), "tip", "ux", modes=sx.modal(model))


ABOUT = """
# SHLL100: a damped bar

Code_Aster's test of harmonic response by substructuring. A clamped bar with Rayleigh damping is driven along its axis
at its tip. The table sets the tip's complex amplitude from the wave equation beside the direct solution, and beside
that of two halves which are each reduced to a few modes: with their interface fixed (Craig-Bampton, with constraint
modes at 300 Hz), or free (with residual flexibility). The last column is the relative error against the direct one.

[Open it in the explorer](explorer?example=shll100), or go to [all pages](./).
"""
about = pn.pane.Markdown(ABOUT, width=WIDTH, renderer_options={"breaks": False})
left = pn.Column(about, *sliders.values(), pn.bind(compare, **sliders))
right = pn.panel(pn.bind(curve, sliders["alpha"]), sizing_mode="stretch_width")
pn.Row(left, right, sizing_mode="stretch_width").servable(title="SHLL100")
