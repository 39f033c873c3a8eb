"""The explorer in a real notebook page."""

import os
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.app.test_browser import shows
from tests.app.test_workbench import sag, text_holds, type_in
from tests.browser import VIEW, Visit, served

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
# Neither news nor extensions are fetched.
SETTINGS = ["--LabApp.news_url=", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
SETTINGS += [
    "--LabApp.extension_manager=readonly",
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--IdentityProvider.token=t",
]


def test_the_explorer_is_usable_in_jupyterlab(site, tmp_path):
    pytest.importorskip("jupyterlab")
    cell = nbformat.v4.new_code_cell('import structx as sx\n\nsx.explore("jib_crane")')
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "look.ipynb")
    own = {name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")}
    own["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    with served("jupyterlab", *SETTINGS, cwd=tmp_path, env=os.environ | own) as url:
        one = Visit(site[1], f"{url}/lab/tree/look.ipynb?token=t", (1500, 1150), is_ready="true")
        expect(one.page.get_by_text("| Idle")).to_be_visible(timeout=60_000)
        one.page.locator(".jp-Cell .cm-content").first.press("Control+Enter")
        expect(one.card("Largest displacement")).to_be_visible(timeout=60_000)
        one.point_at(0, 1)
        assert one.page.evaluate(f"{VIEW}.frame.bbox.height") > 350
        expect(one.page.locator(".inspector")).to_contain_text("9.81 throughout")
        expect(one.row("Σ reactions")).to_contain_text("4.91")
        one.tab("Model")
        one.choose("Table", "parameters (5)")
        type_in(one, 1, "description", "xx")
        text_holds(one, 'description = "xx"')
        type_in(one, 1, "value", "max(3, 1)")
        expect(one.control("Model")).to_have_value("jib_crane (edited)")
        one.tab("Statics")
        shows(one.card("Largest displacement"), sag(3))
        one.context.close()
        assert one.faults == []
