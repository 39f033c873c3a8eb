"""The motion from rest as forces cross a structure: modes, integrated exactly from kink to kink of their loads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from structx._limits import require_memory
from structx._progress import progress
from structx.arrays import IndexArray, RealArray
from structx.errors import listing, warn
from structx.linalg.eigen import deflated
from structx.linalg.first_order import POWERS, first_order, march
from structx.linalg.massless import Massless
from structx.linalg.stack import EPS, safe_divide
from structx.mechanics.crossing_checks import Doubts, mesh_limit, refuse_driven_mechanisms
from structx.mechanics.mode_choice import ALL_MODES_UP_TO, FIRST_TRY, ModalOptions
from structx.mechanics.model_checks import report_undamped_masses, report_undetermined
from structx.mechanics.paths import Axles
from structx.mechanics.reactions import DynamicReactions
from structx.mechanics.subspace import DynamicSubspace, modal_subspace
from structx.mechanics.system import System
from structx.mechanics.travelling_loads import Pulse, TravellingLoads
from structx.mechanics.truncation import Truncation

MOST_MODES = 1280
MOST_RESONANCES = 4  # that are tried between a walker's paces
MISSED = 0.1  # by which one of those may exceed the highest peak unremarked
RUN = 400_000  # numbers in one working array
MOTIONS = ("displacement", "velocity", "acceleration")


@dataclass(frozen=True)
class Trip:
    speed: float
    pulse: Pulse


def cross(
    system: System,
    paths: Sequence[Axles],
    trips: Sequence[Trip],
    positions: RealArray,
    options: ModalOptions,
    rows: IndexArray,
) -> dict[str, RealArray]:
    """By variable: (trip, position, row) on some `rows` of the structure's dofs, or along the springs.

    Without a count of modes, it is doubled until the answer stands still. The rest then add their static response.
    """
    system.frame.require_single()
    loads, subspace = TravellingLoads(system, paths), modal_subspace(system)
    refuse_driven_mechanisms(subspace, loads)
    subspace.report_massless()
    report_undetermined(system)
    if options.ratios is None:
        report_undamped_masses(system)
        if trips[0].pulse.pace and not system.pencil.has("damping"):
            warn("The model has no damping, on which a walker's resonance depends. Give it some, or a damping_ratio.")

    size, on_massless = subspace.pencil.size, _on_massless(subspace, loads)
    is_chosen, count = options.count is None, options.count or (size if size <= ALL_MODES_UP_TO else FIRST_TRY)
    before = None
    while True:
        modes = Truncation(subspace, count, options.ratios, on_massless, whole_sets=is_chosen)
        is_short = is_chosen and bool(np.isfinite(modes.omitted))
        trusted = min(*(mesh_limit(system, own.path) for own in paths), np.pi * modes.omitted if is_short else np.inf)
        solver = _Solver(modes, loads, corrected=is_short, damped=options.ratios is None)
        found, doubts = solver.solve(trips, positions, rows, trusted)
        if is_short and before is not None:
            doubts.compare(found, before, rows)
        if not is_short or count >= MOST_MODES or (before is not None and doubts.has_settled):
            doubts.report(modes.plain, modes.count, trusted, is_chosen)
            _report_missed_paces(solver, system, trips, positions, rows, found["acceleration"], trusted)
            return found
        before, count = found, 2 * count if 4 * count < size or size > MOST_MODES else size


def _report_missed_paces(
    solver: "_Solver",
    system: System,
    trips: Sequence[Trip],
    positions: RealArray,
    rows: IndexArray,
    accelerations: RealArray,
    trusted: float,
) -> None:
    """Three paces or more search for the highest peak. A sharp resonance may lie between two, so those are tried."""
    frame = system.frame
    paces, first = np.unique([trip.pulse.pace for trip in trips], return_index=True)
    on_deck = np.isin(rows, frame.dof_numbers(frame.elements.ends)) & (frame.dofs[rows % frame.dofs_per_node] < 3)
    if len(paces) < 3 or not on_deck.any():
        return
    speeds, pulse = np.array([trips[number].speed for number in first]), trips[0].pulse
    meeting, strengths = solver.resonances(pulse, rows[on_deck], positions.max() / speeds.min())
    is_between = (paces[0] < meeting) & (meeting < paces[-1]) & (abs(meeting[:, None] / paces - 1).min(axis=1) > 1e-3)
    tried = meeting[is_between][np.argsort(-strengths[is_between])[:MOST_RESONANCES]]
    if not len(tried):
        return
    further = [Trip(float(np.interp(own, paces, speeds)), replace(pulse, pace=own)) for own in tried]
    peaks = abs(solver.solve(further, positions, rows[on_deck], trusted)[0]["acceleration"]).max(axis=(1, 2))
    highest = abs(accelerations[..., on_deck]).max()
    if (is_higher := peaks > (1 + MISSED) * highest).any():
        warn(
            f"The paces miss a resonance: at {tried[peaks.argmax()]:.4g} Hz, the peak acceleration is "
            f"{safe_divide(peaks.max(), highest):.2f} times the highest that they give. "
            f"Add {listing(f'{own:.4g}' for own in np.sort(tried[is_higher]))} Hz to them."
        )


def leading_frequency(system: System, paths: Sequence[Axles]) -> float:
    """In Hz: that of the mode, among the lowest, which a force on the path deflects most."""
    subspace = modal_subspace(system)
    (eigenvalues,), shapes = subspace.modes(min(subspace.pencil.size, FIRST_TRY))
    cubics = TravellingLoads(system, paths).cubics.T @ subspace.expand(shapes)[0]
    along = np.vander(np.linspace(0, 1, 5), POWERS, increasing=True) @ cubics.reshape(-1, POWERS, len(eigenvalues))
    flexibility = (along**2).max(axis=(0, 1)) / np.where(eigenvalues > 0, eigenvalues, np.inf)
    return float(np.sqrt(eigenvalues[flexibility.argmax()]) / (2 * np.pi))


def _on_massless(subspace: DynamicSubspace, loads: TravellingLoads) -> RealArray:
    """(unknown, column): a unit load on each dof of the path, if there are dofs without mass for them to drive."""
    if not Massless(subspace.pencil):
        return np.zeros((subspace.pencil.size, 0))
    loaded = np.unique(loads.cubics.nonzero()[0])
    require_memory(40.0 * loads.cubics.shape[0] * len(loaded), "The path's loads", "Use a shorter path.")
    units = np.zeros((1, loads.cubics.shape[0], len(loaded)))
    units[0, loaded, np.arange(len(loaded))] = 1
    return np.asarray(subspace.reduce(units)[0])


class _Solver:
    """With one set of modes."""

    def __init__(self, modes: Truncation, loads: TravellingLoads, corrected: bool, damped: bool) -> None:
        self._subspace = subspace = modes.subspace
        self._loads, self._basis, self._corrected = loads, modes.plain, corrected
        self._equations = equations = first_order(modes.plain)
        self._shapes, self._followers = (
            subspace.expand(own[None])[0] for own in (equations.shapes, equations.followers)
        )
        self._inputs = (loads.cubics.T @ self._shapes) @ equations.inputs.T
        """(piece x power, root)."""
        self._on_followers = loads.cubics.T @ self._followers
        self._supports = DynamicReactions(modes.system, damped)
        if corrected:
            kept = modes.plain.basis[None, :, : modes.count]
            self._residual_flexibility = deflated(subspace.pencil, subspace.flexibility()[0], kept)

    def solve(
        self, trips: Sequence[Trip], positions: RealArray, rows: IndexArray, trusted: float
    ) -> tuple[dict[str, RealArray], Doubts]:
        """`trusted` is the circular frequency above which a mode's share of the accelerations is in doubt."""
        system, found = self._subspace.system, dict[str, RealArray]()
        doubts = Doubts(system, self._loads.largest_force, [trip.speed for trip in trips])
        is_doubtful = abs(self._equations.roots.imag) > trusted
        with progress("positions", len(positions)) as advance:
            for points, states in self._states(trips, positions):
                weights = self._loads.at(positions[points])
                load = (self._loads.cubics @ weights[0].T).toarray()
                static = self._left_out(load) if self._corrected else 0.0
                drives = [own @ self._inputs for own in weights[:2]]
                following = [own @ self._on_followers for own in weights]
                for number, (trip, z) in enumerate(zip(trips, states, strict=True)):
                    factors = [trip.pulse.at(positions[points] / trip.speed, order)[:, None] for order in range(3)]
                    drive, of_followers = (_in_time(own, factors, trip.speed) for own in (drives, following))
                    rate = self._equations.roots * z + drive[0]
                    second = self._equations.roots * rate + drive[1]
                    u, v, a = map(self._on_nodes, (z, rate, second), of_followers)
                    u = u + static * factors[0].T
                    doubts.see(number, u, a, self._on_nodes(second * is_doubtful, 0 * of_followers[2]), rows)
                    forces = self._supports(u[None], v[None], a[None], (load * factors[0].T)[None])
                    each = dict(zip(MOTIONS, (u, v, a), strict=True)) | {name: own[0] for name, own in forces.items()}
                    for name, values in each.items():
                        values = values if name == "spring_force" else values[rows]
                        if name not in found:
                            found[name] = np.zeros((len(trips), len(positions), len(values)))
                        found[name][number, points] = values.T
                advance(len(points))
        return found, doubts

    def resonances(self, pulse: Pulse, rows: IndexArray, duration: float) -> tuple[RealArray, RealArray]:
        """The paces at which a harmonic meets a root, and how strongly each shakes these rows, to rank them by."""
        roots, harmonic = self._equations.roots, np.arange(1, len(pulse.amplitudes) + 1)[:, None]
        driven, seen = (
            abs(self._inputs[::POWERS]).max(axis=0),
            abs(self._shapes[rows] @ self._equations.outputs).max(axis=0),
        )
        building_up = 1 / np.maximum(abs(roots.real), 1 / max(duration, EPS))
        strengths = abs(pulse.amplitudes)[:, None] * driven * seen * abs(roots) ** 2 * building_up
        return (abs(roots.imag) / (2 * np.pi * harmonic)).ravel(), strengths.ravel()

    def _states(self, trips: Sequence[Trip], positions: RealArray) -> Iterator[tuple[IndexArray, RealArray]]:
        """Runs of the positions, each with its (trip, position, root) states."""
        roots, kinks = self._equations.roots, self._loads.kinks()
        grid = np.unique(np.concatenate([[0], kinks[kinks < positions.max()], positions]))
        place = np.searchsorted(grid, positions)
        latest = np.zeros((len(trips), 1, len(roots)), complex)
        yield np.flatnonzero(place == 0), latest[:, : (place == 0).sum()]
        size = max(8, RUN // max(len(roots) * max(len(trips), POWERS), len(self._shapes)))
        for first in range(0, len(grid) - 1, size):
            own = grid[first : first + size + 1]
            cubics = (self._loads.over(own) @ self._inputs).reshape(len(own) - 1, POWERS, -1)
            each = zip(trips, latest[:, -1], strict=True)
            latest = np.stack([march(roots, z, own / trip.speed, cubics, trip.pulse.terms()) for trip, z in each])
            if len(points := np.flatnonzero((place > first) & (place <= first + size))):
                yield points, latest[:, place[points] - first - 1]

    def _on_nodes(self, states: RealArray, of_followers: RealArray) -> RealArray:
        """(dof of the structure, position)."""
        return np.asarray(self._shapes @ (self._equations.outputs @ states.T).real + self._followers @ of_followers.T)

    def _left_out(self, load: RealArray) -> RealArray:
        """The static response of all that the basis lacks."""
        reduced = self._subspace.reduce(load[None])
        massless = self._basis.basis[:, len(self._basis.eigenvalues) :]
        motion = self._residual_flexibility(reduced) - massless @ (massless.T @ reduced)
        return np.asarray(self._subspace.expand(motion)[0])


def _in_time(by_position: list[RealArray], factors: list[RealArray], speed: float) -> list[RealArray]:
    """A load times its factor, and the derivatives of that in time, by the product rule."""
    load, slope, *curvature = (own * speed**order for order, own in enumerate(by_position))
    found = [load * factors[0], slope * factors[0] + load * factors[1]]
    return found + [own * factors[0] + 2 * slope * factors[1] + load * factors[2] for own in curvature]
