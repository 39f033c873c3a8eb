import shlex

import pytest
import xarray as xr
from click.testing import CliRunner

import structx as sx
from structx.cli import main
from structx.io.models import example_names
from tests.helpers import close


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flat.csv").write_text("0,0.5\n9,0.5\n")
    (tmp_path / "shake.at2").write_text("a\nb\nIN UNITS OF G\nNPTS= 3, DT= .01\n0 .1 0\n")


def run(line, code=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def test_static_prints_tables_and_writes_model_and_result():
    assert "14715" in run("static jib_crane --set L=3 -o out.nc")
    both = sx.load("out.nc")
    close(sx.diagrams(both, both).moment_z.sel(element="3", station=0), [-14715])
    assert "Modes" in run("modal out.nc -o again.nc") and "end_force" not in sx.load("again.nc")
    run("static jib_crane --set L=1:3:3 --set M=100,200 -o sweep.nc")
    close(sx.load("sweep.nc").reaction.sel(node="1", dof="rz", M=200, case="hook"), [1962, 3924, 5886])


def test_shll100_by_substructuring():
    printed = run("harmonic shll100 -f 100 --substructure left=5,right=4 --constraint-frequency 300 --node tip")
    assert "-7.00049e-11" in printed and "5.06509e-09" in printed


@pytest.mark.parametrize("name", example_names())
def test_every_example_runs_with_the_defaults(name):
    for command, heading in (
        ("static", "Reactions"),
        ("modal", "frequency (Hz)"),
        ("harmonic", "amplitudes"),
        ("transient", "Peak"),
        ("buckling", "load factor"),
    ):
        assert heading in run(f"{command} {name} -o {command}.nc")


def test_a_long_history_is_thinned_for_paraview():
    assert "holds one time in" in run("transient tuned_absorber -o t.vtu")


def test_records_and_spectra_are_scaled_by_g():
    run("transient tower --history shake.at2 --node A5 -o t.nc")
    close(sx.load("t.nc").history, [0, 0.980665, 0])
    run("spectrum tower --spectrum flat.csv --in-g -o s.nc")
    expected = sx.response_spectrum(sx.example("tower"), xr.DataArray([4.903325] * 2, {"period": [0, 9]}))
    close(sx.load("s.nc").base_shear, expected.base_shear)


def test_examples_can_be_listed_printed_and_written(tmp_path):
    assert all(name in run("examples") for name in example_names())
    (tmp_path / "mine.toml").write_text(run("examples portal_frame"), encoding="utf-8")
    run("examples portal_frame -o mine.xlsx")
    assert run("static mine.toml") == run("static mine.xlsx") == run("static portal_frame")
    assert "not overwritten" in run("static mine.xlsx -o mine.xlsx", 1)


def test_labels_are_no_markup(tmp_path):
    (tmp_path / "m.toml").write_text(run("examples jib_crane").replace('"hook"', '"[/b]\\u001b[2J"'), encoding="utf-8")
    assert "[/b]?[2J" in run("static m.toml")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("static jib_cran", 'Did you mean "jib_crane"'),
        ("static none.toml", "no such file"),
        ("static jib_crane --set l=2", 'Did you mean "L"'),
        ("static jib_crane --set L", "NAME=VALUE"),
        ("static jib_crane --set L=abc", "expected a number"),
        ("static jib_crane --set E=-1", "must be positive"),
        ("static jib_crane -o out.txt", "must end in"),
        ("static jib_crane -o nowhere/out.nc", "no folder"),
        ("static jib_crane --substructure 2", "names no parts"),
        ("static shll100 --no-residual", "need --substructure"),
        ("modal jib_crane --modes 0", "at least 1"),
        ("harmonic jib_crane -f 5 --modes 3", "applies to"),
        ("transient jib_crane --history shake.at2", "no ground row"),
        ("spectrum tower --spectrum flat.csv -o flat.csv", "not overwritten"),
        ("examples crane", "no example"),
        ("dashboard none.toml", "no such file"),
    ],
)
def test_a_mistake_prints_a_message(line, message):
    assert message in run(line, 1)
