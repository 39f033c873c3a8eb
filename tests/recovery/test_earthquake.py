"""What follows from a response spectrum. The references combine the results of `modal`, mode by mode."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import beam, building, close, frame, member, node, oscillator, random_tables, same, without

CURVE = xr.DataArray([4.0, 10, 10, 1.25, 0.3], {"period": [0, 0.1, 0.5, 2, 40]})
GROUND = [{"case": "Ex", "ax": 1}, {"case": "Ey", "ay": 0.8, "az": 0.2}]
FACTORS = {"Ex": 1, "Ey": -0.3}
MODES = 14
FORCES = ["axial", "shear_y", "shear_z", "torsion", "moment_y", "moment_z"]
quiet = pytest.mark.filterwarnings("ignore:.*(modes capture|is missing|too flexible)")


def shaken(seed, **more):
    tables = without(random_tables(seed), "ground") | {"ground": GROUND}
    others = {"line": 1.2, "point": -0.7, "weight": 1, "settle": 0.1, "heat": 0.05}
    combinations = {"quake": FACTORS, "others": others, "design": others | FACTORS}
    return sx.build_model(
        **tables | {"combinations": [{"name": n, "factors": f} for n, f in combinations.items()]} | more
    )


def by_hand(model, of_modes, directions="sum", modes=MODES):
    """The peak in the case "quake" of what `of_modes` takes from a modal result, by Der Kiureghian's CQC."""
    found, z = sx.modal(model, modes), 0.05
    w = 2 * np.pi * found.natural_frequency.values
    r = w / w[:, None]
    rho = 8 * z**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * z**2 * r * (1 + r) ** 2)
    values, peaks = of_modes(found).transpose(..., "mode"), []
    for case, factor in FACTORS.items():
        share = (found.participation * model.ground_acceleration.sel(load_case=case)).sum("axis").values
        each = values.values * share * np.interp(2 * np.pi / w, CURVE.period, CURVE) / w**2
        peaks.append(abs(factor) * np.sqrt(np.maximum((each @ rho * each).sum(axis=-1), 0)))
    return values.isel(mode=0, drop=True).copy(data=sum(peaks) if directions == "sum" else np.hypot(*peaks))


def fibres(model, diagrams):
    """Normal stresses at the corners of the rectangles, and all round the tubes."""
    angle = xr.DataArray(np.linspace(0, 2 * np.pi, 180, endpoint=False) + 1e-9, dims="fibre")
    is_round = model.section_name == "round"
    y, z = (
        xr.where(is_round, 0.06 * f(angle), half * np.sign(f(angle))) for f, half in ((np.cos, 0.05), (np.sin, 0.035))
    )
    return sx.normal_stress(model, diagrams, y, z).normal_stress


@quiet
@pytest.mark.parametrize(("seed", "directions"), [(0, "sum"), (1, "srss")])
def test_diagrams_and_accelerations_combine_their_own_modal_values(seed, directions):
    model = shaken(seed)
    result = sx.response_spectrum(model, CURVE, MODES, directions=directions).sel(case="quake")
    along, modal = sx.diagrams(model, result, 5), sx.diagrams(model, sx.modal(model, MODES), 5)
    for name in (*FORCES, "deflection"):
        close(along[name], by_hand(model, lambda _, name=name: modal[name], directions), 1e-7)
    stress = by_hand(model, lambda _: fibres(model, modal), directions).max("fibre")
    close(along.stress_max, stress, 2e-4)
    close(along.stress_min, -stress, 2e-4)
    accelerations = by_hand(model, lambda found: found.modal_stiffness * found.displacement, directions)
    close(result.absolute_acceleration, accelerations.drop_sel(node=["n0", "n3", "n6"]), 1e-7)
    close(result.absolute_acceleration.sel(node="n0"), 4 * np.array([1, 0.24, 0.06, 0, 0, 0]))


