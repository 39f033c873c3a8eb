"""Runs the reference cases. `python -m tests.validation` rewrites docs/validation.md."""

import tomllib
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import xarray as xr

import structx as sx
from structx.errors import collected_warnings

FOLDER = Path(__file__).parent / "cases"
CASES = sorted(path for path in FOLDER.glob("*/*.toml") if ".expected" not in path.name)
PAGE = FOLDER.parents[1] / "docs" / "validation.md"
HEADINGS = {
    "founding": "The founding studies",
    "frames": "Statics",
    "dynamics": "Modes and harmonic response",
    "substructures": "Substructures",
    "time_and_stability": "Time histories, spectra and buckling",
    "code_aster": "More of Code_Aster's beam and discrete tests",
    "links": "Groups, links, equations and turned supports",
    "members": "Offsets, joints, tapers, beds, area loads, mass from loads and stresses",
    "stability": "Second order, slack members, preload and lateral-torsional buckling",
    "vibration": "FRFs, damped modes, random vibration, free interfaces, moving supports and spectra of records",
    "moving": "Moving loads",
}
# The runs that keep too few modes on purpose. In the tests, a warning from any other is a failure.
TRUNCATED = {("sdll23_two_masses_spectrum", 3), ("static_correction_chain", 2), ("cantilever_receptances", 2)}
# Its beams have no dimensions, so that `diagrams` rightly warns of their unknown stresses.
WITHOUT_STRESSES = {("portal_with_leaning_column", "diagrams")}
INTRODUCTION = """# Validation

`python -m tests.validation` writes this page from the cases in `tests/cases`, which the tests also run. The figures
are their sources'; the models are model-labelled transcriptions, or where the source says so converted by a program.
Each row is one run, and shows the value that comes nearest to its tolerance. Tolerance and error are relative, or
absolute (abs.) where the reference is 0. Errors below 1e-12, which are rounding, are shown as that bound.

The tests also compare seeded random space frames with OpenSeesPy, to 1e-8 in displacements, end forces and frequencies.
To second order they agree to 1e-4 with its P-Delta models in 16 and 32 elements a member, extrapolated.
Slack members are compared with a search over every set of them. The example `office` is built separately in
OpenSeesPy: its periods, effective masses and a brace's seismic design force agree to 1e-9, and its base shears, storey
shears and drifts to 2.5e-5, which is the sampling of the spectrum.
"""


def expected(path):
    return tomllib.loads(path.with_suffix(".expected.toml").read_text(encoding="utf-8"))


def history_of(given):
    t = np.linspace(0, given["duration"], given["samples"])
    shape = np.sin(given["sine"] * t) if "sine" in given else np.interp(t, given["time"], given["factor"])
    return xr.DataArray(shape, {"time": t})


def solve(path, run):
    model, options = sx.read_model(path, run.get("parameters")), run.get("options", {})
    if "moving_load" in run:
        model = sx.moving_load(model, **run["moving_load"])
    if "substructure" in run:
        model = sx.substructure(model, **run["substructure"])
    match run:
        case {"analysis": "record_spectrum"}:
            return sx.record_spectrum(history_of(run["history"]), **options)
        case {"analysis": "diagrams" | "envelope"}:
            given = [sx.static(model, **run.get("static", {}))]
        case {"analysis": "project"}:
            given = [sx.rigid_body_modes(model)]
        case {"analysis": "energy"}:
            given = [sx.rigid_body_modes(model).rename(displacement="velocity")]
        case {"history": history}:
            given = [history_of(history)]
        case {"spectrum": spectrum}:
            given = [xr.DataArray(spectrum["acceleration"], {"period": spectrum["period"]})]
        case {"psd": psd}:
            given = [xr.DataArray(psd["level"], {"frequency": psd["frequency"]})]
        case _:
            given = []
    return getattr(sx, run["analysis"])(model, *given, **options)


def comparisons(path, run):
    """For each value: its entry, the error, the tolerance and the size of the reference."""
    is_truncated = (path.stem, run.get("options", {}).get("modes")) in TRUNCATED
    with collected_warnings() if is_truncated or (path.stem, run["analysis"]) in WITHOUT_STRESSES else nullcontext():
        result = solve(path, run)
    for entry in run["values"]:
        at = entry.get("at", {})
        found = result[entry["variable"]].sel({dim: at[dim] for dim in at if not isinstance(at[dim], float)})
        found = found.sel({dim: at[dim] for dim in at if isinstance(at[dim], float)}, method="nearest")
        found = found.sum(entry.get("sum", []), skipna=False)
        found = (abs(found) if entry.get("magnitude") else found).max(entry.get("max", []), skipna=False)
        found = found.min(entry.get("min", []), skipna=False).item()
        reference = complex(*np.atleast_1d(entry["value"]))
        error = abs(found - reference)
        yield entry, error, entry.get("atol", 0) + entry.get("rtol", run["rtol"]) * abs(reference), abs(reference)


def page():
    lines = [INTRODUCTION]
    for folder, heading in HEADINGS.items():
        lines.append(f"## {heading}\n")
        for path in (path for path in CASES if path.parent.name == folder):
            case = expected(path)
            lines += [f"### {path.stem}\n", f"{case['source']}\n"]
            lines += [
                "| run | values | nearest to its tolerance | tolerance | error |",
                "| --- | ---: | --- | ---: | ---: |",
            ]
            for run in case["runs"]:
                entry, error, allowed, size = max(comparisons(path, run), key=lambda c: c[1] / (c[2] or 1))
                name = run["analysis"] + " (in parts)" * ("substructure" in run)
                asked = run.get("options", {}) | run.get("static", {})
                name += "".join(
                    f" ({key.replace('_', ' ')})" for key in ("second_order", "preload", "torsion") if key in asked
                )
                where = ", ".join(str(label) for label in [entry["variable"], *entry.get("at", {}).values()])
                unit, size = ("", size) if size else (" abs.", 1)
                shown = f"{error / size:.1e}" if error / size >= 1e-12 else "< 1e-12"
                lines.append(f"| {name} | {len(run['values'])} | {where} | {allowed / size:.1e}{unit} | {shown} |")
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
