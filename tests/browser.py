"""A server on this machine, and real Chromium on its page. The benchmarks use them too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlparse

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]
LAYER = "((name) => Bokeh.documents.flatMap((own) => [...own.all_models]).findLast((model) => model.name == name))"
FIGURE = "Bokeh.documents.flatMap((own) => [...own.all_models]).findLast((model) => model.match_aspect)"
VIEW = f"Bokeh.index.find_one_by_id({FIGURE}?.id)"
ON_SCREEN = f"""([x, y, z]) => {{
  const {{plane, centre, camera}} = {LAYER}("view").data.settings[0], view = {VIEW}
  const {{azimuth: a = camera[0], elevation: e = camera[1]}} = {LAYER}("view").live
  const [dx, dy, dz] = [x - centre[0], y - centre[1], z - centre[2]], {{sin, cos}} = Math
  if (!plane) [x, y] = [dx * cos(a) + dy * sin(a), (dy * cos(a) - dx * sin(a)) * sin(e) + dz * cos(e)]
  const {{left, top}} = view.canvas_view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}}"""
PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer()
  clipboardData.setData("text/plain", text)
  cell.getRootNode().activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}))
}"""


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("STRUCTX_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def served(*arguments, python=sys.executable, port=0, **options):
    """Run `python -m ARGUMENTS --port N`, and yield its address once it answers."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    process = subprocess.Popen([python, "-m", *map(str, arguments), "--port", str(port)], **options)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if process.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        assert process.poll() is None, "the server has stopped"
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        yield browser
        browser.close()


class Visit:
    """One visitor. `faults` gathers console errors, and requests to other hosts, which are stopped."""

    def __init__(self, browser, url, size=(1366, 768), is_ready="window.Bokeh?.documents[0]?.is_idle"):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]})
        self.page, self.faults = self.context.new_page(), []
        self.page.set_default_timeout(30_000)
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.route(
            lambda to: urlparse(to).hostname != "127.0.0.1",
            lambda route: (self.faults.append(route.request.url), route.abort()),
        )
        self.page.goto(url)
        self.page.wait_for_function(is_ready)

    def tab(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.page.locator(f".view-{name}").wait_for()

    def control(self, label):
        return self.page.locator(f".bk-input-group:has(> label:text-is('{label}')) .bk-input").locator("visible=true")

    def choose(self, label, option):
        self.control(label).select_option(label=option)

    def type(self, label, text):
        self.control(label).fill(text)
        self.control(label).press("Enter")

    def slider(self, name):
        return self.page.locator(f".bk-input-group:has(.bk-slider-title:text-matches('^{name}\\\\b')) .noUi-handle")

    def card(self, label):
        return self.page.locator(f".card:has(> span:first-child:text-matches('^{label}'))")

    def upload(self, name, data, which=0):
        self.page.locator("input[type=file]").nth(which).set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": data}
        )

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def row(self, text):
        return self.page.locator(".tabulator-row", has_text=text)

    def cell(self, row, title):
        """Of the open table or grid, with rows counted from 1."""
        header = self.page.locator(".tabulator-col", has=self.page.get_by_text(title, exact=True))
        field = header.get_attribute("tabulator-field")
        return self.page.locator(".tabulator-row").nth(row - 1).locator(f"[tabulator-field='{field}']")

    def paste(self, cell, text):
        cell.click()
        cell.evaluate(PASTE, text)

    def drawn(self, layer, column):
        return self.page.evaluate(f"[...{LAYER}('{layer}').data.{column}]")

    def point_at(self, x, y, z=0):
        """Click on a point of the structure, once its picture is in view and holds still."""
        self.page.wait_for_function(f"{VIEW}?.frame.bbox.width")
        self.page.evaluate(f"{VIEW}.el.scrollIntoView({{block: 'nearest'}})")
        place, before = self.page.evaluate(ON_SCREEN, [x, y, z]), None
        while place != before:
            self.page.wait_for_timeout(250)
            place, before = self.page.evaluate(ON_SCREEN, [x, y, z]), place
        self.page.mouse.click(*place)
