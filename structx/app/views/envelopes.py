"""The extremes over several cases: their pictures, their tables, and the worst member."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from structx.app import markup
from structx.app.data_table import ResultTable
from structx.app.live_model import LiveModel
from structx.app.views.request import Request
from structx.arrays import IndexArray
from structx.errors import ModelError, quoted
from structx.io.formatter import SYMBOLS, name_of_force
from structx.io.static_summary import envelope_tables, stress_table
from structx.plot.colouring import by_value
from structx.plot.force_diagrams import ForceDiagram, fitting_depth
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene
from structx.recovery.envelope import envelope_curves, whole_envelope

_ALL, _COMBINATIONS = "all cases", "combinations"


def case_sets(live: LiveModel) -> dict[str, list[str]]:
    """The combinations first, if there are any; all cases; and those that begin with one word, such as "ULS".

    Ground rows mostly stand for a spectrum, so the cases without them come before all.
    """
    cases, load_cases, shaken = live.labels("case"), live.labels("load_case"), live.ground_cases
    combined = [case for case in cases if case not in load_cases]
    calm = [case for case in combined or cases if case not in shaken]
    sets = {f"static {_COMBINATIONS if combined else 'cases'}": calm} if calm != (combined or cases) else {}
    sets |= {_COMBINATIONS: combined, _ALL: cases}
    for case in combined:
        sets.setdefault(re.split(r"(?<=\D)[\W\d_]", case)[0] + "*", []).append(case)
    return {name: own for name, own in sets.items() if own}


@dataclass(frozen=True)
class Worst:
    member: str
    choices: dict[str, str]
    """The values of the controls "case" and "position" that show it."""
    card: str


def _choices(name: str, extremes: xr.Dataset) -> dict[str, str]:
    position = extremes[f"{name}_position"].item() if f"{name}_position" in extremes else np.nan
    return {"case": str(extremes[f"{name}_case"].item()), "position": "" if np.isnan(position) else f"{position:.9g}"}


@dataclass
class Envelope:
    live: LiveModel
    over: str
    cases: list[str]
    peaks: xr.Dataset | None = None
    """Of a spectrum, for the ground rows."""
    key: Hashable = None
    """Of those."""

    @classmethod
    def chosen(cls, request: Request) -> "Envelope":
        choices = case_sets(request.live)
        over = request.choose("over", list(choices))
        return cls(request.live.using(position=None), over, choices[over])

    @property
    def _title(self) -> str:
        return f"Envelope of {self.over}{self._positions}" + ", second order" * self.live.theory.second_order

    @property
    def _positions(self) -> str:
        return " and all positions" * bool(self.live.with_vehicles(self.cases))

    @cached_property
    def exact(self) -> xr.Dataset:
        def solve() -> xr.Dataset:
            return whole_envelope(*self.live.at_all_positions(self.cases), self.peaks)

        return self.live.remember(("envelope", self.key, *self.cases), solve)

    def _diagrams(self, drawing: ModelDrawing) -> xr.Dataset:
        def along() -> xr.Dataset:
            return envelope_curves(*self.live.at_all_positions(self.cases), drawing.stations, self.peaks)

        return self.live.remember(("diagrams", self.key, *self.cases), along).isel(element=drawing.elements)

    def depth(self, name: str) -> float:
        return fitting_depth(self.live.drawing, self._diagrams(self.live.drawing), name)

    def diagram(self, drawing: ModelDrawing, name: str, scale: float) -> Scene:
        """The largest and the smallest of a section force."""
        bounds = self._diagrams(drawing)[name]
        diagram = ForceDiagram(drawing, name, bounds.attrs["units"], bounds.values, self.exact)
        return diagram.scene(self._title, scale, is_blank=not scale)

    def colours(self, drawing: ModelDrawing, name: str, long_name: str) -> Scene:
        """Each member in the colour of its largest stress or utilization."""
        largest = self.exact[name]
        values = np.repeat(largest.values[drawing.frame.elements.member, None], 2, axis=1)
        return by_value(drawing, self._title, long_name, largest.attrs["units"], values)

    @property
    def note(self) -> str:
        utilization = " Utilization is von Mises stress over fy: no code check." * ("utilization" in self.exact)
        return markup.note(
            f"Exact, over {quoted(self.cases)}{self._positions}. Places are from each member's start.{utilization}"
        )

    def forces(self, first: str | None) -> ResultTable:
        """A row for each member, with the columns of the `first` force in front."""
        tables = envelope_tables(self.exact, self.live.formatter, self.live.drawing.extent)
        columns = {"member": self.exact["member_name"].values}
        for name in sorted(tables, key=lambda own: own != first):
            own = [column for _, column in tables[name].items()][1:]
            for extreme, (value, *whereabouts) in (("max", own[: len(own) // 2]), ("min", own[len(own) // 2 :])):
                columns[value.name] = value
                columns |= {f"{SYMBOLS[name]} {extreme} {column.name.strip()}": column for column in whereabouts}
        return ResultTable("Envelope of forces", pd.DataFrame(columns), self.live.formatter.digits, "member")

    def stresses(self) -> ResultTable:
        """The most used first. Those that are unknown come last."""
        table = stress_table(self.exact, self.live.formatter, self.live.drawing.extent)
        if table.empty:
            return ResultTable(
                "No stress is known: give the sections a shape", pd.DataFrame({"member": []}, dtype=object)
            )
        unknown = pd.DataFrame({"member": self.exact["member_name"].values}).drop(table.index)
        table = pd.concat([table, unknown]).fillna({"case": ""}) if len(unknown) else table
        leading = [name for name in table if name in ("member", "utilization", "case") or name.startswith("von Mises")]
        leading.sort(key=lambda name: name.startswith("von Mises"))
        table = table[[*leading, *table.columns.difference(leading, sort=False)]]
        return ResultTable("Envelope of stresses", table, self.live.formatter.digits, "member")

    @cached_property
    def measure(self) -> list[str]:
        """The variables by which members are ranked: the best that any member has."""
        for names in (["utilization"], ["von_mises_max"], ["stress_max", "stress_min"]):
            if names[0] in self.exact and self.exact[names[0]].notnull().any():
                return names
        is_truss = self.live.drawing.frame.elements.bar.all()
        forces = ["axial"] if is_truss else [name for name in ("moment_y", "moment_z") if f"{name}_max" in self.exact]
        return [f"{name}_{extreme}" for name in forces for extreme in ("max", "min")]

    def _largest(self, names: list[str], members: IndexArray) -> tuple[str, xr.Dataset] | None:
        """Of these variables and members, the largest in size; and of those that tie but for rounding, the first."""
        sizes = abs(np.array([self.exact[name].values[members] for name in names]))
        if np.isnan(sizes).all():
            return None
        index, member = np.unravel_index(np.argmax(sizes >= np.nanmax(sizes) * (1 - 1e-9)), sizes.shape)
        return names[index], self.exact.isel(member_name=members[member])

    def governing(self, member: str, force: str) -> dict[str, str]:
        """The values of the controls "case" and "position": for a section force, or else by the `measure`."""
        names = [f"{force}_max", f"{force}_min"] if force in SYMBOLS else self.measure
        found = self._largest(names, np.flatnonzero(self.exact["member_name"].values == member))
        return {} if found is None else _choices(*found)

    def worst(self, shown: ModelDrawing) -> Worst:
        """Among the members that are shown; among all, if nothing is known of those."""
        if not len(shown.elements):
            raise ModelError("This model has no members.")
        members = np.unique(shown.frame.elements.member)
        if (found := self._largest(self.measure, members)) is None:
            return self.worst(self.live.drawing)
        (name, own), formatter = found, self.live.formatter
        label, choices = own["member_name"].item(), _choices(name, own)
        at = formatter.amount(own[f"{name}_at"].item(), own[f"{name}_at"].attrs["units"], "position")
        words = {"utilization": "utilization", "von_mises_max": "von Mises stress"}
        stem = name.removesuffix("_max").removesuffix("_min")
        quantity = words.get(name) or ("normal stress" if stem == "stress" else name_of_force(stem))
        value = own[name].item()
        amount = formatter.digits(value) if name == "utilization" else formatter.amount(value, own[name].attrs["units"])
        detail = f"{quantity} {amount} in case {choices['case']}, at {at}"
        if choices["position"]:
            detail += f", with the vehicle at {choices['position']} {self.live.drawing.problem.units.length}"
        if unknown := int(self.exact[name][members].isnull().sum()):
            detail += f". It is unknown in {unknown} of the members, which may be worse."
        among = "" if shown.subset is None else f" of the {len(members)} shown"
        return Worst(
            label, choices, markup.card(f"Worst member{among}, over {self.over}", label, detail, has_unit=False)
        )
