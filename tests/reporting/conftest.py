import pytest

import structx as sx
from tests.reporting.pages import Page


@pytest.fixture
def written(tmp_path):
    def write(model, *results, **options):
        sx.report(model, tmp_path / "report.html", *results, **options)
        return Page(tmp_path / "report.html")

    return write
