import pytest
from threadpoolctl import threadpool_limits

from structx.linalg.threads import WORTH_SHARING, _libraries, one_thread, threads_for


def counts():
    """Of NumPy's and SciPy's BLAS. A peer's may have been loaded since."""
    return [library.get_num_threads() for library in _libraries()]


def test_overlapping_callers_leave_the_setting_as_they_found_it():
    with threadpool_limits(2, user_api="blas"):
        before, first, second = counts(), one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        assert set(counts()) <= {1}
        first.__exit__(None, None, None)
        assert set(counts()) <= {1}
        second.__exit__(None, None, None)
        assert counts() == before


@pytest.mark.parametrize("allowed", [1, 2])
def test_only_large_work_gets_the_threads_that_the_user_allows(allowed):
    with threadpool_limits(allowed, user_api="blas"):
        before = counts()
        with one_thread():
            with threads_for(WORTH_SHARING / 2):
                assert set(counts()) <= {1}
            with threads_for(WORTH_SHARING):
                assert counts() == before
            with one_thread(), threads_for(WORTH_SHARING):  # as beside another analysis
                assert set(counts()) <= {1}
            assert set(counts()) <= {1}
