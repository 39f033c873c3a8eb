"""The reductions that an assembly's parts hold, as a `CoupledSystem`."""

import math

import numpy as np
import xarray as xr

from structx.boundary.assembly_reader import AssemblyReader
from structx.boundary.checksum import checksum
from structx.boundary.labels import lookup, own_labels
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_frame import read_frame
from structx.boundary.sweep import Block
from structx.errors import ModelError
from structx.linalg.pencil import TERMS
from structx.mechanics.frame import on_dofs
from structx.mechanics.parts.coupled import CoupledSystem, ReducedPart
from structx.mechanics.parts.plain_sums import plain_sums, still_fits


def read_coupled(assembly: AssemblyReader, block: Block, dashpots: bool) -> CoupledSystem:
    frame = read_frame(assembly, block)
    lumped = assembly.on_elements(assembly.mass_models) == "lumped"
    parts = [_reduced_part(assembly, index, block) for index in range(len(assembly.parts))]
    return CoupledSystem(frame, lumped, dashpots, parts)


def require_unedited(part: xr.Dataset) -> None:
    """For each variant of a part on its own."""
    alone = AssemblyReader(xr.DataTree.from_dict({"part": part}))

    def visit(block: Block) -> None:
        _reduced_part(alone, 0, block)

    alone.sweep.walk(visit, 1)


def _reduced_part(assembly: AssemblyReader, index: int, block: Block) -> ReducedPart:
    part, cases = assembly.parts[index], assembly.places["load_case"][index]
    dofs = len(part.nodes) * part.size("dof")
    settlement = None
    if part.has("settlement_shape"):
        settlement = np.zeros((assembly.size("load_case"), dofs))
        settlement[cases] = part.get("settlement_shape", block).reshape(len(cases), dofs)
    turn, basis = part.common("orientation", block), part.get("basis", block)
    reduced = ReducedPart(
        nodes=assembly.places["node"][index],
        turn=on_dofs(part.plane, turn, turn),
        basis=basis.reshape(dofs, basis.shape[-1]),
        matrices={term: part.get(f"reduced_{term}", block)[0] for term in TERMS},
        floor=part.get("reduced_floor", block)[0],
        owner=lookup(part.node_index, part.common("reduced_node", block)),
        dof=lookup(part.labels["dof"], part.common("reduced_dof", block)),
        settlement=settlement,
        omitted=float(part.get("omitted_frequency", block)[0]),
        statically_exact=bool(part.common("statically_exact", block)),
    )
    if not _unedited(part, block, reduced, lumped=assembly.mass_models[index] == "lumped"):
        raise ModelError(
            f'The part "{assembly.names[index]}" has been edited since it was reduced. '
            "Edit its model, and reduce that again."
        )
    return reduced


def _unedited(part: ModelReader, block: Block, reduced: ReducedPart, lumped: bool) -> bool:
    if not np.array_equal(part.data["reduced"].values, part.data["reduced_j"].values):
        return False
    on_interface, stored = part.common("on_interface", block), part.get("part_checksum", block)[0]
    if not part.has("checksum"):
        frame = read_frame(part, block)
        sums = plain_sums(frame, part.get("support_motion", block))
        agree = len(stored) == len(sums) and np.allclose(sums, stored, rtol=1e-7, atol=0)
        return agree and still_fits(frame, lumped, reduced, np.flatnonzero(on_interface))

    basis = reduced.basis.reshape(len(part.nodes), part.size("dof"), reduced.basis.shape[1])
    response = part.get("settlement_shape", block)[0] if part.has("settlement_shape") else None
    found = checksum(part, block, basis, on_interface, response)
    expected = dict(zip(own_labels(part.data, "checksum"), stored, strict=True))
    return all(math.isclose(found.get(name, 0), expected.get(name, 0), rel_tol=1e-7) for name in {*found, *expected})
