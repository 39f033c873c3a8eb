"""A sweep equals a loop, in every function; lazily too."""

import io
import sys

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import structx as sx
from structx import _progress
from structx.errors import collected_warnings
from structx.linalg import solver
from structx.schema.results import SECTION_FORCES
from tests.helpers import beam, building, close, divided, ramp, random_tables, same, without

SPECTRUM = xr.DataArray([3.0, 8.0, 1.0], {"period": [0, 0.2, 50]})
FUNCTIONS = {
    "static": sx.static,
    "modal": lambda m: sx.modal(m, 4),
    "harmonic": lambda m: sx.harmonic(m, [2.0, 30.0]),
    "harmonic by modes": lambda m: sx.harmonic(m, [2.0], "modal", modes=9),
    "transient": lambda m: sx.transient(m.drop_vars("support_motion"), ramp(samples=9)),
    "transient by modes": lambda m: sx.transient(m.drop_vars("support_motion"), ramp(samples=9), "modal", modes=5),
    "spectrum": lambda m: sx.response_spectrum(m, SPECTRUM),
    "buckling": lambda m: sx.buckling(m.sel(case=["nodal", "all"]), 2),
    "diagrams": lambda m: sx.diagrams(m, sx.static(m), 3),
    "harmonic diagrams": lambda m: sx.diagrams(m, sx.harmonic(m, [5.0]), 3),
    "normal_stress": lambda m: sx.normal_stress(m, sx.diagrams(m, sx.static(m), 3), y=0.03),
    "envelope": lambda m: sx.envelope(m, sx.static(m)).drop_vars(
        [f"{n}_{e}_at" for n in SECTION_FORCES for e in ("max", "min")], errors="ignore"
    ),
    "energy": lambda m: sx.energy(m, sx.harmonic(m, [5.0])),
    "static energy": lambda m: sx.energy(m, sx.static(m)),
    "project": lambda m: sx.project(m, sx.modal(m, 3)),
    "rigid_body_modes": sx.rigid_body_modes,
    "matrices": sx.matrices,
    "substructure": lambda m: sx.static(sx.substructure(m, 3)),
}


def parametric(kind, divisions=1):
    tables = divided(random_tables(3, plane=kind == "loads"), divisions)
    tables["elements"] = [row | {"part": "ab"[i % 2]} for i, row in enumerate(tables["elements"])]
    tables["loads"][1]["fx"], tables["line_loads"][0]["qy"] = "100 * b", "50 * b"
    if kind == "loads":
        tables["point_loads"][1]["at"], tables["settlements"][0]["ux"] = "a / 3", "a / 1000"
        tables["temperatures"][0]["change"], tables["combinations"][0]["factor"] = "10 * a", "b"
    else:
        tables["nodes"][2]["x"] = f"{tables['nodes'][2]['x']} + a / 1000"
        tables["materials"][1] |= {"E": "7e10 * a", "rho": "2700 * b", "rayleigh_mass": "a"}
        tables["springs"][0]["stiffness"], tables["elements"][1]["roll"] = "1e5 * b", "20 * a"
    return tables


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(("kind", "divisions"), [("structure", 1), ("loads", 1), ("structure", 2), ("loads", 4)])
def test_a_sweep_equals_a_loop(name, kind, divisions):
    tables = parametric(kind, divisions)
    with collected_warnings():
        swept = FUNCTIONS[name](sx.build_model(**tables, parameters={"a": [1.0, 1.5], "b": [1.0, 2.0, 3.0]}))
        assert all(values.dims[:2] == ("a", "b") for values in swept.drop_vars("history", errors="ignore").values())
        for a, b in ((1.0, 3.0), (1.5, 2.0)):
            same(
                swept.sel(a=a, b=b, drop=True),
                FUNCTIONS[name](sx.build_model(**tables, parameters={"a": a, "b": b})),
                1e-7,
            )


@pytest.mark.slow
def test_every_numeric_variable_can_be_swept_alone():
    model = sx.build_model(**random_tables(0))
    factor = xr.DataArray([1.0, 0.999], dims="k")
    for name in (name for name, variable in model.variables.items() if variable.dtype.kind == "f"):
        scale = 2 - factor if name in "xyz" else factor
        swept = model.assign({name: model[name].variable * scale.variable})
        for solve in (sx.static, lambda m: sx.diagrams(m, sx.harmonic(m, [3.0]), 2)):
            same(solve(swept).isel(k=1, drop=True), solve(swept.isel(k=1)), 1e-8)


