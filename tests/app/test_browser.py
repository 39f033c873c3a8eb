"""The dashboards in real Chromium."""

import re
import tomllib

import numpy as np
import pytest
import xarray as xr
from playwright.sync_api import expect

import structx as sx
from structx.errors import collected_warnings
from structx.io.formatter import Formatter
from structx.io.models import example_text
from structx.io.workbook import write_workbook
from tests.browser import FIGURE, Visit, served
from tests.helpers import close

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
expect.set_options(timeout=30_000)

EI, ES = 210e9 * 8.356e-5, 210e9 * 5.38e-3
LIVE = "[...Bokeh.documents[0].all_models].findLast(m => m.name == 'view').live"


def hook(length=2.0, mass=500.0):
    load = mass * 9.81
    return 2 * load * length**3 / EI, -2 * load * length / ES - 7 * load * length**3 / (3 * EI)


def written(value, unit=""):
    return Formatter("SI").amount(value, unit)


def digits(value):
    return Formatter("SI").digits(value)


def shows(card, value, unit="m"):
    expect(card.locator("b")).to_have_text(written(value, unit))


def test_a_slider_changes_the_numbers_but_not_the_scale_or_another_visitors_page(visit):
    one, other = visit(), visit()
    shows(one.card("Largest displacement"), np.hypot(*hook()))
    title = one.page.evaluate(f"{FIGURE}.title.text")
    one.page.get_by_role("button", name="Pin as baseline").click()
    one.page.mouse.move(600, 400)
    one.page.mouse.wheel(0, -300)
    one.page.wait_for_function(f"{FIGURE}.x_range.have_updated_interactively")
    zoom = one.page.evaluate(f"[{FIGURE}.x_range.start, {FIGURE}.x_range.end]")
    for _ in range(10):
        one.slider("L").press("ArrowRight")
    shows(one.card("Largest displacement"), np.hypot(*hook(3.0)))
    expect(one.card("Largest displacement")).to_contain_text(f"baseline {written(np.hypot(*hook()), 'm')}")
    expect(one.row("Σ reactions")).to_contain_text("14.7")
    assert one.page.evaluate(f"{FIGURE}.title.text") == title
    close(one.page.evaluate(f"[{FIGURE}.x_range.start, {FIGURE}.x_range.end]"), zoom, 0.02)
    expect(one.page).to_have_url(re.compile(r"example=jib_crane&L=3"))
    shows(other.card("Largest displacement"), np.hypot(*hook()))
    shows(visit("explorer?example=jib_crane&L=3&M=100").card("Largest displacement"), np.hypot(*hook(3.0, 100)))


def test_each_single_move_of_a_slider_is_answered(visit):
    one = visit()
    for step in [*range(1, 11), *range(9, -1, -1)]:
        is_longer = 2 + step / 10 > float(one.slider("L").get_attribute("aria-valuenow"))
        one.slider("L").press("ArrowRight" if is_longer else "ArrowLeft")
        shows(one.card("Largest displacement"), np.hypot(*hook(2 + step / 10)))


def test_a_section_is_chosen_and_kept_in_the_address(visit):
    one = visit("explorer?example=office&girder=IPE+500&bay=6&column=none")
    expect(one.control("column")).to_have_value("HEB 260")
    one.choose("Case", "G")
    one.choose("Table", "reactions")
    one.choose("Picture", "deformed, by stress")
    for girder in ("IPE 500", "IPE 330"):
        one.choose("girder", girder)
        model = sx.example("office", {"girder": girder, "bay": "6 m"})
        stress = -sx.diagrams(model, sx.static(model).sel(case="G")).stress_min.min().item()
        shows(one.card("Largest normal stress"), stress, "kN/m^2")
    expect(one.page).to_have_url(re.compile(r"girder=IPE\+330&bay=6"))
    one.choose("Units shown", "US")
    expect(one.card("Largest normal stress").locator("b")).to_have_text(f"{stress / 6894.757:.3g} ksi")
    one.tab("Sweep")
    for parameter, first in (("girder", "IPE 80"), ("bay", "4")):
        one.choose("Parameter", parameter)
        expect(one.page.locator(".tabulator-cell").first).to_have_text(first)


