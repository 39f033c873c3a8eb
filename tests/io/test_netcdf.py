import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import beam, close, oscillator, ramp, random_tables, same
from tests.real_frames import real_tables, stability_tables

STORED = Path(__file__).parent / "stored"


def bar_parts():
    return sx.substructure(sx.example("shll100", {"F": [1.0, 2.0]}), 5)


KINDS = {
    "model": lambda: sx.build_model(**random_tables(0)),
    "model without elements": oscillator,
    "sweep": lambda: sx.example("jib_crane", {"L": xr.DataArray([1.0, 2.0], dims="sample"), "M": [1, 2]}),
    "static": lambda: sx.static(oscillator()),
    "selection": lambda: sx.static(sx.example("jib_crane")).sel(case="hook", dof="ux"),
    "modal": lambda: sx.modal(sx.example("jib_crane")),
    "harmonic": lambda: sx.harmonic(sx.example("shll100"), [1.0, 100.0]),
    "transient": lambda: sx.transient(oscillator(), ramp()),
    "envelope": lambda: sx.envelope(model := sx.example("portal_frame"), sx.static(model)),
    "matrices": lambda: sx.matrices(sx.example("jib_crane")),
    "part": lambda: sx.place(sx.craig_bampton(beam(), ["B"], 2), (1, 2, 0), (0, 0, 30)),
    "assembly": bar_parts,
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_round_trip_is_identical(kind, tmp_path):
    data = KINDS[kind]()
    sx.save(data, tmp_path / "a.nc")
    sx.save(sx.load(tmp_path / "a.nc"), tmp_path / "a.nc")
    again = sx.load(tmp_path / "a.nc")
    xr.testing.assert_identical(again, data)
    assert all(again.variables[name].dtype == v.dtype for name, v in data.variables.items() if v.dtype.kind != "U")
    with xr.open_dataset(tmp_path / "a.nc", engine="netcdf4") as plain:
        assert plain.attrs["structx_format"] == 1


@pytest.mark.skipif(shutil.which("ncdump") is None, reason="needs ncdump, from the netCDF tools")
def test_ncdump_reads_complex_results(tmp_path):
    sx.save(KINDS["harmonic"](), tmp_path / "a.nc")
    assert "displacement(case, frequency, node, dof, complex)" in subprocess.check_output(
        ["ncdump", tmp_path / "a.nc"], text=True
    )


def test_a_longer_label_is_not_cut_short(tmp_path):
    sx.save(sx.static(sx.example("jib_crane")), tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as plain:
        sx.save(plain.reindex(case=["hook", "a much longer név"]), tmp_path / "b.nc")
    assert sx.load(tmp_path / "b.nc").case[1] == "a much longer név"


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({"engine": "h5netcdf"}, ["model", "model without elements", "harmonic", "transient", "assembly"]),
        (
            {"engine": "netcdf4", "auto_complex": True},
            ["model", "model without elements", "harmonic", "part", "assembly"],
        ),
        ({"engine": "scipy"}, ["model", "modal"]),
    ],
)
@pytest.mark.slow
def test_files_that_xarray_itself_has_written(options, kinds, tmp_path):
    for kind in kinds:
        (data := KINDS[kind]()).to_netcdf(tmp_path / f"{kind}.nc", **options)
        xr.testing.assert_equal(sx.load(tmp_path / f"{kind}.nc"), data)


