from pathlib import Path

import numpy as np
import pytest

import structx as sx
from tests.cli.running import run, words
from tests.helpers import close, oscillator


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loads = [{"case": case, "node": "P", "fx": 1} for case in "ab"]
    tables = {"loads": loads, "ground": [{"case": "floor", "ax": 1}]}
    tables["combinations"] = [{"name": "both", "factors": {"a": 1, "b": 1}}]
    sx.write_model(oscillator(1, 2500, 60, **tables), "one.toml")
    Path("white.csv").write_text("f (Hz),PSD (1/Hz)\n0,6\n1e4,6\n")
    Path("floor.csv").write_text("f (Hz),PSD (g^2/Hz)\n20,0.01\n120,0.01\n")


def test_phases_and_an_unbalance():
    run("harmonic one.toml -f 2,4 --phase b=-90 --unbalance 120rpm --case both -o out.nc")
    omega = 2 * np.pi * np.array([2, 4])
    expected = (1 - 1j) * np.array([1, 4]) / (2500 - omega**2 + 60j * omega)
    close(sx.load("out.nc").displacement.sel(case="both", node="P", dof="ux"), expected)


def test_frfs_and_damped_modes():
    assert "0.0004 m/N 0" in words("frf one.toml --input P:ux -f 0")
    assert "Largest mobility" in run("frf one.toml --input P:ux --form mobility -o out.uff")
    close(abs(sx.read_uff("out.uff").mobility).max(), 1 / 60, 1e-3)
    assert f"{50 / 2 / np.pi:.6g} {40 / 2 / np.pi:.6g} 60 30" in words("damped-modal one.toml")


def test_random_response():
    assert f"a ux {1000 * np.sqrt(6 / (4 * 2500 * 60)):.3g} mm P" in words("random one.toml --psd white.csv --case a")
    assert "is 1 g." in run("random one.toml --psd floor.csv --node P -o out.nc")
    assert sx.load("out.nc").case.values.tolist() == ["floor"]


@pytest.mark.slow
def test_a_report_takes_in_what_other_commands_have_written():
    run("frf one.toml --input P:ux -o frf.nc")
    run("random one.toml --psd floor.csv -o random.nc")
    run("damped-modal one.toml -o damped.nc")
    run("harmonic one.toml --phase b=-90 --case both -o harmonic.nc")
    run("report one.toml --add frf.nc --add random.nc --add damped.nc --add harmonic.nc -o report.html")
    report = Path("report.html").read_text(encoding="utf-8")
    assert all(title in report for title in ("Damped modes", "Frequency response", "Random response", "The factors on"))
    sx.write_model(oscillator(1, 2600, 60), "other.toml")
    assert "is of a model with another" in run("report other.toml --add damped.nc -o other.html", 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("harmonic one.toml --phase c=9", 'no load case "c"'),
        ("harmonic one.toml --phase b", "CASE=DEGREES"),
        ("harmonic one.toml --unbalance 0", "one speed above 0"),
        ("frf one.toml --input Q:ux", 'no node is named "Q"'),
        ("random shll100 --psd floor.csv", "no ground row"),
        ("random one.toml --psd floor.csv -o floor.csv", "floor.csv"),
    ],
)
def test_mistakes_are_named(line, message):
    assert message in run(line, 1)
