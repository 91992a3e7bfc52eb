"""Threads that never change the answer.

Work is cut into pieces that depend on the data alone, and their results are combined in order.
BLAS splits its sums by thread count, so it is held to one thread while the pieces run.
"""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from nx_nac._linalg.blas import LOCK, limit_blas

T = TypeVar("T")
R = TypeVar("R")

BLOCK_ROWS = 16_384  # enough to hide Python's overhead, few enough to stay in cache
CGROUP = Path("/sys/fs/cgroup")


class _Blas:
    """BLAS limits belong to the process, so overlapping runs share one change and one undoing."""

    runs = 0
    allowed = 1
    undo: Callable[[], None]


class _Run(threading.local):
    """The helpers of the run on this thread. A helper has none, so work never nests."""

    pool: ThreadPoolExecutor | None = None
    helpers = 0


_run = _Run()


@cache
def _libraries(with_openmp: bool) -> Any:
    """Find the thread pools, once more after scikit-learn has loaded its own."""
    return ThreadpoolController()


def allowed_threads(libraries: Any) -> int:
    """Count the threads that affinity, a container's quota and the caller's limits all allow."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cpus or 1, *(pool["num_threads"] or 1 for pool in libraries.info())]
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no quota reads as "max" or -1
            quota, period = " ".join((CGROUP / file).read_text() for file in files).split()
            limits += [math.ceil(int(quota) / int(period))] * (int(quota) > 0)
    return int(min(limits))


@contextmanager
def worker_threads() -> Iterator[None]:
    """Move the caller's allowance of threads from BLAS to `parallel_map`, and back afterwards."""
    with LOCK:
        if not _Blas.runs:
            libraries = _libraries("sklearn" in sys.modules)
            _Blas.allowed = allowed_threads(libraries)
            _Blas.undo = limit_blas(libraries)
        _Blas.runs += 1
    outer = _run.pool, _run.helpers
    try:
        with ThreadPoolExecutor(_Blas.allowed, __name__) as _run.pool:
            _run.helpers = _Blas.allowed - 1
            yield
    finally:
        _run.pool, _run.helpers = outer
        with LOCK:
            _Blas.runs -= 1
            if not _Blas.runs:
                _Blas.undo()


def parallel_map(work: Callable[[T], R], pieces: Sequence[T]) -> list[R]:
    """Do the work on every piece, on this thread and its helpers, and give the results in order."""
    helpers = _run.helpers
    if not _run.pool or not helpers or len(pieces) < 2:
        return [work(piece) for piece in pieces]
    waiting, results = list(range(len(pieces)))[::-1], {}

    def drain() -> None:
        try:
            for _ in pieces:
                try:
                    i = waiting.pop()
                except IndexError:
                    return
                results[i] = work(pieces[i])
        finally:
            waiting.clear()  # after an error or an interrupt, the others stop too

    futures = [_run.pool.submit(drain) for _ in range(min(helpers, len(pieces) - 1))]
    _run.helpers = 0
    try:
        drain()
    finally:
        _run.helpers = helpers
        wait(futures)
    for future in futures:
        future.result()
    return [results[i] for i in range(len(pieces))]


def seeded_map(
    work: Callable[[T, np.random.Generator], R], pieces: Sequence[T], rng: np.random.Generator
) -> list[R]:
    """Do the same, with a generator of its own for each piece."""
    seeds = rng.integers(2**63, size=len(pieces))
    return parallel_map(
        lambda i: work(pieces[i], np.random.default_rng(seeds[i])), range(len(pieces))
    )


def row_slices(n: int, size: int = BLOCK_ROWS) -> list[slice]:
    """Cut `n` rows into runs of `size`. No rows make one empty run."""
    return [slice(start, min(start + size, n)) for start in range(0, max(n, 1), size)]
