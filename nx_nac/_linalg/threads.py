"""Threads that never change the answer.

Work is cut into pieces that depend on the data alone, and their results are combined in order.
BLAS splits its sums by thread count, so it is held to one thread while the pieces run.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

BLOCK_ROWS = 16_384  # enough to hide Python's overhead, few enough to stay in cache


class _Pool:
    """BLAS limits belong to the process, so overlapping runs share one change and one undoing."""

    lock = threading.Lock()
    runs = 0
    workers = 1
    limits: Any = None


@cache
def _libraries() -> Any:
    return ThreadpoolController()


def _allowed() -> int:
    """Count the threads that CPU affinity and the caller's BLAS and OpenMP limits all allow."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min([cpus or 1, *(pool["num_threads"] or 1 for pool in _libraries().info())]))


@contextmanager
def worker_threads() -> Iterator[None]:
    """Move the caller's allowance of threads from BLAS to `each`, and back afterwards."""
    with _Pool.lock:
        if not _Pool.runs:
            _Pool.workers = _allowed()
            _Pool.limits = _libraries().limit(limits=1, user_api="blas")
        _Pool.runs += 1
    try:
        yield
    finally:
        with _Pool.lock:
            _Pool.runs -= 1
            if not _Pool.runs:
                _Pool.workers = 1
                _Pool.limits.restore_original_limits()


def parallel_map(work: Callable[[T], R], pieces: Sequence[T]) -> list[R]:
    """Do the work on every piece, on threads, and give the results in order."""
    workers = min(_Pool.workers, len(pieces))
    if workers <= 1 or threading.current_thread().name.startswith(__name__):
        return [work(piece) for piece in pieces]
    with ThreadPoolExecutor(workers, thread_name_prefix=__name__) as pool:
        return list(pool.map(work, pieces))


def row_slices(n: int, size: int = BLOCK_ROWS) -> list[slice]:
    """Cut `n` rows into runs of `size`. No rows make one empty run."""
    return [slice(start, min(start + size, n)) for start in range(0, max(n, 1), size)]
