from pathlib import Path

import numpy as np
import pytest

import structx as sx
from tests.cli.running import run, words
from tests.helpers import IZ, RHO, A, E, close, simple_span

LARGEST = f"{9 * (11 / 3) ** 2 / 8:.3g}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = {"ground": [{"case": "quake", "ay": 1}], "loads": [{"case": "dead", "node": "B", "fx": -1e3}]}
    combinations = [{"name": "ULS", "factors": {"dead": 1, "cart": 1, "quake": 1}}]
    sx.write_model(simple_span(**tables, combinations=combinations), "span.toml")


def test_statics_covers_every_position_of_a_vehicle():
    printed = words("static span.toml --case dead,cart")
    assert f"Mz (kN m) {LARGEST} AB 5.65" in printed and "A Fy kN 8.25 2 " in printed and "Mz (N m) 800.0" in printed
    assert f"AB {LARGEST} 3.65 cart 5.65" in words("static span.toml --case cart --envelope -o out.nc")
    close(sx.load("out.nc").moment_z_max_position, [5.65])
    assert "vehicle (m)" not in run("static span.toml --case dead --envelope")


def test_a_further_vehicle_and_its_influence_lines():
    printed = words("moving-load span.toml --path AB --line reaction=B:uy --line moment_z=AB@200cm")
    assert "reaction=B:uy N 1.00 8 0 0" in printed and "moment_z=AB@200cm N m 1.50 2 0 0" in printed
    assert "AB 20.0 4.00 vehicle 4" in words("moving-load span.toml --path AB --axle 10kN --positions 2,4 -o out.nc")
    both = sx.load("out.nc")
    close(sx.diagrams(both, both).moment_z.max(["case", "element", "station"]), [15e3, 20e3])
    assert (
        " 2 vehicle 0.25 " in words("moving-load span.toml --path AB --positions 1,2 --line reaction=B:uy --all") + " "
    )


def test_several_paths_share_each_axle():
    line = "moving-load truss_bridge --path L2-L3 --path U2-U3 --axle 600 --positions 5 --line reaction=L0:uy"
    assert "reaction=L0:uy N 300.0" in words(line)


def test_a_walker_at_resonance_and_a_vehicle_at_speed():
    omega = (np.pi / 8) ** 2 * np.sqrt(E * IZ / (RHO * A))
    line = f"--pace {omega / 2 / np.pi} --step-length 0.2mm --harmonics 0.5 --positions 4:4.0002:41 --modes 1"
    assert "Pace: 4.932 Hz" in run(f"crossing span.toml --path AB --axle 700 {line} --damping-ratio 0.1 -o out.nc")
    steady = 0.5 * 700 / (RHO * A * 8 / 2) / (2 * 0.1)
    close(abs(sx.load("out.nc").acceleration.sel(node="AB.4", dof="uy")).max(), steady, 5e-3)
    printed = run("crossing span.toml --vehicle cart --speed 18km/h,36km/h --damping-ratio 0.02 --modes 3 -o cart.nc")
    assert "Forces: 3000 and 6000 N, at 0 and 2 m behind the first. Path: AB. Speed: 5 to 10 m/s." in printed
    run("report span.toml --add cart.nc --case dead,cart -o report.html")
    assert "Peak vertical acceleration in a crossing" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "modal span.toml",
        "static span.toml --second-order --case ULS",
        "static span.toml --case cart -o out.csv",
        "buckling span.toml --case ULS",
        "harmonic span.toml -f 2 --case dead",
        "transient span.toml --case dead --method modal",
        "spectrum span.toml --record shake.csv --envelope",
        "report span.toml --record shake.csv --buckling flexural -o report.html",
        "report span.toml --second-order --case cart -o report.html",
        "moving-load span.toml --case cart",
        "moving-load footbridge --set main=30,32",
        "static footbridge --set main=30,32",
        "crossing footbridge --vehicle van --speed 5 --set main=30,32 --modes 3",
    ],
)
def test_the_other_commands_take_a_model_with_a_vehicle(line):
    Path("shake.csv").write_text("0,0\n0.1,2\n0.2,0\n")
    assert len(run(line).splitlines()) in range(1, 250)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("moving-load jib_crane", "Give a --path"),
        ("moving-load span.toml --axle 5", "Give a --path"),
        ("moving-load span.toml --path AB --axle 1:2:3", "BEHIND:FORCE"),
        ("moving-load span.toml --case dead", "no vehicle acts"),
        ("moving-load span.toml --line AB", "NAME=PLACE"),
        ("moving-load span.toml --line moment_z=AB@2,5", "one distance"),
        ("crossing span.toml --speed 3", "either a --vehicle"),
        ("crossing span.toml --vehicle van --speed 3", 'no vehicle "van"'),
        ("crossing span.toml --vehicle cart", "either a --speed"),
        ("crossing span.toml --vehicle cart --speed 3 --step-length 1", "either a --speed"),
        ("crossing span.toml --vehicle cart --speed 3kg", "--speed"),
    ],
)
def test_mistakes_are_named(line, message):
    assert message in run(line, 1)


def test_a_report_takes_influence_lines_and_another_design():
    run("crossing span.toml --path AB --axle 700 --speed 10,20 --modes 1 --damping-ratio 0.02 -o run.nc")
    lines = "--line moment_z=AB@2 --path AB"
    run(f"report span.toml {lines} --add run.nc --compare Same=span.toml --compare run.nc -o span.html")
    page = Path("span.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("Influence lines", "Its tables are the same", "Same: Crossing"))
    assert "Name its model first" in run("report span.toml --compare run.nc -o span.html", 1)
    assert "give a --line too" in run("report span.toml --path AB -o span.html", 1)