@quiet
@pytest.mark.parametrize(("seed", "directions"), [(2, "sum"), (3, "srss")])
def test_the_envelope_is_the_other_loads_plus_and_minus_the_peaks(seed, directions):
    model = shaken(seed)
    static, peaks = sx.static(model), sx.response_spectrum(model, CURVE, MODES, directions=directions)
    found = sx.envelope(model, static, cases="design", spectrum=peaks).rename(member_name="element")
    others, quake = static.sel(case="others"), peaks.sel(case="quake")
    steady, swing = sx.diagrams(model, others, 801), sx.diagrams(model, quake, 801)
    for extreme, sign in (("max", 1), ("min", -1)):
        for name in FORCES:
            sampled, exact = (sign * steady[name] + swing[name]).max("station"), sign * found[f"{name}_{extreme}"]
            close(exact, sampled, 2e-3)  # a station misses the side of a point load by a little
            assert (exact > sampled - 1e-7 * abs(sampled).max()).all()
        for name in ("reaction", "spring_force"):
            close(found[f"{name}_{extreme}"], others[name] + sign * quake[name])
    assert found.reaction_max_case.sel(node="n0", dof="ux") == "design"

    modal = sx.diagrams(model, sx.modal(model, MODES), 81)
    stress = fibres(model, sx.diagrams(model, others, 81)), by_hand(model, lambda _: fibres(model, modal), directions)
    close(found.stress_max, (stress[0] + stress[1]).max(["station", "fibre"]), 5e-3)
    close(found.stress_min, (stress[0] - stress[1]).min(["station", "fibre"]), 5e-3)


def test_the_largest_sagging_moment_moves_off_midspan():
    """A column without mass, hinged at its foot and guided at its head: the earthquake's moment is F x."""
    column = frame(
        {"A": (0, 0), "B": (0, 4)},
        [member("A", "B")],
        material={"rho": 0},
        supports=[{"node": "A", "fix": "pin"}, {"node": "B", "fix": "rz"}],
        masses=[{"node": "B", "mass": 100}],
        line_loads=[{"case": "W", "element": "AB", "qx": 1000}],
        loads=[{"case": "W", "node": "B", "fx": -2000}],
        ground=GROUND[:1],
        combinations=[{"name": "both", "factors": {"W": 1, "Ex": 1}}],
    )
    peaks = sx.response_spectrum(column, xr.DataArray([5.0, 5.0], {"period": [0, 9]}))
    found = sx.envelope(column, sx.static(column), cases="both", spectrum=peaks).squeeze()
    close([found.moment_z_max, found.moment_z_max_at], [2500**2 / 2000, 2.5], 1e-8)
    close([found.moment_z_min, found.moment_z_min_at], [-2000, 4])


def test_an_envelope_without_a_spectrum_says_how_it_took_the_ground():
    model = shaken(0)
    with pytest.warns(sx.StructxWarning, match='ground rows of "design" as a static acceleration'):
        assert sx.envelope(model, sx.static(model), cases="design,others").ground_rows == "a static acceleration"
    assert "ground_rows" not in sx.envelope(model, sx.static(model), cases="others").attrs


def tower(**tables):
    combinations = [{"name": "quake", "factors": FACTORS}, {"name": "design", "factors": FACTORS | {"load": 1}}]
    masses = [{"node": "0-0-*", "mass": 900}]
    return building(1, 3, 2, **{"ground": GROUND, "combinations": combinations, "masses": masses} | tables)


