"""What the workers can hold, and keeping Dask's shuffle within that."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa
from dask.distributed import get_client
from dask.system import CPU_COUNT

WORKER_BYTES = 300e6  # that a worker needs before it holds any data
COPIES = 12  # of a block: in a task, in transit, and waiting to be spilled
SMALL = 100e6  # the budget of a worker that has 1.5 GB for each thread
BUFFER_BYTES = 20_000_000
_LIMITERS = "memory_limiter_comms", "memory_limiter_disk"


def resources(most: float) -> tuple[int, float]:
    """Give the number of threads, and the bytes that one block or tile may take, at `most`."""
    try:
        client = get_client()
    except ValueError:
        return CPU_COUNT, most
    shares = [
        max(limit - WORKER_BYTES, limit / 2) / worker["nthreads"] / COPIES
        for worker in client.scheduler_info()["workers"].values()
        if (limit := worker["memory_limit"])
    ]
    return max(sum(client.nthreads().values()), 2), min([most, *shares])


@contextmanager
def small_buffers(budget: float) -> Iterator[None]:
    """Shrink the shuffle's buffers on small workers, which they would fill, and then restore them.

    Dask reads their size only when a worker starts. If its plugin changes, they stay as they are.
    """
    try:
        client = get_client() if budget < SMALL else None
    except ValueError:
        client = None
    if client is None:
        yield
        return
    before = client.run(_limit_buffers, [BUFFER_BYTES] * len(_LIMITERS), "system")
    try:
        yield
    finally:
        for worker, settings in before.items():
            with suppress(OSError, KeyError):  # it has died since
                client.run(_limit_buffers, *settings, workers=[worker])


def _limit_buffers(limits: list[Any], pool: str, dask_worker: Any) -> tuple[list[Any], str]:
    """Set the buffers' sizes and Arrow's allocator, and give what they were."""
    before = []
    with suppress(AttributeError, KeyError):
        for name, limit in zip(_LIMITERS, limits, strict=False):
            limiter = getattr(dask_worker.plugins["shuffle"], name)
            before.append(limiter.limit)
            limiter.limit = limit
    old = pa.default_memory_pool().backend_name
    pa.set_memory_pool(getattr(pa, f"{pool}_memory_pool")())
    release_arrow_memory()
    return before, old


def release_arrow_memory() -> None:
    """Give back what Arrow's allocators have freed and kept, which can be a fifth of a worker.

    The Parquet reader uses the allocator that the process started with, whichever is set later.
    """
    for backend in pa.supported_memory_backends():
        getattr(pa, f"{backend}_memory_pool")().release_unused()
