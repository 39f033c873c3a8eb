"""The links and equations of one geometry, with the checks that they must pass."""

from dataclasses import replace

import numpy as np
import pandas as pd

from structx.arrays import Mask, RealArray, label_array
from structx.boundary.each_part import Part, each_part
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import ModelError
from structx.linalg.stack import shared_value
from structx.mechanics.frame import Frame, Links
from structx.mechanics.geometry import turned_projectors
from structx.mechanics.links import LinkBuilder
from structx.mechanics.releases import moment_carrying_ends
from structx.schema.links import LINK_KINDS

LEVEL = 1e-6  # of the structure's size: how far a follower may lie off its diaphragm
UNFIXED = (
    "its followers lie in a line or at one point, so they cannot fix the rotation of its leader, {}. Add a follower"
)


def read_links(model: Reader, block: Block, frame: Frame) -> Links | None:
    xyz, builder = shared_value(frame.xyz), LinkBuilder(frame)
    floors: dict[int, RealArray] = {}
    unfixed: list[tuple[int, RealArray, str]] = []
    for part in each_part(model, block, frame):
        if part.reader.size("link"):
            rows = _Rows(part, block, frame.plane)
            floors |= rows.add_rigid(builder, xyz, float(frame.extent[0]))
            unfixed += rows.add_averages(builder, xyz)
        if part.reader.size("equation_term"):
            _add_equations(part, block, builder)
    # Other parts may yet bring members to the interface of one that is read alone.
    is_open = model.common("on_interface", block) if model.has("on_interface") else np.zeros(len(xyz), bool)
    if not builder.count:
        return None
    links = builder.links()
    links = replace(links, absent=_absent(frame, links, floors, is_open), unfixed=_unfixed(frame, links, unfixed))
    for name, masses, triad in (("nodal_mass", frame.masses.tensor, 0), ("nodal_inertia", frame.masses.inertia, 1)):
        for node, absent in links.absent.items():
            if (abs(absent[triad] @ masses[:, node]) > 1e-9 * abs(masses[:, node]).max()).any():
                advice = (
                    f'Give its mass dofs = "{"ux" if frame.plane else "ux uy"}"'
                    if triad == 0
                    else "Leave that inertia out"
                )
                model.fail(name, (node,), f"{only_in_its_plane(frame, node)} {advice}.")
    return links


def only_in_its_plane(frame: Frame, node: int) -> str:
    dofs = "ux" if frame.plane else "ux, uy and rz"
    return f'the node "{frame.nodes[node]}" leads a diaphragm and no member touches it, so it has only {dofs}.'


class _Rows:
    """One part's links, with a row for each follower."""

    def __init__(self, part: Part, block: Block, plane: bool) -> None:
        self._part, self._model, self._plane = part, part.reader, plane
        model = part.reader
        self._kind = label_array(LINK_KINDS)[model.words("link_kind", block)]
        self._ends = part.nodes[
            np.column_stack([model.positions(f"link_{end}", block) for end in ("leader", "follower")])
        ]
        self._is_tie = self._ends[:, 0] != self._ends[:, 1]  # the leader among its followers is skipped
        self._weight = model.common("link_weight", block)
        self._refuse("link_weight", (self._weight != 1) & (self._kind != "average"), "only an average link takes one.")

        given, is_floor = model.common("link_dofs", block), (self._kind == "diaphragm")[:, None]
        usual = np.where(is_floor, np.isin(model.labels["dof"], ["ux"] if plane else ["ux", "uy", "rz"]), True)
        self._dofs = np.where(given.any(axis=1, keepdims=True), given, usual)
        cause = "a diaphragm has its own. For others, make it a rigid link."
        self._refuse("link_dofs", (is_floor & (self._dofs != usual)).any(axis=1), cause)
        self._tied = turned_projectors(model.on_six_dofs(self._dofs), model.orientation(block))

    def _refuse(self, name: str, bad: Mask, cause: str) -> None:
        self._model.refuse(name, bad[None], cause)

    def add_rigid(self, builder: LinkBuilder, xyz: RealArray, extent: float) -> dict[int, RealArray]:
        """Rigid and equal links, and diaphragms. Returns the projectors on what each diaphragm's leader ties."""
        kind, tied, is_floor = self._kind, self._tied, self._kind == "diaphragm"
        arms = (xyz[self._ends[:, 1]] - xyz[self._ends[:, 0]]) * (kind != "equal")[:, None]
        in_plane = np.where(is_floor[:, None], (tied[:, 0] @ arms[..., None])[..., 0], arms)
        apart = np.linalg.norm(arms - in_plane, axis=-1)
        for row in np.flatnonzero(apart > LEVEL * extent)[:1]:
            leader, follower = self._model.nodes[np.argmax(self._part.nodes == self._ends[row, :, None], axis=1)]
            cause = f'the node "{follower}" lies {apart[row]:.6g} off the level of its leader "{leader}".'
            self._model.fail("link_follower", (row,), f"{cause} A diaphragm is level: a slope takes a rigid link.")
        own, turning = self._is_tie & (kind != "average"), np.where(is_floor[:, None, None], tied[:, 1], np.eye(3))
        if own.any():
            builder.add_rigid(self._ends[own], in_plane[own], tied[own], turning[own], kind[own])
        leaders, first = np.unique(self._ends[own & is_floor, 0], return_index=True)
        return dict(zip(leaders.tolist(), tied[own & is_floor][first], strict=True))

    def add_averages(self, builder: LinkBuilder, xyz: RealArray) -> list[tuple[int, RealArray, str]]:
        """Returns `Links.unfixed`."""
        unfixed, is_average = [], self._is_tie & (self._kind == "average")
        for leader in pd.unique(self._ends[is_average, 0]).tolist():
            is_own = is_average & (self._ends[:, 0] == leader)
            row, followers = int(is_own.argmax()), self._ends[is_own, 1]
            cause = "the rows of one average link must agree on them."
            self._refuse("link_dofs", is_own & (self._dofs != self._dofs[row]).any(axis=1), cause)
            open_rotations = builder.add_average(leader, followers, self._weight[is_own], self._tied[row])
            open_rotations = open_rotations * (np.diag([0, 0, 1]) if self._plane else 1)
            if abs(open_rotations).max() < 1e-6:
                continue
            arm = xyz[leader] - xyz[followers].mean(axis=0)
            swings = self._tied[row, 0] @ np.cross(open_rotations, arm).T
            place = self._model.place("link_follower", (row,))
            if abs(swings).max() > 1e-5 * np.ptp(xyz[[leader, *followers]], axis=0).max():
                raise ModelError(f"{place}: {UNFIXED.format('which lies off them')}.")
            if abs(self._tied[row, 1] @ open_rotations).max() > 1e-6:
                unfixed.append((leader, open_rotations, place))
        return unfixed


