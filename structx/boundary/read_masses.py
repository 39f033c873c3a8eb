"""Point masses, the mass that comes from loads, and the Rayleigh damping of a whole model."""

from dataclasses import replace

import numpy as np

from structx.arrays import IndexArray, Labels, Mask, RealArray
from structx.boundary.each_part import Part, each_part, readers_of
from structx.boundary.read_member_loads import read_member_loads
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.errors import ModelError
from structx.linalg.stack import sum_into
from structx.mechanics import downward_loads
from structx.mechanics.distribution import Pieces
from structx.mechanics.frame import Frame, PointMasses
from structx.mechanics.loading import ElementLoads


def point_masses(model: Reader, block: Block) -> PointMasses:
    """As if each acted in all directions."""
    total, inertia = model.get("nodal_mass", block), model.get("nodal_inertia", block)
    if model.has("nodal_inertia_products"):
        inertia = inertia + model.get("nodal_inertia_products", block)
        principal = np.linalg.eigvalsh(inertia)
        cause = "no body has this inertia: a product must not exceed the root of its two diagonal entries."
        model.refuse("nodal_inertia_products", principal[..., 0] < -1e-5 * principal[..., 2], cause)
        # A thin rod's tensor, typed to six digits, may come out just below singular.
        inertia = inertia - np.minimum(principal[..., :1, None], 0) * np.eye(3)
    tensor = total[..., None, None] * np.eye(3)
    return PointMasses(total, tensor, tensor, inertia)


def with_masses_of_parts(model: Reader, block: Block, frame: Frame) -> Frame:
    """With directional masses, mass sources and the table `damping`, each of which holds within its own part."""
    has_directions = any(reader.has("nodal_mass_excluded") for reader in readers_of(model))
    if not (model.size("mass_source") or model.size("damping_row") or has_directions):
        return frame
    parts = each_part(model, block, frame)
    member_loads = read_member_loads(model, block, frame) if model.size("mass_source") else ()
    total, tensor, weighed, damping = (np.zeros(()) for _ in range(4))
    e, springs = frame.elements, frame.springs
    for part in parts:
        own = point_masses(part.reader, block)
        excluded = part.reader.get("nodal_mass_excluded", block)
        part.reader.refuse(
            "nodal_mass_excluded", part.reader.stored("nodal_mass_excluded", block) > 1, "it is above 1."
        )
        acting = own.total[..., None, None] * (np.eye(3) - excluded)
        of_loads, pieces = _from_loads(part, block, frame, member_loads)
        with_loads = acting + of_loads[..., None, None] * np.eye(3)
        total = total + _on_joints(frame, part, own.total + of_loads)
        tensor, weighed = tensor + _on_joints(frame, part, with_loads), weighed + _on_joints(frame, part, acting)
        e = replace(e, carried=(*e.carried, *pieces))
        if part.reader.size("damping_row"):
            alpha, beta = rayleigh(part.reader, block)
            damping = damping + _on_joints(frame, part, alpha[..., None, None] * frame.on_dofs(with_loads, own.inertia))
            is_own, is_own_spring = (
                np.isin(np.arange(len(e)), part.elements),
                np.isin(np.arange(len(springs.ends)), part.springs),
            )
            e = replace(
                e,
                rayleigh_mass=e.rayleigh_mass + alpha * is_own,
                rayleigh_stiffness=e.rayleigh_stiffness + beta * is_own,
                bed_damping=e.bed_damping + beta * is_own,
            )
            springs = replace(springs, damping=springs.damping + beta * is_own_spring * springs.stiffness)
    masses = PointMasses(total, tensor, weighed, frame.masses.inertia, damping if damping.any() else None)
    return replace(frame, masses=masses, elements=e, springs=springs)


def _on_joints(frame: Frame, part: Part, values: RealArray) -> RealArray:
    """From (variant, node of the part, ...) to (variant, node, ...)."""
    return np.moveaxis(sum_into(np.moveaxis(values, 1, -1), part.nodes, len(frame.nodes)), -1, 1)


def rayleigh(model: Reader, block: Block) -> tuple[RealArray, RealArray]:
    """(variant, 1) alpha and beta of `C = alpha M + beta K`, whose ratio is `alpha / 2 w + beta w / 2`."""
    if model.size("damping_row") > 1:
        model.fail("rayleigh_ratio", (1,), "the table takes one row, for the whole model.")
    ratio = model.get("rayleigh_ratio", block)
    first, second = (2 * np.pi * model.get(name, block) for name in ("rayleigh_f1", "rayleigh_f2"))
    model.refuse(
        "rayleigh_ratio", ratio >= 1, 'it is a share of critical damping, as in 0.05 or "5 %", and must be below 1.'
    )
    for name, frequency in (("rayleigh_f1", first), ("rayleigh_f2", second)):
        model.refuse(name, frequency == 0, "it must be positive, but is 0.")
    return 2 * ratio * first * second / (first + second), 2 * ratio / (first + second)


def _from_loads(
    part: Part, block: Block, frame: Frame, member_loads: tuple[ElementLoads, ...]
) -> tuple[RealArray, list[Pieces]]:
    """The (variant, node of the part) mass, and that along its elements. "Down" is as the part was reduced."""
    model = part.reader
    if not model.size("mass_source"):
        return np.zeros((1, len(part.nodes))), []
    cases, down = model.positions("mass_source_case", block), part.turn @ -frame.up
    factors = sum_into(model.get("mass_source_factor", block), cases, model.size("load_case"))
    try:
        per_force = factors / model.units.gravity
    except ModelError as error:
        model.fail("mass_source_case", (0,), str(error))

    def refuse_upward(is_upward: Mask, case: IndexArray, what: str, names: Labels) -> None:
        for at in np.argwhere(is_upward)[:1, -1]:
            cause = f'its load on the {what} "{names[at]}" acts upward, which would be a negative mass.'
            model.fail("mass_source_case", (int(np.argmax(cases == case[at])),), cause + " Give it a case of its own.")

    used = np.unique(cases)
    nodal = per_force[:, used, None] * downward_loads.on_nodes(frame, model.get("nodal_load", block)[:, used], down)
    for case, of_case in zip(used, np.moveaxis(nodal, 1, 0), strict=True):
        refuse_upward(of_case < 0, np.full(len(part.nodes), case), "node", model.nodes)

    pieces = []
    for loads, at_points in zip(member_loads, (False, True), strict=True):
        own = loads.take(np.isin(loads.element, part.elements) & np.isin(loads.case, part.load_cases[used]))
        case = np.argsort(part.load_cases)[np.searchsorted(np.sort(part.load_cases), own.case)]
        at_start, at_end = (per_force[:, case] * size for size in downward_loads.on_pieces(frame, own, down))
        # Only the sum of a case's loads on an element must be downward.
        key = own.case * len(frame.elements) + own.element
        mixed = np.unique(key[(np.minimum(at_start, at_end) < 0).any(axis=0)])
        for on in (key == one for one in mixed):
            mass = downward_loads.as_mass(own.take(on), at_start[:, on], at_end[:, on], at_points)
            pieces.append(net := downward_loads.netted(mass, frame.elements.length))
            is_upward = net.amount.cumsum(axis=-1).min(axis=(1, 2))[:, None] < 0
            refuse_upward(is_upward, case[on], "member", frame.members[frame.elements.member[net.element]])
        if (on := ~np.isin(key, mixed)).any():
            pieces.append(downward_loads.as_mass(own.take(on), at_start[:, on], at_end[:, on], at_points))
    return nodal.sum(axis=1), pieces
