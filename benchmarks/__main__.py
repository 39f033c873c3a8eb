"""`python -m benchmarks [JOB ...] [--rounds N]`: programs take turns, each run in a fresh process."""

import argparse
import compileall
import pickle
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from statistics import median

OPENSEES = ["OpenSees BandSPD", "OpenSees BandSPDPlain", "OpenSees Mumps"]
# Each job's programs, the first of which the others are compared with, and how far their answers may differ.
PLAN = {
    "statics": (["structx", *OPENSEES, "PyNite"], 1e-8),
    "large": (["structx", "OpenSees Mumps"], 1e-8),
    # The number is that of the elements in each column. With one, OpenSees has no P-delta, and differs by that.
    "second_order": (["structx", "OpenSees 4 Mumps", "OpenSees 1 BandSPD"], 1e-2),
    "modes": (["structx", "OpenSees MumpsGeneral"], 1e-8),
    "harmonic": (["structx", "SuperLU"], 1e-6),
    "cranes": (["structx", "OpenSees"], 1e-8),
    "variants": (["structx", "OpenSees BandSPD", "OpenSees BandSPDPlain"], 1e-8),
    "variant_modes": (["structx", "OpenSees BandSPD", "OpenSees MumpsGeneral"], 1e-8),
    "truck": (["structx", "OpenSees"], 1e-8),
    "crane": (["structx"], 0),
    "importing": (["structx", "xarray and SciPy"], 0),
    "length": (["100,000 dofs", "1,000,000 dofs"], 1e-8),
    "tower": (["parts", "direct"], 1e-3),
    "floors": (["bare", "diaphragms"], 1e-8),
    "floor_modes": (["bare", "diaphragms"], 1e-8),
    # Modes are exact in time, so they differ by Newmark's own error at this step.
    "ground_motion": (["structx newmark", "structx modal", "OpenSees BandSPD"], 2e-2),
}


def run(job, program):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "run"
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks.jobs", job, program, output], capture_output=True, text=True
        )
        if not output.exists():
            sys.exit(f"{job} by {program} failed:\n{done.stderr}")
        return pickle.loads(output.read_bytes())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(PLAN))
    parser.add_argument("--rounds", type=int, default=3)
    options, agree = parser.parse_args(), True
    compileall.compile_dir(Path(find_spec("structx").origin).parent, quiet=1)  # as an install does
    print(
        "| job | program | seconds | ratio to the first | peak GB | difference |\n| --- | --- | ---: | ---: | ---: "
        "| ---: |"
    )
    for job in options.jobs or PLAN:
        programs, tolerance = PLAN[job]
        rounds = [[run(job, program) for program in programs] for _ in range(options.rounds)]
        for index, program in enumerate(programs):
            seconds, peak = (median(runs[index][field] for runs in rounds) for field in (0, 1))
            ratio = median(runs[index][0] / runs[0][0] for runs in rounds)
            pairs = zip(rounds[0][index][2], rounds[0][0][2], strict=True)
            difference = max((abs(a - b).max() / abs(b).max() for a, b in pairs), default=0)
            agree &= difference <= (1e-6 if job == "ground_motion" and "modal" not in program else tolerance)
            print(
                f"| {job} | {program} | {seconds:.3g} | {ratio:.3g} | {peak / 1e9:.2f} | {difference:.0e} |", flush=True
            )
    if not agree:
        sys.exit("The answers do not agree.")


main()
