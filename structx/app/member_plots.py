"""One member's section forces and deflections, as small plots with their extremes."""

from dataclasses import dataclass
from html import escape

import numpy as np
import xarray as xr

from structx.arrays import IndexArray, RealArray
from structx.io.formatter import SYMBOLS, Formatter, Scale
from structx.io.tabular import NOISE, titled
from structx.plot.deformed_shape import DeformedShape
from structx.plot.scene import BLUE, GREY, INK, RED
from structx.recovery.diagrams import force_names

WIDTH, HEIGHT, MARGIN = 200, 70, 14  # of a plot, and above and below its curve


@dataclass(frozen=True)
class MemberCurve:
    symbol: str
    unit: str
    values: RealArray
    extremes: list[tuple[float, float]]
    """The place and the value of the largest and of the smallest."""
    is_flipped: bool = False
    """Whether positive values are drawn below, on the side that they stretch."""


@dataclass(frozen=True)
class MemberResults:
    at: RealArray
    curves: list[MemberCurve]
    from_chord: float
    """The largest deflection from the straight line between the member's moved ends."""


def member_results(shape: DeformedShape, diagrams: xr.Dataset, own: IndexArray) -> MemberResults:
    """Of the member whose elements are `own`, in order. A curve that is 0 throughout is left out."""
    drawing, e = shape.drawing, shape.drawing.frame.elements
    at = (e.start_at[0, own, None] + e.length[0, own, None] * diagrams["station"].values).ravel()
    exact, curves = shape.exact.isel(member_name=e.member[own[0]]), []
    forces = force_names(drawing.problem.labels["dof"])
    arms = {name: drawing.extent if index > 2 else 1.0 for name, index in forces.items()}
    level = max(abs(diagrams[name].values).max() / arm for name, arm in arms.items())
    for name, arm in arms.items():
        extremes = [(exact[f"{name}_{key}_at"].item(), exact[f"{name}_{key}"].item()) for key in ("max", "min")]
        if max(abs(value) for _, value in extremes) > 10 * NOISE * level * arm:
            values, unit = diagrams[name].values[own].ravel(), diagrams[name].attrs["units"]
            curves.append(MemberCurve(SYMBOLS[name], unit, values, extremes, name == "moment_z"))

    across = diagrams["deflection"].values[own].reshape(-1, 3) @ e.axes[0, own[0], 1:].T
    for axis, values in zip("yz", across.T, strict=True):
        if abs(values).max() > 10 * NOISE * shape.largest:
            extremes = [(at[index], values[index]) for index in (values.argmax(), values.argmin())]
            curves.append(MemberCurve(f"deflection {axis}", drawing.problem.units.length, values, extremes))
    chord = across[0] + np.outer(at / at[-1], across[-1] - across[0])
    from_chord = float(np.linalg.norm(across - chord, axis=1).max())
    return MemberResults(at, curves, from_chord * (from_chord > 10 * NOISE * shape.largest))


def member_plots(results: MemberResults, formatter: Formatter, length_unit: str) -> str:
    along = formatter.scale(length_unit, results.at, "position")
    plots = []
    for curve in results.curves:
        # One unit for both moments, or a small one in N m would pass for a large one in kN m.
        alike = [value for other in results.curves if other.unit == curve.unit for _, value in other.extremes]
        plots.append(_plot(results.at, curve, formatter, along, formatter.scale(curve.unit, alike)))
    return f'<div class="member-plots">{"".join(plots)}</div>'


def _plot(at: RealArray, curve: MemberCurve, formatter: Formatter, along: Scale, scale: Scale) -> str:
    peaks = np.array([value for _, value in curve.extremes])
    sign = -1 if curve.is_flipped else 1
    top, bottom = max(0, *sign * peaks), min(0, *sign * peaks)

    def point(place: float, value: float) -> tuple[float, float]:
        return 3 + (WIDTH - 6) * place / at[-1], MARGIN + (HEIGHT - 2 * MARGIN) * (top - sign * value) / (top - bottom)

    outline = [point(0, 0), *map(point, at, curve.values), point(at[-1], 0)]
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in outline)
    parts = [f'<polygon points="{points}" fill="{BLUE}" fill-opacity="0.16" stroke="{BLUE}"/>']
    parts.append(f'<path d="M0 {point(0, 0)[1]:.1f} H{WIDTH}" stroke="{GREY}"/>')
    is_level = np.ptp(peaks) <= 1e-6 * abs(peaks).max()
    # The upper extreme is written above the plot and the lower below it, where neither can cover the curve.
    for (place, value), line in zip(curve.extremes[::sign][: 1 if is_level else 2], (10, HEIGHT - 2), strict=False):
        value = float(formatter.rounded(np.array(value), abs(peaks).max()))
        x, y = point(at[-1] / 2 if is_level else place, value)
        where = "throughout" if is_level else f"at {formatter.digits(place * along.factor)} {along.unit}"
        anchor = "start" if x < 0.3 * WIDTH else "end" if x > 0.7 * WIDTH else "middle"
        words = f'<tspan font-weight="600">{formatter.digits(value * scale.factor)}</tspan> {escape(where)}'
        parts.append(f'<text x="{x:.1f}" y="{line}" text-anchor="{anchor}" fill="{INK}">{words}</text>')
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{RED}"/>')
    caption = escape(titled(curve.symbol, scale.unit) + ", tension side" * curve.symbol.startswith("M"))
    return (
        f'<figure><figcaption>{caption}</figcaption><svg viewBox="0 0 {WIDTH} {HEIGHT}">{"".join(parts)}</svg></figure>'
    )
