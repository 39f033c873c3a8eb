import hashlib
import re
from html import escape
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.errors import collected_warnings
from structx.io.models import example_names
from tests.browser import chromium, chromium_path
from tests.helpers import IZ, SECTION, beam, building, frame, member, oscillator, ramp, simple_span
from tests.real_frames import real_tables, stability_tables

FLAT = xr.DataArray([5.0, 5.0], {"period": [0, 90]})


def loaded_beam(q=-1000.0, **tables):
    return beam(fix=("pin", "uy"), line_loads=[{"case": "G", "element": "AB", "qy": q}], **tables)


def test_a_beam_has_its_closed_forms_its_version_and_its_hash(written, tmp_path):
    model = loaded_beam(combinations=[{"name": "ULS", "factors": {"G": 1.5}}])
    words = written(model).words
    sx.write_model(model, tmp_path / "beam.toml")
    assert hashlib.sha256((tmp_path / "beam.toml").read_text(encoding="utf-8").encode()).hexdigest() in words
    assert f"structx {sx.__version__}" in words and "No warning was raised" in words and "ULS 1.5 × G" in words
    assert "G Σ reactions 0 4.00 8.00 G Σ loads 0 −4.00 −8.00 G balance 0 0 0" in words
    assert "AB 3.00 2.00 ULS" in words  # 1.5 q L^2 / 8, at midspan
    assert "A Fy kN 3.00 ULS 3.00 ULS" in words and "Load case G" in words and "Modes" in words
    assert "2.21" in written(model, sx.static(model), units="US").words  # kip ft


def post():
    """1 t on a column of 3 m without mass: 5 kN at its top under the flat spectrum."""
    return frame(
        {"A": (0, 0), "B": (0, 3)},
        [member("A", "B")],
        material={"rho": 0},
        supports=[{"node": "A", "fix": "all"}],
        masses=[{"node": "B", "mass": 1000}],
        loads=[{"case": "W", "node": "B", "fx": 1000}],
        ground=[{"case": "E", "ax": 1}],
        combinations=[{"name": "design", "factors": {"W": 1, "E": 1}}],
    )


def test_an_earthquake_joins_the_envelope_and_its_drifts_take_the_behaviour_factor(written):
    model = post()
    peaks = sx.response_spectrum(model, FLAT.assign_attrs(displacement_factor=2.0))
    words = written(model, sx.static(model), peaks).words
    assert "A Fx kN 4.00 design −6.00 design" in words and "plus and minus the peaks" in words
    assert (
        "2 × drift x (mm)" in words
        and "E 1 0 5.00" in words
        and f"E 1 0 {2e3 * 5000 * 27 / (3 * 2.1e11 * 6e-6):.1f}" in words
    )
    assert "E Σ loads" not in words and 'Base shear 5.00 kN in "E"' in words
    assert f"design 1 0 {2e3 * 6000 * 27 / (3 * 2.1e11 * 6e-6):.1f}" in words
    with pytest.warns(sx.StructxWarning, match="as a static acceleration"):
        assert 'In this report: The envelope takes the ground rows of "design"' in written(model).words


@pytest.mark.parametrize("length", ["m", "mm"])
def test_supports_that_move_without_straining_leave_no_forces(written, length):
    portal = frame(
        {"A": (0, 0), "B": (0, 3.1), "C": (5.3, 3.1), "D": (5.3, 0)},
        [member(*ends, divisions=3) for ends in ("AB", "BC", "CD")],
        supports=[{"node": "A, D", "fix": "all"}],
        settlements=[{"case": name, "node": name, "ux": 1} for name in "AD"],
        combinations=[{"name": "both", "factors": {"A": 1, "D": 1}}],
    )
    tilted = beam(fix=("pin", "pin"), element={"divisions": 8}, settlements=[{"node": "A", "uy": 0.01}])
    for model in (sx.convert(own, length=length) for own in (portal, tilted)):
        words = written(model, sx.static(model)).words
        assert "Every case is in balance" in words and not re.search(r"e−[1-9]\d", words)
        assert abs(sx.envelope(model, sx.static(model).isel(case=[-1])).axial_max).max() < 1e-3


