import pytest

from tests.validation import CASES, PAGE, comparisons, expected


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_reference_case(path):
    for run in expected(path)["runs"]:
        for entry, error, allowed, _ in comparisons(path, run):
            assert error <= allowed, entry


def test_the_validation_page_lists_every_case_with_its_source():
    page = PAGE.read_text(encoding="utf-8")
    assert [p.stem for p in CASES if f"### {p.stem}\n\n{expected(p)['source']}" not in page] == []
