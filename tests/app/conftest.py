import os
from pathlib import Path

import pytest

from tests.browser import Visit, chromium, chromium_path, served

FOLDER = Path(__file__).parents[2] / "dashboards"
SCRIPTS = sorted(FOLDER.glob("*.py"))


@pytest.fixture(scope="package")
def site():
    if chromium_path() is None:
        pytest.skip("Chromium is not on the PATH. Install it, or name it in STRUCTX_CHROMIUM.")
    with (
        served("panel", "serve", *SCRIPTS, "--index", FOLDER / "index.html", "--address", "127.0.0.1") as url,
        chromium() as browser,
    ):
        yield url, browser


@pytest.fixture
def visit(site, request):
    """Opens pages, and then insists that none met a console error or asked for another host."""
    url, browser = site
    visits = []

    def open_page(path="explorer", size=(1366, 768)):
        visits.append(Visit(browser, f"{url}/{path}", size))
        return visits[-1]

    yield open_page
    for number, each in enumerate(visits):
        if folder := os.environ.get("STRUCTX_SCREENSHOTS"):
            each.page.screenshot(path=Path(folder) / f"{request.node.name[:60]} {number}.png")
        each.context.close()
    assert [fault for each in visits for fault in each.faults] == []
