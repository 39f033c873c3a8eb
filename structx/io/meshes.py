"""Meshes: Gmsh and MED through meshio, and Code_Aster's text format."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from structx.errors import ModelError
from structx.io.files import decode, read_bytes, require_file
from structx.io.mail import read_mail, report_other_cells
from structx.linalg.stack import Array
from structx.model.mesh import Mesh
from structx.model.units import labels


def read_mesh(path: Path) -> Mesh:
    suffix = path.suffix.lower()
    if suffix == ".mail":
        return read_mail(decode(read_bytes(path), path.name), path.name)
    if suffix not in (".msh", ".med", ".mmed"):
        raise ModelError(f'{path.name}: a mesh is a .msh (Gmsh), .med or .mail file, not "{suffix}".')
    require_file(path)
    import meshio

    try:
        mesh = (meshio.gmsh if suffix == ".msh" else meshio.med).read(str(path))
        sets = _gmsh_sets(mesh) if suffix == ".msh" else _med_sets(mesh)
    except Exception as error:  # meshio lets whatever a damaged file causes through
        hint = (
            " Save it without Mesh.SaveAll, or put every curve in a physical group."
            if "gmsh:physical" in str(error)
            else ""
        )
        raise ModelError(
            f"{path.name}: it is damaged, or not such a mesh ({type(error).__name__}: {error}).{hint}"
        ) from None
    return _lines(path.name, mesh, sets, twins=suffix == ".msh")


def _gmsh_sets(mesh: Any) -> dict[str, list[Array]]:
    """By group: the cells that it holds in each block. A group without a name goes by its number."""
    sets = {
        name: [np.asarray([] if own is None else own, int) for own in blocks]
        for name, blocks in mesh.cell_sets.items()
        if not name.startswith("gmsh:")
    }
    complete, names = set(sets), {(int(tag), int(dim)): name for name, (tag, dim) in mesh.field_data.items()}
    for index, tags in enumerate(mesh.cell_data.get("gmsh:physical", [])):
        for tag in np.unique(tags[tags > 0]).tolist():
            if (name := names.get((tag, mesh.cells[index].dim), str(tag))) not in complete:
                blocks = sets.setdefault(name, [np.zeros(0, int)] * len(mesh.cells))
                blocks[index] = np.union1d(blocks[index], np.flatnonzero(tags == tag))
    return sets


def _med_sets(mesh: Any) -> dict[str, list[Array]]:
    def families(tags: dict[int, list[str]]) -> dict[str, list[int]]:
        return {name: [tag for tag, own in tags.items() if name in own] for names in tags.values() for name in names}

    for name, tags in families(getattr(mesh, "point_tags", {})).items():
        mesh.point_sets[name] = np.flatnonzero(np.isin(mesh.point_data.get("point_tags", []), tags))
    blocks = mesh.cell_data.get("cell_tags", [[]] * len(mesh.cells))
    return {
        name: [np.flatnonzero(np.isin(own, tags)) for own in blocks]
        for name, tags in families(getattr(mesh, "cell_tags", {})).items()
    }


def _lines(source: str, mesh: Any, sets: dict[str, list[Array]], twins: bool) -> Mesh:
    others: Counter[str] = Counter()
    for block in mesh.cells:
        if block.type.startswith("line") and block.type != "line":
            raise ModelError(f"{source}: its {block.type} cells have more than two nodes. Mesh with first-order lines.")
        if block.type not in ("line", "vertex"):
            others[block.type] += len(block.data)
    lines = [np.asarray(block.data, int) if block.type == "line" else np.zeros((0, 2), int) for block in mesh.cells]
    ends = np.concatenate([np.zeros((0, 2), int), *lines])
    report_other_cells(source, others, len(ends))
    xyz = np.pad(np.asarray(mesh.points, float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    if ends.min() < 0 or ends.max() >= len(xyz) or not np.isfinite(xyz).all():
        raise ModelError(
            f"{source}: it is damaged: a cell names a node that is not there, or a coordinate is not finite."
        )
    starts, number = np.cumsum([0, *map(len, lines)]), np.arange(len(ends))
    if twins and not mesh.cell_sets:  # Gmsh's format 2 writes a cell again for each group that it is in
        _, first, same = np.unique(ends, axis=0, return_index=True, return_inverse=True)
        ends, number = ends[np.sort(first)], np.argsort(np.argsort(first))[same.ravel()]
    node_groups, cell_groups = {name: np.asarray(nodes, int) for name, nodes in mesh.point_sets.items()}, {}
    for name, blocks in sets.items():
        held = list(zip(mesh.cells, starts, blocks, strict=False))
        if cells := [number[start + own] for block, start, own in held if block.type == "line" and len(own)]:
            cell_groups[name] = np.concatenate(cells)
        if points := [block.data[own].ravel() for block, _, own in held if block.type == "vertex" and len(own)]:
            node_groups[name] = np.concatenate(points).astype(int)

    def names(prefix: str, count: int) -> Array:
        return np.asarray(labels([f"{prefix}{index}" for index in range(1, count + 1)]))

    return Mesh(source, names("N", len(xyz)), xyz, names("M", len(ends)), ends, node_groups, cell_groups)
