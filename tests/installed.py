"""`python -m tests.installed`: install a wheel, and then the git checkout, elsewhere, and use each."""

import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import Visit, chromium, served

ROOT = Path(__file__).parents[1]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = folder / "env" / "bin" / "python"
        subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT], check=True)
        subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
        for source in ([next(folder.glob("*.whl"))], ["--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"]):
            subprocess.run([python, "-m", "pip", "install", "-q", *source], check=True, cwd=folder)
            command = [python.with_name("structx"), "static", "jib_crane", "-o", "out.nc"]
            assert b"9.81" in subprocess.check_output(command, cwd=folder)
            assert b"IPE 400" in subprocess.check_output([command[0], "sections", "IPE *"], cwd=folder)
            (folder / "out.nc").unlink()
            with served("structx", "dashboard", python=python, cwd=folder) as url, chromium() as browser:
                visit = Visit(browser, url)
                expect(visit.card("Largest bending moment")).to_contain_text("9.81 kN m", timeout=30_000)
                assert visit.faults == []
    print("The wheel and the git URL both install and work.")
