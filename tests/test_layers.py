"""Data flows one way."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import structx

ROOT = Path(structx.__file__).parent
ORDER = ["linalg", "mechanics", "schema", "boundary", "catalogs", "tables", "analysis", "recovery", "substructuring"]
ORDER += ["io", "plot", "reporting", "app", "cli"]
FIRST_USER = {
    "xarray": "schema",
    "pandas": "boundary",
    "holoviews": "plot",
    "bokeh": "plot",
    "panel": "app",
    "click": "cli",
}


def imports(path):
    """The modules that a file names, inside its functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_layer_imports_a_later_one():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(ORDER)
    breaches = []
    for rank, layer in enumerate(ORDER):
        for path in (ROOT / layer).rglob("*.py"):
            for first, *rest in (name.split(".") for name in imports(path)):
                needs = (rest[0] if rest else "app") if first == "structx" else FIRST_USER.get(first)
                if needs in ORDER[rank + 1 :]:
                    breaches.append((path.name, needs))
    assert breaches == []


def test_no_modules_import_each_other_in_a_circle():
    paths = [path for path in ROOT.rglob("*.py") if path.stem != "__init__"]
    modules = {".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path for path in paths}
    graph = {name: set(imports(path)) & set(modules) for name, path in modules.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(modules)


def test_the_public_layers_have_a_file_for_each_public_function_and_no_other():
    for layer in ("analysis", "recovery", "substructuring"):
        for name in {path.stem for path in (ROOT / layer).glob("*.py")} - {"__init__"}:
            assert getattr(structx, name).__module__ == f"structx.{layer}.{name}"


def test_importing_structx_or_its_command_loads_no_plotting():
    heavy = {"panel", "holoviews", "bokeh", "openpyxl", "meshio", "pyuff"}
    code = f"import sys, structx.cli; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