@pytest.mark.parametrize(
    "options", [{"engine": "h5netcdf"}, {"engine": "netcdf4"}, {"engine": "netcdf4", "auto_complex": True}]
)
def test_our_files_opened_by_plain_xarray_are_understood(options, tmp_path):
    model = KINDS["model"]()
    result = sx.harmonic(model, [3.0, 4.0])
    sx.save(xr.merge([model, result], join="exact", compat="no_conflicts"), tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc", **options) as plain:
        same(sx.harmonic(plain, [3.0, 4.0]), result)
        for function in (sx.diagrams, sx.energy):
            same(function(plain, plain), function(model, result))
        sx.export(plain, plain, tmp_path / "a.csv")
        assert (
            sx.plot.response(plain, "n1", "ux") is not None
            and "imaginary" in (tmp_path / "a.csv").read_text(encoding="utf-8")[:200]
        )


def test_files_that_are_not_ours_or_not_whole(tmp_path):
    sx.save(oscillator(), tmp_path / "newer.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "newer.nc").read_bytes()[:9000])
    with h5py.File(tmp_path / "newer.nc", "a") as file:
        file.attrs["structx_format"] = 5
    with h5py.File(tmp_path / "linked.nc", "w") as file:
        file["x"] = h5py.ExternalLink(str(tmp_path / "newer.nc"), "/x")
    xr.Dataset({"velocity": ("time", [1.0])}).to_netcdf(tmp_path / "foreign.nc")
    (tmp_path / "text.nc").write_text("title = 1")
    for name, message in {
        "newer": "version 5, which is newer",
        "cut": "truncated",
        "foreign": "not one of structx",
        "text": "not a netCDF file",
        "linked": "data elsewhere",
    }.items():
        with pytest.raises(sx.ModelError, match=f"{name}.nc: .*{message}"):
            sx.load(tmp_path / f"{name}.nc")


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    sx.save(oscillator(), tmp_path / "a.nc")
    with pytest.raises(sx.ModelError, match="cannot hold"):
        sx.save(beam().assign_attrs(note={"a": 1}), tmp_path / "a.nc")
    assert sx.load(tmp_path / "a.nc").identical(oscillator())
    assert [path.name for path in tmp_path.iterdir()] == ["a.nc"]


def test_the_stored_files_of_format_1_still_open():
    """They were written by the first release and must never be written again."""
    model, result, part, assembly = (
        sx.load(STORED / f"{kind}_1.nc") for kind in ("model", "result", "part", "assembly")
    )
    same(sx.static(model), sx.static(sx.build_model(**random_tables(0, plane=True))))
    tip = -7.00049003e-11 + 5.06508556e-09j
    close(result.displacement.sel(node="tip", dof="ux"), [[tip]], 1e-7)
    close(sx.harmonic(assembly, 100).displacement.sel(node="tip", dof="ux"), [[tip]], 1e-7)
    close(sx.static(sx.couple({"a": part})).reaction.sel(case="hook", node="a/1"), [0, 4905, 9810])
    assert np.iscomplexobj(sx.diagrams(sx.example("shll100"), result).axial)


def test_the_stored_files_of_format_2_still_open():
    """They were written when the format was new, and must never be written again."""
    model, result, part = (sx.load(STORED / f"{kind}_2.nc") for kind in ("model", "result", "part"))
    expected = sx.static(sx.build_model(**real_tables(0, plane=True)))
    same(sx.static(model), expected)
    same(result, expected.sel(case=["all"]))
    close(sx.static(sx.couple({"a": part})).displacement.values, expected.displacement.values, 1e-7)


def test_the_stored_files_of_format_3_still_open():
    """They were written when the format was new, and must never be written again."""
    model, result = (sx.load(STORED / f"{kind}_3.nc") for kind in ("model", "result"))
    built = sx.build_model(**stability_tables())
    same(result, sx.static(built, second_order=True), 1e-6)
    same(sx.diagrams(model, result), sx.diagrams(built, sx.static(built, second_order=True)), 1e-5)
    close(*(sx.buckling(own, 1, torsion=True).load_factor for own in (model, built)))


def test_the_stored_files_of_format_4_still_open():
    """They were written when the format was new, and must never be written again."""
    model, result = (sx.load(STORED / f"{kind}_4.nc") for kind in ("model", "result"))
    close(sx.static(model).reaction.sel(case="vehicle", node="A", dof="rz"), [5, 5 * 3 + 7 * 1])
    close(sx.diagrams(beam(line_loads=[{"element": "AB", "qy": 1}]), result).moment_z[0, 0, 0, 0], 2j * 4**2 / 2)


def test_a_file_has_the_lowest_format_that_holds_it(tmp_path):
    taper = {"section": "IPE 200", "section_end": "IPE 100"}
    one_way = beam(element={"kind": "bar", "acts": "tension"})
    for model, number in ((beam(), 1), (beam(element=taper), 2), (sx.example("office"), 2), (one_way, 3)):
        sx.save(model, tmp_path / "a.nc")
        with xr.open_dataset(tmp_path / "a.nc") as plain:
            assert plain.attrs["structx_format"] == number