def test_a_plane_model_is_drawn_at_true_aspect(visit):
    page = visit("explorer?example=truss_bridge").page
    page.wait_for_function(f"""() => {{
        const {{frame}} = Bokeh.index.find_one({FIGURE})
        const unit = (scale) => Math.abs(scale.compute(1) - scale.compute(0))
        return Math.abs(unit(frame.x_scale) / unit(frame.y_scale) - 1) < 0.01
    }}""")


@pytest.mark.parametrize(
    ("name", "case", "node", "dof"), [("portal_frame", "wind", "D", "ux"), ("tower", "wind", "A5", "ux")]
)
def test_every_view_shows_the_librarys_numbers(visit, name, case, node, dof):
    one, model = visit(f"explorer?example={name}&view=Statics"), sx.example(name)
    at, result = {"case": case, "node": node, "dof": dof}, sx.static(model)

    def choose_place():
        for label, option in (("Case", case), ("Node", node), ("Dof", dof)):
            one.choose(label, option)

    one.choose("Case", case)
    one.choose("Table", "displacements")
    one.page.get_by_role("searchbox").fill(node)
    expect(one.row(digits(1000 * result.displacement.sel(at).item())).first).to_be_visible()
    one.choose("Picture", "bending moment Mz")
    one.choose("Table", "envelope")
    one.choose("Over", "all cases")
    one.page.get_by_text("Mz max (").click()
    moment = sx.envelope(model, result.drop_sel(case="quake", errors="ignore")).moment_z_max.max().item()
    expect(one.page.locator(".tabulator-row").first).to_contain_text(written(moment, "N m").split()[0])

    one.tab("Modes")
    one.choose("Mode", "3")
    shows(one.card("Frequency of mode 3"), sx.modal(model).natural_frequency.sel(mode=3).item(), "Hz")
    one.page.wait_for_function(f"{LIVE}?.weights?.[0] < 0")
    one.page.wait_for_function(f"{LIVE}?.weights?.[0] > 0")

    one.tab("Harmonic")
    choose_place()
    one.type("Show (Hz)", "3.5")
    shows(one.card("Amplitude at 3.5 Hz"), abs(sx.harmonic(model, 3.5).displacement.sel(at).item()))
    one.page.mouse.click(700, 380)
    expect(one.card("Amplitude at 3.5 Hz")).to_have_count(0)
    clicked = float(one.control("Show (Hz)").input_value())
    shows(one.card("Amplitude at"), abs(sx.harmonic(model, clicked).displacement.sel(at).item()))
    if name == "tower":
        one.choose("Modes per part", "20")
        expect(one.card("Substructured")).to_contain_text(re.compile(r"by0\.\d+ %"))

    one.tab("Transient")
    choose_place()
    one.choose("History", "file")
    one.upload("ramp.csv", b"t;factor\n0;0\n0,05;1\n0,4;1\n", which=1)
    one.type("Step (s)", "0.002")
    history = xr.DataArray([0, 1, 1], {"time": [0, 0.05, 0.4]})
    shows(
        one.card("Peak displacement"), abs(sx.transient(model, history, step=0.002).displacement.sel(at)).max().item()
    )

    one.tab("Spectrum")
    one.choose("Spectrum", "file")
    one.upload("flat.txt", b"0 2\n10 2\n", which=1)
    shaken = (
        model
        if name == "tower"
        else sx.build_model(
            **{
                k: v
                for k, v in tomllib.loads(example_text(name)).items()
                if k not in ("line_loads", "gravity", "combinations")
            },
            ground=[{"ax": 1}],
        )
    )
    flat = xr.DataArray([2, 2], {"period": [0, 10]})
    shows(one.card("Base shear along X"), sx.response_spectrum(shaken, flat, 20).base_shear.max().item(), "N")

    one.tab("Buckling")
    one.choose("Case", "weight")
    with collected_warnings():
        shows(one.card("Lowest load factor"), sx.buckling(model).load_factor.sel(case="weight", mode=1).item(), "")

    one.tab("Sweep")
    one.choose("Parameter", "wind")
    choose_place()
    most = tomllib.loads(example_text(name))["parameters"]["wind"]
    expect(one.page.locator(".tabulator-row").last).to_contain_text(
        digits(1000 * result.displacement.sel(at).item() * most["max"] / most["value"])
    )

    one.tab("Method")
    expect(one.page.locator("tr").nth(1)).to_contain_text(f"{sx.matrices(model).local_stiffness[0, 0, 0].item():.4g}")
    one.tab("Model")
    expect(one.page.locator("textarea")).to_have_value(example_text(name))