def test_beside_a_split_level_a_row_of_drifts_is_of_one_member(written):
    """Two cantilevers, of 4 m and of 2 m on a step: F h^3 / 3 E I is 16.9 mm and 6.35 mm."""
    model = frame(
        {"A": (0, 0), "B": (0, 4), "C": (3, 2), "D": (3, 4)},
        [member("A", "B"), member("C", "D")],
        supports=[{"node": "A, C", "fix": "all"}],
        loads=[{"case": case, "node": "B", "fx": 1000, "fy": -700} for case in "UV"]
        + [{"case": "U", "node": "D", "fx": 3000}, {"case": "V", "node": "D", "fx": 6000}],
    )
    words = written(model, sx.static(model)).words
    assert "U 2 2.00 16.9 0.423 AB" in words and "V 2 2.00 12.7 0.635 CD" in words
    assert "U 2 2.00 4.00 0.700" in words  # its shear, and what it carries


def test_every_warning_is_listed_even_from_a_file(written, tmp_path):
    with collected_warnings() as warnings:
        model = beam(
            element={"divisions": 8}, gravity=[{"gy": -9810}], units={"length": "m"}, ground=[{"case": "E", "ay": 1}]
        )
        sx.save(sx.response_spectrum(model, sx.design_spectrum("EC8", ag=0.2, ground="A"), 1), tmp_path / "peaks.nc")
    page = written(model, sx.load(tmp_path / "peaks.nc"))
    assert len(warnings) == 3 and all(warning in page.words for warning in warnings) and "Warnings 3" in page.words


def test_floor_beams_that_a_diaphragm_holds_only_at_their_ends_are_named(written):
    floor = {"area_loads": [{"case": "G", "corners": "0-0-1, 1-0-1, 1-1-1, 0-1-1", "qz": -4000, "span": "x"}]}
    floor |= {
        "links": [{"kind": "diaphragm", "leader": "0-0-1", "follower": "*-1"}],
        "ground": [{"case": "E", "ax": 1}],
    }
    model = building(1, 1, mass_sources=[{"case": "G", "factor": 1}], **floor)
    words = written(model, sx.response_spectrum(model, FLAT, static_correction=True)).words
    assert 'holds the beams "0-0-10-1-1" and "1-0-11-1-1" only at their ends' in words and "Warnings 1" in words


def test_text_stays_text(written):
    evil = "<script>alert(1)</script>\"'&</svg><img src=x>"
    model = frame(
        {evil: (0, 0), "B": (0, 3)},
        [member(evil, "B")],
        title=evil,
        supports=[{"node": evil, "fix": "all"}],
        loads=[{"case": evil, "node": "B", "fx": 1, "fy": -1}],
        ground=[{"case": f"E{evil}", "ax": 1}],
    )
    with collected_warnings():
        peaks = sx.response_spectrum(model, FLAT.assign_attrs(source=evil), 1)
        page = written(model, sx.static(model), peaks, sx.buckling(model), sx.transient(model, ramp()), notes=evil)
    assert f"<h1>{escape(evil)}</h1>" in page.html and evil not in page.html


def test_a_variant_of_a_sweep_an_assembly_and_an_edited_model(written):
    swept = sx.example("jib_crane", {"L": [1.0, 3.0]})
    assert (
        "Variant L = 3" in (words := written(swept, sx.static(swept).sel(L=3.0, case="hook")).words) and "14.7" in words
    )
    with pytest.raises(sx.ModelError, match='swept over "L"'):
        written(swept, sx.static(swept))
    parts = sx.substructure(building(1, 2, ground=[{"case": "E", "ax": 1}]), 30)
    words = written(parts, sx.static(parts), sx.response_spectrum(parts, FLAT, static_correction=True)).words
    assert "storey 2: elements" in words and "Every case is in balance" in words and "Base shear" in words
    edited = loaded_beam(element={"divisions": 2})
    edited["inertia_z"] = edited.inertia_z * [1, 2]
    assert "inertia_z" in written(edited).words


def test_models_without_members_loads_or_mass(written):
    assert "Spring forces" in written(oscillator()).words
    assert "Frequencies" in written(beam()).words
    assert "Frequencies" not in written(loaded_beam(material={"rho": 0})).words


def test_bad_input_leaves_an_earlier_report_whole(written, tmp_path):
    model = loaded_beam()
    before, static = written(model).html, sx.static(model)
    for result, message in (
        (sx.static(loaded_beam(-2000)), "the static result is not this model's"),
        (sx.modal(loaded_beam(material={"E": 1e11})), "gives another natural_frequency"),
        (sx.static(beam(loads=[{"node": "B", "fy": 1}])), 'has the case "load"'),
        (sx.diagrams(model, static), "takes whole results of"),
        (static.displacement, "A result is an xarray Dataset"),
        (sx.convert(static, force="kN"), "Convert both"),
    ):
        with pytest.raises(sx.ModelError, match=message):
            written(model, result)
    with pytest.raises(sx.ModelError, match=r"ends in \.html"):
        sx.report(model, tmp_path / "report.pdf")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == [before]