@quiet
def test_drifts_and_storey_shears_are_not_differences_of_peaks():
    model = tower()
    peaks = sx.response_spectrum(model, CURVE, MODES).sel(case="quake")
    drift = sx.drift(model, peaks).sel(member_name="0-1-20-1-3")

    def of_column(found):
        return found.displacement.sel(node="0-1-3", dof=["ux", "uy"]) - found.displacement.sel(node="0-1-2")

    expected = by_hand(model, of_column).values
    close(drift.drift, [*expected, 0], 1e-7)
    close(drift.drift_ratio, drift.drift / 4)
    assert (expected > 1.01 * of_column(peaks).values).all()

    def of_storey(found):  # a column's local y is X
        feet = sx.diagrams(model, found, 2).sel(
            element=[f"{i}-{j}-1{i}-{j}-2.1" for i in "01" for j in "01"], station=0
        )
        return feet.shear_y.sum("element")

    shears = sx.storey_shear(model, peaks)
    close(shears.storey_shear.sel(storey_number=2, axis="x"), by_hand(model, of_storey), 1e-7)
    close(shears.storey_shear.sel(storey_number=1), peaks.base_shear, 1e-7)
    close(shears.storey_elevation, [0, 4, 8])

    static = sx.static(model)
    both = sx.drift(model, static.sel(case="design"), spectrum=peaks).drift.sel(member_name="0-1-20-1-3")
    close(both, [*(expected + abs(of_column(static.sel(case="load")).values)), 0], 1e-7)


def test_static_storey_shears_pass_through_members_springs_and_links():
    """Each of them runs downwards, and the brace passes two storeys."""
    model = frame(
        {"A": (0, 0), "B": (0, 3), "C": (0, 6), "D": (4, 0), "E": (4, 3), "F": (4, 6), "G": (0, 7), "H": (0, 9)},
        [*(member(*ends) for ends in ("BA", "BC", "DE", "BE", "CF", "HG")), member("F", "A", kind="bar")],
        supports=[{"node": "A, D", "fix": "all"}],
        springs=[{"start": "F", "end": "E", "dof": "ux", "stiffness": 1e6}],
        links=[{"leader": "G", "follower": "C"}, {"kind": "equal", "leader": "F", "follower": "E", "dofs": "uy"}],
        loads=[{"node": "H", "fx": 100, "fy": -50}, {"node": "B", "fx": 1000}],
        line_loads=[{"element": "FA", "qx": 10 / np.hypot(4, 6)}, {"element": "BA", "qx": 1}],
    )
    result = sx.static(model)
    close(sx.storey_shear(model, result).storey_shear.squeeze(), [[1113, -50, 0], [105, -50, 0], [100, -50, 0]])
    moves = result.displacement.sel(dof="ux")
    close(sx.drift(model, result).drift.sel(member_name="BA", axis="x"), moves.sel(node="B", drop=True))


def test_storey_shears_and_drifts_of_a_swinging_column():
    model = frame(
        {"A": (0, 0), "B": (0, 3)},
        [member("A", "B", divisions=3)],
        supports=[{"node": "A", "fix": "all"}],
        loads=[{"node": "B", "fx": 1}],
        damping=[{"ratio": 0.05, "f1": 5, "f2": 50}],
    )
    result = sx.harmonic(model, [3.0, 20.0])
    close(sx.storey_shear(model, result).storey_shear.sel(axis="x").squeeze(), -result.reaction[0, :, 0, 0].values)
    close(sx.drift(model, result).drift.sel(axis="x").squeeze(), result.displacement[0, :, 1, 0].values)


def test_the_missing_mass_is_all_of_a_rigid_response():
    model = beam(element={"divisions": 5}, ground=[{"ax": 2}])
    result = sx.response_spectrum(model, CURVE, 2, static_correction=True)
    close(sx.diagrams(model, result).axial, abs(4 * sx.diagrams(model, sx.static(model)).axial))
    close(result.absolute_acceleration.sel(dof="ux"), np.full((1, 6), 8.0))