def test_a_space_model_turns_and_keeps_its_camera(visit):
    one = visit("explorer?example=building_frame&view=Statics")
    before = one.card("Largest displacement").locator("b").inner_text()
    one.page.mouse.move(600, 400)
    one.page.mouse.down()
    one.page.mouse.move(690, 430, steps=4)
    one.page.mouse.up()
    turned = one.page.evaluate(f"{LIVE}.azimuth")
    assert turned < 0.3
    one.slider("column").press("ArrowRight")
    expect(one.card("Largest displacement").locator("b")).not_to_have_text(before)
    assert one.page.evaluate(f"{LIVE}.azimuth") == turned


def test_errors_keep_the_last_result_and_the_users_text(visit):
    one, text = visit(), example_text("jib_crane")
    alert = one.page.get_by_role("alert")

    def apply(edited):
        one.tab("Model")
        one.page.locator("textarea").fill(edited)
        one.page.get_by_role("button", name="Apply the text").click()

    for edited, message in (
        (
            typo := text.replace('section = "beam" },\n]', 'section = "bem" },\n]'),
            'elements row 3, column section: no section is named "bem"',
        ),
        (text.replace("supports = [{", 'masses = "pyproject.toml"\nsupports = [{'), "cannot name files"),
        (text.replace('end = "2",', 'end = "2", divisions = 5000,'), "above the limit of 1,000"),
        (typo, 'Did you mean "beam"'),
    ):
        apply(edited)
        expect(alert).to_contain_text(message)
    one.tab("Statics")
    shows(one.card("Largest displacement"), np.hypot(*hook()))
    one.tab("Model")
    expect(one.page.locator("textarea")).to_have_value(typo)

    apply(text.replace('fix = "all"', 'fix = "pin"'))
    expect(one.control("Model")).to_have_value("jib_crane (edited)")
    one.tab("Statics")
    expect(alert).to_contain_text("is a mechanism")
    shows(one.card("Largest displacement"), np.hypot(*hook()))
    one.page.wait_for_function(
        "[...Bokeh.documents[0].all_models].some(m => m.name == 'view' && m.live?.weights?.length)"
    )
    apply(text.replace("-M * 9.81", "-2 * M * 9.81"))
    expect(alert).to_have_count(0)
    one.tab("Statics")
    shows(one.card("Largest displacement"), np.hypot(*hook(mass=1000)))


def test_uploads_and_downloads(visit, tmp_path):
    one = visit("explorer?example=sdll146")
    write_workbook(tomllib.loads(example_text("jib_crane")), tmp_path / "crane.xlsx")
    one.upload("crane.xlsx", (tmp_path / "crane.xlsx").read_bytes())
    shows(one.card("Largest displacement"), np.hypot(*hook()))
    one.slider("M").press("ArrowRight")
    shows(one.card("Largest displacement"), np.hypot(*hook(mass=550)))
    for label, name in (("Results (.nc)", "out.nc"), ("Model (.toml)", "out.toml")):
        with one.page.expect_download() as download:
            one.page.get_by_role("button", name=label).click()
        download.value.save_as(tmp_path / name)
    for result in (sx.load(tmp_path / "out.nc"), sx.static(sx.read_model(tmp_path / "out.toml"))):
        close(result.displacement.sel(case="hook", node="4")[:2], hook(mass=550))

    one.upload("out.nc", (tmp_path / "out.nc").read_bytes())
    for _ in range(2):
        one.slider("load level").press("ArrowRight")
    shows(one.card("Largest displacement"), np.hypot(*hook(mass=605)))
    for name, data, message in (
        ("big.toml", b"#" * 25_000_000, "limit is 10.0 MB"),
        ("cut.nc", b"\x89HDF", "truncated"),
    ):
        (tmp_path / name).write_bytes(data)
        one.page.locator("input[type=file]").set_input_files(tmp_path / name)
        expect(one.page.get_by_role("alert")).to_contain_text(message)
    shows(one.card("Largest displacement"), np.hypot(*hook(mass=605)))


