"""Drawing, pointing and editing in real Chromium, and what a reload brings back."""

import re
import tomllib
from functools import partial

import pandas as pd
import pytest
from playwright.sync_api import expect

import structx as sx
from structx.io.models import example_text
from tests.app.test_browser import hook, shows
from tests.browser import LAYER, PASTE, VIEW, Visit, served
from tests.helpers import close

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
SIZES = pytest.mark.parametrize("size", [(820, 1100), (1366, 768), (1920, 1080)], ids=["820", "1366", "1920"])


def text_holds(one, words):
    expect(one.page.locator("textarea")).to_have_value(re.compile(re.escape(words)))


def type_in(one, row, title, text):
    one.cell(row, title).click()
    one.page.keyboard.type(text)
    one.page.keyboard.press("Enter")


def sag(length=2.0, mass=500.0):
    return sum(part**2 for part in hook(length, mass)) ** 0.5


@SIZES
def test_a_portal_is_drawn_from_nothing_and_has_its_moments(visit, size):
    """Two pins, a span of 6 m and a height of 4 m: M = q L^2 / (4 (2 h / L + 3)) at the knees."""
    one = visit(size=size)
    one.click("New plane")
    expect(one.control("Section")).to_have_value("IPE 300")
    for place in ((0, 0), (0.2, 3.9), (6, 4), (6, 0)):
        one.point_at(*place)
    one.page.keyboard.press("Escape")
    text_holds(one, 'start = "n3", end = "n4"')
    one.click("support")
    expect(one.control("Support")).to_be_visible()
    for place in ((0, 0), (6, 0)):
        one.point_at(*place)
    one.click("line load")
    one.control("qy (kN/m)").press_sequentially("-10")
    one.point_at(2, 4)
    text_holds(one, 'element = "m2", qy = -10')

    one.tab("Statics")
    one.choose("Picture", "bending moment Mz")
    one.page.wait_for_function(f"{LAYER}('fill').data.x.length")  # the picture is fitted anew when its diagram comes
    one.point_at(2, 4)
    knee, plot = 10 * 6**2 / (4 * (2 * 4 / 6 + 3)), one.page.locator("figure", has_text="Mz (kN m)")
    expect(plot).to_contain_text(f"{10 * 6**2 / 8 - knee:.1f} at 3.00 m")
    expect(plot).to_contain_text(f"−{knee:.1f} at")
    assert f"−{knee:.1f}" in one.drawn("texts", "text")
    expect(one.page.locator(".inspector")).to_contain_text("−10.0 kN/m along local y")


@SIZES
def test_the_offices_worst_member_is_found_by_clicks(visit, size):
    model = sx.example("office")
    whole = sx.envelope(model, sx.static(model), cases=["ULS *", "SLS"])
    exact, cases = whole.sel(member_name="girder AB2-1"), whole.utilization_case.to_series()
    one = visit("explorer?example=office&view=Statics&case=Wx", size)
    one.click("Worst member")
    expect(one.card("Worst member")).to_contain_text(f"utilization {exact.utilization.item():.3f} in case ULS gravity")
    expect(one.control("Case")).to_have_value("ULS gravity")
    expect(one.page.locator(".inspector")).to_contain_text(f"−{-exact.moment_z_min.item():.1f} at 7.20 m")
    expect(one.page.locator(".chosen")).to_contain_text("girder AB2-1")

    one.choose("Show", "grid line y = 6.00 m")
    one.page.wait_for_function(f"{LAYER}('view').data.settings[0].camera[1] == 0")
    one.point_at(14.4, 6, 9)
    expect(one.page.locator(".inspector h4")).to_have_text(f"Member column C2-3, case {cases['column C2-3']}")
    expect(one.page.locator(".chosen")).to_contain_text("column C2-3")
    expect(one.page.locator(".chosen")).to_be_visible()
    one.page.get_by_role("searchbox").fill("bc2-2")
    one.row("girder BC2-2").click()
    expect(one.page.locator(".inspector h4")).to_contain_text("girder BC2-2")
    close([min(x for x in one.drawn("selected", "x") if x == x)], [7.2])
    one.point_at(0, 6, 0)
    reaction = sx.static(model).reaction.sel(case="ULS gravity", node="A2-0", dof="uz").item()
    expect(one.page.locator(".inspector")).to_contain_text(f"Fz {reaction:.1f} kN")
    assert one.page.evaluate(f"{VIEW}.frame.bbox.width") > 350