def test_parameters_can_share_a_dimension_or_have_one_value():
    sample = xr.DataArray([1.0, 2.0, 3.0], dims="sample")
    model = sx.example("jib_crane", {"L": sample, "M": 100 * sample, "E": [2e11]})
    result = sx.static(model)
    assert (
        result.L.dims == ("sample",)
        and result.x.dims == ("sample", "node")
        and model.young_modulus.dims == ("E", "element")
    )
    close(result.reaction.sel(case="hook", node="1", dof="rz", E=2e11), 981 * sample.values**2)
    close(sx.diagrams(model, result.isel(sample=2, E=0, case=0)).moment_z.sel(element="1"), np.full(11, -981 * 9))
    stacked = sx.static(sx.example("jib_crane", {"L": [1.0, 2.0], "M": [100.0, 200.0]}).stack(variant=["L", "M"]))
    close(stacked.reaction.sel(case="hook", node="1", dof="rz"), 9.81 * stacked.L.values * stacked.M.values)


def test_a_sweep_of_loads_factors_once(monkeypatch):
    made, factorize = [], solver.factorize
    monkeypatch.setattr(solver, "factorize", lambda *args: made.append(1) or factorize(*args))
    model = building()
    result = sx.static(model.assign(nodal_load=model.nodal_load * xr.DataArray(np.arange(3000.0), dims="level")))
    assert len(made) == 1
    close(result.reaction.sel(dof="ux").sum(["node", "case"]), -1e4 * np.arange(3000))


def test_errors_and_warnings_name_the_variant():
    with pytest.raises(sx.ModelError, match=r"In the variant E=-1.0: .*materials row 1"):
        sx.example("jib_crane", {"E": [2e11, -1.0], "L": [1.0, 2.0]})
    model = sx.example("jib_crane", {"M": np.arange(500.0)})
    with pytest.raises(sx.ModelError, match=r'In the variant M=321.0: area at element "1"'):
        sx.static(model.assign(area=model.area.where(model.M != 321)))
    with pytest.raises(sx.ModelError, match="Select one variant"):
        sx.assemble(sx.example("jib_crane", {"L": [1.0, 2.0]}))
    with pytest.warns(sx.StructxWarning, match=r"In the variant n=1.0: .*too few elements"):
        sx.buckling(beam(fix=("pin", "uy"), loads=[{"node": "B", "fx": "-n"}], parameters={"n": [-1.0, 1.0]}))


def test_a_vast_sweep_is_built_and_refused_at_once():
    model = sx.example("jib_crane", {name: np.linspace(1, 2, 5000) for name in ("L", "M", "E")})
    with pytest.raises(sx.ModelError, match=r"would take [\d,.]+ TB .* chunk"):
        sx.static(model)


def never(*args, **options):
    raise AssertionError("something was computed")


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "substructure"])
@pytest.mark.slow
def test_a_chunked_model_gives_the_same_result_lazily(name):
    model = sx.build_model(**parametric("structure"), parameters={"a": [1.0, 1.2, 1.5], "b": [1.0, 2.0]})
    with collected_warnings():
        with dask.config.set(scheduler=never):
            lazy = FUNCTIONS[name](model.chunk(a=2))
        assert all(values.chunksizes["a"] == (2, 1) for values in lazy.drop_vars("history", errors="ignore").values())
        same(lazy.compute(scheduler="synchronous"), FUNCTIONS[name](model), 1e-8)


@pytest.mark.slow
def test_a_lazy_result_streams_to_disk_from_a_cluster(tmp_path):
    sample = xr.DataArray(np.linspace(1, 3, 50), dims="sample")
    model = sx.example("jib_crane", {"L": sample, "M": [100.0, 200.0]})
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster):
        sx.save(sx.harmonic(model.chunk(sample=12), [1.0, 5.0], nodes=["4"]), tmp_path / "lazy.nc")
        broken = model.assign(area=model.area.where(model.L < 2.9, 0)).chunk(sample=12)
        with pytest.raises(sx.ModelError, match=r"In the variant .*sample=47"):
            sx.save(sx.static(broken), tmp_path / "lazy.nc")
    xr.testing.assert_allclose(
        sx.load(tmp_path / "lazy.nc"), sx.harmonic(model, [1.0, 5.0], nodes=["4"]), rtol=1e-9, atol=1e-15
    )
    assert [path.name for path in tmp_path.iterdir()] == ["lazy.nc"]


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_only(terminal, monkeypatch):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "DELAY", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    sx.harmonic(sx.build_model(**without(random_tables(0))), [1.0, 2.0])
    assert ("frequencies" in stream.getvalue()) == terminal
