"""A sweep on several cores gives what it gives on one."""

import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx import _cores
from structx._cores import attempt_each, using_cores
from structx.app.data_table import DataTable
from structx.errors import collected_warnings
from tests.app.page import open_tab, words
from tests.helpers import beam, building, ramp, same, simple_span

pytestmark = pytest.mark.slow


def analyses():
    frame = building(1, 2, ground=[{"case": "shake", "ax": 1}], damping=[{"ratio": 0.02, "f1": 2, "f2": 20}])
    frame = frame.assign(
        inertia_z=frame.inertia_z * xr.DataArray([1.1, 1.5, 2], {"k": ["a", "b", "c"]}),
        nodal_load=frame.nodal_load * xr.DataArray([1, 2], {"n": [1, 2]}),
    )
    span = simple_span(masses=[{"node": "AB.4", "mass": xr.DataArray([10, 50, 90], dims="m")}])
    flat = xr.DataArray([1.0, 1.0], {"frequency": [1, 9]})
    return [
        sx.static(frame, second_order=True),
        sx.modal(frame, 3),
        sx.buckling(frame.sel(case=["load"])),
        sx.harmonic(frame, [1.0, 3.0]),
        sx.transient(frame, ramp(1.0), "modal"),
        sx.response_spectrum(frame, xr.DataArray([5.0, 5.0], {"period": [0, 90]})),
        sx.random_response(frame, flat),
        sx.static(span),
        sx.crossing(span, "AB", [(0, 700)], [5, 9], modes=2, damping_ratio=0.02),
        sx.modal(sx.substructure(sx.example("shll100", {"L": [1.0, 2.0]}), 3), 2),
    ]


def test_each_analysis_gives_the_same_dataset():
    with collected_warnings():
        alone = analyses()
        with using_cores(2):
            shared = analyses()
    for one, other in zip(alone, shared, strict=True):
        same(other, one, 1e-7)
        xr.testing.assert_identical(one.coords.to_dataset(), other.coords.to_dataset())
        assert {name: own.dims for name, own in one.items()} == {name: own.dims for name, own in other.items()}
        assert one.attrs == other.attrs


def test_errors_and_warnings_name_their_variants():
    stiffness = xr.DataArray([1e6, 2e6, 0], dims="k")
    twice = xr.concat([stiffness] * 2, "k")  # the first of two mechanisms is named
    loose = beam(fix=("pin", None), springs=[{"start": "B", "dof": "uy", "stiffness": twice}])
    bare = beam(materials=[{"name": "steel", "E": 2e11, "rho": stiffness / 1e3}], masses=[{"node": "B", "mass": 1}])
    column = beam(
        fix=("pin", "uy"),
        loads=[{"node": "B", "fx": xr.DataArray([1e3, -1e3, -1e3], {"push": ["no", "yes", "again"]})}],
    )
    with using_cores(2), collected_warnings() as found:
        with pytest.raises(sx.MechanismError, match="In the variant k=2"):
            sx.static(loose)
        assert sx.modal(bare, 3).natural_frequency.sel(mode=3).isnull().values.tolist() == [False, False, True]
        result = sx.buckling(column, 2)
    assert found[0].startswith("Some variants have fewer modes") and found[1].startswith(
        "In the variant push=yes and 1 more: "
    )
    assert result.attrs["structx_warnings"] == found[1]


def test_the_tasks_run_elsewhere_and_a_dead_worker_is_replaced():
    with using_cores(2):
        with pytest.raises(sx.ModelError, match="A worker has died"):
            attempt_each([lambda: os._exit(1)], print)
        assert os.getpid() not in [own.value for own in attempt_each([os.getpid] * 3, print)]


def test_without_dask_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(_cores, "find_spec", lambda _: None)
    with pytest.raises(sx.ModelError, match=r"pip install ..\[dask\]"), using_cores(2):
        pass


def test_the_command_writes_the_same_file(tmp_path):
    for jobs in "10":
        line = ["modal", "portal_frame", "--set", "span=10:20:5", "--jobs", jobs, "-o", tmp_path / f"{jobs}.nc"]
        assert not subprocess.run([sys.executable, "-m", "structx", *line], check=True, capture_output=True).stderr
    alone, shared = (sx.load(tmp_path / f"{jobs}.nc") for jobs in "10")
    np.testing.assert_allclose(shared.natural_frequency, alone.natural_frequency, 1e-10)


def test_the_dashboards_sweep_is_the_same():
    def swept():
        page = sx.explore("jib_crane")
        open_tab(page, "Sweep")
        return words(page), [own.content for own in page.select(DataTable)]

    alone = swept()
    with using_cores(2):
        assert swept() == alone and "rows" in alone[1][0]
