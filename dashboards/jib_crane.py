"""The jib crane beside its closed form: panel serve dashboards/jib_crane.py --address 127.0.0.1"""

import holoviews as hv
import pandas as pd
import panel as pn

import structx as sx

E, S = 210e9, 5.38e-3
sliders = {
    "L": pn.widgets.FloatSlider(label="L (m)", value=2, start=0.5, end=3, step=0.1),
    "M": pn.widgets.FloatSlider(label="M (kg)", value=500, start=0, end=2000, step=50),
    "I": pn.widgets.IntSlider(label="I (cm⁴)", value=8356, start=4000, end=30000),
}


def solve(L, M, I):
    model = sx.example("jib_crane", {"L": L, "M": M, "I": I * 1e-8})
    return model, sx.static(model).sel(case="hook")


def compare(L, M, I):
    _, result = solve(L, M, I)
    hook, foot = result.displacement.sel(node="4"), result.reaction.sel(node="1")
    P, EI = M * 9.81, E * I * 1e-8
    rows = {
        "hook, ux (m)": (hook.sel(dof="ux").item(), 2 * P * L**3 / EI),
        "hook, uy (m)": (hook.sel(dof="uy").item(), -2 * P * L / (E * S) - 7 * P * L**3 / (3 * EI)),
        "hook, rz (rad)": (hook.sel(dof="rz").item(), -5 * P * L**2 / (2 * EI)),
        "foot, force (N)": (foot.sel(dof="uy").item(), P),
        "foot, moment (N m)": (foot.sel(dof="rz").item(), P * L),
    }
    table = pd.DataFrame(rows, index=["computed", "closed form"]).T
    return pn.pane.DataFrame(table, float_format="{:.6g}".format, width=420)


shape = hv.DynamicMap(pn.bind(lambda **values: sx.plot.deformed(*solve(**values), scale=30), **sliders))
ABOUT = """
# Jib crane

A mast of length 2 L is clamped at its foot, and carries a jib of length L with a mass M on its hook. The crane is
statically determinate, so virtual work gives the hook's motion in closed form. Beam elements are exact here: the two
columns agree at any setting of the sliders.

[Open it in the explorer](explorer?example=jib_crane), or go to [all pages](./).
"""
about = pn.pane.Markdown(ABOUT, width=420, renderer_options={"breaks": False})
left = pn.Column(about, *sliders.values(), pn.bind(compare, **sliders))
pn.Row(left, shape, sizing_mode="stretch_width").servable(title="Jib crane")
