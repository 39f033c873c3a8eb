"""The commands."""

import io
import sys
from pathlib import Path
from typing import Any

import click
import xarray as xr

import structx as sx
from structx._cores import using_cores
from structx.boundary.cases import combinations, ground_cases
from structx.boundary.problem import Problem
from structx.boundary.vehicles import cases_with_vehicles, is_travelled, of_cases, without_vehicles
from structx.catalogs.sections import section_families
from structx.cli import correlation, moving, reporting, vibration
from structx.cli.earthquake import SOURCES, Earthquake, earthquake_options, print_peaks
from structx.cli.histories import Histories, cases_of
from structx.cli.job import COLUMN, CORRECTION, IN_G, PRELOAD, RECORD_STEP, UNITS, Job, job_command
from structx.cli.options import CASES, DAMPING, JOBS, MODES, NODES
from structx.cli.report import Report, printable
from structx.cli.sections import print_sections
from structx.cli.statics import chosen_cases, print_cases, print_envelope, print_moving, print_stability
from structx.errors import ModelError, StructxError, collected_warnings, quoted
from structx.io.files import replacing
from structx.io.formatter import UnitSystem, of_springs
from structx.io.modal_summary import has_loss_factors, mass_shares
from structx.io.models import example_names, example_text, parse_toml
from structx.io.moving_summary import lowest_over_positions
from structx.io.workbook import write_workbook
from structx.recovery.envelope import whole_envelope


