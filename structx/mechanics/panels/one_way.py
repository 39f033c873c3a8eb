"""A panel of strips that are simply supported between the beams that they cross."""

from itertools import pairwise

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.errors import ModelError
from structx.mechanics.panels.polygon import TOLERANCE, Shares, crossings, edges_of


def one_way(corners: RealArray, beams: RealArray) -> tuple[Shares, float]:
    """For strips along y. Also the area that overhangs the outermost beams, all of which goes to those."""
    edges, lengths = edges_of(corners), np.linalg.norm(beams[:, 1] - beams[:, 0], axis=-1)
    reach = beams[:, 1, 0] - beams[:, 0, 0]
    across = np.flatnonzero(abs(reach) > np.minimum(TOLERANCE, lengths / 2))
    shares, others = crossings(beams[across], beams[across])
    where_they_meet = (beams[across, :1, 0] + shares * reach[across, None])[
        (abs(shares - 0.5) < 0.5) & (abs(others - 0.5) < 0.5)
    ]
    cuts = np.unique(np.concatenate([corners[:, 0], beams[across, :, 0].ravel(), where_they_meet]).round(12))

    # Between two cuts, every width is linear in x.
    lines, overhang = [np.zeros((0, 5))], 0.0
    for band in map(np.array, pairwise(cuts)):
        if band[1] - band[0] < 1e-9:  # two cuts that differ by rounding
            continue
        _, outline = _crossed(edges, band)
        crossed, at = _crossed(beams[across], band)
        for low, high in zip(outline[::2], outline[1::2], strict=True):
            within = (at.mean(axis=1) > low.mean() - TOLERANCE) & (at.mean(axis=1) < high.mean() + TOLERANCE)
            if within.sum() < 2:
                if band[1] - band[0] < 2 * TOLERANCE or (high - low).max() < 2 * TOLERANCE:
                    continue  # a sliver
                found = "only one beam" if within.any() else "no beam"
                raise ModelError(f"some of its strips cross {found}, and need two. Change the span, or add a beam.")
            own, y = across[crossed[within]], at[within]
            widths = np.diff([low, *(y[1:] + y[:-1]) / 2, high], axis=0) * (abs(reach[own]) / lengths[own])[:, None]
            along = (band - beams[own, :1, 0]) * (lengths[own] / reach[own])[:, None]
            order = np.argsort(along, axis=1)
            lines.append(
                np.column_stack([own, *(np.take_along_axis(a, order, 1) for a in (along, np.maximum(widths, 0)))])
            )
            overhang += (y[0] - low + high - y[-1]).mean() * (band[1] - band[0])
    return Shares(np.concatenate(lines), np.zeros((0, 3))), overhang


def _crossed(segments: RealArray, band: RealArray) -> tuple[IndexArray, RealArray]:
    """The segments that cross a band between two values of x, from the lowest up, and (segment, 2) y at its sides."""
    x, y = segments[..., 0], segments[..., 1]
    own = np.flatnonzero((x.min(axis=1) < band.mean()) & (x.max(axis=1) > band.mean()))
    at = y[own, :1] + (band - x[own, :1]) * np.diff(y[own]) / np.diff(x[own])
    order = np.argsort(at.sum(axis=1))
    return own[order], at[order]