@SIZES
def test_an_edit_is_there_after_a_reload(visit, size):
    one = visit(size=size)
    one.tab("Model")
    one.choose("Table", "loads (1)")
    type_in(one, 1, "fy (N)", "-(2 * M) * 9.81")
    text_holds(one, 'fy = "-(2 * M) * 9.81"')
    one.slider("L").press("ArrowRight")
    text_holds(one, "L = { value = 2.1,")
    expect(one.page).to_have_url(re.compile("L=2.1&view=Model"))
    one.page.reload()
    expect(one.control("Model")).to_have_value("jib_crane (edited)")
    expect(one.cell(1, "fy (N)")).to_have_text("-(2 * M) * 9.81")
    text_holds(one, "# A jib crane")
    one.tab("Statics")
    shows(one.card("Largest displacement"), sag(2.1, 1000))

    stranger = visit(f"explorer?{one.page.url.partition('?')[2]}")
    expect(stranger.page.get_by_role("status")).to_contain_text("is in the browser's tab where it was made")
    shows(stranger.card("Largest displacement"), sag())


def test_a_grid_takes_names_and_pasted_rows_and_marks_its_mistakes(visit):
    one = visit("explorer?example=jib_crane&view=Model")
    one.paste(one.cell(5, "name"), "5\t3,5\t2 * L\r\n6\t4,25\t4\r\n")
    text_holds(one, '{ name = "5", x = 3.5, y = "2 * L" },\n  { name = "6", x = 4.25, y = 4 },')
    one.choose("Table", "elements (3)")
    one.cell(3, "end").dblclick()
    one.page.locator(".names > div", has_text="5").click()
    text_holds(one, 'start = "3", end = "5"')

    expect(one.page.locator(".inspector")).to_contain_text("Member 3")
    one.page.wait_for_function(f"{VIEW}.canvas_view.bbox.height <= {VIEW}.el.offsetHeight + 1")  # it has made room
    type_in(one, 2, "section", "bem")
    expect(one.page.locator(".tabulator-cell.fault", has_text="bem")).to_have_attribute(
        "title", re.compile('mean "beam"')
    )
    line = next(n for n, own in enumerate(one.page.locator("textarea").input_value().split("\n"), 1) if "bem" in own)
    expect(one.page.locator(".editor .fault")).to_have_attribute("data-line", str(line))
    one.click("Undo")
    expect(one.cell(2, "section")).to_have_text("beam")
    expect(one.page.get_by_role("alert")).to_have_count(0)
    one.page.keyboard.press("Control+y")
    expect(one.cell(2, "section")).to_have_text("bem")

    one.cell(2, "start").click()
    one.click("Delete rows")
    text_holds(one, '{ name = "3", start = "3", end = "5"')
    one.page.locator("textarea").fill(example_text("jib_crane").replace('start = "1"', 'start = "4"'))
    expect(one.cell(1, "start")).to_have_text("4")


def test_rows_are_typed_and_typed_over_as_in_a_spreadsheet(visit):
    one = visit("explorer?example=jib_crane&view=Model")
    one.choose("Table", "loads (1)")
    one.cell(1, "case").click()
    for row in (("hook", "3", "=1+(2)"), ("wind", "2", "5"), ("snow", "4", "7")):
        one.page.keyboard.type(row[0], delay=30)
        for text in row[1:]:
            one.page.keyboard.press("Tab", delay=30)
            one.page.keyboard.type(text, delay=30)
        one.page.keyboard.press("Enter", delay=30)
    text_holds(
        one, 'fx = "1+(2)" },\n  { case = "wind", node = "2", fx = 5 },\n  { case = "snow", node = "4", fx = 7 },'
    )
    one.cell(1, "mz (N m)").click()
    one.cell(3, "mz (N m)").click(modifiers=["Control"])
    one.cell(3, "mz (N m)").evaluate(PASTE, "9")
    text_holds(
        one, 'mz = 9 },\n  { case = "wind", node = "2", fx = 5 },\n  { case = "snow", node = "4", fx = 7, mz = 9 },'
    )