def test_each_direction_may_have_a_spectrum_of_its_own():
    model = tower()
    both = sx.response_spectrum(
        model, {"Ey": CURVE, "Ex": 2 * CURVE.interp(period=[0, 0.1, 0.3, 0.5, 2, 9])}, 40, static_correction=True
    )
    one = sx.response_spectrum(model, CURVE, 40, static_correction=True)
    close(sx.drift(model, both).drift.sel(case="Ex"), 2 * sx.drift(model, one).drift.sel(case="Ex"))
    close(both.reaction.sel(case="Ey"), one.reaction.sel(case="Ey"))
    with pytest.raises(sx.ModelError, match='lacks the load case "Ey"'):
        sx.response_spectrum(model, {"Ex": CURVE})


@quiet
def test_design_drifts_take_the_factor_of_each_direction():
    model = tower()
    static = sx.static(model)
    curves = {case: CURVE.assign_attrs(displacement_factor=q) for case, q in (("Ex", 4.0), ("Ey", 2.5))}
    peaks = sx.response_spectrum(model, curves, directions="srss")
    plain, others = sx.drift(model, peaks).drift, abs(sx.drift(model, static).drift.sel(case="load"))
    quake = np.hypot(4 * plain.sel(case="Ex"), 2.5 * 0.3 * plain.sel(case="Ey"))
    close(sx.drift(model, peaks, design=True).drift.sel(case="quake"), quake)
    found = sx.drift(model, static, spectrum=peaks, design=True).drift
    close(found.sel(case="design"), quake + others * [4, 2.5, 0])
    close(found.sel(case="load"), others)
    with pytest.raises(sx.ModelError, match="no result of one here"):
        sx.drift(model, static, design=True)
    with pytest.raises(sx.ModelError, match="Give design_spectrum its Cd"):
        sx.drift(model, sx.response_spectrum(model, CURVE.assign_attrs(displacement_factor=np.nan)), design=True)


def derived(model, peaks):
    static = sx.static(model)
    found = [function(model, peaks) for function in (sx.diagrams, sx.drift, sx.storey_shear)]
    found.append(sx.envelope(model, static, spectrum=peaks))
    return [own[[name for name in own.data_vars if not name.endswith("_at")]] for own in found]


@quiet
def test_sweeps_parts_files_and_units(tmp_path):
    swept = tower(masses=[{"node": "0-0-*", "mass": xr.DataArray([500, 900.0], {"storey": [5, 9]})}])
    options = {"modes": 6, "damping_ratio": np.linspace(0.02, 0.07, 6), "static_correction": True, "directions": "srss"}
    model, peaks = tower(), sx.response_spectrum(swept, CURVE, **options)
    alone = sx.response_spectrum(model, CURVE, **options)
    sx.save(peaks, tmp_path / "peaks.nc")
    parts, in_mm = sx.substructure(model, 1000), {"length": "mm", "force": "kN"}
    for expected, of_sweep, lazy, of_parts, converted in zip(
        derived(model, alone),
        derived(swept, sx.load(tmp_path / "peaks.nc").isel(storey=[1, 0])),
        derived(swept.chunk(storey=1), peaks),
        derived(parts, sx.response_spectrum(parts, CURVE, **options)),
        derived(sx.convert(model, **in_mm), sx.convert(alone, **in_mm)),
        strict=True,
    ):
        same(of_sweep.sel(storey=9), expected, 1e-6)
        same(lazy.sel(storey=9).compute(), expected, 1e-6)
        same(of_parts, expected, 1e-6)
        same(converted, sx.convert(expected, **in_mm), 1e-6)


@quiet
def test_a_preload_and_a_model_narrowed_to_its_design_case():
    model = tower(loads=[{"node": "*-3", "fz": -4e5}])
    peaks = sx.response_spectrum(model, CURVE, preload="load")
    close(sx.diagrams(model, peaks, 2).moment_z.values, peaks.end_force.sel(dof="rz").values, 1e-7)
    narrowed = model.sel(case=["design"])
    found = sx.envelope(narrowed, sx.static(narrowed), spectrum=peaks)
    same(found, sx.envelope(model, sx.static(model), cases="design", spectrum=peaks))


