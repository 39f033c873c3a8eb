"""The options that several analyses share."""

import click

NODES = click.option(
    "--node", "nodes", multiple=True, metavar="NAME", help="Limit the output to these nodes, groups or patterns."
)
MODES = click.option("--modes", type=int, help="Modes to keep, with --method modal.")
DAMPING = click.option(
    "--damping-ratio",
    type=click.FloatRange(0, 1),
    help="Such as 0.05. Replaces the model's damping, with --method modal.",
)
CASES = click.option(
    "--case", "cases", multiple=True, metavar="NAME", help="Only these cases, or patterns such as 'ULS*'."
)
JOBS = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(0, 256),
    default=1,
    metavar="N",
    help="Solve a sweep on N cores, or with 0 on all. It needs the extra dask.  [default: 1]",
)
