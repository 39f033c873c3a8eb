import os

import pytest
from hypothesis import settings

# Test workers run side by side, and their linear algebra would otherwise fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=300, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where every tool has been installed, as in CI, a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("STRUCTX_NO_SKIP"):
        report.outcome = "failed"
    return report
