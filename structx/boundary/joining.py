"""The parts' values of one variable, joined into the assembly's as its `Join` says. All are in global axes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from structx.arrays import AnyArray, IndexArray, Labels, RealArray
from structx.errors import ModelError, quoted


@dataclass(frozen=True)
class Share:
    """One part's (variant, *dims) values, and where each of their leading dimensions goes in the assembly."""

    values: AnyArray
    places: tuple[IndexArray, ...]

    @property
    def index(self) -> tuple[Any, ...]:
        return (slice(None), *np.ix_(*self.places))


def _zeros(shares: list[Share], sizes: tuple[int, ...]) -> AnyArray:
    first = shares[0].values
    return np.zeros((max(len(share.values) for share in shares), *sizes, *first.shape[1 + len(sizes) :]), first.dtype)


def apart(shares: list[Share], sizes: tuple[int, ...]) -> AnyArray:
    total = _zeros(shares, sizes)
    for share in shares:
        total[share.index] = share.values
    return total


def summed(shares: list[Share], sizes: tuple[int, ...]) -> RealArray:
    total = _zeros(shares, sizes)
    for share in shares:
        total[share.index] += share.values
    return total


def united(shares: list[Share], sizes: tuple[int, ...]) -> RealArray:
    """Of (1, node, 2, 3, 3) projectors: on a joint, the projector on the span of their sum."""
    total = summed(shares, sizes)
    parts_on_node = np.bincount(np.concatenate([share.places[0] for share in shares]), minlength=sizes[0])
    shared = np.flatnonzero((parts_on_node > 1) & total[0].any(axis=(1, 2, 3)))
    values, axes = np.linalg.eigh(total[0, shared])
    total[0, shared] = (axes * (values > 1e-10)[..., None, :] @ axes.mT).round(15)
    return total


def same(shares: list[Share], table: str, load_cases: Labels) -> RealArray:
    """Of (variant, load case, axis) accelerations, or the like."""
    total = _zeros(shares, (len(load_cases),))
    for share in shares:
        known, own = np.broadcast_arrays(total[share.index], share.values)
        differ = ~np.isclose(known, own, rtol=1e-9, atol=0).all(axis=-1)
        clash = (known.any(axis=-1) & own.any(axis=-1) & differ).any(axis=0)
        for case in load_cases[share.places[0][clash]]:
            what = "shares" if table == "notional_loads" else "accelerations"
            raise ModelError(f'{table}, case "{case}": the parts give different {what}, but one acts on them all.')
        total[share.index] = np.where(own.any(axis=-1, keepdims=True), own, known)
    return total


def same_where_held(
    shares: list[Share], held: list[RealArray], table: str, load_cases: Labels, nodes: Labels
) -> RealArray:
    """Of (1, load case, node, dof) motions. `held` has each part's (node, dof, dof) projectors."""
    total = _zeros(shares, (len(load_cases), len(nodes)))
    moves = []
    for share, projectors in zip(shares, held, strict=True):
        case, node = np.nonzero(share.values[0].any(axis=-1))
        moves.append(((share.places[0][case], share.places[1][node]), projectors[node], share.values[0, case, node]))

    def on_held_dofs(at: tuple[IndexArray, IndexArray], projectors: RealArray) -> RealArray:
        return np.asarray(projectors @ total[0][at][..., None])[..., 0]

    # Each part sets the dofs that it holds, and must find them so at the end.
    for at, projectors, motion in moves:
        total[0][at] += motion - on_held_dofs(at, projectors)
    for at, projectors, motion in moves:
        changed = abs(on_held_dofs(at, projectors) - motion).max(axis=-1) > 1e-9 * abs(motion).max(axis=-1)
        for case, node in zip(load_cases[at[0][changed]], nodes[at[1][changed]], strict=True):
            raise ModelError(f'{table}, case "{case}": the parts move the joint "{node}" differently.')
    return total


def by_name(
    combinations: list[dict[str, RealArray]], places: list[IndexArray], load_cases: Labels
) -> dict[str, RealArray]:
    """Each combination's (variant, load case) factors, with every load case that any part lists in it."""
    joined: dict[str, RealArray] = {}
    for of_part, place in zip(combinations, places, strict=True):
        for name, factors in of_part.items():
            if name in load_cases:
                raise ModelError(f'"{name}" is a load case in one part and a combination in another.')
            own = np.zeros((len(factors), len(load_cases)))
            own[:, place] = factors
            known, own = np.broadcast_arrays(joined.get(name, 0.0), own)
            clash = ((known != 0) & (own != 0) & ~np.isclose(known, own, rtol=1e-12, atol=0)).any(axis=0)
            if clash.any():
                raise ModelError(
                    f'combinations: the parts give "{name}" different factors on {quoted(load_cases[clash])}.'
                )
            joined[name] = np.where(own != 0, own, known)
    return joined
