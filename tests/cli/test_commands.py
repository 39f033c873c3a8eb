import os
import subprocess
import sys

import pytest
import xarray as xr
from click.testing import CliRunner

import structx as sx
from structx.cli import main
from structx.io.models import example_names
from tests.cli.running import run
from tests.helpers import close


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flat.csv").write_text("0,0.5\n9,0.5\n")
    (tmp_path / "shake.at2").write_text("a\nb\nIN UNITS OF G\nNPTS= 3, DT= .01\n0 .1 0\n")


def test_static_prints_tables_and_writes_model_and_result():
    assert "14.7" in run("static jib_crane --set L=3 -o out.nc")
    both = sx.load("out.nc")
    close(sx.diagrams(both, both).moment_z.sel(element="3", station=0), [-14715])
    assert "Modes" in run("modal out.nc -o again.nc") and "end_force" not in sx.load("again.nc")
    run("static jib_crane --set L=1:3:3 --set M=100,200 -o sweep.nc")
    close(sx.load("sweep.nc").reaction.sel(node="1", dof="rz", M=200, case="hook"), [1962, 3924, 5886])


def test_shll100_by_substructuring():
    printed = run(
        "harmonic shll100 -f 100 --substructure left=5,right=4 --constraint-frequency 300 --node tip --units model"
    )
    assert "-7.00049e-11" in printed and "5.06509e-09" in printed


@pytest.mark.slow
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
        ("static portal_frame --case wnd", 'Did you mean "wind"'),
        ("static portal_frame --case 'ULS*'", "matches no"),
        ("sections 'IPE 410'", '"IPE 400"'),
        ("sections 'XYZ *'", "no section matches"),
        ("static office --set girder=HEB200", "not among its options"),
        ("dashboard none.toml", "no such file"),
    ],
)
def test_a_mistake_prints_a_message(line, message):
    assert message in run(line, 1)


MAST = """plane = true
materials = [{ name = "steel", E = 210e9, rho = 7850 }]
sections = [{ name = "s", A = 0.005, Iz = 8e-5 }]
nodes = [{ name = "foot" }, { name = "top", y = 4 }]
elements = [{ start = "foot", end = "top", material = "steel", section = "s" }]
supports = [{ node = "foot", fix = "all" }]
masses = [{ node = "top", mass = 1500 }]
ground = [{ case = "wiatr ż ψ0", ax = 1 }]
"""


def test_the_choices_of_a_record_and_a_spectrum(tmp_path):
    (tmp_path / "mast.toml").write_text(MAST, encoding="utf-8")
    (tmp_path / "two.txt").write_text("NS (g),EW (gal)\n0,0\n0.1,200\n0,0\n")
    run("transient mast.toml --history two.txt --record-step 0.01 --column EW --method modal -o t.nc")
    close(sx.load("t.nc").history, xr.DataArray([0, 2, 0], {"time": [0, 0.01, 0.02]}))
    assert "given as in g" in run("transient mast.toml --history two.txt --record-step 0.01 --column EW --in-g", 1)
    assert "--column does not apply" in run("transient mast.toml --column EW", 1)

    # The mast's period, 0.28 s, is on the plateau. It shakes 1,500 kg and about half of its own 157.
    (tmp_path / "s.csv").write_text("Frequency (Hz),2%,5% (g)\n0.5,1,0.2\n2,1,0.625\n6.67,1,0.625\n33,1,0.25\n")
    assert '"2%" and "5% (g)"' in run("spectrum mast.toml --spectrum s.csv", 1)
    for flag in ("", "--in-g", "--static-correction"):
        run(f"spectrum mast.toml --spectrum s.csv --column 5% {flag} -o s.nc")
        close(sx.load("s.nc").base_shear.max(), 0.625 * 9.80665 * (1500 + 0.5 * 157), 0.005)


def test_the_static_correction_of_a_harmonic_run():
    run("harmonic jib_crane -f 0 --method modal --modes 1 --static-correction -o h.nc")
    close(sx.load("h.nc").reaction.sel(node="1").squeeze(), [0, 4905, 9810])


@pytest.mark.slow
def test_a_terminal_that_cannot_print_a_label(tmp_path):
    (tmp_path / "mast.toml").write_text(MAST, encoding="utf-8")
    command = [sys.executable, "-m", "structx", "static", "mast.toml", "-o", "r.csv"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert b" -6.31 " in printed  # (1,500 + 157 / 2) kg at 4 m and 1 m/s², in kN m
    assert b"wiatr ? ?0" in printed and "wiatr ż ψ0" in (tmp_path / "r.csv").read_text(encoding="utf-8")


def test_it_says_how_a_record_was_read_and_takes_one_column(tmp_path):
    (path := tmp_path / "site.csv").write_text("T (s),Sa/g 2%,Sa/g 5%\n0,1,0.2\n9,1,0.1\n")
    command = ["spectrum", "building_frame", "--spectrum", str(path), "--column", "3"]
    said = 'site.csv: the values of "Sa/g 5%", taken in g. 2 periods from 0 to 9 s, largest value 1.96133 m/s^2.'
    assert said in CliRunner().invoke(main, command).output
    twice = CliRunner().invoke(main, [*command, "--column", "2"])
    assert twice.exit_code and "give one" in twice.output


@pytest.mark.slow
def test_the_output_file_is_written_though_nobody_reads_the_tables(tmp_path):
    command = [sys.executable, "-m", "structx", "static", "building_frame", "-o", tmp_path / "out.nc"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0 and "reaction" in sx.load(tmp_path / "out.nc")


def test_set_takes_units():
    run("static jib_crane --set L=2m,3000mm --set M=0.5t --set E=100GPa:200000MPa:3 -o sweep.nc")
    found = sx.load("sweep.nc")
    assert found.L.values.tolist() == [2, 3] and found.E.values.tolist() == [100e9, 150e9, 200e9]
    close(found.reaction.sel(node="1", dof="rz", E=150e9, case="hook"), [9810, 14715])
    assert "is 2 values" in run("static jib_crane --set L=1,5m")
    run("harmonic jib_crane -f 120rpm,3Hz -o h.nc")
    assert sx.load("h.nc").frequency.values.tolist() == [2, 3]