class _Commands(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):  # a terminal's code page may lack the letters of a label
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        return super().main(*args, **options)

    def invoke(self, ctx: click.Context) -> Any:
        with collected_warnings() as warnings:
            try:
                return super().invoke(ctx)
            except StructxError as error:
                raise click.ClickException(printable(error).plain) from None
            except MemoryError:
                raise click.ClickException("Out of memory. Use a coarser model, a smaller sweep or --node.") from None
            finally:
                for message in warnings:
                    click.echo(f"Warning: {printable(message).plain}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(sx.__version__, prog_name="structx")
def main() -> None:
    """Statics, stability and dynamics of elastic trusses and frames.

    MODEL is a .toml, .xlsx or .nc file, or the name of an example.
    """


for _command in (vibration.harmonic, vibration.frf, vibration.damped_modal, vibration.random):
    main.add_command(_command)
for _command in (correlation.mac, moving.moving_load, moving.crossing, reporting.report):
    main.add_command(_command)


@main.command()
@job_command()
@click.option(
    "--case",
    "cases",
    multiple=True,
    metavar="NAME",
    help="Only these cases, with every node and element. It takes patterns, such as 'ULS*'.",
)
@click.option("--envelope", is_flag=True, help="Each member's extremes over the cases, which -o then writes too.")
@click.option("--second-order", is_flag=True, help="Add P-Delta and P-delta, and compare with first order.")
def static(job: Job, cases: tuple[str, ...], envelope: bool, second_order: bool) -> xr.Dataset:
    """Reactions, and the extremes of motions, forces and stresses, for each case."""
    chosen = chosen_cases(job.solved, cases)
    result = sx.static(job.with_cases(chosen), job.mass, second_order=second_order).sel(case=chosen)
    print_stability(job.report, job.solved, result)
    if shaken := [case for case in ground_cases(job.solved) if case in chosen]:
        job.report.note(
            f"In {quoted(shaken)}, ground rows count as a static acceleration. For an earthquake: structx spectrum."
        )
    if not envelope:
        with_vehicles = cases_with_vehicles(job.solved)
        travelled = [case for case in chosen if case in with_vehicles]
        if still := [case for case in chosen if case not in travelled]:
            in_full = bool(cases) or job.report.most_rows is None
            print_cases(job.report, without_vehicles(job.solved), of_cases(job.solved, result, still), in_full)
        if travelled:
            print_moving(job.report, job.solved, result.sel(case=travelled), each_case=True)
        return result
    exact = whole_envelope(job.solved, of_cases(job.solved, result, chosen))
    print_envelope(job.report, job.solved, exact, len(chosen))
    if not cases and len(chosen) > Problem(job.solved).count("load_case"):
        job.report.note("This covers the unfactored load cases too. To choose the combinations, add --case 'NAME*'.")
    return result.assign(exact.data_vars)


@main.command()
@job_command()
@click.option("--modes", default=10, show_default=True)
@PRELOAD
def modal(job: Job, modes: int, preload: str | None) -> xr.Dataset:
    """Natural frequencies and effective masses."""
    result = sx.modal(job.solved, modes, job.mass, preload=preload)
    frequency = result["natural_frequency"]
    period = (1 / frequency.where(frequency > 0)).assign_attrs(units="s")
    columns = {"frequency": frequency, "damping ratio": result["damping_ratio"]}
    for dof, share in mass_shares(result).items():
        columns[f"{'mass' if dof[0] == 'u' else 'about'} {dof[1]}"] = share.round(2)
    job.report.columns("Modes, with their effective share of the mass", columns | {"period": period})
    if has_loss_factors(job.solved):
        job.report.note("These damping ratios leave out the loss factors. structx damped-modal has them.")
    return result


@main.command()
@job_command()
@click.option(
    "--history",
    "--record",
    default=["step"],
    multiple=True,
    show_default=True,
    metavar="FILE",
    help="Columns of time and factor, or a PEER .AT2 record; or step, pulse or sine. Or CASE=FILE for each load case.",
)
@IN_G
@COLUMN
@RECORD_STEP
@click.option(
    "--frequency",
    type=click.FloatRange(0, min_open=True),
    metavar="HZ",
    help="Of a pulse or sine.  [default: the first mode's]",
)
@click.option(
    "--duration",
    type=click.FloatRange(0, 1e12, min_open=True),
    metavar="S",
    help="Of a step, pulse or sine.  [default: ten periods]",
)
@click.option("--method", type=click.Choice(["newmark", "modal"]), default="newmark", show_default=True)
@click.option("--step", type=float, metavar="S", help="Longest step, with --method newmark.")
@MODES
@DAMPING
@CORRECTION
@PRELOAD
@CASES
@NODES
def transient(
    job: Job,
    history: tuple[str, ...],
    in_g: bool,
    column: str | None,
    record_step: float | None,
    frequency: float | None,
    duration: float | None,
    cases: tuple[str, ...],
    nodes: tuple[str, ...],
    **options: Any,
) -> xr.Dataset:
    """The response to a history of loads, of ground motion or of moving supports."""
    factors = Histories(history, in_g, column, record_step, frequency, duration).read(job, options["preload"])
    chosen = chosen_cases(job.solved, cases or cases_of(job, factors))
    result = sx.transient(job.with_cases(chosen), factors, nodes=nodes or None, mass=job.mass, **options)
    result = result.sel(case=chosen)
    for name in ("displacement", "absolute_acceleration", "reaction"):
        job.report.peaks(f"Peak {name.replace('_', ' ')}s", result[name], "time")
    if "spring_force" in result:
        job.report.peaks("Peak spring forces", of_springs(result), "time")
    return result


@main.command()
@job_command()
@earthquake_options
@click.option(
    "--envelope", is_flag=True, help="Each member's extremes, with the ground rows as plus and minus their peaks."
)
@click.option(
    "--case", "cases", multiple=True, metavar="NAME", help="The envelope's cases.  [default: the combinations]"
)
def spectrum(job: Job, earthquake: Earthquake, envelope: bool, cases: tuple[str, ...]) -> xr.Dataset:
    """Peak responses to the spectrum of a code, a file or a record."""
    if cases and not envelope:
        raise ModelError("--case chooses the cases of --envelope. Add that.")
    if (peaks := earthquake.peaks(job)) is None:
        raise click.UsageError(f"Give {SOURCES}.")
    print_peaks(job, peaks)
    if not envelope:
        job.report.nodal(peaks, "peak ")
        if "left_out" in peaks.attrs:
            job.report.note(f"For the combinations with other loads ({peaks.attrs['left_out']}), add --envelope.")
        return peaks
    chosen = chosen_cases(job.solved, cases or tuple(combinations(job.solved)))
    exact = whole_envelope(job.solved, of_cases(job.solved, sx.static(job.with_cases(chosen), job.mass), chosen), peaks)
    print_envelope(job.report, job.solved, exact, len(chosen))
    return peaks.assign(exact.data_vars)


@main.command()
@job_command(parts=False)
@click.option("--modes", default=4, show_default=True)
@click.option("--torsion", is_flag=True, help="Find torsional and lateral-torsional buckling too.")
@CASES
def buckling(job: Job, modes: int, torsion: bool, cases: tuple[str, ...]) -> xr.Dataset:
    """The load factors at which the model buckles."""
    result = sx.buckling(job.with_cases(chosen_cases(job.solved, cases)), modes, job.mass, torsion=torsion)
    kind = "Flexural, torsional and lateral-torsional" if torsion else "Flexural"
    factors = lowest_over_positions(result["load_factor"]) if is_travelled(result) else result["load_factor"]
    job.report.columns(f"{kind} buckling (- where there is none)", {"load factor": factors})
    return result


@main.command()
@click.argument("patterns", nargs=-1, metavar="[PATTERN]...")
@UNITS
def sections(patterns: tuple[str, ...], system: UnitSystem | None) -> None:
    """List rolled sections, such as "IPE *" or "W14*", with their properties."""
    if patterns:
        print_sections(list(patterns), system)
    else:
        click.echo(f'The catalogue has {section_families()}. List some, as with: structx sections "IPE *"')


@main.command()
@click.argument("name", required=False)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write it as a .toml file or an .xlsx workbook.")
def examples(name: str | None, output: Path | None) -> None:
    """List the examples, or print one to start from."""
    if name is None:
        if output is not None:
            raise ModelError("-o needs the name of an example.")
        for each in example_names():
            click.echo(f"{each:16}{parse_toml(example_text(each), each)['title']}")
        return
    text = example_text(name)
    if output is None:
        click.echo(text.encode(), nl=False)
        return
    if output.suffix.lower() not in (".toml", ".xlsx"):
        raise ModelError(f"-o {output}: the name must end in .toml or .xlsx.")
    if output.exists():
        raise ModelError(f"-o {output}: it exists already, and may hold your own changes. Choose another name.")
    if output.suffix.lower() == ".xlsx":
        write_workbook(parse_toml(text, name), output)
    else:
        with replacing(output) as temporary:
            temporary.write_text(text, encoding="utf-8")
    Report("", False).note(f"Wrote {output}")


@main.command()
@click.argument("model", required=False)
@click.option(
    "--address", default="127.0.0.1", show_default=True, help="Any other lets other machines in, with no password."
)
@click.option("--port", type=click.IntRange(1, 65535), default=5006, show_default=True)
@click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    metavar="HOST:PORT",
    help="A further name under which browsers reach it.",
)
@click.option("--show", is_flag=True, help="Open it in a browser.")
@JOBS
def dashboard(model: str | None, address: str, port: int, origins: tuple[str, ...], show: bool, jobs: int) -> None:
    """Serve the dashboard. It follows the file MODEL as that is saved."""
    from structx.app.server import serve

    with using_cores(jobs):
        serve(model, address, port, origins, show)
