"""Peak responses to a spectrum of ground motion."""

from typing import Any

import numpy as np
import xarray as xr

from structx._limits import require_memory
from structx.analysis.arguments import choice, damping_ratios, reals, series, whole_number
from structx.analysis.lazy import lazily
from structx.analysis.problem import CHUNK_IT, Problem, Source, Variants, problem_of
from structx.errors import ModelError, quoted, warn
from structx.linalg.massless import Massless
from structx.linalg.stack import Array, ratio
from structx.mechanics.along import Along, Motion
from structx.mechanics.loading import Loading, superpose, unit_inertia
from structx.mechanics.modes import EQUAL, damping_of, natural_modes
from structx.mechanics.reactions import DynamicReactions
from structx.mechanics.system import System
from structx.model.sweep import Block

ENOUGH_MASS = 0.9
_DIMS = {
    "displacement": ("case", "node", "dof"),
    "reaction": ("case", "node", "dof"),
    "end_force": ("case", "element", "side", "dof"),
    "base_shear": ("case", "axis"),
    "captured_mass": ("case",),
}


@lazily
def response_spectrum(
    model: Source,
    spectrum: xr.DataArray,
    modes: int = 10,
    damping_ratio: Any = 0.05,
    rule: str = "cqc",
    mass: str | None = None,
) -> xr.Dataset:
    """Peak displacements, reactions, end forces and base shear, for each case with a `ground` row.

    `spectrum` holds pseudo-acceleration over `period`. `rule` is "cqc" or "srss".
    """
    problem = problem_of(model)
    mass, rule = problem.mass_model(mass), choice("rule", rule, ("cqc", "srss"))
    count, ratios = min(whole_number("modes", modes), problem.size), damping_ratios(damping_ratio)
    if ratios is None or (ratios >= 1).any():
        raise ModelError(f"damping_ratio: expected a share below 1, such as 0.05, but got {damping_ratio!r}.")
    periods, spectrum = series("spectrum", spectrum, "period")
    levels = reals("spectrum", spectrum.values)
    require_memory(16.0 * problem.size * problem.sweep.count, "The result", CHUNK_IT)  # before any walk over the sweep
    shaken, cases = _ground_cases(problem)

    def kernel(variants: Variants) -> dict[str, Array]:
        system, loading = variants.system, variants.loading
        system.frame.require_single()
        system.require_stable()
        found = natural_modes(system, count)
        (squares,), (participation,) = found.squares, found.participation
        own = 2 * np.pi / np.sqrt(squares)
        if own[0] > periods[-1] * (1 + 1e-12):
            raise ModelError(
                f"spectrum: it ends at a period of {periods[-1]:g} s, but mode 1 has one of {own[0]:.4g} s. Extend it."
            )
        correlation = _correlation(squares, damping_of(ratios, len(squares), modes), rule)
        ground = loading.ground[:, shaken]
        amplitudes = ground @ participation.T * np.interp(own, periods, levels) / squares

        shapes, inertia = found.shapes, -squares * found.shapes
        by_mode = {
            "displacement": shapes[0].T,
            "reaction": DynamicReactions(system, damped=False)(shapes, shapes, inertia, 0.0)[0].T,
            "end_force": Along(system.elements, None, Motion(shapes.mT, acceleration=inertia.mT)).end_force[0],
            "base_shear": squares[:, None] * participation,
        }
        weights, arrays = abs(loading.weights[:, cases][..., shaken]), {}
        for name, values in by_mode.items():
            each = amplitudes[..., None] * values.reshape(len(squares), -1)
            peaks = np.sqrt(np.maximum((each * (correlation @ each)).sum(axis=-2), 0))
            combined = superpose(weights, peaks)
            arrays[name] = combined.reshape(len(combined), len(cases), *(problem.count(dim) for dim in _DIMS[name][1:]))

        share = _captured(system, ground, participation)
        for name, least in zip(loading.names[shaken], share.min(axis=0), strict=True):
            if least < ENOUGH_MASS:
                warn(
                    f'The modes capture only {least:.1%} of the mass that can move in the case "{name}", below 90 %. '
                    "Keep more modes."
                )
        return arrays | {"captured_mass": np.where(weights > 0, share[:, None], 1.0).min(axis=-1)}

    numbers = 2 * problem.size + 2 * problem.count("dof") * problem.count("element")
    arrays = problem.run(kernel, mass, len(cases) * numbers, stack=False, work=count * len(cases) * numbers)
    labelled = {name: (_DIMS[name], values) for name, values in arrays.items()}
    return problem.label(labelled, "response_spectrum", mass, {"case": problem.labels["case"][cases]})


