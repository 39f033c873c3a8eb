"""The loads of a model as a `Loading`, with the checks that they must pass."""

from dataclasses import replace

import numpy as np

from structx.arrays import Labels, Mask, RealArray
from structx.boundary import joining
from structx.boundary.each_part import each_part
from structx.boundary.read_links import UNFIXED, only_in_its_plane
from structx.boundary.read_member_loads import read_member_loads
from structx.boundary.read_vehicles import read_axle_loads
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import ModelError, quoted
from structx.linalg.stack import sum_into
from structx.mechanics.constraints import find_unknowns
from structx.mechanics.downward_loads import with_notional_loads
from structx.mechanics.frame import Frame, Links
from structx.mechanics.loading import Loading
from structx.mechanics.taper import compliance_means
from structx.mechanics.ties import Ties
from structx.schema.loads import AXLE


def read_loading(model: Reader, block: Block, frame: Frame) -> Loading:
    def on_dofs(name: str) -> RealArray:
        values = model.get(name, block)
        return values.reshape(*values.shape[:2], frame.size)

    lines, points = read_member_loads(model, block, frame)
    if model.size(AXLE):
        points = sum(read_axle_loads(model, block, frame), points)
    loading = Loading(
        names=model.labels["load_case"],
        weights=case_weights(model.combinations(block), model.labels["load_case"], model.labels["case"]),
        nodal=on_dofs("nodal_load"),
        settlement=on_dofs("support_motion") if model.has("support_motion") else None,
        gravity=model.get("gravity_acceleration", block),
        ground=model.get("ground_acceleration", block),
        lines=lines,
        points=points,
        free_strain=thermal_strain(model, block),
        moment_rows=model.get("moment_row", block)[0] if model.has("moment_row") else None,
    )
    if frame.links is not None:
        _check_against_links(model, frame, frame.links, loading)
    if model.has("pretension_force"):
        loading = _with_pretension(model, block, frame, loading)
    return _with_notional_loads(model, block, frame, loading) if model.size("notional_load") else loading


def case_weights(combined: dict[str, RealArray], load_cases: Labels, cases: Labels) -> RealArray:
    weights = np.zeros((max(map(len, combined.values()), default=1), len(cases), len(load_cases)))
    own = {name: index for index, name in enumerate(load_cases)}
    for index, case in enumerate(cases):
        if case in own:
            weights[:, index, own[case]] = 1
        elif case in combined:
            weights[:, index] = combined[case]
        else:
            raise ModelError(
                f'The case "{case}" is neither a load case nor a combination. '
                'Relabel or select "case" with "load_case".'
            )
    return weights


def thermal_strain(model: Reader, block: Block) -> RealArray | None:
    names = [f"temperature_{column}" for column in ("change", "gradient_y", "gradient_z")]
    expansion = model.get("thermal_expansion", block)
    if not any(map(model.has, names)):
        return None
    values = [model.get(name, block) for name in names]
    return np.asarray(np.stack(np.broadcast_arrays(*values), axis=-1) * expansion[:, None, :, None])


def _with_pretension(model: Reader, block: Block, frame: Frame, loading: Loading) -> Loading:
    """A member that is too short by N / EA carries N between held ends."""
    e, force = frame.elements, model.get("pretension_force", block)
    slides = np.isin(e.member, e.member[e.released[..., 0].any(axis=-1)])
    model.refuse("pretension_force", (force != 0) & slides, "the member is released in ux, so it cannot carry one.")
    strain = -(force * compliance_means(e)[:, None, :, 0, 0])[..., None] * [1, 0, 0]
    return replace(
        loading, pretension=force, free_strain=strain if loading.free_strain is None else strain + loading.free_strain
    )


def _with_notional_loads(model: Reader, block: Block, frame: Frame, loading: Loading) -> Loading:
    """Like gravity, they stay global when a part is turned, and what one part gives acts on all."""
    count, of_parts = len(loading.names), []
    for part in (part for part in each_part(model, block, frame) if part.reader.size("notional_load")):
        case, source = (
            part.load_cases[part.reader.positions(f"notional_{name}", block)] for name in ("case", "source")
        )
        x, y = np.broadcast_arrays(*(part.reader.get(f"notional_share_{axis}", block) for axis in "xy"))
        sums = sum_into(np.stack([x, y, 0 * x], axis=1), case * count + source, count**2)
        of_parts.append(joining.Share(sums.mT.reshape(len(sums), count, -1), (np.arange(count),)))
    shares = joining.same(of_parts, "notional_loads", loading.names).reshape(-1, count, count, 3)
    return replace(with_notional_loads(loading, frame, shares), followed=np.asarray(shares.any(axis=(0, 1, 3))))


def _check_against_links(model: Reader, frame: Frame, links: Links, loading: Loading) -> None:
    nodal = frame.on_six_dofs(loading.nodal.reshape(*loading.nodal.shape[:2], len(frame.nodes), frame.dofs_per_node))

    def acts(projectors: RealArray, node: int) -> Mask:
        """(variant, load case, 6)."""
        own = nodal[:, :, node].reshape(*nodal.shape[:2], 2, 3)
        found = abs(projectors @ own[..., None])[..., 0] > 1e-6 * abs(own).max(axis=-1, keepdims=True)
        return np.asarray(found.reshape(*own.shape[:2], 6))

    for node, absent in links.absent.items():
        for _, case, dof in np.argwhere(acts(absent, node)[..., frame.dofs])[:1]:
            model.fail("nodal_load", (case, node, dof), f"{only_in_its_plane(frame, node)} Load the beams instead.")
    for node, rotations, place in links.unfixed:
        for _, case, _ in np.argwhere(acts(np.stack([0 * rotations, rotations]), node))[:1]:
            what = f'on which the case "{loading.names[case]}" has a moment'
            raise ModelError(f"{place}: {UNFIXED.format(what)}.")
    if loading.settlement is not None and loading.settlement.any():
        ties = Ties(find_unknowns(frame), links)
        for _, row, case in np.argwhere(ties.contradicted(loading.settlement.mT))[:1]:
            cause = f"links tie the supports at the nodes {quoted(ties.undetermined)} to each other."
            model.fail(
                "support_motion",
                (case, *divmod(row, frame.dofs_per_node)),
                f"{cause} They cannot move apart: settle them together.",
            )