@quiet
@pytest.mark.parametrize("function", [sx.diagrams, sx.drift, sx.storey_shear, "envelope"])
def test_a_result_of_another_model_is_refused(function):
    model = tower()
    peaks = sx.response_spectrum(model, CURVE)
    if function == "envelope":
        function = lambda model, peaks: sx.envelope(model, sx.static(model), spectrum=peaks)  # noqa: E731
    for other in (tower(masses=[]), tower(material={"E": 2e11}), tower(ground=[GROUND[0] | {"ax": 2}, GROUND[1]])):
        with pytest.raises(sx.ModelError, match="belongs to another model"):
            function(other, peaks)
    with pytest.raises(sx.ModelError, match="node"):
        function(building(1, 2, ground=GROUND), peaks)
    with pytest.raises(sx.ModelError, match="Solve again, and pass the result whole"):
        function(model, peaks.drop_vars("spectrum_factor"))


@quiet
def test_bad_input():
    model = tower()
    static, peaks = sx.static(model), sx.response_spectrum(model, CURVE)
    for result, spectrum, message in (
        (static, CURVE, "Pass the curve to that first"),
        (static, static, "expected a result of response_spectrum"),
        (peaks, None, "takes a static result"),
        (static, peaks.sel(case=["Ex"]), 'lacks the case "Ey"'),
        (static.assign(displacement=2 * static.displacement), peaks, "not that of this model"),
        (sx.static(model, second_order=True), peaks, "cannot be added to the second-order result"),
    ):
        with pytest.raises(sx.ModelError, match=message):
            sx.envelope(model, result, spectrum=spectrum)
    with pytest.raises(sx.ModelError, match='expected "sum" or "srss"'):
        sx.response_spectrum(model, CURVE, directions="cqc")
    with pytest.raises(sx.ModelError, match="but this is modal"):
        sx.storey_shear(model, sx.modal(model))
    with pytest.raises(sx.ModelError, match="do not occur together"):
        sx.normal_stress(model, sx.diagrams(model, peaks), y=0.1)
    with pytest.warns(sx.StructxWarning, match='is empty.* Keep the cases "Ex" and "Ey"'):
        sx.response_spectrum(model.sel(case=["design"]), CURVE)
    for flat in (beam(), oscillator()):
        for function in (sx.drift, sx.storey_shear):
            with pytest.raises(sx.ModelError, match="no vertical member"):
                function(flat, sx.static(flat))


@quiet
@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".vtu", ".nc"])
def test_what_follows_can_be_written(tmp_path, suffix):
    model = building(1, 1, ground=GROUND)
    peaks, path = sx.response_spectrum(model, CURVE), tmp_path / f"out{suffix}"
    for found in (
        sx.drift(model, peaks),
        sx.storey_shear(model, peaks),
        sx.envelope(model, sx.static(model), spectrum=peaks),
    ):
        if suffix == ".nc":
            sx.save(found, path)
            xr.testing.assert_identical(sx.load(path), found)
        else:
            sx.export(model, found, path)
            assert path.stat().st_size > 200


def test_a_member_that_leans_is_not_dropped_in_silence():
    def posts(lean):
        nodes = [node("A", 0, 0), node("B", 0, 3), node("C", 4, 0), node("D", 4 + lean, 3)]
        places = {row["name"]: (row["x"], row["y"]) for row in nodes}
        return frame(places, [member("A", "B"), member("C", "D")], supports=[{"node": "A, C", "fix": "all"}])

    with pytest.warns(sx.StructxWarning, match='"CD" lean by more than 1 in 1,000'):
        assert sx.drift(posts(0.015), sx.static(posts(0.015))).member_name.values.tolist() == ["AB"]
    swept = posts(xr.DataArray([0, 1.0], dims="lean"))
    with pytest.raises(sx.ModelError, match='"CD" is vertical in some variants only'):
        sx.drift(swept, sx.static(swept))