def _ground_cases(problem: Problem) -> tuple[Array, Array]:
    """The positions of the load cases that shake the ground in any variant, and of the cases made of those alone."""
    names = problem.labels["load_case"]
    shaken, loaded, uses = *np.zeros((2, len(names)), bool), np.zeros((problem.count("case"), len(names)), bool)

    def visit(block: Block) -> None:
        loading = problem.loading(block, problem.frame(block))
        shaken[loading.ground.any(axis=(0, 2))] = True
        loaded[_otherwise_loaded(loading)] = True
        uses[loading.weights.any(axis=0)] = True

    problem.sweep.walk(visit, max(1, 100_000 // problem.size), problem.structure_dims, apart=not problem.stackable)
    if not shaken.any():
        raise ModelError(
            "ground: a response spectrum needs a case with a ground row, which gives its direction and scale."
        )
    for name in names[shaken & loaded]:
        raise ModelError(
            f'ground, case "{name}": it has other loads too, which a response spectrum cannot honour. '
            "Give them a case of their own."
        )
    some, others = uses[:, shaken].any(axis=1), uses[:, ~shaken].any(axis=1)
    if (mixed := some & others).any():
        warn(
            "Left out of the response spectrum, since other loads are mixed with the ground motion: "
            f"{quoted(problem.labels['case'][mixed])}."
        )
    return np.flatnonzero(shaken), np.flatnonzero(some & ~others)


def _otherwise_loaded(loading: Loading) -> Array:
    loaded = np.zeros(len(loading.names), bool)
    for values in (loading.nodal, loading.gravity, loading.settlement, loading.thermal):
        if values is not None:
            loaded |= values.reshape(*values.shape[:2], -1).any(axis=(0, 2))
    for pieces in (loading.lines, loading.points):
        loaded[pieces.case[pieces.at_start.any(axis=(0, 2)) | pieces.at_end.any(axis=(0, 2))]] = True
    return loaded


def _correlation(squares: Array, damping: Array, rule: str) -> Array:
    """Der Kiureghian's coefficients for CQC. SRSS has none, but that modes of one frequency move as one."""
    equal = abs(squares - squares[:, None]) <= EQUAL * squares
    if rule == "srss":
        return equal.astype(float)
    r, a, b = np.sqrt(squares / squares[:, None]), damping[:, None], damping
    top = 8 * np.sqrt(a * b) * (a + r * b) * r**1.5
    bottom = (1 - r**2) ** 2 + 4 * a * b * r * (1 + r**2) + 4 * (a**2 + b**2) * r**2
    return np.where(equal & (a == b), 1.0, ratio(top, bottom))


def _captured(system: System, ground: Array, participation: Array) -> Array:
    """(variant, load case): the modes' effective mass along the ground motion, against that of all modes."""
    inertia = system.reduce(unit_inertia(system.elements).mT)[0]
    movable = inertia.T @ Massless(system.pencil).mass.solve(inertia)
    whole = (ground @ movable * ground).sum(axis=-1)
    share = ratio(((ground @ participation.T) ** 2).sum(axis=-1), whole)
    return np.where(whole > 1e-12 * np.trace(movable) * (ground**2).sum(axis=-1), np.minimum(share, 1), 1.0)
