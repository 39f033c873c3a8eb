"""SDLL146 beside its closed form: panel serve dashboards/sdll146.py --address 127.0.0.1"""

import holoviews as hv
import pandas as pd
import panel as pn

import structx as sx

controls = {
    "rho": pn.widgets.FloatSlider(label="rho (kg/m³)", value=100, start=10, end=500, step=10),
    "L": pn.widgets.FloatSlider(label="L (m)", value=1, start=0.2, end=3, step=0.1),
    "mass": pn.widgets.Select(label="Mass", options=["consistent", "lumped"]),
    "axis": pn.widgets.Select(label="Direction", options=["X", "Y", "Z"]),
}


def compare(rho, L, mass, axis):
    model = sx.example("sdll146", {"rho": rho, "L": L})
    dof, m, along = f"u{axis.lower()}", rho * L, axis == "X"
    result = sx.static(model, mass=mass).sel(case=axis, dof=dof)
    unit = sx.rigid_body_modes(model).sel(mode=[dof])
    rows = {
        "reaction at O (N)": (result.reaction.sel(node="O").item(), -m if along else -m / 2),
        "reaction at B (N)": (result.reaction.sel(node="B").item(), 0 if along else -m / 2),
        "internal force at B (N)": (result.internal_force.sel(node="B").item(), m / 2 if along else 0),
        "generalized mass (kg)": (sx.project(model, unit, mass=mass).generalized_mass.item(), m),
        "kinetic energy (J)": (
            sx.energy(model, unit.rename(displacement="velocity"), mass=mass).kinetic_energy.item(),
            m / 2,
        ),
    }
    table = pd.DataFrame(rows, index=["computed", "closed form"]).T
    return pn.pane.DataFrame(table, float_format="{:.6g}".format, width=420)


def draw(rho, L, mass, axis):
    return sx.plot.structure(sx.example("sdll146", {"rho": rho, "L": L}), case=axis, labels=True)


ABOUT = """
# SDLL146: the mass of a bar

Code_Aster's test of a bar's mass matrix. A bar is stiff along its axis only, but its mass m = rho A L must act in all
three directions. A unit acceleration along each axis shows that in the reactions and the kinetic energy, with
consistent or with lumped mass.

[Open it in the explorer](explorer?example=sdll146), or go to [all pages](./).
"""
about = pn.pane.Markdown(ABOUT, width=420, renderer_options={"breaks": False})
left = pn.Column(about, *controls.values(), pn.bind(compare, **controls))
pn.Row(left, hv.DynamicMap(pn.bind(draw, **controls)), sizing_mode="stretch_width").servable(title="SDLL146")
