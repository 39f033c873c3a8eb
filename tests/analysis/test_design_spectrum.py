"""Expected values are the codes' formulas, worked out at each corner and on each branch."""

import numpy as np
import pytest

import structx as sx
from tests.helpers import close, oscillator, ramp

G = 9.80665
# EN 1998-1:2004, Tables 3.2 and 3.3.
TABLES = """1 A 1.0 0.15 0.4 2.0 | 1 B 1.2 0.15 0.5 2.0 | 1 C 1.15 0.20 0.6 2.0 | 1 D 1.35 0.20 0.8 2.0
| 1 E 1.4 0.15 0.5 2.0 | 2 A 1.0 0.05 0.25 1.2 | 2 B 1.35 0.05 0.25 1.2 | 2 C 1.5 0.10 0.25 1.2
| 2 D 1.8 0.10 0.30 1.2 | 2 E 1.6 0.05 0.25 1.2"""
SITE = {"ag": "2 m/s2", "ground": "B"}
CITY = {"SDS": 1.0, "SD1": 0.6, "TL": 8}


@pytest.mark.parametrize("row", TABLES.split("|"), ids=lambda row: "".join(row.split()[:2]))
def test_eurocode_8_at_each_corner_and_between(row):
    kind, ground, *numbers = row.split()
    (s, tb, tc, td), site = map(float, numbers), {"ag": "0.3 g", "ground": ground, "type": int(kind)}
    ag, t = 0.3 * G, np.linspace(1e-3, 4, 3001)
    branches = [t <= tb, t <= tc, t <= td, t > td]
    for ratio, eta in ((0.05, 1), (0.02, np.sqrt(10 / 7)), (0.3, 0.55)):
        elastic = sx.design_spectrum("Eurocode 8", damping_ratio=ratio, **site)
        top = ag * s * eta * 2.5
        close(elastic.sel(period=[0, tb, tc, td, 4]), [ag * s, top, top, top * tc / td, top * tc * td / 16], 1e-12)
        exact = np.select(branches, [ag * s * (1 + t / tb * (2.5 * eta - 1)), top, top * tc / t, top * tc * td / t**2])
        np.testing.assert_allclose(elastic.interp(period=t), exact, 1e-4)
    for q in (1.5, 4, 6.5):
        design, top = sx.design_spectrum("EC8", q=q, **site), ag * s * 2.5 / q
        close(design.sel(period=[0, tb, tc, td]), [ag * s * 2 / 3, top, top, max(top * tc / td, 0.2 * ag)], 1e-12)
        falling = np.maximum([top * tc / t, top * tc * td / t**2], 0.2 * ag)
        exact = np.select(branches, [ag * s * (2 / 3 + t / tb * (2.5 / q - 2 / 3)), top, *falling])
        np.testing.assert_allclose(design.interp(period=t), exact, 1e-4)
        assert design.displacement_factor == q and "EN 1998-1:2004" in design.source


def test_a_national_annex_and_a_floor_above_the_plateau():
    spectrum = sx.design_spectrum("EC8", **SITE, S=1, TB=0.1, TC="600 ms", TD=2.5, q=8, beta=0.4)
    close(spectrum.interp(period=[0.1, 0.6, 0.6001, 10]), [0.625, 0.625, 0.8, 0.8])


@pytest.mark.parametrize(("more", "divisor"), [({}, 1), ({"R": 8, "Ie": 1.25, "Cd": 5.5}, 6.4)])
def test_asce_7_at_each_corner_and_between(more, divisor):
    spectrum = sx.design_spectrum("ASCE 7", {"length": "in", "force": "kip"}, **CITY, **more) * divisor / (G / 0.0254)
    close(spectrum.sel(period=[0, 0.12, 0.6, 1, 8, 16]), [0.4, 1, 1, 0.6, 0.075, 0.01875], 1e-12)
    np.testing.assert_allclose(spectrum.interp(period=[0.06, 0.777, 9.13]), [0.7, 0.6 / 0.777, 4.8 / 9.13**2], 1e-4)
    assert sx.design_spectrum("asce7", **CITY, **more).attrs.get("displacement_factor") == (4.4 if more else None)


