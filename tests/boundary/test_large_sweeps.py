"""Variants that are too large for dense matrices are solved together too, and each as it would be alone."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.boundary.problem import Problem
from structx.errors import collected_warnings
from structx.linalg.factorization import band, choice
from structx.mechanics.system import DENSE_UP_TO
from tests.helpers import IZ, E, beam, building, close, divided, frame, member, random_tables, same
from tests.real_frames import real_tables

FACTORS = xr.DataArray([1.0, 1.04, 0.97], {"k": [0, 1, 2]})


def linked_tables():
    tables = real_tables(0)
    return tables | {
        "elements": [row | {"divisions": 2} if "foot" in row["start"] else row for row in tables["elements"]]
    }


def check(model):
    assert Problem(model).size > DENSE_UP_TO
    statics, modes = sx.static(model), sx.modal(model, 3)
    for k in (0, 2):
        same(statics.sel(k=k), sx.static(model.sel(k=k)))
        same(modes.sel(k=k), sx.modal(model.sel(k=k), 3), 1e-6)


@pytest.mark.parametrize("names", [["x", "y", "z"], ["inertia_z"], ["density"], ["spring_stiffness", "nodal_load"]])
def test_geometry_sections_masses_and_springs(names):
    model = sx.build_model(**divided(random_tables(1), 3))
    check(model.assign({name: model[name] * (1 + abs(FACTORS - 1)) for name in names}))


@pytest.mark.slow
@pytest.mark.parametrize("tables", [divided(random_tables(2), 3), linked_tables()], ids=["plain", "linked"])
def test_each_variable_in_turn(tables):
    with collected_warnings():
        model, solved = sx.build_model(**tables), 0
        for name in (name for name, own in model.variables.items() if own.dtype.kind == "f" and own.any()):
            swept = model.assign({name: model[name] * FACTORS})
            try:
                [sx.static(swept.sel(k=k)) for k in FACTORS["k"].values]
            except sx.ModelError:  # as for a load beyond its member's end
                with pytest.raises(sx.ModelError):
                    sx.static(swept)
                continue
            check(swept)
            solved += 1
    assert solved > 25


def test_a_cantilevers_closed_form_takes_one_factorisation_for_all_lengths(monkeypatch):
    lengths, calls, banded = xr.DataArray(np.linspace(2, 6, 30), dims="k"), [], choice.banded
    monkeypatch.setattr(choice, "banded", lambda *given: calls.append(1) or banded(*given))
    model = beam(lengths, element={"divisions": 40}, loads=[{"node": "B", "fy": 1e3}])
    close(sx.static(model).displacement.sel(node="B", dof="uy").squeeze(), 1e3 * lengths**3 / (3 * E * IZ))
    assert len(calls) == 1


@pytest.mark.parametrize("stringy", [False, True])
def test_the_back_ends_of_wide_structures_take_stacks(monkeypatch, stringy):
    model = building(2, 3)
    model = model.assign(area=model.area * FACTORS)
    expected = sx.static(model)
    for name, value in (("CHEAP_BAND", 0), ("NARROW", 30), ("_stringy", lambda _: stringy)):
        monkeypatch.setattr(choice, name, value)
    same(sx.static(model), expected)


def test_the_variant_that_is_a_mechanism_is_named_and_has_its_rigid_mode():
    stiffness = xr.DataArray([1e6, 0, 2e6], {"k": [1, 2, 3]})
    spring = [{"start": "B", "dof": "uy", "stiffness": stiffness}]
    model = beam(fix=("pin", None), element={"divisions": 40}, springs=spring, loads=[{"node": "B", "fy": 1}])
    with pytest.raises(sx.MechanismError, match="In the variant k=2"):
        sx.static(model)
    assert (sx.modal(model, 2).natural_frequency.sel(mode=1) == 0).values.tolist() == [False, True, False]


def test_rounding_does_not_choose_where_a_constant_force_peaks():
    model = building(2, 2, divisions=3)
    model = model.assign(inertia_z=model.inertia_z * FACTORS)
    found = sx.envelope(model, sx.static(model))
    for name in ("axial_max", "axial_min", "shear_y_max"):  # there are nodal loads alone
        assert not found[f"{name}_at"].where(abs(found[name]) > 10, 0).any()


def test_a_parameter_may_be_called_column_but_for_matrices(tmp_path):
    frames = sx.example("building_frame", {"column": [0.3, 0.4]})
    result = sx.modal(frames, 1)
    sx.save(xr.merge([frames, result], compat="override", combine_attrs="override"), tmp_path / "both.nc")
    same(sx.modal(sx.load(tmp_path / "both.nc"), 1), result)
    close(
        result.natural_frequency.sel(column=0.4),
        sx.modal(sx.example("building_frame", {"column": 0.4}), 1).natural_frequency,
    )
    with pytest.raises(sx.ModelError, match='dimension "column", as the sweep has'):
        sx.matrices(frames)


def test_the_band_stays_narrow_where_the_first_variant_has_no_coupling(monkeypatch):
    widths, factor = [], band.cholesky_banded
    monkeypatch.setattr(
        band, "cholesky_banded", lambda own, **options: widths.append(len(own)) or factor(own, **options)
    )
    tip = {"A": (0,), "B": (4, xr.DataArray([0.0, 1.0], dims="rise"))}
    sx.static(frame(tip, [member("A", "B", divisions=60)], supports=[{"node": "A", "fix": "all"}]))
    assert len(widths) == 1 and widths[0] <= 9