def test_typing_that_a_reload_cuts_short_and_uploads_come_back(visit):
    one = visit()
    one.upload("mine.toml", example_text("jib_crane").replace("-M *", "-3 * M *").encode())
    shows(one.card("Largest displacement"), sag(mass=1500))
    one.tab("Transient")
    one.choose("History", "file")
    one.upload("ramp.csv", b"0,0\n1,1\n2,1\n", which=1)
    expect(one.card("History")).to_contain_text("of ramp.csv")
    one.page.wait_for_timeout(300)
    one.page.reload()
    expect(one.card("History")).to_contain_text("of ramp.csv")
    one.tab("Model")
    text_holds(one, "-3 * M")
    one.page.locator("textarea").press("Control+End")
    one.page.keyboard.type("# my note")
    one.page.reload()
    text_holds(one, "# my note")


def test_the_address_holds_view_and_case_and_back_returns(visit):
    one = visit("explorer?example=portal_frame")
    one.choose("Case", "wind")
    expect(one.page).to_have_url(re.compile("view=Statics&case=wind"))
    for _ in range(2):
        one.slider("span").press("ArrowRight")
    expect(one.page).to_have_url(re.compile("span=17"))
    one.tab("Modes")
    one.choose("Model", "tower")
    expect(one.page).to_have_url(re.compile("example=tower"))
    one.page.go_back()
    expect(one.page.locator(".banner")).to_contain_text("portal")
    expect(one.card("Frequency of mode 1")).to_be_visible()
    one.page.go_back()
    expect(one.control("Case")).to_have_value("wind")
    expect(one.page).to_have_url(re.compile("span=17"))
    one.page.go_back()
    expect(one.control("Case")).to_have_value("ultimate")
    one.page.go_forward()
    expect(one.control("Case")).to_have_value("wind")


def test_a_table_sorts_pages_and_downloads_all_its_rows(visit, tmp_path):
    one, model = visit("explorer?example=office&case=G"), sx.example("office")
    one.choose("Table", "displacements")
    expect(one.page.locator(".tabulator-page-counter")).to_contain_text("of 240")
    for _ in range(2):
        one.page.get_by_text("uz (mm)").click()
    expect(one.cell(1, "uz (mm)")).to_contain_text(
        f"−{-1000 * sx.static(model).displacement.sel(case='G', dof='uz').min().item():.2f}"
    )
    one.choose("Table", "envelope")
    expect(one.page.get_by_text("Envelope of forces")).to_be_visible()
    exact = sx.envelope(model, sx.static(model), cases=["ULS *", "SLS"])
    for label, read in (("CSV", pd.read_csv), ("xlsx", partial(pd.read_excel, engine="openpyxl"))):
        with one.page.expect_download() as download:
            one.click(label)
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        assert list(read(path)["member"]) == list(exact.member_name.values)
        close(read(path)["Mz min (kN m)"].values, exact.moment_z_min.values, 1e-4)


