import re

import pytest
from click.testing import CliRunner

import structx as sx
from structx.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: re.sub(" +", " ", CliRunner().invoke(main, line.split(), catch_exceptions=False).output)


def test_modes_are_paired_by_shape_and_not_by_order(run):
    model = sx.example("shll100")
    test = sx.modal(model, 4).sel(mode=[2, 1, 4]).assign_coords(mode=[1, 2, 3])
    sx.export(model, test.assign(natural_frequency=test.natural_frequency / 1.25), "test.uff")
    printed = run("mac shll100 test.uff --modes 3 -o mac.nc")
    assert "1 250.26 2 200.21 25 1.000" in printed and "2 756.96 1 605.57 25 1.000" in printed
    assert re.search(r"3 1282.3 - - - 0.\d+ at best", printed) and re.search(r"- - 3 \S+ - 0.\d+ at best", printed)
    assert sx.load("mac.nc").mac.shape == (3, 3)


def test_result_files_sweeps_and_names(run):
    for suffix in ("nc", "uff"):
        assert "Wrote" in run(f"modal jib_crane --modes 2 -o modes.{suffix}")
    assert run("mac modes.nc modes.uff -o mac.xlsx").count(" 1.000") == 2
    assert run("mac jib_crane modes.nc --modes 2 --set L=2,2.2 --damped -o mac.csv").count("\n 2.2 ") == 2
    assert "no common node" in run("mac jib_crane modes.uff --nodes 1=a,2=b --nodes 3=c,4=d")
    assert "NUMBER=NAME" in run("mac jib_crane modes.uff --nodes 1")
    assert "--modes: it applies to a model" in run("mac modes.nc modes.uff --modes 2")
    assert "not overwritten" in run("mac jib_crane modes.nc -o modes.nc")
    assert "takes modes with their frequencies, or FRFs" in run("static jib_crane -o static.uff")
