"""The tables of one static case."""

import numpy as np
import pandas as pd

from structx.app.data_table import ResultTable
from structx.app.views.summaries import nodal_table, rows
from structx.io.formatter import at_member_ends, of_links, of_springs
from structx.io.reaction_summary import resultants
from structx.io.tabular import denoised, supported
from structx.plot.deformed_shape import DeformedShape


def of_case(table: str, shape: DeformedShape) -> ResultTable:
    formatter, result = shape.drawing.formatter, shape.result
    match table:
        case "end forces":
            return _end_forces(shape)
        case "springs":
            return ResultTable("Spring forces, tension positive", rows(formatter, of_springs(result)), formatter.digits)
        case "links":
            return nodal_table(formatter, "Forces of links on nodes", of_links(result))
        case "displacements":
            return nodal_table(formatter, "Displacements", result["displacement"])
    return _reactions(shape)


def _end_forces(shape: DeformedShape) -> ResultTable:
    """At the two ends of each member, however it is divided."""
    drawing = shape.drawing
    table = rows(drawing.formatter, at_member_ends(shape.result).transpose("element", "side", "dof"))
    table = table.drop(columns=["element", "member"], errors="ignore")
    table.insert(0, "member", np.repeat(drawing.members, 2))
    table = table[drawing.frame.elements.outer_ends.ravel()]
    return ResultTable("End forces, tension positive", table, drawing.formatter.digits, "member")


def _reactions(shape: DeformedShape) -> ResultTable:
    """With their resultant about the origin, against that of the loads."""
    held, formatter = supported(denoised(shape.result["reaction"])), shape.drawing.formatter
    summed, nodal = resultants(shape.drawing.model, shape.result).rename(sum="node"), held.reset_coords(drop=True)
    # Where the supports take next to no moment, the sums choose its unit.
    turns = [dof.startswith("r") for dof in held["dof"].values]
    of_nodes, of_sums = (abs(own.transpose("node", "dof").values[:, turns]).max(initial=0.0) for own in (nodal, summed))
    is_pinned = of_nodes < 1e-3 * of_sums
    like = summed if is_pinned else nodal
    table = pd.concat([formatter.table(own, like=like) for own in (nodal, summed)])
    return ResultTable("Reactions, Σ about the origin", table, formatter.digits, "node", totals=summed.sizes["node"])