def test_the_manual_shows_the_same_axes():
    own = Path(sx.__file__).parent / "reporting" / "axes.svg"
    assert own.read_bytes() == (Path(__file__).parents[2] / "docs" / "axes.svg").read_bytes()


def every_result(model):
    with collected_warnings():
        static, peaks = sx.static(model), sx.response_spectrum(model, FLAT)
        results = [static, peaks, sx.modal(model), sx.buckling(model, 2), sx.harmonic(model, np.linspace(1, 9, 9))]
        return [
            *results,
            sx.transient(model, ramp()),
            sx.envelope(model, static, spectrum=peaks),
            sx.drift(model, peaks),
        ]


@pytest.mark.slow
@pytest.mark.parametrize("plane", [True, False])
def test_every_table_and_result(written, plane):
    model = sx.build_model(**real_tables(0, plane))
    with collected_warnings():
        words = written(model, *every_result(model)).words
    for chapter in ("Earthquake", "Buckling", "Harmonic response", "Time history", "Drifts, as given", "area_loads"):
        assert chapter in words
    assert "Every case is in balance" in words


@pytest.mark.slow
def test_second_order_with_slack_members(written):
    model = sx.build_model(**stability_tables())
    words = written(model, sx.static(model, second_order=True)).words
    assert (
        "Σ P-Δ" in words
        and "critical load factor" in words
        and "slack" in words
        and "Every case is in balance" in words
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", example_names())
def test_every_example(written, name):
    with collected_warnings() as warnings:
        assert "Conventions" in written(sx.example(name)).words
    assert [warning for warning in warnings if "ground rows" not in warning] == []


OVERFLOWS = """() => [...document.querySelectorAll("table, figure, td")].filter(
  (own) => own.getBoundingClientRect().right > document.body.getBoundingClientRect().right + 1
    || own.scrollWidth > own.clientWidth + 1
).length"""


@pytest.mark.slow
@pytest.mark.parametrize("which", ["office", "wide tables"])
def test_it_prints_on_a4_without_the_network(written, tmp_path, which):
    if chromium_path() is None:
        pytest.skip("Chromium is not on the PATH. Install it, or name it in STRUCTX_CHROMIUM.")
    if which == "office":
        model = sx.example("office")
        peaks = sx.response_spectrum(model, sx.design_spectrum("EC8", model, ag="0.25 g", ground="B", q=4))
        assert len(written(model, sx.static(model), peaks).html.encode()) < 5e6
    else:
        tables = real_tables(0)
        tables["combinations"] += [
            {"name": name, "factors": {"line": 9 - 2 * len(name)}} for name in ("W" * 22, "x" * 300)
        ]
        with collected_warnings():
            written(model := sx.build_model(**tables), *every_result(model))
    with chromium() as browser:
        page, asked = browser.new_page(viewport={"width": 680, "height": 1000}), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(address := (tmp_path / "report.html").as_uri())
        page.emulate_media(media="print")
        assert page.evaluate(OVERFLOWS) == 0 and asked == [address]
        sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert len(sizes) > 10 and set(sizes) == {(b"594", b"841")}


def test_a_vehicle_is_reported_over_all_its_positions(written):
    model = simple_span(combinations=[{"name": "ULS", "factors": {"cart": 2}}])
    page = written(model)
    assert "Moving loads The first axle takes" in page.words and page.words.count("Every case is in balance") == 2
    assert f"Mz (kN m) {2 * 9 * (11 / 3) ** 2 / 8:.3g} AB ULS 5.65" in page.words
    one = written(model, sx.static(model).sel(position=4.0))
    assert "The first axle has one position, at 4 m" in one.words
    with pytest.raises(sx.ModelError, match="varies with a vehicle's position"):
        written(model, sx.harmonic(model.isel(position=[3, 4]), 1.0))


def test_the_chapters_of_vibration(written):
    model = oscillator(1, 2500, 60)
    white = xr.DataArray([6.0, 6.0], {"frequency": [0, 1e4]})
    frfs = sx.frf(model, [0.0, 30.0], "P:ux").sel(output="P:ux")
    page = written(model, sx.damped_modal(model), frfs, sx.random_response(model, white))
    assert "7.958 6.366 60 30" in page.words and "0.0004 m/N" in page.words and "ux 3.16 mm P" in page.words


def test_a_load_case_that_no_combination_names_is_in_the_envelope(written):
    loads = [{"case": "weight", "node": "B", "fy": -900}, {"case": "rotor y", "node": "B", "fy": 10}]
    page = written(beam(loads=loads, combinations=[{"name": "rotor", "factors": {"rotor y": 1}}]))
    assert 'extremes over "weight" and "rotor"' in page.words and "−3.60 AB weight" in page.words


def test_a_harmonic_chapter_has_the_force_on_the_ground_and_the_stress(written):
    loads = [{"node": "AB.1", "fy": 600}]
    model = beam(fix=("pin", "uy"), element={"divisions": 2}, loads=loads, sections=[SECTION | {"height": 0.2}])
    page = written(model, sx.harmonic(model, [0.0]))
    assert "Fy 600.0 N all supports" in page.words and f"load {600 * 0.1 / IZ / 1e6:.1f} MPa AB.1" in page.words


def test_frequencies_that_miss_a_peak_are_remarked(written):
    model = oscillator(1, (2 * np.pi * 10.5) ** 2, 2)
    for step, is_missed in ((1.0, True), (0.05, False)):
        page = written(model, sx.harmonic(model, np.arange(5, 15, step)))
        assert ("lies between two frequencies" in page.words) == is_missed


def test_a_test_is_reported_beside_the_model(written, tmp_path):
    model = beam(element={"divisions": 4}, material={"loss_factor": 0.1})
    (tmp_path / "tap.csv").write_text("f (Hz),magnitude (mm/N),phase (deg)\n2,0.02,0\n7,0.1,-90\n")
    tap, modes = sx.read_frf(tmp_path / "tap.csv", input="B:uy"), sx.modal(model, 2)
    page = written(model, sx.frf(model, np.linspace(1, 9, 81), "B:uy"), tap, sx.mac(modes, modes))
    assert "Measured: tap.csv" in page.words and "model tap.csv" in page.words and "Hz 1.00 0." in page.words
    with pytest.raises(sx.ModelError, match="give a result of frf too"):
        written(model, tap)


def test_a_crossing_is_the_models_own_and_its_peak_is_the_decks(written):
    model = sx.example("tuned_absorber")
    walk = sx.crossing(model, "a, b", [(0, 700)], [1.4, 1.5], np.linspace(0, 24, 1201), pace=[1.9, 2.0])
    deck, damper = (abs(walk.acceleration.sel(node=node, dof="uy")).max().item() for node in ("middle", "absorber"))
    assert damper > 2 * deck and f"in a crossing {deck:.3f} m/s²" in written(model, walk).words
    for other in ({"zeta": 0.1}, {"mu": 0.04}):
        with pytest.raises(sx.ModelError, match="crossing result is not this model's"):
            written(sx.example("tuned_absorber", other), walk)


def test_two_harmonic_chapters_are_told_apart_and_motions_on_moving_ground_are_called_relative(written):
    model = oscillator(damping=4.0, loads=[], ground=[{"case": "shake", "ax": 1}])
    sweep, flat = sx.harmonic(model, [1.0, 2.0, 2.5]), xr.DataArray([1.0, 1.0], {"frequency": [1, 9]})
    words = written(model, sweep, sweep.sel(frequency=2.0), sx.random_response(model, flat)).words
    assert "Harmonic response, from 1 to 2.5 Hz" in words and "Harmonic response, at 2 Hz" in words
    assert "It covers one frequency, 2 Hz" in words and "total reaction amplitude" in words
    assert words.count('In "shake", displacements and velocities are relative to the moving ground.') == 3


def test_a_hanging_mass_and_the_posts_of_a_truss_make_no_storey(written):
    tables = {
        "masses": [{"node": "T", "mass": 10}],
        "springs": [{"start": "B", "end": "T", "dof": "uy", "stiffness": 1e4}],
    }
    supports = [{"node": "A", "fix": "all"}, {"node": "T", "fix": "ux"}]
    model = frame(
        {"A": (0,), "B": (4,), "T": (4, -1)}, [member("A", "B")], supports=supports, gravity=[{"gy": -9.81}], **tables
    )
    assert "Storey shears" not in written(model).words + written(sx.example("truss_bridge")).words
    assert "Storey shears" in written(sx.example("portal_frame")).words


def test_a_springs_stroke_is_its_force_over_its_stiffness(written):
    model = oscillator(loads=[{"node": "P", "fx": 6.0}])  # 800 N/m, and half its natural frequency: 6 / 800 / 0.75
    words = written(model, sx.harmonic(model, [5 / np.pi])).words
    assert re.search(r"Peak strokes of the springs spring stroke \(mm\) case frequency \(Hz\) \S+ 10.0 ", words)
