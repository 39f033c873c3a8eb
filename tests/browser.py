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


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("STRUCTX_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def served(*arguments, python=sys.executable, **options):
    """Run `python -m ARGUMENTS --port N`, and yield its address once it answers."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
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

    def __init__(self, browser, url, size=(1366, 768)):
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
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")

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
