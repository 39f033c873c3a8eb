"""Shear and von Mises stress, utilization, and their envelopes."""

import numpy as np
import pytest

import structx as sx
from structx.errors import collected_warnings
from tests.helpers import beam, close
from tests.real_frames import real_tables

THIN_BOX = {"shape": "box", "height": 0.2, "width": 0.1, "thickness": 1e-5}
THIN_I = {"shape": "I", "height": 0.3, "width": 0.15, "web": 1e-5, "flange": 2e-5}


@pytest.mark.parametrize(
    ("section", "force", "per_force"),
    [
        ({"shape": "rectangle", "height": 0.2, "width": 0.1}, "fz", 1.5 / 0.02),
        ({"shape": "rectangle", "height": 0.2, "width": 0.1}, "mx", 1 / (0.2459 * 0.2 * 0.1**2)),  # Saint-Venant's
        ({"shape": "circle", "diameter": 0.1}, "fy", 4 / 3 / (np.pi * 0.05**2)),
        ({"shape": "circle", "diameter": 0.1}, "mx", 16 / (np.pi * 0.1**3)),
        ({"shape": "tube", "diameter": 0.1, "thickness": 1e-5}, "fz", 2 / (np.pi * 0.1 * 1e-5)),
        (THIN_BOX, "mx", 1 / (2 * 0.02 * 1e-5)),
        (THIN_BOX, "fz", (0.1 * 0.1 + 2 * 0.1 * 0.05) / (2 * 0.1 * 0.1**2 + 2 * 0.2**3 / 12) / 2e-5),
        (THIN_I, "fz", (3e-6 * 0.15 + 1.5e-6 * 0.075) / (6e-6 * 0.15**2 + 1e-5 * 0.3**3 / 12) / 1e-5),
        (THIN_I, "fy", 1.5 / 6e-6),
        (THIN_I, "mx", 3 * 2e-5 / (0.3 * 2e-5**3 + 0.3 * 1e-5**3)),
    ],
)
def test_a_shapes_largest_shear_stress(section, force, per_force):
    model = beam(plane=False, sections=[{"name": "s"} | section], loads=[{"node": "B", force: -1}])
    close(sx.diagrams(model, sx.static(model), 2).shear_stress_max, np.full((1, 1, 2), per_force), 5e-4)


def shaft(**tables):
    loads = [{"case": "pull", "node": "B", "fx": 4e5}, {"case": "twist", "node": "B", "mx": 5e3}]
    combinations = [{"name": "both", "factors": {"pull": -1, "twist": 1}}]
    sections = [{"name": "s", "shape": "circle", "diameter": 0.1}]
    return beam(plane=False, sections=sections, loads=loads, combinations=combinations, **tables)


def test_von_mises_stress_and_utilization_of_a_shaft_over_the_chosen_cases():
    model, sigma, tau = shaft(material={"fy": 2e8}), 4e5 / (np.pi * 0.05**2), 16 * 5e3 / (np.pi * 0.1**3)
    result = sx.static(model)
    every, chosen = sx.envelope(model, result), sx.envelope(model, result, cases=["tw*"])
    close(every.utilization, [np.sqrt(sigma**2 + 3 * tau**2) / 2e8])
    close([every.stress_max, every.stress_min], [[sigma], [-sigma]])
    assert (every.utilization_case, every.stress_max_case, chosen.von_mises_max_case) == ("both", "pull", "twist")
    close(chosen.von_mises_max, [np.sqrt(3) * tau])
    with pytest.raises(sx.ModelError, match='cases: the pattern "ULS\\*" matches no case'):
        sx.envelope(model, result, cases="ULS*")


def test_there_is_no_utilization_without_a_yield_strength():
    assert "utilization" not in sx.envelope(shaft(), sx.static(shaft()))


@pytest.mark.parametrize(("seed", "plane"), [(1, True), (2, False)])
def test_the_envelope_bounds_the_diagrams_and_is_reached_by_them(seed, plane):
    model = sx.build_model(**real_tables(seed, plane))
    result = sx.static(model).sel(case=["all", "area", "weight"])
    with collected_warnings():  # of the sections that have no shape
        exact, sampled = sx.envelope(model, result), sx.diagrams(model, result, 2001)
    for name, sampled_name in (("moment_z_max", "moment_z"), ("shear_y_max", "shear_y"), ("von_mises_max",) * 2):
        largest = sampled[sampled_name].max(["case", "station"]).values
        np.testing.assert_array_less(largest - 1e-9 * np.nanmax(largest), exact[name])
        close(exact[name], largest, 2e-3)
