"""`python -m tests.oldest`: use structx with each dependency at the lowest version that pyproject.toml allows."""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import Visit, chromium, served

ROOT = Path(__file__).parents[1]
FILES = """
sx.save(result, "result.nc")
assert sx.load("result.nc").identical(result)
sx.export(model, result, "result.xlsx")
sx.export(model, result, "result.vtu")
sx.static(sx.read_model("portal.xlsx"))
"""

if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lowest = [requirement.replace(">=", "==") for requirement in project["dependencies"]]
    assert all("==" in requirement for requirement in lowest), "each dependency needs a lower bound"
    blocks = dict(re.findall(r"```(python|toml|console)\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = folder / "env" / "bin" / "python"
        subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", ROOT, *lowest], check=True, cwd=folder)

        (folder / "crane.toml").write_text(blocks["toml"], encoding="utf-8")
        for line in [*blocks["console"].splitlines(), "$ structx examples portal_frame -o portal.xlsx"]:
            subprocess.run([python, "-m", *line.split()[1:]], check=True, cwd=folder, stdout=subprocess.DEVNULL)
        subprocess.run([python, "-c", blocks["python"] + FILES], check=True, cwd=folder)

        (folder / "page.py").write_text('import structx as sx\n\nsx.explore("crane.toml").servable()\n')
        with (
            served("panel", "serve", "page.py", "--address", "127.0.0.1", python=python, cwd=folder) as url,
            chromium() as browser,
        ):
            visit = Visit(browser, f"{url}/page")
            expect(visit.card("Largest normal stress")).to_contain_text("MPa", timeout=30_000)
            visit.tab("Modes")
            expect(visit.card("Frequency of mode 1")).to_contain_text("Hz", timeout=30_000)
            assert visit.faults == []
    print("The README's example and the explorer work on the lowest versions.")
