import numpy as np
import pytest
import scipy.linalg
import xarray as xr

import structx as sx
from tests.helpers import IZ, RHO, A, E, beam, building, close, divided, oscillator, random_tables, same, without


def dense_roots(model, mass):
    """By the QZ method, on the companion form of the scaled matrices."""
    matrices, scale = sx.assemble(model, mass), 300.0
    K, C, M = (own.toarray() for own in (matrices.stiffness, scale * matrices.damping, scale**2 * matrices.mass))
    sizes = np.sqrt(np.diag(K + C + M))
    kept = np.flatnonzero(np.isin(np.arange(len(K)), np.arange(len(K))[matrices.free]) & (sizes > 0))
    K, C, M = (own[np.ix_(kept, kept)] / np.outer(sizes[kept], sizes[kept]) for own in (K, C, M))
    one, zero = np.eye(len(K)), 0 * K
    roots = scipy.linalg.eigvals(np.block([[zero, one], [-K, -C]]), np.block([[one, zero], [zero, M]]))
    roots = scale * roots[np.isfinite(roots)]
    roots = roots[(roots.imag > 1e-5 * abs(roots)) & (abs(roots) > 0.1)]
    return roots[np.argsort(abs(roots))]


@pytest.mark.parametrize("seed", range(8))
def test_the_roots_are_those_of_a_dense_eigensolver(seed):
    """With dashpots from slight to rigid; every third frame is free, and half have rotations without mass."""
    rng, mass = np.random.default_rng(seed), "lumped" if seed % 4 < 2 else "consistent"
    tables = without(divided(random_tables(seed, plane=seed % 2 == 0), 2), "settlements")
    tables["springs"] += [{"start": f"n{i}", "dof": "uy", "damping": 10 ** (seed + rng.uniform())} for i in (1, 4, 5)]
    model = sx.build_model(**tables if seed % 3 else without(tables, "supports"))
    found = sx.damped_modal(model, 10, mass)
    np.testing.assert_allclose(found.eigenvalue, dense_roots(model, mass)[:10], rtol=1e-8)
    matrices, shapes = sx.assemble(model, mass), found.displacement.values.reshape(10, -1).T
    s, elastic = found.eigenvalue.values, matrices.stiffness @ shapes
    residual = elastic + s * (matrices.damping @ shapes) + s**2 * (matrices.mass @ shapes)
    assert (abs(residual[matrices.free]).max(axis=0) < 1e-4 * abs(elastic).max(axis=0)).all()


@pytest.mark.parametrize("seed", range(3))
def test_they_tend_to_the_real_modes_as_damping_vanishes(seed):
    tables, share = random_tables(seed), xr.DataArray([1e-2, 1e-4, 0], dims="share")
    for row in (*tables["materials"], *tables["springs"]):
        row |= {name: share * row[name] for name in ("rayleigh_mass", "rayleigh_stiffness", "damping") if name in row}
    model = sx.build_model(**tables)
    damped, real = sx.damped_modal(model, 6), sx.modal(model, 6)
    errors = abs(damped.natural_frequency / real.natural_frequency - 1).max("mode").values
    assert errors[2] < 1e-10 and errors[1] < 1e-7 and errors[1] < 0.01 * errors[0]
    close(damped.damping_ratio[1], real.damping_ratio[1], 1e-5)
    translations = real.displacement.sel(dof=["ux", "uy", "uz"]).max(["node", "dof"])
    close(damped.displacement[2], (real.displacement / translations)[2], 1e-6)


def test_repeated_roots_of_a_large_model_keep_shapes_of_their_own():
    alpha, beta = 0.4, 2e-3
    model = building(2, 3, 2, {"rayleigh_mass": alpha, "rayleigh_stiffness": beta})
    found, real = sx.damped_modal(model, 6), sx.modal(model, 6)
    omega = 2 * np.pi * real.natural_frequency
    close(found.natural_frequency, real.natural_frequency)
    close(found.damping_ratio, alpha / (2 * omega) + beta * omega / 2)
    close(found.eigenvalue[0], found.eigenvalue[1].values)
    close(sx.mac(found, real).mac[:2, :2], np.eye(2), 1e-6)


def test_overdamped_roots_are_left_out():
    first = 1.875104**2 * np.sqrt(E * IZ / (RHO * A * 4**4))
    found = sx.damped_modal(beam(element={"divisions": 100}, material={"rayleigh_stiffness": 0.01}))
    close(found.damping_ratio, [0.01 * first / 2], 1e-6)
    with pytest.warns(sx.StructxWarning, match="no damped modes"):
        assert not sx.damped_modal(oscillator(2, 800, damping=80)).sizes["mode"]  # which is critical


def test_a_sweep_pads_the_variants_that_have_fewer():
    model = oscillator(1, 25, damping=xr.DataArray([6.0, 20.0], {"c": [6, 20]}))
    with pytest.warns(sx.StructxWarning, match="no damped modes|that they lack are NaN"):
        found = sx.damped_modal(model)
    close(found.eigenvalue.sel(c=6), [-3 + 4j])
    assert found.natural_frequency.sel(c=20).isnull().all()


def test_chunks_parts_units_files_and_diagrams(tmp_path):
    dashpot = {"start": "0-0-2", "dof": "ux", "damping": xr.DataArray([2e3, 9e3], {"c": [2, 9]})}
    model = building(1, 2, springs=[dashpot, {"start": "1-0-2", "dof": "uy", "stiffness": 3e5}])
    found = sx.damped_modal(model, 3)
    same(sx.damped_modal(model.chunk(c=1), 3).compute(), found, 1e-7)
    same(sx.damped_modal(sx.substructure(model, 100), 3), found, 1e-6)
    same(sx.damped_modal(sx.convert(model, "mm"), 3), sx.convert(found, "mm"), 1e-6)
    sx.save(found, tmp_path / "modes.nc")
    assert sx.load(tmp_path / "modes.nc").identical(found)
    with pytest.raises(sx.ModelError, match="not complex"):
        sx.diagrams(model, abs(found))


def test_the_shear_at_a_dashpot_is_its_force():
    model = beam(element={"divisions": 4}, springs=[{"start": "B", "dof": "uy", "damping": 400}])
    found = sx.damped_modal(model, 2)
    shear = sx.diagrams(model, found).shear_y.isel(element=-1, station=-1)
    close(shear.values, (-400 * found.eigenvalue * found.displacement.sel(node="B", dof="uy")).values, 1e-6)
