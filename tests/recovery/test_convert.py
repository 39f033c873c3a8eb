"""Converting and solving give the same in either order."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.errors import collected_warnings
from tests.helpers import beam, close, divided, oscillator, ramp, random_tables, same, without

SPECTRUM = xr.DataArray([2.0, 5.0, 1.0], {"period": [0, 0.1, 9]})
SOLVERS = {
    "static": sx.static,
    "modal": lambda m: sx.modal(m, 4),
    "harmonic": lambda m: sx.harmonic(m, [3.0, 20.0]),
    "transient": lambda m: sx.transient(m, ramp(samples=11), "modal"),
    "spectrum": lambda m: sx.response_spectrum(m, SPECTRUM, static_correction=True),
    "buckling": lambda m: sx.buckling(m, 2),
    "envelope": lambda m: sx.envelope(m, sx.static(m))[["moment_z_max", "axial_min", "moment_z_max_at"]].isel(
        member_name=[0]
    ),
    "diagrams of modes": lambda m: sx.diagrams(m, sx.modal(m, 2), 3),
    "diagrams of buckling": lambda m: sx.diagrams(m, sx.buckling(m, 1), 3),
    "stress": lambda m: sx.normal_stress(m, sx.diagrams(m, sx.modal(m, 1).sel(mode=1), 3)),
    "energy of modes": lambda m: sx.energy(m, sx.modal(m, 2)),
    "rigid": sx.rigid_body_modes,
    "rigid inertia": lambda m: sx.project(m, sx.rigid_body_modes(m))[["generalized_mass"]],
    "projected modes": lambda m: sx.project(m, sx.modal(m, 2)),
    "matrices": sx.matrices,
    "one dof": lambda m: sx.static(m).sel(dof="rz", case="nodal"),
}


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(("seed", "length", "force"), [(0, "mm", "kN"), (1, "in", "lbf"), (2, "ft", None)])
def test_convert_commutes_with_every_analysis(name, seed, length, force):
    model = sx.build_model(**without(random_tables(seed, plane=seed == 1), "settlements"))
    with collected_warnings():  # about the meshes and modes of random frames
        found, expected = SOLVERS[name](sx.convert(model, length, force)), SOLVERS[name](model)
    expected = sx.convert(expected, length, force)
    same(found, expected, 1e-7)
    assert found.attrs == expected.attrs
    for key, variable in found.variables.items():
        assert variable.attrs == expected[key].attrs
        assert variable.dtype.kind != "O" or variable.equals(expected[key].variable)


def test_against_a_model_that_is_typed_in_those_units():
    tables = {"loads": [{"node": "B", "fy": "-2 kN", "mz": "3 kN m"}], "masses": [{"node": "B", "mass": "50 kg"}]}
    tables |= {"element": {"section": "IPE 300", "material": "S355"}, "materials": [], "sections": []}
    typed = beam("4 m", **tables, units={"length": "in", "force": "kip"})
    converted = sx.convert(beam("4 m", **tables), "in", "kip")
    xr.testing.assert_allclose(converted, typed, 1e-14, 0)
    close(converted.x, [0, 4 / 0.0254])


def test_there_and_back_with_a_sweep_and_through_netcdf(tmp_path):
    model = sx.example("building_frame", {"bay": [5.0, 6.0]})
    sx.save(sx.convert(model, "mm", "kN"), tmp_path / "m.nc")
    xr.testing.assert_allclose(sx.convert(sx.load(tmp_path / "m.nc"), "m", "N"), model, 1e-14, 0)
    assert model.identical(sx.example("building_frame", {"bay": [5.0, 6.0]}))
    lazy = sx.convert(model.chunk(bay=1), "mm")
    assert lazy.x.chunks and lazy.x.max().compute() == 12_000


def test_parts_and_assemblies():
    tables = divided(random_tables(3), 2)
    tables["elements"] = [row | {"part": "ab"[index % 2]} for index, row in enumerate(tables["elements"])]
    model = sx.build_model(**tables)
    part = sx.craig_bampton(model, ["n2", "n5"], 500)
    shift = xr.DataArray([1.0, 2.0], {"shift": [1.0, 2.0]})
    for assembly in (sx.substructure(model, 500), sx.couple({"a": sx.place(part, (shift, 0, 0), (10, 20, 30))})):
        for solve in (SOLVERS["static"], SOLVERS["harmonic"]):
            same(solve(sx.convert(assembly, "mm", "kN")), sx.convert(solve(assembly), "mm", "kN"), 1e-7)
    with pytest.raises(sx.ModelError, match="has been edited"):
        sx.convert(part.assign(area=2 * part.area), "mm")


@pytest.fixture
def files(tmp_path):
    (tmp_path / "r.csv").write_text("t (s),a (g)\n0,0.1\n1,0.1\n")
    (tmp_path / "s.csv").write_text("T (s),Sa (g)\n0,0.1\n9,0.1\n")
    return tmp_path


@pytest.mark.parametrize(("cell", "factor"), [(1, 1), (0.3, 0.3), ("1 g", 1), ("0.3 g", 0.3), ("1 m/s2", 1)])
@pytest.mark.parametrize("length", ["m", "mm"])
def test_a_unit_that_both_a_record_and_a_ground_row_have_counts_once(cell, factor, length, files):
    model = sx.convert(oscillator(ground=[{"ax": cell}]), length)
    sx.write_model(model, files / "m.toml")
    force = 2 * 0.980665 * factor  # m a
    for own in (model, sx.read_model(files / "m.toml"), sx.couple({"a": sx.craig_bampton(model, "G", 1)})):
        close(sx.response_spectrum(own, sx.read_spectrum(files / "s.csv", own), 1).base_shear.max(), force)
        motion = sx.transient(own, sx.read_record(files / "r.csv", own), "modal")
        close(abs(motion.reaction).max(), force * (1 - np.cos(20)))  # w = 20 rad/s


@pytest.mark.parametrize("row", [{"ax": "9.81 m/s2"}, {"ax": "1 g", "ay": 0.3}])
def test_a_ground_row_that_is_no_factor_refuses_a_record_with_a_unit(row, files):
    model = oscillator(ground=[row])
    sx.write_model(sx.convert(model, "mm"), files / "m.toml")
    for own in (model, sx.read_model(files / "m.toml")):
        with pytest.raises(sx.ModelError, match="a unit would count twice"):
            sx.transient(own, sx.read_record(files / "r.csv", own))


def test_refusals(files):
    model = oscillator(ground=[{"ax": 1}])
    result = sx.static(model)
    with pytest.raises(sx.ModelError, match="Read it with units=model"):
        sx.transient(sx.convert(model, "mm"), sx.read_record(files / "r.csv", model))
    with pytest.raises(sx.ModelError, match="The result is in kN and m, but the model is in N and m"):
        sx.energy(model, sx.convert(result, force="kN"))
    for data, options, message in [
        (model, {"force": "ton"}, '"ton", whose size is not known'),
        (model, {"length": "kN"}, '"kN", whose size is not known'),
        (result.reaction, {}, "Select variables with a list"),
        (result.sel(dof="rz", drop=True), {"length": "mm"}, "without drop=True"),
        (result.sum("dof").drop_attrs(), {"length": "mm"}, "no longer says which units"),
    ]:
        with pytest.raises(sx.ModelError, match=message):
            sx.convert(data, **options)
    with pytest.warns(sx.StructxWarning, match='"mine" is none of'):
        sx.convert(result.assign(mine=result.reaction), "mm")
