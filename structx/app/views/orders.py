"""The Statics view to second order: how near a case is to buckling, and what it adds to first order."""

import numpy as np

from structx.app import markup
from structx.app.data_table import ResultTable
from structx.app.live_model import LiveModel
from structx.errors import listing
from structx.io.stability_summary import critical_factor, largest_growth, moments_table, slack_names

ORDERS = ("first", "second", "both")
COMPARISON = "both orders"


def stability_cards(live: LiveModel, case: str, is_compared: bool) -> list[str]:
    state, cards = live.shape(case).result, []
    if live.theory.second_order:
        factor = critical_factor(state).item()
        value, detail = (
            ("none", "nothing can buckle in flexure")
            if np.isnan(factor)
            else (f"{factor:.3g}", "times this case, in flexure")
        )
        cards.append(markup.card("Critical load factor", value, detail))
    if is_compared:
        first = live.using(second_order=False).shape(case).result
        ratios = live.remember(("growth", case), lambda: largest_growth(live.model, first, state))
        ratios = {name: ratio for name, ratio in ratios.items() if not np.isnan(ratio)}
        each = ", ".join(f"{name}\u00a0×\u00a0{ratio:.3f}" for name, ratio in ratios.items())
        largest = f"{max(ratios.values(), default=1.0):.3f}"
        cards.append(
            markup.card("Second over first order", largest, f"Largest {each}. " * bool(each) + "First order is orange.")
        )
    if live.drawing.problem.has_one_way_members:
        names = slack_names(state)
        cards.append(markup.card("Slack in this case", str(len(names) or "none"), listing(names)))
    return cards


def comparison(live: LiveModel, case: str) -> ResultTable:
    first, second = (live.using(second_order=order).shape(case).result for order in (False, True))
    rows = moments_table(live.model, first, second, live.formatter)
    return ResultTable("Largest moments, to first and second order", rows, live.formatter.digits, "member")