@pytest.mark.parametrize("row", [1, "1 g"])
def test_g_counts_once_in_any_units(row):
    model = oscillator(ground=[{"ax": row}])
    for own in (model, sx.convert(model, length="mm")):
        result = sx.response_spectrum(own, sx.design_spectrum("EC8", own, **SITE))
        close(result.base_shear.max(), 2 * 2 * 1.2 * 2.5)
    with pytest.raises(sx.ModelError, match="units=model"):
        sx.response_spectrum(own, sx.design_spectrum("EC8", **SITE))


def test_scaling_raises_forces_but_not_design_drifts_and_is_cited():
    plain, scaled = (sx.design_spectrum("ASCE 7", **CITY, R=8, Cd=5.5, scale=scale) for scale in (1, 1.3))
    close(scaled, 1.3 * plain)
    close(scaled * scaled.displacement_factor, 5.5 * plain)
    by_hand = sx.response_spectrum(oscillator(ground=[{"ax": 1}]), plain.copy(data=1.3 * plain.values))
    assert "scaled by 1.3" in scaled.source and "changed, to 1.3 times" in by_hand.spectrum_factor.source


def test_slips_that_would_give_a_plausible_number():
    with pytest.warns(sx.StructxWarning, match="Are the two swapped"):
        sx.design_spectrum("ASCE 7", **CITY, R=5.5, Cd=8)
    with pytest.warns(sx.StructxWarning, match="multiplies it by 9.81, which looks like g"):
        sx.response_spectrum(oscillator(ground=[{"ax": 9.81}]), sx.design_spectrum("EC8", **SITE))
    of_record = sx.record_spectrum(ramp(), [0, 1])
    for wrong in (of_record, of_record.displacement):
        with pytest.raises(sx.ModelError, match=r"Give( its)? \.pseudo_acceleration"):
            sx.response_spectrum(oscillator(ground=[{"ax": 1}]), wrong)


def test_a_bare_ag_is_in_the_units_of_the_model_and_warns_if_it_looks_like_g():
    close(sx.design_spectrum("EC8", ag=2, ground="b"), sx.design_spectrum("EC8", **SITE))
    with pytest.warns(sx.StructxWarning, match='only 0.025 g. Write its unit, as in "0.25 g"'):
        sx.design_spectrum("EC8", ag=0.25, ground="B")


@pytest.mark.parametrize(
    ("code", "parameters", "message"),
    [
        ("Eurocode 9", SITE, 'Did you mean "Eurocode 8"'),
        ("ASCE 7-22", CITY, 'no spectrum of "ASCE 7-22"'),
        ("EC8", {"ag": 2}, "needs ground"),
        ("EC8", SITE | {"ground": "S1"}, "one of A to E"),
        ("EC8", SITE | {"type": 3}, "1 or 2"),
        ("EC8", SITE | {"ag": -2}, "ag: it must be from"),
        ("EC8", SITE | {"ag": "25 g"}, "but is 25 g"),
        ("EC8", SITE | {"ag": "2 m"}, "is a length"),
        ("EC8", SITE | {"ag": np.nan}, "must be finite"),
        ("EC8", SITE | {"q": 0.5}, "q: it must be from 1 to 8"),
        ("EC8", SITE | {"damping_ratio": 5}, "damping_ratio: it must be from 0 to 0.5"),
        ("EC8", SITE | {"q": 3, "damping_ratio": 0.02}, "q allows for the damping"),
        ("EC8", SITE | {"beta": 0.1}, "Give q too"),
        ("EC8", SITE | {"TC": 3}, "must increase"),
        ("EC8", SITE | {"R": 3}, 'no parameter "R"'),
        ("EC8", SITE | {"q": 2, "Q": 3}, "q is given twice"),
        ("ASCE 7", CITY | {"SDS": 9.8}, "SDS: it must be from"),
        ("ASCE 7", CITY | {"SDS": 0.05}, "beyond TL"),
        ("ASCE 7", CITY | {"Ie": 1.5}, "Give R too"),
        ("ASCE 7", {"SDS": 1, "SD1": 0.5}, "needs TL"),
    ],
)
def test_bad_input(code, parameters, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.design_spectrum(code, **parameters)
