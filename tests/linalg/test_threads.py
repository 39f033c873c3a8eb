from threadpoolctl import threadpool_info, threadpool_limits

from structx.linalg.threads import one_thread


def counts():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def test_overlapping_callers_leave_the_setting_as_they_found_it():
    with threadpool_limits(2, user_api="blas"):
        before, first, second = counts(), one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        assert set(counts()) <= {1}
        first.__exit__(None, None, None)
        second.__exit__(None, None, None)
        assert counts() == before
