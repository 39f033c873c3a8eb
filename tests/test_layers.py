"""Data flows one way, and the public surface is what the manual lists."""

import ast
import subprocess
import sys
from pathlib import Path

import structx

ORDER = ["linalg", "mechanics", "model", "analysis", "recovery", "substructuring", "io", "plot", "app", "cli"]
FIRST_USER = {
    "xarray": "model",
    "pandas": "model",
    "holoviews": "plot",
    "bokeh": "plot",
    "panel": "app",
    "click": "cli",
}


def test_no_layer_imports_a_later_one():
    root, breaches = Path(structx.__file__).parent, []
    for rank, layer in enumerate(ORDER):
        for path in (root / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [a.name for a in node.names]
                    if isinstance(node, ast.Import)
                    else []
                )
                for first, *rest in (name.split(".") for name in names):
                    needs = rest[0] if first == "structx" and rest else FIRST_USER.get(first)
                    if needs in ORDER[rank + 1 :]:
                        breaches.append((path.name, needs))
    assert breaches == [("problem.py", "substructuring")]  # where a tree is recognised as an assembly


def test_importing_structx_loads_no_plotting():
    code = "import sys, structx; print(*{'panel', 'holoviews', 'bokeh', 'openpyxl', 'meshio'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
