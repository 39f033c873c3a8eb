from pathlib import Path

import pytest

from tests.browser import Visit, chromium, chromium_path, served

SCRIPTS = sorted((Path(__file__).parents[2] / "dashboards").glob("*.py"))


@pytest.fixture(scope="package")
def site():
    if chromium_path() is None:
        pytest.skip("Chromium is not on the PATH. Install it, or name it in STRUCTX_CHROMIUM.")
    with served("panel", "serve", *SCRIPTS, "--address", "127.0.0.1") as url, chromium() as browser:
        yield url, browser


@pytest.fixture
def visit(site):
    """Opens pages, and then insists that none met a console error or asked for another host."""
    url, browser = site
    visits = []

    def open_page(path="explorer"):
        visits.append(Visit(browser, f"{url}/{path}"))
        return visits[-1]

    yield open_page
    for each in visits:
        each.context.close()
    assert [fault for each in visits for fault in each.faults] == []
