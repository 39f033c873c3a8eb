"""The manual's examples run, and it names all that is public."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner
from nbclient import NotebookClient

import structx as sx
from structx.cli import main
from structx.schema.registry import TABLES

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCKS = {path: re.findall(r"```(python|toml|console)\n(.*?)```", text, re.DOTALL) for path, text in PAGES.items()}


@pytest.mark.parametrize("path", [path for path, blocks in BLOCKS.items() if blocks], ids=lambda path: path.name)
@pytest.mark.slow
def test_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCKS[path]:
        if named := re.match(r"# (test_\w+\.py)\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
            done = subprocess.run([sys.executable, "-m", "pytest", named[1]], capture_output=True, text=True)
            assert done.returncode == 0, done.stdout
        elif language == "python":
            exec(compile(code, path.name, "exec"), names)
        elif language == "toml":
            named = re.match(r"# (\w+\.toml)\n", code)
            Path(named[1] if named else "crane.toml").write_text(code, encoding="utf-8")
        else:
            for line in code.splitlines():
                done = CliRunner().invoke(main, shlex.split(line.removeprefix("$ structx")))
                assert done.exit_code == 0, done.output


def test_links_lead_somewhere_and_nothing_public_is_missing():
    for path, text in PAGES.items():
        assert [to for to in re.findall(r"\]\((?!http|#)([^)#]+)", text) if not (path.parent / to).exists()] == []
    public = {*(f"sx.{name}" for name in sx.__all__), *(f"sx.plot.{name}" for name in sx.plot.__all__)} - {"sx.plot"}
    indexed = set(re.findall(r"`(sx\.[\w.]+)`", PAGES[ROOT / "docs" / "functions.md"]))
    assert indexed == public - {"sx.__version__"}
    for table, declared in TABLES.items():
        columns = declared.columns
        listed = re.search(rf"^\| {table} \| (.*?) \|", PAGES[ROOT / "docs" / "model.md"], re.MULTILINE)[1]
        assert set(listed.replace("*", "").split(", ")) == set(columns)


def test_links_to_sections_find_their_headings():
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", PAGES[path.resolve()], re.MULTILINE)
        return {re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings}

    for path, text in PAGES.items():
        links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", text)
        assert [(page, to) for page, to in links if to not in anchors(path.parent / page if page else path)] == []


def test_the_architecture_names_files_that_exist():
    files = [path.as_posix() for folder in ("structx", "tests") for path in (ROOT / folder).rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", PAGES[ROOT / "docs" / "architecture.md"])
    assert named and [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert [out for cell in notebook.cells for out in cell.get("outputs", []) if out.get("name") == "stderr"] == []
    moments = sx.load(tmp_path / "footbridge.nc").end_force.sel(case="crowd", element="AB.6", side="end", dof="rz")
    assert moments.values == pytest.approx(-8e3 * (18**3 + 12**3) / (8 * 30))
