"""What `structx static` prints."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.analysis.static import static
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.boundary.selection import Selection, chosen_labels
from structx.boundary.vehicles import is_travelled, without_vehicles
from structx.cli.report import Report
from structx.errors import collected_warnings, listing, quoted
from structx.io.formatter import as_text, at_member_ends, name_of_force, of_links, of_springs
from structx.io.moving_summary import lowest_over_positions, positions_in_words
from structx.io.reaction_summary import bounds_table, restraint_bounds
from structx.io.stability_summary import critical_factor, largest_growth, slack_names
from structx.io.static_summary import (
    STATIONS,
    envelope_tables,
    extremes,
    extremes_table,
    governing_table,
    stress_table,
    variants_table,
)
from structx.io.tabular import NOISE, denoised, keys, supported, translational
from structx.recovery.envelope import whole_envelope
from structx.schema.loads import POSITION
from structx.schema.results import RESULTS


def chosen_cases(model: ModelOrAssembly, given: tuple[str, ...]) -> list[str]:
    """By names, lists and patterns; all if none is given."""
    return chosen_labels(Selection("case", Problem(model).labels["case"]), given or "*", "--case")


def print_stability(report: Report, model: ModelOrAssembly, result: xr.Dataset) -> None:
    """To second order, how near each case is to buckling and how much it has grown; and which members are slack."""
    cases, is_swept = result["case"].values, bool(Problem(model).sweep.sizes)
    if "critical_ratio" in result:
        factors = critical_factor(result)
        columns = {"critical load factor": lowest_over_positions(factors) if is_travelled(result) else factors}
        if not is_swept:
            with collected_warnings():  # second order has given them
                first = static(model.sel(case=cases), result["mass_model"].item())
            each = pd.DataFrame([largest_growth(model, first.sel(case=case), result.sel(case=case)) for case in cases])
            columns |= {
                f"{name} grows by": result["critical_ratio"].copy(data=own.round(3)) for name, own in each.items()
            }
        report.columns("Second order: flexural buckling, and the largest values over those of first order", columns)
    if "active" in result or "spring_active" in result:
        places = keys(one := result["displacement"].isel(node=0, dof=0, drop=True))
        states = (result.isel(dict(zip(one.dims, index, strict=True))) for index in np.ndindex(one.shape))
        most = 12 if report.most_rows else np.iinfo(int).max
        slack = [listing(slack_names(state), most) or "none" for state in states]
        report.table("Slack members", as_text(places).assign(slack=slack))


def print_cases(report: Report, model: ModelOrAssembly, result: xr.Dataset, in_full: bool) -> None:
    """For each case its reactions and its extremes; and `in_full`, every node's motion and element's forces too."""
    problem = Problem(model)
    along = report.formatter.scale(problem.units.length, problem.frame(problem.sweep.first).extent[0], "position")
    for case in result["case"].values:
        state, of_case = result.sel(case=case), f'case "{case}"'
        unnamed = state.drop_vars("case")
        _print_reactions(report, f"Reactions, {of_case}", unnamed["reaction"])
        if "spring_force" in result:
            report.array(f"Spring forces, with tension positive, {of_case}", of_springs(unnamed))
        if problem.sweep.sizes:
            _print_variants(report, f"Largest values, {of_case}", model, state)
        else:
            table = extremes_table(extremes(model, state), report.formatter, along)
            report.table(f"Extremes, {of_case}", table)
        if in_full:
            report.array(f"Displacements, {of_case}", unnamed["displacement"])
            report.array(f"End forces in local axes, with tension positive, {of_case}", at_member_ends(unnamed))
            if "link_force" in result:
                report.array(f"Forces of links on nodes, {of_case}", of_links(unnamed))
    report.note("")
    if "link_force" in result and _links_take_load(result):
        report.note("Equations take a part of the loads, so the reactions alone do not balance those.")
    if problem.count("element"):
        report.note(f"Forces are exact. Motions and stresses are sought at {STATIONS} points of each element.")
    if not in_full:
        report.note("For every node and element, add --case NAME. For each member over all cases, add --envelope.")


def print_moving(report: Report, model: ModelOrAssembly, result: xr.Dataset, each_case: bool) -> None:
    """For cases with a vehicle: the largest motions and the reactions, and for `each_case` its extreme forces."""
    problem, formatter = Problem(without_vehicles(model)), report.formatter
    extent = float(problem.frame(problem.sweep.first).extent[0])
    report.peaks("Largest displacements of nodes, over all positions", result["displacement"], POSITION)
    for own in [result.sel(case=[case]) for case in result["case"].values] if each_case else [result]:
        over = f"over all positions of {quoted(own['case'].values)}"
        tables = {f"Reactions, {over}": bounds_table(restraint_bounds(model, own), "reaction", formatter)}
        if each_case and problem.count("element"):
            exact = whole_envelope(model, own)
            if problem.sweep.sizes:
                each = envelope_tables(exact, formatter, extent).items()
                tables |= {f"{name_of_force(name).capitalize()}, {over}": rows for name, rows in each}
            else:
                tables[f"Extremes, {over}"] = governing_table(exact, formatter, extent)
        for heading, rows in tables.items():
            report.table(heading, rows.drop(columns=["case", "case "] * each_case, errors="ignore"))
    report.note(positions_in_words(result))


def _links_take_load(result: xr.Dataset) -> bool:
    forces = translational(result["link_force"])
    return bool((abs(forces.sum("node")) > 1e-6 * abs(result["reaction"]).max() + 1e-6 * abs(forces).max()).any())


def _print_reactions(report: Report, heading: str, reaction: xr.DataArray) -> None:
    held = supported(denoised(reaction))
    if not held.size:
        report.heading(f"{heading}: none")
    elif held.ndim > 2 or held.sizes["node"] < 2:
        report.array(heading, held)
    else:
        rows = report.formatter.table(held)
        sums = held.sum("node", keep_attrs=True)
        sums = sums.where(abs(sums) > 10 * NOISE * abs(held).max(), 0).expand_dims(node=["sum"])
        last = report.formatter.table(sums, like=held).iloc[0]
        rows.loc[len(rows)] = last[[name for name in rows if name == "node" or name.startswith("F")]]
        report.table(heading, rows, totals=1)


def _print_variants(report: Report, heading: str, model: ModelOrAssembly, state: xr.Dataset) -> None:
    one_value = state["displacement"].isel(node=0, dof=0, drop=True).drop_vars("case")
    labels, found = keys(one_value).iloc[: report.most_rows], []
    for number in range(len(labels)):
        variant = state.isel(dict(zip(one_value.dims, np.unravel_index(number, one_value.shape), strict=True)))
        found.append(extremes(match_result(model, variant)[0], variant))
    report.table(heading, variants_table(labels, found, report.formatter))
    if one_value.size > len(labels):
        report.note(f" ... and {one_value.size - len(labels):,} more variants. Use --all to print them.")


def print_envelope(report: Report, model: ModelOrAssembly, exact: xr.Dataset, count: int) -> None:
    problem = Problem(model)
    extent = float(problem.frame(problem.sweep.first).extent[0])
    over = f"{count} cases" if count > 1 else "one case"
    for name, words in (("reaction", "reactions"), ("spring_force", "spring forces")):
        if f"{name}_max" in exact:
            report.table(f"Envelope of {words}, over {over}", bounds_table(exact, name, report.formatter))
    for name, rows in envelope_tables(exact, report.formatter, extent).items():
        heading = f"Envelope of {RESULTS[name].long_name}, over {over}"
        if report.most_rows is not None and len(rows) > report.most_rows:  # so that the worst is never cut
            sizes = abs(rows.filter(regex=r" (max|min)\b")).max(axis=1)
            heading, rows = f"{heading}, largest first", rows.iloc[np.argsort(-sizes.values, kind="stable")]
        report.table(heading, rows)
    report.table(f"Stresses over {over}, highest first", stress_table(exact, report.formatter, extent))
    if "utilization" in exact:
        report.note("Utilization is von Mises stress over fy. It is no code check.")
