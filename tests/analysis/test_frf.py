import numpy as np
import pandas as pd
import pytest
import xarray as xr

import structx as sx
from tests.helpers import IZ, E, beam, building, close, divided, oscillator, random_tables, same
from tests.real_frames import real_tables

FREQUENCIES = [0.0, 4.0, 17.0, 60.0]
POINTS = ["n1:ux", "n2:rz", "n4:uy", "n5:ux"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [random_tables, real_tables])
def test_frfs_are_reciprocal(make, seed):
    tables = make(seed, plane=seed % 2 == 1)
    tables["materials"][1]["loss_factor"] = 0.03
    found = sx.frf(sx.build_model(**tables), FREQUENCIES, POINTS).receptance.values
    assert abs(found.imag).max() > 1e-3 * abs(found).max()
    sizes = np.sqrt(abs(np.diagonal(found, axis1=1, axis2=2)))
    scaled = found / sizes[:, None] / sizes[..., None]
    close(scaled, scaled.swapaxes(1, 2), 1e-8)


@pytest.mark.parametrize(("method", "divisions"), [("direct", 1), ("auto", 4), ("modal", 1)])
def test_receptances_are_the_inverse_of_the_dynamic_stiffness(method, divisions):
    model = sx.build_model(**divided(random_tables(1), divisions))
    matrices = sx.assemble(model)
    free = np.ix_(matrices.free, matrices.free)
    K, M, C = (matrix.toarray()[free] for matrix in (matrices.stiffness, matrices.mass, matrices.damping))
    rows = pd.Index(np.asarray(matrices.labels)[matrices.free]).get_indexer(POINTS)
    s = 2j * np.pi * np.array(FREQUENCIES)[:, None, None]
    expected = np.linalg.inv(K + s * C + s**2 * M)[:, rows][:, :, rows[:2]]
    found = sx.frf(model, FREQUENCIES, POINTS[:2], POINTS, method)
    for power, name in enumerate(("receptance", "mobility", "accelerance")):
        close(found[name].transpose("frequency", "output", "input").values, s**power * expected, 1e-7)


def test_a_free_body_has_the_accelerance_of_its_mass_and_a_support_has_none():
    free = beam(fix=(None, None), element={"divisions": 4})
    mass = sx.modal(free, 1).total_mass.item()
    close(sx.frf(free, 0.01, "A:ux").accelerance.squeeze(), 1 / mass, 1e-6)
    with pytest.raises(sx.MechanismError, match="At 0 Hz"):
        sx.frf(free, 0, "A:ux")
    assert not sx.frf(beam(), 3, "B:uy", "A:uy").receptance.any()


def test_a_preload_halves_the_stiffness_of_a_column():
    model = beam(fix=("pin", "uy"), element={"divisions": 16}, loads=[{"node": "B", "fx": -(np.pi**2) * E * IZ / 32}])
    free, pushed = (sx.frf(model, 0, "AB.8:uy", preload=case).receptance.item() for case in (None, "load"))
    half = np.pi / 2 / np.sqrt(2)
    close(pushed / free, 3 * (np.tan(half) - half) / half**3, 1e-5)  # Timoshenko and Gere's amplification


def test_too_few_modes_are_reported():
    model = beam(element={"divisions": 10}, material={"loss_factor": 0.02})
    with pytest.warns(sx.StructxWarning, match='may miss .* the input "B:rz"'):
        sx.frf(model, [1, 3], "B:rz", method="modal", modes=1)
    found = sx.frf(model, [1, 3], "B:rz", method="modal", modes=1, static_correction=True)
    close(found.receptance, sx.frf(model, [1, 3], "B:rz").receptance, 0.01)


def test_sweeps_chunks_parts_units_and_files(tmp_path):
    model = building(1, 2, material={"loss_factor": xr.DataArray([0.01, 0.05], {"eta": [1, 5]})})
    given = [1.0, 3.0], ["0-0-2:ux", "1-1-1:rz"], "?-0-2:uy"
    found = sx.frf(model, *given)
    assert found.output.values.tolist() == ["0-0-2:uy", "1-0-2:uy"]
    same(found.sel(eta=5), sx.frf(building(1, 2, material={"loss_factor": 0.05}), *given))
    same(sx.frf(model.chunk(eta=1), *given).compute(), found)
    for interface in ("fixed", "free"):
        same(sx.frf(sx.substructure(model, 100, interface=interface), *given), found, 1e-7)
    same(sx.frf(sx.convert(model, "mm", "kN"), *given), sx.convert(found, "mm", "kN"), 1e-7)
    sx.save(found, tmp_path / "frf.nc")
    assert sx.load(tmp_path / "frf.nc").identical(found)
    sx.export(model, found, tmp_path / "frf.csv")
    assert {"m/N", "m/(N m)"} <= set(pd.read_csv(tmp_path / "frf.csv")["units"])


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ("Q:ux", 'inputs, "Q:ux": no node is named "Q"'),
        ("P:uz", 'this model has no dof "uz"'),
        ("P", "expected a node and a dof"),
        (7, "expected a node and a dof"),
        ([], "the list is empty"),
        (["P:ux", "P : UX"], '"P:ux" is listed twice'),
    ],
)
def test_unknown_points_are_refused(inputs, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.frf(oscillator(), 1.0, inputs)


def test_what_has_no_meaning_for_frfs_is_refused():
    model = sx.build_model(**random_tables(0))
    found = sx.frf(model, 1.0, POINTS)
    for derive in (sx.diagrams, sx.plot.deformed):
        with pytest.raises(sx.ModelError, match="no state of the structure"):
            derive(model, found)
    with pytest.raises(sx.ModelError, match="Rename"):
        sx.frf(oscillator(xr.DataArray([1.0, 2.0], dims="input")), 1.0, "P:ux")