def _add_equations(part: Part, block: Block, builder: LinkBuilder) -> None:
    model = part.reader
    equation = pd.factorize(model.common("equation_name", block))[0]
    nodes = part.nodes[model.positions("equation_node", block)]
    factors = model.common("equation_factor", block)[:, None] * model.common("equation_dof", block)
    sums = pd.DataFrame(factors).groupby([equation, nodes]).sum().abs().max(axis=1).groupby(level=0).max().to_numpy()
    model.refuse(
        "equation_factor", (sums == 0)[equation][None], "the equation's factors are 0 or cancel, so it says nothing."
    )
    builder.add_equations(equation, nodes, factors)


def _absent(frame: Frame, links: Links, floors: dict[int, RealArray], is_open: Mask) -> dict[int, RealArray]:
    """What a support holds is there, and so is all of a leader that a link of another kind uses."""
    is_bare = ~is_open
    is_bare[frame.elements.ends] = is_bare[frame.springs.ends] = is_bare[links.ends[links.kinds != "diaphragm"]] = False
    present = np.isin(np.arange(6), frame.dofs).reshape(2, 3, 1) * np.eye(3)
    absent = {}
    for leader in (leader for leader in floors if is_bare[leader]):
        others, held = present - floors[leader], frame.held[leader]
        others = others - others @ held @ others
        is_projector = abs(others @ others - others).max(axis=(1, 2)) < 1e-9  # it is none at an inclined support
        absent[leader] = others * is_projector[:, None, None]
    return absent


def _unfixed(
    frame: Frame, links: Links, found: list[tuple[int, RealArray, str]]
) -> tuple[tuple[int, RealArray, str], ...]:
    """Those that no support holds. Nothing else of the structure may use them."""
    e, springs, kept = frame.elements, frame.springs, []
    for leader, rotations, place in found:
        if abs(rotations - frame.held[leader, 1] @ rotations).max() < 1e-6:
            continue
        element, side = np.nonzero(e.ends == leader)
        inertia = frame.masses.inertia[:, leader]
        on_leader = (
            links.rows[:, frame.dof_numbers(np.array([leader]))].toarray() / links.lengths[: frame.dofs_per_node]
        )
        users = {
            "a member resists": e.axes[0, element] * moment_carrying_ends(frame)[element, side, :, None],
            "a spring resists": springs.direction[0, (springs.ends == leader).any(axis=1), 3:],
            "has inertia": inertia / (abs(inertia).max() or 1),
            "another link uses": frame.on_six_dofs(on_leader)[:, 3:],
        }
        for what in (what for what, axes in users.items() if abs(axes @ rotations).max(initial=0.0) > 1e-6):
            raise ModelError(f"{place}: {UNFIXED.format(f'which {what}')}, or leave that rotation out of dofs.")
        kept.append((leader, rotations, place))
    return tuple(kept)