def test_cameras_turn_the_picture_and_labels_keep_clear_of_each_other(visit):
    one = visit("explorer?example=office")
    one.click("labels")
    one.page.wait_for_function(f"{LAYER}('names').data.text.length == 150")
    on_screen = f"""(layer) => [...{VIEW}.renderer_views.values()].filter((own) => own.model.data_source?.name == layer)
        .flatMap(({{glyph, model}}) => [...glyph.sx].map((x, i) => [x, glyph.sy[i], model.data_source.data.text[i]]))
        .filter(([x]) => x == x)"""
    for camera, elevation in (("Front", "0"), ("Plan", "Math.PI / 2")):
        one.click(camera)
        one.page.wait_for_function(f"{LAYER}('view').live.elevation == {elevation}")
        one.page.wait_for_timeout(1000)
        labels, nodes = (one.page.evaluate(on_screen, layer) for layer in ("names", "nodes"))
        places = {text.removeprefix("node "): (x, y) for x, y, text in nodes}
        assert len({round(x) for x, _ in places.values()}) == 5  # four grid lines, and the floors' middle
        assert 10 < len(labels) < 60
        for index, (x, y, text) in enumerate(labels):
            assert places.get(text, (x, y)) == (x, y)
            assert all(
                abs(y - v) > 12 or x + 5 * len(text) < u or u + 5 * len(other) < x for u, v, other in labels[:index]
            )
    one.click("solid")
    one.page.wait_for_function(f"{LAYER}('faces').data.xs.length > 1000")


def test_a_history_is_paused_and_scrubbed(visit):
    one = visit("explorer?example=jib_crane&view=Transient")
    one.click("Pause")
    share = one.page.evaluate(f"{LAYER}('view').live.share")
    one.page.wait_for_timeout(400)
    assert one.page.evaluate(f"{LAYER}('view').live.share") == share
    one.page.locator(".noUi-handle").last.drag_to(
        one.page.locator(".noUi-base").last, target_position={"x": 165, "y": 2}
    )
    one.page.wait_for_function(f"{LAYER}('film').data.weights.indexOf({LAYER}('view').live.weights) > 215")
    one.click("Play")
    one.page.wait_for_function(f"{LAYER}('view').live.share < 0.5")


def test_a_view_is_dimmed_while_it_is_computed_and_leaves_with_its_tab(visit):
    one = visit("explorer?example=office")
    one.click("Sweep")
    expect(one.page.locator(".view-Statics")).to_have_count(0)
    expect(one.page.locator(".view-Sweep .results")).to_have_css("opacity", "1")
    one.choose("Chart", "map")
    expect(one.page.locator(".view-Sweep .results")).to_have_css("opacity", "0.45")


def test_a_file_is_followed_and_a_lost_connection_loses_nothing(site, tmp_path):
    text = example_text("jib_crane")
    (path := tmp_path / "crane.toml").write_text(text, encoding="utf-8")
    with served("structx", "dashboard", path) as url:
        one = Visit(site[1], url)
        shows(one.card("Largest displacement"), sag())
        one.slider("M").press("ArrowRight")
        shows(one.card("Largest displacement"), sag(mass=550))
        path.write_text(text.replace("value = 2.0", "value = 3.0"), encoding="utf-8")
        shows(one.card("Largest displacement"), sag(3, 550))
        path.write_text(text.replace("nodes = [", "nodes = [["), encoding="utf-8")
        expect(one.page.get_by_role("alert")).to_contain_text("not valid TOML")
        one.page.reload()
        expect(one.page.get_by_role("alert")).to_contain_text("not valid TOML")
        path.write_text(text, encoding="utf-8")
        shows(one.card("Largest displacement"), sag(2, 550))
        one.tab("Model")
        type_in(one, 4, "x (m)", "2.5")
        expect(one.page).to_have_url(re.compile("edited"))
        assert one.faults == [] and path.read_text(encoding="utf-8") == text
    expect(one.page.locator("dialog")).to_contain_text("The connection is lost")
    with served("structx", "dashboard", path, port=int(url.rpartition(":")[2])):
        expect(one.page.locator("dialog")).to_have_count(0)
        expect(one.cell(4, "x (m)")).to_have_text("2.5")
        assert tomllib.loads(one.page.locator("textarea").input_value())["parameters"]["M"]["value"] == 550
        one.context.close()


def test_the_front_page_is_ours_and_each_study_leads_to_the_explorer(visit):
    one = visit("jib_crane")
    one.page.get_by_role("link", name="all pages").click()
    one.page.get_by_role("link", name="SHLL100").click()
    one.page.get_by_role("link", name="Open it in the explorer").click()
    expect(one.card("Largest on the curve")).to_be_visible()
