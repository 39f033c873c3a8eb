import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import beam, close


def shapes(values, nodes="abc", dofs=("ux",)):
    values = np.reshape(values, (-1, len(nodes), len(dofs)))
    return xr.DataArray(values, {"mode": range(1, len(values) + 1), "node": list(nodes), "dof": list(dofs)})


def test_the_formula_on_the_common_labels_whatever_the_scale_and_phase():
    first = shapes([[1, 1j, 5], [1, 0, 7]])
    second = shapes([[9, 2j, 2], [9, -3, 3j], [9, -1j, 1]], nodes="zba")
    found = sx.mac(first, second).mac
    assert found.dims == ("mode", "mode_j")
    close(found, [[1, 1, 0], [0.5, 0.5, 0.5]])
    close(sx.mac(second, first).mac.values, found.values.T)
    close(sx.mac(first.sel(mode=2, dof="ux"), second).mac, [[0.5] * 3])


def test_the_sines_of_a_simple_beam_are_orthogonal_and_alias_on_few_sensors():
    modes = sx.modal(beam(fix=("pin", "pin"), element={"divisions": 12}), 4).sel(dof=["uy"])
    close(sx.mac(modes, modes).mac, np.eye(4), 1e-9)
    found = sx.mac(modes, modes.sel(node=["AB.4", "AB.8"]))
    close(found.mac.sel(mode=2, mode_j=[1, 2, 4]), [0, 1, 1], 1e-9)
    assert (found.mac.sel(mode=3) == 0).all()  # whose nodes lie on both sensors
    close(found.natural_frequency_j.values, modes.natural_frequency.values)


def test_what_was_not_measured_does_not_count():
    model = shapes([1, 2, 3, 4, 5, 6], dofs=("ux", "uy"))
    gaps = shapes(
        [[1, np.nan, np.nan, 4, 5, np.nan], [np.nan, 2, 3, np.nan, np.nan, np.nan], [np.nan] * 6], dofs=("ux", "uy")
    )
    close(sx.mac(model, gaps).mac, [[1, 1, np.nan]])
    zeros = gaps[:1].fillna(0)
    close(sx.mac(zeros, model).mac, [[42 / 91]])
    close(sx.mac(zeros.assign_coords(measured=zeros[0].variable != 0), model).mac, [[1]])


def test_sweeps_chunks_units_and_files(tmp_path):
    model = sx.example("portal_frame", {"span": [12.0, 16.0]})
    modes = sx.modal(model, 3)
    found = sx.mac(modes, modes.sel(span=16.0))
    assert found.mac.dims == ("span", "mode", "mode_j")
    for span in (12.0, 16.0):
        a, b = (modes.displacement.sel(span=own).values.reshape(3, -1) for own in (span, 16.0))
        close(found.mac.sel(span=span), (a @ b.T) ** 2 / np.outer((a**2).sum(1), (b**2).sum(1)))
    lazy = sx.mac(sx.modal(model.chunk(span=1), 3), sx.convert(modes.sel(span=16.0), "mm", "kN"))
    assert lazy.mac.chunks
    close(lazy.mac.compute(), found.mac)
    close(sx.mac(modes, modes.isel(span=[1, 0])).mac.sel(span=16.0), found.mac.sel(span=16.0))
    assert "span" not in sx.mac(modes.sel(span=12.0), modes.sel(span=16.0)).coords
    close(sx.convert(found, "mm").mac, found.mac)
    sx.save(found, tmp_path / "mac.nc")
    xr.testing.assert_identical(sx.load(tmp_path / "mac.nc"), found)
    sx.export(model, found, tmp_path / "mac.csv")
    assert "natural_frequency_j (Hz)" in (tmp_path / "mac.csv").read_text("utf-8")
    with pytest.raises(sx.ModelError, match='both sets vary with "span", over different values'):
        sx.mac(modes, modes.isel(span=[0]))


def test_a_test_whose_nodes_lie_elsewhere_warns(tmp_path):
    model = sx.example("jib_crane")
    modes = sx.modal(model, 2)
    sx.export(model, modes, tmp_path / "test.uff")
    test = sx.read_uff(tmp_path / "test.uff")
    close(sx.mac(modes, test.assign_coords(x=test.x + 50)).mac, sx.mac(modes, modes).mac, 1e-5)
    with pytest.warns(sx.StructxWarning, match="apart in the two sets"):
        sx.mac(modes, sx.read_uff(tmp_path / "test.uff", nodes={2: 4, 4: 2}))


def test_bad_input():
    one = shapes([1, 2, 3])
    for other, message in (
        (shapes([1, 2], nodes="12"), 'no common node. One has "a", "b" and "c", and the other "1" and "2"'),
        (shapes([1, 2, 3], dofs=["uz"]), "no common dof"),
        (shapes([np.nan, 1], nodes="az"), "no dof has been measured in both"),
        (shapes([1, 2], nodes="aa"), "twice"),
        (beam(), "b must hold modes"),
        (one.isel(node=0, drop=True), 'no labels along "node"'),
    ):
        with pytest.raises(sx.ModelError, match=message):
            sx.mac(one, other)
    with pytest.warns(sx.StructxWarning, match="single dof"):
        sx.mac(one, one.sel(node="a"))


def test_a_test_whose_nodes_are_mostly_unmatched_is_remarked():
    model = shapes([[1, 2, 3]], nodes="abc")
    test = shapes([[1, 2, 3, 4, 5]], nodes="abxyz")
    test = test.assign_coords(measured=(("node", "dof"), np.ones((5, 1), bool)))
    with pytest.warns(sx.StructxWarning, match='no namesake, and are left out: "x", "y" and "z"'):
        sx.mac(model, test)