def test_a_file_named_on_the_command_line_reaches_every_visitor(site, tmp_path):
    (path := tmp_path / "crane.toml").write_text(example_text("jib_crane"), encoding="utf-8")
    with served("structx", "dashboard", path) as url:
        for _ in range(2):
            one = Visit(site[1], url)
            shows(one.card("Largest displacement"), np.hypot(*hook()))
            one.context.close()
            assert one.faults == []


def test_markup_in_labels_stays_text(visit):
    label = "<img src=x onerror=window.ran=1>{x}$$a$$"
    text = example_text("jib_crane")
    for plain in ('"Jib crane"', '"4"', '"hook"', '"steel"', '"m"', '"length of each beam"'):
        text = text.replace(plain, f'"{label}"')
    one = visit()
    one.upload("<img src=x onerror=window.ran=1>.toml", f'units = {{ length = "{label}" }}\n{text}'.encode())
    expect(one.page.locator(".banner .title")).to_have_text(label)
    one.choose("Table", "displacements")
    one.row(label).click()
    expect(one.page.locator(".inspector h4").first).to_contain_text(label)
    one.choose("Picture", "colour by material")
    one.page.get_by_role("button", name="Pin as baseline").click()
    for view, sign in (
        ("Modes", "Total mass"),
        ("Harmonic", "Largest on"),
        ("Transient", "History"),
        ("Sweep", "Displacement"),
    ):
        one.tab(view)
        expect(one.card(sign)).to_be_visible()
        for x in range(450, 1000, 50):
            one.page.mouse.move(x, 400)
    one.tab("Method")
    one.choose("Step", "2. assembled stiffness")
    expect(one.page.locator("th", has_text=f"{label}:ux")).to_be_attached()
    one.tab("Model")
    one.choose("Table", "elements (3)")
    one.cell(1, "start").dblclick()
    expect(one.page.locator(".names > div", has_text=label)).to_be_visible()
    one.page.keyboard.press("Escape")
    one.choose("Table", "combinations")
    expect(one.cell(1, label)).to_be_visible()  # its load case
    one.upload("bad.toml", text.replace('end = "2"', 'end = "<img src=y onerror=window.ran=1>"').encode())
    expect(one.page.get_by_role("alert")).to_contain_text("<img src=y")
    assert one.page.locator("img[onerror]").count() == 0 and one.page.evaluate("window.ran") is None


@pytest.mark.parametrize(
    ("study", "slider", "row", "value"),
    [
        ("jib_crane", "L", "hook, ux", f"{hook(2.1)[0]:.6g}"),
        ("sdll146", "rho", "generalized mass", "110"),
        ("shll100", "frequency", "closed form", "4.6048e-09"),
    ],
)
def test_the_studies_follow_their_sliders(visit, study, slider, row, value):
    one = visit(study)
    one.slider(slider).press("ArrowRight")
    expect(one.page.locator("tbody tr", has_text=row).locator("td", has_text=value)).to_have_count(
        1 if study == "shll100" else 2
    )
    expect(one.page.locator("canvas").first).to_be_visible()


def test_a_slow_first_view_is_not_left_dimmed_and_the_walker_crosses(visit):
    one = visit("explorer?example=footbridge")
    expect(one.card("Largest")).to_contain_text("m/s²")
    one.page.wait_for_function(f"{LIVE}.weights?.length")
    first = one.page.evaluate(f"{LIVE}.weights")
    one.page.wait_for_function(f"(first) => String({LIVE}.weights) != String(first)", arg=first)
    expect(one.page.locator(".results")).to_have_css("opacity", "1")
    one.choose("Load", "van")
    one.choose("Analysis", "influence line")
    expect(one.card("Smallest")).to_contain_text("mm")
    one.choose("Quantity", "reaction")
    expect(one.card("Smallest")).not_to_contain_text("mm")
    one.choose("Node", "A")
    expect(one.card("Largest")).to_contain_text("at position 3 m")  # with its rear axle on that support
