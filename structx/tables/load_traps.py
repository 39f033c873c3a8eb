"""Warnings of loads, masses and links that can be solved, but are probably not what was meant."""

import difflib
from collections import Counter

import numpy as np

from structx.errors import quoted, warn
from structx.mechanics import downward_loads
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.tables.axles import UPWARD
from structx.tables.draft import Draft
from structx.tables.number_columns import unit_sizes

GRAVITIES = (9.81, 9810.0, 32.2, 386.0)
"""In m, mm, ft and in."""
LARGEST_SHARE = 3.0
"""Of a load, as mass or as a notional load. More was probably meant in per cent, or as one in so many."""


def report_foreign_gravity(draft: Draft) -> None:
    """A bare number that is g in another unit of length than the model's, or 1 for 1 g; and weight that acts upward."""
    table, units = draft.tables["gravity"], draft.scope.units
    vertical = "gy" if draft.plane else "gz"
    if vertical in table.cells:
        upward = draft.numbers(table, vertical).reshape(-1, len(table))[0]
        if upward.min() >= 0 and units.is_gravity(upward.max()):
            warn(f'{table.place(int(upward.argmax()), vertical)}: it acts upward. For self-weight, write "-1 g".')
    for column in set(table.cells) - {"case"}:
        sizes = abs(draft.numbers(table, column)).reshape(-1, len(table))[0]
        for row in np.flatnonzero(unit_sizes(table, column, draft.scope) == 0).tolist():
            is_usual = any(abs(sizes[row] / usual - 1) < 0.005 for usual in GRAVITIES)
            if (is_usual and not units.is_gravity(sizes[row])) or (sizes[row] == 1 and column == vertical):
                warn(
                    f"{table.place(row, column)}: {sizes[row]:g} is {sizes[row] / units.gravity:.3g} g in a model in "
                    f'{units.length}. For self-weight, write "-1 g".'
                )


def report_idle_sources(draft: Draft, frame: Frame, loading: Loading) -> None:
    """A mass source or a notional load whose case has nothing downward to follow. Under a sweep it may have."""
    if draft.scope.sweep.sizes or not (len(draft.tables["mass_sources"]) or len(draft.tables["notional_loads"])):
        return
    nodal = loading.nodal.reshape(1, len(loading.names), len(frame.nodes), frame.dofs_per_node)
    is_loaded = np.asarray(downward_loads.on_nodes(frame, nodal, -frame.up).any(axis=(0, 2)))
    for pieces in (loading.lines, loading.points):
        is_loaded[pieces.case[np.any(downward_loads.on_pieces(frame, pieces, -frame.up), axis=(0, 1))]] = True
    has_weight = is_loaded | (loading.gravity[0] @ frame.up != 0)
    for name, column, acts, cause in (
        ("mass_sources", "case", is_loaded, "so it adds no mass. The members' own mass counts anyway."),
        ("notional_loads", "source", has_weight, "so there is nothing to follow."),
    ):
        table = draft.tables[name]
        for row in np.flatnonzero(~np.isin(table.labels(column), loading.names[acts])).tolist():
            warn(f"{table.place(row, column)}: that case has no downward loads, {cause}")


def report_large_shares(draft: Draft) -> None:
    for name, column, example in (
        ("mass_sources", "factor", '0.3 or "30 %"'),
        ("notional_loads", "x", '0.005 or "1/200"'),
        ("notional_loads", "y", '0.005 or "1/200"'),
    ):
        if len(table := draft.tables[name]):
            sizes = abs(draft.numbers(table, column)).reshape(-1, len(table))[0]
            for row in np.flatnonzero(sizes > LARGEST_SHARE).tolist():
                warn(
                    f"{table.place(row, column)}: it is {sizes[row]:g} times the loads. Give a share, as in {example}."
                )


def report_large_loss_factors(draft: Draft) -> None:
    for table in (draft.tables[name] for name in ("materials", "springs")):
        if len(table) and table.given("loss_factor").any():
            sizes = draft.numbers(table, "loss_factor").reshape(-1, len(table))[0]
            for row in np.flatnonzero(sizes > LARGEST_SHARE).tolist()[:1]:
                warn(f'{table.place(row, "loss_factor")}: it is {sizes[row]:g}. Give a share, as in 0.12 or "12 %".')


def report_swinging_floor_beams(draft: Draft, frame: Frame) -> None:
    """Divided beams that carry a floor's mass, in a diaphragm that holds only their ends."""
    e = frame.elements
    if frame.links is None or frame.plane or not e.carried or not len(draft.tables["area_loads"]):
        return
    is_held = np.isin(e.ends, frame.links.ends[frame.links.kinds == "diaphragm"])
    held_ends = np.bincount(e.member, (is_held & e.outer_ends).sum(axis=1))
    is_loaded = np.isin(np.arange(len(e)), np.concatenate([own.element for own in e.carried]))
    is_level = abs(e.axes[0, :, 0, 2]) < 1e-3
    swings = np.unique(e.member[is_loaded & is_level & (held_ends[e.member] == 2) & ~is_held.all(axis=1)])
    if len(swings):
        warn(
            f"{draft.tables['links'].source}links: a diaphragm holds the divided beams {quoted(frame.members[swings])} "
            "only at their ends, so the floor's mass swings them sideways. Name a group of them as the follower."
        )


def report_upward_vehicles(draft: Draft) -> None:
    """Other loads are negative downward."""
    if len(table := draft.tables["vehicles"]):
        cases, forces = table.labels("case"), draft.numbers(table, "force")
        for row in np.flatnonzero((forces < 0).reshape(-1, len(table)).any(axis=0)).tolist()[:1]:
            warn(f'{table.place(row, "force")}: in the vehicle "{cases[row]}", {UPWARD}')


def report_split_equations(draft: Draft) -> None:
    """A misspelt name makes two equations, and one that is left with a single term holds its dof."""
    table = draft.tables["equations"]
    if not len(table):
        return
    terms = Counter(draft.values["equation_name"].ravel().tolist())
    first_spelling = {name.casefold(): name for name in reversed(terms)}
    for name, count in terms.items():
        alike = [first_spelling[name.casefold()]]
        if count == 1 and len(terms) < 1000:
            alike += difflib.get_close_matches(name, [other for other in terms if other != name], n=1)
        for other in (other for other in alike if other != name):
            effect = ", and one with a single term holds its dof like a support" * (count == 1)
            place = table.place(int(np.argmax(table.labels("name") == name)), "name")
            warn(f'{place}: "{name}" and "{other}" are two equations{effect}. Spell them alike if they are one.')
            return
