"""What the views of steady vibration share: their band, and the damping of the lowest modes."""

from typing import Literal

import numpy as np

from structx.app.live_model import LiveModel
from structx.arrays import RealArray
from structx.errors import collected_warnings
from structx.io.excitations import elastic
from structx.io.modal_summary import modal_loss_factors

UNDAMPED = "This model has no damping, so its true peaks have no bound. Type a damping ratio to give it some."


def method_for(damping_ratio: float | None) -> Literal["auto", "modal"]:
    return "auto" if damping_ratio is None else "modal"


def fitting_top(live: LiveModel) -> float:
    """A round frequency above the lowest modes."""
    lowest = elastic(live.natural())[:5]
    return float(f"{max(1.3 * lowest[-1], 4 * lowest[0]):.2g}")


def damping_ratios(live: LiveModel) -> RealArray:
    """Of the lowest modes, where a loss factor counts for half its size."""
    with collected_warnings():
        modes = live.modes(8)
        loss_factors = live.remember("loss factors", lambda: modal_loss_factors(live.model, modes))
    return np.asarray(modes["damping_ratio"].values + loss_factors / 2)
