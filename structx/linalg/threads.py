"""BLAS threads wait by spinning, so many small products are quicker on one, above all on a busy machine."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

_holder = threading.Lock()


@contextmanager
def one_thread() -> Iterator[None]:
    # The limit is the whole process's: two callers at once would each put back the other's setting.
    if not _holder.acquire(blocking=False):
        yield
        return
    try:
        with threadpool_limits(1, user_api="blas"):
            yield
    finally:
        _holder.release()
